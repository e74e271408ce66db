"""Checks across rows and tables, and the typed columns of a case that passes them."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.networks.arrays import NetworkArrays, TableArrays
from gridrel.networks.schema import (
    ACTIVE_RATE,
    COMPONENT_TABLES,
    HVDC,
    MEMBER_SEPARATOR,
    OUTAGE_COLUMNS,
    OUTAGE_TABLES,
    SCHEMA,
    SWITCH_KINDS,
    TREE,
)
from gridrel.networks.uncertain_data import check_quantiles
from gridrel.networks.validation.optional_data import (
    check_derating,
    check_links,
    check_maintenance,
    check_planned,
    check_stores,
    check_switch_settings,
    read_active_rates,
    read_unit_profiles,
)
from gridrel.networks.validation.outage_data import read_outages, read_rates
from gridrel.networks.validation.parsing import ParsedTable

Tables = Mapping[str, ParsedTable]

_NO_ROW = -1
_DTYPES = {"text": object, "number": float, "integer": float, "flag": bool}
_TOTALS = ("total", "totals", "sum")
_MOST_SUGGESTIONS = 25  # Each one searches every name, which is slow in a large network.


def validate(tables: Tables, name: str) -> tuple[NetworkArrays, dict[str, tuple[float, ...]]]:
    """A case's typed columns and its units' profiles, or an InputError with all its faults by table and row."""
    buses, branches, units, loads, switches, modes, stores = (tables[table] for table in NetworkArrays._fields)
    # The columns that are more than their cells. The rest go into the arrays as they were parsed.
    derived: dict[str, dict[str, NDArray[Any]]] = {table: {} for table in NetworkArrays._fields}
    for table in OUTAGE_TABLES:
        derived[table] |= read_outages(tables[table])
    components = _check_names(buses, branches, units, modes)
    _check_names(loads)
    _check_names(switches)
    _check_names(stores)
    _check_buses(buses, branches)
    for table, column, rows in _read_references(tables, buses, "bus"):
        derived[table][column] = rows
    _check_switch_kinds(switches)
    for table, column, rows in _read_references(tables, branches, "branch"):
        derived[table][column] = rows
    _check_switch_ends(switches, branches, derived["switches"]["branch"])
    _check_loads(loads)
    _check_hours(tables["profile"])
    check_planned(buses, branches, switches)
    for part in (buses, branches, switches):
        derived[part.name][ACTIVE_RATE] = read_active_rates(part, derived[part.name]["failure_rate_per_year"])
    check_quantiles(buses, branches, units, modes)
    check_switch_settings(switches)
    check_derating(units, derived["generators"]["unavailability"])
    unit_profiles = read_unit_profiles(units, loads, tables["profile"])
    check_maintenance(units)
    check_stores(stores)
    check_links(branches)
    derived["branches"]["temporary_rate_per_year"] = np.array(read_rates(branches, "temporary_rate"), dtype=float)
    derived["generators"]["plant"] = np.array(_plants(tables, components), dtype=object)
    members = _members(tables)
    _raise_faults(tables, name)

    positions = (np.array([components[member] for member in group]) for group in members)
    derived["common_modes"]["members"] = np.fromiter(positions, dtype=object)
    for table in ("buses", "branches", "switches"):
        derived[table]["kind"] = np.array(tables[table].kinds(), dtype=object)
    derived["branches"]["x_pu"] = np.where(derived["branches"]["kind"] == HVDC, np.nan, branches.floats("x_pu"))
    return NetworkArrays(*(_typed(tables[table], columns) for table, columns in derived.items())), unit_profiles


def _typed(table: ParsedTable, derived: Mapping[str, NDArray[Any]]) -> TableArrays:
    blanks = {float: np.full(table.size, np.nan), bool: np.zeros(table.size, bool), object: np.full(table.size, None)}
    columns = dict(derived)
    for name, column in SCHEMA[table.name].items():
        if name not in derived:
            dtype = _DTYPES[column.type]
            columns[name] = np.array(table[name], dtype) if name in table.columns else blanks[dtype]
    return TableArrays(columns)


def _raise_faults(tables: Tables, name: str) -> None:
    problems = [problem for table in tables.values() for problem in sorted(table.problems, key=_row_order)]
    if problems:
        known = all(
            tables[table].raw.readable and tables[table].doubtful_columns.isdisjoint(OUTAGE_COLUMNS)
            for table in OUTAGE_TABLES
        )
        if known and not has_outage_data(tables):
            problems.append(no_outage_data(name))
        raise InputError(*dict.fromkeys(problems))


def has_outage_data(tables: Tables) -> bool:
    """Whether the user gave any. The zero rate of a transformer's winding is the importer's own."""
    return any(
        (cell is not None and not (cell == 0 and kind == "winding")) or table.is_faulty(row, column)
        for table in (tables[name] for name in OUTAGE_TABLES)
        for column in (*OUTAGE_COLUMNS, TREE)
        if column in table.columns and column in SCHEMA[table.name]
        for row, (cell, kind) in enumerate(zip(table[column], table["kind"], strict=True))
    )


def no_outage_data(name: str) -> Problem:
    """The fault of a network in which nothing can fail."""
    fix = (
        "Give your own with --reliability FILE ('gridrel template' writes one to fill in), or assume generic "
        "figures with --reliability typical; in Python, load(source, reliability=...). Buses, branches, "
        "generators and switches may also carry the columns failure_rate_per_year and repair_hours, or unavailability"
    )
    return Problem("No component has outage data, so nothing can fail", fix, name)


def _row_order(problem: Problem) -> int:
    return problem.row if isinstance(problem.row, int) else 0


def _check_names(*tables: ParsedTable) -> dict[str, int]:
    """The position of each name among the rows of tables that share one set of names."""
    positions: dict[str, int] = {}
    start = 0
    for table in tables:
        for position, name in enumerate(table["name"], start):
            if name in positions:
                message = f"The name '{name}' is already used in {_place(tables, positions[name])}"
                table.error(position - start, "name", message, "Give each a name of its own")
            elif name is not None:
                positions[name] = position
        start += table.size
    return positions


def _place(tables: Sequence[ParsedTable], position: int) -> str:
    """The row at a position that is counted through several tables."""
    first, *others = tables
    return first.place(position) if position < first.size else _place(others, position - first.size)


def _has_names(table: ParsedTable) -> bool:
    """False if a fault hides the names that other tables may refer to."""
    return table.raw.readable and (not table.size or any(table["name"]))


def _suggester(known: Collection[str], fallback: str) -> Callable[[str], str]:
    fixes: dict[str, str] = {}

    def fix(name: str) -> str:
        if name not in fixes and len(fixes) < _MOST_SUGGESTIONS:
            fixes[name] = suggest(name, known)
        return fixes.get(name, fallback)

    return fix


def _read_references(tables: Tables, target: ParsedTable, noun: str) -> list[tuple[str, str, NDArray[np.intp]]]:
    """Each table and column that refers to `target`, with the row numbers that its cells name."""
    known = {name: row for row, name in enumerate(target["name"]) if name is not None}
    fix = _suggester(known, f"Correct the name, or add the {noun}")
    # That a case has no buses is said once, and not again at every reference.
    is_checked = _has_names(target) and (target.size > 0 or target.name != "buses")
    references = []
    for table in tables.values():
        for column in (name for name, column in SCHEMA[table.name].items() if column.refers_to == target.name):
            rows = np.array([known.get(name, _NO_ROW) for name in table[column]], dtype=np.intp)
            references.append((table.name, column, rows))
            for row in np.flatnonzero(rows == _NO_ROW).tolist():
                name = table[column][row]
                if is_checked and name is not None:
                    table.error(row, column, f"There is no {noun} '{name}'", fix(name))
    return references


def _check_buses(buses: ParsedTable, branches: ParsedTable) -> None:
    for row, (start, end) in enumerate(zip(branches["from_bus"], branches["to_bus"], strict=True)):
        if start == end and start is not None:
            message = f"{branches['name'][row]} joins {start} to itself, so it carries no supply"
            branches.warn(row, "to_bus", message, "Check its two ends")
    if not _has_names(buses):
        return
    if not buses.size:
        buses.problems.append(Problem("There are no buses", "Add a row for each bus", buses.raw.file))
        return
    last = buses["name"][-1]
    if str(last).casefold() in _TOTALS and last not in (*branches["from_bus"], *branches["to_bus"]):
        buses.warn(buses.size - 1, "name", f"'{last}' is read as a bus", "Remove the row if it holds totals")


def _check_switch_kinds(switches: ParsedTable) -> None:
    for row, kind in enumerate(switches["kind"]):
        if kind is not None and kind.casefold() not in SWITCH_KINDS:
            switches.error(row, "kind", f"'{kind}' is no kind of switch", f"Use one of {', '.join(SWITCH_KINDS)}")


def _check_switch_ends(switches: ParsedTable, branches: ParsedTable, branch_rows: NDArray[np.intp]) -> None:
    if not _has_names(branches):
        return
    starts, ends = branches["from_bus"], branches["to_bus"]
    for row, (branch, bus) in enumerate(zip(branch_rows.tolist(), switches["bus"], strict=True)):
        if branch == _NO_ROW or bus in (starts[branch], ends[branch]):
            continue
        if not (switches.is_faulty(row, "bus") or branches.is_faulty(branch, "name", "from_bus", "to_bus")):
            message = f"{bus} is not an end of {switches['branch'][row]}"
            switches.error(row, "bus", message, f"Use {starts[branch]} or {ends[branch]}")


def _check_loads(loads: ParsedTable) -> None:
    if loads.raw.readable and not loads.size and not loads.problems:
        fix = "Add a load with its name, bus and peak_mw"
        loads.problems.append(Problem("There are no loads", fix, loads.raw.file))
    for row, (average, peak) in enumerate(zip(loads["average_mw"], loads["peak_mw"], strict=True)):
        if average is not None and peak is not None and average > peak:
            message = f"The average of {average:g} MW is above the peak of {peak:g} MW"
            loads.warn(row, "average_mw", message, "Check whether the two are swapped")


def _check_hours(profile: ParsedTable) -> None:
    for row, (earlier, hour) in enumerate(pairwise(profile["hour"]), 1):
        if earlier is not None and hour is not None and hour != earlier + 1:
            profile.error(row, "hour", f"Hour {hour} follows hour {earlier}", "List every hour once, in order")
            return


def _plants(tables: Tables, components: Mapping[str, int]) -> list[str]:
    """The plant of each unit. A plant is one event in cut sets, so its name must be unambiguous."""
    units = tables["generators"]
    rows = list(zip(units["name"], units["bus"], units["plant"], strict=True))
    named = Counter(plant for _, _, plant in rows if plant is not None)
    unnamed = Counter(bus for _, bus, plant in rows if plant is None)
    sites: dict[str, str] = {}
    plants = []
    for row, (name, bus, plant) in enumerate(rows):
        if plant is None:
            plant = name if unnamed[bus] == 1 else f"plant at {bus}"
            while unnamed[bus] > 1 and (plant in components or plant in named):
                plant += "'"
        elif not units.is_faulty(row, "bus"):
            if plant not in sites and plant in components and (plant != name or named[plant] > 1):
                place = _place([tables[table] for table in COMPONENT_TABLES], components[plant])
                message = f"The plant '{plant}' has the same name as {place}"
                units.error(row, "plant", message, f"Give the plant a name of its own, such as '{plant} plant'")
            if sites.setdefault(plant, bus) != bus:
                message = f"The plant '{plant}' stands on both {sites[plant]} and {bus}"
                fix = "Name one plant for each bus; the supply rule 'pooled' adds plants together"
                units.error(row, "plant", message, fix)
        plants.append(plant)
    return plants


def _members(tables: Tables) -> list[tuple[str, ...]]:
    modes = tables["common_modes"]
    if not modes.size:
        return []
    parts = tables["buses"], tables["branches"], tables["generators"]
    known = dict.fromkeys(name for table in parts for name in table["name"] if name is not None)
    is_checked = all(map(_has_names, parts))
    fix = _suggester(known, "Correct the name")
    groups = []
    for row, text in enumerate(modes["members"]):
        names = (name.strip() for name in (text or "").split(MEMBER_SEPARATOR))
        members = tuple(dict.fromkeys(name for name in names if name))
        groups.append(members)
        join = f"Join the members' names with '{MEMBER_SEPARATOR}'"
        if text is not None and not members:
            modes.error(row, "members", "The group has no members", join)
        for member in members:
            if not is_checked or member in known:
                continue
            if member in tables["generators"]["plant"]:
                modes.error(row, "members", f"'{member}' is a plant", "List its units instead")
            else:
                remedy = join if "," in member or ";" in member else fix(member)
                modes.error(row, "members", f"There is no bus, branch or unit '{member}'", remedy)
    return groups
