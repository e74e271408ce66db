"""A network as trees that grow from its sources, with the normally open switches open."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem, some
from gridrel.networks import Branch, Generator, Network

MOST_LOOPS_NAMED = 5


class FedBranch(NamedTuple):
    """A branch as it is fed. `far` is None if it ends at an open switch."""

    branch: Branch
    near: str
    far: str | None


class SupplyPoint(NamedTuple):
    bus: str
    units: list[Generator]
    peak_mw: float
    has_loads: bool
    steps: list[FedBranch]
    """Depth first, so all that lies beyond a step follows it without a gap."""

    @property
    def capacity_mw(self) -> float:
        return self.left_mw(())

    def left_mw(self, failed: Collection[str]) -> float:
        """The capacity without the named units."""
        return sum(unit.capacity_mw for unit in self.units if unit.name not in failed)


class Walk(NamedTuple):
    sources: list[SupplyPoint]
    ignored_units: list[Generator]
    """Embedded generation, which is taken to trip with its feeder."""


class LoopError(InputError):
    """The network is not operated radially."""


Links = dict[str, list[tuple[Branch, str | None]]]


def walk(network: Network) -> Walk:
    opened = {(switch.branch, switch.bus) for switch in network.switches if switch.normally_open}
    links: Links = defaultdict(list)
    for branch in reversed(network.branches):
        one, other = branch.from_bus, branch.to_bus
        for near, far in {one: other, other: one}.items():
            if (branch.name, near) not in opened:
                links[near].append((branch, None if (branch.name, far) in opened or far == near else far))
    units: dict[str, list[Generator]] = defaultdict(list)
    for unit in network.generators:
        if unit.capacity_mw > 0:
            units[unit.bus].append(unit)
    peak_mw: dict[str, float] = defaultdict(float)
    for load in network.loads:
        peak_mw[load.bus] += load.peak_mw

    rows = network.rows("generators")
    infeeds = {row["name"] for row in rows if row.get("source_table") == "ext_grid" or row.get("kind") == "infeed"}
    capacity_mw = {bus: sum(unit.capacity_mw for unit in at_bus) for bus, at_bus in units.items()}
    is_infeed = {bus: capacity_mw[bus] == math.inf or any(u.name in infeeds for u in units[bus]) for bus in units}
    reached: dict[str, FedBranch | None] = {}
    problems: list[Problem] = []
    found = Walk([], [])
    for bus in sorted(units, key=lambda bus: (not is_infeed[bus], -capacity_mw[bus])):
        if bus in reached:
            continue
        closing: list[FedBranch] = []
        steps = list(_depth_first(bus, links, reached, closing))
        problems += [_loop(step, reached) for step in closing[: MOST_LOOPS_NAMED - len(problems)]]
        beyond = [step.far for step in steps if step.far is not None]
        total_mw = math.fsum(peak_mw.get(each, 0.0) for each in (bus, *beyond))
        for other in (each for each in beyond if each in units):
            if is_infeed[other] or (not is_infeed[bus] and capacity_mw[other] >= total_mw):
                problems.append(_parallel(units[bus][0], units[other][0], reached))
            found.ignored_units.extend(units[other])
        has_loads = any(each in peak_mw for each in (bus, *beyond))
        found.sources.append(SupplyPoint(bus, units[bus], total_mw, has_loads, steps))
    if problems:
        *others, last = problems[:MOST_LOOPS_NAMED]
        raise LoopError(*others, Problem(last.message, _FIX))
    return found


def _depth_first(
    root: str, links: Links, reached: dict[str, FedBranch | None], closing: list[FedBranch]
) -> Iterator[FedBranch]:
    reached[root] = None
    pending = [FedBranch(branch, root, far) for branch, far in links.get(root, ())]
    named: set[str] = set()
    while pending:
        step = pending.pop()
        if step.far in reached:
            if step.branch.name not in named:
                named.add(step.branch.name)
                closing.append(step)
            continue
        yield step
        if step.far is not None:
            reached[step.far] = step
            pending += [
                FedBranch(branch, step.far, far) for branch, far in links[step.far] if branch is not step.branch
            ]


def _way_up(bus: str, reached: dict[str, FedBranch | None]) -> list[str]:
    branches = []
    while (step := reached[bus]) is not None:
        branches.append(step.branch.name)
        bus = step.near
    return branches


_FIX = (
    "The feeder study needs radial operation: mark a switch in each loop normally_open, or study the meshed network "
    "with 'gridrel assess' (in other commands, --study assess)"
)


def _loop(step: FedBranch, reached: dict[str, FedBranch | None]) -> Problem:
    one, other = _way_up(step.near, reached), _way_up(step.far or step.near, reached)
    while one and other and one[-1] == other[-1]:
        del one[-1], other[-1]
    return Problem(f"There is a closed loop through {some([step.branch.name, *other, *reversed(one)], 25)}")


def _parallel(first: Generator, second: Generator, reached: dict[str, FedBranch | None]) -> Problem:
    way = some(reversed(_way_up(second.bus, reached)), 25)
    return Problem(f"There is a closed loop between the sources {first.name} and {second.name}, through {way}")
