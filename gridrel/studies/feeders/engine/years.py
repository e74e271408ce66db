"""Simulated years of a network. Every random time has the mean that the analysis uses."""

from collections.abc import Iterator

import numpy as np

from gridrel.base.kernels import Floats, Ints
from gridrel.stats.renewal import RandomFactor
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.impact import Impact, LoadRanges
from gridrel.studies.feeders.engine.mesh.pairs import Pairs
from gridrel.studies.feeders.engine.spans import expand

CELLS_AT_ONCE = 2_000_000


def simulate_years(
    effects: Effects, years: int, failures: RandomFactor, durations: RandomFactor, seed: int
) -> Iterator[Impact]:
    """Arrays with a row for each year and a column for each load, a few years at a time.

    Each fault is a renewal process that is already in its steady state at the start.
    """
    random, rates = np.random.default_rng(seed), effects.rate_per_year
    due = failures.draw(random, len(rates), under_way=True) * random.random(len(rates)) / rates
    step = max(1, min(1000, int(CELLS_AT_ONCE / (len(effects.is_supplied) + 10 * rates.sum()))))
    outcome_counts = np.diff(effects.first_outcome)
    # Each group's probabilities sum to 1, so group g owns the stretch from g to g + 1.
    cumulative = np.cumsum(effects.probability)
    rounding = cumulative[effects.first_outcome[1:] - 1] - np.arange(1, len(outcome_counts) + 1)
    cumulative -= np.repeat(rounding, outcome_counts)
    for first in range(0, years, step):
        count = min(step, years - first)
        struck, times = [np.empty(0, np.int64)], [np.empty(0)]
        active = np.flatnonzero(due < first + count)
        while len(active):
            struck.append(active)
            times.append(due[active])
            due[active] += failures.draw(random, len(active)) / rates[active]
            active = active[due[active] < first + count]
        faults, year = np.concatenate(struck), np.concatenate(times).astype(np.int64) - first
        group = effects.group[faults]
        outcomes = np.searchsorted(cumulative, group + random.random(len(faults)))
        outcomes = np.clip(outcomes, effects.first_outcome[group], effects.first_outcome[group + 1] - 1)
        stretch = durations.draw(random, len(faults))
        event, stages = expand(effects.first_stage, outcomes)
        each = effects.impact(faults[event], stages)
        impact = _by_year(
            effects.load_sets, stages, each._replace(hours=each.hours * stretch[event]), year[event], count
        )
        if effects.pairs is not None and len(effects.pairs.pair):
            impact = Impact(*np.add(impact, _overlaps(effects.pairs, count, durations, random)))
        yield impact


def _overlaps(pairs: Pairs, years: int, durations: RandomFactor, random: np.random.Generator) -> Impact:
    """Pairs of outages are rare, so each comes as a Poisson process of its own."""
    cumulative = np.cumsum(pairs.rate_per_year)
    count = random.poisson(cumulative[-1] * years)
    struck = np.searchsorted(cumulative, random.random(count) * cumulative[-1])
    event, losses = expand(np.searchsorted(pairs.pair, np.arange(len(cumulative) + 1)), struck)
    interruptions, hours, momentary = (each[losses] for each in pairs.each)
    each = Impact(interruptions, hours * durations.draw(random, count)[event], momentary)
    return _by_year(pairs.load_sets, pairs.load_set[losses], each, random.integers(years, size=count)[event], years)


def _by_year(load_sets: LoadRanges, sets: Ints, each: Impact, year: Ints, years: int) -> Impact:
    event, ranges = expand(load_sets.first, sets)
    width = len(load_sets.place) + 1
    row = year[event] * width

    def spread(amounts: Floats) -> Floats:
        starts, ends = (
            np.bincount(row + edge[ranges], amounts[event], years * width) for edge in (load_sets.start, load_sets.end)
        )
        return np.cumsum((starts - ends).reshape(years, width), axis=1, dtype=float)[:, load_sets.place]

    is_out = spread((each.hours > 0).astype(float))  # so that no rounding error is left at the other loads
    return Impact(spread(each.interruptions), np.where(is_out, spread(each.hours), 0), spread(each.momentary))
