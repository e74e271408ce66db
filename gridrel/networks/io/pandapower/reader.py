"""From a pandapower net to a Network. columns.py says what becomes of each table and column."""

import math
from collections.abc import Collection
from dataclasses import replace

from gridrel.base.errors import InputError, Problem
from gridrel.networks.io.draft import LAYOUT_KEY
from gridrel.networks.io.pandapower import injections
from gridrel.networks.io.pandapower.branches import add_phase_shifts, read_branches, read_dc_lines
from gridrel.networks.io.pandapower.columns import COLUMNS, LEFT_OUT, SHARED_WORDS, SUPPORTING_TABLES
from gridrel.networks.io.pandapower.injections import StaticGenerators
from gridrel.networks.io.pandapower.net_data import NetData, old_format
from gridrel.networks.io.pandapower.nodes import connection_points
from gridrel.networks.io.pandapower.originals import restore
from gridrel.networks.io.pandapower.rows import NetRows
from gridrel.networks.io.pandapower.stores import read_stores
from gridrel.networks.io.pandapower.switches import read_switches
from gridrel.networks.io.reliability.equipment import NODE
from gridrel.networks.network import Network
from gridrel.networks.validation.headings import resembled_column

__all__ = ["StaticGenerators", "read_net", "read_rows"]

_KNOWN_TABLES = frozenset(COLUMNS).union(SUPPORTING_TABLES, *LEFT_OUT.values())


def read_net(net: NetData, static_generators: StaticGenerators) -> Network:
    """The network in a pandapower net. Its notes say what was left out or chosen."""
    powers = (cells for table in ("load", "gen") for _, cells in net.tables.get(table, ()))
    if any("p_kw" in cells and "p_mw" not in cells for cells in powers):
        raise InputError(old_format(net.file))
    try:
        return _build(read_rows(net, static_generators))
    except InputError as error:
        foreign = _foreign_columns(net, error.problems)
        if not foreign:
            raise
    rows = read_rows(net, static_generators, foreign)
    for (table, column), problem in foreign.items():
        if column not in SHARED_WORDS or column == "profile":
            rows.draft.note(f"Left out: the column '{column}', as it refers to no net['profile'] table", table)
        else:
            fix = f"The whole column is taken for another tool's and not read; if it is meant as {column}, correct it"
            rows.draft.warnings.append(str(replace(problem, fix=fix)))
    return _build(rows)


def read_rows(net: NetData, static_generators: StaticGenerators, foreign: Collection[tuple[str, str]] = ()) -> NetRows:
    """The case rows of a net's elements, not yet validated."""
    rows = NetRows(net, foreign)
    rows.draft.whole_tables.update(net.case_tables)
    rows.draft.warnings.extend(net.warnings)
    _read_buses(rows)
    shifts = read_branches(rows)
    injections.read_generators(rows, static_generators)
    injections.read_loads(rows)
    injections.mark_grid_infeeds(rows)
    injections.check_zero_limits(rows)
    injections.check_huge_limits(rows)
    read_switches(rows)
    add_phase_shifts(rows, shifts)
    read_dc_lines(rows)
    read_stores(rows)
    _read_the_rest(rows)
    return rows


def _build(rows: NetRows) -> Network:
    for element, row in rows.origins:
        if element.is_exported:
            restore(row, element.text(LAYOUT_KEY))
    return rows.draft.build(rows.net.name)


def _foreign_columns(net: NetData, problems: Collection[Problem]) -> dict[tuple[str, str], Problem]:
    """The (element table, column) pairs that share a plain word with the case format, but do not fit it."""
    foreign: dict[tuple[str, str], Problem] = {}
    for problem in problems:
        table, column = str(problem.row).partition(" ")[0], problem.column
        is_profile = resembled_column(column, "generators") == "profile"
        if is_profile and "profile" in net.case_tables:
            continue  # With that table, the column is meant for gridrel, and the fault is real.
        if table in COLUMNS and (column in SHARED_WORDS or is_profile):
            foreign.setdefault((table, column), problem)
    return foreign


def _read_buses(rows: NetRows) -> None:
    positions = dict(rows.net.tables.get("bus_geodata", ()))  # Where pandapower 2 keeps them.
    nodes = connection_points(rows.net)
    for bus in rows.in_service("bus"):
        position = bus.position() or {axis: positions.get(bus.index, {}).get(axis) for axis in "xy"}
        derived = {"kv": bus.optional("vn_kv"), **(position if None not in position.values() else {})}
        if bus.index in nodes:
            derived["kind"] = NODE
        rows.buses[bus.index] = rows.add("buses", bus, derived)


def _read_the_rest(rows: NetRows) -> None:
    for what, tables in LEFT_OUT.items():
        for element in rows.in_service(*tables):
            if element.text("control_mode_ac") != "slack":
                element.note(what)
            elif ends := rows.ends(element, "bus"):  # It energises its AC island, in pandapower too.
                element.note("Converters in slack mode, taken as unlimited infeeds")
                rows.add("generators", element, {"bus": ends[0]["name"], "capacity_mw": math.inf})
    for table, elements in rows.net.tables.items():
        if table in _KNOWN_TABLES:
            continue
        if any(column.endswith("bus") for _, cells in elements for column in cells):
            for element in rows.in_service(table):
                element.note("Left out: elements of a kind that gridrel does not know")
        else:
            rows.draft.note("Left out: tables that gridrel does not know", table)
    if rows.net.has_time_series:
        rows.draft.note("Left out: time series, so each load stays at its stored power", "profiles")
