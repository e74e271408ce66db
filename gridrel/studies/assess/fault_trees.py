"""A load's fault tree: whole if it fits, and otherwise from its leading cut sets."""

from gridrel.ftgen.generate import TreeTooLargeError, TreeWriter
from gridrel.ftgen.model import LoadPoint
from gridrel.ftgen.solver import Solver
from gridrel.studies import statements
from gridrel.studies.assess.cut_sets import CutSets, find_cut_sets
from gridrel.trees import FaultTree

MAX_GATES = 50_000


def build_fault_tree(
    solver: Solver, load: LoadPoint, max_gates: int, cut_sets: CutSets | None = None, max_cut_sets: int = MAX_GATES
) -> FaultTree:
    model = solver.model
    writer, notes = TreeWriter(model, load), statements.assumptions(model)
    try:
        return FaultTree(load.name, writer.from_connectivity(max_gates), notes)
    except TreeTooLargeError:
        cut_sets = find_cut_sets(solver, load, None, None) if cut_sets is None else cut_sets
    count = min(max_gates, max_cut_sets)
    kept, dropped = cut_sets.iloc[:count], cut_sets.iloc[count:]
    complete = cut_sets.complete and dropped.empty
    note = "The full tree is too large to write out, so this one is written from "
    if complete:
        note += f"all {len(kept):,} minimal cut sets, which is equivalent."
    else:
        missing = cut_sets.omitted_probability + dropped["probability"].sum()
        note += f"the {len(kept):,} leading cut sets. Its probability is too low by at most {missing:.2e}."
    return FaultTree(load.name, writer.from_cut_sets(kept["events"].tolist()), (note, *notes), complete)
