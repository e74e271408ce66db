"""The alpha-cuts of a tree's probability: its least and greatest value over the cuts of its fuzzy figures.

Where a figure can only raise the probability, or only lower it, the ends of its cut give the extremes. Elsewhere, as
under a priority gate, an extreme can lie inside, and it is searched for.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import product

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.dynamic.laws import ModuleLaw
from gridrel.trees.events import Fuzzy, Model, Value, nominal
from gridrel.trees.tree import FaultTree

MOST_CORNERS_LOG = 6
STARTS = 3
LOWERING = ("repair_rate_per_hour", "scale_hours", "shift_hours")
"""An event is less likely the higher these figures are. A Weibull shape acts either way, and all others raise it."""


def effects(law: Model) -> list[tuple[object, int]]:
    """The key of each fuzzy figure, with 1 if it can only raise the probability, -1 if only lower it, and else 0."""
    if isinstance(law, ModuleLaw):
        inner = [effect for event in law.packed.events for effect in effects(event.law)]
        return inner if law.packed.is_monotone else [(key, 0) for key, _ in inner]
    found = []
    for field in fields(law.unscaled):
        if isinstance(figure := getattr(law.unscaled, field.name), Fuzzy):
            lowers = field.name in LOWERING and not figure.is_reciprocal
            found.append((figure.key, 0 if field.name == "shape" else -1 if lowers else 1))
    return found


class Extension:
    """A figure's place in its cut runs from 0 to 1."""

    def __init__(self, static: FaultTree, diagram: Diagram) -> None:
        self._laws, self._diagram = [event.law for event in static.events], diagram
        by_law = [effects(law) for law in self._laws]
        self._keys = [list(dict.fromkeys(key for key, _ in own)) for own in by_law]
        self._effect: dict[object, int] = {}
        for key, effect in (each for own in by_law for each in own):
            agrees = self._effect.get(key, effect) == effect and not static.has_negation
            self._effect[key] = effect if agrees else 0
        groups = [unclear for keys in self._keys if (unclear := [key for key in keys if not self._effect[key]])]
        # The top rises with each independent part, so those are searched one at a time.
        holders = [key for keys in self._keys for key in keys]
        independent = not static.has_negation and len(holders) == len(set(holders))
        self.searched = (
            groups if independent or not groups else [list(dict.fromkeys(k for each in groups for k in each))]
        )

    def cut(self, alpha: float, hours: float) -> tuple[float, float]:
        return self._extreme(alpha, hours, 1), self._extreme(alpha, hours, -1)

    def _extreme(self, alpha: float, hours: float, sign: int) -> float:
        places = {key: 0.0 if sign * effect > 0 else 1.0 for key, effect in self._effect.items()}

        def figure(value: Value) -> float:
            if not isinstance(value, Fuzzy):
                return nominal(value)
            found = value.within(alpha, places[value.key])
            return 1 / found if value.is_reciprocal else found

        chances = np.array([[float(law.at(hours, figure)) for law in self._laws]])
        for group in self.searched:
            moved = [at for at, keys in enumerate(self._keys) if set(keys) & set(group)]

            def signed(point: Floats, group: Sequence[object] = group, moved: list[int] = moved) -> float:
                places.update(zip(group, point.tolist(), strict=True))
                chances[0, moved] = [float(self._laws[at].at(hours, figure)) for at in moved]
                return sign * float(self._diagram.probability(chances)[0][0])

            signed(_least_point(signed, len(group)))
        return float(self._diagram.probability(chances)[0][0])


def _least_point(function: Callable[[Floats], float], size: int) -> Floats:
    """Corners and a Latin hypercube find the valleys, and a gradient method the bottom of the best few."""
    from scipy.optimize import minimize

    random, count = np.random.default_rng(0), 16 + 8 * size
    corners = (
        np.array(list(product((0.0, 1.0), repeat=size)))
        if size <= MOST_CORNERS_LOG
        else np.outer((0, 1), np.ones(size))
    )
    points = np.vstack([corners, (np.argsort(random.random((count, size)), axis=0) + 0.5) / count])
    values = np.array([function(point) for point in points])
    best, scale = (float(values.min()), points[values.argmin()]), float(np.ptp(values))

    def scaled(point: Floats) -> float:
        return (function(point) - float(values.min())) / scale

    if not scale:
        return np.asarray(best[1])
    for start in points[np.argsort(values)[:STARTS]]:
        found = minimize(scaled, start, bounds=[(0.0, 1.0)] * size, tol=1e-12, method="L-BFGS-B")
        best = min(best, (function(found.x), found.x), key=lambda pair: pair[0])
    return np.asarray(best[1])
