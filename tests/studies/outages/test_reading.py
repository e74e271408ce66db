from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridrel
from gridrel import InputError

# Each is 10 customers, out from 23:30 on 17 March 2024 for 90 minutes.
EXPORTS = [
    "date,time_off,time_on,customers\n2024-03-17,23:30:00,01:00:00,10",
    "Event ID,LGA,Start Date,Start Time,Customers Interrupted,Ave Dur. (min),Reason\n1,X,17/03/2024,23:30,10,90,Tree",
    "Incident Reference,Restoration Stage,Start Date Time,End Date Time,Number of Customers Restored\n"
    "A,1,2024-03-17T23:30:00+00:00,2024-03-18T01:00:00+00:00,10",
    "Date,Date and Time Out,Date and Time In,Original Number Customers Affected,Actual Duration,Customers Served\n"
    "4/1/2024,3/17/2024 23:30,3/18/2024 1:00,10,1.5,900",
    "Date Event Began,Time Event Began,Date of Restoration,Time of Restoration,Number of Customers Affected\n"
    "03/17/2024,11:30 p.m.,03/18/2024,1:00 a.m.,10",
    "OUTAGE.START.DATE,OUTAGE.START.TIME,OUTAGE.RESTORATION.DATE,OUTAGE.RESTORATION.TIME,CUSTOMERS.AFFECTED\n"
    '"Sunday, March 17, 2024",11:30:00 PM,"Monday, March 18, 2024",1:00:00 AM,10',
    "OUTAGE_ID,STEP_ID,OUTAGE_TIME,RESTORE_TIME,NUM_CUST_OUT\n"
    "1,1,17-MAR-24 11.30.00.000000 PM,18-MAR-24 01.00.00.000000 AM,10",
    "id,dateOff,dateOn,numCustomersOut\n1,1710718200000,1710723600000,10",
    "Start,Estimated Restoration,Restored,Critical Customers,Total Customers Impacted\n"
    "17MAR2024:23:30:00,18MAR2024:09:00:00,18MAR2024:01:00:00,1,10",
    "Störungen 2024\n\nBeginn;Dauer (Std);Betroffene Kunden\n17.03.2024 23:30;1,5;10",
    "DatInicioInterrupcao;DatFimInterrupcao;QtdConsumidoresAfetados\n2024-03-17 23:30:00;2024-03-18 01:00:00;10",
    "Start,End,# Cust\n45368.979166667,45369.041666667,10",
    "Date,Off,On,No. of customers\n20240317,2330,100,10",
    "Date,Off,On,Customers\n17 Mar 2024,23.30,1.00,10",
    "Date,Off,On,Customers\n2024-03-17 00:00:00,1899-12-30 23:30:00,1899-12-30 01:00:00,10",
    "Start,End,Customers\nSun Mar 17 23:30:00 EDT 2024,Mon Mar 18 00:00:00 CDT 2024,10",
    "Date,Customers,Customer minutes\n2024-03-17,10,900",
    "Start date,End date,Duration (hours),Duration (minutes),CI\n2024-03-17,2024-03-18,1.5,90,10",
    "Date,Outage time (hrs),Customers\n2024-03-17,1.5,10",
    *(
        f'Start,Duration,Customers\n2024-03-17 23:30,"{text}",10'
        for text in ("1:30", "01:30:00", "1h30", "1 h 30 min", "0 days, 1 hrs, 30 min", "PT90M", "0.01:30:00", "5400s")
    ),
]


@pytest.mark.parametrize("text", EXPORTS)
def test_exports_are_read_without_options(study, text):
    result = study(text)
    assert result.daily.loc["2024-03-17", ["saifi", "saidi_minutes"]].tolist() == pytest.approx([0.01, 0.9])
    assert result.doubtful.empty


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("start,minutes,customers\n01/02/2024,10,5", "row 2.*--date-order dmy", {"date_order": "mdy"}, (5, 50)),
        ("start,minutes,customers\n13/02/2024,10,5\n02/14/2024,10,5", "two orders", {"date_order": "dmy"}, (5, 50)),
        ("start,minutes,customers\n3/17,10,5", "no year", {"period": 1994}, (5, 50)),
        ("start,duration,customers\n2024-01-02,2,5", "--duration-unit", {"duration_unit": "hours"}, (5, 600)),
        ("start,duration (ms),customers\n2024-01-02,600,5", "no unit", {"duration_unit": "seconds"}, (5, 50)),
        ("start;minutes;customers\n2024-01-02;1,200;5", "--decimal", {"decimal": "."}, (5, 6000)),
        ("T0,minutes,customers\n2024-01-02,10,5", "--column start=", {"columns": {"start": "t0"}}, (5, 50)),
        (
            "start,minutes,customer\n2024-01-02,10,5",
            "count.* or identify",
            {"columns": {"customers": "customer"}},
            (5, 50),
        ),
        (
            "start,minutes,customers out,customers affected\n2024-01-02,10,5,7",
            "Each of",
            {"columns": {"customers": "Customers Out"}},
            (5, 50),
        ),
        (
            "start,end,A,B,customers\n2024-01-02,2024-01-03,23:00,01:00,5",
            "no time of day",
            {"columns": {"start": "start+A", "end": "end+B"}},
            (5, 600),
        ),
        (
            "start,end,customers\n2024-07-02 10:00Z,2024-07-02 12:00,5",
            "--timezone",
            {"timezone": "Europe/London"},
            (5, 300),
        ),
    ],
)
def test_doubt_is_refused_with_the_option_that_settles_it(sums, text, message, options, expected):
    with pytest.raises(InputError, match=message):
        sums(text)
    assert sums(text, **options) == expected


@pytest.mark.parametrize("count", ["1.500", "1,500", "1 500", "1500,0"])
def test_thousands_in_a_count(sums, count):
    assert sums(f"start;minutes;customers\n2024-01-02;10;{count}", customers=2000) == (1500, 15_000)


def test_faulty_rows_are_listed_and_every_row_is_accounted_for(study):
    result = study(
        "start,end,customers\n"
        "2024-01-02 10:00,2024-01-02 11:00,5\n"
        "2024-01-02 10:00,2024-01-02 11:00,5\n"
        "2024-01-03 10:00,,5\n"
        "2024-01-04 10:00,2024-01-04 09:00,5\n\n"
        "2024-01-05 10:00,2024-01-05 11:00,\n"
        "2024-01-06 10:00,9999-12-31 00:00,5\n"
        "2024-02-30 10:00,2024-03-01 11:00,5\n"
        "2024-01-07 10:00,2024-01-07 11:00,<5\n"
        "2024-01-08 10:00,2024-01-08 10:05,5\n"
        "2023-01-08 10:00,2023-01-08 11:05,5\n",
        period=2024,
    )
    assert dict(zip(result.set_aside["row"], result.set_aside["reason"], strict=True)) == {
        3: "duplicate",
        4: "no end",
        5: "end before start",
        7: "no count",
        8: "no end",
        9: "unreadable start",
        10: "unreadable count",
    }
    assert list(result.rows.values()) == [10, 1, 1, 1, 0, 7]
    assert any("7 of 10 rows" in warning for warning in result.warnings)


def test_rows_that_differ_anywhere_are_not_duplicates(sums):
    text = "start,minutes,customers,street\n2024-01-02,10,5,A\n2024-01-02,10,5,B\n2024-01-02,10,5,B"
    assert sums(text) == (10, 100)
    assert sums(text, keep_duplicates=True) == (15, 150)


@pytest.mark.parametrize(
    ("start", "end", "minutes", "doubtful"),
    [
        ("2024-03-10 01:30", "2024-03-10 03:30", 60, 0),
        ("2024-11-03 00:30", "2024-11-03 02:30", 180, 0),
        ("2024-11-03 01:50", "2024-11-03 01:10", 20, 1),
        ("2024-11-03 01:50", "01:10", 20, 1),
        ("2024-11-03 01:10", "2024-11-03 01:50", 40, 1),
        ("2024-03-10 01:30", "2024-03-10 02:30", 60, 1),
        ("2024-03-10 02:50", "03:10", 20, 1),
        ("2024-03-09 23:00", "04:00", 240, 0),
    ],
)
def test_clock_changes(study, start, end, minutes, doubtful):
    result = study(f"start,end,customers\n{start},{end},1", timezone="America/New_York")
    assert result.totals["customer_hours"] * 60 == pytest.approx(minutes)
    assert len(result.doubtful) == doubtful


@pytest.mark.parametrize(
    ("heading", "zone", "utc"), [("start", "Z", False), ("Start (UTC)", "", False), ("start", "", True)]
)
def test_the_day_is_local(study, heading, zone, utc):
    result = study(f"{heading},minutes,customers\n2024-01-01 02:00{zone},10,1", timezone="America/Chicago", utc=utc)
    assert result.daily["saifi"].idxmax() == "2023-12-31"


def test_a_duration_shows_that_an_undated_end_is_days_later(sums):
    assert sums("date,off,on,hours,customers\n2024-01-02,10:00,11:00,49,1") == (1, 49 * 60)


def test_a_workbook_with_excels_own_types(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    book.active.append(["Outages of the year"])
    sheet = book.create_sheet("Log")
    sheet.append(["Date", "Time off", "Time on", "Duration", "Feeder", "Customers"])
    sheet.append([date(2024, 3, 17), time(23, 30), time(1), None, 7075, 10])
    sheet.append([datetime(2024, 3, 18), time(0), None, timedelta(hours=26), "7075", 1.0])
    book.save(tmp_path / "log.xlsx")
    circuits = gridrel.outages(tmp_path / "log.xlsx", 100).by("circuit")
    assert circuits["customer_hours"].to_dict() == {"7075": 41}
    book.copy_worksheet(sheet)
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        gridrel.outages(tmp_path / "log.xlsx", 100)
    assert gridrel.outages(tmp_path / "log.xlsx", 100, sheet=["Log", "Log Copy"]).rows["set_aside"] == 2


def test_a_dataframe_with_pandas_own_types():
    start = pd.to_datetime(["2024-03-31 00:30", "2024-05-01 10:00", "2024-06-01 10:00"]).tz_localize("Europe/London")
    lengths = pd.to_timedelta(["2h", "26h", None])
    for log in ({"end": start + lengths}, {"duration": lengths}):
        result = gridrel.outages(pd.DataFrame({"start": start, **log, "customers": pd.array([1, 2, 3])}), 10)
        assert result.totals["customer_hours"] == 54
        assert result.set_aside[["row", "reason"]].to_numpy().tolist() == [["index 2", "no end"]]


def test_several_files_keep_their_own_row_numbers(write):
    one = write("start,minutes,customers\n2023-01-02,10,5", "2023.csv")
    other = write("Customers;Start;Minutes\n5;2024-01-02;10\n;2024-01-03;10", "2024.csv", "utf-16")
    result = gridrel.outages([one, other], 10)
    assert result.by("year")["saifi"].tolist() == [0.5, 0.5]
    assert result.set_aside[["file", "row"]].to_numpy().tolist() == [[str(other), 3]]


@settings(max_examples=60)
@given(st.sampled_from(EXPORTS), st.integers(0, 200), st.integers(0, 12), st.text('019-/:.,;" \nTeZ+', max_size=5))
def test_damage_gives_a_result_or_an_input_error(tmp_path_factory, text, back, cut, put):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    at = max(0, len(text) - back % 70)
    path.write_text(text[:at] + put + text[at + cut :], "utf-8")
    try:
        rows = gridrel.outages(path, 1000).rows
    except InputError:
        return
    assert sum(rows.values()) == 2 * rows["read"]
