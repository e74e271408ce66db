"""What follows a fault: which device clears it, and who is out from when to when."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem
from gridrel.radial.faults import PERMANENT, PLANNED, Fault
from gridrel.radial.restoration import Restoration
from gridrel.radial.spans import Span, without

NEGLIGIBLE = 1e-15
"""A run of devices that all fail to trip is followed down to this probability."""
MOST_OUTCOMES = 100_000

Stage = tuple[float, list[Span]]
"""Zones that are out from the end of the stage before until this many hours, unless the repair comes first."""


class Outcome(NamedTuple):
    probability: float
    momentary: list[Span]
    stages: list[Stage]
    """Each holds a part of the one before."""


class Consequences:
    def __init__(self, restoration: Restoration, momentary_hours: float) -> None:
        self._restoration, self._zones, self._momentary_hours = restoration, restoration.zones, momentary_hours
        self._failure = [(switch and switch.trip_failure_probability) or 0.0 for switch in self._zones.switch]
        self._saver: list[int] = []
        """The recloser that trips ahead of each fuse to save it, or else the zone itself."""
        for zone, switch in enumerate(self._zones.switch):
            saver = zone
            if switch is not None and switch.kind == "fuse":
                above = self._saver[self._zones.guard[self._zones.parent[zone]]]
                saver = above if (device := self._zones.switch[above]) and device.fuse_saving else zone
            self._saver.append(saver)

    def of(self, fault: Fault) -> Iterator[Outcome]:
        """The same for all faults of one cause in the same zones that outlast a momentary interruption."""
        restoration, brief = self._restoration, fault.hours <= self._momentary_hours
        if fault.cause == PLANNED:  # the load is transferred beforehand
            out = restoration.still_out(fault.zones, math.inf, fault.lost)[0]
            yield Outcome(1.0, out, []) if brief else Outcome(1.0, [], [(math.inf, out)])
            return
        for devices, probability in self._trips(fault):
            if brief:
                stages = []
            else:
                stages = self._stages(fault, devices) if fault.cause == PERMANENT else self._reset(devices[0])
            tripped = restoration.beyond(tuple([self._saver[device] for device in devices]))
            yield Outcome(probability, without(tripped, stages[0][1]) if stages else tripped, stages)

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
                    failure = 1.0 if device in stuck else 0.0 if device in devices else self._failure[device]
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

    def _stages(self, fault: Fault, devices: tuple[int, ...]) -> list[Stage]:
        """At any time, the nearest switch that can have been opened isolates the fault from above."""
        zones, restoration = self._zones, self._restoration
        stages: list[Stage] = []
        hours = self._momentary_hours
        while hours < math.inf:
            tops, next_hours = set(), math.inf
            for top, device in zip(fault.zones, devices, strict=True):
                while top > device and zones.hours[top] > hours:
                    top, next_hours = zones.quicker[top], min(next_hours, zones.hours[top])
                tops.add(max(top, device))
            opened = tuple(sorted(tops))
            out, change_hours = restoration.still_out(opened, hours, fault.lost)
            if stages and (restoration.is_limited or fault.lost) and without(out, before := stages[-1][1]):
                # A new transfer would drop a load that the earlier one feeds, so the earlier one stays.
                out = without(before, without(before, restoration.beyond(opened)))
            hours = min(next_hours, change_hours)
            stages.append((hours, out))
        return stages

    def _reset(self, device: int) -> list[Stage]:
        """A temporary fault is over once it is cleared, but only a recloser comes back by itself."""
        switch = self._zones.switch[device]
        hours = self._zones.default_hours if switch is None else self._zones.hours[device]
        recloses = self._saver[device] != device or (switch is not None and switch.kind == "recloser")
        return [] if recloses or hours <= self._momentary_hours else [(hours, self._restoration.beyond((device,)))]
