"""The indices of an outage log as tables, in the terminal, and as JSON."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd

from gridrel.base.words import counted, listed
from gridrel.render import console
from gridrel.render.documents import Document, records
from gridrel.render.numbers import figure, percent, significant, system_index, whole
from gridrel.render.table import Cell, Column, Table, known_columns
from gridrel.studies.outages.engine.groups import CONTRIBUTION, WITHOUT
from gridrel.studies.outages.engine.major_events import year_name
from gridrel.studies.outages.files.selection import CALENDAR
from gridrel.studies.outages.result import OutageIndices
from gridrel.version import __version__

_GROUP_INDICES = (
    Column("saifi", "SAIFI", figure),
    Column("saidi_hours", "SAIDI", figure, "h"),
    Column("saidi_minutes", "SAIDI", figure, "min"),
    Column("caidi_minutes", "CAIDI", figure, "min"),
    Column("maifi", "MAIFI", figure),
)
_SHARE = Column("share_of_customer_hours", "Share of\nSAIDI", partial(percent, decimals=1))
_GROUP_INDICES_WITHOUT = (
    Column(f"saifi{WITHOUT}", "SAIFI without\nmajor events", figure),
    Column("ordinary_saidi_minutes", "SAIDI without,", figure, "min"),
)


def show(result: OutageIndices, groupings: Sequence[str], top: int) -> None:
    console.heading(f"{result.name}: {scope(result)}")
    console.say(row_counts(result))
    if result.period.years > 1:
        groupings = ["year", *groupings]
    grouped = [groups(result, name, top) for name in dict.fromkeys(groupings)]
    set_aside = row_listing("Rows set aside", result.set_aside, top)
    for table in (indices(result), *grouped, thresholds(result), major_days(result, top), set_aside):
        console.titled(table)
    console.notes([*result._column_statements, *result.assumptions])


def scope(result: OutageIndices) -> str:
    load = "" if math.isnan(result.kva) else f", {result.kva:,.0f} kVA"
    return f"{result.period}, {result.totals['customers_served']:,.0f} customers{load}"


def row_counts(result: OutageIndices) -> str:
    rows = {key.replace("_period", " the period").replace("_", " "): count for key, count in result.rows.items()}
    read = rows.pop("read")
    return f"{counted(read, 'row')}: {listed(f'{count:,} {fate}' for fate, count in rows.items() if count)}."


def minutes(hours: float, digits: int) -> str:
    return f"{figure(hours * 60, digits)} min"


def index_text(key: str, value: float) -> str:
    if key.endswith("_hours") and not math.isnan(value):
        return f"{figure(value, 5)} h = {minutes(value, 6 if value * 60 < 100 else 7)}"
    return system_index(key, value) if key == "asai" else figure(value, 6)


def indices(result: OutageIndices) -> Table:
    figures = {Column("value", "All days", figure): result.system}
    if "major_event_days" not in result.unknown:
        figures[Column("without_major_events", "Without major events", figure)] = result.system_without_major_events
    if result.period.years > 1:
        figures[Column("per_year", "Mean year, all days", figure)] = result.per_year
    rows = []
    for key, (title, unit) in result.index_names.items():
        if key not in result.unknown:
            cells = [Cell(index_text(key, each[key]), each[key]) if key in each else None for each in figures.values()]
            rows.append([title, *cells, unit])
    return Table([Column("index", "Index"), *figures, Column("unit")], rows, notes=unknowns(result))


def unknowns(result: OutageIndices) -> list[str]:
    titles: dict[str, list[str]] = {}
    for key, reason in result.unknown.items():
        title = "Major event days" if key == "major_event_days" else result.index_names[key].title
        titles.setdefault(reason, []).append(title)
    return [f"{listed(names)} unknown: {reason}." for reason, names in titles.items()]


def groups(result: OutageIndices, grouping: str, top: int) -> Table:
    table = result.by(grouping)
    shown = table if grouping in CALENDAR else table[: top or None]
    shown = shown.assign(
        saidi_minutes=shown["saidi_hours"] * 60,
        caidi_minutes=shown["caidi_hours"] * 60,
        ordinary_saidi_minutes=shown[f"saidi_hours{WITHOUT}"] * 60,
    )
    is_contribution = (table["basis"] == CONTRIBUTION).any()
    columns = [Column("name", grouping[:1].upper() + grouping[1:])]
    if grouping not in CALENDAR and not is_contribution:
        columns.append(Column("customers_served", "Customers", whole))
    columns += [*known_columns(shown, _GROUP_INDICES), _SHARE, *known_columns(shown, _GROUP_INDICES_WITHOUT)]
    notes = _cut_short(shown, table, "{} with the most customer hours")
    if not is_contribution:
        return Table.of(shown, columns, f"By {grouping}", notes)
    note = "These are contributions: each is over all the system's customers, so they add up."
    if grouping == "circuit":
        note += " For each circuit's own indices, give its customers with --circuits."
    return Table.of(shown, columns, f"Contribution of each {grouping}", [*notes, note])


def thresholds(result: OutageIndices) -> Table:
    years = result.thresholds.assign(name=[year_name(year) for year in result.period.reporting_years()])
    rows = []
    for year in records(years.dropna(subset="threshold_minutes")):
        days_above = result.major_event_days["date"].between(year["first"], year["last"]).sum()
        history = f"{counted(year['history_days'], 'day')} in {counted(year['history_years'], 'year')}"
        rows.append([year["name"], year["threshold_minutes"], days_above, history if year["history_days"] else "given"])
    threshold = Column("threshold_minutes", "Daily SAIDI, min", significant(5))
    columns = [Column("year", "Year"), threshold, Column("days_above", "Days above", str), Column("history", "From")]
    return Table(columns, rows, "Major event thresholds")


def major_days(result: OutageIndices, top: int) -> Table:
    days = result.major_event_days
    shown = days.nlargest(top or len(days), "saidi_hours").sort_index()
    columns = [Column("date", "Date"), Column("saifi", "SAIFI", figure), Column("saidi_minutes", "SAIDI, min", figure)]
    return Table.of(shown, columns, "Major event days", _cut_short(shown, days, "worst {}"))


def row_listing(title: str, table: pd.DataFrame, top: int) -> Table:
    shown = table[: top or None]
    is_one_log = table["file"].nunique() == 1 and table["table"].iloc[0] == "log"
    keys = ["row", "reason", "cells"] if is_one_log else ["file", "row", "reason", "cells"]
    return Table.of(shown, [Column(key, key.capitalize()) for key in keys], title, _cut_short(shown, table, "first {}"))


def document(result: OutageIndices) -> Document:
    totals, period = result.totals, result.period
    ends: Document = {"first": str(period.first), "last": str(period.last)}
    return {
        "version": __version__,
        "log": result.name,
        "period": ends | {"hours": totals["hours"], "years": period.years},
        "customers": totals["customers_served"],
        "kva": result.kva,
        "system": result.system.to_dict(),
        "system_without_major_events": result.system_without_major_events.to_dict(),
        "per_year": result.per_year.to_dict(),
        "unknown": dict(result.unknown),
        "totals": totals[["customer_interruptions", "customer_hours"]].to_dict(),
        "limits": result.limits._asdict(),
        "rows": dict(result.rows),
        "columns": {table: dict(fields) for table, fields in result.columns.items()},
        "unused_columns": result.unused_columns,
        "thresholds": records(result.thresholds),
        "major_event_days": records(result.major_event_days),
        **{f"by_{name}": records(result.by(name)) for name in result.groupings},
        "set_aside": records(result.set_aside),
        "doubtful": records(result.doubtful),
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def _cut_short(shown: pd.DataFrame, table: pd.DataFrame, which: str) -> list[str]:
    """A note if not all rows are shown. `which` describes those that are, with {} for their number."""
    note = f"These are the {which.format(whole(len(shown)))}, of {len(table):,}; --top 0 and --json give all."
    return [note] if len(shown) < len(table) else []
