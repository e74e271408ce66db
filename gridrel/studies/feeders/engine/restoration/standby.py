"""The chance that the units behind a tie are themselves out when a fault calls on them."""

import math
from collections.abc import Iterable

from gridrel.studies.feeders.engine.walk import SupplyPoint

MOST_STATES = 256

State = tuple[frozenset[int], float]
"""The units that are out, and its probability."""


def is_standby(source: SupplyPoint) -> bool:
    """Whether its units' outages count in a transfer. An unlimited infeed with its own loads counts as firm."""
    can_fail = any(unit.unavailability for unit in source.units)
    return can_fail and (source.capacity_mw < math.inf or not source.has_loads)


def standby_states(sources: Iterable[SupplyPoint], lost: frozenset[int]) -> tuple[list[State], float]:
    """The likeliest states of the sources, and the probability of the others, which count as the loss of every unit."""
    states: list[State] = [(lost, 1.0)]
    every_unit, left_out = set(lost), 0.0
    for source in sources:
        every_unit.update(unit.part for unit in source.units)
        own = _capacity_table(source, lost)
        states = [(out | more, chance * factor) for out, chance in states for more, factor in own]
        states.sort(key=lambda state: -state[1])
        left_out += math.fsum(chance for _, chance in states[MOST_STATES:])
        del states[MOST_STATES:]
    if left_out:
        states.append((frozenset(every_unit), left_out))
    return states, left_out


def _capacity_table(source: SupplyPoint, lost: frozenset[int]) -> list[State]:
    """One state for each capacity that can be left."""
    table: dict[float, State] = {0.0: (frozenset(), 1.0)}
    for unit in source.units:
        q = 1.0 if unit.part in lost else unit.unavailability
        earlier, table = table, {}
        for capacity_mw, (out, chance) in earlier.items():
            for added_mw, now_out, factor in ((unit.capacity_mw, out, 1 - q), (0.0, out | {unit.part}, q)):
                if factor:
                    level_mw = round(capacity_mw + added_mw, 9)
                    example, so_far = table.get(level_mw, (now_out, 0.0))
                    table[level_mw] = example, so_far + chance * factor
    return list(table.values())
