"""A solved Markov chain: its steady state, and its probabilities at any time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridrel.base.io.fields import Place
from gridrel.stats.markov import chains, transient
from gridrel.studies.maintenance.engine.times import HOURS_PER_YEAR
from gridrel.studies.maintenance.markov.files import checked_times

if TYPE_CHECKING:
    from gridrel.render.plots import Plots

Hours = float | Sequence[float] | chains.Vector


@dataclass(frozen=True, eq=False)
class MarkovSolution:
    """A solved Markov chain, as `solve_markov` returns it.

    The system's figures are unknown (NaN) for a chain that names no failed state.

    Attributes
    ----------
    chain : Chain
        The states and the rates between them.
    times_hours : tuple of float
        The times that `probabilities` and `over_time` take by default.
    steady_state : pandas.Series
        The long-run probability of each state.
    unavailability, availability : float
        The long-run probabilities of the failed states, and of the others.
    frequency_per_year : float
        How often the chain goes from a working state to a failed one, in the long run.
    mttf_hours : float
        The mean time from the initial distribution to the first failed state. Infinite if there may never be one.
    relative_error : float
        Of the steady state and the MTTF. Zero where they were solved directly.
    assumptions, warnings : tuple of str
        What the figures rest on, and what may be wrong with the chain.

    Examples
    --------
    >>> from gridrel import solve_markov
    >>> steps = [{"from": "up", "to": "down", "mean_hours": 100}, {"from": "down", "to": "up", "mean_hours": 25}]
    >>> solved = solve_markov({"states": ["up", "down"], "initial": "up", "failed": "down", "transitions": steps})
    >>> round(solved.mean_down_hours, 9)
    25.0
    """

    chain: chains.Chain
    times_hours: tuple[float, ...]
    steady_state: "pd.Series[float]"
    unavailability: float
    availability: float
    frequency_per_year: float
    mttf_hours: float
    relative_error: float
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def mean_down_hours(self) -> float:
        """The mean length of a stay in the failed states, in the long run."""
        return self._per_failure(self.unavailability)

    @property
    def mean_up_hours(self) -> float:
        """The mean length of a stay in the working states, in the long run."""
        return self._per_failure(self.availability)

    @property
    def accuracy(self) -> str:
        """How the figures were found, in words."""
        how = f"iteration, to about {self.relative_error:.0e}" if self.relative_error else "state reduction, exact"
        steady = f"Steady state and MTTF by {how}{'' if self.relative_error else ' but for rounding'}."
        methods = dict.fromkeys(course.method for course in self._courses) if self.times_hours else ()
        return steady + "".join(f" Over time by {method}." for method in methods)

    def probabilities(self, times_hours: Hours | None = None) -> pd.DataFrame:
        """The probability of each state at given times.

        Parameters
        ----------
        times_hours : float or sequence of float, optional
            By default, those that the chain was solved for.

        Returns
        -------
        pandas.DataFrame
            A row for each time, and a column for each state.

        Examples
        --------
        >>> from gridrel import solve_markov
        >>> steps = [{"from": "up", "to": "down", "mean_hours": 100}, {"from": "down", "to": "up", "mean_hours": 25}]
        >>> solved = solve_markov({"states": ["up", "down"], "initial": "up", "failed": "down", "transitions": steps})
        >>> solved.probabilities([0, 20])["down"].round(4).tolist()
        [0.0, 0.1264]
        """
        times, (course, *_) = self._at(times_hours)
        return pd.DataFrame(course.probabilities, pd.Index(times, name="time_hours"), list(self.chain.states))

    def over_time(self, times_hours: Hours | None = None) -> pd.DataFrame:
        """The system's figures at given times.

        Parameters
        ----------
        times_hours : float or sequence of float, optional
            By default, those that the chain was solved for.

        Returns
        -------
        pandas.DataFrame
            A row for each time. `unavailability` is the probability of being in a failed state at that time, and
            `unreliability` that of having been in one by then. The other columns are `availability`, `reliability`,
            `mean_unavailability` up to that time, and `frequency_per_year`.

        Examples
        --------
        >>> from gridrel import solve_markov
        >>> steps = [{"from": "up", "to": "down", "mean_hours": 100}, {"from": "down", "to": "up", "mean_hours": 25}]
        >>> solved = solve_markov({"states": ["up", "down"], "initial": "up", "failed": "down", "transitions": steps})
        >>> solved.over_time(100)["reliability"].round(4).tolist()
        [0.3679]
        """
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

    def _at(self, hours: Hours | None) -> tuple[tuple[float, ...], list[transient.Course]]:
        if hours is None:
            return self.times_hours, self._courses
        times = checked_times(hours, Place())
        return times, self._follow(times)

    @cached_property
    def _courses(self) -> list[transient.Course]:
        return self._follow(self.times_hours)

    def _follow(self, times: tuple[float, ...]) -> list[transient.Course]:
        """The chain as it is and, if that differs, with no way back from failure."""
        chain = self.chain
        stopped = chains.absorbing(chain.rates, chain.failed)
        versions = [chain.rates, stopped] if stopped.nnz < chain.rates.nnz else [chain.rates]
        return [transient.over_time(rates, chain.initial, times, chain.failed.astype(float)) for rates in versions]

    def __repr__(self) -> str:
        return f"<MarkovSolution of {self.chain.name}: unavailability {self.unavailability:.6g}>"

    def _plots(self, top: int) -> "Plots":
        from gridrel.studies.maintenance.markov.plots import plot_markov

        return {"time": lambda: plot_markov(self)}


def failure_rates(chain: chains.Chain) -> chains.Vector:
    """The rate from each working state into the failed ones."""
    return np.where(chain.failed, 0.0, chain.rates @ chain.failed.astype(float))
