"""Fault trees and their analysis. Nothing here knows of power networks."""

from gridrel.trees.compose import (
    all_of,
    any_of,
    at_least,
    dependency,
    event,
    fault_tree,
    house,
    mutually_exclusive,
    not_,
    parameter,
    priority_and,
    priority_or,
    sequence,
    spare,
    weighted,
    xor,
)
from gridrel.trees.io import load_tree
from gridrel.trees.io.dot_writer import to_dot
from gridrel.trees.io.open_psa.writer import to_mef
from gridrel.trees.io.text_writer import to_text
from gridrel.trees.io.toml_writer import to_toml
from gridrel.trees.tree import BasicEvent, FaultTree, Gate, Logic

__all__ = [
    "BasicEvent",
    "FaultTree",
    "Gate",
    "Logic",
    "all_of",
    "any_of",
    "at_least",
    "dependency",
    "event",
    "fault_tree",
    "house",
    "load_tree",
    "mutually_exclusive",
    "not_",
    "parameter",
    "priority_and",
    "priority_or",
    "sequence",
    "spare",
    "to_dot",
    "to_mef",
    "to_svg",
    "to_text",
    "to_toml",
    "weighted",
    "xor",
]


def to_svg(tree: FaultTree, depth: int | None = None) -> str:
    """Draw a fault tree with its legend and notes, in the symbols of NUREG-0492 (Vesely et al., 1981).

    Parameters
    ----------
    tree : FaultTree
        The tree to draw. Too large a tree is drawn in part, and the drawing says so.
    depth : int, optional
        The levels of gates to open. By default, as many as fit.

    Returns
    -------
    str
        An SVG document.

    Examples
    --------
    >>> from gridrel import load_tree
    >>> "Both relays fail" in to_svg(load_tree("examples/protection-single.toml"))
    True
    """
    from gridrel.render.trees import svg  # drawing is a layer above trees

    return svg.to_svg(tree, depth)
