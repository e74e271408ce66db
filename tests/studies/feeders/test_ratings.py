"""Shedding within ratings, against paper cases and against trying every set of loads and every switch position."""

import itertools
import math
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracles.switched import random_case

from gridrel import Network, feeders
from gridrel.studies.feeders.engine.ratings import pairs, shedding

FAILS = {"failure_rate_per_year": 0.05, "repair_hours": 200}
ONE_OUT_HOURS = 0.05 * 200
BOTH_OUT_HOURS = ONE_OUT_HOURS**2 / 8760


def hours(result):
    return (result.loads["unreliability"] * 8760).to_dict()


def breakers(branches):
    return [
        {"name": f"{branch['name']} at {bus}", "branch": branch["name"], "bus": bus, "kind": "breaker"}
        for branch in branches
        for bus in (branch["from_bus"], branch["to_bus"])
    ]


def substation(transformers, peaks_mw=(5, 5, 5)):
    """The loads have the priorities 1, 2 and so on."""
    branches = [{"name": f"T{n}", "from_bus": "HV", "to_bus": "MV", **each} for n, each in enumerate(transformers, 1)]
    return Network(
        buses=[{"name": "HV"}, {"name": "MV"}],
        branches=branches,
        switches=breakers(branches),
        generators=[{"name": "GRID", "bus": "HV", "capacity_mw": math.inf}],
        loads=[{"name": f"P{n}", "bus": "MV", "peak_mw": mw, "priority": n} for n, mw in enumerate(peaks_mw, 1)],
    )


def thin_line(rating_mw, **head):
    return Network(
        buses=[{"name": bus} for bus in "SABR"],
        branches=[
            {
                "name": "head",
                "from_bus": "S",
                "to_bus": "A",
                **(head or {"failure_rate_per_year": 1, "repair_hours": 10}),
            },
            {"name": "tie", "from_bus": "A", "to_bus": "B", "kind": "tie"},
            {"name": "thin", "from_bus": "R", "to_bus": "B", "rating_mw": rating_mw},
        ],
        switches=[
            {"name": "CB", "branch": "head", "bus": "S", "kind": "breaker"},
            {"name": "D", "branch": "head", "bus": "A", "kind": "disconnector"},
            {"name": "NO", "branch": "tie", "bus": "A", "kind": "disconnector", "normally_open": True},
        ],
        generators=[{"name": f"G{bus}", "bus": bus, "capacity_mw": math.inf} for bus in "SR"],
        loads=[
            {"name": "PA", "bus": "A", "peak_mw": 5, "priority": 1},
            {"name": "PB", "bus": "B", "peak_mw": 1, "priority": 2},
        ],
    )


def test_the_last_priority_is_shed_while_one_transformer_is_out():
    result = feeders(substation([FAILS | {"rating_mw": 10}] * 2), ratings=True)
    assert hours(result) == pytest.approx({"P1": BOTH_OUT_HOURS, "P2": BOTH_OUT_HOURS, "P3": 2 * ONE_OUT_HOURS})


def test_three_transformers_of_half_the_load_shed_only_in_pairs():
    result = feeders(substation([FAILS | {"rating_mw": 5}] * 3, (5, 5)), ratings=True)
    assert hours(result) == pytest.approx({"P1": 0, "P2": 3 * BOTH_OUT_HOURS})


def test_pairs_beyond_the_budget_are_reported(monkeypatch):
    monkeypatch.setattr(pairs, "MOST_PAIRS", 1)
    result = feeders(substation([FAILS | {"rating_mw": 5}] * 3, (5, 5)), ratings=True)
    assert hours(result)["P2"] == pytest.approx(BOTH_OUT_HOURS)
    assert any("2 of the 3 pairs" in line and f"{2 * BOTH_OUT_HOURS:.2g} h" in line for line in result.warnings)


@pytest.mark.parametrize(("x_pu", "expected"), [(None, 0), (0.1, ONE_OUT_HOURS)])
def test_parallel_branches_share_by_reactance_or_else_by_rating(x_pu, expected):
    transformers = [FAILS | {"rating_mw": 10}, {"rating_mw": 10}, {"rating_mw": 5}]
    result = feeders(substation([each | {"x_pu": x_pu} for each in transformers]), ratings=True)
    assert hours(result) == pytest.approx({"P1": 0, "P2": 0, "P3": expected})


@pytest.mark.parametrize(("rating_mw", "expected"), [(5.5, 10), (6, 1)])
def test_a_transfer_takes_only_what_the_other_feeder_has_to_spare(rating_mw, expected):
    assert hours(feeders(thin_line(rating_mw), ratings=True)) == pytest.approx({"PA": expected, "PB": 0})


@pytest.mark.parametrize(("rating_mw", "expected"), [(5.5, 8), (6, 0)])
def test_planned_work_respects_ratings(rating_mw, expected):
    network = thin_line(rating_mw, planned_rate_per_year=1, planned_hours=8)
    assert hours(feeders(network, ratings=True)) == pytest.approx({"PA": expected, "PB": 0})


def test_the_units_that_are_left_serve_the_first_priorities():
    network = Network(
        buses=[{"name": "A"}],
        generators=[
            {"name": "G1", "bus": "A", "capacity_mw": 10, **FAILS},
            {"name": "G2", "bus": "A", "capacity_mw": 6},
        ],
        loads=[{"name": f"P{n}", "bus": "A", "peak_mw": 5, "priority": n} for n in (1, 2)],
    )
    assert hours(feeders(network, ratings=True)) == pytest.approx({"P1": 0, "P2": ONE_OUT_HOURS})


def test_without_the_flag_a_warning_names_the_branch_and_the_outage():
    result = feeders(thin_line(5.5))
    assert hours(result) == hours(feeders(thin_line(None)))
    (warning,) = (line for line in result.warnings if "--ratings" in line)
    assert "thin" in warning
    assert "head" in warning
    assert not any("--ratings" in line for line in feeders(thin_line(6)).warnings)


def test_an_overload_with_nothing_out_is_a_warning_and_sheds_nothing():
    result = feeders(thin_line(0.5), ratings=True)
    assert hours(result) == pytest.approx({"PA": 10, "PB": 0})
    assert any("nothing out" in line and "thin" in line for line in result.warnings)


def test_many_loads_are_still_shed_by_priority(monkeypatch):
    monkeypatch.setattr(shedding, "MOST_WHOLE_LOADS", 2)
    result = feeders(substation([FAILS | {"rating_mw": 7}, {"rating_mw": 7}], (2, 2, 2, 2, 1, 2)), ratings=True)
    assert [name for name, out in hours(result).items() if out] == ["P4", "P6"]
    assert any("better choice" in line for line in result.warnings)


def test_the_command(cli):
    case = str(Path(__file__).parents[3] / "examples" / "firm-capacity")
    found = {
        load["name"]: load["unreliability"] * 8760 for load in cli("feeders", case, "--ratings", "--json").json["loads"]
    }
    assert found == pytest.approx({"HOSPITAL": BOTH_OUT_HOURS, "TOWN": BOTH_OUT_HOURS, "QUARRY": 20})


def flows_mw(branches, demand_mw, sources):
    """A DC load flow by the pseudo-inverse, or None if some load reaches no source."""
    graph = nx.MultiGraph([(each["from_bus"], each["to_bus"]) for each in branches])
    graph.add_nodes_from([*demand_mw, *sources])
    if any(mw and not any(nx.has_path(graph, bus, source) for source in sources) for bus, mw in demand_mw.items()):
        return None
    buses = [bus for bus in graph if bus not in sources]
    incidence = np.array([[(bus == each["from_bus"]) - (bus == each["to_bus"]) for bus in buses] for each in branches])
    weighted = incidence / np.array([[each["x_pu"]] for each in branches])
    return np.abs(weighted @ np.linalg.pinv(incidence.T @ weighted) @ [demand_mw.get(bus, 0) for bus in buses])


def fits(branches, loads, sources):
    flows = flows_mw(branches, {load["bus"]: load["peak_mw"] for load in loads}, sources)
    return flows is not None and all(mw <= each["rating_mw"] + 1e-9 for mw, each in zip(flows, branches, strict=True))


def subsets(items):
    return [list(itertools.compress(items, chosen)) for chosen in itertools.product((1, 0), repeat=len(items))]


def random_parts(draw, ends, buses):
    branches = [
        {"name": f"L{n}", "from_bus": one, "to_bus": other, "x_pu": draw.uniform(0.05, 0.3)}
        for n, (one, other) in enumerate(ends)
    ]
    counts = draw.sample([1, 2, 4, 8, 16], len(buses))  # no two sets have as many customers
    loads = [
        {
            "name": f"P{bus}",
            "bus": bus,
            "peak_mw": draw.randint(1, 5),
            "customers": count,
            "priority": draw.randint(1, 2),
        }
        for bus, count in zip(buses, counts, strict=True)
    ]
    return branches, loads


def worth(loads):
    return [sum(load["customers"] for load in loads if load["priority"] == priority) for priority in (1, 2)]


@pytest.mark.parametrize("seed", range(15))
def test_a_mesh_against_every_set_of_loads(seed):
    draw, buses = random.Random(seed), "SABCD"
    ends = [(draw.choice(buses[:n]), buses[n]) for n in range(1, 5)] + [draw.sample(buses, 2) for _ in range(3)]
    branches, loads = random_parts(draw, ends, buses[1:])
    normal_mw = flows_mw(branches, {load["bus"]: load["peak_mw"] for load in loads}, "S")
    for branch, mw in zip(branches, normal_mw, strict=True):
        branch["rating_mw"] = float(mw) + draw.uniform(0.1, 3)
    failing = branches[0]
    best = max((each for each in subsets(loads) if fits(branches[1:], each, "S")), key=worth)
    network = Network(
        buses=[{"name": bus} for bus in buses],
        branches=[failing | FAILS, *branches[1:]],
        switches=breakers(branches),
        generators=[{"name": "G", "bus": "S", "capacity_mw": math.inf}],
        loads=loads,
    )
    expected = {load["name"]: 0 if load in best else ONE_OUT_HOURS for load in loads}
    assert hours(feeders(network, ratings=True)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(15))
def test_a_transfer_against_every_position_of_the_switches(seed):
    draw, buses = random.Random(seed), "ABCD"
    lines = [(draw.choice(buses[:n]), buses[n]) for n in range(1, 4)]
    ties = [(draw.choice("XY"), bus) for bus in draw.sample(buses, 2)]
    branches, loads = random_parts(draw, [("R", "X"), ("X", "Y"), *lines, *ties], buses + "Y")
    *cut_off, neighbour = loads
    normal_mw = flows_mw(branches[:5], {load["bus"]: load["peak_mw"] for load in loads}, "RA")
    for branch, mw in zip(branches, [*normal_mw, 0, 0], strict=True):
        branch["rating_mw"] = float(mw) + draw.uniform(0.5, 9)
    radial = [
        closed
        for closed in (branches[:2] + each for each in subsets(branches[2:]))
        if nx.is_forest(nx.MultiGraph([(each["from_bus"], each["to_bus"]) for each in closed]))
    ]
    ranked = sorted(subsets(cut_off), key=worth, reverse=True)
    best = next(each for each in ranked if any(fits(closed, [neighbour, *each], "R") for closed in radial))
    head = {"name": "head", "from_bus": "S", "to_bus": "A", "failure_rate_per_year": 1, "repair_hours": 10}
    network = Network(
        buses=[{"name": bus} for bus in "SRXY" + buses],
        branches=[head, *branches],
        switches=breakers([head])
        + [
            {
                "name": f"D{n}",
                "branch": each["name"],
                "bus": each["to_bus"],
                "kind": "disconnector",
                "normally_open": n > 2,
            }
            for n, each in enumerate(branches[2:])
        ],
        generators=[{"name": f"G{bus}", "bus": bus, "capacity_mw": math.inf} for bus in "SR"],
        loads=loads,
    )
    expected = {load["name"]: 1 if load in best else 10 for load in cut_off} | {"PY": 0}
    assert hours(feeders(network, ratings=True)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_ample_ratings_change_nothing_in_any_switched_network(seed):
    case = random_case(seed, times=(0.05, 1, 2), temporary=True)
    network = Network(**case | {"branches": [branch | {"rating_mw": 1e3} for branch in case["branches"]]})
    assert hours(feeders(network, ratings=True)) == pytest.approx(hours(feeders(network)), rel=1e-9)
