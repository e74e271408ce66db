"""The reporting period. Days are counted from 1970."""

import re
from calendar import monthrange
from datetime import date, timedelta, tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.dates import DAY_S, YEARS, Floats, Mask
from gridrel.base.io.time_zones import to_utc
from gridrel.base.words import counted, listed

PeriodInput = str | int | tuple[str | int | date, str | int | date]
_EPOCH = date(1970, 1, 1)
_BETWEEN_ENDS = re.compile(r"\.\.|/|:| to |(?<=^\d{4})-(?=\d{4}$)")
_UNLIKELY_GAPS = 10
"""A stretch this many times the mean gap between outages is hardly empty by chance."""
_STRAY_DAYS = 7
_HALF_YEAR_DAYS = 183
_MOST_UNCOVERED_DAYS = 270
_FEWEST_DAYS_TO_COMPARE = 10


class ReportingPeriod(NamedTuple):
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

    def reporting_years(self) -> list["ReportingPeriod"]:
        """The period in fiscal years, if it is whole years or at most one, and otherwise in calendar years.

        A part of one calendar year is reported in that year. Each is given whole, even where the period is less.
        """
        is_fiscal = self.first.year < self.last.year and (self.years <= 1 or self.years % 1 == 0)
        first = self.first if is_fiscal else date(self.first.year, 1, 1)
        years = years_from(first, range(self.last.year - first.year + 1))
        return [year for year in years if year.first <= self.last]

    def holds(self, days: Floats) -> Mask:
        return (days >= (self.first - _EPOCH).days) & (days <= (self.last - _EPOCH).days)

    def day_hours(self, zone: tzinfo | None) -> Floats:
        midnights_s = np.append(self.days, self.days[-1] + 1) * DAY_S
        return np.diff(midnights_s if zone is None else to_utc(midnights_s, zone)[0]) / 3600


def as_date(day: float) -> date:
    return _EPOCH + timedelta(days=int(day))


def _years_on(day: date, years: int) -> date:
    """The same date in another year. 29 February becomes 1 March."""
    return date(day.year + years, day.month, 1) + timedelta(days=day.day - 1)


def years_from(day: date, offsets: range) -> list[ReportingPeriod]:
    """The whole years that start these numbers of years after a day."""
    return [ReportingPeriod(_years_on(day, count), _years_on(day, count + 1) - timedelta(days=1)) for count in offsets]


def years_of(days: Floats) -> NDArray[np.int64]:
    return days.astype(np.int64).astype("M8[D]").astype("M8[Y]").astype(np.int64) + _EPOCH.year


def stated_period(stated: PeriodInput) -> ReportingPeriod:
    """From 2024, '2020..2024', '2023-04..2024-03', '2023-04-01..2024-03-31' or a pair of such ends."""
    ends = stated if isinstance(stated, tuple | list) else _BETWEEN_ENDS.split(str(stated))
    fix = "Write it as 2024, 2020..2024, 2023-04..2024-03 or 2023-04-01..2024-03-31"
    try:
        first, last = (ends[0], ends[0]) if len(ends) == 1 else ends
        period = ReportingPeriod(_span(first).first, _span(last).last)
    except ValueError:
        raise InputError(Problem(f"--period cannot be '{stated}'", fix)) from None
    if period.last < period.first:
        raise InputError(Problem(f"The period {period} ends before it starts", fix))
    return period


def calendar_years(days: Floats) -> ReportingPeriod:
    return ReportingPeriod(date(as_date(days.min()).year, 1, 1), date(as_date(days.max()).year, 12, 31))


def period_of_log(days: Floats) -> tuple[ReportingPeriod, list[str]]:
    """The log's calendar years, with a warning if one is left out for having only stray rows at its very edge.

    An export of one year often has an outage that was carried over from 31 December, or one from the next 1 January.
    """
    whole = calendar_years(days)
    distinct = np.unique(days)
    years = years_of(distinct)
    last_week = distinct[0] > (date(whole.first.year, 12, 31) - _EPOCH).days - _STRAY_DAYS
    first_week = distinct[-1] < (date(whole.last.year, 1, 1) - _EPOCH).days + _STRAY_DAYS
    stray = ((years == whole.first.year) & last_week) | ((years == whole.last.year) & first_week)
    rest = distinct[~stray]
    if not stray.any() or not rest.size or rest[-1] - rest[0] < _HALF_YEAR_DAYS:
        return whole, []
    period = calendar_years(rest)
    rows = counted(int((~period.holds(days)).sum()), "row")
    return period, [
        f"The period is {period}, without {rows} from the edge of {listed(map(str, np.unique(years[stray])))}, "
        "which the log does not seem to cover. --period states another."
    ]


def coverage_warnings(period: ReportingPeriod, days: Floats, *, is_stated: bool) -> list[str]:
    """Where the log seems not to cover the period, whose indices would then be too good."""
    days = np.unique(days)
    first, last = days[0], days[-1]
    span = f"The log's rows run from {as_date(first)} to {as_date(last)}"
    if not calendar_years(days).holds(period.days).any():
        raise InputError(Problem(f"{span}, outside the period {period}", "Check --period"))
    fix = "Check the dates, or state the period with --period."
    if empty := sorted(set(range(period.first.year, period.last.year + 1)) - set(years_of(days).tolist())):
        return [f"{span}, with none in {some(map(str, empty))}. {fix}"]
    likely_gap = max(14, _UNLIKELY_GAPS * (last - first + 1) / len(days))
    before, after = max(0, first - period.days[0]), max(0, period.days[-1] - last)
    # However few the rows, calendar years that were only assumed must not add most of a year to them.
    is_padded = not is_stated and period.years > 1 and before + after > _MOST_UNCOVERED_DAYS
    if max(before, after) > likely_gap or is_padded:
        return [f"{span}, but the period is {period}. If the log covers less than that, say so with --period."]
    if period.years > 1 and period.years % 1 == 0:
        counts = {year: int(year.holds(days).sum()) for year in period.reporting_years()}
        thinnest, most = min(counts, key=counts.__getitem__), max(counts.values())
        if most >= _FEWEST_DAYS_TO_COMPARE and counts[thinnest] < most / 5:
            return [
                f"The log has outages on only {counted(counts[thinnest], 'day')} from {thinnest}, against {most} in "
                f"another year, which lowers the mean year. {fix}"
            ]
    return []


def _span(end: str | int | date) -> ReportingPeriod:
    text = f"{end:%Y-%m-%d}" if isinstance(end, date) else str(end).strip()
    if not (match := re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", text)) or int(match[1]) not in YEARS:
        raise ValueError(text)
    year, last_month = int(match[1]), int(match[2] or 12)
    last = date(year, last_month, int(match[3] or monthrange(year, last_month)[1]))
    return ReportingPeriod(date(year, int(match[2] or 1), int(match[3] or 1)), last)
