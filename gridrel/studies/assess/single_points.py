"""Which components cut loads off on their own."""

from typing import ClassVar

import pandas as pd

from gridrel.base.errors import some
from gridrel.ftgen.single_points import single_points
from gridrel.ftgen.solver import Solver
from gridrel.studies.results import NotedTable


class SinglePoints(NotedTable):
    """Each component's `loads`, `peak_mw` and `customers` cut off, by falling `expected_mw` (MW times probability)."""

    _metadata: ClassVar[list[str]] = [*NotedTable._metadata, "exposed_loads", "complete"]
    exposed_loads: tuple[str, ...]
    """The loads with a single point of failure other than their own bus."""
    complete: bool


def find_single_points(solver: Solver) -> SinglePoints:
    model = solver.model
    of_event, counts = single_points(model, solver.run)
    order = sorted(of_event, key=lambda event: (-float(f"{of_event[event].expected_mw:.9e}"), event))
    found = [of_event[event] for event in order]
    names = [model.events[event].name for event in order]
    table = SinglePoints(
        {
            "name": names,
            "kind": [model.events[event].kind for event in order],
            "loads": [each.loads for each in found],
            "peak_mw": [each.peak_mw for each in found],
            "customers": pd.array([each.customers for each in found], dtype="Int64"),
            "expected_mw": [each.expected_mw for each in found],
            "load_names": [some(each.first_names, total=each.loads) for each in found],
        },
        index=names,
    )
    failing = set(names)
    exposed = []
    for load in model.loads:
        own_bus = 1 if model.bus_names[load.bus] in failing else 0
        if counts.get(load.name, 0) > own_bus:
            exposed.append(load.name)
    table.exposed_loads = tuple(exposed)
    table.complete = solver.run.stopped_by is None
    table.notes = () if table.complete else (f"Stopped by {solver.run.stopped_by}, so there may be more.",)
    return table
