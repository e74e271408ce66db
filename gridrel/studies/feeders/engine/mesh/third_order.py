"""How likely it is that a demand is lost to three or more outages at once, none of which could be spared.

One outage after another is drawn from those on the demand's present supply path, in proportion to its probability,
until no path is left. The product of the paths' probabilities is then an unbiased estimate (Knuth, 1975).
"""

import numpy as np

from gridrel.base.kernels import Floats, Ints, kernel
from gridrel.studies.feeders.engine.mesh.pair_search import Footprints
from gridrel.studies.feeders.engine.mesh.search import (
    NO_MARK,
    LoopGraph,
    SearchState,
    empty_list,
    find_supply,
    members_of,
    supply_path,
    take_out,
)

HIGHEST_ORDER = 6
"""A demand that survives this many outages is counted as lost, which can only raise the figure."""
STANDARD_ERRORS = 3.0


@kernel
def third_order_bounds(
    graph: LoopGraph, state: SearchState, outages: Footprints, unavailability: Floats, samples: int
) -> Floats:
    """For each demand, the estimate plus three standard errors, and an allowance for sets that no sample met."""
    np.random.seed(0)  # noqa: NPY002 (Numba's own generator)
    bounds = np.zeros(len(graph.demand_mw))
    ruled_out_in = np.zeros(len(unavailability), np.int64)
    sample_number = 0
    for node in range(len(graph.distance)):
        for demand in range(graph.first_demand[node], graph.first_demand[node + 1]):
            total = squares = largest = 0.0
            for _ in range(samples):
                sample_number += 1
                weight, third_weight = _sample(
                    graph, state, outages, unavailability, node, graph.demand_mw[demand], ruled_out_in, sample_number
                )
                total += weight
                squares += weight**2
                largest = max(largest, third_weight)
            mean = total / samples
            standard_error = np.sqrt(max(squares / samples - mean**2, 0.0) / samples)
            bounds[demand] = mean + STANDARD_ERRORS * (standard_error + largest / samples)
    return bounds


@kernel
def _sample(
    graph: LoopGraph,
    state: SearchState,
    outages: Footprints,
    unavailability: Floats,
    node: int,
    wanted_mw: float,
    ruled_out_in: Ints,
    sample_number: int,
) -> tuple[float, float]:
    """The sample's estimate, and the weight that it had, or would have had, at its third outage."""
    drawn, weight, third_weight = empty_list(), 1.0, 0.0
    while len(drawn) < HIGHEST_ORDER and weight > 0:
        count, capacity_mw = find_supply(graph, state, node, wanted_mw, NO_MARK)
        if state.is_out[node] or capacity_mw < wanted_mw:
            break
        choices, path_probability = [], 0.0
        for on_path in supply_path(graph, state, count):
            for outage in members_of(outages.at_node, on_path):
                if ruled_out_in[outage] != sample_number:
                    ruled_out_in[outage] = sample_number
                    choices.append(outage)
                    path_probability += unavailability[outage]
        weight *= path_probability
        if not choices:
            break
        if len(drawn) in (1, 2):
            third_weight = weight * path_probability if len(drawn) == 1 else weight
        left = np.random.random() * path_probability  # noqa: NPY002
        chosen = 0
        while chosen < len(choices) - 1 and left >= unavailability[choices[chosen]]:
            left -= unavailability[choices[chosen]]
            chosen += 1
        # The outages before the chosen one stay ruled out, so that each set can be drawn in one order only.
        for outage in choices[chosen + 1 :]:
            ruled_out_in[outage] = 0
        drawn.append(choices[chosen])
        take_out(state, members_of(outages.nodes, choices[chosen]), 1)
    counts = len(drawn) >= 3
    for outage in drawn:
        take_out(state, members_of(outages.nodes, outage), -1)
        if counts and (state.is_out[node] or find_supply(graph, state, node, wanted_mw, NO_MARK)[1] < wanted_mw):
            counts = False
        take_out(state, members_of(outages.nodes, outage), 1)
    for outage in drawn:
        take_out(state, members_of(outages.nodes, outage), -1)
    return (weight if counts else 0.0), third_weight
