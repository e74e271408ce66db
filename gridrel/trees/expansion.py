"""Weighted threshold gates as AND and OR gates."""

from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from gridrel.trees.tree import ALWAYS, NEVER, Builder, FaultTree, Gate, Logic, Node, as_top, least_sufficient


def without_thresholds(tree: FaultTree) -> FaultTree:
    """The same tree with each threshold gate written in AND and OR gates."""
    build = Builder()
    plain: dict[Node, Node] = {event: event for event in tree.events}
    for gate in tree.gates:
        inputs = [plain[node] for node in gate.inputs]
        if gate.logic is Logic.THRESHOLD:
            plain[gate] = _expand(build, gate, inputs)
        elif gate.logic in (Logic.AND, Logic.OR) and not gate.name:
            plain[gate] = (build.all_of if gate.logic is Logic.AND else build.any_of)(gate.label, inputs)
        else:
            plain[gate] = replace(gate, inputs=tuple(inputs))
    return replace(tree, top=as_top(tree.top.label, plain[tree.top]))


def _expand(build: Builder, gate: Gate, inputs: list[Node]) -> Node:
    """Short of T = the rest are short of T − weight, or this input is lost and the rest are short of T."""
    weights = [Fraction(str(min(weight, gate.threshold))) for weight in gate.weights]
    needed = Fraction(least_sufficient(gate.threshold))
    order = sorted(range(len(inputs)), key=weights.__getitem__)
    totals = list(accumulate(weights[at] for at in order))
    # nodes[i] says that the inputs so far weigh less than any T in (levels[i - 1], levels[i]].
    levels = [Fraction(0), needed]
    nodes: list[Node] = [NEVER, ALWAYS]
    for at, total in zip(order, totals, strict=True):
        lowest = needed - (totals[-1] - total)
        sums = {min(level + weights[at], needed) for level in levels}.union(levels)
        grown = sorted(level for level in sums if level >= lowest)
        following = []
        for level in grown:
            label = f"{gate.label}: the smallest inputs give under {float(level):g}"
            lost = build.all_of(f"{label}, one being lost", [inputs[at], nodes[bisect_left(levels, level)]])
            label = gate.label if total == totals[-1] else label
            following.append(build.any_of(label, [nodes[bisect_left(levels, level - weights[at])], lost]))
        levels, nodes = grown, following
    return nodes[-1]
