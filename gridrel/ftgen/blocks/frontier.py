"""The exact method: a decision diagram over the partitions of a sweep's frontier.

The method is that of Hardy, Lucet and Limnios (2007), with failing buses, capacities and common modes.
A state labels each frontier bus: OUT, LIVE (joined to enough generation), LOAD (joined to the load), or
FIRST_GROUP plus the lowest slot of its group. States that agree on this have the same future, and merge.
Where capacities add up, the words after the first hold what each label has gathered so far.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Flags, Floats, Ints, inlined_kernel, kernel
from gridrel.ftgen.blocks.block import Query

# A state is one 64-bit word: four bits for each frontier bus, and one for each common mode in play.
MAX_WIDTH = 13
MAX_OPEN_MODES = 11
MODE_SHIFT = 4 * MAX_WIDTH

MODE, BUS, BRANCH, SOURCE = range(4)

STEP = np.dtype(
    [
        ("kind", np.int64),
        ("event", np.int64),  # decided in this step, or -1
        ("slot", np.int64),  # the frontier place of the bus; for a common mode, its bit
        ("other", np.int64),  # a branch's second slot, a bus's number, or a source's capacity
        ("closes_plant", np.int64),
        ("modes", np.int64),  # the bits of the common modes that take this element out
        ("spent_modes", np.int64),  # the bits that no later step reads
        ("spent_slots", np.int64),  # likewise, one bit for each slot
    ]
)

OUT, LIVE, LOAD, FIRST_GROUP = range(4)
SERVED, LOST, UNDECIDED = range(3)
"""A child in the diagram is SERVED, LOST, or UNDECIDED plus its number within the next layer."""
EVERY_SLOT = int("1" * MAX_WIDTH, 16)
"""The lowest bit of each slot."""


class SweepResult(NamedTuple):
    finished: bool
    unreliability: float
    slope: Floats
    """Each event's Birnbaum importance."""


class _Layer(NamedTuple):
    states: Ints
    following: Ints
    table: NDArray[np.int32]
    """A hash table of the following states."""
    reach: Floats
    reach_next: Floats
    children: NDArray[np.int32]


@kernel
def sweep(steps: NDArray[Any], words: int, query: Query, max_states: int, stop: Flags) -> SweepResult:
    """Build the diagram forwards, then read probabilities backwards. Only sums of products are formed."""
    slope = np.zeros(len(query.probability))
    layer_start = np.zeros(len(steps) + 2, np.int64)
    layer_start[1] = 1
    reach, children = np.ones(64), np.zeros(128, np.int32)
    layer, following = np.zeros(64 * words, np.int64), np.zeros(64 * words, np.int64)
    table = np.zeros(256, np.int32)
    widest = 1
    for at in range(len(steps)):
        first, end = layer_start[at], layer_start[at + 1]
        most = 2 * (end - first) + 1
        if stop[0] or end + most * words // 2 > max_states:
            return SweepResult(False, 0.0, slope)
        if end + most > len(reach):
            grown_reach, grown_children = np.empty(2 * (end + most)), np.empty(4 * (end + most), np.int32)
            for node in range(end):
                grown_reach[node] = reach[node]
            for child in range(2 * first):
                grown_children[child] = children[child]
            reach, children = grown_reach, grown_children
        if most * words > len(following):
            following = np.empty(2 * most * words, np.int64)
        buckets = 4
        while buckets < 2 * most:
            buckets *= 2
        if buckets > len(table):
            table = np.empty(buckets, np.int32)
        work = _Layer(layer, following, table[:buckets], reach[first:end], reach[end:], children[2 * first :])
        # With a constant, the compiler drops all the handling of capacities.
        count = _expand(steps[at], query, 1, work) if words == 1 else _expand(steps[at], query, words, work)
        layer_start[at + 2] = end + count
        widest = max(widest, count)
        layer, following = following, layer

    lost, lost_next = np.zeros(widest + UNDECIDED), np.zeros(widest + UNDECIDED)
    lost[LOST] = lost_next[LOST] = 1.0
    for at in range(len(steps) - 1, -1, -1):
        event = steps[at]["event"]
        q = query.probability[event] if event >= 0 else 0.0
        birnbaum = 0.0
        for node in range(layer_start[at], layer_start[at + 1]):
            if_up = lost_next[children[2 * node]]
            difference = lost_next[children[2 * node + 1]] - if_up
            lost[UNDECIDED + node - layer_start[at]] = if_up + q * difference
            birnbaum += reach[node] * difference
        if event >= 0:
            slope[event] = birnbaum
        lost, lost_next = lost_next, lost
    return SweepResult(True, lost_next[UNDECIDED], slope)


@inlined_kernel
def _expand(step: Any, query: Query, words: int, work: _Layer) -> int:
    """Apply one step to every state of a layer, and return the number of distinct states that follow."""
    layer, following, table, reach, reach_next, children = work
    for bucket in range(len(table)):
        table[bucket] = -1
    can_fail = step["event"] >= 0 and query.interest[step["event"]] > 0
    q = query.probability[step["event"]] if can_fail else 0.0
    count = 0
    for node in range(len(reach)):
        for failed in range(2 if can_fail else 1):
            row = count * words
            for word in range(words):
                following[row + word] = layer[node * words + word]
            child = _advance(step, failed == 1, query.bus, query.demand, following, row, words)
            if child == UNDECIDED:
                # Find the state in the hash table by linear probing, or add it.
                mixed = 0
                for word in range(words):
                    mixed = (mixed ^ following[row + word]) * 0x2545F4914F6CDD1D
                    mixed ^= mixed >> 29
                bucket = (mixed * 0x2545F4914F6CDD1D >> 32) & (len(table) - 1)
                while table[bucket] >= 0:
                    word = 0
                    while word < words and following[table[bucket] * words + word] == following[row + word]:
                        word += 1
                    if word == words:
                        break
                    bucket = (bucket + 1) & (len(table) - 1)
                if table[bucket] < 0:
                    table[bucket] = count
                    reach_next[count] = 0.0
                    count += 1
                reach_next[table[bucket]] += reach[node] * (q if failed else 1 - q)
                child += table[bucket]
            # If the event cannot happen, both children are the same.
            children[2 * node + failed] = children[2 * node + 1] = child
    return count


@inlined_kernel
def _advance(step: Any, failed: bool, load_bus: int, demand: int, states: Ints, row: int, words: int) -> int:
    """Change the state at `row` in place. Label n's capacity is in word n − 1."""
    labels, slot = states[row], step["slot"]
    up = not failed and (labels & step["modes"]) == 0
    if step["kind"] == MODE:
        states[row] = labels | (failed << slot)
        return UNDECIDED
    label = _label_at(labels, slot)
    gathered = 0
    if step["kind"] == BUS:
        if up:
            labels = _with_label(labels, slot, LOAD if step["other"] == load_bus else FIRST_GROUP + slot)
        elif step["other"] == load_bus:
            return LOST
    elif step["kind"] == BRANCH and up:
        other = _label_at(labels, step["other"])
        label, other = min(label, other), max(label, other)
        if label != OUT and label != other:
            if label == LIVE and other == LOAD:
                return SERVED
            labels = _relabelled(labels, other, label)
            if words > 1:
                gathered, states[row + other - 1] = states[row + other - 1], 0
    elif step["kind"] == SOURCE and up:
        gathered = step["other"]

    if label > LIVE:
        if words > 1:
            gathered += states[row + label - 1]
            states[row + label - 1] = 0 if gathered >= demand or step["closes_plant"] else gathered
        if gathered >= demand:
            if label == LOAD:
                return SERVED
            labels = _relabelled(labels, label, LIVE)

    # Buses that no later step touches leave the frontier.
    spent, slot = step["spent_slots"], 0
    while spent:
        if spent & 1:
            label = _label_at(labels, slot)
            labels = _with_label(labels, slot, OUT)
            if label == LOAD and not _slots_with(labels, LOAD):
                return LOST
            if label == FIRST_GROUP + slot:
                # A group is named after its lowest slot, which is leaving. The next lowest takes over.
                next_lowest = slot
                if _slots_with(labels, label):
                    while _label_at(labels, next_lowest) != label:
                        next_lowest += 1
                    labels = _relabelled(labels, label, FIRST_GROUP + next_lowest)
                if words > 1:
                    states[row + FIRST_GROUP + next_lowest - 1] = states[row + label - 1]
                    states[row + label - 1] = 0
        spent >>= 1
        slot += 1
    states[row] = labels & ~step["spent_modes"]
    return UNDECIDED


@inlined_kernel
def _label_at(labels: int, slot: int) -> int:
    return (labels >> (4 * slot)) & 0b1111


@inlined_kernel
def _with_label(labels: int, slot: int, label: int) -> int:
    return (labels & ~(0b1111 << (4 * slot))) | (label << (4 * slot))


@inlined_kernel
def _relabelled(labels: int, old: int, new: int) -> int:
    """Every `old` replaced by `new` at once: the product puts the bits in which they differ into each such slot."""
    return labels ^ (_slots_with(labels, old) * (old ^ new))


@inlined_kernel
def _slots_with(labels: int, label: int) -> int:
    """The lowest bit of every slot that holds `label`."""
    differing = labels ^ label * EVERY_SLOT
    differing |= differing >> 1
    differing |= differing >> 2
    return ~differing & EVERY_SLOT
