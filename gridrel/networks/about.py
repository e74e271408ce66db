"""The `about` table: the title, credit, notes and assumptions that travel with a case."""

import re
from collections.abc import Iterable
from typing import Any

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.io.cells import as_text, narrow
from gridrel.base.io.tables import RawTable, plain_name
from gridrel.networks.network import Network

ABOUT_COLUMNS = ("key", "value")
FORMAT_VERSION = 1


def about_rows(network: Network) -> list[dict[str, str]]:
    """The rows to store beside a network's tables."""
    pairs = [("version", str(FORMAT_VERSION)), ("title", network.title), ("credit", network.credit)]
    pairs += [("assumption", line) for line in network.assumptions]
    pairs += [("note", line) for line in network.notes]
    return [{"key": key, "value": value} for key, value in pairs if value]


def read_about(table: RawTable, notes: Iterable[str] = ()) -> tuple[dict[str, Any], list[Problem]]:
    """Network's keyword arguments from an `about` table and an importer's `notes`, and what was not read."""
    lines: dict[str, list[str]] = {"title": [], "credit": [], "assumption": [], "note": []}
    columns = {plain_name(heading): cells for heading, cells in table.columns.items()}
    problems = list(table.problems)
    if columns.keys() >= set(ABOUT_COLUMNS):
        for place, key, value in zip(table.places, columns["key"], columns["value"], strict=True):
            name = plain_name(as_text(key))
            if name == "version":
                _check_version(as_text(value), table.file, place)
            elif name not in lines:
                fix = suggest(as_text(key), [*lines, "version"])
                problems.append(Problem(f"There is no key '{as_text(key)}'", fix, table.file, place, "key"))
            elif value is not None:
                lines[name].append(as_text(value))
    elif columns:
        fix = "Give it the columns key and value, or another name"
        problems.append(Problem("This is not a case's about table and was not read", fix, table.file, table.header_row))
    arguments = {
        "title": " ".join(lines["title"]),
        "credit": " ".join(lines["credit"]),
        "assumptions": lines["assumption"],
        "notes": [*lines["note"], *notes],
    }
    return arguments, problems


def _check_version(version: str, file: str, place: int | str) -> None:
    if version and not re.fullmatch(rf"{FORMAT_VERSION}([.,]0*)?", narrow(version)):
        fix = f"This gridrel reads version {FORMAT_VERSION}; upgrade it to read a later one"
        fix += ", or use the key 'note' for a version of your own"
        raise InputError(Problem(f"The case format is of version '{version}'", fix, file, place, "value"))
