"""A dynamic module, checked and put into arrays."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Ints
from gridrel.trees.dynamic.context import contexts_of, own_inputs
from gridrel.trees.dynamic.machine import (
    ACTIVE,
    CLAIMED,
    EVENT,
    FDEP,
    MUTEX,
    PAND,
    POR,
    SEQ,
    SPARE,
    VOTE,
    Machine,
    State,
)
from gridrel.trees.dynamic.modules import Module
from gridrel.trees.dynamic.symmetry import like_subtrees
from gridrel.trees.events import Constant, Exponential, Weibull
from gridrel.trees.expansion import without_thresholds
from gridrel.trees.tree import CONSTRAINTS, DEPENDENCIES, SPARES, BasicEvent, FaultTree, Gate, Logic, Node

KINDS = {
    Logic.PAND: PAND,
    Logic.POR: POR,
    Logic.SEQ: SEQ,
    Logic.MUTEX: MUTEX,
    Logic.FDEP: FDEP,
    **dict.fromkeys(SPARES, SPARE),
}
DORMANCY = {Logic.COLD_SPARE: 0.0, Logic.HOT_SPARE: 1.0}


class Packed(NamedTuple):
    machine: Machine
    start: State
    events: tuple[BasicEvent, ...]
    is_monotone: bool
    """Whether a higher failure rate can only make the module fail sooner."""
    warnings: list[str]
    dependents: frozenset[Node]
    """The events that a dependency can fail."""


def pack(module: Module) -> Packed:
    tree = module.tree
    if any(gate.logic is Logic.THRESHOLD for gate in tree.gates):
        tree = without_thresholds(tree)
    _check(tree, module.name)
    tree, chance_gates = _with_chance_events(tree)
    nodes: list[Node] = [*tree.events, *tree.gates]
    number = {node: at for at, node in enumerate(nodes)}
    inputs = [[number[x] for x in own_inputs(node)] if isinstance(node, Gate) else [] for node in nodes]
    kind = [KINDS.get(node.logic, VOTE) if isinstance(node, Gate) else EVENT for node in nodes]
    needed = [
        {Logic.AND: len(own), Logic.OR: 1}.get(node.logic, int(node.threshold)) if isinstance(node, Gate) else 0
        for node, own in zip(nodes, inputs, strict=True)
    ]
    # Service spreads down from the nodes that no gate uses. Gates that only report on their inputs do not use them.
    reporting = {tree.top, *chance_gates, *(gate for gate in tree.gates if contexts_of(gate))}
    start = np.full(len(nodes), ACTIVE, np.uint16)
    for node, own, own_kind in zip(nodes, inputs, kind, strict=True):
        if node in reporting:
            start[number[node]] = 0
        elif own_kind < SEQ:
            start[own] = 0
    start[[own[0] for own, own_kind in zip(inputs, kind, strict=True) if own_kind == SPARE]] |= CLAIMED
    dormancy, warnings = _dormancies(tree)
    arrays = kind, needed, np.cumsum([0, *map(len, inputs)]), [node for own in inputs for node in own]
    kinds, needs, first, flat = (np.array(each, dtype=np.int64) for each in arrays)
    like = _like_arrays(like_subtrees(tree, dict(zip(tree.events, dormancy, strict=True))), number)
    machine = Machine(kinds, needs, first, flat, np.array(dormancy, dtype=float), len(nodes) - 1, *like)
    spares = Counter(node for gate in tree.gates if gate.logic in SPARES for node in gate.inputs)
    is_monotone = not {PAND, POR, SEQ, MUTEX} & set(kind) and max(spares.values(), default=1) == 1
    return Packed(machine, start, tree.events, is_monotone, warnings, frozenset(_dependents(tree)))


def _with_chance_events(tree: FaultTree) -> tuple[FaultTree, set[Gate]]:
    """Each pdep as an fdep whose trigger also needs an event of that probability, and those new triggers."""
    new: dict[Node, Node] = {event: event for event in tree.events}
    triggers: set[Gate] = set()
    for gate in tree.gates:
        logic, inputs = gate.logic, tuple(new[node] for node in gate.inputs)
        if logic is Logic.PDEP:
            chance = BasicEvent(f"chance of {gate.name or gate.label} ({len(triggers) + 1})", gate.threshold, "")
            triggers.add(trigger := Gate(Logic.AND, gate.label, (inputs[0], chance)))
            logic, inputs = Logic.FDEP, (trigger, *inputs[1:])
        new[gate] = top = replace(gate, logic=logic, inputs=inputs)
    return replace(tree, top=top), triggers


def _like_arrays(groups: list[list[list[Node]]], number: dict[Node, int]) -> tuple[Ints, Ints]:
    rows, nodes = [], list[int]()
    for group in groups:
        rows.append((len(nodes), len(group), len(group[0])))
        nodes += [number[node] for subtree in group for node in subtree]
    return np.array(rows, dtype=np.int64).reshape(-1, 3), np.array(nodes, dtype=np.int64)


def _dependents(tree: FaultTree) -> set[Node]:
    return {node for gate in tree.gates if gate.logic in DEPENDENCIES for node in gate.inputs[1:]}


def _under(node: Node) -> tuple[BasicEvent, ...]:
    return FaultTree("", node).events if isinstance(node, Gate) else (node,)


def _fault(element: Node, message: str, fix: str) -> Problem:
    noun = "gate" if isinstance(element, Gate) else "event"
    return Problem(message, fix, row=f"{noun} '{element.name or element.label}'")


def _check(tree: FaultTree, name: str) -> None:
    fix = "Use a plain rate, with fdep for a common cause, or 'gridrel maintain' for repairs"
    problems = [
        _fault(event, f"In the dynamic part '{name}', events cannot be repaired, tested or in a common cause", fix)
        for event in tree.events
        if not isinstance(event.law, Constant | Exponential | Weibull)
    ]
    primaries: dict[Node, Gate] = {}
    for gate in (gate for gate in tree.gates if gate.logic in SPARES):
        if (other := primaries.setdefault(gate.inputs[0], gate)) is not gate:
            message = f"Its first input is also the first of '{other.name or other.label}'"
            problems.append(_fault(gate, message, "Give each spare gate a main unit of its own"))
    forced = _dependents(tree)
    sudden = forced | {event for event in tree.events if isinstance(event.law, Constant) and event.probability}
    for gate in tree.gates:
        if gate.logic in (Logic.NOT, Logic.XOR):
            problems.append(_fault(gate, f"Negation cannot be used in the dynamic part '{name}'", "Use pand or por"))
        for node in gate.inputs[1:] if gate.logic in SPARES else ():
            if node in primaries:
                message = f"The spare '{node.name or node.label}' can never be claimed, as a spare gate starts with it"
                problems.append(_fault(gate, message, "List only standby units after the first input"))
        for event in (event for node in gate.inputs[1:] for event in _under(node)) if gate.logic is Logic.SEQ else ():
            if event in sudden:
                message = f"'{event.name}' could fail out of turn, by a dependency or from the start"
                problems.append(_fault(gate, message, "Use a pand gate, which allows any order"))
        if gate.logic is Logic.MUTEX:
            problems += _mutex_problems(gate, sudden, forced)
    if problems:
        raise InputError(*problems)


def _mutex_problems(mutex: Gate, sudden: set[Node], forced: set[Node]) -> list[Problem]:
    """A mutex can spare one event from a dependency, but it cannot choose between failures at the same moment."""
    at_risk = [node for node in mutex.inputs if sudden.intersection(_under(node))]
    if len(at_risk) > 1:
        one, other = (node.name or node.label for node in at_risk[:2])
        message = f"'{one}' and '{other}' could fail at the same moment, by a dependency or from the start"
        return [_fault(mutex, message, "Let only one input fail in that way, or use por gates")]
    if at_risk and isinstance(at_risk[0], Gate) and forced.intersection(_under(at_risk[0])):
        message = f"A dependency could make the gate '{at_risk[0].name or at_risk[0].label}' fail after another input"
        return [_fault(mutex, message, "List the dependent event itself, or use por gates")]
    return []


def _dormancies(tree: FaultTree) -> tuple[list[float], list[str]]:
    """An event's own dormancy stands, as in Galileo. Without one, its nearest spare gate's kind decides."""
    standby: dict[Node, set[Gate]] = {}
    for gate in (gate for gate in reversed(tree.gates) if gate.logic not in CONSTRAINTS):
        for at, node in enumerate(gate.inputs):
            standby.setdefault(node, set()).update({gate} if at and gate.logic in SPARES else standby.get(gate, ()))
    values, warnings = [], []
    for event in tree.events:
        usual = {DORMANCY.get(gate.logic) for gate in standby.get(event, ())} or {1.0}
        value = event.dormancy
        if value is None and (None in usual or len(usual) > 1) and not isinstance(event.law, Constant):
            fix = "Give its dormancy (dorm in Galileo): the share of its failure rate that it has on standby"
            raise InputError(_fault(event, "It is a warm spare, or both a cold and a hot one", fix))
        if value is not None and standby.get(event) and usual - {None, value}:
            warnings.append(f"'{event.name}' is a cold or hot spare, but its own dormancy of {value:g} is used.")
        values.append((usual.pop() or 0.0) if value is None else value)
    return values, warnings
