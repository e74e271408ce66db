"""The indices of an outage log as text tables, in the terminal, and as JSON."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from gridrel.base.words import counted, listed
from gridrel.render import console
from gridrel.render.documents import Document, records
from gridrel.render.numbers import figure, percent, system_index
from gridrel.studies.outages.engine.groups import CONTRIBUTION, WITHOUT
from gridrel.studies.outages.engine.major_events import year_name
from gridrel.studies.outages.files.selection import CALENDAR
from gridrel.studies.outages.result import OutageIndices
from gridrel.version import __version__


class Listing(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)
    notes: Sequence[str] = ()


def show(result: OutageIndices, groupings: Sequence[str], top: int) -> None:
    console.heading(f"{result.name}: {scope(result)}")
    console.say(row_counts(result))
    tables = [indices(result), *(groups(result, name, top) for name in shown_groupings(result, groupings))]
    for table in (*tables, thresholds(result), major_days(result, top), set_aside(result, top)):
        if table.rows:
            if table.title:
                console.heading(table.title)
            console.table(table.headers, table.rows, table.text_columns)
            console.notes(table.notes)
            if table.notes:
                console.say()
    console.notes([*result._column_statements, *result.assumptions])


def shown_groupings(result: OutageIndices, asked: Sequence[str]) -> list[str]:
    """Those asked for, and the years of a period that has several."""
    return list(dict.fromkeys([*["year"] * (result.period.years > 1), *asked]))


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


def indices(result: OutageIndices) -> Listing:
    columns = {"All days": result.system}
    if "major_event_days" not in result.unknown:
        columns["Without major events"] = result.system_without_major_events
    if result.period.years > 1:
        columns["Mean year, all days"] = result.per_year
    rows = [
        [title, *(index_text(key, each[key]) if key in each else "" for each in columns.values()), unit]
        for key, (title, unit) in result.index_names.items()
        if key not in result.unknown
    ]
    return Listing("", ["Index", *columns, ""], rows, (0, len(columns) + 1), unknowns(result))


def unknowns(result: OutageIndices) -> list[str]:
    titles: dict[str, list[str]] = {}
    for key, reason in result.unknown.items():
        titles.setdefault(reason, []).append(result.index_names.get(key, ["Major event days"])[0])
    return [f"{listed(names)} unknown: {reason}." for reason, names in titles.items()]


def groups(result: OutageIndices, grouping: str, top: int) -> Listing:
    table = result.by(grouping)
    shown = table if grouping in CALENDAR else table[: top or None]
    is_part = bool((table["basis"] == CONTRIBUTION).any())
    columns = {grouping[:1].upper() + grouping[1:]: shown["name"].tolist()}

    def add(header: str, key: str, scale: float = 1, digits: int = 4) -> None:
        if shown[key].notna().any():
            columns[header] = [figure(value * scale, digits) for value in shown[key]]

    if grouping not in CALENDAR and not is_part:
        columns["Customers"] = [_whole(count) for count in shown["customers_served"]]
    add("SAIFI", "saifi")
    add("SAIDI\nh", "saidi_hours")
    add("SAIDI\nmin", "saidi_hours", 60)
    add("CAIDI\nmin", "caidi_hours", 60)
    add("MAIFI", "maifi")
    columns["Share of\nSAIDI"] = [percent(share, 1) for share in shown["share_of_customer_hours"]]
    add("SAIFI without\nmajor events", f"saifi{WITHOUT}")
    add("SAIDI without,\nmin", f"saidi_hours{WITHOUT}", 60)
    notes = _cut_short(len(shown), len(table), "with the most customer hours")
    if is_part:
        own = " For each circuit's own indices, give its customers with --circuits." * (grouping == "circuit")
        notes.append(f"These are contributions: each is over all the system's customers, so they add up.{own}")
    title = f"Contribution of each {grouping}" if is_part else f"By {grouping}"
    return Listing(title, list(columns), list(zip(*columns.values(), strict=True)), (0,), notes)


def thresholds(result: OutageIndices) -> Listing:
    names = [year_name(year) for year in result.period.reporting_years()]
    years, major = result.thresholds.assign(name=names), result.major_event_days["date"]
    rows = [
        [
            year["name"],
            figure(year["threshold_minutes"], 5),
            str(major.between(year["first"], year["last"]).sum()),
            f"{counted(year['history_days'], 'day')} in {counted(year['history_years'], 'year')}"
            if year["history_days"]
            else "given",
        ]
        for year in records(years.dropna(subset="threshold_minutes"))
    ]
    return Listing("Major event thresholds", ["Year", "Daily SAIDI, min", "Days above", "From"], rows, (0, 3))


def major_days(result: OutageIndices, top: int) -> Listing:
    days = result.major_event_days
    shown = days.nlargest(top or len(days), "saidi_hours").sort_index()
    rows = [[day["date"], figure(day["saifi"]), figure(day["saidi_minutes"])] for day in records(shown)]
    notes = _cut_short(len(shown), len(days), "worst")
    return Listing("Major event days", ["Date", "SAIFI", "SAIDI, min"], rows, (0,), notes)


def set_aside(result: OutageIndices, top: int) -> Listing:
    return row_listing("Rows set aside", result.set_aside, top)


def row_listing(title: str, table: pd.DataFrame, top: int) -> Listing:
    shown = table[: top or None]
    keys = ["file", "row", "reason", "cells"][int(table["file"].nunique() == 1 and table["table"].iloc[0] == "log") :]
    rows = [[str(row[key]) for key in keys] for row in records(shown)]
    notes = _cut_short(len(shown), len(table), "first")
    return Listing(title, [key.capitalize() for key in keys], rows, range(len(keys)), notes)


def document(result: OutageIndices) -> Document:
    totals, period = result.totals, result.period
    return {
        "version": __version__,
        "log": result.name,
        "period": {
            "first": str(period.first),
            "last": str(period.last),
            "hours": totals["hours"],
            "years": period.years,
        },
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


def _whole(count: float) -> str:
    return figure(count) if math.isnan(count) else f"{count:,.0f}"


def _cut_short(shown: int, total: int, which: str) -> list[str]:
    where = f"{shown:,} {which}" if which.startswith("with") else f"{which} {shown:,}"
    return [f"These are the {where}, of {total:,}; --top 0 and --json give all."] * (shown < total)
