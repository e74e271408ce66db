"""Columns of the user's own with one clear meaning, rewritten in the case format's terms before it is validated."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from gridrel.base import limits
from gridrel.base.errors import some
from gridrel.base.io.cells import Cell, CellError, as_flag, as_text, is_blank
from gridrel.base.io.tables import plain_name
from gridrel.networks.components import HOURS_PER_YEAR
from gridrel.networks.names import unused_name
from gridrel.networks.schema import COMPONENT_TABLES, MEMBER_SEPARATOR, required_columns
from gridrel.networks.validation.headings import OWN_COLUMN_PREFIX
from gridrel.networks.validation.parsing import ParsedTable, looks_numeric
from gridrel.networks.validation.units import split_heading

Tables = Mapping[str, ParsedTable]

OPEN_HEADINGS = (
    "normallyopen",
    "normopen",
    "open",
    "isopen",
    "openpoint",
    "normallyopenpoint",
    "nop",
    "nopen",
    "nopoint",
)
CLOSED_HEADINGS = ("normallyclosed", "closed", "isclosed")
_ABBREVIATIONS = {"no": "normallyopen", "nc": "normallyclosed"}
_POSITION_ENDINGS = ("status", "state", "position")
_IS_OPEN = {
    **dict.fromkeys(("open", "opened", "normallyopen"), True),
    **dict.fromkeys(("closed", "close", "normallyclosed", "nc"), False),
}
_HOURS_IN = {"hour": 1.0, "day": 24.0, "year": HOURS_PER_YEAR}
_LEAST_MTTF_HOURS = 400  # As days or years, this would be far beyond any generating unit.


def restate(tables: Tables) -> list[str]:
    """Read open branches and switches, parallel circuits and MTTFs. The result says what was read as what."""
    notes = [note for table in COMPONENT_TABLES for note in _read_mttf(tables[table])]
    switches = tables["switches"]
    if "repair_hours" in switches.columns:  # Without it, a switch's MTTF is only pointed out.
        notes += _read_mttf(switches)
    notes += _read_open_switches(switches)
    # New rows would hide the columns that the user's own switches lack.
    if not switches.size or switches.columns.keys() >= set(required_columns("switches")):
        notes += _read_open_branches(tables["branches"], switches)
        notes += _read_parallel(tables)
    return notes


def spelled_out(table: ParsedTable, heading: str) -> str:
    """The heading's plain name, with N/O and N/C in full. 'No.' may head numbers, so it needs flags in words."""
    name = plain_name(heading)
    if name not in _ABBREVIATIONS or table.name not in ("branches", "switches"):
        return name
    if re.search(r"n[\W_]+[oc]", heading.casefold()):
        return _ABBREVIATIONS[name]
    with suppress(CellError):
        flags = [cell for cell in table[heading] if as_flag(cell) is not None]
        if flags and all(isinstance(cell, bool) or not looks_numeric(cell) for cell in flags):
            return _ABBREVIATIONS[name]
    return name


def open_states(table: ParsedTable, heading: str) -> list[bool] | None:
    """Whether each row is open, if the heading and its cells together leave no doubt."""
    name, cells = spelled_out(table, heading), table[heading]
    if name in (*OPEN_HEADINGS, *CLOSED_HEADINGS):
        with suppress(CellError):
            flags = list(map(as_flag, cells))
            if name in OPEN_HEADINGS:
                return list(map(bool, flags))
            if None not in flags or False in flags:  # Beside only true, a blank could mean false.
                return [flag is False for flag in flags]
    elif not name.endswith(_POSITION_ENDINGS):
        return None
    words = [None if is_blank(cell) else plain_name(as_text(cell)) for cell in cells]
    is_open = _IS_OPEN | ({"no": True} if "nc" in words else {})  # Only beside NC is NO 'normally open'.
    if set(words) <= {*is_open, None} and (None not in words or any(is_open.get(word or "") for word in words)):
        return [is_open.get(word or "", False) for word in words]
    return None


def _open_rows(table: ParsedTable) -> tuple[list[str], list[bool]]:
    """The headings that say which rows are open, and what they say. Those that disagree are left unread."""
    found = {name: states for name in table.unknown_columns() if (states := open_states(table, name)) is not None}
    readings = set(map(tuple, found.values()))
    if len(readings) != 1:
        return [], []
    return list(found), list(readings.pop())


def _read_open_switches(switches: ParsedTable) -> list[str]:
    headings, states = _open_rows(switches)
    given = switches["normally_open"]
    if not any(states) or any(flag not in (None, state) for flag, state in zip(given, states, strict=True)):
        return []
    if list(map(bool, given)) == states:
        return []
    for heading in headings:
        del switches.columns[heading]
    switches.columns["normally_open"] = tuple(states)
    return [f"The column {some(headings)} of switches is read as normally_open."]


def _read_open_branches(branches: ParsedTable, switches: ParsedTable) -> list[str]:
    """The format keeps a branch open by a switch, so each open branch that has no open switch gets one."""
    headings, states = _open_rows(branches)
    already_open = open_branches(switches)
    rows = [row for row, state in enumerate(states) if state and branches["name"][row] not in already_open]
    if not rows:
        return []
    for heading in headings:
        del branches.columns[heading]
    taken = set(switches["name"])
    added = []
    for row in rows:
        name, bus = branches["name"][row], branches["to_bus"][row]
        switch = {"name": _free_name(f"{name} open point", taken), "branch": name, "bus": bus, "kind": "disconnector"}
        added.append(switch | {"normally_open": True})
    switches.add_rows(added)
    names = some(as_text(branches["name"][row]) for row in rows)
    return [f"Open by the column {some(headings)}, each with a normally open disconnector at its to_bus: {names}."]


def open_branches(switches: ParsedTable) -> set[str]:
    """The names of the branches that have a normally open switch."""
    return {name for name, is_open in zip(switches["branch"], switches["normally_open"], strict=True) if is_open}


def _read_parallel(tables: Tables) -> list[str]:
    """As in pandapower, `parallel` counts equal circuits, and the row's figures are those of each."""
    branches, switches, modes = tables["branches"], tables["switches"], tables["common_modes"]
    heading = next((name for name in branches.unknown_columns() if plain_name(name) == "parallel"), None)
    if heading is None or (numbers := branches.numbers(heading)) is None:
        return []
    counts = {row: count for row, count in enumerate(numbers) if count is not None and count != 1}
    are_counts = all(count in range(2, limits.COPIES.most + 1) for count in counts.values())
    if not counts or not are_counts or may_be_listed_singly(branches) & counts.keys():
        return []
    limits.CASE_ROWS.check(branches.size + int(sum(counts.values())), branches.raw.file)
    branches.columns[heading] = tuple(None if count is None else 1 for count in numbers)
    taken = {name for table in COMPONENT_TABLES for name in tables[table]["name"]} | set(switches["name"])
    switch_rows: dict[str, list[int]] = {}
    for row, name in enumerate(switches["branch"]):
        switch_rows.setdefault(name, []).append(row)
    circuits: dict[str, list[str]] = {}
    new_branches, new_switches = [], []
    for row, count in counts.items():
        name = as_text(branches["name"][row])
        circuits[name] = [name, *(_free_name(name, taken) for _ in range(int(count) - 1))]
        for copy in circuits[name][1:]:
            new_branches.append(branches.row(row) | {"name": copy})
            for at in switch_rows.get(name, ()):
                switch_name = _free_name(as_text(switches["name"][at]), taken)
                new_switches.append(switches.row(at) | {"name": switch_name, "branch": copy})
    branches.add_rows(new_branches)
    switches.add_rows(new_switches)
    if "members" in modes.columns:
        modes.columns["members"] = tuple(text and _with_circuits(text, circuits) for text in modes["members"])
    return [f"Read as several circuits by the column {heading}, each with its row's figures: {some(circuits)}."]


def may_be_listed_singly(branches: ParsedTable) -> set[int]:
    """The rows that share their two ends with another, so that a count of circuits may just describe the route."""
    routes = [frozenset(ends) for ends in zip(branches["from_bus"], branches["to_bus"], strict=True)]
    rows_on_route = Counter(routes)
    return {row for row, route in enumerate(routes) if rows_on_route[route] > 1}


def _with_circuits(members: str, circuits: Mapping[str, list[str]]) -> str:
    names = map(str.strip, members.split(MEMBER_SEPARATOR))
    return MEMBER_SEPARATOR.join(circuit for name in names for circuit in circuits.get(name, [name]))


def _read_mttf(table: ParsedTable) -> list[str]:
    """A mean time to failure gives the rate, where the table has no other and the unit is certain."""
    headings = [name for name in table.unknown_columns() if split_heading(name).words == ("mttf",)]
    has_rates = any(cell is not None for cell in (*table["failure_rate_per_year"], *table["failure_rate_per_km_year"]))
    if len(headings) != 1 or has_rates:
        return []
    heading = headings[0]
    times = table.numbers(heading)
    if times is None:
        return []
    rows = [row for row, time in enumerate(times) if time is not None]
    is_needed = any(None in (table["unavailability"][row], table["repair_hours"][row]) for row in rows)
    given = [time for time in times if time is not None]
    if not is_needed or min(given) <= 0:
        return []
    unit = split_heading(heading).unit
    if not unit and table.name == "generators" and min(given) >= _LEAST_MTTF_HOURS:
        unit = "hour"
    if unit not in _HOURS_IN:
        return []
    rates: list[Cell] = [None if time is None else HOURS_PER_YEAR / (time * _HOURS_IN[unit]) for time in times]
    table.columns["failure_rate_per_year"] = tuple(rates)
    table.columns[f"{OWN_COLUMN_PREFIX}_{heading}"] = table.columns.pop(heading)
    return [f"The column {heading} of {table.name} is read as the mean time to failure in {unit}s."]


def _free_name(wanted: str, taken: set[str]) -> str:
    """Numbered as `Network.changed` numbers a doubled part: 'L1 (2)'."""
    return unused_name(wanted, taken, "{} ({})")
