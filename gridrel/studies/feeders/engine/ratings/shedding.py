"""Which loads are shed in each stage of an outage, so that no branch or source is overloaded."""

import math

import numpy as np

from gridrel.base.kernels import Floats, Ints
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.ratings.grid import Grid
from gridrel.studies.feeders.engine.ratings.load_flow import Loading, load_flow, overloads
from gridrel.studies.feeders.engine.ratings.program import FlowProgram
from gridrel.studies.feeders.engine.ratings.state import ReducedNetwork, State
from gridrel.studies.feeders.engine.restoration.ties import Lost
from gridrel.studies.feeders.engine.spans import Span, merged, without
from gridrel.studies.feeders.engine.walk import Walk
from gridrel.studies.feeders.engine.zones import Zones

MOST_WHOLE_LOADS = 40
"""In one integer program. With more, a linear program settles all but these."""


def with_units_apart(walked: Walk) -> Walk:
    """Each unit of a limited plant is an outage of its own, so that the others serve what they can."""
    sources = [
        source._replace(is_shared=True)
        if len(source.units) > 1 and source.has_loads and source.capacity_mw < math.inf
        else source
        for source in walked.sources
    ]
    return walked._replace(sources=sources)


class Ratings:
    """To shed single loads, `zones` needs a zone for each."""

    def __init__(self, walked: Walk, zones: Zones) -> None:
        self.grid = grid = Grid(walked, zones)
        self.normal_flow_mw = [0.0] * len(grid.rating_mw)
        self.normal_overloads: list[Loading] = []
        """With nothing out. Such a branch may go on carrying that much."""
        self.unproven_states = 0
        """Those in which a better choice of loads may exist."""
        self.program_count = 0
        self._tie_hours = set(grid.closing_hours.values())
        self._known: dict[tuple[State, tuple[Span, ...] | None], list[Span]] = {}
        self._find_normal_flows()

    def _find_normal_flows(self) -> None:
        grid, flow_mw = self.grid, self.normal_flow_mw
        for bus in grid.bus_order:
            if grid.parent[bus] != NONE:
                flow_mw[grid.feeding_branch[bus]] = grid.mw_beyond[bus]
        for number in (number for number, branches in enumerate(grid.core_branches) if branches):
            network = ReducedNetwork(grid, State((), (), 0.0, Lost()), {number})
            demand_mw = network.demand_mw(grid.peak_mw)
            loadings = [each for each in load_flow(network, demand_mw) if each.is_branch]
            flows_mw = [each.mw for each in loadings]
            if any(each.is_overload for each in loadings) and _has_choices(network):
                program = FlowProgram(network, demand_mw.sum(), may_overload=True)
                if (better := program.least_overloaded_flows_mw(demand_mw)) is not None:
                    flows_mw = better.tolist()
            for edge, mw in zip(network.closed, flows_mw, strict=True):
                flow_mw[edge.branch] = mw
        for branch in np.flatnonzero(np.greater(flow_mw, grid.rating_mw)).tolist():
            grid.limit_mw[branch] = flow_mw[branch] * (1 + 1e-7)
            if (loading := Loading(True, branch, flow_mw[branch], grid.rating_mw[branch])).is_overload:
                self.normal_overloads.append(loading)

    def can_overload(self, state: State) -> bool:
        """An outage on a spur only takes load away, unless some is transferred."""
        return state.out != state.unsupplied or self.grid.touches_core(list(state.unsupplied))

    def _reduced(self, state: State) -> ReducedNetwork:
        grid = self.grid
        sources = {
            n for start, end in state.unsupplied for n in range(grid.source_of(start), grid.source_of(end - 1) + 1)
        }
        return ReducedNetwork(grid, state, sources)

    def overload(self, state: State) -> Loading | None:
        """The worst one, if no dispatch or choice of ties serves all the load."""
        network = self._reduced(state)
        demand_mw = network.demand_mw(self.grid.peak_mw)
        found = overloads(network, demand_mw)
        if found and _has_choices(network):
            self.program_count += 1
            if _can_serve(network, demand_mw):
                return None
        return found[0] if found else None

    def next_switching_hours(self, unsupplied: list[Span], hours: float) -> float:
        """When another switch or tie can be operated, which may bring shed loads back."""
        times = (time for start, end in unsupplied for time in self.grid.zones.hours[start:end])
        return min((time for time in (*times, *self._tie_hours) if time > hours), default=math.inf)

    def shed(
        self, out: list[Span], unsupplied: list[Span], hours: float, lost: Lost, may_shed: list[Span] | None
    ) -> list[Span]:
        """The zones of the loads that are out besides `out`. `may_shed` was out in the stage before, if any."""
        state = State.of(out, unsupplied, hours, lost)
        if not self.can_overload(state):
            return []
        key = state, None if may_shed is None else tuple(may_shed)
        if key not in self._known:
            zones = self.grid.zones.of_load[self._shed_loads(state, may_shed)].tolist()
            self._known[key] = merged((zone, zone + 1) for zone in zones)
        return self._known[key]

    def _shed_loads(self, state: State, may_shed: list[Span] | None) -> Ints:
        grid = self.grid
        if may_shed is not None and not len(grid.loads_in(without(may_shed, state.out))):
            return grid.loads_in([])
        network = self._reduced(state)
        demand_mw = network.demand_mw(grid.peak_mw)
        if not overloads(network, demand_mw):
            return grid.loads_in([])
        self.program_count += 1
        if may_shed is not None:
            groups = [grid.loads_in(without(may_shed, state.out))]
        elif len(network.transferred_loads) and not overloads(
            network, self._without(network, network.transferred_loads)
        ):
            groups = [network.transferred_loads]
        else:  # loads that never lost supply come first
            supplied = np.setdiff1d(np.flatnonzero(network.node_of_load != NONE), network.transferred_loads)
            groups = [supplied, network.transferred_loads]
        groups = [rows[(network.node_of_load[rows] != NONE) & (grid.peak_mw[rows] > 0)] for rows in groups]
        rows = np.concatenate(groups)
        if len(rows) > MOST_WHOLE_LOADS and _has_choices(network) and _can_serve(network, demand_mw):
            return rows[:0]
        shed: Ints = rows[~self._served(network, rows, self._aims(groups))]
        return shed

    def _without(self, network: ReducedNetwork, rows: Ints) -> Floats:
        load_mw = self.grid.peak_mw.copy()
        load_mw[rows] = 0.0
        return network.demand_mw(load_mw)

    def _aims(self, groups: list[Ints]) -> Floats:
        """For each group and priority in turn its customers, or its energy where a load has no count. Then energy."""
        loads, rows = self.grid.equipment.arrays.loads, np.concatenate(groups)
        energy = np.where(np.isnan(loads["average_mw"]), loads["peak_mw"], loads["average_mw"])[rows]
        has_counts = not np.isnan(loads["customers"]).any()
        amounts = loads["customers"][rows] if has_counts else energy
        priorities = loads.filled("priority", math.inf)[rows]
        aims = []
        for group in groups:
            is_member = np.isin(rows, group)
            for priority in np.unique(priorities[is_member]):
                is_ranked = is_member & (priorities == priority)
                aims.append(np.where(is_ranked, amounts, 0.0))
                if (amounts[is_ranked] == 0).any():  # such a load keeps its rank, though it adds nothing to the aim
                    aims.append(np.where(is_ranked & (amounts == 0), self.grid.peak_mw[rows], 0.0))
            if has_counts:
                aims.append(np.where(is_member, energy, 0.0))
        return np.array(aims, dtype=float).reshape(len(aims), len(rows))

    def _served(self, network: ReducedNetwork, rows: Ints, aims: Floats) -> np.ndarray:
        """Which of the loads `rows` are served. If even the others cannot be, nothing is switched back."""
        peak_mw = self.grid.peak_mw
        total_mw = float(network.demand_mw(peak_mw).sum())

        def solve(chosen: Ints, is_off: np.ndarray, is_whole: bool) -> tuple[Floats | None, bool]:
            loads = list(zip(network.node_of_load[rows[chosen]].tolist(), peak_mw[rows[chosen]].tolist(), strict=True))
            firm_mw = self._without(network, rows[is_off])
            return FlowProgram(network, total_mw).serve(firm_mw, loads, aims[:, chosen], is_whole)

        is_served, chosen = np.zeros(len(rows), dtype=bool), np.arange(len(rows))
        if is_large := len(rows) > MOST_WHOLE_LOADS:
            shares, _ = solve(chosen, ~is_served, is_whole=False)
            if shares is not None:
                is_served = shares > 1 - 1e-6
                chosen = np.lexsort((peak_mw[rows], -shares.round(6)))
            chosen = chosen[~is_served[chosen]][:MOST_WHOLE_LOADS]
        shares, is_proven = solve(chosen, ~is_served, is_whole=True)
        if shares is not None:
            is_served[chosen] = shares > 0.5
        self.unproven_states += is_large or (shares is not None and not is_proven)
        return is_served


def _has_choices(network: ReducedNetwork) -> bool:
    """Whether another dispatch, tie or sharing of parallel paths might do better than the plain load flow."""
    edges = network.closed + network.switchable
    has_loops = len(edges) >= len(network.section) - 1 and any(not edge.x_pu > 0 for edge in edges)
    return len(network.infeeds) > 1 or bool(network.switchable) or has_loops


def _can_serve(network: ReducedNetwork, demand_mw: Floats) -> bool:
    return FlowProgram(network, float(demand_mw.sum())).serve(demand_mw, [], np.zeros((0, 0)))[0] is not None
