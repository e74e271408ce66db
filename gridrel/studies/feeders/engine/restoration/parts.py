"""The healthy parts that have lost their supply, and that a tie could feed."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping

from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.mesh.loops import DeadZones
from gridrel.studies.feeders.engine.spans import Span, holds, merged, without
from gridrel.studies.feeders.engine.zones import Zones

IN_NO_PART = -2


class SpurParts:
    """The healthy parts that hang from faulted ones. With several faults, one may have another below it."""

    def __init__(self, zones: Zones, tops: tuple[int, ...], healthy: list[int]) -> None:
        self._end = zones.end
        self._marks = sorted([*tops, *healthy])
        self._outer: dict[int, int] = {}
        inner: dict[int, list[Span]] = defaultdict(list)
        last = NONE
        for mark in self._marks:
            self._outer[mark] = outer = self._climb(last, mark)
            inner[outer].append((mark, zones.end[mark]))
            last = mark
        self.spans = {part: without([(part, zones.end[part])], inner[part]) for part in sorted(healthy)}

    def holding(self, zone: int) -> int:
        """The part or faulted top that a zone belongs to, or NONE if it has its supply."""
        at = bisect_right(self._marks, zone)
        return self._climb(self._marks[at - 1] if at else NONE, zone)

    def extent(self, part: int) -> list[Span]:
        """The zones whose switches could divide the part."""
        return [(part, self._end[part])]

    def _climb(self, mark: int, zone: int) -> int:
        while mark != NONE and zone >= self._end[mark]:
            mark = self._outer[mark]
        return mark


class CoreParts:
    """The same beside dead zones of the core. A part is known by its first zone."""

    def __init__(
        self, zones: Zones, dead: DeadZones, unsupplied: list[Span], toward_ties: Mapping[int, list[int]], hours: float
    ) -> None:
        self._zones, self._unsupplied = zones, unsupplied
        self._dead, self._seen = sorted(dead), set(dead)
        self.spans: dict[int, list[Span]] = {}
        self.next_hours = math.inf
        """When another spur can be parted from the dead zones."""
        for zone in self._dead:
            starts = [other for other, _ in zones.core_edges.get(zone, ())]
            for spur in (child for child in toward_ties.get(zone, ()) if not zones.in_core[child]):
                if zones.hours[spur] <= hours:
                    starts.append(spur)
                else:
                    self.next_hours = min(self.next_hours, zones.hours[spur])
            for start in starts:
                if spans := self._part_around(start):
                    self.spans[spans[0][0]] = spans
        self._pieces = sorted((start, end, part) for part, spans in self.spans.items() for start, end in spans)

    def holding(self, zone: int) -> int:
        at = bisect_left(self._pieces, (zone + 1,)) - 1
        if at >= 0 and zone < self._pieces[at][1]:
            return self._pieces[at][2]
        return IN_NO_PART if holds(self._unsupplied, zone) else NONE

    def extent(self, part: int) -> list[Span]:
        return self.spans[part]

    def _part_around(self, start: int) -> list[Span]:
        zones, spans, pending = self._zones, [], [start]
        while pending:
            zone = pending.pop()
            if zone in self._seen or not holds(self._unsupplied, zone):
                continue
            self._seen.add(zone)
            pending.append(zones.parent[zone])
            is_healthy_beyond = bisect_left(self._dead, zone) == bisect_left(self._dead, zones.end[zone])
            if is_healthy_beyond and not zones.in_core[zone]:
                spans.append((zone, zones.end[zone]))
            else:
                spans.append((zone, zone + 1))
                pending += [*zones.children(zone), *(other for other, _ in zones.core_edges.get(zone, ()))]
        return merged(spans)


HealthyParts = SpurParts | CoreParts
