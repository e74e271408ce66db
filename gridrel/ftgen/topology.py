"""Split a network into blocks that fail independently.

Join every bus with generation to one imaginary root. A load then draws its supply through a chain of
biconnected blocks, each entered at one bus and left at the next block's, and ends in the block at the
root. No other block matters to it, and the blocks of a chain act in series.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count

ROOT = -1


@dataclass(frozen=True)
class Topology:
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


def split_into_blocks(bus_count: int, branches: Sequence[tuple[int, int]], rooted: Iterable[int]) -> Topology:
    """The blocks of a network, with the `rooted` buses of each island together in its root block.

    This is the search of Hopcroft and Tarjan (1973). Importing networkx for it takes longer than a small study.
    """
    # The last entry of each list is the root's, which ROOT indexes.
    neighbours: list[list[int]] = [[] for _ in range(bus_count + 1)]
    for one, other in (*branches, *((ROOT, bus) for bus in sorted(rooted))):
        neighbours[one].append(other)
        neighbours[other].append(one)
    neighbours[ROOT] += range(bus_count)  # leads into each island that has no rooted bus, once
    rank, lowest = [0] * bus_count + [1], [0] * bus_count + [1]
    blocks: list[tuple[int, list[int]]] = []
    unplaced: list[int] = []
    trail, visits = [(ROOT, iter(neighbours[ROOT]), 0)], count(2)
    while trail:
        bus, ahead, first = trail[-1]
        for other in ahead:
            if not rank[other]:
                rank[other] = lowest[other] = next(visits)
                trail.append((other, iter(neighbours[other]), len(unplaced)))
                unplaced.append(other)
                break
            lowest[bus] = min(lowest[bus], rank[other])
        else:
            trail.pop()
            if trail:
                above = trail[-1][0]
                lowest[above] = min(lowest[above], lowest[bus])
                if lowest[bus] >= rank[above]:
                    blocks.append((above, unplaced[first:]))
                    del unplaced[first:]

    blocks.reverse()
    home = [0] * bus_count
    for number, (_, buses) in enumerate(blocks):
        for bus in buses:
            home[bus] = number
    return Topology([buses for _, buses in blocks], [above for above, _ in blocks], home)
