"""How often the top event of a tree without negation begins, for many sets of figures at once."""

import numpy as np

from gridrel.base.kernels import Floats, kernel
from gridrel.trees.diagram import TRUE, Diagram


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
