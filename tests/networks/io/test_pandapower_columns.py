"""Each of pandapower's columns is applied or reported, and what is applied agrees with pandapower itself."""

import copy
import inspect
import math
import random
import re
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.topology import unsupplied_buses

from gridrel.networks import load
from gridrel.networks.io.pandapower.columns import COLUMNS, LEFT_OUT, SUPPORTING_TABLES, Use

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

EMPTY = pp.create_empty_network()
CREATE_FUNCTIONS = {
    "line": ("line", "line_from_parameters"),
    "trafo": ("transformer", "transformer_from_parameters"),
    "trafo3w": ("transformer3w", "transformer3w_from_parameters"),
}
ARGUMENTS_THAT_ARE_NO_COLUMNS = {"net", "index", "kwargs", "geodata"}
PLACEHOLDERS_IN_THE_SCHEMA = {"vk0_x", "vkr0_x"}  # The x stands for hv, mv and lv.
PHASE_SHIFT_NOTE = "phase shifts in a loop"


def pandapower_columns(table):
    """Those of an empty net, of the create functions, and of the schema from which the manual is made."""
    columns = set(EMPTY[table])
    for name in CREATE_FUNCTIONS.get(table, (table,)):
        columns.update(inspect.signature(getattr(pp, f"create_{name}")).parameters)
    schema = Path(pp.__file__).parent / "network_schema" / f"{table}.py"
    if schema.exists():
        inputs = re.split(r"^_?res_\w+ =", schema.read_text(encoding="utf-8"), flags=re.MULTILINE)[0]
        columns.update(re.findall(r'"(\w+)": pa\.Column', inputs))
    return columns - ARGUMENTS_THAT_ARE_NO_COLUMNS - PLACEHOLDERS_IN_THE_SCHEMA


@pytest.mark.parametrize("table", COLUMNS)
def test_every_column_has_one_decision(table):
    decided = " ".join(COLUMNS[table].values()).split()
    assert len(decided) == len(set(decided))
    assert pandapower_columns(table) - set(decided) == set()


def test_every_table_has_a_decision():
    tables = {
        key for key, entry in EMPTY.items() if isinstance(entry, pd.DataFrame) and not key.startswith(("res_", "_"))
    }
    assert tables - set(COLUMNS).union(SUPPORTING_TABLES, *LEFT_OUT.values()) == set()


def random_tap(rng, prefix, sides):
    return {
        f"{prefix}_side": rng.choice(sides),
        f"{prefix}_neutral": 1,
        f"{prefix}_pos": rng.randint(-4, 6),
        f"{prefix}_step_percent": rng.uniform(0.5, 2.5),
        f"{prefix}_step_degree": 0.0,
        f"{prefix}_changer_type": rng.choice(["Ratio", "Ratio", "Symmetrical", None]),
    }


def random_net(seed):
    """Meshed 110, 20 and 10 kV levels of four buses each, with every kind of branch that rundcpp solves."""
    rng = random.Random(seed)
    between = rng.uniform
    net = copy.deepcopy(EMPTY)
    net.sn_mva = rng.choice([1, 37, 100])
    levels = hv, mv, lv = [list(pp.create_buses(net, 4, kv)) for kv in (110, 20, 10)]
    pp.create_ext_grid(net, hv[0])
    for buses in levels:
        for ends in (*pairwise(buses), rng.sample(buses, 2)):
            pp.create_line_from_parameters(
                net, *ends, between(1, 9), 0.1, between(0.1, 0.4), 10, 0.4, parallel=rng.randint(1, 2)
            )
        pp.create_switch(net, *rng.sample(buses, 2), "b", closed=rng.random() < 0.8, z_ohm=between(0.5, 9))
    pp.create_impedance(net, *rng.sample(hv, 2), 0.01, between(0.01, 0.1), between(10, 90))
    for low, kv in ((mv, 20), (mv, 20), (lv, 10)):
        pp.create_transformer_from_parameters(
            net, rng.choice(hv), rng.choice(low), between(20, 60), between(105, 115), kv * between(0.95, 1.05),
            between(0, 2), between(8, 16), between(0, 90), between(0, 3), parallel=rng.randint(1, 2),
            **random_tap(rng, "tap", ["hv", "lv"]), **random_tap(rng, "tap2", ["hv", "lv"]),
        )  # fmt: skip
    net.trafo["leakage_reactance_ratio_hv"] = between(0.2, 0.8)
    net.trafo["leakage_resistance_ratio_hv"] = between(0.2, 0.8)
    for _ in range(2):
        pp.create_transformer3w_from_parameters(
            net, *map(rng.choice, levels), between(105, 115), between(19, 21), between(9.5, 10.5), 60, 30, 40,
            between(9, 11), between(9, 11), between(9, 11), 0.3, 0.4, 0.5, between(0, 90), between(0, 3),
            tap_at_star_point=rng.random() < 0.5, **random_tap(rng, "tap", ["hv", "mv", "lv"]),
        )  # fmt: skip
    net.trafo3w["loss_side"] = rng.choice(["hv", "mv", "lv"])
    if seed % 2:
        add_tap_table(net, rng)
    pp.create_switch(net, net.line.from_bus[3], 3, "l", closed=False)
    pp.create_switch(net, net.trafo3w.mv_bus[0], 0, "t3", closed=rng.random() < 0.5)
    pp.create_loads(net, net.bus.index, [between(0, 5) for _ in net.bus.index], scaling=between(0.5, 1))
    pp.create_motor(net, rng.choice(lv), 2, 0.9, efficiency_percent=between(80, 95), loading_percent=between(50, 99))
    pp.create_ward(net, rng.choice(mv), 1, 1, 2, 1)
    return net


def add_tap_table(net, rng):
    rows = []
    for number, (table, infixes) in enumerate((("trafo", [""]), ("trafo3w", ["_hv", "_mv", "_lv"]))):
        net[table]["tap_dependency_table"] = net[table].index == 0
        net[table].loc[0, "id_characteristic_table"] = number
        for step in range(-4, 7):
            row = {"id_characteristic": number, "step": step, "voltage_ratio": rng.uniform(0.9, 1.1), "angle_deg": 0}
            row |= {f"vk{infix}_percent": rng.uniform(9, 12) for infix in infixes}
            rows.append(row | {f"vkr{infix}_percent": rng.uniform(0, 1) for infix in infixes})
    net["trafo_characteristic_table"] = pd.DataFrame(rows)


def closed_branches(network):
    opened = {switch.branch for switch in network.switches if switch.normally_open}
    return [branch for branch in network.branches if branch.name not in opened]


def angles_degree(network):
    """A DC power flow with the first bus as the slack, for the buses that pandapower has."""
    position = {bus.name: number for number, bus in enumerate(network.buses)}
    susceptance, power = np.zeros((len(position), len(position))), np.zeros(len(position))
    for branch in closed_branches(network):
        ends = [position[branch.from_bus], position[branch.to_bus]]
        susceptance[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / branch.x_pu
    for point in network.loads:
        power[position[point.bus]] -= point.peak_mw / 100
    angles = np.degrees([0, *np.linalg.solve(susceptance[1:, 1:], power[1:])])
    return angles[[bus.kind != "transformer" for bus in network.buses]]


@pytest.mark.parametrize("seed", range(8))
def test_dc_flows_are_those_of_rundcpp(seed):
    net = random_net(seed)
    network = load(net)
    pp.rundcpp(net)
    assert angles_degree(network) == pytest.approx(net.res_bus.va_degree.to_numpy(), rel=1e-8)
    assert network.warnings == ()


@pytest.mark.parametrize("seed", range(4))
def test_the_buses_without_supply_are_pandapowers(seed):
    whole, rng = random_net(seed), random.Random(seed)
    for table, target, column in (("line", "l", "to_bus"), ("trafo", "t", "lv_bus"), ("trafo3w", "t3", "hv_bus")):
        for index, bus in whole[table][column].items():
            pp.create_switch(whole, bus, index, target)
    seen = set()
    for _ in range(6):
        net = copy.deepcopy(whole)
        for table in ("line", "trafo", "trafo3w", "impedance", "switch"):
            net[table]["in_service"] = [rng.random() < 0.7 for _ in net[table].index]
        net.switch["closed"] = [rng.random() < 0.7 for _ in net.switch.index]
        net.bus.loc[rng.randint(1, 11), "in_service"] = False
        network = load(net)
        graph = nx.empty_graph(bus.name for bus in network.buses)
        graph.add_edges_from((branch.from_bus, branch.to_bus) for branch in closed_branches(network))
        supplied = nx.node_connected_component(graph, "bus_0")
        cut_off = {index for index in net.bus.index[net.bus.in_service] if f"bus_{index}" not in supplied}
        assert cut_off == unsupplied_buses(net)
        seen |= cut_off
    assert seen


def test_the_columns_said_to_change_nothing_leave_rundcpp_alone():
    net = random_net(0)
    pp.rundcpp(net)
    before, angles = load(net), net.res_bus.va_degree.to_numpy(copy=True)
    for table, uses in COLUMNS.items():
        for use in uses.keys() - {Use.APPLIED, Use.REPORTED}:
            for column in set(uses[use].split()) & set(net[table].select_dtypes("float")):
                if column != "va_degree":  # It turns every angle alike.
                    net[table][column] = net[table][column].fillna(0) * 1.1 + 0.01
    pp.rundcpp(net)
    assert net.res_bus.va_degree.to_numpy() == pytest.approx(angles)
    assert load(net) == before


@pytest.mark.parametrize(
    ("table", "cells", "words"),
    [
        ("trafo", {"shift_degree": 5.0}, f"{PHASE_SHIFT_NOTE}.*trafo 0"),
        ("trafo", {"tap_changer_type": "Ideal", "tap_pos": 3}, f"{PHASE_SHIFT_NOTE}.*trafo 0"),
        ("trafo", {"tap_changer_type": "Ratio", "tap_pos": 3, "tap_step_degree": 90.0}, PHASE_SHIFT_NOTE),
        ("trafo3w", {"shift_lv_degree": 150.0}, f"{PHASE_SHIFT_NOTE}.*trafo3w 0"),
        ("trafo", {"tap_dependent_impedance": True}, "splines.*trafo 0"),
        ("trafo", {"tap_dependency_table": True}, "trafo 0.*no row for this tap position"),
        ("impedance", {"xtf_pu": 0.5}, "differ by direction.*impedance 0"),
        ("ext_grid", {"min_p_mw": 5.0}, "min_p_mw.*ext_grid 0"),
        ("gen", {"controllable": False}, "not controllable.*gen 0"),
        ("load", {"controllable": True}, "Controllable loads.*load 0"),
    ],
)
def test_what_is_not_applied_is_reported(table, cells, words):
    net = random_net(0)
    pp.create_gen(net, 1, 5, max_p_mw=9, controllable=True)
    assert not re.search(words, " ".join(load(net).notes))
    for column, cell in cells.items():
        net[table].loc[0, column] = cell
    network = load(net)
    assert any(re.search(words, line) for line in (*network.notes, *network.warnings))


def test_vector_groups_that_cancel_round_every_loop_drive_no_flow():
    net = random_net(0)
    pp.rundcpp(net)
    flows_mw = net.res_line.p_from_mw.to_numpy(copy=True)
    net.trafo["shift_degree"] = [150.0, 150.0, -30.0]
    net.trafo3w = net.trafo3w.assign(shift_mv_degree=150.0, shift_lv_degree=-30.0)
    pp.rundcpp(net)
    assert net.res_line.p_from_mw.to_numpy() == pytest.approx(flows_mw)
    assert PHASE_SHIFT_NOTE not in " ".join(load(net).notes)


def test_ratings_are_at_pandapowers_loading_limit():
    net = copy.deepcopy(EMPTY)
    buses = pp.create_buses(net, 5, [110, 110, 20, 20, 10])
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 1, 0.1, 0.4, 0, 0.3, df=0.9, max_loading_percent=50)
    pp.create_transformer(net, 1, 2, "25 MVA 110/20 kV", df=0.8, max_loading_percent=120)
    pp.create_transformer3w(net, 1, 3, 4, "63/25/38 MVA 110/20/10 kV", max_loading_percent=70)
    pp.create_loads(net, buses[2:], [10, 20, 1])
    pp.rundcpp(net)
    ratings = {branch.name: branch.rating_mw for branch in load(net).branches}
    assert 31 / ratings["line_0"] == pytest.approx(net.res_line.loading_percent[0] / 50)
    assert 10 / ratings["trafo_0"] == pytest.approx(net.res_trafo.loading_percent[0] / 120)
    assert 20 / ratings["trafo3w_0_mv"] == pytest.approx(net.res_trafo3w.loading_percent[0] / 70)


def test_a_switchs_rated_current_limits_its_branch():
    net = copy.deepcopy(EMPTY)
    pp.create_buses(net, 3, 20)
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 2, 1)
    pp.create_line_from_parameters(net, 0, 1, 1, 0.1, 0.4, 0, 0.4)
    pp.create_switch(net, 0, 0, "l", in_ka=0.63)
    pp.create_switch(net, 1, 0, "l", in_ka=0.2)
    pp.create_switch(net, 1, 2, "b", in_ka=0.1)
    assert [branch.rating_mw for branch in load(net).branches] == pytest.approx([4 * math.sqrt(3), 2 * math.sqrt(3)])


@pytest.mark.parametrize("degrees", [140, 170])
def test_a_tcsc_has_the_reactance_that_pandapower_finds(degrees):
    net = copy.deepcopy(EMPTY)
    pp.create_buses(net, 3, 110)
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 2, 10)
    pp.create_lines_from_parameters(net, [0, 0], [1, 2], 10, 0.1, 0.4, 0, 0.4)
    pp.create_tcsc(net, 1, 2, 1, -10, 5, degrees, controllable=False)
    pp.runpp(net, numba=False)
    assert load(net).branches[2].x_pu * 110**2 / 100 == pytest.approx(net.res_tcsc.x_ohm[0])


def test_other_tables_are_reported():
    net = random_net(0)
    pp.control.ConstControl(net, "load", "p_mw", 0)
    pp.create_poly_cost(net, 0, "ext_grid", 1)
    net["loadcases"] = pd.DataFrame({"pload": [1.0, 0.1]})
    net["profiles"] = {"load": pd.DataFrame({"H0": [0.5]})}
    left_out = " ".join(note for note in load(net).notes if note.startswith("Left out"))
    assert [name in left_out for name in ("controller 0", "loadcases", "profiles", "poly_cost")] == [1, 1, 1, 0]
