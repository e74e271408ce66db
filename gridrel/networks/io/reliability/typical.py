"""Generic outage figures for a first look at a network that has none. docs/outage-data.md gives their sources."""

import math

from gridrel.networks.io.reliability.equipment import (
    AUXILIARY_NODE,
    FailingPart,
    Figures,
    count_by_kind,
    list_equipment,
    with_figures,
)
from gridrel.networks.network import Network
from gridrel.networks.validation.outage_data import are_placeholders

TYPICAL = "typical"

LOWEST_TRANSMISSION_KV = 60.0
_HIGHEST_LOW_VOLTAGE_KV = 1.0
_LARGEST_LOW_VOLTAGE_LOAD_MW = 10.0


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


def apply_typical(network: Network) -> Network:
    """The network with typical figures on the components that have none, and an assumption that says so."""
    placeholders_kv = _placeholder_voltages(network)
    parts = [part._replace(kv=None) if part.kv in placeholders_kv else part for part in list_equipment(network)]
    has_lengths = not are_placeholders(part.length_km for part in parts)
    chosen = [(part, found) for part in parts if not part.figures and (found := _figures(network, part, has_lengths))]
    if not chosen:
        return with_figures(network, (), notes=["No typical figures were needed: the case's own outage data stand."])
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
    return with_figures(network, chosen, assumptions=[assumption])


def _placeholder_voltages(network: Network) -> set[float]:
    """Low voltages at which a load is too large to be real. Cases made in per unit often have them."""
    low = {bus.name: bus.kv for bus in network.buses if bus.kv and bus.kv <= _HIGHEST_LOW_VOLTAGE_KV}
    return {low[load.bus] for load in network.loads if load.bus in low and load.peak_mw > _LARGEST_LOW_VOLTAGE_LOAD_MW}


def _figures(network: Network, part: FailingPart, has_lengths: bool) -> Figures | None:
    transmission = part.kv is None or part.kv >= LOWEST_TRANSMISSION_KV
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
    is_busbar = part.table == "buses" and AUXILIARY_NODE not in part.kinds
    return _TRANSMISSION_BUS if is_busbar and transmission else None


def _is_line(part: FailingPart) -> bool:
    return part.table == "branches" and "transformer" not in part.kinds and "coupler" not in part.kinds
