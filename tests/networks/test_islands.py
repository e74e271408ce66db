"""Islands, against networkx."""

import networkx as nx
import pytest

from gridrel.networks.islands import find_islands


@pytest.mark.parametrize("branches", [0, 5, 20, 60])
def test_islands_are_numbered_by_their_first_bus(branches):
    graph = nx.gnm_random_graph(30, branches, seed=branches)
    islands = sorted(nx.connected_components(graph), key=min)
    expected = {bus: number for number, buses in enumerate(islands) for bus in buses}
    assert find_islands(range(30), [*graph.edges, *graph.edges]) == expected


def test_repeated_and_unlisted_buses():
    assert find_islands("ABA", [("C", "B"), ("A", "A")]) == {"A": 0, "B": 1, "C": 1}
