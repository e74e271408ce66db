"""What each method of adequacy gives."""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints

LOLP, SHED_MW, FREQUENCY = range(3)
"""The rows of a table of figures. It has a column for each load, and a last one for the system."""


class SheddingStates(NamedTuple):
    """States that shed load, each standing for so much of the mean shedding. The contingencies come from them."""

    states: Flags
    hours: Ints
    shed_mw: Floats

    @classmethod
    def joined(cls, parts: list["SheddingStates"]) -> "SheddingStates":
        return cls(*(np.concatenate(each) for each in zip(*parts, strict=True)))

    def thinned(self, count: int) -> "SheddingStates":
        """At most `count`, picked at even steps through the total, so that each part of it keeps its share."""
        if len(self.hours) <= count:
            return self
        step = self.shed_mw.sum() / count
        marks = (np.arange(count) + 0.5) * step
        picked, times = np.unique(np.searchsorted(np.cumsum(self.shed_mw), marks), return_counts=True)
        return SheddingStates(self.states[picked], self.hours[picked], times * step)


class AdequacyFigures(NamedTuple):
    """Tables of figures, and how they were found."""

    method: str
    lower: Floats
    value: Floats
    upper: Floats
    converged: bool = True
    state_count: int = 0
    program_count: int = 0
    """How many linear programs were solved."""
    left_out: float = 0.0
    """The probability of the states that an enumeration did not solve."""
    replicates: Floats | None = None
    """Independent estimates of `value`, for a sampled result."""
    standard_error: Floats | None = None
    unseen: Floats | None = None
    """What `upper` allows, beyond the standard errors, for outages that no sample met."""
    binding: Floats | None = None
    """For each branch, the probability that its rating adds to the shedding, the mean MW saved by one MW more,
    and the same if the ratings that limit the flow together with it are raised too."""
    shedding_states: SheddingStates | None = None
    lole_days: float = np.nan


def with_system(shed_mw: Floats) -> Floats:
    """Each load's shedding, and their sum in a last column."""
    return np.column_stack([shed_mw, shed_mw.sum(axis=1)])
