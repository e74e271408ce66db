"""Generate a load's fault tree from connectivity, in the manner of Budiman and Rushdi (2021).

A bus has no supply if it fails, or if its own plants and all its connections are lost. A connection is lost
if its branches fail or the bus beyond has no supply, other than through the buses already passed.
"""

from collections.abc import Generator as Coroutine
from collections.abc import Mapping, Sequence
from typing import Any

from gridrel.ftgen.model import LoadPoint, Stage, SupplyModel
from gridrel.ftgen.rules import Supply
from gridrel.ftgen.topology import ROOT
from gridrel.networks.components import Generator
from gridrel.trees.tree import ALWAYS, NEVER, BasicEvent, Builder, Gate, Node, as_top

VISITS_PER_GATE = 40
MAX_THRESHOLD_GATES = 200_000

Descent = Coroutine[Any, Node, Node]


class TreeTooLargeError(Exception):
    """The tree cannot be written out in full."""


class TreeWriter:
    """Writes the trees of one load."""

    def __init__(self, model: SupplyModel, load: LoadPoint) -> None:
        self._model, self._load = model, load
        self._build = Builder()
        self._label = f"no supply to {load.name}"
        self._demand = model.root_stage(load).demand
        self._size = "" if model.supply is Supply.CONNECTED else f"{load.peak_mw:g} MW"
        self._gates_left = self._visits_left = 0

    def from_connectivity(self, max_gates: int) -> Gate:
        """The whole tree. Raises TreeTooLargeError if the meshed parts need more than `max_gates`."""
        model = self._model
        self._gates_left, self._visits_left = max_gates, VISITS_PER_GATE * max_gates
        node = self._generation(model.root_stage(self._load).bus)
        for bus in model.buses_feeding([self._load]):
            node = self._trace(bus, {}, {model.feeding_bus(bus): node}, "no supply at {}")
        return as_top(self._label, node)

    def of_stage(self, stage: Stage, max_gates: int) -> Gate:
        """The tree of one stage, with the bus that feeds it taken as supplied."""
        self._gates_left, self._visits_left = max_gates, VISITS_PER_GATE * max_gates
        feeding_bus = self._model.feeding_bus(stage.bus)
        if feeding_bus == ROOT:
            return as_top("stage", self._generation(stage.bus))
        return as_top("stage", self._trace(stage.bus, {}, {feeding_bus: NEVER}, "{}"))

    def from_cut_sets(self, cut_sets: Sequence[Sequence[str]]) -> Gate:
        numbers = {event.name: number for number, event in enumerate(self._model.events)}
        gates = [
            self._build.all_of(f"cut set {rank}", [self._event(numbers[name]) for name in names])
            for rank, names in enumerate(cut_sets, start=1)
        ]
        return as_top(self._label, self._build.any_of(self._label, gates))

    def _generation(self, start: int) -> Node:
        """No supply at a bus of the root block."""
        model = self._model
        buses = [bus for bus in model.topology.buses[model.topology.home[start]] if bus in model.plants_at]
        units = [unit for plant in model.island_plants(start) for unit in plant]
        if model.supply is not Supply.POOLED or all(self._suffices([unit]) for unit in units):
            plants = {bus: [self._plant(*plant) for plant in model.plants_at[bus].items()] for bus in buses}
            return self._trace(start, plants, {}, "no supply at {}")
        inputs = []
        for bus in buses:
            name = model.bus_names[bus]
            label = f"no path from {_literal(name)} to {{}}"
            cut_off = self._trace(start, {bus: [NEVER]}, {}, label, start_can_fail=False)
            for unit in (unit for plant in model.plants_at[bus].values() for unit in plant):
                lost = self._build.any_of(f"{unit.name} unavailable", [self._outage(unit.name), cut_off])
                inputs.append((lost, unit))
        name = model.bus_names[start]
        short = self._shortfall(f"less than {self._size} reaches {name}", inputs)
        return self._build.any_of(f"no supply at {name}", [self._outage(name), short])

    def _trace(
        self,
        start: int,
        plants: Mapping[int, Sequence[Node]],
        feeds: Mapping[int, Node],
        label: str,
        start_can_fail: bool = True,
    ) -> Node:
        """Trace back from a bus through its block, to the buses with `plants` or to one that `feeds` it."""
        model, build = self._model, self._build
        links: dict[int, dict[int, list[str]]] = {start: {}}
        for branch in model.block_branches[model.topology.home[start]]:
            one, other = model.branch_ends[branch]
            links.setdefault(one, {}).setdefault(other, []).append(branch)
            links.setdefault(other, {}).setdefault(one, []).append(branch)
        sources = {bus for bus, nodes in plants.items() if any(n is not ALWAYS for n in nodes)}.union(feeds)
        known: dict[tuple[int, frozenset[int]], Node] = {}
        meshed = len(links) > 2  # only meshed blocks count against the limits
        loops = sum(map(len, links.values())) // 2 - len(links) + 1
        if loops**2 > self._gates_left:  # hopeless, and slow to find out
            raise TreeTooLargeError
        gates_before = len(build)

        def no_supply(bus: int, allowed: frozenset[int]) -> Descent:
            if bus in feeds:
                return feeds[bus]
            reached = _reach(links, bus, allowed)
            if meshed:
                self._visits_left -= len(reached)
                if self._visits_left < 0 or len(build) - gates_before > self._gates_left:
                    raise TreeTooLargeError
            if sources.isdisjoint(reached):
                return ALWAYS
            if (bus, reached) not in known:
                name, beyond = model.bus_names[bus], reached - {bus}
                supplies = list(plants.get(bus, ()))
                for other, branches in links[bus].items():
                    if other in beyond and not any(supply is NEVER for supply in supplies):
                        far_end = yield no_supply(other, beyond)
                        circuits = build.all_of(_all_fail(branches), [self._outage(b) for b in branches])
                        lost = f"connection from {model.bus_names[other]} lost"
                        supplies.append(build.any_of(lost, [circuits, far_end]))
                own = self._outage(name) if start_can_fail or bus != start else NEVER
                all_lost = label.format(name) if own is NEVER else f"all supplies to {name} lost"
                known[bus, reached] = build.any_of(label.format(name), [own, build.all_of(all_lost, supplies)])
            return known[bus, reached]

        node = _descend(no_supply(start, frozenset(links)))
        if meshed:
            self._gates_left -= len(build) - gates_before
        return node

    def _suffices(self, units: Sequence[Generator]) -> bool:
        return sum(self._model.capacities.of(unit.capacity_mw) for unit in units) >= self._demand

    def _plant(self, name: str, units: Sequence[Generator]) -> Node:
        if not self._suffices(units):
            return ALWAYS
        if name in self._model.whole_plants:
            return self._outage(name)
        inputs = [(self._outage(unit.name), unit) for unit in units]
        if all(self._suffices([unit]) for unit in units):
            return self._build.all_of(self._plant_label(name), [node for node, _ in inputs])
        return self._shortfall(self._plant_label(name), inputs)

    def _shortfall(self, label: str, inputs: Sequence[tuple[Node, Generator]]) -> Node:
        units = [unit for _, unit in inputs]
        if self._model.capacities.table(units, MAX_THRESHOLD_GATES // len(units)) is None:
            raise TreeTooLargeError
        weighted = [(node, unit.capacity_mw) for node, unit in inputs]
        return self._build.shortfall(label, weighted, self._load.peak_mw)

    def _plant_label(self, name: str) -> str:
        return f"{name} has less than {self._size}" if self._size else f"all units of {name} fail"

    def _outage(self, component: str) -> Node:
        return self._build.any_of(f"{component} is out", [self._event(e) for e in self._model.causes[component]])

    def _event(self, number: int) -> Node:
        event = self._model.events[number]
        probability = self._model.probability(number, self._demand)
        if probability == 0:
            return NEVER
        label = f"common mode {event.name}" if event.kind == "common mode" else f"{event.name} fails"
        if self._model.whole_plants.get(event.name) is not None:
            label = self._plant_label(event.name)
        return BasicEvent(event.name, probability, label)


def _literal(text: str) -> str:
    """A name made safe for str.format."""
    return text.replace("{", "{{").replace("}", "}}")


def _all_fail(branches: Sequence[str]) -> str:
    return f"{', '.join(branches[:-1])} and {branches[-1]} fail"


def _reach(links: Mapping[int, Mapping[int, object]], start: int, allowed: frozenset[int]) -> frozenset[int]:
    reached, pending = {start}, [start]
    while pending:
        for bus in links[pending.pop()]:
            if bus in allowed and bus not in reached:
                reached.add(bus)
                pending.append(bus)
    return frozenset(reached)


def _descend(first: Descent) -> Node:
    """Run a recursion that yields its calls. A long ring would overflow Python's own stack."""
    calls: list[Descent] = [first]
    answer: Any = None
    while True:
        try:
            calls.append(calls[-1].send(answer))
            answer = None
        except StopIteration as returned:
            calls.pop()
            node: Node = returned.value
            if not calls:
                return node
            answer = node
