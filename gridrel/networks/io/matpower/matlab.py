"""As much of MATLAB's syntax as data needs: comments, statements and literals."""

import re
from collections.abc import Iterator

_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
NESTING_CHANGE = {"[": 1, "{": 1, "(": 1, "]": -1, "}": -1, ")": -1}
_TOKEN = re.compile(rf"{_STRING}|[%#][^\n]*|\.\.\.[^\n]*\n?|[^'\"%#\[\]{{}}();,\n.]+|[\s\S]")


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
            depth += NESTING_CHANGE.get(token, 0)
        if token.endswith("\n"):
            line += 1
    if parts:  # A bracket was left open.
        yield start, "".join(parts).strip()


def strings(text: str) -> list[str]:
    """The quoted texts in a literal."""
    return [quoted[1:-1].replace(quoted[0] * 2, quoted[0]) for quoted in re.findall(_STRING, text)]


def text_rows(literal: str) -> list[list[str]]:
    """The quoted texts of a cell array or a character matrix, row by row."""
    if not re.fullmatch(r"[{\[][\s,;]*[}\]]'?", re.sub(_STRING, "", literal)):
        raise NotDataError(literal)
    found: list[list[str]] = [[]]
    for token in re.findall(rf"{_STRING}|[;\n]", literal):
        if token in ";\n":
            found.append([])
        else:
            found[-1] += strings(token)
    return [row for row in found if row]


def rows(literal: str) -> list[list[str]]:
    """The entries of a matrix in square brackets, row by row."""
    if not (literal.startswith("[") and literal.endswith("]")):
        raise NotDataError(literal)
    content = literal[1:-1]
    if not re.search(r"[(\[\]]", content):  # Plain numbers, of which there may be millions.
        return [entries for row in re.split(r"[;\n]", content) if (entries := row.replace(",", " ").split())]
    found = [[""]]
    depth = 0
    for character in content:
        if character in "()[]":
            depth += NESTING_CHANGE[character]
        if depth < 0:
            raise NotDataError(literal)
        if not depth and character in ";\n":
            found.append([""])
        elif not depth and (character == "," or character.isspace()):
            found[-1].append("")
        else:
            found[-1][-1] += character
    return [entries for row in found if (entries := [entry for entry in row if entry])]


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in re.split(r"\r\n?|\n", text):
        if line.strip() == "%{":
            depth += 1
        lines.append("" if depth else line)
        if depth and line.strip() == "%}":
            depth -= 1
    return "\n".join(lines)
