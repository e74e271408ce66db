"""A reliability table for one network, ready to be filled in."""

from collections import defaultdict
from pathlib import Path

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.cells import Cell
from gridrel.base.io.files import refuse_existing, write_atomically
from gridrel.base.io.tables import Columns, from_records, to_csv
from gridrel.base.io.workbooks import to_workbook
from gridrel.networks.io.reliability.equipment import (
    NODE,
    FailingPart,
    Figures,
    list_equipment,
    list_stores,
    list_switches_and_loads,
)
from gridrel.networks.io.reliability.quantities import TABLES_OF
from gridrel.networks.network import Network
from gridrel.networks.schema import ERROR_FACTOR, RELIABILITY, SCHEMA
from gridrel.networks.validation.outage_data import are_placeholders

_OUTAGE_FIGURES = ("failure_rate_per_year", "failure_rate_per_km_year", "repair_hours", "unavailability")
_FIGURES = (*_OUTAGE_FIGURES, *(column for column in TABLES_OF if column not in (*_OUTAGE_FIGURES, ERROR_FACTOR)))


def template_columns(network: Network, *, each: bool = False) -> Columns:
    """A blank row for each kind, voltage level, standard type and sector; or for `each` part, with its present data."""
    parts = [*list_equipment(network), *list_stores(network), *list_switches_and_loads(network)]
    has_lengths = not are_placeholders(part.length_km for part in parts)
    case_rows = {table: network.rows(table) for table in {part.table for part in parts}}
    columns = [column for column in _FIGURES if not case_rows.keys().isdisjoint(TABLES_OF[column])]
    groups: dict[tuple[str, float, str, str, str], list[FailingPart]] = defaultdict(list)
    for part in parts:
        # 'generator' would cover grid infeeds too, and 'transformer' those with three windings.
        groups[part.kinds[-1], part.kv or 0.0, part.std_type, part.sector, part.name if each else ""].append(part)
    rows = []
    for key in groups if each else sorted(groups, key=lambda key: _order(groups[key][0])):
        (kind, kv, std_type, sector, name), members = key, groups[key]
        row: dict[str, Cell] = {"kind": kind, "kv": kv or None, "std_type": std_type, "name": name, "index": None}
        present = _present_data(members[0], case_rows[members[0].table][members[0].row]) if each else {}
        row |= dict.fromkeys(_OUTAGE_FIGURES) | {"note": _description(members, has_lengths), "sector": sector}
        row |= {column: None for column in columns if column not in row} | present
        if network.assumptions and present:
            row["assumption"] = " ".join(network.assumptions)
        rows.append(row)
    return from_records(rows, RELIABILITY).columns


def _order(part: FailingPart) -> tuple[int, tuple[str, ...], float, str, str]:
    """Components, then switches, then loads, each from the highest voltage down."""
    return {"switches": 1, "loads": 2}.get(part.table, 0), part.kinds, -(part.kv or 0.0), part.std_type, part.sector


def _present_data(part: FailingPart, case_row: Figures) -> dict[str, Cell]:
    known = (column for column in _FIGURES if column in SCHEMA[part.table] and column in case_row)
    data = {column: case_row[column] for column in known}
    for stem in ("failure_rate", "temporary_rate"):  # A case may have both, but a row of the table only one.
        if f"{stem}_per_year" in data:
            data.pop(f"{stem}_per_km_year", None)
    return data


def save_template(columns: Columns, path: Path, *, overwrite: bool) -> None:
    """Write a template as CSV or as a workbook, whichever the ending names."""
    ending = path.suffix.lower()
    if ending not in (".csv", ".xlsx"):
        fix = "End the name with .csv or .xlsx"
        raise InputError(Problem("A template is a CSV file or a workbook", fix, str(path)))
    if not overwrite:
        refuse_existing(path)
    write_atomically(path, to_csv(columns) if ending == ".csv" else to_workbook({RELIABILITY: columns}))


def _description(members: list[FailingPart], has_lengths: bool) -> str:
    facts = [f"{len(members):,} such as {members[0].name}" if len(members) > 1 else members[0].name]
    lengths = [part.length_km for part in members if part.length_km is not None]
    if has_lengths and len(lengths) == len(members):
        facts.append(f"{sum(lengths):.4g} km")
    elif "line" in members[0].kinds:
        facts.append("length unknown: give a rate per year")
    elif NODE in members[0].kinds:
        facts.append("no busbars: give unavailability 0 to keep a row for buses from covering them")
    elif "coupler" in members[0].kinds:
        facts.append("give outage data to the coupler or to its switch but not to both")
    return " - ".join(facts)
