"""The loops of a network as a graph, and the zones that lose supply when some are dead.

Each biconnected block is a problem of its own. All its supply enters at one zone, unless it holds the units of a shared
source. What hangs from one of its zones, spurs and further blocks alike, is lost together with that zone.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Ints
from gridrel.studies.feeders.engine.mesh.search import LoopGraph, NodeSets, islands_without, new_search_state
from gridrel.studies.feeders.engine.spans import Span, merged, without
from gridrel.studies.feeders.engine.walk import Walk
from gridrel.studies.feeders.engine.zones import Zones

ANY_SUPPLY_MW = 1e-300
"""Even a load of 0 MW needs a source."""
ROUNDING = 1 - 1e-10

DeadZones = frozenset[int]


class CutOff(NamedTuple):
    """What some dead zones leave without supply, before any tie is closed."""

    out: list[Span]
    """The zones whose loads are out."""
    unsupplied: list[Span]
    """Those, and the rest of any island whose units serve only its smaller loads."""
    dark: list[Span]
    """The zones that reach no source at all."""
    demands: list[int]


class Loops:
    def __init__(self, zones: Zones, walked: Walk) -> None:
        self._zones = zones
        self._known: dict[DeadZones, CutOff] = {}
        self._zone_of_node = sorted(zones.block_of)
        self.node_of = {zone: node for node, zone in enumerate(self._zone_of_node)}
        self._hanging = [self._hanging_from(zone) for zone in self._zone_of_node]
        self.demand_spans: list[list[Span]] = []
        if zones.chords:  # a radial network needs no graph, nor the time to import SciPy
            self.graph = self._graph(walked)
            self.state = new_search_state(len(self.graph.distance))
            self._first_demand, self._demand_mw = self.graph.first_demand.tolist(), self.graph.demand_mw.tolist()

    def nodes(self, dead: DeadZones) -> list[int]:
        """The dead nodes, but for those of blocks that are lost as a whole."""
        block_of, entry = self._zones.block_of, self._zones.block_entry
        return sorted(self.node_of[zone] for zone in dead if zone in block_of and entry[block_of[zone]] not in dead)

    def cut_off(self, dead: DeadZones) -> CutOff:
        if dead not in self._known:
            self._known[dead] = self._cut_off(dead)
        return self._known[dead]

    def spans_of(self, demands: Iterable[int]) -> list[Span]:
        return merged(span for demand in demands for span in self.demand_spans[demand])

    def _cut_off(self, dead: DeadZones) -> CutOff:
        dark = [(zone, self._zones.end[zone]) for zone in dead if zone not in self.node_of]
        short: list[Span] = []
        served: list[int] = []
        lost: list[int] = []
        if nodes := self.nodes(dead):
            beside, capacities_mw = islands_without(self.graph, self.state, np.array(nodes))
            for node, capacity_mw in chain(dict.fromkeys(nodes, 0.0).items(), zip(beside, capacities_mw, strict=True)):
                (short if capacity_mw else dark).extend(self._hanging[node])
                for demand in range(self._first_demand[node], self._first_demand[node + 1]):
                    (lost if self._demand_mw[demand] > capacity_mw else served).append(demand)
        dark = merged(dark)
        if not short:
            return CutOff(dark, dark, dark, lost)
        unsupplied = merged(dark + short)
        return CutOff(without(unsupplied, without(self.spans_of(served), dark)), unsupplied, dark, lost)

    def _hanging_from(self, zone: int) -> list[Span]:
        zones = self._zones
        spurs = [child for child in zones.children(zone) if zones.block_of.get(child) != zones.block_of[zone]]
        return merged([(zone, zone + 1), *((child, zones.end[child]) for child in spurs)])

    def _graph(self, walked: Walk) -> LoopGraph:
        """After the zones comes one node for each block's entry, which is an unlimited source to it."""
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        zones, count = self._zones, len(self._zone_of_node)
        size = count + len(zones.block_entry)
        capacity_mw = np.zeros(size)
        capacity_mw[count:] = math.inf
        shared_mw: dict[int, float] = {}
        for source in walked.sources:
            for unit in source.units if source.is_shared else ():
                capacity_mw[self.node_of[zones.of[unit.part]]] = unit.capacity_mw
                shared_mw[zones.block_of[zones.of[unit.part]]] = source.capacity_mw

        edges: list[list[int]] = [[] for _ in range(size)]
        for node, zone in enumerate(self._zone_of_node):
            block = zones.block_of[zone]
            for other, _ in zones.core_edges[zone]:
                if zones.block_of.get(other) == block:
                    edges[node].append(self.node_of[other])
                elif other == zones.block_entry[block] and block not in shared_mw:
                    edges[node].append(count + block)
                    edges[count + block].append(node)
        first_edge, neighbour = node_sets(edges)
        matrix = csr_matrix((np.ones(len(neighbour)), neighbour, first_edge), shape=(size, size))
        distance = dijkstra(matrix, indices=np.flatnonzero(capacity_mw), min_only=True)

        demands = [self._add_demands(node, shared_mw.get(zones.block_of[zone])) for zone, node in self.node_of.items()]
        blocks = np.array([*(zones.block_of[zone] for zone in self._zone_of_node), *range(len(zones.block_entry))])
        enough_mw = np.full(len(zones.block_entry), ANY_SUPPLY_MW)
        np.maximum.at(enough_mw, blocks[:count], [max(each, default=0.0) for each in demands])
        return LoopGraph(
            first_edge,
            neighbour,
            capacity_mw,
            distance.astype(np.int64),
            enough_mw[blocks],
            first_positions([*demands, *([] for _ in zones.block_entry)]),
            np.array(list(chain(*demands)), dtype=float),
        )

    def _add_demands(self, node: int, shared_mw: float | None) -> list[float]:
        """The capacity that each demand at a node needs. A load above all the capacity there is needs all of it."""
        zones, hanging = self._zones, self._hanging[node]
        loads = [place for start, end in hanging for place in range(zones.first_load[start], zones.first_load[end])]
        if not loads:
            return []
        if shared_mw is None or not zones.has_load_zones:
            self.demand_spans.append(hanging)
            return [ANY_SUPPLY_MW]
        homes = zones.of_load[zones.load_order[loads]].tolist()
        self.demand_spans += [[(home, home + 1)] for home in homes]
        return [max(min(zones.peak_mw[home], shared_mw) * ROUNDING, ANY_SUPPLY_MW) for home in homes]


def first_positions(lists: Sequence[Sequence[object]]) -> Ints:
    return np.cumsum([0, *map(len, lists)], dtype=np.int64)


def node_sets(lists: Sequence[Sequence[int]]) -> NodeSets:
    return NodeSets(first_positions(lists), np.fromiter(chain(*lists), np.int64))
