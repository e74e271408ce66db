"""Reading a reliability table: each row selects components and gives them outage data."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem, nearest, suggest
from gridrel.base.io.archives import WORKBOOK_ENDINGS
from gridrel.base.io.tables import RawTable, from_sheet, plain_name, read_table
from gridrel.base.io.workbooks import read_sheets
from gridrel.networks.io.reliability.equipment import Figures, kind_word
from gridrel.networks.schema import ERROR_FACTOR, OUTAGE_COLUMNS, RELIABILITY, SCHEMAS
from gridrel.networks.validation.headings import known_column, resembled_column
from gridrel.networks.validation.inputs import as_table
from gridrel.networks.validation.outage_data import check_outage
from gridrel.networks.validation.parsing import ParsedTable

PER_KM = "failure_rate_per_km_year"
SELECTORS = ("kind", "kv", "std_type", "name", "index")

_OTHER_HEADINGS = {
    "kind": "element element_kind element_type type table",
    "kv": "vn_kv voltage voltage_kv voltage_level voltage_level_kv base_kv",
    "std_type": "standard_type",
    "name": "element_name",
    "index": "idx element_index source_index",
}
_HEADINGS = {plain_name(other): column for column, others in _OTHER_HEADINGS.items() for other in others.split()}
_REMARKS = ("note", "comment", "remark", "description", "source", "reference")


@dataclass(frozen=True, slots=True)
class Rule:
    """One row. A blank selector selects everything."""

    place: int | str
    kind: str
    kv: float | None
    std_type: str
    name: str
    index: str
    figures: Figures
    assumption: str


class ReliabilityTable(NamedTuple):
    """The rows of a table that have outage data."""

    file: str
    rules: list[Rule]
    warnings: list[str]


def read_rules(source: object, kinds: Collection[str]) -> ReliabilityTable:
    """The rules in a CSV file, a workbook, a DataFrame or a list of dicts. `kinds` are those that exist."""
    raw = _table(source)
    if not raw.readable:
        raise InputError(*raw.problems)
    table = ParsedTable(RELIABILITY, _with_own_headings(raw))
    if table.doubtful_columns or any(problem.row == raw.header_row and problem.column for problem in table.problems):
        raise InputError(*table.problems)  # Without a column, every row would seem to be at fault.
    rules = [rule for row in range(table.size) if (rule := _rule(table, row, kinds))]
    if table.problems:
        raise InputError(*table.problems)
    if not rules:
        fix = "Fill in failure_rate_per_year and repair_hours, or unavailability, for the kinds that can fail"
        raise InputError(Problem("No row has outage data", fix, raw.file))
    return ReliabilityTable(raw.file, rules, table.warnings)


def _table(source: object) -> RawTable:
    if not isinstance(source, str | os.PathLike):
        table = as_table(RELIABILITY, source, "reliability table")
        fix = "Give a path, a DataFrame, a list of dicts or 'typical'"
        return table if table.readable else replace(table, problems=(replace(table.problems[0], fix=fix),))
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    known = (*SCHEMAS[RELIABILITY], *_HEADINGS)
    if not os.path.exists(path) or source == "":  # noqa: PTH110 (Path.exists raises for a name that is too long)
        fix = "Give a table such as 'gridrel template' writes, or the word 'typical'"
        raise InputError(Problem(f"There is no reliability file '{source}'", fix))
    if path.suffix.lower() not in WORKBOOK_ENDINGS:
        return read_table(path, known)
    sheets = {plain_name(title): sheet for title, sheet in read_sheets(path).items() if sheet.is_filled}
    if len(sheets) != 1 and RELIABILITY not in sheets:
        fix = f"Name the one with the outage data '{RELIABILITY}'"
        raise InputError(Problem(f"The workbook has {len(sheets)} filled sheets", fix, str(path)))
    return from_sheet(sheets.get(RELIABILITY) or next(iter(sheets.values())), known)


def _with_own_headings(raw: RawTable) -> RawTable:
    """An unknown column is an error here: were it a selector, skipping it would spread its row too widely."""
    columns, problems = {}, []
    for heading, cells in raw.columns.items():
        column = known_column(heading, RELIABILITY) or _HEADINGS.get(plain_name(heading))
        if column in columns:
            problems.append(Problem(f"Two columns give the {column}", "Keep one", raw.file, raw.header_row, heading))
        elif column is not None:
            columns[column] = cells
        elif not plain_name(heading).startswith(_REMARKS) and any(cell is not None for cell in cells):
            meant = resembled_column(heading, RELIABILITY)
            fix = f"Rename it to '{meant}' and check its unit" if meant else f"Use {', '.join(SCHEMAS[RELIABILITY])}"
            fix += f", or call it 'note_{heading}' to have it skipped"
            problems.append(Problem("A reliability table has no such column", fix, raw.file, raw.header_row, heading))
    return replace(raw, columns=columns).with_findings(problems)


def _rule(table: ParsedTable, row: int, kinds: Collection[str]) -> Rule | None:
    columns = (*OUTAGE_COLUMNS, ERROR_FACTOR)
    figures = {column: table[column][row] for column in columns if table[column][row] is not None}
    if not figures or table.is_faulty(row, *OUTAGE_COLUMNS, *SELECTORS):
        return None
    kind, kv, std_type, name, index = (table[column][row] for column in SELECTORS)
    word = kind_word(kind or "")
    if all(table[column][row] is None for column in SELECTORS):
        table.error(row, "kind", "The row does not say what it is for", f"Fill in one of {', '.join(SELECTORS)}")
    elif word in ("load", "loads"):
        table.error(row, "kind", "Loads do not fail", "Give the figures to the load's bus or branch")
    elif word and word not in kinds:
        fix = suggest(word, kinds) if nearest(word, kinds) else f"Use one of {', '.join(kinds)}"
        table.error(row, "kind", f"There is no kind '{kind}'", fix)
    elif index is not None and not word:
        table.error(row, "kind", "An index needs a kind, as each table has its own", "Add one, such as line or trafo")
    _check_figures(table, row)
    index_text = "" if index is None else str(index)
    place, assumption = table.raw.places[row], table["assumption"][row] or ""
    return Rule(place, word, kv, std_type or "", name or "", index_text, figures, assumption)


def _check_figures(table: ParsedTable, row: int) -> None:
    unavailability, rate, hours, per_km = (table[column][row] for column in OUTAGE_COLUMNS)
    if rate is not None and per_km is not None:
        table.error(row, PER_KM, "The row has a rate per year and a rate per km", "Keep one of the two")
    elif per_km is None or None in (unavailability, hours):  # Without a length, all three cannot be compared.
        check_outage(table, row, unavailability, rate if per_km is None else per_km, hours)
