"""Reads a time from a key that names its unit, such as `delay_ms`."""

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.io.cells import CellError, as_number, as_text, decimal_marks, is_blank, settled_mark
from gridrel.base.io.fields import Field, Place, items, number
from gridrel.base.io.tables import RawTable, plain_name, read_table
from gridrel.stats.distributions import PARAMETERS, Distribution
from gridrel.stats.spelling import TIME_FAMILIES, UNITLESS, read_distribution
from gridrel.trees.timed.times import Time, exact, fixed

UNITS = {"ms": Fraction(1), "us": Fraction(1, 1000), "s": Fraction(1000)}
UNITS |= {"minutes": Fraction(60_000), "hours": Fraction(3_600_000)}
_UNIT_WORDS = {"µs": "us", "sec": "s", "seconds": "s", "msec": "ms", "milliseconds": "ms", "h": "hours"}
_LONGEST = 1e15


class TimeReader:
    """Reads the times of one model, and keeps the warnings. Files of samples are sought beside the model's file."""

    def __init__(self, whole: Place) -> None:
        self.folder = Path(whole.file).parent
        self.warnings: list[str] = []

    def field(self, default: Time | None = None, *, endless: bool = False) -> Field:
        """A time in any unit. Only an `endless` one may be infinite."""
        return Field(partial(self.time, endless=endless), default, units=UNITS)

    def time(self, value: object, key: str, place: Place, *, endless: bool = False) -> Time:
        if isinstance(value, Mapping):
            return self._random(value, key, place)
        if isinstance(value, list | tuple) and len(value) != 2:
            fix = "Write [min, max], or { samples = [...] } for measurements"
            raise place.error(f"'{key}' is a list of {len(value)}", fix)
        ends = value if isinstance(value, list | tuple) else (value, value)
        least, most = (_milliseconds(end, key, place, endless=True) for end in ends)
        if least > most:
            raise place.error(f"'{key}' has its min, {ends[0]}, above its max, {ends[1]}", "Give the lower end first")
        if least == math.inf and not endless:
            raise place.error(f"'{key}' cannot be infinite", "Give a number, or a range such as [0, inf]")
        return Time(least, most)

    def _random(self, entry: Mapping[str, Any], key: str, place: Place) -> Time:
        if "distribution" in entry:
            return self._cut(_named_distribution(entry, key, place), entry, key, place)
        place.refuse_unknown(entry, (*TIME_FAMILIES, "samples", "file", "column", "where", "min", "max"))
        laws = [law for law in (*TIME_FAMILIES, "samples", "file") if law in entry]
        if len(laws) != 1:
            fix = 'Write one of [min, max], { normal = [30, 3] }, { samples = [...] }, { file = "a.csv", column = "b" }'
            raise place.error(f"'{key}' has {' and '.join(laws) or 'no distribution'}", fix)
        law = laws[0]
        further = {"file": ("column", "where"), "samples": ()}.get(law, ("min", "max"))
        if stray := [other for other in entry if other not in (law, *further)]:
            raise place.error(f"In '{key}', '{stray[0]}' does not go with '{law}'", "Remove it")
        if law in TIME_FAMILIES:
            return self._cut(_listed_distribution(entry, law, key, place), entry, key, place)
        listed = self._column(entry, key, place) if law == "file" else entry[law]
        if isinstance(listed, str | Mapping) or not isinstance(listed, Iterable) or not (listed := list(listed)):
            raise place.error(f"'{key}' has no list of samples", "Give at least one, as in samples = [28.5, 31]")
        samples = tuple(sorted(_milliseconds(sample, key, place) for sample in listed))
        return Time(samples[0], samples[-1], Distribution("samples", samples))

    def _cut(self, time: Time, entry: Mapping[str, Any], key: str, place: Place) -> Time:
        """The time between the entry's `min` and `max`."""
        ends = self.time([entry.get("min", 0), entry.get("max", math.inf)], key, place)
        time = time.within(ends.least, ends.most)
        whole = time.distribution
        if time.least > time.most or (whole and whole.share_below(time.most) - whole.share_below(time.least) < 1e-6):
            raise place.error(f"In '{key}', min and max leave next to nothing of the distribution", "Widen them")
        if whole and whole.family == "normal" and "min" not in entry and whole.share_below(0) > 1e-3:
            message = f"{whole.share_below(0):.1%} of '{key}' is negative and was cut off, which raises its mean"
            self.warnings.append(str(Problem(message, "Confirm it with min = 0, or use lognormal", *place)))
        return time

    def _column(self, entry: Mapping[str, Any], key: str, place: Place) -> list[float]:
        file, column, where = entry["file"], entry.get("column"), entry.get("where", {})
        if not isinstance(file, str | Path) or not isinstance(column, str) or not isinstance(where, Mapping):
            fix = 'Write { file = "times.csv", column = "exit_ms" }, and perhaps where = { subsection = "a" }'
            raise place.error(f"'{key}' needs the names of a file and of a column", fix)
        table = read_table(self.folder / file, [column, *where])
        if table.problems:
            raise InputError(*table.problems)
        self.warnings += table.warnings
        heading = _heading(table, column, place)
        word = re.split(r"[\W_]+", heading.lower().strip(" )]"))[-1]
        unit = _UNIT_WORDS.get(word, word)
        if unit in UNITS and word != heading.lower() and unit != _unit(key):
            fix = f"Name the key {key.rpartition('_')[0]}_{unit}"
            raise place.error(f"The column '{heading}' is not in the unit of '{key}'", fix)
        rows = list(range(len(table.places)))
        for other, wanted in where.items():
            labels = table.columns[_heading(table, other, place)]
            rows = [row for row in rows if as_text(labels[row]) == as_text(wanted)]
        cells = table.columns[heading]
        filled = [row for row in rows if not is_blank(cells[row])]
        if not filled:
            fix = f"Check the file{', and the values under where' if where else ''}"
            raise place.error(f"{table.file} has no samples for '{key}' in column '{heading}'", fix)
        # Blanks after the last sample only mean that another column is longer.
        if gaps := sum(is_blank(cells[row]) for row in rows if row < filled[-1]):
            message = f"Blank cells among the samples were left out: {gaps:,}"
            fix = "If they mean that the event never came, the results are too favourable"
            self.warnings.append(str(Problem(message, fix, table.file, None, heading)))
        marks = decimal_marks(cells)
        mark = settled_mark(marks)
        if table.delimiter == "," and marks <= {"."} and not any("," in as_text(cell) for cell in cells):
            mark = "."
        samples = []
        for row in filled:
            try:
                if (sample := as_number(cells[row], mark)) is None or not 0 <= sample < math.inf:
                    raise CellError(f"A time cannot be {cells[row]}", "Give a number, 0 or more")
            except CellError as error:
                raise InputError(Problem(error.message, error.fix, table.file, table.places[row], heading)) from None
            samples.append(sample)
        return samples


def _named_distribution(entry: Mapping[str, Any], key: str, place: Place) -> Time:
    """From the common spelling, `{ distribution = "normal", mean = 30, deviation = 3 }`."""
    has_ends = str(entry["distribution"]).casefold() in ("uniform", "triangular")
    table = {name: value for name, value in entry.items() if has_ends or name not in ("min", "max")}
    within_key = Place(place.file, f"{place.element}, {key}" if place.element else key)
    found = read_distribution(table, TIME_FAMILIES, within_key)
    figures = _in_milliseconds(found.family, found.parameters, key, place)
    return Time(0.0, math.inf, Distribution(found.family, figures)) if found.varies else fixed(figures[0])


def _listed_distribution(entry: Mapping[str, Any], family: str, key: str, place: Place) -> Time:
    """From the short spelling, `{ normal = [30, 3] }`."""
    names, given = PARAMETERS[family], items(entry[family])
    message = f"In '{key}', a {family} distribution cannot be {entry[family]!r}"
    fix = f"Write {family} = [{', '.join(names)}]"
    if len(given) != len(names):
        raise place.error(message, fix)
    figures = _in_milliseconds(family, given, key, place)
    found = Distribution(family, figures)
    if "max" in names:
        if list(figures) != sorted(figures):
            raise place.error(f"In '{key}', {given} is out of order", fix)
        return Time(figures[0], figures[-1], found) if found.varies else fixed(figures[0])
    if family == "normal" and figures[1] == 0:
        return fixed(figures[0])
    if family != "normal" and min(figures) <= 0:
        raise place.error(message, f"{fix}, above 0")
    return Time(0.0, math.inf, found)


def _in_milliseconds(family: str, parameters: Iterable[object], key: str, place: Place) -> tuple[float, ...]:
    return tuple(
        number(value, key, place) if name in UNITLESS else _milliseconds(value, key, place)
        for name, value in zip(PARAMETERS[family], parameters, strict=True)
    )


def _heading(table: RawTable, column: str, place: Place) -> str:
    alike = [heading for heading in table.columns if plain_name(heading) == plain_name(column)]
    if column not in table.columns and len(alike) != 1:
        raise place.error(f"{table.file} has no column '{column}'", suggest(column, table.columns))
    return column if column in table.columns else alike[0]


def _unit(key: str) -> str:
    return key.rpartition("_")[2]


def _milliseconds(value: object, key: str, place: Place, *, endless: bool = False) -> float:
    if endless and isinstance(value, float | np.floating) and value == math.inf:
        return math.inf
    if not 0 <= (time := number(value, key, place)) < _LONGEST:
        raise place.error(f"'{key}' cannot be {value!r}", "Give a time, 0 or more and below 1e15")
    return time if _unit(key) == "ms" else float(exact(time) * UNITS[_unit(key)])
