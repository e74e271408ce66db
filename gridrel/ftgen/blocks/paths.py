"""Find a set of components that serves a load, while events are fixed one by one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Floats, Indices, Ints, inner_kernel, kernel
from gridrel.ftgen.blocks.block import Grid, Query
from gridrel.ftgen.blocks.guide import TARGETS, Guide, choose_targets, map_to_follow, new_guide

FREE, UP, DOWN = range(3)
NO_SUPPLY = -1
STAMP, WORK, WASTE = range(3)
FAR = 100
"""A search that visits more buses than this to find one source would have gained from a guide."""
MAX_DISJOINT_PATHS = 32


class Search(NamedTuple):
    """Scratch space. `down_causes` and `free_causes` always agree with `state`."""

    state: NDArray[np.uint8]
    down_causes: NDArray[np.int32]
    free_causes: NDArray[np.int32]
    counters: Ints
    """STAMP marks what the current search has touched, which saves clearing. WORK counts what is visited,
    and WASTE the part of it that a guide would have saved."""
    seen: Ints
    on_path: Ints
    listed: Ints
    parent: Indices
    parent_branch: Indices
    queue: Indices
    chosen: Indices
    trail: Indices
    ahead: Indices
    guide: Guide


class Searches:
    """Keeps one thread's scratch space between searches, as making it costs more than most searches do."""

    def __init__(self) -> None:
        self._kept: tuple[Grid, Floats, Search] | None = None

    def fresh(self, grid: Grid, query: Query) -> Search:
        """A search with every event of interest free, and no work done."""
        if self._kept is None or self._kept[0] is not grid:
            search = _new_search(grid, query)
        else:
            _, interest, search = self._kept
            if interest is not query.interest:
                _free_events(grid, search, query)
        self._kept = grid, query.interest, search
        search.counters[WORK] = search.counters[WASTE] = search.guide.counts[TARGETS] = 0
        return search

    def discard(self) -> None:
        """Forget a search that was left with events fixed."""
        self._kept = None


def _new_search(grid: Grid, query: Query) -> Search:
    buses, events = len(grid.link_start) - 1, len(query.interest)
    search = Search(
        state=np.full(events, UP, np.uint8),
        down_causes=np.zeros(len(grid.cause_start) - 1, np.int32),
        free_causes=np.zeros(len(grid.cause_start) - 1, np.int32),
        counters=np.zeros(3, np.int64),
        seen=np.zeros(buses, np.int64),
        on_path=np.zeros(buses, np.int64),
        listed=np.zeros(events, np.int64),
        parent=np.empty(buses, np.uint32),
        parent_branch=np.empty(buses, np.uint32),
        queue=np.empty(2 * buses + 1, np.uint32),
        chosen=np.empty(len(grid.capacity), np.uint32),
        trail=np.empty(2 * buses + 1, np.uint32),
        ahead=np.empty(buses, np.uint32),
        guide=new_guide(grid),
    )
    _free_events(grid, search, query)
    return search


def stack_size(events: int) -> int:
    """Room for the paths of all open nodes. A search that runs out of it stops going deeper."""
    return min(events * events, 16 * events + 65536) + 2 * events + 1


@kernel
def _free_events(grid: Grid, search: Search, query: Query) -> None:
    for event in range(len(query.interest)):
        state = FREE if query.interest[event] > 0 else UP
        if search.state[event] != state:
            search.state[event] = state
            for at in range(grid.member_start[event], grid.member_start[event + 1]):
                search.free_causes[grid.member[at]] += 1 if state == FREE else -1


@inner_kernel
def set_events(grid: Grid, search: Search, events: Indices, start: int, end: int, state: int) -> None:
    """Fix or free `events[start:end]`."""
    for event in events[start:end]:
        before = search.state[event]
        search.state[event] = state
        down, free = (state == DOWN) - (before == DOWN), (state == FREE) - (before == FREE)
        for at in range(grid.member_start[event], grid.member_start[event + 1]):
            search.down_causes[grid.member[at]] += down
            search.free_causes[grid.member[at]] += free


@inner_kernel
def find_supply(grid: Grid, search: Search, query: Query, path: Indices, start: int) -> int:
    """List, from the load outwards, free events whose absence guarantees supply. Return where the list ends.

    The search is breadth first. But it first crosses what is sure to be up, to keep the list short, and next
    takes any step that a guide shows to lead nearer a source.
    """
    down, free, seen, queue = search.down_causes, search.free_causes, search.seen, search.queue
    if down[query.bus]:
        return NO_SUPPLY
    search.counters[STAMP] += 1
    stamp = search.counters[STAMP]
    seen[query.bus] = stamp
    head = len(seen)
    tail = head + 1
    queue[head] = query.bus
    taken, gathered = _gather(grid, search, query.bus, query.demand, 0, 0)
    row = map_to_follow(grid, search.guide, down)
    distance = search.guide.maps[max(row, 0)]
    visited, sure, nearer = 1, 0, 0
    while (head < tail or nearer) and gathered < query.demand:
        if nearer and not sure:
            nearer -= 1
            bus = search.ahead[nearer]
        else:
            bus = queue[head]
            head += 1
            sure = max(sure - 1, 0)
        visited += 1
        for link in range(grid.link_start[bus], grid.link_start[bus + 1]):
            other, branch = grid.link_bus[link], grid.link_branch[link]
            if seen[other] == stamp or down[branch] or down[other]:
                continue
            seen[other] = stamp
            search.parent[other], search.parent_branch[other] = bus, branch
            if not (free[branch] or free[other]):
                head -= 1
                sure += 1
                queue[head] = other
            elif row >= 0 and distance[other] < distance[bus]:
                search.ahead[nearer] = other
                nearer += 1
            else:
                queue[tail] = other
                tail += 1
            if grid.source_start[other] < grid.source_start[other + 1]:
                taken, gathered = _gather(grid, search, np.int64(other), query.demand, taken, gathered)
                if gathered >= query.demand:
                    break
    search.counters[WORK] += visited + 2 * taken
    if gathered < query.demand:
        return NO_SUPPLY
    if visited > FAR and taken == 1 and search.counters[WASTE] <= 2 * len(seen):
        # Maps cost a few passes over the block, so they are drawn only once as much has been wasted.
        search.counters[WASTE] += visited
        if search.counters[WASTE] > 2 * len(seen):
            choose_targets(grid, search.guide, query)
    return _list_events(grid, search, query.bus, taken, gathered - query.demand, path, start)


@inner_kernel
def _gather(grid: Grid, search: Search, bus: int | np.int64, demand: int, taken: int, gathered: int) -> tuple[int, int]:
    """Add a bus's available sources to those chosen, until they meet the demand."""
    first_source = len(search.down_causes) - len(grid.capacity)
    for source in range(grid.source_start[bus], grid.source_start[bus + 1]):
        if not search.down_causes[first_source + source]:
            search.chosen[taken] = source
            taken += 1
            gathered += grid.capacity[source]
            if gathered >= demand:
                break
        if grid.closes_plant[source]:
            taken, gathered = 0, 0
    return taken, gathered


@inner_kernel
def _list_events(grid: Grid, search: Search, load_bus: int, taken: int, surplus: int, path: Indices, end: int) -> int:
    stamp, first_source = search.counters[STAMP], len(search.down_causes) - len(grid.capacity)
    unneeded = len(grid.capacity)
    for at in range(taken - 2, -1, -1):
        if grid.capacity[search.chosen[at]] <= surplus:
            surplus -= grid.capacity[search.chosen[at]]
            search.chosen[at] = unneeded
    for source in search.chosen[:taken]:
        if source == unneeded:
            continue
        search.trail[0] = first_source + source
        length, bus = 1, grid.source_bus[source]
        while search.on_path[bus] != stamp:
            search.on_path[bus] = stamp
            search.trail[length] = bus
            length += 1
            if bus != load_bus:
                search.trail[length] = search.parent_branch[bus]
                length += 1
                bus = search.parent[bus]
        for place in range(length - 1, -1, -1):
            element = search.trail[place]
            if search.free_causes[element]:
                for at in range(grid.cause_start[element], grid.cause_start[element + 1]):
                    event = grid.cause[at]
                    if search.state[event] == FREE and search.listed[event] != stamp:
                        search.listed[event] = stamp
                        path[end] = event
                        end += 1
    return end


@inner_kernel
def any_happens(probability: Floats, events: Indices, start: int, end: int) -> float:
    """The probability that at least one of `events[start:end]` happens."""
    total = 0.0
    for event in events[start:end]:
        total += (1 - total) * probability[event]
    return total
