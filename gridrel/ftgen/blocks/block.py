"""One block of a network, as the arrays that the kernels read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Indices, Ints
from gridrel.trees.threshold import ShortfallTable

# An event that cannot happen is explored as if it had this probability, when its slope is wanted.
PROBE_PROBABILITY = 1e-4


class Grid(NamedTuple):
    """Buses, branches and sources, numbered in that order as *elements*, and the events that take them out.

    A `*_start` array cuts the arrays after it into one run for each bus, element or event.
    """

    link_start: Indices
    link_bus: Indices
    link_branch: Indices
    branch_ends: Indices
    source_start: Indices
    source_bus: Indices
    capacity: Ints
    closes_plant: Flags
    """Capacity gathered up to this source does not count towards the next."""
    cause_start: Indices
    cause: Indices
    member_start: Indices
    member: Indices


class Query(NamedTuple):
    """Is `demand` met at `bus`, given each event's probability?"""

    bus: int
    demand: int
    probability: Floats
    interest: Floats
    """The probability by which a search ranks each event. An event of no interest never happens."""


class BlockSource(NamedTuple):
    bus: int
    capacity: int
    closes_plant: bool


class PlantTables:
    """The shortfall tables of a block's plants, joined so that one look-up serves them all."""

    def __init__(self, tables: dict[int, ShortfallTable]) -> None:
        self.events = np.array(list(tables), dtype=np.int64)
        self._levels = np.unique(np.concatenate([table.levels for table in tables.values()]))
        self._offsets = np.arange(len(tables)) * len(self._levels)
        ranks = [np.searchsorted(self._levels, table.levels) for table in tables.values()]
        self._keys = np.concatenate([rank + at for rank, at in zip(ranks, self._offsets, strict=True)])
        self._probability = np.concatenate([table.probability for table in tables.values()])
        self._frequency = np.concatenate([table.frequency for table in tables.values()])

    def at(self, demand: int) -> tuple[Floats, Floats]:
        rows = np.searchsorted(self._keys, self._offsets + np.searchsorted(self._levels, demand))
        return self._probability[rows], self._frequency[rows]


@dataclass(frozen=True, eq=False)
class BlockShape:
    """How a block is wired. The many like links of a radial network share one."""

    bus_count: int
    branches: Sequence[tuple[int, int]]
    sources: Sequence[BlockSource]
    """Sorted by bus, with the units of a plant together."""
    causes: Sequence[Sequence[int]]
    """The events that take each element out."""
    event_count: int

    def adds_capacity(self, demand: int) -> bool:
        """Whether meeting this demand can take more than one source."""
        return self._smallest_addend < demand

    @cached_property
    def _smallest_addend(self) -> float:
        return min((source.capacity for source in self.sources if not source.closes_plant), default=np.inf)

    @cached_property
    def grid(self) -> Grid:
        neighbours: list[list[int]] = [[] for _ in range(self.bus_count)]
        links: list[list[int]] = [[] for _ in range(self.bus_count)]
        for element, (one, other) in enumerate(self.branches, start=self.bus_count):
            neighbours[one].append(other)
            neighbours[other].append(one)
            links[one].append(element)
            links[other].append(element)
        source_counts = [0] * self.bus_count
        for source in self.sources:
            source_counts[source.bus] += 1
        members: list[list[int]] = [[] for _ in range(self.event_count)]
        for element, causes in enumerate(self.causes):
            for cause in causes:
                members[cause].append(element)
        return Grid(
            link_start=_starts(map(len, links)),
            link_bus=_joined(neighbours),
            link_branch=_joined(links),
            branch_ends=_joined(self.branches),
            source_start=_starts(source_counts),
            source_bus=np.array([source.bus for source in self.sources], dtype=np.uint32),
            capacity=np.array([source.capacity for source in self.sources], dtype=np.int64),
            closes_plant=np.array([source.closes_plant for source in self.sources], dtype=np.bool_),
            cause_start=_starts(map(len, self.causes)),
            cause=_joined(self.causes),
            member_start=_starts(map(len, members)),
            member=_joined(members),
        )


@dataclass(frozen=True, eq=False)
class Block:
    """All that is needed to solve one block. It holds no names, so it is cheap to send to a worker."""

    shape: BlockShape
    events: Ints
    """The model's number for each of the block's events."""
    probability: Floats
    frequency_per_year: Floats
    """NaN where the data gives no rate."""
    plants: PlantTables | None

    def outage_data(self, demand: int) -> tuple[Floats, Floats]:
        """Each event's probability and frequency. Those of a plant depend on what is asked of it."""
        if self.plants is None:
            return self.probability, self.frequency_per_year
        probability, frequency = self.probability.copy(), self.frequency_per_year.copy()
        probability[self.plants.events], frequency[self.plants.events] = self.plants.at(demand)
        return probability, frequency


def _starts(lengths: Iterable[int]) -> Indices:
    return np.fromiter(accumulate(lengths, initial=0), dtype=np.uint32)


def _joined(runs: Iterable[Iterable[int]]) -> Indices:
    return np.fromiter(chain.from_iterable(runs), dtype=np.uint32)
