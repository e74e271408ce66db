"""A load's minimal cut sets, ranked."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import ClassVar

from gridrel.base.errors import InputError, Problem
from gridrel.base.words import counted
from gridrel.ftgen.cut_sets import ANY_ORDER, UNLIMITED_WORK, Request, cut_tasks, list_cut_sets
from gridrel.ftgen.model import LoadPoint
from gridrel.ftgen.solver import Solver
from gridrel.studies.results import CutSetTable

FULL_WORK = 200_000_000
"""What is spent on listing every cut set, before settling for the leading ones: a few seconds at most."""


class CutSets(CutSetTable):
    """Minimal cut sets, likeliest first: `events`, `order`, `probability` and `share`.

    The share is the probability over the load's unreliability. Cut sets overlap, so the shares of a complete
    list add up to a little over 1.
    """

    _metadata: ClassVar[list[str]] = [
        *CutSetTable._metadata,
        *("load", "unreliability", "lower", "upper", "complete", "max_order", "min_probability", "omitted_probability"),
    ]
    load: str
    unreliability: float
    lower: float
    upper: float
    complete: bool
    """True only if it is proven that the load has no other minimal cut set."""
    max_order: int | None
    min_probability: float
    """No cut set within `max_order` is missing at or above this probability."""
    omitted_probability: float
    """An upper bound on the probability that a cut set outside the list occurs."""


def find_cut_sets(
    solver: Solver, load: LoadPoint, max_order: int | None, min_probability: float | None, work: int = FULL_WORK
) -> CutSets:
    if max_order is not None and max_order < 1:
        raise InputError(Problem(f"The largest order cannot be {max_order}", "Give 1 or more"))
    if min_probability is not None and not 0 <= min_probability <= 1:
        raise InputError(Problem(f"The least probability cannot be {min_probability:g}", "Give 0 to 1"))
    # The unreliability is wanted only for the shares, so it must not use up the time.
    model, solution = solver.model, replace(solver, max_rounds=2).solve([load])
    limited = max_order is not None or min_probability is not None
    work = UNLIMITED_WORK if limited else work
    order = min(max_order or ANY_ORDER, ANY_ORDER)
    request = Request(solver.tolerance, full_work=work, max_order=order, min_probability=min_probability or 0.0)
    tasks = cut_tasks(model, solution.stages, request)
    lists = solver.run.map(list_cut_sets, tasks, "Listing cut sets")

    rows: list[tuple[float, list[int]]] = []
    for task, cuts in zip(tasks, lists, strict=True):
        events = task.block.events[cuts.listing.events].tolist()
        members = [sorted(events[start:end]) for start, end in pairwise(cuts.listing.starts.tolist())]
        rows += zip(cuts.listing.probability.tolist(), members, strict=True)
        if cuts.never_served:
            rows, lists = [(1.0, [])], [cuts]
            break
    # Rounded, so that equal products tie whatever the order of their factors.
    rows.sort(key=lambda row: (-float(f"{row[0]:.12e}"), len(row[1]), row[1]))

    names = [event.name for event in model.events]
    estimate = solution.loads[load.name]
    unreliability = estimate.unreliability
    table = CutSets(
        {
            "events": [tuple(map(names.__getitem__, events)) for _, events in rows],
            "order": [len(events) for _, events in rows],
            "probability": [probability for probability, _ in rows],
            "share": [probability / unreliability if unreliability else math.nan for probability, _ in rows],
        },
        index=range(1, len(rows) + 1),
    )
    table.load, table.unreliability, table.max_order = load.name, unreliability, max_order
    table.lower, table.upper = estimate.lower, estimate.upper
    table.complete = all(cuts.complete for cuts in lists)
    table.min_probability = max((cuts.min_probability for cuts in lists if not cuts.complete), default=0.0)
    table.omitted_probability = min(math.fsum(cuts.omitted for cuts in lists), estimate.upper)
    table.notes = (_completeness(table, solver.run.stopped_by),)
    return table


def _completeness(table: CutSets, stopped_by: str | None) -> str:
    found = counted(len(table), "minimal cut set")
    if table.complete:
        return f"Complete: {table.load} has {found}."
    limits = []
    if table.max_order:
        limits.append(f"of order {table.max_order} or less")
    if table.min_probability:
        limits.append(f"with a probability of at least {table.min_probability:.3g}")
    return (
        f"Incomplete{f', stopped by {stopped_by}' if stopped_by else ''}: the {found} {' '.join(limits)}. "
        f"The probability that any other occurs is at most {table.omitted_probability:.2e}."
    )
