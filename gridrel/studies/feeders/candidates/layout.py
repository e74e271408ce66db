"""How a network is laid out in normal operation: its loops, its zones and the way to its sources."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import cast

import networkx as nx

from gridrel.networks import Generator, Network, Switch
from gridrel.studies.feeders.candidates.measures import Risk

GRID = ""
"""The node behind all sources, so that a path between two of them is a loop too. No component has this name."""

Place = tuple[str, str]
"""A branch, and one of its ends."""


class Layout:
    """A graph whose nodes are the buses, branches and source units, with the normally open switches open."""

    def __init__(self, network: Network, sources: Iterable[Generator], weights: Mapping[str, float]) -> None:
        self.network = network
        self.switches_at: dict[Place, list[Switch]] = defaultdict(list)
        for switch in network.switches:
            self.switches_at[switch.branch, switch.bus].append(switch)
        self.switches_at = dict(self.switches_at)
        self.places = [(branch.name, bus) for branch in network.branches for bus in (branch.from_bus, branch.to_bus)]
        self.branches_at: dict[str, list[str]] = defaultdict(list)
        for branch, bus in dict.fromkeys(self.places):
            self.branches_at[bus].append(branch)
        opened = {(switch.branch, switch.bus) for switch in network.switches if switch.normally_open}
        self._closed = [place for place in self.places if place not in opened]

        self.graph: nx.Graph[str] = nx.Graph(self._closed)
        self.graph.add_node(GRID)
        self.sources = {GRID}
        for unit in sources:
            self.sources.add(unit.name)
            # An unlimited infeed is a supply by itself. Other units are one only together, as their bus.
            nx.add_path(self.graph, (GRID, unit.name, unit.bus) if unit.capacity_mw == math.inf else (GRID, unit.bus))
        self.fed_from: dict[str, str] = {below: above for above, below in nx.bfs_edges(self.graph, GRID)}
        """The next node on a shortest way to a source, for the nearest nodes first. Dead parts are missing."""
        self.distance = {GRID: 0}
        for node, above in self.fed_from.items():
            self.distance[node] = self.distance[above] + 1
        self.weight_beyond: dict[str, float] = defaultdict(float)
        for load in network.loads:
            self.weight_beyond[load.bus] += weights.get(load.name, 0.0)
        for node, above in reversed(self.fed_from.items()):
            self.weight_beyond[above] += self.weight_beyond[node]

        self.meshes_at: dict[str, list[set[str]]] = defaultdict(list)
        """The meshes (biconnected components) that each node is in. Only a bus can be in several."""
        for mesh in cast("Iterable[set[str]]", nx.biconnected_components(self.graph)):
            if len(mesh) > 2 and not self.fed_from.keys().isdisjoint(mesh):
                for node in mesh:
                    self.meshes_at[node].append(mesh)
        self.meshes_at = dict(self.meshes_at)
        self.star_points = {bus.name for bus in network.buses if bus.kind == "transformer"}
        """The insides of three-winding transformers, where nothing can be built."""
        self.looped_branches = {branch.name for branch in network.branches if branch.name in self.meshes_at}

    def switches_around(self, bus: str) -> list[Switch]:
        """Those at either end of the bus's branches."""
        ends = ((branch, end) for branch in self.branches_at[bus] for end in self.graph.adj.get(branch, ()))
        return [switch for place in ends for switch in self.switches_at.get(place, ())]

    def isolation_risk(self, risk: Risk) -> dict[str, float]:
        """For each bus and branch, the risk of all that no switch parts from it."""
        return self._zone_risk(risk, self.switches_at.keys())

    def protection_risk(self, risk: Risk) -> dict[str, float]:
        """For each bus and branch, the risk of all that no protective device parts from it."""
        return self._zone_risk(risk, {(each.branch, each.bus) for each in self.network.switches if each.clears_faults})

    def _zone_risk(self, risk: Risk, boundaries: Collection[Place]) -> dict[str, float]:
        zones: nx.Graph[str] = nx.Graph([place for place in self._closed if place not in boundaries])
        zones.add_nodes_from(bus.name for bus in self.network.buses)
        zones.add_nodes_from(branch.name for branch in self.network.branches)
        own = defaultdict(float, risk.of_part)
        for switch in self.network.switches:  # its fault spreads to both sides
            own[switch.branch] += risk.of_switch.get(switch.name, 0.0)
            own[switch.bus] += risk.of_switch.get(switch.name, 0.0)
        found: dict[str, float] = {}
        for zone in nx.connected_components(zones):
            found |= dict.fromkeys(zone, math.fsum(own[name] for name in zone))
        return found
