"""Results as strict JSON: infinity is "inf", and what is unknown is null."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from json.encoder import encode_basestring_ascii
from typing import Any, cast

import numpy as np
import pandas as pd

from gridrel.render.table import Table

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
        key = values.tobytes()
        if key not in encoded:
            encoded[key] = [_NOT_FINITE.get(each, each) for each in map(repr, values.tolist())]
        columns.append(encoded[key])
    form = "{" + ", ".join(text(name).replace("%", "%%") + ": %s" for name in table) + "}"
    return (form % row for row in zip(*columns, strict=True))


def _strict(value: object) -> object:
    if isinstance(value, pd.DataFrame):
        return _strict(records(value))
    if isinstance(value, float):
        if math.isnan(value):
            return None
        return value if math.isfinite(value) else str(float(value))
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, np.generic):
        return _strict(value.item())
    return None if value is pd.NA else value
