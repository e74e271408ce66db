"""The zones of a network: the parts that no switch divides."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from gridrel.studies.feeders.engine.equipment import NONE, Equipment
from gridrel.studies.feeders.engine.walk import SupplyPoint, Walk

UNSWITCHED = -2
"""In place of a switch, between two zones that cannot be parted."""


class Zones:
    """A spanning forest, numbered depth first: zone z and all beyond it are z to end[z] − 1. Chords close its loops.

    Each zone lies behind one switch. A source has a zone of its own, and an ideal breaker to that of its bus. A switch
    that can fail is a zone too, with itself on both sides. The core is the zones in loops and on the way to them.
    The rest are radial spurs, in which the forest alone says who is cut off.
    """

    def __init__(self, equipment: Equipment, walked: Walk, separate_loads: bool = False) -> None:
        self.equipment = equipment
        self.parent: list[int] = []
        self.switch: list[int] = []
        """The row of the switch above each zone, NONE for an ideal breaker, or UNSWITCHED."""
        self.chords: list[tuple[int, int, int]] = []
        """Two zones and the switch between them."""
        self.of = [NONE] * equipment.first_mode
        """The zone of each part, or NONE if it is normally dead."""
        self.of_switch: dict[int, int] = {}
        self.roots: list[int] = []
        """The first zone of each source."""
        loads = equipment.arrays.loads
        self.has_load_zones = separate_loads or any(
            source.is_shared and any(unit.capacity_mw < math.inf for unit in source.units) for source in walked.sources
        )
        """Whether each load is a zone of its own, so that it can be out while its bus is live."""
        self._loads_at: dict[int, list[int]] = defaultdict(list)
        for load, bus in enumerate(loads["bus"].tolist() if self.has_load_zones else ()):
            self._loads_at[bus].append(load)
        self.of_load = np.full(len(loads), NONE)
        for source in walked.sources:
            self._add_source(source)
        if not self.has_load_zones:
            self.of_load = np.array(self.of, dtype=np.int64)[loads["bus"]]

        count = len(self.parent)
        self.end = list(range(1, count + 1))
        for zone in reversed(range(count)):
            above = self.parent[zone]
            if above != NONE and self.end[zone] > self.end[above]:
                self.end[above] = self.end[zone]
        self.hours = list(map(self.hours_to_open, self.switch))
        self.guard: list[int] = []
        """The nearest zone at or above each whose switch clears faults."""
        self.quicker: list[int] = []
        """The nearest zone above each whose switch opens sooner."""
        for zone, (above, switch) in enumerate(zip(self.parent, self.switch, strict=True)):
            is_device = switch >= 0 and equipment.clears_faults[switch] and switch != self.switch[above]
            self.guard.append(zone if is_device or switch == NONE else self.guard[above])
            while above != NONE and self.hours[above] >= self.hours[zone]:
                above = self.quicker[above]
            self.quicker.append(above)

        homes = np.where(self.of_load == NONE, count, self.of_load)
        self.load_order = np.argsort(homes, kind="stable")
        """The loads' rows by zone. Those that nothing supplies come last."""
        self.peak_mw: list[float] = np.bincount(homes, loads["peak_mw"], count + 1).tolist()
        self.first_load: list[int] = np.searchsorted(homes[self.load_order], np.arange(count + 1)).tolist()

        self.in_core = [False] * count
        self.anchor = [NONE] * count
        """The nearest zone of the core at or above each."""
        self.core_edges: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """For each zone of the core, its neighbours there and the switch to each."""
        self.block_of: dict[int, int] = {}
        """The biconnected block of each zone in a loop. A block's entry is not its member."""
        self.block_entry: list[int] = []
        if self.chords:
            self._find_core()
            self._find_blocks()

    def __len__(self) -> int:
        return len(self.parent)

    def hours_to_open(self, switch: int) -> float:
        if switch >= 0:
            return self.equipment.switch_hours[switch]
        return 0.0 if switch == NONE else math.inf

    def opens_by(self, switch: int, hours: float) -> bool:
        return switch != UNSWITCHED and self.hours_to_open(switch) <= hours

    def kind(self, zone: int) -> str | None:
        """The kind of the switch above a zone."""
        return self.equipment.switch_kind[self.switch[zone]] if self.switch[zone] >= 0 else None

    def children(self, zone: int) -> list[int]:
        found, child = [], zone + 1
        while child < self.end[zone]:
            found.append(child)
            child = self.end[child]
        return found

    def _add_source(self, source: SupplyPoint) -> None:
        root = self._behind(NONE, NONE)
        self.roots.append(root)
        # Units that share the supply each have a zone, so their paths form loops through the root.
        *others, own = [*(unit for unit in source.units[1:] if source.is_shared), source.units[0]]
        for unit in (*source.units[1:], own):
            self.of[unit.part] = self._behind(root, NONE) if source.is_shared else root
        self._add_bus(source.bus, self._behind(self.of[own.part], NONE))
        for branch, near, far in source.steps:
            zone = self.of[self.equipment.first_branch + branch] = self._through(self.of[near], branch, near)
            if far != NONE:
                self._add_bus(far, self._through(zone, branch, far))
            elif branch in source.closing:
                self._close_loop(zone, branch, source.closing[branch])
        self.chords += [(self.of[unit.part], self.of[unit.bus], NONE) for unit in others]

    def _add_bus(self, bus: int, zone: int) -> None:
        self.of[bus] = zone
        for load in self._loads_at.get(bus, ()):
            self.of_load[load] = self._behind(zone, UNSWITCHED)

    def _through(self, zone: int, branch: int, bus: int) -> int:
        """The zone beyond the switches at one end of a branch."""
        for switch in self.equipment.closed_switches.get((branch, bus), ()):
            zone = self._behind(self._before(zone, switch), switch)
        return zone

    def _close_loop(self, zone: int, branch: int, bus: int) -> None:
        *others, last = self.equipment.closed_switches.get((branch, bus), [UNSWITCHED])
        for switch in others:
            zone = self._behind(self._before(zone, switch), switch)
        zone = self._before(zone, last)
        if zone != self.of[bus]:
            self.chords.append((zone, self.of[bus], last))

    def _before(self, zone: int, switch: int) -> int:
        """The switch's own zone if it can fail, or else the zone before it."""
        if switch not in self.equipment.failing_switches:
            return zone
        self.of_switch[switch] = self._behind(zone, switch)
        return self.of_switch[switch]

    def _behind(self, zone: int, switch: int) -> int:
        self.parent.append(zone)
        self.switch.append(switch)
        return len(self.parent) - 1

    def _find_core(self) -> None:
        edges = list(self.chords)
        for zone in (end for chord in self.chords for end in chord[:2]):
            while zone != NONE and not self.in_core[zone]:
                self.in_core[zone] = True
                edges.append((zone, self.parent[zone], self.switch[zone]))
                zone = self.parent[zone]
        for one, other, switch in edges:
            if other != NONE:
                self.core_edges[one].append((other, switch))
                self.core_edges[other].append((one, switch))
        for zone, above in enumerate(self.parent):
            if self.in_core[zone] or above != NONE:
                self.anchor[zone] = zone if self.in_core[zone] else self.anchor[above]

    def _find_blocks(self) -> None:
        import networkx as nx

        graph = nx.Graph((zone, other) for zone, edges in self.core_edges.items() for other, _ in edges)
        doubled = {frozenset(chord[:2]) for chord in self.chords}
        blocks: Iterable[Any] = nx.biconnected_components(graph)  # the stubs nest the sets once too often
        for block in blocks:
            if len(block) > 2 or frozenset(block) in doubled:
                entry, *members = sorted(block)
                self.block_of |= dict.fromkeys(members, len(self.block_entry))
                self.block_entry.append(entry)
