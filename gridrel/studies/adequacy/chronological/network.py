"""The dispatch of stores within the network's ratings.

Only the hours from a shortfall until the stores are full again need one. All the years go through theirs side by side,
so that each call of the power flow has many states to solve.
"""

from dataclasses import replace

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.studies.adequacy.chronological.histories import Shortfalls, Timeline
from gridrel.studies.adequacy.chronological.short_hours import find_short_hours, in_parts
from gridrel.studies.adequacy.chronological.stores import SAME_MWH, Stores
from gridrel.studies.adequacy.engine.shedding.shortcut import Conditions
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, Shedding, SheddingModel

SAME_MW = 5e-5
"""Totals of shedding that differ by less are the same, within the accuracy of the linear program."""
STEP_MW = 1e-3
"""A store's output is raised by this much to see what that saves."""
MOST_NEWTON_STEPS = 20


class NetworkDispatch:
    """A store's output is its discharge, or less than 0 while it charges."""

    longest_warm_up_hours = 2**14

    def __init__(self, model: SheddingModel, stores: Stores, stop: Flags) -> None:
        self._model, self._stores, self._stop = model, stores, stop
        self._without_stores = Shedder(model, stop)
        self._with_stores = Shedder(_with_stores(model, stores), stop)

    @property
    def program_count(self) -> int:
        return self._without_stores.program_count + self._with_stores.program_count

    def run(self, timeline: Timeline, stored_mwh: Floats) -> Shortfalls:
        """`stored_mwh` has a row for each year. It is changed from the charge at the start to that at the end."""
        years, hours = find_short_hours(self._without_stores, timeline, self._stop)
        offered_mw = self._follow_stores(timeline, years, hours, stored_mwh)
        elements = self._model.system.elements
        parts = [
            Shortfalls(years[:0], hours[:0], np.zeros((0, len(elements.peak_mw))), np.zeros((3, len(elements.x_pu))))
        ]
        for part in in_parts(self._model, len(years)):
            parts.append(self._shortfalls(timeline, years[part], hours[part], offered_mw[part]))
        return Shortfalls(
            np.concatenate([part.years for part in parts]),
            np.concatenate([part.hours for part in parts]),
            np.concatenate([part.shed_mw for part in parts]),
            np.sum([part.binding for part in parts], axis=0),
        )

    def _shortfalls(self, timeline: Timeline, years: Ints, hours: Ints, offered_mw: Floats) -> Shortfalls:
        """Those of these hours that are still short with all that the stores can give."""
        conditions = self._conditions(timeline, years, hours)
        rows = np.flatnonzero(self._total_mw(conditions, offered_mw) > 0)
        shedding = self._shed(conditions.rows(rows), offered_mw[rows], with_marginal_values=True)
        shed_mw = shedding.shed_mw[:, : len(self._model.system.elements.peak_mw)]
        return Shortfalls(years[rows], hours[rows], shed_mw, shedding.binding(np.ones(len(rows))))

    def _follow_stores(self, timeline: Timeline, short_years: Ints, short_hours: Ints, stored_mwh: Floats) -> Floats:
        """Take the stores through the years. Returns the most that each could give in each of the short hours."""
        stores, (year_count, hour_count) = self._stores, timeline.spell_at.shape
        offered_mw = np.zeros((len(short_years), len(stores.names)))
        if not stores.names:
            return offered_mw
        usable = stores.usable(self._model.system, timeline.states)
        # The hours of all the years are numbered through, with a last number that lies beyond them.
        short_times = np.append(short_years * hour_count + short_hours, year_count * hour_count)
        years, hours = np.arange(year_count), np.zeros(year_count, np.int64)
        while True:
            next_short = np.searchsorted(short_times, years * hour_count + hours)
            next_short_hour = short_times[next_short] - years * hour_count
            is_full = (stored_mwh[years] > stores.energy_mwh - SAME_MWH).all(axis=1)
            hours = np.where(is_full, next_short_hour, hours)
            is_short, goes_on = hours == next_short_hour, hours < hour_count
            if not goes_on.any():
                return offered_mw
            years, hours, is_short, next_short = (each[goes_on] for each in (years, hours, is_short, next_short))
            power_mw = stores.power_mw * usable[timeline.spell_at[years, hours]]
            most_out_mw = np.minimum(power_mw, stored_mwh[years]) * is_short[:, None]
            most_in_mw = np.minimum(power_mw, (stores.energy_mwh - stored_mwh[years]) / stores.efficiency)
            offered_mw[next_short[is_short]] = most_out_mw[is_short]
            order = np.argsort(stored_mwh[years] / stores.power_mw, axis=1, kind="stable")
            output_mw = self._outputs_mw(
                self._conditions(timeline, years, hours), is_short, most_out_mw, most_in_mw, order
            )
            stored_mwh[years] -= np.where(output_mw > 0, output_mw, output_mw * stores.efficiency)
            hours = hours + 1

    def _outputs_mw(
        self, conditions: Conditions, is_short: Flags, most_out_mw: Floats, most_in_mw: Floats, order: Ints
    ) -> Floats:
        """One hour of each year. `order` has the stores with the fewest hours of energy first.

        The least shedding is that with every store at its most. Each in turn is then held back as far as it can be
        without shedding more. Those that are not needed at all then charge, again as far as that sheds no more.
        """
        output_mw, least_mw = most_out_mw.copy(), np.zeros(len(order))
        short = np.flatnonzero(is_short)
        least_mw[short] = self._total_mw(conditions.rows(short), output_mw[short])
        years = np.arange(len(order))
        for store in order.T:
            rows = np.flatnonzero(output_mw[years, store] > 0)
            self._lower(conditions, output_mw, least_mw, rows, store[rows], np.zeros(len(rows)))
        for store in order.T:
            rows = np.flatnonzero((output_mw[years, store] == 0) & (most_in_mw[years, store] > 0))
            self._lower(conditions, output_mw, least_mw, rows, store[rows], -most_in_mw[rows, store[rows]])
        return output_mw

    def _lower(
        self, conditions: Conditions, output_mw: Floats, least_mw: Floats, rows: Ints, store: Ints, lowest_mw: Floats
    ) -> None:
        """In these rows, lower one store's output as far towards `lowest_mw` as the shedding stays at its least.

        The shedding, with any charging that cannot be served, is convex and piecewise linear in the output. So Newton's
        method from below never overshoots, and ends after a step for each piece. Behind a rating, one MW from a store
        can save more or less than one MW.
        """
        highest_mw, trial_mw = output_mw[rows, store], lowest_mw

        def excess_at(trial_mw: Floats) -> Floats:
            tried_mw = output_mw[rows]
            tried_mw[np.arange(len(rows)), store] = trial_mw
            return np.asarray(self._total_mw(conditions.rows(rows), tried_mw) - least_mw[rows])

        for _ in range(MOST_NEWTON_STEPS):
            if not len(rows):
                return
            excess_mw = excess_at(trial_mw)
            is_enough = excess_mw <= SAME_MW
            output_mw[rows[is_enough], store[is_enough]] = trial_mw[is_enough]
            rows, store = rows[~is_enough], store[~is_enough]
            trial_mw, highest_mw, excess_mw = trial_mw[~is_enough], highest_mw[~is_enough], excess_mw[~is_enough]
            saving = (excess_mw - excess_at(trial_mw + STEP_MW)) / STEP_MW
            trial_mw = trial_mw + excess_mw / np.maximum(saving.round(6), 1e-9)
            is_lower = trial_mw < highest_mw - SAME_MW
            rows, store = rows[is_lower], store[is_lower]
            trial_mw, highest_mw = trial_mw[is_lower], highest_mw[is_lower]

    def _conditions(self, timeline: Timeline, years: Ints, hours: Ints) -> Conditions:
        system = self._model.system
        states = np.ascontiguousarray(timeline.states[timeline.spell_at[years, hours], : len(system.outages.names)])
        profile_hours = timeline.profile_hours(system.year, years, hours)
        return self._model.conditions(states, profile_hours)._replace(profile_pu=system.year.loads_pu_at(profile_hours))

    def _total_mw(self, conditions: Conditions, output_mw: Floats) -> Floats:
        if not len(output_mw):
            return np.zeros(0)
        return np.asarray(self._shed(conditions, output_mw).shed_mw.sum(axis=1))

    def _shed(self, conditions: Conditions, output_mw: Floats, with_marginal_values: bool = False) -> Shedding:
        available_mw = conditions.available_mw.copy()
        for store, bus in enumerate(self._stores.bus):
            available_mw[:, bus] += np.maximum(output_mw[:, store], 0)
        profile_pu = np.ascontiguousarray(np.hstack([conditions.profile_pu, np.maximum(-output_mw, 0)]))
        conditions = conditions._replace(available_mw=available_mw, profile_pu=profile_pu)
        return self._with_stores.shed(conditions, with_marginal_values)


def _with_stores(model: SheddingModel, stores: Stores) -> SheddingModel:
    """Each store is a unit, and also a load of 1 MW that is shed first and whose profile is the MW that it charges."""
    system, elements, count = model.system, model.system.elements, len(stores.names)
    new_loads = len(elements.peak_mw) + np.arange(count)
    elements = elements._replace(
        unit_bus=np.append(elements.unit_bus, stores.bus),
        unit_mw=np.append(elements.unit_mw, stores.power_mw),
        unit_profile=np.append(elements.unit_profile, np.zeros(count, np.int64)),
        load_bus=np.append(elements.load_bus, stores.bus),
        peak_mw=np.append(elements.peak_mw, np.ones(count)),
        load_profile=np.append(elements.load_profile, system.year.loads_pu.shape[1] + np.arange(count)),
        shed_order=np.append(new_loads, elements.shed_order),
    )
    priorities = (
        [*system.strict_priorities, new_loads] if system.strict_priorities and count else system.strict_priorities
    )
    return model._replace(system=replace(system, elements=elements, strict_priorities=priorities))
