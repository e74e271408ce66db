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
    """Write a fault tree in the format that the file's ending names.

    Parameters
    ----------
    tree : FaultTree
        The tree to write.
    path : str or path
        Ends in .svg or .png for a drawing, .toml, .xml for Open-PSA MEF, .dot or .gv for Graphviz, or .txt.
    depth : int, optional
        The levels to show in a drawing or in text. The other formats always hold the whole tree.
    overwrite : bool, default False
        Whether to replace a file that exists.

    Raises
    ------
    InputError
        If the ending is not one of these, or the file exists and `overwrite` is false.

    Examples
    --------
    >>> import tempfile
    >>> from gridrel import load_tree
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_tree(load_tree("examples/protection-single.toml"), f"{folder}/tree.xml")
    ...     len(load_tree(f"{folder}/tree.xml").events)
    6
    """
    require_type(tree, FaultTree, "save_tree", "Give a result's .tree or .fault_tree(load), or what load_tree returns")
    target = output_path(path, WRITERS, overwrite)
    write_atomically(target, WRITERS[target.suffix.lower()](tree, depth))
