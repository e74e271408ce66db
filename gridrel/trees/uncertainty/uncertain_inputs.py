"""A tree's uncertain figures: which events hold them, and the probabilities that follow from their values."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import some
from gridrel.base.kernels import Floats
from gridrel.trees.dynamic.laws import MarkovLaw, ModuleLaw
from gridrel.trees.events import Constant, Uncertain, nominal
from gridrel.trees.tree import BasicEvent, FaultTree

REAL_MASS = 1e-6
"""So much of a probability's distribution above 1 earns a warning."""
CAPPED_MASS = 1e-3
"""From here on the whole distribution's moments would be nonsense, so they too take such values as 1."""

Values = Mapping[Uncertain, Floats]


class Source(NamedTuple):
    """An independent source of variance: an event with figures of its own, or a figure that events share.

    Each figure in a dynamic module counts as shared, so that its own part of the variance is reported.
    """

    name: str
    figures: tuple[Uncertain, ...]
    event: int | None
    """The event, if it shares nothing."""


class Inputs:
    def __init__(self, tree: FaultTree, hours: float) -> None:
        self.events, self.hours = tree.events, hours
        self.nominal = np.array([float(event.law.at(hours)) for event in tree.events])
        self.figures_of = [tuple(x for x in event.law.uncertain if x.distribution.varies) for event in tree.events]
        self.holders: dict[Uncertain, list[int]] = defaultdict(list)
        for event, figures in enumerate(self.figures_of):
            for figure in figures:
                self.holders[figure].append(event)
        self.sources: list[Source] = []
        linked: dict[Uncertain, None] = {}
        for event, figures in enumerate(self.figures_of):
            is_module = isinstance(self.events[event].law, ModuleLaw)
            if is_module or any(len(self.holders[figure]) > 1 for figure in figures):
                linked |= dict.fromkeys(figures)
            elif figures:
                self.sources.append(Source(self.events[event].name, figures, event))
        self.linked = [Source(figure.name or self._holder_names(figure), (figure,), None) for figure in linked]
        self.sources += self.linked
        self.excess = {
            event: figures[0].distribution.chance_above_one()
            for event, figures in enumerate(self.figures_of)
            if figures and isinstance(self.events[event].law.unscaled, Constant)
        }
        """For uncertain probabilities, the mass above 1."""
        self.chain_steps = sum(
            event.law.steps_per_sample(hours)
            for event, figures in zip(self.events, self.figures_of, strict=True)
            if figures and isinstance(event.law, MarkovLaw)
        )
        """The work of solving the uncertain dynamic modules for one sample."""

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
        return {figure: figure.distribution.draw(random, count) for figure in self.holders}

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
        above_1 = [(self.events[event].name, mass, self.is_capped(event)) for event, mass in self.excess.items()]
        for event in self._events_in_modules():
            if isinstance(event.law, Constant):
                above_1 += [(event.name, x.distribution.chance_above_one(), True) for x in event.law.uncertain]
        for capped, effect in (
            (False, "Samples take such values as 1; exact moments keep the whole tail, which inflates them"),
            (True, "Samples and moments take such values as 1"),
        ):
            found = {name: mass for name, mass, is_capped in above_1 if mass > REAL_MASS and is_capped == capped}
            if found:
                names = some(sorted(found, key=found.__getitem__, reverse=True))
                lines.append(
                    f"The probability of {names} has up to {max(found.values()):.2g} of its distribution above 1. "
                    f"{effect}. Narrow the distribution, or use a beta distribution."
                )
        return tuple(lines)

    def _holder_names(self, figure: Uncertain) -> str:
        events = [self.events[at] for at in self.holders[figure] if not isinstance(self.events[at].law, ModuleLaw)]
        events += [event for event in self._events_in_modules() if figure in event.law.uncertain]
        return f"{figure.distribution.family} figure of {some((event.name for event in events), 3)}"

    def _events_in_modules(self) -> list[BasicEvent]:
        modules = [event.law for event in self.events if isinstance(event.law, ModuleLaw)]
        return [event for module in modules for event in module.packed.events]
