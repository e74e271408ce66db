"""Reading a reliability table: each row selects components, switches or loads, and gives them data."""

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
from gridrel.networks.io.reliability.quantities import EITHER_OR, TABLES_OF
from gridrel.networks.schema import OUTAGE_COLUMNS, RELIABILITY, SCHEMAS, SWITCH_KINDS
from gridrel.networks.validation.headings import known_column, resembled_column
from gridrel.networks.validation.inputs import as_table
from gridrel.networks.validation.optional_data import check_planned
from gridrel.networks.validation.outage_data import check_outage
from gridrel.networks.validation.parsing import ParsedTable

PER_KM = "failure_rate_per_km_year"
SELECTORS = ("kind", "kv", "std_type", "name", "index", "sector")

_OTHER_HEADINGS = {
    "kind": "element element_kind element_type type table",
    "kv": "vn_kv voltage voltage_kv voltage_level voltage_level_kv base_kv",
    "std_type": "standard_type",
    "name": "element_name",
    "index": "idx element_index source_index",
    "customers": "customer_count number_of_customers no_of_customers",
    "trip_failure_probability": "stuck_probability",
}
_HEADINGS = {plain_name(other): column for column, others in _OTHER_HEADINGS.items() for other in others.split()}
_OWN_KINDS: dict[tuple[str, ...], tuple[str, ...]] = {("loads",): ("load",), ("switches",): ("switch", *SWITCH_KINDS)}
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
    sector: str
    figures: Figures
    assumption: str

    @property
    def table(self) -> str | None:
        """'loads' or 'switches' if the row can only be meant for those."""
        tables = {TABLES_OF[column] for column in self.figures}
        if self.kind == "load" or self.sector or ("loads",) in tables:
            return "loads"
        return "switches" if self.kind == "switch" or ("switches",) in tables else None


class ReliabilityTable(NamedTuple):
    """The rows of a table that give any data."""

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
    check_planned(table)
    rules = [rule for row in range(table.size) if (rule := _rule(table, row, kinds))]
    if table.problems:
        raise InputError(*table.problems)
    if not rules:
        fix = "Fill in failure_rate_per_year and repair_hours, or unavailability, for the kinds that can fail"
        fix += ", or the data of loads or switches"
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
    figures = {column: table[column][row] for column in TABLES_OF if table[column][row] is not None}
    kind, kv, std_type, name, index, sector = (table[column][row] for column in SELECTORS)
    if name is None and index is None:
        figures.pop("sector", None)  # It selects loads here, and is given to the load that a row names.
    if not figures or table.is_faulty(row, *OUTAGE_COLUMNS, *SELECTORS):
        return None
    word = "switch" if plain_name(kind or "") in ("switch", "switches") else kind_word(kind or "")
    if all(table[column][row] is None for column in SELECTORS):
        table.error(row, "kind", "The row does not say what it is for", f"Fill in one of {', '.join(SELECTORS)}")
    elif word and word not in kinds:
        fix = suggest(word, kinds) if nearest(word, kinds) else f"Use one of {', '.join(kinds)}"
        table.error(row, "kind", f"There is no kind '{kind}'", fix)
    elif index is not None and not word:
        table.error(row, "kind", "An index needs a kind, as each table has its own", "Add one, such as line or trafo")
    if "switch_kind" in figures:
        figures["switch_kind"] = kind_word(figures["switch_kind"])
    rule = Rule(
        place=table.raw.places[row],
        kind=word,
        kv=kv,
        std_type=std_type or "",
        name=name or "",
        index="" if index is None else str(index),
        sector="" if "sector" in figures else sector or "",
        figures=figures,
        assumption=table["assumption"][row] or "",
    )
    _check_columns(table, row, rule)
    if rule.table != "loads":
        _check_figures(table, row)
    return rule


def _check_columns(table: ParsedTable, row: int, rule: Rule) -> None:
    """A row is for loads, for switches or for components, and says each thing once."""
    for column in rule.figures:
        if rule.table == "loads" and rule.kind in ("", "load") and column in OUTAGE_COLUMNS:
            table.error(row, column, "Loads do not fail", "Give the figures to the load's bus or branch")
            return
        is_for = TABLES_OF[column]
        own_kinds = _OWN_KINDS.get(is_for)
        if own_kinds and rule.kind not in ("", *own_kinds):
            fix = f"Move it to a row of the kind '{own_kinds[0]}'"
            table.error(row, column, f"Only {is_for[0]} have this, and the row's kind is '{rule.kind}'", fix)
            return
    if rule.figures.get("switch_kind") not in (None, *SWITCH_KINDS):
        message = f"'{table['switch_kind'][row]}' is no kind of switch"
        table.error(row, "switch_kind", message, f"Use one of {', '.join(SWITCH_KINDS)}")
    for first, second in (quantity.columns for quantity in EITHER_OR):
        if first in rule.figures and second in rule.figures:
            table.error(row, second, f"The row has both {first} and {second}", "Keep one of the two")


def _check_figures(table: ParsedTable, row: int) -> None:
    unavailability, rate, hours, per_km = (table[column][row] for column in OUTAGE_COLUMNS)
    if rate is not None and per_km is not None:
        table.error(row, PER_KM, "The row has a rate per year and a rate per km", "Keep one of the two")
    elif per_km is None or None in (unavailability, hours):  # Without a length, all three cannot be compared.
        check_outage(table, row, unavailability, rate if per_km is None else per_km, hours)
