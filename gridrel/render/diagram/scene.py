"""Everything that is drawn, with its place, colour and name, but in no particular format."""

import math
import sys
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from gridrel.networks.components import Branch, Bus, Generator, Load, Switch
from gridrel.render.diagram import symbols
from gridrel.render.diagram.labels import LONGEST_NAME, Box, Label, Occupancy, shortened
from gridrel.render.diagram.layout import Bays, DiagramLayout
from gridrel.render.diagram.routes import heading
from gridrel.render.diagram.scale import COLOURS, UNKNOWN, ZERO, Scale, written
from gridrel.render.diagram.symbols import Shape
from gridrel.render.diagram.topology import Part, Topology, grouped

CROWDED_BELOW = 0.42  # The symbol size under which loads become dots on their buses.
NAMED_IN_A_CROWD = 12
ALL_VALUES_FROM = 0.6  # The symbol size under which only the worst loads' labels give their risk.
ALL_NAMED_UP_TO = 60  # Buses. Past this, the name of every section would bury those of loads and supplies.
LAYERS = ("rest", "branch", "switch", "bus", "plant", "unit", "load")
DIAGONAL = math.sqrt(0.5)
DOWN_FIRST = (1j, 1, -1, -1j, *(DIAGONAL * way for way in (1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j)))


@dataclass(frozen=True, slots=True)
class Element:
    kind: str  # One of LAYERS.
    name: str
    title: str
    shapes: Sequence[Shape]
    beside: Sequence[Box]  # What its name may stand next to, best first.
    colour: str | None = None


def severity(risk: float) -> float:
    return -1.0 if math.isnan(risk) else risk


class Scene:
    """The elements from back to front, their labels, and what the legend has to explain."""

    def __init__(
        self,
        topology: Topology,
        part: Part,
        layout: DiagramLayout,
        risk: Mapping[str, float],
        quantity: str,
        focus: str | None = None,
        highlighted: Collection[str] = (),
    ) -> None:
        self.width, self.height, self.size = layout.width, layout.height, layout.size
        self.pen = min(0.2 + 11 / math.sqrt(len(part.branches) + 1), 1)  # Many lines have to be thin.
        if layout.bays:
            self.pen = 1
        self.quantity, self.focus = quantity, focus
        self.scale = Scale(risk.values())
        self.elements: list[Element] = []
        self.labels: list[Label] = []
        self._topology, self._layout, self._bays = topology, layout, layout.bays
        self._crowded = layout.size < CROWDED_BELOW
        self._busbars = {part.buses[number].name for number in layout.bars}
        self._used: set[str] = set()
        self._occupancy = Occupancy(layout.width, layout.height)
        loads = [
            (number, load) for number, bus in enumerate(part.buses) for load in topology.loads_at.get(bus.name, ())
        ]
        self.risk = {load.name: float(risk.get(load.name, math.nan)) for _, load in loads}
        loads.sort(key=lambda item: (item[1].name != focus, -severity(self.risk[item[1].name])))

        self._occupancy.add_lines(layout.routes)
        for branch, route, is_open in zip(part.branches, layout.routes, part.is_open.tolist(), strict=True):
            self._branch(branch, route, is_open)
            for switch in topology.switches_on.get(branch.name, ()):
                self._switch(switch, route if switch.bus == branch.from_bus else route[::-1])
        for number, bus in enumerate(part.buses):
            self._bus(number, bus)
        for number, bus in enumerate(part.buses):
            for name, units in grouped(topology.units_at.get(bus.name, ()), lambda unit: unit.plant).items():
                self._plant(number, name, units)
        drawn_at_bus: Counter[int] = Counter()
        for place, (number, load) in enumerate(loads):
            self._load(number, load, drawn_at_bus[number], place)
            drawn_at_bus[number] += 1
        for number, count in part.leaving.items():
            self._continuation(number, part.buses[number], count)
        self._label_all(highlighted)
        # The worst loads are drawn last, on top.
        self.elements.reverse()
        self.elements.sort(key=lambda element: LAYERS.index(element.kind))
        key = symbols.key(in_bays=bool(layout.bays))
        self.key = [(name, shapes, COLOURS[20]) for name, shapes in key.items() if name in self._used]
        colours = {element.colour for element in self.elements}
        for name, colour in (("Zero", ZERO), ("Unknown", UNKNOWN)):
            if colour in colours:
                self.key.append((name, [Shape("risk", (0,), 6)], colour))

    def _take(self, centre: complex, radius: float) -> Box:
        box = Box.about(centre, radius, radius)
        if not self._crowded:
            self._occupancy.take(box)
        return box

    def _clearest(self, points: Sequence[complex], radius: float) -> int:
        """The first of these points with no symbol near it, or else the first."""
        free = (rank for rank, point in enumerate(points) if self._occupancy.is_free(Box.about(point, radius, radius)))
        return 0 if self._crowded else next(free, 0)

    def _branch(self, branch: Branch, route: list[complex], is_open: bool) -> None:
        start, end = max(pairwise(route), key=lambda stretch: abs(stretch[1] - stretch[0]))
        spots = [start + (end - start) * share for share in (0.5, 0.36, 0.64, 0.22, 0.78)]
        shapes = [Shape("open" if is_open else "wire", tuple(route))]
        self._used.add("Normally open" if is_open else "Line or cable")
        beside = [Box.about(spot, 2, 2) for spot in spots[:3]]
        if (branch.kind or "").lower() == "transformer":
            if self._bays:
                size, (at, along) = 1.35, self._bays.symbols["transformer", branch.name]
            else:
                size = min(max(self.size, 0.5), max(abs(end - start) / 30, 0.15))
                at, along = spots[self._clearest(spots, 9 * size)], heading(start, end)
            shapes += symbols.transformer(at, along, size)
            beside = [Box.about(at, (7 + 4.4 * abs(along.real)) * size, (7 + 4.4 * abs(along.imag)) * size)]
            self._occupancy.take(beside[0])
            self._used.add("Transformer")
        title = f"{branch.name}: {branch.kind or 'branch'} from {branch.from_bus} to {branch.to_bus}"
        if is_open:
            title += ", normally open"
        if self._bays and branch.kind == "coupler" and branch.name in self._topology.switches_on:
            beside = []  # It goes by the name of its switch.
        self.elements.append(Element("branch", branch.name, title, shapes, beside))

    def _switch(self, switch: Switch, route: list[complex]) -> None:
        """A switch near the start of this route. Open points stay visible in a crowd, as they define the feeders."""
        if self._bays:
            size, (at, along) = 1.5, self._bays.symbols["switch", switch.name]
            shapes = symbols.bay_switch(switch.kind, switch.normally_open, at, along)
        else:
            length = sum(abs(end - start) for start, end in pairwise(route))
            size = min(self.size, max(length / 36, 0.1))
            if switch.normally_open:
                size = max(size, 0.85)
            spots = [_along(route, min(distance * size, 0.45 * length)) for distance in (14, 26, 38)]
            at, along = spots[self._clearest([point for point, _ in spots], 4 * size)]
            shapes = symbols.switch(switch.kind, switch.normally_open, at, along, size)
        what = symbols.switch_name(switch.kind, switch.normally_open)
        title = f"{switch.name}: {what.lower()} on {switch.branch} at {switch.bus}"
        self._used.add(what)
        self.elements.append(Element("switch", switch.name, title, shapes, [self._take(at, 4.5 * size)]))

    def _bus(self, number: int, bus: Bus) -> None:
        at, colour = self._layout.buses[number], None
        if bus.kind == "transformer":
            what, shapes = "Three-winding transformer", symbols.transformer(at, -1j, self.size, 3)
            beside = [self._take(at, 11 * self.size)]
        elif number in self._layout.bars:
            left, right = (complex(x, at.imag) for x in self._layout.bars[number])
            risks = [self.risk[load.name] for load in self._topology.loads_at.get(bus.name, ())]
            colour = self.scale.colour(max(risks, key=severity)) if risks else None
            what, shapes = "Busbar", symbols.busbar(left, right, self.size, "risk" if risks else "solid")
            beside = [Box.about((left + right) / 2, abs(right - left) / 2, 3.5 * self.size)]
            self._occupancy.take(beside[0])
            if self._bays:
                beside += [Box.about(left + (right - left) * step / 8, 2, 4) for step in range(9)]
        else:
            radius = max(3.2 * self.size, 0.9)
            what, shapes, beside = "Bus", [Shape("solid", (at,), radius)], [self._take(at, radius)]
        if self._bays:
            shapes = [*self._conductor(number, self._bays), *shapes]
        self._used.add(what)
        title = f"{bus.name}: {what.lower()}" + (f", {bus.kv:g} kV" if bus.kv else "")
        self.elements.append(Element("bus", bus.name, title, shapes, beside, colour))

    def _conductor(self, number: int, bays: Bays) -> list[Shape]:
        """The breaks in what crosses a bus and, if it is no busbar, the wire that joins its taps."""
        y = self._layout.buses[number].imag
        shapes = [shape for x in bays.crossings[number] for shape in symbols.crossing(complex(x, y))]
        if shapes:
            self._used.add("Crossing, not joined")
        taps = [complex(x, y) for x in bays.taps[number]]
        if len(taps) > 1 and number not in self._layout.bars:
            self._occupancy.add_lines([taps])
            shapes += [Shape("wire", (taps[0], taps[-1])), *(Shape("solid", (tap,), 3.2) for tap in taps[1:-1])]
        return shapes

    def _stub(self, kind: str, name: str) -> tuple[complex, complex, complex] | None:
        """The tap, the direction and the centre of a plant or load that has a bay of its own."""
        if not self._bays:
            return None
        tap, at = self._bays.stubs[kind, name]
        self._occupancy.add_lines([(tap, at)])
        return tap, heading(tap, at), at

    def _attachment(self, number: int, ways: Sequence[complex], radius: float) -> tuple[complex, complex, complex]:
        """The tap, the direction and the centre of a symbol that hangs on a bus, wherever there is most room."""
        at, size = self._layout.buses[number], self.size
        if number in self._layout.bars:
            left, right = (complex(x, at.imag) for x in self._layout.bars[number])
            ends = (left + 5 * size, right - 5 * size)
            taps = [((left + right) / 2, ways[0]), *((end, way) for way in (ways[0], -ways[0]) for end in ends)]
            taps += [(left, -1), (right, 1)]
        else:
            taps = [(at, way) for way in ways]
        best, least = (at, ways[0], at + 2 * radius * ways[0]), math.inf
        options = [(tap, way, tap + way * (radius + gap * size)) for gap in (11, 34) for tap, way in taps]
        for rank, option in enumerate(options[: len(taps)] if self._crowded else options):
            cost = self._occupancy.crowding(Box.about(option[2], radius + 3 * size, radius + 3 * size)) + 1.5 * rank
            if cost < least:
                best, least = option, cost
            if least <= 1.5 * (rank + 1):  # No later option can cost less.
                break
        if not self._crowded:
            self._occupancy.add_lines([(best[0], best[2])])
        return best

    def _plant(self, number: int, name: str, units: list[Generator]) -> None:
        capacity = sum(unit.capacity_mw for unit in units)
        is_infeed = math.isinf(capacity)
        size = max(self.size, 0.85) if is_infeed and len(self._topology.units_at) <= 20 else self.size
        members = [unit for unit in units if unit.name != name]
        radius = (15.5 if members else 11) * size
        tap, _, at = self._stub("plant", name) or self._attachment(
            number, [way.conjugate() for way in DOWN_FIRST], radius
        )
        shapes = [Shape("stroke", (tap, at)), *(symbols.infeed if is_infeed else symbols.plant)(at, size)]
        beside = [self._take(at, radius)]
        self._used.add("Grid infeed" if is_infeed else "Plant, an arc for each unit" if members else "Plant")
        title = f"{name}: {'grid infeed' if is_infeed else f'plant of {capacity:,g} MW'} at {units[0].bus}"
        self.elements.append(Element("plant", name, title, shapes, beside))
        for rank, unit in enumerate(members):
            rating = "" if math.isinf(unit.capacity_mw) else f" of {unit.capacity_mw:,g} MW"
            arc = symbols.unit(at, size, rank, len(members))
            self.elements.append(Element("unit", unit.name, f"{unit.name}: unit{rating} in {name}", arc, beside))

    def _load(self, number: int, load: Load, rank: int, place: int) -> None:
        """The load that is number `rank` on its bus and number `place` in the order of labelling, both from 0."""
        risk = self.risk[load.name]
        if self._crowded:
            radius = 1.2 + 13 * self.size
            # The loads of one bus form a spiral, each 1.53 quarter turns (the golden angle) after the last.
            at = self._layout.buses[number] + 1.2 * radius * math.sqrt(rank) * 1j ** (1.53 * rank)
            if place < NAMED_IN_A_CROWD:
                radius += 3  # So that it is plain which dot a name belongs to.
            shapes = [Shape("risk", (at,), radius)]
        else:
            radius = 11 * self.size
            is_feeder_end = number in self._layout.lateral_ends
            ways = (1, 1j, -1j) if is_feeder_end else DOWN_FIRST
            tap, way, at = self._stub("load", load.name) or self._attachment(number, ways, radius)
            shapes = [Shape("stroke", (tap, at)), *symbols.load(at, way, self.size)]
        self._used.add("Load at its bus" if self._crowded else "Load")
        if load.name == self.focus:
            radius = max(1.55 * radius, 10)
            shapes.insert(0, Shape("focus", (at,), radius))
            self._used.add("This load")
        title = f"{load.name}: load of {load.peak_mw:,g} MW at {load.bus}\n{self.quantity}: {written(risk)}"
        beside = [self._take(at, radius)]
        if load.name == self.focus or place == 0:
            # These names matter enough to stand further off.
            beside += [Box.about(at, radius + gap, radius + gap) for gap in (8, 16, 28)]
        self.elements.append(Element("load", load.name, title, shapes, beside, self.scale.colour(risk)))

    def _continuation(self, number: int, bus: Bus, count: int) -> None:
        tap, way, at = self._attachment(number, DOWN_FIRST, 7 * self.size)
        line = (tap, at + 6 * self.size * way)
        self._used.add("Network continues")
        title = f"{count:,} more {'branch' if count == 1 else 'branches'} at {bus.name}, outside this excerpt"
        self.elements.append(Element("rest", "", title, [Shape("faint", line)], []))

    def _label_all(self, highlighted: Collection[str]) -> None:
        """Label by priority: the worst loads and what is highlighted, then plants, buses and branches."""
        of_kind = grouped(self.elements, lambda element: element.kind)
        loads, plants, buses, branches = (of_kind.get(kind, []) for kind in ("load", "plant", "bus", "branch"))
        # On a load's page, the script names the units and switches of a chosen cut set.
        minor = [] if self.focus else [*of_kind.get("unit", ()), *of_kind.get("switch", ())]
        first = [element for element in (*plants, *buses, *branches, *minor) if element.name in highlighted]
        if self._crowded:
            loads, buses, branches = loads[:NAMED_IN_A_CROWD], [], []
            plants = plants if len(plants) <= NAMED_IN_A_CROWD else []
            for element in (*loads, *first, *plants):
                self._occupancy.take(element.beside[0])
        elif len(buses) > ALL_NAMED_UP_TO and not self._bays:
            buses = [bus for number, bus in enumerate(buses) if number in self._layout.bars]
            branches = [branch for branch in branches if branch.shapes[0].style == "open"]
        # A bus needs no label if its load has the same name.
        buses = [bus for bus in buses if self._topology.load_bus.get(bus.name) != self._topology.number[bus.name]]
        valued = {load.name for load in (loads if self.size >= ALL_VALUES_FROM else loads[:NAMED_IN_A_CROWD])}
        for element in (*loads, *first) if self.focus else (*first, *loads):
            self._label(element, sys.maxsize, with_risk=element.kind == "load" and element.name in valued)
        rest = [*plants, *buses, *branches]
        if self._bays:
            # In a station the switches matter more than the points between them.
            bars = [bus for bus in buses if bus.name in self._busbars]
            points = [bus for bus in buses if bus.name not in self._busbars]
            # A name that had to be cut short would no longer tell one switch from the next.
            switches = [switch for switch in of_kind.get("switch", ()) if len(switch.name) <= LONGEST_NAME]
            rest = [*plants, *bars, *switches, *branches, *points]
        labelled = {(element.kind, element.name) for element in first}
        for element in rest:
            if (element.kind, element.name) not in labelled:
                over_lines = 0 if self._bays else 3 if element.kind == "branch" else 24
                self._label(element, sys.maxsize if self._crowded else over_lines)

    def _label(self, element: Element, over_lines: int, *, with_risk: bool = False) -> None:
        name = shortened(element.name)
        texts = [(name, written(self.risk[element.name])), (name,)] if with_risk else [(name,)]
        for lines in texts:
            if label := self._occupancy.label(element.kind, element.name, lines, element.beside, over_lines=over_lines):
                self.labels.append(label)
                return


def _along(route: list[complex], distance: float) -> tuple[complex, complex]:
    """The point this far along a route, and the direction there."""
    for start, end in pairwise(route):
        if distance <= abs(end - start):
            break
        distance -= abs(end - start)
    return start + heading(start, end) * min(distance, abs(end - start)), heading(start, end)
