"""The probability that at least one of several cut sets occurs."""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats, Indices, Ints, kernel

FREE, UP, DOWN = range(3)


class PackedCutSets(NamedTuple):
    """Cut set i is `events[starts[i]:starts[i + 1]]`."""

    events: Indices
    starts: Ints


@kernel
def union_by_event(family: PackedCutSets, probability: Floats, cutoff: float, max_work: int) -> tuple[Floats, Floats]:
    """For each event, bounds on the probability that some cut set containing it occurs.

    This is the numerator of Fussell-Vesely importance. The bounds meet if `cutoff` is 0 and the work lasts.
    """
    count = len(probability)
    offsets = np.zeros(count + 2, np.int64)
    for event in family.events:
        offsets[event + 2] += 1
    for event in range(count):
        offsets[event + 2] += offsets[event + 1]
    containing = np.empty(len(family.events), np.int64)
    for cut_set in range(len(family.starts) - 1):
        for event in family.events[family.starts[cut_set] : family.starts[cut_set + 1]]:
            containing[offsets[event + 1]] = cut_set
            offsets[event + 1] += 1
    lower, upper = np.zeros(count), np.zeros(count)
    state = np.zeros(count, np.uint8)
    for event in range(count):
        if offsets[event] < offsets[event + 1]:
            chosen = containing[offsets[event] : offsets[event + 1]]
            lower[event], upper[event] = _union(family, chosen, probability, state, cutoff, max_work)
    return lower, upper


@kernel
def _union(
    family: PackedCutSets, chosen: Ints, probability: Floats, state: np.ndarray, cutoff: float, max_work: int
) -> tuple[float, float]:
    """Split on an event of the likeliest cut set until the largest and the sum of what is left agree.

    At each depth, `chosen[:alive[depth]]` holds the cut sets that can still occur.
    """
    depths = min(len(probability), len(family.events)) + 2
    split, alive, reach = np.empty(depths, np.int64), np.empty(depths, np.int64), np.empty(depths)
    depth, alive[0], reach[0] = 0, len(chosen), 1.0
    lower, gap, work = 0.0, 0.0, 0
    while True:
        kept, largest, total, pivot = 0, 0.0, 0.0, -1
        work += alive[depth]
        for at in range(alive[depth]):
            cut_set, chance, free = chosen[at], 1.0, -1
            for event in family.events[family.starts[cut_set] : family.starts[cut_set + 1]]:
                if state[event] == UP:
                    chance = 0.0
                elif state[event] == FREE:
                    chance *= probability[event]
                    if free < 0:
                        free = event
            if chance > 0:
                chosen[at], chosen[kept] = chosen[kept], cut_set
                kept += 1
                total += chance
                if chance > largest:
                    largest, pivot = chance, free
        doubt = reach[depth] * (min(total, 1.0) - largest)
        if doubt > cutoff and work < max_work:
            split[depth], state[pivot] = pivot, DOWN
            depth += 1
            alive[depth], reach[depth] = kept, reach[depth - 1] * probability[pivot]
            continue
        lower += reach[depth] * largest
        gap += doubt
        while depth and state[split[depth - 1]] == UP:
            depth -= 1
            state[split[depth]] = FREE
        if not depth:
            return lower, lower + gap
        state[split[depth - 1]] = UP
        reach[depth] = reach[depth - 1] * (1 - probability[split[depth - 1]])
