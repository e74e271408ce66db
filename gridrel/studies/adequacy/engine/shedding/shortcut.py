"""Settle a state without a linear program.

Each island must shed at least its own shortfall, by priority. If some dispatch carries the rest within the ratings,
that shedding is the optimum. The search for such a dispatch may fail, but it is never wrong.

An HVDC link is searched as a branch of nominal reactance, plus a flow that the search is free to set. Whatever the two
add up to within the rating, the link can be told to carry.
"""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints, inlined_kernel, inner_kernel, kernel
from gridrel.studies.adequacy.engine.shedding.power_flow import Pattern, factorise, find_islands, solve_angles
from gridrel.studies.adequacy.engine.system import SHORT_MW, Elements

MARGIN = 0.02
"""An overloaded branch is relieved by this share of its rating beyond the need, so that the next move has room."""
LEAST_LEVERAGE = 1e-3
"""The least MW of relief for each MW of generation that is shifted."""
SHORTFALL_ROW = 1


class Conditions(NamedTuple):
    """A row for each state and hour. A bus that is out has no generation and no closed branch."""

    closed: Flags
    available_mw: Floats
    load_pu: Floats
    profile_pu: Floats
    """The hour's row of `Year.loads_pu`. It has no columns if all loads follow `load_pu`."""

    def rows(self, chosen: Ints) -> "Conditions":
        return Conditions._make(part[chosen] for part in self)


class Settled(NamedTuple):
    shed_mw: Floats
    is_optimal: Flags
    marginal_value: Floats
    """The MW that one more MW of each branch's rating would save, or NaN where only a linear program can tell."""
    last_output_mw: Floats
    last_flow_mw: Floats


class Workspace(NamedTuple):
    """Arrays that serve one state after another, so that the kernel allocates nothing for each."""

    island: Ints
    factor: Floats
    usable_mw: Floats
    demand_mw: Floats
    output_mw: Floats
    values: Floats
    """Scratch space for each bus."""
    totals: Floats
    """Three rows of scratch space for each island."""
    flow_mw: Floats
    forced_mw: Floats
    """The part of each flow that does not come from the angles: a phase shift's, or what is set on a link."""
    forced: Ints
    """The branches that can have such a part."""


@kernel
def conditions_of(elements: Elements, states: Flags, load_pu: Floats, unit_pu: Floats) -> Conditions:
    """`states` has a column for each outage."""
    buses, branches = elements.bus_count, len(elements.from_bus)
    closed, available_mw = np.empty((len(states), branches), np.bool_), np.zeros((len(states), buses))
    left = np.empty(buses + branches + len(elements.unit_bus))
    for row in range(len(states)):
        left[:] = 1.0
        for outage in range(states.shape[1]):
            if states[row, outage]:
                for at in range(elements.first_member[outage], elements.first_member[outage + 1]):
                    left[elements.members[at]] *= elements.share[outage]
        for branch in range(branches):
            one, other = elements.from_bus[branch], elements.to_bus[branch]
            closed[row, branch] = left[buses + branch] > 0 and left[one] > 0 and left[other] > 0
        for unit, bus in enumerate(elements.unit_bus):
            share = left[buses + branches + unit] * left[bus] * unit_pu[row, elements.unit_profile[unit]]
            available_mw[row, bus] += share * elements.unit_mw[unit]
    return Conditions(closed, available_mw, load_pu, np.empty((len(states), 0)))


@kernel
def demands_mw(elements: Elements, conditions: Conditions) -> Floats:
    """For each row of the conditions, what each load asks for."""
    demand_mw = np.empty((len(conditions.load_pu), len(elements.peak_mw)))
    for row in range(len(demand_mw)):
        _find_demands(elements, conditions, row, demand_mw[row])
    return demand_mw


@inlined_kernel
def _find_demands(elements: Elements, conditions: Conditions, row: int, demand_mw: Floats) -> None:
    for load in range(len(demand_mw)):
        profile = elements.load_profile[load]
        share = conditions.profile_pu[row, profile] if conditions.profile_pu.shape[1] else conditions.load_pu[row]
        demand_mw[load] = elements.peak_mw[load] * share


@kernel
def settle(elements: Elements, pattern: Pattern, conditions: Conditions, usual_mw: Floats, moves: int) -> Settled:
    """The search starts from the dispatch `usual_mw`, scaled to the load, and relieves up to `moves` overloads."""
    count, buses, closed = len(conditions.load_pu), elements.bus_count, conditions.closed
    shed_mw, is_optimal = np.zeros((count, len(elements.peak_mw))), np.zeros(count, np.bool_)
    marginal_value, wanted_mw = np.zeros(closed.shape), np.empty(len(elements.peak_mw))
    work = Workspace(
        np.empty(buses, np.int64),
        np.empty(len(pattern.row)),
        np.empty(buses),
        np.empty(buses),
        np.empty(buses),
        np.empty(buses),
        np.empty((3, buses)),
        np.zeros(closed.shape[1]),
        elements.shift_mw.copy(),
        np.concatenate((np.nonzero(elements.shift_mw)[0], elements.links)),
    )
    for row in range(count):
        is_same_topology = row > 0
        for branch in range(closed.shape[1]):
            is_same_topology &= closed[row, branch] == closed[row - 1, branch]
        if not is_same_topology:
            find_islands(elements, closed[row], work.island)
            factorise(elements, pattern, closed[row], work.island, work.factor)
        available_mw = work.usable_mw
        _find_demands(elements, conditions, row, wanted_mw)
        _limit_exports(elements, closed[row], conditions.available_mw[row], wanted_mw, available_mw)
        sheds = _shed_shortfalls(elements, work, available_mw, wanted_mw, shed_mw[row])
        if sheds:
            for branch in range(closed.shape[1]):
                for bus in (elements.from_bus[branch], elements.to_bus[branch]):
                    is_short = work.totals[SHORTFALL_ROW, work.island[bus]] > 0
                    if closed[row, branch] and is_short and available_mw[bus] < conditions.available_mw[row, bus]:
                        marginal_value[row, branch] += 1  # it holds back generation that the island lacks
        _dispatch(work, available_mw, usual_mw, conditions.load_pu[row])
        for link in elements.links:
            work.forced_mw[link] = 0.0
        for move in range(moves + 1):
            worst = _worst_overload(elements, pattern, work, closed[row])
            is_optimal[row] = worst < 0
            if worst < 0 or move == moves or not _relieve(elements, pattern, work, closed[row], worst):
                break
        if sheds and not _are_marginal_values_certain(elements, work, closed[row], marginal_value[row]):
            marginal_value[row] = np.nan
    return Settled(shed_mw, is_optimal, marginal_value, work.output_mw, work.flow_mw)


@inner_kernel
def _are_marginal_values_certain(elements: Elements, work: Workspace, closed: Flags, marginal_value: Floats) -> bool:
    """One MW more out of a bus reaches the loads if the branch is the bus's only one, and no other is at its limit."""
    is_limited = False
    for each in marginal_value:
        is_limited |= each > 0
    if not is_limited:
        return True
    branch_count = work.values
    branch_count[:] = 0.0
    for branch in range(len(closed)):
        if closed[branch]:
            branch_count[elements.from_bus[branch]] += 1
            branch_count[elements.to_bus[branch]] += 1
    for branch, flow_mw in enumerate(work.flow_mw):
        if abs(flow_mw) > elements.rating_mw[branch] - SHORT_MW or marginal_value[branch] > 0:
            sender = elements.from_bus[branch] if flow_mw > 0 else elements.to_bus[branch]
            if marginal_value[branch] == 0 or branch_count[sender] > 1:
                return False
    return True


@inlined_kernel
def _limit_exports(
    elements: Elements, closed: Flags, available_mw: Floats, wanted_mw: Floats, usable_mw: Floats
) -> None:
    """A bus can use no more generation than its own load and the ratings of its branches take."""
    usable_mw[:] = 0.0
    for load, bus in enumerate(elements.load_bus):
        usable_mw[bus] += wanted_mw[load]
    for branch in range(len(closed)):
        if closed[branch]:
            usable_mw[elements.from_bus[branch]] += elements.rating_mw[branch]
            usable_mw[elements.to_bus[branch]] += elements.rating_mw[branch]
    for bus in range(len(usable_mw)):
        usable_mw[bus] = min(usable_mw[bus], available_mw[bus])


@inlined_kernel
def _shed_shortfalls(
    elements: Elements, work: Workspace, available_mw: Floats, wanted_mw: Floats, shed_mw: Floats
) -> bool:
    """Whether anything is shed. Leaves each island's shortfall in SHORTFALL_ROW of the totals."""
    sheds = False
    work.totals[:, :] = 0.0
    spare_mw = work.totals[0]
    work.demand_mw[:] = 0.0
    for bus, island in enumerate(work.island):
        spare_mw[island] += available_mw[bus]
    for at in range(len(shed_mw) - 1, -1, -1):
        load = elements.shed_order[at]
        bus = elements.load_bus[load]
        served_mw = min(wanted_mw[load], spare_mw[work.island[bus]])
        spare_mw[work.island[bus]] -= served_mw
        work.demand_mw[bus] += served_mw
        shed_mw[load] = wanted_mw[load] - served_mw if wanted_mw[load] - served_mw > SHORT_MW else 0.0
        work.totals[SHORTFALL_ROW, work.island[bus]] += shed_mw[load]
        sheds |= shed_mw[load] > 0
    return sheds


@inner_kernel
def _dispatch(work: Workspace, available_mw: Floats, usual_mw: Floats, load_pu: float) -> None:
    """What is missing comes from the spare capacity, in proportion. A surplus is taken off all outputs alike."""
    work.totals[:, :] = 0.0
    missing_mw, spare_mw, running_mw = work.totals[0], work.totals[1], work.totals[2]
    for bus, island in enumerate(work.island):
        work.output_mw[bus] = output_mw = min(usual_mw[bus] * load_pu, available_mw[bus])
        missing_mw[island] += work.demand_mw[bus] - output_mw
        spare_mw[island] += available_mw[bus] - output_mw
        running_mw[island] += output_mw
    for bus, island in enumerate(work.island):
        if missing_mw[island] > 0 and spare_mw[island] > 0:
            work.output_mw[bus] += (available_mw[bus] - work.output_mw[bus]) * missing_mw[island] / spare_mw[island]
        elif missing_mw[island] < 0:
            work.output_mw[bus] *= 1 + missing_mw[island] / running_mw[island]


@inner_kernel
def _worst_overload(elements: Elements, pattern: Pattern, work: Workspace, closed: Flags) -> int:
    """The branch that is furthest over its rating, or −1. A flow that could not be computed counts as one."""
    for bus in range(len(work.values)):
        work.values[bus] = work.output_mw[bus] - work.demand_mw[bus]
    for branch in work.forced:
        if closed[branch]:
            work.values[elements.from_bus[branch]] -= work.forced_mw[branch]
            work.values[elements.to_bus[branch]] += work.forced_mw[branch]
    solve_angles(pattern, work.factor, work.values)
    worst, most_mw = -1, 1e-8
    for branch in range(len(closed)):
        across = work.values[elements.from_bus[branch]] - work.values[elements.to_bus[branch]]
        work.flow_mw[branch] = across / elements.x_pu[branch] + work.forced_mw[branch] if closed[branch] else 0.0
        excess_mw = abs(work.flow_mw[branch]) - elements.rating_mw[branch]
        if excess_mw > most_mw or np.isnan(excess_mw):
            worst, most_mw = branch, excess_mw
    return worst


@inner_kernel
def _relieve(elements: Elements, pattern: Pattern, work: Workspace, closed: Flags, branch: int) -> bool:
    """Set the links, and then shift generation from the buses that load the branch most to those that relieve it."""
    available_mw = work.usable_mw
    flow_mw, rating_mw, shift_factor = work.flow_mw[branch], elements.rating_mw[branch], work.values
    shift_factor[:] = 0.0
    shift_factor[elements.from_bus[branch]] = np.sign(flow_mw) / elements.x_pu[branch]
    shift_factor[elements.to_bus[branch]] = -np.sign(flow_mw) / elements.x_pu[branch]
    solve_angles(pattern, work.factor, shift_factor)
    island, needed_mw = work.island[elements.from_bus[branch]], abs(flow_mw) - (1 - MARGIN) * rating_mw
    for link in elements.links:
        # The MW that the branch gains for each MW more that is set on the link.
        gain = shift_factor[elements.to_bus[link]] - shift_factor[elements.from_bus[link]]
        if link == branch:
            gain += np.sign(flow_mw)
        direction = -np.sign(gain)
        room_mw = elements.rating_mw[link] - direction * work.flow_mw[link]
        if closed[link] and abs(gain) > LEAST_LEVERAGE and room_mw > 0:
            step_mw = min(needed_mw / abs(gain), room_mw)
            work.forced_mw[link] += direction * step_mw
            needed_mw -= step_mw * abs(gain)
    while needed_mw > 1e-9:
        down = up = -1
        for bus in elements.unit_bus:
            if work.island[bus] == island:
                if work.output_mw[bus] > 1e-9 and (down < 0 or shift_factor[bus] > shift_factor[down]):
                    down = bus
                if work.output_mw[bus] < available_mw[bus] - 1e-9 and (up < 0 or shift_factor[bus] < shift_factor[up]):
                    up = bus
        if down < 0 or up < 0 or not shift_factor[down] - shift_factor[up] > LEAST_LEVERAGE:
            break
        leverage = shift_factor[down] - shift_factor[up]
        shift_mw = min(needed_mw / leverage, work.output_mw[down], available_mw[up] - work.output_mw[up])
        work.output_mw[down] -= shift_mw
        work.output_mw[up] += shift_mw
        needed_mw -= shift_mw * leverage
    return bool(needed_mw <= MARGIN * rating_mw + 1e-9)
