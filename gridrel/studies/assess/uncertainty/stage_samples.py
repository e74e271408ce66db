"""Samples of one stage's unreliability and frequency: on its whole tree, or else on its leading cut sets."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats
from gridrel.ftgen import generate
from gridrel.ftgen.cut_sets import Request, cut_tasks, list_cut_sets
from gridrel.ftgen.model import LoadPoint, Stage, SupplyModel
from gridrel.ftgen.stage_solver import StageSolution
from gridrel.studies.assess.uncertainty.component_draws import Draws
from gridrel.trees.diagrams import bdd
from gridrel.trees.diagrams.circuit import Circuit
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.diagrams.frequency import probability_and_frequency
from gridrel.trees.tree import FaultTree, Gate

MOST_GATES = 2000
MOST_NODES = 2**17
MOST_CUT_SETS = 400
CUT_SET_TOLERANCE = 1e-4
CUT_SET_WORK = 3_000_000
CELLS_AT_ONCE = 2_000_000


class StageJob(NamedTuple):
    stage: Stage
    solution: StageSolution
    load: LoadPoint | None
    """One of the loads of a root stage. None for a stage below the root."""


class StageSamples(NamedTuple):
    figures: Floats
    """Rows of unreliability and frequency. The first column is nominal; a stage that is not sampled has no other."""
    left_out: float = 0.0
    """At most this much of the nominal unreliability is not on the sampled diagram."""
    whole: bool = True


class StageSampler:
    def __init__(self, model: SupplyModel, draws: Draws) -> None:
        self._model, self._draws = model, draws
        self._events = {event.name: event for event in model.events}
        self._too_wide: set[int] = set()

    def sample(self, job: StageJob, stop: Flags) -> StageSamples:
        estimate, block = job.solution.estimate, self._model.topology.home[job.stage.bus]
        nominal = np.array([[estimate.unreliability], [estimate.frequency]])
        if estimate.upper == 0 or estimate.lower == 1:
            return StageSamples(nominal)
        if stop[0]:
            return StageSamples(nominal, estimate.upper, False)
        writer = generate.TreeWriter(self._model, job.load or self._model.loads[0])
        if block not in self._too_wide:
            try:
                top = writer.of_stage(job.stage, MOST_GATES)
                return StageSamples(self._evaluate(*_solved(top, stop)))
            except (generate.TreeTooLargeError, bdd.TooLargeError):
                self._too_wide.add(block)  # its other stages would take as long to fail
        cut_sets, complete = self._cut_sets(job, stop)
        count = MOST_CUT_SETS
        while count and cut_sets and not stop[0]:
            with suppress(bdd.TooLargeError):
                figures = self._evaluate(*_solved(writer.from_cut_sets(cut_sets[:count]), stop))
                if complete and count >= len(cut_sets):
                    return StageSamples(figures)
                # The cut sets that are left out are taken to move in proportion to the leading ones.
                left_out = max(estimate.upper - figures[0, 0], 0.0)
                figures *= nominal / np.where(figures[:, :1] > 0, figures[:, :1], 1.0)
                figures[0] = np.minimum(figures[0], 1.0)
                return StageSamples(figures, left_out, False)
            count //= 4
        return StageSamples(nominal, estimate.upper, False)

    def _cut_sets(self, job: StageJob, stop: Flags) -> tuple[Sequence[Sequence[str]], bool]:
        """The likeliest, with one more than is used if there are more; and whether the search found all."""
        tasks = cut_tasks(self._model, {job.stage: job.solution}, Request(CUT_SET_TOLERANCE, CUT_SET_WORK))
        cuts = list_cut_sets(tasks, stop)[0]
        events, starts = tasks[0].block.events[cuts.listing.events], cuts.listing.starts
        leading = np.argsort(-cuts.listing.probability, kind="stable")[: MOST_CUT_SETS + 1]
        names = [[self._model.events[e].name for e in events[starts[at] : starts[at + 1]]] for at in leading]
        return names, cuts.complete

    def _evaluate(self, tree: FaultTree, diagram: Diagram) -> Floats:
        if not tree.events:
            return probability_and_frequency(diagram, np.zeros((0, 1)), np.zeros((0, 1)))
        events = [self._events[event.name] for event in tree.events]
        given = np.array([[event.probability] for event in events])
        # The repair time is kept, so a component's frequency moves with its unavailability.
        repairs = np.array([[event.frequency_per_year] for event in events]) / given
        multiples = [self._draws.multiples(event.name) for event in events]
        size, parts = max(CELLS_AT_ONCE // len(events), 1), []
        for start in range(0, self._draws.count + 1, size):
            drawn = np.minimum(given * np.array([row[start : start + size] for row in multiples]), 1.0)
            parts.append(probability_and_frequency(diagram, drawn, drawn * repairs))
        return np.concatenate(parts, axis=1)


def _solved(top: Gate, stop: Flags) -> tuple[FaultTree, Diagram]:
    tree = FaultTree("stage", top)
    return tree, bdd.build_diagram(Circuit(tree), MOST_NODES, stop)
