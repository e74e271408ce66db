"""Which devices clear a fault, and which zones are dead as the switches around it open.

On a radial spur the nearest device above the fault clears it. In the core the fault spreads towards every source until
it meets a device on each path. A device that sticks lets it spread further.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.faults import Fault
from gridrel.studies.feeders.engine.mesh.loops import DeadZones
from gridrel.studies.feeders.engine.restoration.search import Isolation, Restoration
from gridrel.studies.feeders.engine.spans import holds
from gridrel.studies.feeders.engine.zones import UNSWITCHED

NEGLIGIBLE = 1e-15
"""A run of devices that all fail to trip is followed down to this probability."""
LIKELY = 0.01
"""A set of stuck devices that is this likely is followed however many it has."""
MOST_OUTCOMES = 100_000


class CoreTrip(NamedTuple):
    """One way in which a fault in the core is cleared."""

    probability: float
    zone: DeadZones
    tripped: frozenset[int]
    stuck: tuple[int, ...]
    left_out: float = 0.0
    """The part of the probability in which yet another device sticks, which is not followed."""


class Trip(NamedTuple):
    """One way in which a fault is cleared."""

    probability: float
    devices: tuple[int, ...]
    """For each faulted zone, the zone behind the device that clears it, or else that at which it enters the core."""
    stuck: tuple[int, ...] = ()
    core: CoreTrip | None = None


class Protection:
    def __init__(self, restoration: Restoration) -> None:
        self._restoration, self._zones = restoration, restoration.zones
        zones, equipment = self._zones, self._zones.equipment
        self._stuck_probability = [equipment.stuck_probability[each] if each >= 0 else 0.0 for each in zones.switch]
        in_core = {switch for edges in zones.core_edges.values() for _, switch in edges if switch >= 0}
        self.sticking_in_core = sum(
            equipment.clears_faults[switch] and equipment.stuck_probability[switch] > 0 for switch in in_core
        )
        self.most_stuck = 12 if self.sticking_in_core <= 12 else 3 if self.sticking_in_core <= 60 else 2
        ties = restoration.routes.all
        self._first_change_hours = min([*equipment.switch_hours, *(tie.hours for tie in ties)], default=math.inf)
        """Until then no switch has moved, and the protection zone is what is dead."""
        self._core_trips: dict[tuple[object, ...], list[CoreTrip]] = {}
        self._spreads: dict[tuple[object, ...], tuple[DeadZones, float]] = {}
        self._saver = list(range(len(zones)))
        """The recloser that trips ahead of each fuse to save it, or else the zone itself."""
        saves_fuses = equipment.arrays.switches["fuse_saving"].tolist()
        for zone in range(len(zones)) if any(saves_fuses) else ():
            if zones.kind(zone) == "fuse":
                above = self._saver[zones.guard[zones.parent[zone]]]
                if zones.switch[above] >= 0 and saves_fuses[zones.switch[above]] and above not in zones.block_of:
                    self._saver[zone] = above

    def trips(self, fault: Fault) -> list[Trip]:
        """Every way in which the fault can be cleared. Their probabilities add up to 1."""
        on_spurs, in_core = self.trips_on_spurs(fault), self._zones.in_core
        if not self._zones.chords:
            return on_spurs
        trips = []
        for trip in on_spurs:
            origins = frozenset(zone for zone in trip.devices if in_core[zone])
            if not origins:
                trips.append(trip)
                continue
            for core in self.core_trips(origins, fault.switch, fault.is_active, self.most_stuck - len(trip.stuck)):
                trips.append(Trip(trip.probability * core.probability, trip.devices, trip.stuck + core.stuck, core))
        return trips

    def trips_on_spurs(self, fault: Fault) -> list[Trip]:
        """The device that clears each faulted zone. Where one sticks, the next above it is tried, up to the core."""
        zones = self._zones
        if not fault.is_active:
            return [Trip(1.0, fault.zones)]
        trips = [Trip(1.0, ())]
        for zone in fault.zones:
            anchor, earlier, trips = zones.anchor[zone], trips, []
            # A faulted switch does not stop its own fault.
            nearest = zones.guard[zones.parent[zone] if zones.of_switch.get(fault.switch) == zone else zone]
            for probability, devices, stuck, _ in earlier:
                device = nearest
                while device > anchor:
                    sticks = self._stuck_probability[device]
                    if devices and (zones.switch[device] in stuck or device in devices):  # tried for an earlier zone
                        sticks = 0.0 if device in devices else 1.0
                    if sticks < 1 and sticks * probability < NEGLIGIBLE:
                        break
                    if sticks < 1:
                        trips.append(Trip(probability * (1 - sticks), (*devices, device), stuck))
                    if zones.switch[device] not in stuck:
                        stuck = (*stuck, zones.switch[device])
                    probability *= sticks
                    device = zones.guard[zones.parent[device]]
                trips.append(Trip(probability, (*devices, max(device, anchor)), stuck))
            if len(trips) > MOST_OUTCOMES:
                raise _too_many_devices(f"The common mode {fault.name}")
        return trips

    def core_trips(self, origins: DeadZones, faulted_switch: int, is_active: bool, most_stuck: int) -> list[CoreTrip]:
        """The protection zones of a fault in the core. A passive failure has only its isolation zone."""
        key = origins, faulted_switch, is_active, most_stuck
        if key not in self._core_trips:
            if is_active:
                self._core_trips[key] = self._with_stuck_devices(origins, faulted_switch, most_stuck)
            else:
                zone, edge = self.isolation_zone(origins)
                self._core_trips[key] = [CoreTrip(1.0, zone, frozenset(edge), ())]
        return self._core_trips[key]

    def isolation_zone(self, origins: DeadZones) -> tuple[DeadZones, dict[int, int]]:
        """All within the nearest switches, and the zone beyond each that leads towards a source."""
        return self._spread_upstream(origins, None)

    def isolation(self, fault: Fault, trip: Trip, hours: float) -> tuple[Isolation, float]:
        """What is dead once every switch that takes up to `hours` has opened, and when a nearer switch can open."""
        zones, tops, next_hours = self._zones, set(), math.inf
        for top, device in zip(fault.zones, trip.devices, strict=True):
            while top > device and zones.hours[top] > hours:
                top, next_hours = zones.quicker[top], min(next_hours, zones.hours[top])
            tops.add(max(top, device))
        if trip.core is None or not any(zones.in_core[top] for top in tops):
            return tuple(sorted(tops)), next_hours
        if hours < self._first_change_hours and len(trip.devices) == 1:
            return trip.core.zone, min(next_hours, self._first_change_hours)
        dead, change_hours = self.spread(frozenset(tops), trip.core.tripped, hours)
        return dead, min(next_hours, change_hours)

    def tripped(self, trip: Trip) -> Isolation:
        """What is dead at the moment at which the fault is cleared."""
        tops = tuple([self._saver[device] for device in trip.devices])
        if trip.core is None:
            return tops
        return trip.core.zone.union(top for top in tops if top not in trip.core.zone)

    def reset_hours(self, trip: Trip) -> float:
        """A temporary fault is over once it is cleared, but only a recloser comes back by itself."""
        zones, equipment = self._zones, self._zones.equipment
        if trip.core is None and self._saver[trip.devices[0]] != trip.devices[0]:
            return 0.0
        devices = [zones.switch[trip.devices[0]]] if trip.core is None else trip.core.tripped
        # Closing any one of them brings the zone back.
        times = [
            0.0 if equipment.switch_kind[x] == "recloser" else equipment.switch_hours[x] for x in devices if x >= 0
        ]
        return min(times, default=equipment.default_hours)

    def spread(self, origins: DeadZones, tripped: frozenset[int], hours: float) -> tuple[DeadZones, float]:
        """The zones that slower switches still join to a fault, and when the first of those opens.

        A spur is lost with the zone that it hangs from, so it is followed only where a tie could feed a part of it.
        """
        key = origins, tripped, hours
        if key not in self._spreads:
            zones, dead, next_hours = self._zones, set(origins), math.inf
            pending = list(origins)
            while pending:
                zone = pending.pop()
                if not zones.in_core[zone] and hours < self._restoration.ready_hours[zone]:
                    next_hours = min(next_hours, self._restoration.ready_hours[zone])
                    continue
                spurs = [(child, zones.switch[child]) for child in self._restoration.toward_ties.get(zone, ())]
                for other, switch in (*zones.core_edges.get(zone, ()), *spurs):
                    if switch not in tripped and not zones.opens_by(switch, hours):
                        next_hours = min(next_hours, zones.hours_to_open(switch))
                        if other not in dead:
                            dead.add(other)
                            pending.append(other)
            self._spreads[key] = frozenset(dead), next_hours
        return self._spreads[key]

    def _with_stuck_devices(self, origins: DeadZones, faulted_switch: int, most_stuck: int) -> list[CoreTrip]:
        """The devices on a zone's edge are tried in turn, so that the outcomes exclude each other."""
        stuck_probability = self._zones.equipment.stuck_probability
        trips = []
        pending: list[tuple[float, tuple[int, ...], frozenset[int]]] = [(1.0, (), frozenset())]
        for probability, stuck, working in pending:  # the list grows
            zone, edge = self._spread_upstream(origins, {faulted_switch, *stuck})
            tripped, left_out = self._with_a_source_behind(zone, edge), 0.0
            for device in (device for device in tripped if stuck_probability[device] and device not in working):
                sticks = probability * stuck_probability[device]
                is_followed = sticks >= (NEGLIGIBLE if len(stuck) < most_stuck else LIKELY)
                if stuck_probability[device] == 1 or (is_followed and most_stuck > 0):
                    pending.append((sticks, (*stuck, device), working))
                    probability -= sticks
                else:
                    left_out += sticks
                working |= {device}
            if probability > 0:
                trips.append(CoreTrip(probability, zone, frozenset(tripped), stuck, left_out))
            if len(pending) > MOST_OUTCOMES:
                raise _too_many_devices("A fault in a loop")
        return trips

    def _with_a_source_behind(self, zone: DeadZones, edge: Mapping[int, int]) -> list[int]:
        """The other devices see no fault current."""
        dark = self._restoration.loops.cut_off(zone).dark
        return [device for device, beyond in edge.items() if not holds(dark, beyond)]

    def _spread_upstream(
        self, origins: Iterable[int], passed: Collection[int] | None
    ) -> tuple[DeadZones, dict[int, int]]:
        """Spread in loops and towards the source, up to the devices that are not `passed`. With None, any switch."""
        zones, clears_faults = self._zones, self._zones.equipment.clears_faults
        dead, edge = set(origins), {}
        pending = sorted(dead)
        while pending:
            zone = pending.pop()
            for other, switch in zones.core_edges[zone]:
                is_downstream = other > zone and zones.block_of.get(other, NONE) != zones.block_of.get(zone)
                if is_downstream or other in dead or switch == NONE:
                    continue
                if switch == UNSWITCHED or (passed is not None and (switch in passed or not clears_faults[switch])):
                    dead.add(other)
                    pending.append(other)
                else:
                    edge[switch] = other
        return frozenset(dead), edge


def _too_many_devices(subject: str) -> InputError:
    message = f"{subject} involves too many devices that can fail to trip"
    return InputError(Problem(message, "Give it fewer members, or fewer of them a trip_failure_probability"))
