"""The states of a dynamic module: all of them as a Markov chain, or random ways through them."""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints, inner_kernel, kernel
from gridrel.stats.markov.acyclic import DOWN
from gridrel.trees.dynamic.machine import (
    FAILED,
    STATUS,
    UP,
    Machine,
    State,
    can_forbid,
    forget,
    pace,
    settle,
    sort_like_subtrees,
    step,
)

NEVER_DOWN = DOWN + 1
"""The two states in which the top is decided."""
NO_ROOM = -1
FIRST_STATES, FEW_NODES = 2**10, 200


class Transitions(NamedTuple):
    """From each state, by `event` at `share` of its rate. `order` lists the states so that all lead forward."""

    first: Ints
    target: Ints
    event: Ints
    share: Floats
    order: Ints
    starts: Ints


@inner_kernel
def _number(machine: Machine, state: State, states: State, slots: Ints, count: Ints, room: Flags) -> int:
    """The number of a state, which is added if it is new."""
    if state[machine.top] & STATUS != UP:
        return DOWN if state[machine.top] & STATUS == FAILED else NEVER_DOWN
    forget(machine, state, room[0], room[1])
    sort_like_subtrees(machine, state)
    mixed = 0
    for node in range(len(state)):
        mixed = (mixed + state[node]) * 0x2545F4914F6CDD1D
    slot = (mixed >> 24) & (len(slots) - 1)
    while slots[slot]:
        is_same = True
        for node in range(len(state)):
            is_same &= states[slots[slot], node] == state[node]
        if is_same:
            return int(slots[slot])
        slot = (slot + 1) & (len(slots) - 1)
    if count[0] == len(states):
        return NO_ROOM
    for node in range(len(state)):
        states[count[0], node] = state[node]
    slots[slot] = count[0]
    count[0] += 1
    return int(slots[slot])


@kernel
def _explore(machine: Machine, starts: State, states: State, slots: Ints, found: Transitions, stop: Flags) -> int:
    """The number of states, or NO_ROOM. `order` gets how many nodes are still up, which every step lowers."""
    count, room, after = np.full(1, 2), np.empty((2, starts.shape[1]), np.bool_), np.empty(starts.shape[1], np.uint16)
    for at in range(len(starts)):
        settle(machine, starts[at])
        found.starts[at] = _number(machine, starts[at], states, slots, count, room)
        if found.starts[at] == NO_ROOM:
            return NO_ROOM
    source, edges = 2, 0
    while source < count[0]:
        for event in range(len(machine.dormancy)):
            share = pace(machine, states[source], event)
            if share > 0 and step(machine, states[source], event, after):
                target = _number(machine, after, states, slots, count, room)
                if target == NO_ROOM or stop[0]:
                    return NO_ROOM
                found.target[edges], found.event[edges], found.share[edges] = target, event, share
                edges += 1
        for node in range(len(after)):
            found.order[source] += states[source, node] & STATUS == UP
        source += 1
        found.first[source] = edges
    return source


def explore(machine: Machine, starts: State, max_states: int, stop: Flags) -> Transitions | None:
    """None if there are more than `max_states`. Memory that is reserved here is only used as it is reached."""
    size = FIRST_STATES
    while True:
        # The first states of a small module take less time than a simulation would, so the time limit spares them.
        is_quick = size == FIRST_STATES and len(machine.kind) <= FEW_NODES
        interrupt = np.zeros_like(stop) if is_quick else stop
        size = min(size, max_states) + 2
        edges = size * len(machine.dormancy)
        found = Transitions(
            np.zeros(size + 1, np.int64),
            np.empty(edges, np.int64),
            np.empty(edges, np.int64),
            np.empty(edges),
            np.zeros(size, np.int64),
            np.zeros(len(starts), np.int64),
        )
        states, slots = np.empty((size, starts.shape[1]), np.uint16), np.zeros(2 ** (size.bit_length() + 1), np.int64)
        if (count := _explore(machine, starts.copy(), states, slots, found, interrupt)) != NO_ROOM:
            used = slice(found.first[count])
            order = np.argsort(-found.order[:count], kind="stable")
            return Transitions(
                found.first[: count + 1], found.target[used], found.event[used], found.share[used], order, found.starts
            )
        if size > max_states or stop[0]:
            return None
        size = max_states


@kernel
def failure_times(machine: Machine, start: State, lives: Floats) -> Floats:
    """When the top fails, for each row of lives. An event ages at its pace, and not while it is held back."""
    times, events = np.full(len(lives), np.inf), len(machine.dormancy)
    state, after, paces = np.empty_like(start), np.empty_like(start), np.empty(events)
    is_restricted = False
    for node in range(len(start)):
        is_restricted |= can_forbid(machine, node)
    for row in range(len(lives)):
        now, left = 0.0, lives[row]
        for node in range(len(start)):
            state[node] = start[node] | (FAILED if node < events and left[node] == 0 else UP)
        settle(machine, state)
        while state[machine.top] & STATUS == UP:
            soonest, wait = -1, np.inf
            for event in range(events):
                paces[event] = pace(machine, state, event)
                if is_restricted and paces[event] > 0 and not step(machine, state, event, after):
                    paces[event] = 0.0
                if paces[event] > 0 and left[event] / paces[event] < wait:
                    soonest, wait = event, left[event] / paces[event]
            if soonest < 0:
                break
            now += wait
            for event in range(events):
                left[event] -= paces[event] * wait
            step(machine, state, soonest, state)
        if state[machine.top] & STATUS == FAILED:
            times[row] = now
    return times
