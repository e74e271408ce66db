"""A pandapower net as plain data, from the object or from its JSON file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.io.cells import Cell, as_text, to_cell
from gridrel.base.io.files import decode, read_bytes
from gridrel.networks.io.draft import LAYOUT_KEY

# Entries of a net that are case tables rather than elements.
CASE_TABLES = ("common_modes", "profile")

_TIME_SERIES = "profiles"  # Where SimBench keeps them.

Elements = list[tuple[Cell, dict[str, Cell]]]

_RESAVE = "Write it with pandapower.to_json(net, path)"


@dataclass(frozen=True, slots=True)
class NetData:
    """Each element table as (index, filled cells) pairs, and what else gridrel reads of a net."""

    file: str
    name: str
    tables: Mapping[str, Elements]
    case_tables: Mapping[str, object]
    layout: object
    warnings: tuple[str, ...] = ()
    has_time_series: bool = False


def from_net(net: Mapping[str, Any]) -> NetData:
    """The data of a pandapower net, which is left unchanged."""
    tables = {
        key: _elements(frame.columns, frame.index, frame.itertuples(index=False, name=None))
        for key, frame in net.items()
        if _is_element_table(key) and hasattr(frame, "itertuples") and len(frame)
    }
    case_tables = {key: net[key] for key in CASE_TABLES if key in net}
    name = as_text(to_cell(net.get("name"))) or "pandapower net"
    return NetData("pandapower net", name, tables, case_tables, net.get(LAYOUT_KEY), (), _TIME_SERIES in net)


def from_json(path: Path) -> NetData:
    """The data of a pandapower JSON file.

    pandapower's own reader imports the modules that a file names and may open other files. This one only
    parses JSON, so a file from anywhere is safe to open.
    """
    text, warnings = decode(read_bytes(path), str(path))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}"
        raise InputError(Problem(f"The file is not valid JSON ({error.msg})", _RESAVE, str(path), place)) from None
    except RecursionError:
        raise InputError(limits.NESTING.problem(str(path))) from None
    except ValueError:  # Python reads no whole number of over 4,300 digits.
        raise InputError(Problem("The file holds a number that is too long", _RESAVE, str(path))) from None
    limits.check_nesting(document, str(path))
    key = "bus"
    try:
        net = _unwrap(document)
        if isinstance(net, dict) and isinstance(net.get("bus"), dict) and "vn_kv" in net["bus"]:
            raise InputError(old_format(str(path)))
        if not isinstance(net, dict) or not _is_frame(net.get("bus")):
            raise InputError(Problem("The file is not a pandapower net", _RESAVE, str(path)))
        tables = {}
        case_tables: dict[str, object] = {}
        for key, entry in net.items():
            if key in CASE_TABLES:
                case_tables[key] = [row for _, row in _frame(entry)] if _is_frame(entry) else _unwrap(entry)
            elif _is_element_table(key) and _is_frame(entry) and (elements := _frame(entry)):
                tables[key] = elements
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(Problem("The table is damaged", _RESAVE, str(path), f"table {key}")) from None
    name = as_text(to_cell(net.get("name"))) or path.stem
    return NetData(str(path), name, tables, case_tables, net.get(LAYOUT_KEY), warnings, _TIME_SERIES in net)


def old_format(file: str) -> Problem:
    """The fault of a net from before version 2."""
    message = "The net is in the format of pandapower 1, which has kW for MW and the opposite sign for generation"
    return Problem(message, "If you trust it, open it in a current pandapower and write it with to_json", file)


def _is_element_table(key: str) -> bool:
    return not key.startswith(("res_", "_")) and key not in CASE_TABLES


def _is_frame(entry: object) -> bool:
    return isinstance(entry, dict) and entry.get("_class") == "DataFrame"


def _unwrap(entry: Any) -> Any:
    """pandapower wraps each object as {_module, _class, _object}, where _object may be JSON text again."""
    if not isinstance(entry, dict) or "_object" not in entry:
        return entry
    content = entry["_object"]
    return json.loads(content) if isinstance(content, str) else content


def _frame(entry: dict[str, Any]) -> Elements:
    content = _unwrap(entry)
    if entry.get("orient", "split" if "columns" in content else "columns") == "split":
        return _elements(content["columns"], content["index"], content["data"])
    labels = list(next(iter(content.values()), ()))
    index = [int(label) if label.isdigit() else label for label in labels]
    return _elements(content, index, ([cells[label] for cells in content.values()] for label in labels))


def _elements(columns: Any, index: Any, rows: Any) -> Elements:
    headings = [str(column) for column in columns]
    elements: Elements = []
    for label, row in zip(index, rows, strict=True):
        cells = zip(headings, map(_cell, row), strict=True)
        elements.append((to_cell(label), {heading: cell for heading, cell in cells if cell is not None}))
    return elements


def _cell(value: object) -> Cell:
    if hasattr(value, "switch_index"):
        return _protection_device(type(value).__name__, vars(value))
    if not isinstance(value, dict):
        return to_cell(value)
    if "_object" not in value:  # A GeoJSON point.
        return json.dumps(value, default=str)
    if str(value.get("_module")).startswith("pandapower.protection"):
        return _protection_device(str(value["_class"]), _unwrap(value))
    return to_cell(value["_object"])


def _protection_device(class_name: str, attributes: Mapping[str, object]) -> str:
    """A relay or a fuse as the index of its switch and its class, such as '3 Fuse'."""
    return f"{as_text(_cell(attributes.get('switch_index')))} {class_name}"
