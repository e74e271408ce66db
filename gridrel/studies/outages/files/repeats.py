"""Rows that report one outage again, as each snapshot of an outage map does, told apart from steps of restoration.

Rows are of one outage if they have the same event, circuit and step, and overlap in time. In a log without events they
must have the same start and place. Such rows are snapshots if they were written at different times, or if they show
other signs of revision. Otherwise they pass for groups of customers who were restored one after another.
"""

import numpy as np
import pandas as pd

from gridrel.base.io.cells import is_blank
from gridrel.base.io.dates import DAY_S, Floats, Mask, read_dates
from gridrel.base.words import counted, listed
from gridrel.studies.outages.files import amounts
from gridrel.studies.outages.files.columns.candidates import is_estimate, unused
from gridrel.studies.outages.files.columns.evidence import TIME, content, has_plain_numbers
from gridrel.studies.outages.files.columns.headings import is_bare_id, meanings, says_place
from gridrel.studies.outages.files.source import Positions, SourceTable
from gridrel.studies.outages.files.timing import Timing

_CHANCE_SHARE = 0.01
"""Without events, this share of the customer minutes may be in separate outages that happen to look alike."""
_LARGE_SHARE = 0.25
"""Rows that could be either steps or updates get a warning above this share of the customer minutes."""


def keep_last_rows(source: SourceTable, timing: Timing, customers: Floats) -> None:
    """Set aside every row of an outage but the last."""
    rows, shared = _rows_of_repeated_outages(source, timing, customers)
    updated = _column_of_updates(source)
    order = f"the latest by '{updated}'" if updated else "the lowest in the file"
    source.assume(f"Of overlapping rows with the same {shared}, only the last counts: {order}.")
    if rows.empty:
        return
    if updated is None and "updated" not in source.reading.columns_of(source.role):
        _ask_about_unused_times(source, rows, timing)
        _warn_of_backward_ends(source, rows)
    earlier = _mask(source, rows.index[~rows["is_last"]])
    steps = _mask(source, rows.index[rows["is_last"] & ~rows["is_snapshot"]])
    if not rows["is_snapshot"].any():
        outcome = "If they are steps of restoration, leave --keep-last out, as it loses their customers"
        source.doubt(steps, "earlier rows that each have another count", outcome, *_shown(source))
    peak = rows.groupby("outage")["customers"].transform("max")
    last = rows["customers"].where(rows["is_last"]).groupby(rows["outage"]).transform("sum")
    shortfall = (peak - last).clip(lower=0).groupby(rows["outage"]).first().sum()
    outcome = f"The last counts, so the indices lack up to {shortfall:,.0f} customers who were restored before it"
    has_fallen = _mask(source, rows.index[rows["is_last"] & (last < peak)])
    source.doubt(has_fallen, "fewer customers than an earlier row of the outage", outcome, *_shown(source))
    source.set_aside(earlier, "superseded", *_shown(source))


def warn_of_repeats(source: SourceTable, timing: Timing, customers: Floats) -> None:
    """Say what it would change to count each outage once."""
    rows, shared = _rows_of_repeated_outages(source, timing, customers)
    if rows.empty:
        return
    customer_s = customers * timing.duration_s
    repeats = _mask(source, rows.index[rows["is_snapshot"] & ~rows["is_last"]])
    growing = _mask(source, _growing_rows(rows))
    total_s = customer_s[source.kept].sum()
    share, growing_share = (customer_s[each].sum() / total_s if total_s > 0 else 0.0 for each in (repeats, growing))
    if repeats.any() and (share > _CHANCE_SHARE or shared.startswith("event")):
        outcome = (
            f"Each counts, and they make {share:.1%} of the customer minutes. If they are snapshots or updates of one "
            "outage, and not separate groups of customers, give --keep-last"
        )
        source.doubt(repeats, f"a later row for the same {shared}", outcome, *_shown(source))
    elif growing_share > _LARGE_SHARE:
        outcome = (
            f"Each counts as a separate group of customers, and they make {growing_share:.1%} of the customer minutes. "
            "If they are updates of one outage, and not steps of restoration, give --keep-last"
        )
        source.doubt(growing, f"the same {shared}, and counts that grow with their ends", outcome, *_shown(source))
    else:
        source.assume(
            f"Overlapping rows with the same {shared} are separate groups of customers, as in restoration in steps "
            f"({counted(len(rows), 'row')}); if they are updates of one outage, give --keep-last."
        )


def _growing_rows(rows: pd.DataFrame) -> "pd.Index[int]":
    """The rows of outages with one start, in which each later end has more customers, as in a spreading outage."""
    rows = rows.sort_values(["outage", "end_s"], kind="stable")
    change = rows.groupby("outage")[["start_s", "customers"]].diff()
    is_against = (change["start_s"].abs() > 0) | (change["customers"] <= 0)
    return rows.index[~is_against.groupby(rows["outage"]).transform("any")]


def _ask_about_unused_times(source: SourceTable, rows: pd.DataFrame, timing: Timing) -> None:
    """Raise InputError if an unused column of times would make another row the last than the file's order does."""
    for heading in unused(source):
        if is_estimate(source, heading) or content(source, heading) is None:
            continue
        if has_plain_numbers(source, heading) and content(source, heading) == TIME:  # 1130 may be any count.
            continue
        written = pd.Series(_when_written(source, heading, rows, timing), index=rows.index)
        is_stale = rows["is_last"] & (written < written.groupby(rows["outage"]).transform("max"))
        if is_stale.any():
            message = "--keep-last would keep this row, though one above it has a later time for the same outage"
            fix = (
                f"If the column says when each row was written, give {source.flag('updated', heading)}. "
                f"To keep the lowest row in the file, give {source.flag('updated', '')}"
            )
            raise source.error(message, fix, int(rows.index[is_stale][0]), heading)


def _warn_of_backward_ends(source: SourceTable, rows: pd.DataFrame) -> None:
    """Updates mostly put the end later, so ends that mostly fall suggest a file with the newest row first."""
    ends_s = rows.groupby("outage")["end_s"]
    change_s = (ends_s.transform("last") - ends_s.transform("first"))[rows["is_last"]]
    if (change_s < 0).sum() > (change_s > 0).sum():
        outcome = (
            "If the file has the newest row first, --keep-last has kept the oldest: name the time of each update "
            f"with {source.flag('updated')}, or sort the file oldest first"
        )
        backward = _mask(source, change_s.index[change_s < 0])
        source.doubt(backward, "an earlier end than the outage's first row", outcome, *_shown(source))


def _rows_of_repeated_outages(source: SourceTable, timing: Timing, customers: Floats) -> tuple[pd.DataFrame, str]:
    """The rows of each `outage` that has several, indexed by position, and in words what they have in common."""
    fields = source.fields
    start_s = np.where(np.isnan(timing.start_s), timing.day * DAY_S, timing.start_s)
    names: list[str] = [field for field in ("circuit", "step", "customer") if field in fields]
    headings = [fields[field] for field in names]
    events = _event_codes(source)
    if events is not None:
        keys, names = np.where(events >= 0, events, np.nan), ["event", *names]
    else:
        places = [heading for heading in unused(source) if says_place(heading)]
        keys, headings = timing.start_s, headings + places
        names = ["start", *names, "place"] if places else ["start", *names]
    at = np.flatnonzero(source.kept & ~np.isnan(keys))
    at = at[pd.Index(keys[at]).duplicated(keep=False)]
    if not at.size:
        return pd.DataFrame(), listed(names)

    labels = pd.DataFrame({heading: source.distinct(heading)[0][at] for heading in headings}, index=at)
    group = labels.groupby([keys[at], *(labels[heading] for heading in headings)], sort=False).ngroup()
    rows = pd.DataFrame({"group": group, "start_s": start_s[at], "customers": customers[at]})
    rows["end_s"] = rows["start_s"] + np.maximum(timing.duration_s[at], 1)
    # An event's number may be used again, and a step may start just as another ends. Neither overlaps.
    rows = rows.sort_values(["group", "start_s"], kind="stable")
    out_until_s = rows.groupby("group")["end_s"].cummax().groupby(rows["group"]).shift()
    rows["outage"] = (~(rows["start_s"] < out_until_s)).cumsum()
    rows = rows[rows["outage"].duplicated(keep=False)].sort_index()
    return (_with_order(source, rows, timing) if len(rows) else rows), listed(names)


def _event_codes(source: SourceTable) -> Positions | None:
    """A number for each row's event, or -1 where it has none or has it alone. None if the log names no events."""
    if (heading := source.fields.get("event")) is None:
        return None
    if source.has_event_for_each_row:
        return None if is_bare_id(heading) else np.full(source.size, -1)  # 'ID' may just number the rows.
    codes, cells = source.distinct(heading)
    blank = np.array([is_blank(cell) for cell in cells])[codes]
    return None if blank.all() else np.where(blank, -1, codes)


def _with_order(source: SourceTable, rows: pd.DataFrame, timing: Timing) -> pd.DataFrame:
    """The rows with `is_last`, and `is_snapshot` for all those of an outage that seems to be reported repeatedly."""
    outage = rows["outage"]
    written = pd.Series(_when_written(source, _column_of_updates(source), rows, timing), index=rows.index)
    latest = written.groupby(outage).transform("max")
    is_dated = written.notna().groupby(outage).transform("any")
    # The last snapshot may have several rows, such as one for each town.
    is_last = (written == latest).where(is_dated, ~outage.duplicated(keep="last"))
    is_revised = pd.Series(np.where(is_dated, ~is_last.astype(bool), _seems_revised(source, rows)), index=rows.index)
    is_snapshot = is_revised.groupby(outage).transform("any")
    return rows.assign(is_last=is_last.astype(bool), is_snapshot=is_snapshot.astype(bool))


def _seems_revised(source: SourceTable, rows: pd.DataFrame) -> Mask:
    """The rows that a log of steps would hardly have, as each step restores another group at another time."""
    if "end" in source.fields and is_estimate(source, source.fields["end"]):
        return np.ones(len(rows), dtype=bool)
    at = rows.index.to_numpy()
    # A row that ends just as another starts is a step, whatever its count.
    starts, ends = (pd.MultiIndex.from_arrays([rows["outage"], rows[time].round()]) for time in ("start_s", "end_s"))
    others = rows[~ends.isin(starts)]
    places = [source.distinct(heading)[0][others.index] for heading in unused(source) if says_place(heading)]
    is_same_count = others.duplicated(["outage", "start_s", "customers"])
    is_same_time = others.groupby(["outage", "start_s", "end_s", *places]).cumcount() > 0
    is_repeat = is_same_count | is_same_time
    if source.reading.keep_duplicates:
        is_repeat &= ~others.duplicated(["outage", "start_s", "end_s", "customers"])
    revised = is_repeat.reindex(rows.index, fill_value=False)
    for heading in unused(source):
        if is_estimate(source, heading) or "status" in heading.casefold():
            cells = pd.Series(source.distinct(heading)[0][at], index=rows.index)
            revised |= cells.groupby(rows["outage"]).transform("nunique") > 1
    return np.asarray(revised, dtype=bool)


def _column_of_updates(source: SourceTable) -> str | None:
    """A user may have taken the time of each snapshot as the end."""
    end = source.fields.get("end")
    return source.fields.get("updated") or (end if end and "updated" in meanings(end) else None)


def _when_written(source: SourceTable, heading: str | None, rows: pd.DataFrame, timing: Timing) -> Floats:
    """A number that grows with each update of an outage, or NaN where the log does not say."""
    at = rows.index.to_numpy()
    if heading is None:
        return np.full(len(at), np.nan)
    column = source.columns[heading]
    written = read_dates([column[row] for row in at.tolist()])
    days = written.days(timing.date_order, source.reading.year)
    if not np.isnan(days).all():
        stamp_s = days * DAY_S + np.nan_to_num(written.time_s) - np.nan_to_num(written.offset_s)
        # A bare date that all of an outage's rows share does not order them.
        is_tied = pd.Series(stamp_s).groupby(rows["outage"].to_numpy()).transform("nunique").to_numpy() == 1
        return np.where(is_tied & ~(written.time_s > 0), np.nan, stamp_s)
    versions: Floats = amounts.numbers(source, heading).values[at]
    if not np.isnan(versions).all():
        return versions
    # A time of day is the first such time after the start, which settles it only for an outage of under a day.
    by_outage = rows.groupby("outage")
    first_s, last_s = by_outage["start_s"].transform("min").to_numpy(), by_outage["end_s"].transform("max").to_numpy()
    start_time_s = pd.Series(timing.time_of_day_s[at]).groupby(rows["outage"].to_numpy()).transform("min").to_numpy()
    after_start_s: Floats = (written.time_s - start_time_s) % DAY_S
    return np.where(last_s - first_s < DAY_S, after_start_s, np.nan)


def _mask(source: SourceTable, at: "pd.Index[int]") -> Mask:
    rows = np.zeros(source.size, dtype=bool)
    rows[at] = True
    return rows


def _shown(source: SourceTable) -> list[str]:
    return source.headings_of("event", "start_date", "start", "end", "duration", "customers", "updated")
