"""Draw a long series of OR gates as one. A radial feeder is otherwise a staircase, one step for each line."""

from collections import Counter
from dataclasses import replace

from gridrel.trees.tree import FaultTree, Gate, Logic, Node

LONG_SERIES = 6


def merge_series(tree: FaultTree) -> FaultTree:
    """An equivalent tree, in which the first gate of each long series has the inputs of all the rest."""
    uses = Counter(node for gate in tree.gates for node in gate.inputs if isinstance(node, Gate))
    lengths: dict[Gate, int] = {}
    following: dict[Gate, Gate] = {}
    for gate in tree.gates:
        if gate.logic is Logic.OR and gate.inputs:
            lengths[gate] = 1
            for node in gate.inputs:
                if isinstance(node, Gate) and uses[node] == 1 and lengths.get(node, 0) >= lengths[gate]:
                    lengths[gate], following[gate] = lengths[node] + 1, node
    merged: set[Gate] = set()
    for gate in reversed(tree.gates):
        if gate in following and (gate in merged or lengths[gate] >= LONG_SERIES):
            merged.add(following[gate])
    if not merged:
        return tree
    rebuilt: dict[Node, Gate] = {}
    for gate in tree.gates:
        if gate not in merged:
            series = [gate]
            while following.get(series[-1]) in merged:
                series.append(following[series[-1]])
            inputs = (rebuilt.get(node, node) for each in series for node in each.inputs if node not in merged)
            rebuilt[gate] = replace(gate, inputs=tuple(inputs))
    return replace(tree, top=rebuilt[tree.top])
