"""What follows a fault: who is out from when to when."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.faults import PLANNED, TEMPORARY, Fault
from gridrel.studies.feeders.engine.protection import Protection, Trip
from gridrel.studies.feeders.engine.ratings.stages import IsolationAt, RatedRestoration
from gridrel.studies.feeders.engine.ratings.state import State
from gridrel.studies.feeders.engine.restoration.best_plan import best_plan
from gridrel.studies.feeders.engine.restoration.search import Isolation, Restoration
from gridrel.studies.feeders.engine.restoration.standby import standby_states
from gridrel.studies.feeders.engine.spans import Span, within, without

Stage = tuple[float, list[Span]]
"""Zones that are out from the end of the stage before until this many hours, unless the repair comes first."""


class FaultOutcome(NamedTuple):
    probability: float
    momentary: list[Span]
    stages: list[Stage]
    """Each holds a part of the one before."""
    is_proven: bool = True
    """Whether no other restoration is better."""
    stuck: tuple[int, ...] = ()
    left_out: float = 0.0
    """The part of the probability in which yet another device sticks."""
    unit_out: int = NONE
    """The standby unit that is out, where the restoration depends on just one."""


class RestorationPlan(NamedTuple):
    """The restoration after one fault."""

    stages: list[Stage]
    is_proven: bool = True
    standby: frozenset[int] = frozenset()
    """The standby sources that it can call on."""
    unit_out: int = NONE


class Consequences:
    """With `aims`, the best plan is searched for wherever closing the strongest tie first leaves load out."""

    def __init__(
        self,
        restoration: Restoration,
        protection: Protection,
        momentary_hours: float,
        aims: Floats | None = None,
        rated: RatedRestoration | None = None,
    ) -> None:
        self._rated = rated
        self._protection = protection
        self._aims = aims
        self.search_size = 0
        """The zones in all the plans that need such a search."""
        self.standby_left_out = 0.0
        """The largest probability of the standby units' states that were not enumerated."""
        self._restoration, self._zones, self._momentary_hours = restoration, restoration.zones, momentary_hours

    def of(self, fault: Fault) -> Iterator[FaultOutcome]:
        """Without limited ties, the same for all faults of one cause in the same zones that outlast a momentary one."""
        restoration, brief = self._restoration, fault.hours <= self._momentary_hours
        if fault.cause == PLANNED:
            plan = self._transfer_beforehand(fault)
            if self._rated:
                plan = self._within_ratings(plan, fault, self._protection.trips(fault)[0])
            if brief:
                yield FaultOutcome(1.0, plan.stages[0][1], [], plan.is_proven)
            else:
                yield FaultOutcome(1.0, [], plan.stages, plan.is_proven)
            return
        for trip in self._protection.trips(fault):
            tripped = restoration.beyond(self._protection.tripped(trip) if fault.is_active else self._opened(trip))
            if brief:
                plans = [(RestorationPlan([]), 1.0)]
            elif fault.cause == TEMPORARY:
                plans = [(self._within_ratings(RestorationPlan(self._reset(trip)), fault, trip), 1.0)]
            else:
                plans = self._plans(fault, trip)
            left_out = trip.probability * trip.core.left_out / trip.core.probability if trip.core else 0.0
            for (stages, is_proven, _, unit_out), chance in plans:
                momentary = without(tripped, stages[0][1]) if stages else tripped
                yield FaultOutcome(
                    trip.probability * chance, momentary, stages, is_proven, trip.stuck, left_out * chance, unit_out
                )

    def _plans(self, fault: Fault, trip: Trip) -> list[tuple[RestorationPlan, float]]:
        """A plan for each state of the standby units that can help, with its probability."""
        plan = self._rated_plan(fault, trip)
        if not plan.standby:
            return [(plan, 1.0)]
        sources = [self._restoration.routes.sources[number] for number in sorted(plan.standby)]
        states, left_out = standby_states(sources, fault.lost)
        self.standby_left_out = max(self.standby_left_out, left_out)
        units = frozenset[int]().union(*(lost for lost, _ in states)) - fault.lost
        # With several units, a state stands for all that leave the same capacity, so it names none.
        unit = min(units) if len(units) == 1 and len(states) == 2 else NONE
        return [
            (
                plan
                if lost == fault.lost
                else self._rated_plan(fault._replace(lost=lost), trip)._replace(unit_out=unit),
                chance,
            )
            for lost, chance in states
        ]

    def states(self, fault: Fault, rated: RatedRestoration) -> Iterator[State]:
        """What the network goes through after a permanent or planned outage, when the fewest devices stick."""
        trip = min(self._protection.trips(fault), key=lambda trip: len(trip.stuck))
        plan = self._transfer_beforehand(fault) if fault.cause == PLANNED else self._plan(fault, trip)
        start_hours = self._start_hours(fault)
        states = rated.states(plan.stages, self._isolation_at(fault, trip), start_hours, fault.lost)
        return (state for state in states if state.hours < fault.hours or fault.cause == PLANNED)

    def _rated_plan(self, fault: Fault, trip: Trip) -> RestorationPlan:
        return self._within_ratings(self._plan(fault, trip), fault, trip)

    def _within_ratings(self, plan: RestorationPlan, fault: Fault, trip: Trip) -> RestorationPlan:
        if self._rated is None:
            return plan
        stages = self._rated.rated(plan.stages, self._isolation_at(fault, trip), self._start_hours(fault), fault.lost)
        return plan._replace(stages=stages)

    def _start_hours(self, fault: Fault) -> float:
        """The switches that take up to this long have been operated when the first stage begins."""
        return math.inf if fault.cause == PLANNED else self._momentary_hours

    def _isolation_at(self, fault: Fault, trip: Trip) -> IsolationAt:
        if fault.cause == TEMPORARY:
            return lambda _: (self._opened(trip), math.inf)
        return lambda hours: self._protection.isolation(fault, trip, hours)

    def _opened(self, trip: Trip) -> Isolation:
        """What is out before any switch has been operated."""
        return trip.devices if trip.core is None else trip.core.zone.union(trip.devices)

    def _plan(self, fault: Fault, trip: Trip) -> RestorationPlan:
        restoration = self._restoration
        stages: list[Stage] = []
        hours, is_proven, standby = self._momentary_hours, True, frozenset[int]()
        while hours < math.inf:
            opened, next_hours = self._protection.isolation(fault, trip, hours)
            out, change_hours, is_limited, called_on = restoration.still_out(opened, hours, fault.lost)
            if stages and (restoration.is_limited or fault.lost) and without(out, before := stages[-1][1]):
                # A new transfer would drop a load that the earlier one feeds, so the earlier one stays.
                out, is_limited = within(before, restoration.beyond(opened)), True
            if is_limited and hours < fault.hours:
                is_proven = False
                self.search_size += sum(end - start for start, end in restoration.beyond(opened))
            if called_on:
                standby |= called_on
            hours = min(next_hours, change_hours)
            stages.append((hours, out))
        if is_proven or self._aims is None:
            return RestorationPlan(stages, is_proven, standby)
        times = restoration.switching_times(self._opened(trip), fault.lost)
        starts = [self._momentary_hours, *sorted(t for t in times if self._momentary_hours < t < fault.hours)]
        opened_at = {start: self._protection.isolation(fault, trip, start)[0] for start in starts}
        return self._improved(RestorationPlan(stages, False, standby), fault, opened_at, self._aims)

    def _transfer_beforehand(self, fault: Fault) -> RestorationPlan:
        (trip,) = self._protection.trips(fault)
        opened = self._protection.isolation(fault, trip, math.inf)[0]
        shortfall = self._restoration.still_out(opened, math.inf, fault.lost)
        plan = RestorationPlan([(math.inf, shortfall.out)], not shortfall.is_limited)
        if plan.is_proven:
            return plan
        self.search_size += sum(end - start for start, end in self._restoration.beyond(opened))
        return plan if self._aims is None else self._improved(plan, fault, {math.inf: opened}, self._aims)

    def _improved(
        self, plan: RestorationPlan, fault: Fault, opened_at: dict[float, Isolation], aims: Floats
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

    def _reset(self, trip: Trip) -> list[Stage]:
        hours = self._protection.reset_hours(trip)
        return [(hours, self._restoration.beyond(self._opened(trip)))] if hours > self._momentary_hours else []


def _durations(ends: list[float], repair_hours: float) -> list[float]:
    return [min(end, repair_hours) - min(start, repair_hours) for start, end in pairwise([0.0, *ends])]


def _loss(stages: list[Stage], repair_hours: float, aims: Floats) -> Floats:
    """The customer-hours or energy that each aim loses."""
    loss = np.zeros(len(aims))
    for hours, (_, out) in zip(_durations([end for end, _ in stages], repair_hours), stages, strict=True):
        for start, end in out:
            loss += hours * aims[:, start:end].sum(axis=1)
    return loss
