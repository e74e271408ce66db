"""A network's tables as typed columns, which the engines read, and the records that are made from them.

Each column of the schema is a read-only NumPy array with one entry for each row:

- Numbers, whole ones too, are floats with NaN for a blank.
- Flags are booleans, and a blank is False.
- Text is an array of objects, with None for a blank.
- A reference to a bus or a branch is its row number in that table.
- A common mode's `members` are an array of positions among the buses, branches and units, counted in that order.

The outage data are completed, and `frequency_per_year` is added. `unavailability` is NaN where a row has none.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.networks.components import Outage
from gridrel.networks.schema import SCHEMA

Floats = NDArray[np.float64]


class TableArrays:
    """The columns of one table by name. Its length is the number of rows."""

    def __init__(self, columns: Mapping[str, NDArray[Any]]) -> None:
        self._columns = columns
        for values in columns.values():
            values.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return TableArrays, (self._columns,)  # Unpickled arrays would be writable again.

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._columns[column]

    def __len__(self) -> int:
        return len(self["name"])

    def filled(self, column: str, blank: float = 0.0) -> Floats:
        """A new array of a column's numbers, with `blank` in place of NaN."""
        return np.where(np.isnan(self[column]), blank, self[column])


class NetworkArrays(NamedTuple):
    """The typed columns of a valid case."""

    buses: TableArrays
    branches: TableArrays
    generators: TableArrays
    loads: TableArrays
    switches: TableArrays
    common_modes: TableArrays
    storage: TableArrays

    def of_components(self, column: str) -> NDArray[Any]:
        """One column of the buses, branches, units and common modes, joined in that order."""
        tables = self.buses, self.branches, self.generators, self.common_modes
        return np.concatenate([table[column] for table in tables])

    def has_temporary_or_planned_outages(self) -> bool:
        """Whether a bus, a branch or a switch has outages of the kinds that only the feeder study counts."""
        rates = "temporary_rate_per_year", "planned_rate_per_year"
        columns = [table[rate] for table in (self.buses, self.branches) for rate in rates]
        return any((column > 0).any() for column in (*columns, self.switches["planned_rate_per_year"]))

    def records(self, table: str, record: type[Any]) -> tuple[Any, ...]:
        """The rows of a table as dataclasses, with names for references and None for blanks."""
        return _fill(record, [self._field_values(table, field.name) for field in fields(record)])

    def _field_values(self, table: str, field: str) -> Sequence[Any]:
        columns: TableArrays = getattr(self, table)
        if field == "outage":
            has_outage = ~np.isnan(columns["unavailability"])
            outages = iter(_fill(Outage, [_with_none(columns[each.name][has_outage]) for each in fields(Outage)]))
            return [next(outages) if is_given else None for is_given in has_outage.tolist()]
        if field == "members":
            names = self.of_components("name")
            return [tuple(names[members]) for members in columns[field]]
        column, values = SCHEMA[table][field], columns[field]
        if column.refers_to:
            values = getattr(self, column.refers_to)["name"][values]
        if column.type == "integer":
            return [None if math.isnan(value) else int(value) for value in values.tolist()]
        return _with_none(values) if column.type == "number" else values.tolist()


def _with_none(values: Floats) -> list[Any]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _fill(record: type[Any], columns: Sequence[Sequence[Any]]) -> tuple[Any, ...]:
    """Records from a column for each field. This is several times as fast as a frozen dataclass's own constructor."""
    records = tuple(object.__new__(record) for _ in columns[0])
    for field, values in zip(fields(record), columns, strict=True):
        set_field = getattr(record, field.name).__set__
        for each, value in zip(records, values, strict=True):
            set_field(each, value)
    return records
