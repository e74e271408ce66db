"""One batch of years: each starts in the steady state, is dispatched, and is counted up."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.studies.adequacy.chronological.histories import Histories, Shortfalls, Timeline
from gridrel.studies.adequacy.chronological.network import NetworkDispatch
from gridrel.studies.adequacy.chronological.single_bus import SingleBusDispatch
from gridrel.studies.adequacy.chronological.stores import SAME_MWH, Stores
from gridrel.studies.adequacy.engine.figures import SheddingStates, with_system
from gridrel.studies.adequacy.engine.sampling import REPLICATES, STATES_TO_EXPLAIN_IN_BATCH, ControlVariate
from gridrel.studies.adequacy.engine.shedding.solver import SheddingModel, StoppedError
from gridrel.studies.adequacy.engine.system import System

FIRST_WARM_UP_HOURS = 64
WARM_UP_GROWTH = 4


class Batch(NamedTuple):
    model: SheddingModel
    stores: Stores
    histories: Histories
    control_variate: ControlVariate | None
    numbers: range
    """Those of its years."""
    years_at_once: int
    """As many as fit in memory together."""


class Tally(NamedTuple):
    """What some years add up to. Its tables have the rows of the figures, but in hours, MWh and events."""

    sums: Floats
    """Two tables for each replicate: that of the simulation, and that of the control variate."""
    of_years: Floats
    """The system's column of the same two tables, for each year."""
    event_lengths: Ints
    by_hour: Floats
    """For each hour of the profile: how often it came, how often it was short, and the MWh shed in it."""
    binding: Floats
    shedding_states: SheddingStates
    program_count: int
    unsettled_count: int
    """The years whose starting charge still depended on that of long before."""

    @classmethod
    def summed(cls, tallies: list["Tally"]) -> "Tally":
        sums, of_years, lengths, by_hour, binding, states, programs, unsettled = zip(*tallies, strict=True)
        kept = SheddingStates.joined(list(states)).thinned(20 * STATES_TO_EXPLAIN_IN_BATCH)
        added = partial(np.sum, axis=0)
        tables = added(sums), np.concatenate(of_years), added(lengths), added(by_hour), added(binding)
        return cls(*tables, kept, sum(programs), sum(unsettled))


def tally_batches(batches: Sequence[Batch], stop: Flags) -> list[Tally | None]:
    tallies: list[Tally | None] = []
    for batch in batches:
        parts = np.split(np.array(batch.numbers), len(batch.numbers) // batch.years_at_once)
        try:
            tallies.append(Tally.summed([_tally(batch, numbers, stop) for numbers in parts]))
        except StoppedError:
            tallies.append(None)
    return tallies


def _tally(batch: Batch, numbers: Ints, stop: Flags) -> Tally:
    if stop[0]:
        raise StoppedError
    system, stores, control_variate = batch.model.system, batch.stores, batch.control_variate
    dispatch = SingleBusDispatch(system, stores) if system.is_one_bus else NetworkDispatch(batch.model, stores, stop)
    stored_mwh, unsettled_count = _steady_charge(batch, dispatch, numbers, stop)
    timeline = batch.histories.of_years(numbers)
    shortfalls = dispatch.run(timeline, stored_mwh)

    tables = np.zeros((len(numbers), 2, 3, len(system.elements.peak_mw) + 1))
    tables[:, 0] = _count(shortfalls, len(numbers))
    if control_variate is not None:
        units_only = SingleBusDispatch(control_variate.model.system, stores.none())
        of_units = timeline._replace(states=timeline.states.take(control_variate.columns, axis=1))
        tables[:, 1] = _count(units_only.run(of_units, np.zeros((len(numbers), 0))), len(numbers))
    sums = np.zeros((REPLICATES, *tables.shape[1:]))
    np.add.at(sums, numbers % REPLICATES, tables)

    counted = shortfalls.hours > 0
    years, hours = shortfalls.years[counted], shortfalls.hours[counted]
    shed_mw, profile_hours = shortfalls.shed_mw[counted].sum(axis=1), timeline.profile_hours(system.year, years, hours)
    states = timeline.states[timeline.spell_at[years, hours], : len(system.outages.names)]
    return Tally(
        sums,
        tables[..., -1].copy(),
        _event_lengths(shortfalls, batch.histories.hours),
        _by_hour(system, timeline, profile_hours, shed_mw),
        shortfalls.binding,
        SheddingStates(states, profile_hours, shed_mw).thinned(STATES_TO_EXPLAIN_IN_BATCH),
        dispatch.program_count,
        unsettled_count,
    )


def _steady_charge(
    batch: Batch, dispatch: SingleBusDispatch | NetworkDispatch, numbers: Ints, stop: Flags
) -> tuple[Floats, int]:
    """What the stores hold as each year starts, by coupling from the past (Propp and Wilson, 1996).

    The hours before the year are run twice, from full stores and from empty ones. If both end with the same charge,
    nothing earlier matters. Otherwise the run starts further back. A year that never settles takes the lower charge,
    and the number of such years is returned too.
    """
    energy_mwh = batch.stores.energy_mwh
    stored_mwh, hours = np.zeros((len(numbers), len(energy_mwh))), FIRST_WARM_UP_HOURS
    unsettled = np.arange(len(numbers) if len(energy_mwh) else 0)
    while len(unsettled) and hours <= dispatch.longest_warm_up_hours:
        at_once, left = max(batch.years_at_once * batch.histories.hours // hours, 1), []
        for rows in np.split(unsettled, range(at_once, len(unsettled), at_once)):
            if stop[0]:
                raise StoppedError
            timeline = batch.histories.before(numbers[rows], hours)
            from_full, from_empty = np.tile(energy_mwh, (len(rows), 1)), np.zeros((len(rows), len(energy_mwh)))
            dispatch.run(timeline, from_full)
            dispatch.run(timeline, from_empty)
            stored_mwh[rows] = from_empty
            left.append(rows[(np.abs(from_full - from_empty) > 10 * SAME_MWH).any(axis=1)])
        unsettled, hours = np.concatenate(left), hours * WARM_UP_GROWTH
    return stored_mwh, len(unsettled)


def _follows_on(shortfalls: Shortfalls) -> Flags:
    """For each hour with shedding, whether the hour before had some too."""
    return np.asarray((np.diff(shortfalls.years, prepend=-1) == 0) & (np.diff(shortfalls.hours, prepend=0) == 1))


def _count(shortfalls: Shortfalls, year_count: int) -> Floats:
    """A table of hours, MWh and events for each year. Hour 0 belongs to the year before."""
    shed_mw = with_system(shortfalls.shed_mw)
    sheds = shed_mw > 0
    starts = sheds & ~(np.roll(sheds, 1, axis=0) & _follows_on(shortfalls)[:, None])
    counted = shortfalls.hours > 0
    years, first = np.unique(shortfalls.years[counted], return_index=True)
    tables = np.zeros((year_count, 3, shed_mw.shape[1]))
    for row, values in enumerate((sheds, shed_mw, starts)):
        tables[years, row] = np.add.reduceat(values[counted], first, dtype=float)
    return tables


def _event_lengths(shortfalls: Shortfalls, year_hours: int) -> Ints:
    """How many of the events that start in these years last each number of hours, up to the end of their year."""
    first = np.flatnonzero(~_follows_on(shortfalls))
    lengths = np.diff(first, append=len(shortfalls.hours))
    return np.bincount(lengths[shortfalls.hours[first] > 0], minlength=year_hours + 1)


def _by_hour(system: System, timeline: Timeline, profile_hours: Ints, shed_mw: Floats) -> Floats:
    count = system.year.hour_count
    table, hours = np.zeros((3, count)), np.arange(1, timeline.spell_at.shape[1])
    for first_row, years in zip(*np.unique(timeline.first_row, return_counts=True), strict=True):
        table[0] += years * np.bincount((first_row + hours) % count, minlength=count)
    table[1] = np.bincount(profile_hours % count, minlength=count)
    table[2] = np.bincount(profile_hours % count, shed_mw, minlength=count)
    return table
