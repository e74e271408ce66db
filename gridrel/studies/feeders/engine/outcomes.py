"""What follows a fault: which device clears it, and who is out from when to when."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Floats
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.faults import PERMANENT, PLANNED, Fault
from gridrel.studies.feeders.engine.restoration.best_plan import best_plan
from gridrel.studies.feeders.engine.restoration.search import Restoration
from gridrel.studies.feeders.engine.restoration.standby import standby_states
from gridrel.studies.feeders.engine.spans import Span, without

NEGLIGIBLE = 1e-15
"""A run of devices that all fail to trip is followed down to this probability."""
MOST_OUTCOMES = 100_000

Stage = tuple[float, list[Span]]
"""Zones that are out from the end of the stage before until this many hours, unless the repair comes first."""


class FaultOutcome(NamedTuple):
    probability: float
    momentary: list[Span]
    stages: list[Stage]
    """Each holds a part of the one before."""
    is_proven: bool = True
    """Whether no other restoration is better."""


class RestorationPlan(NamedTuple):
    """The restoration after one fault."""

    stages: list[Stage]
    is_proven: bool = True
    standby: frozenset[int] = frozenset()
    """The standby sources that it can call on."""


class Consequences:
    """With `aims`, the best plan is searched for wherever closing the strongest tie first leaves load out."""

    def __init__(self, restoration: Restoration, momentary_hours: float, aims: Floats | None = None) -> None:
        self._aims = aims
        self.search_size = 0
        """The zones in all the plans that need such a search."""
        self.standby_left_out = 0.0
        """The largest probability of the standby units' states that were not enumerated."""
        self._restoration, self._zones, self._momentary_hours = restoration, restoration.zones, momentary_hours
        zones, equipment = self._zones, self._zones.equipment
        self._failure = [0.0 if switch == NONE else equipment.stuck_probability[switch] for switch in zones.switch]
        self._saver = list(range(len(zones)))
        """The recloser that trips ahead of each fuse to save it, or else the zone itself."""
        saves_fuses = equipment.arrays.switches["fuse_saving"].tolist()
        for zone in range(len(zones)) if any(saves_fuses) else ():
            if zones.kind(zone) == "fuse":
                above = self._saver[zones.guard[zones.parent[zone]]]
                if zones.switch[above] != NONE and saves_fuses[zones.switch[above]]:
                    self._saver[zone] = above

    def of(self, fault: Fault) -> Iterator[FaultOutcome]:
        """Without limited ties, the same for all faults of one cause in the same zones that outlast a momentary one."""
        restoration, brief = self._restoration, fault.hours <= self._momentary_hours
        if fault.cause == PLANNED:
            plan = self._transfer_beforehand(fault)
            if brief:
                yield FaultOutcome(1.0, plan.stages[0][1], [], plan.is_proven)
            else:
                yield FaultOutcome(1.0, [], plan.stages, plan.is_proven)
            return
        for devices, probability in self._trips(fault):
            tripped = restoration.beyond(tuple([self._saver[device] for device in devices]))
            if brief:
                plans = [(RestorationPlan([]), 1.0)]
            elif fault.cause == PERMANENT:
                plans = self._plans(fault, devices)
            else:
                plans = [(RestorationPlan(self._reset(devices[0])), 1.0)]
            for (stages, is_proven, _), chance in plans:
                momentary = without(tripped, stages[0][1]) if stages else tripped
                yield FaultOutcome(probability * chance, momentary, stages, is_proven)

    def _trips(self, fault: Fault) -> list[tuple[tuple[int, ...], float]]:
        """The device that clears each faulted zone. Where one fails to, the next above it is tried."""
        zones = self._zones
        if len(fault.zones) == 1 and not self._failure[device := zones.guard[fault.zones[0]]]:
            return [((device,), 1.0)]
        trips: list[tuple[tuple[int, ...], float, frozenset[int]]] = [((), 1.0, frozenset())]
        for zone in fault.zones:
            earlier, trips = trips, []
            for devices, probability, stuck in earlier:
                device = zones.guard[zone]
                while True:
                    failure = self._failure[device]
                    if device in stuck or device in devices:  # an earlier member of the common mode has tried it
                        failure = 1.0 if device in stuck else 0.0
                    if failure < 1 and failure * probability < NEGLIGIBLE:
                        trips.append(((*devices, device), probability, stuck))
                        break
                    if failure < 1:
                        trips.append(((*devices, device), probability * (1 - failure), stuck))
                    probability, stuck = probability * failure, stuck | {device}
                    device = zones.guard[zones.parent[device]]
            if len(trips) > MOST_OUTCOMES:
                message = f"The common mode {fault.name} involves too many devices that can fail to trip"
                raise InputError(Problem(message, "Give it fewer members, or fewer of them a trip_failure_probability"))
        return [(devices, probability) for devices, probability, _ in trips]

    def _plans(self, fault: Fault, devices: tuple[int, ...]) -> list[tuple[RestorationPlan, float]]:
        """A plan for each state of the standby units that can help, with its probability."""
        plan = self._plan(fault, devices)
        if not plan.standby:
            return [(plan, 1.0)]
        sources = [self._restoration.routes.sources[number] for number in sorted(plan.standby)]
        states, left_out = standby_states(sources, fault.lost)
        self.standby_left_out = max(self.standby_left_out, left_out)
        return [
            (plan if lost == fault.lost else self._plan(fault._replace(lost=lost), devices), chance)
            for lost, chance in states
        ]

    def _opened(self, fault: Fault, devices: tuple[int, ...], hours: float) -> tuple[tuple[int, ...], float]:
        """The nearest switches above the fault that can be open by then, and when a nearer one can."""
        zones, tops, next_hours = self._zones, set(), math.inf
        for top, device in zip(fault.zones, devices, strict=True):
            while top > device and zones.hours[top] > hours:
                top, next_hours = zones.quicker[top], min(next_hours, zones.hours[top])
            tops.add(max(top, device))
        return tuple(sorted(tops)), next_hours

    def _plan(self, fault: Fault, devices: tuple[int, ...]) -> RestorationPlan:
        restoration = self._restoration
        stages: list[Stage] = []
        hours, is_proven, standby = self._momentary_hours, True, frozenset[int]()
        while hours < math.inf:
            opened, next_hours = self._opened(fault, devices, hours)
            out, change_hours, is_limited, called_on = restoration.still_out(opened, hours, fault.lost)
            if stages and (restoration.is_limited or fault.lost) and without(out, before := stages[-1][1]):
                # A new transfer would drop a load that the earlier one feeds, so the earlier one stays.
                out, is_limited = without(before, without(before, restoration.beyond(opened))), True
            if is_limited and hours < fault.hours:
                is_proven = False
                self.search_size += sum(end - start for start, end in restoration.beyond(opened))
            if called_on:
                standby |= called_on
            hours = min(next_hours, change_hours)
            stages.append((hours, out))
        if is_proven or self._aims is None:
            return RestorationPlan(stages, is_proven, standby)
        times = restoration.switching_times(tuple(sorted(set(devices))), fault.lost)
        starts = [self._momentary_hours, *sorted(t for t in times if self._momentary_hours < t < fault.hours)]
        opened_at = {start: self._opened(fault, devices, start)[0] for start in starts}
        return self._improved(RestorationPlan(stages, False, standby), fault, opened_at, self._aims)

    def _transfer_beforehand(self, fault: Fault) -> RestorationPlan:
        shortfall = self._restoration.still_out(fault.zones, math.inf, fault.lost)
        plan = RestorationPlan([(math.inf, shortfall.out)], not shortfall.is_limited)
        if plan.is_proven:
            return plan
        self.search_size += sum(end - start for start, end in self._restoration.beyond(fault.zones))
        return plan if self._aims is None else self._improved(plan, fault, {math.inf: fault.zones}, self._aims)

    def _improved(
        self, plan: RestorationPlan, fault: Fault, opened_at: dict[float, tuple[int, ...]], aims: Floats
    ) -> RestorationPlan:
        """The best plan, given the switches that isolate the fault from each time on. The first wins a tie."""
        restoration = self._restoration
        ends = [*list(opened_at)[1:], math.inf]
        periods = [
            restoration.period(opened, start, duration, fault.lost)
            for (start, opened), duration in zip(opened_at.items(), _durations(ends, fault.hours), strict=True)
        ]
        fed, is_proven = best_plan(self._zones, aims, periods)
        stages = [
            (end, without(restoration.beyond(opened), spans))
            for end, opened, spans in zip(ends, opened_at.values(), fed, strict=True)
        ]
        for before, after in zip(_loss(plan.stages, fault.hours, aims), _loss(stages, fault.hours, aims), strict=True):
            if not math.isclose(before, after, rel_tol=1e-9):
                return RestorationPlan(stages if after < before else plan.stages, is_proven, plan.standby)
        return plan._replace(is_proven=is_proven)

    def _reset(self, device: int) -> list[Stage]:
        """A temporary fault is over once it is cleared, but only a recloser comes back by itself."""
        kind = self._zones.kind(device)
        hours = self._zones.equipment.default_hours if kind is None else self._zones.hours[device]
        recloses = self._saver[device] != device or kind == "recloser"
        return [] if recloses or hours <= self._momentary_hours else [(hours, self._restoration.beyond((device,)))]


def _durations(ends: list[float], repair_hours: float) -> list[float]:
    return [min(end, repair_hours) - min(start, repair_hours) for start, end in pairwise([0.0, *ends])]


def _loss(stages: list[Stage], repair_hours: float, aims: Floats) -> Floats:
    """The customer-hours or energy that each aim loses."""
    loss = np.zeros(len(aims))
    for hours, (_, out) in zip(_durations([end for end, _ in stages], repair_hours), stages, strict=True):
        for start, end in out:
            loss += hours * aims[:, start:end].sum(axis=1)
    return loss
