"""Columns of counts, loads and durations."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridrel.base.io.cells import Cell, CellError, as_number, decimal_marks, is_blank
from gridrel.base.io.dates import Floats, Mask
from gridrel.base.io.durations import CLOCK_FORMS, UNIT_S, clock_form_s, spelled_duration_s
from gridrel.studies.outages.files.columns.headings import clock_form, says_mega, time_unit
from gridrel.studies.outages.files.reading import LOG
from gridrel.studies.outages.files.source import SourceTable

_NUMERIC_FIELDS = ("customers", "kva", "duration", "customer_minutes")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SAMPLE_CELLS = 5000
_NUMBERS_THAT_SUGGEST_MINUTES = 4
_NUMBERS_THAT_PROVE_MINUTES = 14
"""So many decimal hours all end below .60 less than once in a thousand logs."""
_CLOCK_FORM_WORDS = {
    "h.mm": "hours and minutes: 1.30 is 90 minutes",
    "m.ss": "minutes and seconds: 1.30 is 90 seconds",
    "hhmm": "hours and minutes: 130 is 90 minutes",
}


class Amounts(NamedTuple):
    values: Floats
    """NaN where the cell is blank or unreadable."""
    blank: Mask


def numbers(source: SourceTable, heading: str) -> Amounts:
    return _for_each_row(source, heading, [*map(_number_reader(source, heading), source.distinct(heading)[1])])


def counts(source: SourceTable, heading: str) -> Amounts:
    """Whole numbers that are not negative."""
    values, blank = numbers(source, heading)
    return Amounts(np.where((values >= 0) & (values == np.round(values)), values, np.nan), blank)


def kva(source: SourceTable) -> Floats:
    """Each row's load, from a column in kVA or MVA. NaN if there is no such column."""
    if (heading := source.fields.get("kva")) is None:
        return np.full(source.size, np.nan)
    return numbers(source, heading).values * (1000 if says_mega(heading) else 1)


def durations_s(source: SourceTable, heading: str, *, needed: bool) -> Amounts | None:
    """Plain numbers of unknown unit are refused if they are `needed`, and otherwise give None."""
    number = _number_reader(source, heading)
    codes, cells = source.distinct(heading)
    plain = np.array([number(cell) for cell in cells])
    # --duration-unit overrules a heading only in the log, as the tables beside it may have other units.
    given = source.reading.duration_unit if source.role == LOG or not time_unit(heading) else None
    unit = given or _unit_of_numbers(source, heading, plain[np.isfinite(plain)])
    if given and clock_form(heading) not in (None, given):
        source.warn(f"'{heading}' is read in {given}, against its heading", "Leave --duration-unit out to follow it")
    if unit is None and (np.abs(plain) > 0).any():
        if not needed:
            return None
        first = int(np.argmax(np.abs(plain) > 0))
        fix = f"Give --duration-unit with one of {', '.join(UNIT_S)}, or h.mm if 1.30 is an hour and a half"
        raise source.error(f"The duration {cells[first]} has no unit", fix, int(np.argmax(codes == first)), heading)
    stated = "minutes" if unit == "m.ss" else given or time_unit(heading)
    leading = stated if stated in ("minutes", "days") else "hours"
    if any(isinstance(cell, str) and cell.count(":") == 1 for cell in cells):
        form = "minutes and seconds" if leading == "minutes" else "hours and minutes"
        source.assume(f"In '{heading}', a duration such as 1:30 is {form}.")
    elif unit is not None:
        source.assume(f"'{heading}' is in {_CLOCK_FORM_WORDS.get(unit, unit)}.")

    def seconds(cell: Cell, value: float) -> float:
        if math.isnan(value):
            return spelled_duration_s(cell, leading) if isinstance(cell, str) else value
        return clock_form_s(value, unit) if unit in CLOCK_FORMS else value * UNIT_S[unit or "seconds"]

    values, blank = _for_each_row(source, heading, [*map(seconds, cells, plain.tolist())])
    return Amounts(np.round(values, 3), blank)


def _unit_of_numbers(source: SourceTable, heading: str, values: Floats) -> str | None:
    """The unit or clock form that the heading states, if the distinct numbers under it agree."""
    form = clock_form(heading)
    if form is not None:
        odd = [value for value in values.tolist() if math.isnan(clock_form_s(value, form))]
        if len(odd) > max(1, 0.1 * len(values)):  # Fewer are set aside as unreadable.
            fix = f"Mend such cells, or give --duration-unit with one of {', '.join(UNIT_S)}"
            raise source.error(f"The heading says {form}, but {odd[0]:g} cannot be that", fix, heading=heading)
        return form
    if ":" in heading:  # Under 'h:mm', a plain number may be a spreadsheet's fraction of a day.
        return None
    unit = time_unit(heading)
    if unit != "hours" or "decimal" in heading.casefold():
        return unit
    if any(math.isnan(clock_form_s(value, "h.mm")) for value in values.tolist()):
        return unit
    # Of decimal hours, four in ten end in .60 to .99. Quarters and halves prove nothing.
    uneven = values[values % 0.25 != 0]
    minutes = set(np.round(uneven % 1 * 100).tolist())
    if np.count_nonzero(uneven > 1) >= _NUMBERS_THAT_PROVE_MINUTES:
        fix = "If they are decimal hours, give --duration-unit hours"
        source.warn(f"'{heading}' never ends in .60 to .99, so 1.30 is taken as 1 h 30 min", fix)
        return "h.mm"
    if (len(uneven) >= _NUMBERS_THAT_SUGGEST_MINUTES and uneven.max() > 1) or (minutes and minutes <= {15, 30, 45}):
        fix = "If 1.30 is 1 h 30 min, give --duration-unit h.mm"
        source.warn(f"'{heading}' is taken as decimal hours, though it never ends in .60 to .99", fix)
    return unit


def _for_each_row(source: SourceTable, heading: str, distinct_values: list[float]) -> Amounts:
    """From a value for each distinct cell to one for each row."""
    codes, cells = source.distinct(heading)
    values = np.array(distinct_values, dtype=float)
    values[np.abs(values) > 1e15] = np.nan
    return Amounts(values[codes], np.array([is_blank(cell) for cell in cells])[codes])


def _number_reader(source: SourceTable, heading: str) -> Callable[[Cell], float]:
    mark = _decimal_mark(source, heading)

    def number(cell: Cell) -> float:
        if isinstance(cell, str) and cell.isascii() and (cell.replace(".", "", 1) if mark == "." else cell).isdigit():
            return float(cell)
        try:
            value = as_number(unicodedata.normalize("NFKC", cell) if isinstance(cell, str) else cell, mark)
        except CellError:
            return math.nan
        return math.nan if value is None else value

    return number


def _decimal_mark(source: SourceTable, heading: str) -> str:
    """The mark that decides what 1,234 and 1.234 are: given, or proved by the column or else by the table."""
    if source.reading.decimal is not None:
        return source.reading.decimal
    codes, cells = source.distinct(heading)
    doubtful = next((cell for cell in cells if isinstance(cell, str) and _GROUPED.fullmatch(cell)), None)
    if doubtful is None:
        return "."
    for headings in ([heading], source.headings_of(*_NUMERIC_FIELDS)):
        marks = set().union(*(_proved_marks(source, each) for each in headings))
        if len(marks) == 1:
            return marks.pop()
    if not marks and all(table.delimiter == "," for table in source.tables):
        return "."
    whole, decimal = re.sub("[.,]", "", doubtful), doubtful.replace(",", ".")
    at = int(np.argmax(codes == cells.index(doubtful)))
    fix = "Give the decimal mark: --decimal . or --decimal ,"
    raise source.error(f"'{doubtful}' can be read as {whole} or as {decimal}", fix, at, heading)


def _proved_marks(source: SourceTable, heading: str) -> set[str]:
    cells = source.distinct(heading)[1][:_SAMPLE_CELLS]
    marks = decimal_marks(cells)
    if not marks and heading == source.fields.get("customers"):
        # Customers are whole, so the mark in 1.500 groups thousands. So does that in 2.000, next to a plain 25.
        texts = [cell for cell in cells if isinstance(cell, str)]
        has_plain = any(text.isdigit() for text in texts)
        grouped = (match for match in map(_GROUPED.fullmatch, texts) if match)
        return {"." if match[1] == "," else "," for match in grouped if has_plain or not match[0].endswith("000")}
    return marks
