"""Build a tree's binary decision diagram (Bryant, 1986). Several variable orders race, as each has its bad trees."""

from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np

from gridrel.base.kernels import Flags, Ints, inner_kernel, kernel
from gridrel.base.parallel import core_count
from gridrel.trees.diagrams.circuit import Circuit
from gridrel.trees.diagrams.diagram import FALSE, TRUE, Diagram
from gridrel.trees.diagrams.node_table import (
    COUNT,
    HIGH,
    LOW,
    NO_ROOM,
    VARIABLE,
    WORK,
    NodeTable,
    live_nodes,
    mixed,
    unique,
)
from gridrel.trees.diagrams.program import AND, TEST, DiagramPlan, StepProgram, orders, plan

FIRST_WORK = 6_000_000
MOST_WORK_AT_ONCE = 20_000_000
NO_WORK = -2


class TooLargeError(Exception):
    """The diagram outgrew the memory allowed, or the run was stopped."""


@inner_kernel
def _apply(table: NodeTable, operation: int, one: int, other: int, stack: Ints) -> int:
    """AND or OR. A frame holds both operands, their first variable, and the low result once it is known."""
    nodes, cache, depth = table.nodes, table.cache, 0
    decisive = FALSE if operation == AND else TRUE
    while True:
        one, other = min(one, other), max(one, other)
        if one <= TRUE or one == other:
            result = one if one == decisive else other
        else:
            slot = mixed(one, other, operation) & (len(cache) - 1)
            if cache[slot, 0] == one and cache[slot, 1] == other and cache[slot, 2] == operation:
                result = cache[slot, 3]
            else:
                table.tally[WORK] -= 1
                if table.tally[WORK] < 0:
                    return NO_WORK
                variable = min(nodes[one, VARIABLE], nodes[other, VARIABLE])
                stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = one, other, variable, -1
                depth += 1
                one = nodes[one, LOW] if nodes[one, VARIABLE] == variable else one
                other = nodes[other, LOW] if nodes[other, VARIABLE] == variable else other
                continue
        while depth and stack[depth - 1, 3] >= 0:
            depth -= 1
            if result != stack[depth, 3]:
                result = unique(table, stack[depth, 2], stack[depth, 3], result)
                if result == NO_ROOM:
                    return NO_ROOM
            slot = mixed(stack[depth, 0], stack[depth, 1], operation) & (len(cache) - 1)
            cache[slot, 0], cache[slot, 1] = stack[depth, 0], stack[depth, 1]
            cache[slot, 2], cache[slot, 3] = operation, result
        if not depth:
            return int(result)
        one, other, variable = stack[depth - 1, 0], stack[depth - 1, 1], stack[depth - 1, 2]
        stack[depth - 1, 3] = result
        one = nodes[one, HIGH] if nodes[one, VARIABLE] == variable else one
        other = nodes[other, HIGH] if nodes[other, VARIABLE] == variable else other


@kernel
def _run(table: NodeTable, steps: Ints, registers: Ints, step: int, stack: Ints) -> int:
    """The step at which room or work ran out, or the number of steps."""
    while step < len(steps):
        operation, one, other = steps[step, 0], steps[step, 1], steps[step, 2]
        if operation >= TEST:
            low, high = (FALSE, TRUE) if operation == TEST else (TRUE, FALSE)
            result = unique(table, one, low, high)
        else:
            result = _apply(table, operation, registers[one], registers[other], stack)
        if result < 0:
            break
        registers[step + 2] = result
        step += 1
    return step


class Build:
    """A program being run. It can be given work a little at a time."""

    def __init__(self, program: StepProgram, most_nodes: int) -> None:
        self.program, self.most_nodes, self.step, self.failed = program, most_nodes, 0, False
        self.table, self._stuck_at = NodeTable.of_size(2**12), -1
        steps = program.steps
        self._registers = np.zeros(len(steps) + 2, np.int64)
        self._registers[TRUE] = TRUE
        self._stack = np.empty((steps[steps[:, 0] >= TEST, 1].max(initial=0) + 2, 4), np.int64)
        self._last_use = np.zeros(len(steps) + 2, np.int64)
        joins = np.flatnonzero(steps[:, 0] < TEST)
        np.maximum.at(self._last_use, steps[joins, 1:], joins[:, None])
        self._last_use[[FALSE, TRUE, *program.outputs]] = len(steps)

    @property
    def finished(self) -> bool:
        return self.step == len(self.program.steps)

    def advance(self, work: int, stop: Flags) -> bool:
        while work > 0 and not (self.finished or self.failed or stop[0]):
            self.table.tally[WORK] = given = min(work, MOST_WORK_AT_ONCE)
            self.step = _run(self.table, self.program.steps, self._registers, self.step, self._stack)
            work -= given - int(self.table.tally[WORK])
            if not self.finished and self.table.tally[COUNT] == len(self.table.nodes):
                self._make_room()
        return self.finished

    def _make_room(self) -> None:
        self._registers[self._last_use < self.step] = FALSE
        at_limit = 2 * len(self.table.nodes) > self.most_nodes
        table = self.table.with_room(self._registers, self.most_nodes)
        # A step that filled all the room that there was once will do so again.
        self.failed = table is None or (at_limit and self._stuck_at == self.step)
        self.table = table or NodeTable.of_size(4)  # a failed build gives its memory back
        self._stuck_at = self.step if at_limit else -1

    def result(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Variables, low and high children, and the outputs, without the nodes that these do not use."""
        roots = self._registers[self.program.outputs]
        places = live_nodes(self.table, roots).astype(np.int64)
        kept = self.table.nodes[np.concatenate([[FALSE], np.flatnonzero(places)])]
        return kept[:, VARIABLE].astype(np.int64), places[kept[:, LOW]], places[kept[:, HIGH]], places[roots]


def build_diagram(circuit: Circuit, most_nodes: int, stop: Flags) -> Diagram:
    """Raises TooLargeError. Which order wins does not depend on the machine."""
    plans = (plan(circuit, inputs) for inputs in orders(circuit))
    racing = [(each, Build(each.program, most_nodes)) for each in islice(plans, 1)]
    work = FIRST_WORK + 10 * len(racing[0][0].program.steps)
    if not racing[0][1].advance(work, stop):
        racing += [(each, Build(each.program, most_nodes)) for each in plans]
    with ThreadPoolExecutor(core_count()) as threads:
        while not any(build.finished for _, build in racing):
            if stop[0] or not racing:
                raise TooLargeError
            for _, build in racing:
                build.most_nodes = most_nodes // len(racing)
            list(threads.map(Build.advance, [build for _, build in racing], [work] * len(racing), [stop] * len(racing)))
            racing = [pair for pair in racing if not pair[1].failed]
    return _diagram(*next(pair for pair in racing if pair[1].finished))


def _diagram(chosen: DiagramPlan, build: Build) -> Diagram:
    variable, low, high, roots = build.result()
    module_root = np.zeros(len(chosen.event), np.int64)
    module_root[chosen.module_variables] = roots[:-1]
    return Diagram(variable, low, high, chosen.event, module_root, int(roots[-1]))
