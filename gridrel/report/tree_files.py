"""Write a fault tree in the format that a file's ending names."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from gridrel.base.errors import InputError, Problem
from gridrel.base.files import write_atomically
from gridrel.trees import FaultTree, to_dot, to_mef, to_text

WRITERS: dict[str, Callable[[FaultTree], str | bytes]] = {
    ".xml": to_mef,
    ".dot": to_dot,
    ".gv": to_dot,
    ".txt": lambda tree: to_text(tree) + "\n",
}


def tree_writer(path: Path) -> Callable[[FaultTree], str | bytes]:
    if path.suffix.lower() not in WRITERS:
        fix = f"End the name with one of {', '.join(WRITERS)}"
        raise InputError(Problem("A fault tree cannot be written to this kind of file", fix, str(path)))
    return WRITERS[path.suffix.lower()]


def save_tree(tree: FaultTree, path: str | PathLike[str]) -> None:
    """Write a tree as Open-PSA MEF (.xml), Graphviz DOT (.dot, .gv) or text (.txt)."""
    write_atomically(path, tree_writer(Path(path))(tree))
