"""Fault trees from files."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from gridrel.base import limits
from gridrel.base.errors import suggest
from gridrel.base.io.conventions import stating
from gridrel.base.io.fields import Place
from gridrel.trees.dynamic.context import part_of
from gridrel.trees.io.definitions import Definitions
from gridrel.trees.io.event_keys import Keys
from gridrel.trees.io.galileo_reader import read_galileo
from gridrel.trees.io.open_psa.reader import read_mef
from gridrel.trees.io.resolve import DEFAULT_MISSION_HOURS, check_top, resolve
from gridrel.trees.io.toml_reader import read_toml
from gridrel.trees.tree import FaultTree, Node

__all__ = ["DEFAULT_MISSION_HOURS", "READERS", "TreeSource", "load_tree"]

TreeSource = FaultTree | str | PathLike[str] | Iterable[str | PathLike[str]]
# Each adds a file's definitions to a model, and returns the files that it includes.
READERS: dict[str, Callable[[Path, Definitions, Keys], list[str]]] = {
    ".toml": read_toml,
    ".xml": read_mef,
    ".dft": read_galileo,
}


def load_tree(source: TreeSource, *, top_event: str | None = None, encoding: str | None = None) -> FaultTree:
    """A fault tree from a TOML, Open-PSA MEF or Galileo file, or from several that make one model.

    Events that depend on time have their probability at the model's mission time, or at 8,760 hours if it states none.

    Parameters
    ----------
    source : path, list of paths or FaultTree
        Files that end in .toml, .xml (Open-PSA; Epstein and Rauzy, 2008) or .dft (Galileo; Sullivan et al., 1999).
    top_event : str, optional
        The name of the top event, which is needed if several gates could be it.
    encoding : str, optional
        The code page of files that are not Unicode, such as 'cp1251'.

    Returns
    -------
    FaultTree
        The checked tree under the top event.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "supply.dft")
    ...     _ = path.write_text("toplevel lost; lost and T1 T2; T1 prob=0.01; T2 prob=0.02;")
    ...     tree = load_tree(path)
    >>> sorted(event.name for event in tree.events)
    ['T1', 'T2']
    """
    if isinstance(source, FaultTree):
        return source if top_event is None else _subtree(source, top_event)
    listed = list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    paths = [Path(path) for path in listed if isinstance(path, str | PathLike)]
    if not paths or len(paths) < len(listed):
        raise Place().error(f"A fault tree cannot be read from {source!r:.60}", "Give a path or a list of paths")
    model = Definitions(file=", ".join(map(str, paths)))
    keys = Keys(model)
    seen: set[Path] = set()
    try:
        with stating(encoding=encoding):
            for path in paths:
                _read(path, model, keys, seen)
        if not model.name and len(set(model.trees)) == 1:
            model.name = model.trees[0]
        model.name = model.name or ("" if model.trees else paths[0].stem)
        return resolve(model, top_event)
    except RecursionError:
        fix = "Give the inner formulas names of their own, and shorten chains of parameters"
        raise Place(model.file).error("Formulas or parameters are nested too deeply", fix) from None


def _read(path: Path, model: Definitions, keys: Keys, seen: set[Path], depth: int = 0) -> None:
    limits.INCLUDES.check(depth, str(path))
    if path.suffix.lower() not in READERS:
        fix = f"Give a file that ends in {' or '.join(READERS)}"
        raise Place(str(path)).error("A fault tree cannot be read from this kind of file", fix)
    if path.resolve() in seen:
        return
    seen.add(path.resolve())
    included = READERS[path.suffix.lower()](path, model, keys)
    limits.TREE_NODES.check(len(model.nodes.by_name), str(path))
    tops = len(model.tops)
    for name in included:
        other = path.parent / name.replace("\\", "/")
        if not os.path.isfile(other):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
            raise Place(str(path)).error(f"There is no file '{name}' to include", "Give its path from this file")
        _read(other, model, keys, seen, depth + 1)
    del model.tops[tops:]  # The top of an included file is only a part here.


def _subtree(tree: FaultTree, top: str) -> FaultTree:
    # Of a top gate and the copy of it that holds the constraints, the gate itself comes first and is kept.
    nodes: dict[str, Node] = {event.name: event for event in tree.events}
    nodes |= {gate.name: gate for gate in reversed(tree.gates) if gate.name}
    if top not in nodes:
        raise Place(tree.name).error(f"The top gate '{top}' is not defined", suggest(top, nodes))
    check_top(nodes[top], Place(tree.name, f"gate '{top}'"))
    return replace(tree, top=part_of(tree.top, nodes[top]))
