"""How the tables of a study are read, and what there is to say about them afterwards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo

import pandas as pd

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.io.durations import DURATION_UNITS

LOG, OPERATIONS, INTERRUPTED = "log", "operations", "interrupted"
_WHEN = ("start", "start_date")
_SPAN = (*_WHEN, "end", "end_date", "duration")
_LABELS = ("event", "circuit", "cause")
_REPEATS = ("step", "updated")
FIELDS = {
    LOG: (*_SPAN, "customers", "customer_minutes", "kva", *_LABELS, "customer", "operations", "lockout", *_REPEATS),
    OPERATIONS: (*_WHEN, "device", "operations", "lockout", "customers", "circuit", "cause"),
    INTERRUPTED: (*_SPAN, "customer", "customers", *_LABELS),
}
ALIASES = {"start_time": "start", "end_time": "end", "date": "start_date", "load_kva": "kva", "feeder": "circuit"}
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class ReadOptions:
    """What the user has settled. The rest is found from the tables, or refused."""

    columns: Mapping[str, str | None]
    sheets: Sequence[str]
    date_order: str | None
    duration_unit: str | None
    decimal: str | None
    zone: tzinfo | None
    utc: bool
    year: int | None
    """The year of dates that are written without one."""
    keep_duplicates: bool
    keep_last: bool
    only: Mapping[str, Sequence[object]]
    exclude: Mapping[str, Sequence[object]]
    by: Sequence[str]

    def __post_init__(self) -> None:
        for flag, value, choices in (
            ("--date-order", self.date_order, DATE_ORDERS),
            ("--duration-unit", self.duration_unit, DURATION_UNITS),
            ("--decimal", self.decimal, (".", ",")),
        ):
            if value is not None and value not in choices:
                raise InputError(Problem(f"{flag} cannot be '{value}'", f"Use one of {' '.join(choices)}"))
        for name in self.columns:
            role, key = _role_and_field(name)
            if role not in FIELDS:
                raise InputError(Problem(f"--column {name}: there is no table '{role}'", suggest(role, FIELDS)))
            if key not in FIELDS[role]:
                fix = f"Use one of {', '.join(FIELDS[role])}"
                raise InputError(Problem(f"--column {name}: there is no such field", fix))

    def columns_of(self, role: str) -> dict[str, str | None]:
        """The headings given for a table's fields. None turns a field off."""
        given = {_role_and_field(name): heading or None for name, heading in self.columns.items()}
        return {key: heading for (table, key), heading in given.items() if table == role}


@dataclass
class Remarks:
    """Collected while the tables are read."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each table, the heading that each field was read from."""
    set_aside: list[pd.DataFrame] = field(default_factory=list)
    doubtful: list[pd.DataFrame] = field(default_factory=list)


def _role_and_field(name: str) -> tuple[str, str]:
    role, _, key = name.strip().casefold().replace("-", "_").rpartition(".")
    return role or LOG, ALIASES.get(key, key)
