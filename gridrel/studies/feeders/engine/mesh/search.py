"""Searches for supply within one loop. Each starts beside an outage and stops at the nearest sources."""

import heapq
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats, Ints, inner_kernel, kernel

NO_MARK = -1


class LoopGraph(NamedTuple):
    """The zones of all blocks as nodes. The edges of node n are first_edge[n] to first_edge[n + 1] − 1.

    A demand is what can be lost at a node: all that hangs from it, or one load where units share the supply.
    """

    first_edge: Ints
    neighbour: Ints
    capacity_mw: Floats
    distance: Ints
    """To the nearest source, in edges. It steers the searches."""
    enough_mw: Floats
    """What serves any demand of the node's block."""
    first_demand: Ints
    demand_mw: Floats


class SearchState(NamedTuple):
    """Arrays that all searches reuse. A node is marked by writing the number of the search, so none is cleared."""

    is_out: Ints
    """How many outages hold each node."""
    searches: Ints
    seen_in: Ints
    came_from: Ints
    reached: Ints
    settled_in: Ints


class NodeSets(NamedTuple):
    """Set s is members[first[s]:first[s + 1]]."""

    first: Ints
    members: Ints


def new_search_state(node_count: int) -> SearchState:
    return SearchState(*(np.zeros(max(node_count, 1), np.int64) for _ in SearchState._fields))


@kernel
def empty_list() -> list[int]:
    """Numba needs an example to know the type of a list."""
    example = [0]
    example.clear()
    return example


@kernel
def members_of(sets: NodeSets, number: int) -> Ints:
    return sets.members[sets.first[number] : sets.first[number + 1]]


@inner_kernel
def take_out(state: SearchState, nodes: Ints, change: int) -> None:
    for node in nodes:
        state.is_out[node] += change


@inner_kernel
def new_mark(state: SearchState) -> int:
    state.searches[0] += 1
    return int(state.searches[0])


@kernel
def find_supply(
    graph: LoopGraph, state: SearchState, start: int, wanted_mw: float, supplied_mark: int
) -> tuple[int, float]:
    """How many nodes of `state.reached` the search visited, and their capacity. If it is short, they are an island.

    The nodes that are settled with `supplied_mark` are known to have enough supply.
    """
    mark, size = new_mark(state), len(graph.distance)
    state.seen_in[start], state.came_from[start] = mark, -1
    pending = [graph.distance[start] * size + start]  # nearest to a source first
    count, capacity_mw = 0, 0.0
    while pending:
        node = heapq.heappop(pending) % size
        state.reached[count] = node
        count += 1
        capacity_mw += np.inf if state.settled_in[node] == supplied_mark else graph.capacity_mw[node]
        if capacity_mw >= wanted_mw:
            break
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            other = graph.neighbour[edge]
            if not state.is_out[other] and state.seen_in[other] != mark:
                state.seen_in[other], state.came_from[other] = mark, node
                heapq.heappush(pending, graph.distance[other] * size + other)
    return count, capacity_mw


@kernel
def supply_path(graph: LoopGraph, state: SearchState, count: int) -> list[int]:
    """The nodes on the way to the sources that the last search found."""
    mark = new_mark(state)
    path = []
    for node in state.reached[:count]:
        if graph.capacity_mw[node] > 0:
            while node >= 0 and state.seen_in[node] != mark:
                state.seen_in[node] = mark
                path.append(node)
                node = state.came_from[node]
    return path


@kernel
def islands_beside(graph: LoopGraph, state: SearchState, nodes: Ints) -> tuple[list[int], list[float]]:
    """The nodes of the islands next to `nodes` that are short of supply, each with its island's capacity."""
    mark = new_mark(state)
    short, capacities_mw = [], []
    for node in nodes:
        for start in graph.neighbour[graph.first_edge[node] : graph.first_edge[node + 1]]:
            if state.is_out[start] or state.settled_in[start] == mark:
                continue
            count, capacity_mw = find_supply(graph, state, start, graph.enough_mw[start], mark)
            for each in state.reached[:count]:
                state.settled_in[each] = mark
                if capacity_mw < graph.enough_mw[start]:
                    short.append(each)
                    capacities_mw.append(capacity_mw)
    return short, capacities_mw


@kernel
def islands_without(graph: LoopGraph, state: SearchState, nodes: Ints) -> tuple[list[int], list[float]]:
    """The same while just those nodes are out."""
    take_out(state, nodes, 1)
    found = islands_beside(graph, state, nodes)
    take_out(state, nodes, -1)
    return found
