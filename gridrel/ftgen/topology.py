"""Split a network into blocks that fail independently.

Join every bus with generation to one imaginary root. A load then draws its supply through a chain of
biconnected blocks, each entered at one bus and left at the next block's, and ends in the block at the
root. No other block matters to it, and the blocks of a chain act in series.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import depth_first_order

ROOT = -1


@dataclass(frozen=True)
class BlockTree:
    """Blocks, numbered so that each comes after the one that feeds it."""

    buses: list[list[int]]
    """The buses of each block, without its feeding bus."""
    feeding_bus: list[int]
    """The bus through which all supply enters each block, or ROOT where the block holds the generation."""
    home: list[int]
    """The block of each bus."""

    def anchors(self) -> list[int]:
        """For each bus, the bus of the root block through which it is fed."""
        anchors = list(range(len(self.home)))
        for buses, feeding_bus in zip(self.buses, self.feeding_bus, strict=True):
            if feeding_bus != ROOT:
                for bus in buses:
                    anchors[bus] = anchors[feeding_bus]
        return anchors

    def block_of_branch(self, ends: tuple[int, int]) -> int:
        return max(self.home[ends[0]], self.home[ends[1]])


def split_into_blocks(bus_count: int, branches: Sequence[tuple[int, int]], rooted: Iterable[int]) -> BlockTree:
    """The blocks of a network, with the `rooted` buses of each island together in its root block.

    SciPy does the depth-first search, and the blocks follow from its low points (Hopcroft and Tarjan, 1973).
    networkx has the whole method, but takes three to six times as long, and is slow to import.
    """
    root = bus_count
    ends = np.array([*branches, *((root, bus) for bus in sorted(rooted))], dtype=np.int64).reshape(-1, 2)
    # Each branch is an arc both ways. One-way arcs from the root lead into the islands that have no rooted bus.
    tails = np.append(ends.ravel(), np.full(bus_count, root))
    heads = np.append(ends[:, ::-1].ravel(), np.arange(bus_count))
    arcs = np.argsort(tails, kind="stable")  # so that the search follows the order of the case
    first_arcs = np.searchsorted(tails[arcs], np.arange(root + 2))
    graph = csr_matrix((np.ones(len(arcs)), heads[arcs], first_arcs), shape=(root + 1, root + 1))
    visits, parents = depth_first_order(graph, root)
    ranks = np.argsort(visits)
    lowest_neighbour = ranks.copy()
    np.minimum.at(lowest_neighbour, tails, ranks[heads])

    # Of the buses from each one down the search tree: the lowest rank that they are joined to, and their last rank.
    order, parent, rank = visits[1:].tolist(), parents.tolist(), ranks.tolist()
    low_point, last = lowest_neighbour.tolist(), ranks.tolist()
    for bus in reversed(order):
        low_point[parent[bus]] = min(low_point[parent[bus]], low_point[bus])
        last[parent[bus]] = max(last[parent[bus]], last[bus])
    # A bus starts a block if nothing below it leads around its parent.
    starts = sorted((bus for bus in order if low_point[bus] >= rank[parent[bus]]), key=lambda bus: -last[bus])
    block_of_start = {bus: number for number, bus in enumerate(starts)}
    buses: list[list[int]] = [[] for _ in starts]
    home = [0] * bus_count
    for bus in order:
        home[bus] = block_of_start[bus] if bus in block_of_start else home[parent[bus]]
        buses[home[bus]].append(bus)
    return BlockTree(buses, [ROOT if parent[bus] == root else parent[bus] for bus in starts], home)
