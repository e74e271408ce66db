"""The steps in which the exact method sweeps a block."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.ftgen.blocks.block import BlockShape
from gridrel.ftgen.blocks.frontier import BRANCH, BUS, MAX_OPEN_MODES, MAX_WIDTH, MODE, MODE_SHIFT, SOURCE, STEP
from gridrel.ftgen.blocks.sweep_order import narrow_order


class SweepPlan(NamedTuple):
    steps: NDArray[Any]
    width: int
    expected_states: float


def plan_sweep(shape: BlockShape) -> SweepPlan | None:
    """The steps of the narrowest sweep found, or None if the block is too wide for the exact method."""
    order, expected_states = narrow_order(shape, MAX_WIDTH)
    if expected_states == np.inf:
        return None
    elements = _elements_in_order(shape, order)
    uses = Counter(event for causes in shape.causes for event in causes)
    # A step decides one event itself. Any further cause, and any that recurs, is held as a bit of the state.
    shared = {event for causes in shape.causes for at, event in enumerate(causes) if at > 0 or uses[event] > 1}
    last_use = {bus: at for at, (_, _, buses) in enumerate(elements) for bus in buses}

    steps = []
    slots, bits = _Places(), _Places()
    for at, (kind, element, buses) in enumerate(elements):
        own, modes, spent_modes = -1, 0, 0
        for event in shape.causes[element]:
            if event not in shared:
                own = event
                continue
            if event not in bits.held:
                if bits.take(event) >= MAX_OPEN_MODES:
                    return None
                steps.append((MODE, event, MODE_SHIFT + bits.held[event], 0, 0, 0, 0, 0))
            modes |= 1 << (MODE_SHIFT + bits.held[event])
            uses[event] -= 1
        for event in shape.causes[element]:
            if not uses[event]:
                spent_modes |= 1 << (MODE_SHIFT + bits.held.pop(event))
        closes_plant = False
        if kind == BUS:
            slots.take(element)
            other = element
        elif kind == BRANCH:
            other = slots.held[buses[1]]
        else:
            _, other, closes_plant = shape.sources[element - shape.bus_count - len(shape.branches)]
        slot = slots.held[buses[0]]
        spent_slots = sum(1 << slots.held.pop(bus) for bus in buses if last_use[bus] == at)
        steps.append((kind, own, slot, other, closes_plant, modes, spent_modes, spent_slots))
    return SweepPlan(np.array(steps, dtype=STEP), slots.most, expected_states * 2**bits.most)


class _Places:
    """Hands out the lowest free number."""

    def __init__(self) -> None:
        self.held: dict[int, int] = {}
        self.most = 0

    def take(self, holder: int) -> int:
        place = min(set(range(len(self.held) + 1)).difference(self.held.values()))
        self.held[holder] = place
        self.most = max(self.most, place + 1)
        return place


def _elements_in_order(shape: BlockShape, order: list[int]) -> list[tuple[int, int, tuple[int, ...]]]:
    """Each bus, then its sources, then its branches to earlier buses: kind, element and the buses touched."""
    rank = {bus: at for at, bus in enumerate(order)}
    groups: list[list[tuple[int, int, tuple[int, ...]]]] = [[(BUS, bus, (bus,))] for bus in order]
    for element, source in enumerate(shape.sources, start=shape.bus_count + len(shape.branches)):
        groups[rank[source.bus]].append((SOURCE, element, (source.bus,)))
    for element, ends in enumerate(shape.branches, start=shape.bus_count):
        groups[max(rank[ends[0]], rank[ends[1]])].append((BRANCH, element, ends))
    return [element for group in groups for element in group]
