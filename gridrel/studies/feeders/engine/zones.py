"""The zones of a radial network: the parts that no switch divides."""

import numpy as np

from gridrel.studies.feeders.engine.equipment import NONE, Equipment
from gridrel.studies.feeders.engine.walk import SupplyPoint, Walk


class Zones:
    """A forest, numbered depth first: zone z and all beyond it are z to end[z] − 1.

    Each zone lies behind one switch. A source has a zone of its own, and an ideal breaker to that of its bus.
    """

    def __init__(self, equipment: Equipment, walked: Walk) -> None:
        self.equipment = equipment
        self.parent: list[int] = []
        self.switch: list[int] = []
        """The row of the switch above each zone, or NONE for an ideal breaker."""
        self.of = [NONE] * equipment.first_mode
        """The zone of each part, or NONE if it is normally dead."""
        for source in walked.sources:
            self._add_source(source)

        count = len(self.parent)
        self.end = list(range(1, count + 1))
        for zone in reversed(range(count)):
            above = self.parent[zone]
            if above != NONE and self.end[zone] > self.end[above]:
                self.end[above] = self.end[zone]
        self.hours = [0.0 if switch == NONE else equipment.switch_hours[switch] for switch in self.switch]
        self.guard: list[int] = []
        """The nearest zone at or above each whose switch clears faults."""
        self.quicker: list[int] = []
        """The nearest zone above each whose switch opens sooner."""
        for zone, (above, switch) in enumerate(zip(self.parent, self.switch, strict=True)):
            self.guard.append(zone if switch == NONE or equipment.clears_faults[switch] else self.guard[above])
            while above != NONE and self.hours[above] >= self.hours[zone]:
                above = self.quicker[above]
            self.quicker.append(above)

        loads = equipment.arrays.loads
        self.of_load = np.array(self.of, dtype=np.int64)[loads["bus"]]
        homes = np.where(self.of_load == NONE, count, self.of_load)
        self.load_order = np.argsort(homes, kind="stable")
        """The loads' rows by zone. Those that nothing supplies come last."""
        self.peak_mw: list[float] = np.bincount(homes, loads["peak_mw"], count + 1).tolist()
        self.first_load: list[int] = np.searchsorted(homes[self.load_order], np.arange(count + 1)).tolist()

    def __len__(self) -> int:
        return len(self.parent)

    def kind(self, zone: int) -> str | None:
        """The kind of the switch above a zone."""
        return None if self.switch[zone] == NONE else self.equipment.switch_kind[self.switch[zone]]

    def children(self, zone: int) -> list[int]:
        found, child = [], zone + 1
        while child < self.end[zone]:
            found.append(child)
            child = self.end[child]
        return found

    def _add_source(self, source: SupplyPoint) -> None:
        own = self._behind(NONE, NONE)
        for unit in source.units:
            self.of[unit.part] = own
        self.of[source.bus] = self._behind(own, NONE)
        for branch, near, far in source.steps:
            zone = self.of[self.equipment.first_branch + branch] = self._through(self.of[near], branch, near)
            if far != NONE:
                self.of[far] = self._through(zone, branch, far)

    def _through(self, zone: int, branch: int, bus: int) -> int:
        """The zone beyond the switches at one end of a branch."""
        for switch in self.equipment.closed_switches.get((branch, bus), ()):
            zone = self._behind(zone, switch)
        return zone

    def _behind(self, zone: int, switch: int) -> int:
        self.parent.append(zone)
        self.switch.append(switch)
        return len(self.parent) - 1
