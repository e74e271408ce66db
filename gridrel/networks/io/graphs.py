"""Networks to and from networkx graphs."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from gridrel.base.io.cells import as_text, to_cell
from gridrel.networks.io.draft import LAYOUT_KEY, Draft, Row, layout_of, unused_name
from gridrel.networks.io.other_uses import NO_STORES, STORES_FIX, lists_stores
from gridrel.networks.network import Network
from gridrel.networks.schema import OUTAGE_COLUMNS, SCHEMA
from gridrel.networks.validation.headings import Likeness, heading_fix, known_column, likeness, resembled

if TYPE_CHECKING:
    import networkx as nx

# For each table that may sit on a node: the prefix of its attributes, and the one that it cannot lack.
_ON_NODES = {"generators": ("generator_", "capacity_mw"), "loads": ("load_", "peak_mw")}
GRAPH_TABLES = ("generators", "loads", "switches", "common_modes", "profile", "storage")
RESULT_ATTRIBUTES = (
    "res_unreliability",
    "res_frequency_per_year",
    "res_hours_per_year",
    "res_ens_mwh",
    "res_fussell_vesely",
)
"""What a study writes onto nodes and edges. They are no input."""

NamedAttributes = list[tuple[str, Any]]


def to_graph(network: Network) -> "nx.MultiGraph[str]":
    """Buses as nodes that list their generators and loads, and branches as edges keyed by name."""
    import networkx as nx

    graph: nx.MultiGraph[str] = nx.MultiGraph(name=network.name)
    graph.graph[LAYOUT_KEY] = layout_of(network)
    graph.add_nodes_from((str(row.pop("name")), row) for row in network.rows("buses"))
    for branch, row in zip(network.branches, network.rows("branches"), strict=True):
        graph.add_edge(branch.from_bus, branch.to_bus, branch.name)
        graph.edges[branch.from_bus, branch.to_bus, branch.name].update(row)
    for table in GRAPH_TABLES:
        rows = network.rows(table)
        if table in _ON_NODES and table not in network.columns("buses"):
            for row in rows:
                graph.nodes[str(row.pop("bus"))].setdefault(table, []).append(row)
        elif rows:
            graph.graph[table] = rows
    return graph


def from_graph(graph: Any, file: str = "graph") -> Network:
    """The network that a graph's node, edge and graph attributes describe."""
    return _read(graph, file).draft.build(str(graph.name or "graph"))


def names_in_graph(graph: Any) -> tuple[NamedAttributes, NamedAttributes, dict[str, str]]:
    """The name that each node and each edge gets, with its attributes; and the bus of each load."""
    reader = _read(graph, "graph")
    nodes = [(reader.bus_names[node], attributes) for node, attributes in graph.nodes(data=True)]
    edges = [(_text(row["name"]), attributes) for row, attributes in reader.edge_rows]
    return nodes, edges, {_text(row["name"]): _text(row.get("bus")) for _, row in reader.draft.rows["loads"]}


def _read(graph: Any, file: str) -> "_GraphReader":
    reader = _GraphReader(graph, file)
    for node, attributes in graph.nodes(data=True):
        reader.read_node(node, attributes)
    reader.read_edges()
    reader.read_graph_tables()
    reader.name_the_rest()
    return reader


class _GraphReader:
    def __init__(self, graph: Any, file: str) -> None:
        self.graph = graph
        self.draft = Draft(file, graph.graph.get(LAYOUT_KEY))
        self.bus_names = {node: _text(data.get("name")) or _text(node) for node, data in graph.nodes(data=True)}
        self.bus_columns = set(self.draft.stored_columns("buses"))
        self.unnamed: list[tuple[Row, str]] = []
        self.edge_rows: list[tuple[Row, Mapping[Any, Any]]] = []

    def read_node(self, node: Hashable, attributes: Mapping[Any, Any]) -> None:
        name, place = self.bus_names[node], f"node {node}"
        bus = _filled(attributes)
        for table in _ON_NODES:
            rows = [] if table in self.bus_columns else self._listed(bus.pop(table, []), place, table)
            if direct := self._take_direct(bus, table, place):
                rows.append(direct)
            for row in rows:
                self._add(table, place, {**row, "bus": name}, f"{table.removesuffix('s')} at {name}")
        position: Any = bus.get("pos")
        if not isinstance(position, str) and hasattr(position, "__len__") and len(position) == 2:
            del bus["pos"]
            bus = {"x": position[0], "y": position[1], **bus}
        self.draft.add("buses", place, {"name": name} | bus | {"name": name})  # It is the first column, and wins.

    def read_edges(self) -> None:
        edges = list(self._edges())
        key_counts = Counter(key for _, _, key, _ in edges)
        for first, second, key, attributes in edges:
            start, end = self.bus_names[first], self.bus_names[second]
            row = _filled(attributes)
            if _text(row.get("from_bus")) == end or _text(row.get("to_bus")) == start:
                start, end = end, start  # An undirected graph does not keep the order of the ends.
            if isinstance(key, str) and key_counts[key] == 1:
                row.setdefault("name", key)
            row.update(from_bus=start, to_bus=end)
            row = self._add("branches", f"edge {first}–{second}", row, f"{start}-{end}")
            self.edge_rows.append((row, attributes))

    def read_graph_tables(self) -> None:
        for key, given in self.graph.graph.items():
            table = resembled(str(key), dict.fromkeys(GRAPH_TABLES, ()))
            if table is None or isinstance(given, str | int | float | None):
                continue
            if table == "storage" and not (key == table and _lists_stores(given)):
                self.draft.warn(NO_STORES, f"{STORES_FIX}, and call it '{table}'", f"attribute {key}")
            elif key != table:
                if table not in self.graph.graph:
                    self.draft.error(f"attribute {key}", "", "No table has this name", f"Rename it to '{table}'")
            elif table in ("common_modes", "profile"):
                self.draft.whole_tables[table] = given
            else:
                for number, row in enumerate(self._listed(given, f"attribute {table}", table), 1):
                    bus = row.get("bus")
                    if isinstance(bus, Hashable) and bus in self.bus_names:
                        row["bus"] = self.bus_names[bus]
                    self._add(table, f"{table} row {number}", row, f"{table}_{number}")

    def name_the_rest(self) -> None:
        """Last of all, so that a name made here cannot take one of the user's."""
        taken = {_text(row.get("name")) for rows in self.draft.rows.values() for _, row in rows}
        for row, wanted in self.unnamed:
            row["name"] = unused_name(wanted, taken)

    def _add(self, table: str, place: str, row: Row, default_name: str) -> Row:
        row = {"name": None} | row
        self.draft.add(table, place, row)
        if all(known_column(key, table) != "name" or to_cell(value) is None for key, value in row.items()):
            self.unnamed.append((row, default_name))
        return row

    def _edges(self) -> Iterator[tuple[Hashable, Hashable, Hashable, Mapping[Any, Any]]]:
        """Each branch once: two opposite arcs with the same attributes are one, as after `to_directed`."""
        if self.graph.is_multigraph():
            edges = self.graph.edges(keys=True, data=True)
        else:
            edges = ((first, second, None, data) for first, second, data in self.graph.edges(data=True))
        unpaired: Counter[object] = Counter()
        for first, second, key, data in edges:
            if self.graph.is_directed():
                content = frozenset((name, to_cell(value)) for name, value in _filled(data).items())
                if first != second and unpaired[second, first, content]:
                    unpaired[second, first, content] -= 1
                    self.draft.note("Opposite arcs with equal attributes, read as one branch", f"{second}–{first}")
                    continue
                unpaired[first, second, content] += 1
                self.draft.note("Arcs read as branches that carry supply both ways", f"{first}–{second}")
            yield first, second, key, data

    def _listed(self, given: Any, place: str, table: str) -> list[Row]:
        """Rows from a list of dicts, one dict, a dict of dicts by name, or a DataFrame."""
        if hasattr(given, "columns"):
            given = (given if given.index.name in (None, *given.columns) else given.reset_index()).to_dict("records")
        elif isinstance(given, Mapping):
            by_name = all(isinstance(row, Mapping) for row in given.values())
            given = [{"name": name, **row} for name, row in given.items()] if by_name else [given]
        if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
            return [_filled(row) for row in given]
        self.draft.error(place, table, "This is not a list of rows", "Give a list of dicts, one for each row")
        return []

    def _take_direct(self, bus: Row, table: str, place: str) -> Row:
        """Move the attributes of a load or a unit that sit directly on a node out of the bus's row."""
        prefix, size = _ON_NODES[table]
        row = {}
        for key in [key for key in bus if key not in self.bus_columns]:
            column = known_column(key.removeprefix(prefix), table)
            if column == "maintenance" and not key.startswith(prefix):
                continue  # It may well be a remark on the bus.
            if column not in (None, "bus") and (key.startswith(prefix) or column not in SCHEMA["buses"]):
                row[str(column)] = bus.pop(key)
        for key in [key for key in bus if key not in self.bus_columns]:
            word = key.removeprefix(prefix)
            if row and word != key:
                row[word] = bus.pop(key)
            elif resembled(key, {table: ()}) and isinstance(bus[key], list | tuple | Mapping):
                self.draft.error(place, key, f"'{key}' is not read", f"Rename it to '{table}'")
            elif not row and (alike := _like_size(key)) and alike.column == size and _is_amount(bus[key]):
                message = f"'{key}' is not read, but it looks like data for the attribute '{size}'"
                self.draft.error(place, key, message, heading_fix(key, alike))
        if row and table == "generators" and row.keys().isdisjoint(OUTAGE_COLUMNS) and bus.keys() & OUTAGE_COLUMNS:
            what = "Nodes whose outage data went to the bus, as the unit's need the prefix 'generator_'"
            self.draft.note(what, place.removeprefix("node "))
        return {size: None, **row} if row else {}


def _lists_stores(given: Any) -> bool:
    """Whether a graph's attribute has the figures of stores, in any of the forms that rows may take."""
    if hasattr(given, "columns"):
        return lists_stores(given.columns)
    rows = [given, *given.values()] if isinstance(given, Mapping) else given
    return isinstance(rows, list | tuple) and (
        not rows or any(isinstance(row, Mapping) and lists_stores(row) for row in rows)
    )


def _like_size(key: str) -> Likeness | None:
    """The attribute, peak_mw or capacity_mw, that a node's unknown attribute resembles."""
    meant = ((likeness(key, table), size) for table, (_, size) in reversed(_ON_NODES.items()))
    return next((alike for alike, size in meant if alike and alike.column == size), None)


def _is_amount(value: object) -> bool:
    return isinstance(value, Real) and value != 0


def _filled(attributes: Mapping[Any, Any]) -> Row:
    given = ((str(key), value) for key, value in attributes.items() if key not in RESULT_ATTRIBUTES)
    return {key: value for key, value in given if to_cell(value) is not None}


def _text(value: object) -> str:
    return as_text(to_cell(value))
