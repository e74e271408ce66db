import math
import pickle
import random
import statistics
from collections import Counter, defaultdict
from datetime import datetime, timedelta

import pandas as pd
import pytest

import gridrel
from gridrel import InputError
from gridrel.studies.outages.pages import outage_page


def test_the_worked_example_of_ieee_1366(examples):
    result = gridrel.outages(examples / "feeder-7075.csv", 2000, 4000)
    system = result.system
    assert system[["saifi", "asifi"]].tolist() == [1.6075, 2.11875]
    minutes = 60 * system[["saidi_hours", "caidi_hours", "asidi_hours"]]
    assert minutes.tolist() == pytest.approx([86.1128, 53.5694, 140.1906], abs=5e-5)
    assert system["asai"] == pytest.approx(0.99983616, abs=5e-9)
    assert set(system.index[system.isna()]) == set(result.unknown) - {"major_event_days"}
    assert result.warnings == ()


def test_momentary_indices_from_device_operations(examples):
    log, operations = examples / "feeder-7075.csv", pd.read_csv(examples / "feeder-7075-operations.csv")
    expected = [(8 * 2000 + 12 * 750) / 2000, (5 * 2000 + 6 * 750) / 2000]
    assert gridrel.outages(log, 2000, operations=operations).system[["maifi", "maifi_e"]].tolist() == expected
    operations.loc[len(operations)] = ["Brk 7075", "1994-12-01", "10:00:00", 3, 3, 2000]  # a lockout
    bare, devices = operations.drop(columns="customers"), {"brk 7075": 2000, "Recl 7075": 750}
    with pytest.raises(InputError, match="Recl 7075A"):
        gridrel.outages(log, 2000, operations=bare, devices=devices)
    result = gridrel.outages(log, 2000, operations=bare, devices=devices | {"Recl 7075A": 750})
    assert result.system[["maifi", "maifi_e"]].tolist() == expected


def test_single_operations_make_events_of_five_minutes(study):
    times = ["2024-01-01 10:00", "2024-01-01 10:04", "2024-01-01 10:06", "2024-01-01 10:01"]
    operations = pd.DataFrame({"time": times, "device": list("AAAB"), "customers": [100, 100, 100, 10]})
    system = study("start,minutes,customers\n2024-01-02,10,5", operations=operations).system
    assert system[["maifi", "maifi_e"]].tolist() == [0.31, 0.21]


def test_operations_in_the_log_itself(study):
    text = "start,seconds,customers,operations\n2024-01-02,20,750,2\n2024-01-02,3600,250,4\n2024-01-03,300,100,"
    assert study(text).system[["saifi", "maifi", "maifi_e"]].tolist() == [0.25, 1.6, 0.85]


@pytest.mark.parametrize(
    "steps",
    [
        ["00:00,00:45,500", "00:00,01:00,300", "01:10,01:30,800", "00:00,02:00,200"],
        ["00:00,00:45,1000", "00:45,01:00,500", "01:00,02:00,200", "01:10,01:30,800"],
        ["00:00,00:45,1000", "00:45,01:00,500", "01:00,01:10,200", "01:10,01:30,1000", "01:30,02:00,200"],
    ],
)
def test_steps_as_groups_restored_or_as_customers_still_out(study, steps):
    rows = "".join(f"\nE1,2024-01-02,{step},{2 * int(step.split(',')[2])}" for step in steps)
    system = study("event,date,off,on,customers,kva" + rows, kva=2000).system
    assert system[["saifi", "saidi_hours", "asifi", "asidi_hours"]].tolist() == pytest.approx([1.8, 80.5 / 60] * 2)


def test_a_short_first_step_is_sustained_only_for_those_still_out(study):
    result = study("event,start,minutes,customers\n1,2024-01-02 23:58,3,1000\n1,2024-01-03 00:01,57,200")
    assert result.daily.loc["2024-01-02", ["saifi", "saidi_minutes"]].tolist() == pytest.approx([0.2, 12])
    assert result.system["saifi"] == 0.2


def test_logged_customer_minutes_allow_for_steps(sums):
    text = "start,minutes,customers,CMI\n2024-01-02,60,10,600\n2024-01-03,60,10,400"
    assert sums(text) == (20, 1000)
    assert sums(text, columns={"customer_minutes": None}) == (20, 1200)


def test_identified_customers_against_a_loop():
    chance, rows, lengths = random.Random(5), [], defaultdict(list)
    for day in range(0, 360, 9):
        start, minutes = datetime(2024, 1, 1, 8) + timedelta(days=day), chance.choice([2, 5, 30, 120, 240, 400])
        for customer in chance.sample(range(80), 6):
            first = chance.choice([minutes, 1])  # some are logged in two steps
            rows += [(f"C{customer}", start, first, day)]
            rows += [(f"C{customer}", start + timedelta(minutes=1), minutes - 1, day)] * (first == 1)
            if minutes > 5:
                lengths[customer].append(minutes)
    each = list(lengths.values())
    expected = {
        "saifi": sum(map(len, each)) / 100,
        "caifi": sum(map(len, each)) / len(each),
        "ctaidi_hours": sum(map(sum, each)) / 60 / len(each),
        "cemi": sum(len(one) >= 4 for one in each) / 100,
        "celid_s": sum(max(one) >= 240 for one in each) / 100,
        "celid_t": sum(sum(one) >= 360 for one in each) / 100,
    }
    named = pd.DataFrame(rows, columns=["Account number", "Start", "Minutes", "Event"])
    by_event = named.groupby(["Event", "Start", "Minutes"])["Account number"]
    for result in (
        gridrel.outages(named, 100, cemi=4),
        gridrel.outages(by_event.agg(";".join).reset_index(), 100, cemi=4),
        gridrel.outages(by_event.size().reset_index(name="Customers"), 100, cemi=4, interrupted=named),
    ):
        assert result.system[list(expected)].to_dict() == pytest.approx(expected)
        assert result.warnings == ()


def test_an_excerpt_of_customers_is_pointed_out(examples, write):
    text = 'Name,Date,Duration (min)\n"Willis, J.",3/17/94,8.17\n"Willis, J.",3/17/94,30\n"Wilson, D.",5/5/94,71.3'
    result = gridrel.outages(examples / "feeder-7075.csv", 2000, interrupted=write(text))
    assert result.system["caifi"] == 1.5
    assert "count only the identified" in result.warnings[0]


def test_a_callers_name_does_not_identify_the_customers(study):
    assert "caifi" in study("start,minutes,customers,customer name\n2024-01-02,10,50,Ann").unknown


@pytest.mark.parametrize(
    ("options", "hours"),
    [({}, 8784), ({"period": "2023-04..2024-03"}, 8784), ({"period": "2024-03", "timezone": "Europe/Oslo"}, 743)],
)
def test_availability_is_over_the_periods_own_hours(study, options, hours):
    result = study("start,hours,customers\n2024-03-31 23:00,2,1000", **options)
    assert result.system["asai"] == pytest.approx(1 - 2 / hours, abs=1e-14)


def test_a_log_that_covers_part_of_the_period_is_pointed_out():
    log = pd.DataFrame({"start": pd.date_range("2023-07-01", "2024-06-30"), "minutes": 10, "customers": 1})
    assert "--period" in gridrel.outages(log, 10).warnings[0]
    assert gridrel.outages(log, 10, period="2023-07..2024-06").per_year["saifi"] == 36.6
    with pytest.raises(InputError, match="outside the period"):
        gridrel.outages(log, 10, period=2020)


def test_major_event_days_against_a_loop():
    chance, rows, daily = random.Random(3), [], Counter()
    served = {year: 1000 + 50 * (year - 2017) for year in range(2017, 2025)}
    for _ in range(3000):
        start = datetime(2017, 1, 1) + timedelta(minutes=chance.randrange(2922 * 1440))
        rows.append((start, 6 + int(chance.lognormvariate(3, 1.5)), int(chance.paretovariate(1)) % 1000))
        daily[start.date()] += rows[-1][1] * rows[-1][2] / served[start.year]
    log = pd.DataFrame(rows, columns=["start", "minutes", "customers"])
    logarithms = [math.log(saidi) for day, saidi in daily.items() if 2019 <= day.year < 2024]
    threshold = math.exp(statistics.mean(logarithms) + 2.5 * statistics.stdev(logarithms))
    days = {str(day): saidi for day, saidi in daily.items() if day.year == 2024}
    major = sorted(day for day, saidi in days.items() if saidi > threshold)
    ordinary = sum(saidi for saidi in days.values() if saidi <= threshold) / 60

    result = gridrel.outages(log, served, period=2024)
    assert result.thresholds.loc[2024, "threshold_minutes"] == pytest.approx(threshold)
    assert major == result.major_event_days["date"].tolist() != []
    assert result.system["saidi_hours"] == pytest.approx(sum(days.values()) / 60)
    assert result.system_without_major_events["saidi_hours"] == pytest.approx(ordinary)
    whole = gridrel.outages(log, served)
    assert whole.by("year").loc["2024", "saidi_hours_without_major_events"] == pytest.approx(ordinary)
    assert whole.system_without_major_events.isna().all()
    assert "--period 2018..2024" in whole.unknown["major_event_days"]


def test_a_day_must_exceed_a_given_threshold(study):
    result = study("start,minutes,customers\n2024-01-02,10,1000\n2024-01-03,11,1000", major_threshold_minutes=10)
    assert result.major_event_days["date"].tolist() == ["2024-01-03"]
    assert result.system_without_major_events["asai"] == pytest.approx(1 - 10 / (365 * 1440), abs=1e-14)


GROUPED = "start,hours,customers,feeder,Type\n2024-01-02,1,100,A,Fault\n2024-02-03,2,50,B,Planned\n2024-02-04,1,10,A,"


def test_groups_are_contributions_unless_their_customers_are_given(study, write):
    parts = study(GROUPED).by("circuit")
    assert (parts["saifi"].to_dict(), set(parts["basis"])) == ({"A": 0.11, "B": 0.05}, {"contribution"})
    own = study(GROUPED, circuits=write("Feeder,Customers served\nA,200\nB,500\nC,300", "served.csv")).by("circuit")
    assert (own["saifi"].to_dict(), set(own["basis"])) == ({"A": 0.55, "B": 0.1, "C": 0}, {"own"})
    assert study(GROUPED, by="type").by("type")["customer_hours"].to_dict() == {
        "Fault": 100,
        "Planned": 100,
        "(blank)": 10,
    }


def test_filters(sums):
    assert sums(GROUPED, exclude={"type": "planned"}) == (110, 6600)
    assert sums(GROUPED, only={"circuit": ["B"]}) == (50, 6000)
    with pytest.raises(InputError, match="nearest name is 'Planned'"):
        sums(GROUPED, exclude={"type": "planed"})


def test_a_missing_load_is_not_taken_for_zero(study):
    result = study("start,minutes,customers,kva\n2024-01-02,10,5,20\n2024-01-03,10,5,", kva=100)
    assert "row 3" in result.unknown["asifi"]


def test_spellings_of_one_circuit_are_one_group(study):
    rows = "".join(f"\n2024-01-02,10,5,{name}" for name in ("Süd 1", "SÜD\u00a01", "7075", "7075.0", "007", "7"))
    circuits = study("start,minutes,customers,feeder" + rows).by("circuit")
    assert circuits["customer_interruptions"].to_dict() == {"Süd 1": 10, "7075": 10, "007": 5, "7": 5}


@pytest.mark.parametrize("who", ["customers", "account"])
def test_a_log_of_only_momentary_rows(study, who):
    result = study(f"start,minutes,{who},cause\n2024-01-02,1,5,Tree", major_threshold_minutes=1)
    assert result.system[["saifi", "asai"]].tolist() == [0, 1]
    assert result.unknown["caidi_hours"] == "no customer was interrupted"
    assert outage_page(result).html()


def test_a_results_mappings_are_read_only_and_survive_pickling(study):
    result = pickle.loads(pickle.dumps(study("start,minutes,customers\n2024-01-02,10,5")))
    assert (result.rows["read"], result.columns["log"]["duration"]) == (1, "minutes")
    assert "--operations" in result.unknown["maifi"]
    for mapping in (result.rows, result.columns, result.columns["log"], result.unknown):
        with pytest.raises(TypeError):
            mapping["read"] = 2


def test_each_groups_share_is_of_the_customer_hours(study):
    shares = study(GROUPED).by("circuit")["share_of_customer_hours"]
    assert shares.to_dict() == pytest.approx({"A": 110 / 210, "B": 100 / 210})


def test_an_operation_after_exactly_five_minutes_is_of_the_same_event(study):
    operations = pd.DataFrame({"time": ["2024-01-01 10:00", "2024-01-01 10:05"], "device": "A", "customers": 100})
    system = study("start,minutes,customers\n2024-01-02,10,5", operations=operations).system
    assert system[["maifi", "maifi_e"]].tolist() == [0.2, 0.1]


def test_the_mean_year_of_a_longer_period(study):
    result = study("start,hours,customers\n2023-03-01,1,600\n2024-10-01,2,200", period="2023..2024")
    assert result.per_year[["saifi", "saidi_hours"]].tolist() == pytest.approx([0.4, 0.5])


def test_load_in_mva_counts_as_kva(study):
    result = study("start,hours,customers,MVA\n2024-01-02,2,5,0.5", kva=2000)
    assert result.system[["asifi", "asidi_hours"]].tolist() == [0.25, 0.5]


@pytest.mark.parametrize(("zone", "day"), [("-05:00", "2024-06-09"), ("+05:00", "2024-06-10")])
def test_a_fixed_offset_sets_the_local_day(study, zone, day):
    daily = study("start,hours,customers\n2024-06-10 02:00,1,5", utc=True, timezone=zone).daily
    assert daily.index[daily["saifi"] > 0].tolist() == [day]
