"""A unit's scheduled maintenance, from text such as 'weeks 10-13, 40' or 'hours 1000-1500'."""

import re

import numpy as np
from numpy.typing import NDArray

from gridrel.base.io.cells import CellError

_WEEK_HOURS = 168
_LAST = {"week": 53, "hour": 8784}  # Those of a leap year.
_PERIOD = re.compile(r"(?:(week|hour)s?\s*)?([0-9]{1,9})(?:\s*(?:-|–|to)\s*([0-9]{1,9}))?")
_FIX = "Write it as in 'weeks 10-13, 40' or 'hours 1000-1500', counted from 1 with both ends included"


def periods(text: str) -> list[tuple[int, int]]:
    """Each period as the bounds of a slice of the year's hours. Faulty text raises CellError."""
    found, unit = [], ""
    for part in re.split("[,;]", text.casefold()):
        match = _PERIOD.fullmatch(part.strip())
        if match is None:
            raise CellError(f"'{text}' is no list of weeks or hours", _FIX)
        unit = match[1] or unit
        if not unit:
            raise CellError(f"'{text}' does not say whether it counts weeks or hours", _FIX)
        first, last = int(match[2]), int(match[3] or match[2])
        for number in (first, last):
            if not 1 <= number <= _LAST[unit]:
                raise CellError(f"A year has no {unit} {number}", f"Count the {unit}s of each year from 1")
        if first > last:
            fix = f"Give the earlier {unit} first, and split a period over the new year in two"
            raise CellError(f"The {unit}s {first}-{last} run backwards", fix)
        length = _WEEK_HOURS if unit == "week" else 1
        found.append(((first - 1) * length, last * length))
    return found


def out_hours(text: str | None, year_hours: int) -> NDArray[np.bool_]:
    """Whether the unit is out for maintenance in each hour of a year. What lies past its end is dropped."""
    is_out = np.zeros(year_hours, dtype=bool)
    for start, stop in periods(text) if text else ():
        is_out[start:stop] = True
    return is_out
