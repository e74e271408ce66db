"""The network as buses and rated branches, arranged so that a state needs only a small part of it."""

import math
from bisect import bisect_right
from collections import defaultdict

import numpy as np

from gridrel.base.kernels import Ints
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.spans import Span
from gridrel.studies.feeders.engine.walk import Walk
from gridrel.studies.feeders.engine.zones import Zones

SOLID_KINDS = ("coupler", "tie")
"""Branches that have no reactance to give."""


class Grid:
    """The core of a supply point is its loops, its units' buses and the paths between them. The rest is spurs."""

    def __init__(self, walked: Walk, zones: Zones) -> None:
        self.zones, self.sources, self.equipment = zones, walked.sources, zones.equipment
        self._read_branches()
        self._trace_supply_points()
        self._read_loads()
        self._find_bays()

    def _read_branches(self) -> None:
        equipment = self.equipment
        branches, switches = equipment.arrays.branches, equipment.arrays.switches
        self.rating_mw: list[float] = branches.filled("rating_mw", math.inf).tolist()
        is_solid = np.isin(branches["kind"], SOLID_KINDS) & np.isnan(branches["x_pu"])
        self.x_pu: list[float] = np.where(is_solid, 0.0, branches["x_pu"]).tolist()
        self.opening_hours = [math.inf] * len(branches)
        """When the quickest of a branch's closed switches can be open. It is infinite if there is none."""
        for (branch, _), bay in equipment.closed_switches.items():
            self.opening_hours[branch] = min(self.opening_hours[branch], *(equipment.switch_hours[s] for s in bay))
        self.closing_hours: dict[int, float] = {}
        """When all the normally open switches of a branch can be closed."""
        transfer_mw = switches.filled("transfer_mw", math.inf).tolist()
        for (branch, _), bay in equipment.open_switches.items():
            slowest = max(equipment.switch_hours[switch] for switch in bay)
            self.closing_hours[branch] = max(self.closing_hours.get(branch, 0.0), slowest)
            self.rating_mw[branch] = min(self.rating_mw[branch], *(transfer_mw[switch] for switch in bay))
        self.limit_mw = list(self.rating_mw)
        """The rating, or the normal flow where that is higher."""
        self.branches_at: list[list[tuple[int, int]]] = [[] for _ in range(equipment.first_branch)]
        """Each bus's branches, with their other ends."""
        for branch, (one, other) in enumerate(zip(equipment.from_bus, equipment.to_bus, strict=True)):
            if one != other:
                self.branches_at[one].append((branch, other))
                self.branches_at[other].append((branch, one))

    def _trace_supply_points(self) -> None:
        count = self.equipment.first_branch
        self.parent, self.feeding_branch, self.source_of_bus = [NONE] * count, [NONE] * count, [NONE] * count
        self.bus_order: list[int] = []
        """Depth first."""
        self.core_buses: list[set[int]] = []
        self.core_branches: list[list[int]] = []
        for number, source in enumerate(self.sources):
            self.bus_order.append(source.bus)
            self.source_of_bus[source.bus] = number
            for branch, near, far in source.steps:
                if far != NONE:
                    self.parent[far], self.feeding_branch[far], self.source_of_bus[far] = near, branch, number
                    self.bus_order.append(far)
            closing = list(source.closing)
            ends = [end[branch] for branch in closing for end in (self.equipment.from_bus, self.equipment.to_bus)]
            core = {source.bus}
            paths = [
                branch for bus in (*ends, *(unit.bus for unit in source.units)) for branch in self.climb(bus, core)
            ]
            self.core_buses.append(core)
            self.core_branches.append(closing + paths)

    def climb(self, bus: int, known: set[int]) -> list[int]:
        """The branches from a bus up to the known ones, to which the buses on the way are added."""
        branches = []
        while bus not in known:
            known.add(bus)
            branches.append(self.feeding_branch[bus])
            bus = self.parent[bus]
        return branches

    def _read_loads(self) -> None:
        loads, count = self.equipment.arrays.loads, self.equipment.first_branch
        self.peak_mw = loads["peak_mw"]
        place = np.full(count, count)
        place[self.bus_order] = np.arange(len(self.bus_order))
        self.depth_first_place: list[int] = place.tolist()
        self.loads_by_bus = np.argsort(place[loads["bus"]], kind="stable")
        self.first_load: list[int] = np.searchsorted(place[loads["bus"]][self.loads_by_bus], place).tolist()
        """Where the loads at and beyond each bus begin in `loads_by_bus`."""
        self.loads_beyond: list[int] = np.bincount(loads["bus"], minlength=count).tolist()
        self.mw_beyond: list[float] = np.bincount(loads["bus"], self.peak_mw, count).tolist()
        for bus in reversed(self.bus_order):
            if (above := self.parent[bus]) != NONE:
                self.loads_beyond[above] += self.loads_beyond[bus]
                self.mw_beyond[above] += self.mw_beyond[bus]

    def _find_bays(self) -> None:
        """A zone between two switches of one bay holds no bus or branch, and its outage opens the bay's branch."""
        zones, equipment = self.zones, self.equipment
        homes = np.array(zones.of[: equipment.first_branch], dtype=np.int64)
        self._buses_by_zone = np.argsort(homes, kind="stable")
        self._first_bus: list[int] = np.searchsorted(homes[self._buses_by_zone], np.arange(len(zones) + 1)).tolist()
        self.bay_zones: dict[int, list[int]] = defaultdict(list)
        occupied, branch_of = set(zones.of[: equipment.first_mode]), equipment.arrays.switches["branch"].tolist()
        for zone, switch in enumerate(zones.switch):
            if zone not in occupied and switch >= 0:
                self.bay_zones[branch_of[switch]].append(zone)
        self._core_zones = [zone for zone, in_core in enumerate(zones.in_core) if in_core]

    def zones_of(self, branch: int) -> list[int]:
        """All that must be in service for the branch to carry power."""
        return [self.zones.of[self.equipment.first_branch + branch], *self.bay_zones.get(branch, ())]

    def source_of(self, zone: int) -> int:
        return bisect_right(self.zones.roots, zone) - 1

    def buses_in(self, spans: list[Span]) -> list[int]:
        first = self._first_bus
        return [bus for start, end in spans for bus in self._buses_by_zone[first[start] : first[end]].tolist()]

    def loads_in(self, spans: list[Span]) -> Ints:
        order, first = self.zones.load_order, self.zones.first_load
        return np.concatenate([order[:0], *(order[first[start] : first[end]] for start, end in spans)])

    def touches_core(self, spans: list[Span]) -> bool:
        core = self._core_zones
        return any(bisect_right(core, start - 1) < bisect_right(core, end - 1) for start, end in spans)
