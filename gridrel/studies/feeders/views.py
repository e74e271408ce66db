"""A feeder study as rows of text that the terminal and the pages share, and as JSON."""

import math

import pandas as pd

from gridrel.base.words import counted
from gridrel.planning.views import TextTable
from gridrel.render import console, documents
from gridrel.render.numbers import figure, megawatts, percent, system_index
from gridrel.studies.assess import views as terminal
from gridrel.studies.assess.views import rows_of
from gridrel.studies.feeders.simulation import Simulation
from gridrel.studies.feeders.study import FeederAssessment
from gridrel.studies.indices import INDICES
from gridrel.version import __version__

LEADING_FAULTS = 5
FEEDER_COLUMNS = {
    "saifi": "SAIFI",
    "saidi_hours": "SAIDI\nhours",
    "caidi_hours": "CAIDI\nhours",
    "asai": "ASAI",
    "asifi": "ASIFI",
    "asidi_hours": "ASIDI\nhours",
    "maifi": "MAIFI",
    "ens_mwh": "ENS\nMWh",
    "aens_kwh": "AENS\nkWh",
    "interruption_cost_per_year": "Cost\na year",
}


def load_table(loads: pd.DataFrame) -> TextTable:
    columns = {
        "frequency_per_year": "λ, outages\na year",
        "hours_per_outage": "r, hours\neach",
        "hours_per_year": "U, hours\na year",
        "momentary_per_year": "Momentary\na year",
        "ens_mwh": "ENS MWh\na year",
    }
    keys = [key for key in columns if loads[key].notna().any()]
    rows = [
        [x.name, x.feeder, megawatts(x.peak_mw), *(_figure(getattr(x, key), 5) for key in keys)] for x in rows_of(loads)
    ]
    return TextTable("Loads", ["Load", "Feeder", "Peak\nMW", *map(columns.__getitem__, keys)], rows, (0, 1))


def feeder_table(feeders: pd.DataFrame) -> TextTable:
    keys = [key for key in FEEDER_COLUMNS if feeders[key].notna().any()]
    rows = [
        [x.name, *(system_index(key, x.asai) if key == "asai" else figure(getattr(x, key)) for key in keys)]
        for x in rows_of(feeders)
    ]
    return TextTable("Feeders", ["Feeder", *map(FEEDER_COLUMNS.__getitem__, keys)], rows, (0,))


def fault_name(name: str, cause: str) -> str:
    return name if cause == "permanent" else f"{name} ({cause})"


def system_fault_table(faults: pd.DataFrame) -> TextTable:
    keys = [key for key in ("saifi", "saidi_hours", "ens_mwh") if faults[key].notna().any()]
    rows = [
        [fault_name(x.name, x.cause), x.kind, *(figure(getattr(x, key)) for key in keys), percent(x.share)]
        for x in rows_of(faults)
    ]
    headers = [
        "Fault",
        "Kind",
        *map(FEEDER_COLUMNS.__getitem__, keys),
        f"Share of\n{'SAIDI' if 'saifi' in keys else 'ENS'}",
    ]
    return TextTable("The faults that count most", headers, rows, (0, 1))


def load_fault_table(load: str, faults: pd.DataFrame) -> TextTable:
    columns = {"frequency_per_year": "λ\na year", "hours_per_outage": "r\nhours", "hours_per_year": "U\nhours"}
    columns |= {"momentary_per_year": "Momentary\na year"} if faults["momentary_per_year"].any() else {}
    rows = [
        [
            fault_name(x.name, x.cause),
            x.restored_by,
            *(_figure(getattr(x, key), 4) for key in columns),
            percent(x.share, 1),
        ]
        for x in rows_of(faults)
    ]
    return TextTable(
        f"The faults that interrupt {load}", ["Fault", "Back by", *columns.values(), "Share"], rows, (0, 1)
    )


def simulation_table(simulation: Simulation) -> TextTable:
    shown = simulation.system.dropna(subset="mean")
    shown = shown[shown["target"].notna() | ~shown.index.isin(["unreliability", "reliability"])]
    rows = []
    for row in rows_of(shown):
        title = INDICES[row.Index].title + (f"-{simulation.cemi}" if row.Index == "cemi" else "")
        mean, *others = (
            system_index(row.Index, x) if row.Index in ("asai", "reliability") else figure(x)
            for x in (row.mean, row.p5, row.p50, row.p95, row.p99)
        )
        rows.append([title, mean, figure(row.standard_error, 2), *others])
    return TextTable(
        "From year to year", ["Index", "Mean", "Standard\nerror", "5%", "Median", "95%", "99%"], rows, (0,)
    )


def target_table(simulation: Simulation, top: int) -> TextTable:
    scopes = pd.concat([pd.concat({"System": simulation.system}), simulation.feeders]).dropna(
        subset="chance_of_missing"
    )
    rows = [
        [
            x.Index[0],
            INDICES[x.Index[1]].title,
            f"{x.target:.10g}",
            percent(x.chance_of_missing),
            percent(x.chance_standard_error),
        ]
        for x in rows_of(scopes.head(top) if top else scopes)
    ]
    return TextTable(
        "The chance of missing a target in a year",
        ["Where", "Index", "Target", "Chance", "Standard\nerror"],
        rows,
        (0, 1),
    )


def show(result: FeederAssessment, load: str | None, simulation: Simulation | None, top: int) -> None:
    def table(text: TextTable, total: int = 0, which: str = "") -> None:
        if text.rows:
            console.heading(text.title)
            console.table(text.headers, text.rows, text.text_columns)
        if len(text.rows) < total:
            console.say(f"These are the {len(text.rows)} {which} of {total:,}; --top 0 shows all.")
            console.say()

    def worst(rows: pd.DataFrame, by: str) -> pd.DataFrame:
        return rows.nlargest(top, by) if 0 < top < len(rows) else rows

    loads, feeders, faults = result.loads, result.feeders, result.faults(load)
    title = f"{result.network.name}: {counted(len(loads), 'load point')} on {counted(len(feeders), 'feeder')}"
    if load is None:
        table(load_table(worst(loads, "hours_per_year"))._replace(title=title), len(loads), "least reliable")
        table(feeder_table(worst(feeders, "asidi_hours")), len(feeders), "least reliable")
        table(system_fault_table(faults.head(LEADING_FAULTS) if top else faults))
        terminal.system(result)
    else:
        table(load_table(loads.loc[[load]])._replace(title=result.network.name))
        table(load_fault_table(load, faults.head(top) if top else faults), len(faults), "largest")
    if simulation is not None:
        table(simulation_table(simulation))
        table(target_table(simulation, top))
    console.notes(
        [result.accuracy, *(simulation.notes if simulation else ()), *result.assumptions, *result.network.notes]
    )


def document(
    result: FeederAssessment, load: str | None = None, simulation: Simulation | None = None
) -> documents.Document:
    found = {"version": __version__, "study": "feeders", "switching_hours": result.switching_hours}
    found |= documents.load_point_result(result)
    found |= {
        "feeders": result.feeders,
        "load": load,
        "faults": result.faults(load),
    }
    if simulation is not None:
        found["simulation"] = {
            "years": len(simulation.years),
            "seed": simulation.seed,
            "cemi": simulation.cemi,
            "system": simulation.system.to_dict("index"),
            "feeders": [
                {"name": name, **rows.droplevel(0).to_dict("index")}
                for name, rows in simulation.feeders.groupby(level=0, sort=False)
            ],
            "loads": documents.records(simulation.loads),
            "notes": simulation.notes,
        }
    return found


def _figure(value: float, digits: int) -> str:
    """A mean duration is not unknown, but absent, where there is no outage."""
    return "–" if math.isnan(value) else figure(value, digits)
