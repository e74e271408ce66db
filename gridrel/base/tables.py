"""The one tolerant table reader: CSV files, rows of a sheet, DataFrames and lists of dicts."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

from gridrel.base.cells import Cell, as_text, to_cell
from gridrel.base.errors import InputError, Problem
from gridrel.base.files import decode, read_bytes

Columns = Mapping[str, Sequence[Cell]]

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 30


@dataclass(frozen=True, slots=True)
class Table:
    """Cells by column, with the place of each row and what was wrong with the layout.

    Readers put faults in `problems` instead of raising, so that they are reported with those of the content.
    """

    file: str
    columns: Columns = field(default_factory=dict)
    places: Sequence[int | str] = ()
    header_row: int | None = None
    problems: tuple[Problem, ...] = ()
    warnings: tuple[str, ...] = ()
    readable: bool = True
    delimiter: str | None = None  # Set for a text file, whose cells are all text.

    def with_findings(self, problems: Iterable[Problem], warnings: Iterable[str] = ()) -> "Table":
        """The same table with more to report."""
        return replace(self, problems=(*problems, *self.problems), warnings=(*warnings, *self.warnings))


def unreadable(*problems: Problem) -> Table:
    """A table about whose content nothing is known."""
    return Table(problems[0].file, problems=problems, readable=False)


def plain_name(heading: str) -> str:
    """A heading without its styling: 'Peak (MW) ' and 'PeakMW' are both 'peakmw'."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def read_csv(path: Path, known: Collection[str]) -> Table:
    """Read delimited text. The `known` column names locate the header and its delimiter."""
    try:
        text, warnings = decode(read_bytes(path), str(path))
    except InputError as error:
        return unreadable(*error.problems)

    def fit(delimiter: str) -> tuple[int, int]:
        lines = text[:65536].splitlines()[:_HEADER_SEARCH_ROWS]
        rows = [line.split(delimiter) for line in lines] or [[]]
        return max((_known_count(row, known), len(row)) for row in rows)

    delimiter = max(_DELIMITERS, key=fit)
    rows, complete = _split(text, delimiter)
    if not complete:  # Spaces after a closing quote are harmless, but strict reading refuses them.
        padded_cell = rf'(?m)(^|[{delimiter}])( *"[^"\n]*") +(?=[{delimiter}\r\n]|$)'
        rows, complete = _split(re.sub(padded_cell, r"\1\2", text), delimiter)
    if not complete:
        fix = "Close the quotation mark at the end of its cell, and double any inside the cell"
        return unreadable(Problem("A quoted cell does not end properly", fix, str(path), len(rows) + 1))
    return _from_cells(rows, str(path), known, delimiter).with_findings((), warnings)


def from_grid(grid: Iterable[Sequence[object]], file: str, known: Collection[str]) -> Table:
    """The table in the rows of a sheet."""
    return _from_cells([list(map(to_cell, row)) for row in grid], file, known, None)


def from_records(
    records: Sequence[Mapping[Any, object]], file: str, places: Sequence[int | str] | None = None
) -> Table:
    """The table in a list of dicts. Rows count from 1 unless `places` names them."""
    headings = dict.fromkeys(key for record in records for key in record)
    columns = ((str(key).strip(), [to_cell(record.get(key)) for record in records]) for key in headings)
    return _assemble(file, columns, range(1, len(records) + 1) if places is None else places, None)


def from_frame(frame: Any, file: str) -> Table:
    """The table in a DataFrame. A named index counts as a column."""
    places = [f"index {label}" for label in frame.index]
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    columns = ((str(key).strip(), [to_cell(value) for value in cells.array]) for key, cells in frame.items())
    return _assemble(file, columns, places, None)


def to_csv(columns: Columns) -> str:
    """Comma-separated text that `read_csv` reads back unchanged."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(as_text, cells) for cells in columns.values()), strict=True))
    content = text.getvalue()
    return content if content.isascii() else "\ufeff" + content  # Excel needs the mark to see UTF-8.


def _split(text: str, delimiter: str) -> tuple[list[list[Cell]], bool]:
    """The rows up to the first faulty quote, and whether they are all."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    is_ascii = text.isascii()
    rows: list[list[Cell]] = []
    try:
        for row in reader:
            rows.append([cell.strip() or None for cell in row] if is_ascii else list(map(to_cell, row)))
    except csv.Error:
        return rows, False
    return rows, True


def _from_cells(grid: list[list[Cell]], file: str, known: Collection[str], delimiter: str | None) -> Table:
    """Titles above the header, blank rows and repeats of the header are skipped."""
    rows = [(number, row) for number, row in enumerate(grid, 1) if any(row) or row.count(None) < len(row)]
    if not rows:
        return Table(file, delimiter=delimiter)
    scores = [_known_count(row, known) for _, row in islice(rows, _HEADER_SEARCH_ROWS)]
    start = scores.index(max(scores))
    header_row, header = rows[start]
    body = [(number, row) for number, row in rows[start + 1 :] if row != header]
    # Sorting a sheet with its header leaves data above it.
    most_in_title = max(1, (len(header) - header.count(None)) // 2)
    warnings = [
        str(Problem("The row is above the header and was not read", "If it is data, move it down", file, number))
        for number, row in rows[:start]
        if len(row) - row.count(None) > most_in_title
    ]
    problems = []
    if delimiter is not None:
        width = max(position for position, cell in enumerate(header, 1) if cell is not None)
        for number, row in body:
            if len(row) > width and any(row[width:]):
                fix = f"Put quotes around a cell that contains '{delimiter}', or name the extra column"
                problems.append(Problem(f"The row has more cells than the header's {width}", fix, file, number))
            del row[width:]
    columns = ((as_text(cells[0]), cells[1:]) for cells in zip_longest(header, *(row for _, row in body)))
    table = _assemble(file, columns, [number for number, _ in body], header_row)
    return replace(table, delimiter=delimiter).with_findings(problems, warnings)


def _known_count(row: Iterable[Cell], known: Collection[str]) -> int:
    return len({plain_name(cell) for cell in row if isinstance(cell, str)} & set(map(plain_name, known)))


def _assemble(
    file: str,
    columns: Iterable[tuple[str, Sequence[Cell]]],
    places: Sequence[int | str],
    header_row: int | None,
) -> Table:
    kept: dict[str, Sequence[Cell]] = {}
    problems = []
    for position, (heading, cells) in enumerate(columns, 1):
        if heading in kept:
            problems.append(Problem("The column appears twice", "Keep one of them", file, header_row, heading))
        elif heading or any(cell is not None for cell in cells):
            kept[heading or f"unnamed_{position}"] = cells
    return Table(file, kept, places, header_row, tuple(problems))
