"""Assessments, cut sets, importance and trees in the terminal."""

from typing import Any

import pandas as pd

from gridrel.base.words import counted
from gridrel.render import console
from gridrel.render.numbers import figure, margin, megawatts, percent, probability, system_index
from gridrel.studies.assess.cut_sets import CutSets
from gridrel.studies.assess.importance import Importance
from gridrel.studies.assess.study import Analysis, Assessment
from gridrel.studies.indices import INDICES
from gridrel.studies.results import LoadPointResult
from gridrel.trees import FaultTree, to_text

RARE_EVENT_NOTE = "Rare-event sums are over the leading cut sets, and unknown where those could not be listed."
WHOLE_TREE_GATES = 300
LARGE_TREE_DEPTH = 5


def assessment(result: Assessment, top: int) -> None:
    loads = result.loads
    shown = loads.nlargest(top, "unreliability") if 0 < top < len(loads) else loads
    bounded = bool((shown["upper"] - shown["lower"] > 1e-9 * shown["upper"]).any())
    console.heading(f"{result.network.name}: {counted(len(loads), 'load point')}")
    headers = ["Load", "Peak\nMW", "Unreliability", "Within\n±", "Rare-event\nsum", "Failures\na year"]
    headers += ["Hours\na year", "ENS MWh\na year"]
    rows = [
        [
            load.name,
            megawatts(load.peak_mw),
            probability(load.unreliability, 5 if bounded else 8) + ("" if load.converged else " *"),
            "exact" if load.lower == load.upper else probability((load.upper - load.lower) / 2, 2),
            probability(load.rare_event_sum, 5 if bounded or not load.rare_event_complete else 8),
            *map(figure, (load.frequency_per_year, load.hours_per_year, load.ens_mwh)),
        ]
        for load in rows_of(shown)
    ]
    if not bounded:
        for row in (headers, *rows):
            del row[3]
    console.table(headers, rows)
    if len(shown) < len(loads):
        console.say(f"These are the {top} least reliable loads; --top 0 shows all.")
        console.say()
    system(result)
    console.notes(
        [
            *([] if shown["converged"].all() else ["* The tolerance was not reached."]),
            *(f"Frequencies are unknown: {why}." for key, why in result.unknown.items() if key not in INDICES),
            result.accuracy,
            *([] if loads["rare_event_complete"].all() else [RARE_EVENT_NOTE]),
            *result.assumptions,
            *result.network.notes,
        ]
    )


def system(result: LoadPointResult) -> None:
    console.heading("System")
    rows = []
    for key, (title, unit) in result.index_names.items():
        value, (lower, upper) = result.system[key], result.system_bounds.loc[[key]].to_numpy()[0]
        rows.append([title, system_index(key, value), margin(lower, value, upper), result.unknown.get(key, unit)])
    console.table([""] * 4, rows, text_columns=(0, 3))


def cut_sets(analysis: Analysis, table: CutSets, top: int) -> None:
    console.heading(f"{analysis.network.name}: minimal cut sets of {table.load}")
    shown = table.head(top) if top else table
    cut_set_rows(shown, "(never served)")
    if len(shown) < len(table):
        console.say(f"These are the first {top} of {len(table):,}; --top 0 shows all.")
    for note in table.notes:
        console.say(note)
    total, unreliability = (probability(x, 8) for x in (table["probability"].sum(), table.unreliability))
    within = f" ± {probability((table.upper - table.lower) / 2, 2)}" if table.lower < table.upper else ""
    console.say(f"They sum to {total}. A share is of the load's unreliability, {unreliability}{within}.")
    console.notes([*analysis.assumptions, *analysis.network.notes])


def cut_set_rows(shown: pd.DataFrame, empty: str) -> None:
    rows = [
        [
            str(row.Index),
            ", ".join(row.events) or empty,
            probability(row.probability),
            percent(row.share),
        ]
        for row in rows_of(shown)
    ]
    console.table(["Rank", "Events", "Probability", "Share"], rows, text_columns=(1,))


def importance(analysis: Analysis, table: Importance, top: int) -> None:
    scope = table.load or "the system, weighted by peak MW"
    console.heading(f"{analysis.network.name}: importance to {scope}")
    importance_rows(table, top)
    worths = "RAW multiplies the unreliability while a component is out; RRW divides it if it never fails."
    console.notes([worths, *table.notes, *analysis.assumptions, *analysis.network.notes])


def importance_rows(table: Importance, top: int) -> None:
    shown = table.head(top) if top else table
    rows = [
        [
            *(row.name, row.kind),
            *map(figure, (row.fussell_vesely, row.birnbaum, row.criticality)),
            *(figure(row.raw, 6), figure(row.rrw, 6)),
        ]
        for row in rows_of(shown)
    ]
    headers = ["Component", "Kind", "Fussell-\nVesely", "Birnbaum", "Criticality", "RAW", "RRW"]
    console.table(headers, rows, text_columns=(0, 1))
    if len(shown) < len(table):
        console.say(f"These are the first {top} of {len(table):,}; --top 0 shows all.")


def fault_tree(tree: FaultTree, depth: int | None) -> None:
    cut = depth is None and len(tree.gates) > WHOLE_TREE_GATES and tree.complete
    for line in to_text(FaultTree(tree.name, tree.top), LARGE_TREE_DEPTH if cut else depth).split("\n"):
        console.say(line, wrap=False)
    console.say()
    if cut:
        console.say(f"The tree has {len(tree.gates):,} gates. --depth shows more levels, and -o writes it whole.")
    console.notes(tree.notes)


def rows_of(table: pd.DataFrame) -> list[Any]:
    return list(table.itertuples())
