"""A network as trees that grow from its sources, with the normally open switches open."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem, some
from gridrel.networks import Network
from gridrel.studies.feeders.engine.equipment import NONE, Equipment

MOST_LOOPS_NAMED = 5


class FedBranch(NamedTuple):
    """A branch as it is fed, by rows of the case. `far` is NONE if it ends at an open switch."""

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


class LoopError(InputError):
    """The network is not operated radially."""


Reached = dict[int, FedBranch | None]
"""The step that feeds each bus, or None at a source."""


def walk(network: Network, equipment: Equipment) -> Walk:
    """Infeeds are sources. So is the largest plant of an island that has none."""
    leaving, units = _leaving(equipment), _units_by_bus(equipment)
    loads = equipment.arrays.loads
    peak_mw: list[float] = np.bincount(loads["bus"], loads["peak_mw"], equipment.first_branch).tolist()
    load_buses = set(loads["bus"].tolist())
    rows = enumerate(network.rows("generators"), equipment.first_unit)
    infeeds = {part for part, row in rows if row.get("source_table") == "ext_grid" or row.get("kind") == "infeed"}
    capacity_mw = {bus: sum(unit.capacity_mw for unit in at_bus) for bus, at_bus in units.items()}
    is_infeed = {bus: capacity_mw[bus] == math.inf or any(u.part in infeeds for u in units[bus]) for bus in units}
    reached: Reached = {}
    problems: list[Problem] = []
    found = Walk([], [])
    for bus in sorted(units, key=lambda bus: (not is_infeed[bus], -capacity_mw[bus])):
        if bus in reached:
            continue
        closing: list[FedBranch] = []
        steps = list(_depth_first(bus, leaving, reached, closing))
        problems += [_loop(step, reached, equipment) for step in closing[: MOST_LOOPS_NAMED - len(problems)]]
        beyond = [step.far for step in steps if step.far != NONE]
        total_mw = math.fsum(peak_mw[each] for each in (bus, *beyond))
        for other in (each for each in beyond if each in units):
            if is_infeed[other] or (not is_infeed[bus] and capacity_mw[other] >= total_mw):
                problems.append(_parallel(units[bus][0], units[other][0], reached, equipment))
            found.ignored_units.extend(units[other])
        has_loads = not load_buses.isdisjoint((bus, *beyond))
        found.sources.append(SupplyPoint(bus, units[bus], total_mw, has_loads, steps))
    if problems:
        *others, last = problems[:MOST_LOOPS_NAMED]
        raise LoopError(*others, Problem(last.message, _FIX))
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
    root: int, leaving: list[list[FedBranch]], reached: Reached, closing: list[FedBranch]
) -> Iterator[FedBranch]:
    """The branches of a tree from `root`. Those that close a loop are added to `closing`."""
    reached[root] = None
    pending = list(leaving[root])
    met: set[int] = set()
    while pending:
        step = pending.pop()
        if step.far in reached:
            if step.branch not in met:
                met.add(step.branch)
                closing.append(step)
            continue
        yield step
        if step.far != NONE:
            reached[step.far] = step
            pending += [onward for onward in leaving[step.far] if onward.branch != step.branch]


def _way_up(bus: int, reached: Reached, equipment: Equipment) -> list[str]:
    branches = []
    while (step := reached[bus]) is not None:
        branches.append(equipment.names[equipment.first_branch + step.branch])
        bus = step.near
    return branches


_FIX = (
    "The feeder study needs radial operation: mark a switch in each loop normally_open, or study the meshed network "
    "with 'gridrel assess' (in other commands, --study assess)"
)


def _loop(step: FedBranch, reached: Reached, equipment: Equipment) -> Problem:
    one, other = _way_up(step.near, reached, equipment), _way_up(step.far, reached, equipment)
    while one and other and one[-1] == other[-1]:
        del one[-1], other[-1]
    loop = [equipment.names[equipment.first_branch + step.branch], *other, *reversed(one)]
    return Problem(f"There is a closed loop through {some(loop, 25)}")


def _parallel(first: SourceUnit, second: SourceUnit, reached: Reached, equipment: Equipment) -> Problem:
    way, names = some(reversed(_way_up(second.bus, reached, equipment)), 25), equipment.names
    return Problem(
        f"There is a closed loop between the sources {names[first.part]} and {names[second.part]}, through {way}"
    )
