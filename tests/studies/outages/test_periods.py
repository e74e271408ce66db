"""Rows at the edge of a period, and fiscal years."""

import math
import statistics
from datetime import date, timedelta

import pandas as pd
import pytest

import gridrel
from gridrel.studies.outages.views import thresholds

YEAR = "Start,Hours,Customers affected\n2024-03-03 10:00,1,500\n2024-12-28 10:00,2,500\n"


@pytest.mark.parametrize("strays", [["2023-12-31"], ["2025-01-01"], ["2023-12-29", "2025-01-02"]])
def test_stray_rows_add_no_year(study, strays):
    result = study(YEAR + "\n".join(f"{day} 22:00,3,10" for day in strays))
    assert (result.per_year["saifi"], result.rows["outside_period"]) == (1, len(strays))
    assert "--period" in result.warnings[0]


def test_a_few_rows_that_leave_most_of_a_year_empty_get_a_warning(study):
    assert "--period" in study(YEAR + "2023-11-15 22:00,3,10").warnings[0]


def test_a_thin_year_gets_a_warning():
    starts = [pd.Timestamp("2023-01-05"), *pd.date_range("2024-01-01", "2024-12-31", freq="7D")]
    result = gridrel.outages(pd.DataFrame({"start": starts, "minutes": 60, "customers": 10}), 1000)
    assert any("only 1 day" in warning for warning in result.warnings)


def test_a_storm_over_new_year_keeps_its_rows(study):
    assert study("Start,Hours,Customers\n2023-12-31,1,5\n2024-01-01,1,5").rows["sustained"] == 2


HISTORY = [(date(2022, 4, 1) + timedelta(days=12 * row), 60, 20 + 7 * (row % 3)) for row in range(31)]
STORMS = [
    (date(2023, 6, 10), 60, 900),
    (date(2023, 9, 10), 60, 800),
    (date(2023, 11, 10), 60, 700),
    (date(2024, 2, 10), 60, 200),
]
LOG = pd.DataFrame(HISTORY + STORMS, columns=["Start", "Duration (min)", "Customers affected"])


def threshold_minutes(rows):
    logarithms = [math.log(minutes * customers / 1000) for _, minutes, customers in rows]
    return math.exp(statistics.mean(logarithms) + 2.5 * statistics.stdev(logarithms))


def test_a_fiscal_year_has_one_threshold():
    result = gridrel.outages(LOG, 1000, period="2023-04..2024-03")
    assert result.thresholds["threshold_minutes"].tolist() == pytest.approx([threshold_minutes(HISTORY)])
    assert result.system_without_major_events["saidi_hours"] == 0
    assert thresholds(result).texts() == [["2023/24", "2.7387", "4", "31 days in 1 year"]]


def test_each_of_several_fiscal_years_has_its_own():
    result = gridrel.outages(LOG, 1000, period="2022-04..2025-03")
    expected = [math.nan, threshold_minutes(HISTORY), threshold_minutes(HISTORY + STORMS)]
    assert result.thresholds["threshold_minutes"].tolist() == pytest.approx(expected, nan_ok=True)
    assert "--period 2023-04-01..2025-03-31" in result.unknown["major_event_days"]


def test_part_of_a_calendar_year_has_that_years_threshold():
    found = gridrel.outages(LOG, 1000, period="2023-06..2023-09").thresholds["threshold_minutes"]
    assert found.tolist() == pytest.approx([threshold_minutes([row for row in HISTORY if row[0].year == 2022])])
