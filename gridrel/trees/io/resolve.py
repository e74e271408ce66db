"""From definitions by name to a checked fault tree. All readers and the Python API end here."""

import math
from collections.abc import Iterator
from dataclasses import replace

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.fields import Place
from gridrel.trees.dynamic.context import nodes_under, part_of, whole_model
from gridrel.trees.events import Constant, Model, nominal
from gridrel.trees.io.definitions import CommonCause, Definitions, EventDefinition, Formula, Reference
from gridrel.trees.io.gate_kinds import HOUSE_KINDS, make_gate
from gridrel.trees.io.omissions import declare_events, unapplied_notes
from gridrel.trees.io.open_psa import common_causes
from gridrel.trees.io.ranges import check_model, in_range
from gridrel.trees.tree import CONSTRAINTS, DYNAMIC, BasicEvent, FaultTree, Gate, Logic, Node

DEFAULT_MISSION_HOURS = 8760.0
_MOST_PROBLEMS = 20
Definition = Formula | EventDefinition


def resolve(model: Definitions, top: str | Formula | None = None) -> FaultTree:
    """The tree under `top`. Definitions outside it are checked too, and named in the notes."""
    hours = model.mission_hours or DEFAULT_MISSION_HOURS
    declare_events(model)
    defined = list(model.nodes.by_name.values())
    formulas = [each for each in (*defined, top) if isinstance(each, Formula)]
    inputs = _link(model, formulas)
    notes = list(model.notes)
    built = _events(model, hours, notes)
    _build_gates(inputs, built)
    chosen = top if isinstance(top, Formula) else _top(model, top, inputs)
    check_top(built[chosen], chosen.place)
    gates = [node for each in inputs if isinstance(node := built[each], Gate)]
    own_top = _own_top(model, chosen, inputs)
    gate = whole_model(built[own_top], gates)
    if own_top is not chosen:
        gate = part_of(gate, built[chosen], gates)
    reached = nodes_under([gate, built[chosen]])
    contexts = {each for each in inputs if each.kind == Logic.CONTEXT}
    unused = [each.name for each in defined if built[each] not in reached and each not in contexts]
    notes += unapplied_notes(model, {each for each in defined if built[each] in reached})
    warnings = tuple(dict.fromkeys([*model.warnings, *_ignored_inputs(inputs)]))
    idle = [each for each in model.parameters.by_name.values() if each not in model.values]
    for parameter in idle:
        model.value(Reference(parameter.name), parameter.place)
        unused.append(parameter.name)
    if unused:
        notes.append(f"Defined but not used under '{chosen.name}': {some(unused, 10)}.")
    name = model.name or chosen.name or gate.label
    tree = FaultTree(name, gate, tuple(dict.fromkeys(notes)), model.complete, warnings=warnings)
    if model.mission_hours is not None and tree.depends_on_time:
        return replace(tree, mission_hours=model.mission_hours)
    return tree


def check_top(top: Node, place: Place) -> None:
    if isinstance(top, Gate) and top.logic in CONSTRAINTS:
        raise place.error(f"A '{top.logic}' gate has no output, so it cannot be the top", "Name another top")


def _own_top(model: Definitions, chosen: Definition, inputs: dict[Formula, list[Definition]]) -> Definition:
    """The top event of the whole model: the one that it states, or else the highest gate above the chosen one."""
    if not any(formula.kind in DYNAMIC for formula in inputs):
        return chosen
    stated = [model.nodes.by_name.get(name) for name in dict.fromkeys(model.tops)]
    if len(stated) == 1 and stated[0] is not None and not _is_constraint(stated[0]):
        return stated[0]
    gates = [formula for formula in inputs if not _is_constraint(formula)]
    used = {below for formula in gates for below in inputs[formula]}
    return next((root for root in gates if root not in used and chosen in _under(root, inputs)), chosen)


def _ignored_inputs(inputs: dict[Formula, list[Definition]]) -> list[str]:
    """A constraint never occurs. An OR gate is the same without it, but any other gate is not."""
    return [
        f"'{below.name or below.kind}' is a {below.kind} constraint and has no output, so it is left out of the inputs "
        f"of '{formula.name or formula.kind}', though it still acts on its own inputs. To make the gate wait for an "
        "event, list that event instead."
        for formula, linked in inputs.items()
        for below in linked
        if formula.kind != "or" and isinstance(below, Formula) and _is_constraint(below)
    ]


def _under(top: Definition, inputs: dict[Formula, list[Definition]]) -> set[Definition]:
    reached, waiting = {top}, [top]
    while waiting:
        below = waiting.pop()
        fresh = set(inputs[below]) - reached if isinstance(below, Formula) else set()
        reached |= fresh
        waiting += fresh
    return reached


def _is_constraint(definition: Definition) -> bool:
    return isinstance(definition, Formula) and definition.kind in CONSTRAINTS


def basic_event(
    name: str, label: str, law: Model, hours: float = DEFAULT_MISSION_HOURS, dormancy: float | None = None
) -> BasicEvent:
    if isinstance(law, Constant):
        return BasicEvent(
            name, nominal(law.probability), label or name, law if law.uncertain or law.fuzzy else None, dormancy
        )
    probability = float(law.at(hours))  # An expression such as λt may be a probability only at earlier times.
    return BasicEvent(name, probability if 0 <= probability <= 1 else math.nan, label or name, law, dormancy)


def _kind(definition: Definition) -> str:
    if isinstance(definition, EventDefinition):
        return "basic event"
    return "house event" if definition.kind in HOUSE_KINDS else "gate"


def _link(model: Definitions, formulas: list[Formula]) -> dict[Formula, list[Definition]]:
    """The definitions that each formula takes as inputs, with one error for the names that are wrong."""
    inputs: dict[Formula, list[Definition]] = {}
    problems: list[Problem] = []
    waiting = formulas[::-1]
    while waiting and len(problems) < _MOST_PROBLEMS:
        formula = waiting.pop()
        if formula in inputs:
            continue
        linked = inputs.setdefault(formula, [])
        for item in formula.inputs:
            if isinstance(item, Formula):
                waiting.append(item)
                linked.append(item)
            elif len(problems) < _MOST_PROBLEMS:
                try:
                    linked.append(_find(model, item, formula.place))
                except InputError as error:
                    problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return inputs


def _find(model: Definitions, reference: Reference, place: Place) -> Definition:
    found = model.nodes.find(reference, place, reference.kind or "event or gate")
    kind = _kind(found)
    # A gate whose formula is a constant is the same thing as a house event.
    if reference.kind not in ("", kind) and (reference.kind, kind) != ("gate", "house event"):
        raise place.error(f"'{reference.name}' is a {kind}, not a {reference.kind}", "Correct the name or the kind")
    return found


def _events(model: Definitions, hours: float, notes: list[str]) -> dict[Definition, Node]:
    laws = {each: each.model() for each in model.nodes.by_name.values() if isinstance(each, EventDefinition)}
    built: dict[Definition, Node] = {}
    for event, law in laws.items():
        check_model(law, event.place)
        in_range(event.dormancy or 0, "dormancy", event.place)
        built[event] = basic_event(event.name, event.label, law, hours, event.dormancy)
    taken = set(model.nodes.by_name)
    for group in model.common_causes:
        members = _members(model, group, laws)
        factors = common_causes.checked_factors(group)
        name = f"{group.name} (common cause)" if group.name in model.nodes.by_name else group.name
        if name in taken:
            raise group.place.error(f"The name '{group.name}' is defined twice", "Rename one of the groups")
        taken.add(name)
        names = [member.name for member in members]
        labels = {member.name: member.label or member.name for member in members}
        parts: dict[str, list[Node]] = {each: [] for each in names}
        for together, law in common_causes.causes(group, factors, names, laws[members[0]]):
            if len(together) == 1:
                own_name, label = together[0], f"{labels[together[0]]} (independently)"
            elif group.model == "beta-factor":
                own_name, label = name, group.label or f"common cause of {some(names)}"
            else:
                own_name, label = f"{name} [{' '.join(together)}]", f"common cause of {some(together)}"
            cause = basic_event(own_name, label, law, hours)
            for each in together:
                parts[each].append(cause)
        for member in members:
            built[member] = Gate(Logic.OR, labels[member.name], tuple(parts[member.name]))
            del laws[member]
        notes.append(common_causes.description(group, name, factors, names))
    return built


def _members(model: Definitions, group: CommonCause, free: dict[EventDefinition, Model]) -> list[EventDefinition]:
    members: list[EventDefinition] = []
    for reference in group.members:
        member = model.nodes.find(reference, group.place, "event")
        if not isinstance(member, EventDefinition):
            raise group.place.error(f"The member '{member.name}' is a {_kind(member)}", "List basic events only")
        if member in members or member not in free:
            raise group.place.error(f"'{member.name}' is already in a common-cause group", "List it once")
        members.append(member)
        # Uncertain figures are equal only to themselves, but like ones print alike.
        if repr(free[member]) != repr(free[members[0]]):
            message = f"The members '{members[0].name}' and '{member.name}' have different figures"
            raise group.place.error(message, "A beta factor is for like components; give them the same figures")
    if len(members) < 2:
        raise group.place.error("The group has fewer than two members", "List the events that fail together")
    return members


def _build_gates(inputs: dict[Formula, list[Definition]], built: dict[Definition, Node]) -> None:
    """Depth first with a stack of its own, as a tree may be deeper than Python's."""
    for start in inputs:
        path: dict[Formula, Iterator[Definition]] = {} if start in built else {start: iter(inputs[start])}
        while path:
            formula = next(reversed(path))
            for below in path[formula]:
                if below not in built and isinstance(below, Formula):
                    if below in path:
                        raise _cycle(list(path), below)
                    path[below] = iter(inputs[below])
                    break
            else:
                built[formula] = make_gate(formula, tuple(built[x] for x in inputs[formula] if not _is_constraint(x)))
                path.popitem()


def _cycle(path: list[Formula], again: Formula) -> InputError:
    names = [formula.name for formula in [*path[path.index(again) :], again] if formula.name]
    shown = names if len(names) <= 20 else [*names[:10], f"({len(names) - 15:,} more)", *names[-5:]]
    return path[-1].place.error(f"The gates form a cycle: {' → '.join(shown)}", "Remove one of these inputs")


def _top(model: Definitions, name: str | None, inputs: dict[Formula, list[Definition]]) -> Definition:
    place = Place(model.file)
    names = list(dict.fromkeys(model.tops)) if name is None else [name]
    if not names:
        used = {below for linked in inputs.values() for below in linked}
        roots = [each for each in model.nodes.by_name.values() if each not in used and not _is_constraint(each)]
        names = [each.name for each in roots if _kind(each) == "gate"] or [each.name for each in roots]
    if not names:
        raise place.error("The model defines no gate or event", "Define a top gate and its events")
    if len(names) > 1:
        message = f"There are {len(names):,} possible top events: {some(names, 10)}"
        raise place.error(message, f"Choose one, as in --top-event '{names[0]}'")
    return model.nodes.find(Reference(names[0]), place, "top event")
