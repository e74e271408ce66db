"""Results written back onto a pandapower net and a networkx graph."""

import math

import networkx as nx
import pandapower as pp
import pytest

import gridrel

LINE = {"failure_rate_per_year": 0.5, "repair_hours": 4}


@pytest.fixture
def net():
    """Two lines in series, with indices out of order, repeated names and a load out of service."""
    net = pp.create_empty_network()
    for index in (7, 3, 5):
        pp.create_bus(net, 20, index=index)
    pp.create_ext_grid(net, 7)
    for index, ends, rate in ((9, (7, 3), 0.5), (2, (3, 5), 1.5)):
        data = LINE | {"failure_rate_per_year": rate}
        pp.create_line(net, *ends, 1, "NA2XS2Y 1x95 RM/25 12/20 kV", index=index, name="cable", **data)
    pp.create_switch(net, 3, 2, "l", type="CB")
    for index, bus, in_service in ((40, 5, True), (10, 3, True), (20, 3, False), (30, 5, True)):
        pp.create_load(net, bus, 2, index=index, name="farm", in_service=in_service)
    return net


@pytest.mark.filterwarnings("ignore")
def test_result_tables_by_element_index(net, tmp_path):
    before = gridrel.load(net)
    gridrel.feeders(net).write_to(net)
    assert net.res_reliability_load["hours_per_year"].tolist() == pytest.approx([8, 2, math.nan, 8], nan_ok=True)
    assert net.res_reliability_load.index.equals(net.load.index)
    assert net.res_reliability_bus.loc[5, "ens_mwh"] == pytest.approx(32)
    assert net.res_reliability_line["fussell_vesely"].to_dict() == pytest.approx({9: 1 / 3, 2: 2 / 3})
    assert net.res_reliability_system.loc["ens_mwh", "value"] == pytest.approx(36)
    pp.runpp(net)
    pp.to_json(net, tmp_path / "net.json")
    assert pp.from_json(tmp_path / "net.json").res_reliability_load.loc[10, "hours_per_year"] == 2
    assert gridrel.load(net) == before
    assert gridrel.load(net).notes == before.notes


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("study", [gridrel.assess, lambda case: gridrel.adequacy(case, peak=True, flow="none")])
def test_a_net_made_from_a_case(study):
    result = study("rbts")
    net = result.network.to_pandapower()
    result.write_to(net)
    found = net.res_reliability_load["unreliability"].set_axis(net.load["name"])
    assert found.to_dict() == result.loads["unreliability"].to_dict()


def test_attributes_on_a_graph(tmp_path):
    graph = nx.MultiGraph()
    graph.add_node(0, capacity_mw=math.inf)
    graph.add_node(2, peak_mw=3)
    graph.add_edges_from([(0, 1, {"unavailability": 0.01}), (1, 2, {"unavailability": 0.1})])
    graph.add_edge(1, 2, unavailability=0.1)
    before = gridrel.load(graph)
    gridrel.assess(graph).write_to(graph)
    assert graph.nodes[2]["res_unreliability"] == pytest.approx(1 - 0.99**2)
    assert "res_unreliability" not in graph.nodes[1]
    assert graph.edges[1, 2, 1]["res_fussell_vesely"] == pytest.approx(0.01 / (1 - 0.99**2), rel=0.02)
    assert graph.graph["res_system_unreliability"] == pytest.approx(1 - 0.99**2)
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    assert gridrel.load(graph) == before


def test_another_model_is_refused_and_left_alone(net):
    with pytest.raises(gridrel.InputError, match=r"not the model that was studied.*LOAD1"):
        gridrel.assess("rbts").write_to(net)
    assert "res_reliability_load" not in net
    with pytest.raises(gridrel.InputError, match="type str"):
        gridrel.assess("rbts").write_to("results.json")
