"""List the minimal cut sets of one block.

Every cut set must hit every path that serves the load. So the search finds a path, and fails each of its
events in turn while keeping the earlier ones up, which reaches each minimal cut set exactly once. Spare
paths each need an event of their own, which bounds the order and probability of all that lies below.
"""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Indices, Ints, inner_kernel, kernel
from gridrel.ftgen.blocks.block import Grid, Query
from gridrel.ftgen.blocks.paths import (
    DOWN,
    FREE,
    MAX_DISJOINT_PATHS,
    NO_SUPPLY,
    STAMP,
    UP,
    WORK,
    Search,
    any_happens,
    find_supply,
    set_events,
)

NODE = np.dtype(
    [
        ("start", np.int64),  # of its path on the stack
        ("end", np.int64),
        ("at", np.int64),  # the event whose child comes next
        ("probability", np.float64),  # of the events failed so far
        ("spares", np.int64),
        ("likeliest_spares", np.float64),  # the product of each spare path's likeliest event
        ("spares_lost", np.float64),
    ]
)


class Limits(NamedTuple):
    max_order: int
    min_probability: float
    max_count: int
    max_work: int


class FoundCuts(NamedTuple):
    finished: bool
    """False if the count, the work or the time ran out."""
    events: Indices
    starts: Ints
    probability: np.ndarray
    skipped: int
    """The number of branches that the limits cut off. Not every one holds a cut set."""
    omitted: float
    """An upper bound on the probability that a minimal cut set outside the list occurs."""


@kernel
def search_cut_sets(grid: Grid, search: Search, query: Query, limits: Limits, room: int, stop: Flags) -> FoundCuts:
    """The minimal cut sets within the limits, in no order. A search left unfinished is spoilt."""
    event_count = len(query.probability)
    path, failed = np.empty(room, np.uint32), np.empty(event_count + 1, np.uint32)
    nodes = np.empty(event_count + 1, NODE)
    events, starts = np.empty(1024, np.uint32), np.empty(limits.max_count + 1, np.int64)
    found = np.empty(limits.max_count)
    count, starts[0], skipped, omitted = 0, 0, 0, 0.0
    depth, start, probability, finished = 0, 0, 1.0, False
    while not stop[0] and search.counters[WORK] <= limits.max_work and start + event_count <= room:
        if not _has_needless_event(grid, search, query, failed[:depth]):
            end = find_supply(grid, search, query, path, start)
            if end != NO_SUPPLY:
                node = nodes[depth]
                node["start"], node["at"], node["end"], node["probability"] = start, start, end, probability
                _find_spares(grid, search, query, path, node, limits.max_order - depth, limits.min_probability)
                depth += 1
            elif _is_minimal(grid, search, query, failed[:depth], path, start):
                if count == limits.max_count:
                    break
                if starts[count] + depth > len(events):
                    grown = np.empty(2 * (len(events) + depth), np.uint32)
                    for at in range(starts[count]):
                        grown[at] = events[at]
                    events = grown
                for at in range(depth):
                    events[starts[count] + at] = failed[at]
                found[count], starts[count + 1] = probability, starts[count] + depth
                count += 1

        while depth:
            node = nodes[depth - 1]
            at = node["at"]
            if at == node["end"]:
                set_events(grid, search, path, node["start"], at, FREE)
                depth -= 1
                continue
            node["at"] = at + 1
            probability = node["probability"] * query.probability[path[at]]
            too_rare = probability * node["likeliest_spares"] < limits.min_probability
            if too_rare or depth + node["spares"] > limits.max_order:
                skipped += 1
                omitted += probability * node["spares_lost"]
                continue
            set_events(grid, search, path, node["start"], at, UP)
            set_events(grid, search, path, at, at + 1, DOWN)
            failed[depth - 1], start = path[at], node["end"]
            break
        if not depth:
            finished = True
            break
    return FoundCuts(
        finished,
        events[: starts[count]].copy(),
        starts[: count + 1].copy(),
        found[:count].copy(),
        skipped,
        omitted,
    )


@inner_kernel
def _find_spares(
    grid: Grid, search: Search, query: Query, path: Indices, node: np.void, orders_left: int, cutoff: float
) -> None:
    """Add spare paths until they rule out every child of the node, or there are no more."""
    node["spares"], node["likeliest_spares"], node["spares_lost"] = 0, 1.0, 1.0
    if cutoff == 0 and orders_left > MAX_DISJOINT_PATHS:
        return
    blocked, end = node["start"], node["end"]
    best_child = node["probability"] * _likeliest(query, path, blocked, end)
    while (
        blocked < end
        and best_child * node["likeliest_spares"] >= cutoff
        and node["spares"] < min(orders_left, MAX_DISJOINT_PATHS)
    ):
        set_events(grid, search, path, blocked, end, DOWN)
        blocked = end
        end = find_supply(grid, search, query, path, blocked)
        if end != NO_SUPPLY:
            node["spares"] += 1
            node["likeliest_spares"] *= _likeliest(query, path, blocked, end)
            node["spares_lost"] *= any_happens(query.probability, path, blocked, end)
    set_events(grid, search, path, node["start"], blocked, FREE)
    if node["spares"] and blocked == end:
        node["end"] = node["start"]  # the last spare cannot fail, so nothing below is a cut set


@inner_kernel
def _likeliest(query: Query, path: Indices, start: int, end: int) -> float:
    most = 0.0
    for event in path[start:end]:
        most = max(most, query.probability[event])
    return most


@inner_kernel
def _is_minimal(grid: Grid, search: Search, query: Query, failed: Indices, path: Indices, start: int) -> bool:
    """Whether each event is needed. The last one is, as it broke a path."""
    for at in range(len(failed) - 1):
        set_events(grid, search, failed, at, at + 1, UP)
        restored = find_supply(grid, search, query, path, start) != NO_SUPPLY
        set_events(grid, search, failed, at, at + 1, DOWN)
        if not restored:
            return False
    return True


@inner_kernel
def _has_needless_event(grid: Grid, search: Search, query: Query, failed: Indices) -> bool:
    """Whether a failed branch no longer matters: one end is out, or both are sure to be reached."""
    if len(failed) < 2:
        return False
    down, free, seen = search.down_causes, search.free_causes, search.seen
    search.counters[STAMP] += 1
    stamp = seen[query.bus] = search.counters[STAMP]
    search.queue[0], head, tail = query.bus, 0, 1
    while head < tail:
        bus = search.queue[head]
        head += 1
        for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
            other, branch = grid.link_bus[link], grid.link_branch[link]
            if seen[other] != stamp and not (down[branch] or free[branch] or down[other] or free[other]):
                seen[other] = stamp
                search.queue[tail] = other
                tail += 1
    search.counters[WORK] += tail
    for event in failed:
        branch = grid.member[grid.member_start[event]] - len(seen)
        if grid.member_start[event + 1] - grid.member_start[event] == 1 and 0 <= 2 * branch < len(grid.branch_ends):
            one, other = grid.branch_ends[2 * branch], grid.branch_ends[2 * branch + 1]
            if down[one] or down[other] or (seen[one] == stamp and seen[other] == stamp):
                return True
    return False
