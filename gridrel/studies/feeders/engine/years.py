"""Simulated years of a radial network. Every random time has the mean that the analysis uses."""

from collections.abc import Iterator

import numpy as np

from gridrel.base.kernels import Floats, Ints
from gridrel.stats.renewal import RandomFactor
from gridrel.studies.feeders.engine.effects import Effects, Impact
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
    step = max(1, min(1000, int(CELLS_AT_ONCE / (len(effects.place) + 10 * rates.sum()))))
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
        yield _impact(effects, faults, outcomes, durations.draw(random, len(faults)), year, count)


def _impact(effects: Effects, faults: Ints, outcomes: Ints, stretch: Floats, year: Ints, years: int) -> Impact:
    event, stages = expand(effects.first_stage, outcomes)
    each = effects.impact(faults[event], stages)
    stage, ranges = expand(effects.first_range, stages)
    width = len(effects.place) + 1
    row = year[event][stage] * width

    def spread(amounts: Floats) -> Floats:
        starts, ends = (
            np.bincount(row + edge[ranges], amounts[stage], years * width)
            for edge in (effects.range_start, effects.range_end)
        )
        return np.cumsum((starts - ends).reshape(years, width), axis=1, dtype=float)[:, effects.place]

    interruptions = spread(each.interruptions)
    return Impact(
        interruptions, np.where(interruptions, spread(each.hours * stretch[event]), 0), spread(each.momentary)
    )
