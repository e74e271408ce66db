"""A reliability table for one network, ready to be filled in."""

from collections import defaultdict
from pathlib import Path

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.cells import Cell
from gridrel.base.io.files import refuse_existing, write_atomically
from gridrel.base.io.tables import Columns, from_records, to_csv
from gridrel.base.io.workbooks import to_workbook
from gridrel.networks.io.reliability.equipment import FailingPart, list_equipment
from gridrel.networks.network import Network
from gridrel.networks.schema import RELIABILITY
from gridrel.networks.validation.outage_data import are_placeholders

_BLANK_FIGURES = dict.fromkeys(("failure_rate_per_year", "failure_rate_per_km_year", "repair_hours", "unavailability"))


def template_columns(network: Network, *, each: bool = False) -> Columns:
    """A blank row for each kind, voltage level and standard type; or for `each` component, with its present data."""
    parts = list_equipment(network)
    has_lengths = not are_placeholders(part.length_km for part in parts)
    groups: dict[tuple[str, float, str, str], list[FailingPart]] = defaultdict(list)
    for part in parts:
        # 'generator' would cover grid infeeds too, and 'transformer' those with three windings.
        groups[part.kinds[-1], part.kv or 0.0, part.std_type, part.name if each else ""].append(part)
    rows = []
    for key in groups if each else sorted(groups, key=lambda key: (groups[key][0].kinds, -key[1], key[2])):
        (kind, kv, std_type, name), members = key, groups[key]
        row: dict[str, Cell] = {"kind": kind, "kv": kv or None, "std_type": std_type, "name": name, "index": None}
        row |= _BLANK_FIGURES
        if each and members[0].figures:
            row |= members[0].figures
            if "failure_rate_per_year" in members[0].figures:
                row["failure_rate_per_km_year"] = None
        row["note"] = _description(members, has_lengths)
        if each and network.assumptions and members[0].figures:
            row["assumption"] = " ".join(network.assumptions)
        rows.append(row)
    return from_records(rows, RELIABILITY).columns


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
    return " - ".join(facts)
