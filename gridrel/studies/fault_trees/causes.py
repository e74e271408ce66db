"""Why the top event of a solved fault tree occurs: its minimal cut sets, and the importance of its events."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import ClassVar

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Floats
from gridrel.base.parallel import Run
from gridrel.base.words import counted
from gridrel.studies.results import CutSetTable, Importance
from gridrel.trees import FaultTree
from gridrel.trees.diagrams.bdd import TooLargeError
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.diagrams.family import Family
from gridrel.trees.diagrams.importance import in_failed_cut_set, sensitivities
from gridrel.trees.diagrams.zbdd import minimal_sets

QUICK_WORK = 20_000_000
FALLBACK_ORDER = 3
COUNTED_ORDERS = 20
MOST_LISTED = 100_000
MODULES = "A dynamic module counts as one event."
NEGATION = (
    "With negation, a minimal cut set is a smallest set of events that causes the top event while no other event has "
    "occurred. A further event may then undo it, so sums over cut sets can be far too high."
)
RAISE_LIMITS = "Raise --time-limit or --memory-limit"


class TreeCutSets(CutSetTable):
    """The likeliest minimal cut sets: `events`, `order`, `probability` and `share` of the top event's probability."""

    _metadata: ClassVar[list[str]] = [*CutSetTable._metadata, "total", "by_order", "max_order", "complete"]
    total: int
    """How many there are within `max_order`, listed or not."""
    by_order: dict[int, int]
    max_order: int | None
    complete: bool
    """Whether the rows are all the minimal cut sets of the tree."""


@dataclass(frozen=True, eq=False)
class Causes:
    """Worked out on request. The families of cut sets are kept, as both tables need them."""

    tree: FaultTree
    """With each dynamic module as one event."""
    diagram: Diagram
    probability: float
    has_modules: bool
    simulated: bool
    time_limit_s: float
    max_nodes: int
    _families: dict[int | None, Family | None] = field(default_factory=dict)

    def cut_sets(self, max_order: int | None, top: int) -> TreeCutSets:
        if max_order is not None and max_order < 1:
            raise InputError(Problem(f"The largest order cannot be {max_order}", "Give 1 or more"))
        notes = [NEGATION] if self.tree.has_negation else []
        if self.has_modules:
            notes.append(MODULES)
        if max_order is None and self._family(None, QUICK_WORK) is None:
            max_order = FALLBACK_ORDER
            notes.append("There are too many to count all of them quickly; --max-order sets another limit.")
        family, events, probabilities = self._required_family(max_order), self.tree.events, self._probabilities
        counts = family.counts(min(max_order or COUNTED_ORDERS, len(events)))
        total = int(counts.sum() if max_order else min(family.total(np.ones(len(events)))[0], 1e300))
        weights = probabilities
        if math.isnan(self.probability):  # With equal weights, the smallest sets come first.
            weights = np.full(len(events), 0.5)
            notes.append("They are listed by order, as not every event has a probability.")
        sets = list(islice(family.likeliest(weights, max_order), min(top or MOST_LISTED, total)))
        sets.sort(key=lambda each: _rank(float(weights[each].prod()), each))
        rows = [(float(probabilities[each].prod()), each) for each in sets]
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
        family, probabilities = self._required_family(None), self._probabilities
        return {
            "rare_event_sum": family.total(probabilities)[0],
            "min_cut_upper_bound": family.min_cut_upper_bound(probabilities),
        }

    def importance(self) -> Importance:
        measures = sensitivities(self.diagram, self._probabilities)
        lower, upper, note = self._fussell_vesely(measures)
        names = [event.name for event in self.tree.events]
        columns = {"fussell_vesely": upper, **measures, "fussell_vesely_lower": lower, "fussell_vesely_upper": upper}
        if self.simulated:  # The bounds would leave out the error of the simulation.
            columns |= dict.fromkeys(("fussell_vesely_lower", "fussell_vesely_upper"), np.full(len(names), math.nan))
            note = "The measures rest on simulated figures, and have no bounds."
        frame = pd.DataFrame(
            {"name": names, "kind": "event", "probability": self._probabilities, **columns}, index=names
        )
        # By Fussell-Vesely and then Birnbaum, in single precision so that rounding does not break ties.
        order = np.lexsort([-np.float32(columns[key]) for key in ("birnbaum", "fussell_vesely")])
        table = Importance(frame.iloc[order])
        table.load, table.notes = None, (note,)
        return table

    def _fussell_vesely(self, measures: dict[str, Floats]) -> tuple[Floats, Floats, str]:
        least, probabilities = measures["criticality"], self._probabilities
        if self.tree.has_negation:
            note = "The measures are exact. With negation, Fussell-Vesely is taken as the criticality."
            return least, least, note
        most = np.minimum(probabilities * np.minimum(measures["raw"], 1e300), 1)
        if self.probability and (family := self._family(None, QUICK_WORK)) is not None:
            with Run(self.time_limit_s) as run:
                exact = in_failed_cut_set(self.diagram, family, probabilities, run.stop)
            if exact is not None:
                share = np.minimum(exact / self.probability, 1)
                return share, share, "The measures are exact."
            most = np.minimum(most, family.total(probabilities)[1] / self.probability)
        note = "Fussell-Vesely is an upper bound here, and criticality its lower one. The other measures are exact."
        if not self.probability:
            note = "The probability is 0, so ratios to it are unknown."
        return least, np.maximum(most, least), note

    @cached_property
    def _probabilities(self) -> Floats:
        return np.array([event.probability for event in self.tree.events], dtype=float)

    def _family(self, max_order: int | None, work: float) -> Family | None:
        if max_order not in self._families or (self._families[max_order] is None and work == math.inf):
            self._families[max_order] = None
            with Run(self.time_limit_s) as run, suppress(TooLargeError):
                self._families[max_order] = minimal_sets(self.diagram, max_order, self.max_nodes, work, run.stop)
        return self._families[max_order]

    def _required_family(self, max_order: int | None) -> Family:
        family = self._families.get(None) or self._family(max_order, math.inf)
        if family is None:
            message = f"The cut sets of {self.tree.name} outgrow the limits"
            raise InputError(Problem(message, f"{RAISE_LIMITS}, or lower --max-order"))
        return family


def _rank(probability: float, events: list[int]) -> tuple[float, int, list[int]]:
    """Rounded, so that equal products tie whatever the order of their factors."""
    return -float(f"{probability:.12e}"), len(events), events
