"""A fault tree in the Open-PSA Model Exchange Format."""

import math
import re
import unicodedata
from dataclasses import replace
from statistics import NormalDist
from typing import TypeVar
from xml.etree import ElementTree as xml

from gridrel.base.errors import InputError, Problem
from gridrel.trees.events import Constant, Model, Scaled, Uncertain, Value
from gridrel.trees.expansion import without_thresholds
from gridrel.trees.files.mef_expressions import LAWS
from gridrel.trees.files.ranges import mean_of
from gridrel.trees.tree import FaultTree, Gate, Logic, Node

Named = TypeVar("Named", Node, Uncertain)
_LEVEL = 0.95
_LAW_TAGS = {kind: (tag, names) for tag, (kind, names) in LAWS.items()}


def to_mef(tree: FaultTree) -> str:
    """The XML text. Names that the format forbids are respelled; the labels keep them as they were."""
    tree._require_static("Open-PSA MEF")
    if tree.is_fuzzy:
        raise InputError(Problem("Open-PSA MEF cannot hold fuzzy figures", "Write the tree as .toml"))
    tree = _portable(without_thresholds(tree))
    names = _identifiers(tree)
    owners = {value: event.name for event in tree.events if event.model for value in event.model.uncertain}
    parameters = _distinct([(value, value.name or owner) for value, owner in owners.items()])
    root = xml.Element("opsa-mef")
    body = xml.SubElement(root, "define-fault-tree", name=_identifier(tree.name))
    _add_label(body, " ".join((f"{tree.name}.", *tree.notes)))
    if tree.mission_hours is not None:
        _add_attribute(body, "gridrel-mission-hours", repr(float(tree.mission_hours)))
    if not tree.complete:
        _add_attribute(body, "gridrel-complete", "false")
    for gate in reversed(tree.gates):
        if gate.name and not gate.inputs and gate is not tree.top:
            formula = definition = xml.SubElement(body, "define-house-event", name=names[gate])
        else:
            formula = definition = xml.SubElement(body, "define-gate", name=names[gate])
        _add_label(definition, gate.label)
        if not gate.inputs:
            xml.SubElement(definition, "constant", value=str(gate.logic is Logic.AND).lower())
        elif len(gate.inputs) > 1 or gate.logic is Logic.NOT:
            count = {"min": str(math.ceil(gate.threshold))} if gate.logic is Logic.AT_LEAST else {}
            formula = xml.SubElement(definition, gate.logic.value, count)
        for node in gate.inputs:
            xml.SubElement(formula, _tag(node), name=names[node])
    data = xml.SubElement(root, "model-data")
    for event in tree.events:
        definition = xml.SubElement(data, "define-basic-event", name=names[event])
        _add_label(definition, event.label)
        _add_law(definition, event.law, parameters)
    for value, name in parameters.items():
        _add_deviate(xml.SubElement(data, "define-parameter", name=name), value)
    xml.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml.tostring(root, encoding="unicode")}\n'


def _portable(tree: FaultTree) -> FaultTree:
    """As SCRAM wants gates: no input twice, XOR of two, and at-least only where it is neither AND nor OR."""
    new: dict[Node, Node] = {event: event for event in tree.events}
    for gate in tree.gates:
        logic, listed = gate.logic, [new[node] for node in gate.inputs]
        if logic is Logic.AT_LEAST:
            logic = {1: Logic.OR, len(listed): Logic.AND}.get(math.ceil(gate.threshold), logic)
        inputs: dict[Node, None] = {}
        for node in listed:
            counts_again = node in inputs and logic in (Logic.AT_LEAST, Logic.XOR)
            inputs[Gate(Logic.OR, node.label, (node,)) if counts_again else node] = None
        listed = list(inputs)
        while logic is Logic.XOR and len(listed) > 2:
            listed.append(Gate(Logic.XOR, f"part of {gate.label}", (listed.pop(0), listed.pop(0))))
        new[gate] = top = replace(gate, logic=logic, inputs=tuple(listed))
    return replace(tree, top=top)


def _tag(node: Node) -> str:
    if not isinstance(node, Gate):
        return "basic-event"
    return "house-event" if node.name and not node.inputs else "gate"


def _add_law(parent: xml.Element, law: Model, parameters: dict[Uncertain, str]) -> None:
    if isinstance(law, Constant):
        _add_value(parent, law.probability, parameters)
    elif isinstance(law, Scaled):
        product = xml.SubElement(parent, "mul")
        _add_value(product, law.share, parameters)
        _add_law(product, law.whole, parameters)
    else:
        tag, names = _LAW_TAGS[type(law)]
        element = xml.SubElement(parent, tag)
        for name in names:
            _add_value(element, getattr(law, name), parameters)
        xml.SubElement(element, "system-mission-time")


def _add_value(parent: xml.Element, value: Value, parameters: dict[Uncertain, str]) -> None:
    if isinstance(value, Uncertain):
        xml.SubElement(parent, "parameter", name=parameters[value])
    else:
        xml.SubElement(parent, "float", value=repr(float(value)))


def _add_deviate(definition: xml.Element, value: Uncertain) -> None:
    """MEF's point value of a deviate is its mean, so another nominal value goes in an attribute."""
    mean, arguments = mean_of(value), [value.first, value.second]
    if not math.isclose(value.nominal, mean, rel_tol=1e-14):
        _add_attribute(definition, "gridrel-nominal-over-mean", repr(float(value.nominal / mean)))
    if value.distribution == "lognormal":
        arguments = [mean, math.exp(value.second * NormalDist().inv_cdf(_LEVEL)), _LEVEL]
    deviate = xml.SubElement(definition, f"{value.distribution}-deviate")
    for argument in arguments:
        _add_value(deviate, argument, {})


def _add_attribute(element: xml.Element, name: str, value: str) -> None:
    if (attributes := element.find("attributes")) is None:
        attributes = xml.SubElement(element, "attributes")
    xml.SubElement(attributes, "attribute", name=name, value=value)


def _identifiers(tree: FaultTree) -> dict[Node, str]:
    """A legal name for each node, unique even to a reader that ignores case. Legal names are kept."""
    wanted: list[tuple[Node, str]] = [(event, event.name) for event in tree.events]
    wanted += [(gate, gate.name or gate.label[:60]) for gate in reversed(tree.gates)]
    wanted.sort(key=lambda pair: not pair[0].name or _identifier(pair[1]) != pair[1])
    return _distinct(wanted)


def _distinct(wanted: list[tuple[Named, str]]) -> dict[Named, str]:
    names: dict[Named, str] = {}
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
