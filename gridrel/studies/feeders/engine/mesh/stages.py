"""The outages that reach the core, as the first and as the second of a pair.

Faults that act alike there, such as those all along a feeder whose breaker sticks, are taken together.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.faults import PLANNED, TEMPORARY, Fault
from gridrel.studies.feeders.engine.mesh.loops import DeadZones
from gridrel.studies.feeders.engine.protection import CoreTrip, Protection, Trip
from gridrel.studies.feeders.engine.zones import Zones

NOTHING = DeadZones()


class Exposure(NamedTuple):
    """How a fault bears on the core."""

    origins: tuple[tuple[int, float], ...]
    """Each zone at which it enters, and for how many hours until a switch on its spur opens."""
    on_spurs: DeadZones
    """The other places of a common mode."""
    tripped_on_spurs: DeadZones
    """The zones behind the devices that clear those places."""
    switch: int
    cause: str
    is_active: bool
    hours: float
    needs_stuck_device: bool


class ExposedFault(NamedTuple):
    fault: int
    stuck: tuple[int, ...]
    rate_per_year: float


class OutageStage(NamedTuple):
    """A first outage while `dead` is out, or a second as it begins."""

    exposure: int
    stuck: tuple[int, ...]
    probability: float
    dead: DeadZones
    isolated: DeadZones
    """What stays out until the repair."""
    hours: float
    """The length of a first outage's stage, or the switching time of a second outage."""
    repair_hours: float
    sustained: DeadZones = NOTHING
    """What a second outage still holds out when a momentary interruption would be over."""


class Stages:
    def __init__(self, faults: list[Fault], zones: Zones, protection: Protection, momentary_hours: float) -> None:
        self._zones, self._protection, self._momentary_hours = zones, protection, momentary_hours
        self._quickest_hours = min(zones.equipment.switch_hours, default=math.inf)
        exposed = self._exposed(faults)
        self.exposures, self.faults = list(exposed), list(exposed.values())
        self.rate_per_year = [math.fsum(each.rate_per_year for each in members) for members in self.faults]
        self.most_stuck = protection.most_stuck if protection.most_stuck > 3 else protection.most_stuck - 1
        """In the second outage. In the first they are left out, as they are soon switched out."""
        self.firsts = [stage for number in range(len(exposed)) for stage in self._as_first(number)]
        self.seconds = [stage for number in range(len(exposed)) for stage in self._as_second(number)]

    def _exposed(self, faults: list[Fault]) -> dict[Exposure, list[ExposedFault]]:
        zones = self._zones
        parted_hours = [math.inf] * len(zones)
        for zone, above in enumerate(zones.parent):
            if above != NONE and not zones.in_core[zone]:
                parted_hours[zone] = min(zones.hours[zone], parted_hours[above])
        exposed: dict[Exposure, list[ExposedFault]] = defaultdict(list)
        for number, fault in enumerate(faults):
            on_spurs = NOTHING
            if len(fault.zones) > 1:
                on_spurs = frozenset(zone for zone in fault.zones if not zones.in_core[zone])
            trips = self._protection.trips_on_spurs(fault)
            needs_stuck_device = not any(zones.in_core[device] for device in trips[0].devices)
            for trip in trips[1:] if needs_stuck_device else trips:
                if not any(zones.in_core[device] for device in trip.devices):
                    continue
                places = zip(trip.devices, fault.zones, strict=True)
                origins = tuple((device, parted_hours[zone]) for device, zone in places if zones.in_core[device])
                hours = fault.hours if fault.cause == TEMPORARY else min(fault.hours, max(x[1] for x in origins))
                tripped = on_spurs.union(device for device in trip.devices if not zones.in_core[device])
                exposure = Exposure(
                    origins, on_spurs, tripped, fault.switch, fault.cause, fault.is_active, hours, needs_stuck_device
                )
                exposed[exposure].append(ExposedFault(number, trip.stuck, fault.rate_per_year * trip.probability))
        return exposed

    def _as_first(self, number: int) -> Iterator[OutageStage]:
        exposure = self.exposures[number]
        if exposure.needs_stuck_device:
            return
        isolated, switching_hours = self._isolation(exposure)
        (trip,) = self._trips(exposure, most_stuck=0)
        if exposure.cause == TEMPORARY:
            if hours := self._protection.reset_hours(Trip(1.0, (), (), trip)):
                yield OutageStage(number, (), 1.0, trip.zone, NOTHING, hours, hours)
            return
        if not exposure.is_active:
            yield OutageStage(number, (), 1.0, isolated, isolated, exposure.hours, exposure.hours)
            return
        start = 0.0
        while start < exposure.hours:
            origins = [(zone, until) for zone, until in exposure.origins if until > start]
            dead, end = self._protection.spread(frozenset(zone for zone, _ in origins), trip.tripped, start)
            end = min(end, exposure.hours, *(until for _, until in origins))
            if start < switching_hours:
                end = min(end, switching_hours)
            on_spurs = exposure.tripped_on_spurs if start < switching_hours else exposure.on_spurs
            dead = self._feeding_loops(dead) | on_spurs
            yield OutageStage(number, (), 1.0, dead, isolated, end - start, exposure.hours)
            start = end

    def _feeding_loops(self, dead: DeadZones) -> DeadZones:
        return frozenset(zone for zone in dead if self._zones.in_core[zone])

    def _as_second(self, number: int) -> Iterator[OutageStage]:
        exposure = self.exposures[number]
        if exposure.cause == PLANNED:  # work is never started into another outage
            return
        isolated, hours = self._isolation(exposure)
        for trip in self._trips(exposure, self.most_stuck):
            if exposure.cause == TEMPORARY:
                hours = self._protection.reset_hours(Trip(1.0, (), (), trip))
            dead = trip.zone | exposure.tripped_on_spurs
            sustained = dead
            if self._quickest_hours <= self._momentary_hours:
                origins = frozenset(zone for zone, until in exposure.origins if until > self._momentary_hours)
                sustained = self._protection.spread(origins, trip.tripped, self._momentary_hours)[0] | exposure.on_spurs
            yield OutageStage(number, trip.stuck, trip.probability, dead, isolated, hours, exposure.hours, sustained)

    def _trips(self, exposure: Exposure, most_stuck: int) -> list[CoreTrip]:
        origins = frozenset(zone for zone, _ in exposure.origins)
        return self._protection.core_trips(origins, exposure.switch, exposure.is_active, most_stuck)

    def _isolation(self, exposure: Exposure) -> tuple[DeadZones, float]:
        """What stays out, and how long the switching takes."""
        equipment = self._zones.equipment
        origins = frozenset(zone for zone, until in exposure.origins if until == math.inf)
        is_open_switch = exposure.switch != NONE and exposure.switch not in self._zones.of_switch
        if exposure.cause == TEMPORARY or is_open_switch or not origins:
            return NOTHING, exposure.hours
        zone, edge = self._protection.isolation_zone(origins)
        hours = max((equipment.switch_hours[switch] for switch in edge), default=equipment.default_hours)
        return zone | exposure.on_spurs, min(hours, exposure.hours)
