"""A mixed-integer program with several aims in order of rank, solved by HiGHS."""

import math
from typing import TYPE_CHECKING

import numpy as np

from gridrel.base.kernels import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

MOST_NODES = 20_000
"""Of the search for one plan. A count, unlike a time limit, gives the same answer on every machine."""
TOLERANCE = 1e-9


class IntegerProgram:
    def __init__(self) -> None:
        self.upper: list[float] = []
        self.has_solution = False
        self._lower: list[float] = []
        self._is_whole: list[bool] = []
        self._entries: list[tuple[int, int, float]] = []
        self._row_bounds: list[tuple[float, float]] = []

    def column(self, upper: float, is_whole: bool = False, lower: float = 0.0) -> int:
        self._lower.append(lower)
        self.upper.append(upper)
        self._is_whole.append(is_whole)
        return len(self.upper) - 1

    def require(self, row: dict[int, float], least: float = -math.inf, most: float = math.inf) -> None:
        self._entries += [(len(self._row_bounds), column, factor) for column, factor in row.items()]
        self._row_bounds.append((least, most))

    def maximise_in_turn(self, gains: Floats) -> tuple[Floats, bool]:
        """Each row of gains is maximised among the solutions that are best for the rows before it."""
        solution = np.zeros(len(self.upper))
        for gain in (gain / gain.max() for gain in gains if gain.any()):
            values, is_best = self._maximise(gain)
            if values is not None:
                solution, self.has_solution = np.where(self._is_whole, values.round(), values), True
            if not is_best:
                return solution, False
            self.require({int(column): gain[column] for column in np.flatnonzero(gain)}, gain @ solution - TOLERANCE)
        return solution, True

    def _matrix(self) -> "csr_matrix":
        from scipy.sparse import csr_matrix

        rows, columns, factors = zip(*self._entries, strict=True) if self._entries else ((), (), ())
        return csr_matrix((factors, (rows, columns)), shape=(len(self._row_bounds), len(self.upper)))

    def _maximise(self, gain: Floats) -> tuple[Floats | None, bool]:
        """The best solution found, and whether it is proven."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        least, most = np.array(self._row_bounds).T
        answer = milp(
            -gain,
            constraints=LinearConstraint(self._matrix(), least, most),
            integrality=np.array(self._is_whole, dtype=np.int64),
            bounds=Bounds(np.array(self._lower), np.array(self.upper)),
            options={"mip_rel_gap": 0, "node_limit": MOST_NODES},
        )
        return answer.x, answer.success


class SilentIntegerProgram(IntegerProgram):
    """Solved through highspy. On programs with load flows, SciPy's copy of HiGHS prints into the command's output."""

    def _maximise(self, gain: Floats) -> tuple[Floats | None, bool]:
        import highspy

        highs, matrix, count = highspy.Highs(), self._matrix(), len(gain)
        for option, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("mip_max_nodes", MOST_NODES)):
            highs.setOptionValue(option, value)
        columns = np.arange(count, dtype=np.int32)
        least, most = np.array(self._row_bounds, dtype=float).T.copy()
        highs.addVars(count, np.array(self._lower, dtype=float), np.array(self.upper, dtype=float))
        highs.changeColsCost(count, columns, -gain)
        highs.changeColsIntegrality(count, columns, np.array(self._is_whole, dtype=np.uint8))
        highs.addRows(
            len(least), least, most, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data.astype(float)
        )
        highs.run()
        is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if is_feasible else None
        return values, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
