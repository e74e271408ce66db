"""How simulated years differ from each other, and when in the year the shedding falls."""

import calendar
import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridrel.studies.adequacy.engine.figures import SimulatedYears
from gridrel.studies.adequacy.engine.year import YEAR_HOURS

PERCENTILES = (50, 90, 95, 99)
WORST_SHARE = 0.05
STATISTICS = ("mean", *(f"p{each}" for each in PERCENTILES), "worst_5_percent")
HOURS_PER_DAY = 24
LEAP_YEAR_HOURS = 8784
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
ANY_MONTH = "All year"

Values = NDArray[np.float64]


def year_table(years: SimulatedYears) -> pd.DataFrame:
    columns = {"hours_short": years.hours_short, "energy_short_mwh": years.energy_short_mwh, "events": years.events}
    return pd.DataFrame(columns, pd.RangeIndex(1, len(years.events) + 1, name="year"), copy=True)


def chance_without_shedding(years: SimulatedYears) -> tuple[float, float]:
    """The share of the years without any shedding, and its binomial standard error."""
    share = float(np.mean(years.hours_short == 0))
    return share, math.sqrt(share * (1 - share) / len(years.hours_short))


def spread_table(years: SimulatedYears) -> pd.DataFrame:
    """The STATISTICS of a year's hours, energy and events and of an event's length, with their standard errors."""
    rows = {}
    for name, column in year_table(years).items():
        rows[name] = _statistics(*np.unique(column.to_numpy(float), return_counts=True))
    lengths = np.flatnonzero(years.event_lengths)
    of_events = _statistics(lengths.astype(float), years.event_lengths[lengths])
    # One long outage causes events day after day, so events are not independent and these errors would be too small.
    rows["event_hours"] = {key: (value, math.nan) for key, (value, _) in of_events.items()}

    table = pd.DataFrame({"measure": list(rows)}, list(rows))
    for key in STATISTICS:
        table[key] = [row[key][0] for row in rows.values()]
        table[f"{key}_standard_error"] = [row[key][1] for row in rows.values()]
    return table


def _statistics(values: Values, counts: NDArray[np.int64]) -> dict[str, tuple[float, float]]:
    """Each statistic and its standard error, for rising `values` that were each seen `counts` times."""
    total, seen_so_far = int(counts.sum()), np.cumsum(counts)
    if not total:
        return dict.fromkeys(STATISTICS, (math.nan, math.nan))

    def quantile(share: float) -> float:
        """The least value that this share of the sample does not exceed."""
        return float(values[np.searchsorted(seen_so_far / total, min(share, 1.0))])

    def mean_and_error(of: Values) -> tuple[float, float]:
        mean = float(np.average(of, weights=counts))
        variance = float(np.average((of - mean) ** 2, weights=counts))
        return mean, math.sqrt(variance / (total - 1)) if total > 1 else math.nan

    found = {"mean": mean_and_error(values)}
    for percentile in PERCENTILES:
        # The share of the sample below the true percentile is binomial. Two of its errors each way span four.
        share = percentile / 100
        reach = 2 * math.sqrt(share * (1 - share) / total)
        found[f"p{percentile}"] = quantile(share), (quantile(share + reach) - quantile(share - reach)) / 4
    # This form of the conditional value at risk also holds where years tie (Rockafellar and Uryasev, 2002).
    threshold = quantile(1 - WORST_SHARE)
    excess, error = mean_and_error(np.maximum(values - threshold, 0))
    found["worst_5_percent"] = threshold + excess / WORST_SHARE, error / WORST_SHARE
    return found


def timing_table(years: SimulatedYears, year_hours: float, year_starts: NDArray[np.int64]) -> pd.DataFrame | None:
    """LOLE and EENS by month and hour of the day, with each of the profile's `year_starts` at 00:00 on 1 January.

    A profile of whole days that is not made of years has no months, and any other has no time of day either.
    """
    hours = np.arange(len(years.lolp_by_hour))
    profile_year_hours = len(hours) / len(year_starts)
    if YEAR_HOURS[0] <= profile_year_hours <= YEAR_HOURS[-1]:
        year = 2024 if profile_year_hours == LEAP_YEAR_HOURS else 2023  # any leap year, and any other
        month_of_day = np.repeat(range(12), [calendar.monthrange(year, month)[1] for month in range(1, 13)])
        hours_into_year = hours - year_starts[np.searchsorted(year_starts, hours, side="right") - 1]
        # Any hours beyond the 365th day of a common year count in December.
        month = month_of_day.take(hours_into_year // HOURS_PER_DAY, mode="clip")
        names, cell = list(MONTHS), month * HOURS_PER_DAY + hours_into_year % HOURS_PER_DAY
    elif len(hours) % HOURS_PER_DAY == 0:
        names, cell = [ANY_MONTH], hours % HOURS_PER_DAY
    else:
        return None
    table = pd.MultiIndex.from_product([names, range(HOURS_PER_DAY)], names=["month", "hour"]).to_frame(index=False)
    times_a_year = year_hours / len(hours)
    table["lole_hours"] = np.bincount(cell, years.lolp_by_hour, len(table)) * times_a_year
    table["eens_mwh"] = np.bincount(cell, years.shed_mw_by_hour, len(table)) * times_a_year
    return table


def calendar_note(timing: pd.DataFrame) -> str:
    if timing["month"].iloc[0] == ANY_MONTH:
        return "The profile is taken to start at 00:00. It is not a year long, so it has no months."
    return "Each year of the profile is taken to start at 00:00 on 1 January, with no daylight saving time."
