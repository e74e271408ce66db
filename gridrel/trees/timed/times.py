"""What is known of a delay or a duration: a value, a range, a distribution or measurements."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Values = NDArray[np.float64]


def exact(value: float) -> Fraction:
    """The decimal that was written, so that 0.1 + 0.2 ties with 0.3."""
    return Fraction(repr(float(value)))


@dataclass(frozen=True, slots=True)
class Time:
    """A time from `least` to `most`. `law` is 'range', 'samples' or a distribution, which is cut off at those ends."""

    least: float
    most: float
    law: str = "range"
    parameters: tuple[float, ...] = ()
    """The distribution's, or the samples in rising order."""

    @property
    def is_range(self) -> bool:
        """Whether it varies, with nothing known of how."""
        return self.law == "range" and self.least < self.most

    @property
    def is_random(self) -> bool:
        return self.law != "range"

    def trimmed(self, share: float) -> "Time":
        """The range that is left without the greatest `share` of the values."""
        if not share or not self.is_random:
            return Time(self.least, self.most)
        if self.law == "samples":
            return Time(self.least, self.parameters[-1 - math.floor(exact(share) * len(self.parameters))])
        return Time(self.least, float(self.quantiles(np.array([1 - share]))[0]))

    def within(self, least: float, most: float) -> "Time":
        return replace(self, least=max(least, self.least), most=min(most, self.most))

    def quantiles(self, shares: Values) -> Values:
        if self.law == "samples":
            return np.array(self.parameters).take((shares * len(self.parameters)).astype(np.intp))
        below, above = self.share_below(self.least), self.share_below(self.most)
        shares = np.minimum(below + shares * (above - below), 1 - 2**-53)
        return np.clip(self._inverse(shares), self.least, self.most)

    def share_below(self, time: float) -> float:
        """The distribution function, before any cut."""
        first, second = self.parameters[0], self.parameters[-1]
        if self.law == "normal":
            return float(special.ndtr((time - first) / second))
        if time <= 0 or time == math.inf:
            return float(time > 0)
        match self.law:
            case "lognormal":
                return float(special.ndtr(math.log(time / first) / second))
            case "exponential":
                return -math.expm1(-time / first)
            case "weibull":
                return -math.expm1(-math.exp(min(first * math.log(time / second), 700)))
            case "gamma":
                return float(special.gammainc(first, time / second))
            case "uniform":
                return (time - first) / (second - first)
        mode, width = self.parameters[1], second - first
        if time < mode:
            return (time - first) ** 2 / (width * (mode - first))
        return 1 - (second - time) ** 2 / (width * (second - mode)) if time < second else 1.0

    def _inverse(self, shares: Values) -> Values:
        times: ArrayLike
        first, second = self.parameters[0], self.parameters[-1]
        match self.law:
            case "normal":
                times = first + second * special.ndtri(shares)
            case "lognormal":
                times = first * np.exp(second * special.ndtri(shares))
            case "exponential":
                times = -first * np.log1p(-shares)
            case "weibull":
                times = second * np.power(-np.log1p(-shares), 1 / first)
            case "gamma":
                times = second * special.gammaincinv(first, shares)
            case "uniform":
                times = first + shares * (second - first)
            case _:
                mode, width = self.parameters[1], second - first
                rising = first + np.sqrt(shares * width * (mode - first))
                falling = second - np.sqrt((1 - shares) * width * (second - mode))
                times = np.where(shares * width < mode - first, rising, falling)
        return np.asarray(times, dtype=np.float64)


def fixed(time: float) -> Time:
    return Time(time, time)


AT_ONCE = fixed(0.0)
FOR_EVER = fixed(math.inf)
