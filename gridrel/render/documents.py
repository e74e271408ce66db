"""Results as strict JSON: infinity is "inf", and what is unknown is null."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from json.encoder import encode_basestring_ascii
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from gridrel.render.table import Table
from gridrel.studies.assess.cut_sets import CutSets
from gridrel.studies.assess.importance import Importance
from gridrel.studies.assess.settings import Settings
from gridrel.studies.assess.study import Analysis, Assessment
from gridrel.studies.results import LoadPointResult
from gridrel.trees import FaultTree, Gate
from gridrel.version import __version__

Document = dict[str, Any]
_NOT_FINITE = {"nan": "null", "inf": '"inf"', "-inf": '"-inf"'}


def dumps(document: Document) -> str:
    """One line for each key, and for each row of a table. Indenting further would take several times as long."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def text(value: object) -> str:
        try:
            return encode(value)
        except (TypeError, ValueError):
            return encode(_strict(value))

    def entry(value: object) -> str:
        if isinstance(value, Table):
            value = value.records()
        if isinstance(value, pd.DataFrame):
            return "[\n  " + ",\n  ".join(_lines(value, text)) + "\n ]" if len(value) else "[]"
        is_table = isinstance(value, list) and value and isinstance(value[0], dict)
        return "[\n  " + ",\n  ".join(map(text, cast(list[object], value))) + "\n ]" if is_table else text(value)

    return "{\n" + ",\n".join(f" {encode(key)}: {entry(value)}" for key, value in document.items()) + "\n}"


def load_point_result(result: LoadPointResult) -> Document:
    bounds = result.system_bounds
    return {
        "case": result.network.name,
        "loads": result.loads,
        "system": {**result.system, **bounds.loc["unreliability"].to_dict()},
        "system_bounds": bounds.to_dict("index"),
        "unknown": dict(result.unknown),
        "accuracy": result.accuracy,
        "assumptions": result.assumptions,
        "warnings": result.warnings,
        "notes": result.network.notes,
    }


def assessment(result: Assessment) -> Document:
    return {
        **settings(result.settings),
        **load_point_result(result),
        "converged": result.loads["converged"].all(),
        "stopped_by": result.stopped_by,
    }


def cut_sets(analysis: Analysis, table: CutSets) -> Document:
    return {
        **context(analysis, table.load, table.notes),
        "unreliability": table.unreliability,
        "lower": table.lower,
        "upper": table.upper,
        "rare_event_sum": table["probability"].sum(),
        "complete": table.complete,
        "max_order": table.max_order,
        "min_probability": table.min_probability,
        "omitted_probability": table.omitted_probability,
        "cut_sets": table,
    }


def importance(analysis: Analysis, table: Importance) -> Document:
    return {**context(analysis, table.load, table.notes), "components": table}


def fault_tree(analysis: Analysis, tree: FaultTree, output: Path | None) -> Document:
    """What was written, or without a file, the tree itself."""
    document = {
        **context(analysis, tree.name, tuple(note for note in tree.notes if note not in analysis.assumptions)),
        "complete": tree.complete,
        "output": output and str(output),
        "gate_count": len(tree.gates),
        "event_count": len(tree.events),
    }
    if output is None:
        numbers = {gate: number for number, gate in enumerate(reversed(tree.gates))}
        document["events"] = [asdict(event) for event in tree.events]
        document["gates"] = [
            {
                "label": gate.label,
                "logic": gate.logic,
                "inputs": [numbers[node] if isinstance(node, Gate) else node.name for node in gate.inputs],
                **({"weights": gate.weights, "threshold": gate.threshold} if gate.weights else {}),
            }
            for gate in numbers
        ]
    return document


def settings(chosen: Settings) -> Document:
    return {
        "version": __version__,
        "supply": chosen.supply,
        "close_ties": chosen.close_ties,
        "method": chosen.method,
        "tolerance": chosen.tolerance,
    }


def context(analysis: Analysis, load: str | None, accuracy: tuple[str, ...]) -> Document:
    return {
        **settings(analysis.settings),
        "case": analysis.network.name,
        "load": load,
        "accuracy": " ".join(accuracy),
        "assumptions": analysis.assumptions,
        "warnings": analysis.warnings(load),
        "notes": analysis.network.notes,
    }


def records(table: pd.DataFrame) -> list[Document]:
    columns = [table[column].tolist() for column in table]
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _lines(table: pd.DataFrame, text: Callable[[object], str]) -> Iterator[str]:
    """A table's rows, encoded a column at a time. Bounds often repeat their value, so a column is encoded once."""
    encoded: dict[bytes, list[str]] = {}
    columns = []
    for name in table:
        if table[name].dtype != np.float64:
            cells = table[name].tolist()
            columns.append(
                [encode_basestring_ascii(x) if type(x) is str else str(x) if type(x) is int else text(x) for x in cells]
            )
            continue
        values = table[name].to_numpy()
        if (key := values.tobytes()) not in encoded:
            encoded[key] = [_NOT_FINITE.get(each, each) for each in map(repr, values.tolist())]
        columns.append(encoded[key])
    form = "{" + ", ".join(text(name).replace("%", "%%") + ": %s" for name in table) + "}"
    return (form % row for row in zip(*columns, strict=True))


def _strict(value: object) -> object:
    if isinstance(value, pd.DataFrame):
        return _strict(records(value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(float(value))
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, np.generic):
        return _strict(value.item())
    return None if value is pd.NA else value
