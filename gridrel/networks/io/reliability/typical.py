"""Generic outage figures for a first look at a network that has none. docs/outage-data.md gives their sources."""

import math
from collections import Counter

from gridrel.base.words import counted
from gridrel.networks.io.reliability.equipment import (
    NODE,
    FailingPart,
    Figures,
    count_by_kind,
    list_equipment,
    list_stores,
    with_figures,
)
from gridrel.networks.islands import find_islands
from gridrel.networks.network import Network
from gridrel.networks.schema import HVDC
from gridrel.networks.validation.outage_data import are_placeholders

TYPICAL = "typical"

LOWEST_TRANSMISSION_KV = 60.0
_HIGHEST_LOW_VOLTAGE_KV = 1.0
_LARGEST_LOW_VOLTAGE_LOAD_MW = 10.0
_FEWEST_LINES_IN_A_WIDE_ZONE = 4  # A teed circuit has three.


def _rate(per_year: float, repair_hours: float) -> Figures:
    return {"failure_rate_per_year": per_year, "repair_hours": repair_hours}


_TRANSMISSION_BUS: Figures = {"unavailability": 3e-4, "repair_hours": 10.0}  # RBTS, after Budiman and Rushdi
_TRANSMISSION_TRANSFORMER = _rate(0.02, 768.0)  # RTS-79
_DISTRIBUTION_TRANSFORMER = _rate(0.015, 200.0)  # RBTS Bus 4
# Failures per km and year, repair hours, and the km assumed where the length is unknown.
_TRANSMISSION_LINE = 0.02, 10.0, 50.0  # RBTS
_DISTRIBUTION_LINE = 0.065, 5.0, 0.75  # RBTS Bus 2 and Bus 4
# The 76, 155 and 350 MW units of RTS-79, each for the units below a size in MW.
_UNITS = (100.0, _rate(4.47, 40.0)), (300.0, _rate(9.13, 40.0)), (math.inf, _rate(7.62, 100.0))
_STORE = _UNITS[0][1]
_HVDC_LINK = _rate(6.0, 15.0)  # A round assumption: out 1% of the time, with both converters.


def apply_typical(network: Network) -> Network:
    """The network with typical figures and customers where it has none, and an assumption that says so."""
    placeholders_kv = _placeholder_voltages(network)
    parts = [part._replace(kv=None) if part.kv in placeholders_kv else part for part in list_equipment(network)]
    parts += list_stores(network)
    has_lengths = not are_placeholders(part.length_km for part in parts)
    chosen = [(part, found) for part in parts if not part.figures and (found := _figures(network, part, has_lengths))]
    network, of_customers = _with_customers(network)
    if not chosen:
        note = "No typical figures were needed: the case's own outage data stand."
        return with_figures(network, (), notes=[note], assumptions=of_customers)
    assumption = f"Outage data are assumed, not measured: typical figures for {count_by_kind(p for p, _ in chosen)}."
    if any(_is_line(part) and "failure_rate_per_km_year" not in figures for part, figures in chosen):
        assumption += (
            f" Lines {'without a length' if has_lengths else 'have placeholder lengths of 1 km, and'} are taken as "
            f"{_TRANSMISSION_LINE[2]:g} km ({_DISTRIBUTION_LINE[2]:g} km below {LOWEST_TRANSMISSION_KV:g} kV)."
        )
    for kv in sorted(placeholders_kv):
        assumption += (
            f" The voltage of {kv:g} kV is too low for its loads, and is taken as a placeholder for transmission."
        )
    if kept := sum(bool(part.figures) for part in parts):
        assumption += f" Components that keep their given data: {kept:,}."
    notes = _missing_breakers(network, parts)
    return with_figures(network, chosen, assumptions=[" ".join((assumption, *of_customers))], notes=notes)


def _with_customers(network: Network) -> tuple[Network, list[str]]:
    """The network with one customer for each load that has no count, and what is to be said of that."""
    counts = [load.customers for load in network.loads]
    if not (missing := counts.count(None)):
        return network, []
    loads = {**network.columns("loads"), "customers": [1 if count is None else count for count in counts]}
    said = f"One customer is assumed for each load without a count ({missing:,} of {len(counts):,})"
    said += ", so SAIFI and SAIDI are averages over the loads." if missing == len(counts) else "."
    return network._amended({"loads": loads}), [said]


def _missing_breakers(network: Network, parts: list[FailingPart]) -> list[str]:
    """A real transmission line has its own breakers. A power-flow model with switches often leaves those out."""
    lines = [part for part in parts if _is_line(part) and (part.kv or 0) >= LOWEST_TRANSMISSION_KV]
    if not lines or not network.switches:
        return []
    stops = [switch for switch in network.switches if switch.kind != "disconnector" or switch.normally_open]
    protected = {switch.branch for switch in stops}
    unprotected = [branch for branch in network.branches if branch.name not in protected]
    zone_of = find_islands([bus.name for bus in network.buses], [(b.from_bus, b.to_bus) for b in unprotected])
    zones = Counter(zone_of[network.branches[line.row].from_bus] for line in lines if line.name not in protected)
    if (most := max(zones.values(), default=0)) < _FEWEST_LINES_IN_A_WIDE_ZONE:
        return []
    return [
        f"No breaker stands between {counted(most, 'line')} of {LOWEST_TRANSMISSION_KV:g} kV and above, so in "
        "'feeders' a fault on one trips them all. If the model's disconnectors stand for breakers, say so with "
        "switch_kind in a reliability table."
    ]


def _placeholder_voltages(network: Network) -> set[float]:
    """Low voltages at which a load is too large to be real. Cases made in per unit often have them."""
    low = {bus.name: bus.kv for bus in network.buses if bus.kv and bus.kv <= _HIGHEST_LOW_VOLTAGE_KV}
    return {low[load.bus] for load in network.loads if load.bus in low and load.peak_mw > _LARGEST_LOW_VOLTAGE_LOAD_MW}


def _figures(network: Network, part: FailingPart, has_lengths: bool) -> Figures | None:
    transmission = part.kv is None or part.kv >= LOWEST_TRANSMISSION_KV
    if part.table == "storage":
        return _STORE
    if part.table == "branches" and HVDC in part.kinds:
        return _HVDC_LINK
    if "transformer" in part.kinds:
        return _TRANSMISSION_TRANSFORMER if transmission else _DISTRIBUTION_TRANSFORMER
    if _is_line(part):
        per_km, hours, usual_km = _TRANSMISSION_LINE if transmission else _DISTRIBUTION_LINE
        if has_lengths and part.length_km is not None:
            return {"failure_rate_per_km_year": per_km, "repair_hours": hours}
        return _rate(per_km * usual_km, hours)
    if part.table == "generators":
        if part.own_kind == "ext_grid":  # It stands for the grid above, and is no power plant.
            return None
        capacity_mw = network.generators[part.row].capacity_mw
        return next((figures for below_mw, figures in _UNITS if capacity_mw < below_mw), None)
    is_busbar = part.table == "buses" and NODE not in part.kinds
    return _TRANSMISSION_BUS if is_busbar and transmission else None


def _is_line(part: FailingPart) -> bool:
    return part.table == "branches" and {"transformer", "coupler", HVDC}.isdisjoint(part.kinds)
