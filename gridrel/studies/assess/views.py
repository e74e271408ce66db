"""Assessments, cut sets, importance and fault trees, in the terminal and as JSON."""

from pathlib import Path

import numpy as np
import pandas as pd

from gridrel.base.words import counted
from gridrel.render import console
from gridrel.render.documents import Document
from gridrel.render.numbers import figure, probability
from gridrel.render.table import Cell, Column, Table, rows_of
from gridrel.studies.assess.analysis import Analysis
from gridrel.studies.assess.cut_sets import CutSets
from gridrel.studies.assess.result import Assessment
from gridrel.studies.indices import INDICES
from gridrel.studies.results import Importance
from gridrel.studies.settings import Settings
from gridrel.studies.tree_views import tree_document
from gridrel.studies.views import (
    ENS_MWH,
    HOURS_PER_YEAR,
    LOAD,
    PEAK_MW,
    WITHIN,
    cut_set_table,
    largest,
    load_point_document,
    show_importance,
    system_table,
    with_half_gap,
)
from gridrel.trees import FaultTree
from gridrel.version import __version__

RARE_EVENT_NOTE = "Rare-event sums are over the leading cut sets, and unknown where those could not be listed."


def load_table(loads: pd.DataFrame) -> Table:
    """Figures that are not exact get fewer digits, and a column for their accuracy."""
    bounded = bool((loads["upper"] - loads["lower"] > 1e-9 * loads["upper"]).any())
    digits = 5 if bounded else 8
    values, sums = [], []
    for load in rows_of(loads):
        mark = "" if load.converged else " *"
        values.append(Cell(probability(load.unreliability, digits) + mark, load.unreliability))
        sum_digits = digits if load.rare_event_complete else 5
        sums.append(Cell(probability(load.rare_event_sum, sum_digits), load.rare_event_sum))
    columns = [LOAD, PEAK_MW, Column("unreliability", "Unreliability", probability)]
    if bounded:
        columns.append(WITHIN)
    columns += [
        Column("rare_event_sum", "Rare-event\nsum", probability),
        Column("frequency_per_year", "Failures", figure, "a year"),
        HOURS_PER_YEAR,
        ENS_MWH,
    ]
    shown = with_half_gap(loads).assign(unreliability=np.array(values), rare_event_sum=np.array(sums))
    return Table.of(shown, columns)


def show(result: Assessment, top: int) -> None:
    loads = result.loads
    shown = largest(loads, "unreliability", top)
    console.heading(f"{result.network.name}: {counted(len(loads), 'load point')}")
    console.table(load_table(shown))
    if len(shown) < len(loads):
        console.say(f"These are the {top} least reliable loads; --top 0 shows all.")
        console.say()
    console.titled(system_table(result))
    notes = [] if shown["converged"].all() else ["* The tolerance was not reached."]
    notes += [f"Frequencies are unknown: {why}." for key, why in result.unknown.items() if key not in INDICES]
    notes.append(result.accuracy)
    if not loads["rare_event_complete"].all():
        notes.append(RARE_EVENT_NOTE)
    console.notes([*notes, *result.assumptions, *result.network.notes])


def show_cut_sets(analysis: Analysis, table: CutSets, top: int) -> None:
    console.heading(f"{analysis.network.name}: minimal cut sets of {table.load}")
    shown = table.head(top) if top else table
    console.table(cut_set_table(shown, "(never served)"))
    if len(shown) < len(table):
        console.say(f"These are the first {top} of {len(table):,}; --top 0 shows all.")
    for note in table.notes:
        console.say(note)
    total, unreliability = (probability(x, 8) for x in (table["probability"].sum(), table.unreliability))
    within = f" ± {probability((table.upper - table.lower) / 2, 2)}" if table.lower < table.upper else ""
    console.say(f"They sum to {total}. A share is of the load's unreliability, {unreliability}{within}.")
    console.notes([*analysis.assumptions, *analysis.network.notes])


def show_load_importance(analysis: Analysis, table: Importance, top: int) -> None:
    scope = table.load or "the system, weighted by peak MW"
    console.heading(f"{analysis.network.name}: importance to {scope}")
    show_importance(table, top)
    worths = "RAW multiplies the unreliability while a component is out; RRW divides it if it never fails."
    console.notes([worths, *table.notes, *analysis.assumptions, *analysis.network.notes])


def assessment_document(result: Assessment) -> Document:
    return {
        **_settings(result.settings),
        **load_point_document(result),
        "converged": result.loads["converged"].all(),
        "stopped_by": result.stopped_by,
    }


def cut_sets_document(analysis: Analysis, table: CutSets) -> Document:
    return {
        **_context(analysis, table.load, table.notes),
        "unreliability": table.unreliability,
        "lower": table.lower,
        "upper": table.upper,
        "rare_event_sum": table["probability"].sum(),
        "complete": table.complete,
        "max_order": table.max_order,
        "min_probability": table.min_probability,
        "omitted_probability": table.omitted_probability,
        "cut_sets": table,
    }


def importance_document(analysis: Analysis, table: Importance) -> Document:
    return {**_context(analysis, table.load, table.notes), "components": table}


def fault_tree_document(analysis: Analysis, tree: FaultTree, output: Path | None) -> Document:
    accuracy = tuple(note for note in tree.notes if note not in analysis.assumptions)
    return _context(analysis, tree.name, accuracy) | tree_document(tree, output)


def _settings(chosen: Settings) -> Document:
    return {
        "version": __version__,
        "supply": chosen.supply,
        "close_ties": chosen.close_ties,
        "method": chosen.method,
        "tolerance": chosen.tolerance,
    }


def _context(analysis: Analysis, load: str | None, accuracy: tuple[str, ...]) -> Document:
    return {
        **_settings(analysis.settings),
        "case": analysis.network.name,
        "load": load,
        "accuracy": " ".join(accuracy),
        "assumptions": analysis.assumptions,
        "warnings": analysis.warnings(load),
        "notes": analysis.network.notes,
    }
