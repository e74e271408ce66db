"""A circuit as a list of AND and OR steps, under one of several orders of its variables."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Ints
from gridrel.trees.diagrams.circuit import YES, Circuit, Literal
from gridrel.trees.diagrams.diagram import FALSE, TRUE

AND, OR, TEST, TEST_NOT = range(4)


class StepProgram(NamedTuple):
    """Step s fills register s + 2 from (operation, register, register), or from (test, variable, 0).

    Registers 0 and 1 are false and true. `outputs` are those that are wanted in the end.
    """

    steps: Ints
    outputs: Ints


class Steps:
    def __init__(self) -> None:
        self._steps: list[tuple[int, int, int]] = []
        self._known: dict[tuple[int, int, int], int] = {}

    def __len__(self) -> int:
        return len(self._steps)

    def add(self, operation: int, one: int, other: int = 0) -> int:
        if operation in (AND, OR) and min(one, other) <= TRUE:
            constant, neutral = min(one, other), TRUE if operation == AND else FALSE
            return max(one, other) if constant == neutral else constant
        if (step := (operation, one, other)) not in self._known:
            self._known[step] = len(self._steps) + 2
            self._steps.append(step)
        return self._known[step]

    def program(self, outputs: list[int]) -> StepProgram:
        return StepProgram(np.array(self._steps, dtype=np.int64).reshape(-1, 3), np.array(outputs, dtype=np.int64))


class DiagramPlan(NamedTuple):
    """The outputs are the modules, each after those within it, and then the top."""

    program: StepProgram
    event: Ints
    module_variables: Ints


def orders(circuit: Circuit) -> Iterator[dict[int, list[Literal]]]:
    """The inputs of each gate deepest first, gates first, most shared first and shallowest first."""
    gates = circuit.gates()
    uses = Counter(literal >> 1 for gate in gates for literal in circuit.inputs[gate])
    depth: dict[int, int] = {}
    for gate in (gate for gate in gates if gate not in circuit.modules):
        depth[gate] = 1 + max(depth.get(literal >> 1, 0) for literal in circuit.inputs[gate])
    keys: tuple[Callable[[Literal], tuple[int, ...]], ...] = (
        lambda literal: (-depth.get(literal >> 1, 0), -uses[literal >> 1]),
        lambda literal: (literal >> 1 not in depth,),
        lambda literal: (-uses[literal >> 1],),
        lambda literal: (depth.get(literal >> 1, 0), -uses[literal >> 1]),
    )
    for key in keys:
        yield {gate: sorted(circuit.inputs[gate], key=key) for gate in gates}


def plan(circuit: Circuit, inputs: dict[int, list[Literal]]) -> DiagramPlan:
    """Variables are numbered as a depth-first walk meets them. Negations are pushed down to them."""
    level: dict[int, int] = {}
    gates = []
    for node, finished in circuit.walk(inputs):
        if finished:
            gates.append(node)
        elif node and (node not in inputs or node in circuit.modules):
            level.setdefault(node, len(level))
    # Each gate's value while nothing has failed. A module that is then true is built negated.
    at_rest: dict[int, int] = {}
    for gate in gates:
        at_rest[gate] = sum(at_rest.get(x >> 1, 0) ^ (x & 1) for x in inputs[gate]) >= circuit.votes[gate]
    modules = [gate for gate in gates if gate in circuit.modules]
    wanted = {2 * gate + at_rest[gate] for gate in modules}
    if circuit.top >> 1 not in level:
        wanted.add(circuit.top)
    for gate in reversed(gates):
        for sign in (0, 1):
            if 2 * gate + sign in wanted:
                wanted.update(x ^ sign for x in inputs[gate] if x >> 1 not in level)

    steps = Steps()
    built: dict[Literal, int] = {}
    first_level = dict(level)

    def register(literal: Literal) -> int:
        if (node := literal >> 1) in level:
            return steps.add(TEST_NOT if (literal & 1) ^ at_rest.get(node, 0) else TEST, level[node])
        return literal if literal <= YES else built[literal]

    for gate in gates:
        # From the last variable up, each step only adds to the top of what is there.
        below = sorted(inputs[gate], key=lambda literal: -first_level[literal >> 1])
        first_level.setdefault(gate, first_level[below[-1] >> 1])
        for sign in (0, 1):
            if 2 * gate + sign in wanted:
                built[2 * gate + sign] = _vote(steps, [register(x ^ sign) for x in below], circuit.votes[gate], sign)
    outputs = [*(built[2 * gate + at_rest[gate]] for gate in modules), register(circuit.top)]
    event = np.array([-1 if node in inputs else node - 1 for node in level], dtype=np.int64)
    return DiagramPlan(steps.program(outputs), event, np.array([level[gate] for gate in modules], dtype=np.int64))


def _vote(steps: Steps, registers: list[int], votes: int, negated: int) -> int:
    """At least `votes` of the registers; or if they and the gate are negated, its dual."""
    any_of, all_of = (AND, OR) if negated else (OR, AND)
    always, never = (FALSE, TRUE) if negated else (TRUE, FALSE)
    reached = [always] + [never] * votes  # at least 0, 1, 2 ... of the registers so far
    for at, each in enumerate(registers):
        for count in range(min(votes, at + 1), max(votes - (len(registers) - at), 0), -1):
            reached[count] = steps.add(any_of, reached[count], steps.add(all_of, reached[count - 1], each))
    return reached[votes]
