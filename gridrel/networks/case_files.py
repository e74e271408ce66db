"""A case as a folder of CSV files or as a workbook."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from gridrel.base.errors import InputError, Problem
from gridrel.base.files import write_together
from gridrel.base.tables import (
    Columns,
    Table,
    from_grid,
    from_records,
    plain_name,
    read_csv,
    to_csv,
    unreadable,
)
from gridrel.base.workbooks import Sheet, read_sheets, to_workbook
from gridrel.networks.about import ABOUT_COLUMNS, about_rows, read_about
from gridrel.networks.headings import resembled
from gridrel.networks.network import Network
from gridrel.networks.schema import RELIABILITY, REQUIRED_TABLES, SCHEMA, required_columns

_Reader = Callable[[Collection[str]], Table]

_TEXT_ENDINGS = (".csv", ".tsv", ".txt")
_SPREADSHEET_ENDINGS = (".xlsx", ".xls", ".ods")
_COLUMNS: dict[str, Collection[str]] = {**SCHEMA, "about": ABOUT_COLUMNS}
_TABLE_NAMES = {plain_name(table): table for table in _COLUMNS}
_TABLE_ALIASES = {
    "buses": ("bus", "nodes", "busbars"),
    "branches": ("branch", "lines", "edges", "transformers"),
    "generators": ("gen", "gens", "units", "generation", "sources"),
    "loads": ("load", "demand", "load_points"),
    "switches": ("switch", "breakers"),
    "common_modes": ("common_cause", "common_mode_failures", "ccf"),
    "profile": ("load_profile", "load_curve"),
}


def read_folder(folder: Path) -> Network:
    """The case in a folder of CSV files. It takes the folder's name."""
    entries: list[tuple[str, str, _Reader]] = []
    for path in _files(folder):
        stem = path.name.partition(".")[0]
        if path.suffix.lower() in _TEXT_ENDINGS:
            if path.suffix.lower() != ".txt" or table_of(path) or resembled(stem, _TABLE_ALIASES):
                entries.append((path.stem, str(path), partial(read_csv, path)))
        elif (
            path.suffix.lower() in ("", *_SPREADSHEET_ENDINGS)
            and (table := resembled(stem, _TABLE_ALIASES))
            and not (folder / f"{table}.csv").exists()
        ):
            problem = Problem("A case folder holds CSV files only", f"Save it as {table}.csv", str(path))
            entries.append((table, str(path), partial(_refuse, problem)))
    return _read_case(folder, folder.resolve().name, entries, "{}.csv")


def read_workbook(path: Path) -> Network:
    """The case in a workbook with a sheet for each table. It takes the file's name."""
    sheets = read_sheets(path)
    if "bus" in sheets and not sheets.keys().isdisjoint(("parameters", "dtypes")):
        fix = "If you trust it, open it with pandapower.from_excel and write it with pandapower.to_json"
        raise InputError(Problem("pandapower's Excel export is not read", fix, str(path)))
    entries = [(title, sheet.file, partial(_read_sheet, sheet)) for title, sheet in sheets.items()]
    return _read_case(path, path.stem, list(entries), "a sheet named {}")


def write_folder(network: Network, folder: Path, *, overwrite: bool) -> None:
    """Write a case's CSV files. Files that are not case tables are left alone."""
    earlier = [path for path in _files(folder) if table_of(path)] if folder.is_dir() else []
    if earlier and not overwrite:
        message = f"The folder already holds case tables ({', '.join(path.name for path in earlier)})"
        raise InputError(Problem(message, "Choose another folder, or ask to overwrite them", str(folder)))
    files = {folder / f"{table}.csv": to_csv(columns) for table, columns in _stored_tables(network).items()}
    write_together(files)
    for path in earlier:  # A table left over from the earlier case would be read as part of this one.
        try:
            if not any(path.samefile(written) for written in files):
                path.unlink()
        except OSError as error:
            message = f"Cannot remove this table of the earlier case ({error.strerror})"
            raise InputError(Problem(message, "Remove it by hand", str(path))) from error


def workbook_bytes(network: Network) -> bytes:
    """A case as the content of an .xlsx file."""
    return to_workbook(_stored_tables(network))


def table_of(path: Path) -> str | None:
    """The case table that a file holds, going by its name."""
    table, ending = _TABLE_NAMES.get(plain_name(path.stem)), path.suffix.lower()
    is_readme = (table, ending) == ("about", ".txt")
    return table if ending in _TEXT_ENDINGS and not is_readme else None


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.is_dir() and path.name[0] not in ".~")
    except OSError as error:
        message = f"Cannot read the folder ({error.strerror})"
        raise InputError(Problem(message, "Check its permissions", str(folder))) from error


def _refuse(problem: Problem, _known: Collection[str]) -> Table:
    return unreadable(problem)


def _read_sheet(sheet: Sheet, known: Collection[str]) -> Table:
    return from_grid(sheet.grid, sheet.file, known).with_findings(sheet.problems)


def _read_case(path: Path, name: str, entries: list[tuple[str, str, _Reader]], spelling: str) -> Network:
    """Match files or sheets (title, place, reader) to tables. `spelling` words a table's proper name."""
    tables: dict[str, Table] = {}
    problems, warnings = [], []
    for title, file, read in sorted(entries, key=lambda entry: plain_name(entry[0]) not in _TABLE_NAMES):
        table = _TABLE_NAMES.get(plain_name(title))
        if table in tables:
            problems.append(Problem(f"{tables[table].file} holds the {table} too", "Keep one of them", file))
        elif table is not None:
            tables[table] = read(_COLUMNS[table])
        elif (meant := _misnamed_table(title)) is not None and meant not in tables:
            problems.append(Problem("No table has this name", f"Rename it to {spelling.format(meant)}", file))
            tables[meant] = read(_COLUMNS[meant])
        elif plain_name(title) == RELIABILITY:
            warnings.append(str(Problem("This is not part of the case", "It counts only with --reliability", file)))
        else:
            fix = f"Move any rows that belong to the case into {spelling.format(meant)}" if meant else ""
            warnings.append(str(Problem("This is not a table of the case format and was not read", fix, file)))
    for table, content in tables.items():
        if content.readable and not content.columns:
            warnings.append(str(Problem(f"The {table} table is blank, without even a header", "", content.file)))
    # First, as a later version of the format may have other tables.
    about_table = tables.pop("about", Table("about"))
    about, doubts = read_about(about_table)
    warnings += about_table.warnings
    if tables.keys().isdisjoint(SCHEMA):
        fix = f"A case needs {', '.join(map(spelling.format, REQUIRED_TABLES))}"
        raise InputError(Problem("There are no case tables here", fix, str(path)))
    for table in REQUIRED_TABLES:
        if table not in tables:
            fix = f"Add {spelling.format(table)} with the columns {', '.join(required_columns(table))}"
            tables[table] = unreadable(Problem(f"The {table} table is missing", fix, str(path)))
    # Findings about the case as a whole ride on its first table, to be reported with all the others.
    tables["buses"] = tables["buses"].with_findings(problems, [*warnings, *map(str, doubts)])
    arguments: dict[str, Any] = {**about, **tables}
    return Network(name=name, **arguments)


def _misnamed_table(title: str) -> str | None:
    first_word = title.replace(".", " ").replace("(", " ").partition(" ")[0]
    return resembled(title, _TABLE_ALIASES) or resembled(first_word, dict.fromkeys(SCHEMA, ()))


def _stored_tables(network: Network) -> Mapping[str, Columns]:
    tables: dict[str, Columns] = {
        table: network.columns(table) for table in SCHEMA if table in REQUIRED_TABLES or getattr(network, table)
    }
    tables["about"] = from_records(about_rows(network), "about").columns
    return tables
