"""The third and fourth central moments of a small diagram, from triples and quadruples of its nodes.

With Y = X − E[X], a node's deviation from its mean is (p + Y)·H̃ + (q − Y)·L̃ + Y·E[H − L], where H̃ and L̃ are its
children's. Multiplying these out leaves central moments only, so a tiny spread keeps its digits.
"""

from functools import cache
from itertools import product
from math import comb

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.trees.diagrams.diagram import TRUE, Diagram
from gridrel.trees.events import Amount

MOST_NODES = 150
MOST_TERMS = 100_000
CASES_PER_TERM = 2000
"""A term over this many cases takes as long again as one over a single case."""
HIGH, LOW, STEP, LATER = range(4)


class _TooMuchWorkError(Exception):
    pass


def higher_moments(diagram: Diagram, events: Floats) -> tuple[Amount, Amount] | None:
    """`events` holds the mean and three central moments, by case and event. None if the diagram is too large."""
    if len(diagram.low) > MOST_NODES:
        return None
    expansion = _Expansion(diagram, events)
    try:
        return expansion.joint((diagram.top,) * 3), expansion.joint((diagram.top,) * 4)
    except _TooMuchWorkError:
        return None


class _Expansion:
    def __init__(self, diagram: Diagram, events: Floats) -> None:
        self._diagram, self._events = diagram, events
        self._terms_left = MOST_TERMS / (1 + events.shape[1] / CASES_PER_TERM)
        self._mean: list[Amount] = [0.0, 1.0]
        self.joint, self._weight = cache(self._joint), cache(self._expected_weight)
        for node in range(2, len(diagram.low)):
            p = self._moment(diagram.variable[node], 1)
            self._mean.append(p * self._mean[diagram.high[node]] + (1 - p) * self._mean[diagram.low[node]])

    def _moment(self, variable: int, order: int) -> Amount:
        event, root = self._diagram.event[variable], int(self._diagram.module_root[variable])
        if event >= 0:
            return np.asarray(self._events[order - 1, :, event])
        return self._mean[root] if order == 1 else self.joint((root,) * order)

    def _expected_weight(self, variable: int, highs: int, lows: int, steps: int) -> Amount:
        """E[(p + Y)^highs (q − Y)^lows Y^steps]."""
        p = self._moment(variable, 1)
        total: Amount = 0.0
        for i, j in product(range(highs + 1), range(lows + 1)):
            if (order := i + j + steps) != 1:
                factor = comb(highs, i) * comb(lows, j) * (-1) ** j * p ** (highs - i) * (1 - p) ** (lows - j)
                total = total + factor * (self._moment(variable, order) if order else 1.0)
        return total

    def _joint(self, nodes: tuple[int, ...]) -> Amount:
        """The expected product of the deviations of some nodes, in rising order."""
        if len(nodes) < 2 or nodes[0] <= TRUE:
            return 0.0 if nodes else 1.0
        diagram = self._diagram
        first = min(diagram.variable[node] for node in nodes)
        total: Amount = 0.0
        for ways in product(*((HIGH, LOW, STEP) if diagram.variable[node] == first else (LATER,) for node in nodes)):
            self._terms_left -= 1
            if self._terms_left < 0:
                raise _TooMuchWorkError
            sides = [(int(diagram.high[node]), int(diagram.low[node]), node, node) for node in nodes]
            below = sorted(side[way] for side, way in zip(sides, ways, strict=True) if way != STEP)
            if len(below) == 1 or (below and below[0] <= TRUE):
                continue
            term = self._weight(first, *map(ways.count, (HIGH, LOW, STEP))) * self.joint(tuple(below))
            for side, way in zip(sides, ways, strict=True):
                if way == STEP:
                    term = term * (self._mean[side[HIGH]] - self._mean[side[LOW]])
            total = total + term
        return total
