"""The symbols of NUREG-0492 and IEC 61025, in one table that every kind of drawing reads."""

import math
from typing import NamedTuple

from gridrel.trees.tree import BasicEvent, Logic, Node

INK, FAINT, ACCENT, PAPER = "#1f2937", "#596273", "#1d4ed8", "#ffffff"
GATE_FILL, EVENT_FILL, BOX_FILL = "#dbe7f6", "#fef3d7", "#f4f7fb"


class Symbol(NamedTuple):
    """An outline hangs from the origin, at most 36 wide and 34 high.

    It is an SVG path of absolute M, L, C and Z commands, with spaces between all its parts.
    """

    meaning: str
    outline: str
    fill: str
    mark: str = ""
    """What is written inside it."""


def _circle(y: float, r: float) -> str:
    k = round(0.5523 * r, 2)
    return (
        f"M 0 {y - r:g} C {k} {y - r:g} {r} {y - k:g} {r} {y} C {r} {y + k:g} {k} {y + r:g} 0 {y + r:g} "
        f"C {-k} {y + r:g} {-r} {y + k:g} {-r} {y} C {-r} {y - k:g} {-k} {y - r:g} 0 {y - r:g} Z"
    )


_DOME = "M -16 32 L -16 16 C -16 7 -9 0 0 0 C 9 0 16 7 16 16 L 16 32 Z"
_SHIELD = "M -16 34 C -17 18 -13 7 0 0 C 13 7 17 18 16 34 C 8 26 -8 26 -16 34 Z"
_BOX = "M -18 0 L 18 0 L 18 32 L -18 32 Z"
_HOUSE = "M 0 0 L 13 9 L 13 25 L -13 25 L -13 9 Z"

# A gate's entry is under the value of its Logic.
SYMBOLS = {
    "or": Symbol("OR: any input occurs", _SHIELD, GATE_FILL),
    "and": Symbol("AND: all inputs occur", _DOME, GATE_FILL),
    "atleast": Symbol("Voting: at least so many inputs occur", _SHIELD, GATE_FILL, "≥"),
    "xor": Symbol("Exclusive OR: an odd number of inputs occur", _SHIELD, GATE_FILL, "⊕"),
    "not": Symbol("NOT: the input does not occur", f"{_circle(4, 4)} M 0 8 L 15 32 L -15 32 Z", GATE_FILL),
    "pand": Symbol("Priority-AND: all inputs occur, from left to right", f"{_DOME} M -16 26 L 16 26", GATE_FILL),
    "por": Symbol("Priority-OR: the leftmost input occurs first", _SHIELD, GATE_FILL, "1st"),
    "cold_spare": Symbol("Cold spare: the leftmost unit and all its spares are lost", _BOX, GATE_FILL, "CSP"),
    "warm_spare": Symbol("Warm spare: the leftmost unit and all its spares are lost", _BOX, GATE_FILL, "WSP"),
    "hot_spare": Symbol("Hot spare: the leftmost unit and all its spares are lost", _BOX, GATE_FILL, "HSP"),
    "seq": Symbol("Sequence: the inputs can fail only from left to right (no output)", _BOX, PAPER, "SEQ"),
    "fdep": Symbol("Dependency: the leftmost input fails the others (no output)", _BOX, PAPER, "DEP"),
    "pdep": Symbol("Probabilistic dependency: the leftmost input may fail the others (no output)", _BOX, PAPER, "DEP"),
    "mutex": Symbol("Mutual exclusion: only one of the inputs can fail (no output)", _BOX, PAPER, "MUT"),
    "context": Symbol("Context: the inputs are in service elsewhere (no output)", _BOX, PAPER, "CTX"),
    "threshold": Symbol("Threshold: the weights of working inputs sum to too little", _SHIELD, GATE_FILL, "Σ"),
    "event": Symbol("Basic event, with its probability q", _circle(12, 12), EVENT_FILL),
    "always": Symbol("House event: always occurs", _HOUSE, PAPER, "1"),
    "never": Symbol("House event: never occurs", _HOUSE, PAPER, "0"),
    "transfer": Symbol("Transfer: drawn at the gate with the same number", "M 0 0 L 17 26 L -17 26 Z", PAPER),
    "more": Symbol("Further inputs, not drawn", "M 0 0 L 18 14 L 0 28 L -18 14 Z", PAPER, "…"),
    "folded": Symbol("Folded gate: its inputs are not drawn", _circle(16, 8), ACCENT, "+"),
}


def symbol_of(node: Node) -> str:
    """The node's key in SYMBOLS."""
    if isinstance(node, BasicEvent):
        return "event"
    if not node.inputs:
        return "always" if node.logic is Logic.AND or node.threshold > 0 else "never"
    return node.logic.value


def condition_of(node: Node) -> str:
    """What is written beside a gate's symbol."""
    if isinstance(node, BasicEvent):
        return ""
    conditions = {
        Logic.THRESHOLD: f"< {node.threshold:g}",
        Logic.AT_LEAST: f"{node.threshold:g}/{len(node.inputs)}",
        Logic.PDEP: f"p = {node.threshold:g}",
    }
    return conditions.get(node.logic, "")


def probability_of(node: Node) -> str:
    """What is written under an event's symbol."""
    if not isinstance(node, BasicEvent) or math.isnan(node.probability):
        return ""
    return f"q = {node.probability:g}" if node.probability in (0, 1) else f"q = {node.probability:.3e}"
