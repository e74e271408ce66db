"""Least load shedding within the ratings, as a linear program. Each state starts from the basis of the one before."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.studies.adequacy.engine.shedding.highs import HighsSolver
from gridrel.studies.adequacy.engine.shedding.power_flow import islands_of, reference_buses
from gridrel.studies.adequacy.engine.system import SOLID_X_PU, Elements, System

MW_VALUE = 1e4
"""What any MW is worth. Priority adds less than 1, so it decides who is shed rather than how much."""
NOISE_MW = 1e-5
STEP_MW = 1e-3
"""A rating is raised by this much to see what that saves."""
LEAST_MARGINAL_VALUE = 0.01
"""In MW for each MW of rating. A smaller dual value may come from priority alone."""


def load_values(elements: Elements) -> Floats:
    """In irrational steps, so that no two plans are worth the same and every machine finds the same one."""
    values = np.empty(len(elements.peak_mw))
    values[elements.shed_order] = MW_VALUE + (np.arange(len(values)) / len(values)) ** (1 + np.sqrt(2) / 10)
    return values


class SheddingProgram:
    """Columns are outputs by bus, loads served, flows and angles.

    Rows balance the buses, tie flows to angles and, under strict priority, add up what each priority is served. The row
    of an HVDC link or an open branch is left free.
    """

    def __init__(self, system: System) -> None:
        self._elements = elements = system.elements
        self._priorities = system.strict_priorities
        buses, loads, branches = elements.bus_count, len(elements.peak_mw), len(elements.from_bus)
        self._served = slice(buses, buses + loads)
        self._flows = slice(buses + loads, buses + loads + branches)
        self._columns = np.arange(self._flows.stop + buses)
        self._priority_rows = range(buses + branches, buses + branches + len(self._priorities))
        self._is_ac = ~np.isin(np.arange(branches), elements.links)
        self._law = np.zeros(branches)
        self.islands_unshifted = 0
        """In the state last solved, how many islands had their phase shifts set to zero."""
        self._load_values = load_values(elements)
        # Without impedance, both ends of a branch have exactly the same angle, as one node has.
        x_pu = np.where((elements.x_pu == SOLID_X_PU) | ~self._is_ac, 0, elements.x_pu)
        self._solver = HighsSolver(self._equations(x_pu), x_pu)

    def _equations(self, x_pu: Floats) -> highspy.HighsLp:
        elements, buses, width = self._elements, self._elements.bus_count, len(self._columns)
        served, flow = self._columns[self._served], self._columns[self._flows]
        angle, law = self._flows.stop, buses + np.arange(len(x_pu))
        # The rows, columns and values of the matrix's entries.
        blocks: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (np.arange(buses), np.arange(buses), 1.0),
            (elements.load_bus, served, -1.0),
            (elements.from_bus, flow, -1.0),
            (elements.to_bus, flow, 1.0),
            (law, flow, x_pu),
            (law, angle + elements.from_bus, -1.0),
            (law, angle + elements.to_bus, 1.0),
            *((row, served[loads], 1.0) for row, loads in zip(self._priority_rows, self._priorities, strict=True)),
        ]
        entries = [np.broadcast_arrays(*block) for block in blocks]
        rows, columns, values = (np.concatenate(each) for each in zip(*entries, strict=True))
        order = np.argsort(columns, kind="stable")

        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = width, self._priority_rows.stop
        cost = np.zeros(width)
        cost[self._served] = -self._load_values
        model.col_cost_, model.col_lower_, model.col_upper_ = cost, np.full(width, -np.inf), np.full(width, np.inf)
        model.row_lower_ = np.zeros(self._priority_rows.stop)
        model.row_upper_ = np.append(np.zeros(self._priority_rows.start), np.full(len(self._priorities), np.inf))
        model.a_matrix_.start_ = np.searchsorted(columns[order], np.arange(width + 1))
        model.a_matrix_.index_, model.a_matrix_.value_ = rows[order], values[order]
        return model

    def solve(self, closed: Flags, available_mw: Floats, demand_mw: Floats) -> Floats:
        """Each load's shedding."""
        elements = self._elements
        self._closed, self._synchronous = closed, closed & self._is_ac
        self._set_shifts(elements.shift_mw)
        angles = np.where(reference_buses(elements, self._synchronous), 0, np.inf)
        self._upper = np.concatenate([available_mw, demand_mw, np.where(closed, elements.rating_mw, 0), angles])
        self._lower = np.zeros(len(self._upper))
        self._lower[self._flows.start :] = -self._upper[self._flows.start :]
        self._solver.set_bounds(self._columns, self._lower, self._upper)
        self.islands_unshifted = self._drop_infeasible_shifts()
        self._solution = self._optimum()
        self._values = np.array(self._solution.col_value)
        shed_mw = demand_mw - self._values[self._served]
        return np.where(shed_mw > NOISE_MW, shed_mw, 0)

    def _set_shifts(self, shift_mw: Floats) -> None:
        """Tie the flows of the closed AC branches to the angles, with these shifts. Infinity marks a free row."""
        law = np.where(self._synchronous, self._elements.x_pu * shift_mw, np.inf)
        for branch in np.flatnonzero(law != self._law).tolist():
            lower = law[branch] if self._synchronous[branch] else -np.inf
            self._solver.set_row_bounds(self._elements.bus_count + branch, lower, law[branch])
        self._law = law

    def _drop_infeasible_shifts(self) -> int:
        """Set to zero the shifts of each island in which nothing keeps the loop flow within the ratings; count them."""
        elements = self._elements
        is_shifted = self._closed & (elements.shift_mw != 0)
        if not is_shifted.any() or self._solver.is_feasible():
            return 0
        island = islands_of(elements, self._closed[None])[0, elements.from_bus]
        suspects = np.unique(island[is_shifted]).tolist()
        # Islands are independent, and one without shifts is feasible, so each can be tried alone.
        infeasible = []
        for number in suspects:
            self._set_shifts(np.where(island == number, elements.shift_mw, 0))
            if len(suspects) == 1 or not self._solver.is_feasible():
                infeasible.append(number)
        self._set_shifts(np.where(np.isin(island, infeasible), 0, elements.shift_mw))
        return len(infeasible)

    def _optimum(self) -> highspy.HighsSolution:
        """Under strict priority, each priority in turn is served as fully as it can be, and then held there."""
        solver, served, demand_mw = self._solver, self._columns[self._served], self._upper[self._served]
        solution = solver.solve()
        if not self._priorities:
            return solution
        for row, loads in zip(self._priority_rows, self._priorities, strict=True):
            served_mw = np.array(solution.col_value)[served[loads]].sum()
            if served_mw < demand_mw[loads].sum() - NOISE_MW / 100:
                solver.set_costs(served, np.where(np.isin(served, served[loads]), -MW_VALUE, 0))
                solution = solver.solve()
                served_mw = np.array(solution.col_value)[served[loads]].sum()
            solver.set_row_bounds(row, served_mw - 1e-9, np.inf)
        solver.set_costs(served, -self._load_values)
        solution = solver.solve()
        for row in self._priority_rows:
            solver.set_row_bounds(row, 0, np.inf)
        return solution

    def marginal_values(self) -> tuple[Floats, Floats]:
        """For the state last solved, the MW that one MW more of each rating saves: alone, and only with others.

        A dual value is that derivative only if it is unique. Twin circuits at their limits share one dual value in any
        proportion, though raising just one of them saves nothing. In such states the ratings are raised and tried.
        """
        alone, together = np.zeros((2, len(self._closed)))
        is_at_limit = self._closed & (np.abs(self._values[self._flows]) > self._upper[self._flows] - NOISE_MW)
        dual = np.abs(self._solution.col_dual[self._flows]) / MW_VALUE
        if self._priorities:
            suspects = is_at_limit  # the dual values are those of the last step alone
        else:
            suspects = is_at_limit & (dual > LEAST_MARGINAL_VALUE)
            if not suspects.any() or not self._is_degenerate():
                return np.where(suspects, dual, 0), together
        for branch in np.flatnonzero(suspects):
            alone[branch] = self._saving(np.array([branch]))
        # Among the rest, narrow down to each least group that saves something if it is raised together.
        rest = np.flatnonzero(is_at_limit & (alone == 0))
        while len(rest) > 1 and suspects[rest].any() and self._saving(rest):
            group = rest
            for branch in rest:
                if len(group) > 2 and self._saving(group[group != branch]):
                    group = group[group != branch]
            together[group] = self._saving(group)
            rest = np.setdiff1d(rest, group)
        return alone, together

    def _is_degenerate(self) -> bool:
        """Whether a basic variable is at a bound. There is one for each row, and a free row's is its slack."""
        is_inside = (self._lower + NOISE_MW < self._values) & (self._values < self._upper - NOISE_MW)
        return bool(is_inside.sum() < self._elements.bus_count + self._synchronous.sum())

    def _saving(self, branches: Ints) -> float:
        """The MW of shedding that are saved for each MW by which all these ratings are raised."""
        columns = self._columns[self._flows][branches]
        rating_mw = self._upper[columns]
        self._solver.set_bounds(columns, -rating_mw - STEP_MW, rating_mw + STEP_MW)
        served_mw = sum(self._optimum().col_value[self._served])
        self._solver.set_bounds(columns, -rating_mw, rating_mw)
        saving = float(served_mw - self._values[self._served].sum()) / STEP_MW
        return round(saving, 5) if abs(saving) > LEAST_MARGINAL_VALUE else 0.0
