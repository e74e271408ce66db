"""Sets of zones or loads as sorted half-open ranges."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

import numpy as np

from gridrel.base.kernels import Floats, Ints

Span = tuple[int, int]


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def without(spans: Sequence[Span], holes: Sequence[Span]) -> list[Span]:
    """Both are sorted, and neither overlaps itself."""
    left, at = [], 0
    for start, end in spans:
        while at < len(holes) and holes[at][0] < end:
            if holes[at][0] > start:
                left.append((start, holes[at][0]))
            start = max(start, holes[at][1])
            if start > end:
                break
            at += 1
        if start < end:
            left.append((start, end))
    return left


def within(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """What both hold."""
    return without(spans, without(spans, others))


def holds(spans: Sequence[Span], place: int) -> bool:
    at = bisect_left(spans, (place + 1,)) - 1
    return at >= 0 and place < spans[at][1]


def sum_by(owners: Ints, amounts: Floats, count: int) -> Floats:
    return np.bincount(owners, amounts, count).astype(float, copy=False)


def add_over(starts: Ints, ends: Ints, amounts: Floats, count: int) -> Floats:
    """For each of `count` places, the sum of the amounts whose range holds it.

    A segment tree only ever adds, so a small figure beside a large one keeps its digits and a zero stays zero.
    """
    total, places = np.zeros(count), np.arange(count)
    while (live := starts < ends).any():
        starts, ends, amounts = starts[live], ends[live], amounts[live]
        # A node at the edge of a range takes the amount itself if its parent would reach outside the range.
        nodes = sum_by(starts, np.where(starts % 2 == 1, amounts, 0.0), count + 1)
        nodes += sum_by(ends - 1, np.where(ends % 2 == 1, amounts, 0.0), count + 1)
        total += nodes[places]
        starts, ends, places = (starts + 1) // 2, ends // 2, places // 2
    return total


def expand(firsts: Ints, owners: Ints) -> tuple[Ints, Ints]:
    """Each position in `owners` paired with each of its items, which are firsts[owner] to firsts[owner + 1] − 1."""
    counts = firsts[owners + 1] - firsts[owners]
    positions = np.repeat(np.arange(len(owners)), counts)
    return positions, np.arange(len(positions)) + (firsts[owners] - (np.cumsum(counts) - counts))[positions]
