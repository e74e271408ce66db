"""A fault tree in the Open-PSA Model Exchange Format."""

import re
import unicodedata
from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate
from xml.etree import ElementTree as xml

from gridrel.trees.tree import (
    ALWAYS,
    NEVER,
    BasicEvent,
    Builder,
    FaultTree,
    Gate,
    Logic,
    Node,
    as_top,
    least_sufficient,
)


def to_mef(tree: FaultTree) -> str:
    """The XML text. Names that the format forbids are respelled; the labels keep them as they were."""
    tree = without_thresholds(tree)
    names = _identifiers(tree)
    root = xml.Element("opsa-mef")
    body = xml.SubElement(root, "define-fault-tree", name=_identifier(tree.name))
    _add_label(body, " ".join((f"{tree.name}.", *tree.notes)))
    for gate in reversed(tree.gates):
        definition = xml.SubElement(body, "define-gate", name=names[gate])
        _add_label(definition, gate.label)
        if not gate.inputs:
            xml.SubElement(definition, "constant", value=str(gate.logic is Logic.AND).lower())
        formula = xml.SubElement(definition, gate.logic.value) if len(gate.inputs) > 1 else definition
        for node in gate.inputs:
            xml.SubElement(formula, "gate" if isinstance(node, Gate) else "basic-event", name=names[node])
    data = xml.SubElement(root, "model-data")
    for event in tree.events:
        definition = xml.SubElement(data, "define-basic-event", name=names[event])
        _add_label(definition, event.label)
        xml.SubElement(definition, "float", value=repr(float(event.probability)))
    xml.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml.tostring(root, encoding="unicode")}\n'


def without_thresholds(tree: FaultTree) -> FaultTree:
    """The same tree in AND and OR gates alone, as the format has no weighted gate."""
    build = Builder()
    plain: dict[Node, Node] = {event: event for event in tree.events}
    for gate in tree.gates:
        inputs = [plain[node] for node in gate.inputs]
        if gate.logic is Logic.THRESHOLD:
            plain[gate] = _expand(build, gate, inputs)
        else:
            plain[gate] = (build.all_of if gate.logic is Logic.AND else build.any_of)(gate.label, inputs)
    return FaultTree(tree.name, as_top(tree.top.label, plain[tree.top]), tree.notes, tree.complete)


def _expand(build: Builder, gate: Gate, inputs: list[Node]) -> Node:
    """Short of T = the rest are short of T − weight, or this input is lost and the rest are short of T."""
    weights = [Fraction(str(min(weight, gate.threshold))) for weight in gate.weights]
    needed = Fraction(least_sufficient(gate.threshold))
    order = sorted(range(len(inputs)), key=weights.__getitem__)
    totals = list(accumulate(weights[at] for at in order))
    # nodes[i] says that the inputs so far weigh less than any T in (levels[i - 1], levels[i]].
    levels = [Fraction(0), needed]
    nodes: list[Node] = [NEVER, ALWAYS]
    for at, total in zip(order, totals, strict=True):
        lowest = needed - (totals[-1] - total)
        sums = {min(level + weights[at], needed) for level in levels}.union(levels)
        grown = sorted(level for level in sums if level >= lowest)
        following = []
        for level in grown:
            label = f"{gate.label}: the smallest inputs give under {float(level):g}"
            lost = build.all_of(f"{label}, one being lost", [inputs[at], nodes[bisect_left(levels, level)]])
            label = gate.label if total == totals[-1] else label
            following.append(build.any_of(label, [nodes[bisect_left(levels, level - weights[at])], lost]))
        levels, nodes = grown, following
    return nodes[-1]


def _identifiers(tree: FaultTree) -> dict[Node, str]:
    """A legal name for each node, unique even to a reader that ignores case. Legal names are kept."""
    wanted: list[tuple[Node, str]] = [(event, event.name) for event in tree.events]
    wanted += [(gate, gate.label[:60]) for gate in reversed(tree.gates)]
    wanted.sort(key=lambda pair: not isinstance(pair[0], BasicEvent) or _identifier(pair[1]) != pair[1])
    names: dict[Node, str] = {}
    repeats: dict[str, int] = {}
    for node, text in wanted:
        name = stem = _identifier(text)
        while name.lower() in repeats:
            repeats[stem.lower()] += 1
            name = f"{stem}-{repeats[stem.lower()]}"
        repeats[name.lower()] = 1
        names[node] = name
    return names


def _identifier(text: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Za-z0-9_]+", "-", unaccented).strip("-")
    return name if re.match(r"[A-Za-z_]", name) else f"_{name}"


def _add_label(element: xml.Element, text: str) -> None:
    xml.SubElement(element, "label").text = "".join(c if c.isprintable() else " " for c in text)
