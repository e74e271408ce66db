"""The gates that a model may define, each checked and put in the terms of `Logic`."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gridrel.trees.io.definitions import Formula
from gridrel.trees.tree import DEPENDENCIES, DYNAMIC, Gate, Logic, Node

Inputs = tuple[Node, ...]
Make = Callable[[Formula, Inputs], Gate]


class GateKind(NamedTuple):
    make: Make
    fewest: int = 1
    most: float = math.inf
    counts: bool = False
    """Whether an input that is listed twice would count twice, which is rarely what was meant."""


def _gate(logic: Logic, formula: Formula, inputs: Inputs, threshold: float = 0.0) -> Gate:
    if logic in (Logic.AND, Logic.OR):
        inputs = tuple(dict.fromkeys(inputs))
    label = formula.label or formula.name or _caption(formula, inputs)
    return Gate(logic, label, inputs, formula.weights, threshold, formula.name)


def _caption(formula: Formula, inputs: Inputs) -> str:
    words = [node.name or "(…)" for node in inputs[:3]]
    if len(inputs) > 3:
        words.append("…")
    if formula.kind in ("and", "or") and inputs:
        return f" {formula.kind} ".join(words)
    kind = f"at least {formula.threshold:g} of" if formula.kind == "atleast" else formula.kind
    return f"{kind} {', '.join(words)}".strip()


def _part(kind: str, whole: Formula, *inputs: Node, threshold: float = 0.0) -> Gate:
    return _gate(Logic(kind), Formula(kind, [], whole.place, threshold=threshold), inputs, threshold)


def _plain(logic: Logic) -> Make:
    return lambda formula, inputs: _gate(logic, formula, inputs)


def _negated(kind: str) -> Make:
    return lambda formula, inputs: _gate(Logic.NOT, formula, (_part(kind, formula, *inputs),))


def _iff(formula: Formula, inputs: Inputs) -> Gate:
    """Open-PSA chains it as (a iff b) iff c, which occurs when an even number of the inputs have not."""
    return _gate(Logic.XOR, formula, inputs) if len(inputs) % 2 else _negated("xor")(formula, inputs)


def _imply(formula: Formula, inputs: Inputs) -> Gate:
    return _gate(Logic.OR, formula, (_part("not", formula, inputs[0]), inputs[1]))


def _count(formula: Formula, value: float, lowest: int, highest: int) -> int:
    if not (lowest <= value <= highest and value == int(value)):
        message = f"The gate cannot count {value:g} of its {highest} inputs"
        raise formula.place.error(message, f"Give a whole number from {lowest} to {highest}")
    return int(value)


def _at_least(formula: Formula, inputs: Inputs) -> Gate:
    return _gate(Logic.AT_LEAST, formula, inputs, _count(formula, formula.threshold, 1, len(inputs)))


def _cardinality(formula: Formula, inputs: Inputs) -> Gate:
    fewest = _count(formula, formula.threshold, 0, len(inputs))
    most = _count(formula, formula.most, fewest, len(inputs))
    parts = [_part("atleast", formula, *inputs, threshold=fewest)] if fewest else []
    if most < len(inputs):
        parts.append(_part("not", formula, _part("atleast", formula, *inputs, threshold=most + 1)))
    return _gate(Logic.AND, formula, tuple(parts))


def _threshold(formula: Formula, inputs: Inputs) -> Gate:
    if len(formula.weights) != len(inputs):
        message = f"There are {len(formula.weights)} weights for {len(inputs)} inputs"
        raise formula.place.error(message, "Give one weight for each input")
    if not all(0 <= weight < math.inf for weight in formula.weights):
        raise formula.place.error("A weight is negative or not finite", "Give weights of 0 or more")
    if not 0 < formula.threshold < math.inf:
        raise formula.place.error(f"The weight needed cannot be {formula.threshold:g}", "Give a number above 0")
    return _gate(Logic.THRESHOLD, formula, inputs, formula.threshold)


def _dependency(formula: Formula, inputs: Inputs) -> Gate:
    for node in inputs[1:]:
        if isinstance(node, Gate):
            message = f"The dependent '{node.name or node.label}' is a gate"
            raise formula.place.error(message, "List the trigger first, and then basic events only")
    if not 0 <= formula.threshold <= 1:
        message = f"The probability of the dependency cannot be {formula.threshold:g}"
        raise formula.place.error(message, "Give a number from 0 to 1")
    return _gate(Logic(formula.kind), formula, inputs, formula.threshold)


GATE_KINDS: dict[str, GateKind] = {
    "and": GateKind(_plain(Logic.AND)),
    "or": GateKind(_plain(Logic.OR)),
    "atleast": GateKind(_at_least, counts=True),
    "not": GateKind(_plain(Logic.NOT), most=1),
    "xor": GateKind(_plain(Logic.XOR), counts=True),
    "nand": GateKind(_negated("and")),
    "nor": GateKind(_negated("or")),
    "iff": GateKind(_iff, counts=True),
    "imply": GateKind(_imply, 2, 2),
    "cardinality": GateKind(_cardinality, counts=True),
    "threshold": GateKind(_threshold, counts=True),
    **{logic.value: GateKind(_plain(logic), counts=True) for logic in Logic if logic in DYNAMIC - DEPENDENCIES},
    "fdep": GateKind(_dependency, 2, counts=True),
    "pdep": GateKind(_dependency, 2, counts=True),
    "true": GateKind(_plain(Logic.AND), 0, 0),
    "false": GateKind(_plain(Logic.OR), 0, 0),
}
HOUSE_KINDS = ("true", "false")


def make_gate(formula: Formula, inputs: Inputs) -> Gate:
    kind = GATE_KINDS[formula.kind]
    if not kind.fewest <= len(inputs) <= kind.most:
        wanted = f"{'exactly' if kind.fewest == kind.most else 'at least'} {kind.fewest}"
        raise formula.place.error(f"'{formula.kind}' has {len(inputs)} inputs", f"Give it {wanted}")
    if kind.counts and len(set(inputs)) < len(inputs):
        twice = next(node for at, node in enumerate(inputs) if node in inputs[:at])
        message = f"'{formula.kind}' lists '{twice.name or twice.label}' twice"
        raise formula.place.error(message, "List it once; two like components need an event each")
    return kind.make(formula, inputs)
