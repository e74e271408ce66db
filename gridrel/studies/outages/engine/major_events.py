"""Major event days, by the 2.5 beta method of IEEE 1366."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.io.dates import Floats, Mask
from gridrel.base.words import counted
from gridrel.studies.customer_indices import Totals, customer_indices
from gridrel.studies.outages.engine.period import ReportingPeriod, as_date, years_from
from gridrel.studies.outages.files.reading import Remarks
from gridrel.studies.outages.files.served import Served

BETAS = 2.5
HISTORY_YEARS = 5
FEWEST_DAYS = 20
"""The standard sets no least history. With fewer days than this, the threshold is uncertain several times over."""
_FEW_DAYS = 100


class MajorEvents(NamedTuple):
    daily: pd.DataFrame
    """Each day of the period."""
    thresholds: pd.DataFrame
    """Each reporting year of the period, under the calendar year in which it starts."""
    is_major: Mask
    is_judged: Mask
    """Whether each day's year has a threshold."""
    unknown: str | None
    """Why some days could not be judged."""


def find_major_events(
    sustained: pd.DataFrame, period: ReportingPeriod, customers: Served, given_minutes: float | None, remarks: Remarks
) -> MajorEvents:
    """`sustained` includes the rows before the period, which are its history."""
    sums = sustained.groupby("day")[["customers", "customer_s"]].sum()
    years = period.reporting_years()
    if given_minutes is None:
        rows = [_threshold(year, sums, customers) for year in years]
    else:
        rows = [(given_minutes, math.nan, math.nan, 0, 0)] * len(years)
    columns = ["threshold_minutes", "alpha", "beta", "history_days", "history_years"]
    thresholds = pd.DataFrame(rows, columns=columns, index=[year.first.year for year in years])
    thresholds.insert(0, "year", thresholds.index)
    thresholds["first"] = [str(max(year.first, period.first)) for year in years]
    thresholds["last"] = [str(min(year.last, period.last)) for year in years]

    saifi, saidi_hours = _daily_indices(sums.reindex(period.days, fill_value=0.0), customers)
    days_in_year = [year.holds(period.days).sum() for year in years]
    limit_minutes = np.repeat(thresholds["threshold_minutes"].to_numpy(), days_in_year)
    is_major = saidi_hours * 60 > limit_minutes * (1 + 1e-12)  # Rounding must not lift an equal day above it.
    dates = [as_date(day).isoformat() for day in period.days]
    daily = {"date": dates, "saifi": saifi, "saidi_hours": saidi_hours, "saidi_minutes": saidi_hours * 60}
    daily |= {"threshold_minutes": limit_minutes, "major": is_major}
    _explain(thresholds, years, given_minutes, remarks)
    table = pd.DataFrame(daily, index=dates)
    return MajorEvents(table, thresholds, is_major, ~np.isnan(limit_minutes), _why_unknown(thresholds, years))


def _daily_indices(sums: pd.DataFrame, customers: Served) -> tuple[Floats, Floats]:
    served = customers.on(sums.index.to_numpy(float))
    found = customer_indices(Totals(served, sums["customers"].to_numpy(), sums["customer_s"].to_numpy() / 3600))
    return found["saifi"], found["saidi_hours"]


def _threshold(year: ReportingPeriod, sums: pd.DataFrame, customers: Served) -> tuple[float, float, float, int, int]:
    earlier = years_from(year.first, range(-HISTORY_YEARS, 0))
    days, is_interrupted = sums.index.to_numpy(float), sums["customer_s"].to_numpy() > 0
    used_by_year = np.array([each.holds(days) & is_interrupted for each in earlier])
    used = np.flatnonzero(used_by_year.any(axis=0))
    history = len(used), int(used_by_year.any(axis=1).sum())
    if len(used) < FEWEST_DAYS:
        return math.nan, math.nan, math.nan, *history
    logarithms = np.log(_daily_indices(sums.iloc[used], customers)[1] * 60)
    alpha, beta = float(logarithms.mean()), float(logarithms.std(ddof=1))
    return math.exp(alpha + BETAS * beta), alpha, beta, *history


def year_name(year: ReportingPeriod) -> str:
    """'2024', or '2023/24' for a fiscal year."""
    return str(year.first.year) if year.first.year == year.last.year else f"{year.first.year}/{year.last:%y}"


def _explain(table: pd.DataFrame, years: list[ReportingPeriod], given_minutes: float | None, remarks: Remarks) -> None:
    if given_minutes is not None:
        remarks.assumptions.append(f"A major event day has a SAIDI above the given {given_minutes:g} minutes.")
    elif table["threshold_minutes"].notna().any():
        first = years[0].first
        kind = "calendar years" if first.year == years[0].last.year else f"years, each from {first.day} {first:%B}"
        remarks.assumptions.append(
            f"A major event day has a SAIDI above exp(alpha + {BETAS} beta), from the logarithms of the non-zero daily "
            f"SAIDI of up to {HISTORY_YEARS} earlier {kind}."
        )
        for year, days in zip(years, table["history_days"], strict=True):
            if FEWEST_DAYS <= days < _FEW_DAYS:
                text = f"The major event threshold of {year_name(year)} rests on only {counted(days, 'day')}."
                remarks.warnings.append(text)


def _why_unknown(thresholds: pd.DataFrame, years: list[ReportingPeriod]) -> str | None:
    lacking = np.flatnonzero(thresholds["threshold_minutes"].isna())
    if not lacking.size:
        return None
    at = int(lacking[-1])
    fix = "earlier years in the log"
    if at + 1 < len(years):
        first = thresholds["first"].iloc[at + 1].removesuffix("-01-01")
        last = thresholds["last"].iloc[-1].removesuffix("-12-31")
        fix = f"--period {first}" if first == last else f"--period {first}..{last}"
    return (
        f"the threshold for {year_name(years[at])} needs {FEWEST_DAYS} days with interruptions in the {HISTORY_YEARS} "
        f"years before, and the log has {thresholds['history_days'].iloc[at]}; give {fix}, or --major-threshold"
    )
