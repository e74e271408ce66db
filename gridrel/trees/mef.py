"""A fault tree in the Open-PSA Model Exchange Format."""

import re
import unicodedata
from xml.etree import ElementTree as xml

from gridrel.trees.expansion import without_thresholds
from gridrel.trees.tree import (
    BasicEvent,
    FaultTree,
    Gate,
    Logic,
    Node,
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
