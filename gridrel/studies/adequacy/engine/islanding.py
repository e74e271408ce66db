"""The exact shedding in islands within which no rating can matter: those without units, and single buses.

An islanding event is that some outages are present, and no other outage of the island's buses or of the branches in and
around it. So no two events of one load overlap, and whatever else happens to that load is left to sampling.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.studies.adequacy.engine.convolution import TableTooLargeError, convolve
from gridrel.studies.adequacy.engine.cut_sets import opening_outages
from gridrel.studies.adequacy.engine.figures import LOLP, SHED_MW
from gridrel.studies.adequacy.engine.outage_sets import all_present, as_rows
from gridrel.studies.adequacy.engine.shedding.power_flow import islands_of
from gridrel.studies.adequacy.engine.shedding.shortcut import conditions_of
from gridrel.studies.adequacy.engine.system import OutageSet, System

CONVOLUTION_WORK = 1e6
MOST_LOOKUPS = 1_000_000


class IslandingEvent(NamedTuple):
    present: OutageSet
    absent: Ints
    loads: Ints


class Islanding(NamedTuple):
    events: list[IslandingEvent]
    present: Ints
    """A row for each event."""
    exact: Floats
    """What the events add to a table of figures. Frequencies are left to sampling."""

    def shares(self, states: Flags, shed_mw: Floats) -> Floats:
        """The part of each sample's figures that `exact` already holds."""
        values = np.zeros((3, len(states), shed_mw.shape[1] + 1))
        is_present = all_present(states, self.present)
        for at in np.flatnonzero(is_present.any(axis=1)).tolist():
            event, rows = self.events[at], np.flatnonzero(is_present[at])
            rows = rows[~states[np.ix_(rows, event.absent)].any(axis=1)]
            cells = np.ix_(rows, event.loads)
            values[LOLP][cells], values[SHED_MW][cells] = shed_mw[cells] > 0, shed_mw[cells]
            values[LOLP, rows, -1] += shed_mw[cells].any(axis=1)
            values[SHED_MW, rows, -1] += shed_mw[cells].sum(axis=1)
        return values


def solve_islanding(system: System, sets: Iterable[OutageSet]) -> Islanding:
    """The events for the islands that these sets of outages form."""
    elements, outages = system.elements, system.outages
    causes, of_element = opening_outages(system), system.outages_of_elements()
    events: dict[tuple[OutageSet, bytes], IslandingEvent] = {}
    exact = np.zeros((3, len(elements.peak_mw) + 1))
    for outage_set in sets:
        conditions = conditions_of(elements, outages.states_of([outage_set]), np.ones(1), system.year.unit_pu[:1])
        island = islands_of(elements, conditions.closed)[0]
        bus_count = np.bincount(island)
        has_loads = np.bincount(island[elements.load_bus], minlength=len(bus_count)) > 0
        has_units = np.bincount(island[elements.unit_bus], minlength=len(bus_count)) > 0
        for number in np.flatnonzero(has_loads & ((bus_count == 1) | ~has_units)).tolist():
            inside = island == number
            buses, units = np.flatnonzero(inside), np.flatnonzero(inside[elements.unit_bus])
            branches = np.flatnonzero(inside[elements.from_bus] | inside[elements.to_bus])
            of_buses = {outage for bus in buses.tolist() for outage in of_element[bus]}
            nearby = of_buses.union(*(causes[branch] for branch in branches.tolist()))
            present = tuple(outage for outage in outage_set if outage in nearby)
            if not present or (present, buses.tobytes()) in events:
                continue
            absent = np.array(sorted(nearby.difference(present)), dtype=np.int64)
            event = IslandingEvent(present, absent, np.flatnonzero(inside[elements.load_bus]))
            if of_buses.intersection(present):
                units = units[:0]  # a bus that is out has no generation
            with suppress(TableTooLargeError):
                probability = outages.probability_of(present) * np.prod(1 - outages.probability[absent])
                exact[:2, [*event.loads, -1]] += probability * _island_figures(system, event, units, of_element)
                events[present, buses.tobytes()] = event
    return Islanding(list(events.values()), as_rows([event.present for event in events.values()]), exact)


def _island_figures(system: System, event: IslandingEvent, units: Ints, of_element: list[list[int]]) -> Floats:
    """The LOLP and the mean shedding of the island's loads, and of the island, while the event lasts."""
    elements, year, first_unit = system.elements, system.year, system.elements.bus_count + len(system.branch_names)
    peak_mw, load_profile = elements.peak_mw[event.loads], elements.load_profile[event.loads]
    if not len(units):
        asks, demand_mw = year.loads_pu > 0, system.mean_demand_mw[event.loads]
        lolp = np.where(peak_mw > 0, asks.mean(axis=0)[load_profile], 0.0)
        of_island = asks[:, np.unique(load_profile[peak_mw > 0])].any(axis=1).mean()
        return np.array([[*lolp, of_island], [*demand_mw, demand_mw.sum()]])

    # A system of one bus, with the island's units, their outages and its loads.
    of_units = [of_element[first_unit + unit] for unit in units.tolist()]
    units_left = [at for at, each in enumerate(of_units) if set(each).isdisjoint(event.present)]
    units, of_units = units[units_left], [of_units[at] for at in units_left]
    own = np.setdiff1d(np.array([outage for each in of_units for outage in each], dtype=np.int64), event.absent)
    members = [[1 + at for at, each in enumerate(of_units) if outage in each] for outage in own.tolist()]
    profiles = np.union1d([0], elements.unit_profile[units])
    one_bus = elements._replace(
        bus_count=1,
        from_bus=elements.from_bus[:0],
        unit_mw=elements.unit_mw[units],
        unit_profile=np.searchsorted(profiles, elements.unit_profile[units]),
        peak_mw=peak_mw,
        load_profile=load_profile,
        shed_order=np.argsort(np.argsort(elements.shed_order)[event.loads]),
        first_member=np.cumsum([0, *map(len, members)]),
        members=np.array([unit for each in members for unit in each], dtype=np.int64),
        share=elements.share[own],
    )
    own_year = year._replace(unit_pu=year.unit_pu[:, profiles], is_firm=year.is_firm[profiles])
    island = System(one_bus, system.outages.only(own), own_year, [], [])
    return convolve(island, CONVOLUTION_WORK, MOST_LOOKUPS).value[:2]
