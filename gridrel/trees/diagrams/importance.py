"""The five importance measures of a static tree's events."""

from collections import defaultdict

import numpy as np

from gridrel.base.kernels import Flags, Floats
from gridrel.trees.diagrams.bdd import Build
from gridrel.trees.diagrams.diagram import FALSE, TRUE, Diagram
from gridrel.trees.diagrams.family import Family
from gridrel.trees.diagrams.program import AND, OR, TEST, Steps

MOST_VISITS = 600_000
UNION_WORK = 8_000_000
DOMINANT = 0.9
"""Beyond this share, taking an event's part away from the total loses too many digits."""


def sensitivities(diagram: Diagram, probabilities: Floats) -> dict[str, Floats]:
    """The four measures that need no cut sets."""
    total, birnbaum = diagram.probability(probabilities[None])[0][0], diagram.birnbaum(probabilities)
    # The top event's probability given that each event is absent, and given that it has happened.
    given = [total - probabilities * birnbaum, total + (1 - probabilities) * birnbaum]
    for state, values in enumerate(given):
        for event in np.flatnonzero(values < (1 - DOMINANT) * total):
            fixed = probabilities.copy()
            fixed[event] = state
            values[event] = diagram.probability(fixed[None])[0][0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "birnbaum": birnbaum,
            "criticality": np.minimum(probabilities * birnbaum / total, 1),
            "raw": given[1] / total,
            "rrw": total / given[0],
        }


def in_failed_cut_set(diagram: Diagram, family: Family, probabilities: Floats, stop: Flags) -> Floats | None:
    """For each event of a coherent tree, the chance that a minimal cut set with it has failed. None if too costly."""
    owner, members = {family.top: -1}, defaultdict(list)
    variable, low, high = family.variable.tolist(), family.low.tolist(), family.high.tolist()
    if len(low) > MOST_VISITS // 10:
        return None
    for node in range(len(low) - 1, TRUE, -1):
        if node in owner:
            members[owner[node]].append(node)
            owner[low[node]] = owner[high[node]] = owner[node]
            owner[int(family.module_root[variable[node]])] = variable[node]
    variables = {module: sorted({variable[node] for node in nodes}) for module, nodes in members.items()}
    if sum(len(variables[module]) * len(nodes) for module, nodes in members.items()) > MOST_VISITS:
        return None

    steps, outputs = Steps(), {}

    def union(node: int, of: dict[int, int]) -> int:
        both = steps.add(AND, steps.add(TEST, variable[node]), of.get(high[node], FALSE))
        return steps.add(OR, of.get(low[node], FALSE), both)

    for module, nodes in members.items():
        any_set = {TRUE: TRUE}
        for node in reversed(nodes):
            any_set[node] = union(node, any_set)
        for wanted in variables[module]:
            rest: dict[int, int] = {}
            for node in reversed(nodes):
                if variable[node] == wanted:
                    rest[node] = any_set[high[node]]
                elif low[node] in rest or high[node] in rest:
                    rest[node] = union(node, rest)
            outputs[wanted, module] = rest[nodes[0]]
    build = Build(steps.program(list(outputs.values())), 2**23)
    if not build.advance(UNION_WORK, stop):
        return None
    *arrays, roots = build.result()
    of_module = diagram.values(probabilities)[diagram.module_root]
    of_variable = np.where(diagram.event >= 0, probabilities[diagram.event], of_module)
    no_modules = np.zeros_like(diagram.module_root)
    flat = Diagram(arrays[0], arrays[1], arrays[2], np.arange(len(of_variable)), no_modules, FALSE)
    # A set with an event of a module has failed if the rest of it has, at every level up to the top.
    rests, chance = {-1: 1.0}, np.zeros(len(probabilities))
    for (own, module), rest_failed in zip(outputs, flat.values(of_variable)[roots], strict=True):
        rests[own] = rests[module] * rest_failed
        if (event := diagram.event[own]) >= 0:
            chance[event] = rests[own] * probabilities[event]
    return chance
