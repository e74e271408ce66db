"""Generation against load, exactly, by a capacity outage table with frequencies (Billinton and Allan, 1996)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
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
CELLS_AT_ONCE = 20_000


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


class _Period(NamedTuple):
    """Hours that are alike in the units under maintenance, both in them and in the hours before them."""

    hours: Ints
    steady: CapacityTable
    """The firm units that are in service throughout."""
    variable: dict[int, CapacityTable]
    """By their column of `Year.unit_pu`, the units that follow a profile, or that just leave or return."""

    @property
    def state_count(self) -> float:
        return math.prod(float(len(table.steps)) for table in self.variable.values())


def convolve(system: System, work: float, most_lookups: int = MOST_LOOKUPS) -> AdequacyFigures:
    """Raises TableTooLargeError beyond `work` steps. The system must have no network."""
    elements, year = system.elements, system.year
    if 2 * elements.unit_mw.sum() * STEPS_PER_MW > BEYOND_STEPS:
        raise TableTooLargeError
    order = elements.shed_order[::-1]
    sums, hourly = np.zeros((3, len(order) + 1)), np.zeros((len(year.step_factor), year.hour_count))
    lookups = 0.0
    for period in _periods(system, _CapacityTableBuilder(system, work)):
        lookups += period.state_count * len(period.hours) * len(year.step_factor) * len(order)
        if lookups > most_lookups:
            raise TableTooLargeError
        own_sums, hourly[:, period.hours] = _shortfalls(system, period)
        sums += own_sums * (len(period.hours) / year.hour_count)

    value = np.zeros_like(sums)
    value[:, order], value[:, -1] = sums[:, :-1], sums[:, -1]
    value[SHED_MW, order] = np.diff(sums[SHED_MW, :-1], prepend=0)
    value[:, :-1] *= elements.peak_mw > 0  # a load of 0 MW is never shed
    value[FREQUENCY] = np.maximum(value[FREQUENCY] * (year.hours / HOURS_PER_YEAR), 0)
    value[LOLP] = np.minimum(value[LOLP], 1)
    days = year.step_probability @ np.maximum.reduceat(hourly, year.day_starts, axis=1)
    return AdequacyFigures("convolution", value, value, value, lole_days=float(days.mean() * year.hours / 24))


def _periods(system: System, builder: _CapacityTableBuilder) -> Iterator[_Period]:
    """Without maintenance, the whole year is one. Otherwise each has a table of its own."""
    year, column = system.year, system.elements.unit_profile

    @cache
    def table_of_column(number: int) -> CapacityTable:
        return builder.table(np.flatnonzero(column == number).tolist())

    in_service = (year.unit_pu > 0) & year.is_firm
    before = np.roll(in_service, 1, axis=0)
    starts = np.union1d([0], np.flatnonzero((in_service != before).any(axis=1)))
    runs: dict[bytes, list[Ints]] = defaultdict(list)
    for run in np.split(np.arange(year.hour_count), starts[1:]):
        is_change = (in_service[run[0]] != before[run[0]]).any()
        for hours in filter(len, np.split(run, [int(is_change)])):
            runs[in_service[hours[0]].tobytes() + before[hours[0]].tobytes()].append(hours)
    for hours in map(np.concatenate, runs.values()):
        now, earlier = in_service[hours[0]], before[hours[0]]
        steady = builder.table(np.flatnonzero((now & earlier)[column]).tolist())
        varying = np.flatnonzero(~year.is_firm | (now != earlier)).tolist()
        yield _Period(hours, steady, {number: table_of_column(number) for number in varying})


def _shortfalls(system: System, period: _Period) -> tuple[Floats, Floats]:
    """The means over the period for each load, from the last to be shed, and the system. And each hour's LOLP.

    A load's mean shedding includes that of the loads before it.
    """
    elements, year, cumulative = system.elements, system.year, _CumulativeTable(period.steady)
    earlier = (period.hours - 1) % year.hour_count
    hours = np.union1d(period.hours, earlier)
    now, before = np.searchsorted(hours, period.hours), np.searchsorted(hours, earlier)
    # A load is shed once the capacity is below the sum of itself and all that is shed after it.
    order = elements.shed_order[::-1]
    column, loads_pu = elements.load_profile[order], year.loads_pu[hours]
    peaks_mw = np.cumsum(np.eye(loads_pu.shape[1])[column] * elements.peak_mw[order, None], axis=0)
    sums, hourly = np.zeros((3, len(order) + 1)), np.zeros((len(year.step_factor), len(now)))

    def means(table: Floats) -> Floats:
        """From a table by step of the forecast, state and hour, the mean for each state."""
        return np.asarray(year.step_probability @ table.mean(axis=2))

    # Units that vary count as negative load, once for each state of theirs.
    at_once = 1 if len(now) == year.hour_count else max(CELLS_AT_ONCE // len(hours), 1)
    for probability, drift, given_mw in _variable_states(period, year.unit_pu[hours], at_once):
        for at in range(len(order) + 1):
            threshold_mw = loads_pu @ peaks_mw[min(at, len(order) - 1)]
            chance, mean_mw, frequency = cumulative.below(year.step_factor[:, None, None] * threshold_mw - given_mw)
            if at < len(order) and year.has_load_profiles:
                asks = loads_pu[:, column[at]] > 0
                chance, frequency = chance * asks, frequency * asks
            earlier_chance = chance.take(before, axis=2)
            chance, mean_mw, frequency = (each.take(now, axis=2) for each in (chance, mean_mw, frequency))
            # A shortfall also starts when the load rises, or a unit leaves, from one hour to the next.
            rises = means(np.maximum(chance - earlier_chance, 0)) * HOURS_PER_YEAR
            sums[:, at] += np.array([means(chance), means(mean_mw), means(frequency) + rises]) @ probability
            sums[FREQUENCY, at] += drift @ means(chance)
        hourly += probability @ chance  # that of the last threshold, which is the whole load
    return sums, hourly


def _variable_states(period: _Period, unit_pu: Floats, at_once: int) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Some states at a time: their probabilities, their drifts, and the MW that each gives in each hour."""
    count = int(period.state_count)
    for first in range(0, count, at_once):
        numbers, stride = np.arange(first, min(first + at_once, count)), count
        probability, drift = np.ones(len(numbers)), np.zeros(len(numbers))
        given_mw = np.zeros((len(numbers), len(unit_pu)))
        for column, table in period.variable.items():
            stride //= len(table.steps)
            steps, own, own_drift = (each[numbers // stride % len(table.steps)] for each in table)
            probability, drift = probability * own, drift * own + probability * own_drift
            given_mw += unit_pu[:, column] * steps[:, None] / STEPS_PER_MW
        yield probability, drift, given_mw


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
