"""The value of a MATLAB expression on matrices. It is worked out here; nothing is run.

Only what case files use is understood: arithmetic entry by entry, comparisons, subscripts by row and column, and a few
functions. Anything else raises NotDataError, so that no value differs from MATLAB's.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridrel.networks.io.matpower import matlab
from gridrel.networks.io.matpower.matlab import NotDataError

Value = NDArray[Any]  # Always of two dimensions, with floats or booleans.
Positions = NDArray[np.intp]
Lookup = Callable[[str], Value | None]

_MOST_ENTRIES = 10_000_000  # Five times the largest matrix of MATPOWER's own cases.
_NUMBER = r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_TOKEN = re.compile(rf"\s*({_NUMBER}|{_NAME}|\.[*/^]|[=~!<>]=|&&|\|\||\S|$)")
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": True, "false": False}
_COMPARISONS = {
    "==": np.equal, "~=": np.not_equal, "!=": np.not_equal,
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal,
}  # fmt: skip
_LOGIC = {"||": np.logical_or, "&&": np.logical_and, "|": np.logical_or, "&": np.logical_and}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
# The binary operators, from the one that binds least.
_PRECEDENCE = (("||",), ("&&",), ("|",), ("&",), tuple(_COMPARISONS), (":",), ("+", "-"), ("*", "/", ".*", "./"))
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": lambda x: np.sqrt(x.astype(float)),
    "abs": lambda x: np.abs(x.astype(float)),
    "sin": lambda x: np.sin(x.astype(float)),
    "cos": lambda x: np.cos(x.astype(float)),
    "tan": lambda x: np.tan(x.astype(float)),
    "acos": lambda x: np.arccos(x.astype(float)),
    "isinf": lambda x: np.isinf(x),
    "isempty": lambda x: x.size == 0,
    "length": lambda x: float(max(x.shape) if x.size else 0),
    "size": lambda x, axis: float({1: x.shape[0], 2: x.shape[1]}[axis.item()]),
    "find": lambda x: (np.flatnonzero(x.T) + 1.0).reshape((1, -1) if len(x) == 1 else (-1, 1)),
}


def evaluate(text: str, lookup: Lookup) -> Value:
    """The value of an expression. `lookup` gives a variable's, or None if there is no such variable."""
    with _only_data(text):
        parser = _Parser(text, lookup)
        value = parser.expression()
        parser.expect("")
        return value


def subscripts(text: str, matrix: Value, lookup: Lookup) -> tuple[Positions, Positions]:
    """The rows and the columns, counted from 0, that a text such as '(:, [PD QD])' selects."""
    with _only_data(text):
        parser = _Parser(text, lookup)
        selected = parser.subscripts(matrix)
        parser.expect("")
        return selected


@contextmanager
def _only_data(text: str) -> Iterator[None]:
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except (ValueError, TypeError, ArithmeticError, LookupError, RecursionError):
        raise NotDataError(text) from None


class _Parser:
    def __init__(self, text: str, lookup: Lookup) -> None:
        self._text, self._lookup = text, lookup
        self._ends: list[int] = []  # What `end` means in each subscript that is open.
        self._token, self._position = "", 0
        self._take()

    def expect(self, token: str) -> None:
        if self._take() != token:
            raise NotDataError

    def expression(self, level: int = 0) -> Value:
        if level == len(_PRECEDENCE):
            return self._signed(self._power)
        value = self.expression(level + 1)
        while self._token in _PRECEDENCE[level]:
            operator = self._take()
            value = _combined(value, operator, self.expression(level + 1))
            if operator == self._token == ":":  # A range with a step.
                raise NotDataError
        return value

    def subscripts(self, matrix: Value) -> tuple[Positions, Positions]:
        self.expect("(")
        rows = self._subscript(matrix.shape[0])
        self.expect(",")
        columns = self._subscript(matrix.shape[1])
        self.expect(")")
        _check_size(rows.size * columns.size)
        return rows, columns

    def _take(self) -> str:
        taken, match = self._token, _TOKEN.match(self._text, self._position)
        self._token, self._position = (match[1], match.end()) if match else ("", self._position)
        return taken

    def _subscript(self, size: int) -> Positions:
        if self._token == ":":
            self._take()
            return np.arange(size)
        self._ends.append(size)
        chosen = self.expression().ravel(order="F")
        self._ends.pop()
        if chosen.dtype == bool:
            return np.flatnonzero(chosen)
        if np.any((chosen < 1) | (chosen > _MOST_ENTRIES) | (chosen % 1 != 0)):
            raise NotDataError
        return chosen.astype(np.intp) - 1

    def _signed(self, operand: Callable[[], Value]) -> Value:
        if self._token not in ("-", "+", "~", "!"):
            return operand()
        sign, value = self._take(), self._signed(operand).astype(float)
        if sign in "~!":
            return np.atleast_2d(np.logical_not(value))
        return -value if sign == "-" else value

    def _power(self) -> Value:
        value = self._operand()
        while self._token in ("^", ".^"):  # MATLAB reads a^b^c from the left.
            value = _combined(value, self._take(), self._signed(self._operand))
        return value

    def _operand(self) -> Value:
        if self._token == "[":
            return self._literal()
        token = self._take()
        if token == "(":
            value = self.expression()
            self.expect(")")
            return value
        if token == "end":
            return np.array([[float(self._ends[-1])]])
        if re.fullmatch(_NUMBER, token):
            return np.array([[float(token)]])
        if (variable := self._lookup(token)) is not None:
            return variable[np.ix_(*self.subscripts(variable))] if self._token == "(" else variable
        if token in _CONSTANTS:
            return np.array([[_CONSTANTS[token]]])
        return np.atleast_2d(_FUNCTIONS[token](*self._arguments()))

    def _arguments(self) -> list[Value]:
        self.expect("(")
        arguments = [self.expression()]
        while self._token == ",":
            self._take()
            arguments.append(self.expression())
        self.expect(")")
        return arguments

    def _literal(self) -> Value:
        start, depth = self._position - 1, 1
        while depth:
            character = self._text[self._position]
            if character in "[]":
                depth += matlab.NESTING_CHANGE[character]
            self._position += 1
        blocks, size = [], 0
        for entries in matlab.rows(self._text[start : self._position]):
            parts = []
            for entry in entries:
                parts.append(evaluate(entry, self._lookup))
                size += parts[-1].size
                _check_size(size)
            if filled := [part for part in parts if part.size]:
                blocks.append(np.hstack(filled))
        self._take()
        return np.vstack(blocks) if blocks else np.empty((0, 0))


def _combined(left: Value, operator: str, right: Value) -> Value:
    left, right = left.astype(float), right.astype(float)
    if operator == ":":
        _check_size(right.item() - left.item())
        return np.atleast_2d(left.item() + np.arange(np.floor(right.item() - left.item()) + 1))
    is_matrix_algebra = {
        "*": left.size != 1 and right.size != 1,
        "/": right.size != 1,
        "^": left.size != 1 or right.size != 1,
    }
    if is_matrix_algebra.get(operator) or (left.shape != right.shape and 1 not in (left.size, right.size)):
        raise NotDataError
    return np.atleast_2d({**_COMPARISONS, **_LOGIC, **_ARITHMETIC}[operator.removeprefix(".")](left, right))


def _check_size(entries: float) -> None:
    if entries > _MOST_ENTRIES:
        raise NotDataError
