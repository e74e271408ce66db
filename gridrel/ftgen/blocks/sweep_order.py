"""An order of the buses that keeps the frontier of a sweep narrow."""

import numpy as np

from gridrel.base.kernels import Indices, Ints, kernel
from gridrel.ftgen.blocks.block import BlockShape

UNSEEN, CANDIDATE, SWEPT = range(3)


def narrow_order(shape: BlockShape, max_width: int) -> tuple[list[int], float]:
    """The order, and about how many states it leads to: infinitely many if none fits `max_width`."""
    count = shape.bus_count
    # What each further frontier bus multiplies the states by, as seen on the IEEE test systems.
    growth = 2.7 + 1.1 * sum(map(bool, shape.causes[:count])) / count
    if count < 4:
        return list(range(count)), count * growth**count
    attempts = max(3, min(8 * count, 200_000 // count))
    order, states = _best_greedy_order(shape.grid.link_start, shape.grid.link_bus, attempts, growth, max_width)
    return order.tolist(), states


@kernel
def _best_greedy_order(
    link_start: Indices, link_bus: Indices, attempts: int, growth: float, max_width: int
) -> tuple[Ints, float]:
    """The best of several orders, each always adding the bus that widens the frontier least."""
    count = len(link_start) - 1
    best, best_states = np.zeros(count, np.int64), np.inf
    order, candidates = np.zeros(count, np.int64), np.zeros(count, np.int64)
    links_ahead, links_here = np.zeros(count, np.int64), np.zeros(count, np.int64)
    status, luck = np.zeros(count, np.int64), np.zeros(count)
    seed = 1
    for attempt in range(attempts):
        for bus in range(count):
            links_ahead[bus], status[bus] = link_start[bus + 1] - link_start[bus], UNSEEN
            seed = seed * 48271 % 2147483647
            luck[bus] = seed / 2147483647
        candidates[0] = count - 1 if attempt == 0 else seed % count
        waiting, width, states = 1, 0, 0.0
        for at in range(count):
            pick, pick_score, pick_widening = 0, np.inf, 0
            for place in range(max(0, waiting - 64), waiting):
                bus = candidates[place]
                widening, ahead, behind = 0, 0, 0
                for other in link_bus[link_start[bus] : link_start[bus + 1]]:
                    if status[other] == SWEPT:
                        behind += 1
                        links_here[other] += 1
                        widening -= links_here[other] == links_ahead[other]
                    else:
                        ahead += 1
                for other in link_bus[link_start[bus] : link_start[bus + 1]]:
                    links_here[other] = 0
                widening += ahead > 0
                # The attempts differ in how they weigh loose ends against chance and against age.
                score = widening + 0.15 * (attempt % 3) * (ahead - behind) + 0.5 * luck[bus]
                score += 0.05 * (2 - attempt % 5) * min(waiting - place, 12)
                if score < pick_score:
                    pick, pick_score, pick_widening = place, score, widening
            bus = order[at] = candidates[pick]
            waiting -= 1
            for place in range(pick, waiting):
                candidates[place] = candidates[place + 1]
            status[bus] = SWEPT
            for other in link_bus[link_start[bus] : link_start[bus + 1]]:
                links_ahead[other] -= 1
                if status[other] == UNSEEN:
                    status[other] = CANDIDATE
                    candidates[waiting] = other
                    waiting += 1
            states += growth ** (width + 1.0) if width < max_width else np.inf
            width += pick_widening
            if states >= best_states:
                break
        if states < best_states:
            best, order, best_states = order, best, states
    return best, best_states
