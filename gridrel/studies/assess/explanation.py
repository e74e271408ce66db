"""Why a load is lost, at a size that fits a page and a cost that allows many pages."""

from typing import NamedTuple

from gridrel.ftgen.solver import Solver
from gridrel.studies.assess.cut_sets import CutSets, find_cut_sets
from gridrel.studies.assess.fault_trees import build_fault_tree
from gridrel.studies.assess.importance import rank_components
from gridrel.studies.assess.single_points import SinglePoints, find_single_points
from gridrel.studies.results import Importance
from gridrel.trees import FaultTree

LISTING_WORK = 3_000_000
MAX_GATES = 1500
CUT_SETS_IN_TREE = 40


class Explanation(NamedTuple):
    cut_sets: CutSets
    importance: Importance
    tree: FaultTree


class Explainer:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver

    @property
    def stopped_by(self) -> str | None:
        return self._solver.run.stopped_by

    def single_points(self) -> SinglePoints:
        return find_single_points(self._solver)

    def system_importance(self) -> Importance | None:
        weighted = any(load.peak_mw for load in self._solver.model.loads)
        return rank_components(self._solver, None) if weighted else None

    def load(self, name: str) -> Explanation:
        solver, load = self._solver, self._solver.model.load(name)
        cut_sets = find_cut_sets(solver, load, None, None, LISTING_WORK)
        tree = build_fault_tree(solver, load, MAX_GATES, cut_sets, CUT_SETS_IN_TREE)
        return Explanation(cut_sets, rank_components(solver, load), tree)
