"""From a table's raw cells to typed columns, collecting every fault on the way."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from gridrel.base import limits
from gridrel.base.cells import (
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
from gridrel.base.conventions import stated
from gridrel.base.errors import Problem
from gridrel.base.tables import Table, plain_name
from gridrel.networks.headings import is_own_column, known_column, rename_fix, resembled_column
from gridrel.networks.schema import FAILURE_COLUMNS, OUTAGE_COLUMNS, SCHEMAS, TREE, Column, required_columns

_SERVICE_HEADINGS = ("inservice", "outofservice")


class ParsedTable:
    """One table with its known columns typed. A faulty cell reads as blank and is reported once."""

    def __init__(self, name: str, raw: Table) -> None:
        limits.CASE_ROWS.check(len(raw.places), raw.file)
        self.name = name
        self.raw = raw
        self.size = len(raw.places)
        self._blank = (None,) * self.size
        self.columns: dict[str, Sequence[Cell]] = {}
        self.problems = list(raw.problems)
        self.warnings = list(raw.warnings)
        self.doubtful_columns: set[str] = set()
        self._headings: dict[str, str] = {}
        self._faulty_cells: set[tuple[int, str]] = set()
        # The cells of a row with a fault in its layout may have shifted, so nothing more is said about it.
        damaged = {problem.row for problem in raw.problems if problem.file == raw.file}
        self._damaged_rows = {row for row, place in enumerate(raw.places) if place in damaged}
        self._match_headings()
        self._check_headings()
        self._convert()

    def __getitem__(self, column: str) -> Sequence[Any]:
        """The cells of a column, all blank if the table lacks it."""
        return self.columns.get(column) or self._blank

    def error(self, row: int, column: str, message: str, fix: str) -> None:
        if row not in self._damaged_rows:
            self.problems.append(self._problem(row, column, message, fix))
        self.skip(row, column)

    def skip(self, row: int, column: str) -> None:
        """Put a cell in doubt because of a fault that is reported elsewhere."""
        self._faulty_cells.add((row, column))

    def warn(self, row: int, column: str, message: str, fix: str) -> None:
        self.warnings.append(str(self._problem(row, column, message, fix)))

    def is_faulty(self, row: int, *columns: str) -> bool:
        """Whether one of these cells is already in doubt, so that checks which need it are skipped."""
        return any(column in self.doubtful_columns or (row, column) in self._faulty_cells for column in columns)

    def per_unit(self, column: str) -> tuple[float, ...]:
        """A column of the user's own, read as shares from 0 to 1."""
        cells = self.raw.columns[self._headings[column]]
        mark = self._decimal_mark(
            [cells, *(self.raw.columns[self._headings[x]] for x in ("load_pu",) if x in self.columns)]
        )
        values = self._convert_column(column, Column("number", minimum=0, maximum=1), cells, mark)
        for row, value in enumerate(values):
            if value is None and not self.is_faulty(row, column):
                self.error(row, column, "The cell has no value", "Give every hour one, 0 if there is no output")
        self.columns[column] = values
        return tuple(float(value or 0) for value in values)

    def unread_figures(self) -> list[str]:
        """The headings of a file's unknown columns that hold numbers."""
        return [
            name
            for name, cells in self.columns.items()
            if self.raw.header_row is not None and name not in SCHEMAS[self.name] and not is_own_column(name)
            if (filled := [cell for cell in cells if not is_blank(cell)]) and all(map(_looks_numeric, filled))
        ]

    def place(self, row: int) -> str:
        """A row, for a message about another one."""
        place = self.raw.places[row]
        return f"row {place} of {self.name}" if isinstance(place, int) else f"{place} of {self.name}"

    def _problem(self, row: int | None, column: str, message: str, fix: str) -> Problem:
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
                self.problems.append(self._problem(None, heading, message, "Keep one of them"))

    def _check_headings(self) -> None:
        for heading in self.columns:
            if heading not in SCHEMAS[self.name]:
                self._check_unknown(heading)
        required = required_columns(self.name)
        missing = [name for name in required if name not in self.columns and name not in self.doubtful_columns]
        self.doubtful_columns.update(missing)
        if not self.size:
            self.columns.update(dict.fromkeys(missing, ()))
            # A lone row that names no column is more likely data that lack their header.
            if len(missing) < len(required) or not self.raw.columns:
                return
        for column in missing:
            fix = f"Add it: the {self.name} table needs the columns {', '.join(required)}"
            self.problems.append(self._problem(None, column, "The column is missing", fix))

    def _check_unknown(self, heading: str) -> None:
        cells = self.columns[heading]
        filled = [row for row, cell in enumerate(cells) if cell is not None]
        meant = resembled_column(heading, self.name)
        if meant is None:
            if filled and plain_name(heading) in map(plain_name, OUTAGE_COLUMNS):
                message = f"The column has no effect, as {self.name} do not fail"
                self.warnings.append(str(self._problem(None, heading, message, "Move it to a branch or bus")))
            elif filled and plain_name(heading) in map(plain_name, FAILURE_COLUMNS):
                message = f"The column has no effect on {self.name}"
                self.warnings.append(str(self._problem(None, heading, message, "Move it to a table that has it")))
            elif plain_name(heading) in _SERVICE_HEADINGS and len(set(cells)) > 1:
                message = "The column has no effect: every row counts as in service"
                self.warnings.append(str(self._problem(None, heading, message, "Remove the rows that are not")))
            return
        column, given = SCHEMAS[self.name][meant], self[meant]
        unread = [row for row in filled if given[row] is None]
        if column.required:
            fatal = meant not in self.columns
            if not fatal:
                return
        elif not unread or (column.numeric and not any(_looks_numeric(cells[row]) for row in unread)):
            return
        else:
            outage = [self[name] for name in OUTAGE_COLUMNS if name in SCHEMAS[self.name]]
            fatal = meant in ("normally_open", "profile", TREE, *FAILURE_COLUMNS) or (
                meant in OUTAGE_COLUMNS and any(sum(data[row] is not None for data in outage) < 2 for row in unread)
            )
        message = f"'{heading}' is not read, but it looks like the column '{meant}'"
        row = unread[0] if unread and self.raw.header_row is None else None
        problem = self._problem(row, heading, message, rename_fix(heading, meant))
        if fatal:
            self.problems.append(problem)
            self.doubtful_columns.add(meant)
        else:
            self.warnings.append(str(problem))

    def _convert(self) -> None:
        schema = SCHEMAS[self.name]
        numeric = {name: cells for name, cells in self.columns.items() if name in schema and schema[name].numeric}
        mark = self._decimal_mark(list(numeric.values()))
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
        """The mark that the table's own numbers prove or the user states, or None if 1,234 could be either."""
        in_doubt = self.raw.delimiter == ";" or (self.raw.delimiter != "," and stated().decimal == ",")
        if not in_doubt and not any(_contain(cells, ",") for cells in numeric):
            return "."
        return settled_mark(decimal_marks(cell for cells in numeric for cell in cells))

    def _convert_column(self, name: str, column: Column, cells: Sequence[Cell], mark: str | None) -> tuple[Cell, ...]:
        if column.type == "text":
            if self.raw.delimiter:
                return tuple(cells)
            return tuple(cell if cell is None or isinstance(cell, str) else as_text(cell) for cell in cells)
        heading = self._headings.get(name, name)
        if column.numeric and "%" in narrow(heading) and not all(map(_is_percentage_or_zero, cells)):
            # A spreadsheet stores 2% as 0.02, so the heading alone does not say which is meant.
            fix = "Write each cell as 2%, or give shares such as 0.02 and remove the % from the heading"
            self.problems.append(self._problem(None, name, "The heading says %, but the cells do not", fix))
            self.doubtful_columns.add(name)
            return self._blank
        if column.type == "number" and mark == "." and (plain := _plain_numbers(cells, column)) is not None:
            return plain
        if column.type == "integer" and all(
            isinstance(x, str) and x.isascii() and x.isdigit() and len(x) < 16 for x in cells
        ):
            return tuple(int(str(cell)) for cell in cells)
        values: list[Cell] = []
        for row, cell in enumerate(cells):
            if cell is None:
                values.append(None)
                continue
            try:
                values.append(as_flag(cell) if column.type == "flag" else _number(cell, name, column, mark))
            except CellError as error:
                self.error(row, name, error.message, error.fix)
                values.append(None)
        return tuple(values)


def _plain_numbers(cells: Sequence[Cell], column: Column) -> tuple[float | None, ...] | None:
    """The fast path, for a column in which every number is plainly written, finite and in range."""
    if bool not in set(map(type, cells)) and not _contain(cells, "_"):  # float() accepts True and '1_0'.
        with suppress(ValueError):
            values = tuple(None if cell is None else float(cell) for cell in cells)
            given = [value for value in values if value is not None] or [0.0]
            if math.isfinite(sum(given)) and column.minimum <= min(given) and max(given) <= column.maximum:
                return values
    return None


def _number(cell: Cell, name: str, column: Column, mark: str | None) -> float | int | None:
    if column.type == "integer" and mark is None and isinstance(cell, str) and not cell.endswith("000"):
        mark = "." if "," in cell else ","  # Only as thousands is 5,805 or 5.805 a whole number.
    value = as_number(cell, mark, percent=column.maximum == 1 or name == "load_pu")
    if value is None:
        return None
    if column.maximum == 1 and not 0 <= value <= 1:
        raise CellError(f"{as_text(cell)} is outside 0 to 1", "Give a probability: 2% is 0.02")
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


def _looks_numeric(cell: Cell) -> bool:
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
