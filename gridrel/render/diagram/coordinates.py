"""Places from the network's own coordinates."""

import numpy as np
from scipy.sparse import diags_array, eye_array
from scipy.sparse.linalg import spsolve

from gridrel.render.diagram.stress import meshed
from gridrel.render.diagram.topology import Floats, Part, adjacency


def given(part: Part) -> Floats | None:
    """Coordinates with y downwards and NaN where there are none. None if fewer than two places are known."""
    places = np.array([(bus.x, bus.y) for bus in part.buses], dtype=float).reshape(-1, 2)
    known = np.isfinite(places).all(axis=1)
    places[~known] = np.nan
    if not known.any() or (places[known] == places[known][0]).all():
        return None
    if _in_degrees(places[known]):
        places[:, 0] *= np.cos(np.radians(places[known, 1].mean()))
    places /= np.abs(places[known]).max()
    places[:, 1] *= -1
    return places


def _in_degrees(places: Floats) -> bool:
    """Whether these look like longitudes and latitudes, far enough from the equator to need a projection."""
    longitude, latitude = np.abs(places).T
    in_range = longitude.max() <= 180 and 15 < latitude.min() <= latitude.max() < 80
    is_on_grid = not (places * 2 % 1).any()  # Whole and half numbers come from a sketch, not from a map.
    return bool(in_range and np.ptp(places[:, 1]) < 30 and not is_on_grid)


def completed(part: Part, places: Floats) -> Floats:
    """Fill in the missing places: an automatic layout, turned to fit the known ones and then bent to meet them."""
    known = np.isfinite(places[:, 0])
    if known.all():
        return places
    graph = adjacency(len(places), part.ends)
    wanted, free = places @ np.array([1, 1j]), meshed(graph) @ np.array([1, 1j])
    centre, target = wanted[known].mean(), wanted[known] - wanted[known].mean()
    free -= free[known].mean()
    # Procrustes fit, with points as complex numbers: mirror if that fits better, then rotate and scale.
    free = max(free, free.conj(), key=lambda points: abs(np.vdot(points[known], target)))
    turn = np.exp(1j * np.angle(np.vdot(free[known], target)))
    points = centre + free * turn * np.linalg.norm(target) / max(float(np.linalg.norm(free[known])), 1e-9)
    # What the known buses still miss by is interpolated over the others.
    rows = (diags_array(graph.sum(axis=1)) - graph).tocsr()[~known]  # Of the Laplacian.
    # The small diagonal term holds islands that have no known place.
    system = (rows[:, ~known] + 1e-6 * eye_array(rows.shape[0])).tocsc().astype(complex)
    points[~known] += spsolve(system, -(rows[:, known] @ (wanted[known] - points[known])))
    points[known] = wanted[known]
    return np.column_stack([points.real, points.imag])


def schematic(part: Part, places: Floats) -> Floats:
    """A small map redrawn so that each branch keeps its bearing, as far as loops allow, and is about one unit long."""
    count = len(places)
    first, second = np.unique(np.sort(part.ends, axis=1), axis=0).T
    # The jitter gives a bearing to branches between buses that share a place.
    places = places + np.random.default_rng(0).normal(0, 1e-5 * np.ptp(places), places.shape)
    ways = places[second] - places[first]
    incidence = np.eye(count)[second] - np.eye(count)[first]
    # A weak pull towards the map keeps islands on their own sides.
    pull, sketch = 0.01, places * 2 * np.sqrt(count) / np.ptp(places, axis=0).max()
    wanted = np.vstack([ways / np.hypot(*ways.T)[:, None], pull * sketch])
    return np.asarray(np.linalg.lstsq(np.vstack([incidence, pull * np.eye(count)]), wanted, rcond=None)[0], float)
