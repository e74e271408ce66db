"""Biconnected blocks, against networkx."""

import random

import networkx as nx
import pytest

from gridrel.ftgen.topology import ROOT, split_into_blocks


@pytest.mark.parametrize("seed", range(20))
def test_blocks_are_those_of_the_network_joined_to_a_root(seed):
    chance = random.Random(seed)
    branches = [tuple(chance.sample(range(25), 2)) for _ in range(2 * seed)]
    rooted = chance.sample(range(25), seed % 4)
    graph = nx.empty_graph(25)
    graph.add_edges_from(branches)
    unrooted = [min(island) for island in nx.connected_components(graph) if island.isdisjoint(rooted)]
    graph.add_edges_from((ROOT, bus) for bus in rooted + unrooted)

    blocks = split_into_blocks(25, branches, rooted)
    found = [sorted([feeding, *buses]) for feeding, buses in zip(blocks.feeding_bus, blocks.buses, strict=True)]
    assert sorted(found) == sorted(map(sorted, nx.biconnected_components(graph)))
    for number, feeding in enumerate(blocks.feeding_bus):
        assert {blocks.home[bus] for bus in blocks.buses[number]} == {number}
        assert feeding == ROOT or blocks.home[feeding] < number
