"""The hours in which the network sheds load without its stores, found without solving most of them.

More generation never sheds more, and the demands that a state can serve form a convex set. So a whole run of hours is
safe if each unit's least capacity serves every combination of the least and the greatest demand of each profile. With
one profile and no phase shifts, the greatest demand is enough, as its dispatch can be scaled down.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints, kernel
from gridrel.studies.adequacy.chronological.histories import Timeline
from gridrel.studies.adequacy.engine.shedding.shortcut import conditions_of, settle
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, SheddingModel, StoppedError

MOST_PROFILES = 4
"""With more load profiles than this, their combinations outnumber the hours that they would save."""
SHORT_WINDOW_HOURS = 8
CELLS_AT_ONCE = 2**21


class Windows(NamedTuple):
    """Runs of hours that each lie within one spell."""

    year: Ints
    first_hour: Ints
    length: Ints

    def rows(self, chosen: Flags | Ints) -> "Windows":
        return Windows(*(part[chosen] for part in self))

    def cut(self, hours: int) -> "Windows":
        """In pieces of at most so many hours."""
        pieces = -(-self.length // hours)
        whole = self.rows(np.repeat(np.arange(len(pieces)), pieces))
        offset = hours * (np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces))
        return Windows(whole.year, whole.first_hour + offset, np.minimum(whole.length - offset, hours))


def find_short_hours(shedder: Shedder, timeline: Timeline, stop: Flags) -> tuple[Ints, Ints]:
    """The years and the hours, in the order of time."""
    model, system = shedder.model, shedder.model.system
    timeline = timeline._replace(states=np.ascontiguousarray(timeline.states[:, : len(system.outages.names)]))
    windows = _spells(timeline)
    if system.year.loads_pu.shape[1] <= MOST_PROFILES:
        # First all the spells of each state together, then each spell, and then its parts.
        windows = windows.rows(~_are_safe(model, timeline, windows, _state_numbers(timeline.states), stop))
        windows = windows.rows(~_are_safe(model, timeline, windows, np.arange(len(windows.year)), stop))
        windows = windows.cut(SHORT_WINDOW_HOURS)
        if system.year.hour_count > 1 and not system.year.has_load_profiles:
            windows = windows.rows(~_are_safe(model, timeline, windows, np.arange(len(windows.year)), stop))
    years, hours, _ = windows.cut(1)
    is_short = np.zeros(len(years), np.bool_)
    for part in in_parts(model, len(years)):
        states = timeline.states[timeline.spell_at[years[part], hours[part]]]
        conditions = model.conditions(states, timeline.profile_hours(system.year, years[part], hours[part]))
        is_short[part] = shedder.shed(conditions).shed_mw.any(axis=1)
    return years[is_short], hours[is_short]


def in_parts(model: SheddingModel, count: int) -> list[slice]:
    """So many rows of states, in parts that fit in memory."""
    size = max(CELLS_AT_ONCE // model.system.size, 1)
    return [slice(first, first + size) for first in range(0, count, size)]


def _spells(timeline: Timeline) -> Windows:
    spell_at = timeline.spell_at.ravel()
    first = np.append(0, np.flatnonzero(spell_at[1:] != spell_at[:-1]) + 1)
    return Windows(*np.divmod(first, timeline.spell_at.shape[1]), np.diff(first, append=len(spell_at)))


def _state_numbers(states: Flags) -> Ints:
    """Equal states get the same number. Those with the same branches out come together, and share a factorisation."""
    packed = np.packbits(states, axis=1)
    words = np.pad(packed, ((0, 0), (0, 8 - packed.shape[1] % 8))).view(">u8").astype(np.uint64)
    order = np.lexsort(words.T[::-1])
    numbers = np.zeros(len(states), np.int64)
    numbers[order[1:]] = np.cumsum((words[order[1:]] != words[order[:-1]]).any(axis=1))
    return numbers


def _are_safe(model: SheddingModel, timeline: Timeline, windows: Windows, group: Ints, stop: Flags) -> Flags:
    """For each window, whether it is certain that nothing is shed in its group, whose windows have one state."""
    system, year = model.system, model.system.year
    count = int(group.max(initial=-1)) + 1
    spell = np.zeros(count, np.int64)
    spell[group] = timeline.spell_at[windows.year, windows.first_hour]
    first_row = (timeline.first_row[windows.year] + windows.first_hour) % year.hour_count
    factor, spans = year.step_factor[timeline.step[windows.year]], (first_row, windows.length, group, count)
    loads_pu = _extremes(np.ascontiguousarray(year.loads_pu), factor, *spans)
    unit_pu = np.ones((count, 1))
    if year.has_unit_profiles:
        unit_pu = _extremes(np.ascontiguousarray(year.unit_pu), np.ones(len(factor)), *spans)[0]
    profiles = np.arange(year.loads_pu.shape[1])
    ends = (1, 0) if year.has_load_profiles or system.has_shifts else (1,)
    safe = np.arange(count)
    for corner in product(ends, repeat=len(profiles)):
        still_safe = [safe[:0]]
        for rows in (safe[part] for part in in_parts(model, len(safe))):
            if stop[0]:
                raise StoppedError
            demand_pu = np.ascontiguousarray(loads_pu[np.array(corner), rows[:, None], profiles])
            states = timeline.states[spell[rows]]
            conditions = conditions_of(system.elements, states, demand_pu.mean(axis=1), unit_pu[rows])
            if year.has_load_profiles:
                conditions = conditions._replace(profile_pu=demand_pu)
            settled = settle(system.elements, model.pattern, conditions, model.usual_mw, model.moves)
            still_safe.append(rows[settled.is_optimal & ~settled.shed_mw.any(axis=1)])
        safe = np.concatenate(still_safe)
    is_safe = np.zeros(count, np.bool_)
    is_safe[safe] = True
    return is_safe[group]


@kernel
def _extremes(series: Floats, factor: Floats, first_row: Ints, length: Ints, group: Ints, count: int) -> Floats:
    """The least and the greatest of each column in each group's windows, each scaled by its window's factor."""
    extremes = np.empty((2, count, series.shape[1]))
    extremes[0], extremes[1] = np.inf, -np.inf
    for window in range(len(group)):
        for column in range(series.shape[1]):
            row, least, greatest = first_row[window], np.inf, -np.inf
            for _ in range(min(length[window], len(series))):
                least, greatest = min(least, series[row, column]), max(greatest, series[row, column])
                row = row + 1 if row + 1 < len(series) else 0
            own = group[window]
            extremes[0, own, column] = min(extremes[0, own, column], least * factor[window])
            extremes[1, own, column] = max(extremes[1, own, column], greatest * factor[window])
    return extremes
