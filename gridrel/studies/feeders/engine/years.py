"""Simulated years of a radial network. Every random time has the mean that the analysis uses."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.kernels import Floats, Ints
from gridrel.studies.feeders.engine.effects import Effects, Impact
from gridrel.studies.feeders.engine.spans import expand

DEFAULT_VARIATION = {"exponential": 1.0, "weibull": 0.5, "normal": 0.25, "lognormal": 0.5}
MOST_VARIATION = {"exponential": 1.0, "weibull": 5.0, "normal": 0.5, "lognormal": 5.0}
CELLS_AT_ONCE = 2_000_000


class Times(NamedTuple):
    """A distribution with a mean of 1. `variation` is its standard deviation."""

    shape: str
    variation: float

    @classmethod
    def of(cls, text: str) -> "Times":
        """From 'weibull', or 'weibull:0.3'."""
        shape, _, given = (part.strip() for part in text.casefold().partition(":"))
        if shape not in DEFAULT_VARIATION:
            raise InputError(Problem(f"There is no distribution '{shape}'", suggest(shape, DEFAULT_VARIATION)))
        least, most = 1.0 if shape == "exponential" else 0.01, MOST_VARIATION[shape]
        try:
            variation = float(given or DEFAULT_VARIATION[shape])
        except ValueError:
            variation = math.nan
        if not least <= variation <= most:
            fix = f"Give its standard deviation over its mean, from {least:g} to {most:g}"
            raise InputError(Problem(f"A {shape} time cannot vary by '{given}'", fix))
        return cls(shape, variation)

    def __str__(self) -> str:
        spread = f" with a standard deviation of {self.variation:g} times the mean"
        return self.shape.replace("weibull", "Weibull") + spread * (self.shape != "exponential")

    def draw(self, random: np.random.Generator, count: int, under_way: bool = False) -> Floats:
        """With `under_way`, the lengths of the times that cover a given moment, of which long ones are likelier."""
        if self.shape == "lognormal":
            variance = math.log1p(self.variation**2)
            return random.lognormal(variance / 2 if under_way else -variance / 2, math.sqrt(variance), count)
        if self.shape == "normal":
            return self._normal(random, count, under_way)
        power = self._weibull_power()
        return random.gamma(1 + power * under_way, size=count) ** power / math.gamma(1 + power)

    def _normal(self, random: np.random.Generator, count: int, under_way: bool) -> Floats:
        """Cut off at 0 and at twice the mean, which keeps the mean."""
        times, left = np.empty(count), np.arange(count)
        while len(left):
            times[left] = drawn = random.normal(1, self.variation, len(left))
            left = left[(drawn <= (2 * random.random(len(left)) if under_way else 0)) | (drawn >= 2)]
        return times

    def _weibull_power(self) -> float:
        """One over the shape parameter."""
        if self.variation == 1:
            return 1.0
        from scipy.optimize import brentq

        wanted = math.log1p(self.variation**2)
        return float(brentq(lambda power: math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - wanted, 1e-4, 10))


def simulate_years(effects: Effects, years: int, failures: Times, durations: Times, seed: int) -> Iterator[Impact]:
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
