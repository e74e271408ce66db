"""Columns of dates and times of day, as people, spreadsheets and databases write them.

A column has few shapes, such as '99/99/9999 9:99 PM'. Each shape is matched once, and the digits of all its cells
are then read by position, so a million cells take about a second.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gridrel.base.io.cells import Cell, as_text, is_blank

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

DAY_S = 86_400
YEARS = range(1950, 2100)
"""Dates outside these years are mistakes, or placeholders such as 1900-01-01 and 9999-12-31."""

_EXCEL_DAY_OF_1970 = 25_569
_FIRST_SHORT_YEAR = 1969  # as in POSIX
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari jänner",
    "february februar février febrero fevereiro febbraio februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei maj",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
)
_ZONE_HOURS = (
    {"z": 0.0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
    | {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
    | {"ast": -4, "adt": -3, "nst": -3.5, "ndt": -2.5, "akst": -9, "akdt": -8, "hst": -10, "nzst": 12, "nzdt": 13}
    | {"aest": 10, "aedt": 11, "acst": 9.5, "acdt": 10.5, "awst": 8}
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_NOON = ("noon", "midday", "nn", "mittag", "midi")
_MIDNIGHT = ("midnight", "midnite", "mn", "mitternacht", "minuit")
_TWELVE = "|".join(_NOON + _MIDNIGHT)
_NAME = rf"(?!{_TWELVE})(?P<name>[^\W\d_]{{3,10}})\.?"
_DAY = r"(?P<day>99?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>9999|99)"
_MERIDIEM = r"\s*(?P<meridiem>[ap])\.?\s?(?:m\.?)?"
_ZONE = rf"\s*(?P<zone>{'|'.join(_ZONE_HOURS)})?\s*(?:(?P<sign>[-+−])(?P<zone_hour>99?):?(?P<zone_minute>99)?)?"
_HOURS = r"\s*(?:h|hrs?\.?|hours|uhr)"
_FIGURES = (
    r"(?P<hour>99?)"
    rf"(?:[:.h](?P<minute>99)(?:[:.](?P<second>99)(?:[.,:](?P<fraction>9{{1,9}}))?)?|(?=\s*(?:[ap]|{_TWELVE})))"
)
_CLOCK = rf"(?:{_FIGURES}|(?={_TWELVE}))(?:{_MERIDIEM}|\s*(?P<twelve>{_TWELVE})|{_HOURS})?{_ZONE}"
_PACKED_CLOCK = rf"(?P<hour>99)(?P<minute>99)(?P<second>99)?(?:{_HOURS})?{_ZONE}"
_DATES = (
    r"(?P<year>9999)[-/.年]\s?(?P<month>99?)[-/.月]\s?(?P<day>99?)[.日]?",
    rf"(?P<first>99?)(?P<mark>[-/.])\s?(?P<middle>99?)(?P=mark)\s?{_YEAR}\.?",
    rf"{_DAY}[-/.\s]*(?:de |of )?{_NAME}[-/,\s]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/\s]*{_DAY}[-/,\s]+{_YEAR}",
    rf"(?P<year>9999)[-/\s]{_NAME}[-/\s]{_DAY}",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
    r"(?P<first>99?)(?P<mark>/)(?P<middle>99?)",
    rf"{_DAY}[-\s]{_NAME}",
)
_THEN = r"(?:[T_:]|,?\s+(?:at |- |@ )?|,)"
_SPELLINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        *(f"{_WEEKDAY}{date}(?:{_THEN}{_CLOCK})?" for date in _DATES),
        *(f"{date}{_THEN}{_PACKED_CLOCK}" for date in _DATES[:-2]),
        *(rf"{_CLOCK},?\s+{date}" for date in _DATES[:4]),
        rf"(?P<year>9999)(?P<month>99)(?P<day>99){_PACKED_CLOCK}",
        rf"{_WEEKDAY}{_NAME}\s+{_DAY}\s+{_CLOCK}\s+(?P<year>9999)",
        # 12.30 or 1230 alone is a number until its column shows otherwise.
        rf"(?=99?[:h\sapmn]|99?\.99[.\sapmn]|{_TWELVE}){_CLOCK}",
        rf"(?P<hour>99?)(?P<minute>99){_MERIDIEM}",
        rf"(?P<hour>99)(?P<minute>99){_HOURS}",
    )
]
_NUMBER = re.compile(r"9+(?:[.,]9+)?(?:e[-+]?9+)?", re.IGNORECASE)
_AS_NINES = str.maketrans("012345678", "9" * 9)


class DateParts(NamedTuple):
    """What a column's cells say. NaN is a part that a cell does not have."""

    year: Floats
    month: Floats
    day: Floats
    either_order: Mask
    """Where `day` and `month` are only the first two numbers of a date such as 01/02/2024."""
    short_year: Mask
    marks: frozenset[str]
    """The separators in those dates."""
    time_s: Floats
    offset_s: Floats
    blank: Mask
    says_midnight: Mask
    """Where the time is that word. It is read as 00:00, though it may mean the end of its date."""

    def days(self, order: str, year: int | None = None) -> Floats:
        """Days since 1970, or NaN for no real date. `year` serves the dates that have none."""
        years, months, days = self.year, self.month, self.day
        if order == "mdy":
            months, days = np.where(self.either_order, days, months), np.where(self.either_order, months, days)
        elif order == "ymd":
            turned = self.either_order & self.short_year
            days = np.where(turned, years, np.where(self.either_order, np.nan, days))
            years = np.where(turned, self.day, years)
        years = np.where(self.short_year, _FIRST_SHORT_YEAR + (years - _FIRST_SHORT_YEAR) % 100, years)
        if year is not None:
            years = np.where(np.isnan(years), year, years)
        real = (years >= YEARS.start) & (years < YEARS.stop) & (months >= 1) & (months <= 12) & (days >= 1)
        month_starts = np.arange(f"{YEARS.start}-01", f"{YEARS.stop}-02", dtype="M8[M]").astype("M8[D]").astype(int)
        at = np.where(real, (years - YEARS.start) * 12 + months - 1, 0).astype(int)
        found = month_starts[at] + days - 1
        return np.where(real & (found < month_starts[at + 1]), found, np.nan)


def read_dates(cells: Sequence[Cell]) -> DateParts:
    """Dates, times of day or both. Numbers are Excel's days, Unix time, or times of day such as 0930."""
    joined = _joined(cells)
    characters = np.frombuffer(joined.encode("ascii", "replace"), np.uint8)
    ends = np.flatnonzero(characters == 0)
    starts = np.r_[0, ends + 1][:-1]
    year, month, day, time_s, offset_s, numbers = np.full((6, len(cells)), np.nan)
    either_order, short_year, blank, says_midnight = np.zeros((4, len(cells)), dtype=bool)
    marks, number_shapes = set(), set()
    for shape, at in _shapes(joined, len(cells)):
        if not shape or is_blank(shape):
            blank[at] = True
        elif match := _match(shape):
            parts = {name: text.casefold() for name, text in match.groupdict().items() if text}
            number = _digit_reader(match, characters, starts[at])
            time_s[at], offset_s[at] = _time_s(parts, number), _offset_s(parts, number)
            says_midnight[at] = (parts.get("twelve") in _MIDNIGHT) & (time_s[at] == 0)
            sound = at[~np.isnan(time_s[at])] if "hour" in parts else at
            year[at], short_year[at] = number("year"), parts.get("year") == "99"
            if "mark" in parts:
                day[at], month[at], either_order[at] = number("first"), number("middle"), True
                marks.add(parts["mark"])
            else:
                day[at], month[at] = number("day"), _month(parts["name"]) if "name" in parts else number("month")
            if len(sound) < len(at):  # A time such as 25:61 must not leave a date that passes for midnight.
                day[np.setdiff1d(at, sound)] = np.nan
        elif _NUMBER.fullmatch(shape):
            numbers[at] = [float(joined[first : first + len(shape)].replace(",", ".")) for first in starts[at].tolist()]
            number_shapes.add(shape)
    separators = frozenset(marks)
    dates = DateParts(year, month, day, either_order, short_year, separators, time_s, offset_s, blank, says_midnight)
    if number_shapes:
        _fill_from_numbers(dates, numbers, number_shapes)
    return dates


def _joined(cells: Sequence[Any]) -> str:
    """The cells' texts, each ended by a NUL."""
    with suppress(TypeError):
        if (joined := "\0".join(cells) + "\0").count("\0") == len(cells):
            return joined
    return "".join([as_text(cell).replace("\0", "?") + "\0" for cell in cells])


def _shapes(joined: str, count: int) -> Iterable[tuple[str, NDArray[np.intp]]]:
    """Each shape, and the cells that have it."""
    shaped = joined.translate(_AS_NINES)
    first = shaped[: shaped.find("\0") + 1]
    if shaped == first * count:  # Most columns have one shape throughout.
        return [(first[:-1], np.arange(count))]
    found: defaultdict[str, int] = defaultdict(lambda: len(found))  # A new shape gets the next number.
    codes = np.fromiter(map(found.__getitem__, shaped[:-1].split("\0")), np.int32, count)
    order = np.argsort(codes, kind="stable")
    return zip(found, np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), strict=True)


def _match(shape: str) -> re.Match[str] | None:
    return next(filter(None, (spelling.fullmatch(shape) for spelling in _SPELLINGS)), None) if len(shape) < 80 else None


def _digit_reader(
    match: re.Match[str], characters: NDArray[np.uint8], starts: NDArray[np.intp]
) -> Callable[..., Floats]:
    """A function that gives a named part's number in each cell of the matched shape."""
    digits = sliding_window_view(characters, match.end())[starts] - ord("0")

    def number(part: str, otherwise: float = np.nan) -> Floats:
        if not match.groupdict().get(part):
            return np.full(len(starts), otherwise)
        values = np.zeros(len(starts), dtype=np.int32)
        for position in range(*match.span(part)):
            values *= 10
            values += digits[:, position]
        return values.astype(float)

    return number


def _month(name: str) -> float:
    months = [at for at, names in enumerate(_MONTH_NAMES, 1) if any(each.startswith(name) for each in names.split())]
    return months[0] if len(months) == 1 else np.nan


def _time_s(parts: dict[str, str], number: Callable[..., Floats]) -> Floats:
    hour, minute, second = number("hour"), number("minute", 0), number("second", 0)
    if "meridiem" in parts:
        is_pm = parts["meridiem"] == "p"
        hour = np.where(hour <= 12, hour % 12 + (12 if is_pm else 0), hour if is_pm else np.nan)
    elif "twelve" in parts:
        hour = number("hour", 12)
        if parts["twelve"] in _NOON:
            hour = np.where(hour == 12, hour, np.nan)
        else:
            hour = np.select([hour == 12, hour % 24 == 0], [0, hour], np.nan)
    time_s = hour * 3600 + minute * 60 + second + number("fraction", 0) / 10 ** len(parts.get("fraction", ""))
    return np.where((minute < 60) & (second <= 60) & (time_s <= DAY_S), time_s, np.nan)


def _offset_s(parts: dict[str, str], number: Callable[..., Floats]) -> Floats | float:
    if "sign" in parts:
        return (1 if parts["sign"] == "+" else -1) * (number("zone_hour") * 3600 + number("zone_minute", 0) * 60)
    return 3600 * _ZONE_HOURS.get(parts.get("zone", ""), np.nan)


def _fill_from_numbers(written: DateParts, numbers: Floats, shapes: set[str]) -> None:
    given = ~np.isnan(numbers)
    largest, whole = numbers[given].max(), all(shape.isdigit() for shape in shapes)
    if largest < 1 or (largest == 1 and shapes != {"9.99"}):
        written.time_s[given] = np.round(numbers[given] * DAY_S)
    elif (whole and 100 <= largest <= 2400) or (largest <= 24 and shapes <= {"9.99", "99.99"}):
        hour, minute = np.divmod(np.round(numbers[given] * (1 if whole else 100)), 100)
        if not whole and (minute >= 60).any():  # decimal hours, perhaps
            return
        written.time_s[given] = np.where(minute < 60, hour * 3600 + minute * 60, np.nan)
    else:
        is_excel, is_unix = (numbers > 18_000) & (numbers < 74_000), (numbers > 1e8) & (numbers < 4.2e12)
        unix_s = np.where(numbers < 1e10, numbers, numbers / 1000)
        at = is_excel | is_unix
        seconds = np.where(is_excel, np.round((numbers - _EXCEL_DAY_OF_1970) * DAY_S), unix_s)[at]
        dates = pd.DatetimeIndex((seconds // DAY_S).astype(int).astype("M8[D]"))
        written.year[at], written.month[at], written.day[at] = dates.year, dates.month, dates.day
        written.time_s[at] = seconds % DAY_S
        written.offset_s[is_unix] = 0
