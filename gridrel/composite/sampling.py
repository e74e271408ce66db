"""Monte Carlo over states and hours.

A random number depends only on the seed, the sample and the component's name. So the result is the same for any number
of workers, and two networks share the numbers of the components that they share.
"""

import math
from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Flags, Floats, Ints, inner_kernel, kernel
from gridrel.base.parallel import Run
from gridrel.composite.figures import FREQUENCY, LOLP, SHED_MW, Figures, Witnesses, with_system
from gridrel.composite.shedding import Model, Shedder, StoppedError
from gridrel.composite.system import System
from gridrel.networks import HOURS_PER_YEAR

REPLICATES = 64
SPREAD = 3
"""The bounds of a sampled figure lie this many standard errors to either side."""
FIRST_BATCHES = 16
CELLS_IN_BATCH = 2**22
MOST_SAMPLES = 10**9
NETWORK_OUTAGES = 0.6
"""The least mean number of network outages in a stressed sample."""
WITNESSES_IN_BATCH = 128
HOUR, EXIT, STRESS = range(3)
"""Random streams beside those of the outages. STRESS is that of the units, and the next that of the network."""

Keys = NDArray[np.uint64]


class Plan(NamedTuple):
    """Half the samples have more units out, half more of the network, and half the hours favour high loads.

    Each weight undoes that mixture, and is at most 8. Row 0 of `start` and `end` is for the true probabilities.
    """

    keys: Keys
    extra_keys: Keys
    start: Floats
    end: Floats
    group: Ints
    log_ratio: Floats
    log_ratio_of_none: Floats
    hour_ladder: Floats
    hour_weight: Floats


class Control(NamedTuple):
    """The same samples without the network, whose exact figures are known."""

    model: Model
    columns: Ints
    exact: Floats


class Batch(NamedTuple):
    model: Model
    plan: Plan
    control: Control | None
    first: int
    size: int


class Tally(NamedTuple):
    sums: Floats
    event_count: int
    event_squares: Floats
    binding: Floats
    witnesses: Witnesses
    program_count: int


def make_plan(system: System, seed: int) -> Plan:
    outages, year = system.outages, system.year

    def keys(names: Sequence[str]) -> Keys:
        digests = (blake2b(f"{seed}:{name}".encode(errors="replace"), digest_size=8).digest() for name in names)
        return np.array([int.from_bytes(digest) for digest in digests], dtype=np.uint64)

    def stressed(factor: Floats) -> Floats:
        raised = outages.probability * factor
        return np.asarray(raised / (outages.normal + np.bincount(outages.component, raised)[outages.component]))

    # The states of one component must be stressed together, also one that loses nothing.
    is_unit = np.bincount(outages.component, outages.lost_mw)[outages.component] > 0
    supply_mw = year.unit_pu[:, system.elements.unit_profile] @ system.elements.unit_mw
    margin_mw = supply_mw - system.elements.peak_mw.sum() * year.load_pu
    # Tilt until the mean capacity on outage is the least margin (Siegmund, 1976).
    size = outages.lost_mw / max(outages.lost_mw.max(initial=0), 1e-9)
    tilts = (np.exp(tilt * size) for tilt in np.arange(0, 20, 0.25))
    unit_factor = next((x for x in tilts if stressed(x) @ outages.lost_mw >= margin_mw.min()), np.exp(20 * size))
    network_factor = max(NETWORK_OUTAGES / max(outages.probability[~is_unit].sum(), 1e-12), 1)
    chances = np.array([outages.probability, stressed(np.where(is_unit, unit_factor, network_factor))])
    follows = np.diff(outages.component, prepend=-1) == 0
    start = np.where(follows, np.roll(chances, 1, axis=1), 0)

    normal = [1 - np.bincount(outages.component, each)[outages.component] for each in chances]
    with np.errstate(divide="ignore", invalid="ignore"):
        of_normal = np.nan_to_num(np.log(normal[1] / normal[0]), posinf=0, neginf=0)
    group = (~is_unit).astype(np.int64)
    favour = np.exp(-8 * (margin_mw - margin_mw.min()) / max(np.ptp(margin_mw), 1e-9))
    hour_chance = (1 / len(favour) + favour / favour.sum()) / 2
    return Plan(
        keys(outages.component_names)[outages.component],
        keys([f"\0{purpose}" for purpose in range(4)]),
        start,
        start + chances,
        group,
        np.log(chances[1] / chances[0]) - of_normal,
        np.bincount(group, of_normal * ~follows, 2).astype(float),
        np.cumsum(hour_chance)[:-1],
        1 / (len(favour) * hour_chance),
    )


@inner_kernel
def _uniform(key: np.uint64, sample: int) -> float:
    """SplitMix64 (Steele et al., 2014), at any place in its stream."""
    bits = key + np.uint64(sample) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 2.0**53


@kernel
def draw(plan: Plan, first: int, size: int) -> tuple[Flags, Floats, Floats]:
    """States, their weights, and for each a random number for its hour and one for its exit."""
    states, weight, extra = np.empty((size, len(plan.keys)), np.bool_), np.ones(size), np.empty((2, size))
    is_stressed, log_ratio = np.empty(2, np.int64), np.empty(2)
    for row in range(size):
        for at in range(2):
            extra[at, row] = _uniform(plan.extra_keys[at], first + row)
            is_stressed[at] = _uniform(plan.extra_keys[STRESS + at], first + row) < 0.5
            log_ratio[at] = plan.log_ratio_of_none[at]
        for outage, key in enumerate(plan.keys):
            which, number = is_stressed[plan.group[outage]], _uniform(key, first + row)
            states[row, outage] = plan.start[which, outage] <= number < plan.end[which, outage]
            if states[row, outage]:
                log_ratio[plan.group[outage]] += plan.log_ratio[outage]
        weight[row] = 4 / ((1 + math.exp(log_ratio[0])) * (1 + math.exp(log_ratio[1])))
    return states, weight, extra


def tally_batches(batches: Sequence[Batch], stop: Flags) -> list[Tally | None]:
    tallies: list[Tally | None] = []
    for batch in batches:
        try:
            tallies.append(_tally(batch, stop))
        except StoppedError:
            tallies.append(None)
    return tallies


def _tally(batch: Batch, stop: Flags) -> Tally:
    model, plan, control, system = batch.model, batch.plan, batch.control, batch.model.system
    states, weight, extra = draw(plan, batch.first, batch.size)
    hours = np.searchsorted(plan.hour_ladder, extra[HOUR], side="right")
    weight *= plan.hour_weight[hours]
    shedder = Shedder(model, stop)
    shedding = shedder.shed(model.conditions(states, hours))

    def actual(states: Flags, hours: Ints) -> Floats:
        return shedder.shed(model.conditions(states, hours)).shed_mw

    def controlled(states: Flags, hours: Ints) -> Floats:
        assert control is not None
        return (
            Shedder(control.model, stop)
            .shed(control.model.conditions(states[:, control.columns].copy(), hours))
            .shed_mw
        )

    control_mw = 0 * shedding.shed_mw if control is None else controlled(states, hours)
    rows = np.flatnonzero(shedding.shed_mw.any(axis=1) | control_mw.any(axis=1))
    neighbours, exit_rate = _exits(system, states[rows], extra[EXIT, rows])
    values = np.zeros((3, len(rows), control_mw.shape[1] + 1))
    for sign, all_mw, solve in ((1, shedding.shed_mw, actual), (-1, control_mw, controlled))[
        : 1 + (control is not None)
    ]:
        shed_mw = with_system(all_mw[rows])
        ends = exit_rate[:, None] * (with_system(solve(neighbours, hours[rows])) == 0)
        if (count := len(system.year.load_pu)) > 1:
            ends += HOURS_PER_YEAR * (with_system(solve(states[rows], (hours[rows] + 1) % count)) == 0)
        values += sign * np.array([shed_mw > 0, shed_mw, (shed_mw > 0) * ends * system.year.hours / HOURS_PER_YEAR])
    values *= weight[rows, None]
    sums = np.zeros((REPLICATES, 3, values.shape[2]))
    np.add.at(sums, rows % REPLICATES, values.swapaxes(0, 1))
    events = values[:, np.abs(values[SHED_MW, :, -1]) > 1e-9, -1]
    parts_mw = weight * shedding.shed_mw.sum(axis=1)
    witnesses = Witnesses(states[parts_mw > 0], hours[parts_mw > 0], parts_mw[parts_mw > 0]).thinned(WITNESSES_IN_BATCH)
    binding = np.array(
        [(weight[rows, None] * each).sum(axis=0) for each in (shedding.worth[rows] > 0, shedding.worth[rows])]
    )
    return Tally(sums, events.shape[1], (events**2).sum(axis=1), binding, witnesses, shedder.program_count)


def _exits(system: System, states: Flags, numbers: Floats) -> tuple[Flags, Floats]:
    """One failure or repair out of each state, drawn by its rate, and the rate of them all.

    Shedding ends as often as it starts, so the rate at which it ends is its frequency.
    """
    outages = system.outages
    if not outages.names:
        return states, np.zeros(len(states))
    frequency = np.nan_to_num(outages.frequency_per_year)
    busy = np.logical_or.reduceat(states, np.flatnonzero(np.diff(outages.component, prepend=-1)), axis=1)
    failure = np.divide(frequency, outages.normal, out=0 * frequency, where=outages.normal > 0)
    ladder = np.cumsum(np.where(states, frequency / outages.probability, failure * ~busy[:, outages.component]), axis=1)
    neighbours = states.copy()
    neighbours[np.arange(len(states)), (ladder > numbers[:, None] * ladder[:, -1:]).argmax(axis=1)] ^= True
    return neighbours, ladder[:, -1]


def sample(model: Model, control: Control | None, seed: int, relative_error: float, run: Run) -> Figures | None:
    """Until the system's LOLP and EENS have this relative standard error. None if it was stopped before any batch."""
    system, plan = model.system, make_plan(model.system, seed)
    width = len(system.outages.names) + system.elements.bus_count + len(system.branch_names)
    size = int(np.clip(2 ** int(math.log2(CELLS_IN_BATCH / width)), REPLICATES, 2**15))
    total: Tally | None = None
    figures, done, started, wanted = None, 0, 0, FIRST_BATCHES
    while wanted > started and not run.stopped_by:
        batches = [Batch(model, plan, control, number * size, size) for number in range(started, wanted)]
        tallies = [tally for tally in run.map(tally_batches, batches, f"Sampling to {wanted * size:,} states") if tally]
        if not tallies:
            break
        done, started, total = done + len(tallies), wanted, _summed([total, *tallies] if total else tallies)
        figures = _figures(system, total, done * size, control)
        assert figures.standard_error is not None
        with np.errstate(divide="ignore", invalid="ignore"):
            reached = np.nan_to_num(
                figures.standard_error[:2, -1] / figures.value[:2, -1], nan=np.inf, posinf=np.inf
            ).max()
        figures = figures._replace(converged=bool(reached <= relative_error))
        if not figures.converged and (total.event_count or done * size < MOST_SAMPLES // 50):
            growth = min(max(1.1 * min(reached / relative_error, 10) ** 2, 1.25), 4)
            wanted = min(math.ceil(wanted * growth), wanted + 2000, MOST_SAMPLES // size)
    return figures


def _summed(tallies: list[Tally]) -> Tally:
    sums, counts, squares, binding, witnesses, programs = zip(*tallies, strict=True)
    kept = Witnesses.joined(list(witnesses)).thinned(20 * WITNESSES_IN_BATCH)
    return Tally(
        np.sum(sums, axis=0), sum(counts), np.sum(squares, axis=0), np.sum(binding, axis=0), kept, sum(programs)
    )


def _figures(system: System, total: Tally, count: int, control: Control | None) -> Figures:
    replicates = total.sums / (count / REPLICATES) + (0 if control is None else control.exact)
    replicates[:, FREQUENCY] += 0 * system.outages.frequency_per_year.sum()
    value = np.maximum(replicates.mean(axis=0), 0)
    value[LOLP] = np.minimum(value[LOLP], 1)
    # One event more than was seen, so that a figure which no sample touched does not pass for exact.
    demand_mw = np.append(system.elements.peak_mw, system.elements.peak_mw.sum())
    unseen = np.array([1, demand_mw[:-1].mean(), HOURS_PER_YEAR / 10]) ** 2
    unseen = np.tile(
        (total.event_squares / total.event_count if total.event_count else unseen)[:, None], len(demand_mw)
    )
    unseen[SHED_MW] = np.minimum(unseen[SHED_MW], unseen[LOLP] * demand_mw**2)
    error = np.sqrt(replicates.var(axis=0, ddof=1) / REPLICATES + unseen * (demand_mw > 0) / count**2)
    lower, upper = np.maximum(value - SPREAD * error, 0), value + SPREAD * error
    upper[LOLP] = np.minimum(upper[LOLP], 1)
    witnesses = total.witnesses._replace(shed_mw=total.witnesses.shed_mw / count)
    return Figures(
        "sampling",
        lower,
        value,
        upper,
        False,
        count,
        total.program_count,
        0.0,
        replicates,
        error,
        total.binding / count,
        witnesses,
    )
