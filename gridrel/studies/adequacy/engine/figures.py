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


class SimulatedYears(NamedTuple):
    """The system's shedding in a chronological simulation. An event is a run of hours with shedding."""

    hours_short: Floats
    """This and the next two have an entry for each year. An event counts in the year in which it starts."""
    energy_short_mwh: Floats
    events: Floats
    event_lengths: Ints
    """Entry k is the number of events, in all the years together, that lasted k hours."""
    lolp_by_hour: Floats
    """This and the next have an entry for each hour of the profile."""
    shed_mw_by_hour: Floats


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
    years: SimulatedYears | None = None
    unsettled_share: float = 0.0
    """The share of the simulated years whose stores had not reached their steady state."""


def with_system(shed_mw: Floats) -> Floats:
    """Each load's shedding, and their sum in a last column."""
    return np.column_stack([shed_mw, shed_mw.sum(axis=1)])
