"""Solve the stages of a model, each once and by the method that suits it, and join them into loads."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gridrel.base.parallel import Run
from gridrel.ftgen.blocks.sweep_plan import SweepPlan, plan_sweep
from gridrel.ftgen.estimate import SupplyEstimate
from gridrel.ftgen.model import LoadPoint, Stage, SupplyModel, feeder_stage
from gridrel.ftgen.rules import Method
from gridrel.ftgen.stage_solver import ROUNDING, Effort, StageSolution, StageTask, solve_stages

EXACT_STATES = 100_000_000
"""What the exact method may spend on one block before the bounded one is preferred: a few seconds."""
FIRST_STATES = 6_000_000
MAX_STATES = 24_000_000
"""The size of one diagram, which keeps a thread under about 1 GB."""
FIRST_WORK = 4_000_000
"""What the bounded method may spend on one stage in the first round. Work is counted in buses visited."""
FIRST_ROUND_WORK = 400_000_000
SPARE_WORK = 40_000_000
ROUND_GROWTH = 8
THRIFT = 30
"""How many times less a thrifty solver spends on going beyond the tolerance."""
NEGLIGIBLE = 1e-18
"""An unreliability known to be below this gets a second or so of work, and no more."""


@dataclass(frozen=True)
class Solution:
    loads: Mapping[str, SupplyEstimate]
    stages: Mapping[Stage, StageSolution]
    roots: Mapping[str, Stage]
    feeders: Mapping[int, SupplyEstimate]
    """From each bus on the way to a load up to the root block. A bus comes after the one that feeds it."""


@dataclass(frozen=True)
class Solver:
    """Solves loads of one model. `wants_slopes` keeps Birnbaum importances; `perfect_event` never happens."""

    model: SupplyModel
    method: Method
    tolerance: float
    run: Run
    wants_slopes: bool = False
    perfect_event: int = -1
    max_rounds: int = 12
    thrifty: bool = False
    """Spend less on going beyond the tolerance, for a study that solves many networks."""

    def solve(self, loads: Sequence[LoadPoint]) -> Solution:
        model = self.model
        buses = model.buses_feeding(loads)
        stages = self._solve_stages({feeder_stage(bus): 0.0 for bus in buses}, "Solving feeders")
        feeders: dict[int, SupplyEstimate] = {}
        for bus in buses:
            above = feeders.get(model.feeding_bus(bus), SupplyEstimate())
            feeders[bus] = stages[feeder_stage(bus)].estimate.in_series(above)

        roots = {load.name: model.root_stage(load) for load in loads}
        ways = {load.name: feeders.get(load.bus, SupplyEstimate()) for load in loads}
        allowed_gaps: dict[Stage, float] = {}
        for name, stage in roots.items():
            unused = max((self.tolerance - 2 * ROUNDING) * ways[name].lower - ways[name].gap, 0.0)
            allowed_gaps[stage] = min(unused, allowed_gaps.get(stage, math.inf))
        stages |= self._solve_stages(allowed_gaps, "Solving load points")
        estimates = {name: ways[name].in_series(stages[stage].estimate) for name, stage in roots.items()}
        return Solution(estimates, stages, roots, feeders)

    def _solve_stages(self, allowed_gaps: Mapping[Stage, float], description: str) -> dict[Stage, StageSolution]:
        """Work in rounds of growing effort, so that a hard stage cannot use up the time of the easy ones."""
        model, home = self.model, self.model.topology.home
        stage_counts = Counter(home[stage.bus] for stage in allowed_gaps)
        shapes = {number: model.block(number).shape for number in stage_counts}
        plan_of = {
            shape: None if self.method is Method.BOUNDED else plan_sweep(shape) for shape in set(shapes.values())
        }
        plans = {number: plan_of[shape] for number, shape in shapes.items()}
        solved: dict[Stage, StageSolution] = {}
        pending = sorted(allowed_gaps)
        for round_number in range(self.max_rounds):
            tasks = []
            for stage in pending:
                effort = self._effort(stage, plans[home[stage.bus]], stage_counts[home[stage.bus]], round_number)
                if stage in solved:
                    effort = effort._replace(first_cutoff=solved[stage].cutoff)
                tasks.append(self._task(stage, allowed_gaps[stage], effort))
            for stage, solution in zip(pending, self.run.map(solve_stages, tasks, description), strict=True):
                if solution.finished or stage not in solved or solution.estimate.gap < solved[stage].estimate.gap:
                    solved[stage] = solution
            pending = [] if self.run.stopped_by else [stage for stage in pending if not solved[stage].finished]
            if all(task.effort.max_work > FIRST_WORK for task in tasks):
                pending = [stage for stage in pending if solved[stage].estimate.upper >= NEGLIGIBLE]
            description = "Narrowing the hardest bounds"
        return solved

    def _task(self, stage: Stage, allowed_gap: float, effort: Effort) -> StageTask:
        block, bus = self.model.block(self.model.topology.home[stage.bus]), self.model.position[stage.bus]
        return StageTask(
            block, bus, stage.demand, self.tolerance, allowed_gap, effort, self.wants_slopes, self.perfect_event
        )

    def _effort(self, stage: Stage, plan: SweepPlan | None, peers: int, round_number: int) -> Effort:
        """What each method may spend on one of the `peers` stages of a block."""
        work = min(FIRST_WORK, FIRST_ROUND_WORK // peers) * ROUND_GROWTH**round_number
        states = MAX_STATES if round_number else FIRST_STATES
        if plan is None or round_number > 1:  # by then the exact method has had all the room there is
            return Effort(work)
        if self.method is Method.EXACT:
            return Effort(work) if round_number else Effort(work, 0, plan, MAX_STATES, exact_first=True)
        expected = plan.expected_states
        if self.model.block(self.model.topology.home[stage.bus]).shape.adds_capacity(stage.demand):
            expected *= self.model.sums_below(stage) ** 1.5
        # A block this narrow is nearly exact by the bounded method too, for little more work.
        share = peers * (THRIFT if self.thrifty else 1)
        spare_work = min(SPARE_WORK // share, FIRST_WORK)
        if expected > states:
            return Effort(work, spare_work)
        if expected * share <= EXACT_STATES:
            return Effort(work, spare_work, plan, states, exact_first=True)
        # Where sources are near, bounds are far cheaper. Trying them first at most doubles the cost.
        return Effort(work if round_number else int(expected), spare_work, plan, states)
