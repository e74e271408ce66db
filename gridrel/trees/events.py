"""How likely a basic event is at a given time, and how well that is known."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from gridrel.stats.distributions import Distribution

Z_95 = 1.645
"""As in Bamasak and Rushdi (2015): the error factor F gives ξ = ln F / 1.645."""


@dataclass(frozen=True, eq=False)
class Uncertain:
    """A figure that is known only roughly. Events that hold the same object share one value of it.

    `nominal` is what a point estimate uses. The distribution is lognormal, beta, gamma or uniform.
    """

    distribution: Distribution
    nominal: float
    name: str = ""

    @classmethod
    def about(cls, median: float, error_factor: float, name: str = "") -> "Uncertain":
        return cls(Distribution("lognormal", (median, math.log(error_factor) / Z_95)), median, name)


class Fuzzy(float):
    """A trapezoidal fuzzy figure. As a number it is the middle of its core. Those with one `key` are one figure."""

    corners: tuple[float, ...]
    key: object
    is_reciprocal: bool = False
    """True for a repair rate that was given as a time, which `corners` and `within` then still describe."""

    @classmethod
    def of(cls, corners: tuple[float, ...], key: object = None) -> "Fuzzy":
        figure = cls((corners[1] + corners[2]) / 2)
        figure.corners, figure.key = corners, key or object()
        return figure

    def reciprocal(self) -> "Fuzzy":
        figure = Fuzzy(1 / self)
        figure.corners, figure.key, figure.is_reciprocal = self.corners, self.key, True
        return figure

    def within(self, alpha: float, place: float) -> float:
        """The value at `place`, from 0 to 1, in an alpha-cut: in equal ratios, unless the cut starts at 0."""
        least, left, right, most = self.corners
        low, high = least + alpha * (left - least), most - alpha * (most - right)
        return float(low * (high / low) ** place) if low else high * place**3


Value = float | Uncertain
Amount = float | NDArray[np.float64]
Resolve = Callable[[Value], Amount]
"""Gives a figure's nominal value, or an array of samples of it."""


def nominal(value: Value) -> float:
    return value.nominal if isinstance(value, Uncertain) else value


@dataclass(frozen=True)
class Model:
    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        """The probability. Arrays of times, and of sampled figures, broadcast."""
        raise NotImplementedError

    @property
    def uncertain(self) -> tuple[Uncertain, ...]:
        found: list[Uncertain] = []
        for value in (getattr(self, field.name) for field in fields(self)):
            if isinstance(value, Model):
                found += value.uncertain
            elif isinstance(value, Uncertain):
                found.append(value)
        return tuple(dict.fromkeys(found))

    @property
    def fuzzy(self) -> list[Fuzzy]:
        law = self.unscaled
        return [value for field in fields(law) if isinstance(value := getattr(law, field.name), Fuzzy)]

    @property
    def unscaled(self) -> "Model":
        return self

    @property
    def depends_on_time(self) -> bool:
        return not isinstance(self, Constant | Unquantified)


@dataclass(frozen=True)
class Unquantified(Model):
    """An event without a probability. It has its place in the cut sets all the same."""

    reason: str = ""

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        return np.full(np.shape(hours), math.nan)


@dataclass(frozen=True)
class Constant(Model):
    probability: Value

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        return of(self.probability) + np.zeros(np.shape(hours))


@dataclass(frozen=True)
class Exponential(Model):
    rate_per_hour: Value

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        return -np.expm1(-np.multiply(of(self.rate_per_hour), hours))


@dataclass(frozen=True)
class Weibull(Model):
    scale_hours: Value
    shape: Value
    shift_hours: Value = 0.0

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        age = np.maximum(np.subtract(hours, of(self.shift_hours)), 0)
        with np.errstate(over="ignore"):
            return -np.expm1(-np.power(age / of(self.scale_hours), of(self.shape)))


@dataclass(frozen=True)
class Repairable(Model):
    """Two states with constant rates. It is out at the start with the probability `initially`."""

    rate_per_hour: Value
    repair_rate_per_hour: Value
    initially: Value = 0.0

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        rate = of(self.rate_per_hour)
        both = np.maximum(np.add(rate, of(self.repair_rate_per_hour)), 1e-300)
        return np.asarray(of(self.initially) * np.exp(-both * hours) - rate / both * np.expm1(-both * hours))


@dataclass(frozen=True)
class Tested(Model):
    """A hidden failure, found and mended at once by each test. At the moment of a test it is still there."""

    __test__ = False
    rate_per_hour: Value
    interval_hours: float
    first_test_hours: float

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        tests = np.ceil(np.round(np.subtract(hours, self.first_test_hours) / self.interval_hours, 9))
        last_hours = np.where(tests > 0, self.first_test_hours + (tests - 1) * self.interval_hours, 0)
        return -np.expm1(-np.multiply(of(self.rate_per_hour), hours - last_hours))


@dataclass(frozen=True)
class Scaled(Model):
    """A share of another model's probability, as a beta factor splits it into a common and an independent part."""

    whole: Model
    share: float

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        return self.share * self.whole.at(hours, of)

    @property
    def unscaled(self) -> Model:
        return self.whole.unscaled

    @property
    def depends_on_time(self) -> bool:
        return self.whole.depends_on_time
