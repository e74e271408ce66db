"""The restoration over limited ties that leaves the least without supply, as a mixed-integer program.

At each switching time the healthy zones that have lost supply form sections. A section is fed whole, over one tie or
from one neighbour, so that the network stays radial. What is restored at one time stays restored.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.integer_program import IntegerProgram
from gridrel.studies.feeders.engine.restoration.ties import Tie, TransferLimit
from gridrel.studies.feeders.engine.spans import Span, merged
from gridrel.studies.feeders.engine.zones import Zones

SUPPLIED = -1
"""Stands for every zone that still has its supply."""


class SwitchingPeriod(NamedTuple):
    """The time from one switching operation to the next."""

    start_hours: float
    duration_hours: float
    parts: dict[int, list[Span]]
    """The healthy parts without supply, by their first zone."""
    ties: list[tuple[Tie, bool]]
    """Those that can be closed, and whether the far end has its supply."""
    source_limits: dict[int, tuple[TransferLimit, ...]]
    """Of the source behind each far end that has its supply."""


class Route(NamedTuple):
    giver: int
    taker: int
    limits: tuple[TransferLimit, ...]


def restoration_aims(zones: Zones) -> Floats:
    """What each zone is worth to each aim, with the first aim in the first row.

    For each priority in turn the aim is its customers, or its energy where a load has no count. Last comes all energy.
    """
    loads, is_supplied = zones.equipment.arrays.loads, zones.of_load != NONE
    homes = zones.of_load[is_supplied]
    energy = np.where(np.isnan(loads["average_mw"]), loads["peak_mw"], loads["average_mw"])[is_supplied]
    has_counts = not np.isnan(loads["customers"]).any()
    amounts = loads["customers"][is_supplied] if has_counts else energy
    priorities = loads.filled("priority", math.inf)[is_supplied]
    aims = [np.where(priorities == priority, amounts, 0.0) for priority in np.unique(priorities)]
    if has_counts:
        aims.append(energy)
    return np.array([np.bincount(homes, aim, len(zones)) for aim in aims], dtype=float).reshape(len(aims), len(zones))


def best_plan(zones: Zones, aims: Floats, periods: Sequence[SwitchingPeriod]) -> tuple[list[list[Span]], bool]:
    """The zones that ties feed in each period, and whether no plan can be better."""
    program = IntegerProgram()
    layouts = [_Layout(zones, period, program) for period in periods]
    for earlier, later in pairwise(layouts):
        # A later section lies within an earlier one. A zone in none is back on its own source.
        for top, column in later.is_fed.items():
            if top in earlier.section_of:
                program.require({earlier.is_fed[earlier.section_of[top]]: 1, column: -1}, most=0)
    gains = np.zeros((len(aims), len(program.upper)))
    for period, layout in zip(periods, layouts, strict=True):
        for zone, top in layout.section_of.items():
            gains[:, layout.is_fed[top]] += period.duration_hours * aims[:, zone]
    solution, is_proven = program.maximise_in_turn(gains)
    return [layout.fed_zones(solution) for layout in layouts], is_proven


class _Layout:
    """The sections and routes of one period, with their columns in the program."""

    def __init__(self, zones: Zones, period: SwitchingPeriod, program: IntegerProgram) -> None:
        self.section_of: dict[int, int] = {}
        self._routes: list[Route] = []
        joints = self._divide(zones, period)
        for one, other in ((self.section_of[one], self.section_of[other]) for one, other in joints):
            if one != other:
                self._routes += [Route(one, other, ()), Route(other, one, ())]
        peak_mw: dict[int, float] = defaultdict(float)
        for zone, section in self.section_of.items():
            peak_mw[section] += zones.peak_mw[zone]
        for tie, is_supplied in period.ties:
            taker = self.section_of[tie.near]
            if is_supplied:
                self._routes.append(Route(SUPPLIED, taker, tie.limits + period.source_limits[tie.far]))
            elif self.section_of.get(tie.far, taker) != taker:
                self._routes.append(Route(self.section_of[tie.far], taker, tie.limits))
        self.is_fed = {top: program.column(1, is_whole=True) for top in peak_mw}
        self._is_closed = [program.column(1, is_whole=True) for _ in self._routes]
        self._add_rules(program, peak_mw)

    def _divide(self, zones: Zones, period: SwitchingPeriod) -> list[tuple[int, int]]:
        """Find each zone's section, and the pairs of zones between which a switch can open."""
        section_of, joints = self.section_of, []
        for zone in (zone for spans in period.parts.values() for start, end in spans for zone in range(start, end)):
            above = zones.parent[zone]
            is_joined = above in section_of
            if is_joined and not zones.opens_by(zones.switch[zone], period.start_hours):
                section_of[zone] = section_of[above]
            else:
                section_of[zone] = zone
                if is_joined:
                    joints.append((above, zone))
        for one, other, switch in zones.chords:
            if one not in section_of or other not in section_of:
                continue
            if zones.opens_by(switch, period.start_hours):
                joints.append((one, other))
            else:
                kept, joined = sorted((section_of[one], section_of[other]))
                section_of.update({zone: kept for zone, section in section_of.items() if section == joined})
        return joints

    def _add_rules(self, program: IntegerProgram, peak_mw: dict[int, float]) -> None:
        total_mw = sum(peak_mw.values())
        infeeds = [route for route in self._routes if route.giver == SUPPLIED]
        most_mw = max((min([total_mw, *(limit.mw for limit in route.limits)]) for route in infeeds), default=0.0)
        feeds = {top: {column: -1.0} for top, column in self.is_fed.items()}
        balances = {top: {column: -peak_mw[top]} for top, column in self.is_fed.items()}
        loadings: dict[TransferLimit, dict[int, float]] = defaultdict(dict)
        uses: dict[tuple[int, int], list[int]] = defaultdict(list)
        for route, is_closed in zip(self._routes, self._is_closed, strict=True):
            capacity_mw = min([most_mw, *(limit.mw for limit in route.limits)])
            flow = program.column(capacity_mw)
            program.require({flow: 1, is_closed: -capacity_mw}, most=0)
            feeds[route.taker][is_closed] = 1
            balances[route.taker][flow] = 1
            if route.giver != SUPPLIED:
                balances[route.giver][flow] = -1
                uses[route.giver, route.taker].append(is_closed)
                uses[route.taker, route.giver].append(is_closed)
            for limit in route.limits:
                loadings[limit][flow] = 1
        for row in (*feeds.values(), *balances.values()):
            program.require(row, least=0, most=0)
        for (top, _), columns in uses.items():  # two sections are joined at most once, and only if both are fed
            program.require({**dict.fromkeys(columns, 1), self.is_fed[top]: -1}, most=0)
        for limit, row in loadings.items():
            program.require(row, most=limit.mw)

    def fed_zones(self, solution: Floats) -> list[Span]:
        takers: dict[int, list[int]] = defaultdict(list)
        for route, is_closed in zip(self._routes, self._is_closed, strict=True):
            if solution[is_closed] > 0.5:
                takers[route.giver].append(route.taker)
        reached = [SUPPLIED]
        for giver in reached:  # the list grows, and no section has two givers
            reached += takers[giver]
        fed = set(reached)
        return merged((zone, zone + 1) for zone, top in self.section_of.items() if top in fed)
