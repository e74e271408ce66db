"""A tree's probability with its bounds, and the words for how it was found."""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags
from gridrel.base.words import counted
from gridrel.trees import FaultTree
from gridrel.trees.diagrams.circuit import Circuit
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.diagrams.estimate import CONFIDENCE, estimate
from gridrel.trees.diagrams.program import orders, plan
from gridrel.trees.dynamic.laws import MarkovLaw, ModuleLaw, SimulatedLaw


class Accuracy(NamedTuple):
    probability: float
    lower: float
    upper: float
    accuracy: str


def module_laws(static: FaultTree) -> list[ModuleLaw]:
    return [event.law for event in static.events if isinstance(event.law, ModuleLaw)]


def why_inexact(static: FaultTree, diagram: Diagram | None) -> str:
    """Empty if the solution is exact."""
    reasons = [f"'{law.name}' is simulated, as {law.why}" for law in _simulated(static).values()]
    if diagram is None:
        reasons.append("the tree is too large for a decision diagram")
    return "; ".join(reasons)


def _simulated(static: FaultTree) -> dict[int, SimulatedLaw]:
    return {at: event.law for at, event in enumerate(static.events) if isinstance(event.law, SimulatedLaw)}


def _trials(law: SimulatedLaw) -> str:
    return f"'{law.name}' in {len(law.times_hours):,} trials, as {law.why}"


def _simulated_with(seed: int, parts: list[str]) -> str:
    return f"Simulated with seed {seed}: {'; '.join(parts)}. The bounds have a confidence of {CONFIDENCE:.1%}."


def solved_accuracy(static: FaultTree, diagram: Diagram, hours: float, seed: int) -> Accuracy:
    """The bounds of the simulated modules hold together, as each takes an equal share of the risk (Bonferroni)."""
    # Three rows of event probabilities: the estimates, their lower bounds and their upper bounds.
    rows = np.tile(np.array([event.probability for event in static.events], dtype=float), (3, 1))
    simulated = _simulated(static)
    for at, law in simulated.items():
        rows[1:, at] = law.bounds(hours, len(simulated))
    value, lower, upper = diagram.probability(rows)[0].tolist()
    if simulated and static.has_negation:  # no event moves the top by more than it moves itself
        margin = float(np.abs(rows - rows[0]).max(axis=0).sum())
        lower, upper = max(value - margin, 0), min(value + margin, 1)
    if simulated:
        return Accuracy(value, lower, upper, _simulated_with(seed, [_trials(law) for law in simulated.values()]))
    sizes = [len(law.transitions.order) for law in module_laws(static) if isinstance(law, MarkovLaw)]
    sources = [f"{counted(len(sizes), 'Markov chain')} of {sum(sizes):,} states"] if sizes else []
    if len(static.events) > 1 or not sizes:
        sources.append(f"a binary decision diagram of {counted(len(diagram.low) - 2, 'node')}")
    return Accuracy(value, value, value, f"Exact, from {' and '.join(sources)}.")


def simulated_accuracy(static: FaultTree, circuit: Circuit, hours: float, seed: int, stop: Flags) -> Accuracy:
    """The bounds cover the simulation of the static tree, and those of the dynamic modules that went before it."""
    probabilities = np.array([event.probability for event in static.events], dtype=float)
    simulated = _simulated(static)
    simulations = len(simulated) + 1  # Bonferroni: they share the risk of missing the true value
    found = estimate(plan(circuit, next(orders(circuit))), probabilities, stop, seed, simulations)
    # No module moves the top by more than it moves itself.
    fall = rise = 0.0
    for at, law in simulated.items():
        least, most = law.bounds(hours, simulations)
        fall += float(probabilities[at]) - least
        rise += most - float(probabilities[at])
    if static.has_negation:
        fall = rise = fall + rise
    method = _simulated_with(seed, [f"{found.trials:,} trials", *map(_trials, simulated.values())])
    return Accuracy(found.probability, max(found.lower - fall, 0.0), min(found.upper + rise, 1.0), method)
