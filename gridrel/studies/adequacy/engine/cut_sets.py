"""The likeliest sets of outages, of any order, that cut a group of loads off from most of the generation.

Branches are opened at random, far more often than they fail, and the islands that form are the candidates. A group
with few and weak ties forms often, as in Karger's (1993) search for least cuts.
"""

import numpy as np

from gridrel.base.kernels import Floats, Ints
from gridrel.studies.adequacy.engine.shedding.power_flow import islands_of
from gridrel.studies.adequacy.engine.system import OutageSet, System

TRIALS = 256
LEAST_SHARE = 1e-3
"""An island is dropped if each of its loads has another that is a thousand times as great a risk."""
RISK_IF_SELF_SUFFICIENT = 0.01
"""An island with units enough for its peak sheds only if one of them fails too."""
MOST_ISLANDS = 2000
MOST_SETS_PER_ISLAND = 16


def opening_outages(system: System) -> list[list[int]]:
    """For each branch, the outages that open it: its own, those of its buses, and common modes."""
    elements, of_element = system.elements, system.outages_of_elements()
    return [
        sorted({*of_element[elements.bus_count + branch], *of_element[one], *of_element[other]})
        for branch, (one, other) in enumerate(zip(elements.from_bus.tolist(), elements.to_bus.tolist(), strict=True))
    ]


def find_cut_sets(system: System) -> list[OutageSet]:
    """The sets of outages that open all the branches round a weakly tied island."""
    if not system.branch_names:
        return []
    causes, probability = opening_outages(system), system.outages.probability
    open_probability = np.array([min(probability[each].sum(), 1) for each in causes])
    found: set[OutageSet] = set()
    for boundary in _weak_boundaries(system, open_probability):
        found.update(_sets_that_open([causes[branch] for branch in boundary], system))
    return sorted(found)


def _weak_boundaries(system: System, open_probability: Floats) -> list[OutageSet]:
    """The branches round each of the islands that are the greatest risk to some load."""
    elements, can_open = system.elements, open_probability > 0
    # The search is the same for every seed. Its last trial opens all that can fail, which tries each bus alone.
    share_open = np.append(np.geomspace(0.03, 0.6, TRIALS - 1), 1)
    is_open = can_open & (np.random.default_rng(0).random((TRIALS, len(can_open))) < share_open[:, None])
    islands = islands_of(elements, ~is_open)
    log_probability = np.log(np.where(can_open, open_probability, 1))
    log_risks = np.array([_log_risks(system, island, log_probability) for island in islands])
    matters = np.isfinite(log_risks) & (log_risks >= log_risks.max(axis=0) + np.log(LEAST_SHARE))

    boundaries: dict[OutageSet, float] = {}
    seen: set[float] = set()
    marks = np.random.default_rng(0).random(elements.bus_count)
    for island, log_risk, loads in zip(islands, log_risks, matters, strict=True):
        identity = np.bincount(island, marks)  # the same buses give the same sum in any trial
        numbers, first = np.unique(island[elements.load_bus[loads]], return_index=True)
        for number, risk in zip(numbers.tolist(), log_risk[loads][first].tolist(), strict=True):
            if identity[number] not in seen:
                seen.add(identity[number])
                crosses = (island[elements.from_bus] == number) != (island[elements.to_bus] == number)
                boundaries[tuple(np.flatnonzero(crosses).tolist())] = risk
    boundaries.pop((), None)
    return sorted(boundaries, key=lambda each: -boundaries[each])[:MOST_ISLANDS]


def _log_risks(system: System, island: Ints, log_probability: Floats) -> Floats:
    """For each load, roughly the logarithm of the probability that this island of it forms and is short."""
    elements, count = system.elements, system.elements.bus_count
    one, other = island[elements.from_bus], island[elements.to_bus]
    crossing = np.where(one != other, log_probability, 0)
    log_risk = np.bincount(one, crossing, count) + np.bincount(other, crossing, count)
    firm_mw = np.where(system.year.is_firm[elements.unit_profile], elements.unit_mw, 0.0)
    supply_mw = np.bincount(island[elements.unit_bus], firm_mw, count)
    is_short = supply_mw < np.bincount(island[elements.load_bus], elements.peak_mw, count)
    log_risk = np.where(is_short, log_risk, log_risk + np.log(RISK_IF_SELF_SUFFICIENT))
    is_main_part = (supply_mw > firm_mw.sum() / 2) & ~is_short
    return np.asarray(np.where(is_main_part, -np.inf, log_risk)[island[elements.load_bus]])


def _sets_that_open(causes: list[list[int]], system: System) -> list[OutageSet]:
    """The likeliest minimal sets that hold one of each branch's `causes`."""
    sets: list[frozenset[int]] = [frozenset()]
    for own in causes:
        grown = {each if each.intersection(own) else each | {cause} for each in sets for cause in own}
        minimal = [each for each in grown if not any(other < each for other in grown)]
        minimal.sort(key=lambda each: (-system.outages.probability_of(tuple(sorted(each))), sorted(each)))
        sets = minimal[:MOST_SETS_PER_ISLAND]
    return [tuple(sorted(each)) for each in sets]
