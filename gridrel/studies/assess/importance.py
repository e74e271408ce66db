"""Which components matter most, to one load or to the system."""

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.ftgen.importance import LOWER, UPPER, VALUE, importance
from gridrel.ftgen.model import LoadPoint
from gridrel.ftgen.solver import Solver
from gridrel.studies.results import Importance


def rank_components(solver: Solver, load: LoadPoint | None) -> Importance:
    model = solver.model
    if load is not None:
        weights = {load.name: 1.0}
    elif total_mw := sum(each.peak_mw for each in model.loads):
        weights = {each.name: each.peak_mw / total_mw for each in model.loads}
    else:
        raise InputError(Problem("Every load has a peak of 0 MW, so none can be weighted", "Name a load"))
    measures = importance(solver, weights)

    # Rounded, so that twins such as parallel lines keep the order of the case.
    keys = [[-float(f"{x:.9e}") for x in measures[key][VALUE].tolist()] for key in ("birnbaum", "fussell_vesely")]
    order = np.lexsort(keys)
    names = [model.events[event].name for event in order]
    columns = {"name": names, "kind": [model.events[event].kind for event in order]}
    values = {key: measure[VALUE, order] for key, measure in measures.items()}
    bounds = {
        f"{key}_{side}": measure[row, order]
        for key, measure in measures.items()
        for side, row in (("lower", LOWER), ("upper", UPPER))
    }
    table = Importance({**columns, **values, **bounds}, index=names)
    table.load = None if load is None else load.name

    doubt = max(
        np.max(np.nan_to_num(measures[key][UPPER] - measures[key][LOWER]), initial=0.0)
        for key in ("fussell_vesely", "criticality")
    )
    accuracy = (
        "The measures are exact."
        if doubt == 0
        else f"Fussell-Vesely and criticality are within {doubt:.1e}; the JSON has bounds on each measure."
    )
    stopped = (f"Stopped by {solver.run.stopped_by}.",) if solver.run.stopped_by else ()
    never_lost = np.isnan(measures["criticality"][VALUE]).any()
    undefined = ("The unreliability is 0, so the ratios to it are unknown.",) if never_lost else ()
    table.notes = (*stopped, accuracy, *undefined)
    return table
