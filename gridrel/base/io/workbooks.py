"""Workbooks as grids of cells: .xlsx, .xls and .ods are read, and .xlsx is written."""

import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.extras import import_extra
from gridrel.base.io.archives import StoredFile, open_zip, table_file
from gridrel.base.io.cells import Cell, Columns, as_text
from gridrel.base.io.conventions import stated
from gridrel.base.io.opendocument import NO_SAVED_VALUE, ods_rows

_Rows = Iterable[tuple[str, list[Any]]]
"""The rows of a workbook, each with the title of its sheet."""


class Sheet(NamedTuple):
    """The values of a sheet, row by row, and the cells that have none yet."""

    file: str
    grid: list[list[object]]
    problems: tuple[Problem, ...]

    @property
    def is_filled(self) -> bool:
        return any(cell is not None for row in self.grid for cell in row)


def read_sheets(source: Path | StoredFile) -> dict[str, Sheet]:
    """Every sheet by its title. A formula gives the value that was saved with it, and an error its text."""
    file = table_file(source)
    data = file.read()
    try:
        grids = _grids(data, file)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file fails in zipfile, the XML parser or its library, in many ways.
        fix = "Save it as an Excel workbook (.xlsx) without a password"
        raise InputError(Problem("The file is not a readable workbook", fix, file.place)) from error
    return {title: _sheet(grid, f"{file.place}, sheet {title}") for title, grid in grids.items()}


def with_percent_signs(file: StoredFile, sheets: Mapping[str, Sheet]) -> dict[str, Sheet] | None:
    """The sheets read from `file`, with the text '2%' where 0.02 is displayed so. None if it is no .xlsx workbook."""
    data = file.read()
    if not data.startswith(b"PK"):
        return None
    with open_zip(data, file.place) as archive:
        if "content.xml" in archive.namelist():
            return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cells = _within_limits(_xlsx_rows(data, saved_values=True), file.place)
    shown = {}
    for title, sheet in sheets.items():
        rows = zip(sheet.grid, cells[title], strict=True)
        shown[title] = sheet._replace(grid=[list(map(_as_displayed, values, row)) for values, row in rows])
    return shown


def _as_displayed(value: object, cell: Any) -> object:
    if type(value) not in (int, float):
        return value
    try:
        # A sign in quotes or after a backslash is mere text, and scales nothing.
        is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    except IndexError:  # The cell names a style that the file lacks.
        return value
    return f"{cell.value * 100:.15g}%" if is_percentage else value


def to_workbook(sheets: Mapping[str, Columns]) -> bytes:
    """An .xlsx file in which text stays text and numbers keep every digit."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.utils.exceptions import IllegalCharacterError

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, columns in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for position, (heading, cells) in enumerate(columns.items(), 1):
            width = max(len(as_text(cell)) for cell in (heading, *cells[:200]))
            sheet.column_dimensions[get_column_letter(position)].width = min(width + 3, 80)
            for row, value in enumerate((heading, *cells), 1):
                try:
                    _fill(sheet.cell(row, position), value)
                except IllegalCharacterError:
                    message = f"A workbook cannot hold the control character in {value!r}"
                    raise InputError(Problem(message, "Remove it", title, row, heading)) from None
            sheet.cell(1, position).font = Font(bold=True)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(cell: Any, value: Cell) -> None:
    if isinstance(value, str | float):
        # Left alone, openpyxl takes '=A1' for a formula, rounds to 16 digits and drops infinity.
        cell.value = as_text(value)
        cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
    else:
        cell.value = value


def _grids(data: bytes, file: StoredFile) -> dict[str, list[list[object]]]:
    """The content decides on the format, as workbooks often carry another one's ending."""
    if not data.startswith(b"PK") and file.ending == ".xls":
        return _within_limits(_xls_rows(data, file.place), file.place)
    with open_zip(data, file.place) as archive:
        if "content.xml" in archive.namelist():
            return _within_limits(ods_rows(io.BytesIO(archive.read("content.xml")), file.place), file.place)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles and extensions, which are not read.
        return _xlsx_grids(data, file.place)


def _within_limits(rows: _Rows, file: str) -> dict[str, list[list[Any]]]:
    grids: dict[str, list[list[Any]]] = {}
    cell_count = 0
    for title, row in rows:
        grid = grids.setdefault(title, [])
        grid.append(row)
        cell_count += len(row) or 1  # A blank row takes room too.
        place = f"{file}, sheet {title}"
        limits.WORKBOOK_CELLS.check(cell_count, place, len(grid))
        limits.ROWS.check(len(grid), place)
    return grids


def _sheet(grid: list[list[object]], file: str) -> Sheet:
    from openpyxl.utils import get_column_letter

    problems = []
    fix = "Open and save the workbook in a spreadsheet program, or write the value"
    for number, row in enumerate(grid, 1):
        while NO_SAVED_VALUE in row:
            at = row.index(NO_SAVED_VALUE)
            problems.append(Problem("The formula has no saved value", fix, file, number, get_column_letter(at + 1)))
            row[at] = None
    return Sheet(file, grid, tuple(problems))


def _xlsx_grids(data: bytes, file: str) -> dict[str, list[list[object]]]:
    cells = _within_limits(_xlsx_rows(data, saved_values=False), file)
    has_formulas = any(cell.data_type == "f" for rows in cells.values() for row in rows for cell in row)
    saved = _within_limits(_xlsx_rows(data, saved_values=True), file) if has_formulas else cells
    return {
        title: [list(map(_xlsx_value, row, saved_row)) for row, saved_row in zip(rows, saved[title], strict=True)]
        for title, rows in cells.items()
    }


def _xlsx_value(cell: Any, saved: Any) -> object:
    is_uncalculated = cell.data_type == "f" and saved.value is None and saved.data_type != "str"
    return NO_SAVED_VALUE if is_uncalculated else saved.value


def _xlsx_rows(data: bytes, *, saved_values: bool) -> Iterator[tuple[str, list[Any]]]:
    from openpyxl import load_workbook

    sheets: list[Any] = load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs declare a smaller range than they fill.
        rows = sheet.iter_rows()
        yield sheet.title, list(next(rows, ()))  # A blank sheet is listed too.
        yield from ((sheet.title, list(row)) for row in rows)


def _xls_rows(data: bytes, file: str) -> Iterator[tuple[str, list[object]]]:
    """The values that the same workbook would give as .xlsx."""
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    xlrd = import_extra("xlrd", "xls", file)
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        encoding_override=stated().encoding,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    # Only its format tells a duration, such as [h]:mm, from a date.
    formats = [book.format_map.get(style.format_key) for style in book.xf_list]
    durations = {at for at, each in enumerate(formats) if each and is_timedelta_format(each.format_str)}

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell.value or None
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index not in durations:
            return int(cell.value) if float(cell.value).is_integer() else cell.value
        try:
            return from_excel(cell.value, MAC_EPOCH if book.datemode else WINDOWS_EPOCH, cell.xf_index in durations)
        except (OverflowError, ValueError):
            return "#VALUE!"

    for sheet in book:
        yield from ((sheet.name, list(map(value, row))) for row in sheet.get_rows())
        book.unload_sheet(sheet.name)
