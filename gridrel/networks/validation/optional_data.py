"""Checks of the columns that only some studies use."""

import math

import numpy as np

from gridrel.base.errors import suggest
from gridrel.base.io.cells import CellError
from gridrel.base.io.tables import plain_name
from gridrel.networks.arrays import Floats
from gridrel.networks.maintenance_hours import periods
from gridrel.networks.schema import ACTIVE_RATE, HVDC, OUTAGE_COLUMNS, SCHEMA
from gridrel.networks.validation.outage_data import trees
from gridrel.networks.validation.parsing import ParsedTable

_ROUNDING = 1e-9  # A rate per km times the length may fall just short of the same rate typed out.


def check_switch_settings(switches: ParsedTable) -> None:
    if switches.columns.keys().isdisjoint(("trip_failure_probability", "fuse_saving")):
        return
    for row, kind in enumerate(switches.kinds()):
        if kind == "disconnector" and switches["trip_failure_probability"][row]:
            switches.warn(row, "trip_failure_probability", "A disconnector never trips", "Check the switch's kind")
        if kind != "recloser" and switches["fuse_saving"][row]:
            switches.error(row, "fuse_saving", "Only a recloser can save a fuse", "Check the switch's kind")


def check_planned(*tables: ParsedTable) -> None:
    for table in tables:
        for row, (rate, hours) in enumerate(zip(table["planned_rate_per_year"], table["planned_hours"], strict=True)):
            if (rate or hours) and None in (rate, hours):
                if table.is_faulty(row, "planned_rate_per_year", "planned_hours"):
                    continue
                blank = "planned_hours" if hours is None else "planned_rate_per_year"
                fix = "Give both planned_rate_per_year and planned_hours"
                table.error(row, blank, "A planned outage needs a rate and a duration", fix)


def read_active_rates(table: ParsedTable, failure_rates: Floats) -> Floats:
    """The active rate is a part of the failure rate, which may have been worked out from other figures."""
    active_rates = table.floats(ACTIVE_RATE)
    for row in np.flatnonzero((active_rates > 0) & ~(active_rates <= failure_rates * (1 + _ROUNDING))).tolist():
        if table.is_faulty(row, *OUTAGE_COLUMNS):
            continue
        active, rate = active_rates[row], failure_rates[row]
        name = table["name"][row] or "The row"
        if not math.isnan(rate):
            message = f"{name} has an active rate of {active:g} a year, above its failure rate of {rate:g}"
            table.error(row, ACTIVE_RATE, message, "The failure rate counts active and passive failures together")
        elif not trees(table)[row]:  # A tree will give the rate.
            fix = "Give failure_rate_per_year, which counts active and passive failures together, and repair_hours"
            table.error(row, ACTIVE_RATE, f"{name} has an active rate but no failure rate", fix)
    return np.where(active_rates > failure_rates, failure_rates, active_rates)


def check_derating(units: ParsedTable, unavailability: Floats) -> None:
    columns = "derated_mw", "derated_probability", "derated_hours", "capacity_mw"
    rows = zip(*(units[column] for column in columns), strict=True)
    for row, (left_mw, chance, hours, capacity_mw) in enumerate(rows):
        if (left_mw, chance, hours) == (None, None, None) or chance == 0 or units.is_faulty(row, *columns):
            continue
        if left_mw is None or chance is None:
            fix = "Give both derated_mw, the capacity that is left, and derated_probability"
            blank = "derated_probability" if chance is None else "derated_mw"
            units.error(row, blank, "A derated state needs a capacity and a probability", fix)
        elif left_mw > capacity_mw:
            units.error(row, "derated_mw", f"{left_mw:g} MW is above the capacity", "Give the capacity that is left")
        elif hours == 0:
            units.error(row, "derated_hours", "A derated state cannot last 0 hours", "Give its mean duration")
        elif chance + unavailability[row] > 1:
            units.error(row, "derated_probability", "With the unavailability, this is over 1", "Check both")


def check_stores(stores: ParsedTable) -> None:
    for row, name in enumerate(stores["name"]):
        if stores["energy_mwh"][row] == 0 and stores["power_mw"][row]:
            fix = "Give the MWh that it delivers from full to empty, or remove the row"
            stores.error(row, "energy_mwh", f"{name or 'The store'} holds no energy", fix)
        if stores["efficiency"][row] == 0:
            fix = "Give the share of the charge that comes back, such as 0.85, or leave it empty for 1"
            stores.error(row, "efficiency", f"With an efficiency of 0, {name or 'the store'} never charges", fix)


def check_links(branches: ParsedTable) -> None:
    if "shift_degrees" in branches.columns:
        for row, (kind, degrees) in enumerate(zip(branches.kinds(), branches["shift_degrees"], strict=True)):
            if kind == HVDC and degrees:
                branches.error(row, "shift_degrees", "An HVDC link has no phase shift", "Leave the cell empty")


def check_maintenance(units: ParsedTable) -> None:
    for row, text in enumerate(units["maintenance"]):
        if text is not None:
            try:
                periods(text)
            except CellError as error:
                units.error(row, "maintenance", error.message, error.fix)


def series_names(profile: ParsedTable) -> list[str]:
    """The columns of the profile table that a unit or a load may name."""
    return [name for name in profile.columns if name not in SCHEMA["profile"]] if profile.size else []


def read_unit_profiles(units: ParsedTable, loads: ParsedTable, profile: ParsedTable) -> dict[str, tuple[float, ...]]:
    """The hourly share of a unit's capacity or of a load's peak, by the column that they name."""
    for row, name in enumerate(units["profile"]):
        if name is not None and units["capacity_mw"][row] == math.inf:
            units.error(row, "profile", "A share of an unlimited capacity has no meaning", "Give a finite capacity_mw")
    known = series_names(profile)
    found = {}
    for table, whole in ((units, "capacity"), (loads, "the peak")):
        for row, name in enumerate(table["profile"]):
            if name is None or name in found or not profile.raw.readable:
                continue
            alike = [name] if name in known else [other for other in known if plain_name(other) == plain_name(name)]
            if len(alike) == 1:
                found[name] = profile.per_unit(alike[0])
            elif table is loads and name == "load_pu" and profile.size:
                found[name] = tuple(profile["load_pu"])
            else:
                fix = suggest(name, known) if known else f"Add it, with the share of {whole} in each hour"
                table.error(row, "profile", f"The profile table has no column '{name}'", fix)
    return found
