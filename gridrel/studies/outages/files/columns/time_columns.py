"""Which columns say when an outage started and ended, or how long it lasted."""

import re
from collections.abc import Mapping

import numpy as np

from gridrel.base.io.cells import as_text
from gridrel.base.io.dates import DAY_S, read_dates
from gridrel.studies.outages.files.columns.candidates import (
    candidates,
    is_estimate,
    only_one,
    recorded_candidates,
    surest,
)
from gridrel.studies.outages.files.columns.evidence import (
    BOTH,
    DATE,
    TIME,
    content,
    filled_sample,
    has_plain_numbers,
    sample,
)
from gridrel.studies.outages.files.columns.headings import meanings, time_unit
from gridrel.studies.outages.files.source import SourceTable

Given = Mapping[str, str | None]
"""The user's own choices. None turns a field off."""

_LONG_OUTAGE_S = 6 * 3600
"""Few logs have a median outage as long as this."""


def choose_end(source: SourceTable, given: Given) -> None:
    """The end is the restoration. Failing that there may be a time to restore, or the time that the job was closed."""
    fields = source.fields
    ranks = recorded_candidates(source, "end")
    has_duration = "duration" in fields or bool(candidates(source, "duration"))
    if "end" not in fields and "end_date" not in fields:
        lengths = [each for each in recorded_candidates(source, "time_to_restore") if _is_length(source, each, ranks)]
        ranks = {heading: rank for heading, rank in ranks.items() if heading not in lengths}
        ranks = {heading: rank for heading, rank in ranks.items() if not _has_other_numbers(source, heading)}
        has_end = any(content(source, heading) in (TIME, BOTH) for heading in ranks)
        if lengths and not (has_end or has_duration or "duration" in given):
            fields["duration"] = only_one(source, "duration", lengths)
            source.assume(f"'{fields['duration']}' is a duration, and not a time of day.")
            has_duration = True
    _choose_side(source, "end", ranks, given)
    if "end" not in fields and not has_duration and not candidates(source, "customer_minutes"):
        closings = {each: rank for each, rank in recorded_candidates(source, "closed").items() if content(source, each)}
        _choose_side(source, "end", closings, given)
        if "end" in fields:
            source.warn(
                f"'{fields['end']}' is taken as the time of restoration",
                f"If jobs are closed later than that, the durations are too long; {source.flag('end')} names another",
            )


def choose_start(source: SourceTable, given: Given) -> None:
    ranks = {
        heading: rank
        for heading, rank in candidates(source, "start").items()
        if "duration" not in meanings(heading) or _is_time_of_start(source, heading)
    }
    _choose_side(source, "start", ranks, given)


def end_advice(source: SourceTable) -> str:
    """What to do about a log with no end. Columns that would give a wrong result are named as such."""
    advice = [f"Name the time of restoration with {source.flag('end')}, or the duration with {source.flag('duration')}"]
    for heading in source.columns:
        if heading in source.fields.values() and heading != source.fields.get("updated"):
            continue
        kind = content(source, heading)
        is_time = kind == BOTH or (kind == TIME and not has_plain_numbers(source, heading))
        if is_estimate(source, heading) and (is_time or time_unit(heading)):
            advice.append(f"'{heading}' is an estimate, and not what happened")
        elif is_time and "updated" in meanings(heading):
            advice.append(f"'{heading}' is when the row was written, which need not be when supply returned")
        elif "end" in meanings(heading) and has_plain_numbers(source, heading):
            advice.append(f"The numbers in '{heading}' do not look like times of day")
    return ". ".join(advice)


def _choose_side(source: SourceTable, side: str, ranks: dict[str, int], given: Given) -> None:
    """A side is one column, or a time of day with the column of its date."""
    fields, date_field = source.fields, f"{side}_date"
    kinds = {heading: content(source, heading) for heading in ranks}

    def best(*wanted: str | None) -> list[str]:
        return surest({heading: ranks[heading] for heading in ranks if kinds[heading] in wanted})

    if side in fields and date_field not in fields and content(source, fields[side]) == DATE and best(TIME):
        fields[date_field] = fields.pop(side)
    if side not in fields:
        timed = best(TIME) if date_field in fields and best(TIME) else best(BOTH, TIME)
        dated = best(DATE)
        if timed and dated and kinds[timed[0]] == BOTH and ranks[dated[0]] < ranks[timed[0]]:
            timed = best(TIME)
        whole = [heading for heading in timed if kinds[heading] == BOTH]
        if found := whole or timed or ([] if date_field in fields else dated or best(None)[:1]):
            fields[side] = only_one(source, side, found)
        elif date_field in fields:
            fields[side] = fields.pop(date_field)
    if side in fields and date_field not in {*given, *fields} and content(source, fields[side]) == TIME:
        dated = [heading for heading in best(DATE) or best(BOTH) if heading != fields[side]]
        if dated:
            fields[date_field] = only_one(source, date_field, dated)


def _is_time_of_start(source: SourceTable, heading: str) -> bool:
    """Whether a column such as 'Outage time (hrs)' has starts. It has durations if nothing else could end them."""
    end = source.fields.get("end")
    if has_plain_numbers(source, heading):  # as in 2330 to 0100
        return end is not None and has_plain_numbers(source, end) and content(source, end) == TIME
    if content(source, heading) != TIME:
        return content(source, heading) is not None
    return end is not None or "duration" in source.fields or len(candidates(source, "duration")) > 1


def _is_length(source: SourceTable, heading: str, ends: dict[str, int]) -> bool:
    """Whether a column such as 'Restoration time' has durations, and not times of day."""
    cells = filled_sample(source, heading)
    written = read_dates(cells)
    if not cells or (~np.isnan(written.day)).mean() > 0.5:
        return False
    if heading not in ends:
        return True
    if any(re.search(r"\d\s*[ap]\.?\s?m", as_text(cell), re.IGNORECASE) for cell in cells):
        return False
    is_plain, has_unit = has_plain_numbers(source, heading), time_unit(heading) is not None
    if np.isnan(written.time_s).mean() > 0.5:  # such as 2.75, 90 or '1 h 30 min'
        return any(re.match(r"\d", as_text(cell)) for cell in cells)
    start = _column_of_start_times(source)
    if start is None:
        return has_unit
    if not has_unit and any(content(source, other) in (DATE, BOTH) for other in ends):
        return False

    precedes = _precedes(source, heading, start)
    is_written_as_start = is_plain == has_plain_numbers(source, start)
    is_four_figures = all(re.fullmatch(r"\d{3,4}", as_text(cell)) for cell in cells)
    if has_unit and time_unit(start) is None and (precedes or not (is_written_as_start or is_four_figures)):
        return True
    if precedes or (is_plain and not is_written_as_start and not is_four_figures):
        fix = f"Give {source.flag('duration', heading)} or {source.flag('end', heading)}"
        raise source.error(f"'{as_text(cells[0])}' could be a duration or a time of day", fix, heading=heading)
    if has_unit and time_unit(start) is None:
        fix = f"If it is a duration, give {source.flag('duration', heading)}"
        source.warn(f"'{heading}' is taken as a time of day, as it mostly follows the start", fix)
    return False


def _has_other_numbers(source: SourceTable, heading: str) -> bool:
    """Whether a column such as 'Restored' has plain numbers that are no times, such as a count of customers."""
    start = _column_of_start_times(source)
    if start is None or not has_plain_numbers(source, heading):
        return False
    if has_plain_numbers(source, start) and content(source, start) == TIME:
        return False
    cells = filled_sample(source, heading)
    written = read_dates(cells)
    if (~np.isnan(written.day)).mean() > 0.5:  # a spreadsheet's days, or Unix time
        return False
    is_short = np.array([len(as_text(cell)) < 3 for cell in cells])
    return bool((is_short | np.isnan(written.time_s)).mean() > 0.25) or _precedes(source, heading, start)


def _precedes(source: SourceTable, heading: str, start: str) -> bool:
    """Durations and counts that are read as times of day fall in the small hours, before most of the starts."""
    start_s, end_s = (read_dates(sample(source, each)).time_s for each in (start, heading))
    elapsed_s = (end_s - start_s)[~np.isnan(end_s - start_s)]
    return bool(elapsed_s.size and (elapsed_s < 0).mean() >= 0.5 and np.median(elapsed_s % DAY_S) > _LONG_OUTAGE_S)


def _column_of_start_times(source: SourceTable) -> str | None:
    ranks = candidates(source, "start") | ({source.fields["start"]: -1} if "start" in source.fields else {})
    timed = surest({heading: rank for heading, rank in ranks.items() if content(source, heading) in (TIME, BOTH)})
    return timed[0] if timed else None
