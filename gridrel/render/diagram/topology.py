"""The buses and branches that a diagram shows: a whole network, or an excerpt of one."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gridrel.networks.components import Branch, Bus
from gridrel.networks.network import Network

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Record = TypeVar("Record")

# Branches drawn at most to join the nearest supply, and any other remote component, to the rest of an excerpt.
LONGEST_SUPPLY, LONGEST_LINK = 40, 12
LARGEST_STATION = 60  # Buses that are added at most to an excerpt, to show its stations whole.


def adjacency(size: int, ends: Integers) -> Any:
    """The symmetric 0/1 matrix of these branches, in which parallel circuits count once."""
    ends = ends[ends[:, 0] != ends[:, 1]]
    both = np.concatenate([ends, ends[:, ::-1]]).astype(np.int32)
    matrix = csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), shape=(size, size))
    matrix.data[:] = 1
    return matrix


@dataclass(frozen=True)
class Part:
    """Some buses and the branches between them. Buses are numbered by their place in `buses`."""

    buses: Sequence[Bus]
    branches: Sequence[Branch]
    ends: Integers
    is_open: NDArray[np.bool_]
    supply_mw: Floats
    leaving: dict[int, int] = field(default_factory=dict)  # How many of a bus's branches are not shown.


class Topology:
    """A network indexed by bus, so that an excerpt costs little more than its own size."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.number = {bus.name: number for number, bus in enumerate(network.buses)}
        self.loads_at = grouped(network.loads, lambda load: load.bus)
        self.units_at = grouped(network.generators, lambda unit: unit.bus)
        self.switches_on = grouped(network.switches, lambda switch: switch.branch)
        self.load_bus = {load.name: self.number[load.bus] for load in network.loads}
        pairs = [(self.number[branch.from_bus], self.number[branch.to_bus]) for branch in network.branches]
        opened = {switch.branch for switch in network.switches if switch.normally_open}
        supply = np.zeros(len(network.buses))
        for unit in network.generators:
            supply[self.number[unit.bus]] += unit.capacity_mw
        is_open = np.array([branch.name in opened for branch in network.branches], dtype=bool)
        self.whole = Part(network.buses, network.branches, np.array(pairs, np.intp).reshape(-1, 2), is_open, supply)
        self._graph = adjacency(len(network.buses), self.whole.ends)
        self._closed = adjacency(len(network.buses), self.whole.ends[~is_open])
        self._coupled: dict[int, set[int]] = defaultdict(set)
        for branch, (first, second) in zip(network.branches, pairs, strict=True):
            if branch.kind == "coupler":
                self._coupled[first].add(second)
                self._coupled[second].add(first)

        self._buses_of: dict[str, tuple[int, ...]] = {name: (number,) for name, number in self.number.items()}
        self._buses_of.update(zip((branch.name for branch in network.branches), pairs, strict=True))
        for unit in network.generators:
            self._buses_of[unit.name] = self._buses_of[unit.plant] = (self.number[unit.bus],)
        for switch in network.switches:
            self._buses_of[switch.name] = self._buses_of[switch.branch]
        for mode in network.common_modes:
            self._buses_of[mode.name] = tuple(self._buses(mode.members))

        # What else is highlighted with a name.
        self.companions: dict[str, list[str]] = defaultdict(list)
        for unit in network.generators:
            if unit.name != unit.plant:
                self.companions[unit.name].append(unit.plant)
                self.companions[unit.plant].append(unit.name)
        for mode in network.common_modes:
            self.companions[mode.name] = sorted(self.with_companions(mode.members))

    def with_companions(self, names: Collection[str]) -> set[str]:
        """These names with the plants of units, the units of plants and the members of common modes."""
        return {*names, *(other for name in names for other in self.companions.get(name, ()))}

    def around(self, load: str, involved: Iterable[str], size: int) -> Part:
        """The involved components, the ways to them and to the nearest supply, and the load's nearest buses."""
        start = self.load_bus[load]
        order, previous = breadth_first_order(self._closed, start)
        wanted = set(self._buses(involved))
        kept = {start} | wanted
        supplies = order[self.whole.supply_mw[order] > 0]
        # Follow the breadth-first tree back from the nearest supply, and from each involved bus, to what is drawn.
        joined = {start}
        for bus in [*supplies[:1].tolist(), *order[np.isin(order, list(wanted))].tolist()]:
            way: list[int] = []
            longest = LONGEST_SUPPLY if bus in supplies[:1] else LONGEST_LINK
            while bus not in joined and len(way) <= longest:
                way.append(bus)
                bus = int(previous[bus])
            if bus in joined and len(kept) < 3 * size:
                joined.update(way)
                kept.update(way)
        for rank, bus in enumerate(order[:size].tolist()):
            if len(kept) < size or rank < size // 3:
                kept.add(bus)
        return self._part(self._with_stations(self._with_laterals(kept, size)))

    def surroundings(self, loads: Iterable[str], involved: Iterable[str], size: int) -> Part:
        """The involved components and the `size` buses nearest to each of these loads."""
        kept = set(self._buses(involved))
        for start in [self.load_bus[load] for load in loads] or [0]:
            kept.update(breadth_first_order(self._graph, start, return_predecessors=False)[:size].tolist())
        return self._part(kept)

    def _with_laterals(self, kept: set[int], most: int) -> set[int]:
        """Finish laterals that were cut just short of their load, which would look like dead ends."""
        starts, others = self._closed.indptr, self._closed.indices
        # A tip has one branch, and hangs on a kept bus that has two.
        tips = [
            int(other)
            for bus in sorted(kept)
            if starts[bus + 1] - starts[bus] == 2
            for other in others[starts[bus] : starts[bus + 1]]
            if starts[other + 1] - starts[other] == 1
        ]
        return kept.union(tips[:most])

    def _with_stations(self, kept: set[int]) -> set[int]:
        """Finish the stations that are partly kept, as half of one does not show its arrangement."""
        added: set[int] = set()
        for bus in sorted(kept):
            station = [bus]
            for member in station:
                if len(station) > LARGEST_STATION:
                    break
                station += self._coupled.get(member, set()).difference(station)
            if len(added.union(station) - kept) <= LARGEST_STATION and len(station) <= LARGEST_STATION:
                added.update(station)
        return kept | added

    def _buses(self, names: Iterable[str]) -> Iterator[int]:
        return (bus for name in names for bus in self._buses_of.get(name, ()))

    def _part(self, kept: set[int]) -> Part:
        whole, numbers = self.whole, sorted(kept)
        place = np.full(len(whole.buses), -1)
        place[numbers] = np.arange(len(numbers))
        ends = place[whole.ends]
        inside = (ends >= 0).sum(axis=1)
        shown = np.flatnonzero(inside == 2)
        buses, counts = np.unique(ends[inside == 1].max(axis=1), return_counts=True)
        return Part(
            [whole.buses[number] for number in numbers],
            [whole.branches[number] for number in shown.tolist()],
            ends[shown],
            whole.is_open[shown],
            whole.supply_mw[numbers],
            dict(zip(buses.tolist(), counts.tolist(), strict=True)),
        )


def grouped(records: Iterable[Record], key: Callable[[Record], str]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(key(record), []).append(record)
    return groups
