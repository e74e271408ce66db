"""Where output may go. It is checked before the work, so that a wrong name costs no wait."""

from collections.abc import Collection, Iterable
from os import PathLike
from pathlib import Path

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.files import refuse_existing

PAGES = (".html", ".htm")
PICTURES = (".png", ".svg", ".pdf")


def output_path(
    name: str | PathLike[str], endings: Collection[str], overwrite: bool, inputs: Iterable[str] = ()
) -> Path:
    """The path, if it has one of these endings and would replace nothing unasked, and never one of the inputs."""
    path = Path(name)
    if path.suffix.lower() not in endings:
        fix = f"End the name with {', '.join(endings)}"
        raise InputError(Problem("This result cannot be written to this kind of file", fix, str(path)))
    if path.resolve() in {Path(each).resolve() for each in inputs}:
        raise InputError(Problem("This file is an input", "Choose another name", str(path)))
    if not overwrite:
        refuse_existing(path)
    return path
