"""Buses and branches on the page. Points are complex numbers in CSS pixels, with the imaginary axis downwards."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gridrel.render.diagram import coordinates, routes
from gridrel.render.diagram.feeders import radial
from gridrel.render.diagram.stress import meshed
from gridrel.render.diagram.topology import Floats, Part, adjacency

MARGIN = 72.0
TALLEST = 860.0
LEAST_ROW = 34.0
BUSBARS_UP_TO = 40
SCHEMATIC_UP_TO = 100
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True)
class Bays:
    """What the layout of stations settles besides buses and branches. Symbols go by their kind and name."""

    symbols: dict[tuple[str, str], tuple[complex, complex]]  # Centre and direction of each switch and transformer.
    stubs: dict[tuple[str, str], tuple[complex, complex]]  # Tap and centre of each plant and load.
    taps: list[list[float]]  # For each bus, from the left: where something joins it.
    crossings: list[list[float]]  # For each bus: where a conductor passes without joining it.


@dataclass(frozen=True)
class DiagramLayout:
    width: float
    height: float
    buses: list[complex]
    bars: dict[int, tuple[float, float]]  # Left and right end of the buses that are drawn as busbars.
    routes: list[list[complex]]  # Each from the branch's from-bus to its to-bus.
    size: float  # Of the symbols: 1 where there is space, less where buses are dense.
    lateral_ends: frozenset[int] = frozenset()  # Buses whose loads point to the right.
    is_schematic: bool = False  # Buses have been moved off their coordinates.
    bays: Bays | None = None


def lay_out(part: Part, width: float, *, allow_schematic: bool = False) -> DiagramLayout:
    """Follow the coordinates if there are any, else draw feeders or a mesh as the closed branches have it.

    With `allow_schematic`, a small map whose buses are too close to tell apart gives up exact places to be legible.
    """
    count = len(part.buses)
    places = coordinates.given(part)
    if places is not None:
        return _mapped(part, coordinates.completed(part, places), width, allow_schematic)
    closed = adjacency(count, part.ends[~part.is_open])
    islands = connected_components(closed, directed=False)[0]
    is_radial = closed.nnz // 2 == count - islands  # A forest has one branch fewer than buses in each island.
    if is_radial:
        return _feeders(part, width)
    return _mesh(part, width)


def _mapped(part: Part, places: Floats, width: float, allow_schematic: bool) -> DiagramLayout:
    places = places - places.min(axis=0)
    room = np.array([width, TALLEST if len(places) > 12 else 560]) - 2 * MARGIN
    places = places / (places.max(axis=0) / room).max()
    is_schematic = allow_schematic and len(places) <= SCHEMATIC_UP_TO and _symbol_size(places) < 0.5
    if is_schematic:
        places = coordinates.schematic(part, places)
        places -= places.min(axis=0)
        step = np.minimum(room / np.maximum(places.max(axis=0), 1e-9), 110)
        places *= np.minimum(step, 2 * step.min())
        places = _spread(places + (room - places.max(axis=0)) / 2, np.full(2, min(0.8 * step.min(), 48)), room)
        places -= places.min(axis=0)
    height = places[:, 1].max() + 2 * MARGIN
    places += ((width - places[:, 0].max()) / 2, MARGIN)
    size = _symbol_size(np.unique(places.round(), axis=0))
    buses = _points(places)
    # Buses of one substation share a place. The first keeps it, and the others form a spiral round it.
    sharing: dict[tuple[int, int], list[int]] = defaultdict(list)
    for bus, point in enumerate(buses):
        sharing[round(point.real), round(point.imag)].append(bus)
    for group in sharing.values():
        step = min(36 * size, (MARGIN - 24) / math.sqrt(len(group)))
        for rank, bus in enumerate(group):
            buses[bus] += step * math.sqrt(rank) * complex(np.exp(1j * GOLDEN_ANGLE * rank))
    return DiagramLayout(width, height, buses, {}, routes.direct(part, buses, size), size, is_schematic=is_schematic)


def _feeders(part: Part, width: float) -> DiagramLayout:
    closed = adjacency(len(part.buses), part.ends[~part.is_open])
    tree = radial(closed, part.supply_mw, set(part.ends[part.is_open].ravel().tolist()))
    columns, rows = np.maximum(tree.places.max(axis=0), 1e-9)
    left, right = 50, 100
    # A long feeder gets a taller page, if that gives each load's name a row.
    row = max((TALLEST - 2 * MARGIN) / rows, LEAST_ROW if rows * LEAST_ROW < 1.5 * TALLEST else 0)
    step = np.minimum([(width - left - right) / columns, row], [96, 68])
    places = tree.places * step
    places += (left + (width - left - right - places[:, 0].max()) / 2, MARGIN)
    size = float(np.clip(step.min() / 48, 0.15, 1))
    buses = _points(places)
    bars, lines = routes.orthogonal(part, tree, buses, size)
    bottom = max([places[:, 1].max() + MARGIN, *(point.imag + 24 for line in lines for point in line)])
    ends = frozenset(np.flatnonzero(tree.is_lateral).tolist()).difference(tree.parent)
    return DiagramLayout(width, bottom, buses, bars, lines, size, ends)


def _mesh(part: Part, width: float) -> DiagramLayout:
    count = len(part.buses)
    places = meshed(adjacency(count, part.ends))
    room = np.array([width, TALLEST]) - 2 * MARGIN
    if room[0] < room[1]:
        places = places[:, ::-1]
    # Generation goes to the top left, as one-line diagrams are read from there.
    supply = np.minimum(part.supply_mw, 1e9)
    places = places * np.where(supply @ (places - places.mean(axis=0)) > 0, -1, 1)
    places -= places.min(axis=0)
    step = np.minimum(room / np.maximum(places.max(axis=0), 1e-9), [240, 150])
    places *= np.minimum(step, 1.7 * step.min())
    extent = places.max(axis=0)
    pitch = math.sqrt(max(extent.prod(), 1) / count)
    has_bars = count <= BUSBARS_UP_TO and pitch >= 60
    places = _spread(places, np.array([1.0, 0.72]) * min(pitch, 130) if has_bars else np.full(2, 0.55 * pitch), extent)
    if has_bars:
        places = _off_branches(places, part, np.array([0.55, 0.33]) * min(pitch, 110), extent)
    places += ((width - extent[0]) / 2, MARGIN)
    buses = _points(places)
    size = min(pitch / 105, 1) if has_bars else _symbol_size(places)
    bars, lines = routes.tapped(part, buses, size) if has_bars else ({}, routes.direct(part, buses, size))
    return DiagramLayout(width, extent[1] + 2 * MARGIN, buses, bars, lines, size)


def _spread(places: Floats, gap: Floats, extent: Floats) -> Floats:
    """Push apart buses that are closer than `gap` across and down, between 0 and `extent`."""
    places = places / gap
    for _ in range(30):
        first, second = KDTree(places).query_pairs(0.97, output_type="ndarray").T
        if not len(first):
            break
        apart = places[first] - places[second] + 1e-6
        distance = np.hypot(*apart.T)[:, None]
        push = 0.35 * apart * (1 - distance) / distance
        np.add.at(places, first, push)
        np.add.at(places, second, -push)
        places = np.clip(places, 0, extent / gap)
    return places * gap


def _off_branches(places: Floats, part: Part, reach: Floats, extent: Floats) -> Floats:
    """Move busbars `reach` clear of other buses' branches, which would seem to connect to them."""
    first, second = np.unique(np.sort(part.ends, axis=1), axis=0).T
    for _ in range(25):
        points = (places / reach) @ np.array([1, 1j])
        way = (points[second] - points[first] + 1e-9)[:, None]
        relative = (points - points[first, None]) / way  # Each bus in the frame of each branch, which runs from 0 to 1.
        depth = (1 - np.abs(relative.imag * way)) * (np.abs(relative.real - 0.5) < 0.45)
        if depth.max() < 0.05:
            break
        push = 0.25j * way / np.abs(way) * np.copysign(depth.clip(0), relative.imag)
        points += push.sum(axis=0)
        np.subtract.at(points, first, (push * (1 - relative.real)).sum(axis=1))
        np.subtract.at(points, second, (push * relative.real).sum(axis=1))
        places = _spread((np.column_stack([points.real, points.imag]) * reach).clip(0, extent), 1.8 * reach, extent)
    return places


def _symbol_size(places: Floats) -> float:
    nearest = np.asarray(KDTree(places).query(places, k=2)[0])[:, 1]
    # Among many buses, symbols also have to leave room for the names.
    return float(np.clip(np.median(nearest) / (62 if len(places) <= BUSBARS_UP_TO else 76), 0.12, 1))


def _points(places: Floats) -> list[complex]:
    return [complex(x, y) for x, y in places.tolist()]
