import json
import math
import sys

import networkx as nx
import pandapower as pp
import pandapower.networks as examples
import pandas as pd
import pytest
from pandapower.topology import unsupplied_buses

import gridrel
from gridrel.base.errors import InputError
from gridrel.networks import load

CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"


@pytest.fixture
def net():
    net = pp.create_empty_network()
    pp.create_buses(net, 3, vn_kv=20, index=[0, 1, 7])
    pp.create_ext_grid(net, 0)
    pp.create_line(net, 0, 1, 2.0, CABLE)
    pp.create_load(net, 1, p_mw=2, scaling=0.5)
    return net


@pytest.fixture(scope="module")
def rts():
    net = examples.case24_ieee_rts()
    for table in ("line", "trafo", "gen", "sgen", "ext_grid"):
        net[table]["failure_rate_per_year"] = 0.5
        net[table]["repair_hours"] = 16.0
    return net


def noted(network, words):
    return any(words in note for note in network.notes)


def test_rts_24_from_python_and_from_json(rts, tmp_path):
    network = load(rts)
    assert (len(network.buses), len(network.branches), len(network.generators)) == (24, 38, 33)
    assert sum(unit.capacity_mw for unit in network.generators) == 3405
    assert sum(point.peak_mw for point in network.loads) == 2850
    assert {part.outage.repair_hours for part in (*network.branches, *network.generators)} == {16}
    assert (network.branches[0].x_pu, network.branches[0].rating_mw) == pytest.approx((0.0139, 175))
    assert network.buses[0].x is not None
    assert network.warnings == ()
    pp.to_json(rts, str(tmp_path / "rts.json"))
    assert load(tmp_path / "rts.json") == network


def test_the_choice_of_static_generators(rts, net):
    assert len(load(rts, static_generators="none").generators) == 11
    pp.create_sgen(net, 1, 0.1, type="PV", controllable=True, max_p_mw=0.1)
    pp.create_sgen(net, 1, 8.4)
    pp.create_sgen(net, 1, -1)
    pp.create_asymmetric_sgen(net, 1, 1, 1, 1, scaling=2)
    assert len(load(net).generators) == 1
    assert noted(load(net), "not dispatchable (--static-generators auto) (4): sgen 0–2; asymmetric_sgen 0.")
    assert [unit.capacity_mw for unit in load(net, static_generators="all").generators] == [
        math.inf,
        0.1,
        8.4,
        6,
    ]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "make", [examples.example_multivoltage, examples.mv_oberrhein, examples.create_cigre_network_mv]
)
def test_the_same_buses_lose_supply_as_in_pandapower(make):
    net = make()
    net.line.loc[net.line.index[::4], "in_service"] = False
    network = load(net)
    opened = {switch.branch for switch in network.switches if switch.normally_open}
    graph = nx.empty_graph(bus.name for bus in network.buses)
    graph.add_edges_from((branch.from_bus, branch.to_bus) for branch in network.branches if branch.name not in opened)
    infeeds = [unit.bus for unit in network.generators if math.isinf(unit.capacity_mw)]
    supplied = set().union(*(nx.node_connected_component(graph, bus) for bus in infeeds))
    cut_off = {row["source_index"] for row in network.rows("buses") if row["name"] not in supplied}
    assert cut_off == unsupplied_buses(net) != set()
    assert network.warnings == ()


def test_parallel_circuits_share_their_data_and_switches(net):
    net.line["parallel"] = 2
    net.line["failure_rate_per_km_year"] = 0.1
    net.line["repair_hours"] = 5
    pp.create_switch(net, 1, 0, "l", closed=False, type="CB")
    network = load(net)
    assert [branch.outage.failure_rate_per_year for branch in network.branches] == [0.2, 0.2]
    assert [(switch.branch, switch.kind, switch.normally_open) for switch in network.switches] == [
        ("line_0_c1", "breaker", True),
        ("line_0_c2", "breaker", True),
    ]
    row = network.rows("branches")[1]
    assert (row["source_table"], row["source_index"], row["std_type"]) == ("line", 0, CABLE)


def test_a_three_winding_transformer_is_one_component(net):
    pp.create_transformer3w(net, 0, 1, 7, "63/25/38 MVA 110/20/10 kV", name="T")
    pp.create_switch(net, 7, 0, "t3", closed=False)
    with pytest.raises(InputError, match="No component has outage data"):
        load(net)._require_outage_data()
    net.trafo3w["unavailability"] = 0.01
    network = load(net)
    star = network.buses[-1]
    assert (star.name, star.kind, star.outage.unavailability) == ("T", "transformer", 0.01)
    assert [(branch.name, branch.outage.unavailability) for branch in network.branches[1:]] == [
        (f"T_{side}", 0) for side in ("hv", "mv", "lv")
    ]
    assert [switch.branch for switch in network.switches] == ["T_lv"]
    net.bus.loc[7, "in_service"] = False
    assert (len(load(net).branches), load(net).switches) == (3, ())


def test_a_bus_switch_is_a_coupler_that_can_fail(net):
    pp.create_switch(net, 1, 7, "b", closed=False, unavailability=0.01, switching_hours=2)
    network = load(net)
    coupler, switch = network.branches[-1], network.switches[0]
    assert (coupler.kind, coupler.to_bus, coupler.outage.unavailability) == ("coupler", "bus_7", 0.01)
    assert (switch.branch, switch.normally_open, switch.switching_hours) == (coupler.name, True, 2)
    assert network.warnings == ()


def test_every_kind_of_demand(net):
    pp.create_motor(net, 1, 0.9, 0.9, efficiency_percent=90, loading_percent=50, scaling=0.5)
    pp.create_asymmetric_load(net, 1, 1, 2, 3, scaling=0.5)
    pp.create_ward(net, 1, 4, 0, 1, 0)
    pp.create_xward(net, 1, 6, 0, 1, 0, 0, 1, 1)
    pp.create_load(net, 1, 2, peak_mw=9)
    peaks = {point.name: point.peak_mw for point in load(net).loads}
    assert peaks == {
        "load_0": 1,
        "load_1": 9,
        "asymmetric_load_0": 3,
        "motor_0": 0.25,
        "ward_0": 5,
        "xward_0": 7,
    }


def test_whatever_is_left_out_is_noted(net):
    before = load(net)
    dead = pp.create_bus(net, 20, in_service=False)
    pp.create_line(net, 1, dead, 1, CABLE)
    pp.create_switch(net, 1, 1, "l")
    pp.create_load(net, 1, 1, in_service=False)
    pp.create_load(net, 1, -1)
    pp.create_gen(net, 1, -5)
    pp.create_storage(net, 1, 1, 0)
    pp.create_dcline(net, 0, 7, 1, 0, 0, 1, 1, in_service=False)
    pp.create_bus_dc(net, 100)
    network = load(net)
    assert network == before
    left_out = " ".join(note for note in network.notes if note.startswith("Left out"))
    for element in (
        "bus 8",
        "line 1",
        "switch 0",
        "load 1",
        "load 2",
        "gen 0",
        "storage 0",
        "dcline 0",
        "bus_dc 0",
    ):
        assert element in left_out


def test_capacity_is_the_limit_where_there_is_one(net):
    pp.create_ext_grid(net, 1, max_p_mw=30)
    pp.create_gen(net, 1, -5, max_p_mw=100)
    pp.create_gen(net, 1, 8, scaling=0.5)
    assert [unit.capacity_mw for unit in load(net).generators] == [math.inf, 30, 100, 4]


def test_an_infeed_limited_to_nothing_is_doubted(net):
    net.ext_grid["max_p_mw"] = 0.0
    (warning,) = load(net).warnings
    assert "ext_grid 0, column max_p_mw" in warning


def test_names_are_made_unique(net):
    net.bus["name"] = ["A", "A", 5]
    net.line["name"] = "5"
    network = load(net)
    assert [part.name for part in (*network.buses, *network.branches)] == [
        "A_bus_0",
        "A_bus_1",
        "5",
        "5_line_0",
    ]


def test_errors_name_the_element(net):
    net.line["failure_rate"] = 1.0
    net.ext_grid["unavailability"] = 2.0
    pp.create_load(net, 1, 1)
    net.load.loc[1, "bus"] = 99
    with pytest.raises(InputError) as caught:
        load(net)
    found = {(problem.row, problem.column) for problem in caught.value.problems}
    assert found == {("line 0", "failure_rate"), ("ext_grid 0", "unavailability"), ("load 1", "bus")}


def test_json_does_not_open_the_files_that_it_names(net, tmp_path):
    document = json.loads(pp.to_json(net))
    table = document["_object"]["bus"]
    (tmp_path / "other.json").write_text(table["_object"])
    table["_object"] = str(tmp_path / "other.json")
    (tmp_path / "net.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="table bus: The table is damaged"):
        load(tmp_path / "net.json")


def test_json_imports_nothing_that_it_names(net, tmp_path, monkeypatch):
    (tmp_path / "bystander.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    document = json.loads(pp.to_json(net))
    document["_module"] = document["_object"]["bus"]["_module"] = "bystander"
    document["_object"]["extra"] = {"_module": "bystander", "_class": "Thing", "_object": "{}"}
    (tmp_path / "net.json").write_text(json.dumps(document))
    assert load(tmp_path / "net.json") == load(net)
    assert "bystander" not in sys.modules


@pytest.mark.parametrize("orient", ["split", "columns"])
def test_json_of_pandapower_2(net, tmp_path, orient):
    frames = {table: net[table] for table in ("bus", "line", "load", "ext_grid")}
    frames["bus_geodata"] = pd.DataFrame({"x": [3.0], "y": [4.0]}, index=[7])
    tables = {
        table: {"_class": "DataFrame", "_object": frame.to_json(orient=orient), "orient": orient}
        for table, frame in frames.items()
    }
    (tmp_path / "net.json").write_text(json.dumps({"_class": "pandapowerNet", "_object": json.dumps(tables)}))
    network = load(tmp_path / "net.json")
    assert (network.branches, network.loads) == (load(net).branches, load(net).loads)
    assert (network.buses[2].x, network.buses[2].y) == (3, 4)


def test_pandapower_1_and_excel_exports_are_refused_with_the_way_out(net, tmp_path):
    with pd.ExcelWriter(tmp_path / "net.xlsx", engine="openpyxl") as book:
        for sheet, frame in pp.io_utils.to_dict_of_dfs(net).items():
            frame.to_excel(book, sheet_name=sheet[:31])
    (tmp_path / "net.json").write_text(json.dumps({"bus": {"vn_kv": {"0": 20}}}))
    net.load = net.load.rename(columns={"p_mw": "p_kw"})
    for source, reason in [(tmp_path / "net.xlsx", "Excel export"), (tmp_path / "net.json", "kW"), (net, "kW")]:
        with pytest.raises(InputError, match=f"{reason}.*to_json"):
            load(source)


def test_a_dc_line_supplies_the_load_behind_it(net):
    pp.create_dcline(net, 0, 7, 1, 0, 0, 1, 1)
    pp.create_load(net, 7, 1)
    result = gridrel.assess(load(net, reliability="typical"))
    assert result.loads.loc["load_1", "unreliability"] == pytest.approx(0.01, abs=0.001)
    assert (result.network.branches[-1].kind, result.network.branches[-1].rating_mw) == ("hvdc", 1)
    assert noted(result.network, "DC lines without max_p_mw")


def test_storage_and_batteries_with_an_energy_are_stores(net):
    pp.create_storage(net, 1, 0.5, 10, min_e_mwh=2, min_p_mw=-3, max_p_mw=1, efficiency_percent=90)
    pp.create_storage(net, 1, -0.5, 4, sn_mva=2, efficiency_percent=0.95, profile="Storage_PV3")
    pp.create_sgen(net, 1, 1.5, type="battery", max_e_mwh=6)
    network = load(net)
    found = {store.name: (store.power_mw, store.energy_mwh, store.efficiency) for store in network.storage}
    assert found == {"storage_0": (3, 8, 0.9), "storage_1": (2, 4, 0.95), "sgen_0": (1.5, 6, None)}
    assert not network.warnings


def test_a_loads_profile_is_read_only_beside_its_series(net):
    net.load["profile"] = "H0"
    network = load(net)
    assert (network.loads[0].profile, network.warnings) == (None, ())
    net["profile"] = [{"hour": 1, "load_pu": 1, "H0": 0.5}]
    assert load(net).unit_profiles == {"H0": (0.5,)}


def test_an_exported_shift_lowers_the_flow_whichever_side_is_the_high_one():
    pair = {"from_bus": "A", "to_bus": "B", "x_pu": 0.1}
    for kv in (110, 220, 380):
        network = gridrel.Network(
            buses=[{"name": "A", "kv": 220}, {"name": "B", "kv": kv}],
            branches=[{"name": "PST", **pair, "shift_degrees": 2.0}, {"name": "L", **pair}],
            generators=[{"name": "G", "bus": "A", "capacity_mw": math.inf}],
            loads=[{"name": "TOWN", "bus": "B", "peak_mw": 150}],
        )
        net = network.to_pandapower()
        pp.rundcpp(net)
        assert abs(net.res_trafo.p_hv_mw[0]) == pytest.approx(75 - 100 * math.radians(2) / 0.2)
        net.trafo["shift_degree"] *= 2
        assert load(net).branches[0].shift_degrees == 4


def test_only_a_converter_in_slack_mode_is_a_source(net):
    dc_bus = pp.create_bus_dc(net, 100)
    pp.create_vsc(net, 1, dc_bus, 0.1, 1, 0.1)
    pp.create_vsc(net, 7, dc_bus, 0.1, 1, 0.1, control_mode_ac="slack")
    net["fuel_cell"] = pd.DataFrame({"bus": [1]})
    network = load(net)
    assert [(unit.name, unit.bus) for unit in network.generators[1:]] == [("vsc_1", "bus_7")]
    assert noted(network, "vsc 0")
    assert noted(network, "fuel_cell 0")
    assert network.warnings == ()


def test_rates_per_km_on_placeholder_lengths_are_doubted(net):
    pp.create_lines(net, [0, 0], [1, 7], 1.0, CABLE)
    net.line = net.line.assign(length_km=1.0, failure_rate_per_km_year=0.1, repair_hours=5)
    (warning,) = load(net).warnings
    assert "placeholder" in warning


def test_an_export_runs_a_power_flow_and_its_edits_are_read():
    net = pp.from_json_string(pp.to_json(load("rbts").to_pandapower()))
    assert load(net) == load("rbts")
    pp.rundcpp(net)
    assert net.res_line.p_from_mw.iloc[-1] == pytest.approx(20)
    net.load.loc[0, "p_mw"] = 90
    net.line.loc[0, "unavailability"] = 0.0018
    net.line.loc[1, "in_service"] = False
    network = load(net)
    assert (network.loads[0].peak_mw, network.branches[0].outage.unavailability) == (90, 0.0018)
    assert [branch.name for branch in network.branches[:2]] == ["L1", "L3"]
