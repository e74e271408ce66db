"""Minimal cut sets as a zero-suppressed diagram (Minato, 1993), from a binary one (Rauzy, 1993)."""

import numpy as np

from gridrel.base.kernels import Flags, Ints, inner_kernel, kernel
from gridrel.trees.diagrams.bdd import MOST_WORK_AT_ONCE, NO_WORK, TooLargeError
from gridrel.trees.diagrams.diagram import FALSE, TRUE, Diagram
from gridrel.trees.diagrams.family import Family
from gridrel.trees.diagrams.node_table import (
    COUNT,
    HIGH,
    LAST_VARIABLE,
    LOW,
    NO_ROOM,
    VARIABLE,
    WORK,
    NodeTable,
    live_nodes,
    mixed,
    unique,
)

AFTER_LOW, AFTER_FIRST_HIGH, AFTER_HIGH = range(3)


@inner_kernel
def _without(table: NodeTable, sets: int, others: int, stack: Ints) -> int:
    """The sets that hold none of the others. A frame has both operands, how far it has come, and the low result."""
    nodes, cache, depth = table.nodes, table.cache, 0
    while True:
        while nodes[others, VARIABLE] < nodes[sets, VARIABLE] and sets > TRUE:
            others = nodes[others, LOW]
        slot = mixed(sets, others, 0) & (len(cache) - 1)
        if others in (TRUE, sets):
            result = FALSE
        elif sets <= TRUE or others == FALSE:
            result = sets
        elif cache[slot, 0] == sets and cache[slot, 1] == others:
            result = cache[slot, 3]
        else:
            table.tally[WORK] -= 1
            if table.tally[WORK] < 0:
                return NO_WORK
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = sets, others, AFTER_LOW
            depth += 1
            others = nodes[others, LOW] if nodes[others, VARIABLE] == nodes[sets, VARIABLE] else others
            sets = nodes[sets, LOW]
            continue
        while depth and stack[depth - 1, 2] == AFTER_HIGH:
            depth -= 1
            sets, others, low = stack[depth, 0], stack[depth, 1], stack[depth, 3]
            result = low if result == FALSE else unique(table, nodes[sets, VARIABLE], low, result)
            if result == NO_ROOM:
                return NO_ROOM
            slot = mixed(sets, others, 0) & (len(cache) - 1)
            cache[slot, 0], cache[slot, 1], cache[slot, 3] = sets, others, result
        if not depth:
            return result
        sets, others = stack[depth - 1, 0], stack[depth - 1, 1]
        if stack[depth - 1, 2] == AFTER_FIRST_HIGH:
            stack[depth - 1, 2], sets, others = AFTER_HIGH, result, nodes[others, LOW]
        elif nodes[others, VARIABLE] == nodes[sets, VARIABLE]:
            stack[depth - 1, 2], stack[depth - 1, 3] = AFTER_FIRST_HIGH, result
            sets, others = nodes[sets, HIGH], nodes[others, HIGH]
        else:
            stack[depth - 1, 2], stack[depth - 1, 3], sets = AFTER_HIGH, result, nodes[sets, HIGH]


@kernel
def _minimise(
    table: NodeTable, diagram: Diagram, wanted: Ints, first: int, own: Ints, of_high: Ints, stack: Ints
) -> int:
    """Fill `own` for the wanted nodes from place `first` on. Returns the place at which it had to stop."""
    for at in range(first, len(wanted)):
        node = wanted[at]
        low = own[diagram.low[node]]
        high = _without(table, of_high[diagram.high[node]], low, stack)
        if high < 0:
            return at
        result = low if high == FALSE else unique(table, diagram.variable[node], low, high)
        if result < 0:
            return at
        own[node] = result
    return len(wanted)


@kernel
def _fewest_failures(diagram: Diagram) -> Ints:
    """How many variables have to be true on the way to each node, from the root of its module."""
    fewest = np.full(len(diagram.low), LAST_VARIABLE)
    for root in diagram.module_root:
        fewest[root] = 0
    fewest[diagram.top] = 0
    for node in range(len(fewest) - 1, TRUE, -1):
        fewest[diagram.low[node]] = min(fewest[diagram.low[node]], fewest[node])
        fewest[diagram.high[node]] = min(fewest[diagram.high[node]], fewest[node] + 1)
    return fewest


def minimal_sets(diagram: Diagram, max_order: int | None, most_nodes: int, work: float, stop: Flags) -> Family:
    """All that have up to `max_order` variables. Raises TooLargeError."""
    table, count = NodeTable.of_size(2**12), len(diagram.low)
    stack = np.empty((2 * len(diagram.event) + 2, 4), np.int64)
    results, fewest = np.zeros((2, count), np.int64), _fewest_failures(diagram)
    if max_order is not None and max_order >= len(diagram.event):
        max_order = None
    # With a limit, each pass allows one variable more, and takes its high branches from the pass before.
    for order in (None,) if max_order is None else range(max_order + 1):
        results[1], results[0, TRUE] = results[0], TRUE
        spare = LAST_VARIABLE if max_order is None or order is None else max_order - order
        wanted, at = 2 + np.flatnonzero(fewest[2:] <= spare), 0
        while at < len(wanted):
            table.tally[WORK] = given = int(min(work, MOST_WORK_AT_ONCE))
            at = _minimise(table, diagram, wanted, at, results[0], results[0 if order is None else 1], stack)
            work -= given - int(table.tally[WORK])
            larger = table.with_room(results.ravel(), most_nodes) if table.tally[COUNT] == len(table.nodes) else table
            if at < len(wanted) and (larger is None or work <= 0 or stop[0]):
                raise TooLargeError
            table = larger or table
    return _family(table, diagram, results[0, np.append(diagram.module_root, diagram.top)])


def _family(table: NodeTable, diagram: Diagram, roots: Ints) -> Family:
    """By falling variable, which puts a module's nodes before all that use it."""
    kept = np.concatenate([[FALSE], np.flatnonzero(live_nodes(table, roots))])
    kept = kept[np.argsort(-table.nodes[kept, VARIABLE], kind="stable")]
    places = np.zeros(table.tally[COUNT], np.int64)
    places[kept] = np.arange(len(kept))
    nodes = table.nodes[kept].astype(np.int64)
    variable, low, high = nodes[:, VARIABLE].copy(), places[nodes[:, LOW]], places[nodes[:, HIGH]]
    return Family(variable, low, high, diagram.event, places[roots[:-1]], int(places[roots[-1]]))
