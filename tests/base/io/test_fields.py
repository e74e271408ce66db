from functools import partial

import pytest

from gridrel import InputError, analyse_timed_tree, load_tree
from gridrel.base.io.fields import Field, Fields, Place, fraction, names, positive, section, switch, whole_number

PLACE = Place("a.toml", "relay 'R1'")
RELAY = Fields(
    {
        "delay": Field(lambda value, key, place: (positive(value, key, place), key), units=("ms", "s")),
        "zones": Field(names, required='Add zones = ["1"]'),
        "coverage": Field(fraction, 1.0),
        "blocked": switch,
        "count": partial(whole_number, least=1),
    },
    'zones = ["1"]',
    file_keys=("notes",),
)


def faults(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return caught.value.problems


def test_values_and_defaults():
    found = RELAY.read({"zones": "1", "delay_s": 2, "count": 1.0}, PLACE)
    assert found == {"delay": (2.0, "delay_s"), "zones": ("1",), "coverage": 1.0, "blocked": None, "count": 1}


def test_every_fault_is_reported_with_its_place_and_fix():
    problems = faults(RELAY.read, {"covrage": 1, "delay": 3, "notes": "", "blocked": "no", "count": 0}, PLACE)
    assert [(each.message, each.fix) for each in problems] == [
        ("There is no key 'covrage'", "The nearest name is 'coverage'"),
        ("'delay' has no unit", "Write one of delay_ms, delay_s"),
        ("'notes' belongs to the whole file", "Move it above the first [table]"),
        ("'zones' is missing", 'Add zones = ["1"]'),
        ("'blocked' cannot be 'no'", "Write true or false, without quotes"),
        ("'count' cannot be 0", "Give a whole number, 1 or more"),
    ]
    assert {(each.file, each.row) for each in problems} == {PLACE}


def test_a_mistyped_key_is_one_fault():
    assert [each.fix for each in faults(RELAY.read, {"zone": "1"}, PLACE)] == ["The nearest name is 'zones'"]


@pytest.mark.parametrize(
    "keys",
    [
        *({"coverage": value} for value in (-0.1, 1.1, True, "1", None, float("nan"))),
        {"delay_ms": 0},
        {"delay_ms": 1, "delay_s": 1},
        {"count": 1.5},
        {"zones": ["1", "1"]},
        {"zones": " "},
        {7: 1},
    ],
)
def test_bad_values_are_refused(keys):
    (problem,) = faults(RELAY.read, {"zones": "1"} | keys, PLACE)
    assert f"'{next(iter(keys))}'" in problem.message


@pytest.mark.parametrize("relays", [3, {" ": {}}, {"notes": "misplaced"}])
def test_a_section_holds_named_tables(relays):
    (problem,) = faults(section, {"relays": relays}, "relays", "relay", Place("a.toml"), ("notes",))
    assert "relays" in problem.message


def test_the_faults_of_all_tables_come_together(tmp_path):
    path = tmp_path / "tree.toml"
    path.write_text('[gates.top]\nro = ["a"]\n[events.a]\nlabel = 3\n')
    assert [each.row for each in faults(load_tree, path)] == ["gate 'top'", "event 'a'"]
    many = {"events": {f"e{at}": {"probability": 2} for at in range(500)}}
    assert len(faults(analyse_timed_tree, many)) == 100
