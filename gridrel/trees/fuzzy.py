"""The alpha-cuts of a tree's probability: its least and greatest value over the cuts of its fuzzy figures.

Where a figure can only raise the probability, the ends of its cut give the extremes. Elsewhere, as under a priority
gate, an extreme can lie inside, and it is searched for.
"""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.trees.diagram import Diagram
from gridrel.trees.dynamic.laws import ModuleLaw
from gridrel.trees.events import Fuzzy, Model, Value, nominal
from gridrel.trees.tree import FaultTree

MOST_CORNERS_LOG = 6
STARTS = 3


def fuzzy_keys(law: Model) -> list[object]:
    laws = [event.law for event in law.packed.events] if isinstance(law, ModuleLaw) else [law]
    return list(dict.fromkeys(figure.key for each in laws for figure in each.fuzzy))


class Extension:
    """A figure's place in its cut runs from 0 to 1."""

    def __init__(self, static: FaultTree, diagram: Diagram) -> None:
        self._laws, self._diagram = [event.law for event in static.events], diagram
        self._keys = [fuzzy_keys(law) for law in self._laws]
        groups: list[list[object]] = []
        for law, keys in zip(self._laws, self._keys, strict=True):
            if keys and (static.has_negation or (isinstance(law, ModuleLaw) and not law.packed.is_monotone)):
                groups.append(keys)
        # The top rises with each independent part, so those are searched one at a time.
        holders = [key for keys in self._keys for key in keys]
        independent = not static.has_negation and len(holders) == len(set(holders))
        self.searched = (
            groups if independent or not groups else [list(dict.fromkeys(k for each in groups for k in each))]
        )

    def cut(self, alpha: float, hours: float) -> tuple[float, float]:
        return self._extreme(alpha, hours, 1), self._extreme(alpha, hours, -1)

    def _extreme(self, alpha: float, hours: float, sign: int) -> float:
        places = {key: 0.0 if sign > 0 else 1.0 for keys in self._keys for key in keys}

        def figure(value: Value) -> float:
            return value.within(alpha, places[value.key]) if isinstance(value, Fuzzy) else nominal(value)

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

    for start in points[np.argsort(values)[: STARTS if scale else 0]]:
        found = minimize(scaled, start, bounds=[(0.0, 1.0)] * size, tol=1e-12, method="L-BFGS-B")
        best = min(best, (function(found.x), found.x), key=lambda pair: pair[0])
    return np.asarray(best[1])
