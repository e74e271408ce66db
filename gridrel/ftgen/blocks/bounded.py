"""The bounded method: the disjoint path decomposition of Dotson and Gobien (1979), with spare paths.

A node fixes some events. It finds a path that serves the load and splits on the first of the path's events
to happen. A node without a path adds to the lower bound. A child that is not explored adds to the gap, but
only its probability times that of losing every *spare* path: further paths that share no free event.
"""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Indices, inner_kernel, kernel
from gridrel.ftgen.blocks.block import PROBE_PROBABILITY, Grid, Query
from gridrel.ftgen.blocks.paths import (
    DOWN,
    FREE,
    MAX_DISJOINT_PATHS,
    NO_SUPPLY,
    UP,
    WORK,
    Search,
    any_happens,
    find_supply,
    set_events,
)

MAX_DEPTH = 2048

NODE = np.dtype(
    [
        ("start", np.int64),  # of its path on the stack; the spare paths follow
        ("path_end", np.int64),
        ("spares_end", np.int64),
        ("at", np.int64),  # the event whose child comes next
        ("reach", np.float64),  # the probability of the node with the events before `at` up
        ("interest", np.float64),  # the same by the query's interest, times that of losing the spares
        ("spare_interest", np.float64),
        ("spares_lost", np.float64),
        ("unexplored", np.float64),  # the probability of the children left to the gap
    ]
)


class Decomposition(NamedTuple):
    lower: float
    gap: float
    slope: Floats
    """The lower bound's derivative by each event's probability."""
    gap_rise: Floats
    """How much the gap grows when each event is certain."""


class _Stack(NamedTuple):
    """One entry for each event on the paths of the open nodes."""

    event: Indices
    reach: Floats
    lost: Floats
    gap: Floats
    """On a spare path: how much more likely all spares are lost once this event happens."""


@kernel
def decompose(
    grid: Grid, search: Search, query: Query, cutoff: float, room: int, max_work: int, stop: Flags
) -> Decomposition:
    """Explore every child that could add more than `cutoff` to the gap.

    Out of work, room or time it stops going deeper, so the bounds always hold.
    """
    events = len(query.probability)
    slope, gap_rise = np.zeros(events), np.zeros(events)
    stack = _Stack(np.empty(room, np.uint32), np.empty(room), np.empty(room), np.empty(room))
    nodes = np.empty(min(events, MAX_DEPTH) + 1, NODE)
    spare_ends, spare_losses = np.empty(MAX_DISJOINT_PATHS + 1, np.int64), np.empty(MAX_DISJOINT_PATHS)
    depth, start, reach, interest = 0, 0, 1.0, 1.0
    while True:
        end = find_supply(grid, search, query, stack.event, start)
        if end == NO_SUPPLY:
            lost, gap, settled = 1.0, 0.0, True
        else:
            lost, gap, settled = 0.0, 0.0, False
            node = nodes[depth]
            node["start"], node["at"], node["path_end"], node["unexplored"] = start, start, end, 0.0
            node["reach"], node["interest"] = reach, interest
            _find_spares(grid, search, query, stack, node, cutoff, spare_ends, spare_losses)
            if not depth:
                max_work += search.counters[WORK]  # however far the sources, look at what is near the load
            depth += 1

        while depth:
            node = nodes[depth - 1]
            at = node["at"]
            if settled:
                event = stack.event[at]
                stack.reach[at], stack.lost[at], stack.gap[at] = node["reach"], lost, gap
                if search.state[event] == DOWN:
                    set_events(grid, search, stack.event, at, at + 1, FREE)
                node["reach"] *= 1 - query.probability[event]
                node["interest"] *= max(1 - query.probability[event], PROBE_PROBABILITY)
                at = node["at"] = at + 1
            if at == node["path_end"]:
                lost, gap = _close(query, stack, node, slope, gap_rise)
                set_events(grid, search, stack.event, node["start"], at, FREE)
                depth -= 1
                settled = True
                continue
            event = stack.event[at]
            reach = node["reach"] * query.probability[event]
            interest = node["interest"] * query.interest[event]
            start = node["spares_end"]
            spent = stop[0] or search.counters[WORK] > max_work or depth == len(nodes) or start + events > room
            if interest * node["spare_interest"] > cutoff and not spent:
                set_events(grid, search, stack.event, node["start"], at, UP)
                set_events(grid, search, stack.event, at, at + 1, DOWN)
                break
            node["unexplored"] += reach
            lost, gap, settled = 0.0, node["spares_lost"], True
        if not depth:
            return Decomposition(lost, gap, slope, gap_rise)


@inner_kernel
def _find_spares(
    grid: Grid,
    search: Search,
    query: Query,
    stack: _Stack,
    node: np.void,
    cutoff: float,
    ends: np.ndarray,
    losses: Floats,
) -> None:
    """Add spare paths until no child of the node is worth exploring, or there are no more."""
    start, end = node["start"], node["path_end"]
    worst_child = 0.0
    for event in stack.event[start:end]:
        worst_child = max(worst_child, node["interest"] * query.interest[event])
    count, ends[0], spare_interest, blocked = 0, end, 1.0, start
    while worst_child * spare_interest > cutoff and count < MAX_DISJOINT_PATHS:
        set_events(grid, search, stack.event, blocked, end, DOWN)
        blocked = end
        following = find_supply(grid, search, query, stack.event, end)
        if following == NO_SUPPLY:
            break
        losses[count] = any_happens(query.probability, stack.event, end, following)
        spare_interest *= any_happens(query.interest, stack.event, end, following)
        count += 1
        end = ends[count] = following
    set_events(grid, search, stack.event, start, blocked, FREE)

    node["spares_end"], node["spare_interest"], node["spares_lost"] = end, spare_interest, 1.0
    for spare in range(count):
        node["spares_lost"] *= losses[spare]
        rise = 1 - losses[spare]
        for other in range(count):
            if other != spare:
                rise *= losses[other]
        for at in range(ends[spare], ends[spare + 1]):
            stack.gap[at] = rise


@inner_kernel
def _close(query: Query, stack: _Stack, node: np.void, slope: Floats, gap_rise: Floats) -> tuple[float, float]:
    """Combine a node's children into its own lower bound and gap, both given the node."""
    lost, gap = 0.0, 0.0
    for at in range(node["path_end"] - 1, node["start"] - 1, -1):
        event = stack.event[at]
        q = query.probability[event]
        slope[event] += stack.reach[at] * (stack.lost[at] - lost)
        gap_rise[event] += stack.reach[at] * (1 - q) * (stack.gap[at] - gap)
        lost = q * stack.lost[at] + (1 - q) * lost
        gap = q * stack.gap[at] + (1 - q) * gap
    for at in range(node["path_end"], node["spares_end"]):
        gap_rise[stack.event[at]] += node["unexplored"] * stack.gap[at]
    return lost, gap
