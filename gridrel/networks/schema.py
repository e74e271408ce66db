"""The case format: its tables, their columns and the values that each allows."""

import math
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True, slots=True)
class ColumnSpec:
    """A known column. `aliases` are other names for the same quantity; they are pointed out, never guessed."""

    type: Literal["text", "number", "integer", "flag"]
    required: bool = False
    minimum: float = -math.inf
    maximum: float = math.inf
    allows_infinity: bool = False
    aliases: str = ""
    refers_to: str = ""  # The table in which each cell names a row.

    @property
    def numeric(self) -> bool:
        return self.type in ("number", "integer")


def _amount(aliases: str = "", *, required: bool = False, allows_infinity: bool = False) -> ColumnSpec:
    return ColumnSpec("number", required, minimum=0, allows_infinity=allows_infinity, aliases=aliases)


_NAME = ColumnSpec("text", required=True, aliases="id label")
_BUS = ColumnSpec("text", required=True, aliases="node bus_name bus_id", refers_to="buses")
_TEXT = ColumnSpec("text")
_OUTAGE = {
    "unavailability": ColumnSpec(
        "number", minimum=0, maximum=1, aliases="q for efor forced_outage_rate unavail failure_probability"
    ),
    "failure_rate_per_year": _amount("failure_rate failures_per_year lambda λ fault_rate fail_rate"),
    "repair_hours": _amount("repair repair_time repair_time_hours mttr mttr_hours mean_time_to_repair"),
}
OUTAGE_COLUMNS = (*_OUTAGE, "failure_rate_per_km_year")
ERROR_FACTOR, TREE, QUANTILES = "error_factor", "unavailability_tree", "uncertainty_quantiles"
_UNCERTAINTY = {
    ERROR_FACTOR: ColumnSpec("number", minimum=1, aliases="ef range_factor uncertainty_factor"),
    TREE: ColumnSpec("text", aliases="fault_tree tree_file"),
    QUANTILES: _TEXT,
}
COMPONENT_TABLES = ("buses", "branches", "generators", "common_modes")
OUTAGE_TABLES = (*COMPONENT_TABLES, "switches", "storage")  # These two can fail too, but each has its own names.
HVDC = "hvdc"  # The kind of a branch whose flow is controlled.
ACTIVE_RATE = "active_rate_per_year"
_ACTIVE = {ACTIVE_RATE: _amount("active_rate active_failure_rate active_fault_rate")}
_PLANNED = {
    "planned_rate_per_year": _amount("planned_rate maintenance_rate scheduled_rate"),
    "planned_hours": _amount("planned_outage_hours maintenance_hours scheduled_hours"),
}
_FEEDER_OUTAGES = {
    "temporary_rate_per_year": _amount("temporary_rate temporary_failure_rate temporary_fault_rate transient_rate"),
    **_PLANNED,
}
# Optional columns without which a component would seem more reliable, or better known, than it is.
FAILURE_COLUMNS = (
    *_FEEDER_OUTAGES,
    *("temporary_rate_per_km_year", "derated_mw", "derated_probability", "trip_failure_probability", ERROR_FACTOR),
)
SWITCH_OUTAGE_COLUMNS = (*_OUTAGE, *_PLANNED, ACTIVE_RATE)
SWITCH_KINDS = ("breaker", "recloser", "fuse", "disconnector")
SWITCH_SETTINGS = (
    "switching_hours",
    "remote_switching_hours",
    "trip_failure_probability",
    "fuse_saving",
    "transfer_mw",
)
MEMBER_SEPARATOR = "|"

SCHEMA: dict[str, dict[str, ColumnSpec]] = {
    "buses": {
        "name": ColumnSpec("text", required=True, aliases="id label bus bus_id bus_name node"),
        "kind": _TEXT,
        "kv": _amount("voltage voltage_kv vn_kv base_kv"),
        "x": ColumnSpec("number"),
        "y": ColumnSpec("number"),
        **_OUTAGE,
        **_UNCERTAINTY,
        **_FEEDER_OUTAGES,
        **_ACTIVE,
    },
    "branches": {
        "name": _NAME,
        "from_bus": ColumnSpec("text", required=True, aliases="from from_node bus0 source", refers_to="buses"),
        "to_bus": ColumnSpec("text", required=True, aliases="to to_node bus1 target", refers_to="buses"),
        "kind": _TEXT,
        "length_km": _amount("length km"),
        "x_pu": ColumnSpec("number", aliases="reactance"),
        "shift_degrees": ColumnSpec("number", minimum=-360, maximum=360),
        "rating_mw": _amount("rating capacity_mw", allows_infinity=True),
        **_OUTAGE,
        **_UNCERTAINTY,
        "failure_rate_per_km_year": _amount("failure_rate_per_km lambda_per_km failures_per_km fault_rate_per_km"),
        **_FEEDER_OUTAGES,
        "temporary_rate_per_km_year": _amount("temporary_rate_per_km temporary_failure_rate_per_km_year"),
        **_ACTIVE,
    },
    "generators": {
        "name": _NAME,
        "bus": _BUS,
        "capacity_mw": _amount("capacity mw max_p_mw pmax", required=True, allows_infinity=True),
        "plant": ColumnSpec("text", aliases="station plant_name power_plant"),
        **_OUTAGE,
        **_UNCERTAINTY,
        "derated_mw": _amount("derated_capacity derated_capacity_mw"),
        "derated_probability": ColumnSpec("number", minimum=0, maximum=1, aliases="derated_unavailability derated_for"),
        "derated_hours": _amount("derated_duration derated_repair_hours"),
        "profile": ColumnSpec("text", aliases="profile_column time_series"),
        "maintenance": _TEXT,
    },
    "loads": {
        "name": _NAME,
        "bus": _BUS,
        "peak_mw": _amount("peak mw p_mw load_mw demand_mw peak_load", required=True),
        "average_mw": _amount("average avg_mw mean_mw"),
        "customers": ColumnSpec(
            "integer", minimum=0, aliases="customer_count number_of_customers no_of_customers consumers"
        ),
        "priority": ColumnSpec("integer"),
        "cost_per_kwh": _amount("cost voll"),
        "feeder": _TEXT,
        "sector": _TEXT,
        "profile": _TEXT,
    },
    "switches": {
        "name": _NAME,
        "branch": ColumnSpec("text", required=True, aliases="line", refers_to="branches"),
        "bus": _BUS,
        "kind": ColumnSpec("text", required=True, aliases="type"),
        "normally_open": ColumnSpec("flag", aliases="open is_open"),
        "switching_hours": _amount("switching_time"),
        "remote_switching_hours": _amount("remote_hours remote_time"),
        "trip_failure_probability": ColumnSpec(
            "number", minimum=0, maximum=1, aliases="failure_probability fail_probability stuck_probability"
        ),
        "fuse_saving": ColumnSpec("flag"),
        "transfer_mw": _amount("capacity_mw rating_mw tie_capacity_mw transfer_capacity_mw", allows_infinity=True),
        **_OUTAGE,
        # A switch's failure probability is that of failing to trip.
        "unavailability": replace(_OUTAGE["unavailability"], aliases="q for efor forced_outage_rate unavail"),
        **_PLANNED,
        **_ACTIVE,
    },
    "common_modes": {
        "name": _NAME,
        "members": ColumnSpec("text", required=True, aliases="components"),
        **_OUTAGE,
        **_UNCERTAINTY,
    },
    "profile": {"hour": ColumnSpec("integer", required=True), "load_pu": _amount("load pu", required=True)},
    "storage": {
        "name": _NAME,
        "bus": _BUS,
        "power_mw": _amount("power mw max_p_mw rating_mw", required=True),
        "energy_mwh": _amount("energy mwh max_e_mwh capacity_mwh", required=True),
        "efficiency": ColumnSpec("number", minimum=0, maximum=1, aliases="round_trip_efficiency round_trip rte eta"),
        **_OUTAGE,
    },
}
REQUIRED_TABLES = ("buses", "branches", "generators", "loads")

# Not a table of a case, but one that gives a case its outage data.
RELIABILITY = "reliability"
SCHEMAS = SCHEMA | {
    RELIABILITY: {
        "kind": _TEXT,
        "kv": _amount(),
        "std_type": _TEXT,
        "name": ColumnSpec("text", aliases="id label component"),
        "index": ColumnSpec("integer"),
        **{column: SCHEMA["branches"][column] for column in OUTAGE_COLUMNS},
        ERROR_FACTOR: _UNCERTAINTY[ERROR_FACTOR],
        **_ACTIVE,
        "active_share": ColumnSpec("number", minimum=0, maximum=1),
        **_FEEDER_OUTAGES,
        "temporary_rate_per_km_year": SCHEMA["branches"]["temporary_rate_per_km_year"],
        "switch_kind": _TEXT,
        **{column: SCHEMA["switches"][column] for column in SWITCH_SETTINGS},
        "trip_failure_probability": ColumnSpec("number", minimum=0, maximum=1),
        **{column: SCHEMA["loads"][column] for column in ("sector", "customers", "average_mw", "priority")},
        "customers_per_mw": _amount(),
        "load_factor": ColumnSpec("number", minimum=0, maximum=1),
        "cost_per_kwh": SCHEMA["loads"]["cost_per_kwh"],
        "assumption": _TEXT,
    }
}


def required_columns(table: str) -> list[str]:
    """The columns that a table must have."""
    return [name for name, column in SCHEMAS[table].items() if column.required]
