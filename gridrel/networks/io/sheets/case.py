"""From the sheets as they were typed to the tables of a case: names, references and joined sheets."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gridrel.base.errors import Problem
from gridrel.base.io.cells import Cell, as_text
from gridrel.base.io.tables import RawTable, plain_name
from gridrel.base.words import listed
from gridrel.networks.io.sheets.figures import Figures
from gridrel.networks.io.sheets.sheet import TypedSheet, leave_out_footer, leave_out_of_service, read_row_of_units
from gridrel.networks.io.sheets.vocabulary import INFEED, Subject, kind_of, quantity_of, text_column
from gridrel.networks.names import unused_name
from gridrel.networks.schema import MEMBER_SEPARATOR, OUTAGE_COLUMNS, SCHEMA, required_columns
from gridrel.networks.validation.headings import is_own_column, known_column, likeness
from gridrel.networks.validation.units import conversions, split_heading

JOINED_TABLES = ("branches", "generators", "switches")  # These may be spread over several sheets.
_ENDS = ("from_bus", "to_bus")
_NOUNS = {
    "branches": "branch",
    "generators": "unit",
    "switches": "switch",
    "common_modes": "common mode",
    "storage": "store",
}


class Restated(NamedTuple):
    """The tables of a case, what was read as what, and the sheets that they came from."""

    tables: dict[str, RawTable]
    notes: list[str]
    sheets: list[TypedSheet]

    def as_typed(self, problem: Problem) -> Problem:
        """A fault in the tables, placed by the sheet, row and heading under which it was typed."""
        title, _, row = str(problem.row).rpartition(" row ")
        for sheet in self.sheets:
            if problem.file == self.tables[sheet.table].file and title == sheet.title and row.isdigit():
                if problem.column in required_columns(sheet.table) and problem.column not in sheet.columns:
                    fix = f"Add it: {sheet.table} need the columns {', '.join(required_columns(sheet.table))}"
                    return Problem("The column is missing", fix, sheet.raw.file, sheet.raw.header_row, problem.column)
                problem = replace(problem, file=sheet.raw.file, row=int(row))
            if problem.file == sheet.raw.file and problem.column in sheet.headings:
                return replace(problem, column=sheet.headings[problem.column])
        return problem


def restate_sheets(
    sheets: list[TypedSheet], place: str, elsewhere: Collection[str], *, percent_shown: bool
) -> Restated:
    """Restate the sheets of the workbook or folder at `place`. Faults travel with the tables.

    `elsewhere` has the tables that a misnamed or unreadable sheet holds, so that they are not made up.
    """
    for sheet in sheets:
        read_row_of_units(sheet)
        _read_references(sheet)
    for sheet in _of(sheets, "branches"):  # First, so that their totals are not taken for buses.
        leave_out_footer(sheet, ())
    ends = _cells(sheets, *_ENDS)
    referred = {"buses": _cells(sheets, "bus", *_ENDS), "branches": _cells(sheets, "branch")}
    for sheet in sheets:
        leave_out_footer(sheet, ends)
        _read_names(sheet, referred.get(sheet.table, ()))
    if not _of(sheets, "loads") and "loads" not in elsewhere:
        sheets = sheets + [loads for buses in _of(sheets, "buses") if (loads := _loads_on(buses))]
    if not _of(sheets, "buses") and "buses" not in elsewhere and ends:
        buses = _buses_from(ends, place)
        if not any(sheet.readings for sheet in sheets):  # Whoever knows the format may have mislaid the table.
            message = "The buses table is missing, so no bus ever fails"
            buses.warnings.append(str(Problem(message, "Add it if buses have outage data", place)))
        sheets = [*sheets, buses]
    out_of_service: dict[str, set[str]] = {table: set() for table in SCHEMA}
    uses_kw = any(split_heading(name).unit in ("kw", "kva") for sheet in sheets for name in sheet.columns)
    for sheet in sheets:
        out_of_service[sheet.table] |= leave_out_of_service(sheet)
    _leave_out_dependants(sheets, out_of_service)
    peak_mw = 0.0
    for sheet in sorted(sheets, key=lambda sheet: sheet.table != "loads"):
        figures = Figures(sheet, percent_shown=percent_shown, case_uses_kw=uses_kw, peak_mw=peak_mw)
        figures.read()
        peak_mw += sum(peak or 0 for peak in figures.done.get("peak_mw", ()))
        _read_kinds(sheet)
    _tell_numbers_apart(sheets)
    _name_the_nameless(sheets)

    tables = {table: _joined(parts, place) for table in SCHEMA if (parts := _of(sheets, table))}
    return Restated(tables, [note for sheet in sheets for note in _account(sheet)], sheets)


def _of(sheets: Iterable[TypedSheet], *tables: str) -> list[TypedSheet]:
    return [sheet for sheet in sheets if sheet.table in tables]


def _cells(sheets: Iterable[TypedSheet], *columns: str) -> dict[str, None]:
    """The different texts in these columns of the sheets to which they belong, in the order of the rows."""
    return dict.fromkeys(
        text
        for sheet in sheets
        for row in zip(*(sheet.texts(column) for column in columns if column in SCHEMA[sheet.table]), strict=True)
        for text in row
        if text
    )


def _loads_on(buses: TypedSheet) -> TypedSheet | None:
    """Move the buses' columns of load and customers, if they have any, to a sheet of loads."""
    moved = {name: quantity.column for name in buses.columns if (quantity := quantity_of(name, "loads"))}
    peaks = [plain_name(name) for name, column in moved.items() if column == "peak_mw"]
    if "name" not in buses.columns or not any(re.search("load|demand|peak|^pd", name) for name in peaks):
        return None
    loads = TypedSheet(buses.title, Subject("loads"), replace(buses.raw, problems=(), warnings=()))
    loads.places = list(buses.places)
    loads.columns = {"bus": buses.columns["name"]} | {name: buses.columns.pop(name) for name in moved}
    cells = zip(*map(loads.texts, moved), strict=True)
    loads.drop([row for row, texts in enumerate(cells) if not "".join(texts).strip("0.,-")])
    return loads


def _read_references(sheet: TypedSheet) -> None:
    """Read the columns without a unit, apart from the name. Rivals for a column are left to be pointed out."""
    found = {heading: text_column(heading, sheet.table) for heading in sheet.columns}
    by_plain_name = {plain_name(heading): heading for heading in sheet.columns}
    for first, second in (("bus0", "bus1"), ("bus1", "bus2"), ("node1", "node2"), ("source", "target")):
        if sheet.table == "branches" and {first, second} <= by_plain_name.keys() and "from_bus" not in found.values():
            found |= {by_plain_name[first]: "from_bus", by_plain_name[second]: "to_bus"}
    for column in dict.fromkeys(found.values()):
        rivals = [heading for heading in found if found[heading] == column]
        rivals = [heading for heading in rivals if known_column(heading, sheet.table)] or rivals
        if column and column != "name" and len(rivals) == 1 and not SCHEMA[sheet.table][column].numeric:
            is_text = SCHEMA[sheet.table][column].type == "text"
            sheet.read_as(rivals[0], column, [text or None for text in sheet.texts(rivals[0])] if is_text else None)
        elif column in ("x", "y") and len(rivals) == 1 and column not in by_plain_name:
            sheet.read_as(rivals[0], column)


def _read_names(sheet: TypedSheet, referred: Collection[str]) -> None:
    """Of 'Bus ID' and 'Name', the column of names is the one to which the other sheets refer."""

    def fitness(heading: str) -> tuple[int, bool, bool]:
        names = set(sheet.texts(heading)) - {""}
        return len(names.intersection(referred)), len(names) == len(sheet.places), plain_name(heading) == "name"

    candidates = [heading for heading in sheet.columns if text_column(heading, sheet.table) == "name"]
    if sheet.table == "loads":  # 'Load' heads either names or figures.
        candidates += [
            heading
            for heading in sheet.columns
            if plain_name(heading) == "load" and all(text[:1].isalpha() for text in sheet.texts(heading))
        ]
    if sheet.table == "generators":  # 'Unit' may hold MW or kW.
        candidates = [name for name in candidates if not {"mw", "kw"} & set(map(plain_name, sheet.texts(name)))]
    if not candidates:
        return
    chosen = max(candidates, key=fitness)
    for heading in candidates:
        if heading != chosen:
            sheet.keep_as_note(heading)
    sheet.read_as(chosen, "name", [text or None for text in sheet.texts(chosen)])


def _read_kinds(sheet: TypedSheet) -> None:
    """A row's kind comes from its own cell, and otherwise from the name of its sheet."""
    size = len(sheet.places)
    if sheet.table == "generators":
        has_capacity = any(
            split_heading(name).unit in conversions("capacity_mw")
            or ((alike := likeness(name, sheet.table)) is not None and alike.column == "capacity_mw")
            for name in sheet.columns
        )
        if sheet.kind == INFEED and not has_capacity:
            sheet.columns["capacity_mw"] = [float("inf")] * size
            sheet.notes.append(f"{sheet.title}: there is no capacity, so each row is a grid infeed without a limit.")
        return
    if sheet.table == "branches" and "kind" not in sheet.columns:
        for heading in sheet.columns:
            labels = set(sheet.texts(heading)) - {""}
            is_type = plain_name(heading) in ("type", "branchtype", "linetype", "construction")
            if is_type and labels and all(kind_of(label, "branches") for label in labels):
                sheet.read_as(heading, "kind")
                break
    if sheet.kind or "kind" in sheet.columns:
        sheet.columns["kind"] = [
            kind_of(label, sheet.table) or label or sheet.kind or None for label in sheet.texts("kind")
        ]


def _leave_out_dependants(sheets: list[TypedSheet], gone: dict[str, set[str]]) -> None:
    """What stands on a bus or branch that is out of service goes with it."""
    for table in ("branches", "generators", "loads", "switches", "storage"):
        for sheet in _of(sheets, table):
            for column, spec in SCHEMA[table].items():
                if spec.refers_to:
                    missing = gone[spec.refers_to] - _cells(_of(sheets, spec.refers_to), "name").keys() - {""}
                    rows = [row for row, text in enumerate(sheet.texts(column)) if text in missing]
                    names = sheet.texts("name")
                    gone[table].update(names[row] for row in rows)
                    sheet.leave_out(rows, f"as its {column} is not in service")
    parts = ("buses", "branches", "generators")
    missing = set().union(*(gone[table] for table in parts)) - _cells(_of(sheets, *parts), "name").keys() - {""}
    for sheet in _of(sheets, "common_modes"):
        if missing and "members" in sheet.columns:
            groups = [[name.strip() for name in text.split(MEMBER_SEPARATOR)] for text in sheet.texts("members")]
            sheet.leave_out(
                [row for row, group in enumerate(groups) if set(group) <= missing], "as no member is in service"
            )
            left = [[name for name in group if name not in missing] for group in groups]
            sheet.columns["members"] = [MEMBER_SEPARATOR.join(group) or None for group in left if group]


def _buses_from(ends: Collection[str], place: str) -> TypedSheet:
    """Only branches make buses, so that a mistyped bus of a load or unit is still found."""
    raw = RawTable(place, {"name": list(ends)}, [f"bus {name}" for name in ends])
    sheet = TypedSheet("buses", Subject("buses"), raw)
    sheet.notes.append(
        f"There is no table of buses, so the {len(ends):,} ends of branches are the buses, and never fail."
    )
    return sheet


def _noun(sheet: TypedSheet) -> str:
    return sheet.kind or _NOUNS[sheet.table]


def _tell_numbers_apart(sheets: list[TypedSheet]) -> None:
    """Sheets that each count from 1 get names such as 'line 1', since buses, branches and units share theirs."""
    members = {name.strip() for text in _cells(sheets, "members") for name in text.split(MEMBER_SEPARATOR)}
    new_names: dict[str, list[str]] = {}
    for group in (_of(sheets, "buses", "branches", "generators"), _of(sheets, "switches")):
        uses = Counter(name for sheet in group for name in set(sheet.texts("name")))
        for sheet in _of(group, *JOINED_TABLES):
            names = sheet.texts("name")
            clashes = any(
                uses[name] > 1 and (name.isdigit() or name == bus) and name
                for name, bus in zip(names, sheet.texts("bus"), strict=True)
            )
            renames = clashes and members.isdisjoint(names)  # A member '1' would silently become the bus.
            renamed = [f"{_noun(sheet)} {name}" if name and renames else name for name in names]
            if renames:
                sheet.columns["name"] = [name or None for name in renamed]
                sheet.notes.append(
                    f"{sheet.title}: another table uses the same names, so '{names[0]}' is '{renamed[0]}', and so on."
                )
            if sheet.table == "branches":
                for old, new in zip(names, renamed, strict=True):
                    new_names.setdefault(old, []).append(new)
    for sheet in _of(sheets, "switches"):
        if "branch" in sheet.columns:  # A number that two sheets use stays, and is reported as no branch.
            sheet.columns["branch"] = [
                (new_names[old][0] if len(new_names.get(old, ())) == 1 else old) or None
                for old in sheet.texts("branch")
            ]


def _name_the_nameless(sheets: list[TypedSheet]) -> None:
    taken = set(_cells(sheets, "name"))
    for sheet in sheets:
        if "name" in sheet.columns or sheet.table == "buses" or not sheet.places:
            continue
        if sheet.table == "branches":
            wanted = [f"{start}-{end}" for start, end in zip(*map(sheet.texts, _ENDS), strict=True)]
        elif sheet.table == "loads":
            wanted = sheet.texts("bus")
        else:
            wanted = [f"{_noun(sheet)} {number}" for number in range(1, len(sheet.places) + 1)]
        used = set() if sheet.table == "loads" else taken
        names = [unused_name(name or "load", used, "{} ({})") for name in wanted]
        sheet.columns = {"name": names, **sheet.columns}
        sheet.notes.append(f"{sheet.title}: there are no names, so the rows are called '{names[0]}' and so on.")


def _joined(parts: Sequence[TypedSheet], place: str) -> RawTable:
    """One table from its sheets. Where there are several, each row's place names its sheet."""
    warnings = [warning for part in parts for warning in part.warnings]
    if len(parts) == 1:
        (part,) = parts
        return replace(
            part.raw, columns=part.columns, places=part.places, problems=tuple(part.problems), warnings=tuple(warnings)
        )
    file = f"{place}, {parts[0].table}"
    others_fail = any(part.columns.keys() & OUTAGE_COLUMNS for part in parts)
    problems = []
    for part in parts:
        for problem in part.problems:
            is_row = problem.file == part.raw.file and problem.row in part.places
            problems.append(replace(problem, file=file, row=f"{part.title} row {problem.row}") if is_row else problem)
        has_none = part.places and part.columns.keys().isdisjoint(OUTAGE_COLUMNS)
        if has_none and others_fail and part.table != "switches" and part.kind != INFEED:
            warnings.append(str(Problem("No outage data were read here, so these never fail", "", part.raw.file)))
    columns: dict[str, Sequence[Cell]] = {
        name: [cell for part in parts for cell in part.columns.get(name, [None] * len(part.places))]
        for name in dict.fromkeys(name for part in parts for name in part.columns)
    }
    places = [f"{part.title} row {as_text(row)}" for part in parts for row in part.places]
    return RawTable(file, columns, places, None, tuple(problems), tuple(warnings))


def _account(sheet: TypedSheet) -> list[str]:
    """What was read as what."""
    kind = f" of kind {sheet.kind}" if sheet.kind and sheet.table != "generators" else ""
    text = f"{sheet.title} is read as {sheet.table}{kind}"
    if sheet.readings:
        text += f", with {listed(sheet.readings)}"
    others = [f"'{name}'" for name in sheet.columns if name not in SCHEMA[sheet.table] and not is_own_column(name)]
    if others:
        text += f". Kept but not read, unless another note says so: {listed(others)}"
    is_plain = not sheet.readings and plain_name(sheet.title) == plain_name(sheet.table)
    return sheet.notes if is_plain else [f"{text}.", *sheet.notes]
