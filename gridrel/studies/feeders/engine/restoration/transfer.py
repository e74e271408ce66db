"""How much a tie of limited capacity picks up: whole sections, nearest first, while their peak load fits."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.spans import Span, merged, without
from gridrel.studies.feeders.engine.zones import Zones

SLACK = 1 + 1e-10


class SwitchableSection(NamedTuple):
    """Zones between the switches that can be operated by some time. It is known by its first zone."""

    spans: list[Span]
    peak_mw: float
    neighbours: list[int]


class Area:
    def __init__(self, sections: dict[int, SwitchableSection]) -> None:
        self.sections = sections
        self.spans = merged(span for section in sections.values() for span in section.spans)
        self.peak_mw = sum(section.peak_mw for section in sections.values())


class Transfers:
    def __init__(self, zones: Zones) -> None:
        self._zones = zones
        self._sections: dict[tuple[int, float], SwitchableSection] = {}
        self._unconfined: dict[tuple[object, ...], Area] = {}

    def area(self, start: int, hours: float, limit_mw: float, within: list[Span], taken: Sequence[Area]) -> Area:
        """What a tie at zone `start` feeds. Most faults leave it the same room, so that answer is kept."""
        key = start, hours, limit_mw, *taken
        if key not in self._unconfined:
            self._unconfined[key] = self._grow(start, hours, limit_mw, [(0, len(self._zones))], taken)
        area = self._unconfined[key]
        return self._grow(start, hours, limit_mw, within, taken) if without(area.spans, within) else area

    def _grow(self, start: int, hours: float, limit_mw: float, within: list[Span], taken: Sequence[Area]) -> Area:
        first = self._first_zone(start, hours)
        pending, seen, fed, left_mw = deque([first]), {first}, {}, limit_mw * SLACK
        while pending:
            section = self._section(top := pending.popleft(), hours)
            if section.peak_mw > left_mw or without(section.spans, within) or any(top in a.sections for a in taken):
                continue
            fed[top] = section
            left_mw -= section.peak_mw
            pending += (other for other in section.neighbours if other not in seen)
            seen.update(section.neighbours)
        return Area(fed)

    def _first_zone(self, zone: int, hours: float) -> int:
        while not self._zones.opens_by(self._zones.switch[zone], hours):
            zone = self._zones.quicker[zone]
        return zone

    def _section(self, top: int, hours: float) -> SwitchableSection:
        if (top, hours) not in self._sections:
            below: list[int] = []
            zones, members = self._zones, [top]
            for member in members:
                for child in zones.children(member):
                    (below if zones.opens_by(zones.switch[child], hours) else members).append(child)
            above = [self._first_zone(zones.parent[top], hours)] if zones.parent[top] != NONE else []
            spans = merged((member, member + 1) for member in members)
            self._sections[top, hours] = SwitchableSection(spans, sum(zones.peak_mw[m] for m in members), below + above)
        return self._sections[top, hours]
