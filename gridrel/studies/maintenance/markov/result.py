"""A solved Markov chain: its steady state, and its probabilities at any time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridrel.base.io.fields import Place
from gridrel.stats import markov
from gridrel.studies.maintenance.engine.times import HOURS_PER_YEAR
from gridrel.studies.maintenance.markov.files import checked_times

Hours = float | Sequence[float] | markov.Vector


@dataclass(frozen=True, eq=False)
class MarkovSolution:
    """The figures are those of the steady state, and unknown (NaN) for a chain that names no failed state."""

    chain: markov.Chain
    times_hours: tuple[float, ...]
    steady_state: "pd.Series[float]"
    unavailability: float
    availability: float
    frequency_per_year: float
    mttf_hours: float
    """From the initial distribution to the first failed state. Infinite if there may never be one."""
    relative_error: float
    """Zero where the steady state and the MTTF were solved directly."""
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def mean_down_hours(self) -> float:
        return self._per_failure(self.unavailability)

    @property
    def mean_up_hours(self) -> float:
        return self._per_failure(self.availability)

    @property
    def accuracy(self) -> str:
        how = f"iteration, to about {self.relative_error:.0e}" if self.relative_error else "state reduction, exact"
        steady = f"Steady state and MTTF by {how}{'' if self.relative_error else ' but for rounding'}."
        methods = dict.fromkeys(course.method for course in self._courses) if self.times_hours else ()
        return steady + "".join(f" Over time by {method}." for method in methods)

    def probabilities(self, times_hours: Hours | None = None) -> pd.DataFrame:
        """A row for each time, and a column for each state."""
        times, (course, *_) = self._at(times_hours)
        return pd.DataFrame(course.probabilities, pd.Index(times, name="time_hours"), list(self.chain.states))

    def over_time(self, times_hours: Hours | None = None) -> pd.DataFrame:
        """Unavailability is being in a failed state at the time, and unreliability having been in one by then."""
        times, courses = self._at(times_hours)
        failed, spans = self.chain.failed, np.array(times)
        now, ever = courses[0].probabilities, courses[-1].probabilities
        down = now @ failed
        columns = {
            "unavailability": down,
            "availability": now @ ~failed,
            "mean_unavailability": np.divide(courses[0].accrued, spans, out=down.copy(), where=spans > 0),
            "unreliability": ever @ failed,
            "reliability": ever @ ~failed,
        }
        table = pd.DataFrame(columns, pd.Index(times, name="time_hours")).clip(upper=1.0)
        table["frequency_per_year"] = now @ failure_rates(self.chain) * HOURS_PER_YEAR
        return table if failed.any() else table * math.nan

    def _per_failure(self, share: float) -> float:
        return share * HOURS_PER_YEAR / self.frequency_per_year if self.frequency_per_year else math.nan

    def _at(self, hours: Hours | None) -> tuple[tuple[float, ...], list[markov.Course]]:
        if hours is None:
            return self.times_hours, self._courses
        times = checked_times(hours, Place())
        return times, self._follow(times)

    @cached_property
    def _courses(self) -> list[markov.Course]:
        return self._follow(self.times_hours)

    def _follow(self, times: tuple[float, ...]) -> list[markov.Course]:
        """The chain as it is and, if that differs, with no way back from failure."""
        chain = self.chain
        stopped = markov.absorbing(chain.rates, chain.failed)
        versions = [chain.rates, stopped] if stopped.nnz < chain.rates.nnz else [chain.rates]
        return [markov.over_time(rates, chain.initial, times, chain.failed.astype(float)) for rates in versions]

    def __repr__(self) -> str:
        return f"<MarkovSolution of {self.chain.name}: unavailability {self.unavailability:.6g}>"


def failure_rates(chain: markov.Chain) -> markov.Vector:
    """The rate from each working state into the failed ones."""
    return np.where(chain.failed, 0.0, chain.rates @ chain.failed.astype(float))
