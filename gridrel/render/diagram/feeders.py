"""Places for a radial network, in linear time: feeders run down from their busbar and laterals to the right."""

from typing import Any, NamedTuple

import numpy as np

from gridrel.render.diagram.topology import Floats

LONGEST_LATERAL = 3
GUTTER = 1.25  # Columns kept free to the right of a feeder, for its loads and their names.


class RadialLayout(NamedTuple):
    places: Floats  # Column and row.
    parent: list[int]  # -1 at a source.
    is_lateral: list[bool]  # The bus is reached from the left, not from above.


def radial(graph: Any, supply_mw: Floats, tied: set[int]) -> RadialLayout:
    """Lay out a forest from the largest supply of each tree. The way down from a `tied` end is left free."""
    size = graph.shape[0]
    order, parent, children = _rooted(graph, supply_mw)
    subtree_size = [1] * size
    chain = [1] * size  # The buses of the unbranched tail from each bus. If it branches, too many for a lateral.
    width = [GUTTER] * size
    laterals: list[list[int]] = [[] for _ in order]
    below: list[list[int]] = [[] for _ in order]
    # From the ends to the sources: choose the children that go down and those that go right.
    for bus in reversed(order):
        fed = children[bus]
        if not fed:
            continue
        subtree_size[bus] += sum(subtree_size[child] for child in fed)
        chain[bus] = chain[fed[0]] + 1 if len(fed) == 1 and bus not in tied else size + LONGEST_LATERAL
        short = [child for child in fed if chain[child] <= LONGEST_LATERAL]
        long = [child for child in fed if chain[child] > LONGEST_LATERAL]
        if parent[bus] < 0 or len(long) > 1 or len(short) > 3 or (len(fed) == 1 and bus not in tied):
            # RadialLayout keep the order of the input. Further down, small branches come first to keep the bar short.
            below[bus] = fed if parent[bus] < 0 else sorted(fed, key=lambda child: subtree_size[child])
        elif long or bus in tied:
            below[bus], laterals[bus] = long, short
        else:
            below[bus], laterals[bus] = short[-1:], short[:-1]
        width[bus] = max([sum(width[child] for child in below[bus]), *(chain[c] + GUTTER for c in laterals[bus])])

    # From the sources to the ends: give each bus its column and row.
    column, row, is_lateral = [0.0] * size, [0.0] * size, [False] * size
    next_column = 0.0
    for bus in order:
        if parent[bus] < 0:
            column[bus] = next_column
            next_column += width[bus]
        if is_lateral[bus]:
            for child in children[bus]:
                column[child], row[child], is_lateral[child] = column[bus] + 1, row[bus], True
            continue
        for rank, child in enumerate(laterals[bus]):
            column[child], row[child], is_lateral[child] = column[bus] + 1, row[bus] + rank, True
        left = column[bus]
        for child in below[bus]:
            column[child], row[child] = left, row[bus] + max(len(laterals[bus]), 1)
            left += width[child]
    return RadialLayout(np.column_stack([column, row]), parent, is_lateral)


def _rooted(graph: Any, supply_mw: Floats) -> tuple[list[int], list[int], list[list[int]]]:
    """Buses with parents first, the parent of each and its children. One pass, however many trees there are."""
    starts, others = graph.indptr.tolist(), graph.indices.tolist()
    size = len(supply_mw)
    order: list[int] = []
    parent, seen, children = [-1] * size, [False] * size, [list[int]() for _ in range(size)]
    for root in np.argsort(-supply_mw, kind="stable").tolist():
        waiting = [] if seen[root] else [root]
        while waiting:
            bus = waiting.pop()
            seen[bus] = True
            order.append(bus)
            children[bus] = [other for other in others[starts[bus] : starts[bus + 1]] if other != parent[bus]]
            for child in children[bus]:
                parent[child] = bus
            waiting += children[bus]
    return order, parent, children
