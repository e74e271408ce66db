"""The zones of a radial network: the parts that no switch divides."""

import math
from collections import defaultdict
from itertools import accumulate

from gridrel.networks import Network, Switch
from gridrel.studies.feeders.engine.walk import SupplyPoint, Walk

NONE = -1


class Zones:
    """A forest, numbered depth first: zone z and all beyond it are z to end[z] − 1.

    Each zone lies behind one switch. A source has a zone of its own, and an ideal breaker to that of its bus.
    """

    def __init__(self, network: Network, walked: Walk, switching_hours: float) -> None:
        self.default_hours = switching_hours
        self.parent: list[int] = []
        self.switch: list[Switch | None] = []
        self.of: dict[str, int] = {}
        """The zone of each energised bus, branch and unit."""
        closed: dict[tuple[str, str], list[Switch]] = defaultdict(list)
        for switch in network.switches:
            if not switch.normally_open:
                closed[switch.branch, switch.bus].append(switch)
        for source in walked.sources:
            self._add_source(source, closed)

        count = len(self.parent)
        self.end = list(range(1, count + 1))
        for zone in reversed(range(count)):
            if (above := self.parent[zone]) != NONE and self.end[zone] > self.end[above]:
                self.end[above] = self.end[zone]
        self.hours = [0.0 if switch is None else self.operating_hours(switch) for switch in self.switch]
        self.guard: list[int] = []
        """The nearest zone at or above each whose switch clears faults."""
        self.quicker: list[int] = []
        """The nearest zone above each whose switch opens sooner."""
        for zone, (above, own) in enumerate(zip(self.parent, self.switch, strict=True)):
            self.guard.append(zone if own is None or own.clears_faults else self.guard[above])
            while above != NONE and self.hours[above] >= self.hours[zone]:
                above = self.quicker[above]
            self.quicker.append(above)

        homes = [self.of.get(load.bus, count) for load in network.loads]
        self.load_order = sorted(range(len(homes)), key=homes.__getitem__)
        """The loads' numbers by zone. Those that nothing supplies come last."""
        load_counts, self.peak_mw = [0] * (count + 1), [0.0] * (count + 1)
        for home, load in zip(homes, network.loads, strict=True):
            load_counts[home] += 1
            self.peak_mw[home] += load.peak_mw
        self.first_load = [0, *accumulate(load_counts[:count])]

    def __len__(self) -> int:
        return len(self.parent)

    def operating_hours(self, switch: Switch) -> float:
        given = (hours for hours in (switch.remote_switching_hours, switch.switching_hours) if hours is not None)
        return next(given, self.default_hours)

    def children(self, zone: int) -> list[int]:
        found, child = [], zone + 1
        while child < self.end[zone]:
            found.append(child)
            child = self.end[child]
        return found

    def _add_source(self, source: SupplyPoint, closed: dict[tuple[str, str], list[Switch]]) -> None:
        own = self._behind(NONE, None)
        self.of |= {unit.name: own for unit in source.units}
        self.of[source.bus] = self._behind(own, None)
        for branch, near, far in source.steps:
            zone = self.of[near]
            for name, end in ((branch.name, near), (far, far)):
                if name is None or end is None:
                    break
                switches = closed.get((branch.name, end), ())
                for switch in sorted(switches, key=_place_in_bay) if len(switches) > 1 else switches:
                    zone = self._behind(zone, switch)
                self.of[name] = zone

    def _behind(self, zone: int, switch: Switch | None) -> int:
        self.parent.append(zone)
        self.switch.append(switch)
        return len(self.parent) - 1


def _place_in_bay(switch: Switch) -> float:
    return {"breaker": 0, "recloser": 1, "fuse": 2}.get(switch.kind, math.inf)
