"""Fault trees composed in Python, checked as files are."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from gridrel.base.io.fields import Place, number
from gridrel.trees.events import Model, Uncertain, Value
from gridrel.trees.io.definitions import Definitions, EventDefinition, Formula, Reference
from gridrel.trees.io.event_keys import Keys, named, uncertain_figure
from gridrel.trees.io.gate_kinds import make_gate
from gridrel.trees.io.ranges import check_model, in_range
from gridrel.trees.io.resolve import basic_event, resolve
from gridrel.trees.io.toml_reader import common_cause
from gridrel.trees.tree import CONSTRAINTS, BasicEvent, FaultTree, Gate, Logic, Node


def event(
    name: str,
    *,
    label: str = "",
    dormancy: float | None = None,
    **figures: float | Uncertain | Mapping[str, object] | Sequence[float],
) -> BasicEvent:
    """A basic event.

    Parameters
    ----------
    name : str
        Unique within a tree.
    label : str, optional
        The text that drawings show.
    dormancy : float, optional
        The share of its failure rate that it has as a spare on standby, from 0 to 1.
    **figures
        The keys of an event in a TOML file, such as `probability`, `rate_per_year` and `error_factor`.

    Returns
    -------
    BasicEvent
        The event, which any number of gates may share.

    Examples
    --------
    >>> event("breaker", probability=1e-3, error_factor=3).probability
    0.001
    """
    place = _place("event", name)
    law = Keys(Definitions()).model(figures, place)
    check_model(law, place)
    dormancy = None if dormancy is None else in_range(number(dormancy, "dormancy", place), "dormancy", place)
    return basic_event(name, label, law, dormancy=dormancy)


def parameter(name: str, **figures: float | str) -> Value:
    """An uncertain figure of which all the events that hold it share one value.

    Parameters
    ----------
    name : str
        What results and files call it.
    **figures
        The keys of a distribution, such as `median` and `error_factor`.

    Returns
    -------
    Uncertain or float
        A figure for `event`. It is a plain number if the error factor is 1.

    Examples
    --------
    >>> relay = parameter("relay", median=3e-4, error_factor=3)
    >>> event("relay A", probability=relay).probability
    0.0003
    """
    value = uncertain_figure(figures, _place("parameter", name))
    return named(value, name) if isinstance(value, Uncertain) else value


def house(name: str, state: bool, *, label: str = "") -> Gate:
    """A house event: one that is known to occur, or known not to.

    Parameters
    ----------
    name : str
        What files and messages call the gate.
    state : bool
        Whether it occurs.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> house("bypass open", True).symbol
    'ALWAYS'
    """
    if state not in (True, False):
        raise _place("house event", name).error(f"The state cannot be {state!r}", "Give True or False")
    return _gate("true" if state else "false", (), name, label)


def any_of(*inputs: Node, name: str = "", label: str = "") -> Gate:
    """An OR gate.

    Parameters
    ----------
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", probability=0.1), event("b", probability=0.2)
    >>> fault_tree(any_of(a, b)).occurs(["a"])
    True
    """
    return _gate("or", inputs, name, label)


def all_of(*inputs: Node, name: str = "", label: str = "") -> Gate:
    """An AND gate.

    Parameters
    ----------
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", probability=0.1), event("b", probability=0.2)
    >>> fault_tree(all_of(a, b)).occurs(["a"])
    False
    """
    return _gate("and", inputs, name, label)


def at_least(count: int, *inputs: Node, name: str = "", label: str = "") -> Gate:
    """A voting gate: it occurs when `count` or more of the inputs have.

    Parameters
    ----------
    count : int
        How many inputs it takes.
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", probability=0.1), event("b", probability=0.2)
    >>> fault_tree(at_least(2, a, b)).occurs(["a", "b"])
    True
    """
    return _gate("atleast", inputs, name, label, count)


def not_(node: Node, *, name: str = "", label: str = "") -> Gate:
    """Occurs when its input has not.

    Parameters
    ----------
    node : BasicEvent or Gate
        The input.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", probability=0.1), event("b", probability=0.2)
    >>> fault_tree(all_of(a, not_(b))).occurs(["a"])
    True
    """
    return _gate("not", (node,), name, label)


def xor(*inputs: Node, name: str = "", label: str = "") -> Gate:
    """Occurs when an odd number of the inputs have.

    Parameters
    ----------
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", probability=0.1), event("b", probability=0.2)
    >>> fault_tree(xor(a, b)).occurs(["a", "b"])
    False
    """
    return _gate("xor", inputs, name, label)


def weighted(needed: float, *inputs: Node, weights: Iterable[float], name: str = "", label: str = "") -> Gate:
    """A threshold gate: it occurs when the inputs that have not occurred weigh less than `needed`.

    Parameters
    ----------
    needed : float
        The least weight that is enough, such as a load in MW.
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    weights : iterable of float
        One for each input, in the unit of `needed`.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", probability=0.1), event("b", probability=0.2)
    >>> fault_tree(weighted(50, a, b, weights=[60, 40])).occurs(["a"])
    True
    """
    return _gate("threshold", inputs, name, label, needed, weights)


def priority_and(*inputs: Node, name: str = "", label: str = "") -> Gate:
    """Occurs when all the inputs have, in this order (Dugan, Bavuso and Boyd, 1992).

    Parameters
    ----------
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", rate_per_year=0.1), event("b", rate_per_year=0.2)
    >>> priority_and(a, b).symbol
    'PAND'
    """
    return _gate("pand", inputs, name, label)


def priority_or(*inputs: Node, name: str = "", label: str = "") -> Gate:
    """Occurs when the first input does, before any other.

    Parameters
    ----------
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", rate_per_year=0.1), event("b", rate_per_year=0.2)
    >>> priority_or(a, b).symbol
    'POR'
    """
    return _gate("por", inputs, name, label)


def spare(main: Node, *spares: Node, standby: str = "warm", name: str = "", label: str = "") -> Gate:
    """Occurs when the main unit and every spare that is free have failed (Dugan, Bavuso and Boyd, 1992).

    Parameters
    ----------
    main : BasicEvent or Gate
        The unit that is in service at the start.
    *spares : BasicEvent or Gate
        In the order in which they are claimed. Gates may share them.
    standby : {'cold', 'warm', 'hot'}
        Whether a spare on standby fails never, at its `dormancy`, or at its full rate.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The gate, which may be an input of other gates.

    Examples
    --------
    >>> a, b = event("a", rate_per_year=0.1), event("b", rate_per_year=0.2)
    >>> spare(a, b, standby="cold").symbol
    'COLD SPARE'
    """
    if standby not in ("cold", "warm", "hot"):
        raise _gate_place("spare", name, label).error(f"A spare cannot be {standby!r}", "Give cold, warm or hot")
    return _gate(f"{standby}_spare", (main, *spares), name, label)


def sequence(*inputs: Node, name: str = "", label: str = "") -> Gate:
    """A constraint: each input can fail only after the one before (Dugan, Bavuso and Boyd, 1992).

    Parameters
    ----------
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The constraint, to be listed in the `constraints` of `fault_tree`.

    Examples
    --------
    >>> a, b = event("a", rate_per_year=0.1), event("b", rate_per_year=0.2)
    >>> fault_tree(all_of(a, b), constraints=[sequence(a, b)]).is_dynamic
    True
    """
    return _gate("seq", inputs, name, label)


def dependency(
    trigger: Node, *dependents: BasicEvent, name: str = "", label: str = "", probability: float = 1.0
) -> Gate:
    """A constraint: the trigger makes all the dependents fail (Dugan, Bavuso and Boyd, 1992).

    Parameters
    ----------
    trigger : BasicEvent or Gate
        The cause.
    *dependents : BasicEvent
        The events that fail with it.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.
    probability : float, optional
        The chance that the trigger has this effect.

    Returns
    -------
    Gate
        The constraint, to be listed in the `constraints` of `fault_tree`.

    Examples
    --------
    >>> a, b = event("a", rate_per_year=0.1), event("b", rate_per_year=0.2)
    >>> fault_tree(all_of(a, b), constraints=[dependency(a, b)]).is_dynamic
    True
    """
    if probability == 1:
        return _gate("fdep", (trigger, *dependents), name, label)
    return _gate("pdep", (trigger, *dependents), name, label, probability)


def mutually_exclusive(*inputs: Node, name: str = "", label: str = "") -> Gate:
    """A constraint: once one input has failed, the others cannot.

    Parameters
    ----------
    *inputs : BasicEvent or Gate
        The inputs, one to an argument.
    name : str, optional
        What files and messages call the gate.
    label : str, optional
        The text that drawings show.

    Returns
    -------
    Gate
        The constraint, to be listed in the `constraints` of `fault_tree`.

    Examples
    --------
    >>> a, b = event("a", rate_per_year=0.1), event("b", rate_per_year=0.2)
    >>> fault_tree(all_of(a, b), constraints=[mutually_exclusive(a, b)]).is_dynamic
    True
    """
    return _gate("mutex", inputs, name, label)


def fault_tree(
    top: Node,
    *,
    name: str = "",
    mission_hours: float | None = None,
    common_causes: Mapping[str, Mapping[str, object]] | None = None,
    constraints: Iterable[Gate] = (),
    notes: Iterable[str] = (),
) -> FaultTree:
    """The tree under a top event, checked as a file is.

    Parameters
    ----------
    top : BasicEvent or Gate
        The top event.
    name : str, optional
        The title of results and drawings.
    mission_hours : float, optional
        The time at which events that depend on time have their probability; 8,760 by default.
    common_causes : mapping, optional
        Groups by name, as in `{"relays": {"members": [a, b], "beta": 0.1}}`.
    constraints : iterable of Gate, optional
        From `sequence`, `dependency` and `mutually_exclusive`.
    notes : iterable of str, optional
        Assumptions, which travel with every export.

    Returns
    -------
    FaultTree
        The tree.

    Examples
    --------
    >>> a, b = event("a", probability=0.1), event("b", probability=0.2)
    >>> [each.name for each in fault_tree(all_of(a, b)).events]
    ['a', 'b']
    """
    place = Place(element=f"tree '{name}'" if name else None)
    _check_nodes(inputs := (top, *constraints), place)
    if any(getattr(each, "logic", None) not in CONSTRAINTS for each in inputs[1:]):
        raise place.error(
            "Only sequences, dependencies and mutual exclusions are constraints", "Make other gates inputs of the top"
        )
    draft = FaultTree(name, top if isinstance(top, Gate) and len(inputs) == 1 else Gate(Logic.OR, top.label, inputs))
    model = Definitions(name=name, notes=[notes] if isinstance(notes, str) else list(notes))
    if mission_hours is not None:
        model.set_mission(in_range(number(mission_hours, "mission_hours", place), "mission_hours", place), place)
    defined: dict[Node, Formula | Reference] = {}
    for each in draft.events:
        model.nodes.add(
            EventDefinition(each.name, each.label, partial(_law, each), _place("event", each.name), each.dormancy)
        )
        defined[each] = Reference(each.name)
    for gate in draft.gates:
        kind = gate.logic.value
        if not gate.inputs:
            kind = {Logic.AND: "true", Logic.OR: "false"}.get(gate.logic, kind)
        formula = Formula(kind, [defined[node] for node in gate.inputs], _gate_place(kind, gate.name, gate.label))
        defined[gate] = formula = replace(
            formula, name=gate.name, label=gate.label, threshold=gate.threshold, weights=gate.weights
        )
        if gate.name:
            model.nodes.add(formula)
    if not isinstance(common_causes, Mapping | None):
        raise place.error("The common causes have no names", 'Write {"relays": {"members": [a, b], "beta": 0.1}}')
    for group, entry in (common_causes or {}).items():
        keys: object = entry
        if isinstance(entry, Mapping) and isinstance(members := entry.get("members"), list | tuple):
            keys = {**entry, "members": [getattr(member, "name", member) for member in members]}
        model.common_causes.append(common_cause(group, keys, Keys(model), _place("common cause", group)))
    return resolve(model, formula)


def _law(basic: BasicEvent) -> Model:
    return basic.law


def _place(noun: str, name: object) -> Place:
    if not isinstance(name, str) or not name.strip():
        raise Place().error(f"The name of a {noun} cannot be {name!r}", "Give it as text")
    return Place(element=f"{noun} '{name}'")


def _gate_place(kind: str, name: str, label: str) -> Place:
    return Place(element=f"gate '{name or label}'" if name or label else f"'{kind}' gate")


def _check_nodes(nodes: Iterable[object], place: Place) -> None:
    for node in nodes:
        if not isinstance(node, Gate | BasicEvent):
            fix = "Pass events and gates themselves, one to an argument, and unpack a list with *"
            raise place.error(f"{node!r:.60} is not an event or a gate", fix)


def _gate(
    kind: str, inputs: tuple[Node, ...], name: str, label: str, needed: float = 0, weights: Iterable[float] = ()
) -> Gate:
    place = _gate_place(kind, name, label)
    _check_nodes(inputs, place)
    formula = Formula(kind, [], place, name, label, number(needed, kind, place))
    formula.weights = tuple(number(weight, "weights", place) for weight in weights)
    return make_gate(formula, inputs)
