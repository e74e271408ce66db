"""A fault tree in the Open-PSA Model Exchange Format."""

import math
import re
import unicodedata
from collections import Counter
from dataclasses import replace
from statistics import NormalDist
from typing import TypeVar
from xml.etree import ElementTree as xml

from gridrel.base.errors import InputError, Problem
from gridrel.trees.events import Constant, Model, Scaled, Uncertain, Unquantified, nominal
from gridrel.trees.expansion import without_thresholds
from gridrel.trees.expressions import MISSION_TIME, Expression, Term
from gridrel.trees.operations import LAWS
from gridrel.trees.tree import FaultTree, Gate, Logic, Node

Shared = Uncertain | Expression
Named = TypeVar("Named", Node, Shared)
_LEVEL = 0.95
_LAW_TAGS = {kind: (tag, names) for tag, (kind, names) in LAWS.items()}


def to_mef(tree: FaultTree) -> str:
    """A static fault tree in the Open-PSA Model Exchange Format (Epstein and Rauzy, 2008).

    Parameters
    ----------
    tree : FaultTree
        The tree to write.

    Returns
    -------
    str
        The XML text. Names that the format forbids are respelled; the labels keep them as they were.

    Examples
    --------
    >>> from gridrel import trees
    >>> tree = trees.fault_tree(trees.any_of(trees.event("relay", probability=0.01), name="top"))
    >>> '<define-basic-event name="relay">' in trees.to_mef(tree)
    True
    """
    tree._require_static("Open-PSA MEF")
    if tree.is_fuzzy:
        raise InputError(Problem("Open-PSA MEF cannot hold fuzzy figures", "Write the tree as .toml"))
    tree = _portable(without_thresholds(tree))
    names = _identifiers(tree)
    parameters = _parameters(tree)
    root = xml.Element("opsa-mef")
    body = xml.SubElement(root, "define-fault-tree", name=_identifier(tree.name))
    _add_label(body, " ".join((f"{tree.name}.", *tree.notes)))
    if tree.mission_hours is not None:
        _add_attribute(body, "gridrel-mission-hours", repr(float(tree.mission_hours)))
    if not tree.complete:
        _add_attribute(body, "gridrel-complete", "false")
    for gate in reversed(tree.gates):
        tag = "gate" if gate is tree.top else _tag(gate)
        definition = xml.SubElement(body, f"define-{tag}", name=names[gate])
        formula = definition  # A single input needs no connective around it.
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
        if not isinstance(event.law, Unquantified):
            _add_term(definition, event.law, parameters)
    for value, name in parameters.items():
        definition = xml.SubElement(data, "define-parameter", name=name)
        if isinstance(value, Expression):
            _add_expression(definition, value, parameters)
        else:
            _add_deviate(definition, value)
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


def _parameters(tree: FaultTree) -> dict[Shared, str]:
    """A name for each uncertain figure and each expression that is used twice, so that they stay shared."""
    wanted: dict[Shared, str] = {}
    owners: dict[Expression, str] = {}
    uses: Counter[Term] = Counter()
    for event in tree.events:
        wanted |= {value: value.name or event.name for value in event.law.uncertain}
        if isinstance(law := event.law.unscaled, Expression):
            owners |= dict.fromkeys(law.parts, event.name)
            uses[law] += 1
    uses.update(term for part in owners for term in part.arguments)
    for part, owner in owners.items():
        if part.level is not None:
            wanted[part] = wanted.pop(part.level)
        elif uses[part] > 1 and not part.is_mission_time:
            wanted[part] = owner
    return _distinct(list(wanted.items()))


def _add_term(parent: xml.Element, term: Term, parameters: dict[Shared, str]) -> None:
    if isinstance(term, Uncertain | Expression) and term in parameters:
        xml.SubElement(parent, "parameter", name=parameters[term])
    elif isinstance(term, Expression):
        _add_expression(parent, term, parameters)
    elif isinstance(term, Constant):
        _add_term(parent, term.probability, parameters)
    elif isinstance(term, Scaled):
        _add_expression(parent, Expression("mul", (term.share, term.whole)), parameters)
    elif isinstance(term, Model):
        tag, names = _LAW_TAGS[type(term)]
        _add_expression(parent, Expression(tag, (*(getattr(term, name) for name in names), MISSION_TIME)), parameters)
    else:
        xml.SubElement(parent, "float", value=repr(float(nominal(term))))


def _add_expression(parent: xml.Element, expression: Expression, parameters: dict[Shared, str]) -> None:
    holder = element = xml.SubElement(parent, expression.operation)
    for at, term in enumerate(expression.arguments):
        if expression.operation == "histogram" and at % 2:
            holder = xml.SubElement(element, "bin")
        _add_term(holder, term, parameters)


def _add_deviate(definition: xml.Element, value: Uncertain) -> None:
    """MEF's point value of a deviate is its mean, so another nominal value goes in an attribute."""
    mean, arguments = value.distribution.mean, value.distribution.parameters
    if not math.isclose(value.nominal, mean, rel_tol=1e-14):
        _add_attribute(definition, "gridrel-nominal-over-mean", repr(float(value.nominal / mean)))
    if value.distribution.family == "lognormal":
        _, sigma = arguments
        arguments = (mean, math.exp(sigma * NormalDist().inv_cdf(_LEVEL)), _LEVEL)
    deviate = xml.SubElement(definition, f"{value.distribution.family}-deviate")
    for argument in arguments:
        _add_term(deviate, argument, {})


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
