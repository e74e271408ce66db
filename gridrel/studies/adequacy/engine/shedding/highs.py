"""Calls to HiGHS. Each is checked, and a failure is reported by its cause."""

import highspy
import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Floats, Ints

TIME_LIMIT_S = 60.0
"""For one linear program, which takes well under a second even on thousands of buses."""
WIDEST_REACTANCE_RATIO = 1e8
WITHOUT_FLOWS = "use --flow none to study the generation alone"
INFEASIBLE = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)


class HighsSolver:
    """One linear program, which is changed and solved again from its last basis. `x_pu` serves to explain failures."""

    def __init__(self, program: highspy.HighsLp, x_pu: Floats) -> None:
        self._highs, self._x_pu = highspy.Highs(), x_pu
        self._set_option("output_flag", False)
        self._set_option("simplex_dual_edge_weight_strategy", 1)  # Devex, which needs no start-up
        if self._highs.passModel(program) == highspy.HighsStatus.kError:
            raise InputError(Problem("HiGHS refused the network's equations", self._advice_on_numbers()))

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        _check(self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs), "the values of the loads")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        status = self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        _check(status, "the capacities, loads and ratings of a state")

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        _check(self._highs.changeRowBounds(row, lower, upper), "a change to a constraint")

    def solve(self) -> highspy.HighsSolution:
        """The optimum. As an inherited basis can be ill-conditioned, a failure is tried once more without it."""
        is_solved = self._run()
        if not is_solved and self._highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit:
            _check(self._highs.clearSolver(), "a fresh start")
            is_solved = self._run()
        if not is_solved:
            raise InputError(self._failure())
        solution: highspy.HighsSolution = self._highs.getSolution()
        return solution

    def is_feasible(self) -> bool:
        """False only if that is proved. Any other failure is left for `solve` to report."""
        if self._run():
            return True
        if self._highs.getModelStatus() not in (*INFEASIBLE, highspy.HighsModelStatus.kTimeLimit):
            _check(self._highs.clearSolver(), "a fresh start")
            self._run()
        return self._highs.getModelStatus() not in INFEASIBLE

    def _run(self) -> bool:
        # HiGHS's clock runs on from one solution to the next.
        self._set_option("time_limit", self._highs.getRunTime() + TIME_LIMIT_S)
        has_run = self._highs.run() != highspy.HighsStatus.kError
        return bool(has_run and self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def _set_option(self, name: str, value: float) -> None:
        _check(self._highs.setOptionValue(name, value), f"its option {name}")

    def _failure(self) -> Problem:
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            return Problem(
                f"HiGHS did not solve the power flow of one state within {TIME_LIMIT_S:g} s",
                f"Study a smaller part of the network, or {WITHOUT_FLOWS}",
            )
        if status == highspy.HighsModelStatus.kMemoryLimit:
            return Problem("HiGHS ran out of memory", f"Free some memory, or {WITHOUT_FLOWS}")
        # Without phase shifts it is feasible to shed all the load, so even 'Infeasible' means trouble with arithmetic.
        return Problem(
            f"HiGHS ended the power flow of a state with the status '{self._highs.modelStatusToString(status)}'",
            self._advice_on_numbers(),
        )

    def _advice_on_numbers(self) -> str:
        sizes = np.abs(self._x_pu[self._x_pu != 0])
        if len(sizes) and sizes.max() > WIDEST_REACTANCE_RATIO * min(sizes.min(), 1):
            return f"Check the reactances, which range from {sizes.min():g} to {sizes.max():g} pu"
        if (self._x_pu < 0).any():
            return "Check whether the negative reactances cancel the others round a loop"
        return f"Check that loads, capacities and ratings are in MW, or {WITHOUT_FLOWS}"


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise InputError(Problem(f"HiGHS refused {what}", f"Check for figures of 1e20 and more, or {WITHOUT_FLOWS}"))
