"""Switches on branches, and couplers between buses."""

import math

from gridrel.base.io.cells import as_text
from gridrel.networks.io.draft import Row, tidy
from gridrel.networks.io.pandapower.branches import current_limit_mw, figures, reactance_pu
from gridrel.networks.io.pandapower.element import NetElement
from gridrel.networks.io.pandapower.rows import NetRows, kv_of
from gridrel.networks.schema import ACTIVE_RATE, SCHEMA, SWITCH_OUTAGE_COLUMNS
from gridrel.networks.validation.headings import known_column

_SWITCHED_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
# The words of a `type` that give its kind. The first kind with a match wins, so a 'fuse switch' is a fuse.
_KIND_WORDS = {
    "recloser": "recloser autorecloser rec acr",
    "fuse": "fuse fused fuses cutout sicherung nh hh hrc",
    "breaker": "cb breaker circuitbreaker leistungsschalter mcb mccb acb vcb gcb relay ocr dtoc idmt idtoc",
    "disconnector": """ds ls lbs disconnector disconnect disconnecting isolator sectionaliser sectionalizer switch
        trenner trennschalter lastschalter lasttrennschalter""",
}
_PROTECTION_KINDS = {"Fuse": "fuse", "OCRelay": "breaker"}
_R_OVER_X = 2.0  # How pandapower's power flow splits z_ohm, by its default switch_rx_ratio.


def read_switches(rows: NetRows) -> None:
    """Add the switches. As in pandapower, only `closed` gives their state."""
    protected = _protected_switches(rows)
    headings = {heading for _, cells in rows.net.tables.get("switch", ()) for heading in cells}
    has_active_rates = any(known_column(heading, "switches") == ACTIVE_RATE for heading in headings)
    for switch in rows.elements("switch"):
        if not switch.flag("in_service", default=True):
            switch.note("Switches whose in_service is ignored, as in pandapower, where only 'closed' counts")
        target, kind = switch.text("et"), protected.get(as_text(switch.index)) or _kind(switch)
        if target == "b":
            _read_coupler(rows, switch, kind, has_active_rates)
        elif target not in _SWITCHED_TABLES:
            rows.draft.error(switch.place, "et", f"'{target}' is no element type", "Use b, l, t or t3")
        elif rows.refers(switch, "element", _SWITCHED_TABLES[target]):
            _read_branch_switch(rows, switch, kind, _SWITCHED_TABLES[target])


def _protected_switches(rows: NetRows) -> dict[str, str]:
    """The kind of each switch that a device of the `protection` table acts on, by its index."""
    kinds = {}
    for device in rows.in_service("protection"):
        index, _, class_name = device.text("object").partition(" ")
        if class_name in _PROTECTION_KINDS:
            kinds[index] = _PROTECTION_KINDS[class_name]
        else:
            device.note("Left out: protection devices of a kind that gridrel does not know")
    return kinds


def _kind(switch: NetElement) -> str:
    words = switch.words("type")
    for kind, known in _KIND_WORDS.items():
        if words.intersection(known.split()):
            # A 'load breaker' is a load-break switch, which cannot clear a fault.
            return "disconnector" if kind == "breaker" and "load" in words else kind
    if "kind" not in switch.cells:
        label = f"of the unknown type '{switch.text('type')}'" if switch.text("type") else "without a type"
        switch.note(f"Switches {label}, taken as disconnectors, which clear no fault")
    return "disconnector"


def _read_coupler(rows: NetRows, switch: NetElement, kind: str, has_active_rates: bool) -> None:
    if not (ends := rows.ends(switch, "bus", "element")):
        return
    kv, ohm = kv_of(ends[0]), switch.number("z_ohm", 0)
    x_pu = reactance_pu(ohm / math.hypot(1, _R_OVER_X), kv) if ohm > 0 else None
    electrical = figures(x_pu, current_limit_mw(switch.optional("in_ka"), kv))
    derived = {"from_bus": ends[0]["name"], "to_bus": ends[1]["name"], "kind": "coupler"}
    derived |= {column: cell for column, cell in electrical.items() if cell is not None}
    # The coupler takes the outage data. Active rates show that they are the device's, whose fault spreads both ways.
    outage_keys = {key for key in switch.cells if known_column(key, "switches") in SWITCH_OUTAGE_COLUMNS}
    own_keys = SCHEMA["switches"].keys() | outage_keys if has_active_rates else SCHEMA["switches"].keys() - outage_keys
    own = {key: cell for key, cell in switch.cells.items() if key in own_keys}
    rest = {key: cell for key, cell in switch.cells.items() if key not in own}
    coupler = rows.add("branches", switch, derived, own=rest)
    rows.add("switches", switch, _switch_row(switch, kind, coupler, ends[0]), own=own)


def _read_branch_switch(rows: NetRows, switch: NetElement, kind: str, table: str) -> None:
    circuits = rows.circuits.get((table, switch.cells["element"]))
    if circuits is None:
        switch.note("Left out: switches of branches that are left out")
    elif ends := rows.ends(switch, "bus"):
        if table == "trafo3w":  # Only the winding at its bus; with none there, validation says so.
            circuits = [row for row in circuits if row["to_bus"] == ends[0]["name"]] or circuits[:1]
        _limit_ratings(switch, circuits, kv_of(ends[0]))
        for number, circuit in enumerate(circuits, 1):
            suffix = f"_c{number}" if len(circuits) > 1 else ""
            rows.add("switches", switch, _switch_row(switch, kind, circuit, ends[0]), suffix)


def _limit_ratings(switch: NetElement, circuits: list[Row], kv: float | None) -> None:
    """Hold the circuits behind a switch to equal shares of its rated current."""
    limit_mw = current_limit_mw(switch.optional("in_ka"), kv)
    if limit_mw is None or not circuits:
        return
    share_mw = tidy(limit_mw / len(circuits))
    limited = [
        row
        for row in circuits
        if row["rating_mw"] is None or (isinstance(row["rating_mw"], int | float) and row["rating_mw"] > share_mw)
    ]
    for circuit in limited:
        circuit["rating_mw"] = share_mw
    if limited:
        switch.note("Switches whose in_ka lowers the rating of their branch")


def _switch_row(switch: NetElement, kind: str, branch: Row, bus: Row) -> Row:
    is_open = not switch.flag("closed", default=True)
    return {"branch": branch["name"], "bus": bus["name"], "kind": kind, "normally_open": is_open}
