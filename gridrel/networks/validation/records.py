"""Checks across rows and tables, and the records that pass them."""

from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import fields
from itertools import pairwise, repeat
from typing import Any, NamedTuple, TypeVar

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.networks.components import Branch, Bus, CommonMode, Generator, Load, Switch
from gridrel.networks.schema import COMPONENT_TABLES, MEMBER_SEPARATOR, OUTAGE_COLUMNS, SWITCH_KINDS, TREE
from gridrel.networks.uncertain_data import check_quantiles
from gridrel.networks.validation.optional_data import (
    check_derating,
    check_planned,
    check_switch_settings,
    read_unit_profiles,
)
from gridrel.networks.validation.outage_data import read_outages, read_rates
from gridrel.networks.validation.parsing import ParsedTable

Tables = Mapping[str, ParsedTable]
_Record = TypeVar("_Record", Bus, Branch, Generator, Load, Switch, CommonMode)

_TOTALS = ("total", "totals", "sum")
_MOST_SUGGESTIONS = 25  # Each one searches every name, which is slow in a large network.


class Records(NamedTuple):
    """The content of a valid case."""

    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...]
    generators: tuple[Generator, ...]
    loads: tuple[Load, ...]
    switches: tuple[Switch, ...]
    common_modes: tuple[CommonMode, ...]
    profile: tuple[float, ...]
    unit_profiles: Mapping[str, tuple[float, ...]]


def validate(tables: Tables, name: str) -> Records:
    """The records of a case, or an InputError with all its faults, in the order of tables and rows."""
    outages = {table: read_outages(tables[table]) for table in COMPONENT_TABLES}
    components = _check_names(*(tables[table] for table in COMPONENT_TABLES))
    _check_names(tables["loads"])
    _check_names(tables["switches"])
    _check_buses(tables)
    _check_switches(tables["switches"], tables["branches"])
    _check_loads(tables["loads"])
    _check_hours(tables["profile"])
    check_planned(tables["buses"], tables["branches"])
    check_quantiles(*(tables[table] for table in COMPONENT_TABLES))
    check_switch_settings(tables["switches"])
    check_derating(tables["generators"], outages["generators"])
    unit_profiles = read_unit_profiles(tables["generators"], tables["profile"])
    temporary = read_rates(tables["branches"], "temporary_rate")
    plants = _plants(tables["generators"], components)
    members = _members(tables)

    problems = [problem for table in tables.values() for problem in sorted(table.problems, key=_row_order)]
    if problems:
        known = all(
            tables[table].raw.readable and tables[table].doubtful_columns.isdisjoint(OUTAGE_COLUMNS)
            for table in COMPONENT_TABLES
        )
        if known and not has_outage_data(tables):
            problems.append(no_outage_data(name))
        raise InputError(*dict.fromkeys(problems))
    switches = tables["switches"]
    return Records(
        _records(Bus, tables["buses"], outage=outages["buses"], kind=_kinds(tables["buses"])),
        _records(
            Branch,
            tables["branches"],
            outage=outages["branches"],
            kind=_kinds(tables["branches"]),
            temporary_rate_per_year=temporary,
        ),
        _records(Generator, tables["generators"], outage=outages["generators"], plant=plants),
        _records(Load, tables["loads"]),
        _records(
            Switch,
            switches,
            kind=_kinds(switches),
            normally_open=map(bool, switches["normally_open"]),
            fuse_saving=map(bool, switches["fuse_saving"]),
        ),
        _records(CommonMode, tables["common_modes"], outage=outages["common_modes"], members=members),
        tuple(tables["profile"]["load_pu"]),
        unit_profiles,
    )


def has_outage_data(tables: Tables) -> bool:
    """Whether the user gave any. The zero rate of a transformer's winding is the importer's own."""
    return any(
        (cell is not None and not (cell == 0 and kind == "winding")) or table.is_faulty(row, column)
        for table in map(tables.__getitem__, COMPONENT_TABLES)
        for column in (*OUTAGE_COLUMNS, TREE)
        if column in table.columns
        for row, (cell, kind) in enumerate(zip(table[column], table["kind"], strict=True))
    )


def no_outage_data(name: str) -> Problem:
    """The fault of a network in which nothing can fail."""
    fix = (
        "Give your own with --reliability FILE ('gridrel template' writes one to fill in), or assume generic "
        "figures with --reliability typical; in Python, load(source, reliability=...). Buses, branches and "
        "generators may also carry the columns failure_rate_per_year and repair_hours, or unavailability"
    )
    return Problem("No component has outage data, so nothing can fail", fix, name)


def _records(record: type[_Record], table: ParsedTable, **derived: Any) -> tuple[_Record, ...]:
    """Filled a column at a time, which is five times as fast as a frozen record's own constructor."""
    records = tuple(map(object.__new__, repeat(record, table.size)))
    for field in fields(record):
        deque(map(getattr(record, field.name).__set__, records, derived.get(field.name, table[field.name])), 0)
    return records


def _kinds(table: ParsedTable) -> list[str | None]:
    return [kind and kind.casefold() for kind in table["kind"]]


def _row_order(problem: Problem) -> int:
    return problem.row if isinstance(problem.row, int) else 0


def _check_names(*tables: ParsedTable) -> dict[str, tuple[ParsedTable, int]]:
    """Where each name of one namespace is defined."""
    defined: dict[str, tuple[ParsedTable, int]] = {}
    for table in tables:
        for row, name in enumerate(table["name"]):
            if name in defined:
                other, other_row = defined[name]
                message = f"The name '{name}' is already used in {other.place(other_row)}"
                table.error(row, "name", message, "Give each a name of its own")
            elif name is not None:
                defined[name] = table, row
    return defined


def _names(*tables: ParsedTable) -> dict[str, None] | None:
    """The names that others may refer to, or None if a fault hides them."""
    if any(not table.raw.readable or (table.size and not any(table["name"])) for table in tables):
        return None
    return {name: None for table in tables for name in table["name"] if name is not None}


def _suggester(known: Collection[str], fallback: str) -> Callable[[str], str]:
    fixes: dict[str, str] = {}

    def fix(name: str) -> str:
        if name not in fixes and len(fixes) < _MOST_SUGGESTIONS:
            fixes[name] = suggest(name, known)
        return fixes.get(name, fallback)

    return fix


def _unknown(table: ParsedTable, column: str, known: Collection[str]) -> Iterator[tuple[int, str]]:
    return ((row, name) for row, name in enumerate(table[column]) if name is not None and name not in known)


def _check_buses(tables: Tables) -> None:
    buses, branches = tables["buses"], tables["branches"]
    for row, (start, end) in enumerate(zip(branches["from_bus"], branches["to_bus"], strict=True)):
        if start == end and start is not None:
            message = f"{branches['name'][row]} joins {start} to itself, so it carries no supply"
            branches.warn(row, "to_bus", message, "Check its two ends")
    known = _names(buses)
    if known is None:
        return
    if not buses.size:
        buses.problems.append(Problem("There are no buses", "Add a row for each bus", buses.raw.file))
        return
    last = buses["name"][-1]
    if str(last).casefold() in _TOTALS and last not in (*branches["from_bus"], *branches["to_bus"]):
        buses.warn(buses.size - 1, "name", f"'{last}' is read as a bus", "Remove the row if it holds totals")
    fix = _suggester(known, "Correct the name, or add the bus")
    ends = ("branches", "from_bus"), ("branches", "to_bus")
    for table, column in (*ends, ("generators", "bus"), ("loads", "bus"), ("switches", "bus")):
        for row, name in _unknown(tables[table], column, known):
            tables[table].error(row, column, f"There is no bus '{name}'", fix(name))


def _check_switches(switches: ParsedTable, branches: ParsedTable) -> None:
    for row, kind in enumerate(switches["kind"]):
        if kind is not None and kind.casefold() not in SWITCH_KINDS:
            switches.error(row, "kind", f"'{kind}' is no kind of switch", f"Use one of {', '.join(SWITCH_KINDS)}")
    if not switches.size or (known := _names(branches)) is None:
        return
    fix = _suggester(known, "Correct the name, or add the branch")
    for row, name in _unknown(switches, "branch", known):
        switches.error(row, "branch", f"There is no branch '{name}'", fix(name))
    branch_rows = {name: row for row, name in enumerate(branches["name"]) if name is not None}
    starts, ends = branches["from_bus"], branches["to_bus"]
    for row, (branch, bus) in enumerate(zip(switches["branch"], switches["bus"], strict=True)):
        if (at := branch_rows.get(branch)) is None or bus in (starts[at], ends[at]):
            continue
        if not (switches.is_faulty(row, "bus") or branches.is_faulty(at, "name", "from_bus", "to_bus")):
            switches.error(row, "bus", f"{bus} is not an end of {branch}", f"Use {starts[at]} or {ends[at]}")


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


def _plants(units: ParsedTable, components: Mapping[str, tuple[ParsedTable, int]]) -> list[str]:
    """The plant of each unit. A plant is one event in cut sets, so its name must be unambiguous."""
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
                table, other_row = components[plant]
                message = f"The plant '{plant}' has the same name as {table.place(other_row)}"
                units.error(row, "plant", message, f"Give the plant a name of its own, such as '{plant} plant'")
            if sites.setdefault(plant, bus) != bus:
                message = f"The plant '{plant}' stands on both {sites[plant]} and {bus}"
                fix = "Name one plant for each bus; the supply rule 'pooled' adds plants together"
                units.error(row, "plant", message, fix)
        plants.append(plant)
    return plants


def _members(tables: Tables) -> list[tuple[str, ...]]:
    modes = tables["common_modes"]
    known = _names(tables["buses"], tables["branches"], tables["generators"]) if modes.size else None
    fix = _suggester(known or (), "Correct the name")
    groups = []
    for row, text in enumerate(modes["members"]):
        members = tuple(dict.fromkeys(filter(None, map(str.strip, (text or "").split(MEMBER_SEPARATOR)))))
        groups.append(members)
        join = f"Join the members' names with '{MEMBER_SEPARATOR}'"
        if text is not None and not members:
            modes.error(row, "members", "The group has no members", join)
        for member in members:
            if known is None or member in known:
                continue
            if member in tables["generators"]["plant"]:
                modes.error(row, "members", f"'{member}' is a plant", "List its units instead")
            else:
                remedy = join if "," in member or ";" in member else fix(member)
                modes.error(row, "members", f"There is no bus, branch or unit '{member}'", remedy)
    return groups
