"""A tree's uncertain figures: which events hold them, and the probabilities that follow from their values."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import some
from gridrel.base.kernels import Floats
from gridrel.trees.distributions import draw, mass_above, varies
from gridrel.trees.events import Constant, Uncertain, nominal
from gridrel.trees.tree import FaultTree

REAL_MASS = 1e-6
"""So much of a probability's distribution above 1 earns a warning."""
CAPPED_MASS = 1e-3
"""From here on the whole distribution's moments would be nonsense, so they too take such values as 1."""

Values = Mapping[Uncertain, Floats]


class Source(NamedTuple):
    """An independent source of variance: an event with figures of its own, or a figure that events share."""

    name: str
    figures: tuple[Uncertain, ...]
    event: int | None
    """The event, if it shares nothing."""


class Inputs:
    def __init__(self, tree: FaultTree, hours: float) -> None:
        self.events, self.hours = tree.events, hours
        self.nominal = np.array([float(event.law.at(hours)) for event in tree.events])
        self.figures_of = [tuple(filter(varies, event.law.uncertain)) for event in tree.events]
        self.holders: dict[Uncertain, list[int]] = defaultdict(list)
        for event, figures in enumerate(self.figures_of):
            for figure in figures:
                self.holders[figure].append(event)
        self.sources: list[Source] = []
        linked: dict[Uncertain, None] = {}
        for event, figures in enumerate(self.figures_of):
            if any(len(self.holders[figure]) > 1 for figure in figures):
                linked |= dict.fromkeys(figures)
            elif figures:
                self.sources.append(Source(self.events[event].name, figures, event))
        self.linked = [Source(figure.name or self._holder_names(figure), (figure,), None) for figure in linked]
        self.sources += self.linked
        self.excess = {
            event: mass_above(figures[0], 1.0)
            for event, figures in enumerate(self.figures_of)
            if figures and isinstance(self.events[event].law.unscaled, Constant)
        }
        """For uncertain probabilities, the mass above 1."""

    def probability(self, event: int, values: Values, capped: bool = True) -> Floats:
        law = self.events[event].law
        if capped and event in self.excess:  # before a beta factor splits it
            values = {figure: np.minimum(values[figure], 1.0) for figure in self.figures_of[event]}
        found = law.at(self.hours, lambda x: values[x] if isinstance(x, Uncertain) and x in values else nominal(x))
        return np.clip(found, 0.0, 1.0) if capped else np.asarray(found)

    def is_capped(self, event: int) -> bool:
        """Whether the moments, like the samples, take values above 1 as 1."""
        return self.excess.get(event, 1.0) >= CAPPED_MASS

    def draw(self, random: np.random.Generator, count: int) -> dict[Uncertain, Floats]:
        return {figure: draw(figure, random, count) for figure in self.holders}

    def rows(self, values: Values, count: int) -> Floats:
        rows = np.tile(self.nominal, (count, 1))
        return self.redone(rows, values, self.holders)

    def redone(self, rows: Floats, values: Values, figures: Collection[Uncertain]) -> Floats:
        """A copy of `rows` in which the events that hold `figures` follow `values`."""
        rows = rows.copy()
        for event in {event for figure in figures for event in self.holders[figure]}:
            rows[:, event] = self.probability(event, values)
        return rows

    def warnings(self) -> tuple[str, ...]:
        lines = []
        for capped, effect in (
            (False, "Samples take such values as 1; exact moments keep the whole tail, which inflates them"),
            (True, "Samples and moments take such values as 1"),
        ):
            found = {e: mass for e, mass in self.excess.items() if mass > REAL_MASS and self.is_capped(e) == capped}
            if found:
                names = some(self.events[event].name for event in sorted(found, key=found.__getitem__, reverse=True))
                lines.append(
                    f"The probability of {names} has up to {max(found.values()):.2g} of its distribution above 1. "
                    f"{effect}. Narrow the distribution, or use a beta distribution."
                )
        return tuple(lines)

    def _holder_names(self, figure: Uncertain) -> str:
        return f"{figure.distribution} figure of {some((self.events[e].name for e in self.holders[figure]), 3)}"
