"""Least load shedding within the ratings, by HiGHS. Each state starts from the basis of the one before."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Flags, Floats
from gridrel.composite.power_flow import reference_buses
from gridrel.composite.system import Elements

MW_VALUE = 1e4
"""What any MW is worth. Priority adds less than 1, so it decides who is shed rather than how much."""
NOISE_MW = 1e-5


def load_values(elements: Elements) -> Floats:
    """In irrational steps, so that no two plans are worth the same and every machine finds the same one."""
    values = np.empty(len(elements.peak_mw))
    values[elements.shed_order] = MW_VALUE + (np.arange(len(values)) / len(values)) ** (1 + np.sqrt(2) / 10)
    return values


class SheddingProgram:
    """Columns are outputs by bus, loads served, flows and angles. Rows balance buses and tie flows to angles."""

    def __init__(self, elements: Elements) -> None:
        self._elements = elements
        buses, loads, branches = elements.bus_count, len(elements.peak_mw), len(elements.from_bus)
        self._served = slice(buses, buses + loads)
        self._flows = slice(buses + loads, buses + loads + branches)
        self._columns = np.arange(self._flows.stop + buses, dtype=np.int32)
        self._closed = np.ones(branches, np.bool_)
        flow, angle, law = self._columns[self._flows], self._flows.stop, buses + np.arange(branches)
        blocks: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (np.arange(buses), np.arange(buses), 1.0),
            (elements.load_bus, self._columns[self._served], -1.0),
            (elements.from_bus, flow, -1.0),
            (elements.to_bus, flow, 1.0),
            (law, flow, elements.x_pu),
            (law, angle + elements.from_bus, -1.0),
            (law, angle + elements.to_bus, 1.0),
        ]
        rows, columns, values = (
            np.concatenate(x) for x in zip(*(np.broadcast_arrays(*b) for b in blocks), strict=True)
        )
        order, width = np.argsort(columns, kind="stable"), angle + buses

        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = width, buses + branches
        cost = np.zeros(width)
        cost[self._served] = -load_values(elements)
        model.col_cost_, model.col_lower_, model.col_upper_ = cost, np.full(width, -np.inf), np.full(width, np.inf)
        model.row_lower_ = model.row_upper_ = np.zeros(buses + branches)
        model.a_matrix_.start_ = np.searchsorted(columns[order], np.arange(width + 1))
        model.a_matrix_.index_, model.a_matrix_.value_ = rows[order], values[order]
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex, which needs no start-up
        self._highs.passModel(model)

    def solve(self, closed: Flags, available_mw: Floats, load_pu: float) -> tuple[Floats, Floats]:
        """Each load's shedding, and the MW that one more MW of each branch's rating would save."""
        elements, highs = self._elements, self._highs
        for branch in np.flatnonzero(closed != self._closed).tolist():
            slack = 0.0 if closed[branch] else np.inf
            highs.changeRowBounds(elements.bus_count + branch, -slack, slack)
        self._closed, demand_mw = closed, elements.peak_mw * load_pu
        angles = np.where(reference_buses(elements, closed), 0, np.inf)
        upper = np.concatenate([available_mw, demand_mw, np.where(closed, elements.rating_mw, 0), angles])
        lower = np.zeros(len(upper))
        lower[self._flows.start :] = -upper[self._flows.start :]
        highs.changeColsBounds(len(upper), self._columns, lower, upper)
        self._run()
        solution = highs.getSolution()
        shed_mw = demand_mw - solution.col_value[self._served]
        worth = np.abs(solution.col_dual[self._flows]) / MW_VALUE
        return np.where(shed_mw > NOISE_MW, shed_mw, 0), np.where(closed & (worth > 100 / MW_VALUE), worth, 0)

    def _run(self) -> None:
        for _ in range(2):
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return
            self._highs.clearSolver()  # an inherited basis can be ill-conditioned
        fix = "Check for reactances that are tiny, or that cancel round a loop"
        raise InputError(Problem("HiGHS could not solve the power flow of a state", fix))
