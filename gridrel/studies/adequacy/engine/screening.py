"""Contingency screening before sampling: which sets of a few outages shed load in the worst hour?

Sampling alone would miss those that are rare, though they may be all that a well-supplied load has to fear.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats
from gridrel.base.parallel import Run
from gridrel.studies.adequacy.engine.shedding.power_flow import islands_of
from gridrel.studies.adequacy.engine.shedding.shortcut import Conditions, conditions_of
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, SheddingModel, StoppedError
from gridrel.studies.adequacy.engine.system import Outages, OutageSet, System

MOST_CELLS = 2**23
"""States times the size of the system."""
MOST_STATES = 20_000
MOST_STATES_BEYOND_PAIRS = 2000
STATES_IN_TASK = 256
SAME_MW = 1e-4
ROUNDING = 1e-15


class Screening(NamedTuple):
    critical: list[OutageSet]
    """The sets in which some load sheds more than it does with any one of the outages repaired."""
    most_lolp: Floats
    """For each load and then the system, the probability of all states that were not shown to be safe for it."""


class WorstHour(NamedTuple):
    load_pu: float
    loads_pu: Floats
    unit_pu: Floats


class ScreeningTask(NamedTuple):
    model: SheddingModel
    hour: WorstHour
    sets: list[OutageSet]


class Screened(NamedTuple):
    shed_mw: Floats
    is_safe: Flags
    """Nothing in the load's island is shed, and so nothing is in any easier hour."""


def screen(model: SheddingModel, run: Run) -> Screening:
    """Raises StoppedError if the run is stopped."""
    system, year = model.system, model.system.year
    most = year.step_factor.max()
    hour = WorstHour(most * year.load_pu.max(), most * year.loads_pu.max(axis=0), year.unit_pu.min(axis=0))
    # One load's flow can relieve a branch for another, so all loads at their peaks need not be the worst for a rating.
    is_worst_of_all = not year.has_load_profiles or bool(np.isinf(system.elements.rating_mw).all())
    if Shedder(model, run.stop).shed(_conditions(system, hour, [()])).shed_mw.any():
        # The peak load with the least wind and sun sheds by itself, so outages only show in an hour that occurs.
        tightest = system.margin_mw.argmin()
        hour = WorstHour(most * year.load_pu[tightest], most * year.loads_pu[tightest], year.unit_pu[tightest])
        is_worst_of_all = not (year.has_unit_profiles or year.has_load_profiles)
    sets = _low_order_sets(system)
    tasks = [ScreeningTask(model, hour, sets[at : at + STATES_IN_TASK]) for at in range(0, len(sets), STATES_IN_TASK)]
    parts = [part for part in run.map(solve_sets, tasks, "Screening outages") if part is not None]
    if len(parts) < len(tasks):
        raise StoppedError
    shed_mw, is_safe = (np.concatenate(each) for each in zip(*parts, strict=True))

    row_of, critical = {outages: row for row, outages in enumerate(sets)}, []
    for row in np.flatnonzero((shed_mw > shed_mw[0] + SAME_MW).any(axis=1)).tolist():
        one_repaired = [row_of[fewer] for fewer in combinations(sets[row], len(sets[row]) - 1)]
        if (shed_mw[row] > shed_mw[one_repaired].max(axis=0) + SAME_MW).any():
            critical.append(sets[row])
    is_safe = np.column_stack([is_safe, is_safe.all(axis=1)]) & is_worst_of_all
    if system.has_shifts and len(year.all_hours) > 1:
        is_safe[:] = False  # a loop flow can be worse at a lower load
    probability = _state_probabilities(system.outages, sets)
    safe = np.array([math.fsum(probability[column].tolist()) for column in is_safe.T])
    return Screening(critical, np.clip(1 - safe, ROUNDING, 1))


def solve_sets(tasks: Sequence[ScreeningTask], stop: Flags) -> list[Screened | None]:
    answers: list[Screened | None] = []
    for model, hour, sets in tasks:
        elements, conditions = model.system.elements, _conditions(model.system, hour, sets)
        try:
            shed_mw = Shedder(model, stop).shed(conditions).shed_mw
        except StoppedError:
            answers.append(None)
            continue
        island = islands_of(elements, conditions.closed)[:, elements.load_bus]
        island_sheds = np.zeros((len(sets), elements.bus_count), np.bool_)
        row, load = np.nonzero(shed_mw)
        island_sheds[row, island[row, load]] = True
        answers.append(Screened(shed_mw, ~np.take_along_axis(island_sheds, island, axis=1)))
    return answers


def _conditions(system: System, hour: WorstHour, sets: list[OutageSet]) -> Conditions:
    load_pu, unit_pu = np.full(len(sets), hour.load_pu), np.tile(hour.unit_pu, (len(sets), 1))
    conditions = conditions_of(system.elements, system.outages.states_of(sets), load_pu, unit_pu)
    if system.year.has_load_profiles:
        return conditions._replace(profile_pu=np.tile(hour.loads_pu, (len(sets), 1)))
    return conditions


def _low_order_sets(system: System) -> list[OutageSet]:
    """No outage, each single one, each pair and so on, as far as there is room.

    If the singles or the pairs are too many, the network's outages come before the units', and the likelier first.
    """
    outages, component = system.outages, system.outages.component.tolist()
    ranked = np.lexsort((-outages.probability, outages.lost_mw > 0)).tolist()
    sets: list[OutageSet] = [()]
    for order in range(1, len(ranked) + 1):
        room = min(MOST_STATES, MOST_CELLS // system.size) - len(sets)
        if order > 2 and len(sets) + math.comb(len(ranked), order) > MOST_STATES_BEYOND_PAIRS:
            break
        while math.comb(len(ranked), order) > max(room, 0):
            ranked.pop()
        sets += [each for each in combinations(sorted(ranked), order) if len({component[at] for at in each}) == order]
    return sets


def _state_probabilities(outages: Outages, sets: list[OutageSet]) -> Floats:
    """That each set is out, and nothing else."""
    log_normal = np.log(np.maximum(outages.normal, 1e-300))
    log_none_out = log_normal[np.unique(outages.component, return_index=True)[1]].sum()
    log_odds = (np.log(outages.probability) - log_normal).tolist()
    return np.exp([log_none_out + sum(log_odds[at] for at in each) for each in sets])
