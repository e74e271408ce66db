"""The reporting period. Days are counted from 1970."""

import re
from calendar import monthrange
from datetime import date, timedelta, tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.dates import DAY_S, YEARS, Floats, Mask
from gridrel.base.errors import InputError, Problem, some
from gridrel.base.zones import to_utc

Stated = str | int | tuple[str | int | date, str | int | date]
_EPOCH = date(1970, 1, 1)
_UNLIKELY_GAPS = 10
"""A stretch this many times the mean gap between outages is hardly empty by chance."""


class Period(NamedTuple):
    """Whole days, with both ends included."""

    first: date
    last: date

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"

    @property
    def days(self) -> Floats:
        return np.arange((self.first - _EPOCH).days, (self.last - _EPOCH).days + 1, dtype=float)

    @property
    def years(self) -> float:
        """Its length. From any date to the same date a year on is 1, leap year or not."""
        after = self.last + timedelta(days=1)
        if (after.month, after.day) == (self.first.month, self.first.day):
            return after.year - self.first.year
        return (after - self.first).days / 365.25

    def holds(self, days: Floats) -> Mask:
        return (days >= (self.first - _EPOCH).days) & (days <= (self.last - _EPOCH).days)

    def day_hours(self, zone: tzinfo | None) -> Floats:
        midnights_s = np.append(self.days, self.days[-1] + 1) * DAY_S
        return np.diff(midnights_s if zone is None else to_utc(midnights_s, zone)[0]) / 3600


def as_date(day: float) -> date:
    return _EPOCH + timedelta(days=int(day))


def years_of(days: Floats) -> NDArray[np.int64]:
    return days.astype(np.int64).astype("M8[D]").astype("M8[Y]").astype(np.int64) + _EPOCH.year


def stated_period(stated: Stated) -> Period:
    """From 2024, '2020..2024', '2023-04..2024-03', '2023-04-01..2024-03-31' or a pair of such ends."""
    ends = (
        stated if isinstance(stated, tuple | list) else re.split(r"\.\.|/|:| to |(?<=^\d{4})-(?=\d{4}$)", str(stated))
    )
    fix = "Write it as 2024, 2020..2024, 2023-04..2024-03 or 2023-04-01..2024-03-31"
    try:
        first, last = ends if len(ends) > 1 else (*ends, *ends)
        period = Period(_span(first).first, _span(last).last)
    except ValueError:
        raise InputError(Problem(f"--period cannot be '{stated}'", fix)) from None
    if period.last < period.first:
        raise InputError(Problem(f"The period {period} ends before it starts", fix))
    return period


def calendar_years(days: Floats) -> Period:
    return Period(date(as_date(days.min()).year, 1, 1), date(as_date(days.max()).year, 12, 31))


def coverage_warnings(period: Period, days: Floats) -> list[str]:
    """Where the log seems not to cover the period, whose indices would then be too good."""
    first, last = days.min(), days.max()
    span = f"The log's rows run from {as_date(first)} to {as_date(last)}"
    if not calendar_years(days).holds(period.days).any():
        raise InputError(Problem(f"{span}, outside the period {period}", "Check --period"))
    if empty := sorted(set(range(period.first.year, period.last.year + 1)) - set(years_of(np.unique(days)).tolist())):
        return [f"{span}, with none in {some(map(str, empty))}. Check the dates, or state the period with --period."]
    likely_gap = max(14, _UNLIKELY_GAPS * (last - first + 1) / len(np.unique(days)))
    if max(first - period.days[0], period.days[-1] - last) > likely_gap:
        return [f"{span}, but the period is {period}. If the log covers less than that, say so with --period."]
    return []


def _span(end: str | int | date) -> Period:
    text = f"{end:%Y-%m-%d}" if isinstance(end, date) else str(end).strip()
    if not (match := re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", text)) or int(match[1]) not in YEARS:
        raise ValueError(text)
    year, last_month = int(match[1]), int(match[2] or 12)
    last = date(year, last_month, int(match[3] or monthrange(year, last_month)[1]))
    return Period(date(year, int(match[2] or 1), int(match[3] or 1)), last)
