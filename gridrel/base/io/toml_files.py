"""The one TOML reader."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.io.fields import Place, TomlTable
from gridrel.base.io.files import ENCODING_FIX, decode, is_utf8, read_bytes

ModelSource = str | os.PathLike[str] | TomlTable
"""The path of a TOML file, or a dict with the same keys."""

FORMAT_VERSION = 1
COMMANDS = {
    "timed": "timed",
    "coordination": "coordinate",
    "maintenance": "maintain",
    "markov": "markov",
    "tree": "tree",
}
"""The command for each `kind` of file."""

# tomllib's time and memory grow with the square of a dotted key's length, so a long one is refused before it is parsed.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"\.(?:[ \t]*+{_KEY_PART}[ \t]*+\.){{{limits.NESTING.most}}}")
# Text pasted from a web page has no-break spaces, which TOML allows only in strings and comments.
_ODD_SPACES = "\xa0\u202f\u3000"
_TEXT_OR_ODD_SPACE = re.compile(
    r'''("""(?s:\\.|[^\\])*?"{3,5}|"(?:[^"\\\n]|\\.)*+"|''' r"""'''(?s:.)*?'{3,5}|'[^'\n]*+'|#.*)|""" f"[{_ODD_SPACES}]"
)


def open_source(source: ModelSource, kind: str) -> tuple[TomlTable, Place]:
    """The content of a file or a dict, without `version` and `kind`, and its place."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        fix = 'Define each name once, keep each { ... } on one line, and put text in "straight quotes"'
        return read_toml(path, kind, fix), Place(str(path))
    if not isinstance(source, Mapping):
        raise Place().error(f"A {type(source).__name__} is not a model", "Give the path of a TOML file, or a dict")
    content = dict(source)
    for key, wanted in (("kind", kind), ("version", FORMAT_VERSION)):
        stated = content.pop(key, wanted)
        if stated != wanted:
            raise Place().bad_value(key, stated, f"Give {wanted!r}, or leave it out")
    return content, Place()


def read_toml(path: Path, kind: str, fix: str) -> dict[str, Any]:
    """A file's content, without `version` and `kind`, which are checked. `fix` is the advice for bad syntax."""
    file = str(path)
    data = read_bytes(path, limits.TOML_BYTES)
    text, doubts = decode(data, file)
    if doubts and not is_utf8(data):
        raise InputError(Problem("The file is not UTF-8", ENCODING_FIX, file))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if any(space in text for space in _ODD_SPACES):
        text = _TEXT_OR_ODD_SPACE.sub(lambda match: match[1] or " ", text)
    if _DEEP_KEY.search(text):
        raise InputError(limits.NESTING.problem(file))
    try:
        content = tomllib.loads(text)
    except ValueError as error:
        raise InputError(Problem(f"This is not valid TOML: {error}", fix, file)) from None
    except RecursionError:
        raise InputError(limits.NESTING.problem(file)) from None
    limits.check_nesting(content, file)
    _refuse_huge_numbers(content, file, "")
    version = content.pop("version", FORMAT_VERSION)
    if isinstance(version, bool) or version != FORMAT_VERSION:
        fix = f"This gridrel reads version = {FORMAT_VERSION}, unquoted; upgrade it to read a later one"
        raise InputError(Problem(f"The file is of version {version!r}", fix, file))
    if (stated := content.pop("kind", kind)) != kind:
        fix = f"Use 'gridrel {COMMANDS[stated]}'" if isinstance(stated, str) and stated in COMMANDS else "Correct it"
        raise InputError(Problem(f"The file is of kind {stated!r}, not '{kind}'", fix, file))
    return content


def _refuse_huge_numbers(value: object, file: str, key: str) -> None:
    """tomllib reads whole numbers of any size, which no float can hold."""
    if isinstance(value, dict):
        for name, inner in value.items():
            _refuse_huge_numbers(inner, file, name)
    elif isinstance(value, list):
        for inner in value:
            _refuse_huge_numbers(inner, file, key)
    elif isinstance(value, int) and abs(value) > 1e308:
        raise InputError(Problem(f"The number in '{key}' is too large", "Give one below 1e308", file))
