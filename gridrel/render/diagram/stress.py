"""Places for the buses of a meshed network, by stress majorisation: distances on paper follow those in branches."""

from typing import Any

import numpy as np
from scipy.sparse import triu
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.distance import cdist

from gridrel.render.diagram.topology import Floats

ALL_PAIRS_UP_TO = 400
RESTARTS_UP_TO = 60
PIVOTS = 80


def meshed(graph: Any) -> Floats:
    """Places about one unit apart, with the long axis along x. Islands are set in rows, the largest first."""
    count, island_of = connected_components(graph, directed=False)
    islands = np.split(np.argsort(island_of, kind="stable"), np.cumsum(np.bincount(island_of))[:-1])
    islands.sort(key=len, reverse=True)
    drawings = [_island(graph[buses][:, buses]) if len(buses) > 1 else np.zeros((1, 2)) for buses in islands]
    sizes = np.array([np.ptp(drawing, axis=0) + 1 for drawing in drawings]).reshape(count, 2)
    width = max(sizes[:, 0].max(), 1.4 * np.sqrt(sizes.prod(axis=1).sum()))
    places = np.zeros((graph.shape[0], 2))
    x = y = row_height = 0.0
    for buses, drawing, size in zip(islands, drawings, sizes, strict=True):
        if x + size[0] > width:
            x, y, row_height = 0.0, y + row_height, 0.0
        places[buses] = drawing - drawing.min(axis=0) + (x, y)
        x, row_height = x + size[0], max(row_height, size[1])
    return places


def _island(graph: Any) -> Floats:
    size = graph.shape[0]
    random = np.random.default_rng(0)
    if size > ALL_PAIRS_UP_TO:
        places = _sparse_stress(graph, random)
    else:
        distance = shortest_path(graph, unweighted=True)
        start = _classical_scaling(distance)
        jitters = (0.05, 0.5, 1, 1, 2, 2, 3, 3) if 3 < size <= RESTARTS_UP_TO else (0.05,)
        drawings = _full_stress(distance, [start + random.normal(0, jitter, start.shape) for jitter in jitters])
        places = min(drawings, key=lambda drawing: _clutter(drawing, graph))
    places = places - places.mean(axis=0)
    return np.asarray(places @ np.linalg.eigh(places.T @ places)[1][:, ::-1])


def _classical_scaling(distance: Floats) -> Floats:
    """Pivot MDS (Brandes and Pich), from the distances of every bus to some pivots."""
    squared = distance**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    places = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -2:]
    return np.asarray(places * distance.max() / np.ptp(places, axis=0).max())


def _full_stress(distance: Floats, starts: list[Floats]) -> list[Floats]:
    weight = np.divide(1, distance**2, out=np.zeros_like(distance), where=distance > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / len(weight))
    pull = weight * distance
    drawings = []
    for places in starts:
        for _ in range(70):
            ratio = pull / (cdist(places, places) + 1e-9)
            places = inverse @ (ratio.sum(axis=1)[:, None] * places - ratio @ places)
        drawings.append(places)
    return drawings


def _sparse_stress(graph: Any, random: np.random.Generator) -> Floats:
    """After Ortmann, Klimenta and Brandes: near buses count one by one, and far ones through a pivot."""
    size = graph.shape[0]
    pivots, rows, nearest = [0], [], np.full(size, np.inf)
    for _ in range(PIVOTS):
        rows.append(shortest_path(graph, unweighted=True, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
        pivots.append(int(nearest.argmax()))
    pivots.pop()
    distance = np.array(rows).T
    region = np.bincount(distance.argmin(axis=1), minlength=PIVOTS)
    far_weight = np.where(distance > 2, 0.3 * region / np.maximum(distance, 1) ** 2, 0)
    far_pull = far_weight * distance

    # Paths through a hub are left out, as their number grows with the square of its branches.
    not_hubs = np.flatnonzero(np.diff(graph.indptr) <= 50)
    near = ((graph[:, not_hubs] @ graph[not_hubs] > 0) + 2 * graph).tocoo()
    apart = near.row != near.col
    bus, other, length = near.row[apart], near.col[apart], np.where(near.data[apart] >= 2, 1.0, 2.0)
    total = np.bincount(bus, length**-2, size) + far_weight.sum(axis=1)

    places = _classical_scaling(distance) + random.normal(0, 0.1, (size, 2))
    for _ in range(150):
        anchors = places[pivots]
        ratio = far_pull / (cdist(places, anchors) + 1e-9)
        sums = (far_weight - ratio) @ anchors + ratio.sum(axis=1)[:, None] * places
        step = places[bus] - places[other]
        wanted = places[other] + step * (length / (np.hypot(*step.T) + 1e-9))[:, None]
        for axis in (0, 1):
            sums[:, axis] += np.bincount(bus, wanted[:, axis] / length**2, size)
        places = sums / total[:, None]
    return places


def _clutter(places: Floats, graph: Any) -> float:
    """Crossings, and buses that lie close to a branch that is not theirs."""
    if not 3 < len(places) <= RESTARTS_UP_TO:
        return 0.0
    first, second = triu(graph).nonzero()
    points = places[:, 0] + 1j * places[:, 1]
    # Each bus in the frame of each branch, which runs from 0 to 1.
    relative = (points[None, :] - points[first, None]) / (points[second] - points[first])[:, None]
    straddles = relative.imag[:, first] * relative.imag[:, second] < -1e-9
    grazes = (relative.real > 0.05) & (relative.real < 0.95) & (np.abs(relative.imag) < 0.2)
    return float((straddles & straddles.T).sum() / 2 + grazes.sum())
