"""Find like subtrees, such as the bays of a station, whose states can be swapped without changing the future.

A Markov chain then only has to know how many of them are in each condition, and not which (Volk et al., 2018).
"""

from collections import defaultdict
from collections.abc import Hashable

from gridrel.trees.dynamic.context import may_claim_at_once
from gridrel.trees.tree import DEPENDENCIES, SPARES, BasicEvent, FaultTree, Gate, Logic, Node

UNORDERED = (Logic.AND, Logic.OR, Logic.AT_LEAST)


def like_subtrees(tree: FaultTree, dormancy: dict[BasicEvent, float]) -> list[list[list[Node]]]:
    """Groups of like subtrees, the inner ones first. The subtrees of a group list their nodes in matching order."""
    parents: dict[Node, set[Gate]] = defaultdict(set)
    dependencies: dict[Node, set[Gate]] = defaultdict(set)
    for gate in tree.gates:
        for at, node in enumerate(gate.inputs):
            (dependencies if at and gate.logic in DEPENDENCIES else parents)[node].add(gate)
    order_matters = may_claim_at_once(tree.gates)

    def description(node: Node, places: dict[Node, int]) -> Hashable:
        """Equal for nodes that behave alike. An input from outside the subtree has to be the very same one."""
        if isinstance(node, BasicEvent):
            fuzzy_keys = tuple(figure.key for figure in node.law.fuzzy)
            return node.law, fuzzy_keys, dormancy[node], frozenset(dependencies[node])
        if order_matters and node.logic in SPARES and not all(each in places for each in node.inputs):
            return node
        return node.logic, node.threshold, tuple(places.get(each, each) for each in node.inputs)

    groups = []
    for gate in (gate for gate in tree.gates if gate.logic in UNORDERED and len(gate.inputs) > 1):
        alike: dict[Hashable, list[list[Node]]] = defaultdict(list)
        for root in (node for node in gate.inputs if parents[node] == {gate} and gate.inputs.count(node) == 1):
            places = _private_nodes(root, parents)
            alike[tuple(description(node, places) for node in places)].append(list(places))
        groups += [group for group in alike.values() if len(group) > 1]
    return groups


def _private_nodes(root: Node, parents: dict[Node, set[Gate]]) -> dict[Node, int]:
    """The root and the nodes that are used only through it, numbered."""
    places, waiting = {root: 0}, [root]
    while waiting:
        gate = waiting.pop()
        for node in gate.inputs if isinstance(gate, Gate) else ():
            if node not in places and all(parent in places for parent in parents[node]):
                places[node] = len(places)
                waiting.append(node)
    return places
