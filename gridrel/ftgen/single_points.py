"""The cut sets of one event, for all loads at once and in time linear in the number of stages."""

from collections import defaultdict
from dataclasses import dataclass, field

from gridrel.base.parallel import Run
from gridrel.ftgen.cut_sets import CutTask, Request, list_single_events
from gridrel.ftgen.model import Stage, SupplyModel, feeder_stage

NAMED_LOADS = 5


@dataclass
class Exposure:
    """The loads that something cuts off."""

    loads: int = 0
    peak_mw: float = 0.0
    customers: float = 0.0
    expected_mw: float = 0.0
    first_names: list[str] = field(default_factory=list)

    def add(self, other: "Exposure", probability: float = 0.0) -> None:
        self.loads += other.loads
        self.peak_mw += other.peak_mw
        self.customers += other.customers
        self.expected_mw += probability * other.peak_mw
        self.first_names += other.first_names[: NAMED_LOADS - len(self.first_names)]


def single_points(model: SupplyModel, run: Run) -> tuple[dict[int, Exposure], dict[str, int]]:
    """What each event cuts off on its own, and how many such events each load has."""
    loads = model.loads
    buses = model.buses_feeding(loads)
    roots = {load.name: model.root_stage(load) for load in loads}
    stages = [*map(feeder_stage, buses), *dict.fromkeys(roots.values())]
    request = Request(0.0, max_order=1)
    tasks = [
        CutTask(model.block(model.topology.home[s.bus]), model.position[s.bus], s.demand, 0, request) for s in stages
    ]
    singles = dict(zip(stages, run.map(list_single_events, tasks, "Finding single points of failure"), strict=True))

    behind: dict[Stage, Exposure] = defaultdict(Exposure)
    below: dict[int, Exposure] = defaultdict(Exposure)
    served = [load for load in loads if singles[roots[load.name]] is not None]
    for load in served:
        own = Exposure(1, load.peak_mw, load.customers, 0.0, [load.name])
        behind[roots[load.name]].add(own)
        below[load.bus].add(own)
    for bus in reversed(buses):
        behind[feeder_stage(bus)] = below[bus]
        below[model.feeding_bus(bus)].add(below[bus])

    of_event: dict[int, Exposure] = defaultdict(Exposure)
    for stage, exposure in behind.items():
        if exposure.loads:
            for event, probability in (singles[stage] or {}).items():
                of_event[event].add(exposure, probability)
    on_way: dict[int, int] = {}
    for bus in buses:
        on_way[bus] = on_way.get(model.feeding_bus(bus), 0) + len(singles[feeder_stage(bus)] or ())
    counts = {load.name: on_way.get(load.bus, 0) + len(singles[roots[load.name]] or ()) for load in served}
    return of_event, counts
