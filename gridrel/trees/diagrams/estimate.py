"""For a tree whose diagram is too large: its probability by simulation, 64 trials to a machine word."""

import math
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats
from gridrel.stats.intervals import binomial_interval
from gridrel.trees.diagrams.program import AND, OR, TEST_NOT, DiagramPlan

CONFIDENCE = 0.999
WORDS = 2**11
MOST_TRIALS = 2**28
ENOUGH_HITS = 2500


class SampledProbability(NamedTuple):
    lower: float
    probability: float
    upper: float
    trials: int


def estimate(
    plan: DiagramPlan, probabilities: Floats, stop: Flags, seed: int = 0, peers: int = 1
) -> SampledProbability:
    random, steps = np.random.default_rng(seed), plan.program.steps.tolist()
    words = max(min(WORDS, 2**24 // (len(steps) + 1)), 1)
    module_output = dict(zip(plan.module_variables.tolist(), plan.program.outputs.tolist(), strict=False))
    registers = np.zeros((len(steps) + 2, words), np.uint64)
    registers[1] = ~registers[0]
    hits = trials = 0
    while not trials or (min(hits, trials - hits) < ENOUGH_HITS and trials < MOST_TRIALS and not stop[0]):
        drawn: dict[int, np.ndarray] = {}
        for result, (operation, one, other) in zip(registers[2:], steps, strict=True):
            if operation in (AND, OR):
                (np.bitwise_and if operation == AND else np.bitwise_or)(registers[one], registers[other], out=result)
                continue
            if one not in drawn:
                event = plan.event[one]
                drawn[one] = registers[module_output[one]] if event < 0 else _bits(random, probabilities[event], words)
            result[:] = ~drawn[one] if operation == TEST_NOT else drawn[one]
        hits += int(np.unpackbits(registers[plan.program.outputs[-1]].view(np.uint8)).sum())
        trials += 64 * words
    lower, upper = binomial_interval(hits, trials, CONFIDENCE, peers)
    return SampledProbability(lower, hits / trials, upper, trials)


def _bits(random: np.random.Generator, probability: float, words: int) -> np.ndarray:
    """A Poisson number of marks, thrown at random, leaves each bit set independently with this probability."""
    if probability > 0.5:
        return ~_bits(random, 1 - probability, words)
    marks = np.zeros(64 * words, np.bool_)
    marks[random.integers(len(marks), size=random.poisson(-math.log1p(-probability) * len(marks)))] = True
    return np.packbits(marks).view(np.uint64)
