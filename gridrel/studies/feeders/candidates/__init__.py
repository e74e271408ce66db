"""Where a switch, fuse, recloser or tie could help a radial network, the likeliest first.

The order rests on quick estimates of the hours saved. Each candidate that is kept is then studied in full.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gridrel.networks import Branch
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.faults import PERMANENT
from gridrel.studies.feeders.feeder_names import STATION_KINDS, feeder_of_buses
from gridrel.studies.feeders.result import FeederAssessment

KINDS = ("switch", "fuse", "recloser", "tie", "harden")
TIES_FROM_EACH_FEEDER = 2
NOTES = (
    "A new switch takes the default switching time, and a new device never fails.",
    "A new tie never fails and carries any load. Its route and its length are not checked.",
)


class Measure(NamedTuple):
    """A reinforcement, with the arguments of `Network.changed` that build it."""

    name: str
    changes: dict[str, Any]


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


def find_measures(
    base: FeederAssessment, weights: Mapping[str, float], by_interruptions: bool, hardening: float
) -> dict[str, list[Measure]]:
    """For each kind, the measures that should save the most hours, or interruptions, of the weighted loads."""
    effects, network = base._effects, base.network
    survey = _Survey(effects, weights)
    impact = effects.by_fault(np.array([weights.get(load.name, 0.0) for load in network.loads]))
    risks = impact.interruptions if by_interruptions else impact.hours
    tables = ("buses", "branches", "generators", "common_modes")
    table_of = {part.name: table for table in tables for part in getattr(network, table)}
    hardened = [
        (risk, Measure(f"Harden {fault.name}", {"harden": {f"{table_of[fault.name]}:{fault.name}": hardening}}))
        for fault, risk in zip(effects.faults, risks.tolist(), strict=True)
        if fault.cause == PERMANENT
    ]
    found = survey.devices() | {"tie": survey.ties(), "harden": hardened}
    return {
        kind: [measure for gain, measure in sorted(scored, key=lambda pair: -pair[0]) if gain > 0]
        for kind, scored in found.items()
    }


class _Survey:
    def __init__(self, effects: Effects, weights: Mapping[str, float]) -> None:
        network, zones = effects.network, effects.zones
        self._effects, self._zones = effects, zones
        names = effects.equipment.names
        self._zone_of = dict(zip(names, zones.of, strict=False))
        self._steps = [
            NamedStep(network.branches[branch], names[near], None if far == NONE else names[far])
            for source in effects.walk.sources
            for branch, near, far in source.steps
        ]
        self._switched = {(switch.branch, switch.bus) for switch in network.switches}
        self._guarded = {(switch.branch, switch.bus) for switch in network.switches if switch.clears_faults}
        self._taken = {switch.name for switch in network.switches}.union(part.name for part in network.components)
        self._source_buses = [names[source.bus] for source in effects.walk.sources]
        self._zone_hours: dict[int, float] = defaultdict(float)
        beyond = self._beyond = defaultdict[str, Beyond](Beyond)
        for load in network.loads:
            beyond[load.bus].weight += weights.get(load.name, 0.0)
        for fault in (fault for fault in effects.faults if fault.cause == PERMANENT):
            beyond[fault.name].zone_hours += fault.rate_per_year * fault.hours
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

    def devices(self) -> dict[str, list[tuple[float, Measure]]]:
        """Fuses go on spurs that have no tie and no other device beyond them, and reclosers on the other lines."""
        found: dict[str, list[tuple[float, Measure]]] = {"switch": [], "fuse": [], "recloser": []}
        zones = self._zones
        for branch, near, far in self._steps:
            if far is None or branch.kind == "winding":
                continue
            for end, below in ((near, branch.name), (far, far)):
                if (branch.name, end) not in self._switched and (end == near or branch.outage is not None):
                    part, zone = self._beyond[below], self._zone_of[below]
                    gain = part.zone_hours * _difference(self._weight_of(zone), part.weight)
                    if part.has_tie:
                        gain += _difference(self._zone_hours[zone], part.zone_hours) * part.weight
                    found["switch"].append((gain, self._device("disconnector", branch.name, end)))
            if (branch.name, near) not in self._guarded:
                part = self._beyond[branch.name]
                kind = "recloser" if part.has_tie or part.has_device else "fuse"
                gain = part.guarded_rate * _difference(self._weight_of(zones.guard[self._zone_of[near]]), part.weight)
                found[kind].append((gain, self._device(kind, branch.name, near)))
        return found

    def _device(self, kind: str, branch: str, bus: str) -> Measure:
        name = f"{kind.capitalize()} on {branch} at {bus}"
        switch = {"name": self._unused(name), "branch": branch, "bus": bus, "kind": kind}
        return Measure(name, {"add": {"switches": switch}})

    def ties(self) -> list[tuple[float, Measure]]:
        """From the bus of each feeder that gains most, to the nearest or the neediest other feeders."""
        network, names = self._effects.network, self._effects.equipment.names
        feeder_of = {names[bus]: feeder for bus, feeder in feeder_of_buses(self._effects).items()}
        buses = {bus.name: bus for bus in network.buses}
        gains = self._tie_gains(feeder_of)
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
                found.setdefault(frozenset((bus, other)), (gains[bus] + gains[other], self._tie(bus, other)))
        return list(found.values())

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

    def _tie(self, one: str, other: str) -> Measure:
        name = self._unused(f"Tie from {one} to {other}")
        branch = {"name": name, "from_bus": one, "to_bus": other, "kind": "tie", "failure_rate_per_year": 0}
        switch = {"name": name + " switch", "branch": name, "bus": one, "kind": "disconnector", "normally_open": True}
        return Measure(name, {"add": {"branches": branch, "switches": switch}})

    def _unused(self, name: str) -> str:
        while name in self._taken:
            name += "'"
        return name


def _difference(whole: float, part: float) -> float:
    """Without the rounding error that would pass for a gain."""
    return 0.0 if math.isclose(whole, part, rel_tol=1e-9) else whole - part
