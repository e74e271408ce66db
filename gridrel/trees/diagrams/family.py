"""A family of cut sets in a zero-suppressed diagram: counted, summed and ranked without being listed."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats, Ints, kernel
from gridrel.trees.diagrams.diagram import FALSE, TRUE

MOST_DESCENTS = 1_000_000
LinkedList = tuple[int, "LinkedList"] | None


class Family(NamedTuple):
    """Laid out as a Diagram is. A node has the sets of `low`, and those of `high` with its variable added.

    Node 0 has no set, and node 1 the empty one. A module's variable stands for any one of that module's sets.
    """

    variable: Ints
    low: Ints
    high: Ints
    event: Ints
    module_root: Ints
    top: int

    def total(self, weights: Floats) -> tuple[float, Floats]:
        """The sum over the sets of the product of their events' weights, and the part of it that holds each event."""
        return _total(self, weights)

    def counts(self, max_order: int) -> Floats:
        """How many sets there are of 0, 1, 2 ... events."""
        return _counts(self, max_order + 1)

    def likeliest(self, probabilities: Floats, max_order: int | None = None) -> Iterator[list[int]]:
        """The sets by falling probability. A descent takes the better branch, and leaves the other for later."""
        logs = np.log(np.maximum(probabilities, 1e-300))
        best, fewest = _best(self, logs), -_best(self, np.full(len(logs), -1.0))
        limit, order = math.inf if max_order is None else max_order, count(0, -1)
        # Each entry: the best that it can still reach, its least order, its node, the nodes to follow, its events.
        pending: list[tuple[float, int, float, int, LinkedList, LinkedList]] = []

        def leave(value: float, size: float, node: int, rest: LinkedList, events: LinkedList) -> None:
            if value > -math.inf and size <= limit:
                heapq.heappush(pending, (-value, next(order), size, node, rest, events))

        leave(best[self.top], fewest[self.top], self.top, None, None)
        for _ in range(MOST_DESCENTS):
            if not pending:
                return
            loss, _, size, node, rest, events = heapq.heappop(pending)
            while size <= limit and (node != TRUE or rest):
                if node == TRUE and rest:
                    node, rest = rest
                    continue
                low, high, event = self.low[node], self.high[node], self.event[self.variable[node]]
                root = self.module_root[self.variable[node]]
                gain, more = (logs[event], 1) if event >= 0 else (best[root], fewest[root])
                taken = (high, rest, (event, events)) if event >= 0 else (root, (high, rest), events)
                without = (best[low], fewest[low], (low, rest, events))
                with_it = (gain + best[high], more + fewest[high], taken)
                better, worse = (with_it, without) if with_it[0] >= without[0] else (without, with_it)
                (_, own_size, own), (other_value, other_size, other) = better, worse
                if other_value > -math.inf:
                    leave(-loss + other_value - best[node], size + other_size - fewest[node], *other)
                size += own_size - fewest[node]
                node, rest, events = own
            if size <= limit:
                yield sorted(_unchained(events))

    def min_cut_upper_bound(self, probabilities: Floats) -> float:
        """1 − Π(1 − p), from ln(1 − p) = −Σ pᵏ/k. The few sets that are too likely for that series are taken singly."""
        singly: list[float] = []
        for events in self.likeliest(probabilities):
            if (probability := float(probabilities[events].prod())) < 0.5:
                break
            singly.append(probability)
            if math.prod(1 - each for each in singly) < 1e-17:
                return 1.0
        exponent = -sum(math.log1p(-each) for each in singly)
        for power in range(1, 60):
            term = (self.total(probabilities**power)[0] - math.fsum(each**power for each in singly)) / power
            exponent += max(term, 0)
            if term <= 1e-16 * exponent:
                break
        return -math.expm1(-exponent)


def _unchained(chain: LinkedList) -> Iterator[int]:
    while chain:
        item, chain = chain
        yield int(item)


@kernel
def _total(family: Family, weights: Floats) -> tuple[float, Floats]:
    below, above, parts = np.zeros(len(family.low)), np.zeros(len(family.low)), np.zeros(len(weights))
    below[TRUE] = above[family.top] = 1.0
    for node in range(2, len(below)):
        event, root = family.event[family.variable[node]], family.module_root[family.variable[node]]
        weight = weights[event] if event >= 0 else below[root]
        below[node] = below[family.low[node]] + weight * below[family.high[node]]
    for node in range(len(below) - 1, TRUE, -1):
        event, root = family.event[family.variable[node]], family.module_root[family.variable[node]]
        above[family.low[node]] += above[node]
        above[family.high[node]] += above[node] * (weights[event] if event >= 0 else below[root])
        if event >= 0:
            parts[event] += above[node] * weights[event] * below[family.high[node]]
        else:
            above[root] += above[node] * below[family.high[node]]
    return below[family.top], parts


@kernel
def _counts(family: Family, width: int) -> Floats:
    counts = np.zeros((len(family.low), width))
    counts[TRUE, 0] = 1.0
    for node in range(2, len(counts)):
        event, root = family.event[family.variable[node]], family.module_root[family.variable[node]]
        high = family.high[node]
        for order in range(width):
            counts[node, order] = counts[family.low[node], order]
            for own in range(1, min(order, 1) + 1 if event >= 0 else order + 1):
                counts[node, order] += (1.0 if event >= 0 else counts[root, own]) * counts[high, order - own]
    top: Floats = counts[family.top].copy()
    return top


@kernel
def _best(family: Family, scores: Floats) -> Floats:
    """The greatest sum of scores of any set under each node."""
    best = np.zeros(len(family.low))
    best[FALSE] = -np.inf
    for node in range(2, len(best)):
        event, root = family.event[family.variable[node]], family.module_root[family.variable[node]]
        score = scores[event] if event >= 0 else best[root]
        best[node] = max(best[family.low[node]], score + best[family.high[node]])
    return best
