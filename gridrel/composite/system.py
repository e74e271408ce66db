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
YEAR_HOURS = range(8736, 8785)
SOLID_KINDS = ("coupler", "tie")
SHORT_MW = 1e-6
"""A shortfall below this is rounding."""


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


def build_system(network: Network, with_flows: bool, peak: bool, close_ties: bool) -> tuple[System, list[str]]:
    """Without flows, all units and loads stand on one bus that never fails. The lines say what was assumed."""
    opened = {switch.branch for switch in network.switches if switch.normally_open and not close_ties}
    buses = network.buses if with_flows else ()
    branches = [b for b in network.branches if with_flows and b.name not in opened and b.from_bus != b.to_bus]
    units, loads = network.generators, network.loads
    number = {part.name: at for at, part in enumerate(buses)}
    bus_count = max(len(buses), 1)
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
        _shed_order(network, notes),
        np.cumsum([0, *map(len, members)], dtype=np.int64),
        np.array([element for each in members for element in each], dtype=np.int64),
        np.array(share, dtype=float),
    )
    if opened and with_flows:
        notes.append(f"{counted(len(opened), 'normally open branch')} left open (--close-ties closes them).")
    return System(elements, outages, year, [branch.name for branch in branches]), notes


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
    ratings = {
        b.name: b.rating_mw if b.rating_mw and b.rating_mw < PLACEHOLDER_MW * 0.999 else math.inf for b in branches
    }
    if unrated := [branch.name for branch in lines if ratings[branch.name] != branch.rating_mw]:
        notes.append(
            f"Taken as unlimited, as the rating is a placeholder (none, 0, or {PLACEHOLDER_MW:,.0f} MW and more): "
            f"{counted(len(unrated), 'branch')} ({some(unrated, 3)})."
        )
    x_pu = [branch.x_pu if branch.x_pu and abs(branch.x_pu) > LEAST_X_PU else LEAST_X_PU for branch in branches]
    return np.array(x_pu, dtype=float), np.array(list(ratings.values()), dtype=float)


def _shed_order(network: Network, notes: list[str]) -> Ints:
    """The loads' numbers, the first to be shed first."""
    keys = [(-math.inf if x.priority is None else -x.priority, x.cost_per_kwh or 0.0) for x in network.loads]
    order = sorted(range(len(keys)), key=lambda at: (keys[at], network.loads[at].name))
    notes.append("Loads are shed by priority, with 1 last.")
    if len({priority for priority, _ in keys}) < len(keys):
        notes[-1] += (
            " Where that is equal or blank, the lower cost_per_kwh goes first and then the first name in the alphabet, "
            "which decides how those loads share the shedding."
        )
    return np.array(order, dtype=np.int64)
