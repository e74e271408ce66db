"""Lengths of time, their units and their distributions."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridrel.stats.distributions import Distribution

HOURS_PER_YEAR = 8760.0
UNIT_HOURS = {"minutes": 1 / 60, "hours": 1.0, "days": 24.0, "years": HOURS_PER_YEAR}
RATE_HOURS = {"rate_per_hour": 1.0, "rate_per_day": 24.0, "rate_per_year": HOURS_PER_YEAR}
Draw = Callable[[np.random.Generator, int], NDArray[np.float64]]


@dataclass(frozen=True)
class Duration:
    mean_hours: float
    distribution: Any
    """A `Distribution` in hours, or a frozen one of scipy.stats."""
    words: str = field(compare=False)

    @property
    def is_exponential(self) -> bool:
        return isinstance(self.distribution, Distribution) and self.distribution.family == "exponential"

    def draw(self, random: np.random.Generator, count: int) -> NDArray[np.float64]:
        if isinstance(self.distribution, Distribution):
            return np.maximum(self.distribution.draw(random, count), 0.0)  # a normal time may fall below 0
        return np.asarray(self.distribution.rvs(count, random_state=random), dtype=float)


def spelled(hours: float) -> str:
    if hours == HOURS_PER_YEAR:
        return "1 year"
    if hours > HOURS_PER_YEAR:
        return f"{hours / HOURS_PER_YEAR:.4g} years"
    return f"{hours / 24:g} days" if hours > 48 and hours % 24 == 0 else f"{hours:.4g} h"
