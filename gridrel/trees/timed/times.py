"""What is known of a delay or a duration: a value, a range, a distribution or measurements."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gridrel.stats.distributions import Distribution

Values = NDArray[np.float64]


def exact(value: float) -> Fraction:
    """The decimal that was written, so that 0.1 + 0.2 ties with 0.3."""
    return Fraction(repr(float(value)))


@dataclass(frozen=True, slots=True)
class Time:
    """A time from `least` to `most`. If it has a distribution, that is cut off at those ends."""

    least: float
    most: float
    distribution: Distribution | None = None

    @property
    def is_range(self) -> bool:
        """Whether it varies, with nothing known of how."""
        return self.distribution is None and self.least < self.most

    @property
    def is_random(self) -> bool:
        return self.distribution is not None

    @property
    def is_measured(self) -> bool:
        return self.distribution is not None and self.distribution.family == "samples"

    def trimmed(self, share: float) -> "Time":
        """The range that is left without the greatest `share` of the values."""
        if not share or self.distribution is None:
            return Time(self.least, self.most)
        if self.is_measured:
            samples = sorted(self.distribution.parameters)
            return Time(self.least, samples[-1 - math.floor(exact(share) * len(samples))])
        return Time(self.least, float(self.quantiles(np.array([1 - share]))[0]))

    def within(self, least: float, most: float) -> "Time":
        return replace(self, least=max(least, self.least), most=min(most, self.most))

    def quantiles(self, shares: Values) -> Values:
        assert self.distribution is not None
        if self.is_measured:
            return self.distribution.quantiles(shares)
        below, above = self.distribution.share_below(self.least), self.distribution.share_below(self.most)
        shares = np.minimum(below + shares * (above - below), 1 - 2**-53)
        return np.clip(self.distribution.quantiles(shares), self.least, self.most)


def fixed(time: float) -> Time:
    return Time(time, time)


AT_ONCE = fixed(0.0)
FOR_EVER = fixed(math.inf)
