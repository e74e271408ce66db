"""The files of an OpenDSS model: finding them as Windows would, and splitting their lines into words."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.files import decode, read_bytes
from gridrel.networks.io.draft import Draft

_QUOTES = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}
_WORD = re.compile(
    r"""[ \t]*(?:(?P<comment>!|//)|(?P<quoted>"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?)"""
    r"|(?P<bare>(?:[^ \t,=!/]+|/(?!/))*))[ \t]*(?P<delimiter>[,=]?)"
)
_LINE_END = re.compile(r"\r\n|\r|\n")
_SPACES = str.maketrans(dict.fromkeys([*range(1, 10), 11, 12, *range(14, 32), 0xA0], " "))


class Parameter(NamedTuple):
    """`name=value`, or a value alone. The name is in lower case, and the value has lost its quotes."""

    name: str
    value: str


class Place(NamedTuple):
    """A line of a script."""

    file: str
    line: int

    def error(self, message: str, fix: str) -> InputError:
        return InputError(Problem(message, fix, self.file, f"line {self.line}"))

    def __str__(self) -> str:
        return f"{Path(self.file).name}:{self.line}"


def split_line(line: str) -> list[Parameter]:
    """The parameters of one line, by the rules of OpenDSS's parser."""
    parameters, name = [], None
    for comment, in_quotes, bare, delimiter in _WORD.findall(line):
        if comment or not (in_quotes or bare or delimiter):
            break
        word = in_quotes[1:].removesuffix(_QUOTES[in_quotes[0]]) if in_quotes else bare
        if delimiter == "=" and name is None:
            name = word.lower()
        else:
            parameters.append(Parameter(name or "", word))
            name = None
    return parameters


def quoted(value: str, place: Place) -> str:
    """The value as one word for the engine, so that no part of it can be read as a further parameter."""
    for opening, closing in _QUOTES.items():
        if closing not in value:
            return f"{opening}{value}{closing}"
    raise place.error("A value holds every kind of quote and bracket", "Take some of them out")


class ModelFiles:
    """Reads the files of one model, within limits that hold for all of them together."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._bytes = 0
        self._count = 0

    def lines(self, path: Path) -> Iterator[tuple[Place, str]]:
        """The lines of a file, without blank ones and block comments."""
        file = str(path)
        data = read_bytes(path)
        self._bytes += len(data)
        self._count += 1
        limits.MODEL_BYTES.check(self._bytes, file)
        limits.MODEL_FILES.check(self._count, file)
        text, doubts = decode(data, file)
        in_comment = False
        for number, raw in enumerate(_LINE_END.split(text.translate(_SPACES)), 1):
            line = raw.strip()
            if in_comment or line.startswith("/*"):
                in_comment = "*/" not in line
            elif line and not line.startswith(("!", "//")):
                if doubts and not line.partition("!")[0].isascii():  # In a comment, the code page does not matter.
                    self._draft.warnings += doubts
                    doubts = ()
                yield Place(file, number), line
        if in_comment:
            self._draft.warn(f"A /* comment in {path.name} is never closed, so it hides the rest", "Close it with */")

    def find(self, name: str, folder: Path, place: Place) -> Path | None:
        """The file or folder that a script names. A full path of another computer is sought by its last parts."""
        name = name.strip().replace("\\", "/")
        parts = [part for part in name.split("/") if part]
        if not parts:
            return None
        is_windows_path = name.startswith("//") or parts[0].endswith(":")
        if not is_windows_path and not name.startswith("/"):
            return _ignoring_case(folder, parts, place)
        # A network share is never opened: on Windows that would contact the computer that the script names.
        is_local = not name.startswith("//") and Path(name).is_absolute()
        if is_local and (found := _ignoring_case(Path(Path(name).anchor), list(Path(name).parts[1:]), place)):
            return found
        for start in range(1, len(parts)):
            if found := _ignoring_case(folder, parts[start:], place):
                self._draft.note("Full paths that do not exist here, and were found beside the script", name)
                return found
        return None


def _ignoring_case(folder: Path, parts: list[str], place: Place) -> Path | None:
    for part in parts:
        if os.path.exists(folder / part):  # noqa: PTH110 (Path.exists raises for a name that is too long)
            folder /= part
            continue
        try:
            matches = sorted(entry for entry in folder.iterdir() if entry.name.casefold() == part.casefold())
        except OSError:
            return None
        if len(matches) > 1:
            raise place.error(f"'{part}' could be any of {some(m.name for m in matches)}", "Spell it as the file is")
        if not matches:
            return None
        folder = matches[0]
    return folder
