"""As much of MATLAB's syntax as data needs: statements, literals and arithmetic on single numbers."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping

_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_TOKEN = re.compile(rf"{_STRING}|[%#][^\n]*|\.\.\.[^\n]*\n?|[^'\"%#\[\]{{}}();,\n.]+|[\s\S]")
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}


class NotDataError(ValueError):
    """Text whose meaning only MATLAB could tell."""


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the line on which it starts, without comments and continuation marks."""
    parts: list[str] = []
    line = start = 1
    depth = 0
    for token in _TOKEN.findall(_without_block_comments(text) + "\n"):
        if token in ";,\n" and not depth:
            if parts:
                yield start, "".join(parts).strip()
            parts = []
        elif token[0] not in "%#" and (parts or token.strip()):
            start = start if parts else line
            parts.append(" " if token.startswith("...") else token)
            depth += (token in "[{(") - (token in "]})")
        line += token.endswith("\n")
    if parts:  # A bracket was left open.
        yield start, "".join(parts).strip()


def strings(text: str) -> list[str]:
    """The quoted texts in a literal."""
    return [quoted[1:-1].replace(quoted[0] * 2, quoted[0]) for quoted in re.findall(_STRING, text)]


def rows(literal: str) -> list[list[str]]:
    """The entries of a matrix in square brackets, row by row."""
    if not re.fullmatch(r"\[[^\[\]]*\]", literal):
        raise NotDataError(literal)
    return [entries for row in re.split(r"[;\n]", literal[1:-1]) if (entries := row.replace(",", " ").split())]


def number(text: str, known: Mapping[str, float]) -> float:
    """The value of arithmetic on numbers and on `known` names. It is worked out here; nothing is run."""
    try:
        return float(text)
    except ValueError:
        return _evaluate(text, known, product=False)


def factor(text: str, known: Mapping[str, float]) -> float:
    """What a tail such as '/ 1e3' multiplies by."""
    return _evaluate(f"1 {text}", known, product=True)


def _evaluate(text: str, known: Mapping[str, float], *, product: bool) -> float:
    try:
        tree = ast.parse(re.sub(r"\.(?=[*/^])", "", text).replace("^", "**").strip(), mode="eval").body
        first = tree
        while isinstance(first, ast.BinOp) and isinstance(first.op, ast.Mult | ast.Div):
            first = first.left
        if product and not isinstance(first, ast.Constant):
            raise NotDataError(text)
        return _value(tree, known)
    except (SyntaxError, ValueError, ArithmeticError, LookupError, RecursionError, MemoryError):
        raise NotDataError(text) from None


def _value(node: ast.expr, known: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(int() | float() as value):
            return float(value)
        case ast.Name(name):
            return known[name]
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _value(operand, known) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(_, ast.Pow(), right) if not isinstance(right, ast.Constant | ast.Name):
            raise NotDataError  # MATLAB reads a^b^c from the left, and Python from the right.
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left, known), _value(right, known))
        case ast.Call(ast.Name("sqrt"), [argument]):
            return math.sqrt(_value(argument, known))
    raise NotDataError


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in re.split(r"\r\n?|\n", text):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= bool(depth) and line.strip() == "%}"
    return "\n".join(lines)
