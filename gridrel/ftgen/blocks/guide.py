"""Steer searches towards distant sources. This changes only their order, never whether supply is found."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Indices, Ints, inner_kernel
from gridrel.ftgen.blocks.block import Grid, Query

MAX_TARGETS = 32
MAX_MAPS = 256
UNREACHED = 2**16 - 1
TARGETS, MAPS = range(2)


class Guide(NamedTuple):
    targets: Indices
    """The sources that meet the demand alone, nearest first."""
    maps: NDArray[np.uint16]
    """Each row has every bus's distance from one bus, in the intact network. Rows are made as needed."""
    map_of: NDArray[np.int16]
    counts: Ints
    queue: Indices


def new_guide(grid: Grid) -> Guide:
    buses = len(grid.link_start) - 1
    return Guide(
        targets=np.empty(MAX_TARGETS, np.uint32),
        maps=np.empty((min(len(grid.capacity) + 1, MAX_MAPS), buses), np.uint16),
        map_of=np.full(buses, -1, np.int16),
        counts=np.zeros(2, np.int64),
        queue=np.empty(buses, np.uint32),
    )


@inner_kernel
def choose_targets(grid: Grid, guide: Guide, query: Query) -> None:
    _draw_map(grid, guide, query.bus)
    count = 0
    for bus in guide.queue:
        for source in range(grid.source_start[bus], grid.source_start[bus + 1]):
            if grid.capacity[source] >= query.demand and count < MAX_TARGETS:
                guide.targets[count] = source
                count += 1
    guide.counts[TARGETS] = count


@inner_kernel
def map_to_follow(grid: Grid, guide: Guide, down_causes: NDArray[np.int32]) -> int:
    """The map of the nearest target that is not out, or -1."""
    first_source = len(down_causes) - len(grid.capacity)
    for source in guide.targets[: guide.counts[TARGETS]]:
        bus = grid.source_bus[source]
        if not (down_causes[first_source + source] or down_causes[bus]):
            if guide.map_of[bus] < 0:
                _draw_map(grid, guide, np.int64(bus))
            return int(guide.map_of[bus])
    return -1


@inner_kernel
def _draw_map(grid: Grid, guide: Guide, origin: int | np.int64) -> None:
    """Breadth first. It leaves all the buses in the queue, nearest first, as a block is connected."""
    if guide.counts[MAPS] == len(guide.maps):
        guide.counts[MAPS] = 0
        for bus in range(len(guide.map_of)):
            guide.map_of[bus] = -1
    guide.map_of[origin] = guide.counts[MAPS]
    guide.counts[MAPS] += 1
    distance = guide.maps[guide.map_of[origin]]
    for bus in range(len(distance)):
        distance[bus] = UNREACHED
    guide.queue[0], distance[origin], tail = origin, 0, 1
    for head in range(len(distance)):
        here = guide.queue[head]
        for other in grid.link_bus[grid.link_start[here] : grid.link_start[here + 1]]:
            if distance[other] == UNREACHED:
                distance[other] = min(distance[here] + 1, UNREACHED - 1)
                guide.queue[tail] = other
                tail += 1
