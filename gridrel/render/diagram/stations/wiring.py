"""What lies above what. Every bus is a horizontal node, and every branch a vertical drop from one node to another.

A branch between two buses of one level, such as a tie, is two drops to a node of its own, which is its bend. Each plant
and load is a node too. Buses keep their numbers as nodes, and the other nodes follow them.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gridrel.render.diagram.stations.switchgear import Arrangement, Station
from gridrel.render.diagram.topology import Part, Topology, adjacency

# Lengths along a drop, in pixels.
SWITCH, TRANSFORMER, LEAD = 22.0, 36.0, 16.0
SHORTEST_LINE, STUB, BUSBAR_GAP = 50.0, 38.0, 28.0
TIE = 150.0  # Enough to pass below a spur and its load.
ACROSS_OPEN = 1000  # The depth that an open branch adds, so that the supply takes it last.

Symbol = tuple[str, str]  # "switch", "transformer", "plant" or "load", and its name.


class Drop(NamedTuple):
    upper: int
    lower: int
    length: float  # The least that is needed, clear of crossings.
    symbols: tuple[Symbol, ...] = ()  # From top to bottom.


def symbol_length(symbol: Symbol) -> float:
    return TRANSFORMER if symbol[0] == "transformer" else SWITCH


class Wiring:
    """The nodes and drops of a part of a network."""

    def __init__(self, topology: Topology, part: Part) -> None:
        self._topology, self._part = topology, part
        self._ends: list[list[int]] = part.ends.tolist()
        self.node_count = len(part.buses)
        self.drops: list[Drop] = []
        self.clearances: list[Drop] = []  # Not drawn: they only keep one node below another.
        self.drops_of: list[list[int]] = []  # For each branch, from its from-bus to its to-bus.
        self.stubs: dict[Symbol, int] = {}  # The drop of each plant and load.
        self.busbars = {number for number, bus in enumerate(part.buses) if bus.outage or bus.kind == "busbar"}
        self.in_string: set[int] = set()  # The nodes on a ring or a diameter, which has to stay straight.
        self.in_station: set[int] = set()  # The drops that make up those strings.
        self.at_upper_end: set[Symbol] = set()  # The switches that belong at the top of their drops.

        self._is_coupler = self._station_couplers()
        self._depth = self._depths()
        self._add_stubs()
        self._row: dict[int, int] = defaultdict(int)
        arrangements = []
        for station in self._stations():
            arrangements.append(station.arrangement())
            self._row.update(station.rows(arrangements[-1]))
        ring_of = {bus: ring for ring in arrangements if ring.is_ring for bus in ring.tiers}
        for branch in range(len(part.branches)):
            self._add_branch(branch, ring_of)
        for arrangement in arrangements:
            self._keep_together(arrangement)
        self._find_other_busbars()
        # A bus with nothing on it still needs a column, which it gets from a drop that is not drawn.
        for bus in sorted(set(range(len(part.buses))).difference(*(drop[:2] for drop in self.drops))):
            self.drops.append(Drop(bus, self._new_node(), BUSBAR_GAP))

    def _station_couplers(self) -> list[bool]:
        """An open coupler with no other beside it is a tie, whose ends may lie far apart."""
        part = self._part
        is_coupler = np.array([branch.kind == "coupler" for branch in part.branches], dtype=bool)
        couplers_at = np.bincount(part.ends[is_coupler].ravel(), minlength=len(part.buses))
        is_tie = part.is_open & (couplers_at[part.ends].max(axis=1) == 1)
        return list(is_coupler & ~is_tie)

    def _depths(self) -> list[int]:
        """The number of lines and transformers between each bus and the main supplies of its island."""
        part, count = self._part, len(self._part.buses)
        steps = np.where(self._is_coupler, 1e-6, np.where(part.is_open, ACROSS_OPEN, 1))
        graph = np.full((count, count), np.inf)
        np.minimum.at(graph, tuple(part.ends.T), steps)
        graph[np.isinf(graph)] = 0
        islands, island_of = connected_components(csr_array(graph), directed=False)
        self._roots: list[int] = []
        for island in range(islands):
            buses = np.flatnonzero(island_of == island)
            supply_mw = part.supply_mw[buses]
            if supply_mw.any():
                self._roots += buses[supply_mw >= supply_mw.max() / 2].tolist()
            else:
                self._roots.append(max(buses.tolist(), key=lambda bus: part.buses[bus].kv or 0))
        depths = dijkstra(csr_array(graph), directed=False, indices=self._roots, min_only=True)
        return [round(depth) for depth in depths.tolist()]

    def _new_node(self) -> int:
        self.node_count += 1
        return self.node_count - 1

    def _add_stubs(self) -> None:
        for number, bus in enumerate(self._part.buses):
            for plant in dict.fromkeys(unit.plant for unit in self._topology.units_at.get(bus.name, ())):
                self.stubs["plant", plant] = len(self.drops)
                self.drops.append(Drop(self._new_node(), number, STUB))
            for load in self._topology.loads_at.get(bus.name, ()):
                self.stubs["load", load.name] = len(self.drops)
                self.drops.append(Drop(number, self._new_node(), STUB))

    def _stations(self) -> list[Station]:
        coupled: dict[int, dict[int, bool]] = defaultdict(dict)
        circuits: dict[int, int] = defaultdict(int)
        incoming = set(self._roots)
        for stub in self.drops:
            circuits[min(stub.upper, stub.lower)] += 1
        for branch, (first, second), is_coupler in zip(self._part.branches, self._ends, self._is_coupler, strict=True):
            has_breaker = any(switch.kind == "breaker" for switch in self._topology.switches_on.get(branch.name, ()))
            for bus, other in ((first, second), (second, first)):
                if is_coupler:
                    coupled[bus][other] = has_breaker
                else:
                    circuits[bus] += 1
                    if self._depth[other] < self._depth[bus]:
                        incoming.add(bus)
        graph = adjacency(len(self._part.buses), self._part.ends[self._is_coupler])
        station_of = connected_components(graph, directed=False)[1]
        stations: dict[int, dict[int, dict[int, bool]]] = defaultdict(dict)
        for bus in sorted(coupled):
            stations[station_of[bus]][bus] = coupled[bus]
        return [Station(buses, circuits, incoming, frozenset(self.busbars)) for buses in stations.values()]

    def _add_branch(self, number: int, ring_of: dict[int, Arrangement]) -> None:
        branch, (first, second) = self._part.branches[number], self._ends[number]
        switches = self._topology.switches_on.get(branch.name, ())
        near: list[Symbol] = [("switch", switch.name) for switch in switches if switch.bus == branch.from_bus]
        far: list[Symbol] = [("switch", switch.name) for switch in switches if switch.bus != branch.from_bus]
        if branch.kind == "transformer":
            near.append(("transformer", branch.name))
        shortest = 0.0 if branch.kind == "coupler" else SHORTEST_LINE

        def drop(upper: int, lower: int, symbols: list[Symbol]) -> int:
            length = max(LEAD + sum(map(symbol_length, symbols)), BUSBAR_GAP, shortest)
            if branch.kind not in ("coupler", "transformer") and len(symbols) > 1:
                length += LEAD  # For the name of the line, between its switches.
            if upper < len(self._part.buses):
                top = self._part.buses[upper].name
                self.at_upper_end.update(("switch", switch.name) for switch in switches if switch.bus == top)
            self.drops.append(Drop(upper, lower, length, tuple(symbols)))
            return len(self.drops) - 1

        start, end = (self._row[bus] if self._is_coupler[number] else self._depth[bus] for bus in (first, second))
        is_tie = self._part.is_open[number] and not self._is_coupler[number] and abs(start - end) < ACROSS_OPEN / 2
        if start != end and not is_tie:
            along = near + far
            self.drops_of.append([drop(first, second, along) if start < end else drop(second, first, along[::-1])])
            return
        bend = self._new_node()
        closes_ring = self._is_coupler[number] and first in ring_of and second in ring_of
        if closes_ring:
            ring_of[first].tiers[bend] = -1 if start == 0 else start + 1
        if closes_ring and start == 0:
            self.drops_of.append([drop(bend, first, near[::-1]), drop(bend, second, far)])
            return
        if is_tie and branch.kind != "coupler":
            shortest = TIE
        self.drops_of.append([drop(first, bend, near), drop(second, bend, far[::-1])])

    def _keep_together(self, arrangement: Arrangement) -> None:
        """Keep the switches and transformers of a station's bays above or below all of its busbars."""
        tiers = arrangement.tiers
        self.busbars.update(arrangement.busbars)
        if arrangement.is_ring:
            self.busbars.difference_update(tiers)  # Bars across its sides would hide the ring.
        if max(tiers.values()) > 0:
            self.in_string.update(tiers.keys() - set(arrangement.busbars))
        for number, (upper, lower, length, _) in enumerate(self.drops):
            if upper in tiers and lower in tiers:
                self.in_station.add(number)
            elif lower in tiers:
                self.clearances += [Drop(upper, node, length) for node in tiers]
            elif upper in tiers:
                self.clearances += [Drop(node, lower, length) for node in tiers]
        for upper in arrangement.busbars:
            self.clearances += [
                Drop(upper, bus, BUSBAR_GAP) for bus in arrangement.busbars if tiers[upper] < tiers[bus]
            ]

    def _find_other_busbars(self) -> None:
        """Outside the stations, a busbar is where many circuits meet, or three and one of them has a breaker."""
        part = self._part
        circuits = np.bincount([node for drop in self.drops for node in drop[:2]], minlength=self.node_count)
        in_station = set(part.ends[self._is_coupler].ravel().tolist())
        with_breaker = {
            switch.bus
            for branch in part.branches
            for switch in self._topology.switches_on.get(branch.name, ())
            if switch.kind == "breaker"
        }
        for number, bus in enumerate(part.buses):
            if bus.kind == "transformer":  # The star point of three windings.
                self.busbars.discard(number)
            elif number not in in_station and circuits[number] >= (3 if bus.name in with_breaker else 4):
                self.busbars.add(number)
