"""Phase shifts and HVDC links, against hand calculations, pandapower and a plain linear program."""

import math
from random import Random

import numpy as np
import pandapower
import pandapower.networks
import pytest
from oracles.composite import CASES, every_state, least_shedding, table

import gridrel
from gridrel import InputError, adequacy
from gridrel.studies.adequacy.engine.shedding.shortcut import settle
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, SheddingModel
from gridrel.studies.adequacy.engine.system import build_system

FAILS = {"unavailability": 0.1, "repair_hours": 10}


def line(name, rating_mw, ends="AB", **more):
    return {"name": name, "from_bus": ends[0], "to_bus": ends[1], "x_pu": 0.1, "rating_mw": rating_mw} | more


def link(name, rating_mw, ends="AB", **more):
    return line(name, rating_mw, ends, kind="hvdc", x_pu=None) | more


def degrees_for(loop_mw):
    """The shift that drives this flow round two lines of 0.1 pu."""
    return math.degrees(loop_mw / 100 * 0.2)


def two_buses(*branches, peak_mw=150, profile=(1,)):
    return gridrel.Network(
        buses=[{"name": "A"}, {"name": "B"}],
        branches=list(branches),
        generators=[{"name": "G", "bus": "A", "capacity_mw": 400} | FAILS],
        loads=[{"name": "P", "bus": "B", "peak_mw": peak_mw}],
        profile=[{"hour": hour, "load_pu": pu} for hour, pu in enumerate(profile, 1)],
    )


def model_of(network):
    return SheddingModel.of(build_system(network, True, False, False)[0])


def intact_shed_mw(network):
    model = model_of(network)
    return Shedder(model, np.zeros(1, np.bool_)).shed(model.intact(hour=0)).shed_mw.sum()


@pytest.mark.parametrize(("loop_mw", "shed_mw"), [(20, 0), (0, 30), (-20, 70), (40, 30)])
def test_a_shift_moves_flow_to_the_other_path(loop_mw, shed_mw):
    network = two_buses(line("S", 60, shift_degrees=degrees_for(loop_mw)), line("L", 100))
    assert intact_shed_mw(network) == pytest.approx(shed_mw)


@pytest.mark.parametrize("name", ["phase_shifter.m", "dcline.m"])
def test_matpower_cases_shed_nothing_when_intact(name):
    assert intact_shed_mw(gridrel.load(CASES / name, reliability="typical")) == 0


@pytest.mark.filterwarnings("ignore")
def test_shifted_flows_agree_with_pandapower():
    net = pandapower.networks.case24_ieee_rts()
    net.trafo["shift_degree"] = [7.0, 0.0, -4.0, 0.0, 2.5]
    network = gridrel.load(net, reliability="typical")
    model = model_of(network)
    origins = [(row["source_table"], row["source_index"]) for row in network.rows("branches")]
    for out in [None, ("trafo", 0), ("trafo", 1), ("trafo", 4), ("line", 3), ("line", 20)]:
        for kind in ("line", "trafo"):
            net[kind]["in_service"] = [(kind, index) != out for index in net[kind].index]
        pandapower.rundcpp(net, numba=False)
        # As loads, the net injections give the same flows with nothing left to dispatch.
        drawn_mw = net.res_bus["p_mw"].to_numpy()
        buses = np.arange(len(drawn_mw))
        elements = model.system.elements._replace(
            load_bus=buses,
            load_profile=0 * buses,
            shed_order=buses,
            peak_mw=np.maximum(drawn_mw, 0),
            rating_mw=np.full(len(origins), np.inf),
        )
        closed, output_mw = np.array([[each != out for each in origins]]), np.maximum(-drawn_mw, 0)
        given = model.intact(hour=0)._replace(closed=closed, available_mw=output_mw[None])
        expected = [net[f"res_{kind}"].at[at, "p_from_mw" if kind == "line" else "p_hv_mw"] for kind, at in origins]
        assert settle(elements, model.pattern, given, output_mw, 0).last_flow_mw == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("degrees", [(150, 150), (330, -30)])
def test_shifts_that_cancel_round_the_loop_are_no_shifts(degrees):
    network = two_buses(line("T1", 60, shift_degrees=degrees[0]), line("T2", 100, shift_degrees=degrees[1]))
    assert not model_of(network).system.has_shifts
    assert intact_shed_mw(network) == pytest.approx(30)


def test_a_shifter_without_impedance_needs_some_in_its_loop():
    shifter = line("S", math.inf, x_pu=0, shift_degrees=-degrees_for(20))
    assert intact_shed_mw(two_buses(shifter | {"rating_mw": 100}, line("L", 100), peak_mw=50)) == 0
    assert intact_shed_mw(two_buses(shifter | {"rating_mw": 100}, line("L", 100))) == pytest.approx(90)
    with pytest.raises(InputError, match=r"loop without impedance.*S"):
        adequacy(two_buses(shifter, line("C", 100, x_pu=0)))


def test_a_loop_flow_that_nothing_can_hold_has_its_shift_set_to_zero():
    """S carries half the load less 40 MW, which is within 10 MW only from 60 to 100 MW. Unshifted it allows 20 MW."""
    profile = [mw / 100 for mw in range(5, 101, 5)]
    branches = line("S", 10, shift_degrees=degrees_for(40)), line("L", 200)
    result = adequacy(two_buses(*branches, peak_mw=100, profile=profile))
    shed_mw = np.array([max(mw - 20, 0) if mw < 60 else 0 for mw in range(5, 101, 5)])
    assert result.system["lolp"] == pytest.approx(0.1 + 0.9 * np.mean(shed_mw > 0))
    assert result.system["eens_mwh"] == pytest.approx(8760 * (0.1 * 52.5 + 0.9 * shed_mw.mean()))
    assert set(result.contingencies["outages"]) == {(), ("G",)}
    assert result.contingencies["eens_mwh"].sum() == pytest.approx(result.system["eens_mwh"])
    assert any("loop flow" in each for each in result.warnings)


def test_a_second_shifter_has_the_shift_of_the_first():
    network = two_buses(line("S", 30, shift_degrees=degrees_for(20)), line("L", 100))
    doubled = two_buses(*network.rows("branches"), line("S2", 30, shift_degrees=degrees_for(20)))
    found = adequacy(network.changed(double="S"))
    assert found.system["eens_mwh"] == pytest.approx(adequacy(doubled).system["eens_mwh"])
    assert not any("loop flow" in each for each in adequacy(network).warnings)


def test_a_dead_island_leaves_the_shifts_of_others_alone():
    network = gridrel.Network(
        buses=[{"name": name} for name in "ABCD"],
        branches=[
            line("S", 60, shift_degrees=degrees_for(20)),
            line("L", 100),
            line("Tie", 100, "AC"),
            line("S2", 5, "CD", shift_degrees=degrees_for(20)),
            line("L2", 5, "CD"),
        ],
        generators=[{"name": "G", "bus": "A", "capacity_mw": 400}],
        loads=[{"name": "P", "bus": "B", "peak_mw": 150}],
    ).changed(change={"Tie": FAILS})
    assert adequacy(network).system["eens_mwh"] == pytest.approx(8760 * 0.9 * 30)


def test_a_link_alone_joins_two_systems():
    result = adequacy(two_buses(link("DC", 100, "BA", **FAILS)))
    assert result.flow == "dc"
    assert result.system["eens_mwh"] == pytest.approx(8760 * (0.81 * 50 + 0.19 * 150))
    assert result.binding_branches["mwh_per_mw"].to_dict() == pytest.approx({"DC": 8760 * 0.81})


@pytest.mark.parametrize(("rating_mw", "shed_mw"), [(0, 100), (80, 20), (110, 0), (math.inf, 0)])
def test_a_link_adds_its_whole_rating_to_a_line(rating_mw, shed_mw):
    assert intact_shed_mw(two_buses(line("L", 50), link("DC", rating_mw))) == pytest.approx(shed_mw)


def test_a_link_needs_a_rating():
    with pytest.raises(InputError, match="rating of DC"):
        adequacy(two_buses(line("L", 50), link("DC", None)))


def random_case(seed):
    """A tight mesh of four buses, with a link to a fifth that may have a line too."""
    random = Random(seed)
    ends = ["AB", "BC", "CA", "CD", random.choice(["DA", "DB", "DE"])]
    branches = [
        line(f"L{n}", random.choice([4, 9, 17]), each, x_pu=random.uniform(0.05, 0.5)) for n, each in enumerate(ends)
    ]
    for branch in random.sample(branches, 2):
        branch["shift_degrees"] = random.uniform(-2.5, 2.5)
    branches += [link("DC1", random.choice([3, 8]), "EA"), link("DC2", 4, random.sample("ABCDE", 2))]
    units = [{"name": f"U{n}", "bus": bus, "capacity_mw": 15} for n, bus in enumerate(random.sample("ABCDE", 3))]
    buses = [{"name": name} for name in "ABCDE"]
    for row in (random.choice(branches[:5]), random.choice(branches[5:]), random.choice(units + buses)):
        row.update(FAILS)
    return gridrel.Network(
        buses=buses,
        branches=branches,
        generators=units,
        loads=[{"name": f"P{n}", "bus": random.choice("ABCDE"), "peak_mw": 11, "priority": n + 1} for n in range(3)],
        profile=[{"hour": n, "load_pu": pu} for n, pu in enumerate(random.sample([0.05, 0.2, 0.4, 0.6, 0.8, 1], 6))],
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 7, 19, 24, 92])
def test_enumeration_against_every_state(seed):
    """In the last four, the loop flow is too great in some hours or in all."""
    network, strict = random_case(seed), seed % 3 == 2
    found = table(adequacy(network, tolerance=1e-12, strict_priority=strict))
    assert found == pytest.approx(every_state(network, "dc", strict), rel=1e-5, abs=1e-9)


def test_sampling_against_enumeration():
    network = random_case(0)
    exact, sampled = adequacy(network, tolerance=1e-12), adequacy(network, method="sampling", relative_error=0.5)
    assert (np.abs(table(sampled) - table(exact))[:2] <= 4 * table(sampled, "_standard_error")[:2] + 1e-6).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_worth_is_what_a_higher_rating_saves(seed):
    network, step_mw = random_case(seed), 0.002
    base = adequacy(network, tolerance=1e-12)
    for branch in network.branches:
        raised = network.changed(change={branch.name: {"rating_mw": branch.rating_mw + step_mw}})
        saved_mwh = base.system["eens_mwh"] - adequacy(raised, tolerance=1e-12).system["eens_mwh"]
        worth = base.binding_branches["mwh_per_mw"].get(branch.name, 0)
        assert worth == pytest.approx(saved_mwh / step_mw, rel=2e-3, abs=0.1)


def test_the_shortcut_with_shifts_and_links_on_rts79():
    network = gridrel.load("rts79")
    change = {each.name: {"rating_mw": 0.5 * each.rating_mw} for each in network.branches}
    for at, branch in enumerate(network.branches[6::5]):
        change[branch.name] |= {"shift_degrees": 4 * (-1) ** at} if at % 3 else {"kind": "hvdc", "x_pu": None}
    network = network.changed(change=change)
    model, random = model_of(network), np.random.default_rng(5)
    names = model.system.outages.names
    states = random.random((100, len(names))) < 0.05
    conditions = model.conditions(states, random.integers(8736, size=len(states)))
    shedder = Shedder(model, np.zeros(1, np.bool_))
    shed_mw = shedder.shed(conditions).shed_mw.sum(axis=1)
    assert 0 < shedder.program_count < len(states) / 2
    for state, load_pu, found_mw in zip(states, conditions.load_pu, shed_mw, strict=True):
        expected = least_shedding(network, dict(zip(names, 1 - state, strict=True)), load_pu, by_priority=False)
        assert found_mw == pytest.approx(expected.sum(), rel=1e-4, abs=1e-4)
