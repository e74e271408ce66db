"""A MATPOWER .m file, read as data.

The file is a program, and is never run. Its assignments are followed as far as their values can be worked out, as when
the distribution cases turn kW into MW and ohms into per unit. Any other statement that could change what gridrel
reads is an error, as skipping it would give a different network from MATPOWER's.
"""

import re
from pathlib import Path
from textwrap import shorten

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.files import decode, read_bytes
from gridrel.networks.io.matpower import matlab
from gridrel.networks.io.matpower.case_data import (
    BUS_TYPES,
    COLUMNS,
    READ_COLUMNS,
    REQUIRED_MATRICES,
    UNIT_LABEL_FIELDS,
    UNIT_LIST_FIELDS,
    CaseData,
    Matrix,
)
from gridrel.networks.io.matpower.control_flow import ControlFlow
from gridrel.networks.io.matpower.expressions import Positions, Value, evaluate, subscripts
from gridrel.networks.io.matpower.matlab import NotDataError

_ESSENTIAL_FIELDS = (*REQUIRED_MATRICES, "baseMVA", "bus_name")
_HEADER = re.compile(r"function\b\s*(?:\[?\s*(\w+)\s*\]?\s*=)?")
_HARMLESS = re.compile(
    r"endfunction|define_constants|clc|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?|(disp|fprintf|warning)\s*\(.*\)"
)
_LEAVES_BLOCK = re.compile(r"break|continue|error\s*\(.*\)")
_ASSIGNMENT = re.compile(r"(\w+(?:\.\w+)*)\s*([({](?:[^=]|[=~!<>]=)*?)?=(?!=)\s*(.*)", re.DOTALL)
_EVALUATES = re.compile(r"\b(eval|evalc|evalin|assignin)\s*\(")
_EMPTY = re.compile(r"\[\s*\]|\{\s*\}|''|struct(\(\))?")


def read_m_file(path: Path) -> CaseData:
    """The case that a file of format version 1 or 2 defines."""
    text, warnings = decode(read_bytes(path), str(path))
    script = _Script(CaseData(str(path), warnings=warnings))
    for position, (line, statement) in enumerate(matlab.statements(text)):
        header = _HEADER.match(statement)
        if (statement == "return" and script.flow.runs == "yes") or (header and position > 0):  # or a second function
            return script.finished()
        if header:
            if header[1]:
                script.prefix = f"{header[1]}."
            elif "=" in statement:  # Version 1 returns several variables instead of one struct.
                script.prefix = ""
            continue
        try:
            script.read(statement, f"line {line}")
        except NotDataError:
            message = f"'{shorten(statement, 70, placeholder=' ...')}' is not plain data, and the file is never run"
            if script.flow.runs == "maybe":
                message += f". It depends on the loop or condition of {script.flow.open_block}"
            fix = "Correct it, or let MATPOWER save the result: savecase('plain.m', loadcase(FILE))"
            raise InputError(Problem(message, fix, str(path), f"line {line}")) from None
    if place := script.flow.open_block:
        raise InputError(Problem("The block has no 'end'", "Add it, or get the whole file", str(path), place))
    return script.finished()


class _Script:
    def __init__(self, case: CaseData) -> None:
        self.prefix = "mpc."
        self.flow = ControlFlow(self._holds)
        self._case = case
        constants = {name: at for matrix in REQUIRED_MATRICES for at, name in enumerate(COLUMNS[matrix], 1)}
        constants |= BUS_TYPES | {"nargin": 0}  # MATPOWER calls a case without arguments.
        # None is a value that cannot be worked out, which is only a fault if the network comes to depend on it.
        self._variables: dict[str, Value | None] = {name: np.array([[float(at)]]) for name, at in constants.items()}
        self._has_unknown_columns = False

    def read(self, statement: str, place: str) -> None:
        statement = self.flow.follow(statement, place)
        if not statement or self.flow.runs == "no" or _HARMLESS.fullmatch(statement):
            return
        if self.flow.runs == "maybe" and _LEAVES_BLOCK.fullmatch(statement):
            return
        if sum(map(statement.count, "[{")) > sum(map(statement.count, "]}")) and statement[-1] not in "]}'\"":
            fix = "Close it, or get the whole file"
            raise InputError(Problem("A bracket is never closed", fix, self._case.file, place))
        if not (assignment := _ASSIGNMENT.fullmatch(statement)) or _EVALUATES.match(assignment[3]):
            raise NotDataError(statement)
        target, subscript, value = assignment.groups("")
        field = target.removeprefix(self.prefix) if target.startswith(self.prefix) else ""
        if f"{target}." == self.prefix:
            if subscript or self._fields() or not _EMPTY.fullmatch(value):
                raise NotDataError(statement)
            return
        try:
            self._assign(target, field, subscript.strip(), value, place)
        except NotDataError:
            if field in _ESSENTIAL_FIELDS:
                raise
            self._variables[target] = None
            self._case.unit_labels.pop(field, None)

    def finished(self) -> CaseData:
        """The case, with the values that its fields have at the end of the file."""
        case = self._case
        case.is_version_1 |= not self.prefix
        for field, value in self._fields().items():
            if value is not None and field in COLUMNS:
                case.matrices[field] = value.astype(float).tolist() if value.size else []
            elif value is not None and field in UNIT_LIST_FIELDS:
                case.unit_lists[field] = value.astype(float).ravel().tolist()
            elif value is not None and field == "baseMVA":
                case.base_mva = float(value.item()) if value.size == 1 else None
            elif self.prefix and (value is None or value.size):
                case.other_fields.append(field)
        return case

    def _fields(self) -> dict[str, Value | None]:
        variables = self._variables.items()
        return {name.removeprefix(self.prefix): value for name, value in variables if name.startswith(self.prefix)}

    def _lookup(self, name: str) -> Value | None:
        if name in self._variables and self._variables[name] is None:
            raise NotDataError(name)
        return self._variables.get(name)

    def _value(self, expression: str) -> Value:
        value = evaluate(expression, self._lookup)
        # An unknown column holds NaN, which a comparison would hide.
        if self._has_unknown_columns and (np.isnan(value).any() or re.search(r"[<>=~!&|]|isinf|find", expression)):
            raise NotDataError(expression)
        return value

    def _holds(self, condition: str) -> bool:
        value = self._value(condition)
        return bool(value.size and value.all())

    def _assign(self, target: str, field: str, subscript: str, value: str, place: str) -> None:
        if self.flow.runs == "maybe":
            raise NotDataError(value)
        if subscript:
            self._assign_part(target, field, subscript, value, place)
        elif field == "version":
            self._case.is_version_1 = value.strip("'\"") == "1"
        elif field == "bus_name":
            if not (value.startswith("{") and value.rstrip("'").endswith("}")):
                raise NotDataError(value)
            self._case.bus_names = matlab.strings(value)
        elif field in UNIT_LABEL_FIELDS:
            self._case.unit_labels[field] = matlab.text_rows(value)
        elif _EMPTY.fullmatch(value):
            self._variables[target] = np.empty((0, 0))
        elif field in REQUIRED_MATRICES and self._is_list_of_numbers(value):
            self._variables[target] = np.array(self._matrix(field, value, place), ndmin=2)
        elif field == "gencost":  # Large, and of no use here.
            self._variables[target] = None
        else:
            self._variables[target] = self._value(value)

    def _is_list_of_numbers(self, value: str) -> bool:
        """Whether a value is a matrix written out in full, rather than one put together from other matrices."""
        if not re.fullmatch(r"\[[^\[\]:]*\]", value):
            return False
        variables = map(self._variables.get, set(re.findall(r"\b[A-Za-z][\w.]*", value)))
        return all(variable is None or variable.size == 1 for variable in variables)

    def _matrix(self, field: str, literal: str, place: str) -> Matrix:
        matrix: Matrix = []
        for position, entries in enumerate(matlab.rows(literal), 1):
            where = f"{place}, {field} row {position}"
            try:
                matrix.append(list(map(self._number, entries)))
            except NotDataError as error:
                problem = Problem(f"'{error}' is not a number", "Write a plain number", self._case.file, where)
                raise InputError(problem) from None
            if len(entries) != len(matrix[0]):
                message = f"The row has {len(entries)} entries, but the first has {len(matrix[0])}"
                raise InputError(Problem(message, "Give every row the same columns", self._case.file, where))
        return matrix

    def _number(self, entry: str) -> float:
        try:
            return float(entry)
        except ValueError:
            value = self._value(entry)
        if value.size != 1:
            raise NotDataError(entry)
        return float(value.item())

    def _assign_part(self, target: str, field: str, subscript: str, value: str, place: str) -> None:
        """An assignment such as mpc.bus(:, PD) = ..., or the removal of rows with mpc.gen(2, :) = []."""
        if (old := self._lookup(target)) is None or (self._has_unknown_columns and re.search("[<>=]", subscript)):
            raise NotDataError(value)
        rows, columns = subscripts(subscript, old, self._lookup)
        read = {at: name for at, name in enumerate(COLUMNS.get(field, ())) if name in READ_COLUMNS[field]}
        read = {at: name for at, name in read.items() if at in columns}
        if _EMPTY.fullmatch(value):
            if not re.search(r",\s*:\s*\)$", subscript) or np.any(rows >= len(old)):
                raise NotDataError(value)
            new = np.delete(old, rows, axis=0)
        else:
            try:
                new = _with_entries(old, rows, columns, self._value(value))
            except NotDataError:
                if read or field not in REQUIRED_MATRICES or np.any(rows >= len(old)):
                    raise
                self._has_unknown_columns = True
                new = _with_entries(old, rows, columns[columns < old.shape[1]], np.array([[np.nan]]))
        self._variables[target] = new
        for at, name in read.items():
            if len(rows) == len(old) == len(new) and (factor := _common_factor(old[:, at], new[:, at])):
                self._case.rescaled.append(f"{name} × {factor:.6g}")
            elif place not in self._case.edited:
                self._case.edited.append(place)


def _with_entries(matrix: Value, rows: Positions, columns: Positions, entries: Value) -> Value:
    """A copy with some entries replaced. One row may be added at the end."""
    shape = len(rows), len(columns)
    if 1 in shape and entries.shape == shape[::-1]:  # MATLAB lets a row fill a column.
        entries = entries.T
    fits = entries.size == 1 or entries.shape == shape
    if not fits or np.any(rows > len(matrix)) or np.any(columns >= matrix.shape[1]):
        raise NotDataError
    added_rows = 1 if len(matrix) in rows else 0
    changed = np.vstack([matrix, np.zeros((added_rows, matrix.shape[1]))])
    changed[np.ix_(rows, columns)] = entries
    return changed


def _common_factor(old: Value, new: Value) -> float | None:
    """What a column was multiplied by, if that is all that happened to it."""
    non_zero = np.flatnonzero(np.isfinite(old) & (old != 0))
    if not non_zero.size:
        return None
    with np.errstate(all="ignore"):
        factor = float(new[non_zero[0]] / old[non_zero[0]])
        return factor if np.allclose(old * factor, new, rtol=1e-9, atol=0) else None
