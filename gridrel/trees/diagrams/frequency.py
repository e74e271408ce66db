"""How often the top event of a tree without negation begins (Vesely, 1970)."""

import math

import numpy as np

from gridrel.base.errors import some
from gridrel.base.kernels import Floats, kernel
from gridrel.trees.diagrams.diagram import TRUE, Diagram
from gridrel.trees.events import Exponential, Model, Repairable, Scaled, Tested, Weibull, nominal
from gridrel.trees.expressions import nominal_law
from gridrel.trees.tree import FaultTree


def is_repairable(tree: FaultTree) -> bool:
    return any(isinstance(nominal_law(event.law), Repairable) for event in tree.events)


def why_no_frequency(tree: FaultTree) -> str:
    if not is_repairable(tree):
        return "no event has a repair rate"
    if tree.is_dynamic:
        return "the tree is dynamic"
    if tree.has_negation:
        return "with negation, a repair can start the top event too"
    if unknown := [event.name for event in tree.events if math.isnan(failures_per_hour(event.law, 1.0))]:
        return f"the failure frequency of {some(unknown, 3)} is not known"
    return ""


def failures_per_hour(law: Model, hours: float) -> float:
    """How often an event begins at this time: its failure rate, times the probability that it is not failed."""
    if isinstance(law, Scaled):
        return law.share * failures_per_hour(law.whole, hours)
    if not law.depends_on_time:
        return 0.0
    law = nominal_law(law)
    working = 1 - float(law.at(hours))
    if isinstance(law, Exponential | Repairable | Tested):
        return nominal(law.rate_per_hour) * working
    if not isinstance(law, Weibull):
        return math.nan
    scale, shape, age = nominal(law.scale_hours), nominal(law.shape), hours - nominal(law.shift_hours)
    if age < 0 or not working:
        return 0.0
    return math.inf if age == 0 and shape < 1 else shape / scale * math.pow(age / scale, shape - 1) * working


def top_failures_per_hour(tree: FaultTree, diagram: Diagram, hours: float) -> float:
    """An event starts the top event if it begins while it is critical, which its Birnbaum measure is the chance of."""
    critical = diagram.birnbaum(np.array([float(event.law.at(hours)) for event in tree.events]))
    pairs = zip(tree.events, critical.tolist(), strict=True)
    return math.fsum(chance * failures_per_hour(event.law, hours) for event, chance in pairs if chance)


@kernel
def probability_and_frequency(diagram: Diagram, probabilities: Floats, frequencies: Floats) -> Floats:
    """Two rows, from arrays by event and case. The frequency is the sum of each event's times its Birnbaum measure."""
    nodes, cases = len(diagram.low), probabilities.shape[1]
    occurs, begins, found = np.zeros(nodes), np.zeros(nodes), np.zeros((2, cases))
    occurs[TRUE] = 1.0
    for case in range(cases):
        for node in range(2, nodes):
            variable, high, low = diagram.variable[node], diagram.high[node], diagram.low[node]
            event, root = diagram.event[variable], diagram.module_root[variable]
            chance = probabilities[event, case] if event >= 0 else occurs[root]
            frequency = frequencies[event, case] if event >= 0 else begins[root]
            occurs[node] = chance * occurs[high] + (1 - chance) * occurs[low]
            begins[node] = chance * begins[high] + (1 - chance) * begins[low] + frequency * (occurs[high] - occurs[low])
        found[0, case], found[1, case] = min(occurs[diagram.top], 1.0), begins[diagram.top]
    return found
