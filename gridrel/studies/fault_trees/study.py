"""How likely is the top event of a fault tree, and why?"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from html import escape
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Floats
from gridrel.base.parallel import Run
from gridrel.networks import HOURS_PER_YEAR
from gridrel.networks.changes import is_number
from gridrel.studies.assess.importance import Importance
from gridrel.studies.fault_trees.accuracy import Accuracy, module_laws, simulated_accuracy, solved_accuracy, why_inexact
from gridrel.studies.fault_trees.causes import MORE_ROOM, Causes, TreeCutSets
from gridrel.studies.results import NotedTable, notes_html
from gridrel.trees import FaultTree
from gridrel.trees.diagrams.bdd import TooLargeError, build_diagram
from gridrel.trees.diagrams.circuit import Circuit
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.diagrams.frequency import top_failures_per_hour, why_no_frequency
from gridrel.trees.diagrams.node_table import BYTES_PER_NODE
from gridrel.trees.dynamic.laws import SimulatedLaw, solve_module
from gridrel.trees.dynamic.modules import static_part
from gridrel.trees.events import Unquantified
from gridrel.trees.io import load_tree
from gridrel.trees.over_time import mean_life_hours, mean_over, share_warnings, why_no_mttf
from gridrel.trees.quantification import check_expressions, sampling_warnings, why_unquantified
from gridrel.trees.uncertainty.fuzzy import Extension

if TYPE_CHECKING:
    from gridrel.trees.uncertainty.propagation import Uncertainty

DEFAULT_TIME_LIMIT_S = 100.0
DEFAULT_MEMORY_MB = 4000.0
DEFAULT_MAX_STATES = 500_000
ALPHAS = tuple(level / 10 for level in range(11))
PARTS = 10
ROUNDING = 1e-6
SIMULATION_S = 10.0
CURVE_CELLS = 4_000_000
ORDER = (
    "Nothing is repaired in a dynamic module. Inputs that fail together count as in order, and a dependent event fails "
    "just after its trigger."
)
INCOMPLETE = (
    "The tree holds only the leading ways to fail, so the true probability is higher and has no upper bound here."
)
SEARCHED = "Some figures can act either way, so the alpha-cuts' ends come from a numerical search, not a proof."


@dataclass(frozen=True, eq=False, repr=False)
class TreeAnalysis:
    """The top event's probability at `time_hours`. All else is worked out on request.

    If an event has no probability, there are cut sets, but the probability and all that follows from it are NaN.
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
        """The `lower` and `upper` probability at each level `alpha` of the fuzzy figures."""
        levels = sorted(alphas, reverse=True)
        if not (self.tree.is_fuzzy and self.exact and all(0 <= alpha <= 1 for alpha in levels)):
            fix = "They need a fuzzy figure, an exact solution, and levels from 0 to 1"
            raise InputError(Problem(f"{self.tree.name} has no alpha-cuts", fix))
        extension = Extension(self._static, self._required_diagram)
        hours = (self.time_hours or 0.0) if time_hours is None else _checked_time(time_hours)
        lower, upper = np.array([extension.cut(alpha, hours) for alpha in levels]).reshape(-1, 2).T
        cuts = {"alpha": levels, "lower": np.minimum.accumulate(lower), "upper": np.maximum.accumulate(upper)}
        table = NotedTable(pd.DataFrame(cuts)[::-1].reset_index(drop=True))
        table.notes = (
            SEARCHED if extension.searched else "The alpha-cuts are exact: each figure acts in one direction only.",
        )
        return table

    def over_time(self, times_hours: Iterable[float]) -> "pd.Series[float]":
        """The probability at each of these times."""
        times = np.array([_checked_time(each) for each in times_hours])
        return pd.Series(self._curve(times)[0], pd.Index(times, name="time_hours"), name="probability")

    @cached_property
    def mttf_hours(self) -> float:
        """The mean time to the top event. NaN if `why_no_mttf` has a reason; infinite if it may never come."""
        return math.nan if self.why_no_mttf else mean_life_hours(self._survival)

    @cached_property
    def mttf_standard_error(self) -> float:
        """0 unless a dynamic module was simulated."""
        if not (self._simulated and math.isfinite(self.mttf_hours)):
            return 0.0 if math.isfinite(self.mttf_hours) else math.nan
        parts = [mean_life_hours(partial(self._survival, part=part)) for part in range(PARTS)]
        return float(np.std(parts, ddof=1) / math.sqrt(PARTS))

    @property
    def why_no_mttf(self) -> str:
        return why_no_mttf(self.tree) or ("" if self._is_solved else "the tree is too large")

    @cached_property
    def frequency_per_year(self) -> float:
        """How often the top event of a repairable tree begins, at `time_hours`. NaN if `why_no_frequency` says why."""
        if self.why_no_frequency:
            return math.nan
        return HOURS_PER_YEAR * top_failures_per_hour(self._static, self._required_diagram, self.time_hours or 0.0)

    @cached_property
    def why_no_frequency(self) -> str:
        too_large = "" if self._is_solved else "the tree is too large"
        return why_unquantified(self.tree) or why_no_frequency(self.tree) or too_large

    @cached_property
    def mean_probability(self) -> float:
        """Over the time up to `time_hours`: for a tested protection, the average probability of failure on demand."""
        if self.time_hours is None or not self.exact:
            return self.probability if self.time_hours is None else math.nan
        return mean_over(self._static, lambda hours: self._curve(hours)[0], self.time_hours)

    def cut_sets(self, *, max_order: int | None = None, top: int = 100) -> TreeCutSets:
        """The `top` likeliest (0 for up to 100,000), with the number of them all."""
        return self._causes.cut_sets(max_order, top)

    def approximations(self) -> dict[str, float]:
        """The `rare_event_sum` and the `min_cut_upper_bound`, over all minimal cut sets."""
        self._require_probabilities("approximations")
        return self._causes.approximations()

    def importance(self) -> Importance:
        """Fussell-Vesely, Birnbaum, criticality, RAW and RRW of each event."""
        self._require_probabilities("importance measures")
        return self._causes.importance()

    def uncertainty(self, *, samples: int = 100_000, seed: int = 0) -> "Uncertainty":
        """The spread of the probability that comes from uncertain data."""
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
            raise InputError(
                Problem(f"{self.tree.name} has no {wanted}, as {reason}", "Give every event a probability")
            )

    @cached_property
    def _causes(self) -> Causes:
        modules, simulated = self.tree.is_dynamic, bool(self._simulated)
        return Causes(self._static, self._required_diagram, self.probability, modules, simulated, *self._limits)

    @property
    def _required_diagram(self) -> Diagram:
        if self._diagram is None:
            raise InputError(Problem(f"{self.tree.name} was too large to solve exactly", MORE_ROOM))
        return self._diagram

    def _survival(self, hours: Floats, part: int | None = None) -> Floats:
        return self._curve(hours, part)[1]

    def _curve(self, hours: Floats, part: int | None = None) -> tuple[Floats, Floats]:
        events = [event.law for event in self._static.events]
        if part is not None:
            events = [law.part(part, PARTS) if isinstance(law, SimulatedLaw) else law for law in events]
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


def analyse_tree(
    source: FaultTree | str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    time_hours: float | None = None,
    top_event: str | None = None,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    memory_limit_mb: float = DEFAULT_MEMORY_MB,
    max_states: int = DEFAULT_MAX_STATES,
    samples: int = 100_000,
    seed: int = 0,
) -> TreeAnalysis:
    """Solve a FaultTree, or the one in a file or a list of files, at `time_hours` or else its own mission time.

    If the exact solution outgrows a limit, the probability is simulated and has confidence bounds. So is a
    dynamic module with more than `max_states`, in `samples` trials.

    >>> from gridrel import assess
    >>> f"{analyse_tree(assess('rbts').fault_tree('LOAD1')).probability:.7e}"
    '3.8922805e-04'
    """
    if not (time_limit_s > 0 and memory_limit_mb >= 1 and max_states >= 1 and samples >= PARTS and seed >= 0):
        fix = f"Give seconds above 0, at least 1 MB, 1 state and {PARTS} samples, and a seed of 0 or more"
        raise InputError(Problem("The limits leave no room to work", fix))
    tree = static = load_tree(source, top_event=top_event)
    assumptions = [*tree.notes, ORDER if tree.is_dynamic else "Basic events are independent."]
    hours = tree.mission_hours if time_hours is None else _checked_time(time_hours)
    if not (tree.depends_on_time or tree.is_dynamic):
        hours = None
    elif hours is None:
        hours = HOURS_PER_YEAR
        assumptions.append("The time is taken as a year, 8,760 h; --time sets another.")
    if tree.is_fuzzy:
        assumptions.append("The probability is for the modal value of each fuzzy figure, or the middle of its core.")
    limits = time_limit_s, int(min(memory_limit_mb * 1e6 / BYTES_PER_NODE, 2**30))
    diagram, random = None, np.random.default_rng(seed)
    check_expressions(tree, hours or 0.0)
    unquantified = why_unquantified(tree)
    if not (unquantified or why_no_frequency(tree) or all(event.law.depends_on_time for event in tree.events)):
        assumptions.append("In the frequency, an event with a fixed probability is a condition that never begins.")
    if tree.is_dynamic and unquantified:
        static = static_part(tree, lambda module: Unquantified())
        if len(static.events) == 1:
            message = f"{tree.name} is dynamic throughout, so it has no cut sets, and {unquantified}"
            raise InputError(Problem(message, "Give every event a failure rate or a probability"))
    elif tree.is_dynamic:
        with Run(time_limit_s) as run:
            static = static_part(tree, lambda module: solve_module(module, max_states, samples, random, run.stop))
    # The diagram has a time limit of its own, so that a slow module does not cost the rest its exact solution.
    with Run(time_limit_s) as run, suppress(TooLargeError):
        if hours is not None:
            tree, static = (tree.at(hours), static.at(hours)) if tree.is_dynamic else [tree.at(hours)] * 2
        circuit = Circuit(static)
        diagram = build_diagram(circuit, limits[1], run.stop)
    warnings = [*tree.warnings, *(line for law in module_laws(static) for line in law.packed.warnings)]
    warnings += share_warnings(tree, hours or 0.0)
    if unquantified:
        if diagram is None:
            raise InputError(Problem(f"{tree.name} is too large for its cut sets, and {unquantified}", MORE_ROOM))
        warnings.append(f"Only the cut sets are given, as {unquantified}.")
        accuracy = Accuracy(math.nan, math.nan, math.nan, "The cut sets follow from the logic of the tree alone.")
    elif diagram is not None:
        accuracy = solved_accuracy(static, diagram, hours or 0.0, seed)
    else:
        why = run.stopped_by or f"the memory limit of {memory_limit_mb:,g} MB"
        warnings.append(f"The exact solution was stopped by {why}, so there are no cut sets or importance measures.")
        with Run(min(SIMULATION_S, time_limit_s)) as run:
            accuracy = simulated_accuracy(static, circuit, hours or 0.0, seed, run.stop)
    if tree.is_fuzzy and (reason := why_inexact(static, diagram)):
        warnings.append(
            f"There are no alpha-cuts, which need an exact solution: {reason}. The probability and its bounds are for "
            "the modal values alone, and leave out the spread of the fuzzy figures."
        )
    if not (tree.complete or unquantified):
        accuracy = accuracy._replace(upper=math.nan, accuracy=f"{accuracy.accuracy} {INCOMPLETE}")
    return TreeAnalysis(tree, hours, *accuracy, tuple(assumptions), tuple(warnings), static, diagram, limits)


def _checked_time(hours: float) -> float:
    if not (is_number(hours) and 0 <= hours < math.inf):
        raise InputError(Problem(f"The time cannot be {hours!r}", "Give hours, 0 or more"))
    return float(hours)
