"""The ways of supplying one zone from another by closing normally open switches."""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.restoration.standby import is_standby
from gridrel.studies.feeders.engine.walk import Walk
from gridrel.studies.feeders.engine.zones import Zones


class DeadBus(NamedTuple):
    bus: int


Place = int | DeadBus
"""An energised zone, or a bus that is dead in normal operation."""
Lost = frozenset[int]
"""The dead buses and branches, and the units, that the backup supply lacks during a fault."""
MOST_WAYS = 8
"""To one normally dead bus."""


class TransferLimit(NamedTuple):
    """What a branch, or the source at a bus, can give to all the ties that draw on it together."""

    part: int
    mw: float


class Tie(NamedTuple):
    """One direction of a tie: zone `near` can be fed from zone `far`."""

    near: int
    far: int
    hours: float
    capacity_mw: float
    """The least of its branches' `limits` and that of the source."""
    limits: tuple[TransferLimit, ...]
    standby: int | None
    """The number of the source, if its units may be out when they are needed."""

    @property
    def is_firm(self) -> bool:
        """Whether it is always there and carries any load."""
        return self.capacity_mw == math.inf and self.standby is None


class Link(NamedTuple):
    to: Place
    hours: float
    limit: TransferLimit


class Ties:
    """`all` has both directions of every tie, in the order of `near`. A tie may run over normally dead buses."""

    def __init__(self, walked: Walk, zones: Zones) -> None:
        self._links, self.sources = _links(zones), walked.sources
        self._is_standby = list(map(is_standby, self.sources))
        self._roots = zones.roots
        nears = sorted(place for place in self._links if isinstance(place, int))
        self.all = [tie for near in nears for tie in self.feeding(near, Lost())]

    def source_of(self, zone: int) -> int:
        return bisect_right(self._roots, zone) - 1

    def source_limits(self, far: int, near: int, lost: Lost) -> tuple[TransferLimit, ...]:
        """Another source, such as a standby unit, can give only what its own loads leave."""
        if (giver := self.source_of(far)) == self.source_of(near):
            return ()
        return self.spare_capacity(giver, lost)

    def spare_capacity(self, number: int, lost: Lost, relieved_mw: float = 0.0) -> tuple[TransferLimit, ...]:
        """`relieved_mw` is the source's own load that a fault has cut off."""
        source = self.sources[number]
        left_mw = source.left_mw(lost)
        return (
            (TransferLimit(source.bus, max(left_mw - source.peak_mw, 0.0) + relieved_mw),) if left_mw < math.inf else ()
        )

    def feeding(self, near: int, lost: Lost) -> Iterator[Tie]:
        """Across dead buses, the quickest way is taken, and a slower one too if it avoids a limit."""
        pending: list[tuple[float, float, int, Place, tuple[TransferLimit, ...]]] = [(0.0, -math.inf, 0, near, ())]
        ways_to: dict[Place, list[set[TransferLimit]]] = defaultdict(list)
        order = count(1)
        while pending:
            hours, minus_mw, _, place, limits = heapq.heappop(pending)
            if isinstance(place, DeadBus) and place.bus in lost:
                continue
            if len(ways_to[place]) == MOST_WAYS or any(way <= set(limits) for way in ways_to[place]):
                continue
            if isinstance(place, int) and place != near:
                giver = self.source_of(place)
                if not lost or self.sources[giver].left_mw(lost):
                    capacity_mw = min([-minus_mw, *(each.mw for each in self.source_limits(place, near, lost))])
                    is_other = giver != self.source_of(near)
                    standby = giver if is_other and self._is_standby[giver] else None
                    yield Tie(near, place, hours, capacity_mw, limits, standby)
                continue
            ways_to[place].append(set(limits))
            for to, link_hours, limit in self._links[place]:
                if limit.part not in lost:
                    way = (*limits, limit) if limit.mw < math.inf else limits
                    heapq.heappush(pending, (max(hours, link_hours), max(minus_mw, -limit.mw), next(order), to, way))


def _links(zones: Zones) -> dict[Place, list[Link]]:
    """The branches that carry nothing in normal operation, from each of their ends."""
    equipment = zones.equipment
    branches, opened = equipment.arrays.branches, equipment.open_switches
    transfer_mw = equipment.arrays.switches.filled("transfer_mw", math.inf).tolist()
    tie_rating_mw = np.where(branches["kind"] == "tie", branches.filled("rating_mw", math.inf), math.inf).tolist()

    def place(branch: int, bus: int) -> Place:
        zone = zones.of[bus if (branch, bus) in opened else equipment.first_branch + branch]
        return DeadBus(bus) if zone == NONE else zone

    dead = {branch for branch in range(len(branches)) if zones.of[equipment.first_branch + branch] == NONE}
    links: dict[Place, list[Link]] = defaultdict(list)
    for branch in sorted(dead.union(branch for branch, _ in opened)):
        ends = equipment.from_bus[branch], equipment.to_bus[branch]
        switches = [switch for bus in ends for switch in opened.get((branch, bus), ())]
        limit_mw = min([tie_rating_mw[branch], *(transfer_mw[switch] for switch in switches)])
        limit = TransferLimit(equipment.first_branch + branch, limit_mw)
        hours = max((equipment.switch_hours[switch] for switch in switches), default=0.0)
        one, other = (place(branch, bus) for bus in ends)
        links[one].append(Link(other, hours, limit))
        links[other].append(Link(one, hours, limit))
    return links
