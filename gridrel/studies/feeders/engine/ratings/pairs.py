"""Pairs of outages that leave loads connected, but overload what is left."""

import heapq
import math
from collections import defaultdict

from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.feeders.engine.mesh.loops import DeadZones, Loops
from gridrel.studies.feeders.engine.mesh.stages import OutageStage, Stages
from gridrel.studies.feeders.engine.ratings.shedding import Ratings
from gridrel.studies.feeders.engine.restoration.ties import Lost
from gridrel.studies.feeders.engine.spans import Span

MOST_PAIRS = 3000
MOST_PROGRAMS = 200
MOST_BUSES = 300_000
"""In the load flows of all the pairs together. Counts, unlike a time limit, give the same answer on every machine."""
PROGRAM_COST = 15
"""In load flows."""

Pair = tuple[DeadZones, DeadZones]


class OverloadingPairs:
    """Two isolated outages in one block of loops, the likeliest first, as far as the budget goes."""

    def __init__(self, ratings: Ratings, stages: Stages, loops: Loops) -> None:
        self.shed: dict[Pair, list[Span]] = {}
        """With each pair in both orders."""
        self.first_stages, self.second_stages = _by_isolation(stages.firsts), _by_isolation(stages.seconds)
        pairs, total_probability, self.count = _likeliest_pairs(ratings, stages)
        size = max(map(len, ratings.grid.core_buses))
        programs_before = ratings.program_count
        probabilities: list[float] = []
        for probability, (one, other) in pairs:
            programs = ratings.program_count - programs_before
            if programs >= MOST_PROGRAMS or (len(probabilities) + PROGRAM_COST * programs) * size > MOST_BUSES:
                break
            dark = loops.cut_off(one | other).dark
            if shed := ratings.shed(dark, dark, 0.0, Lost(), None):
                self.shed[one, other] = self.shed[other, one] = shed
            probabilities.append(probability)
        self.left_out_count = self.count - len(probabilities)
        self.left_out_hours = max(total_probability - math.fsum(probabilities), 0.0) * HOURS_PER_YEAR
        """How long the pairs that were not checked last in a year."""


def _by_isolation(stages: list[OutageStage]) -> dict[DeadZones, list[int]]:
    numbers = defaultdict(list)
    for number, stage in enumerate(stages):
        numbers[stage.isolated].append(number)
    return numbers


def _likeliest_pairs(ratings: Ratings, stages: Stages) -> tuple[list[tuple[float, Pair]], float, int]:
    """Those with their probabilities, then the probability and the number of all pairs."""
    block_of = ratings.grid.zones.block_of
    blocks: dict[int, dict[DeadZones, float]] = defaultdict(lambda: defaultdict(float))
    for stage in stages.firsts:
        unavailability = stages.rate_per_year[stage.exposure] * stage.probability * stage.hours / HOURS_PER_YEAR
        for block in {block_of[zone] for zone in stage.isolated if zone in block_of}:
            blocks[block][stage.isolated] += unavailability
    pairs: dict[Pair, float] = {}
    total_probability, count = 0.0, 0
    for outages in blocks.values():
        total_probability += (math.fsum(outages.values()) ** 2 - math.fsum(q**2 for q in outages.values())) / 2
        count += math.comb(len(outages), 2)
        likeliest = sorted(outages, key=lambda dead: -outages[dead])
        for rank, one in enumerate(likeliest, 1):
            # Beyond these, enough pairs of likelier outages come first.
            for other in likeliest[rank : 1 + 2 * MOST_PAIRS // rank]:
                pairs[one, other] = outages[one] * outages[other]
    return (
        [(pairs[pair], pair) for pair in heapq.nlargest(MOST_PAIRS, pairs, key=pairs.__getitem__)],
        total_probability,
        count,
    )
