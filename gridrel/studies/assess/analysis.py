"""The questions that can be asked of one network under one supply rule."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from gridrel.base.parallel import CTRL_C, Run
from gridrel.ftgen.model import SupplyModel
from gridrel.ftgen.solver import Solver
from gridrel.networks import Network
from gridrel.studies import statements
from gridrel.studies.assess.cut_sets import CutSets, find_cut_sets
from gridrel.studies.assess.explanation import Explainer
from gridrel.studies.assess.fault_trees import MAX_GATES, build_fault_tree
from gridrel.studies.assess.importance import rank_components
from gridrel.studies.assess.single_points import SinglePoints, find_single_points
from gridrel.studies.results import Importance
from gridrel.studies.settings import Settings
from gridrel.trees import FaultTree

if TYPE_CHECKING:
    from gridrel.studies.assess.uncertainty.ranges import Ranges

DEFAULT_SAMPLES = 10_000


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
        """Doubts about the input and the choice of study, and why a load, or any load, is never served."""
        model = self.model()
        loads = model.loads if load is None else [model.load(load)]
        return (
            *self.network.warnings,
            *statements.protection_warnings(self.network),
            *statements.unsupplied_warnings(model, loads),
        )

    def cut_sets(
        self, load: str, *, max_order: int | None = None, min_probability: float | None = None, units: bool = False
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

    def uncertainty(self, *, samples: int = DEFAULT_SAMPLES, seed: int = 0) -> "Ranges":
        # Imported here, so that an assessment without ranges starts sooner.
        from gridrel.studies.assess.uncertainty.ranges import find_ranges

        with self.solver(units=True, thrifty=True) as solver:
            return find_ranges(solver, samples, seed)

    @contextmanager
    def explainer(self) -> Iterator[Explainer]:
        """Many questions under one time limit. Ctrl-C abandons them all."""
        with self.solver() as solver:
            yield Explainer(solver)
            if solver.run.stopped_by == CTRL_C:
                raise KeyboardInterrupt
