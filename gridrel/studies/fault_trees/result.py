"""A solved fault tree, which works out its cut sets, importance and figures over time on request."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Floats
from gridrel.networks import HOURS_PER_YEAR
from gridrel.networks.changes import is_number
from gridrel.studies.fault_trees.accuracy import module_laws, why_inexact
from gridrel.studies.fault_trees.causes import RAISE_LIMITS, Causes, TreeCutSets
from gridrel.studies.results import Importance, NotedTable, notes_html
from gridrel.trees import FaultTree
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.diagrams.frequency import top_failures_per_hour, why_no_frequency
from gridrel.trees.dynamic.laws import SimulatedLaw
from gridrel.trees.over_time import mean_life_hours, mean_over, why_no_mttf
from gridrel.trees.quantification import sampling_warnings, why_unquantified
from gridrel.trees.uncertainty.fuzzy import Extension

if TYPE_CHECKING:
    from gridrel.render.plots import Plots
    from gridrel.trees.uncertainty.propagation import Uncertainty

ALPHAS = tuple(level / 10 for level in range(11))
BATCHES = 10
"""Simulated trials are split into this many batches, whose spread gives the MTTF's standard error."""
ROUNDING = 1e-6
CURVE_CELLS = 4_000_000
"""The most probabilities (events by times) to hold in memory at once."""
SEARCHED = "Some figures can act either way, so the alpha-cuts' ends come from a numerical search, not a proof."


@dataclass(frozen=True, eq=False, repr=False)
class TreeAnalysis:
    """A solved fault tree, as `analyse_tree` returns it. All but the probability is worked out on request.

    If an event has no probability, there are cut sets, but the probability and all that follows from it are NaN.

    Attributes
    ----------
    tree : FaultTree
        The tree, with its events' probabilities at `time_hours`.
    time_hours : float or None
        The time solved for. None if nothing in the tree depends on time.
    probability : float
        Of the top event.
    lower, upper : float
        Its bounds, which equal it if the solution is exact. `upper` is NaN for an incomplete tree.
    accuracy : str
        How the probability was found, in words.
    assumptions, warnings : tuple of str
        What the figures rest on, and what may be wrong with the tree or the run.

    Examples
    --------
    >>> from gridrel import analyse_tree
    >>> analysis = analyse_tree("examples/protection-single.toml")
    >>> analysis.exact, f"{analysis.probability:.3e}"
    (True, '4.440e-04')
    """

    tree: FaultTree
    time_hours: float | None
    probability: float
    lower: float
    upper: float
    accuracy: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _static: FaultTree
    """With each dynamic module as one event."""
    _diagram: Diagram | None
    _limits: tuple[float, int]

    @property
    def exact(self) -> bool:
        """Whether the probability is known, and no part of it was simulated."""
        return self._is_solved and self._is_quantified and not self._simulated

    @property
    def _is_quantified(self) -> bool:
        return not math.isnan(self.probability)

    @property
    def _is_solved(self) -> bool:
        """Whether there is a diagram, and so figures over time, cut sets and importance."""
        return self._diagram is not None

    @property
    def _has_static_part(self) -> bool:
        """Whether cut sets and importance have anything to tell."""
        return self._is_solved and (len(self._static.events) > 1 or not self.tree.is_dynamic)

    @property
    def _simulated(self) -> list[SimulatedLaw]:
        return [law for law in module_laws(self._static) if isinstance(law, SimulatedLaw)]

    def alpha_cuts(self, alphas: Iterable[float] = ALPHAS, *, time_hours: float | None = None) -> NotedTable:
        """The fuzzy probability of the top event, by the extension principle (Zadeh, 1975).

        Parameters
        ----------
        alphas : iterable of float, default 0, 0.1, ..., 1
            The levels of membership, from 0 to 1.
        time_hours : float, optional
            By default, the time of the analysis.

        Returns
        -------
        pandas.DataFrame
            The `lower` and `upper` probability at each level `alpha`. Its `notes` say whether they are exact.

        Raises
        ------
        InputError
            If the tree has no fuzzy figure, or was not solved exactly.

        Examples
        --------
        >>> from gridrel import analyse_tree
        >>> cuts = analyse_tree("examples/relay-refusal.toml").alpha_cuts([0, 1])
        >>> bool(cuts["lower"][0] < cuts["lower"][1] <= cuts["upper"][1] < cuts["upper"][0])
        True
        """
        levels = sorted(alphas, reverse=True)
        if not (self.tree.is_fuzzy and self.exact and all(0 <= alpha <= 1 for alpha in levels)):
            fix = "They need a fuzzy figure, an exact solution, and levels from 0 to 1"
            raise InputError(Problem(f"{self.tree.name} has no alpha-cuts", fix))
        extension = Extension(self._static, self._required_diagram)
        hours = (self.time_hours or 0.0) if time_hours is None else checked_time(time_hours)
        lower, upper = np.array([extension.cut(alpha, hours) for alpha in levels]).reshape(-1, 2).T
        cuts = {"alpha": levels, "lower": np.minimum.accumulate(lower), "upper": np.maximum.accumulate(upper)}
        table = NotedTable(pd.DataFrame(cuts)[::-1].reset_index(drop=True))
        table.notes = (
            SEARCHED if extension.searched else "The alpha-cuts are exact: each figure acts in one direction only.",
        )
        return table

    def over_time(self, times_hours: Iterable[float]) -> "pd.Series[float]":
        """The probability of the top event at other times.

        Parameters
        ----------
        times_hours : iterable of float
            The times, 0 or more.

        Returns
        -------
        pandas.Series
            The probability, indexed by `time_hours`.

        Examples
        --------
        >>> from gridrel import analyse_tree
        >>> curve = analyse_tree("examples/station-supply.dft").over_time([0, 1000, 8760])
        >>> float(curve[0]), curve.is_monotonic_increasing
        (0.0, True)
        """
        times = np.array([checked_time(each) for each in times_hours])
        return pd.Series(self._curve(times)[0], pd.Index(times, name="time_hours"), name="probability")

    @cached_property
    def mttf_hours(self) -> float:
        """The mean time to the top event. NaN if `why_no_mttf` has a reason; infinite if it may never come."""
        return math.nan if self.why_no_mttf else mean_life_hours(self._survival)

    @cached_property
    def mttf_standard_error(self) -> float:
        """The standard error of `mttf_hours`, which is 0 unless a dynamic module was simulated."""
        if not math.isfinite(self.mttf_hours):
            return math.nan
        if not self._simulated:
            return 0.0
        parts = [mean_life_hours(partial(self._survival, part=part)) for part in range(BATCHES)]
        return float(np.std(parts, ddof=1) / math.sqrt(BATCHES))

    @property
    def why_no_mttf(self) -> str:
        """Why `mttf_hours` is NaN, or else empty."""
        return why_no_mttf(self.tree) or ("" if self._is_solved else "the tree is too large")

    @cached_property
    def frequency_per_year(self) -> float:
        """How often the top event of a repairable tree begins, at `time_hours`. NaN if `why_no_frequency` says why."""
        if self.why_no_frequency:
            return math.nan
        return HOURS_PER_YEAR * top_failures_per_hour(self._static, self._required_diagram, self.time_hours or 0.0)

    @cached_property
    def why_no_frequency(self) -> str:
        """Why `frequency_per_year` is NaN, or else empty."""
        too_large = "" if self._is_solved else "the tree is too large"
        return why_unquantified(self.tree) or why_no_frequency(self.tree) or too_large

    @cached_property
    def mean_probability(self) -> float:
        """Over the time up to `time_hours`: for a tested protection, the average probability of failure on demand."""
        if self.time_hours is None:
            return self.probability
        if not self.exact:
            return math.nan
        return mean_over(self._static, lambda hours: self._curve(hours)[0], self.time_hours)

    def cut_sets(self, *, max_order: int | None = None, top: int = 100) -> TreeCutSets:
        """The likeliest minimal cut sets, from a zero-suppressed decision diagram (Rauzy, 1993).

        Parameters
        ----------
        max_order : int, optional
            The most events in a cut set. By default there is no limit, unless the sets are too many to count quickly.
        top : int, default 100
            How many to list, or 0 for up to 100,000.

        Returns
        -------
        TreeCutSets
            A DataFrame of `events`, `order`, `probability` and `share`. Its `total` counts them all, listed or not.

        Examples
        --------
        >>> from gridrel import analyse_tree
        >>> analysis = analyse_tree("examples/protection-single.toml")
        >>> cut_sets = analysis.cut_sets(top=2)
        >>> cut_sets["events"].tolist(), cut_sets.total
        ([('breaker',), ('wiring',)], 5)
        """
        return self._causes.cut_sets(max_order, top)

    def approximations(self) -> dict[str, float]:
        """The classical approximations over all minimal cut sets (Vesely et al., 1981), to compare with other tools.

        Returns
        -------
        dict of str to float
            The `rare_event_sum` and the `min_cut_upper_bound`.

        Examples
        --------
        >>> from gridrel import analyse_tree
        >>> analysis = analyse_tree("examples/protection-single.toml")
        >>> f"{analysis.approximations()['rare_event_sum']:.6e}"
        '4.440841e-04'
        """
        self._require_probabilities("approximations")
        return self._causes.approximations()

    def importance(self) -> Importance:
        """How much each event matters to the top event (Birnbaum, 1969; Fussell, 1975).

        Returns
        -------
        Importance
            A DataFrame of `fussell_vesely`, `birnbaum`, `criticality`, `raw` (risk achievement worth) and `rrw` (risk
            reduction worth), with the greatest Fussell-Vesely first.

        Examples
        --------
        >>> from gridrel import analyse_tree
        >>> analysis = analyse_tree("examples/protection-single.toml")
        >>> analysis.importance().index[0]
        'breaker'
        """
        self._require_probabilities("importance measures")
        return self._causes.importance()

    def uncertainty(self, *, samples: int = 100_000, seed: int = 0) -> "Uncertainty":
        """The spread of the probability that comes from uncertain data (Bamasak and Rushdi, 2015).

        Parameters
        ----------
        samples : int, default 100,000
            How many sets of data to draw.
        seed : int, default 0
            The seed of the draws.

        Returns
        -------
        Uncertainty
            The moments, the percentiles, and each input's share of the variance.

        Raises
        ------
        InputError
            If the tree was not solved exactly.

        Examples
        --------
        >>> from gridrel import analyse_tree
        >>> analysis = analyse_tree("examples/protection-single.toml")
        >>> f"{analysis.uncertainty(samples=1000).mean:.2e}"
        '5.55e-04'
        """
        from gridrel.trees.uncertainty.propagation import propagate

        self._require_probabilities("uncertainty")
        if self._simulated:
            message = f"The uncertainty needs an exact solution, but {why_inexact(self._static, self._diagram)}"
            raise InputError(Problem(message, "Use constant rates there, or raise --max-states or --time-limit"))
        hours = self.time_hours or 0.0
        warnings = sampling_warnings(self._static, hours)
        found = propagate(self._static, self._required_diagram, hours, samples=samples, seed=seed)
        return replace(found, warnings=(*found.warnings, *warnings))

    def _require_probabilities(self, wanted: str) -> None:
        if reason := why_unquantified(self.tree):
            message = f"{self.tree.name} has no {wanted}, as {reason}"
            raise InputError(Problem(message, "Give every event a probability"))

    @cached_property
    def _causes(self) -> Causes:
        modules, simulated = self.tree.is_dynamic, bool(self._simulated)
        return Causes(self._static, self._required_diagram, self.probability, modules, simulated, *self._limits)

    @property
    def _required_diagram(self) -> Diagram:
        if self._diagram is None:
            raise InputError(Problem(f"{self.tree.name} was too large to solve exactly", RAISE_LIMITS))
        return self._diagram

    def _survival(self, hours: Floats, part: int | None = None) -> Floats:
        return self._curve(hours, part)[1]

    def _curve(self, hours: Floats, part: int | None = None) -> tuple[Floats, Floats]:
        events = [event.law for event in self._static.events]
        if part is not None:
            events = [law.part(part, BATCHES) if isinstance(law, SimulatedLaw) else law for law in events]
        step, found = max(CURVE_CELLS // (len(events) + 1), 1), [np.zeros((2, 0))]
        for times in (hours[at : at + step] for at in range(0, len(hours), step)):
            rows = np.array([law.at(times) for law in events]).reshape(len(events), len(times)).T
            # An event may have no probability, or be an expression that is one only at some times.
            is_known = ((rows >= -ROUNDING) & (rows <= 1 + ROUNDING)).all(axis=1)
            found.append(np.where(is_known, self._required_diagram.probability(rows), math.nan))
        occurs, absent = np.hstack(found)
        return occurs, absent

    def _lines(self) -> tuple[str, ...]:
        when = "" if self.time_hours is None else f" at {self.time_hours:,g} h"
        headline = f"{self.tree.name}: the top event has a probability of {self.probability:.8g}{when}."
        if not self._is_quantified:
            headline = f"{self.tree.name}: the top event has cut sets, but no probability."
        elif not self.why_no_frequency:
            headline += f" It begins {self.frequency_per_year:.6g} times a year."
        return (headline, *(f"Warning: {each}" for each in self.warnings), self.accuracy, *self.assumptions)

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        headline, *notes = self._lines()
        return f"<p><b>{escape(headline)}</b></p>{notes_html(tuple(notes))}"

    def _plots(self, top: int) -> "Plots":
        from gridrel.studies.fault_trees.plots import fuzzy, over_time

        if self.tree.is_fuzzy and self.exact:
            return {"fuzzy": lambda: fuzzy(self), "time": lambda: over_time(self)}
        return {"time": lambda: over_time(self)}


def checked_time(hours: float) -> float:
    if not (is_number(hours) and 0 <= hours < math.inf):
        raise InputError(Problem(f"The time cannot be {hours!r}", "Give hours, 0 or more"))
    return float(hours)
