"""The pairs of outages that cut loads off, without trying every pair.

What a second outage newly cuts off lies beside the first. So it must lie on every supply path of one of the first's
neighbours. Only the outages on one such path are tried, and each path that a try finds rules out more of them.
"""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Ints, inner_kernel, kernel
from gridrel.studies.feeders.engine.mesh.search import (
    NO_MARK,
    LoopGraph,
    NodeSets,
    SearchState,
    empty_list,
    find_supply,
    islands_beside,
    members_of,
    new_mark,
    supply_path,
    take_out,
)

MOST_PATHS = 60
"""Kept for each neighbour, as the bits of one integer."""


class Footprints(NamedTuple):
    """Outages as the nodes that they take out."""

    nodes: NodeSets
    lost_demands: NodeSets
    at_node: NodeSets
    """The outages that hold each node."""


@kernel
def find_pairs(
    graph: LoopGraph, state: SearchState, firsts: Footprints, seconds: Footprints, demand_keys: Ints
) -> tuple[Ints, NodeSets]:
    """Rows of a first outage, a second, and the number of the set of demands that only both together lose.

    Equal sets are stored once. They are recognised by the sum of their demands' random 64-bit `demand_keys`.
    """
    rows, first_of_set, demands = empty_list(), [0], empty_list()
    set_of_key = {0: -1}
    settled_with = np.full(len(seconds.nodes.first), -1)
    listed_in = np.zeros(len(seconds.nodes.first), np.int64)
    is_lost_anyway = np.zeros(len(graph.demand_mw), np.int64)
    path_bits = np.zeros(len(graph.distance), np.int64)
    for first in range(len(firsts.nodes.first) - 1):
        nodes = members_of(firsts.nodes, first)
        take_out(state, nodes, 1)
        is_lost_anyway[members_of(firsts.lost_demands, first)] += 1
        for start in _neighbours(graph, state, nodes):
            for second in _cutting(graph, state, seconds, start, path_bits, listed_in):
                if settled_with[second] == first:
                    continue
                settled_with[second] = first
                lost = _newly_lost(graph, state, nodes, seconds, second, is_lost_anyway)
                key = 0
                for demand in lost:
                    key += demand_keys[demand]
                if key not in set_of_key:
                    set_of_key[key] = len(first_of_set) - 1
                    demands.extend(lost)
                    first_of_set.append(len(demands))
                if lost:
                    rows.extend([first, second, set_of_key[key]])
        is_lost_anyway[members_of(firsts.lost_demands, first)] -= 1
        take_out(state, nodes, -1)
    return np.array(rows), NodeSets(np.array(first_of_set), np.array(demands))


@kernel
def _neighbours(graph: LoopGraph, state: SearchState, nodes: Ints) -> list[int]:
    mark, found = new_mark(state), []
    for node in nodes:
        for other in graph.neighbour[graph.first_edge[node] : graph.first_edge[node + 1]]:
            if not state.is_out[other] and state.seen_in[other] != mark:
                state.seen_in[other] = mark
                found.append(other)
    return found


@kernel
def _cutting(
    graph: LoopGraph, state: SearchState, seconds: Footprints, start: int, path_bits: Ints, listed_in: Ints
) -> list[int]:
    """The second outages that leave `start` in an island that is short of supply."""
    count, capacity_mw = find_supply(graph, state, start, graph.enough_mw[start], NO_MARK)
    cutting = empty_list()
    if capacity_mw == 0:
        return cutting
    # An island that is already short can lose more through any of its nodes.
    is_short = capacity_mw < graph.enough_mw[start]
    on_paths = list(state.reached[:count]) if is_short else supply_path(graph, state, count)
    mark, candidates = new_mark(state), []
    for node in on_paths:
        path_bits[node] = 1
        for second in members_of(seconds.at_node, node):
            if listed_in[second] != mark:
                listed_in[second] = mark
                candidates.append(second)
    every_path = 1
    for second in candidates:
        paths_met = 0
        for at in range(seconds.nodes.first[second], seconds.nodes.first[second + 1]):
            paths_met |= path_bits[seconds.nodes.members[at]]
        if paths_met != every_path:
            continue
        take_out(state, members_of(seconds.nodes, second), 1)
        if not state.is_out[start]:
            count, capacity_mw = find_supply(graph, state, start, graph.enough_mw[start], NO_MARK)
            if capacity_mw < graph.enough_mw[start]:
                if _holds_a_demand(graph, state.reached[:count]):
                    cutting.append(second)
            elif every_path < 2**MOST_PATHS:
                for node in supply_path(graph, state, count):
                    path_bits[node] |= every_path + 1  # the next bit
                    on_paths.append(node)
                every_path = 2 * every_path + 1
        take_out(state, members_of(seconds.nodes, second), -1)
    for node in on_paths:
        path_bits[node] = 0
    return cutting


@inner_kernel
def _holds_a_demand(graph: LoopGraph, nodes: Ints) -> bool:
    count = 0
    for node in nodes:
        count += graph.first_demand[node + 1] - graph.first_demand[node]
    return count > 0


@kernel
def _newly_lost(
    graph: LoopGraph, state: SearchState, first_nodes: Ints, seconds: Footprints, second: int, is_lost_anyway: Ints
) -> list[int]:
    take_out(state, members_of(seconds.nodes, second), 1)
    short, capacities_mw = islands_beside(graph, state, first_nodes)
    take_out(state, members_of(seconds.nodes, second), -1)
    for demand in members_of(seconds.lost_demands, second):
        is_lost_anyway[demand] += 1
    lost = []
    for at, node in enumerate(short):
        for demand in range(graph.first_demand[node], graph.first_demand[node + 1]):
            if graph.demand_mw[demand] > capacities_mw[at] and not is_lost_anyway[demand]:
                lost.append(demand)
    for demand in members_of(seconds.lost_demands, second):
        is_lost_anyway[demand] -= 1
    return lost
