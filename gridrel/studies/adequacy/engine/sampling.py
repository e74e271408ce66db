"""Monte Carlo over states and hours, for what is not solved exactly."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.base.parallel import Run
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.adequacy.engine.cut_sets import find_cut_sets
from gridrel.studies.adequacy.engine.figures import (
    FREQUENCY,
    LOLP,
    SHED_MW,
    AdequacyFigures,
    SheddingStates,
    with_system,
)
from gridrel.studies.adequacy.engine.importance import SamplingPlan, draw, make_plan, weights
from gridrel.studies.adequacy.engine.islanding import Islanding, solve_islanding
from gridrel.studies.adequacy.engine.screening import screen
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, SheddingModel, StoppedError
from gridrel.studies.adequacy.engine.system import System

REPLICATES = 64
"""The samples are dealt into this many independent estimates, whose scatter gives the standard error."""
STANDARD_ERRORS_IN_BOUNDS = 3
"""The bounds of a sampled figure lie this many standard errors to either side."""
FIRST_BATCHES = 16
CELLS_IN_BATCH = 2**22
MOST_SAMPLES = 10**9
STATES_TO_EXPLAIN_IN_BATCH = 128
ROUNDING = 1e-9
UNSEEN_EVENTS = 3
"""The rule of three: what never came up in n samples has a probability below 3/n, with 95% confidence."""
UNSEEN_SHARE = 10
MOST_BATCHES_FOR_UNSEEN = 256
"""Up to this many batches are spent to bring what may be unseen within UNSEEN_SHARE times the relative error."""


class ControlVariate(NamedTuple):
    """The same samples without the network, whose exact figures are known."""

    model: SheddingModel
    columns: Ints
    """Where its outages are among those of the whole system."""
    exact: Floats


class Batch(NamedTuple):
    model: SheddingModel
    plan: SamplingPlan
    control_variate: ControlVariate | None
    islanding: Islanding
    first: int
    size: int


class Tally(NamedTuple):
    sums: Floats
    event_count: Ints
    """For each load and the system, the samples that added to its figures."""
    event_squares: Floats
    binding: Floats
    shedding_states: SheddingStates
    program_count: int


def tally_batches(batches: Sequence[Batch], stop: Flags) -> list[Tally | None]:
    tallies: list[Tally | None] = []
    for batch in batches:
        try:
            tallies.append(_tally(batch, stop))
        except StoppedError:
            tallies.append(None)
    return tallies


def _tally(batch: Batch, stop: Flags) -> Tally:
    model, plan, control_variate, system = batch.model, batch.plan, batch.control_variate, batch.model.system
    states, hours, exit_numbers = draw(plan, batch.first, batch.size)
    shedder = Shedder(model, stop)
    shedding = shedder.shed(model.conditions(states, hours), with_marginal_values=True)

    def with_network(states: Flags, hours: Ints) -> Floats:
        return shedder.shed(model.conditions(states, hours)).shed_mw

    def without_network(states: Flags, hours: Ints) -> Floats:
        if control_variate is None:
            return np.zeros((len(states), len(system.elements.peak_mw)))
        conditions = control_variate.model.conditions(states[:, control_variate.columns].copy(), hours)
        return Shedder(control_variate.model, stop).shed(conditions).shed_mw

    without_network_mw = without_network(states, hours)
    rows = np.flatnonzero(shedding.shed_mw.any(axis=1) | without_network_mw.any(axis=1))
    neighbours, exit_rate = _exits(system, states[rows], exit_numbers[rows])

    def figures_of(all_mw: Floats, solve: Callable[[Flags, Ints], Floats]) -> Floats:
        """A spell of shedding ends with a failure or a repair, or else when the next hour's load can be served."""
        shed_mw, hour_count = with_system(all_mw[rows]), len(system.year.load_pu)
        ends_per_year = np.where(with_system(solve(neighbours, hours[rows])) == 0, exit_rate[:, None], 0.0)
        if hour_count > 1:
            next_hours = system.year.next_hours(hours[rows])
            ends_per_year[with_system(solve(states[rows], next_hours)) == 0] += HOURS_PER_YEAR
        frequency = np.where(shed_mw > 0, ends_per_year * system.year.hours / HOURS_PER_YEAR, 0.0)
        return np.array([shed_mw > 0, shed_mw, frequency])

    # What is known exactly is taken out of each sample here, and added to the mean in `_figures`.
    values = figures_of(shedding.shed_mw, with_network) - figures_of(without_network_mw, without_network)
    values -= batch.islanding.shares(states[rows], shedding.shed_mw[rows])
    weight = np.zeros(batch.size)
    weight[rows] = weights(plan, states[rows], hours[rows])
    values *= weight[rows, None]
    sums = np.zeros((REPLICATES, 3, values.shape[2]))
    np.add.at(sums, rows % REPLICATES, values.swapaxes(0, 1))
    is_event = np.abs(values[SHED_MW]) > 1e-9 * weight[rows, None]
    parts_mw = weight * shedding.shed_mw.sum(axis=1)
    sheds = parts_mw > 0
    kept = SheddingStates(states[sheds], hours[sheds], parts_mw[sheds]).thinned(STATES_TO_EXPLAIN_IN_BATCH)
    binding = shedding.rows(rows).binding(weight[rows])
    squares = np.where(is_event, values**2, 0.0).sum(axis=1)
    return Tally(sums, is_event.sum(axis=0), squares, binding, kept, shedder.program_count)


def _exits(system: System, states: Flags, numbers: Floats) -> tuple[Flags, Floats]:
    """One failure or repair out of each state, drawn by its rate, and the rate of them all.

    Shedding ends as often as it starts, so the rate at which it ends is its frequency.
    """
    outages = system.outages
    if not outages.names:
        return states, np.zeros(len(states))
    frequency = np.nan_to_num(outages.frequency_per_year)
    first_of_component = np.flatnonzero(np.diff(outages.component, prepend=-1))
    is_component_out = np.logical_or.reduceat(states, first_of_component, axis=1)[:, outages.component]
    failure_rate = np.divide(frequency, outages.normal, out=np.zeros_like(frequency), where=outages.normal > 0)
    repair_rate = frequency / outages.probability
    cumulative_rate = np.cumsum(np.where(states, repair_rate, np.where(is_component_out, 0.0, failure_rate)), axis=1)
    drawn = (cumulative_rate > numbers[:, None] * cumulative_rate[:, -1:]).argmax(axis=1)
    neighbours, rows = states.copy(), np.arange(len(states))
    neighbours[rows, drawn] = ~states[rows, drawn]
    return neighbours, cumulative_rate[:, -1]


def sample(
    model: SheddingModel, control_variate: ControlVariate | None, seed: int, relative_error: float, run: Run
) -> AdequacyFigures | None:
    """Until the system's LOLP and EENS have this relative standard error. None if it was stopped before any batch."""
    system = model.system
    try:
        screening = screen(model, run)
    except StoppedError:
        return None
    sets = sorted({*screening.critical, *find_cut_sets(system)})
    plan, islanding = make_plan(system, seed, sets), solve_islanding(system, sets)
    size = int(np.clip(2 ** int(math.log2(CELLS_IN_BATCH / system.size)), REPLICATES, 2**15))
    total: Tally | None = None
    figures, done, started, wanted = None, 0, 0, FIRST_BATCHES
    while wanted > started and not run.stopped_by:
        batches = [
            Batch(model, plan, control_variate, islanding, number * size, size) for number in range(started, wanted)
        ]
        tallies = [tally for tally in run.map(tally_batches, batches, f"Sampling to {wanted * size:,} states") if tally]
        if not tallies:
            break
        done, started, total = done + len(tallies), wanted, _summed([total, *tallies] if total else tallies)
        figures = _figures(system, total, done * size, control_variate, islanding, screening.most_lolp)
        assert figures.standard_error is not None
        with np.errstate(divide="ignore", invalid="ignore"):
            relative_errors = figures.standard_error[:2, -1] / figures.value[:2, -1]  # of the system's LOLP and EENS
        reached = np.nan_to_num(relative_errors, nan=np.inf, posinf=np.inf).max()
        figures = figures._replace(converged=bool(reached <= relative_error))
        if not figures.converged and (total.event_count[-1] or done * size < MOST_SAMPLES // 50):
            # The error falls with the square root of the number of samples.
            growth = min(max(1.1 * min(reached / relative_error, 10) ** 2, 1.25), 4)
            wanted = min(math.ceil(wanted * growth), wanted + 2000, MOST_SAMPLES // size)
        elif figures.converged:
            assert figures.unseen is not None
            excess = figures.unseen[SHED_MW, -1] / (UNSEEN_SHARE * relative_error * figures.value[SHED_MW, -1])
            wanted = min(math.ceil(started * excess), MOST_BATCHES_FOR_UNSEEN)
    return figures


def _summed(tallies: list[Tally]) -> Tally:
    sums, counts, squares, binding, shedding_states, programs = zip(*tallies, strict=True)
    kept = SheddingStates.joined(list(shedding_states)).thinned(20 * STATES_TO_EXPLAIN_IN_BATCH)
    added = partial(np.sum, axis=0)
    return Tally(added(sums), added(counts), added(squares), added(binding), kept, sum(programs))


def _figures(
    system: System,
    total: Tally,
    count: int,
    control_variate: ControlVariate | None,
    islanding: Islanding,
    most_lolp: Floats,
) -> AdequacyFigures:
    replicates = total.sums / (count / REPLICATES) + islanding.exact
    if control_variate is not None:
        replicates += control_variate.exact
    if np.isnan(system.outages.frequency_per_year).any():
        replicates[:, FREQUENCY] = np.nan
    value = np.maximum(replicates.mean(axis=0), 0)
    unseen = _unseen(system, count, most_lolp, islanding)
    # One more event of the usual size, so that a figure which few samples touched does not pass for precise.
    with np.errstate(invalid="ignore"):
        usual = np.sqrt(total.event_squares / total.event_count) / count
    usual = np.where(total.event_count > 0, usual, usual[:, -1:])
    one_event = np.fmin(usual, unseen / UNSEEN_EVENTS)
    error = np.sqrt(replicates.var(axis=0, ddof=1) / REPLICATES + one_event**2 + (ROUNDING * value) ** 2)
    # The islanding is certain, whatever the samples add to it. Two islands at once are one spell for the system.
    least = islanding.exact.copy()
    least[LOLP, -1] = least[LOLP, :-1].max(initial=0)
    lower, value, upper = with_bounds(value, error, unseen, least)
    return AdequacyFigures(
        "sampling",
        lower,
        value,
        upper,
        converged=False,
        state_count=count,
        program_count=total.program_count,
        replicates=replicates,
        standard_error=error,
        unseen=unseen,
        binding=total.binding / count,
        shedding_states=total.shedding_states._replace(shed_mw=total.shedding_states.shed_mw / count),
    )


def with_bounds(value: Floats, error: Floats, unseen: Floats, least: Floats | float) -> tuple[Floats, Floats, Floats]:
    """Sampled figures between their bounds. None lies below `least`, which is certain, and no LOLP above 1."""
    value = np.maximum(value, least)
    lower = np.maximum(value - STANDARD_ERRORS_IN_BOUNDS * error, least * (1 - ROUNDING))
    upper = value + STANDARD_ERRORS_IN_BOUNDS * error + unseen
    for figures in (lower, value, upper):
        figures[LOLP] = np.minimum(figures[LOLP], 1)
    return lower, value, upper


def _unseen(system: System, count: int, most_lolp: Floats, islanding: Islanding) -> Floats:
    """What outages that no sample met could add to each figure, if they shed a whole load: the system's largest."""
    year, outages = system.year, system.outages
    load_mw = np.append(system.mean_demand_mw, system.mean_demand_mw.max(initial=0))
    not_solved = np.maximum(most_lolp - islanding.exact[LOLP], 0)
    not_solved[-1] = most_lolp[-1]
    probability = np.minimum(UNSEEN_EVENTS / count, not_solved)
    # Such a spell is taken to end with the first of the three quickest repairs, or else with the hour.
    repairs_per_year = np.sort(np.nan_to_num(outages.frequency_per_year / outages.probability))[-3:].sum()
    ends_per_year = repairs_per_year + HOURS_PER_YEAR if len(year.load_pu) > 1 else repairs_per_year
    frequency = np.minimum(UNSEEN_EVENTS / count, most_lolp) * ends_per_year
    shed_mw = probability * load_mw
    shed_mw[-1] = min(shed_mw[-1], shed_mw[:-1].sum())
    return np.where(load_mw > 0, [probability, shed_mw, frequency], 0)
