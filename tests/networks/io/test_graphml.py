import networkx as nx
import pytest

from gridrel.base.errors import InputError
from gridrel.networks import load, save

FILE = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
  <key id="q" for="edge" attr.name="unavailability" attr.type="double"><default>0.01</default></key>
  <key id="c" for="node" attr.name="capacity_mw" attr.type="double"/>
  <key id="p" for="node" attr.name="peak_mw" attr.type="int"/>
  <key id="g" for="node" yfiles.type="nodegraphics"/>
  <graph edgedefault="undirected">
    <node id="A"><data key="c">INF</data></node>
    <node id="group">
      <graph edgedefault="undirected">
        <node id="B">
          <data key="p">5</data>
          <data key="g"><y:ShapeNode><y:NodeLabel>Mill</y:NodeLabel></y:ShapeNode></data>
        </node>
      </graph>
    </node>
    <edge id="L1" source="B" target="A"/>
    <edge source="A" target="B"><data key="q">0.5</data></edge>
  </graph>
</graphml>
"""


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "grid.graphml").write_text(text)
        return load(tmp_path / "grid.graphml")

    return run


def test_defaults_groups_labels_and_parallel_edges(read):
    network = read(FILE)
    assert [(b.name, b.from_bus, b.outage.unavailability) for b in network.branches] == [
        ("L1", "Mill", 0.01),
        ("A-Mill", "A", 0.5),
    ]
    assert (network.name, network.loads[0].bus, network.generators[0].capacity_mw) == ("grid", "Mill", float("inf"))


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
def test_a_file_from_networkx_is_read_as_its_graph(tmp_path, kind):
    graph = nx.Graph()
    graph.add_node(0, capacity_mw=50.0)
    graph.add_node(1, peak_mw=20)
    graph.add_edge(0, 1, unavailability=0.01)
    nx.write_graphml(kind(graph), tmp_path / "grid.graphml")
    assert load(tmp_path / "grid.graphml") == load(graph)


def test_utf_16_overrules_the_declaration(read, tmp_path):
    (tmp_path / "wide.graphml").write_text(FILE, encoding="utf-16")
    assert load(tmp_path / "wide.graphml") == read(FILE)


def test_networkx_reads_an_export(tmp_path):
    save(load("rbts"), tmp_path / "rbts.graphml")
    graph = nx.read_graphml(tmp_path / "rbts.graphml")
    assert (len(graph), graph.number_of_edges(), graph.nodes["BUS1"]["kv"]) == (6, 9, 230)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<graphml ", '<!DOCTYPE graphml [<!ENTITY a "b">]><graphml ', "entities are refused"),
        ('target="A"', 'target="Z"', "edge B–Z: There is no node 'Z'"),
        ('id="group"', 'id="A"', "node A: The node's id is missing or repeated"),
        ('id="L1"', 'directed="true"', "Some edges are directed"),
        ('data key="c"', 'data key="z"', "'z' is not declared"),
        (">0.5<", ">high<", "column unavailability: 'high' is not a number"),
        ('attr.name="peak_mw"', 'attr.name="loads"', "'loads' is not a table"),
        ('<edge id="L1" source="B" target="A"/>', "<hyperedge/>", "Hyperedges"),
    ],
)
def test_faults_name_their_place(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(FILE.replace(old, new))
