"""A network under a supply rule: its failure events, and the stages through which each load is fed."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.ftgen.blocks.block import Block, BlockShape, BlockSource, PlantTables
from gridrel.ftgen.capacity import MAX_DEMAND_LEVELS, Capacities, outage_figures
from gridrel.ftgen.rules import Supply
from gridrel.ftgen.topology import ROOT, BlockTree, split_into_blocks
from gridrel.networks import Network
from gridrel.networks.components import Generator
from gridrel.networks.switch_outages import series_switches
from gridrel.trees.threshold import ShortfallTable


class FailureEvent(NamedTuple):
    """An independent failure. The figures of a plant are NaN here, as they depend on the load."""

    name: str
    kind: str
    probability: float
    frequency_per_year: float


class LoadPoint(NamedTuple):
    """A load, with its bus by number. `customers` is NaN where it is not known."""

    name: str
    bus: int
    peak_mw: float
    customers: float


class Stage(NamedTuple):
    """Getting `demand` to `bus` across that bus's block. Loads that share a stage share its solution."""

    bus: int
    demand: int


class SupplyModel:
    """With `units`, each unit is an event; otherwise a plant is one event wherever that is exact."""

    def __init__(self, network: Network, supply: Supply, *, close_ties: bool = False, units: bool = False):
        self.network, self.supply, self.close_ties, self.units = network, supply, close_ties, units
        arrays = network._arrays
        self.loads = list(map(LoadPoint, *(arrays.loads[column].tolist() for column in LoadPoint._fields)))
        self._load_named = {load.name: load for load in self.loads}
        self.capacities = Capacities(supply, max(load.peak_mw for load in self.loads))
        self.bus_names: list[str] = arrays.buses["name"].tolist()
        self.bus_number = {name: number for number, name in enumerate(self.bus_names)}
        self.has_open_ties = not close_ties and bool(arrays.switches["normally_open"].any())
        closed = arrays.branches["from_bus"] != arrays.branches["to_bus"]
        if self.has_open_ties:
            closed[arrays.switches["branch"][arrays.switches["normally_open"]]] = False
        names, from_bus, to_bus = (arrays.branches[key][closed].tolist() for key in ("name", "from_bus", "to_bus"))
        self.branch_ends = dict(zip(names, zip(from_bus, to_bus, strict=True), strict=True))
        self.plants_at: dict[int, dict[str, list[Generator]]] = {}
        for unit in sorted(network.generators, key=lambda unit: -unit.capacity_mw):
            if unit.capacity_mw > 0:
                self.plants_at.setdefault(self.bus_number[unit.bus], {}).setdefault(unit.plant, []).append(unit)

        self.switches = series_switches(arrays, close_ties=close_ties)
        self.events: list[FailureEvent] = []
        self.causes: dict[str, list[int]] = {}
        """The events that take out each bus, branch, unit, and plant that is one event."""
        self.whole_plants: dict[str, ShortfallTable | None] = {}
        """The plants that are one event, with a table where they have several units."""
        self._list_events()

        self.topology = self._split()
        self.block_branches: list[list[str]] = [[] for _ in self.topology.buses]
        for name, ends in self.branch_ends.items():
            self.block_branches[self.topology.block_of_branch(ends)].append(name)
        self.position = {bus: at for buses in self.topology.buses for at, bus in enumerate(buses)}
        self.anchor = self.topology.anchors()
        self._blocks: dict[int, Block] = {}
        self._shapes: dict[object, BlockShape] = {}
        self._levels: dict[int, tuple[int, Sequence[int]]] = {}

    def load(self, name: str) -> LoadPoint:
        if name not in self._load_named:
            raise InputError(Problem(f"{self.network.name} has no load '{name}'", suggest(name, self._load_named)))
        return self._load_named[name]

    def feeding_bus(self, bus: int) -> int:
        return self.topology.feeding_bus[self.topology.home[bus]]

    def buses_feeding(self, loads: Sequence[LoadPoint]) -> list[int]:
        """The buses at which the loads' supply leaves each block below the root, from the root down."""
        buses: set[int] = set()
        for load in loads:
            bus = load.bus
            while bus != self.anchor[bus] and bus not in buses:
                buses.add(bus)
                bus = self.feeding_bus(bus)
        return sorted(buses, key=lambda bus: (self.topology.home[bus], bus))

    def root_stage(self, load: LoadPoint) -> Stage:
        """The stage that generates a load's supply, with the demand raised to the next possible sum."""
        bus = self.anchor[load.bus]
        smallest, levels = self._demand_levels(self.topology.home[bus])
        demand = max(self.capacities.demand(load.peak_mw), smallest)
        return Stage(bus, levels[bisect_left(levels, demand)] if levels else demand)

    def sums_below(self, stage: Stage) -> float:
        """How many sums of capacity fall short of a root stage's demand."""
        _, levels = self._demand_levels(self.topology.home[stage.bus])
        return max(bisect_left(levels, stage.demand), 1) if levels else MAX_DEMAND_LEVELS

    def island_plants(self, bus: int) -> list[list[Generator]]:
        """The units of every plant that a bus reaches with all components up."""
        buses = self.topology.buses[self.topology.home[self.anchor[bus]]]
        return [units for other in buses for units in self.plants_at.get(other, {}).values()]

    def probability(self, event: int, demand: int) -> float:
        table = self.whole_plants.get(self.events[event].name)
        if table is None:
            return self.events[event].probability
        return float(table.probability[np.searchsorted(table.levels, demand)])

    def block(self, number: int) -> Block:
        if number not in self._blocks:
            self._blocks[number] = self._build_block(number)
        return self._blocks[number]

    def _list_events(self) -> None:
        arrays = self.network._arrays
        for plain_kind, table in (("bus", arrays.buses), ("branch", arrays.branches)):
            columns = (table[key].tolist() for key in ("name", "kind", "unavailability", "frequency_per_year"))
            for name, kind, probability, frequency in zip(*columns, strict=True):
                self._add_event(name, kind or plain_kind, probability, frequency)
        for switch in self.switches:
            self.causes[arrays.branches["name"][switch.branch]].append(len(self.events))
            self.events.append(FailureEvent(switch.name, switch.kind, switch.unavailability, switch.frequency_per_year))
        modes = [mode for mode in self.network.common_modes if mode.outage is not None]
        shared = {member for mode in modes for member in mode.members}
        for bus_number in sorted(self.plants_at):
            for plant, units in self.plants_at[bus_number].items():
                # A plant that shares a cause with something else is not an independent event.
                whole = not self.units and self.supply is not Supply.POOLED
                if not (whole and shared.isdisjoint(u.name for u in units) and self._add_plant(plant, units)):
                    for unit in units:
                        self._add_event(unit.name, "unit", *outage_figures(unit.outage, math.nan))
        for mode in modes:
            self._add_event(mode.name, "common mode", *outage_figures(mode.outage))
            for member in dict.fromkeys(mode.members):
                self.causes.setdefault(member, []).append(len(self.events) - 1)

    def _add_event(self, name: str, kind: str, probability: float, frequency_per_year: float) -> None:
        """A component without outage data has a probability of NaN, and gets no event."""
        self.causes[name] = []
        if not math.isnan(probability):
            self.causes[name].append(len(self.events))
            self.events.append(FailureEvent(name, kind, probability, frequency_per_year))

    def _add_plant(self, plant: str, units: list[Generator]) -> bool:
        """Make a plant one event, unless its units have too many sums of capacity. Return whether it is."""
        table = None
        if len(units) == 1 or all(unit.outage is None for unit in units):
            self._add_event(plant, "plant", *outage_figures(units[0].outage, math.nan))
        elif (table := self.capacities.table(units)) is not None:
            self.causes[plant] = [len(self.events)]
            self.events.append(FailureEvent(plant, "plant", math.nan, math.nan))
        else:
            return False
        self.whole_plants[plant] = table
        return True

    def _split(self) -> BlockTree:
        """The blocks. A common mode that spans several ties them together, so it joins the root block."""
        count, branches = len(self.bus_number), list(self.branch_ends.values())
        topology = split_into_blocks(count, branches, self.plants_at)
        unit_buses = {unit.name: self.bus_number[unit.bus] for unit in self.network.generators}
        tied: set[int] = set()
        for mode in self.network.common_modes:
            places = [self.branch_ends[name] for name in mode.members if name in self.branch_ends]
            for at_bus in (self.bus_number, unit_buses):
                places += [(at_bus[name], at_bus[name]) for name in mode.members if name in at_bus]
            if len({topology.block_of_branch(place) for place in places}) > 1:
                tied.update(*places)
        return split_into_blocks(count, branches, tied | set(self.plants_at)) if tied else topology

    def _demand_levels(self, number: int) -> tuple[int, Sequence[int]]:
        if number not in self._levels:
            plants = self.island_plants(self.topology.buses[number][0])
            units = [unit for plant in plants for unit in plant]
            levels = self.capacities.levels([units] if self.supply is Supply.POOLED else plants)
            smallest = self.capacities.of(min((unit.capacity_mw for unit in units), default=0))
            self._levels[number] = smallest, [] if levels is None else levels.tolist()
        return self._levels[number]

    def _build_block(self, number: int) -> Block:
        buses, feeding_bus = self.topology.buses[number], self.topology.feeding_bus[number]
        causes = [self.causes[self.bus_names[bus]] for bus in buses]
        sources: list[BlockSource] = []
        source_causes: list[list[int]] = []
        tables: dict[int, ShortfallTable] = {}
        if feeding_bus != ROOT:
            # The feeding bus fails in its own stage. Here it stands for a supply that never does.
            causes.append([])
            sources.append(BlockSource(len(buses), 1, True))
            source_causes.append([])
        for at, bus in enumerate(buses):
            for plant, units in self.plants_at.get(bus, {}).items():
                sizes = [self.capacities.of(unit.capacity_mw) for unit in units]
                if plant in self.whole_plants:
                    sources.append(BlockSource(at, min(sum(sizes), self.capacities.ceiling), True))
                    source_causes.append(self.causes[plant])
                    if (table := self.whole_plants[plant]) is not None:
                        tables[self.causes[plant][0]] = table
                    continue
                for unit, size in zip(units, sizes, strict=True):
                    sources.append(BlockSource(at, size, self.supply is not Supply.POOLED and unit is units[-1]))
                    source_causes.append(self.causes[unit.name])

        def place(bus: int) -> int:
            return len(buses) if bus == feeding_bus else self.position[bus]

        names = self.block_branches[number]
        elements = (*causes, *(self.causes[name] for name in names), *source_causes)
        local = {event: number for number, event in enumerate(dict.fromkeys(chain.from_iterable(elements)))}
        wiring = (
            len(causes),
            tuple((place(one), place(other)) for one, other in map(self.branch_ends.__getitem__, names)),
            tuple(sources),
            tuple(tuple(local[event] for event in element) for element in elements),
        )
        return Block(
            shape=self._shapes.setdefault(wiring, BlockShape(*wiring, len(local))),
            events=np.array(list(local), dtype=np.int64),
            probability=np.array([self.events[event].probability for event in local], dtype=float),
            frequency_per_year=np.array([self.events[e].frequency_per_year for e in local], dtype=float),
            plants=PlantTables({local[event]: table for event, table in tables.items()}) if tables else None,
        )


def feeder_stage(bus: int) -> Stage:
    """Below the root block only connection counts, whatever the load's size."""
    return Stage(bus, 1)
