"""New breakers: in place of a disconnector, or between the halves of a busbar."""

from collections.abc import Iterable, Mapping
from typing import Any

from gridrel.networks import Bus, Switch
from gridrel.networks.schema import MEMBER_SEPARATOR
from gridrel.studies.feeders.candidates.layout import GRID, Layout, Place
from gridrel.studies.feeders.candidates.measures import Measure, NewParts, Risk, Scored

BREAKER_DATA = (
    *("unavailability", "failure_rate_per_year", "repair_hours", "active_rate_per_year"),
    *("planned_rate_per_year", "planned_hours", "trip_failure_probability"),
)


class Breakers:
    """A new breaker is no better than those that the case has, as one that fails can do more harm than good."""

    def __init__(self, layout: Layout, risk: Risk, weights: Mapping[str, float], new: NewParts) -> None:
        network = layout.network
        self._layout, self._weights, self._new = layout, weights, new
        self._zone_risk = layout.protection_risk(risk) if layout.meshes_at else {}
        self._branches = {branch.name: branch for branch in network.branches}
        self._kv = {bus.name: bus.kv for bus in network.buses}
        self._rows = dict(zip((switch.name for switch in network.switches), network.rows("switches"), strict=True))
        self._worst_at_kv = {
            kv: _least_reliable_breaker(switch for switch in network.switches if self._kv[switch.bus] == kv)
            for kv in {self._kv[switch.bus] for switch in network.switches}
        }

    def in_place_of_disconnectors(self, radial_gains: Mapping[Place, float]) -> Scored:
        """`radial_gains` says what a protective device would save at each place that is on no loop."""
        layout, found = self._layout, []
        for place, switches in layout.switches_at.items():
            if any(switch.clears_faults or switch.normally_open for switch in switches):
                continue
            branch, bus = place
            gain = self._zone_risk[branch] if branch in layout.looped_branches else radial_gains.get(place, 0.0)
            name, data = switches[0].name, self._data_for(bus)
            cells = {"kind": "breaker"} | ({column: data.get(column, "") for column in BREAKER_DATA} if data else {})
            found.append((gain, Measure(f"Breaker in place of {name}", {"change": {f"switches:{name}": cells}})))
        return found

    def bus_sections(self) -> Scored:
        """For each busbar with two supplies or more, and something to share between its halves."""
        layout, found = self._layout, []
        loads_at: dict[str, dict[str, float]] = {}
        for load in layout.network.loads:
            loads_at.setdefault(load.bus, {})[load.name] = self._weights.get(load.name, 0.0)
        for bus in layout.network.buses:
            if bus.name not in layout.meshes_at or bus.name in layout.star_points:
                continue
            if moved := self._second_half(bus.name, loads_at.get(bus.name, {})):
                found.append((self._busbar_risk(bus.name), self._sectioned(bus, *moved)))
        return found

    def _busbar_risk(self, bus: str) -> float:
        """That of its protection zone, and of the zones whose faults reach it when a device sticks."""
        past_stuck_devices = sum(
            (switch.trip_failure_probability or 0.0) * self._zone_risk[switch.branch]
            for switch in self._layout.switches_around(bus)
        )
        return self._zone_risk[bus] + past_stuck_devices

    def _second_half(self, bus: str, loads: Mapping[str, float]) -> tuple[list[str], list[str]] | None:
        """The branches and infeeds, and the loads, that move to the new half. None if the bus cannot be shared."""
        layout = self._layout
        neighbours = list(layout.graph[bus])
        supplies: list[str] = []
        parallel_groups: list[list[str]] = []
        for mesh in layout.meshes_at[bus]:
            # The nearest to a source come first, and parallel circuits side by side, so that taking turns parts them.
            circuits = sorted(mesh.intersection(neighbours), key=lambda node: self._order(node, bus))
            if layout.fed_from[bus] in mesh:
                supplies = circuits
            else:
                parallel_groups.append(circuits)
        single = [node for node in neighbours if node not in layout.meshes_at]
        if not supplies or len(neighbours) + len(loads) < 4:
            return None

        moved = [node for circuits in (supplies, *parallel_groups) for node in circuits[1::2]]
        moved_loads: list[str] = []
        # Each single circuit or load goes to the half that has less so far, the heaviest first.
        shares = [(layout.weight_beyond[node], node, moved) for node in single]
        shares += [(weight, name, moved_loads) for name, weight in loads.items()]
        staying_weight = moved_weight = 0.0
        for weight, name, second_half in sorted(shares, key=lambda share: -share[0]):
            if moved_weight < staying_weight:
                second_half.append(name)
                moved_weight += weight
            else:
                staying_weight += weight
        return moved, moved_loads

    def _order(self, node: str, bus: str) -> tuple[int, str, str]:
        if node == GRID:  # the bus's own plant, which stays
            return -1, node, node
        far = next(other for other in self._layout.graph[node] if other != bus)
        return self._layout.distance[far], far, node

    def _sectioned(self, busbar: Bus, moved: list[str], moved_loads: list[str]) -> Measure:
        bus = busbar.name
        half, coupler = self._new.unused(f"{bus} section 2"), self._new.unused(f"{bus} section")
        change: dict[str, dict[str, Any]] = {f"loads:{name}": {"bus": half} for name in moved_loads}
        for name in moved:
            if name not in self._branches:
                change[f"generators:{name}"] = {"bus": half, "plant": ""}
                continue
            ends = {"from_bus": self._branches[name].from_bus, "to_bus": self._branches[name].to_bus}
            change[f"branches:{name}"] = {end: half for end, at in ends.items() if at == bus}
            for switch in self._layout.switches_at.get((name, bus), ()):
                change[f"switches:{switch.name}"] = {"bus": half}
        for mode in self._layout.network.common_modes:
            if bus in mode.members:
                change[f"common_modes:{mode.name}"] = {"members": MEMBER_SEPARATOR.join((*mode.members, half))}
        # The busbar's rates are halved first, and the new half is then made like it.
        harden = {f"buses:{bus}": 0.5} if busbar.outage else None
        if busbar.temporary_rate_per_year:
            change[f"buses:{bus}"] = {"temporary_rate_per_year": busbar.temporary_rate_per_year / 2}
        breaker = {"name": self._new.unused(f"{coupler} breaker"), "branch": coupler, "bus": bus, "kind": "breaker"}
        add = {
            "buses": {"name": half, "like": bus},
            "branches": {
                "name": coupler,
                "from_bus": bus,
                "to_bus": half,
                "kind": "coupler",
                "failure_rate_per_year": 0,
            },
            "switches": breaker | self._data_for(bus),
        }
        return Measure(f"Bus-section breaker in {bus}", {"change": change, "harden": harden, "add": add})

    def _data_for(self, bus: str) -> dict[str, Any]:
        """The figures of the least reliable breaker next to the bus, or else at its voltage."""
        kv = self._kv[bus]
        nearby = (switch for switch in self._layout.switches_around(bus) if self._kv[switch.bus] == kv)
        model = _least_reliable_breaker(nearby) or self._worst_at_kv.get(kv)
        row = self._rows[model.name] if model else {}
        return {column: row[column] for column in BREAKER_DATA if column in row}


def _least_reliable_breaker(switches: Iterable[Switch]) -> Switch | None:
    def flaws(switch: Switch) -> tuple[float, float, float]:
        rate = switch.outage.failure_rate_per_year if switch.outage else None
        return rate or 0.0, switch.trip_failure_probability or 0.0, switch.planned_rate_per_year or 0.0

    return max((switch for switch in switches if switch.kind == "breaker"), key=flaws, default=None)
