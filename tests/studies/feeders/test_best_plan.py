"""Restoration over limited ties, against trying every position of every switch."""

import itertools
import math
import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.fmea import radial_cases

from gridrel import Network, feeders
from gridrel.studies.feeders.engine import effects


def behind_one_fault(lines, ties, loads):
    """A fault a year cuts the tree `lines` off for 10 h. `ties` gives the MW of each: 'RA' runs from a source to A."""

    def branch(name):
        return {"name": name, "from_bus": name[0], "to_bus": name[1]}

    def switch(name, **more):
        return {"name": f"{name} switch", "branch": name, "bus": name[1], "kind": "disconnector", **more}

    return Network(
        buses=[{"name": bus} for bus in ("S", "R", *loads)],
        branches=[branch("SA") | {"failure_rate_per_year": 1, "repair_hours": 10}, *map(branch, (*lines, *ties))],
        switches=[
            {"name": "CB", "branch": "SA", "bus": "S", "kind": "breaker"},
            *map(switch, ("SA", *lines)),
            *(switch(name, normally_open=True, transfer_mw=mw) for name, mw in ties.items()),
        ],
        generators=[{"name": f"G{bus}", "bus": bus, "capacity_mw": math.inf} for bus in "SR"],
        loads=[{"name": f"P{bus}", "bus": bus, **load} for bus, load in loads.items()],
    )


def most_customers_fed(lines, ties, loads):
    most, edges = 0, [*lines, *ties]
    for closed in itertools.product((False, True), repeat=len(edges)):
        graph = nx.MultiGraph()
        graph.add_node("R")
        graph.add_edges_from((name[0], name[1], name) for name in itertools.compress(edges, closed))
        if not nx.is_forest(graph):
            continue
        tree = nx.bfs_tree(graph, "R")
        if all(
            sum(loads[bus]["peak_mw"] for bus in nx.bfs_tree(tree, far)) <= ties.get(*graph[near][far], math.inf)
            for near, far in tree.edges
        ):
            most = max(most, sum(loads[bus]["customers"] for bus in tree if bus != "R"))
    return most


@pytest.mark.parametrize("seed", range(25))
def test_against_every_position_of_the_switches(seed):
    draw, buses = random.Random(seed), "ABCDE"
    lines = [draw.choice(buses[:n]) + buses[n] for n in range(1, len(buses))]
    ties = {"R" + bus: draw.randint(1, 7) for bus in draw.sample(buses, draw.randint(1, 3))}
    ties["".join(draw.sample(buses, 2)) + " tie"] = draw.randint(1, 5)
    loads = {bus: {"peak_mw": draw.randint(1, 4), "customers": draw.randint(1, 50)} for bus in buses}
    total, fed = sum(load["customers"] for load in loads.values()), most_customers_fed(lines, ties, loads)
    result = feeders(behind_one_fault(lines, ties, loads))
    assert result.system["saidi_hours"] == pytest.approx((fed + 10 * (total - fed)) / total)
    assert not result.warnings


THREE = {"A": {"peak_mw": 1, "customers": 9}, "B": {"peak_mw": 2, "customers": 9}, "C": {"peak_mw": 1, "customers": 9}}


@pytest.mark.parametrize("tie_mw", [2, 3])
def test_a_stronger_tie_does_not_block_the_other(tie_mw):
    assert feeders(behind_one_fault(["AB", "AC"], {"RB": tie_mw, "RA": 2}, THREE)).system["saidi_hours"] == 1


def test_a_network_too_large_to_search_closes_the_strongest_tie_first_and_says_so(monkeypatch):
    monkeypatch.setattr(effects, "MOST_ZONES_SEARCHED", 0)
    result = feeders(behind_one_fault(["AB", "AC"], {"RB": 3, "RA": 2}, THREE))
    assert result.loads["hours_per_year"].tolist() == [1, 1, 10]
    assert "too hard to find for 1 fault, with 13 of the 13 MWh" in result.warnings[0]


def test_the_aim_is_priority_then_customers_or_else_energy():
    def waiting(b, c):
        loads = {"A": b | {"peak_mw": 0}, "B": {"peak_mw": 2} | b, "C": {"peak_mw": 3} | c}
        hours = feeders(behind_one_fault(["AB", "AC"], {"RA": 3}, loads)).loads["hours_per_year"]
        return hours.index[hours == 10].tolist()

    assert waiting({}, {}) == ["PB"]
    assert waiting({"customers": 9}, {"customers": 1}) == ["PC"]
    assert waiting({"customers": 9, "priority": 2}, {"customers": 1, "priority": 1}) == ["PB"]


@settings(max_examples=40)
@given(radial_cases(), st.randoms(use_true_random=True))
def test_more_tie_capacity_never_raises_saidi(case, draw):
    loads = [load | {"customers": draw.randint(0, 40)} for load in case["loads"]]
    loads[0]["customers"] += 1
    switches = [switch | {"transfer_mw": draw.randint(0, 6)} for switch in case["switches"]]
    saidi_hours = []
    for _ in range(3):
        saidi_hours.append(feeders(Network(**case | {"switches": switches, "loads": loads})).system["saidi_hours"])
        switches = [switch | {"transfer_mw": switch["transfer_mw"] + draw.randint(0, 2)} for switch in switches]
    assert all(stronger <= weaker * (1 + 1e-9) for weaker, stronger in itertools.pairwise(saidi_hours))
