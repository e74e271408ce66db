"""The `storage` table, and generators that are batteries."""

import math

from gridrel.networks.io.draft import Row, tidy
from gridrel.networks.io.pandapower.element import NetElement
from gridrel.networks.io.pandapower.rows import NetRows

_NO_LIMIT_MW = 1e9


def read_stores(rows: NetRows) -> None:
    """Add the elements of the `storage` table."""
    for store in rows.in_service("storage"):
        if ends := rows.ends(store, "bus"):
            add_store(rows, store, ends[0])


def add_store(rows: NetRows, store: NetElement, bus: Row) -> None:
    """Add a store if its energy and power are known. A power flow needs neither, so a net may well lack them."""
    derived: Row = {"bus": bus["name"]}
    if "energy_mwh" not in store.cells:
        energy_mwh = store.number("max_e_mwh", 0) - store.number("min_e_mwh", 0)
        if not 0 < energy_mwh < math.inf:
            store.note("Left out: storage whose energy is not known (give max_e_mwh)")
            return
        derived["energy_mwh"] = tidy(energy_mwh)
    if "power_mw" not in store.cells:
        if (power_mw := _power_mw(store)) is None:
            store.note("Left out: storage whose power is not known (give sn_mva)")
            return
        derived = {"bus": bus["name"], "power_mw": power_mw} | derived
    if 0 < (percent := store.number("efficiency_percent", 0)) <= 100:
        # SimBench writes a share under this heading.
        derived["efficiency"] = tidy(percent / 100 if percent > 1 else percent)
        store.note("Stores whose efficiency_percent is taken for the round trip")
    elif "efficiency" not in store.cells and not store.is_exported:
        store.note("Stores without an efficiency, taken as lossless")
    rows.add("storage", store, derived)


def _power_mw(store: NetElement) -> float | None:
    """The most that it discharges. The `storage` table counts charging as positive, and generators the reverse."""
    limit, sign = ("min_p_mw", -1) if store.table == "storage" else ("max_p_mw", 1)
    candidates = (
        (limit, sign * store.number(limit, 0)),
        ("sn_mva", store.number("sn_mva", 0)),
        ("max_p_mw", store.number("max_p_mw", 0)),
        ("p_mw", abs(store.number("p_mw", 0) * store.number("scaling", 1))),
    )
    if store.table == "storage" and store.optional("min_p_mw") == 0:
        store.note("Stores that cannot discharge, as their min_p_mw is 0")
        return 0.0
    for column, power_mw in candidates:
        if 0 < power_mw < _NO_LIMIT_MW:
            if not store.is_exported:
                store.note(f"Stores that charge and discharge at up to their {column}, whatever their set point")
            return tidy(power_mw)
    return None
