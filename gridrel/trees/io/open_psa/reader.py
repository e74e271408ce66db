"""Reads fault trees in the Open-PSA Model Exchange Format."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gridrel.base import limits
from gridrel.base.io.fields import Place
from gridrel.trees.events import Uncertain, Unquantified
from gridrel.trees.expressions import Expression
from gridrel.trees.io.definitions import (
    CommonCause,
    Definitions,
    EventDefinition,
    Figure,
    Formula,
    Parameter,
    Reference,
    Unapplied,
)
from gridrel.trees.io.event_keys import Keys
from gridrel.trees.io.open_psa.common_causes import MODELS
from gridrel.trees.io.open_psa.expressions import Expressions, unit_of
from gridrel.trees.io.open_psa.xml_text import attribute, check, number_in, parse_xml, truth_in, unsupported
from gridrel.trees.io.ranges import in_range
from gridrel.trees.operations import DEVIATES

_REFERENCES = {"gate": "gate", "basic-event": "basic event", "house-event": "house event", "event": ""}
_CONNECTIVES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("and", "or", "not", "xor", "nand", "nor", "iff", "imply"), ()),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_NOUNS = {
    "define-gate": "gate",
    "define-basic-event": "basic event",
    "define-house-event": "house event",
    "define-parameter": "parameter",
    "define-CCF-group": "CCF group",
}
_OTHER_LAYERS = (
    *("define-initiating-event", "define-initiating-event-group", "define-event-tree", "define-rule"),
    *("define-consequence", "define-consequence-group", "define-extern-library", "define-extern-function"),
    *("define-substitution", "define-alignment"),
)


class _Scope(NamedTuple):
    path: str = ""
    private: bool = False

    def inside(self, element: Element, name: str, place: Place) -> "_Scope":
        role = element.get("role")
        if role not in (None, "public", "private"):
            raise place.error(f"The role cannot be '{role}'", "Write public or private")
        return _Scope(self.path_of(name), self.private if role is None else role == "private")

    def path_of(self, name: str) -> str:
        return f"{self.path}.{name}" if self.path else name


class _Children(NamedTuple):
    label: str
    attributes: dict[str, Element]
    content: list[Element]


def read_mef(path: Path, model: Definitions, keys: Keys) -> list[str]:
    """Add a file's definitions to `model`, and return the files that it includes."""
    root, place = parse_xml(path, model.notes), Place(str(path))
    if root.tag != "opsa-mef":
        raise place.error(f"The file starts with <{root.tag}>, not <opsa-mef>", "Give an Open-PSA MEF model")
    check(root, place, "name")
    limits.TREE_NODES.check(sum(each.tag in ("define-gate", "define-basic-event") for each in root.iter()), place.file)
    included: list[str] = []
    _container(root, model, _Scope(), place, included)
    return included


def _container(element: Element, model: Definitions, scope: _Scope, place: Place, included: list[str]) -> None:
    label, attributes, content = _children(element, place)
    if label and element.tag != "define-component":
        model.notes.append(label)
    if "gridrel-mission-hours" in attributes:
        hours = number_in(attributes["gridrel-mission-hours"], "value", place)
        model.set_mission(in_range(hours, "mission_hours", place), place)
    if "gridrel-complete" in attributes:
        model.complete &= attributes["gridrel-complete"].get("value") != "false"
    for child in content:
        if child.tag in _NOUNS:
            _define(child, model, scope, place)
        elif child.tag in _OTHER_LAYERS:
            model.unapplied.append(_unapplied(child, scope.path, place))
        elif child.tag == "model-data":
            check(child, place)
            _container(child, model, scope, place, included)
        elif child.tag in _CONTAINERS:
            name = attribute(child, "name", place)
            here = Place(place.file, f"{child.tag.removeprefix('define-').replace('-', ' ')} '{name}'")
            check(child, here, "name", "role")
            if any(each.tag == "define-gate" for each in child):
                model.trees.append(scope.path.partition(".")[0] or name)
            _container(child, model, scope.inside(child, name, here), here, included)
        elif child.tag in ("include", "{http://www.w3.org/2001/XInclude}include"):
            key = "file" if child.tag == "include" else "href"
            check(child, place, key, leaf=True)
            if scope.path:
                raise place.error("<include> inside a fault tree is not supported", "Move it up into <opsa-mef>")
            included.append(attribute(child, key, place))
        else:
            raise unsupported(child, (*_CONTAINERS, *_NOUNS, "include"), place)


def _unapplied(element: Element, scope: str, outer: Place) -> Unapplied:
    noun, name = element.tag.removeprefix("define-").replace("-", " "), element.get("name")
    place = Place(outer.file, f"{noun} '{name}'" if name else noun)

    def references(parts: Iterable[Element], tags: Collection[str]) -> tuple[Reference, ...]:
        found = (each for part in parts for each in part.iter() if each.tag in tags)
        return tuple(Reference(attribute(each, "name", place), scope=scope) for each in found)

    if noun == "substitution":
        return Unapplied(place, references((part for part in element if part.tag != "target"), _REFERENCES))
    if noun == "alignment":
        warning = f"The phases of the {place.element} are not applied: each house event keeps its own state throughout."
        return Unapplied(place, references(element, ("set-house-event",)), warning)
    return Unapplied(place)


def _children(element: Element, place: Place) -> _Children:
    label, attributes, content = "", {}, []
    for child in element:
        if child.tag == "label":
            label = " ".join((label + " " + "".join(child.itertext())).split())
        elif child.tag == "attributes":
            for each in child:
                if each.tag != "attribute":
                    raise unsupported(each, ("attribute",), place)
                attributes[attribute(each, "name", place)] = each
        else:
            content.append(child)
    return _Children(label, attributes, content)


def _define(element: Element, model: Definitions, scope: _Scope, outer: Place) -> None:
    tag, short = element.tag, attribute(element, "name", outer)
    place = Place(outer.file, f"{_NOUNS[tag]} '{short}'")
    further = {"define-parameter": ("unit",), "define-CCF-group": ("model",)}.get(tag, ())
    check(element, place, "name", "role", *further)
    path, private = scope.inside(element, short, place)
    name = path if private else short
    label, attributes, content = _children(element, place)
    if tag == "define-CCF-group":
        _common_cause(element, name, _Scope(scope.path, private), model, place)
    elif tag == "define-house-event":
        if content and _only(content, "state", place).tag != "constant":
            raise unsupported(content[0], ("constant",), place)
        if not content:
            model.notes.append(f"The house event '{name}' has no state, and is false as MEF prescribes.")
        state = bool(content) and truth_in(content[0], place)
        model.nodes.add(Formula(str(state).lower(), [], place, name, label), path)
    elif tag == "define-gate":
        formula = _formula(_only(content, "formula", place), scope.path, place)
        formula.name, formula.label = name, label
        model.nodes.add(formula, path)
    elif tag == "define-basic-event":
        reader = Expressions(model, scope.path, place)
        law = partial(reader.probability, _only(content, "probability", place)) if content else Unquantified
        model.nodes.add(EventDefinition(name, label, law, place), path)
    else:
        unit = unit_of(element, place)
        expression = _only(content, "value", place)

        def value() -> Figure:
            found = Expressions(model, scope.path, place).in_unit(unit).value(expression)
            if isinstance(found, Expression) and expression.tag in DEVIATES:
                return Expression.deviate(found.operation, found.arguments, name)
            if not isinstance(found, Uncertain) or found.name:
                return found
            point = attributes.get("gridrel-nominal-over-mean")
            if point is None:
                return replace(found, name=name)
            # A ratio, so that it follows an edit of the deviate.
            return replace(found, name=name, nominal=found.nominal * number_in(point, "value", place))

        model.parameters.add(Parameter(name, value, place, unit), path)


def _only(content: list[Element], noun: str, place: Place) -> Element:
    if len(content) != 1:
        found = ", ".join(f"<{child.tag}>" for child in content[:5]) or "none"
        raise place.error(f"It needs one {noun}, but has {found}", f"Give it exactly one {noun}")
    return content[0]


def _formula(element: Element, scope: str, place: Place) -> Formula:
    """Without recursion, as formulas may be nested to any depth."""
    holder = Formula("or", [], place)
    waiting: list[tuple[Formula, Element | list[Element]]] = [(holder, [element])]
    while waiting:
        parent, children = waiting.pop()
        for child in children:
            tag = child.tag
            if tag in _REFERENCES:
                check(child, place, "name", "type", leaf=True)
                stated = child.get("type", tag)
                if stated not in _REFERENCES or tag not in ("event", stated):
                    raise place.error(f"<{tag}> cannot have the type '{stated}'", "Remove the type")
                parent.inputs.append(Reference(attribute(child, "name", place), _REFERENCES[stated], scope))
            elif tag in _CONNECTIVES:
                check(child, place, *_CONNECTIVES[tag])
                formula = Formula(tag, [], place)
                if _CONNECTIVES[tag]:
                    formula.threshold = number_in(child, "min", place)
                if tag == "cardinality":
                    formula.most = min(number_in(child, "max", place), len(child))
                parent.inputs.append(formula)
                waiting.append((formula, child))
            elif tag == "constant":
                parent.inputs.append(Formula(str(truth_in(child, place)).lower(), [], place))
            else:
                raise unsupported(child, (*_CONNECTIVES, *_REFERENCES, "constant"), place)
    return holder.inputs[0] if isinstance(holder.inputs[0], Formula) else holder


def _common_cause(element: Element, name: str, scope: _Scope, model: Definitions, place: Place) -> None:
    """In MEF the group defines its members."""
    if (kind := attribute(element, "model", place)) not in MODELS:
        raise place.error(f"There is no common-cause model '{kind}'", f"Use one of {', '.join(MODELS)}")
    label, _, content = _children(element, place)
    parts = {child.tag.replace("factors", "factor"): child for child in content}
    if len(content) != 3 or parts.keys() != {"members", "distribution", "factor"}:
        found = ", ".join(f"<{child.tag}>" for child in content) or "nothing"
        raise place.error(f"The group holds {found}", "Give one each of <members>, <distribution> and <factor>")
    for part in content:
        check(part, place, *(["level"] if part.tag == "factor" else []))
    reader = Expressions(model, scope.path, place)
    law = cache(partial(reader.probability, _only(list(parts["distribution"]), "probability", place)))
    members = []
    for member in parts["members"]:
        if member.tag != "basic-event":
            raise unsupported(member, ("basic-event",), place)
        check(member, place, "name", leaf=True)
        short = attribute(member, "name", place)
        model.nodes.add(
            EventDefinition(scope.path_of(short) if scope.private else short, "", law, place), scope.path_of(short)
        )
        members.append(Reference(short, scope=scope.path))
    factors = tuple(partial(reader.value, each) for each in _factors(parts["factor"], kind, len(members), place))
    model.common_causes.append(CommonCause(name, label, tuple(members), factors, place, kind))


def _factors(element: Element, kind: str, size: int, place: Place) -> list[Element]:
    """Their expressions, by rising level. A factor without a level follows the one before."""
    first = {"beta-factor": size, "MGL": 2}.get(kind, 1)
    by_level: list[tuple[float, Element]] = []
    for factor in element if element.tag == "factors" else [element]:
        if factor.tag != "factor":
            raise unsupported(factor, ("factor",), place)
        check(factor, place, "level")
        following = by_level[-1][0] + 1 if by_level else first
        level = number_in(factor, "level", place) if "level" in factor.attrib else following
        by_level.append((level, _only(list(factor), "value", place)))
    by_level.sort(key=lambda pair: pair[0])
    levels = [level for level, _ in by_level]
    if not levels or levels != list(range(first, size + 1))[: len(levels)]:
        found = ", ".join(f"{level:g}" for level in levels) or "none"
        wanted = f"one factor, of level {size}" if first == size else f"one for each level from {first} up to {size}"
        raise place.error(f"The levels of the factors are {found}", f"For {kind} with {size} members, give {wanted}")
    return [expression for _, expression in by_level]
