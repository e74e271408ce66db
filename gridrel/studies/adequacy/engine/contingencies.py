"""The outages behind the shedding. Those that make no difference to a state are left out of its name."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags
from gridrel.studies.adequacy.engine.figures import Witnesses
from gridrel.studies.adequacy.engine.shedding.solver import Model, Shedder

MOST_CELLS = 600_000
SAME_MW = 1e-4


class Contingency(NamedTuple):
    outages: tuple[int, ...]
    shed_mw: float
    loads: tuple[int, ...]


def find_contingencies(model: Model, witnesses: Witnesses, stop: Flags) -> list[Contingency]:
    """By falling part in the mean shedding."""
    states, hours, parts_mw = witnesses.thinned(max(MOST_CELLS // max(witnesses.states.shape[1], 1), 50))
    states, shedder = states.copy(), Shedder(model, stop)
    shed_mw = shedder.shed(model.conditions(states, hours)).shed_mw
    untried = states.copy()
    while len(rows := np.flatnonzero(untried.any(axis=1))):
        outage, fewer = untried[rows].argmax(axis=1), states[rows]
        untried[rows, outage] = fewer[np.arange(len(rows)), outage] = False
        change_mw = shedder.shed(model.conditions(fewer, hours[rows])).shed_mw.sum(axis=1) - shed_mw[rows].sum(axis=1)
        states[rows[np.abs(change_mw) < SAME_MW]] = fewer[np.abs(change_mw) < SAME_MW]
    totals: dict[tuple[int, ...], np.ndarray] = defaultdict(lambda: np.zeros(shed_mw.shape[1]))
    for state, own_mw, part_mw in zip(states, shed_mw, parts_mw, strict=True):
        totals[tuple(np.flatnonzero(state).tolist())] += part_mw * own_mw / max(own_mw.sum(), SAME_MW)
    found = [
        Contingency(
            outages,
            float(by_load.sum()),
            tuple(np.argsort(-by_load, kind="stable")[: np.count_nonzero(by_load)].tolist()),
        )
        for outages, by_load in totals.items()
    ]
    return sorted(found, key=lambda each: (-np.float32(each.shed_mw), each.outages))
