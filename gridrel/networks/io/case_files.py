"""A case as a folder of tables, which may be zipped, or as a workbook."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.archives import TABLE_ENDINGS, TEXT_ENDINGS, WORKBOOK_ENDINGS, StoredFile, stored_file, zip_members
from gridrel.base.io.cells import Columns
from gridrel.base.io.files import write_together
from gridrel.base.io.tables import Known, RawTable, from_records, from_sheet, plain_name, read_table, to_csv, unreadable
from gridrel.base.io.workbooks import Sheet, read_sheets, to_workbook, with_percent_signs
from gridrel.networks.about import ABOUT_COLUMNS, about_rows, read_about
from gridrel.networks.io.other_uses import NO_STORES, STORES_FIX, lists_stores, set_aside
from gridrel.networks.io.sheets.case import JOINED_TABLES, restate_sheets
from gridrel.networks.io.sheets.sheet import TypedSheet
from gridrel.networks.io.sheets.vocabulary import bare_title, is_heading, quantity_of, subject_of, text_column
from gridrel.networks.network import Network
from gridrel.networks.schema import RELIABILITY, REQUIRED_TABLES, SCHEMA, TREE, required_columns
from gridrel.networks.validation.headings import resembled

_Reader = Callable[[Known], RawTable]
_Entry = tuple[str, str, _Reader]  # The title of a sheet or file, its place, and how to read it.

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
    """The case in a folder with a file for each table. It takes the folder's name."""
    return _read_files([stored_file(path) for path in _files(folder)], str(folder), folder.resolve().name)


def read_zip(archive: StoredFile) -> Network:
    """The case in a .zip file that holds its tables, its folder or its workbook."""
    members = zip_members(archive)
    folders = sorted({member.name.parent for member in members if _table_in(member) in REQUIRED_TABLES})
    workbooks = [member for member in members if member.ending in WORKBOOK_ENDINGS]
    if len(folders) == 1:
        files = [member for member in members if member.name.parent == folders[0]]
        network = _read_files(files, archive.place, folders[0].name or archive.name.stem)
    elif not folders and len(workbooks) == 1:
        network = read_workbook(workbooks[0])
    else:
        cases = [str(folder) for folder in folders] or [str(workbook.name) for workbook in workbooks]
        message = f"The archive holds several cases ({some(cases)})" if cases else "There are no case tables here"
        raise InputError(Problem(message, "Pack one case folder or one workbook, or unpack it", archive.place))
    if network._component_cells(TREE):
        message = "The case names fault tree files, which are not read from an archive"
        raise InputError(Problem(message, "Unpack it", archive.place, None, TREE))
    return network


def read_workbook(file: StoredFile) -> Network:
    """The case in a workbook with a sheet for each table. It takes the file's name."""
    sheets = read_sheets(file)
    if "bus" in sheets and not sheets.keys().isdisjoint(("parameters", "dtypes")):
        fix = "If you trust it, open it with pandapower.from_excel and write it with pandapower.to_json"
        raise InputError(Problem("pandapower's Excel export is not read", fix, file.place))
    spelling = "a sheet named {}"
    try:
        return _read_case(file.place, file.name.stem, _sheet_entries(sheets), spelling)
    except InputError:  # A case that is valid as it stands is never read in another way.
        shown = with_percent_signs(file, sheets)
    entries = _sheet_entries(shown or sheets)
    return _read_as_typed(file.place, file.name.stem, entries, spelling, percent_shown=shown is not None)


def _sheet_entries(sheets: Mapping[str, Sheet]) -> list[_Entry]:
    return [(title, sheet.file, partial(from_sheet, sheet)) for title, sheet in sheets.items()]


def write_folder(network: Network, folder: Path, *, overwrite: bool) -> None:
    """Write a case's CSV files. Files that are not case tables are left alone."""
    present = [path for path in _files(folder) if table_of(path)] if folder.is_dir() else []
    if others := [path for path in present if table_of(path) == "storage" and not _holds_stores(path)]:
        if network.storage:
            message = "This file lists no stores, but has the name of the new case's storage table"
            raise InputError(Problem(message, "Move it, or choose another folder", str(others[0])))
        present = [path for path in present if path not in others]
    earlier = [path for path in present if path.suffix.lower() in TEXT_ENDINGS]
    if earlier and not overwrite:
        message = f"The folder already holds case tables ({', '.join(path.name for path in earlier)})"
        raise InputError(Problem(message, "Choose another folder, or ask to overwrite them", str(folder)))
    tables = _stored_tables(network)
    for path in present:  # gridrel removes only the kind of file that it writes.
        if path not in earlier and table_of(path) not in tables:
            message = "This file would be read as a table of the new case"
            raise InputError(Problem(message, "Move it, or choose another folder", str(path)))
    files = {folder / f"{table}.csv": to_csv(columns) for table, columns in tables.items()}
    write_together(files)
    for path in earlier:  # A table left over from the earlier case would be read as part of this one.
        try:
            if not any(path.samefile(written) for written in files):
                path.unlink()
        except OSError as error:
            message = f"Cannot remove this table of the earlier case ({error.strerror})"
            raise InputError(Problem(message, "Remove it by hand", str(path))) from error


def _holds_stores(path: Path) -> bool:
    return lists_stores(read_table(stored_file(path), SCHEMA["storage"], sheet="storage").columns)


def workbook_bytes(network: Network) -> bytes:
    """A case as the content of an .xlsx file."""
    return to_workbook(_stored_tables(network))


def table_of(path: Path) -> str | None:
    """The case table that a file holds, going by its name."""
    return _table_in(stored_file(path))


def _table_in(file: StoredFile) -> str | None:
    table = _TABLE_NAMES.get(plain_name(_title(file)))
    is_readme = (table, file.ending) == ("about", ".txt")
    return table if file.ending in (*TABLE_ENDINGS, ".zip") and not is_readme else None


def _title(file: StoredFile) -> str:
    """'buses' for buses.csv, and for buses.csv.zip."""
    return file.name.stem.removesuffix(".csv") if file.ending == ".zip" else file.name.stem


def _is_plain_text(file: StoredFile) -> bool:
    return file.ending in TEXT_ENDINGS and not file.place.lower().endswith(".gz")


def _read_files(files: list[StoredFile], place: str, name: str) -> Network:
    """A plain text file comes before one in another format, which is often the workbook that it was saved from."""
    text_files = {_table_in(file): file.name.name for file in files if _is_plain_text(file)}
    entries: list[_Entry] = []
    warnings = []
    for file in files:
        table = _table_in(file)
        meant = table or resembled(file.name.name.partition(".")[0], _TABLE_ALIASES)
        if meant and meant in text_files and not _is_plain_text(file):
            if table:
                message = f"This file was not read, as {text_files[table]} holds the {table}"
                warnings.append(str(Problem(message, "Keep the one that is up to date", file.place)))
        elif file.ending in (".csv", ".tsv") or (meant and file.ending in (*TABLE_ENDINGS, ".zip")):
            entries.append((_title(file), file.place, partial(read_table, file, sheet=meant or "")))
        elif meant and not file.ending:
            problem = Problem("The file's name has no ending", f"Save it as {meant}.csv", file.place)
            entries.append((meant, file.place, partial(_refuse, problem)))
    try:
        return _read_case(place, name, entries, "{}.csv", warnings)
    except InputError:  # A case that is valid as it stands is never read in another way.
        titles = {plain_name(title) for title, _, _ in entries}
    for file in files:
        if file.ending in TABLE_ENDINGS and subject_of(_title(file)) and plain_name(_title(file)) not in titles:
            entries.append((_title(file), file.place, partial(read_table, file)))
    return _read_as_typed(place, name, entries, "{}.csv", warnings)


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.is_dir() and path.name[0] not in ".~")
    except OSError as error:
        message = f"Cannot read the folder ({error.strerror})"
        raise InputError(Problem(message, "Check its permissions", str(folder))) from error


def _refuse(problem: Problem, _known: Known) -> RawTable:
    return unreadable(problem)


def _read_as_typed(
    place: str,
    name: str,
    entries: list[_Entry],
    spelling: str,
    earlier_warnings: Collection[str] = (),
    *,
    percent_shown: bool = False,
) -> Network:
    """Read the usual names of sheets, headings and units, and say in the notes what was read as what."""
    sheets: list[TypedSheet] = []
    others: list[_Entry] = []
    warnings = list(earlier_warnings)
    # A sheet with the format's own name comes first, and of two copies the text file.
    for entry in sorted(entries, key=lambda e: (plain_name(e[0]) not in _TABLE_NAMES, not e[1].endswith(TEXT_ENDINGS))):
        title, file, read = entry
        subject = subject_of(title)
        rivals = [sheet for sheet in sheets if subject and sheet.table == subject.table]
        is_copy = any(plain_name(sheet.title) == plain_name(title) for sheet in rivals)
        is_other_level = all(bare_title(sheet.title) == bare_title(title) for sheet in rivals)  # MV loads, LV loads
        if subject is None or is_copy or not (subject.table in JOINED_TABLES or is_other_level):
            others.append(entry)
        elif subject.table == "profile":
            others.append(("profile", file, read))
        else:
            raw = read(partial(is_heading, table=subject.table))
            # 'Units' may list units of measure, and 'Sources' the literature.
            has_bus = any(text_column(heading, subject.table) == "bus" for heading in raw.columns)
            if subject.table == "generators" and plain_name(title) in ("units", "sources") and not has_bus:
                warnings.append(str(Problem("This names no buses and was not read", "", file)))
            elif subject.table == "storage" and not (has_bus and _has_power_and_energy(raw)):
                others.append(entry)
            elif raw.readable and raw.columns:
                sheets.append(TypedSheet(title, subject, raw))
            else:
                others.append((subject.table, file, read) if not raw.readable else entry)
    elsewhere = {table for title, _, _ in others if (table := _misnamed_table(title))}
    case = restate_sheets(sheets, place, elsewhere, percent_shown=percent_shown)
    restated: list[_Entry] = [(table, raw.file, partial(_as_read, raw)) for table, raw in case.tables.items()]
    try:
        return _read_case(place, name, restated + others, spelling, warnings, case.notes)
    except InputError as error:
        raise InputError(*dict.fromkeys(map(case.as_typed, error.problems))) from None


def _has_power_and_energy(table: RawTable) -> bool:
    found = {quantity.column for heading in table.columns if (quantity := quantity_of(heading, "storage"))}
    return found >= {"power_mw", "energy_mwh"}


def _as_read(table: RawTable, _known: Known) -> RawTable:
    return table


def _read_case(
    place: str,
    name: str,
    entries: list[_Entry],
    spelling: str,
    earlier_warnings: Collection[str] = (),
    notes: Collection[str] = (),
) -> Network:
    """Match files or sheets (title, place, reader) to tables. `spelling` words a table's proper name."""
    tables: dict[str, RawTable] = {}
    problems, warnings = [], list(earlier_warnings)
    for title, file, read in sorted(entries, key=lambda entry: plain_name(entry[0]) not in _TABLE_NAMES):
        table = _TABLE_NAMES.get(plain_name(title))
        if table in tables:
            problems.append(Problem(f"{tables[table].file} holds the {table} too", "Keep one of them", file))
        elif table is not None:
            tables[table] = read(_COLUMNS[table])
        elif (meant := _misnamed_table(title)) is not None and meant not in tables:
            problems.append(Problem("No table has this name", _renaming(file, spelling.format(meant)), file))
            tables[meant] = read(_COLUMNS[meant])
        elif plain_name(title) == RELIABILITY:
            warnings.append(str(Problem("This is not part of the case", "It counts only with --reliability", file)))
        else:
            fix = f"Move any rows that belong to the case into {spelling.format(meant)}" if meant else ""
            warnings.append(str(Problem("This is not a table of the case format and was not read", fix, file)))
    if (stores := tables.get("storage")) and not lists_stores(stores.columns):
        reasons = "".join(f". {problem.message}" for problem in stores.problems[:1] if not stores.readable)
        warnings.append(str(Problem(NO_STORES + reasons, STORES_FIX, tables.pop("storage").file)))
    for table, content in tables.items():
        if content.readable and not content.columns:
            warnings.append(str(Problem(f"The {table} table is blank, without even a header", "", content.file)))
    # First, as a later version of the format may have other tables.
    about_table = tables.pop("about", RawTable("about"))
    about, doubts = read_about(about_table)
    warnings += about_table.warnings
    if tables.keys().isdisjoint(SCHEMA):
        fix = f"A case needs {', '.join(map(spelling.format, REQUIRED_TABLES))}"
        raise InputError(Problem("There are no case tables here", fix, place))
    for table in REQUIRED_TABLES:
        if table not in tables:
            fix = f"Add {spelling.format(table)} with the columns {', '.join(required_columns(table))}"
            tables[table] = unreadable(Problem(f"The {table} table is missing", fix, place))
    # Findings about the case as a whole are attached to its first table, to be reported with all the others.
    tables["buses"] = tables["buses"].with_findings(problems, [*warnings, *map(str, doubts)])
    arguments: dict[str, Any] = {**about, **set_aside(tables)}
    arguments["notes"] = (*arguments.get("notes", ()), *notes)
    return Network(name=name, **arguments)


def _renaming(file: str, proper_name: str) -> str:
    """A file in another format does not become a CSV file by its name."""
    if proper_name.endswith(".csv") and not file.lower().endswith(TEXT_ENDINGS):
        return f"Rename it to {proper_name.removesuffix('.csv')}, and keep its ending"
    return f"Rename it to {proper_name}"


def _misnamed_table(title: str) -> str | None:
    first_word = title.replace(".", " ").replace("(", " ").partition(" ")[0]
    return resembled(title, _TABLE_ALIASES) or resembled(first_word, dict.fromkeys(_TABLE_ALIASES, ()))


def _stored_tables(network: Network) -> Mapping[str, Columns]:
    tables: dict[str, Columns] = {
        table: network.columns(table) for table in SCHEMA if table in REQUIRED_TABLES or getattr(network, table)
    }
    tables["about"] = from_records(about_rows(network), "about").columns
    return tables
