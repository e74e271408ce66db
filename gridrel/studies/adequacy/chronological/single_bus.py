"""The dispatch of stores without a network, where only the total of supply less demand matters."""

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Flags, Floats, Ints, inner_kernel, kernel
from gridrel.studies.adequacy.chronological.histories import Shortfalls, Timeline
from gridrel.studies.adequacy.chronological.stores import Stores
from gridrel.studies.adequacy.engine.system import SHORT_MW, Elements, System

Ratings = tuple[Floats, Floats, Floats]
"""The stores' power, energy and efficiency."""


class SingleBusDispatch:
    longest_warm_up_hours = 2**20
    program_count = 0

    def __init__(self, system: System, stores: Stores) -> None:
        self._system, self._stores = system, stores

    def run(self, timeline: Timeline, stored_mwh: Floats) -> Shortfalls:
        """`stored_mwh` has a row for each year. It is changed from the charge at the start to that at the end."""
        system, stores, year = self._system, self._stores, self._system.year
        is_short = np.zeros(timeline.spell_at.shape, np.bool_)
        short_mw = _run(
            _capacities_mw(system.elements, timeline.states, year.unit_pu.shape[1]),
            np.ascontiguousarray(year.unit_pu),
            system.total_demand_mw(year.all_hours).reshape(-1, year.hour_count),
            (timeline.spell_at, timeline.first_row, timeline.step),
            (stores.power_mw, stores.energy_mwh, stores.efficiency),
            stores.usable(system, timeline.states),
            stored_mwh,
            is_short,
        )
        years, hours = np.divmod(np.flatnonzero(is_short), timeline.spell_at.shape[1])
        order = system.elements.shed_order
        demand_mw = system.demand_mw(timeline.profile_hours(year, years, hours))[:, order]
        shed_before_mw = np.cumsum(demand_mw, axis=1) - demand_mw
        shed_mw = np.empty_like(demand_mw)
        shed_mw[:, order] = np.minimum(short_mw[:, None] - shed_before_mw, demand_mw)
        shed_mw[shed_mw <= SHORT_MW] = 0.0
        return Shortfalls(years, hours, shed_mw, np.zeros((3, 0)))


@kernel
def _capacities_mw(elements: Elements, states: Flags, profile_count: int) -> Floats:
    """For each state, the capacity in service that follows each profile."""
    capacity_mw, left_mw = np.zeros((len(states), profile_count)), np.empty(len(elements.unit_mw))
    first_unit = elements.bus_count + len(elements.from_bus)
    for row in range(len(states)):
        for unit in range(len(left_mw)):
            left_mw[unit] = elements.unit_mw[unit]
        for outage in range(len(elements.share)):
            if states[row, outage]:
                for at in range(elements.first_member[outage], elements.first_member[outage + 1]):
                    left_mw[elements.members[at] - first_unit] *= elements.share[outage]
        for unit in range(len(left_mw)):
            capacity_mw[row, elements.unit_profile[unit]] += left_mw[unit]
    return capacity_mw


@kernel
def _run(
    capacity_mw: Floats,
    unit_pu: Floats,
    demand_mw: Floats,
    calendar: tuple[NDArray[np.int32], Ints, Ints],
    ratings: Ratings,
    usable: Flags,
    stored_mwh: Floats,
    is_short: Flags,
) -> Floats:
    """Marks the hours that are short, and returns by how much. `demand_mw` has a row for each step of the forecast."""
    spell_at, first_row, step = calendar
    short_mw, has_had_turn = [0.0][:0], np.zeros(usable.shape[1], np.bool_)
    for year in range(len(spell_at)):
        row, is_full, own_mwh = first_row[year], False, stored_mwh[year]
        for hour in range(spell_at.shape[1]):
            spell, surplus_mw = spell_at[year, hour], -demand_mw[step[year], row]
            for profile in range(unit_pu.shape[1]):
                surplus_mw += capacity_mw[spell, profile] * unit_pu[row, profile]
            if surplus_mw < -SHORT_MW or not is_full:
                surplus_mw, is_full = _dispatch(ratings, usable, spell, own_mwh, surplus_mw, has_had_turn)
                if surplus_mw < -SHORT_MW:
                    is_short[year, hour] = True
                    short_mw.append(-surplus_mw)
            row = row + 1 if row + 1 < len(unit_pu) else 0
    return np.array(short_mw)


@inner_kernel
def _dispatch(
    ratings: Ratings, usable: Flags, spell: int, stored_mwh: Floats, surplus_mw: float, has_had_turn: Flags
) -> tuple[float, bool]:
    """One hour. Returns the surplus that is left, and whether all stores are full.

    The store with the most hours of energy left discharges first, and the one with the fewest charges first.
    """
    power_mw, energy_mwh, efficiency = ratings
    is_short, is_full = surplus_mw < 0, True
    for store in range(len(power_mw)):
        has_had_turn[store] = False
    for _ in range(len(power_mw)):
        store, best_hours = -1, 0.0
        for other in range(len(power_mw)):
            hours = stored_mwh[other] / power_mw[other]
            # Among equals the first in the table charges first, and the last discharges first.
            if not has_had_turn[other] and (store < 0 or (hours >= best_hours if is_short else hours < best_hours)):
                store, best_hours = other, hours
        has_had_turn[store] = True
        if usable[spell, store] and is_short:
            given_mw = min(-surplus_mw, power_mw[store], stored_mwh[store])
            stored_mwh[store] -= given_mw
            surplus_mw += given_mw
        elif usable[spell, store]:
            taken_mw = min(surplus_mw, power_mw[store], (energy_mwh[store] - stored_mwh[store]) / efficiency[store])
            stored_mwh[store] += taken_mw * efficiency[store]
            surplus_mw -= taken_mw
        is_full &= stored_mwh[store] > energy_mwh[store] - SHORT_MW
    return surplus_mw, is_full
