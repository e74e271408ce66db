"""A log's forced, sustained interruptions, row by row, for comparing a model with them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.cells import as_text
from gridrel.base.io.dates import DAY_S, Mask
from gridrel.base.io.tables import plain_name
from gridrel.base.words import counted
from gridrel.studies.outages.engine.major_events import find_major_events
from gridrel.studies.outages.engine.period import PeriodInput as PeriodInput
from gridrel.studies.outages.engine.period import ReportingPeriod, coverage_warnings, period_of_log
from gridrel.studies.outages.engine.period import stated_period as stated_period
from gridrel.studies.outages.files.interruptions import read_interruptions
from gridrel.studies.outages.files.opening import TableInput, open_tables
from gridrel.studies.outages.files.reading import LOG, ReadOptions, Remarks
from gridrel.studies.outages.files.served import Served
from gridrel.studies.outages.files.source import Positions, SourceTable

# 'Device' is not among them: in most logs it is what tripped, and not what failed.
_COMPONENT_HEADING = re.compile(
    "(failed|faulted|faulty|damaged)?(component|equipment|asset|element)(failed)?(id|name|no|number|ref)?"
)
_PLANNED_HEADING = re.compile("(is)?(planned|scheduled)(outage|interruption|flag|yn)?")
_TYPE_HEADING = re.compile("(outage|interruption|event|incident)?(type|class|category|kind)|plannedunplanned")
_PLANNED_CELL = re.compile(r"(planned|scheduled|pre-?arranged)\b|maintenance$")
_YES = ("yes", "y", "true", "1", "x")


class History(NamedTuple):
    """The interruptions that forced outages caused, and the time in which they were observed."""

    name: str
    rows: pd.DataFrame
    """`file`, `row`, `start_s`, `end_s`, `customers`, `customer_hours`, and as text `event`, `feeder`, `component`."""
    other_steps: pd.DataFrame
    """The `event`, `start_s` and `component` of rows that are not among these, as when joined to an earlier step."""
    period: ReportingPeriod
    years: float
    """Without the days that were left out."""
    left_out: dict[str, int]
    """How many rows, for each reason."""


def read_history(
    log: TableInput | Sequence[TableInput],
    reading: ReadOptions,
    served: Served,
    remarks: Remarks,
    *,
    period: ReportingPeriod | None,
    component_heading: str | None,
    without_major_events: bool,
    major_threshold_minutes: float | None,
) -> History:
    """With `component_heading` None the column is looked for, and with an empty one none is read."""
    source = SourceTable(open_tables(log, LOG, reading), LOG, reading, remarks)
    logged = read_interruptions(source, served.most)
    headings = {name: source.fields.get(field) for name, field in (("event", "event"), ("feeder", "circuit"))}
    headings["component"] = _component_column(source, component_heading)
    if headings["component"]:
        remarks.columns[LOG]["component"] = headings["component"]
    elif not headings["feeder"]:
        fix = "Give --column component=HEADING or --column circuit=HEADING"
        raise source.error("No column names the failed component or the feeder", fix)

    span, about_strays = period_of_log(logged.row_days) if period is None else (period, [])
    remarks.warnings += about_strays + coverage_warnings(span, logged.row_days, is_stated=period is not None)
    is_major = np.zeros(len(span.days), dtype=bool)
    if without_major_events:
        major = find_major_events(logged.sustained, span, served, major_threshold_minutes, remarks)
        if not major.is_judged.any():
            raise InputError(Problem(f"Major event days cannot be left out: {major.unknown}"))
        if major.unknown:
            remarks.warnings.append(f"Some years keep their major event days: {major.unknown}.")
        is_major = major.is_major
        source.assume(f"Left out, with their time: {counted(int(is_major.sum()), 'major event day')}.")

    rows, is_kept = logged.sustained, np.ones(len(logged.sustained), dtype=bool)
    left_out = {"filtered_out": source.filtered, "set_aside": source.size - source.filtered - len(logged.row_days)}
    left_out["momentary"] = logged.momentary["at"].nunique()
    for reason, is_unwanted in (
        ("outside_period", ~span.holds(rows["day"].to_numpy())),
        ("planned", _is_planned(source)[rows["at"].to_numpy()]),
        ("major_event_day", rows["day"].isin(span.days[is_major]).to_numpy()),
        ("no_customers", ~rows["at"].isin(rows.loc[rows["customers"] > 0, "at"]).to_numpy()),
    ):
        left_out[reason] = rows.loc[is_kept & is_unwanted, "at"].nunique()
        is_kept &= ~is_unwanted
    rows = rows[is_kept & (rows["customers"] > 0).to_numpy()]

    name = some(dict.fromkeys(Path(table.file).name for table in source.tables), 3)
    years = span.years * float(1 - is_major.mean())
    at = np.flatnonzero(source.kept)
    others = pd.DataFrame({"start_s": logged.row_days * DAY_S, **_texts(source, at, headings)})
    others = others[~np.isin(at, logged.sustained["at"])]
    return History(name, _described(source, rows, headings), others, span, years, left_out)


def _described(source: SourceTable, rows: pd.DataFrame, headings: dict[str, str | None]) -> pd.DataFrame:
    at = rows["at"].to_numpy()
    files, places = source._places(at)
    start_s = rows["start_s"].fillna(rows["day"] * DAY_S).to_numpy()
    table = pd.DataFrame({"file": files, "row": places, "start_s": start_s, "customers": rows["customers"].to_numpy()})
    table["end_s"] = start_s + rows["duration_s"].to_numpy()
    table["customer_hours"] = rows["customer_s"].to_numpy() / 3600
    return table.assign(**_texts(source, at, headings)).sort_values("start_s", kind="stable", ignore_index=True)


def _texts(source: SourceTable, at: Positions, headings: dict[str, str | None]) -> dict[str, list[str]]:
    return {
        name: [as_text(source.columns[heading][row]) if heading else "" for row in at.tolist()]
        for name, heading in headings.items()
    }


def _component_column(source: SourceTable, given: str | None) -> str | None:
    if given is not None:
        return source.required_heading(given, "--column component") if given else None
    found = [heading for heading in source.columns if _COMPONENT_HEADING.fullmatch(plain_name(heading))]
    if len(found) > 1:
        raise source.error(f"Any of {some(found)} could name what failed", "Choose with --column component=HEADING")
    return next(iter(found), None)


def _is_planned(source: SourceTable) -> Mask:
    """The rows that a flag, the outage's type or its cause marks as planned work."""
    is_planned = np.zeros(source.size, dtype=bool)
    for heading in source.columns:
        is_flag = bool(_PLANNED_HEADING.fullmatch(plain_name(heading)))
        if not (is_flag or _TYPE_HEADING.fullmatch(plain_name(heading)) or heading == source.fields.get("cause")):
            continue
        codes, cells = source.distinct(heading)
        texts = [as_text(cell).casefold() for cell in cells]
        marks = np.array([bool(_PLANNED_CELL.match(text)) or (is_flag and text in _YES) for text in texts])
        if marks.any():
            values = some(as_text(cell) for cell, is_marked in zip(cells, marks, strict=True) if is_marked)
            source.assume(f"Rows whose '{heading}' is {values} are planned work, and no faults.")
            is_planned |= marks[codes]
    if not is_planned.any():
        source.assume("No row is marked as planned work; --exclude HEADING=VALUE leaves out any that is.")
    return is_planned
