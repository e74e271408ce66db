"""Snapshots of one outage, and the steps of restoration that resemble them."""

import random
from datetime import datetime, timedelta

import pandas as pd
import pytest

import gridrel

SNAPSHOTS = """Outage ID,Start,End,Customers affected,Updated
A,2024-01-03 10:00,2024-01-03 11:00,50,10:10
A,2024-01-03 10:00,2024-01-03 11:30,50,10:40
A,2024-01-03 10:00,2024-01-03 12:00,50,11:10
B,2024-12-28 10:00,2024-12-28 12:00,20,10:10"""


def suggests_keep_last(result):
    return any("give --keep-last" in warning for warning in result.warnings)


def test_the_command_warns_and_keeps_the_last(cli, write):
    command = ["outages", write(SNAPSHOTS), "--customers", 1000, "--json"]
    every, last = cli(*command).json, cli(*command, "--keep-last").json
    assert [60 * each["system"]["saidi_hours"] for each in (every, last)] == pytest.approx([15.9, 8.4])
    assert "--keep-last" in every["warnings"][0]
    assert [(row["row"], row["reason"]) for row in last["set_aside"]] == [(2, "superseded"), (3, "superseded")]


@pytest.mark.parametrize("dropped", [[], ["Outage ID"], ["Scraped at"], ["Outage ID", "Scraped at"]])
def test_a_scraped_map_gives_the_indices_of_the_final_log(dropped):
    chance, final, seen = random.Random(12), [], []
    for number in range(200):
        start = datetime(2024, 1, 1) + timedelta(days=chance.randrange(366), minutes=chance.randrange(1440))
        count = chance.randrange(1, 90)
        for update in range(1, chance.randrange(2, 7)):
            count += chance.choice([0, 0, 5])
            row = (number, start, start + timedelta(minutes=chance.randrange(30, 600)), count)
            seen.append((*row, start + timedelta(minutes=5 * update)))
        final.append(row)
    headings = ["Outage ID", "Start", "End", "Customers out", "Scraped at"]
    log = pd.DataFrame(seen, columns=headings)
    if "Scraped at" not in dropped:
        log = log.sample(frac=1, random_state=1)
    log = log.drop(columns=dropped)
    assert suggests_keep_last(gridrel.outages(log, 10_000))
    totals = gridrel.outages(log, 10_000, keep_last=True).totals
    assert totals["customer_interruptions"] == sum(row[3] for row in final)
    assert totals["customer_hours"] == pytest.approx(sum((b - a) / timedelta(hours=1) * n for _, a, b, n in final))


@pytest.mark.parametrize(
    "text",
    [
        "Event,Date,Off,On,Customers\n1,2024-01-03,10:00,11:00,50\n1,2024-01-03,10:00,11:00,20",
        "Event,Date,Off,On,Customers,Status\n1,2024-01-03,10:00,12:00,50,Open\n1,2024-01-03,10:00,11:00,20,Done",
        "ID,Date,Off,On,Customers,Version\n1,2024-01-03,10:00,11:00,20,2\n2,2024-01-03,10:00,12:00,50,1",
        "Event,Date,Off,On,Customers,Updated\n1,2024-01-03,23:30,00:30,20,00:10\n1,2024-01-03,23:40,02:00,50,23:50",
    ],
)
def test_signs_of_an_update(study, sums, text):
    assert suggests_keep_last(study(text))
    assert sums(text, keep_last=True) == (20, 1200)


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Step", "2024-01-03,10:00,11:00,50,1", "2024-01-03,10:00,12:00,50,2"),
        ("Feeder", "2024-01-03,10:00,11:00,50,A", "2024-01-03,10:00,12:00,50,B"),
        ("Note", "2024-01-03,10:00,11:00,50,", "2024-01-03,11:00,12:00,50,still out"),
        ("Note", "2024-01-03,10:00,11:00,50,", "2024-07-06,10:00,12:00,50,number used again"),
    ],
)
def test_steps_are_not_updates(study, sums, heading, first, second):
    text = f"Event,Date,Off,On,Customers,{heading}\n1,{first}\n1,{second}"
    assert not suggests_keep_last(study(text))
    assert sums(text, keep_last=True) == sums(text)


def test_groups_restored_in_turn_get_a_warning_only_if_they_are_dropped(study):
    text = "Event,Date,Off,On,Customers\n1,2024-01-03,10:00,11:00,50\n1,2024-01-03,10:00,12:00,20"
    assert not suggests_keep_last(study(text))
    assert "leave --keep-last out" in study(text, keep_last=True).warnings[0]


def test_a_last_count_below_the_peak_gets_a_warning(study):
    result = study(SNAPSHOTS.replace("50,11:10", "5,11:10"), keep_last=True)
    assert "lack up to 45 customers" in result.warnings[0]


NEWEST_FIRST = """Outage ID,Start,End,Customers affected,{}
A,2024-03-01 10:00,2024-03-01 13:00,100,2024-03-01 13:05
A,2024-03-01 10:00,2024-03-01 12:00,100,2024-03-01 11:05
A,2024-03-01 10:00,2024-03-01 11:00,100,2024-03-01 10:05"""


def test_an_unused_time_against_the_order_of_the_file_is_asked_about(study, sums):
    assert sums(NEWEST_FIRST.format("Pulled"), keep_last=True) == (100, 18_000)
    text = NEWEST_FIRST.format("Batch")
    with pytest.raises(gridrel.InputError, match="--column updated=Batch"):
        study(text, keep_last=True)
    assert sums(text, keep_last=True, columns={"updated": "Batch"}) == (100, 18_000)
    assert sums(text, keep_last=True, columns={"updated": ""}) == (100, 6000)


def test_ends_that_run_backwards_get_a_warning(study):
    text = "\n".join(line.rpartition(",")[0] for line in NEWEST_FIRST.splitlines())
    assert "newest row first" in study(text, keep_last=True).warnings[0]


@pytest.mark.parametrize(("others", "warns"), [(10, True), (900, False)])
def test_growing_counts_get_a_warning_if_they_hold_a_large_share(study, others, warns):
    text = "Event,Date,Off,On,Customers affected\n1,2024-01-03,10:00,11:00,20\n1,2024-01-03,10:00,12:00,50"
    assert suggests_keep_last(study(f"{text}\n2,2024-05-03,10:00,11:00,{others}")) == warns
