"""Which loads are served in one given state of a network."""

from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass

from gridrel.ftgen.model import LoadPoint, SupplyModel
from gridrel.ftgen.rules import Supply
from gridrel.networks.islands import find_islands


@dataclass
class IslandGeneration:
    total_mw: float = 0.0
    largest_plant_mw: float = 0.0
    capacity: int = 0
    """What one load can draw under the supply rule, on the model's integer scale."""


class Islands:
    """The islands left when the buses, branches and units named in `out` are out of service."""

    def __init__(self, model: SupplyModel, out: Set[str]) -> None:
        self._model = model
        dead = {model.bus_number[name] for name in out if name in model.bus_number}
        if out:
            ends = [pair for name, pair in model.branch_ends.items() if name not in out and dead.isdisjoint(pair)]
            self._island_of = list(find_islands(range(len(model.bus_number)), ends).values())
        else:  # each island of the intact network has one root block
            self._island_of = [model.topology.home[bus] for bus in model.anchor]
        self._islands: dict[int, IslandGeneration] = defaultdict(IslandGeneration)
        for bus in model.plants_at.keys() - dead:
            island = self._islands[self._island_of[bus]]
            for units in model.plants_at[bus].values():
                sizes_mw = [unit.capacity_mw for unit in units if unit.name not in out]
                size = sum(map(model.capacities.of, sizes_mw))
                island.total_mw += sum(sizes_mw)
                island.largest_plant_mw = max(island.largest_plant_mw, sum(sizes_mw))
                pooled = model.supply is Supply.POOLED
                island.capacity = island.capacity + size if pooled else max(island.capacity, size)

    def of(self, load: LoadPoint) -> IslandGeneration:
        return self._islands[self._island_of[load.bus]]

    def serves(self, load: LoadPoint) -> bool:
        return self.of(load).capacity >= self._model.capacities.demand(load.peak_mw)
