"""DC power flow for any state of a network, by a sparse LDLᵀ factorisation whose pattern is worked out once.

A library call for each state would cost more than the whole solution does here.
"""

import heapq
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints, inner_kernel, kernel
from gridrel.studies.adequacy.engine.system import Elements


class Pattern(NamedTuple):
    """Entry b of the factor is bus b's diagonal. Step s eliminates `order[s]`, which has entries from `first[s]`."""

    order: Ints
    first: Ints
    row: Ints
    updates: Ints
    """The entry that each pair of a step's entries changes, in the order in which `factorise` visits them."""
    branch_entry: Ints


def find_pattern(elements: Elements) -> Pattern:
    """By least degree, which keeps the factor of a power network sparse."""
    count, ends = elements.bus_count, list(zip(elements.from_bus.tolist(), elements.to_bus.tolist(), strict=True))
    near: list[set[int]] = [set() for _ in range(count)]
    for one, other in ends:
        near[one].add(other)
        near[other].add(one)
    waiting = sorted((len(each), bus) for bus, each in enumerate(near))
    steps: dict[int, list[int]] = {}
    while waiting:
        degree, bus = heapq.heappop(waiting)
        if bus not in steps and degree == len(near[bus]):
            steps[bus] = sorted(near[bus])
            for other in steps[bus]:
                near[other] = (near[other] | near[bus]) - {bus, other}
                heapq.heappush(waiting, (len(near[other]), other))
    entry = {(bus, bus): bus for bus in range(count)}
    rows = list(range(count))
    for bus, others in steps.items():
        for other in others:
            entry[bus, other] = entry[other, bus] = len(rows)
            rows.append(other)
    updates = [entry[a, b] for others in steps.values() for at, a in enumerate(others) for b in others[: at + 1]]
    first = np.cumsum([count, *map(len, steps.values())])
    branch_entries = [entry[pair] for pair in ends]
    return Pattern(*(np.array(each, dtype=np.int64) for each in (list(steps), first, rows, updates, branch_entries)))


@inner_kernel
def find_islands(elements: Elements, closed: Flags, island: Ints) -> None:
    """Each bus gets the least number in its island."""
    for bus in range(len(island)):
        island[bus] = bus
    for branch in range(len(closed)):
        if closed[branch]:
            one, other = elements.from_bus[branch], elements.to_bus[branch]
            while island[one] != one:
                island[one] = island[island[one]]
                one = island[one]
            while island[other] != other:
                island[other] = island[island[other]]
                other = island[other]
            island[max(one, other)] = min(one, other)
    for bus in range(len(island)):
        island[bus] = island[island[bus]]


@kernel
def reference_buses(elements: Elements, closed: Flags) -> Flags:
    """One bus of each island."""
    island = np.empty(elements.bus_count, np.int64)
    find_islands(elements, closed, island)
    is_reference = np.zeros(len(island), np.bool_)
    for bus in island:
        is_reference[bus] = True
    return is_reference


@kernel
def islands_of(elements: Elements, closed: Flags) -> Ints:
    """For each row of `closed` and each bus, the least number in its island."""
    islands = np.empty((len(closed), elements.bus_count), np.int64)
    for row in range(len(closed)):
        find_islands(elements, closed[row], islands[row])
    return islands


@inner_kernel
def factorise(elements: Elements, pattern: Pattern, closed: Flags, island: Ints, factor: Floats) -> None:
    """One bus of each island is tied to ground, where nothing flows as long as the island is in balance."""
    factor[:] = 0.0
    for bus in range(len(island)):
        if island[bus] == bus:
            factor[bus] = 100.0
    for branch in range(len(closed)):
        if closed[branch]:
            susceptance = 1 / elements.x_pu[branch]
            factor[elements.from_bus[branch]] += susceptance
            factor[elements.to_bus[branch]] += susceptance
            factor[pattern.branch_entry[branch]] -= susceptance
    update = 0
    for step, bus in enumerate(pattern.order):
        factor[bus] = 1 / factor[bus]
        for one in range(pattern.first[step], pattern.first[step + 1]):
            for other in range(pattern.first[step], one + 1):
                factor[pattern.updates[update]] -= factor[one] * factor[other] * factor[bus]
                update += 1
        for one in range(pattern.first[step], pattern.first[step + 1]):
            factor[one] *= factor[bus]


@inner_kernel
def solve_angles(pattern: Pattern, factor: Floats, values: Floats) -> None:
    """Turn injections into angles, in place. A branch carries the difference of its angles over its reactance."""
    for step, bus in enumerate(pattern.order):
        for entry in range(pattern.first[step], pattern.first[step + 1]):
            values[pattern.row[entry]] -= factor[entry] * values[bus]
    for step in range(len(pattern.order) - 1, -1, -1):
        bus = pattern.order[step]
        angle = values[bus] * factor[bus]
        for entry in range(pattern.first[step], pattern.first[step + 1]):
            angle -= factor[entry] * values[pattern.row[entry]]
        values[bus] = angle
