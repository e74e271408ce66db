"""The ways of supplying one zone from another by closing normally open switches."""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from gridrel.networks import Network, Switch
from gridrel.studies.feeders.engine.restoration.standby import is_standby
from gridrel.studies.feeders.engine.walk import Walk
from gridrel.studies.feeders.engine.zones import Zones

Place = int | str
"""An energised zone, or a bus that is dead in normal operation."""
Lost = frozenset[str]
"""The dead buses and branches, and the units, that the backup supply lacks during a fault."""
MOST_WAYS = 8
"""To one normally dead bus."""


class TransferLimit(NamedTuple):
    """What a branch, or the source at a bus, can give to all the ties that draw on it together."""

    name: str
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

    def __init__(self, network: Network, walked: Walk, zones: Zones) -> None:
        self._links, self.sources = _links(network, zones), walked.sources
        self._is_standby = list(map(is_standby, self.sources))
        self._roots = [zones.of[source.units[0].name] for source in walked.sources]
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
            if place in lost or len(ways_to[place]) == MOST_WAYS or any(way <= set(limits) for way in ways_to[place]):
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
                if limit.name not in lost:
                    way = (*limits, limit) if limit.mw < math.inf else limits
                    heapq.heappush(pending, (max(hours, link_hours), max(minus_mw, -limit.mw), next(order), to, way))


def _links(network: Network, zones: Zones) -> dict[Place, list[Link]]:
    """The branches that carry nothing in normal operation, from each of their ends."""
    opened: dict[str, list[Switch]] = defaultdict(list)
    for switch in network.switches:
        if switch.normally_open:
            opened[switch.branch].append(switch)
    links: dict[Place, list[Link]] = defaultdict(list)
    for branch in network.branches:
        switches = opened.get(branch.name, [])
        if not switches and branch.name in zones.of:
            continue
        open_ends = {switch.bus for switch in switches}
        one, other = (
            zones.of.get(bus, bus) if bus in open_ends else zones.of.get(branch.name, bus)
            for bus in (branch.from_bus, branch.to_bus)
        )
        given_mw = [switch.transfer_mw for switch in switches]
        if branch.kind == "tie":
            given_mw.append(branch.rating_mw)
        limit = TransferLimit(branch.name, min((mw for mw in given_mw if mw is not None), default=math.inf))
        hours = max(map(zones.operating_hours, switches), default=0.0)
        links[one].append(Link(other, hours, limit))
        links[other].append(Link(one, hours, limit))
    return links
