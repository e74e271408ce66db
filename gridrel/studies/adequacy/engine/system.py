"""A network as arrays: its elements, the outages that take them out, and the hours of its year."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.base.words import counted
from gridrel.networks import HOURS_PER_YEAR, Branch, CommonMode, Generator, Network

PLACEHOLDER_MW = 9900.0
"""Converters write this, 0 or more for a branch without a limit."""
LEAST_X_PU = 1e-6
"""A branch with no more reactance than this has no impedance."""
SOLID_X_PU = 1e-9
"""Marks a branch without impedance. The factorisation divides by it, and the linear program takes it as 0."""
YEAR_HOURS = range(8736, 8785)
SOLID_KINDS = ("coupler", "tie")
SHORT_MW = 1e-6
"""A shortfall below this is rounding."""

OutageSet = tuple[int, ...]
"""The numbers of some outages, rising."""


class Elements(NamedTuple):
    """Buses, then branches, then units share one numbering. Outage k leaves `share[k]` of each of its members."""

    bus_count: int
    from_bus: Ints
    to_bus: Ints
    x_pu: Floats
    rating_mw: Floats
    unit_bus: Ints
    unit_mw: Floats
    unit_profile: Ints
    load_bus: Ints
    peak_mw: Floats
    shed_order: Ints
    first_member: Ints
    members: Ints
    share: Floats


class Outages(NamedTuple):
    """A component has at most one of its outages at a time, and returns from each to its normal state."""

    names: list[str]
    component_names: list[str]
    component: Ints
    probability: Floats
    frequency_per_year: Floats
    lost_mw: Floats
    """The generation that it takes out directly."""
    is_common_mode: Flags

    @property
    def normal(self) -> Floats:
        """For each outage, the probability that its component has none."""
        return np.maximum(1 - np.bincount(self.component, self.probability)[self.component], 0)

    def probability_of(self, outages: OutageSet) -> float:
        """That these outages of different components are present, whatever else is."""
        return float(math.prod(self.probability[outage] for outage in outages))

    def states_of(self, sets: list[OutageSet]) -> Flags:
        """A row for each set, in which just its outages are present."""
        states = np.zeros((len(sets), len(self.names)), np.bool_)
        rows = [row for row, each in enumerate(sets) for _ in each]
        states[rows, [outage for each in sets for outage in each]] = True
        return states


class Year(NamedTuple):
    load_pu: Floats
    unit_pu: Floats
    """A row for each hour, and a column for each profile. Firm units have column 0."""
    hours: float


@dataclass(frozen=True)
class System:
    elements: Elements
    outages: Outages
    year: Year
    branch_names: list[str]
    strict_priorities: list[Ints]
    """Under strict priority, the loads of each priority, the most important first. Otherwise it is empty."""

    @property
    def size(self) -> int:
        """How many figures describe one state."""
        return len(self.outages.names) + self.elements.bus_count + len(self.branch_names)

    @property
    def margin_mw(self) -> Floats:
        """Capacity less load in each hour, with nothing out."""
        supply_mw = self.year.unit_pu[:, self.elements.unit_profile] @ self.elements.unit_mw
        return np.asarray(supply_mw - self.elements.peak_mw.sum() * self.year.load_pu)

    def outages_of_elements(self) -> list[list[int]]:
        """For each bus, branch and unit, the outages that strike it."""
        elements = self.elements
        found: list[list[int]] = [
            [] for _ in range(elements.bus_count + len(self.branch_names) + len(elements.unit_mw))
        ]
        for outage in range(len(self.outages.names)):
            for element in elements.members[elements.first_member[outage] : elements.first_member[outage + 1]]:
                found[element].append(outage)
        return found


def build_system(
    network: Network, with_flows: bool, peak: bool, close_ties: bool, strict_priority: bool = False
) -> tuple[System, list[str]]:
    """Without flows, all units and loads stand on one bus that never fails. The lines say what was assumed."""
    opened = {switch.branch for switch in network.switches if switch.normally_open and not close_ties}
    branches = [b for b in network.branches if with_flows and b.name not in opened]
    number = _nodes(network, branches) if with_flows else {}
    branches = [branch for branch in branches if number[branch.from_bus] != number[branch.to_bus]]
    units, loads = network.generators, network.loads
    bus_count = max(number.values(), default=0) + 1
    number |= {part.name: bus_count + at for at, part in enumerate([*branches, *units])}  # type: ignore[attr-defined]
    notes: list[str] = []
    year, profiles = _year(network, peak, notes)
    peak_mw = np.array([load.peak_mw for load in loads])
    # No unit can be asked for more than the whole load, and a finite figure keeps the sums simple.
    enough_mw = 2 * peak_mw.sum() * year.load_pu.max()
    unit_mw = np.array([u.capacity_mw if u.profile else min(u.capacity_mw, enough_mw) for u in units], dtype=float)

    def at_buses(names: list[str]) -> Ints:
        return np.array([number[name] if with_flows else 0 for name in names], dtype=np.int64)

    outages, members, share = _outages(
        network, number, dict(zip((u.name for u in units), unit_mw.tolist(), strict=True))
    )
    x_pu, rating_mw = _electrical(network, branches, notes)
    elements = Elements(
        bus_count,
        at_buses([branch.from_bus for branch in branches]),
        at_buses([branch.to_bus for branch in branches]),
        x_pu,
        rating_mw,
        at_buses([unit.bus for unit in units]),
        unit_mw,
        np.array([profiles.index(unit.profile) for unit in units], dtype=np.int64),
        at_buses([load.bus for load in loads]),
        peak_mw,
        _shed_order(network),
        np.cumsum([0, *map(len, members)], dtype=np.int64),
        np.array([element for each in members for element in each], dtype=np.int64),
        np.array(share, dtype=float),
    )
    priorities = _priorities(network)
    notes.append(_shedding_rule(priorities, with_flows, strict_priority))
    if opened and with_flows:
        notes.append(f"{counted(len(opened), 'normally open branch')} left open (--close-ties closes them).")
    strict_priorities = priorities if strict_priority and len(priorities) > 1 else []
    return System(elements, outages, year, [branch.name for branch in branches], strict_priorities), notes


def _nodes(network: Network, branches: list[Branch]) -> dict[str, int]:
    """Each bus's number. Buses share one where a coupler without impedance or limit joins them, and nothing fails."""
    can_fail = {part.name for part in network.components if part.outage and part.outage.unavailability}
    can_fail |= {member for mode in network.common_modes for member in mode.members}
    node = {bus.name: [bus.name] for bus in network.buses}
    for branch in branches:
        is_solid = _reactance_pu(branch) == SOLID_X_PU and (branch.x_pu is not None or branch.kind in SOLID_KINDS)
        is_unlimited = _limit_mw(branch) == math.inf and (branch.rating_mw is not None or branch.kind in SOLID_KINDS)
        smaller, larger = sorted([node[branch.from_bus], node[branch.to_bus]], key=len)
        is_reliable = can_fail.isdisjoint([branch.name, branch.from_bus, branch.to_bus])
        if is_solid and is_unlimited and is_reliable and smaller is not larger:
            larger += smaller
            node |= dict.fromkeys(smaller, larger)
    numbers: dict[str, int] = {}
    return {bus: numbers.setdefault(joined[0], len(numbers)) for bus, joined in node.items()}


def _year(network: Network, peak: bool, notes: list[str]) -> tuple[Year, list[str | None]]:
    profiles: list[str | None] = [None, *network.unit_profiles]
    count = len(network.profile)
    flat = peak or not count
    if flat:
        notes.append(
            "Every load is at its peak all year, 8,760 h." + " Units follow their profiles." * (len(profiles) > 1)
        )
    else:
        scaled = "" if count in YEAR_HOURS else ", scaled to 8,760 h,"
        notes.append(f"All loads follow the case's profile. A year is its {count:,} hours{scaled} and repeats.")
    count = 1 if flat and len(profiles) == 1 else count
    unit_pu = np.column_stack([np.ones(count), *network.unit_profiles.values()])
    hours = float(count) if count in YEAR_HOURS and not flat else HOURS_PER_YEAR
    return Year(np.ones(count) if flat else np.array(network.profile), unit_pu, hours), profiles


def _outages(
    network: Network, number: dict[str, int], unit_mw: dict[str, float]
) -> tuple[Outages, list[list[int]], list[float]]:
    owners: list[str] = []
    names, component, figures, members, shares = [], [], [], [], []
    for part in network.components:
        named = [name for name in (part.members if isinstance(part, CommonMode) else [part.name]) if name in number]
        states = []
        if part.outage and part.outage.unavailability:
            states.append((part.name, part.outage.unavailability, part.outage.frequency_per_year, 0.0))
        if isinstance(part, Generator) and part.derated_probability and part.derated_mw is not None:
            frequency = part.derated_hours and part.derated_probability * HOURS_PER_YEAR / part.derated_hours
            share = min(part.derated_mw / unit_mw[part.name], 1) if unit_mw[part.name] else 1.0
            states.append((f"{part.name} derated", part.derated_probability, frequency, share))
        if not (named and states):
            continue
        for name, probability, frequency, share in states:
            names.append(name)
            component.append(len(owners))
            figures.append((probability, frequency, (1 - share) * sum(unit_mw.get(each, 0.0) for each in named)))
            members.append([number[each] for each in named])
            shares.append(share)
        owners.append(part.name)
    modes = {mode.name for mode in network.common_modes}
    columns = np.array(figures, dtype=float).reshape(-1, 3).T.copy()
    return (
        Outages(
            names,
            owners,
            np.array(component, dtype=np.int64),
            columns[0],
            columns[1],
            columns[2],
            np.array([name in modes for name in names], dtype=np.bool_),
        ),
        members,
        shares,
    )


def _electrical(network: Network, branches: list[Branch], notes: list[str]) -> tuple[Floats, Floats]:
    imported = {row["name"] for row in network.rows("branches") if "source_table" in row}
    lines = [branch for branch in branches if branch.kind not in SOLID_KINDS]
    problems = []
    if lacking := [branch.name for branch in lines if branch.x_pu is None]:
        fix = "Fill in x_pu, on 100 MVA, or use --flow none"
        problems.append(Problem(f"DC power flow needs the reactance of {some(lacking, 12)}", fix, network.name))
    if lacking := [branch.name for branch in lines if branch.rating_mw is None and branch.name not in imported]:
        fix = "Fill in rating_mw, with inf for no limit, or use --flow none"
        problems.append(Problem(f"DC power flow needs the rating of {some(lacking, 12)}", fix, network.name))
    if problems:
        raise InputError(*problems)
    if unrated := [branch.name for branch in lines if _limit_mw(branch) != branch.rating_mw]:
        notes.append(
            f"Taken as unlimited, as the rating is a placeholder (none, 0, or {PLACEHOLDER_MW:,.0f} MW and more): "
            f"{counted(len(unrated), 'branch')} ({some(unrated, 3)})."
        )
    return np.array([_reactance_pu(b) for b in branches], float), np.array([_limit_mw(b) for b in branches], float)


def _reactance_pu(branch: Branch) -> float:
    return branch.x_pu if branch.x_pu and abs(branch.x_pu) > LEAST_X_PU else SOLID_X_PU


def _limit_mw(branch: Branch) -> float:
    return branch.rating_mw if branch.rating_mw and branch.rating_mw < PLACEHOLDER_MW * 0.999 else math.inf


def _priorities(network: Network) -> list[Ints]:
    """The numbers of the loads of each priority, the most important first."""
    priority = np.array([math.inf if load.priority is None else load.priority for load in network.loads])
    return [np.flatnonzero(priority == each) for each in np.unique(priority)]


def _shed_order(network: Network) -> Ints:
    """The loads' numbers, the first to be shed first."""
    keys = [(-math.inf if x.priority is None else -x.priority, x.cost_per_kwh or 0.0, x.name) for x in network.loads]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)


def _shedding_rule(priorities: list[Ints], with_flows: bool, strict_priority: bool) -> str:
    if not with_flows:
        rule = "Loads are shed by priority, with 1 last."
    elif strict_priority:
        rule = "Loads are shed by strict priority, with 1 last, even where that sheds more in total."
    else:
        rule = "The least total shedding comes first. Priority, with 1 last, only chooses among ways to reach it"
        if len(priorities) > 1:
            rule += ", so a rating can shed an important load before others (--strict-priority serves it first)"
        rule += "."
    if any(len(loads) > 1 for loads in priorities):
        rule += (
            " Where priority is equal or blank, the lower cost_per_kwh goes first and then the first name in the "
            "alphabet, which decides how those loads share the shedding."
        )
    return rule
