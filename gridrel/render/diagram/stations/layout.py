"""The conductors and symbols of a network with stations, on the rows and columns of its grid."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gridrel.render.diagram import coordinates
from gridrel.render.diagram.layout import Bays, DiagramLayout
from gridrel.render.diagram.routes import heading
from gridrel.render.diagram.stations.grid import Grid
from gridrel.render.diagram.stations.wiring import LEAD, Symbol, Wiring, symbol_length
from gridrel.render.diagram.topology import Part, Topology

MOST_BUSES, MOST_BAYS = 250, 120  # More would not be legible on one page.
NARROWEST_COLUMN, WIDEST_COLUMN = 64.0, 110.0
SIDE_MARGIN, TOP_MARGIN = 84.0, 48.0
OVERHANG = 16.0  # Of a busbar, past its outermost bays.


def lay_out_stations(topology: Topology, part: Part, width: float, *, allow_schematic: bool) -> DiagramLayout | None:
    """The one-line diagram, which may be wider than `width`. None without a station, or for a map or a large network.

    With `allow_schematic`, a map gives way too if it has a station's buses all in one place.
    """
    if len(part.buses) > MOST_BUSES or not _has_station(topology, part):
        return None
    is_mapped = coordinates.given(part) is not None
    if is_mapped and not (allow_schematic and _hides_couplers(part)):
        return None
    wiring = Wiring(topology, part)
    grid = Grid(wiring)
    if grid.bay_count > MOST_BAYS:
        return None
    if grid.bay_count * NARROWEST_COLUMN > 1.5 * width:
        grid.stack_spurs()
    heights, columns = grid.solve((width - 2 * SIDE_MARGIN) // NARROWEST_COLUMN)
    last = max(np.ptp(columns), 1)
    pitch = float(np.clip((width - 2 * SIDE_MARGIN) / last, NARROWEST_COLUMN, WIDEST_COLUMN))
    width = max(width, last * pitch + 2 * SIDE_MARGIN)
    across = ((columns - columns.min() - np.ptp(columns) / 2) * pitch + width / 2).round(1)
    drawing = _Drawing(wiring, grid, across.tolist(), (heights - heights.min() + TOP_MARGIN).tolist())
    routes = [drawing.route(number, part) for number in range(len(part.branches))]
    buses = range(len(part.buses))
    bars = {bus: (drawing.taps[bus][0] - OVERHANG, drawing.taps[bus][-1] + OVERHANG) for bus in wiring.busbars}
    bays = Bays(
        drawing.symbols,
        {symbol: drawing.stub(symbol, drop) for symbol, drop in wiring.stubs.items()},
        [drawing.taps[bus] for bus in buses],
        [drawing.crossings(drawing.down[bus], drawing.taps[bus]) for bus in buses],
    )
    places = [drawing.junction(bus) for bus in buses]
    height = max(drawing.down) + TOP_MARGIN + 12
    return DiagramLayout(width, height, places, bars, routes, 1.0, is_schematic=is_mapped, bays=bays)


def _has_station(topology: Topology, part: Part) -> bool:
    """Whether there is a switch between two buses, or there are switched transformers in parallel."""
    switched = [branch for branch in part.branches if branch.name in topology.switches_on]
    banks = Counter(frozenset((unit.from_bus, unit.to_bus)) for unit in switched if unit.kind == "transformer")
    return any(branch.kind == "coupler" for branch in switched) or any(count > 1 for count in banks.values())


def _hides_couplers(part: Part) -> bool:
    places = [(bus.x, bus.y) for bus in part.buses]
    ends = zip(part.branches, part.ends.tolist(), strict=True)
    return any(branch.kind == "coupler" and places[first] == places[second] for branch, (first, second) in ends)


class _Drawing:
    """The grid in pixels."""

    def __init__(self, wiring: Wiring, grid: Grid, across: list[float], down: list[float]) -> None:
        self._wiring, self.down = wiring, down
        self._across = [across[bay] for bay in grid.bay_of]  # For each drop.
        self.taps = [sorted({across[bay] for bay in bays}) for bays in grid.bays_at]  # For each node.
        self.symbols: dict[Symbol, tuple[complex, complex]] = {}

    def _ends(self, number: int) -> tuple[complex, complex]:
        drop, x = self._wiring.drops[number], self._across[number]
        return complex(x, self.down[drop.upper]), complex(x, self.down[drop.lower])

    def stub(self, symbol: Symbol, drop: int) -> tuple[complex, complex]:
        top, bottom = self._ends(drop)
        return (bottom, top) if symbol[0] == "plant" else (top, bottom)

    def junction(self, node: int) -> complex:
        """The point of a node at which most drops meet."""
        met = Counter(x for x, drop in zip(self._across, self._wiring.drops, strict=True) if node in drop[:2])
        return complex(met.most_common(1)[0][0], self.down[node])

    def crossings(self, y: float, taps: Sequence[float]) -> list[float]:
        """Where drops pass a horizontal conductor without joining it."""
        return [
            x
            for x, drop in zip(self._across, self._wiring.drops, strict=True)
            if min(taps) < x < max(taps) and self.down[drop.upper] < y < self.down[drop.lower]
        ]

    def route(self, branch: int, part: Part) -> list[complex]:
        """The course of a branch from its from-bus. Its symbols are placed on the way."""
        numbers, (first, second) = self._wiring.drops_of[branch], part.ends[branch].tolist()
        legs = [self._wiring.drops[number] for number in numbers]
        route: list[complex] = []
        symbols: list[Symbol] = []
        for number, leg in zip(numbers, legs, strict=True):
            way = 1 if (leg.lower == second if route else leg.upper == first) else -1
            route += self._ends(number)[::way]
            symbols += leg.symbols[::way]
        if len(legs) == 2 and part.branches[branch].kind == "coupler":
            room = sum(map(symbol_length, symbols))
            route = self._in_line(first, second, room) or route
            start, end = route[1:3] if len(route) == 4 else route
            if abs(end - start) >= room and not self.crossings(start.imag, (start.real, end.real)):
                self._place(symbols, start, end)
                return route
        for number in numbers:
            self._place_on_drop(number, at_ends=part.branches[branch].kind != "coupler")
        return route

    def _in_line(self, first: int, second: int, room: float) -> list[complex] | None:
        """The straight way between two sections of a busbar, if they are next to each other and have no other."""
        y, pair = self.down[first], {first, second}
        if y != self.down[second] or not pair <= self._wiring.busbars:
            return None
        drops = self._wiring.drops
        circuits = sum({drops[leg].upper for leg in legs} == pair for legs in self._wiring.drops_of)
        left, right = sorted(pair, key=lambda bus: self.taps[bus])
        start, end = self.taps[left][-1] + OVERHANG, self.taps[right][0] - OVERHANG
        is_blocked = any(
            start < x < end and self.down[drop.upper] - LEAD < y < self.down[drop.lower] + LEAD
            for x, drop in zip(self._across, drops, strict=True)
        )
        if is_blocked or circuits > 1 or end - start < room:
            return None
        return [complex(start, y), complex(end, y)][:: 1 if left == first else -1]

    def _place_on_drop(self, number: int, *, at_ends: bool) -> None:
        """Use the longest stretch that nothing crosses, but keep a switch beside its own bus if there is room."""
        top, bottom = self._ends(number)
        crossed = [
            y
            for y, taps in zip(self.down, self.taps, strict=True)
            if top.imag < y < bottom.imag and taps[0] < top.real < taps[-1]
        ]
        stretches = list(pairwise([top, *(complex(top.real, y) for y in sorted(crossed)), bottom]))
        longest = max(stretches, key=lambda ends: abs(ends[1] - ends[0]))
        symbols = list(self._wiring.drops[number].symbols)
        for stretch, is_upper in ((stretches[0], True), (stretches[-1], False)):
            switches = [s for s in symbols if s[0] == "switch" and (s in self._wiring.at_upper_end) == is_upper]
            has_room = abs(stretch[1] - stretch[0]) >= 2 * LEAD + sum(map(symbol_length, switches))
            if at_ends and has_room and stretch != longest:
                self._place(switches, *stretch, at_ends=True)
                symbols = [symbol for symbol in symbols if symbol not in switches]
        self._place(symbols, *longest, at_ends=at_ends)

    def _place(self, symbols: Sequence[Symbol], start: complex, end: complex, *, at_ends: bool = False) -> None:
        """Set symbols in a row in the middle of a stretch or, with `at_ends`, each switch at the end where it is."""
        along = heading(start, end)
        spare = abs(end - start) - sum(map(symbol_length, symbols))
        used = 0.0
        for symbol in symbols:
            shift = spare / 2
            if at_ends and symbol[0] == "switch":
                shift = LEAD / 2 if symbol in self._wiring.at_upper_end else spare - LEAD / 2
            self.symbols[symbol] = (start + along * (shift + used + symbol_length(symbol) / 2), along)
            used += symbol_length(symbol)
