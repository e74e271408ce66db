"""A mixed-integer program with several aims in order of rank, solved by HiGHS."""

import math

import numpy as np

from gridrel.base.kernels import Floats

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
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_matrix

        solution = np.zeros(len(self.upper))
        for gain in (gain / gain.max() for gain in gains if gain.any()):
            rows, columns, factors = zip(*self._entries, strict=True) if self._entries else ((), (), ())
            matrix = csr_matrix((factors, (rows, columns)), shape=(len(self._row_bounds), len(self.upper)))
            least, most = np.array(self._row_bounds).T
            answer = milp(
                -gain,
                constraints=LinearConstraint(matrix, least, most),
                integrality=np.array(self._is_whole, dtype=np.int64),
                bounds=Bounds(np.array(self._lower), np.array(self.upper)),
                options={"mip_rel_gap": 0, "node_limit": MOST_NODES},
            )
            if answer.x is not None:
                solution, self.has_solution = np.where(self._is_whole, answer.x.round(), answer.x), True
            if not answer.success:
                return solution, False
            self.require({int(column): gain[column] for column in np.flatnonzero(gain)}, gain @ solution - TOLERANCE)
        return solution, True
