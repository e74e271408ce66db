"""The exact variance of a diagram's probability, from the covariances of pairs of its nodes.

A node's probability is U = X·H + (1 − X)·L, with X independent of H and L. If V tests the same variable,

    Cov(U, V) = E[X²] Cov(H, H') + E[X(1 − X)] (Cov(H, L') + Cov(L, H')) + E[(1 − X)²] Cov(L, L')
                + Var(X) E[H − L] E[H' − L'].

This sums the 2^n terms of Bamasak and Rushdi (2015), eq. 13, and never subtracts a squared mean.
"""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Indices, Ints, inner_kernel, kernel
from gridrel.trees.diagrams.diagram import FALSE, TRUE, Diagram

MOST_PAIRS = 2**22
ONE, OTHER, BELOW = 0, 1, 2
HIGH_HIGH, HIGH_LOW, LOW_HIGH, LOW_LOW = range(4)


class Pairs(NamedTuple):
    """A row holds two nodes, then the rows of the pairs below: high-high, high-low, low-high and low-low.

    Row 0 stands for every pair with a node that does not vary. A row comes after all that it needs.
    """

    rows: Indices
    of_root: Ints
    """By node: the row that pairs the root of a module, or the top, with itself."""


def find_pairs(diagram: Diagram, varying_events: Flags) -> Pairs | None:
    """None if there are more than MOST_PAIRS."""
    roots = np.unique(np.append(diagram.module_root[diagram.event < 0], diagram.top))
    # Most diagrams need few rows, so try small tables first.
    for capacity in (MOST_PAIRS >> 10, MOST_PAIRS >> 5, MOST_PAIRS):
        rows, of_root = np.zeros((max(capacity, 1), 6), np.uint32), np.zeros(len(diagram.low), np.int64)
        if count := _search(diagram, varying_events, roots, Pairs(rows, of_root)):
            return Pairs(rows[:count], of_root)
    return None


@inner_kernel
def _slot(rows: Indices, slots: Indices, one: int, other: int) -> int:
    """Where the pair is in the hash table, or where it belongs."""
    # Multiplicative hashing by two large primes, then linear probing.
    mixed = one * 2654435761 + other * 2246822519
    slot = (mixed ^ (mixed >> 21)) % len(slots)
    while slots[slot] and (rows[slots[slot], ONE] != one or rows[slots[slot], OTHER] != other):
        slot = (slot + 1) % len(slots)
    return slot


@kernel
def _search(diagram: Diagram, varying_events: Flags, roots: Ints, pairs: Pairs) -> int:
    """Fills `pairs` depth first, inner modules first. Gives the number of rows, or 0 if they do not fit."""
    variable, low, high, rows = diagram.variable, diagram.low, diagram.high, pairs.rows
    # A node varies if any event at or below it does.
    varying = np.zeros(len(low), np.bool_)
    for node in range(2, len(low)):
        event = diagram.event[variable[node]]
        own = varying_events[event] if event >= 0 else varying[diagram.module_root[variable[node]]]
        varying[node] = own or varying[low[node]] or varying[high[node]]
    slots, stack = np.zeros(2 * len(rows), np.uint32), np.zeros((len(diagram.event) + 2, 7), np.int64)
    count, done = 1, 6  # a frame is a row in the making, and then how many pairs below it are done
    for root in roots:
        depth = 0 if varying[root] else -1
        stack[0, ONE], stack[0, OTHER], stack[0, done] = root, root, 0
        while depth >= 0:
            one, other, side = stack[depth, ONE], stack[depth, OTHER], stack[depth, done]
            if side == 4:
                # All four pairs below have rows, so store this pair and return to the one above.
                if count == len(rows):
                    return 0
                for column in range(6):
                    rows[count, column] = stack[depth, column]
                slots[_slot(rows, slots, one, other)] = pairs.of_root[root] = count
                count, depth = count + 1, depth - 1
                continue
            # Take the next pair below. Only a node that tests the earlier variable moves to its child.
            first = min(variable[one], variable[other])
            if variable[one] == first:
                one = high[one] if side in (HIGH_HIGH, HIGH_LOW) else low[one]
            if variable[other] == first:
                other = low[other] if side in (HIGH_LOW, LOW_LOW) else high[other]
            one, other, row = min(one, other), max(one, other), 0
            if varying[one] and varying[other]:
                row = np.int64(slots[_slot(rows, slots, one, other)])  # type: ignore[assignment]
                if not row:  # A new pair: finish it first, then come back to this side.
                    depth += 1
                    stack[depth, ONE], stack[depth, OTHER], stack[depth, done] = one, other, 0
                    continue
            stack[depth, BELOW + side], stack[depth, done] = row, side + 1
    return count


@kernel
def variances(
    diagram: Diagram, pairs: Pairs, means: Floats, spreads: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """The top's mean and variance for each row of the events' means and variances (`spreads`).

    Third, weighted over the rows, all the variance in which each event has a part. The top's variance is affine in
    an event's, so that is the event's variance times a derivative, and one pass backwards gives them all.
    """
    rows, nodes, variables = pairs.rows, len(diagram.low), len(diagram.event)
    occurs, absent, step = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    yes, no = np.zeros(variables), np.zeros(variables)
    covariance, slope = np.zeros(len(rows)), np.zeros(len(rows))
    mean, variance, totals = np.zeros(len(means)), np.zeros(len(means)), np.zeros(means.shape[1])
    occurs[TRUE] = absent[FALSE] = 1.0
    for case in range(len(means)):
        # The mean of each node and of its complement. `step` is E[H − L], from whichever loses fewer digits.
        for node in range(2, nodes):
            tested, high, low = diagram.variable[node], diagram.high[node], diagram.low[node]
            event, root = diagram.event[tested], diagram.module_root[tested]
            yes[tested] = means[case, event] if event >= 0 else occurs[root]
            no[tested] = 1 - means[case, event] if event >= 0 else absent[root]
            occurs[node] = yes[tested] * occurs[high] + no[tested] * occurs[low]
            absent[node] = yes[tested] * absent[high] + no[tested] * absent[low]
            step[node] = occurs[high] - occurs[low] if occurs[high] < 0.5 else absent[low] - absent[high]
        # The rows are visited forwards for their covariances, and then backwards for `slope`, the derivative of
        # the top's variance by each covariance (reverse-mode differentiation). Both passes need the same weights.
        for turn in range(2 * len(rows) - 2):
            forwards = turn < len(rows) - 1
            row = turn + 1 if forwards else 2 * len(rows) - 2 - turn
            one, other = rows[row, ONE], rows[row, OTHER]
            tested = min(diagram.variable[one], diagram.variable[other])
            event, spread, inner = diagram.event[tested], 0.0, pairs.of_root[diagram.module_root[tested]]
            same_variable = diagram.variable[one] == diagram.variable[other]
            # Var(X) counts only if both nodes test X. For a module it is the variance of its root.
            if same_variable:
                spread = spreads[case, event] if event >= 0 else covariance[inner]
            p, q, total, by_spread = yes[tested], no[tested], spread * step[one] * step[other], step[one] * step[other]
            # The formula at the top of the file: `total` is the covariance, and `by_spread` its derivative by Var(X).
            # The weights are E[X²] = p² + Var(X), E[X(1 − X)] = pq − Var(X) twice, and E[(1 − X)²] = q² + Var(X).
            for side in range(4):
                below = rows[row, BELOW + side]
                sign = 1.0 if side in (HIGH_HIGH, LOW_LOW) else -1.0
                of_one = p if side in (HIGH_HIGH, HIGH_LOW) else q
                of_other = p if side in (HIGH_HIGH, LOW_HIGH) else q
                weight = of_one * of_other + sign * spread
                total += weight * covariance[below]
                by_spread += sign * covariance[below]
                if not forwards:
                    slope[below] += slope[row] * weight
            if forwards:
                covariance[row], slope[row] = total, 1.0 if row == pairs.of_root[diagram.top] else 0.0
            elif same_variable and event >= 0:
                totals[event] += weights[case] * slope[row] * by_spread * spread
            elif same_variable:
                slope[inner] += slope[row] * by_spread
        mean[case], variance[case] = occurs[diagram.top], covariance[pairs.of_root[diagram.top]]
    return mean, variance, totals
