"""The one TOML reader."""

import tomllib
from pathlib import Path
from typing import Any

from gridrel.base.errors import InputError, Problem
from gridrel.base.files import decode, read_bytes

FORMAT_VERSION = 1
COMMANDS = {
    "timed": "timed",
    "coordination": "coordinate",
    "maintenance": "maintain",
    "markov": "markov",
    "tree": "tree",
}
"""The command for each `kind` of file."""


def read_toml(path: Path, kind: str, fix: str) -> dict[str, Any]:
    """A file's content, without `version` and `kind`, which are checked. `fix` is the advice for bad syntax."""
    file = str(path)
    text, guessed = decode(read_bytes(path), file)
    if guessed:
        raise InputError(Problem("The file is not UTF-8, as TOML has to be", "Save it as UTF-8 text", file))
    try:
        content = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except ValueError as error:
        raise InputError(Problem(f"This is not valid TOML: {error}", fix, file)) from None
    except RecursionError:
        raise InputError(
            Problem("Its tables are nested too deeply", "Give inner ones names of their own", file)
        ) from None
    if isinstance(version := content.pop("version", FORMAT_VERSION), bool) or version != FORMAT_VERSION:
        fix = f"This gridrel reads version = {FORMAT_VERSION}, unquoted; upgrade it to read a later one"
        raise InputError(Problem(f"The file is of version {version!r}", fix, file))
    if (stated := content.pop("kind", kind)) != kind:
        fix = f"Use 'gridrel {COMMANDS[stated]}'" if isinstance(stated, str) and stated in COMMANDS else "Correct it"
        raise InputError(Problem(f"The file is of kind {stated!r}, not '{kind}'", fix, file))
    return content
