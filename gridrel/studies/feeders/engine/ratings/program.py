"""The best loads to serve within every rating, as a mixed-integer program over a DC load flow."""

import math
from collections import defaultdict

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.studies.feeders.engine.integer_program import SilentIntegerProgram
from gridrel.studies.feeders.engine.ratings.state import SUPPLIED, Edge, ReducedNetwork


class FlowProgram:
    """Sources are dispatched freely. A branch without a reactance carries any flow up to its rating."""

    def __init__(self, network: ReducedNetwork, total_mw: float, may_overload: bool = False) -> None:
        self._network, self._total_mw, self._program = network, total_mw, SilentIntegerProgram()
        self._balances: list[dict[int, float]] = [{} for _ in network.section]
        self._angles: dict[int, int] = {}
        self._flows = [self._add_closed(edge, may_overload) for edge in network.closed]
        self._add_switchable()
        for infeed in network.infeeds:
            self._balances[infeed.node][self._program.column(infeed.capacity_mw)] = 1

    def _angle(self, node: int) -> int:
        if node not in self._angles:
            self._angles[node] = self._program.column(math.inf, lower=-math.inf)
        return self._angles[node]

    def _add_closed(self, edge: Edge, may_overload: bool) -> int:
        limit_mw = math.inf if may_overload else edge.limit_mw
        flow = self._program.column(limit_mw, lower=-limit_mw)
        self._balances[edge.one][flow], self._balances[edge.other][flow] = -1, 1
        if not math.isnan(edge.x_pu):
            self._program.require({self._angle(edge.one): 1, self._angle(edge.other): -1, flow: -edge.x_pu}, 0, 0)
        return flow

    def _add_switchable(self) -> None:
        program, section = self._program, self._network.section
        feeds: dict[int, dict[int, float]] = defaultdict(dict)
        for edge in self._network.switchable:
            limit_mw = min(edge.limit_mw, self._total_mw)
            for giver, taker in ((edge.one, edge.other), (edge.other, edge.one)):
                if section[taker] != SUPPLIED:
                    flow, is_closed = program.column(limit_mw), program.column(1, is_whole=True)
                    program.require({flow: 1, is_closed: -limit_mw}, most=0)
                    self._balances[giver][flow], self._balances[taker][flow] = -1, 1
                    feeds[section[taker]][is_closed] = 1
        for row in feeds.values():  # the restored area stays radial
            program.require(row, most=1)

    def _balance(self, demand_mw: Floats) -> None:
        for row, mw in zip(self._balances, demand_mw.tolist(), strict=True):
            self._program.require(row, mw, mw)

    def serve(
        self, firm_mw: Floats, loads: list[tuple[int, float]], aims: Floats, is_whole: bool = True
    ) -> tuple[Floats | None, bool]:
        """The share served of each load (node, MW), and whether that is proven best. None if `firm_mw` cannot be."""
        columns = [self._program.column(1, is_whole) for _ in loads]
        for column, (node, mw) in zip(columns, loads, strict=True):
            self._balances[node][column] = -mw
        self._balance(firm_mw)
        anything = self._program.column(1)  # an aim for a program that only asks whether the firm load fits
        gains = np.zeros((len(aims) + 1, anything + 1))
        gains[:-1, columns] = aims
        gains[-1, anything] = 0 if aims.any() else 1
        solution, is_proven = self._program.maximise_in_turn(gains)
        return solution[columns] if self._program.has_solution else None, is_proven

    def least_overloaded_flows_mw(self, demand_mw: Floats) -> Floats | None:
        """Those of the closed edges, with the dispatch that exceeds their ratings by the fewest MW in all."""
        program, unused = self._program, []
        for edge, flow in zip(self._network.closed, self._flows, strict=True):
            if edge.limit_mw < math.inf:
                unused.append(minus_excess := program.column(0, lower=-math.inf))
                program.require({flow: 1, minus_excess: 1}, most=edge.limit_mw)
                program.require({flow: -1, minus_excess: 1}, most=edge.limit_mw)
        self._balance(demand_mw)
        gains = np.zeros((1, len(program.upper)))
        gains[0, unused] = 1
        solution, _ = program.maximise_in_turn(gains)
        return np.abs(solution[self._flows]) if program.has_solution else None
