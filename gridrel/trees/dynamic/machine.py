"""What one failure does to a dynamic tree. Markov chains and simulations both take their steps here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Flags, Floats, Ints, inner_kernel

State = NDArray[np.uint16]
"""For each node: its status, whether a spare gate has claimed it, whether it is active, and the input it uses."""
UP, FAILED, SAFE, IGNORED = range(4)
# SAFE can never fail, and IGNORED no longer affects the top. The status is in the two lowest bits, then come the
# flags CLAIMED and ACTIVE, and the bits from USE_SHIFT up hold the position of the input that a spare gate uses.
STATUS, CLAIMED, ACTIVE, USE_SHIFT = 3, 4, 8, 4
EVENT, VOTE, PAND, POR, SPARE, SEQ, MUTEX, FDEP = range(8)


class Machine(NamedTuple):
    """The events come first, and each gate after its inputs. A VOTE needs `needed` of them."""

    kind: Ints
    needed: Ints
    first_input: Ints
    inputs: Ints
    dormancy: Floats
    top: int
    like_groups: Ints
    """A row for each group of like subtrees: where it starts in `like_nodes`, how many it has, and their size."""
    like_nodes: Ints


@inner_kernel
def settle(machine: Machine, state: State) -> bool:
    """Follow up new failures, in waves of dependent events. False if they break a sequence or a mutex."""
    first, inputs, is_moving = machine.first_input, machine.inputs, True
    while is_moving:
        # Update the gates from their inputs, from the bottom up.
        for gate in range(len(machine.dormancy), len(state)):
            if state[gate] & STATUS == UP and machine.kind[gate] != FDEP:
                status = _claim(machine, state, gate) if machine.kind[gate] == SPARE else _status(machine, state, gate)
                if status < 0:
                    return False
                state[gate] |= status
        # Mark the dependencies whose trigger, the first input, has now failed.
        is_moving = False
        for gate in range(len(machine.dormancy), len(state)):
            if (
                machine.kind[gate] == FDEP
                and state[gate] & STATUS == UP
                and state[inputs[first[gate]]] & STATUS == FAILED
            ):
                state[gate] |= FAILED
                is_moving = True
        if not is_moving:
            break
        # Their dependent events fail together, which starts the next wave.
        for gate in range(len(machine.dormancy), len(state)):
            if machine.kind[gate] == FDEP and state[gate] & STATUS == FAILED:
                for at in range(first[gate] + 1, first[gate + 1]):
                    if state[inputs[at]] & STATUS == UP:
                        state[inputs[at]] |= FAILED
    # Pass activation from the top down. A spare gate activates only the input in use, and a constraint none.
    for gate in range(len(state) - 1, len(machine.dormancy) - 1, -1):
        if state[gate] & ACTIVE and machine.kind[gate] < SEQ:
            for at in range(first[gate], first[gate + 1]):
                if machine.kind[gate] != SPARE or at - first[gate] == state[gate] >> USE_SHIFT:
                    state[inputs[at]] |= ACTIVE
    return True


@inner_kernel
def _status(machine: Machine, state: State, gate: int) -> int:
    """The status that its inputs give a gate, or -1 if they break a sequence or a mutex."""
    start, kind = machine.first_input[gate], machine.kind[gate]
    count, failed, safe, in_order = machine.first_input[gate + 1] - start, 0, 0, 0
    for at in range(count):
        status = state[machine.inputs[start + at]] & STATUS
        # `in_order` counts the failed inputs from the left, up to the first that has not failed.
        in_order += status == FAILED and in_order == at
        failed += status == FAILED
        safe += status == SAFE
    if kind == VOTE:
        return FAILED if failed >= machine.needed[gate] else SAFE if count - safe < machine.needed[gate] else UP
    if kind == MUTEX:
        return _exclude(machine, state, gate, failed, count - safe)
    if kind == POR:
        return FAILED if in_order else SAFE if failed or state[machine.inputs[start]] & STATUS == SAFE else UP
    if kind == PAND:
        return FAILED if in_order == count else SAFE if failed > in_order or safe else UP
    # What is left is a sequence.
    return -1 if failed > in_order else SAFE if in_order == count else UP


@inner_kernel
def _exclude(machine: Machine, state: State, mutex: int, failed: int, failed_or_up: int) -> int:
    """After one input has failed, the events among the others are safe, even from a dependency."""
    if failed > 1:
        return -1
    for at in range(machine.first_input[mutex], machine.first_input[mutex + 1]):
        node = machine.inputs[at]
        if failed and machine.kind[node] == EVENT and state[node] & STATUS == UP:
            state[node] |= SAFE
            failed_or_up -= 1
    return UP if failed_or_up > 1 else SAFE


@inner_kernel
def _claim(machine: Machine, state: State, gate: int) -> int:
    """If its input in use has failed, a spare gate claims the next free spare. It fails if there is none."""
    start, use = machine.first_input[gate], np.int64(state[gate] >> USE_SHIFT)
    if state[machine.inputs[start + use]] & STATUS != FAILED:
        return UP
    for at in range(use + 1, machine.first_input[gate + 1] - start):
        spare = machine.inputs[start + at]
        if not state[spare] & CLAIMED and (state[spare] & STATUS == UP or state[spare] & STATUS == SAFE):
            state[spare] |= CLAIMED
            state[gate] = (state[gate] & (CLAIMED | ACTIVE)) | (at << USE_SHIFT)
            return UP
    return FAILED


@inner_kernel
def forget(machine: Machine, state: State, matters: Flags, waits: Flags) -> None:
    """Blank out all that can no longer affect the top, so that states with the same future are equal."""
    first, inputs, events = machine.first_input, machine.inputs, len(machine.dormancy)
    # Start from the top, and from the constraints that can still hold a failure back.
    for node in range(len(state)):
        matters[node] = node == machine.top or (can_forbid(machine, node) and state[node] & STATUS == UP)
    is_growing = True
    while is_growing:
        # Downwards: the inputs of an undecided gate matter. Of a dependency that is only the trigger, and of a
        # spare gate only the input in use and the free spares.
        for gate in range(len(state) - 1, events - 1, -1):
            if matters[gate] and state[gate] & STATUS == UP:
                for at in range(first[gate], first[gate] + 1 if machine.kind[gate] == FDEP else first[gate + 1]):
                    in_use = at - first[gate] == state[gate] >> USE_SHIFT
                    is_free = state[inputs[at]] & CLAIMED == 0 and state[inputs[at]] & STATUS != FAILED
                    matters[inputs[at]] |= machine.kind[gate] != SPARE or in_use or is_free
        # Upwards: add the gates that act on what matters. `waits` marks the nodes that matter and are still up,
        # and those with such a node dormant below them.
        is_growing = False
        for node in range(len(state)):
            # A dependency matters through its dependent events, and a spare gate through spares to claim or activate.
            waits[node] = matters[node] and state[node] & STATUS == UP
            is_needed = False
            after_trigger = first[node] + 1 if machine.kind[node] == FDEP else first[node]
            for at in range(after_trigger, first[node + 1]):
                if waits[inputs[at]]:
                    waits[node] |= state[inputs[at]] & ACTIVE == 0
                    is_open = state[inputs[at]] & (CLAIMED | ACTIVE) != CLAIMED | ACTIVE
                    is_needed |= machine.kind[node] == FDEP or (machine.kind[node] == SPARE and is_open)
            if is_needed and not matters[node] and state[node] & STATUS == UP:
                matters[node] = is_growing = True
    # Blank out the rest, and clear the flags of failed nodes.
    for node in range(len(state)):
        if not matters[node]:
            state[node] = IGNORED
        elif state[node] & STATUS == FAILED:
            state[node] = FAILED


@inner_kernel
def sort_like_subtrees(machine: Machine, state: State) -> None:
    """Put like subtrees in the order of their conditions, so that states that only swap them are equal."""
    for group in range(len(machine.like_groups)):
        start, count, size = machine.like_groups[group, 0], machine.like_groups[group, 1], machine.like_groups[group, 2]
        for subtree in range(1, count):  # An insertion sort.
            at = start + subtree * size
            while at > start and _swap_if_lower(machine.like_nodes, state, at, size):
                at -= size


@inner_kernel
def _swap_if_lower(nodes: Ints, state: State, start: int, size: int) -> bool:
    """Swap a subtree with the one before it, if it is the lower at the first node in which they differ."""
    first = start
    while first < start + size and state[nodes[first]] == state[nodes[first - size]]:
        first += 1
    if first == start + size or state[nodes[first]] > state[nodes[first - size]]:
        return False
    for at in range(first, start + size):
        state[nodes[at]], state[nodes[at - size]] = state[nodes[at - size]], state[nodes[at]]
    return True


@inner_kernel
def can_forbid(machine: Machine, node: int) -> bool:
    """Whether the node is a constraint that can hold a failure back."""
    return bool(machine.kind[node] == SEQ or machine.kind[node] == MUTEX)


@inner_kernel
def pace(machine: Machine, state: State, event: int) -> float:
    """The share of its full rate at which an event is failing."""
    return 0.0 if state[event] & STATUS != UP else 1.0 if state[event] & ACTIVE else machine.dormancy[event]


@inner_kernel
def step(machine: Machine, state: State, event: int, after: State) -> bool:
    """Fill `after` with the state once `event` has failed. False if a sequence or a mutex forbids that."""
    for node in range(len(state)):
        after[node] = state[node]
    after[event] |= FAILED
    return settle(machine, after)
