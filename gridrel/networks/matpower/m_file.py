"""A MATPOWER .m file, read as data.

The file is a program, and is never run. Beyond literals, only the rescaling of whole columns is understood,
with which the distribution cases turn kW into MW and ohms into per unit. Any other statement that could
change what gridrel reads is an error, as skipping it would give a different network from MATPOWER's.
"""

import re
from contextlib import suppress
from pathlib import Path
from textwrap import shorten

from gridrel.base.errors import InputError, Problem
from gridrel.base.files import decode, read_bytes
from gridrel.networks.matpower import matlab
from gridrel.networks.matpower.case_data import COLUMNS, READ_COLUMNS, CaseData, Matrix
from gridrel.networks.matpower.matlab import NotDataError

_FIELDS = (*COLUMNS, "baseMVA", "bus_name")
_HEADER = re.compile(r"function\b\s*(?:\[?\s*(\w+)\s*\]?\s*=)?")
_HARMLESS = re.compile(r"end(function)?|define_constants|clc|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?")
_ASSIGNMENT = re.compile(r"(\w+(?:\.\w+)*)\s*([({][^=]*)?=(?!=)\s*(.*)", re.DOTALL)
_EVALUATES = re.compile(r"eval(c|in)?\s*\(")
_WHOLE_COLUMNS = r"\(\s*:\s*,\s*(\[[\w\s,]*\]|\w+)\s*\)"


def read_m_file(path: Path) -> CaseData:
    """The case that a file of format version 1 or 2 defines."""
    text, warnings = decode(read_bytes(path), str(path))
    script = _Script(CaseData(str(path), warnings=warnings))
    for position, (line, statement) in enumerate(matlab.statements(text)):
        header = _HEADER.match(statement)
        if statement == "return" or (header and position):
            break
        if header:  # Version 1 returns several variables instead of one struct.
            script.prefix = f"{header[1]}." if header[1] else "" if "=" in statement else script.prefix
            continue
        try:
            script.read(statement, f"line {line}")
        except NotDataError:
            message = f"'{shorten(statement, 70, placeholder=' ...')}' is not plain data, and the file is never run"
            fix = "Correct it, or let MATPOWER save the result: savecase('plain.m', loadcase(FILE))"
            raise InputError(Problem(message, fix, str(path), f"line {line}")) from None
    return script.case


class _Script:
    def __init__(self, case: CaseData) -> None:
        self.case = case
        self.prefix = "mpc."
        self._known: dict[str, float] = {
            name: position for table in READ_COLUMNS if READ_COLUMNS[table]
            for position, name in enumerate(COLUMNS[table], 1)
        }  # fmt: skip

    def read(self, statement: str, place: str) -> None:
        if _HARMLESS.fullmatch(statement):
            return
        if sum(map(statement.count, "[{")) > sum(map(statement.count, "]}")) and statement[-1] not in "]}'\"":
            raise InputError(
                Problem("A bracket is never closed", "Close it, or get the whole file", self.case.file, place)
            )
        if not (assignment := _ASSIGNMENT.fullmatch(statement)) or _EVALUATES.match(assignment[3]):
            raise NotDataError(statement)
        target, subscript, value = assignment.groups()
        field = target.removeprefix(self.prefix)
        if f"{target}." == self.prefix:
            if self.case.matrices or not re.fullmatch(r"struct(\(\))?|\[\]", value):
                raise NotDataError(statement)
        elif target.startswith(self.prefix) and field in _FIELDS:
            if subscript:
                self._rescale(field, subscript.strip(), value)
            else:
                self._assign(field, value, place)
        elif self.prefix and target.startswith(self.prefix):
            if re.search(r"\d", value):
                self.case.other_fields.append(field)
        else:
            self._remember(target, None if subscript else value)

    def _assign(self, field: str, value: str, place: str) -> None:
        if field == "baseMVA":
            self.case.base_mva = self._known["baseMVA_"] = matlab.number(value.strip("[]"), self._known)
        elif field == "bus_name":
            if not (value.startswith("{") and value.rstrip("'").endswith("}")):
                raise NotDataError(value)
            self.case.bus_names = matlab.strings(value)
        else:
            self.case.matrices[field] = self._matrix(field, value, place)

    def _matrix(self, field: str, literal: str, place: str) -> Matrix:
        matrix: Matrix = []
        for position, entries in enumerate(matlab.rows(literal), 1):
            where = f"{place}, {field} row {position}"
            try:
                matrix.append([matlab.number(entry, self._known) for entry in entries])
            except NotDataError as error:
                problem = Problem(f"'{error}' is not a number", "Write a plain number", self.case.file, where)
                raise InputError(problem) from None
            if len(entries) != len(matrix[0]):
                message = f"The row has {len(entries)} entries, but the first has {len(matrix[0])}"
                raise InputError(Problem(message, "Give every row the same columns", self.case.file, where))
        return matrix

    def _remember(self, name: str, value: str | None) -> None:
        """A helper variable. One whose value is unknown is only a fault if the matrices come to depend on it."""
        found = None
        with suppress(NotDataError):
            found = None if value is None else matlab.number(self._looked_up(value), self._known)
        self._known.pop(name, None)
        if found is not None:
            self._known[name] = found

    def _rescale(self, field: str, subscript: str, value: str) -> None:
        left = re.fullmatch(_WHOLE_COLUMNS, subscript)
        if not left or field not in self.case.matrices or value == "[]":
            raise NotDataError(value)
        columns = self._columns(left[1])
        read = {at: name for at, name in enumerate(COLUMNS[field]) if at in columns and name in READ_COLUMNS[field]}
        if not read:
            return
        right = re.fullmatch(rf"{re.escape(self.prefix + field)}\s*{_WHOLE_COLUMNS}\s*(\.?[*/].*)", value)
        if not right or self._columns(right[1]) != columns:
            raise NotDataError(value)
        factor = matlab.factor(self._looked_up(right[2]), self._known)
        for row in self.case.matrices[field]:
            for at in read.keys() & range(len(row)):
                row[at] *= factor
        self.case.rescaled += [f"{name} × {factor:.6g}" for name in read.values()]

    def _columns(self, text: str) -> list[int]:
        positions = [matlab.number(word, self._known) for word in re.findall(r"\w+", text)]
        if not all(float(position).is_integer() for position in positions):
            raise NotDataError(text)
        return [int(position) - 1 for position in positions]

    def _looked_up(self, expression: str) -> str:
        """An expression with the case's own figures, such as mpc.bus(1, BASE_KV), written out."""

        def entry(match: re.Match[str]) -> str:
            row, column = self._columns(f"{match[2]} {match[3]}")
            matrix = self.case.matrices.get(match[1], [])
            # Changes to the columns that are not read are not followed, so their figures may be stale.
            read = column in map(COLUMNS[match[1]].index, READ_COLUMNS[match[1]])
            if not (read and 0 <= row < len(matrix) and column < len(matrix[row])):
                raise NotDataError(expression)
            return f"({matrix[row][column]!r})"

        prefix = rf"\b{re.escape(self.prefix)}"
        expression = re.sub(rf"{prefix}baseMVA\b", "baseMVA_", expression)
        return re.sub(rf"{prefix}(bus|gen|branch)\(\s*(\w+)\s*,\s*(\w+)\s*\)", entry, expression)
