"""Split a tree into the dynamic modules that need a Markov chain, and the static tree above them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gridrel.trees.dynamic.context import own_inputs
from gridrel.trees.events import Model
from gridrel.trees.tree import CONSTRAINTS, DYNAMIC, BasicEvent, FaultTree, Gate, Logic, Node


class Module(NamedTuple):
    """A gate that shares nothing with the rest of the tree, with the constraints on its parts."""

    top: Gate
    constraints: tuple[Gate, ...]

    @property
    def name(self) -> str:
        return self.top.name or self.top.label

    @property
    def tree(self) -> FaultTree:
        # A context comes first, as it may set the order in which spares are claimed.
        contexts = [gate for gate in self.constraints if gate.logic is Logic.CONTEXT]
        others = [gate for gate in self.constraints if gate.logic is not Logic.CONTEXT]
        return FaultTree(self.name, Gate(Logic.OR, self.top.label, (*contexts, self.top, *others)))


def static_part(tree: FaultTree, solve: Callable[[Module], Model]) -> FaultTree:
    """The tree with each of its smallest dynamic modules as one event."""
    modules = _modules(tree)
    nodes: dict[Node, Node] = {event: event for event in tree.events}
    whole: dict[Gate, Module] = {}
    pending = [tree.top]
    for top in pending:
        core, seen, below = [top], {top}, list[Gate]()
        for gate in core:
            for node in own_inputs(gate):
                if isinstance(node, Gate) and node not in seen:
                    seen.add(node)
                    (below if node in modules else core).append(node)
        deeper = {constraint for module in below for constraint in modules[module]}
        if any(gate.logic in DYNAMIC for gate in core) or not deeper.issuperset(modules[top]):
            whole[top] = Module(top, modules[top])
        else:
            pending += below
    for gate in tree.gates:
        if gate in whole:
            nodes[gate] = BasicEvent(whole[gate].name, 0.0, gate.label, solve(whole[gate]))
        else:
            nodes[gate] = replace(gate, inputs=tuple(nodes[node] for node in own_inputs(gate)))
    return replace(tree, top=Gate(Logic.OR, tree.top.label, (nodes[tree.top],)))


def _modules(tree: FaultTree) -> dict[Gate, tuple[Gate, ...]]:
    """The gates under which no node has a parent elsewhere. A constraint ties all its inputs together."""
    nodes: list[Node] = [*tree.events, *tree.gates]
    # Sets of nodes are the bits of an integer: `under` a gate, and `above` any of the nodes under it.
    bit = {node: 1 << at for at, node in enumerate(nodes)}
    parents: dict[Node, int] = defaultdict(int)
    for gate in tree.gates:
        for node in own_inputs(gate):
            parents[node] |= bit[gate]
    under, above = dict(bit), dict.fromkeys(nodes, 0)
    for gate in tree.gates:
        for node in own_inputs(gate):
            under[gate] |= under[node]
            above[gate] |= above[node] | parents[node]
    constraints = [gate for gate in tree.gates if gate.logic in CONSTRAINTS]
    found = {}
    for gate in (gate for gate in tree.gates if gate.logic not in CONSTRAINTS):
        inside, outside, tied = under[gate], above[gate], list[Gate]()
        while True:
            more = [each for each in constraints if under[each] & inside and each not in tied]
            if not more:
                break
            for each in more:
                inside, outside = inside | under[each], outside | above[each]
            tied += more
        is_input = any(under[each] & bit[gate] for each in tied)
        if gate is tree.top or not (outside & ~inside or is_input):
            found[gate] = tuple(tied)
    return found
