"""Fault trees and their analysis. Nothing here knows of power networks."""

from gridrel.trees.dot import to_dot
from gridrel.trees.mef import to_mef
from gridrel.trees.svg import to_svg
from gridrel.trees.text import to_text
from gridrel.trees.tree import BasicEvent, FaultTree, Gate, Logic

__all__ = ["BasicEvent", "FaultTree", "Gate", "Logic", "to_dot", "to_mef", "to_svg", "to_text"]
