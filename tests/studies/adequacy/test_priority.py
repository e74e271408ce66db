import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.composite import CASES, congested_cases, every_state, table

import gridrel
from gridrel import adequacy

UP_HOURS = 0.99 * 8760


@pytest.mark.parametrize("coupler", [{}, {"rating_mw": 500}, {"x_pu": ""}, {"kind": "line"}])
def test_buses_joined_without_impedance_are_one_node(coupler):
    loads = adequacy(gridrel.load(CASES / "priority-coupler").changed(change={"K": coupler})).loads
    assert loads["lole_hours"].to_dict() == pytest.approx({"HOSPITAL": 87.6, "SMELTER": 8760})
    assert loads.loc["SMELTER", "eens_mwh"] == pytest.approx(20 * UP_HOURS + 70 * 87.6)


def test_a_coupler_keeps_its_rating_and_its_outages():
    network = gridrel.load(CASES / "priority-coupler").changed(change={"L1": {"rating_mw": 500}})
    # Each line brings half, so the coupler carries half the difference between the loads.
    rated = adequacy(network.changed(change={"K": {"rating_mw": 15}}))
    assert rated.system["eens_mwh"] == pytest.approx(10 * UP_HOURS + 100 * 87.6)
    failing = adequacy(gridrel.load(CASES / "priority-coupler").changed(change={"K": {"unavailability": 0.25}}))
    assert failing.system["eens_mwh"] == pytest.approx(0.75 * 20 * UP_HOURS + 100 * 87.6)


def split(case, random, rating_mw):
    """The same case, with what stands at one bus shared out between it and a new one."""
    case = {name: [dict(row) for row in rows] for name, rows in case.items()}
    bus = random.choice(case["buses"])
    name = bus["name"]
    for row in case["branches"] + case["generators"] + case["loads"]:
        for column in ("bus", "from_bus", "to_bus"):
            if row.get(column) == name and random.random() < 0.5:
                row[column] = "Half"
    for mode in case["common_modes"]:
        mode["members"] += "|Half" * (name in mode["members"])
    if "unavailability" in bus:
        outage = {key: bus.pop(key) for key in ("unavailability", "repair_hours")}
        case["common_modes"].append({"name": "Both halves", "members": f"{name}|Half", **outage})
    case["buses"].append({"name": "Half"})
    coupler = {"name": "K", "from_bus": name, "to_bus": "Half", "kind": "coupler", "rating_mw": rating_mw}
    case["branches"].append(coupler)
    return case


@settings(max_examples=15)
@given(congested_cases(), st.randoms(use_true_random=True), st.booleans())
def test_splitting_a_bus_with_a_coupler_changes_nothing(case, random, strict):
    for branch in case["branches"]:
        branch["x_pu"] /= 100  # so that any reactance given to the coupler would show
    whole = adequacy(gridrel.Network(**case), tolerance=1e-12, strict_priority=strict)
    for rating_mw in (np.inf, 5000):
        halves = adequacy(gridrel.Network(**split(case, random, rating_mw)), tolerance=1e-12, strict_priority=strict)
        assert table(halves) == pytest.approx(table(whole), rel=1e-5, abs=1e-9)
        assert halves.binding_branches["mwh_per_mw"].to_dict() == pytest.approx(
            whole.binding_branches["mwh_per_mw"].to_dict(), rel=1e-3, abs=1e-6
        )


def test_splitting_a_bus_leaves_the_samples_as_they_are():
    network = gridrel.load(CASES / "unseen-load")
    halves = network.changed(
        add={
            "buses": [{"name": "Half"}],
            "branches": [{"name": "K", "from_bus": "CITY", "to_bus": "Half", "kind": "coupler"}],
        },
        change={"C2": {"to_bus": "Half"}},
    )
    assert (table(adequacy(halves)) == table(adequacy(network))).all()


def test_the_least_total_comes_first_and_says_so():
    result = adequacy(CASES / "priority-mesh")
    assert result.loads["eens_mwh"].tolist() == pytest.approx([15 * UP_HOURS + 30 * 87.6, 120 * 87.6])
    assert any("least total shedding comes first" in x and "--strict-priority" in x for x in result.assumptions)


def test_strict_priority(cli):
    document = cli("adequacy", CASES / "priority-mesh", "--strict-priority", "--json").json
    shed_mwh = {load["name"]: load["eens_mwh"] for load in document["loads"]}
    assert shed_mwh == pytest.approx({"HOSPITAL": 30 * 87.6, "SMELTER": 30 * UP_HOURS + 120 * 87.6})
    # A third of the smelter's supply passes over AB.
    assert document["binding_branches"][0]["mwh_per_mw"] == pytest.approx(3 * UP_HOURS)


def test_strict_priority_leaves_equals_the_least_total():
    network = gridrel.load(CASES / "priority-mesh").changed(
        change={"SMELTER": {"priority": 1}}, add={"loads": [{"name": "PUMP", "bus": "B", "peak_mw": 1, "priority": 2}]}
    )
    shed_mwh = adequacy(network, strict_priority=True).loads["eens_mwh"]
    assert shed_mwh.tolist() == pytest.approx([15 * UP_HOURS + 30 * 87.6, 120 * 87.6, 8760])


def test_options_are_compared_under_strict_priority():
    option = gridrel.Option("Uprate", change={"AB": {"rating_mw": 55}})
    comparison = gridrel.compare(CASES / "priority-mesh", option, strict_priority=True)
    assert comparison.options["change"].iloc[1] == pytest.approx(-15 * UP_HOURS)


@settings(max_examples=6)
@given(congested_cases())
def test_strict_priority_against_every_state(case):
    network = gridrel.Network(**case)
    result = adequacy(network, tolerance=1e-12, strict_priority=True)
    assert table(result) == pytest.approx(every_state(network, "dc", strict=True), rel=1e-5, abs=1e-9)
