"""An adequacy study as rows of text that the terminal and the pages share, and as JSON."""

import math
from typing import Any

import pandas as pd

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.planning.views import TextTable
from gridrel.render import console, documents
from gridrel.render.numbers import figure, megawatts, percent, probability
from gridrel.studies.adequacy.indices import MEASURES
from gridrel.studies.adequacy.result import Adequacy
from gridrel.studies.assess import views as terminal
from gridrel.studies.assess.views import rows_of
from gridrel.version import __version__

LEADING = 8
MOST_IN_JSON = 200


def doubt(load: Any, key: str) -> float:
    """The standard error, or else the furthest that the bounds allow."""
    error, value = getattr(load, f"{key}_standard_error"), getattr(load, key)
    return float(getattr(load, f"{key}_upper") - value if math.isnan(error) else error)


def load_table(result: Adequacy, loads: pd.DataFrame) -> TextTable:
    inexact = bool((loads["eens_mwh_lower"] < loads["eens_mwh_upper"]).any())
    is_sampled = result.seed is not None
    label = "Its\nerror" if is_sampled else "At most\nmore"
    headers = [
        "Load",
        "Peak\nMW",
        "LOLP",
        *[label] * inexact,
        "LOLE\nhours",
        "EENS\nMWh",
        *[label] * inexact,
        *["EENS\nat most"] * is_sampled,
        "Spells\na year",
    ]
    rows = [
        [
            *(x.name, megawatts(x.peak_mw), probability(x.lolp, 4), *[probability(doubt(x, "lolp"), 2)] * inexact),
            *(figure(x.lole_hours), figure(x.eens_mwh, 5), *[figure(doubt(x, "eens_mwh"), 2)] * inexact),
            *[figure(x.eens_mwh_upper, 3)] * is_sampled,
            figure(x.lolf_per_year),
        ]
        for x in rows_of(loads)
    ]
    return TextTable(f"{result.network.name}: {counted(len(result.loads), 'load point')}", headers, rows, (0,))


def outage_names(outages: tuple[str, ...]) -> str:
    return " + ".join(outages) or "(nothing out)"


def contingency_table(table: pd.DataFrame) -> TextTable:
    rows = [[outage_names(x.outages), x.loads, figure(x.eens_mwh, 3), percent(x.share, 1)] for x in rows_of(table)]
    return TextTable("The contingencies that count most", ["Out together", "Sheds", "EENS\nMWh", "Share"], rows, (0, 1))


def binding_table(table: pd.DataFrame) -> TextTable:
    headers = ["Branch", "Rating\nMW", "Hours\na year", "MWh saved by\none MW more"]
    rows = [
        [x.name, megawatts(x.rating_mw), figure(x.hours_per_year, 3), figure(x.mwh_per_mw, 3)] for x in rows_of(table)
    ]
    if twin_notes(table):
        headers.append("If raised\ntogether")
        for row, mwh in zip(rows, table["mwh_per_mw_together"], strict=True):
            row.append(figure(mwh, 3))
    return TextTable("The ratings that add to the shedding", headers, rows, (0,))


def twin_notes(binding: pd.DataFrame) -> list[str]:
    """Names the branches that are worth noticeably more together than alone, if there are any."""
    extra = binding["mwh_per_mw_together"] - binding["mwh_per_mw"]
    twins = binding["name"][extra > 0.01 * binding["mwh_per_mw"].abs()]
    if twins.empty:
        return []
    return [
        f"Some ratings limit the flow together with others, as twin circuits do: {some(twins, 8)}. In those hours, "
        "raising one alone saves nothing. 'If raised together' is the saving with one MW more on each."
    ]


def show(result: Adequacy, top: int) -> None:
    loads, contingencies = result.loads, result.contingencies
    shown = loads.nlargest(top, "eens_mwh") if 0 < top < len(loads) else loads
    leading = slice(LEADING if top else None)
    table = load_table(result, shown)
    console.heading(table.title)
    console.table(table.headers, table.rows, table.text_columns)
    if len(shown) < len(loads):
        console.say(f"These are the {top} loads with the most EENS; --top 0 shows all.")
        console.say()
    for table in (contingency_table(contingencies[leading]), binding_table(result.binding_branches[leading])):
        if table.rows:
            console.heading(table.title)
            console.table(table.headers, table.rows, table.text_columns)
    terminal.system(result)
    errors = ["The errors of the loads are standard errors."] * (result.seed is not None)
    twins = twin_notes(result.binding_branches[leading])
    console.notes([result.accuracy, *errors, *contingencies.notes, *twins, *result.assumptions, *result.network.notes])


def document(result: Adequacy) -> documents.Document:
    found = documents.load_point_result(result)
    bounds = result.system_bounds.join(result.standard_errors).to_dict("index")
    found["system"] |= {f"{key}_{side}": value for key in MEASURES for side, value in bounds[key].items()}
    return {
        "version": __version__,
        "study": "adequacy",
        **{key: getattr(result, key) for key in ("flow", "solved_by", "seed", "converged", "stopped_by")},
        **found,
        "contingencies": result.contingencies.head(MOST_IN_JSON),
        "binding_branches": result.binding_branches,
    }
