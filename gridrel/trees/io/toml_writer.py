"""A fault tree in gridrel's own TOML format."""

import json
import math
import re
from collections import Counter
from dataclasses import fields

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.toml_files import FORMAT_VERSION
from gridrel.trees.dynamic.context import contexts_of, own_inputs
from gridrel.trees.events import Z_95, Fuzzy, Scaled, Uncertain, Unquantified, Value
from gridrel.trees.expressions import Expression
from gridrel.trees.io.event_keys import DISTRIBUTION_KEYS
from gridrel.trees.tree import BasicEvent, FaultTree, Gate, Logic, Node


def to_toml(tree: FaultTree) -> str:
    """A fault tree in gridrel's own TOML format.

    Parameters
    ----------
    tree : FaultTree
        The tree to write.

    Returns
    -------
    str
        Text that `load_tree` reads back. Common causes are written expanded, each part with its `share`.

    Examples
    --------
    >>> from gridrel import trees
    >>> tree = trees.fault_tree(trees.any_of(trees.event("relay", probability=0.01), name="top"))
    >>> trees.to_toml(tree).splitlines()[-2:]
    ['[events.relay]', 'probability = 0.01']
    """
    names, top = _names(tree), _top_event(tree)
    if top is not tree.top:
        del names[tree.top]
    uses = Counter(value for event in tree.events for value in _figures(event).values())
    taken: Counter[str] = Counter()
    parameters = {
        value: _unique(value.name or "shared", taken)
        for value, count in uses.items()
        if isinstance(value, Uncertain) and (value.name or count > 1)
    }
    lines = [f"version = {FORMAT_VERSION}", f"name = {_text(tree.name)}", f"top = {_text(names[top])}"]
    if tree.mission_hours is not None:
        lines.append(f"mission_hours = {_number(tree.mission_hours)}")
    if not tree.complete:
        lines.append("complete = false")
    if tree.notes:
        lines += ["notes = [", *(f"    {_text(note)}," for note in tree.notes), "]"]
    fuzzy = {figure.key: figure for event in tree.events for figure in event.law.fuzzy}
    holders = Counter(figure.key for event in tree.events for figure in event.law.fuzzy)
    shared = {key: _unique("shared", taken) for key in fuzzy if holders[key] > 1}
    if parameters or shared:
        lines += ["", "[parameters]", *(f"{_key(name)} = {_distribution(value)}" for value, name in parameters.items())]
        lines += [f"{_key(name)} = {list(fuzzy[key].corners)}" for key, name in shared.items()]
    for node in (*reversed(tree.gates), *tree.events):
        if node not in names:
            continue
        if isinstance(node, BasicEvent):
            section, keys = "events", _event(node, parameters, shared)
        elif node.inputs:
            section, keys = "gates", _logic(node, names)
        else:
            section, keys = "houses", [f"state = {str(node.logic is Logic.AND).lower()}"]
        label = [f"label = {_text(node.label)}"] if node.label != names[node] else []
        lines += ["", f"[{section}.{_key(names[node])}]", *label, *keys]
    return "\n".join(lines) + "\n"


def _top_event(tree: FaultTree) -> Node:
    """A top gate that holds a context is no part of the model, and the reader makes it again."""
    return own_inputs(tree.top)[0] if contexts_of(tree.top) else tree.top


def _names(tree: FaultTree) -> dict[Node, str]:
    """A name for each node, but for the small unnamed gates that are written where they are used."""
    uses = Counter(node for gate in tree.gates for node in gate.inputs)
    taken: Counter[str] = Counter()
    nodes: list[Node] = [*tree.events, *tree.gates]
    given = [node for node in nodes if node.name]
    names = {node: _unique(node.name, taken) for node in given}
    without_parent = tree.top.inputs if contexts_of(tree.top) else ()
    for gate in tree.gates:
        nested = uses[gate] == 1 and 0 < len(gate.inputs) <= 4 and all(node in names for node in gate.inputs)
        if gate not in names and (gate in without_parent or not nested):
            names[gate] = _unique("top" if gate is tree.top else gate.label[:60].strip() or "gate", taken)
    return names


def _unique(stem: str, taken: Counter[str]) -> str:
    name = stem
    while name in taken:
        taken[stem] += 1
        name = f"{stem} ({taken[stem]})"
    taken[name] = 1
    return name


def _logic(gate: Gate, names: dict[Node, str]) -> list[str]:
    items = []
    for node in gate.inputs:
        if isinstance(node, Gate) and node not in names:
            items.append(f"{{ {', '.join(_logic(node, names))}, label = {_text(node.label)} }}")
        else:
            items.append(_text(names[node]))
    listed = f"[{', '.join(items)}]"
    if gate in names and len(listed) > 100:
        listed = "[\n" + "".join(f"    {item},\n" for item in items) + "]"
    if gate.logic not in (Logic.AT_LEAST, Logic.THRESHOLD, Logic.PDEP):
        return [f"{gate.logic} = {listed}"]
    weights = [f"weights = [{', '.join(map(_number, gate.weights))}]"] if gate.weights else []
    return [f"{gate.logic} = {_number(gate.threshold)}", f"of = {listed}", *weights]


def _figures(event: BasicEvent) -> dict[str, Value]:
    law, shares = event.law, []
    while isinstance(law, Scaled):
        shares.append(law.share)
        law = law.whole
    if isinstance(law, Unquantified):
        return {}
    if isinstance(law, Expression):
        message = f"TOML cannot hold the Open-PSA expression of the event '{event.name}'"
        raise InputError(Problem(message, "Write the tree as .xml"))
    figures = {field.name: value for field in fields(law) if (value := getattr(law, field.name)) != field.default}
    return figures | ({"share": math.prod(shares)} if shares else {})


def _event(event: BasicEvent, parameters: dict[Uncertain, str], shared: dict[object, str]) -> list[str]:
    lines: list[str] = []
    for key, value in _figures(event).items():
        if isinstance(value, Fuzzy):
            written_key = "repair_hours" if value.is_reciprocal else key
            lines.append(f"{written_key} = {_text(shared[value.key]) if value.key in shared else list(value.corners)}")
        elif not isinstance(value, Uncertain):
            lines.append(f"{key} = {_number(value)}")
        elif value in parameters:
            lines.append(f"{key} = {_text(parameters[value])}")
        elif not lines and value.distribution.family == "lognormal" and value.nominal == _median(value):
            lines += [f"{key} = {_number(value.nominal)}", f"error_factor = {_error_factor(value)}"]
        else:
            lines.append(f"{key} = {_distribution(value)}")
    return lines + ([] if event.dormancy is None else [f"dormancy = {_number(event.dormancy)}"])


def _distribution(value: Uncertain) -> str:
    family, usual = value.distribution.family, value.distribution.mean
    if family == "lognormal":
        of_mean = value.nominal != _median(value) and math.isclose(value.nominal, usual, rel_tol=1e-14)
        usual = value.nominal if of_mean else _median(value)
        keys = f"{'mean' if of_mean else 'median'} = {_number(usual)}, error_factor = {_error_factor(value)}"
    else:
        named = zip(DISTRIBUTION_KEYS[family], value.distribution.parameters, strict=True)
        keys = ", ".join([f'distribution = "{family}"', *(f"{key} = {_number(figure)}" for key, figure in named)])
    if not math.isclose(value.nominal, usual, rel_tol=1e-14):
        keys += f", nominal = {_number(value.nominal)}"
    return f"{{ {keys} }}"


def _median(lognormal: Uncertain) -> float:
    return lognormal.distribution.parameters[0]


def _error_factor(value: Uncertain) -> str:
    _, sigma = value.distribution.parameters
    return f"{math.exp(sigma * Z_95):.15g}"


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f").replace("\ufeff", "\\ufeff")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _text(name)
