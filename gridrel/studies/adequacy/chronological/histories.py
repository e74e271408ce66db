"""When each component fails and is repaired, in many independent years.

Each component has its own stream of random numbers in each year, which follows from the seed, its name and the year's
number. So a year is the same in whichever batch it is simulated, and two options share the outages of all that they
have in common. A year starts in the steady state. The process looks the same backwards in time, so the hours before a
year can be drawn from that start too, as far back as is needed.
"""

import hashlib
import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.kernels import Flags, Floats, Ints, inner_kernel, kernel
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.adequacy.chronological.stores import Stores
from gridrel.studies.adequacy.engine.system import System
from gridrel.studies.adequacy.engine.year import Year

Keys = NDArray[np.uint64]
NORMAL = -1
START, FORWARDS, BACKWARDS = range(3)
"""The uses of random numbers. Each has a stream of its own."""


class Components(NamedTuple):
    """All that can fail: the system's components, and then the stores."""

    key: Keys
    first_outage: Ints
    """Where each component's outages start, and then where the last one's end."""
    probability: Floats
    frequency_per_hour: Floats


class Timeline(NamedTuple):
    """Equally long stretches of time, one for each of some years. A spell is a run of hours with the same outages."""

    states: Flags
    """A row for each spell, in the order of time. A column for each outage of the system, and then for each store."""
    spell_at: NDArray[np.int32]
    """A row for each year, and a column for each hour."""
    first_row: Ints
    """The row of the profile at which each stretch starts."""
    step: Ints
    """Each year's step of the load forecast's error."""

    def profile_hours(self, year: Year, years: Ints, hours: Ints) -> Ints:
        """The numbers that `Year` gives to these hours of these years."""
        return np.asarray(self.step[years] * year.hour_count + (self.first_row[years] + hours) % year.hour_count)


class Shortfalls(NamedTuple):
    """The hours of a timeline in which load is shed, in the order of time."""

    years: Ints
    hours: Ints
    shed_mw: Floats
    """A column for each load."""
    binding: Floats
    """The sum over these hours of the rows of `AdequacyFigures.binding`."""


class Histories:
    """The years of one system under one seed."""

    def __init__(self, system: System, stores: Stores, seed: int) -> None:
        outages, self._year = system.outages, system.year
        probability = np.append(outages.probability, stores.unavailability)
        frequency = np.where(probability > 0, np.append(outages.frequency_per_year, stores.frequency_per_year), 0.0)
        names = [*outages.names, *stores.names]
        if lacking := [names[at] for at in np.flatnonzero(np.isnan(frequency))]:
            problem = f"A chronological simulation needs to know how long the outages of {some(lacking, 12)} last"
            raise InputError(Problem(problem, "Give repair_hours or a failure rate, and derated_hours if derated"))
        counts = np.append(np.bincount(outages.component), np.ones(len(stores.names), np.int64))
        self.components = Components(
            _keys(seed, [*outages.component_names, *stores.names]),
            np.cumsum([0, *counts], dtype=np.int64),
            probability,
            frequency / HOURS_PER_YEAR,
        )
        self._calendar_keys = _keys(seed, ["\0weather year", "\0load forecast"])
        self.hours = round(self._year.hours)

    def of_years(self, numbers: Ints) -> Timeline:
        """Hour 0 is the last of the year before. It shows whether shedding in hour 1 is a new event."""
        first_row, step = self._calendar(numbers)
        outages = _draw_outages(self.components, numbers, self.hours + 1, FORWARDS)
        spells = _spells(outages, len(numbers), self.hours + 1, len(self.components.probability))
        return Timeline(*spells, (first_row - 1) % self._year.hour_count, step)

    def before(self, numbers: Ints, hours: int) -> Timeline:
        """The hours that lead up to `of_years`. A longer stretch ends in the same way as a shorter one."""
        first_row, step = self._calendar(numbers)
        outages = _draw_outages(self.components, numbers, hours + 1, BACKWARDS)
        # Counted backwards, hour 0 is the first of `of_years`, and hour 1 the last of this stretch.
        outages[:, 2:] = np.minimum(hours + 1 - outages[:, :1:-1], hours)
        spells = _spells(outages, len(numbers), hours, len(self.components.probability))
        return Timeline(*spells, (first_row - 1 - hours) % self._year.hour_count, step)

    def _calendar(self, numbers: Ints) -> tuple[Ints, Ints]:
        """Each year's first row of the profile, and its step of the load forecast's error."""
        year, starts = self._year, self._year.year_starts
        if len(starts) == 1:
            # A profile that does not fit a whole number of times into a year starts each year at another place.
            starts = np.arange(0, year.hour_count, math.gcd(year.hour_count, self.hours))
        weather, error = _first_numbers(self._calendar_keys, numbers)
        step = np.searchsorted(np.cumsum(year.step_probability)[:-1], error, "right")
        return starts[(weather * len(starts)).astype(np.int64)], step


def _keys(seed: int, names: list[str]) -> Keys:
    """Components of different tables can have the same name, and must still fail independently."""
    keys, seen = [], Counter[str]()
    for name in names:
        seen[name] += 1
        digest = hashlib.blake2b(f"{seed} {seen[name]} {name}".encode(errors="replace"), digest_size=8).digest()
        keys.append(int.from_bytes(digest, "little"))
    return np.array(keys, np.uint64)


@inner_kernel
def _split_mix(key: np.uint64, position: int) -> np.uint64:
    """Any number of the SplitMix64 sequence (Steele, Lea and Flood, 2014).

    NumPy's generators take longer to seed than a component's whole year takes to draw.
    """
    bits = key + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner_kernel
def _stream(key: np.uint64, year: int, use: int) -> np.uint64:
    return _split_mix(key, 3 * year + use)


@inner_kernel
def _uniform(stream: np.uint64, position: int) -> float:
    """From 0 up to, but not including, 1."""
    return float(_split_mix(stream, position) >> np.uint64(11)) / 2.0**53


@kernel
def _first_numbers(keys: Keys, years: Ints) -> Floats:
    numbers = np.empty((len(keys), len(years)))
    for row in range(len(keys)):
        for column in range(len(years)):
            numbers[row, column] = _uniform(_stream(keys[row], years[column], START), 0)
    return numbers


@inner_kernel
def _pick(weights: Floats, first: int, end: int, mark: float) -> int:
    """The outage at which the running sum of the weights passes the mark, if any."""
    for outage in range(first, end):
        mark -= weights[outage]
        if mark < 0:
            return outage
    return NORMAL


@kernel
def _draw_outages(components: Components, years: Ints, hours: int, direction: int) -> Ints:
    """A row for each outage: its place among the years, its number, its first hour and the hour after its last."""
    probability, frequency = components.probability, components.frequency_per_hour
    found = [0][:0]
    for component in range(len(components.key)):
        first, end = components.first_outage[component], components.first_outage[component + 1]
        normal, failures_per_hour = 1.0, 0.0
        for outage in range(first, end):
            normal -= probability[outage]
            failures_per_hour += frequency[outage]
        for row in range(len(years)):
            start_stream = _stream(components.key[component], years[row], START)
            state = _pick(probability, first, end, _uniform(start_stream, 0))
            stream, position, time = _stream(components.key[component], years[row], direction), 0, 0.0
            while time < hours:
                # A state's mean duration is its probability over its frequency.
                share, per_hour = max(normal, 0.0), failures_per_hour
                if state != NORMAL:
                    share, per_hour = probability[state], frequency[state]
                until = float(hours)
                if per_hour > 0 and share < 1:
                    until = min(time - math.log(1 - _uniform(stream, position)) * share / per_hour, until)
                if state == NORMAL:
                    state = _pick(frequency, first, end, _uniform(stream, position + 1) * failures_per_hour)
                else:
                    # The state at the start of an hour holds for that hour.
                    if math.ceil(until) > math.ceil(time):
                        for value in (row, state, math.ceil(time), math.ceil(until)):
                            found.append(value)
                    state = NORMAL
                time, position = until, position + 2
    return np.array(found, np.int64).reshape(-1, 4)


@kernel
def _spells(outages: Ints, year_count: int, hours: int, outage_count: int) -> tuple[Flags, NDArray[np.int32]]:
    """The `states` and `spell_at` of a timeline, from the rows of `_draw_outages`."""
    spell_at = np.zeros((year_count, hours), np.int32)
    for at in range(len(outages)):
        for hour in (outages[at, 2], outages[at, 3]):
            if hour < hours:
                spell_at[outages[at, 0], hour] = 1
    spell = -1
    for year in range(year_count):
        spell_at[year, 0] = 1
        for hour in range(hours):
            spell += spell_at[year, hour]
            spell_at[year, hour] = spell
    states = np.zeros((spell + 1, outage_count), np.bool_)
    for at in range(len(outages)):
        year, outage, start, end = outages[at, 0], outages[at, 1], outages[at, 2], outages[at, 3]
        if end > start:
            for spell in range(spell_at[year, start], spell_at[year, end - 1] + 1):
                states[spell, outage] = True
    return states, spell_at
