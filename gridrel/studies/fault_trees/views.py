"""The analysis of a fault tree, in the terminal and as JSON."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from gridrel.base.words import counted
from gridrel.render import console, documents
from gridrel.render.numbers import figure, probability
from gridrel.render.table import Column, Table
from gridrel.studies.fault_trees.causes import TreeCutSets
from gridrel.studies.fault_trees.result import TreeAnalysis
from gridrel.studies.results import Importance, NotedTable
from gridrel.studies.views import cut_set_table, show_importance
from gridrel.trees.diagrams.frequency import is_repairable
from gridrel.trees.quantification import why_unquantified
from gridrel.version import __version__

if TYPE_CHECKING:
    from gridrel.trees.uncertainty.propagation import Uncertainty

ALPHA_COLUMNS = (
    Column("alpha", "Alpha", "{:g}".format),
    Column("lower", "Lower", partial(probability, digits=6)),
    Column("upper", "Upper", partial(probability, digits=6)),
)
CURVE_COLUMNS = (
    Column("time_hours", "Hours", "{:,g}".format),
    Column("probability", "Probability", partial(probability, digits=8)),
)
APPROXIMATIONS = {"rare_event_sum": "Rare-event sum", "min_cut_upper_bound": "Min-cut upper bound"}
WITHHELD = {"frequency_per_year": "frequency", "mean_probability": "mean probability"}


class TreeFindings(NamedTuple):
    """An analysis with the parts that were asked for."""

    analysis: TreeAnalysis
    cut_sets: TreeCutSets | None = None
    importance: Importance | None = None
    approximations: dict[str, float] | None = None
    curve: "pd.Series[float] | None" = None
    uncertainty: "Uncertainty | None" = None
    alpha_cuts: NotedTable | None = None


def size(analysis: TreeAnalysis) -> str:
    return f"{counted(len(analysis.tree.gates), 'gate')}, {counted(len(analysis.tree.events), 'event')}"


def figures(found: TreeFindings) -> list[list[str]]:
    """A title, a value and a remark for each."""
    analysis = found.analysis
    if not analysis._is_quantified:
        return [["Probability", "unknown", "not every event has one"]]
    when = "" if analysis.time_hours is None else f"at {analysis.time_hours:,g} h"
    rows = [["Probability", probability(analysis.probability, 8 if analysis.exact else 3), when]]
    if math.isnan(analysis.upper):
        rows.append(["At least", _outward(analysis.lower, ROUND_FLOOR), "the tree is incomplete"])
    elif not analysis.exact:
        lower, upper = _outward(analysis.lower, ROUND_FLOOR), _outward(analysis.upper, ROUND_CEILING)
        rows.append(["Bounds", f"{lower} to {upper}", ""])
    if not analysis.why_no_frequency:
        rows.append(["Frequency", figure(analysis.frequency_per_year, 6), "a year, at that time"])
    if analysis.time_hours and not math.isnan(analysis.mean_probability):
        rows.append(["Mean probability", probability(analysis.mean_probability, 6), "up to that time"])
    if not analysis.why_no_mttf:
        remark = "hours" if analysis.mttf_hours < math.inf else "it may never occur"
        if analysis.mttf_hours < math.inf and not analysis.exact:
            remark += f", with a standard error of {figure(analysis.mttf_standard_error, 2)}"
        rows.append(["MTTF", figure(analysis.mttf_hours, 7), remark])
    return rows + [
        [APPROXIMATIONS[key], probability(x, 8), "approximate"] for key, x in (found.approximations or {}).items()
    ]


def _outward(bound: float, rounding: str) -> str:
    """Three digits, rounded so that the bound still holds."""
    return probability(float(Context(prec=3, rounding=rounding).create_decimal(repr(float(bound)))), 3)


def unknown(analysis: TreeAnalysis) -> dict[str, str]:
    """By its JSON key, why a figure that the tree could be expected to have is not given."""
    reasons = {"probability": why_unquantified(analysis.tree), "mttf": analysis.why_no_mttf}
    if is_repairable(analysis.tree):
        reasons["frequency_per_year"] = analysis.why_no_frequency
    if analysis.exact and math.isnan(analysis.mean_probability):
        reasons["mean_probability"] = "the probability jumps too often or at unknown times, or has no value at some"
    return {key: reason for key, reason in reasons.items() if reason}


def cut_set_words(cut_sets: TreeCutSets) -> str:
    """How many there are, in all and of each order, and then the other notes."""
    total, *notes = cut_sets.notes
    counts = [f"{number:,} of order {order}" for order, number in cut_sets.by_order.items()]
    if counts and cut_sets.total > sum(cut_sets.by_order.values()):
        counts.append("and more of higher orders")
    return " ".join([total, f"That is {', '.join(counts)}." if counts else "", *notes])


def show(found: TreeFindings, top: int) -> None:
    analysis = found.analysis
    console.heading(f"{analysis.tree.name}: {analysis.tree.top.label} ({size(analysis)})")
    console.table(Table([Column("figure"), Column("value", format=str), Column("remark")], figures(found)))
    if found.curve is not None:
        console.table(Table.of(found.curve.reset_index(), CURVE_COLUMNS))
    if found.alpha_cuts is not None:
        console.heading("The fuzzy probability")
        console.table(Table.of(found.alpha_cuts, ALPHA_COLUMNS))
        console.say(found.alpha_cuts.notes[0])
        console.say()
    if (cut_sets := found.cut_sets) is not None:
        first = "likeliest" if analysis._is_quantified else "smallest"
        console.heading(f"The {first} minimal cut sets" if len(cut_sets) < cut_sets.total else "Minimal cut sets")
        if cut_sets["probability"].isna().all() and not analysis._is_quantified:
            sets = [[len(events), ", ".join(events) or "(nothing)"] for events in cut_sets["events"]]
            console.table(Table([Column("order", "Order", str), Column("events", "Events")], sets))
        else:
            console.table(cut_set_table(cut_sets, "(nothing)"))
        console.say(cut_set_words(cut_sets))
        console.say()
    if found.importance is not None:
        console.heading("Importance")
        show_importance(found.importance, top)
    notes = [analysis.accuracy, *(found.importance.notes if found.importance is not None else ())]
    withheld = unknown(analysis)
    notes += [f"There is no {title}: {withheld[key]}." for key, title in WITHHELD.items() if key in withheld]
    if found.uncertainty is not None:
        from gridrel.studies.fault_trees.uncertainty_views import summary

        console.heading("Uncertainty")
        console.table(summary(found.uncertainty))
        notes += found.uncertainty.notes
    console.notes([*notes, *analysis.assumptions])


def document(found: TreeFindings) -> documents.Document:
    analysis, cut_sets = found.analysis, found.cut_sets
    tables = [table for table in (cut_sets, found.importance, found.alpha_cuts) if table is not None]
    result = {
        "version": __version__,
        "tree": analysis.tree.name,
        **{key: getattr(analysis, key) for key in ("time_hours", "probability", "lower", "upper", "mean_probability")},
        "exact": analysis.exact,
        "frequency_per_year": analysis.frequency_per_year,
        "mttf": analysis.mttf_hours,
        "mttf_standard_error": analysis.mttf_standard_error,
        "unknown": unknown(analysis),
        **(found.approximations or {}),
        "accuracy": analysis.accuracy,
        "assumptions": analysis.assumptions,
        "warnings": analysis.warnings,
        "notes": [note for table in tables for note in table.notes],
    }
    if found.alpha_cuts is not None:
        result["alpha_cuts"] = found.alpha_cuts
    if found.curve is not None:
        result["over_time"] = found.curve.reset_index()
    if cut_sets is not None:
        result |= {"cut_set_count": cut_sets.total, "cut_sets_by_order": cut_sets.by_order}
        result |= {"max_order": cut_sets.max_order, "complete": cut_sets.complete, "cut_sets": cut_sets}
    if found.importance is not None:
        result["components"] = found.importance
    if found.uncertainty is not None:
        from gridrel.studies.fault_trees import uncertainty_views as uncertainty

        result["uncertainty"] = uncertainty.document(found.uncertainty)
    return result
