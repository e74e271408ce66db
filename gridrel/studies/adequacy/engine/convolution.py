"""Generation against load, exactly, by a capacity outage table with frequencies (Billinton and Allan, 1996)."""

from itertools import product
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats, Ints, kernel
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.adequacy.engine.figures import FREQUENCY, LOLP, SHED_MW, AdequacyFigures
from gridrel.studies.adequacy.engine.system import SHORT_MW, System

STEPS_PER_MW = 10**9
"""Capacities are whole numbers of steps, so that equal sums are exactly equal."""
BEYOND_STEPS = 2**62
MOST_LEVELS = 20_000_000
MOST_MODES_TOGETHER = 10
MOST_LOOKUPS = 400_000_000


class TableTooLargeError(Exception):
    """The exact table would take too long."""


class CapacityTable(NamedTuple):
    """Rising capacities. `drift` is the probability times the rate of moving up less that of moving down, so that its
    sum up to a level is the frequency of being there or lower."""

    steps: Ints
    probability: Floats
    drift: Floats


NO_STATES = CapacityTable(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
NO_UNITS = CapacityTable(np.zeros(1, np.int64), np.ones(1), np.zeros(1))
State = tuple[float, float, float]
"""The share of capacity left, the probability and the drift."""
Mode = tuple[set[int], float, float]
"""A common mode's units, its probability and its frequency."""


@kernel
def _add_shifted(
    total: CapacityTable, part: CapacityTable, steps: int, probability: float, drift: float
) -> CapacityTable:
    """`total` with the states of `part`, each joined to one state of something independent of it."""
    size = len(total.steps) + len(part.steps)
    merged = CapacityTable(np.empty(size, np.int64), np.zeros(size), np.zeros(size))
    count = one = other = 0
    while one < len(total.steps) or other < len(part.steps):
        level = total.steps[one] if one < len(total.steps) else BEYOND_STEPS
        if other < len(part.steps):
            level = min(level, part.steps[other] + steps)
        merged.steps[count] = level
        if one < len(total.steps) and total.steps[one] == level:
            merged.probability[count], merged.drift[count] = total.probability[one], total.drift[one]
            one += 1
        if other < len(part.steps) and part.steps[other] + steps == level:
            merged.probability[count] += part.probability[other] * probability
            merged.drift[count] += part.drift[other] * probability + part.probability[other] * drift
            other += 1
        count += 1
    return CapacityTable(merged.steps[:count], merged.probability[:count], merged.drift[:count])


class _CapacityTableBuilder:
    """Adds units to a table one by one, for no more than `work` steps in all."""

    def __init__(self, system: System, work: float) -> None:
        elements, outages, self._work = system.elements, system.outages, work
        self._elements, first_unit = elements, elements.bus_count + len(elements.from_bus)
        self._states: list[list[State]] = [[] for _ in elements.unit_mw]
        self.modes: list[Mode] = []
        for outage in range(len(outages.names)):
            figures = float(outages.probability[outage]), float(outages.frequency_per_year[outage])
            members = elements.members[elements.first_member[outage] : elements.first_member[outage + 1]]
            if not outages.is_common_mode[outage]:
                self._states[members[0] - first_unit].append((float(elements.share[outage]), *figures))
            else:
                self.modes.append((set((members - first_unit).tolist()), *figures))

    def table(self, units: list[int]) -> CapacityTable:
        """Units that common modes join are added together, once for each state of those modes."""
        # Units of whole megawatts come first, as they keep the table short.
        table, left = NO_UNITS, sorted(units, key=lambda unit: (self._elements.unit_mw[unit] % 1 != 0, unit))
        while left:
            cluster, size = {left[0]}, 0
            while len(cluster) > size:
                size, modes = len(cluster), [mode for mode in self.modes if mode[0] & cluster]
                cluster = cluster.union(*(mode[0] for mode in modes))
            if len(modes) > MOST_MODES_TOGETHER or not cluster <= set(left):
                raise TableTooLargeError
            left = [unit for unit in left if unit not in cluster]
            table = self._with_modes(table, cluster, modes) if modes else self._with_units(table, cluster)
        return table

    def _with_modes(self, table: CapacityTable, units: set[int], modes: list[Mode]) -> CapacityTable:
        total = NO_STATES
        for occurring in product((False, True), repeat=len(modes)):
            probability, drift, left = 1.0, 0.0, set(units)
            for (members, chance, frequency), occurs in zip(modes, occurring, strict=True):
                own, own_drift = (chance, frequency) if occurs else (1 - chance, -frequency)
                probability, drift = probability * own, drift * own + probability * own_drift
                if occurs:
                    left -= members
            total = _add_shifted(total, self._with_units(table, left), 0, probability, drift)
        return total

    def _with_units(self, table: CapacityTable, units: set[int]) -> CapacityTable:
        for unit in sorted(units):
            states, total = self._states[unit], NO_STATES
            normal = (1.0, max(1 - sum(state[1] for state in states), 0.0), 0.0 - sum(state[2] for state in states))
            for share, probability, drift in (*states, normal):
                self._work -= len(total.steps) + len(table.steps)
                steps = round(share * self._elements.unit_mw[unit] * STEPS_PER_MW)
                total = _add_shifted(total, table, steps, probability, drift)
            table = total
            if self._work < 0 or len(table.steps) > MOST_LEVELS:
                raise TableTooLargeError
        return table


def convolve(system: System, work: float, most_lookups: int = MOST_LOOKUPS) -> AdequacyFigures:
    """Raises TableTooLargeError beyond `work` steps. The system must have no network."""
    elements, year, builder = system.elements, system.year, _CapacityTableBuilder(system, work)
    if 2 * elements.unit_mw.sum() * STEPS_PER_MW > BEYOND_STEPS:
        raise TableTooLargeError
    firm, *variable = (
        builder.table(np.flatnonzero(elements.unit_profile == profile).tolist())
        for profile in range(year.unit_pu.shape[1])
    )
    variable_states = np.prod([float(len(table.steps)) for table in variable])
    if variable_states * len(year.load_pu) * len(elements.peak_mw) > most_lookups:
        raise TableTooLargeError
    cumulative = _CumulativeTable(firm)
    # A load is shed once the capacity is below the sum of itself and all that is shed after it.
    order = elements.shed_order[::-1]
    thresholds_mw = np.cumsum(elements.peak_mw[order])
    sums, hourly = np.zeros((3, len(order))), np.zeros(len(year.load_pu))
    # Units that follow a profile count as negative load, once for each state of theirs.
    for states in product(*(zip(*table, strict=True) for table in variable)):
        probability, drift, given_mw = 1.0, 0.0, np.zeros(len(year.load_pu))
        for profile, (steps, own, own_drift) in enumerate(states, 1):
            probability, drift = probability * own, drift * own + probability * own_drift
            given_mw += year.unit_pu[:, profile] * steps / STEPS_PER_MW
        for at, threshold_mw in enumerate(thresholds_mw):
            chance, mean_mw, frequency = cumulative.below(threshold_mw * year.load_pu - given_mw)
            # A shortfall also starts when the load rises from one hour to the next.
            rises = np.maximum(chance - np.roll(chance, 1), 0).mean() * HOURS_PER_YEAR
            sums[:, at] += probability * np.array([chance.mean(), mean_mw.mean(), frequency.mean() + rises])
            sums[FREQUENCY, at] += drift * chance.mean()
        hourly += probability * chance  # that of the last threshold, which is the whole load

    value = np.zeros((3, len(order) + 1))
    value[:, order], value[:, -1] = sums, sums[:, -1]
    value[SHED_MW, order] = np.diff(sums[SHED_MW], prepend=0)
    value[:, :-1] *= elements.peak_mw > 0  # a load of 0 MW is never shed
    value[FREQUENCY] = np.maximum(value[FREQUENCY] * (year.hours / HOURS_PER_YEAR), 0)
    value[LOLP] = np.minimum(value[LOLP], 1)
    days = np.maximum.reduceat(hourly, np.arange(0, len(hourly), 24))
    return AdequacyFigures("convolution", value, value, value, lole_days=float(days.mean() * year.hours / 24))


class _CumulativeTable:
    """Sums from the least capacity up, so that a rare shortfall keeps its digits."""

    def __init__(self, table: CapacityTable) -> None:
        self._levels_mw = np.concatenate([[0], table.steps / STEPS_PER_MW])
        self._chance = np.concatenate([[0], np.cumsum(table.probability)])
        self._frequency = np.concatenate([[0], np.cumsum(table.drift)])
        self._frequency[-1] *= 0  # a shortfall at full capacity never ends; an unknown frequency stays NaN
        self._mean_mw = np.concatenate([[0], np.cumsum(self._chance[:-1] * np.diff(self._levels_mw))])

    def below(self, demand_mw: Floats) -> tuple[Floats, Floats, Floats]:
        """The probability, the mean size and the frequency of a capacity strictly below each demand."""
        at = np.searchsorted(self._levels_mw[1:], demand_mw - SHORT_MW)
        chance = self._chance[at]
        return chance, self._mean_mw[at] + chance * (demand_mw - self._levels_mw[at]), self._frequency[at]
