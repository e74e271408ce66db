"""Solve one stage by the exact or the bounded method. This is the task that runs in parallel."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.ftgen.blocks.block import PROBE_PROBABILITY, Block, Query
from gridrel.ftgen.blocks.bounded import Decomposition, decompose
from gridrel.ftgen.blocks.frontier import sweep
from gridrel.ftgen.blocks.paths import WORK, Searches, stack_size
from gridrel.ftgen.blocks.sweep_plan import SweepPlan
from gridrel.ftgen.estimate import SupplyEstimate
from gridrel.ftgen.rules import Method

ROUNDING = 1e-13
"""Bounds are widened by this share, which covers the rounding of the sums behind them."""
FIRST_CUTOFF = 1e-7
SMALLEST_CUTOFF = 1e-300
LAST_LOOK_CUTOFF, LAST_LOOK_WORK = 1e-5, 20_000
"""What is allowed to a stage that had not been started when the run was stopped."""
NEVER_STOP: Flags = np.zeros(1, np.bool_)


class Effort(NamedTuple):
    """What the bounded method may spend, and with a plan, the exact one."""

    max_work: int
    spare_work: int = 0
    """For narrowing the bounds beyond the tolerance."""
    plan: SweepPlan | None = None
    max_states: int = 0
    exact_first: bool = False
    first_cutoff: float = FIRST_CUTOFF


class StageTask(NamedTuple):
    block: Block
    bus: int
    demand: int
    tolerance: float
    allowed_gap: float
    """On top of the tolerance: what the stages in series with this one have left unused."""
    effort: Effort
    wants_slopes: bool
    perfect_event: int
    """The model's number of an event that is taken never to happen, or -1."""


class Slopes(NamedTuple):
    """Birnbaum importance within a stage, for the events met. That of any other is between 0 and the gap."""

    events: Ints
    probability: Floats
    least: Floats
    value: Floats
    most: Floats


class StageSolution(NamedTuple):
    estimate: SupplyEstimate
    method: Method
    finished: bool
    """Whether the tolerance is met, or more work could not meet it."""
    cutoff: float
    """Where the bounded method stopped, and a later round takes up."""
    slopes: Slopes | None


def solve_stages(tasks: Sequence[StageTask], stop: Flags) -> list[StageSolution]:
    searches = Searches()
    return [_solve(task, searches, stop) for task in tasks]


def _solve(task: StageTask, searches: Searches, stop: Flags) -> StageSolution:
    block = task.block
    probability, frequency = block.outage_data(task.demand)
    if task.perfect_event >= 0:
        probability = np.where(block.events == task.perfect_event, 0.0, probability)
    interest = probability
    if not probability.all():
        probed = (probability == 0) & (task.wants_slopes | (frequency != 0))
        interest = np.where(probed, PROBE_PROBABILITY, probability)
    query = Query(task.bus, task.demand, probability, interest)

    found = _exact(task, query, stop) if task.effort.exact_first else None
    method, finished, cutoff = Method.EXACT, True, 0.0
    if found is None:
        found, finished, cutoff = _bounded(task, query, searches, stop)
        exact = None if finished or task.effort.exact_first else _exact(task, query, stop)
        if exact is None:
            method = Method.BOUNDED
        else:
            found, finished = exact, True
    met = np.flatnonzero((found.slope != 0) | (found.gap_rise != 0))
    slopes = _slopes(block, probability, found, met, method)
    estimate = _estimate(found, slopes, frequency[met], float(frequency.sum()) if found.gap else 0.0)
    return StageSolution(estimate, method, finished, cutoff, slopes if task.wants_slopes else None)


def _exact(task: StageTask, query: Query, stop: Flags) -> Decomposition | None:
    plan = task.effort.plan
    if plan is None:
        return None
    words = plan.width + 2 if task.block.shape.adds_capacity(task.demand) else 1
    # A sweep this small is quicker than the fallback, so it runs even once the time is up.
    swept = sweep(plan.steps, words, query, task.effort.max_states, NEVER_STOP if len(plan.steps) < 32 else stop)
    if not swept.finished:
        return None
    return Decomposition(swept.unreliability, 0.0, swept.slope, np.zeros_like(swept.slope))


def _bounded(task: StageTask, query: Query, searches: Searches, stop: Flags) -> tuple[Decomposition, bool, float]:
    """Lower the cut-off until the gap meets the tolerance. Return the bounds, whether it does, and the cut-off."""
    grid = task.block.shape.grid
    search, room = searches.fresh(grid, query), stack_size(len(query.interest))
    cutoff, max_work = task.effort.first_cutoff, task.effort.max_work
    if stop[0]:
        best = decompose(grid, search, query, LAST_LOOK_CUTOFF, room, LAST_LOOK_WORK, NEVER_STOP)
    else:
        best = decompose(grid, search, query, cutoff, room, max_work, stop)
    while True:
        wanted_gap = max(task.tolerance - 2 * ROUNDING, 0) * best.lower + task.allowed_gap
        met = best.gap <= wanted_gap
        max_work = task.effort.spare_work if met else task.effort.max_work
        if best.gap <= min(wanted_gap, ROUNDING * best.lower) or cutoff < SMALLEST_CUTOFF:
            return best, True, cutoff
        if stop[0] or search.counters[WORK] >= max_work:
            return best, met, cutoff
        # The gap falls a little more slowly than the cut-off. Aiming low saves a whole further pass.
        cutoff *= 1e-2 if met else min(0.3, max(1e-3, (0.6 * wanted_gap / best.gap) ** 1.3))
        found = decompose(grid, search, query, cutoff, room, max_work, stop)
        if found.gap <= best.gap:
            best = found


def _slopes(block: Block, probability: Floats, found: Decomposition, met: Ints, method: Method) -> Slopes:
    """Birnbaum importance is U(down) − U(up): each the lower bound, plus at most the gap, in that case."""
    q, slope = probability[met], np.maximum(found.slope[met], 0)
    if method is Method.EXACT:
        return Slopes(block.events[met], q, slope, slope, slope)
    gap_if_up = np.divide(found.gap, 1 - q, out=np.ones_like(q), where=q < 1)
    most = np.clip(found.slope[met] + found.gap + found.gap_rise[met], 0, 1)
    return Slopes(block.events[met], q, np.clip(slope - gap_if_up, 0, most), np.minimum(slope, most), most)


def _estimate(found: Decomposition, slopes: Slopes, failures: Floats, all_failures: float) -> SupplyEstimate:
    """The frequency is Σ Birnbaum · failures, so its bounds follow from theirs."""
    matters = slopes.most > 0
    least, value, most = (float(b[matters] @ failures[matters]) for b in (slopes.least, slopes.value, slopes.most))
    if not found.gap:
        return SupplyEstimate(min(found.lower, 1.0), min(found.lower, 1.0), value, least, most)
    most += found.gap * max(all_failures - float(failures.sum()), 0)
    if math.isnan(all_failures):
        least = value = most = math.nan
    upper = min((found.lower + found.gap) * (1 + ROUNDING), 1.0)
    return SupplyEstimate(found.lower * (1 - ROUNDING), upper, value, least, most)
