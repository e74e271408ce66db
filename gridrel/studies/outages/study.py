"""From a utility's log to its indices."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.conventions import stating
from gridrel.base.io.time_zones import find_zone
from gridrel.studies.customer_indices import CUSTOMER_INDICES, DEFAULT_CEMI
from gridrel.studies.outages.engine.groups import PeriodIndices
from gridrel.studies.outages.engine.major_events import find_major_events
from gridrel.studies.outages.engine.period import (
    PeriodInput,
    ReportingPeriod,
    coverage_warnings,
    period_of_log,
    stated_period,
)
from gridrel.studies.outages.engine.plausibility import index_warnings
from gridrel.studies.outages.engine.tally import PER_CUSTOMER, CustomerLimits, Divisors, InterruptionRecords
from gridrel.studies.outages.files.interruptions import Interruptions, read_interruptions
from gridrel.studies.outages.files.opening import TableInput, open_tables
from gridrel.studies.outages.files.operations import read_operations
from gridrel.studies.outages.files.reading import INTERRUPTED, LOG, OPERATIONS, ReadOptions, Remarks
from gridrel.studies.outages.files.selection import CALENDAR, GROUP
from gridrel.studies.outages.files.served import Named, Served, Yearly, positive, read_named
from gridrel.studies.outages.files.source import SourceTable
from gridrel.studies.outages.result import OutageIndices

Filters = Mapping[str, str | float | Sequence[str | float] | set[str] | None]
_DEFINITIONS = (
    "An interruption is sustained if it lasts longer than five minutes, and counts in full on the day it starts."
)
_USUAL_GROUPINGS = {name: name for name in (*CALENDAR, "circuit", "cause")} | {"feeder": "circuit"}


def outages(
    log: TableInput | Sequence[TableInput],
    customers: Yearly,
    kva: Yearly | None = None,
    *,
    period: PeriodInput | None = None,
    by: str | Sequence[str] = (),
    circuits: Named | None = None,
    operations: TableInput | None = None,
    devices: Named | None = None,
    interrupted: TableInput | None = None,
    cemi: int = DEFAULT_CEMI,
    celid_s_hours: float = 4,
    celid_t_hours: float = 6,
    major_threshold_minutes: float | None = None,
    only: Filters | None = None,
    exclude: Filters | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | Sequence[str] = (),
    date_order: str | None = None,
    duration_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    utc: bool = False,
    keep_duplicates: bool = False,
    keep_last: bool = False,
) -> OutageIndices:
    """Measure the indices of IEEE 1366 from a log of outages.

    Columns are recognised by their headings and cells, as docs/outage-logs.md describes. The result says which were
    used, what was assumed, and which rows were set aside.

    Parameters
    ----------
    log : path, DataFrame or list of them
        A row for each outage, with its start, its end or duration, and the customers interrupted. A path is a CSV
        file, a workbook or a Parquet file. Several tables must have the same headings.
    customers : float or dict of int to float
        The customers that the system serves: one number, or one for each calendar year.
    kva : float or dict of int to float, optional
        The connected load, for ASIFI and ASIDI. The log then needs a column with the kVA interrupted.
    period : int, str or pair, optional
        Such as ``2024``, ``"2020..2024"``, ``"2023-04..2024-03"`` or a pair of dates, with both ends included. By
        default, the log's calendar years. Earlier rows are the history for the major event threshold.
    by : str or list of str, optional
        Headings to group by, besides year, month, circuit and cause.
    circuits : path, DataFrame or dict of str to float, optional
        The customers of each circuit, for its own indices. Without them, each circuit's contribution to the system's
        indices is given.
    operations : path or DataFrame, optional
        The operations of breakers and reclosers, for MAIFI and MAIFI_E.
    devices : path, DataFrame or dict of str to float, optional
        The customers behind each device, where `operations` does not count them.
    interrupted : path or DataFrame, optional
        Each customer's interruptions, for CAIFI, CTAIDI, CEMI and CELID.
    cemi : int, default 3
        CEMI counts the customers with at least this many sustained interruptions.
    celid_s_hours : float, default 4
        CELID-s counts the customers with one interruption of at least this length.
    celid_t_hours : float, default 6
        CELID-t counts the customers whose interruptions add up to at least this.
    major_threshold_minutes : float, optional
        The daily SAIDI above which a day is a major event day. By default it is found by the 2.5 beta method, from up
        to five earlier years of the log.
    only : dict, optional
        For a heading, the value or values whose rows are kept, as in ``{"circuit": ["A", "B"]}``.
    exclude : dict, optional
        For a heading, the value or values whose rows are left out, as in ``{"Type": "Planned"}``.
    columns : dict of str to str or None, optional
        The heading to read a field from, as in ``{"end": "Restored"}``. None turns the field off. A field of another
        table has that table's name in front, as in ``"operations.device"``.
    sheet : str or list of str, optional
        The log's sheets, in a workbook where more than one could be meant.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 01/02/03, where the other dates do not settle it.
    duration_unit : {"seconds", "minutes", "hours", "days", "h.mm"}, optional
        The unit of durations that are plain numbers. In ``"h.mm"``, 1.30 is an hour and a half.
    decimal : {".", ","}, optional
        The decimal mark, where 1,234 could be read either way.
    encoding : str, optional
        The code page of text files that are not Unicode, such as ``"cp1250"``.
    timezone : str, optional
        Such as ``"America/Chicago"`` or ``"+10:00"``. It sets the days and the clock changes. By default, times are
        taken as written.
    utc : bool, default False
        Whether times without an offset are in UTC, and not in `timezone`.
    keep_duplicates : bool, default False
        Whether to count a row that repeats an earlier one in every column.
    keep_last : bool, default False
        Whether to count only each outage's last row, as for snapshots of an outage map.

    Returns
    -------
    OutageIndices
        The system's indices with and without major event days, and those of each year, month, circuit and cause. An
        index that lacks its data is NaN, and `unknown` says what it needs.

    Raises
    ------
    InputError
        With all that is missing or in doubt in a table, and the option that settles each.

    Notes
    -----
    An interruption is sustained if it lasts longer than five minutes, and counts in full on the day that it starts.

    References
    ----------
    IEEE Std 1366 (2012), IEEE Guide for Electric Power Distribution Reliability Indices.

    Examples
    --------
    >>> import gridrel, pandas as pd
    >>> log = pd.DataFrame({"Start": ["2024-05-05 23:30"], "End": ["2024-05-06 01:00"], "Customers out": [600]})
    >>> gridrel.outages(log, customers=2000).system[["saifi", "saidi_hours"]].tolist()
    [0.3, 0.45]
    """
    served, load = Served(0 if customers is None else customers, "--customers"), Served(kva, "--kva")
    if positive(cemi, "--cemi") % 1:
        raise InputError(Problem(f"--cemi cannot be {cemi}", "Give a whole number of interruptions"))
    limits = CustomerLimits(int(cemi), positive(celid_s_hours, "--celid-s"), positive(celid_t_hours, "--celid-t"))
    if major_threshold_minutes is not None:
        major_threshold_minutes = positive(major_threshold_minutes, "--major-threshold")
    if devices is not None and operations is None:
        raise InputError(Problem("--devices gives the customers for a table of operations", "Add --operations FILE"))
    stated = None if period is None else stated_period(period)
    reading = ReadOptions(
        columns=columns or {},
        sheets=several(sheet),
        date_order=date_order,
        duration_unit=duration_unit,
        decimal=decimal,
        zone=None if timezone is None else find_zone(str(timezone)),
        utc=utc,
        year=stated.first.year if stated is not None and stated.first.year == stated.last.year else None,
        keep_duplicates=keep_duplicates,
        keep_last=keep_last,
        only={name: several(values) for name, values in (only or {}).items()},
        exclude={name: several(values) for name, values in (exclude or {}).items()},
        by=asked_groupings(several(by), has_circuits=circuits is not None),
    )
    remarks = Remarks([_DEFINITIONS])

    def source_of(data: TableInput | Sequence[TableInput], role: str) -> SourceTable:
        return SourceTable(open_tables(data, role, reading), role, reading, remarks)

    with stating(encoding=encoding):
        source = source_of(log, LOG)
        logged = read_interruptions(source, served.most)
        momentary = logged.momentary.query("operations > 0") if "operations" in logged.momentary else None
        if operations is not None:
            behind = None if devices is None else read_named(devices, "device", reading, remarks)
            momentary = read_operations(source_of(operations, OPERATIONS), behind)
        elif momentary is not None:
            source.assume("Each momentary row is one event of MAIFI_E; with no operations given, it has one.")
        named = logged if interrupted is None else read_interruptions(source_of(interrupted, INTERRUPTED), served.most)
        identified = named.sustained.query("customer >= 0") if "customer" in named.sustained else None
        own = None if circuits is None else read_named(circuits, "circuit", reading, remarks)

    span, about_strays = period_of_log(logged.row_days) if stated is None else (stated, [])
    remarks.warnings += about_strays + coverage_warnings(span, logged.row_days, is_stated=stated is not None)
    _state_period(span, stated is not None, served, remarks)
    major = find_major_events(logged.sustained, span, served, major_threshold_minutes, remarks)
    records = InterruptionRecords(logged.sustained, momentary, identified).on(span.days)
    kva_served = load.on(span.days) if "kva" in source.fields else np.full(len(span.days), np.nan)
    daily = Divisors(served.on(span.days), kva_served, span.day_hours(reading.zone))
    indices = PeriodIndices(records, span.days, daily, major, limits)
    whole, ordinary = indices.system
    groups = {unit: indices.by_calendar(unit) for unit in CALENDAR}
    for name in (column.removeprefix(GROUP) for column in map(str, logged.sustained) if column.startswith(GROUP)):
        groups[name] = indices.by_label(name, own if name == "circuit" else None)
    _check_agreement(records, momentary, whole, groups["circuit"] if own is not None else None, remarks)
    remarks.warnings += index_warnings(whole, span.years, len(records.sustained))

    unknown = _why_unknown(whole, source, logged, records, span, math.isnan(load.most))
    used = {*source.fields.values(), *map(source.heading, (*reading.by, *reading.only, *reading.exclude))}
    return OutageIndices(
        name=some(dict.fromkeys(Path(table.file).name for table in source.tables), 3),
        period=span,
        _whole=whole,
        _ordinary=ordinary,
        _groups=groups,
        _major=major,
        _set_aside=_listing(remarks.set_aside),
        _doubtful=_listing(remarks.doubtful),
        limits=limits,
        kva=float(load.on(span.days).mean()),
        _rows=_row_counts(source, logged, span),
        _columns=remarks.columns,
        unused_columns=tuple(heading for heading in source.columns if heading not in used),
        _unknown=unknown | ({"major_event_days": major.unknown} if major.unknown else {}),
        assumptions=tuple(dict.fromkeys(remarks.assumptions)),
        warnings=tuple(dict.fromkeys(remarks.warnings)),
    )


def asked_groupings(by: Sequence[str], *, has_circuits: bool) -> list[str]:
    """The result's names for the groupings that a user asked for. Giving the circuits asks for them too."""
    names = [_USUAL_GROUPINGS.get(name.casefold(), name) for name in by]
    return [*names, "circuit"] if has_circuits else names


def several(values: object) -> list[str]:
    return list(values) if isinstance(values, list | tuple | set) else [values]  # type: ignore[list-item]


def _state_period(span: ReportingPeriod, is_stated: bool, served: Served, remarks: Remarks) -> None:
    why = "as stated" if is_stated else "the calendar years of the log; --period states another"
    remarks.assumptions.insert(0, f"The period is {span}, {why}.")
    if served.by_year:
        remarks.assumptions.append("Over several years, the customers served are their mean over the days.")
    elif span.first.year < span.last.year:
        remarks.assumptions.append("The same customers are served in every year; --customers YEAR=N gives each year's.")


def _check_agreement(
    records: InterruptionRecords,
    operations: pd.DataFrame | None,
    whole: "pd.Series[float]",
    circuits: pd.DataFrame | None,
    remarks: Remarks,
) -> None:
    """Warn where the tables do not seem to describe the same system and period."""
    warn = remarks.warnings.append
    if records.identified is not None:
        named, counted = records.identified["customers"].sum(), whole["customer_interruptions"]
        if abs(named - counted) > 0.01 * counted:
            warn(
                f"The identified customers have {named:,.0f} sustained interruptions, and the log {counted:,.0f}. "
                "CAIFI, CTAIDI, CEMI and CELID count only the identified ones."
            )
        if (people := records.identified["customer"].nunique()) > whole["customers_served"]:
            warn(f"{people:,} customers are identified, more than are served. Check --customers.")
    if operations is not None and records.operations is not None and len(operations) and records.operations.empty:
        warn("All the device operations are outside the period.")
    if circuits is not None:
        missing, total = circuits.index[circuits["customers_served"].isna()], circuits["customers_served"].sum()
        if len(missing):
            warn(f"--circuits lacks {some(missing)}, whose own indices are unknown.")
        elif abs(total / whole["customers_served"] - 1) > 0.01:
            warn(f"The circuits serve {total:,.0f} customers, which is not the figure of --customers.")


def _why_unknown(
    whole: "pd.Series[float]",
    source: SourceTable,
    logged: Interruptions,
    records: InterruptionRecords,
    span: ReportingPeriod,
    lacks_kva: bool,
) -> dict[str, str]:
    if "kva" not in source.fields:
        load = f"no column gives the kVA interrupted; name one with {source.flag('kva')}"
    elif lacks_kva:
        load = "give the connected load with --kva"
    else:
        lacking = np.unique(records.sustained.loc[records.sustained["kva"].isna(), "at"])
        load = f"'{source.fields['kva']}' has no figure in {source.name_rows(lacking)}"
    operations = "give the device operations with --operations"
    if brief := logged.momentary.loc[span.holds(logged.momentary["day"].to_numpy()), "customers"].sum():
        operations += f" (the log's momentary rows alone make {brief / whole['customers_served']:.4g} per customer)"
    reasons = dict.fromkeys(("asifi", "asidi_hours"), load) | dict.fromkeys(("maifi", "maifi_e"), operations)
    if records.identified is None:
        reasons |= dict.fromkeys(PER_CUSTOMER, "identify the customers, with --interrupted or a column of the log")
    return {key: reasons.get(key, "no customer was interrupted") for key in CUSTOMER_INDICES if math.isnan(whole[key])}


def _row_counts(source: SourceTable, logged: Interruptions, span: ReportingPeriod) -> dict[str, int]:
    within = span.holds(logged.row_days)
    return {
        "read": source.size,
        "sustained": int((within & logged.row_is_sustained).sum()),
        "momentary": int((within & ~logged.row_is_sustained).sum()),
        "outside_period": int((~within).sum()),
        "filtered_out": source.filtered,
        "set_aside": source.size - source.filtered - len(within),
    }


def _listing(parts: list[pd.DataFrame]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=["table", "file", "row", "reason", "cells"])
    # The log comes first, and within each table the rows are in the order of the file.
    rows = pd.concat(parts).sort_index(kind="stable")
    return rows.sort_values("table", key=lambda tables: tables != LOG, kind="stable", ignore_index=True)
