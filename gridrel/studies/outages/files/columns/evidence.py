"""What a sample of a column's cells shows about its meaning."""

import math
import re
from collections.abc import Sequence

import numpy as np

from gridrel.base.io.cells import Cell, CellError, as_number, as_text, is_blank
from gridrel.base.io.dates import DAY_S, YEARS, Floats, read_dates
from gridrel.studies.outages.files.source import SourceTable

DATE, TIME, BOTH = "date", "time", "both"
SAMPLE_CELLS = 500
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")


def sample(source: SourceTable, heading: str) -> list[Cell]:
    """Cells from all over a column. They are of the same rows in every column."""
    return list(source.columns[heading][:: max(1, source.size // SAMPLE_CELLS)])


def filled_sample(source: SourceTable, heading: str) -> Sequence[Cell]:
    if filled := [cell for cell in sample(source, heading) if not is_blank(cell)]:
        return filled
    return [cell for cell in source.columns[heading] if cell is not None][:SAMPLE_CELLS]


def content(source: SourceTable, heading: str) -> str | None:
    """Whether a column mostly has dates, times of day or both."""
    written = read_dates(filled_sample(source, heading))
    # Databases write a time of day on a day in 1899 or 1900, and a date with the time 00:00.
    dated = ~np.isnan(written.day) & ~((written.year < YEARS.start) & ~written.short_year)
    timed = ~np.isnan(written.time_s)
    if not (dated | timed).any():
        return None
    if dated.sum() < (timed & ~dated).sum():
        return TIME
    return BOTH if (written.time_s[dated] % DAY_S > 0).any() else DATE


def has_plain_numbers(source: SourceTable, heading: str) -> bool:
    """Whether most cells are numbers such as 1330 or 1.50, which do not show what they measure."""
    plain = [re.fullmatch(r"[\d.,]+", as_text(cell)) is not None for cell in filled_sample(source, heading)]
    return 2 * sum(plain) > len(plain)


def sampled_counts(source: SourceTable, heading: str) -> Floats:
    """The sample as whole numbers, with NaN for any other cell."""
    return np.array([_count(cell) for cell in sample(source, heading)])


def has_counts(source: SourceTable, heading: str) -> bool:
    whole = [not math.isnan(_count(cell)) for cell in filled_sample(source, heading)]
    return 2 * sum(whole) > len(whole)


def _count(cell: Cell) -> float:
    if isinstance(cell, str) and _THOUSANDS.fullmatch(cell):
        cell = re.sub("[.,]", "", cell)
    try:
        value = as_number(cell)
    except CellError:
        return math.nan
    return value if value is not None and value >= 0 and value.is_integer() else math.nan
