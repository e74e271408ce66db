"""Fault trees and their analysis. Nothing here knows of power networks."""

from gridrel.render.trees.svg import to_svg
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
