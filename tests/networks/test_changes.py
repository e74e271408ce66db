import pytest

import gridrel
from gridrel import InputError, Network

RBTS = gridrel.load("rbts")


def part(network, name):
    parts = (*network.buses, *network.branches, *network.generators, *network.common_modes)
    return next(each for each in parts if each.name == name)


def line(**outage):
    return Network(
        buses=[{"name": "A"}, {"name": "B"}],
        branches=[
            {"name": "L", "from_bus": "A", "to_bus": "B", **outage},
            {"name": "M", "from_bus": "A", "to_bus": "B"},
        ],
        generators=[{"name": "G", "bus": "A", "capacity_mw": 5, "plant": "G"}],
        loads=[{"name": "B", "bus": "B", "peak_mw": 1}],
        switches=[{"name": "S", "branch": "L", "bus": "B", "kind": "breaker", "normally_open": True}],
        common_modes=[{"name": "CM", "members": "L|M", "unavailability": 0.001}],
    )


def q_of(rate, hours):
    return rate * hours / (8760 + rate * hours)


@pytest.mark.parametrize(
    "given",
    [
        {"failure_rate_per_year": 2, "repair_hours": 10},
        {"failure_rate_per_year": 2, "unavailability": q_of(2, 10)},
        {"repair_hours": 10, "unavailability": q_of(2, 10)},
        {"failure_rate_per_year": 2, "repair_hours": 10, "unavailability": q_of(2, 10)},
        {"failure_rate_per_km_year": 0.5, "length_km": 4, "repair_hours": 10},
    ],
)
@pytest.mark.parametrize(
    ("changes", "rate", "hours"),
    [
        ({"change": {"L": {"failure_rate_per_year": 1}}}, 1, 10),
        ({"change": {"L": {"repair_hours": 4}}}, 2, 4),
        ({"change": {"L": {"unavailability": q_of(3, 10)}}}, 3, 10),
        ({"change": {"L": {"failure_rate_per_year": 7, "repair_hours": 3}}}, 7, 3),
        ({"change": {"L": {"failure_rate_per_km_year": 1, "length_km": 6}}}, 6, 10),
        ({"change": {"L": {"rating_mw": 9}}}, 2, 10),
        ({"harden": {"L": 0.25}}, 0.5, 10),
        ({"harden": {"L": 0}}, 0, 10),
    ],
)
def test_the_other_outage_figures_follow_a_change(given, changes, rate, hours):
    changed = line(**given).changed(**changes)
    outage = part(changed, "L").outage
    assert (outage.unavailability, outage.failure_rate_per_year, outage.repair_hours) == pytest.approx(
        (q_of(rate, hours), rate, hours)
    )
    assert not changed.warnings


def test_a_rounded_unavailability_does_not_jump():
    outage = part(RBTS.changed(change={"L9": {"failure_rate_per_year": 0.99}}), "L9").outage
    assert outage.unavailability == pytest.approx(0.99 * 0.0011, rel=1e-4)


def test_a_new_length_changes_a_rate_per_km():
    network = line(failure_rate_per_km_year=0.5, length_km=4, repair_hours=10, unavailability=q_of(2, 10))
    assert part(network.changed(change={"L": {"length_km": 2}}), "L").outage.unavailability == pytest.approx(
        q_of(1, 10)
    )


def test_an_unavailability_alone_can_be_hardened_but_has_no_rate_to_change():
    assert part(line(unavailability=0.2).changed(harden={"L": 0.5}), "L").outage.unavailability == pytest.approx(1 / 9)
    with pytest.raises(InputError, match="Give two of"):
        line(unavailability=0.2).changed(change={"L": {"repair_hours": 3}})


def test_a_doubled_branch_keeps_its_switch_and_shares_no_common_mode():
    doubled = line(unavailability=0.1).changed(double=["L", "L"])
    assert [branch.name for branch in doubled.branches] == ["L", "M", "L (2)", "L (3)"]
    assert [(s.branch, s.normally_open) for s in doubled.switches] == [("L", True), ("L (2)", True), ("L (3)", True)]
    assert doubled.common_modes[0].members == ("L", "M")


def test_a_new_unit_joins_the_plant_on_its_bus():
    added = RBTS.changed(
        add={"generators": [{"name": "X", "bus": "BUS2", "like": "U1"}, {"like": "U1", "bus": "BUS6"}]}
    )
    assert [(unit.name, unit.plant, unit.capacity_mw) for unit in added.generators[-2:]] == [
        ("X", "G2", 40),
        ("U1 (2)", "U1 (2)", 40),
    ]
    assert len({unit.plant for unit in line().changed(double="G").generators}) == 1


def test_removal_takes_along_what_depends_on_it():
    assert not line().changed(remove="L").switches
    assert line().changed(remove="L").common_modes[0].members == ("M",)
    assert not line().changed(remove=["L", "M"]).common_modes
    without = RBTS.changed(remove=["G1", "BUS1"])
    assert (len(without.buses), len(without.branches), len(without.generators)) == (5, 6, 7)
    assert gridrel.load("rbts") == RBTS


def test_a_three_winding_transformer_is_doubled_whole():
    network = Network(
        buses=[*({"name": name} for name in "ABC"), {"name": "T", "kind": "transformer", "unavailability": 0.1}],
        branches=[{"name": f"T{end}", "from_bus": end, "to_bus": "T", "kind": "winding"} for end in "ABC"],
        generators=[{"name": "G", "bus": "A", "capacity_mw": 5}],
        loads=[{"name": "P", "bus": "C", "peak_mw": 1}],
    )
    assert gridrel.assess(network.changed(double="T")).system["unreliability"] == pytest.approx(0.01)


def test_a_name_in_two_tables_has_to_be_told_apart():
    with pytest.raises(InputError, match="'buses:B' or 'loads:B'"):
        line().changed(change={"B": {"peak_mw": 2}})
    assert line().changed(change={"loads:B": {"peak_mw": 2}}).loads[0].peak_mw == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"double": "L99"}, "nearest name is 'L9'"),
        ({"remove": "bus6"}, "nearest name is 'BUS6'"),
        ({"double": "G1"}, "such as 'U1'"),
        ({"double": "BUS1"}, "cannot be doubled"),
        ({"double": {"L9": 2}}, "a list of names"),
        ({"remove": "BUS6"}, "LOAD5.*no bus 'BUS6'"),
        ({"harden": {"L9": 50}}, "0 to 1"),
        ({"harden": ["L9"]}, "L9 = 0.5"),
        ({"change": {"L9": {"repair_hour": 5}}}, "'repair_hours'"),
        ({"change": {"L9": {"repair_hours": "5 h"}}}, "without quotes"),
        ({"change": {"L9": {"repair_hours": -5}}}, "0 or more"),
        ({"change": {"L9": {"unavailability": 5}}}, "unavailability"),
        ({"change": {"L9": 5}}, "names no column"),
        ({"add": {"branch": []}}, "'branches'"),
        ({"add": {"branches": [{"name": "L9", "like": "L9"}]}}, "already used"),
        ({"add": {"branches": [{"like": "L9", "to_bus": "BUS7"}]}}, "no bus 'BUS7'"),
        ({"add": {"branches": [{"from_bus": "BUS1", "to_bus": "BUS2"}]}}, "name"),
    ],
)
def test_a_faulty_change_names_the_fix(changes, message):
    with pytest.raises(InputError, match=message):
        RBTS.changed(**changes)
