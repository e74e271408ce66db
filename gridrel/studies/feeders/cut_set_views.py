"""The cut sets, importance and fault trees of a feeder study, in the terminal and as JSON."""

import math
from functools import partial
from pathlib import Path

import pandas as pd

from gridrel.render import console
from gridrel.render.documents import Document
from gridrel.render.numbers import figure, percent, significant
from gridrel.render.table import Column, Table
from gridrel.studies.feeders.cut_sets import FeederCutSets
from gridrel.studies.feeders.result import FeederAssessment
from gridrel.studies.feeders.views import settings_document
from gridrel.studies.results import Importance
from gridrel.studies.tree_views import tree_document
from gridrel.trees import FaultTree


def cut_set_table(cut_sets: pd.DataFrame, *, narrow: bool = False) -> Table:
    """A narrow one fits beside a diagram."""
    columns = [
        Column("rank", "Rank", str),
        Column("words", "Events"),
        Column("restored_by", "Back by"),
        Column("frequency_per_year", "λ", figure, "a year"),
        Column("hours_per_outage", "r", lambda hours: "–" if math.isnan(hours) else figure(hours), "hours"),
        Column("hours_per_year", "U", figure, "hours"),
    ]
    if cut_sets["momentary_per_year"].any():
        columns.append(Column("momentary_per_year", "Momentary", figure, "a year"))
    columns.append(Column("share", "Share", partial(percent, decimals=1)))
    if narrow:
        columns = [column for column in columns if column.key not in ("rank", "restored_by", "hours_per_year")]
    words = [", ".join(events) or "(never served)" for events in cut_sets["events"]]
    return Table.of(cut_sets.assign(rank=cut_sets.index, words=words), columns)


def importance_table(importance: pd.DataFrame) -> Table:
    columns = [
        Column("name", "Component"),
        Column("kind", "Kind"),
        Column("fussell_vesely", "Fussell-Vesely", figure, "by hours"),
        Column("fussell_vesely_interruptions", "Fussell-Vesely", figure, "by interruptions"),
    ]
    if importance["fussell_vesely_stuck"].any():
        columns.append(Column("fussell_vesely_stuck", "Sticking alone", figure, "by hours"))
    return Table.of(importance, [*columns, Column("rrw", "RRW", significant(4))])


def show_cut_sets(result: FeederAssessment, table: FeederCutSets, top: int) -> None:
    console.heading(f"{result.network.name}: minimal cut sets of {table.load}")
    _show_first(cut_set_table(table.head(top) if top else table), len(table))
    for note in table.notes:
        console.say(note)
    frequency, hours = (figure(table[key].sum(), 5) for key in ("frequency_per_year", "hours_per_year"))
    console.say(f"The list sums to {frequency} interruptions and {hours} hours a year. A share is of the load's hours.")
    console.notes([*result.assumptions, *result.network.notes])


def show_load_importance(result: FeederAssessment, table: Importance, top: int) -> None:
    console.heading(f"{result.network.name}: importance to {table.load or 'the system, weighted by peak MW'}")
    _show_first(importance_table(table.head(top) if top else table), len(table))
    console.notes([*table.notes, *result.assumptions, *result.network.notes])


def _show_first(table: Table, total: int) -> None:
    console.table(table)
    if len(table.rows) < total:
        console.say(f"These are the first {len(table.rows)} of {total:,}; --top 0 shows all.")


def cut_sets_document(result: FeederAssessment, table: FeederCutSets) -> Document:
    load = result.loads.loc[table.load]
    return {
        **_context(result, table.load, table.notes),
        "unreliability": load["unreliability"],
        "frequency_per_year": load["frequency_per_year"],
        "hours_per_year": load["hours_per_year"],
        "rare_event_sum": table["probability"].sum(),
        "complete": table.complete,
        "max_order": table.max_order,
        "min_probability": table.min_probability,
        "omitted_probability": table.omitted_probability,
        "cut_sets": table,
    }


def importance_document(result: FeederAssessment, table: Importance) -> Document:
    return {**_context(result, table.load, table.notes), "components": table}


def fault_tree_document(result: FeederAssessment, tree: FaultTree, output: Path | None) -> Document:
    return _context(result, tree.name, tree.notes) | tree_document(tree, output)


def _context(result: FeederAssessment, load: str | None, notes: tuple[str, ...]) -> Document:
    return {
        **settings_document(result),
        "case": result.network.name,
        "load": load,
        "accuracy": " ".join([result.accuracy, *notes]),
        "assumptions": result.assumptions,
        "warnings": result.warnings,
        "notes": result.network.notes,
    }
