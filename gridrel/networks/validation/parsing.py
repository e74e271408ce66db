"""From a table's raw cells to typed columns, collecting every fault on the way."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from gridrel.base import limits
from gridrel.base.errors import Problem
from gridrel.base.io.cells import (
    Cell,
    CellError,
    as_flag,
    as_number,
    as_text,
    decimal_marks,
    is_blank,
    narrow,
    settled_mark,
)
from gridrel.base.io.conventions import stated
from gridrel.base.io.tables import RawTable
from gridrel.networks.arrays import Floats
from gridrel.networks.schema import SCHEMAS, ColumnSpec
from gridrel.networks.validation.headings import is_note, is_own_column, known_column


class ParsedTable:
    """One table with its known columns typed. A faulty cell reads as blank and is reported once."""

    def __init__(self, name: str, raw: RawTable) -> None:
        limits.CASE_ROWS.check(len(raw.places), raw.file)
        self.name = name
        self.raw = raw
        self.size = len(raw.places)
        self.blank = (None,) * self.size
        self.columns: dict[str, Sequence[Cell]] = {}
        self.problems = list(raw.problems)
        self.warnings = list(raw.warnings)
        self.doubtful_columns: set[str] = set()
        self.understood_columns: set[str] = set()  # Unknown ones that prove to be no outage data.
        self._headings: dict[str, str] = {}
        self._faulty_cells: set[tuple[int, str]] = set()
        # The cells of a row with a fault in its layout may have shifted, so nothing more is said about it.
        damaged = {problem.row for problem in raw.problems if problem.file == raw.file}
        self._damaged_rows = {row for row, place in enumerate(raw.places) if place in damaged}
        self._match_headings()
        self._convert()

    def __getitem__(self, column: str) -> Sequence[Any]:
        """The cells of a column, all blank if the table lacks it."""
        return self.columns.get(column) or self.blank

    def floats(self, column: str) -> Floats:
        """A numeric column as a new array, with NaN for a blank."""
        return np.array(self[column], dtype=float) if column in self.columns else np.full(self.size, np.nan)

    def kinds(self) -> list[str | None]:
        """The column `kind` in lower case."""
        lower_case = {kind: kind.casefold() for kind in set(self["kind"]) if kind is not None}
        return list(map(lower_case.get, self["kind"]))

    def error(self, row: int, column: str, message: str, fix: str) -> None:
        """Report a faulty cell, unless its whole row is already reported as damaged."""
        if row not in self._damaged_rows:
            self.problems.append(self.problem(row, column, message, fix))
        self.skip(row, column)

    def skip(self, row: int, column: str) -> None:
        """Put a cell in doubt because of a fault that is reported elsewhere."""
        self._faulty_cells.add((row, column))

    def warn(self, row: int, column: str, message: str, fix: str) -> None:
        self.warnings.append(str(self.problem(row, column, message, fix)))

    def is_faulty(self, row: int, *columns: str) -> bool:
        """Whether one of these cells is already in doubt, so that checks which need it are skipped."""
        return any(column in self.doubtful_columns or (row, column) in self._faulty_cells for column in columns)

    def per_unit(self, column: str) -> tuple[float, ...]:
        """A column of the user's own, read as shares from 0 to 1."""
        cells = self.raw.columns[self._headings[column]]
        load_pu = self.raw.columns[self._headings["load_pu"]] if "load_pu" in self.columns else ()
        mark = self._decimal_mark([cells, load_pu])
        values = self._convert_column(column, ColumnSpec("number", minimum=0, maximum=1), cells, mark)
        for row, value in enumerate(values):
            if value is None and not self.is_faulty(row, column):
                self.error(row, column, "The cell has no value", "Give every hour one, 0 if there is no output")
        self.columns[column] = values
        return tuple(float(value or 0) for value in values)

    def unknown_columns(self) -> list[str]:
        """The headings that are no column of the format, apart from the user's notes."""
        return [name for name in self.columns if name not in SCHEMAS[self.name] and not is_note(name)]

    def numbers(self, heading: str) -> list[float | None] | None:
        """An unknown column as numbers, or None if it holds anything else."""
        # As typed, where no row was added: the cell 1.250 is in doubt, but the number 1.25 is not.
        typed = self.raw.columns.get(heading, ())
        cells = typed if len(typed) == self.size else self[heading]
        known = [self.raw.columns[self._headings[name]] for name in self._numeric_columns()]
        mark = self._decimal_mark([cells, *known])
        try:
            return [as_number(cell, mark, percent=True) for cell in cells]
        except CellError:
            return None

    def add_rows(self, rows: Sequence[Mapping[str, Cell]]) -> None:
        """Append rows that follow from the user's own. Any fault in them is reported where it was typed."""
        if not rows:
            return
        for name in dict.fromkeys(chain(self.columns, *rows)):
            self.columns[name] = (*self[name], *(row.get(name) for row in rows))
        added = range(self.size, self.size + len(rows))
        self._damaged_rows.update(added)
        self.raw = replace(self.raw, places=[*self.raw.places, *(as_text(row["name"]) for row in rows)])
        self.size += len(rows)
        self.blank = (None,) * self.size

    def row(self, row: int) -> dict[str, Cell]:
        return {name: self[name][row] for name in self.columns}

    def unread_figures(self) -> list[str]:
        """The headings of a file's unknown columns that hold numbers."""
        if self.raw.header_row is None:
            return []
        unread = (name for name in self.unknown_columns() if name not in self.understood_columns)
        return [name for name in unread if not is_own_column(name) and _holds_figures(self.columns[name])]

    def place(self, row: int) -> str:
        """A row, for a message about another one."""
        place = self.raw.places[row]
        return f"row {place} of {self.name}" if isinstance(place, int) else f"{place} of {self.name}"

    def problem(self, row: int | None, column: str, message: str, fix: str) -> Problem:
        """A fault in a cell, or in a whole column if `row` is None."""
        place = self.raw.header_row if row is None else self.raw.places[row]
        return Problem(message, fix, self.raw.file, place, self._headings.get(column, column))

    def _match_headings(self) -> None:
        for heading, cells in self.raw.columns.items():
            column = known_column(heading, self.name) or heading
            earlier = self.columns.get(column)
            if earlier is None:
                self.columns[column], self._headings[column] = cells, heading
            elif all(first is None or second is None for first, second in zip(earlier, cells, strict=True)):
                self.columns[column] = [b if a is None else a for a, b in zip(earlier, cells, strict=True)]
            else:
                message = f"The columns '{self._headings[column]}' and '{heading}' are the same"
                self.problems.append(self.problem(None, heading, message, "Keep one of them"))

    def _numeric_columns(self) -> list[str]:
        schema = SCHEMAS[self.name]
        return [name for name in self._headings if name in schema and schema[name].numeric]

    def _convert(self) -> None:
        schema = SCHEMAS[self.name]
        mark = self._decimal_mark([self.columns[name] for name in self._numeric_columns()])
        for name, cells in self.columns.items():
            column = schema.get(name)
            if column is None:
                self.columns[name] = tuple(_restore_numbers(cells) if self.raw.delimiter else cells)
                continue
            values = self._convert_column(name, column, cells, mark)
            self.columns[name] = values
            if column.required and None in values:
                for row, value in enumerate(values):
                    if value is None and not self.is_faulty(row, name):
                        self.error(row, name, "The cell has no value", f"Fill in {name}, or remove the row")

    def _decimal_mark(self, numeric: list[Sequence[Cell]]) -> str | None:
        return decimal_mark(self.raw.delimiter, numeric)

    def _convert_column(
        self, name: str, column: ColumnSpec, cells: Sequence[Cell], mark: str | None
    ) -> tuple[Cell, ...]:
        if column.type == "text":
            if self.raw.delimiter:
                return tuple(cells)
            return tuple(cell if cell is None or isinstance(cell, str) else as_text(cell) for cell in cells)
        heading = self._headings.get(name, name)
        if column.numeric and "%" in narrow(heading) and not all(map(_is_percentage_or_zero, cells)):
            # A spreadsheet stores 2% as 0.02, so the heading alone does not say which is meant.
            fix = "Write each cell as 2%, or give shares such as 0.02 and remove the % from the heading"
            self.problems.append(self.problem(None, name, "The heading says %, but the cells do not", fix))
            self.doubtful_columns.add(name)
            return self.blank
        if column.type == "number" and mark == "." and (plain := _plain_numbers(cells, column)) is not None:
            return plain
        if column.type == "integer" and all(map(_is_plain_integer, cells)):
            return tuple(int(str(cell)) for cell in cells)
        values: list[Cell] = []
        for row, cell in enumerate(cells):
            if cell is None:
                values.append(None)
                continue
            try:
                values.append(as_flag(cell) if column.type == "flag" else read_number(cell, name, column, mark))
            except CellError as error:
                self.error(row, name, error.message, error.fix)
                values.append(None)
        return tuple(values)


def decimal_mark(delimiter: str | None, numeric: list[Sequence[Cell]]) -> str | None:
    """The mark that a table's own numbers prove or the user states, or None if 1,234 could be either."""
    in_doubt = delimiter == ";" or (delimiter != "," and stated().decimal == ",")
    if not in_doubt and not any(_contain(cells, ",") for cells in numeric):
        return "."
    return settled_mark(decimal_marks(cell for cells in numeric for cell in cells))


def _plain_numbers(cells: Sequence[Cell], column: ColumnSpec) -> tuple[float | None, ...] | None:
    """The fast path, for a column in which every number is plainly written, finite and in range."""
    if bool not in set(map(type, cells)) and not _contain(cells, "_"):  # float() accepts True and '1_0'.
        with suppress(ValueError):
            values = tuple(None if cell is None else float(cell) for cell in cells)
            given = [value for value in values if value is not None] or [0.0]
            if math.isfinite(sum(given)) and column.minimum <= min(given) and max(given) <= column.maximum:
                return values
    return None


def read_number(cell: Cell, name: str, column: ColumnSpec, mark: str | None) -> float | int | None:
    """A cell of the column `name` as a number in that column's range."""
    if column.type == "integer" and mark is None and isinstance(cell, str) and not cell.endswith("000"):
        mark = "." if "," in cell else ","  # Only as thousands is 5,805 or 5.805 a whole number.
    value = as_number(cell, mark, percent=column.maximum == 1 or name == "load_pu")
    if value is None:
        return None
    if column.maximum == 1 and not 0 <= value <= 1:
        fix = "Give a fraction: 85% is 0.85" if name == "efficiency" else "Give a probability: 2% is 0.02"
        raise CellError(f"{as_text(cell)} is outside 0 to 1", fix)
    if value < column.minimum and column.minimum > 0:
        raise CellError(f"{as_text(cell)} is below {column.minimum:g}", f"Give {column.minimum:g} or more")
    if value < column.minimum:
        raise CellError(f"{as_text(cell)} is negative", "Give zero or a positive number")
    if math.isinf(value) and not column.allows_infinity:
        raise CellError("The value is infinite", "Give a finite number")
    if column.type == "integer":
        if not value.is_integer():
            raise CellError(f"{as_text(cell)} is not a whole number", "Round it")
        return int(value)
    return value


def _contain(cells: Sequence[Cell], character: str) -> bool:
    return character in narrow("".join([cell for cell in cells if isinstance(cell, str)]))


def _is_percentage_or_zero(cell: Cell) -> bool:
    return is_blank(cell) or narrow(as_text(cell)).endswith("%") or not as_text(cell).strip("0.,")


def _holds_figures(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell) and cell != 0]
    return bool(filled) and all(map(looks_numeric, filled))


def _is_plain_integer(cell: Cell) -> bool:
    """Only digits, and few enough for a float to hold them exactly."""
    return isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 16


def looks_numeric(cell: Cell) -> bool:
    """Whether it is a number, or text that starts like one."""
    return not isinstance(cell, str) or narrow(cell).lstrip("+-.,")[:1].isdigit()


def _restore_numbers(cells: Sequence[Cell]) -> Sequence[Cell]:
    """An unknown CSV column as numbers, if writing them gives the same text again: 7 does, 007 does not."""
    with suppress(ValueError):
        values = [None if cell is None else float(cell) for cell in cells]
        if all(
            value is None or (math.isfinite(value) and cell != "-0" and as_text(value) == cell)
            for value, cell in zip(values, cells, strict=True)
        ):
            return [int(value) if value is not None and value.is_integer() else value for value in values]
    return cells
