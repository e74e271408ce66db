"""A network as spanning trees that grow from its sources, with the normally open switches open."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from gridrel.networks import Network
from gridrel.studies.feeders.engine.equipment import NONE, Equipment


class FedBranch(NamedTuple):
    """A branch as it is fed, by rows of the case. `far` is NONE if it ends at an open switch or closes a loop."""

    branch: int
    near: int
    far: int


class SourceUnit(NamedTuple):
    part: int
    bus: int
    capacity_mw: float
    unavailability: float


class SupplyPoint(NamedTuple):
    bus: int
    units: list[SourceUnit]
    peak_mw: float
    has_loads: bool
    steps: list[FedBranch]
    """Depth first, so all that lies beyond a step follows it without a gap."""
    closing: dict[int, int]
    """The far bus of each branch that closes a loop."""
    is_shared: bool
    """Whether a load is served by whichever of the units it reaches, if they cover its own peak."""
    has_loop: bool
    """Whether there are two paths to some bus, from one source or from two that could each feed it."""

    @property
    def capacity_mw(self) -> float:
        return self.left_mw(())

    def left_mw(self, failed: Collection[int]) -> float:
        """The capacity without the failed units."""
        return sum(unit.capacity_mw for unit in self.units if unit.part not in failed)


class Walk(NamedTuple):
    sources: list[SupplyPoint]
    ignored_units: list[SourceUnit]
    """Embedded generation, which is taken to trip with its feeder."""


def walk(network: Network, equipment: Equipment) -> Walk:
    """Infeeds are sources, or else the largest plant of an island. docs/feeders.md says when other units are."""
    leaving, units = _leaving(equipment), _units_by_bus(equipment)
    loads = equipment.arrays.loads
    peak_mw: list[float] = np.bincount(loads["bus"], loads["peak_mw"], equipment.first_branch).tolist()
    load_buses = set(loads["bus"].tolist())
    rows = enumerate(network.rows("generators"), equipment.first_unit)
    infeeds = {part for part, row in rows if row.get("source_table") == "ext_grid" or row.get("kind") == "infeed"}
    capacity_mw = {bus: sum(unit.capacity_mw for unit in at_bus) for bus, at_bus in units.items()}
    is_infeed = {bus: capacity_mw[bus] == math.inf or any(u.part in infeeds for u in units[bus]) for bus in units}
    reached: set[int] = set()
    found = Walk([], [])
    for bus in sorted(units, key=lambda bus: (not is_infeed[bus], -capacity_mw[bus])):
        if bus in reached:
            continue
        closing: dict[int, int] = {}
        steps = list(_depth_first(bus, leaving, reached, closing))
        beyond = [step.far for step in steps if step.far != NONE]
        total_mw = math.fsum(peak_mw[each] for each in (bus, *beyond))
        others = [each for each in beyond if each in units]
        if is_infeed[bus]:
            sharing = [each for each in others if is_infeed[each]]
            has_loop = bool(closing or sharing)
            infeed_mw = sum(capacity_mw[each] for each in (bus, *sharing))
            plant_mw = sum(capacity_mw[each] for each in others if not is_infeed[each])
            if has_loop and (infeed_mw < total_mw or plant_mw >= total_mw):  # then these are power stations
                sharing = others
        else:
            has_loop = bool(closing) or any(capacity_mw[each] >= total_mw for each in others)
            sharing = others if has_loop or capacity_mw[bus] < total_mw else []
        found.ignored_units.extend(unit for each in others if each not in sharing for unit in units[each])
        own = [unit for each in (bus, *sharing) for unit in units[each]]
        is_shared = bool(sharing) or (has_loop and len(own) > 1)
        has_loads = not load_buses.isdisjoint((bus, *beyond))
        found.sources.append(SupplyPoint(bus, own, total_mw, has_loads, steps, closing, is_shared, has_loop))
    return found


def _leaving(equipment: Equipment) -> list[list[FedBranch]]:
    """The branches that each bus can feed, the last first."""
    leaving: list[list[FedBranch]] = [[] for _ in range(equipment.first_branch)]
    opened = equipment.open_switches
    for branch in reversed(range(len(equipment.from_bus))):
        one, other = equipment.from_bus[branch], equipment.to_bus[branch]
        for near, far in {one: other, other: one}.items():
            if (branch, near) not in opened:
                ends_blind = (branch, far) in opened or far == near
                leaving[near].append(FedBranch(branch, near, NONE if ends_blind else far))
    return leaving


def _units_by_bus(equipment: Equipment) -> dict[int, list[SourceUnit]]:
    table = equipment.arrays.generators
    columns = table["bus"].tolist(), table["capacity_mw"].tolist(), table.filled("unavailability").tolist()
    units: dict[int, list[SourceUnit]] = defaultdict(list)
    for part, (bus, capacity_mw, unavailability) in enumerate(zip(*columns, strict=True), equipment.first_unit):
        if capacity_mw > 0:
            units[bus].append(SourceUnit(part, bus, capacity_mw, unavailability))
    return units


def _depth_first(
    root: int, leaving: list[list[FedBranch]], reached: set[int], closing: dict[int, int]
) -> Iterator[FedBranch]:
    """The branches of a tree from `root`. Those that close a loop are also added to `closing`."""
    reached.add(root)
    pending = list(leaving[root])
    while pending:
        step = pending.pop()
        if step.far in reached:
            if step.branch not in closing:
                closing[step.branch] = step.far
                yield step._replace(far=NONE)
            continue
        yield step
        if step.far != NONE:
            reached.add(step.far)
            pending += [onward for onward in leaving[step.far] if onward.branch != step.branch]
