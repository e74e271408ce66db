"""Excel workbooks as grids of cells."""

import io
import math
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gridrel.base import limits
from gridrel.base.cells import Cell, as_text
from gridrel.base.errors import InputError, Problem
from gridrel.base.files import read_bytes
from gridrel.base.tables import Columns


class Sheet(NamedTuple):
    """The values of a sheet, row by row, and the cells that have none yet."""

    file: str
    grid: list[list[object]]
    problems: tuple[Problem, ...]


def read_sheets(path: Path) -> dict[str, Sheet]:
    """Every sheet by its title. A formula gives the value that was saved with it."""
    data = read_bytes(path)
    cells = _cells(data, path, values=False)
    has_formulas = any(cell.data_type == "f" for rows in cells.values() for row in rows for cell in row)
    values = _cells(data, path, values=True) if has_formulas else cells
    sheets = {}
    for title, rows in cells.items():
        file = f"{path}, sheet {title}"
        fix = "Open and save the workbook in a spreadsheet program, or write the value"
        problems = tuple(
            Problem("The formula has no saved value", fix, file, cell.row, cell.column_letter)
            for row, saved_row in zip(rows, values[title], strict=True)
            for cell, saved in zip(row, saved_row, strict=True)
            if cell.data_type == "f" and saved.value is None and saved.data_type != "str"
        )
        sheets[title] = Sheet(file, [[cell.value for cell in row] for row in values[title]], problems)
    return sheets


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


def _cells(data: bytes, path: Path, *, values: bool) -> dict[str, list[tuple[Any, ...]]]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:  # zipfile unpacks no more than an entry declares.
            limits.UNPACKED_BYTES.check(sum(entry.file_size for entry in archive.infolist()), str(path))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, which are not read.
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=values)
            sheets: list[Any] = book.worksheets
            cells: dict[str, list[tuple[Any, ...]]] = {}
            count = 0
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs declare a smaller range than they fill.
                cells[sheet.title] = rows = []
                file = f"{path}, sheet {sheet.title}"
                for row in sheet.iter_rows():
                    rows.append(row)
                    count += len(row)
                    limits.WORKBOOK_CELLS.check(count, file, len(rows))
                    limits.ROWS.check(len(rows), file)
            return cells
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file fails in zipfile, the XML parser or openpyxl, in many ways.
        fix = "Save it as an Excel workbook (.xlsx) without a password"
        raise InputError(Problem("The file is not a readable workbook", fix, str(path))) from error
