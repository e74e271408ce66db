"""The one description of a table: columns that say how to show a value, and rows of raw values.

The terminal and pages show the formatted text, and pages sort by the raw values. JSON and sheets hold the raw values.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class Column(NamedTuple):
    """A column with a `format` holds numbers, and is set to the right. One without holds text."""

    key: str
    heading: str = ""
    format: Callable[[Any], str] | None = None
    unit: str = ""

    @property
    def label(self) -> str:
        """The heading, with the unit on a line below it. A page joins the lines."""
        return f"{self.heading}\n{self.unit}" if self.unit else self.heading

    @property
    def is_text(self) -> bool:
        return self.format is None

    def cell(self, value: Any) -> "Cell":
        """None is left blank, and a string is shown as it is, such as "never" among numbers."""
        if isinstance(value, Cell):
            return value
        if value is None or isinstance(value, str):
            return Cell(value or "", value)
        return Cell((self.format or str)(value), value)


@dataclass(frozen=True, slots=True)
class Cell:
    """A value with its own text, for when the format depends on the row. A page also shows its link and tone."""

    text: str
    value: Any = None
    href: str | None = None
    tone: str = ""

    @property
    def is_number(self) -> bool:
        return isinstance(self.value, Real) and not math.isnan(self.value)


class Table(NamedTuple):
    """Each row has a value for each column.

    >>> table = Table([Column("name", "Load"), Column("peak_mw", "Peak", "{:.1f}".format, "MW")], [["LP1", 0.867]])
    >>> table.texts()
    [['LP1', '0.9']]
    >>> table.records()
    [{'name': 'LP1', 'peak_mw': 0.867}]
    """

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    notes: Sequence[str] = ()
    sortable: bool = False
    highlights: Sequence[Sequence[str]] = ()
    """For each row, the components that choosing it on a page lights up."""

    @classmethod
    def of(
        cls, frame: "pd.DataFrame", columns: Sequence[Column], title: str = "", notes: Sequence[str] = ()
    ) -> "Table":
        """Each column takes its values from the DataFrame's column with its key."""
        rows = list(zip(*(frame[column.key].tolist() for column in columns), strict=True))
        return cls(columns, rows, title, notes)

    def with_sorting(self) -> "Table":
        """The same table, which the reader of a page can sort by any column."""
        return self._replace(sortable=True)

    def cells(self) -> list[list[Cell]]:
        return [[column.cell(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]

    def texts(self) -> list[list[str]]:
        return [[cell.text for cell in row] for row in self.cells()]

    def records(self) -> list[dict[str, Any]]:
        """The raw values by their columns' keys."""
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, map(_raw, row), strict=True)) for row in self.rows]


def known_columns(frame: "pd.DataFrame", columns: Sequence[Column]) -> list[Column]:
    """Those in which the DataFrame has at least one known value."""
    return [column for column in columns if frame[column.key].notna().any()]


def rows_of(frame: "pd.DataFrame") -> list[Any]:
    """A DataFrame's rows, with its columns as attributes."""
    return list(frame.itertuples())


def _raw(value: Any) -> Any:
    return value.value if isinstance(value, Cell) else value
