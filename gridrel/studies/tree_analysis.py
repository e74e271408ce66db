"""How likely is the top event of a fault tree, and why?"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Floats
from gridrel.base.parallel import Run
from gridrel.base.words import counted
from gridrel.networks import HOURS_PER_YEAR
from gridrel.networks.changes import is_number
from gridrel.studies.importance import Importance
from gridrel.studies.results import NotedTable, notes_html
from gridrel.trees import FaultTree
from gridrel.trees.bdd import TooLargeError, build_diagram
from gridrel.trees.circuit import Circuit
from gridrel.trees.diagram import Diagram
from gridrel.trees.estimate import CONFIDENCE, estimate
from gridrel.trees.family import Family
from gridrel.trees.files import load_tree
from gridrel.trees.importance import in_failed_cut_set, sensitivities
from gridrel.trees.node_table import BYTES_PER_NODE
from gridrel.trees.over_time import mean_life_hours, mean_over, why_no_mttf
from gridrel.trees.program import orders, plan
from gridrel.trees.zbdd import minimal_sets

if TYPE_CHECKING:
    from gridrel.trees.uncertainty import Uncertainty

DEFAULT_TIME_LIMIT_S = 100.0
DEFAULT_MEMORY_MB = 4000.0
SIMULATION_S = 10.0
QUICK_WORK = 20_000_000
FALLBACK_ORDER = 3
COUNTED_ORDERS = 20
MOST_LISTED = 100_000
CURVE_CELLS = 4_000_000
NEGATION = (
    "With negation, a minimal cut set is a smallest set of events that causes the top event while no other event has "
    "occurred. A further event may then undo it, so sums over cut sets can be far too high."
)


class TreeCutSets(NotedTable):
    """The likeliest minimal cut sets: `events`, `order`, `probability` and `share` of the top event's probability."""

    _metadata: ClassVar[list[str]] = [*NotedTable._metadata, "total", "by_order", "max_order", "complete"]
    total: int
    """How many there are within `max_order`, listed or not."""
    by_order: dict[int, int]
    max_order: int | None
    complete: bool
    """Whether the rows are all the minimal cut sets of the tree."""


@dataclass(frozen=True, eq=False, repr=False)
class TreeAnalysis:
    """The top event's probability at `time_hours`. All else is worked out on request."""

    tree: FaultTree
    time_hours: float | None
    probability: float
    lower: float
    upper: float
    method: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _diagram: Diagram | None
    _limits: tuple[float, int]
    _families: dict[int | None, Family | None] = field(default_factory=dict)

    @property
    def is_exact(self) -> bool:
        return self._diagram is not None

    def over_time(self, hours: Iterable[float]) -> "pd.Series[float]":
        """The probability at each of these times."""
        times = np.array([_checked_time(each) for each in hours])
        return pd.Series(self._curve(times)[0], pd.Index(times, name="hours"), name="probability")

    @cached_property
    def mttf_hours(self) -> float:
        """The mean time to the top event. NaN if `why_no_mttf` has a reason; infinite if it may never come."""
        return math.nan if self.why_no_mttf else mean_life_hours(lambda hours: self._curve(hours)[1])

    @property
    def why_no_mttf(self) -> str:
        return why_no_mttf(self.tree) or ("" if self.is_exact else "the tree is too large")

    @cached_property
    def mean_probability(self) -> float:
        """Over the time up to `time_hours`: for a tested protection, the average probability of failure on demand."""
        if self.time_hours is None or not self.is_exact:
            return self.probability if self.time_hours is None else math.nan
        return mean_over(self.tree, lambda hours: self._curve(hours)[0], self.time_hours)

    def cut_sets(self, *, max_order: int | None = None, top: int = 100) -> TreeCutSets:
        """The `top` likeliest (0 for up to 100,000), with the number of them all."""
        if max_order is not None and max_order < 1:
            raise InputError(Problem(f"The largest order cannot be {max_order}", "Give 1 or more"))
        notes = [NEGATION] * self.tree.has_negation
        if max_order is None and self._family(None, QUICK_WORK) is None:
            max_order = FALLBACK_ORDER
            notes.append("There are too many to count all of them quickly; --max-order sets another limit.")
        family, events, probabilities = self._required_family(max_order), self.tree.events, self._probabilities
        counts = family.counts(min(max_order or COUNTED_ORDERS, len(events)))
        total = int(counts.sum() if max_order else min(family.total(np.ones(len(events)))[0], 1e300))
        sets = list(islice(family.likeliest(probabilities, max_order), min(top or MOST_LISTED, total)))
        rows = sorted(((float(probabilities[each].prod()), each) for each in sets), key=_rank)
        table = TreeCutSets(
            {
                "events": [tuple(events[number].name for number in each) for _, each in rows],
                "order": [len(each) for _, each in rows],
                "probability": [chance for chance, _ in rows],
                "share": [chance / self.probability if self.probability else math.nan for chance, _ in rows],
            },
            index=range(1, len(rows) + 1),
        )
        table.total, table.max_order, table.complete = total, max_order, max_order is None and len(rows) == total
        table.by_order = {order: int(number) for order, number in enumerate(counts) if number}
        found = counted(total, "minimal cut set") if total < 2**53 else f"about {total:.3e} minimal cut sets"
        within = f" of order {max_order} or less" if max_order else ""
        table.notes = (f"The tree has {found}{within}.", *notes)
        return table

    def approximations(self) -> dict[str, float]:
        """The `rare_event` sum and the `min_cut_upper_bound`, over all minimal cut sets."""
        family, probabilities = self._required_family(None), self._probabilities
        return {
            "rare_event": family.total(probabilities)[0],
            "min_cut_upper_bound": family.min_cut_upper_bound(probabilities),
        }

    def importance(self) -> Importance:
        """Fussell-Vesely, Birnbaum, criticality, RAW and RRW of each event."""
        measures = sensitivities(self._required_diagram, self._probabilities)
        lower, upper, note = self._fussell_vesely(measures)
        names = [event.name for event in self.tree.events]
        columns = {"fussell_vesely": upper, **measures, "fussell_vesely_lower": lower, "fussell_vesely_upper": upper}
        frame = pd.DataFrame(
            {"name": names, "kind": "event", "probability": self._probabilities, **columns}, index=names
        )
        table = Importance(
            frame.iloc[np.lexsort([-np.float32(columns[key]) for key in ("birnbaum", "fussell_vesely")])]
        )
        table.load, table.notes = None, (note,)
        return table

    def uncertainty(self, *, samples: int = 100_000, seed: int = 0) -> "Uncertainty":
        """The spread of the probability that comes from uncertain data."""
        from gridrel.trees.uncertainty import propagate

        return propagate(self.tree, self._required_diagram, self.time_hours or 0.0, samples=samples, seed=seed)

    def _fussell_vesely(self, measures: dict[str, Floats]) -> tuple[Floats, Floats, str]:
        least, probabilities = measures["criticality"], self._probabilities
        if self.tree.has_negation:
            note = "The measures are exact. With negation, Fussell-Vesely is taken as the criticality."
            return least, least, note
        most = np.minimum(probabilities * np.minimum(measures["raw"], 1e300), 1)
        if self.probability and (family := self._family(None, QUICK_WORK)) is not None:
            with Run(self._limits[0]) as run:
                exact = in_failed_cut_set(self._required_diagram, family, probabilities, run.stop)
            if exact is not None:
                return (*[np.minimum(exact / self.probability, 1)] * 2, "The measures are exact.")  # type: ignore[return-value]
            most = np.minimum(most, family.total(probabilities)[1] / self.probability)
        note = "Fussell-Vesely is an upper bound here, and criticality its lower one. The other measures are exact."
        return (
            least,
            np.maximum(most, least),
            note if self.probability else "The probability is 0, so ratios to it are unknown.",
        )

    @cached_property
    def _probabilities(self) -> Floats:
        return np.array([event.probability for event in self.tree.events], dtype=float)

    @property
    def _required_diagram(self) -> Diagram:
        if self._diagram is None:
            raise InputError(Problem(f"{self.tree.name} was too large to solve exactly", _MORE_ROOM))
        return self._diagram

    def _curve(self, hours: Floats) -> tuple[Floats, Floats]:
        events = self.tree.events
        step, found = max(CURVE_CELLS // (len(events) + 1), 1), [np.zeros((2, 0))]
        for times in (hours[at : at + step] for at in range(0, len(hours), step)):
            rows = np.array([event.law.at(times) for event in events]).reshape(len(events), len(times)).T
            found.append(np.array(self._required_diagram.probability(rows)))
        occurs, absent = np.hstack(found)
        return occurs, absent

    def _family(self, max_order: int | None, work: float) -> Family | None:
        if max_order not in self._families or (self._families[max_order] is None and work == math.inf):
            self._families[max_order] = None
            with Run(self._limits[0]) as run, suppress(TooLargeError):
                self._families[max_order] = minimal_sets(
                    self._required_diagram, max_order, self._limits[1], work, run.stop
                )
        return self._families[max_order]

    def _required_family(self, max_order: int | None) -> Family:
        family = self._families.get(None) or self._family(max_order, math.inf)
        if family is None:
            message = f"The cut sets of {self.tree.name} outgrow the limits"
            raise InputError(Problem(message, f"{_MORE_ROOM}, or lower --max-order"))
        return family

    def _lines(self) -> tuple[str, ...]:
        when = "" if self.time_hours is None else f" at {self.time_hours:,g} h"
        headline = f"{self.tree.name}: the top event has a probability of {self.probability:.8g}{when}."
        return (headline, *(f"Warning: {each}" for each in self.warnings), self.method, *self.assumptions)

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        headline, *notes = self._lines()
        return f"<p><b>{escape(headline)}</b></p>{notes_html(tuple(notes))}"


_MORE_ROOM = "Raise --time-limit or --memory-limit"


def analyse_tree(
    source: FaultTree | str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    time_hours: float | None = None,
    top_event: str | None = None,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    memory_limit_mb: float = DEFAULT_MEMORY_MB,
) -> TreeAnalysis:
    """Solve a FaultTree, or the one in a file or a list of files, at `time_hours` or else its own mission time.

    If the exact solution outgrows a limit, the probability is simulated and has confidence bounds.

    >>> from gridrel import assess
    >>> f"{analyse_tree(assess('rbts').fault_tree('LOAD1')).probability:.7e}"
    '3.8922805e-04'
    """
    if not (time_limit_s > 0 and memory_limit_mb >= 1):
        raise InputError(Problem("The limits leave no room to work", "Give seconds above 0, and at least 1 MB"))
    tree = load_tree(source, top_event=top_event)
    assumptions = [*tree.notes, "Basic events are independent."]
    hours = tree.mission_hours if time_hours is None else _checked_time(time_hours)
    if not tree.depends_on_time:
        hours = None
    elif hours is None:
        hours = HOURS_PER_YEAR
        assumptions.append("The time is taken as a year, 8,760 h; --time sets another.")
    tree = tree if hours is None else tree.at(hours)
    circuit, probabilities = Circuit(tree), np.array([event.probability for event in tree.events], dtype=float)
    limits = time_limit_s, int(min(memory_limit_mb * 1e6 / BYTES_PER_NODE, 2**30))
    with Run(time_limit_s) as run, suppress(TooLargeError):
        diagram = build_diagram(circuit, limits[1], run.stop)
        value = float(diagram.probability(probabilities[None])[0][0])
        method = f"Exact, from a binary decision diagram of {counted(len(diagram.low) - 2, 'node')}."
        return TreeAnalysis(tree, hours, value, value, value, method, tuple(assumptions), (), diagram, limits)
    why = run.stopped_by or f"the memory limit of {memory_limit_mb:,g} MB"
    with Run(min(SIMULATION_S, time_limit_s)) as run:
        found = estimate(plan(circuit, next(orders(circuit))), probabilities, run.stop)
    method = f"Simulated: {found.trials:,} trials. The bounds have a confidence of {CONFIDENCE:.1%}."
    warning = f"The exact solution was stopped by {why}, so there are no cut sets or importance measures."
    return TreeAnalysis(
        tree, hours, found.probability, found.lower, found.upper, method, tuple(assumptions), (warning,), None, limits
    )


def _checked_time(hours: float) -> float:
    if not (is_number(hours) and 0 <= hours < math.inf):
        raise InputError(Problem(f"The time cannot be {hours!r}", "Give hours, 0 or more"))
    return float(hours)


def _rank(row: tuple[float, list[int]]) -> tuple[float, int, list[int]]:
    """Rounded, so that equal products tie whatever the order of their factors."""
    return -float(f"{row[0]:.12e}"), len(row[1]), row[1]
