"""The capacity credit of options: their effective load carrying capability, or ELCC (Garver, 1966)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem
from gridrel.base.parallel import CTRL_C
from gridrel.planning.objective import Interval, Objective
from gridrel.studies.adequacy.load_search import AddedLoad, Excess, LoadSearch, Study, with_flat_load
from gridrel.studies.results import LoadPointResult

ENERGY_INDICES = ("ens_mwh", "interruption_cost_per_year")
"""Once above zero, they rise with any added load. The others rise in steps."""
UNKNOWN_CREDIT = Interval(-math.inf, math.nan, math.inf)


class Credits(NamedTuple):
    mw: Mapping[str, Interval]
    """By the option's name."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def check_objective(objective: Objective) -> None:
    if objective.by == "saifi":
        message = "A capacity credit cannot be judged by saifi, as it does not keep rising with the load"
        raise InputError(Problem(message, "Use ens_mwh or lole_hours"))


def find_credits(
    study: Study,
    base: LoadPointResult,
    options: Sequence[tuple[str, LoadPointResult]],
    objective: Objective,
    time_limit_s: float,
    stopped_by: str | None,
) -> Credits:
    """The flat load that each option can carry at the base case's index. Each search has the time limit to itself."""
    target = objective.of(base)

    def excess(result: LoadPointResult) -> Excess:
        # Sampled studies share their random numbers, so a difference has a smaller error than either figure.
        return Excess(0.0, 0.0, 0.0) if result is base else Excess(*objective.of(result).minus(target))

    def search(name: str, result: LoadPointResult) -> AddedLoad:
        nonlocal stopped_by
        if stopped_by == CTRL_C:
            return AddedLoad(*UNKNOWN_CREDIT, stopped_by=CTRL_C)
        if math.isnan(objective.of(result).value):
            return AddedLoad(*UNKNOWN_CREDIT)
        load_search = LoadSearch(study, result, with_flat_load, excess, target.value)
        found = load_search.run(f"Seeking the capacity credit of {name}", time_limit_s)
        stopped_by = found.stopped_by
        return found

    notes = [
        f"A capacity credit is the load that an option can carry besides, with the base case's {objective.title}. "
        "That load is the same in every hour, and is shared among the loads by their peaks."
    ]
    # On a step of the index, the base case too carries more load at no more risk. That is not to an option's credit.
    is_rising = objective.by in ENERGY_INDICES and target.value > 0
    spare = AddedLoad(0.0, 0.0, 0.0) if is_rising else search("the base case", base)
    if spare.lower_mw == math.inf or spare.mw == math.inf:
        notes.append(f"No added load raises the base case's {objective.title}, so it gives no credits. Use ens_mwh.")
        return Credits(dict.fromkeys((name for name, _ in options), UNKNOWN_CREDIT), tuple(notes), ())
    if spare.lower_mw >= 0.01:
        notes.append(f"The base case itself can carry {spare.mw:,.2f} MW more at that index. Credits are beyond that.")

    credits, warnings = {}, []
    for name, result in options:
        added = search(name, result)
        credits[name] = Interval(added.lower_mw - spare.upper_mw, added.mw - spare.mw, added.upper_mw - spare.lower_mw)
        if why := added.stopped_by or spare.stopped_by:
            warnings.append(f"{name}: the search for its credit was stopped by {why}. The bounds show how far it got.")
        elif added.mw == -math.inf:
            notes.append(f"{name}: it is worse than the base case even with next to no load, so it has no credit.")
        elif added.mw == math.inf:
            notes.append(f"{name}: it is no worse than the base case with any load, so its credit has no limit.")
    return Credits(credits, tuple(notes), tuple(warnings))
