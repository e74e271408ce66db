"""Generators, loads and the exchanges at the edge of the model."""

import math
import re
from collections.abc import Iterator

from gridrel.base.errors import some
from gridrel.networks import technologies
from gridrel.networks.io.draft import Row, tidy
from gridrel.networks.io.pandapower.injections import StaticGenerators
from gridrel.networks.io.powsybl.rows import Element, GridRows
from gridrel.networks.io.powsybl.topology import Topology
from gridrel.networks.io.powsybl.xml_files import NO_LIMIT_MW

_PLACEHOLDER_FROM_MW = 9999.0
_OTHER_PLACEHOLDER_MW = 4999.0  # UCTE files have it for units without a limit.
_ON_REQUEST = "(--static-generators all counts them)"
_NO_ENERGY = "Left out: storage whose energy is not known, as pypowsybl keeps none"


def read_loads(rows: GridRows, topology: Topology, choice: StaticGenerators) -> None:
    """Add the loads. A negative one is a static generator."""
    for load, bus in _on_buses(rows, topology, "loads"):
        power_mw = load.figure("p0")
        if power_mw and (scaling := rows.load_scaling.get(load.id, 1)) != 1:
            power_mw *= scaling
            rows.note("Loads whose peak is their power times their scaling", load)
        if not load["connected"]:
            rows.note("Left out: loads that are disconnected", load)
        elif power_mw is None:
            rows.draft.error(
                f"loads '{load.label}'", "p0", "The load has no power", "Give it; in CGMES, add the SSH file"
            )
        elif power_mw > 0 or (power_mw == 0 and rows.cim_class(load) != "EnergySource"):
            rows.add("loads", load, {"bus": bus["name"], "peak_mw": tidy(power_mw)})
        elif choice == "all":
            rows.note("Negative loads, counted as firm units of their output", load)
            rows.add("generators", load, {"bus": bus["name"], "capacity_mw": tidy(-power_mw)})
        else:
            rows.note(f"Left out: negative loads, which are static generators {_ON_REQUEST}", load)


def read_generators(rows: GridRows, topology: Topology, choice: StaticGenerators) -> None:
    """Add the sources that can supply a load by themselves."""
    placeholders = []
    for unit, bus in _on_buses(rows, topology, "generators"):
        if not unit["connected"]:
            rows.note("Generators behind an open switch, which supply nothing until it closes", unit)
        if rows.cim_class(unit) == "ExternalNetworkInjection":
            _add_external_grid(rows, unit, bus)
        elif rows.cim_class(unit) == "EquivalentInjection":
            _add_exchange(rows, unit, bus, -(unit.figure("target_p") or 0.0), unit["max_p"])
        elif _counts_as_unit(rows, unit, choice):
            capacity_mw = _capacity_mw(rows, unit)
            rows.add("generators", unit, {"bus": bus["name"], "capacity_mw": tidy(capacity_mw)})
            if _is_placeholder(capacity_mw):
                placeholders.append(f"{unit.label} ({capacity_mw:,.0f} MW)")
            if unit["min_p"] > 0:
                rows.note("Not enforced: the minimum output of generators", unit)
    if placeholders:
        message = f"Capacities that look like placeholders make the results too good: {some(placeholders)}"
        rows.draft.warn(message, "Give the real limits in the model, or export the case and correct capacity_mw")


def read_boundaries(rows: GridRows, boundaries: list[tuple[Element, Row]]) -> None:
    """Add what is exchanged at the far end of each boundary line."""
    generation = rows.grid.get_boundary_lines_generation()
    for line, bus in boundaries:
        export_mw, limit_mw = line.figure("p0") or 0.0, math.inf
        if line.id in generation.index and not math.isnan(generation.loc[line.id, "target_p"]):
            export_mw -= generation.loc[line.id, "target_p"]
            limit_mw = generation.loc[line.id, "max_p"]
        _add_exchange(rows, line, bus, export_mw, limit_mw, " exchange")


def report_the_rest(rows: GridRows) -> None:
    """Name the equipment that no study models."""
    for battery in rows.elements("batteries"):
        rows.note(_NO_ENERGY, battery)
    for table in ("shunt_compensators", "static_var_compensators"):
        for shunt in rows.elements(table):
            rows.note("Left out: shunts and compensators, which carry no supply", shunt)
    links = [element.label for table in ("dc_lines", "voltage_source_converters") for element in rows.elements(table)]
    if links or rows.elements("dc_nodes"):
        message = f"The detailed DC grid is left out, so no supply passes over it: {some(links) or 'its nodes'}"
        rows.draft.warn(message, "If a link is relied on, export the case and add a branch of kind hvdc")


def _on_buses(rows: GridRows, topology: Topology, table: str) -> Iterator[tuple[Element, Row]]:
    for element in rows.elements(table):
        if (bus := topology.bus(element)) is None or topology.is_detached(element):
            rows.note(f"Left out: {table} that are disconnected", element)
        else:
            yield element, bus


def _is_placeholder(limit_mw: float) -> bool:
    return not limit_mw < _PLACEHOLDER_FROM_MW or limit_mw == _OTHER_PLACEHOLDER_MW


def _add_external_grid(rows: GridRows, grid: Element, bus: Row) -> None:
    # In CGMES's load convention an import is negative, but many tools write its limit as a positive maxP.
    limit_mw = max(abs(grid["max_p"]), abs(grid["min_p"])) if grid["max_p"] <= 0 else grid["max_p"]
    if limit_mw == 0 or _is_placeholder(limit_mw):
        limit_mw = math.inf
        rows.note("External grids without a limit, taken as unlimited infeeds", grid)
    rows.add("generators", grid, {"bus": bus["name"], "capacity_mw": tidy(limit_mw), "kind": "infeed"})


def _add_exchange(
    rows: GridRows, element: Element, bus: Row, export_mw: float, limit_mw: float, suffix: str = ""
) -> None:
    """The grid beyond the model takes what is scheduled, or gives that or its stated limit."""
    if export_mw > 0:
        rows.note("Exports to the grid beyond the model, read as loads", element)
        rows.add("loads", element, {"bus": bus["name"], "peak_mw": tidy(export_mw)}, suffix)
    elif export_mw < 0:
        capacity_mw = -export_mw if _is_placeholder(limit_mw) else max(limit_mw, -export_mw)
        rows.note("Imports from the grid beyond the model, read as infeeds of that power or their limit", element)
        rows.add(
            "generators", element, {"bus": bus["name"], "capacity_mw": tidy(capacity_mw), "kind": "infeed"}, suffix
        )
    else:
        rows.note("Connections to the grid beyond the model with no exchange, which supply nothing", element)


def _counts_as_unit(rows: GridRows, unit: Element, choice: StaticGenerators) -> bool:
    """Whether a generator is a unit. One that is not is noted. Its name is asked only if it has no fuel."""
    has_fuel = unit["energy_source"] != "OTHER"
    words = set() if has_fuel else set(re.findall(r"[^\W\d_]+", unit.label.casefold()))
    if unit["max_p"] < 0:
        rows.note("Left out: generators with negative power", unit)
        return False
    if technologies.name_says_storage(words):
        rows.note(_NO_ENERGY, unit)
        return False
    if unit["energy_source"] in ("SOLAR", "WIND") or technologies.name_says_solar_or_wind(words):
        if choice != "all":
            rows.note(f"Left out: solar and wind, which are no firm supply {_ON_REQUEST}", unit)
            return False
        rows.note("Solar and wind, counted as firm supply", unit)
    elif not has_fuel and rows.cim_class(unit) == "PowerElectronicsConnection" and choice != "all":
        rows.note(f"Left out: static generators {_ON_REQUEST}", unit)
        return False
    elif not has_fuel:
        rows.note("Generators without a stated fuel, taken as firm supply", unit)
    return True


def _capacity_mw(rows: GridRows, unit: Element) -> float:
    limit_mw, rated_mva = float(unit["max_p"]), unit.figure("rated_s")
    if unit["condenser"] and not (unit.figure("target_p") or 0) > 0 and (limit_mw == 0 or _is_placeholder(limit_mw)):
        rows.note("Synchronous condensers, which have no capacity", unit)
        return 0.0
    if _is_placeholder(limit_mw) and rated_mva:
        rows.note("Generators without a real limit, whose capacity is their rated MVA", unit)
        return rated_mva
    if not limit_mw < NO_LIMIT_MW:
        rows.note("Generators without a limit or a rating, whose capacity is their output", unit)
        return max(unit.figure("target_p") or 0.0, 0.0)
    return limit_mw
