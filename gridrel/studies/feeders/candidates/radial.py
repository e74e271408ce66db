"""Where a switch, fuse, recloser or tie could help the radial lines of a network, by quick estimates of the gain."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.networks import Branch
from gridrel.studies.feeders.candidates.layout import Layout, Place
from gridrel.studies.feeders.candidates.measures import FORCED, Measure, NewParts, Scored
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.faults import PERMANENT
from gridrel.studies.feeders.feeder_names import STATION_KINDS, feeder_of_buses

TIES_FROM_EACH_FEEDER = 2


class NamedStep(NamedTuple):
    """A branch as it is fed. `far` is None if it ends at an open switch."""

    branch: Branch
    near: str
    far: str | None


@dataclass
class Beyond:
    """What lies at and beyond a bus or branch. Faults count only as far as the next switch, or protective device."""

    weight: float = 0.0
    zone_hours: float = 0.0
    guarded_rate: float = 0.0
    has_tie: bool = False
    has_device: bool = False


class RadialLines:
    """Sums over the engine's spanning tree. They mean little on a loop, so nothing is proposed there."""

    def __init__(self, effects: Effects, layout: Layout, weights: Mapping[str, float], new: NewParts) -> None:
        network, zones = effects.network, effects.zones
        self._effects, self._zones, self._new = effects, zones, new
        self._looped = layout.looped_branches
        self._looped_buses = {bus for branch, bus in layout.places if branch in self._looped}
        names = effects.equipment.names
        self._zone_of = dict(zip(names, zones.of, strict=False))
        self._steps = [
            NamedStep(network.branches[branch], names[near], None if far == NONE else names[far])
            for source in effects.walk.sources
            for branch, near, far in source.steps
        ]
        self._switched = {(switch.branch, switch.bus) for switch in network.switches}
        self._guarded = {(switch.branch, switch.bus) for switch in network.switches if switch.clears_faults}
        self._source_buses = [names[source.bus] for source in effects.walk.sources]
        self._zone_hours: dict[int, float] = defaultdict(float)
        beyond = self._beyond = defaultdict[str, Beyond](Beyond)
        for load in network.loads:
            beyond[load.bus].weight += weights.get(load.name, 0.0)
        for fault in (fault for fault in effects.faults if fault.cause in FORCED and fault.switch == NONE):
            beyond[fault.name].zone_hours += fault.rate_per_year * fault.hours
            if fault.cause == PERMANENT:
                beyond[fault.name].guarded_rate += fault.rate_per_year
            self._zone_hours[fault.zones[0]] += fault.rate_per_year * fault.hours
        opened = {switch.branch for switch in network.switches if switch.normally_open}
        for branch in (branch for branch in network.branches if branch.name in opened):
            beyond[branch.from_bus].has_tie = beyond[branch.to_bus].has_tie = True
        for branch, near, far in reversed(self._steps):
            if far is not None:
                self._join(branch.name, far, (branch.name, far))
            self._join(near, branch.name, (branch.name, near))
        by_load = [weights.get(network.loads[number].name, 0.0) for number in zones.load_order]
        self._weight_before = np.concatenate([[0], np.cumsum(by_load)])[zones.first_load].tolist()

    def _join(self, above: str, below: str, place: tuple[str, str]) -> None:
        whole, part = self._beyond[above], self._beyond[below]
        whole.weight += part.weight
        whole.zone_hours += 0 if place in self._switched else part.zone_hours
        whole.guarded_rate += 0 if place in self._guarded else part.guarded_rate
        whole.has_tie |= part.has_tie
        whole.has_device |= part.has_device or place in self._guarded

    def _weight_of(self, zone: int) -> float:
        return float(self._weight_before[self._zones.end[zone]] - self._weight_before[zone])

    def devices(self) -> dict[str, Scored]:
        """Fuses go on spurs that have no tie and no other device beyond them, and reclosers on the other lines."""
        found: dict[str, Scored] = {"switch": [], "fuse": [], "recloser": []}
        protection_gains = self.protection_gains()
        for branch, near, far in self._steps:
            if far is None or branch.kind == "winding" or branch.name in self._looped:
                continue
            for end, below in ((near, branch.name), (far, far)):
                if (branch.name, end) not in self._switched and (end == near or branch.outage is not None):
                    part, zone = self._beyond[below], self._zone_of[below]
                    gain = part.zone_hours * _difference(self._weight_of(zone), part.weight)
                    if part.has_tie:
                        gain += _difference(self._zone_hours[zone], part.zone_hours) * part.weight
                    found["switch"].append((gain, self._new.device("disconnector", branch.name, end)))
            if (branch.name, near) not in self._guarded:
                part = self._beyond[branch.name]
                kind = "recloser" if part.has_tie or part.has_device else "fuse"
                found[kind].append((protection_gains[branch.name, near], self._new.device(kind, branch.name, near)))
        return found

    def protection_gains(self) -> dict[Place, float]:
        """The weighted interruptions a year that a protective device would save, at each end of each branch."""
        gains = {}
        for branch, near, far in self._steps:
            if far is not None:
                for end, above, below in ((near, near, branch.name), (far, branch.name, far)):
                    part, tripped = self._beyond[below], self._zones.guard[self._zone_of[above]]
                    gains[branch.name, end] = part.guarded_rate * _difference(self._weight_of(tripped), part.weight)
        return gains

    def ties(self) -> Scored:
        """From the bus of each feeder that gains most, to the nearest or the neediest other feeders."""
        network, feeder_of = self._effects.network, self._feeders()
        buses = {bus.name: bus for bus in network.buses}
        gains = {bus: gain for bus, gain in self._tie_gains(feeder_of).items() if bus not in self._looped_buses}
        ends: dict[str, str] = {}
        for bus in sorted(gains, key=lambda bus: -gains[bus]):
            ends.setdefault(feeder_of[bus], bus)
        found: dict[frozenset[str], tuple[float, Measure]] = {}
        for bus in (bus for bus in list(ends.values())[:50] if gains[bus] > 0):
            here = buses[bus]
            others = [buses[x] for x in gains if feeder_of[x] != feeder_of[bus] and buses[x].kv == here.kv]
            if here.x is not None and here.y is not None and any(None not in (x.x, x.y) for x in others):
                spot = complex(here.x, here.y)
                apart = {x.name: abs(complex(x.x, x.y) - spot) for x in others if x.x is not None and x.y is not None}
            else:
                apart = {x.name: -gains[x.name] for x in others}
            partners: dict[str, str] = {}
            for other in sorted(apart, key=apart.__getitem__):
                partners.setdefault(feeder_of[other], other)
            for other in list(partners.values())[:TIES_FROM_EACH_FEEDER]:
                found.setdefault(frozenset((bus, other)), (gains[bus] + gains[other], self._new.tie(bus, other)))
        return list(found.values())

    def _feeders(self) -> dict[str, str]:
        """The feeder of each bus. A loop is like a source bus, in that each line from it starts a new feeder."""
        names = self._effects.equipment.names
        feeder_of = {names[bus]: feeder for bus, feeder in feeder_of_buses(self._effects).items()}
        below_loops = dict.fromkeys(self._looped_buses, self._source_buses[0])
        for branch, near, far in self._steps:
            if far is not None and near in below_loops and far not in below_loops:
                starts_feeder = below_loops[near] == self._source_buses[0] and branch.kind not in STATION_KINDS
                below_loops[far] = branch.name if starts_feeder else below_loops[near]
        return feeder_of | below_loops

    def _tie_gains(self, feeder_of: Mapping[str, str]) -> dict[str, float]:
        """For each bus on a main line, what a second supply there would save. Station buses can give but not gain."""
        gains = dict.fromkeys(self._source_buses, 0.0)
        for step in (step for step in self._steps if step.near in gains):
            if step.far is not None and not self._leaves_main_line(step, feeder_of):
                gains[step.far] = gains[step.near]
                for above, below in ((step.near, step.branch.name), (step.branch.name, step.far)):
                    if self._zone_of[above] != self._zone_of[below] and not self._beyond[below].has_tie:
                        gains[step.far] += self._zone_hours[self._zone_of[above]] * self._beyond[below].weight
        return gains

    def _leaves_main_line(self, step: NamedStep, feeder_of: Mapping[str, str]) -> bool:
        device = self._zones.kind(self._zones.guard[self._zone_of[step.branch.name]])
        steps_down = step.branch.kind in STATION_KINDS and step.branch.kind != "coupler"
        is_service = (
            steps_down
            and feeder_of[step.near] not in self._source_buses
            and not self._beyond[step.branch.name].has_device
        )
        return is_service or device == "fuse"


def _difference(whole: float, part: float) -> float:
    """Without the rounding error that would pass for a gain."""
    return 0.0 if math.isclose(whole, part, rel_tol=1e-9) else whole - part
