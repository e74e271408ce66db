"""A dynamic module as the law of one event: exact from its Markov chain, or else simulated."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from gridrel.base.kernels import Flags, Floats
from gridrel.stats.intervals import binomial_interval
from gridrel.stats.markov.acyclic import MOST_STEPS, failed_by, jumps_needed
from gridrel.trees.diagrams.estimate import CONFIDENCE
from gridrel.trees.dynamic.absorption import failed_in_samples, make_chain
from gridrel.trees.dynamic.exploration import Transitions, explore, failure_times
from gridrel.trees.dynamic.machine import FAILED, SAFE
from gridrel.trees.dynamic.modules import Module
from gridrel.trees.dynamic.packing import Packed, pack
from gridrel.trees.events import Amount, Constant, Exponential, Model, Resolve, Uncertain, Weibull, nominal

MOST_CONSTANTS = 12
MOST_TRANSITIONS = 50_000_000
TRIALS_AT_ONCE = 5000
CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class ModuleLaw(Model):
    name: str
    packed: Packed

    __eq__, __hash__ = object.__eq__, object.__hash__

    @property
    def uncertain(self) -> tuple[Uncertain, ...]:
        return tuple(dict.fromkeys(figure for event in self.packed.events for figure in event.law.uncertain))


@dataclass(frozen=True, eq=False)
class MarkovLaw(ModuleLaw):
    transitions: Transitions
    failed_at_start: Flags
    """A row for each start, and a column for each event."""

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        """Either `hours` or the figures may be arrays, but not both."""
        rates, chances, shape = self._figures(of)
        if not shape:
            chain = make_chain(self.transitions, rates[0], self._start_chances(chances)[0])
            return failed_by(chain, np.ravel(hours).astype(float)).reshape(np.shape(hours))
        found, size = np.empty(len(rates)), max(CELLS_AT_ONCE // self.failed_at_start.size, 1)
        for first in range(0, len(rates), size):
            rows = slice(first, first + size)
            starts = self._start_chances(chances[rows])
            found[rows] = failed_in_samples(self.transitions, rates[rows], starts, float(hours))
        return found.reshape(shape)

    def steps_per_sample(self, hours: float) -> int:
        """About how much work one solution takes."""
        rates, chances, _ = self._figures(nominal)
        chain = make_chain(self.transitions, rates[0], self._start_chances(chances)[0])
        jumps = min(float(jumps_needed(np.array([chain.leaving.max() * hours]))[0]), MOST_STEPS)
        return int(jumps * (len(chain.rate) + len(chain.order))) + self.failed_at_start.size

    def _figures(self, of: Resolve) -> tuple[Floats, Floats, tuple[int, ...]]:
        """The events' rates and constant probabilities, with a row for each sample, and the shape of the samples."""
        laws = [event.law for event in self.packed.events]
        rates = [of(law.rate_per_hour) if isinstance(law, Exponential) else 0.0 for law in laws]
        chances = [of(law.probability) if isinstance(law, Constant) else 0.0 for law in laws]
        shape = np.broadcast_shapes(*{np.shape(figure) for figure in rates + chances})
        table = np.empty((2, math.prod(shape), len(laws)))
        for event, (rate, chance) in enumerate(zip(rates, chances, strict=True)):
            table[0, :, event], table[1, :, event] = np.ravel(rate), np.minimum(np.ravel(chance), 1)
        return table[0], table[1], shape

    def _start_chances(self, chances: Floats) -> Floats:
        return np.asarray(np.where(self.failed_at_start, chances[:, None], 1 - chances[:, None]).prod(axis=2))


@dataclass(frozen=True, eq=False)
class SimulatedLaw(ModuleLaw):
    times_hours: Floats
    why: str

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        return np.searchsorted(np.sort(self.times_hours), hours, side="right") / len(self.times_hours)

    def bounds(self, hours: float, peers: int) -> tuple[float, float]:
        return binomial_interval(int((self.times_hours <= hours).sum()), len(self.times_hours), CONFIDENCE, peers)

    def part(self, number: int, parts: int) -> "SimulatedLaw":
        return replace(self, times_hours=self.times_hours[number::parts])


def solve_module(module: Module, max_states: int, samples: int, random: np.random.Generator, stop: Flags) -> ModuleLaw:
    packed = pack(module)
    laws = [event.law for event in packed.events]
    constants = [at for at, law in enumerate(laws) if isinstance(law, Constant)]
    max_states = min(max_states, MOST_TRANSITIONS // max(len(laws), 1))
    if any(isinstance(law, Weibull) for law in laws):
        why = "it has Weibull events"
    elif len(constants) > MOST_CONSTANTS:
        why = f"over {MOST_CONSTANTS} of its events have a constant probability"
    else:
        failed = np.zeros((2 ** len(constants), len(laws)), np.bool_)
        failed[:, constants] = list(product((False, True), repeat=len(constants)))
        starts = np.tile(packed.start, (len(failed), 1))
        starts[:, : len(laws)] |= failed * np.uint16(FAILED)
        # A constant event that has not failed at the start never will, unless it is a dependent.
        settled = [at for at in constants if packed.events[at] not in packed.dependents]
        starts[:, settled] |= ~failed[:, settled] * np.uint16(SAFE)
        if (transitions := explore(packed.machine, starts, max_states, stop)) is not None:
            return MarkovLaw(module.name, packed, transitions, failed)
        why = "the time ran out" if stop[0] else f"it has over {max_states:,} states"
    times: list[Floats] = []
    for done in range(0, samples, TRIALS_AT_ONCE):
        lives = np.column_stack([_lives(law, random, min(TRIALS_AT_ONCE, samples - done)) for law in laws])
        times.append(failure_times(packed.machine, packed.start, lives))
        if stop[0]:
            break
    return SimulatedLaw(module.name, packed, np.concatenate(times), why)


def _lives(law: Model, random: np.random.Generator, count: int) -> Floats:
    if isinstance(law, Weibull):
        return nominal(law.shift_hours) + nominal(law.scale_hours) * random.weibull(nominal(law.shape), count)
    if isinstance(law, Exponential) and (rate := nominal(law.rate_per_hour)):
        return random.exponential(1 / rate, count)
    return np.where(random.random(count) < law.at(0.0), 0, np.inf)
