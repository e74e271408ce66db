"""The one tolerant table reader: CSV files, workbooks, Parquet files, DataFrames and lists of dicts."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, compress, islice, repeat, zip_longest
from pathlib import Path
from typing import Any

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io import parquet
from gridrel.base.io.archives import PARQUET_ENDINGS, WORKBOOK_ENDINGS, StoredFile, table_file
from gridrel.base.io.cells import Cell, as_text, narrow, to_cell
from gridrel.base.io.cells import Columns as Columns
from gridrel.base.io.files import decode
from gridrel.base.io.workbooks import Sheet, read_sheets

Known = Collection[str] | Callable[[str], bool]
"""The column names to expect, or a test for one."""

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 30
_BATCH_ROWS = 500
_MOST_SHARED_TEXTS = 10_000


@dataclass(frozen=True, slots=True)
class RawTable:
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

    def with_findings(self, problems: Iterable[Problem], warnings: Iterable[str] = ()) -> "RawTable":
        """The same table with more to report."""
        return replace(self, problems=(*problems, *self.problems), warnings=(*warnings, *self.warnings))


def unreadable(*problems: Problem) -> RawTable:
    """A table about whose content nothing is known."""
    return RawTable(problems[0].file, problems=problems, readable=False)


def plain_name(heading: str) -> str:
    """A heading without its styling: 'Peak (MW) ' and 'PeakMW' are both 'peakmw'."""
    return re.sub(r"[\W_]+", "", narrow(heading).casefold())


def read_table(source: Path | StoredFile, known: Known, sheet: str = "") -> RawTable:
    """Read the table in a text file, a workbook or a Parquet file, which may be packed as .gz or .zip.

    The `known` column names locate the header and its delimiter. A workbook with several filled sheets must have
    one named `sheet`.
    """
    try:
        file = table_file(source)
        if file.ending in WORKBOOK_ENDINGS:
            return _from_workbook(file, known, sheet)
        data = file.read()
        if file.ending in PARQUET_ENDINGS or data[:4] == data[-4:] == parquet.SIGNATURE:
            columns = parquet.read_parquet(data, file.place)
            size = max((len(cells) for _, cells in columns), default=0)
            return _assemble(file.place, columns, range(2, size + 2), 1)  # Numbered as in a spreadsheet.
        text, warnings = decode(data, file.place)
        del data  # A long log would otherwise be held twice.
        limits.ROWS.check(max(text.count("\n"), text.count("\r")), file.place)
        return _from_any_text(text, file.place, known).with_findings((), warnings)
    except InputError as error:
        return unreadable(*error.problems)


def from_sheet(sheet: Sheet, known: Known) -> RawTable:
    """The table in a sheet of a workbook."""
    try:
        table = _from_rows(iter(sheet.grid), sheet.file, known, None)
    except InputError as error:
        table = unreadable(*error.problems)
    return table.with_findings(sheet.problems)


def from_records(
    records: Sequence[Mapping[Any, object]], file: str, places: Sequence[int | str] | None = None
) -> RawTable:
    """The table in a list of dicts. Rows count from 1 unless `places` names them."""
    headings = dict.fromkeys(key for record in records for key in record)
    if len(headings) * len(records) > limits.CELLS.most:
        return unreadable(limits.CELLS.problem(file))
    columns = ((str(key).strip(), [to_cell(record.get(key)) for record in records]) for key in headings)
    return _assemble(file, columns, range(1, len(records) + 1) if places is None else places, None)


def from_frame(frame: Any, file: str) -> RawTable:
    """The table in a DataFrame. A named index counts as a column."""
    places = [f"index {label}" for label in frame.index]
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    columns = ((str(key).strip(), _series_cells(cells)) for key, cells in frame.items())
    return _assemble(file, columns, places, None)


def to_csv(columns: Columns) -> str:
    """Comma-separated text that `read_table` reads back unchanged."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(as_text, cells) for cells in columns.values()), strict=True))
    content = text.getvalue()
    return content if content.isascii() else "\ufeff" + content  # Excel needs the mark to see UTF-8.


def _from_workbook(file: StoredFile, known: Known, title: str) -> RawTable:
    sheets = read_sheets(file)
    filled = [name for name, sheet in sheets.items() if sheet.is_filled]
    if not filled:
        return RawTable(file.place)
    chosen = [name for name in filled if plain_name(name) == plain_name(title)] or filled
    if len(chosen) > 1:
        fix = f"Name the one that is meant '{title}'" if title else "Save the one that is meant as a file of its own"
        return unreadable(Problem(f"The workbook has {len(filled)} filled sheets ({some(filled)})", fix, file.place))
    skipped = Problem(f"Only the sheet {chosen[0]} was read, of {some(filled)}", "", file.place)
    return from_sheet(sheets[chosen[0]], known).with_findings((), [str(skipped)] if len(filled) > 1 else [])


def _series_cells(series: Any) -> list[Cell]:
    if series.dtype.kind == "M":  # Boxing each time on its own takes ten times as long.
        series = series.astype(str).where(series.notna())
    return list(map(to_cell, series.tolist() if series.dtype.kind in "iuO" else series.array))


def _from_any_text(text: str, file: str, known: Known) -> RawTable:
    def fit(delimiter: str) -> tuple[int, int]:
        lines = text[:65536].splitlines()[:_HEADER_SEARCH_ROWS]
        rows = [line.split(delimiter) for line in lines] or [[]]
        return max((_known_count(row, known), len(row)) for row in rows)

    delimiter = max(_DELIMITERS, key=fit)
    table = _from_text(text, file, known, delimiter)
    if not table.readable:  # Spaces after a closing quote are harmless, but strict reading refuses them.
        padded_cell = rf'(?m)(^|[{delimiter}])( *"[^"\n]*") +(?=[{delimiter}\r\n]|$)'
        table = _from_text(re.sub(padded_cell, r"\1\2", text), file, known, delimiter)
    return table


def _from_text(text: str, file: str, known: Known, delimiter: str) -> RawTable:
    def reader() -> Iterator[list[str]]:
        lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)

    try:
        return _from_rows(reader(), file, known, delimiter)
    except csv.Error as error:
        sound_rows = 0
        with suppress(csv.Error):
            for _ in reader():
                sound_rows += 1
        fix = "Close the quotation mark at the end of its cell, and double any inside the cell"
        message = "A quoted cell does not end properly"
        if "field limit" in str(error):
            message = f"A cell is over the limit of {csv.field_size_limit():,} characters, or its quotes are not closed"
        return unreadable(Problem(message, fix, file, sound_rows + 1))


def _from_rows(rows: Iterator[Sequence[Any]], file: str, known: Known, delimiter: str | None) -> RawTable:
    """Titles above the header, blank rows and repeats of the header are skipped."""
    top: list[list[Cell]] = []
    first_rows = []
    scores: dict[int, int] = {}
    for row in rows:
        limits.COLUMNS.check(len(row), file, len(top) + 1)
        first_rows.append(row)
        cells = list(map(to_cell, row))
        top.append(cells)
        if _filled(cells):
            scores[len(top)] = _known_count(cells, known)
            if len(scores) == _HEADER_SEARCH_ROWS:
                break
    if not scores:
        return RawTable(file, delimiter=delimiter)
    header_row = max(scores, key=scores.__getitem__)
    header = top[header_row - 1]
    # Sorting a sheet with its header leaves data above it.
    most_in_title = max(1, _filled(header) // 2)
    warnings = [
        str(Problem("The row is above the header and was not read", "If it is data, move it down", file, number))
        for number, row in enumerate(top[: header_row - 1], 1)
        if _filled(row) > most_in_title
    ]
    width = max(position for position, cell in enumerate(header, 1) if cell is not None)
    body: list[list[Cell]] = [[] for _ in range(width)]
    places: list[int] = []
    problems = []
    data_rows = chain(first_rows[header_row:], rows)
    for numbers, batch in _batches(data_rows, header[:width], header_row, delimiter is not None, file):
        if delimiter is not None and len(batch) > width:
            fix = f"Put quotes around a cell that contains '{delimiter}', or name the extra column"
            for number in compress(numbers, map(any, zip(*batch[width:], strict=True))):
                problems.append(Problem(f"The row has more cells than the header's {width}", fix, file, number))
            del batch[width:]
        limits.CELLS.check(max(len(body), len(batch)) * (len(places) + len(numbers)), file)
        body += [[None] * len(places) for _ in batch[len(body) :]]
        for at, column in enumerate(body):
            column += batch[at] if at < len(batch) else [None] * len(numbers)
        places += numbers
    headings = chain(map(as_text, header[:width]), repeat(""))
    table = _assemble(file, zip(headings, map(tuple, body), strict=False), places, header_row)
    return replace(table, delimiter=delimiter).with_findings(problems, warnings)


def _batches(
    rows: Iterator[Sequence[Any]], header: list[Cell], number: int, is_text: bool, file: str
) -> Iterator[tuple[Sequence[int], list[list[Cell]]]]:
    """Row numbers and columns of the data after row `number`. Working by column keeps a long file quick."""
    seen: defaultdict[int, dict[str, Cell]] = defaultdict(lambda: {"": None})
    while batch := list(islice(rows, _BATCH_ROWS)):
        numbers = range(number + 1, number + 1 + len(batch))
        number += len(batch)
        widths = list(map(len, batch))
        limits.COLUMNS.check(max(widths), file, numbers[widths.index(max(widths))])
        columns = [
            _text_cells(cells, seen[at]) if is_text else list(map(to_cell, cells))
            for at, cells in enumerate(zip_longest(*batch, fillvalue=""))
        ]
        if not columns:
            continue
        if None not in columns[0] and header[0] not in columns[0]:  # No row is blank or repeats the header.
            yield numbers, columns
            continue
        repeated = (*header, *[None] * (len(columns) - len(header)))
        wanted = [row != repeated and _filled(row) > 0 for row in zip(*columns, strict=True)]
        yield list(compress(numbers, wanted)), [list(compress(cells, wanted)) for cells in columns]


def _text_cells(texts: Sequence[str], seen: dict[str, Cell]) -> list[Cell]:
    """Equal texts share their memory through `seen`, until the column proves to have many different ones."""
    is_ascii = "".join(texts).isascii()
    trimmed: list[Any] = list(map(str.strip, texts)) if is_ascii else [as_text(to_cell(text)) for text in texts]
    if len(seen) < _MOST_SHARED_TEXTS:
        return list(map(seen.setdefault, trimmed, trimmed))
    return trimmed if all(trimmed) else [text or None for text in trimmed]


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count(None)


def _known_count(row: Iterable[Cell], known: Known) -> int:
    texts = {cell for cell in row if isinstance(cell, str)}
    return sum(map(known, texts)) if callable(known) else len({*map(plain_name, texts)} & {*map(plain_name, known)})


def _assemble(
    file: str, columns: Iterable[tuple[str, Sequence[Cell]]], places: Sequence[int | str], header_row: int | None
) -> RawTable:
    kept: dict[str, Sequence[Cell]] = {}
    problems = []
    for position, (heading, cells) in enumerate(columns, 1):
        if heading in kept:
            problems.append(Problem("The column appears twice", "Keep one of them", file, header_row, heading))
        elif heading or any(cell is not None for cell in cells):
            kept[heading or f"unnamed_{position}"] = cells
    return RawTable(file, kept, places, header_row, tuple(problems))
