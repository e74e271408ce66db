"""Major event days, by the 2.5 beta method of IEEE 1366."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.dates import Floats, Mask
from gridrel.base.words import counted
from gridrel.studies.customer_indices import Totals, customer_indices
from gridrel.studies.outages.period import Period, as_date, years_of
from gridrel.studies.outages.reading import Remarks
from gridrel.studies.outages.served import Served

BETAS = 2.5
HISTORY_YEARS = 5
FEWEST_DAYS = 20
"""The standard sets no least history. With fewer days than this, the threshold is uncertain several times over."""
_FEW_DAYS = 100


class MajorEvents(NamedTuple):
    daily: pd.DataFrame
    """Each day of the period."""
    thresholds: pd.DataFrame
    """Each calendar year of the period."""
    is_major: Mask
    is_judged: Mask
    """Whether each day's year has a threshold."""
    unknown: str | None
    """Why some days could not be judged."""


def find_major_events(
    sustained: pd.DataFrame, period: Period, customers: Served, given_minutes: float | None, remarks: Remarks
) -> MajorEvents:
    """`sustained` includes the rows before the period, which are its history."""
    sums = sustained.groupby("day")[["customers", "customer_s"]].sum()
    years = np.arange(period.first.year, period.last.year + 1)
    if given_minutes is None:
        rows = [_threshold(year, sums, customers) for year in years.tolist()]
    else:
        rows = [(given_minutes, math.nan, math.nan, 0, 0)] * len(years)
    columns = ["threshold_minutes", "alpha", "beta", "history_days", "history_years"]
    thresholds = pd.DataFrame(rows, columns=columns, index=years)
    thresholds.insert(0, "year", years)

    saifi, saidi_hours = _daily_indices(sums.reindex(period.days, fill_value=0.0), customers)
    limit_minutes = thresholds["threshold_minutes"].to_numpy()[years_of(period.days) - years[0]]
    is_major = saidi_hours * 60 > limit_minutes * (1 + 1e-12)
    dates = [as_date(day).isoformat() for day in period.days]
    daily = {"date": dates, "saifi": saifi, "saidi_hours": saidi_hours, "saidi_minutes": saidi_hours * 60}
    daily |= {"threshold_minutes": limit_minutes, "major": is_major}
    _state(thresholds, given_minutes, remarks)
    table = pd.DataFrame(daily, index=dates)
    return MajorEvents(table, thresholds, is_major, ~np.isnan(limit_minutes), _why_unknown(thresholds, period))


def _daily_indices(sums: pd.DataFrame, customers: Served) -> tuple[Floats, Floats]:
    served = customers.on(sums.index.to_numpy(float))
    found = customer_indices(Totals(served, sums["customers"].to_numpy(), sums["customer_s"].to_numpy() / 3600))
    return found["saifi"], found["saidi_hours"]


def _threshold(year: int, sums: pd.DataFrame, customers: Served) -> tuple[float, float, float, int, int]:
    years = years_of(sums.index.to_numpy(float))
    used = (years >= year - HISTORY_YEARS) & (years < year) & (sums["customer_s"].to_numpy() > 0)
    history = int(used.sum()), len(np.unique(years[used]))
    if used.sum() < FEWEST_DAYS:
        return math.nan, math.nan, math.nan, *history
    logarithms = np.log(_daily_indices(sums[used], customers)[1] * 60)
    alpha, beta = float(logarithms.mean()), float(logarithms.std(ddof=1))
    return math.exp(alpha + BETAS * beta), alpha, beta, *history


def _state(thresholds: pd.DataFrame, given_minutes: float | None, remarks: Remarks) -> None:
    known = thresholds.dropna(subset="threshold_minutes")
    if given_minutes is not None:
        remarks.assumptions.append(f"A major event day has a SAIDI above the given {given_minutes:g} minutes.")
    elif len(known):
        remarks.assumptions.append(
            f"A major event day has a SAIDI above exp(alpha + {BETAS} beta), from the logarithms of the non-zero daily "
            f"SAIDI of up to {HISTORY_YEARS} earlier calendar years."
        )
        for year, days in known.loc[known["history_days"] < _FEW_DAYS, "history_days"].items():
            remarks.warnings.append(f"The major event threshold of {year} rests on only {counted(days, 'day')}.")


def _why_unknown(thresholds: pd.DataFrame, period: Period) -> str | None:
    lacking = thresholds[thresholds["threshold_minutes"].isna()]
    if lacking.empty:
        return None
    year, days = int(lacking["year"].iloc[-1]), int(lacking["history_days"].iloc[-1])
    later = f"{year + 1}..{period.last.year}" if year + 1 < period.last.year else str(period.last.year)
    fix = f"--period {later}" if year < period.last.year else "earlier years in the log"
    return (
        f"the threshold for {year} needs {FEWEST_DAYS} days with interruptions in the {HISTORY_YEARS} years before, "
        f"and the log has {days}; give {fix}, or --major-threshold"
    )
