"""The part of the network whose flows an outage changes, with every other spur lumped at its root."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.ratings.grid import Grid
from gridrel.studies.feeders.engine.restoration.ties import Lost
from gridrel.studies.feeders.engine.spans import Span, holds, sum_by, within, without

SUPPLIED = -1
"""The section of every bus that is fed without a tie."""


class State(NamedTuple):
    """One stage of an outage, as it would be without ratings."""

    out: tuple[Span, ...]
    unsupplied: tuple[Span, ...]
    """The zones that reach no source without ties."""
    hours: float
    """Switches that take up to this long have been operated."""
    lost: Lost

    @classmethod
    def of(cls, out: list[Span], unsupplied: list[Span], hours: float, lost: Lost) -> "State":
        """Without a transfer the time plays no part, so that all such stages are one state."""
        out = within(out, unsupplied)
        return cls(tuple(out), tuple(unsupplied), hours if without(unsupplied, out) else 0.0, lost)

    @property
    def transferred(self) -> list[Span]:
        return without(self.unsupplied, self.out)


class Edge(NamedTuple):
    branch: int
    one: int
    other: int
    limit_mw: float
    x_pu: float


class Infeed(NamedTuple):
    """The units in service at one bus."""

    bus: int
    node: int
    capacity_mw: float


class ReducedNetwork:
    """Nodes are buses. Those of the transferred area form sections, which no switch can part in the time."""

    def __init__(self, grid: Grid, state: State, sources: set[int]) -> None:
        """`sources` are the supply points that have the outage. Those that give over ties are added."""
        self._grid, self._state = grid, state
        self._out, self._unsupplied = list(state.out), list(state.unsupplied)
        self._node: dict[int, int] = {}
        self.buses: list[int] = []
        self.section: list[int] = []
        self.closed: list[Edge] = []
        self.switchable: list[Edge] = []
        """Between two sections. Each section is fed over one of them."""
        self.infeeds: list[Infeed] = []
        self.node_of_load = np.full(len(grid.peak_mw), NONE)
        """NONE for a load that is out, or is on another supply point."""
        tie_ends = self._add_transferred_area(sources)
        for number in sorted(sources | tie_ends.keys()):
            self._add_supply_point(number, tie_ends.get(number, []))
        self.node_of_load[grid.loads_in(self._unsupplied)] = NONE
        transferred = grid.loads_in(state.transferred)
        buses = grid.equipment.arrays.loads["bus"][transferred].tolist()
        self.node_of_load[transferred] = [self._node[bus] for bus in buses]
        self.transferred_loads = transferred

    def demand_mw(self, load_mw: Floats) -> Floats:
        """By node."""
        return sum_by(self.node_of_load + 1, load_mw, len(self.section) + 1)[1:]

    def _node_at(self, bus: int, section: int = SUPPLIED) -> int:
        if bus not in self._node:
            self._node[bus] = len(self.section)
            self.section.append(section)
            self.buses.append(bus)
        return self._node[bus]

    def _edge(self, branch: int) -> Edge:
        grid = self._grid
        one, other = self._node_at(grid.equipment.from_bus[branch]), self._node_at(grid.equipment.to_bus[branch])
        return Edge(branch, one, other, grid.limit_mw[branch], grid.x_pu[branch])

    def _is_usable(self, branch: int) -> bool:
        grid, state = self._grid, self._state
        return (
            grid.closing_hours.get(branch, 0.0) <= state.hours
            and grid.equipment.first_branch + branch not in state.lost
            and not any(holds(self._out, zone) for zone in grid.zones_of(branch))
        )

    def _can_give(self, number: int) -> bool:
        source = self._grid.sources[number]
        return source.left_mw(self._state.lost) > source.peak_mw

    def _add_transferred_area(self, sources: set[int]) -> dict[int, list[int]]:
        """With the normally dead buses that it can be fed over. Returns the supplied buses beside it, by source."""
        grid, state, zone_of = self._grid, self._state, self._grid.zones.of
        tie_ends: dict[int, list[int]] = defaultdict(list)
        branches: dict[int, bool] = {}
        firsts = grid.buses_in(state.transferred)
        for first in firsts:  # the list grows by the dead buses
            if first in self._node:
                continue
            section, members = self._node_at(first, len(self.section)), [first]
            for bus in members:
                for branch, far in grid.branches_at[bus]:
                    if branch in branches or far in state.lost or holds(self._out, zone_of[far]):
                        continue
                    if not self._is_usable(branch):
                        continue
                    opening_hours = grid.opening_hours[branch]
                    can_open = branch in grid.closing_hours or (
                        opening_hours <= state.hours and opening_hours < math.inf
                    )
                    if zone_of[far] != NONE and not holds(self._unsupplied, zone_of[far]):
                        giver = grid.source_of_bus[far]
                        if giver in sources or self._can_give(giver):
                            tie_ends[giver].append(far)
                            branches[branch] = True
                        continue
                    branches[branch] = can_open
                    if can_open:
                        firsts.append(far)
                    elif far not in self._node:
                        self._node_at(far, section)
                        members.append(far)
        for branch, can_open in branches.items():
            edge = self._edge(branch)
            is_between = can_open and self.section[edge.one] != self.section[edge.other]
            if is_between:
                self.switchable.append(edge)
            elif branch not in grid.closing_hours:
                self.closed.append(edge)
        return tie_ends

    def _add_supply_point(self, number: int, tie_ends: list[int]) -> None:
        grid, unsupplied, zone_of = self._grid, self._unsupplied, self._grid.zones.of
        source, buses = grid.sources[number], set(grid.core_buses[number])
        branches = grid.core_branches[number] + [branch for bus in tie_ends for branch in grid.climb(bus, buses)]
        live = {bus for bus in buses if not holds(unsupplied, zone_of[bus])}
        # From the source outwards, so that each load ends up at the last of these buses on its way.
        for bus in sorted(live, key=grid.depth_first_place.__getitem__):
            first = grid.first_load[bus]
            self.node_of_load[grid.loads_by_bus[first : first + grid.loads_beyond[bus]]] = self._node_at(bus)
        for branch in branches:
            ends_are_live = grid.equipment.from_bus[branch] in live and grid.equipment.to_bus[branch] in live
            if ends_are_live and not any(holds(unsupplied, zone) for zone in grid.zones_of(branch)):
                self.closed.append(self._edge(branch))
        # A shortfall that is there with nothing out is not the outage's doing.
        scale = max(source.peak_mw / source.capacity_mw, 1.0)
        capacity_mw: dict[int, float] = defaultdict(float)
        for unit in source.units:
            if unit.bus in live and unit.part not in self._state.lost and not holds(unsupplied, zone_of[unit.part]):
                capacity_mw[unit.bus] += unit.capacity_mw * scale
        self.infeeds += [Infeed(bus, self._node[bus], mw) for bus, mw in capacity_mw.items()]
