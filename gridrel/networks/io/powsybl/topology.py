"""Busbars, connection points and the switches between them.

In a bus-breaker voltage level an element stands on a bus. In a node-breaker one it stands on a numbered node, and
nodes that are joined without a switch are one bus of the case.
"""

from collections import Counter, defaultdict

from gridrel.networks.io.draft import Row
from gridrel.networks.io.powsybl.rows import Element, GridRows
from gridrel.networks.io.reliability.equipment import NODE

_FEWEST_BAYS = 3
_LIBRARY_KINDS = {"BREAKER": "breaker", "DISCONNECTOR": "disconnector", "LOAD_BREAK_SWITCH": "disconnector"}
_CIM_KINDS = {
    "Breaker": "breaker", "ProtectedSwitch": "breaker", "Recloser": "recloser", "Fuse": "fuse",
    "Disconnector": "disconnector", "LoadBreakSwitch": "disconnector", "GroundDisconnector": "disconnector",
}  # fmt: skip


class Topology:
    """Adds the buses, and finds the one at each terminal. A `side` is '' or the terminal's number."""

    def __init__(self, rows: GridRows) -> None:
        self._rows = rows
        self._levels = {level.id: level for level in rows.elements("voltage_levels")}
        self._buses: dict[str, Row] = {}
        self._nodes: dict[tuple[str, int], Row] = {}
        for bus in rows.elements("bus_breaker_view_buses"):
            level = self._levels[bus["voltage_level_id"]]
            if not _is_node_breaker(level):
                kind = NODE if bus["fictitious"] or level["fictitious"] else None
                self._buses[bus.id] = rows.add("buses", bus, {"kv": level["nominal_v"], "kind": kind})
            if bus["fictitious_p0"]:
                rows.note("Left out: fictitious injections, which are a state estimator's mismatch", bus)
        self._detached = {
            (switch["voltage_level_id"], switch[node])
            for switch in rows.elements("switches")
            if switch["fictitious"] and switch["open"]
            for node in ("node1", "node2")
        }
        self._named_nodes = rows.named_nodes()
        sections = defaultdict(list)
        for section in rows.elements("busbar_sections"):
            sections[section["voltage_level_id"]].append(section)
        for level in filter(_is_node_breaker, self._levels.values()):
            self._add_nodes(level, sections[level.id])

    def bus(self, element: Element, side: str = "") -> Row | None:
        """The bus that a terminal is on, or would be on if it were connected."""
        level = self._level(element, side)
        if _is_node_breaker(level):
            return self._nodes.get((level.id, element[f"node{side}"]))
        return self._buses.get(element[f"bus_breaker_bus{side}_id"])

    def is_open(self, element: Element, side: str = "") -> bool:
        """Whether a terminal is disconnected with no switch in the model to show for it."""
        return not element[f"connected{side}"] and not _is_node_breaker(self._level(element, side))

    def is_detached(self, element: Element, side: str = "") -> bool:
        """Whether a terminal is disconnected, and not merely behind a real switch that is open."""
        has_stand_in = (element.level_id(side), element[f"node{side}"]) in self._detached
        return self.is_open(element, side) or (has_stand_in and not element[f"connected{side}"])

    def _level(self, element: Element, side: str) -> Element:
        return self._levels[element.level_id(side)]

    def _add_nodes(self, level: Element, sections: list[Element]) -> None:
        import networkx as nx

        rows, layout = self._rows, self._rows.grid.get_node_breaker_topology(level.id)
        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(layout.nodes.index)
        graph.add_edges_from(
            zip(layout.internal_connections["node1"], layout.internal_connections["node2"], strict=True)
        )
        bays = Counter([*layout.switches["node1"], *layout.switches["node2"]])
        bays.update(node for node, element_id in layout.nodes["connectable_id"].items() if element_id)
        selectors = layout.switches[layout.switches["kind"] == "DISCONNECTOR"]
        disconnectors = Counter([*selectors["node1"], *selectors["node2"]])
        sections_at = {section["node"]: section for section in sections}
        for nodes in sorted(nx.connected_components(graph), key=min):
            cells = {"kv": level["nominal_v"], "kind": None}
            here = [sections_at[node] for node in sorted(nodes) if node in sections_at]
            count = sum(bays[node] for node in nodes)
            # Where a bay forks to two busbars, three elements meet too.
            is_fork = count == _FEWEST_BAYS and sum(disconnectors[node] for node in nodes) == 2
            named = next(
                (self._named_nodes[level.id, n] for n in sorted(nodes) if (level.id, n) in self._named_nodes), None
            )
            if here:
                bus = rows.add("buses", here[0], cells | {"kind": NODE if here[0]["fictitious"] else None})
                for section in here[1:]:
                    rows.note("Busbar sections joined to another without a switch, and read as part of it", section)
            elif count >= _FEWEST_BAYS and not (sections or is_fork or level["fictitious"]):
                bus = rows.add("buses", named or level, cells, "" if named else f" bus {min(nodes)}")
                rows.draft.note(
                    "Nodes where three or more elements meet, taken as unmarked busbars", f"'{bus['name']}'"
                )
            elif count:
                bus = rows.add("buses", named or level, cells | {"kind": NODE}, "" if named else f" node {min(nodes)}")
            else:
                continue
            self._nodes.update({(level.id, node): bus for node in nodes})


def read_switches(rows: GridRows, topology: Topology) -> None:
    """Add each switch as a coupler with a switch on it."""
    for switch in rows.elements("switches"):
        first, second = topology.bus(switch, "1"), topology.bus(switch, "2")
        if first is None or second is None or first is second:
            rows.note("Left out: switches that do not join two buses", switch)
            continue
        cells = {"from_bus": first["name"], "to_bus": second["name"], "kind": "coupler"}
        coupler = rows.add("branches", switch, cells)
        if switch["fictitious"] and not switch["open"]:
            rows.note("Links without impedance, read as couplers that cannot be opened", switch)
            continue
        cells = {"branch": coupler["name"], "bus": first["name"], "kind": _kind(rows, switch)}
        rows.add("switches", switch, cells | {"normally_open": bool(switch["open"])})
        if switch.cells.get("CGMES.normalOpen") == ("false" if switch["open"] else "true"):
            rows.note("Switches that the scenario has in other than their normal state, taken as it has them", switch)


def _kind(rows: GridRows, switch: Element) -> str:
    if switch["fictitious"]:
        rows.note("Disconnected terminals, read as normally open disconnectors", switch)
        return "disconnector"
    if not (name := rows.cim_class(switch)):
        return _LIBRARY_KINDS[switch["kind"]]
    if name not in _CIM_KINDS:  # The library calls these breakers.
        rows.note(f"Switches of the class {name}, taken as disconnectors, which clear no fault", switch)
    return _CIM_KINDS.get(name, "disconnector")


def _is_node_breaker(level: Element) -> bool:
    return bool(level["topology_kind"] == "NODE_BREAKER")
