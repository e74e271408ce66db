"""A feeder study as tables that the terminal and the pages share, and as JSON."""

import math
from functools import partial

import pandas as pd

from gridrel.base.words import counted
from gridrel.render import console, documents
from gridrel.render.numbers import (
    figure,
    percent,
    significant,
    system_index,
)
from gridrel.render.table import Cell, Column, Table, known_columns, rows_of
from gridrel.studies.feeders.fault_tables import OVERLAP
from gridrel.studies.feeders.fault_trees import fault_name
from gridrel.studies.feeders.result import FeederAssessment
from gridrel.studies.feeders.simulation import Simulation
from gridrel.studies.indices import INDICES
from gridrel.studies.views import (
    LOAD,
    PEAK_MW,
    largest,
    load_point_document,
    system_table,
)
from gridrel.version import __version__

LEADING_FAULTS = 5
INDEX_COLUMNS = (
    Column("saifi", "SAIFI", figure),
    Column("saidi_hours", "SAIDI", figure, "hours"),
    Column("caidi_hours", "CAIDI", figure, "hours"),
    Column("asai", "ASAI", partial(system_index, "asai")),
    Column("asifi", "ASIFI", figure),
    Column("asidi_hours", "ASIDI", figure, "hours"),
    Column("maifi", "MAIFI", figure),
    Column("ens_mwh", "ENS", figure, "MWh"),
    Column("aens_kwh", "AENS", figure, "kWh"),
    Column("interruption_cost_per_year", "Cost", figure, "a year"),
)


def load_table(loads: pd.DataFrame, title: str) -> Table:
    number = partial(_figure, digits=5)
    figures = [
        Column("frequency_per_year", "λ, outages", number, "a year"),
        Column("hours_per_outage", "r, hours", number, "each"),
        Column("hours_per_year", "U, hours", number, "a year"),
        Column("momentary_per_year", "Momentary", number, "a year"),
        Column("ens_mwh", "ENS MWh", number, "a year"),
    ]
    if "third_order_hours" in loads:
        figures.append(Column("third_order_hours", "Third order", significant(2), "could add, h"))
    return Table.of(loads, [LOAD, Column("feeder", "Feeder"), PEAK_MW, *known_columns(loads, figures)], title)


def loads_with_third_order(result: FeederAssessment) -> pd.DataFrame:
    """In a meshed network, adds the hours a year that three or more overlapping outages could add."""
    effects = result._effects
    return result.loads.assign(third_order_hours=effects.third_order_hours) if effects.is_meshed else result.loads


def feeder_table(feeders: pd.DataFrame) -> Table:
    return Table.of(feeders, [Column("name", "Feeder"), *known_columns(feeders, INDEX_COLUMNS)], "Feeders")


def row_name(name: str, cause: str) -> str:
    """The name of a pair already holds the causes of its two outages."""
    return name if cause == OVERLAP else fault_name(name, cause)


def system_fault_table(faults: pd.DataFrame) -> Table:
    indices = known_columns(faults, [x for x in INDEX_COLUMNS if x.key in ("saifi", "saidi_hours", "ens_mwh")])
    share = Column("share", "Share of\nSAIDI" if faults["saifi"].notna().any() else "Share of\nENS", percent)
    return _fault_table(faults, [Column("kind", "Kind"), *indices, share], "The faults that count most")


def load_fault_table(load: str, faults: pd.DataFrame) -> Table:
    columns = [
        Column("restored_by", "Back by"),
        Column("frequency_per_year", "λ", _figure, "a year"),
        Column("hours_per_outage", "r", _figure, "hours"),
        Column("hours_per_year", "U", _figure, "hours"),
    ]
    if faults["momentary_per_year"].any():
        columns.append(Column("momentary_per_year", "Momentary", _figure, "a year"))
    columns.append(Column("share", "Share", partial(percent, decimals=1)))
    return _fault_table(faults, columns, f"The faults that interrupt {load}")


def _fault_table(faults: pd.DataFrame, columns: list[Column], title: str) -> Table:
    names = [row_name(x.name, x.cause) for x in rows_of(faults)]
    return Table.of(faults.assign(fault=names), [Column("fault", "Fault"), *columns], title)


def simulation_table(simulation: Simulation) -> Table:
    shown = simulation.system.dropna(subset="mean")
    shown = shown[shown["target"].notna() | ~shown.index.isin(["unreliability", "reliability"])]
    columns = [
        Column("index", "Index"),
        Column("mean", "Mean", figure),
        Column("standard_error", "Standard\nerror", significant(2)),
        Column("p5", "5%", figure),
        Column("p50", "Median", figure),
        Column("p95", "95%", figure),
        Column("p99", "99%", figure),
    ]
    rows = []
    for row in rows_of(shown):
        title = INDICES[row.Index].title + (f"-{simulation.cemi}" if row.Index == "cemi" else "")
        values = [row.mean, row.p5, row.p50, row.p95, row.p99]
        if row.Index in ("asai", "reliability"):
            values = [Cell(system_index(row.Index, value), value) for value in values]
        rows.append([title, values[0], row.standard_error, *values[1:]])
    return Table(columns, rows, "From year to year")


def target_table(simulation: Simulation, top: int) -> Table:
    scopes = pd.concat([pd.concat({"System": simulation.system}), simulation.feeders])
    targets = scopes.dropna(subset="chance_of_missing")
    columns = [
        Column("scope", "Where"),
        Column("index", "Index"),
        Column("target", "Target", "{:.10g}".format),
        Column("chance_of_missing", "Chance", percent),
        Column("chance_standard_error", "Standard\nerror", percent),
    ]
    rows = [
        [x.Index[0], INDICES[x.Index[1]].title, x.target, x.chance_of_missing, x.chance_standard_error]
        for x in rows_of(targets.head(top) if top else targets)
    ]
    return Table(columns, rows, "The chance of missing a target in a year")


def show(result: FeederAssessment, load: str | None, simulation: Simulation | None, top: int) -> None:
    loads, feeders, faults = loads_with_third_order(result), result.feeders, result.faults(load)
    if load is None:
        title = f"{result.network.name}: {counted(len(loads), 'load point')} on {counted(len(feeders), 'feeder')}"
        _show_part(load_table(largest(loads, "hours_per_year", top), title), len(loads), "least reliable")
        _show_part(feeder_table(largest(feeders, "asidi_hours", top)), len(feeders), "least reliable")
        console.titled(system_fault_table(faults.head(LEADING_FAULTS) if top else faults))
        console.titled(system_table(result))
    else:
        console.titled(load_table(loads.loc[[load]], result.network.name))
        _show_part(load_fault_table(load, faults.head(top) if top else faults), len(faults), "largest")
    if simulation is not None:
        console.titled(simulation_table(simulation))
        console.titled(target_table(simulation, top))
    console.notes(
        [result.accuracy, *(simulation.notes if simulation else ()), *result.assumptions, *result.network.notes]
    )


def _show_part(table: Table, total: int, which: str) -> None:
    console.titled(table)
    if len(table.rows) < total:
        console.say(f"These are the {len(table.rows)} {which} of {total:,}; --top 0 shows all.")
        console.say()


def settings_document(result: FeederAssessment) -> documents.Document:
    return {
        "version": __version__,
        "study": "feeders",
        "switching_hours": result.switching_hours,
        "ratings": result._effects.ratings is not None,
    }


def document(
    result: FeederAssessment, load: str | None = None, simulation: Simulation | None = None
) -> documents.Document:
    found = settings_document(result) | load_point_document(result) | {"loads": loads_with_third_order(result)}
    found |= {"feeders": result.feeders, "load": load, "faults": result.faults(load)}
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


def _figure(value: float, digits: int = 4) -> str:
    """A mean duration is not unknown, but absent, where there is no outage."""
    return "–" if math.isnan(value) else figure(value, digits)
