import networkx as nx
import pytest

from gridrel.base.errors import InputError
from gridrel.networks import Load, Outage, load


@pytest.fixture
def graph():
    graph = nx.Graph()
    graph.add_node(0, capacity_mw=50, generator_unavailability=0.02, unavailability=1e-4, pos=(1, 2))
    graph.add_node(1, peak_mw=20, customers=100, load_name="town")
    graph.add_edge(0, 1, unavailability=0.01)
    return graph


def test_attributes_directly_on_nodes(graph):
    network = load(graph)
    assert network.loads == (Load("town", "1", 20, customers=100),)
    assert (network.generators[0].name, network.generators[0].outage) == ("generator at 0", Outage(0.02))
    assert (network.buses[0].outage, network.buses[0].x, network.buses[0].y) == (Outage(1e-4), 1, 2)
    assert (network.branches[0].name, network.branches[0].outage) == ("0-1", Outage(0.01))


def test_lists_on_nodes_and_on_the_graph(graph):
    graph.add_node(2, name="Mill", generators={"U1": {"capacity_mw": 5}}, loads=[{"peak_mw": 1}, {"peak_mw": 2}])
    graph.graph["loads"] = [{"name": "pump", "bus": 2, "peak_mw": 3}]
    network = load(graph)
    assert [point.name for point in network.loads if point.bus == "Mill"] == [
        "load at Mill",
        "load at Mill_2",
        "pump",
    ]
    assert network.generators[1].name == "U1"


def test_parallel_edges_are_branches_but_opposite_arcs_are_one(graph):
    assert load(graph.to_directed()) == load(graph)
    multigraph = nx.MultiDiGraph(nx.to_dict_of_dicts(nx.empty_graph(2)))
    multigraph.add_nodes_from(graph.nodes(data=True))
    multigraph.add_edges_from([(0, 1), (0, 1), (1, 0, "spare", {"unavailability": 0.5})])
    assert [branch.name for branch in load(multigraph).branches] == ["0-1", "0-1_2", "spare"]


def test_edits_to_an_exported_graph_are_read():
    graph = load("rbts").to_networkx()
    graph.remove_edge("BUS1", "BUS3", "L6")
    graph.add_edge("BUS5", "BUS6", "L10", unavailability=0.1)
    network = load(nx.relabel_nodes(graph, {"BUS6": "END"}))
    assert [branch.name for branch in network.branches] == [f"L{n}" for n in (1, 2, 3, 4, 5, 7, 8, 9, 10)]
    assert network.loads[-1].bus == network.branches[-2].to_bus == "END"


def test_errors_name_the_node_or_edge(graph):
    graph.add_node(2, load_mw=4)
    graph.add_node(3, loads=7)
    graph.add_edge(1, 2, unavailability=2)
    with pytest.raises(InputError) as caught:
        load(graph)
    found = {(problem.row, problem.column) for problem in caught.value.problems}
    assert found == {("node 2", "load_mw"), ("node 3", "loads"), ("edge 1–2", "unavailability")}
