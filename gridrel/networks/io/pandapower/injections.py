"""Infeeds, generators and loads."""

import math
from typing import Literal

from gridrel.base.io.cells import Cell
from gridrel.base.io.tables import plain_name
from gridrel.networks import technologies
from gridrel.networks.io.draft import Row
from gridrel.networks.io.pandapower.element import NetElement
from gridrel.networks.io.pandapower.rows import NetRows, kv_of
from gridrel.networks.io.pandapower.stores import add_store
from gridrel.networks.io.reliability.typical import LOWEST_TRANSMISSION_KV

StaticGenerators = Literal["auto", "all", "none"]

_SOURCE_TABLES = ("ext_grid", "gen", "sgen", "asymmetric_sgen")
_LOAD_TABLES = ("load", "asymmetric_load", "motor", "ward", "xward")
_FEWEST_PLACEHOLDERS = 5

_MACHINE_TYPES = ("", "sync", "async", "wye", "delta", "generatingunit", "pq")  # These name no fuel.


def read_generators(rows: NetRows, choice: StaticGenerators) -> None:
    """Add the sources that can supply a load by themselves."""
    for source in rows.in_service(*_SOURCE_TABLES):
        if not (ends := rows.ends(source, "bus")):
            continue
        # A unit that follows a column of the case's own profile table is not taken for firm.
        has_profile = "profile" in source.cells and "profile" in rows.net.case_tables
        if not has_profile and _is_store(source):
            add_store(rows, source, ends[0])
            continue
        if not _counts_as_unit(source, choice, is_variable=not has_profile and _is_solar_or_wind(source)):
            continue
        capacity_mw = _capacity_mw(source)
        if capacity_mw is not None and capacity_mw < 0:
            source.note("Left out: generators with negative power")
            continue
        _note_assumptions(source, choice)
        rows.add("generators", source, {"bus": ends[0]["name"], "capacity_mw": capacity_mw})


def read_loads(rows: NetRows) -> None:
    """Add every kind of demand."""
    for load in rows.in_service(*_LOAD_TABLES):
        if not (ends := rows.ends(load, "bus")):
            continue
        peak_mw = None
        if "peak_mw" not in load.cells:
            peak_mw = load.power_mw()
            if peak_mw < 0:
                load.note("Left out: negative loads, which are injections")
                continue
            if load.number("scaling", 1) != 1:
                load.note("Loads whose peak is their power times their scaling")
            if load.flag("controllable", default=False):
                load.note("Controllable loads, taken as firm demand at p_mw whatever their limits")
        if load.table.endswith("ward"):
            load.note("Ward equivalents read as loads, not as sources")
        rows.add("loads", load, {"bus": ends[0]["name"], "peak_mw": peak_mw})


def mark_grid_infeeds(rows: NetRows) -> None:
    """Give the kind 'infeed' to each slack with a limit that stands for the grid above, not for a power plant.

    A net that was converted from a transmission case has one of its plants as the ext_grid.
    """
    units = _units(rows)
    is_distribution = all(0 < (kv_of(bus) or 0) < LOWEST_TRANSMISSION_KV for bus in rows.buses.values())
    plants_mw = sum(_figure(row["capacity_mw"]) for unit, row in units if unit.table != "ext_grid")
    depends_on_the_grid = is_distribution or plants_mw < _peak_mw(rows) / 2
    for unit, row in units:
        if not unit.limit_mw() or unit.is_exported or "kind" in row or "type" in _fuel_columns(unit):
            continue
        is_only_slack = unit.flag("slack", default=False) and len(units) == 1 and is_distribution
        if is_only_slack or (unit.table == "ext_grid" and depends_on_the_grid):
            row["kind"] = "infeed"
            unit.note("Grid infeeds with a limit, not power plants")
        elif unit.table == "ext_grid":
            unit.note("External grids with a limit, read as power plants (the kind 'infeed' says otherwise)")


def check_zero_limits(rows: NetRows) -> None:
    """A power flow ignores the slack's limit, so a net made for one may leave 0 there though the load needs it."""
    units = _units(rows)
    is_short = sum(_figure(row["capacity_mw"]) for _, row in units) < _peak_mw(rows)
    for unit, row in units:
        if unit.table != "ext_grid" or unit.limit_mw() != 0 or _has_stated_capacity(unit):
            continue
        if is_short:
            row["capacity_mw"] = math.inf
            message = "A limit of 0 MW leaves the load without enough supply, and is taken as no limit"
            unit.warn("max_p_mw", message, "If the limit is real, give it as capacity_mw")
        else:
            unit.warn("max_p_mw", "A limit of 0 MW lets the infeed supply nothing", "Give its limit, or NaN for none")


def check_huge_limits(rows: NetRows) -> None:
    """Nets made for a power flow often give every unit a max_p_mw that it can never reach."""
    peak_mw = _peak_mw(rows)
    huge = [unit for unit, _ in _units(rows) if unit.table == "gen" and (unit.limit_mw() or 0) > peak_mw > 0]
    if len(huge) >= _FEWEST_PLACEHOLDERS and not any(map(_has_stated_capacity, huge)):
        message = f"{len(huge):,} generators could each carry the whole load of {peak_mw:,.4g} MW"
        huge[0].warn("max_p_mw", message, "If their limits are placeholders, the results are too good")


def _peak_mw(rows: NetRows) -> float:
    return sum(_figure(load["peak_mw"]) for _, load in rows.draft.rows["loads"])


def _figure(cell: Cell) -> float:
    """A user's own cell may be no number, which validation reports."""
    return cell if isinstance(cell, int | float) else 0.0


def _units(rows: NetRows) -> list[tuple[NetElement, Row]]:
    return [(element, row) for element, row in rows.origins if element.table in _SOURCE_TABLES and "capacity_mw" in row]


def _has_stated_capacity(source: NetElement) -> bool:
    """Whether the user, or the case that the net was exported from, says what the source can supply."""
    return "capacity_mw" in source.cells or source.is_exported


def _fuel_columns(source: NetElement) -> list[str]:
    """The columns that say what drives a source."""
    labels = [column for column in source.cells if plain_name(column) in technologies.TECHNOLOGY_COLUMNS]
    return [column for column in labels if plain_name(source.text(column)) not in _MACHINE_TYPES]


def _is_solar_or_wind(source: NetElement) -> bool:
    """Whether a label says so. The name is asked only if no other label names a fuel."""
    if columns := _fuel_columns(source):
        return technologies.says_solar_or_wind(source.words(*columns))
    return technologies.name_says_solar_or_wind(source.words("name"))


def _is_storage(source: NetElement) -> bool:
    if columns := _fuel_columns(source):
        return technologies.says_storage(source.words(*columns))
    return technologies.name_says_storage(source.words("name"))


def _is_store(source: NetElement) -> bool:
    """Storage is a unit only if it has a capacity_mw or is the slack. Any other is a store."""
    if source.table == "ext_grid" or _has_stated_capacity(source) or not _is_storage(source):
        return False
    if source.flag("slack", default=False):
        message = "Storage is the slack, so it counts as firm supply"
        source.warn("slack", message, "Give the power that can be relied on as capacity_mw")
        return False
    return True


def _counts_as_unit(source: NetElement, choice: StaticGenerators, *, is_variable: bool) -> bool:
    """Whether a source is a unit. One that is not is noted."""
    is_declared = _has_stated_capacity(source)
    if source.table.endswith("sgen"):
        is_dispatchable = is_declared or (source.flag("controllable", default=False) and not is_variable)
        if choice == "all" or (choice == "auto" and is_dispatchable):
            return True
        reason = " that are not dispatchable" if choice == "auto" else ""
        source.note(f"Left out: static generators{reason} (--static-generators {choice})")
        return False
    if source.table == "ext_grid" or is_declared or not is_variable:
        return True
    if choice == "all":
        source.note("Solar and wind generators counted as firm units (--static-generators all)")
    elif source.flag("slack", default=False):
        message = "A solar or wind generator is the slack, so it counts as firm supply"
        source.warn("slack", message, "Give the power that can be relied on as capacity_mw")
    else:
        source.note(f"Left out: solar and wind generators, which are not dispatchable (--static-generators {choice})")
        return False
    return True


def _capacity_mw(source: NetElement) -> float | None:
    if "capacity_mw" in source.cells:
        return None  # The user's own column follows.
    if (limit_mw := source.limit_mw()) is not None:
        return limit_mw
    if source.table == "ext_grid" or source.flag("slack", default=False):
        source.note("Infeeds without max_p_mw, taken as unlimited")
        return math.inf
    source.note("Generators without max_p_mw, whose capacity is taken as their output")
    return source.power_mw()


def _note_assumptions(unit: NetElement, choice: StaticGenerators) -> None:
    if unit.table.endswith("sgen"):
        unit.note(f"Static generators counted as units (--static-generators {choice})")
    elif unit.table == "gen" and not (unit.flag("slack", default=False) or unit.is_exported):
        unit.note("Generators that are no slack, but are taken to hold up an island")
        if not unit.flag("controllable", default=True) and (unit.limit_mw() or 0) > unit.number("p_mw", 0):
            unit.note("Generators that are not controllable, but are taken to reach max_p_mw")
    if unit.number("min_p_mw", 0) > 0:
        unit.note("Units with a min_p_mw, which are taken to run at any lower output too")
