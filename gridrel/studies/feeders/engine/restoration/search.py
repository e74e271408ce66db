"""Which zones are still without supply at some time after a fault. Only the way down to the ties is searched."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.mesh.loops import DeadZones, Loops
from gridrel.studies.feeders.engine.restoration.best_plan import SwitchingPeriod
from gridrel.studies.feeders.engine.restoration.parts import CoreParts, HealthyParts, SpurParts
from gridrel.studies.feeders.engine.restoration.ties import Lost, Tie, Ties, TransferLimit
from gridrel.studies.feeders.engine.restoration.transfer import SLACK, Area, Transfers
from gridrel.studies.feeders.engine.spans import Span, holds, merged, without
from gridrel.studies.feeders.engine.zones import Zones

FEW_TIES = 16

Isolation = tuple[int, ...] | DeadZones
"""What a fault holds out: on spurs alone the sorted zones whose switches are open on it, and else each dead zone."""


class _Way(NamedTuple):
    """From a zone that has its supply, over one or more ties, to zone `near`."""

    origin: int
    near: int
    branches: tuple[TransferLimit, ...]
    limits: tuple[TransferLimit, ...]
    """Those of the branches, and that of the source."""


class RestorationState(NamedTuple):
    """The state of a restoration at one time."""

    out: list[Span]
    next_hours: float
    """When it may next change."""
    is_limited: bool = False
    """Whether a limit left some load out, so that another plan might do better."""
    standby: frozenset[int] = frozenset()
    """The standby sources that it can call on."""


class Restoration:
    def __init__(self, zones: Zones, routes: Ties, loops: Loops) -> None:
        self.zones, self.routes, self.loops = zones, routes, loops
        self._ties = ties = routes.all
        self.is_limited = not all(tie.is_firm for tie in ties)
        self._far = np.array([tie.far for tie in ties], dtype=np.int64)
        self._first_tie: list[int] = np.searchsorted([tie.near for tie in ties], np.arange(len(zones) + 1)).tolist()
        self._mw_before = [0.0, *accumulate(zones.peak_mw)]
        self._hours, self._slowest_hours = np.array(zones.hours), max(zones.hours, default=0.0)
        self._transfers = Transfers(zones)
        self._known: dict[tuple[Isolation, float, Lost], RestorationState] = {}

        tie_hours, switch_hours = [math.inf] * len(zones), [math.inf] * len(zones)
        for tie in ties:
            tie_hours[tie.near] = min(tie_hours[tie.near], tie.hours)
        self.toward_ties: dict[int, list[int]] = defaultdict(list)
        for zone in reversed(range(len(zones))):
            if tie_hours[zone] < math.inf and (above := zones.parent[zone]) != NONE:
                self.toward_ties[above].append(zone)
                tie_hours[above] = min(tie_hours[above], tie_hours[zone])
                switch_hours[above] = min(switch_hours[above], switch_hours[zone], zones.hours[zone])
        self.ready_hours = list(map(max, tie_hours, switch_hours))
        """Before this, nothing beyond a zone can be both parted from it and fed over a tie."""

    def still_out(self, tops: Isolation, hours: float, lost: Lost) -> RestorationState:
        """The zones without supply once every switch that takes up to `hours` has been operated."""
        if isinstance(tops, tuple):
            ready = min(map(self.ready_hours.__getitem__, tops))
            if hours < ready or ready == math.inf:
                return RestorationState(self.beyond(tops), ready)
        key = tops, hours, lost
        if key not in self._known:
            restore = self._restore_spurs if isinstance(tops, tuple) else self._restore_core
            self._known[key] = restore(tops, hours, lost)  # type: ignore[arg-type]
        return self._known[key]

    def beyond(self, tops: Isolation) -> list[Span]:
        """The zones without supply before any tie is closed."""
        if not isinstance(tops, tuple):
            return self.loops.cut_off(tops).out
        end = self.zones.end
        return [(tops[0], end[tops[0]])] if len(tops) == 1 else merged((top, end[top]) for top in tops)

    def period(self, tops: Isolation, start_hours: float, duration_hours: float, lost: Lost) -> SwitchingPeriod:
        """Every choice that there is at one time, for the search for the best plan."""
        parts: HealthyParts
        if isinstance(tops, tuple):
            parts = SpurParts(self.zones, tops, self._healthy_parts(tops, start_hours)[0])
        else:
            parts = CoreParts(self.zones, tops, self.loops.cut_off(tops).unsupplied, self.toward_ties, start_hours)
        ties = [
            (tie, parts.holding(tie.far) == NONE)
            for spans in parts.spans.values()
            for start, end in spans
            for near in dict.fromkeys(tie.near for tie in self._ties[self._first_tie[start] : self._first_tie[end]])
            for tie in self.routes.feeding(near, lost)
            if tie.hours <= start_hours
        ]
        relieved_mw: dict[int, float] = defaultdict(float)
        for part, spans in parts.spans.items():
            relieved_mw[self.routes.source_of(part)] += self._peak_mw(spans)
        givers = {tie.far: self.routes.source_of(tie.far) for tie, is_supplied in ties if is_supplied}
        limits = {far: self.routes.spare_capacity(giver, lost, relieved_mw[giver]) for far, giver in givers.items()}
        return SwitchingPeriod(start_hours, duration_hours, parts.spans, ties, limits)

    def switching_times(self, tops: Isolation, lost: Lost) -> set[float]:
        """Those of all the switches and ties beyond `tops`."""
        times = {self.zones.hours_to_open(switch) for _, _, switch in self.zones.chords}
        for start, end in self.beyond(tops):
            times.update(self.zones.hours[start:end])
            for near in {tie.near for tie in self._ties[self._first_tie[start] : self._first_tie[end]]}:
                times.update(tie.hours for tie in self.routes.feeding(near, lost))
        return times

    def _peak_mw(self, spans: list[Span]) -> float:
        return sum(self._mw_before[end] - self._mw_before[start] for start, end in spans)

    def _healthy_parts(self, tops: tuple[int, ...], hours: float) -> tuple[list[int], float]:
        """The first zones of the parts with a tie that are isolated from the faults, and when there will be more."""
        faulted, healthy, next_hours = list(tops), [], math.inf
        for zone in faulted:
            for child in self.toward_ties.get(zone, ()):
                if child in tops:
                    continue
                if self.zones.hours[child] <= hours:
                    healthy.append(child)
                else:
                    faulted.append(child)
                    next_hours = min(next_hours, self.zones.hours[child])
        return healthy, next_hours

    def _restore_spurs(self, tops: tuple[int, ...], hours: float, lost: Lost) -> RestorationState:
        zones = self.zones
        healthy, next_hours = self._healthy_parts(tops, hours)
        if len(tops) == 1 and not lost and all(self._has_firm_tie(part, tops[0], hours) for part in healthy):
            fed = [(part, zones.end[part]) for part in sorted(healthy)]
            return RestorationState(without(self.beyond(tops), fed), next_hours)
        return self._pick_up(self.beyond(tops), SpurParts(zones, tops, healthy), hours, next_hours, lost)

    def _restore_core(self, dead: DeadZones, hours: float, lost: Lost) -> RestorationState:
        cut_off = self.loops.cut_off(dead)
        if all(self._first_tie[start] == self._first_tie[end] for start, end in cut_off.unsupplied):
            return RestorationState(cut_off.out, math.inf)
        parts = CoreParts(self.zones, dead, cut_off.unsupplied, self.toward_ties, hours)
        return self._pick_up(cut_off.out, parts, hours, parts.next_hours, lost)

    def _pick_up(
        self, out: list[Span], parts: HealthyParts, hours: float, next_hours: float, lost: Lost
    ) -> RestorationState:
        offers: dict[int, list[tuple[Tie, int]]] = defaultdict(list)
        for part, spans in parts.spans.items():
            for tie in self._leaving_without(spans, lost) if lost else self._leaving(spans):
                if tie.hours > hours:
                    next_hours = min(next_hours, tie.hours)
                    continue
                giver = parts.holding(tie.far)
                offers[giver].append((tie, part))
                if giver == NONE and tie.is_firm:
                    break
        fed, partly = self._feed(parts.spans, offers, hours, lost)
        for part in partly if hours < self._slowest_hours else ():  # a slower switch may yet divide it more finely
            for start, end in parts.extent(part):
                within = self._hours[start:end]
                next_hours = float(within.min(initial=next_hours, where=within > hours))
        standby = frozenset(tie.standby for tie, _ in offers[NONE] if tie.standby is not None)
        return RestorationState(without(out, merged(fed)), next_hours, bool(partly), standby)

    def _has_firm_tie(self, part: int, top: int, hours: float) -> bool:
        """The usual case, in which the part's first tie settles the matter."""
        tie = self._ties[self._first_tie[part]]
        return tie.is_firm and tie.hours <= hours and not top <= tie.far < self.zones.end[top]

    def _feed(
        self, parts: dict[int, list[Span]], offers: dict[int, list[tuple[Tie, int]]], hours: float, lost: Lost
    ) -> tuple[list[Span], set[int]]:
        """Close the strongest ties first. A part that one tie feeds whole passes on what that tie has to spare."""
        fed: list[Span] = []
        whole: set[int] = set()
        taken: dict[int, list[Area]] = defaultdict(list)
        spare_mw: dict[TransferLimit, float] = {}
        pending: list[tuple[float, int, int, _Way]] = []
        order = count()

        def least_mw(way: _Way) -> float:
            return min([spare_mw.setdefault(limit, limit.mw) for limit in way.limits] or [math.inf])

        def offer(giver: int, before: _Way | None) -> None:
            for tie, part in offers.get(giver, ()):
                origin, branches = tie.far, tie.limits
                if before:
                    origin, branches = before.origin, tuple({*before.branches, *branches})
                way = _Way(origin, tie.near, branches, branches + self.routes.source_limits(origin, tie.near, lost))
                heapq.heappush(pending, (-least_mw(way), next(order), part, way))

        offer(NONE, None)
        while pending:
            _, _, part, way = heapq.heappop(pending)
            if part in whole:
                continue
            limit_mw = least_mw(way)
            drawn_mw = self._peak_mw(parts[part])
            if drawn_mw <= limit_mw * SLACK:
                whole.add(part)
                fed += parts[part]
            elif self._has_loop(parts[part]):  # only the search for the best plan can divide a loop
                taken[part], drawn_mw = [], 0.0
            else:
                taken[part].append(area := self._transfers.area(way.near, hours, limit_mw, parts[part], taken[part]))
                fed += area.spans
                drawn_mw = area.peak_mw
            for limit in way.limits:
                spare_mw[limit] = max(spare_mw[limit] - drawn_mw, 0.0)
            if part in whole:
                offer(part, way)
        return fed, taken.keys() - whole

    def _has_loop(self, spans: list[Span]) -> bool:
        return any(holds(spans, one) and holds(spans, other) for one, other, _ in self.zones.chords)

    def _leaving(self, spans: list[Span]) -> Iterator[Tie]:
        """The ties out of each span, lazily, as the first is often enough."""
        for start, end in spans:
            first, last, size = self._first_tie[start], self._first_tie[end], FEW_TIES
            yield from (tie for tie in self._ties[first : min(first + size, last)] if not start <= tie.far < end)
            while first + size < last:
                first, size = first + size, 4 * size
                far = self._far[first : min(first + size, last)]
                yield from (self._ties[first + at] for at in np.flatnonzero((far < start) | (far >= end)))

    def _leaving_without(self, spans: list[Span], lost: Lost) -> Iterator[Tie]:
        """The ways are searched again, as one that was of no use may now be the best."""
        for start, end in spans:
            for near in dict.fromkeys(tie.near for tie in self._ties[self._first_tie[start] : self._first_tie[end]]):
                yield from (tie for tie in self.routes.feeding(near, lost) if not start <= tie.far < end)
