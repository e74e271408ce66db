"""A tree's probability with its bounds, and the words for how it was found."""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags
from gridrel.base.words import counted
from gridrel.trees import FaultTree
from gridrel.trees.circuit import Circuit
from gridrel.trees.diagram import Diagram
from gridrel.trees.dynamic.laws import MarkovLaw, ModuleLaw, SimulatedLaw
from gridrel.trees.estimate import CONFIDENCE, estimate
from gridrel.trees.program import orders, plan


class Accuracy(NamedTuple):
    probability: float
    lower: float
    upper: float
    accuracy: str


def module_laws(static: FaultTree) -> list[ModuleLaw]:
    return [event.law for event in static.events if isinstance(event.law, ModuleLaw)]


def solved_accuracy(static: FaultTree, diagram: Diagram, hours: float, seed: int) -> Accuracy:
    rows = np.tile(np.array([event.probability for event in static.events], dtype=float), (3, 1))
    simulated = {at: event.law for at, event in enumerate(static.events) if isinstance(event.law, SimulatedLaw)}
    for at, law in simulated.items():
        rows[1:, at] = law.bounds(hours, len(simulated))
    value, lower, upper = diagram.probability(rows)[0].tolist()
    if simulated and static.has_negation:  # no event moves the top by more than it moves itself
        doubt = float(np.abs(rows - rows[0]).max(axis=0).sum())
        lower, upper = max(value - doubt, 0), min(value + doubt, 1)
    if simulated:
        parts = "; ".join(
            f"'{law.name}' in {len(law.times_hours):,} trials, as {law.why}" for law in simulated.values()
        )
        return Accuracy(
            value,
            lower,
            upper,
            f"Simulated with seed {seed}: {parts}. The bounds have a confidence of {CONFIDENCE:.1%}.",
        )
    sizes = [len(law.transitions.order) for law in module_laws(static) if isinstance(law, MarkovLaw)]
    sources = [f"{counted(len(sizes), 'Markov chain')} of {sum(sizes):,} states"] * bool(sizes)
    sources += [f"a binary decision diagram of {counted(len(diagram.low) - 2, 'node')}"] * (
        len(static.events) > 1 or not sizes
    )
    return Accuracy(value, value, value, f"Exact, from {' and '.join(sources)}.")


def simulated_accuracy(static: FaultTree, circuit: Circuit, seed: int, stop: Flags) -> Accuracy:
    probabilities = np.array([event.probability for event in static.events], dtype=float)
    found = estimate(plan(circuit, next(orders(circuit))), probabilities, stop, seed)
    method = f"Simulated with seed {seed}: {found.trials:,} trials. The bounds have a confidence of {CONFIDENCE:.1%}."
    if any(isinstance(law, SimulatedLaw) for law in module_laws(static)):
        method += " They leave out the error of the dynamic modules, which were simulated before."
    return Accuracy(found.probability, found.lower, found.upper, method)
