"""The course of each branch between its buses. Parallel circuits always get courses of their own."""

import cmath
from collections import defaultdict

from gridrel.render.diagram.feeders import RadialLayout
from gridrel.render.diagram.topology import Part

Bars = dict[int, tuple[float, float]]
Routes = list[list[complex]]


def heading(start: complex, end: complex) -> complex:
    return (end - start) / abs(end - start) if end != start else 1


def _circuits(part: Part) -> dict[tuple[int, int], list[int]]:
    circuits: dict[tuple[int, int], list[int]] = defaultdict(list)
    for branch, (first, second) in enumerate(part.ends.tolist()):
        circuits[min(first, second), max(first, second)].append(branch)
    return circuits


def _offset_route(start: complex, end: complex, offset: float) -> list[complex]:
    """A route that runs `offset` to one side of the straight line, and meets it at both ends."""
    if not offset:
        return [start, end]
    along = heading(start, end)
    lead = min(abs(end - start) / 4, 1.3 * abs(offset))
    return [start, start + along * complex(lead, offset), end + along * complex(-lead, offset), end]


def _offsets(count: int, size: float) -> list[float]:
    gap = min(max(18 * size, 3), 90 / count)
    return [gap * (rank - (count - 1) / 2) for rank in range(count)]


def direct(part: Part, buses: list[complex], size: float) -> Routes:
    """Straight lines, fanned out where there are several."""
    routes: Routes = [[] for _ in part.branches]
    for (first, second), branches in _circuits(part).items():
        for branch, offset in zip(branches, _offsets(len(branches), size), strict=True):
            route = _offset_route(buses[first], buses[second], offset)
            routes[branch] = route if part.ends[branch, 0] == first else route[::-1]
    return routes


def orthogonal(part: Part, tree: RadialLayout, buses: list[complex], size: float) -> tuple[Bars, Routes]:
    """RadialLayout drop from busbars, laterals turn right, and ties between feeder ends pass underneath."""
    routes: Routes = [[] for _ in part.branches]
    bars: Bars = {}
    blocked = {parent for bus, parent in enumerate(tree.parent) if not tree.is_lateral[bus]}  # By a branch below.
    for bus, parent in enumerate(tree.parent):
        x = buses[bus].real
        if parent < 0:
            bars.setdefault(bus, (x - 16 * size, x + 16 * size))
        elif not tree.is_lateral[bus] and x != buses[parent].real:
            bars[parent] = (buses[parent].real - 16 * size, max(x + 16 * size, bars.get(parent, (x, x))[1]))

    lanes: list[tuple[float, float, float]] = []  # The left end, right end and depth of each tie so far.
    # Short ties come first, so that long ones pass below them.
    circuits = sorted(_circuits(part).items(), key=lambda item: abs((buses[item[0][0]] - buses[item[0][1]]).real))
    drops: dict[int, int] = defaultdict(int)
    for (first, second), branches in circuits:
        if tree.parent[first] == second:
            first, second = second, first
        start, end = buses[first], buses[second]
        for rank, (branch, offset) in enumerate(zip(branches, _offsets(len(branches), size), strict=True)):
            if tree.parent[second] != first:
                if first in blocked or second in blocked or start.real == end.real or len(lanes) > 40:
                    route = _offset_route(start, end, -(24 + 14 * rank) * size)
                else:
                    route = _tie_below(start, end, (drops[first], drops[second]), buses, lanes, size)
                    drops[first] += 1
                    drops[second] += 1
            elif not tree.is_lateral[second]:
                route = _offset_route(complex(end.real, start.imag), end, offset)
            elif start.imag == end.imag:
                route = _offset_route(start, end, offset)
            else:
                route = [start, *_offset_route(complex(0.4 * start.real + 0.6 * end.real, end.imag), end, offset)]
            routes[branch] = route if part.ends[branch, 0] == first else route[::-1]
    return bars, routes


def _tie_below(
    start: complex,
    end: complex,
    earlier: tuple[int, int],
    buses: list[complex],
    lanes: list[tuple[float, float, float]],
    size: float,
) -> list[complex]:
    """A tie below all that lies between its ends, beside the `earlier` ties from each. It joins `lanes`."""
    left, right = sorted((start.real, end.real))
    depth = max(point.imag for point in buses if left <= point.real <= right) + 54 * size
    depth = max([depth, *(y + 20 * size for low, high, y in lanes if low <= right and left <= high)])
    lanes.append((left, right, depth))
    legs = []
    for point, rank in zip((start, end), earlier, strict=True):
        aside = point + complex(-14, 10) * rank * size
        legs.append([point, *([aside] if rank else []), complex(aside.real, depth)])
    return legs[0] + legs[1][::-1]


def tapped(part: Part, buses: list[complex], size: float) -> tuple[Bars, Routes]:
    """Busbars, which each branch leaves at right angles from a tap of its own, in an order that avoids crossings."""
    sides: dict[tuple[int, int], list[tuple[float, float, int, int]]] = defaultdict(list)
    for branch, ends in enumerate(part.ends.tolist()):
        for end, (bus, other) in enumerate((ends, ends[::-1])):
            way = buses[other] - buses[bus]
            level = abs(way.imag) < 44 * size
            side = -1 if level or way.imag < 0 else 1
            lean = cmath.phase(complex(side * way.imag, way.real))
            sides[bus, side].append((lean, -branch if level and way.real < 0 else branch, branch, end))
    pitch = 17 * size
    bars: Bars = {}
    taps: dict[tuple[int, int], list[complex]] = {}
    for bus, centre in enumerate(buses):
        most = max(len(sides[bus, -1]), len(sides[bus, 1]), 1)
        gap = min(pitch, 90 * size / most)
        half = (most - 1) * gap / 2 + 19 * size
        bars[bus] = (centre.real - half, centre.real + half)
        for side in (-1, 1):
            leaving = sorted(sides[bus, side])
            for rank, (lean, _, branch, end) in enumerate(leaving):
                tap = centre + gap * (rank - (len(leaving) - 1) / 2)
                # A branch clears the taps that it leans over.
                passed = rank if lean < 0 else len(leaving) - 1 - rank
                taps[branch, end] = [tap, tap + 1j * side * (15 * size + 0.7 * gap * passed * min(abs(lean), 1.2))]
    return bars, [taps[branch, 0] + taps[branch, 1][::-1] for branch in range(len(part.branches))]
