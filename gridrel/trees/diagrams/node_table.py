"""The store that binary and zero-suppressed diagrams share: unique nodes, and a cache of results."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Ints, inlined_kernel, kernel

Cells = NDArray[np.int32]
VARIABLE, LOW, HIGH, NEXT = range(4)
LAST_VARIABLE = 2**31 - 1
NO_ROOM = -1
BYTES_PER_NODE = 48
"""With its share of the buckets and the cache, and of the old table while a new one is filled."""
COUNT, WORK = range(2)


class NodeTable(NamedTuple):
    """A node's children come before it. `tally` has the number of nodes, and the work that may still be done."""

    nodes: Cells
    buckets: Cells
    cache: Cells
    tally: Ints

    @classmethod
    def of_size(cls, size: int) -> "NodeTable":
        """`size` is a power of 2."""
        nodes = np.empty((size, 4), np.int32)
        nodes[:2] = [[LAST_VARIABLE, 0, 0, 0], [LAST_VARIABLE, 1, 1, 0]]
        return cls(nodes, np.zeros(size, np.int32), np.zeros((size // 2, 4), np.int32), np.array([2, 0]))

    def with_room(self, roots: Ints, most_nodes: int) -> "NodeTable | None":
        """A table with just the nodes under `roots`, which are renumbered in place. None if too many remain."""
        places = live_nodes(self, roots)
        live, size = int(places.max()) + 1, len(self.nodes)
        if (live > size // 4 or size < 2**21) and 2 * size <= most_nodes:
            size *= 4 if size < 2**19 and 4 * size <= most_nodes else 2
        elif live > 0.7 * size:
            return None
        table = NodeTable.of_size(size)
        _move(self, table, places)
        roots[:] = places[roots]
        table.tally[WORK] = self.tally[WORK]
        return table


@inlined_kernel
def mixed(one: int, other: int, third: int) -> int:
    return ((one * 0x2545F4914F6CDD1D + other * 0x1B87359316A3C6B5 + third * 0x61C8864680B583EB) >> 30) & 0x7FFFFFFF


@inlined_kernel
def unique(table: NodeTable, variable: int, low: int, high: int) -> int:
    """The one node with these parts, or NO_ROOM."""
    nodes, bucket = table.nodes, mixed(variable, low, high) & (len(table.buckets) - 1)
    node = np.int64(table.buckets[bucket])
    while node:
        if nodes[node, LOW] == low and nodes[node, HIGH] == high and nodes[node, VARIABLE] == variable:
            return int(node)
        node = np.int64(nodes[node, NEXT])
    node = table.tally[COUNT]
    if node == len(nodes):
        return NO_ROOM
    nodes[node, VARIABLE], nodes[node, LOW], nodes[node, HIGH] = variable, low, high
    nodes[node, NEXT], table.buckets[bucket] = table.buckets[bucket], node
    table.tally[COUNT] = node + 1
    return int(node)


@kernel
def live_nodes(table: NodeTable, roots: Ints) -> Cells:
    """The new number of each node under the roots, and 0 for the others."""
    places = np.zeros(table.tally[COUNT], np.int32)
    for root in roots:
        places[root] = 1
    for node in range(len(places) - 1, 1, -1):
        if places[node]:
            places[table.nodes[node, LOW]] = places[table.nodes[node, HIGH]] = 1
    places[0], places[1], count = 0, 1, 2
    for node in range(2, len(places)):
        if places[node]:
            places[node] = count
            count += 1
    return places


@kernel
def _move(old: NodeTable, new: NodeTable, places: Cells) -> None:
    for node in range(2, len(places)):
        if places[node]:
            unique(new, old.nodes[node, VARIABLE], places[old.nodes[node, LOW]], places[old.nodes[node, HIGH]])
