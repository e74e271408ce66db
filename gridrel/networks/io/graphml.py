"""GraphML files, by way of networkx graphs.

networkx's own reader expands XML entities, and ignores a key's default, so the XML is read here. GraphML has
no lists: the tables on a node or on the graph are JSON text.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.io.cells import as_flag, as_text
from gridrel.base.io.files import decode_xml, read_bytes
from gridrel.networks.io.draft import LAYOUT_KEY, Row
from gridrel.networks.io.graphs import GRAPH_TABLES, from_graph, to_graph
from gridrel.networks.network import Network

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_TYPE_NAMES = {bool: "boolean", int: "long", float: "double"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class _Key(NamedTuple):
    name: str | None  # None for a drawing's graphics.
    domain: str
    type: str
    default: str | None


def read_graphml(path: Path) -> Network:
    """The network that a file's node, edge and graph attributes describe."""
    text, warnings = decode_xml(read_bytes(path), str(path))
    network = from_graph(_GraphFile(path, text).graph(), str(path))
    return network._amended({}, warnings=warnings) if warnings else network


def to_graphml(network: Network) -> str:
    """The text of a GraphML file that reads back as an equal network."""
    graph = to_graph(network)
    root = Element("graphml", xmlns=_NAMESPACE)
    body = Element("graph", edgedefault="undirected")
    keys: dict[tuple[str, str, str], str] = {}

    def describe(element: Element, attributes: Mapping[str, Any]) -> None:
        for name, value in attributes.items():
            key = element.tag, name, _TYPE_NAMES.get(type(value), "string")
            SubElement(element, "data", key=keys.setdefault(key, f"d{len(keys)}")).text = _written(value)

    describe(body, graph.graph)
    for node, attributes in graph.nodes(data=True):
        describe(SubElement(body, "node", id=node), attributes)
    for branch in network.branches:
        edge = SubElement(body, "edge", id=branch.name, source=branch.from_bus, target=branch.to_bus)
        attributes = graph[branch.from_bus][branch.to_bus][branch.name]
        describe(edge, {name: value for name, value in attributes.items() if name not in ("from_bus", "to_bus")})
    for (domain, name, kind), key_id in keys.items():
        SubElement(root, "key", {"id": key_id, "for": domain, "attr.name": name, "attr.type": kind})
    root.append(body)
    indent(root)
    text = tostring(root, encoding="unicode").replace("\r", "&#13;")  # A parser would turn it into a line feed.
    if control := _NOT_XML.search(text):
        message = f"GraphML cannot hold the control character {control[0]!r} that a cell contains"
        raise InputError(Problem(message, "Remove it, or export to a folder", network.name))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _written(value: Any) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value)
    return "Infinity" if isinstance(value, float) and value == math.inf else as_text(value)


class _GraphFile:
    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._root = self._parse(text)
        limits.check_nesting(self._root, str(path), iter)
        self._keys = {
            key.get("id"): _Key(
                key.get("attr.name", None if "yfiles.type" in key.attrib else key.get("id")),
                key.get("for", "all"),
                key.get("attr.type", "string"),
                key.findtext("{*}default"),
            )
            for key in self._root.iterfind("{*}key")
        }

    def graph(self) -> Any:
        import networkx as nx

        bodies = self._root.findall("{*}graph")
        if len(bodies) != 1:
            raise self._fault(f"The file holds {len(bodies)} GraphML graphs", "Give a file with exactly one")
        body = bodies[0]
        if body.find(".//{*}hyperedge") is not None:
            raise self._fault("Hyperedges are not read", "Replace each by a node with an edge to each of its ends")
        # Searching at every depth flattens nested graphs, which editors use for groups.
        edges = body.findall(".//{*}edge")
        default = body.get("edgedefault") == "directed"
        directed = {edge.get("directed", as_text(default)) in ("true", "1") for edge in edges}
        if len(directed) > 1:
            raise self._fault("Some edges are directed and some are not", "Make them all undirected")
        graph: Any = nx.MultiDiGraph() if True in directed else nx.MultiGraph()
        attributes = self._attributes(self._root, "graphml", "") | self._attributes(body, "graph", "graph")
        graph.graph.update(
            {"name": self._path.stem} | self._with_tables(attributes, (*GRAPH_TABLES, LAYOUT_KEY), "graph")
        )
        self._add_nodes(graph, body.findall(".//{*}node"))
        self._add_edges(graph, edges)
        return graph

    def _add_nodes(self, graph: Any, nodes: list[Element]) -> None:
        labels = [(node.findtext("{*}data//{*}NodeLabel") or "").strip() for node in nodes]  # As yEd shows them.
        label_counts = Counter(labels)
        layout = graph.graph.get(LAYOUT_KEY)
        tables = [table for table in ("generators", "loads") if not (layout and table in graph.graph)]
        for node, label in zip(nodes, labels, strict=True):
            name = node.get("id")
            if name is None or name in graph:
                raise self._fault("The node's id is missing or repeated", "Give each its own", f"node {name or ''}")
            attributes = self._with_tables(self._attributes(node, "node", f"node {name}"), tables, f"node {name}")
            if label and label_counts[label] == 1:
                attributes.setdefault("name", label)
            graph.add_nodes_from([(name, attributes)])

    def _add_edges(self, graph: Any, edges: list[Element]) -> None:
        id_counts = Counter(edge.get("id") for edge in edges)
        for edge in edges:
            ends, key = (edge.get("source"), edge.get("target")), edge.get("id", "")
            place = f"edge {ends[0]}–{ends[1]}"
            for end in ends:
                if end not in graph:
                    raise self._fault(f"There is no node '{end}'", "Correct the id, or add the node", place)
            # networkx numbers the edges between each pair of nodes from 0, which names nothing.
            is_name = id_counts[key] == 1 and not key.isdigit() and key not in graph
            added = graph.add_edge(*ends, key if is_name else None)
            attributes = self._attributes(edge, "edge", place)
            if not graph.is_directed():  # It would forget the order of the ends.
                attributes.setdefault("from_bus", graph.nodes[ends[0]].get("name") or ends[0])
            graph.edges[*ends, added].update(attributes)

    def _attributes(self, element: Element, domain: str, place: str) -> Row:
        texts = {
            key.name: (key, key.default) for key in self._keys.values() if key.default and key.domain in (domain, "all")
        }
        for data in element.iterfind("{*}data"):
            if (key := self._keys.get(data.get("key"))) is None:
                raise self._fault(f"The key '{data.get('key')}' is not declared", "Add its <key> element", place)
            texts[key.name] = key, data.text or ""
        return {name: _typed(text.strip(), key.type) for name, (key, text) in texts.items() if name and text.strip()}

    def _with_tables(self, attributes: Row, tables: Iterable[str], place: str) -> Row:
        for table in attributes.keys() & tables:
            try:
                attributes[table] = json.loads(attributes[table])
            except (TypeError, ValueError, RecursionError):
                if table == "storage" and "power_mw" not in str(attributes[table]):
                    continue  # A remark, and no damaged table.
                fix = 'Write its rows as JSON, such as [{"name": "A", ...}], or rename the attribute'
                raise self._fault(f"The attribute '{table}' is not a table", fix, place) from None
            limits.check_nesting(attributes[table], str(self._path))
        return attributes

    def _parse(self, text: str) -> Element:
        from defusedxml import DefusedXmlException
        from defusedxml.ElementTree import fromstring

        try:
            return fromstring(text.lstrip())
        except DefusedXmlException:
            raise self._fault("XML entities are refused, as they can read other files", "Write them out") from None
        except (ParseError, ValueError, LookupError) as error:
            raise self._fault(f"The file is not valid XML ({error})", "Save it again as GraphML in UTF-8") from None

    def _fault(self, message: str, fix: str, place: str = "") -> InputError:
        return InputError(Problem(message, fix, str(self._path), place))


def _typed(text: str, kind: str) -> object:
    """Text that is not of its declared type stays text, for validation to judge where it matters."""
    with suppress(ValueError):
        if kind == "boolean":
            return as_flag(text)
        if kind in ("int", "long"):
            return int(text)
        if kind in ("float", "double"):
            return float(text)
    return text
