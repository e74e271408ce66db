"""What a reliability table can give, to which parts, and how its columns become the case's."""

from typing import NamedTuple

from gridrel.base.io.cells import Cell
from gridrel.networks.io.reliability.equipment import Figures
from gridrel.networks.outage_changes import following_active_rate
from gridrel.networks.schema import (
    ACTIVE_RATE,
    COMPONENT_TABLES,
    ERROR_FACTOR,
    OUTAGE_COLUMNS,
    OUTAGE_TABLES,
    SWITCH_SETTINGS,
)


class Quantity(NamedTuple):
    """Columns that a part takes together from one row, and the tables of the case whose parts can have them."""

    title: str
    columns: tuple[str, ...]
    tables: tuple[str, ...]


_PROTECTED = ("buses", "branches", "switches")
_SETTING_TITLES = ("Switching times", "Remote switching times", "Stuck probabilities", "Fuse saving", "Transfer limits")

OUTAGE = Quantity("Outage data", OUTAGE_COLUMNS, OUTAGE_TABLES)
FACTOR = Quantity("Error factors", (ERROR_FACTOR,), COMPONENT_TABLES)
ACTIVE = Quantity("Active rates", (ACTIVE_RATE, "active_share"), _PROTECTED)
TEMPORARY = Quantity(
    "Temporary rates", ("temporary_rate_per_year", "temporary_rate_per_km_year"), ("buses", "branches")
)
PLANNED = Quantity("Planned outages", ("planned_rate_per_year", "planned_hours"), _PROTECTED)
SWITCH_KIND = Quantity("Kinds of switch", ("switch_kind",), ("switches",))
SECTOR = Quantity("Sectors", ("sector",), ("loads",))
CUSTOMERS = Quantity("Customers", ("customers", "customers_per_mw"), ("loads",))
AVERAGE = Quantity("Average loads", ("average_mw", "load_factor"), ("loads",))
QUANTITIES = (
    FACTOR,
    OUTAGE,
    ACTIVE,
    TEMPORARY,
    PLANNED,
    SWITCH_KIND,
    *(
        Quantity(title, (column,), ("switches",))
        for title, column in zip(_SETTING_TITLES, SWITCH_SETTINGS, strict=True)
    ),
    SECTOR,
    CUSTOMERS,
    AVERAGE,
    Quantity("Interruption costs", ("cost_per_kwh",), ("loads",)),
    Quantity("Priorities", ("priority",), ("loads",)),
)
EITHER_OR = (ACTIVE, TEMPORARY, CUSTOMERS, AVERAGE)  # Their two columns are two ways to say one thing.
TABLES_OF = {column: quantity.tables for quantity in QUANTITIES for column in quantity.columns}


def case_cells(quantity: Quantity, figures: Figures, table: str, row: Figures) -> dict[str, Cell]:
    """The cells that a table's `figures` put in a `row` of the case. None clears a cell."""
    given = {column: figures[column] for column in quantity.columns if column in figures}
    if quantity is SWITCH_KIND:
        return {"kind": given["switch_kind"]}
    if quantity is TEMPORARY and table == "branches":
        return {column: given.get(column) for column in quantity.columns}
    if "customers_per_mw" in given:
        customers = _number(given["customers_per_mw"]) * _number(row["peak_mw"])
        return {"customers": max(1, int(customers + 0.5)) if customers else 0}  # A small load still has a customer.
    if "load_factor" in given:
        return {"average_mw": _number(given["load_factor"]) * _number(row["peak_mw"])}
    if "active_share" in given:
        share_of_one_failure = {ACTIVE_RATE: given["active_share"], "failure_rate_per_year": 1.0}
        return {ACTIVE_RATE: following_active_rate(share_of_one_failure, dict(row))}
    if quantity is ACTIVE:
        # Where a narrower row gave the failure rate, the active rate keeps the share that it has in its own row.
        return {ACTIVE_RATE: following_active_rate({"length_km": row.get("length_km"), **figures}, dict(row))}
    return given


def _number(cell: Cell) -> float:
    return float(cell or 0)
