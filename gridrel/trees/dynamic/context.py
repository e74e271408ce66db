"""Cut a top event out of a larger model, together with everything that acts on it.

In a dynamic tree a gate does not depend on its inputs alone. A constraint can force or forbid their failures, a spare
gate elsewhere can take a shared spare first, and a standby unit ages at a pace that the gates above it decide. All of
these hang from the top gate of the result, so the top event is as likely there as in the whole model.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from gridrel.trees.events import Constant
from gridrel.trees.tree import CONSTRAINTS, DEPENDENCIES, DYNAMIC, SPARES, BasicEvent, FaultTree, Gate, Logic, Node

CONTEXT_LABEL = "in service elsewhere, and acting on the top event"


def own_inputs(gate: Gate) -> list[Node]:
    """A constraint hangs from the top only so that it belongs to the tree."""
    return [node for node in gate.inputs if not (isinstance(node, Gate) and node.logic in CONSTRAINTS)]


def contexts_of(gate: Gate) -> list[Gate]:
    """A top gate that has any only reports its one own input, and does not put that input into service."""
    return [node for node in gate.inputs if isinstance(node, Gate) and node.logic is Logic.CONTEXT]


def nodes_under(tops: Iterable[Node]) -> set[Node]:
    """The nodes themselves, and all below them."""
    tree = FaultTree("", Gate(Logic.OR, "", tuple(tops)))
    return {*tree.gates[:-1], *tree.events}


def whole_model(top: Node, gates: Sequence[Gate]) -> Gate:
    """The top gate for a model's own top event. `gates` are all that the model defines."""
    contexts = [gate for gate in gates if gate.logic is Logic.CONTEXT]
    return _with_context(top, _in_order([*contexts, top, *gates]), users=contexts)


def part_of(whole: Gate, top: Node, other_gates: Sequence[Gate] = ()) -> Gate:
    """The top gate for another top event within `whole`, or among the gates that `whole` does not use."""
    users = [gate for gate in _in_order([whole]) if not contexts_of(gate)]
    if isinstance(top, Gate) and top is whole:
        return whole
    return _with_context(top, _in_order([*users, *other_gates]), users)


def competing_spare_gates(gates: Iterable[Gate]) -> list[Gate]:
    """Those that share a spare with another."""
    spare_gates = [gate for gate in gates if gate.logic in SPARES]
    claimants = Counter(node for gate in spare_gates for node in gate.inputs[1:])
    return [gate for gate in spare_gates if any(claimants[node] > 1 for node in gate.inputs[1:])]


def may_claim_at_once(gates: Collection[Gate]) -> bool:
    """Whether two gates might want one spare at the same moment, so that their order decides who gets it."""
    units = {node for gate in competing_spare_gates(gates) for node in gate.inputs}
    events = Counter(node for unit in units for node in nodes_under([unit]) if isinstance(node, BasicEvent))
    dependents = {node for gate in gates if gate.logic in DEPENDENCIES for node in gate.inputs[1:]}
    return any(count > 1 or event in dependents or isinstance(event.law, Constant) for event, count in events.items())


def _in_order(tops: Sequence[Node]) -> list[Gate]:
    """The gates from left to right, each after its inputs. Spares are claimed in this order."""
    return list(FaultTree("", Gate(Logic.OR, "", tuple(tops))).gates[:-1])


def _with_context(top: Node, gates: Sequence[Gate], users: Collection[Gate]) -> Gate:
    """Of the ordinary gates outside the top, only `users` count as keeping their inputs in service."""
    gate = top if isinstance(top, Gate) else Gate(Logic.OR, top.label, (top,))
    if not any(each.logic in DYNAMIC for each in gates):
        return gate
    standby = nodes_under(node for each in gates if each.logic in SPARES for node in each.inputs[1:])
    acting = _acting_on(top, gates, standby)
    inside = [each for each in gates if each in acting]
    constraints = [each for each in inside if each.logic in CONSTRAINTS]
    usual_order = _in_order([top, *constraints])

    # A standby unit that an ordinary gate elsewhere also uses is never dormant.
    used_elsewhere = [node for user in users if user not in acting for node in own_inputs(user)]
    in_service = [node for node in used_elsewhere if node in acting and node in standby]
    # Without a context the top counts as in service, so a top on standby needs one even if constraints hold it all.
    known = set() if top in standby else set(usual_order)
    outside = [each for each in inside if each not in known and each not in standby and each not in constraints]
    below_outside = {node for each in outside for node in each.inputs}
    members = list(dict.fromkeys([*(each for each in outside if each not in below_outside), *in_service]))
    competing = competing_spare_gates(inside)
    if competing != competing_spare_gates(usual_order) and may_claim_at_once(inside):
        # One context lists the competitors in the order that they have in the whole model.
        groups = [list(dict.fromkeys([*(each for each in competing if each not in standby), *members]))]
    else:
        groups = [[member] for member in members]
    contexts = [Gate(Logic.CONTEXT, CONTEXT_LABEL, tuple(group)) for group in groups if group]

    if contexts:
        return Gate(Logic.OR, top.label, (*contexts, top, *constraints))
    if not constraints:
        return gate
    if gate.logic is Logic.OR and gate.inputs:
        return replace(gate, inputs=(*gate.inputs, *constraints))
    return Gate(Logic.OR, gate.label, (gate, *constraints))


def _acting_on(top: Node, gates: Sequence[Gate], standby: set[Node]) -> set[Node]:
    """The top, and every node that can change when it occurs."""
    acts_on: dict[Node, list[Gate]] = defaultdict(list)
    for gate in gates:
        affected: Iterable[Node] = ()
        if gate.logic in CONSTRAINTS - {Logic.CONTEXT}:
            affected = nodes_under(gate.inputs)
        elif gate in standby:  # its inputs wake when it does
            affected = gate.inputs
        elif gate.logic in SPARES:
            affected = gate.inputs[1:]
        for node in affected:
            acts_on[node].append(gate)
    found, waiting = {top}, [top]
    while waiting:
        node = waiting.pop()
        fresh = {*acts_on[node], *(node.inputs if isinstance(node, Gate) else ())} - found
        found |= fresh
        waiting += fresh
    return found
