"""Split a network into blocks that fail independently.

Join every bus with generation to one imaginary root. A load then draws its supply through a chain of
biconnected blocks, each entered at one bus and left at the next block's, and ends in the block at the
root. No other block matters to it, and the blocks of a chain act in series.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import networkx as nx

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

    def block_of_branch(self, ends: tuple[int, int]) -> int:
        return max(self.home[ends[0]], self.home[ends[1]])


def split_into_blocks(bus_count: int, branches: Sequence[tuple[int, int]], rooted: Iterable[int]) -> Topology:
    """The blocks of a network, with the `rooted` buses of each island together in its root block."""
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(range(ROOT, bus_count))
    graph.add_edges_from(branches)
    graph.add_edges_from((ROOT, bus) for bus in sorted(rooted))
    dead_islands = [min(island) for island in nx.connected_components(graph) if ROOT not in island]
    graph.add_edges_from((ROOT, bus) for bus in dead_islands)

    rank = {bus: at for at, bus in enumerate(nx.single_source_shortest_path_length(graph, ROOT))}
    components = cast(Iterable[set[int]], nx.biconnected_components(graph))
    blocks = [sorted(block, key=rank.__getitem__) for block in components]
    blocks.sort(key=lambda block: rank[block[1]])
    home = [0] * bus_count
    for number, block in enumerate(blocks):
        for bus in block[1:]:
            home[bus] = number
    return Topology([block[1:] for block in blocks], [block[0] for block in blocks], home)
