"""Headings that could mean two things, and columns of which two could serve."""

import pytest

from gridrel import InputError

ONE, OTHER = "2024-01-03 10:00,2024-01-03 11:00", "2024-12-28 10:00,2024-12-28 12:00"
RIGHT = (70, 5400)
"""50 customers for one hour, and 20 for two."""


def with_counts(headings, first, second):
    return f"Start,End,{headings}\n{ONE},{first}\n{OTHER},{second}"


def with_ends(headings, *times, start="Start"):
    """Each of `times` has a column's two times of day."""
    first = ",".join(f"2024-01-03 {pair[0]}" for pair in times)
    second = ",".join(f"2024-12-28 {pair[1]}" for pair in times)
    return f"{start},{headings},Customers affected\n2024-01-03 10:00,{first},50\n2024-12-28 10:00,{second},20"


def with_lengths(heading, first, second):
    return f"Outage start,{heading},Customers affected\n2024-01-03 10:00,{first},50\n2024-12-28 10:00,{second},20"


ACTUAL, FORECAST = ("11:00", "12:00"), ("14:00", "14:00")


@pytest.mark.parametrize("served", ["Total customers", "Customers", "No. of customers", "Customers served"])
@pytest.mark.parametrize(
    "interrupted",
    ["Customers without supply", "Cust out of service", "Affected", "# Out", "estCustAffected", "Customers restored"],
)
def test_the_specific_count_is_taken(sums, served, interrupted):
    assert sums(with_counts(f"{served},{interrupted}", "600,50", "400,20")) == RIGHT


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("Customers,Customers on feeder", "50,600", "20,400"),
        ("Customers,Critical customers", "50,2", "20,1"),
        ("Customers,Affected", "50,Main St", "20,Mill Rd"),
        ("Customers affected,Customers restored", "50,40", "20,0"),
        ("customers_out,max_customers_out", "0,50", "3,20"),
    ],
)
def test_other_columns_of_customers_do_not_distract(sums, headings, first, second):
    assert sums(with_counts(headings, first, second)) == RIGHT


@pytest.mark.parametrize(
    ("headings", "first", "second", "count"),
    [
        ("Total customers,Customers in the dark", "600,50", "400,20", "Customers in the dark"),
        ("Total customers,Customer number", "600,50", "400,20", "Customer number"),
        ("Customers,Customers restored", "50,50", "20,0", "Customers"),
        ("Customer number", "50", "20", "Customer number"),
        ("Consumer #", "50", "20", "Consumer #"),
    ],
)
def test_a_count_in_doubt_is_asked_about(sums, headings, first, second, count):
    text = with_counts(headings, first, second)
    with pytest.raises(InputError, match=f"customers={count}"):
        sums(text)
    assert sums(text, columns={"customers": count}) == RIGHT


@pytest.mark.parametrize("cell", ["", "<5"])
def test_an_unreadable_count_is_not_replaced_by_those_served(sums, cell):
    with pytest.raises(InputError, match="customers from 'Customers out'"):
        sums(with_counts("Total customers,Customers out", f"600,{cell}", f"400,{cell}"))


def test_steps_with_the_events_whole_count_are_asked_about(sums):
    with pytest.raises(InputError, match="Each of"):
        sums("Start,Minutes,Customers affected,Customers restored\n2024-01-03,30,70,50\n2024-01-03,60,70,20")


@pytest.mark.parametrize("numbers", [("1004417", "1009921"), ("0050", "0020"), ("A50", "B20")])
def test_account_numbers_identify(sums, numbers):
    assert sums(with_counts("Customer number", *numbers)) == (2, 180)


def test_a_lone_count_that_looks_like_those_served_gets_a_warning(study):
    assert "served" in study(with_counts("Feeder,Total customers", "F1,600", "F2,400")).warnings[0]
    assert study(with_counts("Feeder,Total customers", "F1,50", "F2,20")).warnings == ()


ESTIMATES = ["Est. restore time", "EST_RESTORE", "estDateOn", "Restored (est.)", "restore_est", "ETR", "Expected end"]


@pytest.mark.parametrize("estimate", ESTIMATES)
def test_an_estimate_is_the_end_only_if_asked_for(study, sums, estimate):
    for end in ("Closed", "Restored"):
        assert sums(with_ends(f"{estimate},{end}", FORECAST, ACTUAL)) == RIGHT
    with pytest.raises(InputError, match="is an estimate") as refusal:
        study(with_ends(estimate, FORECAST))
    assert f"end={estimate}" not in str(refusal.value)
    asked = study(with_ends(estimate, FORECAST), columns={"end": estimate})
    assert asked.totals["customer_hours"] == 280
    assert "estimate" in asked.warnings[0]


@pytest.mark.parametrize(("start", "end"), [("Start", "End (EST)"), ("start_est", "end_est"), ("OFF EST", "ON EST")])
def test_est_may_be_a_time_zone(study, start, end):
    result = study(with_ends(end, ACTUAL, start=start))
    assert (result.totals["customer_hours"], result.warnings) == (90, ())


@pytest.mark.parametrize("headings", ["Restoration time,Actual restoration time", "Closed,Restored", "Updated,End"])
def test_the_actual_restoration_is_taken(sums, headings):
    assert sums(with_ends(headings, FORECAST, ACTUAL)) == RIGHT


def test_a_duration_counts_before_the_closing_of_the_job(sums):
    assert sums("Start,Closed,Minutes,Customers\n2024-01-03 10:00,2024-01-05 09:00,60,50") == (50, 3000)


def test_an_end_that_behaves_like_an_estimate_gets_a_warning(study):
    assert "repeats 'crewEtr'" in study(with_ends("dateOn,crewEtr", FORECAST, FORECAST)).warnings[0]
    rows = "".join(f"\n2024-01-{day} 10:{day + 21},2024-01-{day} 14:30,5" for day in range(10, 32))
    assert "quarter hour" in study("Start,End,Customers" + rows, period="2024-01").warnings[0]


@pytest.mark.parametrize(
    ("heading", "first", "second", "minutes"),
    [
        ("Restoration time (hrs)", "1.50", "2.25", 7200),
        ("Restoration time (hrs)", "1:30", "2:15", 7200),
        ("Restoration time (min)", "90", "135", 7200),
        ("Time to restore (hours)", "1.5", "2.25", 7200),
        ("Restoration time", "1 h 30 min", "2 h 15 min", 7200),
        ("Restoration time (hrs)", "1130", "1215", 7200),
        ("Restoration time (hrs)", "11:30", "12:15", 7200),
        ("Restoration time", "11:30", "12:15", 7200),
        ("Duration (h.mm)", "0.30", "1.45", 3600),
        ("Duration hrs.mins", "0.3", "1.45", 3600),
        ("Duration (hhmm)", "0030", "145", 3600),
        ("Duration (mm.ss)", "30.00", "105.00", 3600),
        ("Duration", "1899-12-30 00:30:00", "1899-12-30 01:45:00", 3600),
        ("Duration (h.mm)", "0:30", "1:45", 3600),
    ],
)
def test_durations_and_times_of_day(sums, heading, first, second, minutes):
    assert sums(with_lengths(heading, first, second)) == (70, minutes)


@pytest.mark.parametrize("counts", [(16, 140), (150, 130), (0, 3)])
def test_a_count_of_those_restored_is_no_end(sums, counts):
    with pytest.raises(InputError, match="do not look like times of day"):
        sums(with_lengths("Restored", *counts))
    assert sums(with_lengths("Restored,Minutes", f"{counts[0]},60", f"{counts[1]},120")) == RIGHT
    assert sums(with_lengths("Restored", 1100, 1200)) == RIGHT


def test_hours_of_the_clock_on_both_sides(sums):
    assert sums("Date,Time off (hrs),Time on (hrs),Customers\n2024-01-03,2330,0100,10") == (10, 900)


@pytest.mark.parametrize(
    ("heading", "cells", "message", "options"),
    [
        ("Restoration time", ("0:30", "1:45"), "or a time of day", {"columns": {"duration": "Restoration time"}}),
        ("Duration", ("0.30", "1.45"), "h.mm if", {"duration_unit": "h.mm"}),
        ("Duration (h.mm)", ("0.88", "0.8"), "0.88 cannot be", {"duration_unit": "hours"}),
    ],
)
def test_a_duration_in_doubt_is_asked_about(sums, heading, cells, message, options):
    with pytest.raises(InputError, match=message):
        sums(with_lengths(heading, *cells))
    assert sums(with_lengths(heading, *cells), **options) == (70, 3600)


def test_hours_that_never_pass_59_hundredths(study):
    minutes = range(61, 400, 13)
    rows = "".join(f"\n2024-01-03,{each // 60}.{each % 60:02},1" for each in minutes)
    result = study("Date,Hours,Customers" + rows, period="2024-01-03")
    assert result.totals["customer_hours"] * 60 == pytest.approx(sum(minutes))
    assert "taken as 1 h 30 min" in result.warnings[0]
    few = study(with_lengths("Hours", "0.30", "1.45"))
    assert few.totals["customer_hours"] == pytest.approx(44)
    assert "--duration-unit h.mm" in few.warnings[0]


@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [
        ("12:00 noon", "1:00 p.m.", 60),
        ("10:00 p.m.", "Midnight", 120),
        ("12 midnight", "NOON", 720),
        ("11:15", "12:30 midday", 75),
        ("0930 hrs", "1015 AM", 45),
        ("22:00", "2024-06-03 midnight", 120),
        ("22:00", "2024-06-04 12:00 midnight", 120),
    ],
)
def test_times_in_words(sums, start, end, minutes):
    assert sums(f"Date,Time off,Time on,Customers\n2024-06-03,{start},{end},1") == (1, minutes)


def test_all_that_is_missing_is_reported_in_one_run(study):
    with pytest.raises(InputError) as refusal:
        study("A,B,Cause\n1,2,Tree")
    assert len(refusal.value.problems) == 3
    with pytest.raises(InputError) as refusal:
        study("Start,Duration,Customer number\n01/02/2024,90,5")
    fixes = [problem.fix for problem in refusal.value.problems]
    assert all(flag in fix for flag, fix in zip(["--column", "--date-order", "--duration-unit"], fixes, strict=True))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (with_ends("End", ("10:00", "10:00")), "ends as it starts"),
        (with_lengths("Minutes", 1.5, 2), "five minutes or less"),
        (with_lengths("Hours", 90, 120), "CAIDI is 99 hours"),
        (with_counts("Customers out", 0, 0), "is 0 in 2 of 2 rows"),
        ("Date,Minutes,Customers out" + "".join(f"\n2024-06-01,{10 + row},900" for row in range(40)), "SAIFI is 36"),
    ],
)
def test_unusual_figures_get_a_warning(study, text, warning):
    assert any(warning in each for each in study(text).warnings)
