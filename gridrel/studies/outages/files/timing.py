"""When each row starts, and how long it lasts."""

from typing import NamedTuple

import numpy as np

from gridrel.base.io.dates import DAY_S, YEARS, DateParts, Floats, Mask, read_dates
from gridrel.base.io.time_zones import to_utc, to_wall
from gridrel.base.words import counted
from gridrel.studies.outages.files.amounts import Amounts, durations_s
from gridrel.studies.outages.files.columns.candidates import is_estimate, unused
from gridrel.studies.outages.files.columns.evidence import DATE, TIME, content
from gridrel.studies.outages.files.columns.headings import says_utc
from gridrel.studies.outages.files.date_order import settle_order
from gridrel.studies.outages.files.source import SourceTable

ROUNDING_S = 61
"""Times are often cut to the minute, so two figures for one duration can differ by this much."""
_LONGEST_LIKELY_OVERNIGHT_S = 18 * 3600


class Timestamps(NamedTuple):
    """A start or an end. NaN is a part that the row does not give."""

    day: Floats
    time_s: Floats
    offset_s: Floats
    blank: Mask
    headings: tuple[str, ...]
    has_times: bool
    says_midnight: Mask


class Timing(NamedTuple):
    day: Floats
    """The local day of the start, counted from 1970."""
    start_s: Floats
    """In UTC where that is known. NaN if the table gives only the day."""
    duration_s: Floats
    open_ended: Mask
    """Where no end or duration is given."""
    time_of_day_s: Floats
    """Of the start, as written."""
    date_order: str


def read_date_columns(source: SourceTable) -> tuple[dict[str, DateParts], str]:
    """The cells of the starts and ends, by heading, and the order of the numbers in their dates."""
    headings = source.headings_of("start_date", "start", "end_date", "end")
    written = {heading: read_dates(source.columns[heading]) for heading in headings}
    _require_years(source, written)
    return written, settle_order(source, written)


def read_timing(source: SourceTable) -> Timing:
    """Rows without a readable start are set aside. Faults of the end are left to the caller, as NaN or negative."""
    fields = source.fields
    written, order = read_date_columns(source)
    start = _stamps(source, "start", written, order)
    end = _stamps(source, "end", written, order) if "end" in fields else None
    if np.isnan(start.day).all() and not np.isnan(start.time_s).all():
        raise source.error("The starts have no date", f"Name its column with {source.flag('start_date')}")
    has_times = start.has_times and end is not None and end.has_times
    logged = durations_s(source, fields["duration"], needed=not has_times) if "duration" in fields else None
    if logged is None:
        fields.pop("duration", None)
    if end is not None and not has_times:
        if logged is not None or "customer_minutes" in fields:
            end = None
            fields.pop("end")
            fields.pop("end_date", None)
        else:
            start, end = _with_midnights(source, start, end)
    _require_one_clock(source, start, end)

    source.set_aside(start.blank, "no start", *start.headings)
    time_s = start.time_s if end is not None else np.nan_to_num(start.time_s)
    wall_s = start.day * DAY_S + time_s
    source.set_aside(np.isnan(wall_s), "unreadable start", *start.headings)
    start_s, other_start_s = _instants(source, wall_s, start.offset_s)
    zone = source.reading.zone
    if zone is not None and start.has_times and not np.isnan(start.offset_s).all():
        wall_s = np.where(np.isnan(start.offset_s), wall_s, to_wall(start_s, zone))
    duration_s, open_ended = np.full(source.size, np.nan), np.ones(source.size, dtype=bool)
    if end is not None:
        duration_s, open_ended = _elapsed_s(source, start, end, (start_s, other_start_s), logged), end.blank
    if logged is not None:
        _compare(source, duration_s, logged.values, list(written))
        duration_s, open_ended = np.where(np.isnan(duration_s), logged.values, duration_s), open_ended & logged.blank
    _state_clock(source, start)
    timed_s = np.where(np.isnan(start.time_s) | (not start.has_times), np.nan, start_s)
    return Timing(np.floor(wall_s / DAY_S), timed_s, duration_s, open_ended, start.time_s, order)


def _require_years(source: SourceTable, columns: dict[str, DateParts]) -> None:
    for heading, written in columns.items():
        yearless = np.isnan(written.year) & ~np.isnan(written.day + written.month)
        if source.reading.year is None and yearless.any() and np.isnan(written.year).all():
            at = int(np.argmax(yearless))
            message = f"The date '{source.columns[heading][at]}' has no year"
            raise source.error(message, "Give the year, as in --period 2024", at, heading)


def _stamps(source: SourceTable, side: str, columns: dict[str, DateParts], order: str) -> Timestamps:
    heading, date_heading = source.fields[side], source.fields.get(f"{side}_date")
    own, year = columns[heading], source.reading.year
    day, time_s, offset_s, blank = own.days(order, year), own.time_s, own.offset_s, own.blank
    placeholder = ~own.short_year & ((own.year < YEARS.start) | (own.year == 9999))
    faulty = np.isnan(day) & ~np.isnan(own.day)
    if content(source, heading) == TIME:  # Such a date only carries the time of day.
        faulty, placeholder = faulty & ~placeholder, np.zeros_like(placeholder)
    if date_heading is None:
        time_s, blank = np.where(faulty, np.nan, time_s), blank | placeholder
        has_times = content(source, heading) != DATE or bool((time_s % DAY_S > 0).any())
        if has_times:  # Spreadsheets and databases leave 00:00 out.
            untimed = ~np.isnan(day) & np.isnan(time_s)
            source.doubt(untimed, f"no time of day in the {side}", "It is taken as 00:00", heading)
            time_s = np.where(untimed, 0, time_s)
    else:
        dates = columns[date_heading]
        day = np.where(np.isnan(day), dates.days(order, year), day)
        faulty = (faulty & ~placeholder) | (np.isnan(day) & ~dates.blank)
        time_s, has_times = np.where(faulty, np.nan, time_s), True
        blank = blank & (dates.blank | (side == "end"))
    if source.reading.utc or says_utc(heading):
        offset_s = np.nan_to_num(offset_s)
    headings = (date_heading, heading) if date_heading else (heading,)
    return Timestamps(day, time_s, offset_s, blank, headings, has_times, own.says_midnight)


def _with_midnights(source: SourceTable, start: Timestamps, end: Timestamps) -> tuple[Timestamps, Timestamps]:
    """A side that is always 00:00 may be a bare date. It is taken at its word only if the other side has times."""
    side, stamps = ("end", end) if start.has_times else ("start", start)
    fix = f"Name the time's column with {source.flag(side, 'DATE+TIME')}, or give {source.flag('duration')}"
    if not (start.has_times or end.has_times) or np.isnan(stamps.time_s).all():
        raise source.error(f"The {side}s have no time of day", fix, heading=source.fields[side])
    source.remarks.warnings.append(f"{source.file}: Every {side} is at 00:00. Is it only a date? {fix}.")
    return start._replace(has_times=True), end._replace(has_times=True)


def _require_one_clock(source: SourceTable, *sides: Timestamps | None) -> None:
    given = [side for side in sides if side is not None]
    if source.reading.zone is None and any((~np.isnan(side.offset_s + side.time_s)).any() for side in given):
        for side in given:
            if (bare := np.isnan(side.offset_s) & ~np.isnan(side.time_s)).any():
                message = "This time has no offset from UTC, though others have one"
                fix = "Give its zone, as in --timezone Europe/London"
                raise source.error(message, fix, int(np.argmax(bare)), side.headings[-1])


def _instants(source: SourceTable, wall_s: Floats, offset_s: Floats) -> tuple[Floats, Floats]:
    """Both readings of each time, which differ only around a clock change."""
    zone = source.reading.zone
    first, second = (wall_s, wall_s) if zone is None else to_utc(wall_s, zone)
    bare = np.isnan(offset_s)
    return np.where(bare, first, wall_s - offset_s), np.where(bare, second, wall_s - offset_s)


def _elapsed_s(
    source: SourceTable, start: Timestamps, end: Timestamps, starts_s: tuple[Floats, Floats], logged: Amounts | None
) -> Floats:
    headings = (*start.headings, *end.headings)
    undated = np.isnan(end.day) & ~np.isnan(end.time_s)
    wall_s = np.where(undated, start.day, end.day) * DAY_S + end.time_s
    # The word 'midnight' may mean either end of its date.
    wall_s[end.says_midnight & ~undated & (end.day == start.day)] += DAY_S
    outcome = "It is taken as the start of its date; write 24:00 for the end of that date"
    source.doubt(start.says_midnight & (end.day > start.day), "a start at 'midnight'", outcome, *headings)
    ends_s = _instants(source, wall_s, end.offset_s)
    logged_s = np.full(source.size, np.nan) if logged is None else logged.values
    if undated.any():
        overnight = undated & (np.maximum(*ends_s) < np.minimum(*starts_s))
        # Only a logged duration can show that an end without a date is days later.
        logged_days = np.round((logged_s - (ends_s[0] - starts_s[0])) / DAY_S)
        is_proved = undated & (logged_days >= overnight) & (logged_days < 1000)
        ends_s = _instants(source, wall_s + DAY_S * np.where(is_proved, logged_days, overnight), end.offset_s)
        _state_overnight(source, int((overnight & source.kept).sum()), logged is None)
        unlikely = overnight & ~is_proved & (ends_s[0] - starts_s[0] > _LONGEST_LIKELY_OVERNIGHT_S)
        outcome = "It is taken to be on the next day; check that the times are not swapped"
        source.doubt(unlikely, "an end shortly before the start, and no end date", outcome, *headings)
    elapsed_s = ends_s[0] - starts_s[0]
    repeated = (starts_s[1] > starts_s[0]) | (ends_s[1] > ends_s[0])
    skipped = (starts_s[1] < starts_s[0]) | (ends_s[1] < ends_s[0])
    if (unsure := repeated | skipped).any():
        readings = np.array([one[unsure] - other[unsure] for other in starts_s for one in ends_s])
        misfit = np.where(readings < 0, np.inf, np.nan_to_num(np.abs(readings - logged_s[unsure])))
        elapsed_s[unsure] = np.take_along_axis(readings, misfit.argmin(axis=0)[None], axis=0)[0]
        outcome = "It is read as before the change, unless the order of the times or a logged duration shows otherwise"
        source.doubt(repeated, "a time that the clocks passed twice", outcome, *headings)
        source.doubt(skipped, "a time that the clocks skipped", outcome, *headings)
    return np.round(elapsed_s, 3)


def _compare(source: SourceTable, elapsed_s: Floats, logged_s: Floats, headings: list[str]) -> None:
    heading = source.fields["duration"]
    differing = np.abs(elapsed_s - logged_s) > np.maximum(ROUNDING_S, 0.02 * elapsed_s)
    outcome = f"The times count; to count the duration instead, give {source.flag('end', '')}"
    source.doubt(differing & (elapsed_s >= 0), "a duration that is not end minus start", outcome, *headings, heading)


def _state_overnight(source: SourceTable, rows: int, unproved: bool) -> None:
    later = f", or on the next if it is earlier ({counted(rows, 'row')})" if rows else ""
    source.assume(f"An end without a date is on the day of its start{later}.")
    if unproved and "end_date" not in source.fields:
        for heading in unused(source):
            if _has_dates(source, heading) and not is_estimate(source, heading):
                fix = f"If it is the date of the end, give {source.flag('end_date', heading)}"
                source.warn(f"The column '{heading}' has dates but is not used", fix)


def _has_dates(source: SourceTable, heading: str) -> bool:
    sample = [cell for cell in source.columns[heading][:50] if isinstance(cell, str) and not cell.isdigit()]
    return bool(sample) and bool((~np.isnan(read_dates(sample).day)).mean() > 0.5)


def _state_clock(source: SourceTable, start: Timestamps) -> None:
    offsets_s = start.offset_s[source.kept]
    if source.reading.zone is not None:
        text = f"Days and clock changes are those of {source.reading.zone}."
    elif np.isnan(offsets_s).all():
        text = "Times are taken as written, with no clock changes; --timezone allows for them."
    elif (offsets_s == 0).all():
        text = "Times and days are in UTC; --timezone gives local days."
    else:
        text = "Times carry their offsets from UTC, and days are as written."
    source.assume(text)
