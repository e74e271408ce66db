"""Which loads are served in one given state of a network."""

from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass

from gridrel.ftgen.model import SupplyModel
from gridrel.ftgen.rules import Supply
from gridrel.ftgen.topology import split_into_blocks
from gridrel.networks import Load


@dataclass
class Island:
    total_mw: float = 0.0
    largest_plant_mw: float = 0.0
    capacity: int = 0
    """What one load can draw under the supply rule, on the model's integer scale."""


class Islands:
    """The islands left when the buses, branches and units named in `out` are."""

    def __init__(self, model: SupplyModel, out: Set[str]) -> None:
        self._model = model
        dead = {model.bus_number[name] for name in out if name in model.bus_number}
        topology = model.topology
        if out:
            ends = [pair for name, pair in model.branch_ends.items() if name not in out and dead.isdisjoint(pair)]
            topology = split_into_blocks(len(model.bus_number), ends, ())
        self._joined = [topology.home[bus] for bus in topology.anchors()]
        self._islands: dict[int, Island] = defaultdict(Island)
        for bus in model.plants_at.keys() - dead:
            island = self._islands[self._joined[bus]]
            for units in model.plants_at[bus].values():
                sizes_mw = [unit.capacity_mw for unit in units if unit.name not in out]
                size = sum(map(model.capacities.of, sizes_mw))
                island.total_mw += sum(sizes_mw)
                island.largest_plant_mw = max(island.largest_plant_mw, sum(sizes_mw))
                pooled = model.supply is Supply.POOLED
                island.capacity = island.capacity + size if pooled else max(island.capacity, size)

    def of(self, load: Load) -> Island:
        return self._islands[self._joined[self._model.bus_number[load.bus]]]

    def serves(self, load: Load) -> bool:
        return self.of(load).capacity >= self._model.capacities.demand(load.peak_mw)
