"""Whether ratings would have mattered, in a study that leaves them out."""

import math
from collections.abc import Callable, Container, Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from gridrel.studies.feeders.engine.equipment import NONE, Equipment
from gridrel.studies.feeders.engine.faults import TEMPORARY, Fault
from gridrel.studies.feeders.engine.ratings.load_flow import Loading
from gridrel.studies.feeders.engine.ratings.shedding import Ratings
from gridrel.studies.feeders.engine.ratings.state import State

MOST_OUTAGES, LEAST_OUTAGES = 200, 3
MOST_BUSES = 20_000
"""The number of outages that are checked, times the size of the network."""
MOST_PROGRAMS = 5
MOST_PAIRS = 5


class RatingsCheck(NamedTuple):
    overloads: list[tuple[str, Loading]]
    """Each with the name of its outage, the worst first."""
    checked: int
    total: int
    """The outages that could overload something."""


def has_ratings(equipment: Equipment) -> bool:
    """Whether a branch has one that the study would pass over. Those of open ties always count."""
    branches = equipment.arrays.branches
    is_rated = np.isfinite(branches["rating_mw"])
    opened = [branch for branch, _ in equipment.open_switches]
    is_rated[opened] &= branches["kind"][opened] != "tie"
    return bool(is_rated.any())


def check_ratings(
    ratings: Ratings,
    faults: list[Fault],
    states_of: Callable[[Fault], Iterable[State]],
    toward_ties: Container[int],
    pair_states: Iterable[tuple[str, State]],
) -> RatingsCheck:
    """The outages that displace the most power come first. `toward_ties` are the zones with a tie beyond them.

    If no single outage overloads anything, the first few `pair_states` are tried. Each comes with its name.
    """
    grid, zones = ratings.grid, ratings.grid.zones
    carried_mw = [0.0] * len(zones)
    parts_mw = (*grid.mw_beyond, *ratings.normal_flow_mw)
    for zone, mw in zip(zones.of, parts_mw, strict=False):
        if zone != NONE:
            carried_mw[zone] = max(carried_mw[zone], mw)
    longest: dict[tuple[int, ...], Fault] = {}
    for fault in faults:
        can_overload = any(zones.in_core[zone] or zone in toward_ties for zone in fault.zones)
        if can_overload and fault.cause != TEMPORARY and fault.hours >= longest.get(fault.zones, fault).hours:
            longest[fault.zones] = fault
    ranked = sorted(longest.values(), key=lambda fault: -math.fsum(carried_mw[zone] for zone in fault.zones))
    count = min(max(MOST_BUSES // len(grid.bus_order), LEAST_OUTAGES), MOST_OUTAGES)
    found, checked = [], 0
    for fault in ranked[:count]:
        if ratings.program_count >= MOST_PROGRAMS:
            break
        checked += 1
        states = (state for state in dict.fromkeys(states_of(fault)) if ratings.can_overload(state))
        if overload := next(filter(None, map(ratings.overload, states)), None):
            found.append((fault.name, overload))
    if not found:
        for name, state in islice(pair_states, min(count, MOST_PAIRS)):
            if overload := ratings.overload(state):
                found.append((name, overload))
                break
    return RatingsCheck(sorted(found, key=lambda each: -each[1].share), checked, len(ranked))
