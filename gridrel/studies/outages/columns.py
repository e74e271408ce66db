"""Which column holds which field. Where two could, the user is asked."""

import numpy as np

from gridrel.base.cells import as_text
from gridrel.base.dates import DAY_S, YEARS, read_dates
from gridrel.base.errors import some
from gridrel.base.words import listed
from gridrel.studies.outages.headings import meanings, time_unit
from gridrel.studies.outages.reading import FIELDS, INTERRUPTED, OPERATIONS
from gridrel.studies.outages.source import Source

DATE, TIME, BOTH = "date", "time", "both"
_SAMPLE_CELLS = 500
_MUST_BE_SURE = ("customers", "kva", "operations", "lockout")


def choose_columns(source: Source) -> None:
    """Fill `source.fields`."""
    given = _given(source)
    source.fields |= {field: heading for field, heading in given.items() if heading is not None}
    for side in ("end", "start"):
        if side in FIELDS[source.role] and given.get(side, "") is not None:
            _choose_times(source, side, given)
    for field in FIELDS[source.role]:
        if field not in given and not field.startswith(("start", "end")):
            _choose(source, field)
    source.check_layout()


def require(source: Source, what: str, *fields: str, hint: str = "") -> None:
    """Raise InputError unless there is a column for one of the fields."""
    if source.fields.keys().isdisjoint(fields):
        fix = f"Name it with {' or '.join(map(source.flag, fields))}{hint}"
        raise source.error(f"No column was recognised as {what}, among {some(source.columns, 30)}", fix)


def content(source: Source, heading: str) -> str | None:
    """Whether a column mostly has dates, times of day or both."""
    column = source.columns[heading]
    sample = [cell for cell in column[:: max(1, len(column) // _SAMPLE_CELLS)] if cell is not None]
    written = read_dates(sample or [cell for cell in column if cell is not None][:_SAMPLE_CELLS])
    # Databases write a time of day on a day in 1899 or 1900, and a date with the time 00:00.
    dated = ~np.isnan(written.day) & ~((written.year < YEARS.start) & ~written.short_year)
    timed = ~np.isnan(written.time_s)
    if not (dated | timed).any():
        return None
    if dated.sum() < (timed & ~dated).sum():
        return TIME
    return BOTH if (written.time_s[dated] % DAY_S > 0).any() else DATE


def _given(source: Source) -> dict[str, str | None]:
    given: dict[str, str | None] = {}
    for field, name in source.reading.columns_of(source.role).items():
        if name and field in ("start", "end") and "+" in name and name not in source.columns:
            parts = [source.heading(part.strip()) for part in name.split("+", 1)]
            if all(parts):
                given[f"{field}_date"], given[field] = parts
                continue
        given[field] = name and source.required_heading(name, source.flag(field, name))
    return given


def _candidates(source: Source, field: str) -> dict[str, int]:
    free = [heading for heading in source.columns if heading not in source.fields.values()]
    return {heading: meanings(heading)[field] for heading in free if field in meanings(heading)}


def _surest(ranks: dict[str, int]) -> list[str]:
    return [heading for heading, rank in ranks.items() if rank == min(ranks.values())]


def _only_one(source: Source, field: str, headings: list[str]) -> str:
    if any(source.columns[other] != source.columns[headings[0]] for other in headings[1:]):
        names = listed(f"'{heading}'" for heading in headings)
        raise source.error(f"Each of {names} could be the {field}", f"Choose, as in {source.flag(field, headings[0])}")
    return headings[0]


def _choose_times(source: Source, side: str, given: dict[str, str | None]) -> None:
    """A side is one column, or a time of day with the column of its date."""
    fields, date_field = source.fields, f"{side}_date"
    ranks = _candidates(source, side)
    # 'Outage time (hrs)' may as well be a duration.
    kinds = {heading: content(source, heading) for heading in ranks if "duration" not in meanings(heading)}
    kinds |= {
        heading: content(source, heading) for heading in ranks.keys() - kinds.keys() if _has_colon(source, heading)
    }

    def best(*wanted: str | None) -> list[str]:
        return _surest({heading: ranks[heading] for heading in ranks if kinds.get(heading, "") in wanted})

    if side in fields and date_field not in fields and content(source, fields[side]) == DATE and best(TIME):
        fields[date_field] = fields.pop(side)
    if side not in fields:
        timed = best(TIME) if date_field in fields and best(TIME) else best(BOTH, TIME)
        dated = best(DATE)
        if timed and dated and kinds[timed[0]] == BOTH and ranks[dated[0]] < ranks[timed[0]]:
            timed = best(TIME)
        whole = [heading for heading in timed if kinds[heading] == BOTH]
        if found := whole or timed or ([] if date_field in fields else dated or best(None)[:1]):
            fields[side] = _only_one(source, side, found)
        elif date_field in fields:
            fields[side] = fields.pop(date_field)
    if side in fields and date_field not in given | fields and content(source, fields[side]) == TIME:
        dated = [heading for heading in best(DATE) or best(BOTH) if heading != fields[side]]
        if dated:
            fields[date_field] = _only_one(source, date_field, dated)


def _has_colon(source: Source, heading: str) -> bool:
    return any(":" in as_text(cell) for cell in source.columns[heading][:_SAMPLE_CELLS])


def _choose(source: Source, field: str) -> None:
    ranks = _candidates(source, field)
    if not ranks and (field, source.role) in (("customer", INTERRUPTED), ("device", OPERATIONS)):
        ranks = _candidates(source, "name")
    if not ranks and (field, source.role) == ("customers", OPERATIONS):
        ranks = _candidates(source, "served")
    if not (found := _surest(ranks)):
        return
    if field == "duration":
        found = _finest(source, found)
    if field in _MUST_BE_SURE or (field == "duration" and "end" not in source.fields):
        _only_one(source, field, found)
    if field == "customer":  # People share names, but not numbers.
        found.sort(key=lambda heading: "name" in heading.casefold())
    source.fields[field] = found[0]


def _finest(source: Source, durations: list[str]) -> list[str]:
    """Of one duration in several units, the one that is rounded least. 'Hours' with 'Minutes' may be two parts."""
    units = [time_unit(heading) for heading in durations]
    if len(durations) == 2 and set(units) == {"hours", "minutes"}:
        hours, minutes = (durations[units.index(unit)] for unit in ("hours", "minutes"))
        pairs = list(zip(source.columns[hours][:_SAMPLE_CELLS], source.columns[minutes], strict=False))
        try:
            if all(abs(float(one or 0) * 60 - float(other or 0)) <= 6 for one, other in pairs):
                return [minutes]
        except ValueError:
            pass
    return durations
