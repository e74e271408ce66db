"""The ways of supplying one zone from another by closing normally open switches."""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from gridrel.networks import Network, Switch
from gridrel.radial.walk import Walk
from gridrel.radial.zones import Zones


class Tie(NamedTuple):
    """One direction of a tie: zone `near` can be fed from zone `far`."""

    near: int
    far: int
    hours: float
    capacity_mw: float


Place = int | str
"""An energised zone, or a bus that is dead in normal operation."""
Links = dict[Place, list[tuple[Place, float, float]]]


def find_ties(network: Network, walked: Walk, zones: Zones) -> list[Tie]:
    """Both directions of every tie, in the order of `near`. A tie may run over buses that are normally dead."""
    opened: dict[str, list[Switch]] = defaultdict(list)
    for switch in network.switches:
        if switch.normally_open:
            opened[switch.branch].append(switch)
    links: Links = defaultdict(list)
    for branch in network.branches:
        switches = opened.get(branch.name, [])
        if not switches and branch.name in zones.of:
            continue
        open_ends = {switch.bus for switch in switches}
        one, other = (
            zones.of.get(bus, bus) if bus in open_ends else zones.of.get(branch.name, bus)
            for bus in (branch.from_bus, branch.to_bus)
        )
        limits = [switch.transfer_mw for switch in switches] + [branch.rating_mw] * (branch.kind == "tie")
        capacity_mw = min((limit for limit in limits if limit is not None), default=math.inf)
        hours = max(map(zones.operating_hours, switches), default=0.0)
        links[one].append((other, hours, capacity_mw))
        links[other].append((one, hours, capacity_mw))
    ties = [tie for zone in sorted(p for p in links if isinstance(p, int)) for tie in _ties_from(zone, links)]
    roots = [zones.of[source.units[0].name] for source in walked.sources]
    spare_mw = [max(source.capacity_mw - source.peak_mw, 0.0) for source in walked.sources]
    for at, tie in enumerate(ties):
        # Another source, such as a standby unit, can give only what its own loads leave.
        if (giver := bisect_right(roots, tie.far)) != bisect_right(roots, tie.near):
            ties[at] = tie._replace(capacity_mw=min(tie.capacity_mw, spare_mw[giver - 1]))
    return ties


def _ties_from(zone: int, links: Links) -> Iterator[Tie]:
    """Across dead buses, the quickest way is taken."""
    pending: list[tuple[float, float, int, Place]] = [(0.0, -math.inf, 0, zone)]
    passed: set[Place] = set()
    pushed = 0
    while pending:
        hours, least_mw, _, place = heapq.heappop(pending)
        if place in passed:
            continue
        if isinstance(place, int) and place != zone:
            yield Tie(zone, place, hours, -least_mw)
            continue
        passed.add(place)
        for other, link_hours, capacity_mw in links[place]:
            pushed += 1
            heapq.heappush(pending, (max(hours, link_hours), max(least_mw, -capacity_mw), pushed, other))
