"""Importance sampling: draw states and hours that shed load more often than they occur, and weight them to match.

A random number depends only on the seed, the sample and the component's name. So the result is the same for any number
of workers, and two networks share the numbers of the components that they share.
"""

from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Flags, Floats, Ints, inner_kernel, kernel
from gridrel.studies.adequacy.engine.outage_sets import all_present, as_rows
from gridrel.studies.adequacy.engine.system import OutageSet, System

NETWORK_OUTAGES = 0.6
"""The least mean number of network outages in a stressed sample."""
FORCED_SHARE = 1 / 32
"""Of the samples, those in which one of the rare sets of outages is forced."""
RARE = 1e-3
MOST_FORCED_SETS = 2000
HOUR, EXIT, UNIT_STRESS, NETWORK_STRESS, FORCE = range(5)
"""Random streams beside those of the outages."""

Keys = NDArray[np.uint64]


class SamplingPlan(NamedTuple):
    """Half the samples have more units out, half more of the network, and half the hours favour high loads.

    A few samples instead have one of the `forced` sets out, and all else at its true probability. Each weight undoes
    that mixture, and is below 9. Row 0 of `start` and `end` is for the true probabilities.
    """

    keys: Keys
    """The random stream of each outage's component."""
    extra_keys: Keys
    start: Floats
    end: Floats
    """An outage is present if its component's random number is from `start` to below `end`."""
    group: Ints
    """0 for the outages of units, and 1 for those of the network."""
    log_ratio: Floats
    """What each outage adds to the log likelihood ratio of its group, stressed against true."""
    log_ratio_of_none: Floats
    """Each group's log likelihood ratio with nothing out."""
    hour_cumulative: Floats
    hour_weight: Floats
    component: Ints
    forced: Ints
    """A row of outages for each set."""
    forced_probability: Floats


class Samples(NamedTuple):
    states: Flags
    hours: Ints
    exit_numbers: Floats
    """A random number for each, to choose the failure or repair that ends it."""


def make_plan(system: System, seed: int, sets: list[OutageSet]) -> SamplingPlan:
    """Those of the `sets` that are rare get samples of their own."""
    outages, year = system.outages, system.year
    errors_mw = np.outer(year.step_factor - 1, system.total_demand_mw(np.arange(year.hour_count)))
    margin_mw, of_step = (system.margin_mw - errors_mw).ravel(), year.hour_weights
    rare = [each for each in sets if 0 < outages.probability_of(each) < RARE]
    rare = sorted(sorted(rare, key=outages.probability_of, reverse=True)[:MOST_FORCED_SETS])

    def keys(names: Sequence[str]) -> Keys:
        digests = (blake2b(f"{seed}:{name}".encode(errors="replace"), digest_size=8).digest() for name in names)
        return np.array([int.from_bytes(digest) for digest in digests], dtype=np.uint64)

    def stressed(factor: Floats) -> Floats:
        raised = outages.probability * factor
        return np.asarray(raised / (outages.normal + np.bincount(outages.component, raised)[outages.component]))

    # The states of one component must be stressed together, also one that loses nothing.
    is_unit = np.bincount(outages.component, outages.lost_mw)[outages.component] > 0
    # Tilt until the mean capacity on outage is the least margin (Siegmund, 1976).
    size = outages.lost_mw / max(outages.lost_mw.max(initial=0), 1e-9)
    tilts = (np.exp(tilt * size) for tilt in np.arange(0, 20, 0.25))
    unit_factor = next((x for x in tilts if stressed(x) @ outages.lost_mw >= margin_mw.min()), np.exp(20 * size))
    network_factor = max(NETWORK_OUTAGES / max(outages.probability[~is_unit].sum(), 1e-12), 1)
    chances = np.array([outages.probability, stressed(np.where(is_unit, unit_factor, network_factor))])
    is_second_state = np.diff(outages.component, prepend=-1) == 0
    start = np.where(is_second_state, np.roll(chances, 1, axis=1), 0)

    normal = [1 - np.bincount(outages.component, each)[outages.component] for each in chances]
    with np.errstate(divide="ignore", invalid="ignore"):
        of_normal = np.nan_to_num(np.log(normal[1] / normal[0]), posinf=0, neginf=0)
    group = (~is_unit).astype(np.int64)
    preference = of_step * np.exp(-8 * (margin_mw - margin_mw.min()) / max(np.ptp(margin_mw), 1e-9))
    hour_chance = (of_step / year.hour_count + preference / preference.sum()) / 2
    return SamplingPlan(
        keys(outages.component_names)[outages.component],
        keys([f"\0{purpose}" for purpose in range(FORCE + 1)]),
        start,
        start + chances,
        group,
        np.log(chances[1] / chances[0]) - of_normal,
        np.bincount(group, np.where(is_second_state, 0.0, of_normal), 2).astype(float),
        np.cumsum(hour_chance)[:-1],
        of_step / (year.hour_count * hour_chance),
        outages.component,
        as_rows(rare),
        np.array([outages.probability_of(each) for each in rare], dtype=float),
    )


@inner_kernel
def _uniform(key: np.uint64, sample: int) -> float:
    """SplitMix64 (Steele et al., 2014), at any place in its stream."""
    bits = key + np.uint64(sample) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 2.0**53


@kernel
def _draw_states(plan: SamplingPlan, first: int, size: int) -> tuple[Flags, Floats]:
    """The states, and a row of random numbers for each of the other streams."""
    states, numbers = np.empty((size, len(plan.keys)), np.bool_), np.empty((len(plan.extra_keys), size))
    is_stressed = np.empty(2, np.int64)
    for row in range(size):
        for stream, key in enumerate(plan.extra_keys):
            numbers[stream, row] = _uniform(key, first + row)
        is_forced = len(plan.forced) > 0 and numbers[FORCE, row] < FORCED_SHARE
        for group in range(2):
            is_stressed[group] = numbers[UNIT_STRESS + group, row] < 0.5 and not is_forced
        for outage, key in enumerate(plan.keys):
            which, number = is_stressed[plan.group[outage]], _uniform(key, first + row)
            states[row, outage] = plan.start[which, outage] <= number < plan.end[which, outage]
        if is_forced:
            for outage in plan.forced[int(numbers[FORCE, row] / FORCED_SHARE * len(plan.forced))]:
                # A unit's outage and its derated state are neighbours, and exclude each other.
                for other in range(max(outage - 1, 0), min(outage + 2, len(plan.keys))):
                    if plan.component[other] == plan.component[outage]:
                        states[row, other] = other == outage
    return states, numbers


def draw(plan: SamplingPlan, first: int, size: int) -> Samples:
    states, numbers = _draw_states(plan, first, size)
    return Samples(states, np.searchsorted(plan.hour_cumulative, numbers[HOUR], side="right"), numbers[EXIT])


def weights(plan: SamplingPlan, states: Flags, hours: Ints) -> Floats:
    """The true probability of each sample over that of drawing it, by any part of the mixture."""
    row, outage = np.nonzero(states)
    of_outages = np.bincount(2 * row + plan.group[outage], plan.log_ratio[outage], 2 * len(states)).reshape(-1, 2)
    with np.errstate(over="ignore"):
        drawn = ((1 + np.exp(plan.log_ratio_of_none + of_outages)) / 2).prod(axis=1)
    if len(plan.forced):
        forced_set, row = np.nonzero(all_present(states, plan.forced))
        forced = np.bincount(row, 1 / plan.forced_probability[forced_set], len(states)) / len(plan.forced)
        drawn = (1 - FORCED_SHARE) * drawn + FORCED_SHARE * forced
    return np.asarray(plan.hour_weight[hours] / drawn)
