"""The Python values that may stand for a table: a DataFrame, or a list of dicts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from gridrel.base.errors import Problem
from gridrel.base.io.cells import Cell, as_text, to_cell
from gridrel.base.io.tables import Columns, RawTable, from_frame, from_records, unreadable
from gridrel.networks.schema import MEMBER_SEPARATOR, required_columns

if TYPE_CHECKING:
    import pandas as pd

TableInput: TypeAlias = "RawTable | pd.DataFrame | Iterable[Mapping[str, object]] | None"


def as_table(name: str, given: Any, file: str = "", places: Sequence[str] | None = None) -> RawTable:
    """The case table `name` from a DataFrame or a list of dicts; a profile may be just its numbers."""
    file = file or name
    if isinstance(given, RawTable):
        return given
    if hasattr(given, "columns"):
        if "members" in given.columns:
            given = given.assign(members=given["members"].map(_joined))
        return from_frame(given, file)
    if given is None:
        return RawTable(file)
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        rows = list(given)
        if name == "profile" and not any(isinstance(row, Mapping) for row in rows):
            rows = [{"hour": hour, "load_pu": load_pu} for hour, load_pu in enumerate(rows, 1)]
        if all(isinstance(row, Mapping) for row in rows):
            rows = [{**row, "members": _joined(row["members"])} if "members" in row else row for row in rows]
            return from_records(rows, file, places)
    fix = f"Give a DataFrame, or a list of dicts with the keys {', '.join(required_columns(name))}"
    return unreadable(Problem("This is not a table", fix, file))


def as_rows(columns: Columns) -> list[dict[str, Cell]]:
    """A table as new dicts without the blank cells."""
    return [
        {column: cell for column, cell in zip(columns, cells, strict=True) if cell is not None}
        for cells in zip(*columns.values(), strict=True)
    ]


def _joined(members: object) -> object:
    if isinstance(members, str) or not isinstance(members, Iterable):
        return members
    names = [as_text(to_cell(member)) for member in members]
    return MEMBER_SEPARATOR.join(sorted(names) if isinstance(members, set | frozenset) else names)
