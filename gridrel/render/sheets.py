"""Tables of results as CSV files and one workbook, in which no name can become a formula."""

from collections.abc import Mapping

import pandas as pd

from gridrel.base.io.cells import Cell, to_cell
from gridrel.base.io.tables import Columns, to_csv
from gridrel.base.io.workbooks import to_workbook
from gridrel.base.words import printable
from gridrel.render.table import Table

WORKBOOK = "tables.xlsx"
FORMULA_STARTS = ("=", "+", "-", "@")
EXCEL_ROWS = 1_048_575


def table_files(tables: Mapping[str, Table | pd.DataFrame]) -> dict[str, str | bytes]:
    """Each file's content by its path in a report."""
    sheets = {name: _columns(table) for name, table in tables.items()}
    files: dict[str, str | bytes] = {csv_path(name): to_csv(_without_formulas(sheet)) for name, sheet in sheets.items()}
    return {
        WORKBOOK: to_workbook(dict(part for name, sheet in sheets.items() for part in _parts(name, sheet))),
        **files,
    }


def csv_path(table: str) -> str:
    return f"tables/{table}.csv"


def _columns(table: Table | pd.DataFrame) -> Columns:
    if isinstance(table, Table):
        records = table.records()
        return {column.key: [_cell(record[column.key]) for record in records] for column in table.columns}
    return {str(name): [_cell(value) for value in table[name].tolist()] for name in table}


def _cell(value: object) -> Cell:
    cell = " | ".join(value) if isinstance(value, tuple) else to_cell(value)
    return printable(cell) if isinstance(cell, str) else cell


def _without_formulas(columns: Columns) -> Columns:
    """CSV has no types, so a spreadsheet takes text for text only behind an apostrophe."""
    return {
        name: [f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell for cell in cells]
        for name, cells in columns.items()
    }


def _parts(name: str, columns: Columns) -> list[tuple[str, Columns]]:
    starts = range(0, max([1, *map(len, columns.values())]), EXCEL_ROWS)
    return [
        (
            name if number == 1 else f"{name} {number}",
            {key: cells[at : at + EXCEL_ROWS] for key, cells in columns.items()},
        )
        for number, at in enumerate(starts, 1)
    ]
