"""Write a fault tree in the format that a file's ending names."""

from collections.abc import Callable
from os import PathLike

from gridrel.base.errors import require_type
from gridrel.base.io.files import write_atomically
from gridrel.base.io.outputs import output_path
from gridrel.trees import FaultTree, to_dot, to_mef, to_svg, to_text, to_toml

# Takes a tree and the levels to show. Files for other programs always hold all of them.
Writer = Callable[[FaultTree, int | None], str | bytes]


def _to_png(tree: FaultTree, depth: int | None) -> bytes:
    from gridrel.render.trees.figure import to_png

    return to_png(tree, depth)


WRITERS: dict[str, Writer] = {
    ".svg": to_svg,
    ".png": _to_png,
    ".xml": lambda tree, _: to_mef(tree),
    ".toml": lambda tree, _: to_toml(tree),
    ".dot": lambda tree, _: to_dot(tree),
    ".gv": lambda tree, _: to_dot(tree),
    ".txt": lambda tree, depth: to_text(tree, depth) + "\n",
}


def save_tree(tree: FaultTree, path: str | PathLike[str], *, depth: int | None = None, overwrite: bool = False) -> None:
    """Write a tree as a drawing (.svg, .png), TOML (.toml), Open-PSA MEF (.xml), DOT (.dot, .gv) or text (.txt).

    `depth` limits the levels of a drawing or of text.
    """
    require_type(tree, FaultTree, "save_tree", "Give a result's .tree or .fault_tree(load), or what load_tree returns")
    target = output_path(path, WRITERS, overwrite)
    write_atomically(target, WRITERS[target.suffix.lower()](tree, depth))
