"""The outages behind the shedding. Those that make no difference to a state are left out of its name."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags
from gridrel.studies.adequacy.engine.figures import SheddingStates
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, SheddingModel

MOST_CELLS = 600_000
SAME_MW = 1e-4


class Contingency(NamedTuple):
    outages: tuple[int, ...]
    shed_mw: float
    loads: tuple[int, ...]


def find_contingencies(model: SheddingModel, shedding_states: SheddingStates, stop: Flags) -> list[Contingency]:
    """By falling part in the mean shedding."""
    most_states = max(MOST_CELLS // max(shedding_states.states.shape[1], 1), 50)
    states, hours, parts_mw = shedding_states.thinned(most_states)
    states, shedder = states.copy(), Shedder(model, stop)
    shed_mw = shedder.shed(model.conditions(states, hours)).shed_mw
    # Repair each state's outages one by one, and keep the repairs that leave its shedding as it was.
    untried = states.copy()
    while untried.any():
        rows = np.flatnonzero(untried.any(axis=1))
        outage, repaired = untried[rows].argmax(axis=1), states[rows]
        untried[rows, outage] = False
        repaired[np.arange(len(rows)), outage] = False
        repaired_mw = shedder.shed(model.conditions(repaired, hours[rows])).shed_mw
        is_same = np.abs(repaired_mw.sum(axis=1) - shed_mw[rows].sum(axis=1)) < SAME_MW
        states[rows[is_same]] = repaired[is_same]
    totals: dict[tuple[int, ...], np.ndarray] = defaultdict(lambda: np.zeros(shed_mw.shape[1]))
    for state, own_mw, part_mw in zip(states, shed_mw, parts_mw, strict=True):
        totals[tuple(np.flatnonzero(state).tolist())] += part_mw * own_mw / max(own_mw.sum(), SAME_MW)
    found = []
    for outages, by_load in totals.items():
        worst_first = np.argsort(-by_load, kind="stable")[: np.count_nonzero(by_load)]
        found.append(Contingency(outages, float(by_load.sum()), tuple(worst_first.tolist())))
    # Single precision makes twins equal despite rounding, so that they keep the order of the case.
    return sorted(found, key=lambda each: (-np.float32(each.shed_mw), each.outages))
