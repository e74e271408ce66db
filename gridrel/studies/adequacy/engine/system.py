"""A network as arrays: its elements, the outages that take them out, and the hours of its year."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.base.words import counted
from gridrel.networks import HOURS_PER_YEAR, Network
from gridrel.networks.arrays import NetworkArrays, TableArrays
from gridrel.networks.islands import find_islands
from gridrel.networks.schema import HVDC
from gridrel.networks.switch_outages import SeriesSwitch, series_switches
from gridrel.studies.adequacy.engine.shedding.phase_shifts import loop_shifts_degrees
from gridrel.studies.adequacy.engine.year import Year, build_year

PLACEHOLDER_MW = 9900.0
"""Converters write this, 0 or more for a branch without a limit."""
LEAST_X_PU = 1e-6
"""A branch with no more reactance than this has no impedance."""
SOLID_X_PU = 1e-9
"""Marks a branch without impedance. The factorisation divides by it, and the linear program takes it as 0."""
BASE_MVA = 100.0
SOLID_KINDS = ("coupler", "tie")
NO_ELEMENT = -1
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
    """An HVDC link's is nominal. It only gives the shortcut a first guess at the link's flow."""
    rating_mw: Floats
    shift_mw: Floats
    """What each branch carries because of its phase shift, when both its ends have the same angle."""
    links: Ints
    """The branches that are HVDC links, which carry any flow within their rating."""
    unit_bus: Ints
    unit_mw: Floats
    unit_profile: Ints
    load_bus: Ints
    peak_mw: Floats
    load_profile: Ints
    """Each load's column of `Year.loads_pu`."""
    shed_order: Ints
    """The loads' numbers, the first to be shed first."""
    first_member: Ints
    """Where each outage's elements start in `members`, and then where the last one's end."""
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

    def only(self, chosen: Ints) -> "Outages":
        return Outages(
            [self.names[outage] for outage in chosen],
            self.component_names,
            self.component[chosen],
            self.probability[chosen],
            self.frequency_per_year[chosen],
            self.lost_mw[chosen],
            self.is_common_mode[chosen],
        )


@dataclass(frozen=True)
class System:
    elements: Elements
    outages: Outages
    year: Year
    branch_names: list[str]
    strict_priorities: list[Ints]
    """Under strict priority, the loads of each priority, the most important first. Otherwise it is empty."""
    bus_numbers: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The number among the elements of each of the case's buses."""

    @property
    def is_one_bus(self) -> bool:
        """Whether all units and loads stand on one bus that never fails."""
        return self.elements.bus_count == 1 and not (self.elements.members == 0).any()

    @property
    def size(self) -> int:
        """How many figures describe one state."""
        return len(self.outages.names) + self.elements.bus_count + len(self.branch_names)

    @property
    def has_shifts(self) -> bool:
        """If so, flows are not proportional to the load, and a state that serves the peak may shed at a lower load."""
        return bool(self.elements.shift_mw.any())

    @property
    def margin_mw(self) -> Floats:
        """Capacity less load in each hour of the forecast, with nothing out."""
        supply_mw = self.year.unit_pu[:, self.elements.unit_profile] @ self.elements.unit_mw
        return np.asarray(supply_mw - self.elements.peak_mw.sum() * self.year.load_pu)

    @property
    def mean_demand_mw(self) -> Floats:
        """Each load's. The errors of the forecast cancel."""
        mean_pu = np.array([series.mean() for series in self.year.loads_pu.T])
        return np.asarray(self.elements.peak_mw * mean_pu[self.elements.load_profile])

    def demand_mw(self, hours: Ints) -> Floats:
        """A row for each of these hours, and a column for each load."""
        return self.year.loads_pu_at(hours)[:, self.elements.load_profile] * self.elements.peak_mw

    def total_demand_mw(self, hours: Ints) -> Floats:
        return np.asarray(self.elements.peak_mw.sum() * self.year.load_pu_at(hours))

    def outages_of_elements(self) -> list[list[int]]:
        """For each bus, branch and unit, the outages that strike it."""
        elements = self.elements
        element_count = elements.bus_count + len(self.branch_names) + len(elements.unit_mw)
        found: list[list[int]] = [[] for _ in range(element_count)]
        for outage in range(len(self.outages.names)):
            for element in elements.members[elements.first_member[outage] : elements.first_member[outage + 1]]:
                found[element].append(outage)
        return found


def build_system(
    network: Network,
    with_flows: bool,
    peak: bool,
    close_ties: bool,
    strict_priority: bool = False,
    load_uncertainty: float = 0.0,
) -> tuple[System, list[str]]:
    """Without flows, all units and loads stand on one bus that never fails. The lines say what was assumed."""
    arrays = network._arrays
    branches, units, loads = arrays.branches, arrays.generators, arrays.loads
    is_open = np.zeros(len(branches), np.bool_)
    if not close_ties:
        is_open[arrays.switches["branch"][arrays.switches["normally_open"]]] = True
    switches = series_switches(arrays, close_ties=close_ties)
    node = _nodes(arrays, switches, is_open) if with_flows else np.zeros(len(arrays.buses), np.int64)
    from_bus, to_bus = node[branches["from_bus"]], node[branches["to_bus"]]
    in_use = np.flatnonzero(~is_open & (from_bus != to_bus))
    bus_count = int(node.max(initial=0)) + 1

    # The number among the Elements of each of the network's buses, branches and units.
    of_buses = node if with_flows else np.full(len(node), NO_ELEMENT)
    of_branches = np.full(len(branches), NO_ELEMENT)
    of_branches[in_use] = bus_count + np.arange(len(in_use))
    element = np.concatenate([of_buses, of_branches, bus_count + len(in_use) + np.arange(len(units))])

    notes: list[str] = []
    year, load_profile, unit_profile = build_year(network, peak, load_uncertainty, notes)
    # No unit can be asked for more than the whole load, and a finite figure keeps the sums simple.
    enough_mw = 2 * loads["peak_mw"].sum() * year.load_pu.max() * year.step_factor.max()
    enough_mw += arrays.storage["power_mw"].sum()
    unit_mw = np.where(units["profile"].astype(bool), units["capacity_mw"], np.minimum(units["capacity_mw"], enough_mw))
    outages, members, share = _outages(arrays, switches, element.tolist(), unit_mw)
    _check_electrical_data(network, in_use, notes)
    priority = loads.filled("priority", math.inf)
    elements = Elements(
        bus_count=bus_count,
        from_bus=from_bus[in_use],
        to_bus=to_bus[in_use],
        x_pu=_reactances_pu(branches)[in_use],
        rating_mw=_limits_mw(branches)[in_use],
        shift_mw=_shifts_mw(network, node, in_use, notes),
        links=np.flatnonzero(branches["kind"][in_use] == HVDC),
        unit_bus=node[units["bus"]],
        unit_mw=unit_mw,
        unit_profile=unit_profile,
        load_bus=node[loads["bus"]],
        peak_mw=loads["peak_mw"].copy(),
        load_profile=load_profile,
        shed_order=np.lexsort((loads["name"], loads.filled("cost_per_kwh"), -priority)).astype(np.int64),
        first_member=np.cumsum([0, *map(len, members)], dtype=np.int64),
        members=np.array([member for each in members for member in each], dtype=np.int64),
        share=share,
    )
    priorities = [np.flatnonzero(priority == each) for each in np.unique(priority)]
    notes.append(_shedding_rule(priorities, with_flows, strict_priority))
    if is_open.any() and with_flows:
        notes.append(f"{counted(int(is_open.sum()), 'normally open branch')} left open (--close-ties closes them).")
    strict_priorities = priorities if strict_priority and len(priorities) > 1 else []
    return System(elements, outages, year, branches["name"][in_use].tolist(), strict_priorities, node), notes


def has_flow_data(network: Network) -> bool:
    """Whether some branch has a reactance, or the buses are joined by HVDC links and by nothing that needs one."""
    branches = network._arrays.branches
    has_only_links = (branches["kind"] == HVDC).any() and np.isin(branches["kind"], (HVDC, *SOLID_KINDS)).all()
    return bool(has_only_links or not np.isnan(branches["x_pu"]).all())


def _nodes(arrays: NetworkArrays, switches: list[SeriesSwitch], is_open: Flags) -> Ints:
    """Each bus's number. Buses share one where a coupler without impedance or limit joins them, and nothing fails."""
    branches, bus_count = arrays.branches, len(arrays.buses)
    can_fail = arrays.of_components("unavailability") > 0
    for members in arrays.common_modes["members"]:
        can_fail[members] = True
    can_fail[[bus_count + switch.branch for switch in switches if switch.unavailability > 0]] = True
    one, other = branches["from_bus"], branches["to_bus"]
    is_reliable = ~(can_fail[bus_count : bus_count + len(branches)] | can_fail[one] | can_fail[other])
    # A blank reactance or rating means that there is none only for a coupler. For a line it is missing data.
    has_data = np.isin(branches["kind"], SOLID_KINDS) | ~(np.isnan(branches["x_pu"]) | np.isnan(branches["rating_mw"]))
    is_ideal = has_data & (_reactances_pu(branches) == SOLID_X_PU) & np.isinf(_limits_mw(branches))
    is_ideal &= branches.filled("shift_degrees") == 0
    joins = is_ideal & is_reliable & ~is_open
    islands = find_islands(range(bus_count), zip(one[joins].tolist(), other[joins].tolist(), strict=True))
    return np.array(list(islands.values()), dtype=np.int64)


class _OutageState(NamedTuple):
    """A failed or derated state of one of the network's components."""

    owner: int
    name: str
    probability: float
    frequency_per_year: float
    share_left: float


def _outages(
    arrays: NetworkArrays, switches: list[SeriesSwitch], element: list[int], unit_mw: Floats
) -> tuple[Outages, list[list[int]], Floats]:
    """The outages, the elements that each one strikes, and the share of them that it leaves."""
    units, first_unit = arrays.generators, len(arrays.buses) + len(arrays.branches)
    capacity_mw = [0.0] * first_unit + unit_mw.tolist()
    # The components that fail with each component: itself, a common mode's members, or a switch's branch.
    parts = [[at] for at in range(len(element))] + [each.tolist() for each in arrays.common_modes["members"]]
    names = arrays.of_components("name").tolist()
    unavailability, frequency = (arrays.of_components(key) for key in ("unavailability", "frequency_per_year"))

    failing = np.flatnonzero(unavailability > 0).tolist()
    states = [_OutageState(at, names[at], unavailability[at], frequency[at], 0.0) for at in failing]
    first_switch = len(names)
    for switch in switches:
        if switch.unavailability > 0:
            states.append(_OutageState(len(names), switch.name, switch.unavailability, switch.frequency_per_year, 0.0))
            names.append(switch.name)
            parts.append([len(arrays.buses) + switch.branch])
    for unit in np.flatnonzero((units["derated_probability"] > 0) & ~np.isnan(units["derated_mw"])).tolist():
        probability, hours = units["derated_probability"][unit], units["derated_hours"][unit]
        per_year = probability * HOURS_PER_YEAR / hours if hours else 0.0
        share = min(units["derated_mw"][unit] / unit_mw[unit], 1) if unit_mw[unit] else 1.0
        states.append(_OutageState(first_unit + unit, f"{units['name'][unit]} derated", probability, per_year, share))
    states = [state for state in states if any(element[part] != NO_ELEMENT for part in parts[state.owner])]
    states.sort(key=lambda state: state.owner)

    owners = np.array([state.owner for state in states], dtype=np.int64)
    components, component = np.unique(owners, return_inverse=True)
    shares = np.array([state.share_left for state in states], float)
    outages = Outages(
        names=[state.name for state in states],
        component_names=[names[at] for at in components],
        component=component,
        probability=np.array([state.probability for state in states], float),
        frequency_per_year=np.array([state.frequency_per_year for state in states], float),
        lost_mw=(1 - shares) * [sum(capacity_mw[part] for part in parts[owner]) for owner in owners],
        is_common_mode=(owners >= len(element)) & (owners < first_switch),
    )
    members = [[element[part] for part in parts[owner] if element[part] != NO_ELEMENT] for owner in owners]
    return outages, members, shares


def _check_electrical_data(network: Network, in_use: Ints, notes: list[str]) -> None:
    """Lines need a reactance and a rating. One that was converted from another tool may lack the rating."""
    branches = network._arrays.branches
    lines = in_use[~np.isin(branches["kind"][in_use], SOLID_KINDS)]
    names, rating_mw = branches["name"][lines], branches["rating_mw"][lines]
    sources = network.columns("branches").get("source_table", [None] * len(branches))
    is_converted = np.array([sources[line] is not None for line in lines], np.bool_)
    problems = []
    if lacking := names[np.isnan(branches["x_pu"][lines]) & (branches["kind"][lines] != HVDC)].tolist():
        fix = "Fill in x_pu, on 100 MVA, or use --flow none"
        problems.append(Problem(f"DC power flow needs the reactance of {some(lacking, 12)}", fix, network.name))
    if lacking := names[np.isnan(rating_mw) & ~is_converted].tolist():
        fix = "Fill in rating_mw, with inf for no limit, or use --flow none"
        problems.append(Problem(f"DC power flow needs the rating of {some(lacking, 12)}", fix, network.name))
    if problems:
        raise InputError(*problems)
    if unrated := names[_limits_mw(branches)[lines] != rating_mw].tolist():
        notes.append(
            f"Taken as unlimited, as the rating is a placeholder (none, 0, or {PLACEHOLDER_MW:,.0f} MW and more): "
            f"{counted(len(unrated), 'branch')} ({some(unrated, 3)})."
        )


def _shifts_mw(network: Network, node: Ints, in_use: Ints, notes: list[str]) -> Floats:
    """A positive shift delays the to side, as in MATPOWER, and so lessens the flow towards it."""
    branches = network._arrays.branches
    is_ac = branches["kind"][in_use] != HVDC
    if links := branches["name"][in_use[~is_ac]].tolist():
        notes.append(f"HVDC links carry any flow within their rating, either way and without loss: {some(links, 3)}.")
    ac = in_use[is_ac]
    x_pu, given_degrees = _reactances_pu(branches)[ac], branches.filled("shift_degrees")[ac]
    is_solid = x_pu == SOLID_X_PU
    degrees = loop_shifts_degrees(node[branches["from_bus"][ac]], node[branches["to_bus"][ac]], given_degrees, is_solid)
    if degrees[is_solid].any():
        shifters = some(branches["name"][ac[is_solid & (given_degrees != 0)]].tolist(), 12)
        what = f"A phase shift in a loop without impedance would drive an endless flow: see {shifters}"
        raise InputError(Problem(what, "Fill in x_pu, on 100 MVA, or clear shift_degrees", network.name))
    if degrees.any():
        notes.append(
            f"Phase shifts are fixed: {some(branches['name'][ac[given_degrees != 0]].tolist(), 3)}. Where no dispatch "
            "or shedding can keep their loop flow within the ratings, those of that island are set to zero."
        )
    shift_mw = np.zeros(len(in_use))
    shift_mw[is_ac] = -BASE_MVA * np.radians(degrees) / x_pu
    return shift_mw


def _reactances_pu(branches: TableArrays) -> Floats:
    x_pu = np.where(np.abs(branches["x_pu"]) > LEAST_X_PU, branches["x_pu"], SOLID_X_PU)
    # Links in parallel then share a flow by their ratings, and one beside AC lines starts with little.
    nominal_pu = BASE_MVA / np.clip(_limits_mw(branches), 1, PLACEHOLDER_MW)
    return np.where(branches["kind"] == HVDC, nominal_pu, x_pu)


def _limits_mw(branches: TableArrays) -> Floats:
    rating_mw = branches["rating_mw"]
    is_given = (rating_mw > 0) | (branches["kind"] == HVDC)  # a link of 0 MW carries nothing
    return np.where(is_given & (rating_mw < PLACEHOLDER_MW * 0.999), rating_mw, math.inf)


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
