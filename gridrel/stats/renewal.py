"""Random factors on mean times, for simulating a renewal process that is already in its steady state."""

import math
import tomllib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.io.fields import Place
from gridrel.stats.distributions import Floats
from gridrel.stats.spelling import read_distribution

DEFAULT_VARIATION = {"exponential": 1.0, "weibull": 0.5, "normal": 0.25, "lognormal": 0.5}
MOST_VARIATION = {"exponential": 1.0, "weibull": 5.0, "normal": 0.5, "lognormal": 5.0}
_EXAMPLE = '{ distribution = "weibull", shape = 2, mean = 1 }'


class RandomFactor(NamedTuple):
    """A distribution with a mean of 1. `variation` is its standard deviation."""

    family: str
    variation: float

    @classmethod
    def of(cls, spelling: str | Mapping[str, object]) -> "RandomFactor":
        """From 'weibull', 'weibull:0.3', or a table in the common spelling, which may be written as text."""
        family, given = _family_and_variation(spelling)
        if family not in DEFAULT_VARIATION:
            raise InputError(Problem(f"There is no distribution '{family}'", suggest(family, DEFAULT_VARIATION)))
        least, most = 1.0 if family == "exponential" else 0.01, MOST_VARIATION[family]
        try:
            variation = DEFAULT_VARIATION[family] if given == "" else float(given)
        except ValueError:
            variation = math.nan
        if not least <= variation <= most:
            fix = f"Give its standard deviation over its mean, from {least:g} to {most:g}"
            raise InputError(Problem(f"A {family} time cannot vary by '{given}'", fix))
        return cls(family, variation)

    def __str__(self) -> str:
        if self.family == "exponential":
            return self.family
        name = "Weibull" if self.family == "weibull" else self.family
        return f"{name} with a standard deviation of {self.variation:g} times the mean"

    def draw(self, random: np.random.Generator, count: int, under_way: bool = False) -> Floats:
        """With `under_way`, the lengths of the times that cover a given moment, of which long ones are likelier."""
        if self.family == "lognormal":
            variance = math.log1p(self.variation**2)
            return random.lognormal(variance / 2 if under_way else -variance / 2, math.sqrt(variance), count)
        if self.family == "normal":
            return self._normal(random, count, under_way)
        power = self._weibull_power()
        return random.gamma(1 + power if under_way else 1, size=count) ** power / math.gamma(1 + power)

    def _normal(self, random: np.random.Generator, count: int, under_way: bool) -> Floats:
        """Cut off at 0 and at twice the mean, which keeps the mean."""
        times, left = np.empty(count), np.arange(count)
        while len(left):
            times[left] = drawn = random.normal(1, self.variation, len(left))
            # A time under way is kept with a chance in proportion to its length.
            least = 2 * random.random(len(left)) if under_way else 0
            left = left[(drawn <= least) | (drawn >= 2)]
        return times

    def _weibull_power(self) -> float:
        """One over the shape parameter."""
        if self.variation == 1:
            return 1.0
        from scipy.optimize import brentq

        wanted = math.log1p(self.variation**2)
        return float(brentq(lambda power: math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - wanted, 1e-4, 10))


def _family_and_variation(spelling: str | Mapping[str, object]) -> tuple[str, str | float]:
    """The variation is blank if it is not given."""
    if isinstance(spelling, str) and not spelling.lstrip().startswith("{"):
        family, _, variation = spelling.casefold().partition(":")
        return family.strip(), variation.strip()
    try:
        table = tomllib.loads(f"table = {spelling}")["table"] if isinstance(spelling, str) else spelling
    except (tomllib.TOMLDecodeError, RecursionError):
        table = None
    if not isinstance(table, Mapping):
        raise InputError(Problem(f"{spelling!r:.60} is not a distribution", f"Write weibull:0.5, or {_EXAMPLE}"))
    found = read_distribution(table, DEFAULT_VARIATION, Place())
    if not math.isclose(found.mean, 1):
        message = f"The distribution is a factor on the case's times, so its mean cannot be {found.mean:.10g}"
        raise InputError(Problem(message, f"Give it a mean of 1, as in {_EXAMPLE}"))
    from scipy import stats

    match found.family, found.parameters:
        case "normal", (_, deviation):
            return "normal", deviation
        case "lognormal", (median, sigma):
            return "lognormal", round(float(stats.lognorm(sigma, scale=median).std()), 12)
        case "weibull", (shape, scale):
            return "weibull", round(float(stats.weibull_min(shape, scale=scale).std()), 12)
    return "exponential", 1.0
