"""Columns of counts, loads and durations."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridrel.base.cells import Cell, CellError, as_number, decimal_marks, is_blank
from gridrel.base.dates import Floats, Mask
from gridrel.base.durations import UNIT_S, spelled_duration_s
from gridrel.studies.outages.headings import time_unit
from gridrel.studies.outages.reading import LOG
from gridrel.studies.outages.source import Source

_NUMERIC_FIELDS = ("customers", "kva", "duration", "customer_minutes")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_CELLS_AS_PROOF = 5000


class Amounts(NamedTuple):
    values: Floats
    """NaN where the cell is blank or unreadable."""
    blank: Mask


def numbers(source: Source, heading: str) -> Amounts:
    return _read(source, heading, _number_reader(source, heading))


def counts(source: Source, heading: str) -> Amounts:
    """Whole numbers that are not negative."""
    values, blank = numbers(source, heading)
    return Amounts(np.where((values >= 0) & (values == np.round(values)), values, np.nan), blank)


def durations_s(source: Source, heading: str, *, needed: bool) -> Amounts | None:
    """Plain numbers of unknown unit are refused if they are `needed`, and otherwise give None."""
    # --duration-unit overrules a heading only in the log, as the tables beside it may have other units.
    given = source.reading.duration_unit if source.role == LOG or not time_unit(heading) else None
    stated = given or time_unit(heading)
    # Under 'h:mm', a plain number may be a spreadsheet's fraction of a day.
    unit = given or (None if ":" in heading else stated)
    number = _number_reader(source, heading)
    codes, cells = source.distinct(heading)
    if unit is None:
        plain = next((code for code, cell in enumerate(cells) if abs(number(cell)) > 0), None)
        if plain is not None and not needed:
            return None
        if plain is not None:
            fix = f"Give --duration-unit with one of {', '.join(UNIT_S)}"
            raise source.error(f"The duration {cells[plain]} has no unit", fix, int(np.argmax(codes == plain)), heading)
    leading = stated if stated in ("minutes", "days") else "hours"
    if any(isinstance(cell, str) and cell.count(":") == 1 for cell in cells):
        form = "minutes and seconds" if leading == "minutes" else "hours and minutes"
        source.remarks.assumptions.append(f"In '{heading}', a duration such as 1:30 is {form}.")
    elif unit is not None:
        source.remarks.assumptions.append(f"'{heading}' is in {unit}.")

    def seconds(cell: Cell) -> float:
        value = number(cell) * UNIT_S[unit or "seconds"]
        return spelled_duration_s(cell, leading) if isinstance(cell, str) and math.isnan(value) else value

    values, blank = _read(source, heading, seconds)
    return Amounts(np.round(values, 3), blank)


def _read(source: Source, heading: str, read: Callable[[Cell], float]) -> Amounts:
    codes, cells = source.distinct(heading)
    values = np.array([read(cell) for cell in cells], dtype=float)
    values[np.abs(values) > 1e15] = np.nan
    return Amounts(values[codes], np.array([is_blank(cell) for cell in cells])[codes])


def _number_reader(source: Source, heading: str) -> Callable[[Cell], float]:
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


def _decimal_mark(source: Source, heading: str) -> str:
    """The mark that decides what 1,234 and 1.234 are: given, or proved by the column or else by the table."""
    if source.reading.decimal is not None:
        return source.reading.decimal
    codes, cells = source.distinct(heading)
    doubtful = next((cell for cell in cells if isinstance(cell, str) and _GROUPED.fullmatch(cell)), None)
    if doubtful is None:
        return "."
    numeric = [source.fields[field] for field in _NUMERIC_FIELDS if field in source.fields]
    for headings in ([heading], numeric):
        marks = set().union(*(_proved_marks(source, each) for each in headings))
        if len(marks) == 1:
            return marks.pop()
    if not marks and all(table.delimiter == "," for table in source.tables):
        return "."
    whole, decimal = re.sub("[.,]", "", doubtful), doubtful.replace(",", ".")
    at = int(np.argmax(codes == cells.index(doubtful)))
    fix = "Give the decimal mark: --decimal . or --decimal ,"
    raise source.error(f"'{doubtful}' can be read as {whole} or as {decimal}", fix, at, heading)


def _proved_marks(source: Source, heading: str) -> set[str]:
    cells = source.distinct(heading)[1][:_CELLS_AS_PROOF]
    marks = decimal_marks(cells)
    if not marks and heading == source.fields.get("customers"):
        # Customers are whole, so the mark in 1.500 groups thousands. So does that in 2.000, next to a plain 25.
        texts = [cell for cell in cells if isinstance(cell, str)]
        has_plain = any(text.isdigit() for text in texts)
        grouped = (match for match in map(_GROUPED.fullmatch, texts) if match)
        return {"." if match[1] == "," else "," for match in grouped if has_plain or not match[0].endswith("000")}
    return marks
