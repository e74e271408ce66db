"""From paths and DataFrames to tables."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from gridrel.base.errors import InputError, Problem, some, suggest
from gridrel.base.io.archives import WORKBOOK_ENDINGS, StoredFile, table_file
from gridrel.base.io.tables import RawTable, from_frame, from_sheet, plain_name, read_table
from gridrel.base.io.workbooks import read_sheets
from gridrel.studies.outages.files.columns.headings import meanings
from gridrel.studies.outages.files.reading import INTERRUPTED, LOG, OPERATIONS, ReadOptions

TableInput = str | PathLike[str] | pd.DataFrame

_OTHER_FORMATS = (".xlsb", ".json", ".geojson", ".xml", ".pdf", ".tar", ".tgz", ".7z", ".bz2", ".xz")
_REQUIRED_FIELDS = {
    LOG: ({"start"}, {"end", "duration"}, {"customers", "customer"}),
    OPERATIONS: ({"start"}, {"operations", "device"}),
    INTERRUPTED: ({"start"}, {"customer", "name"}),
}


def open_tables(data: TableInput | Sequence[TableInput], role: str, reading: ReadOptions) -> list[RawTable]:
    """The readable tables that play one role, such as the log's files for several years."""
    given = {plain_name(part) for heading in reading.columns.values() for part in (heading or "").split("+")} - {""}

    def known(heading: str) -> bool:
        return plain_name(heading) in given or bool(meanings(heading))

    parts = list(data) if isinstance(data, list | tuple) else [data]
    tables = []
    for number, part in enumerate(parts, 1):
        if isinstance(part, pd.DataFrame):
            tables.append(from_frame(part, role if len(parts) == 1 else f"{role} {number}"))
        elif not isinstance(part, str | PathLike):
            raise InputError(Problem(f"A {type(part).__name__} is not a table", "Give a path or a DataFrame", role))
        elif (file := table_file(Path(part))).ending in WORKBOOK_ENDINGS:
            tables += _sheets(file, role, reading.sheets if role == LOG else (), known)
        elif file.ending in _OTHER_FORMATS:
            raise InputError(Problem("This kind of file is not read", "Save it as CSV or .xlsx", file.place))
        else:
            tables.append(read_table(file, known))
    if not tables:
        raise InputError(Problem(f"No {role} table was given", "Give a path or a DataFrame"))
    for table in tables:
        if not table.readable:
            raise InputError(*table.problems)
    return tables


def _sheets(file: StoredFile, role: str, wanted: Sequence[str], known: Callable[[str], bool]) -> list[RawTable]:
    sheets = read_sheets(file)
    for title in wanted:
        if title not in sheets:
            raise InputError(Problem(f"There is no sheet '{title}'", suggest(title, sheets), file.place))
    tables = {title: from_sheet(sheet, known) for title, sheet in sheets.items() if title in wanted or not wanted}
    filled = {title: table for title, table in tables.items() if table.places}
    if wanted or len(filled) <= 1:
        return list(filled.values()) or list(tables.values())[:1]
    needs = _REQUIRED_FIELDS.get(role, ({"served", "customers"}, {"circuit", "device", "name"}))
    fitting = [
        title
        for title, table in filled.items()
        if all(any(need & meanings(heading).keys() for heading in table.columns) for need in needs)
    ]
    if len(fitting) != 1:
        fix = "Choose with --sheet, which may be repeated" if role == LOG else "Save that sheet as a file of its own"
        raise InputError(Problem(f"Any of the sheets {some(fitting or filled)} could be meant", fix, file.place))
    others = Problem(f"Only the sheet {fitting[0]} was read, of {some(filled)}", "", file.place)
    return [filled[fitting[0]].with_findings((), [str(others)])]
