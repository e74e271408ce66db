"""How reliable is the supply to each load, and why?"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gridrel.base.errors import some
from gridrel.base.parallel import CTRL_C, Run
from gridrel.base.words import counted
from gridrel.ftgen.cut_sets import CutSum, Request, cut_tasks, sum_cut_sets
from gridrel.ftgen.model import SupplyModel, feeder_stage
from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S, DEFAULT_TOLERANCE, Method, Supply
from gridrel.ftgen.solver import NEGLIGIBLE, Solution, Solver
from gridrel.networks import Network
from gridrel.studies import statements
from gridrel.studies.assess.cut_sets import CutSets, find_cut_sets
from gridrel.studies.assess.explanation import Explainer
from gridrel.studies.assess.fault_trees import MAX_GATES, build_fault_tree
from gridrel.studies.assess.importance import rank_components
from gridrel.studies.assess.single_points import SinglePoints, find_single_points
from gridrel.studies.assess.uncertainty.ranges import DEFAULT_SAMPLES, Ranges, find_ranges
from gridrel.studies.indices import indices
from gridrel.studies.loading import load
from gridrel.studies.results import Importance, LoadPointResult
from gridrel.studies.settings import Settings
from gridrel.trees import FaultTree

RARE_EVENT_WORK = 3_000_000


@dataclass(frozen=True, eq=False)
class Analysis:
    """A network and the settings under which it is studied. Each question solves just what it needs."""

    network: Network
    settings: Settings
    _models: dict[bool, SupplyModel] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        self.network._require_outage_data()

    def model(self, units: bool = False) -> SupplyModel:
        if units not in self._models:
            supply, close_ties = self.settings.supply, self.settings.close_ties
            self._models[units] = SupplyModel(self.network, supply, close_ties=close_ties, units=units)
        return self._models[units]

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        return statements.assumptions(self.model())

    @contextmanager
    def solver(self, units: bool = False, thrifty: bool = False) -> Iterator[Solver]:
        with Run(self.settings.time_limit_s, self.settings.scheduler) as run:
            yield Solver(self.model(units), self.settings.method, self.settings.tolerance, run, thrifty=thrifty)

    def warnings(self, load: str | None = None) -> tuple[str, ...]:
        """Doubts about the input, and why a load, or any load, is never served."""
        model = self.model()
        loads = self.network.loads if load is None else [model.load(load)]
        return (*self.network.warnings, *statements.unsupplied_warnings(model, loads))

    def cut_sets(
        self,
        load: str,
        *,
        max_order: int | None = None,
        min_probability: float | None = None,
        units: bool = False,
    ) -> CutSets:
        """A load's minimal cut sets. With `units`, plants are expanded into their units."""
        with self.solver(units) as solver:
            return find_cut_sets(solver, solver.model.load(load), max_order, min_probability)

    def importance(self, load: str | None = None, *, units: bool = False) -> Importance:
        """The importance of each component that has outage data: to one load, or to all by their peak MW."""
        with self.solver(units) as solver:
            return rank_components(solver, None if load is None else solver.model.load(load))

    def fault_tree(self, load: str, *, units: bool = False, max_gates: int = MAX_GATES) -> FaultTree:
        """A load's fault tree. With `units`, each plant is a threshold gate over its units."""
        with self.solver(units) as solver:
            return build_fault_tree(solver, solver.model.load(load), max_gates)

    def single_points(self) -> SinglePoints:
        with self.solver() as solver:
            return find_single_points(solver)

    def uncertainty(self, *, samples: int = DEFAULT_SAMPLES, seed: int = 0) -> Ranges:
        with self.solver(units=True, thrifty=True) as solver:
            return find_ranges(solver, samples, seed)

    @contextmanager
    def explainer(self) -> Iterator[Explainer]:
        """Many questions under one time limit. Ctrl-C abandons them all."""
        with self.solver() as solver:
            yield Explainer(solver)
            if solver.run.stopped_by == CTRL_C:
                raise KeyboardInterrupt

    def assess(self, thrifty: bool = False) -> "Assessment":
        """With `thrifty`, little is spent beyond the tolerance, and nothing on rare-event sums."""
        with self.solver(thrifty=thrifty) as solver:
            solution = solver.solve(self.network.loads)
            stopped_by = solver.run.stopped_by
            return self._assessment(solution, _rare_event_sums(solver, solution), stopped_by)

    def _assessment(self, solution: Solution, sums: list[CutSum], stopped_by: str | None) -> "Assessment":
        estimates = solution.loads.values()
        unreliability = np.array([(e.lower, e.unreliability, e.upper) for e in estimates]).T
        frequency = np.array([(e.frequency_lower, e.frequency, e.frequency_upper) for e in estimates]).T
        found = indices(self.network, unreliability, frequency, statements.why_no_frequency(self.model()))
        gaps = np.array([estimate.gap / estimate.upper if estimate.gap else 0.0 for estimate in estimates])
        converged = np.array([e.gap <= self.settings.tolerance * e.lower * (1 + 1e-9) for e in estimates])
        loads = found.loads.assign(
            rare_event_sum=[each.total for each in sums],
            rare_event_complete=[each.complete for each in sums],
            method=np.where(gaps == 0, Method.EXACT.value, Method.BOUNDED.value),
            converged=converged,
        )

        accuracy = "Every unreliability is exact."
        if gaps.any():
            accuracy = (
                f"Guaranteed bounds for {counted(int((gaps > 0).sum()), 'load')} of {len(gaps):,}. "
                f"The widest relative gap is {gaps.max():.1e}, and the figures are midpoints."
            )
        warnings = list(self.warnings())
        if not converged.all():
            negligible = loads["upper"][~converged].max() < 2 * NEGLIGIBLE
            reason = f"Below {2 * NEGLIGIBLE:g} the work is limited" if negligible else "Out of room to search"
            warnings.append(
                f"{f'Stopped by {stopped_by}' if stopped_by else reason}: "
                f"{counted(int((~converged).sum()), 'load')} did not reach the tolerance "
                f"({some(loads['name'][~converged], 3)}). Their bounds hold, but are wider."
            )
        elif self.settings.method is Method.EXACT and gaps.any():
            warnings.append("The network is too wide for the exact method, so the bounded one was used.")
        return Assessment(
            network=self.network,
            _indices=replace(found, loads=loads),
            accuracy=accuracy,
            assumptions=(*self.assumptions, *found.assumptions),
            warnings=tuple(warnings),
            settings=self.settings,
            stopped_by=stopped_by if stopped_by == CTRL_C or not converged.all() else None,
            _analysis=self,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(LoadPointResult):
    """Each load's and the system's indices. Cut sets, importance and trees are worked out on request."""

    settings: Settings
    stopped_by: str | None
    """Ctrl-C, or the time limit if it came before every load met the tolerance."""
    _analysis: Analysis

    def cut_sets(
        self,
        load: str,
        *,
        max_order: int | None = None,
        min_probability: float | None = None,
        units: bool = False,
    ) -> CutSets:
        """A load's minimal cut sets. With `units`, plants are expanded into their units."""
        return self._analysis.cut_sets(load, max_order=max_order, min_probability=min_probability, units=units)

    def importance(self, load: str | None = None, *, units: bool = False) -> Importance:
        """The importance of each component that has outage data: to one load, or to all by their peak MW."""
        return self._analysis.importance(load, units=units)

    def fault_tree(self, load: str, *, units: bool = False, max_gates: int = MAX_GATES) -> FaultTree:
        """A load's fault tree. With `units`, each plant is a threshold gate over its units."""
        return self._analysis.fault_tree(load, units=units, max_gates=max_gates)

    def single_points(self) -> SinglePoints:
        """The components whose failure alone cuts off a load, with what each takes out."""
        return self._analysis.single_points()

    def uncertainty(self, *, samples: int = DEFAULT_SAMPLES, seed: int = 0) -> Ranges:
        """The range of each load's unreliability and of the system's indices, from the components' error factors."""
        return self._analysis.uncertainty(samples=samples, seed=seed)


def assess(
    network: object,
    *,
    supply: str = Supply.PLANT,
    close_ties: bool = False,
    method: str = Method.AUTO,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    scheduler: str | None = None,
) -> Assessment:
    """Assess every load of a Network, or of anything that `gridrel.load` reads.

    `supply` is 'plant', 'pooled' or 'connected'. `tolerance` is the relative gap that bounds must reach where
    the exact method is too costly. At `time_limit_s`, or on Ctrl-C, the bounds reached so far are returned.
    `scheduler` is the address of a Dask scheduler to do the work.

    >>> round(assess("rbts").system["saifi"].item(), 6)
    0.484225
    """
    settings = Settings.of(supply, close_ties, method, tolerance, time_limit_s, scheduler)
    return Analysis(load(network), settings).assess()


def _rare_event_sums(solver: Solver, solution: Solution) -> list[CutSum]:
    """The sum over each load's minimal cut sets: over the leading ones, where there are many."""
    model, unknown = solver.model, CutSum(np.nan, False)
    if solver.run.stopped_by or solver.thrifty:
        return [unknown] * len(solution.loads)
    stages = {stage: solved for stage, solved in solution.stages.items() if solved.finished}
    tasks = cut_tasks(model, stages, Request(solver.tolerance, RARE_EVENT_WORK))
    of_stage = dict.fromkeys(solution.stages, unknown)
    of_stage.update(zip(stages, solver.run.map(sum_cut_sets, tasks, "Summing cut sets"), strict=True))
    nothing = CutSum(0.0, True)
    of_bus: dict[int, CutSum] = {}
    for bus in solution.feeders:
        of_bus[bus] = of_stage[feeder_stage(bus)].in_series(of_bus.get(model.feeding_bus(bus), nothing))
    return [
        of_bus.get(model.bus_number[model.load(name).bus], nothing).in_series(of_stage[root])
        for name, root in solution.roots.items()
    ]
