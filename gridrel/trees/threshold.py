"""Weighted threshold systems, solved by the recursion that Budiman and Rushdi (2021) use."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats, Ints


class ShortfallTable(NamedTuple):
    """How likely, and how often, the working inputs weigh less than a threshold.

    Row i holds for every threshold in (levels[i - 1], levels[i]]. The last level is the ceiling.
    """

    levels: Ints
    probability: Floats
    frequency: Floats


def shortfall_table(
    weights: Sequence[int],
    probabilities: Sequence[float],
    frequencies: Sequence[float],
    ceiling: int,
    max_levels: int,
) -> ShortfallTable | None:
    """Solve a threshold system for all thresholds up to `ceiling`; None if it has too many distinct sums.

    Each input is added by U(T) = q·U'(T) + (1 − q)·U'(T − weight), so the work follows the number of
    distinct sums, not the 2ⁿ states. Weights are integers, which makes every comparison exact.
    """
    levels = np.array([0, ceiling], dtype=np.int64)
    probability = np.array([0.0, 1.0])
    frequency = np.zeros(2)
    for weight, q, failures in zip(weights, probabilities, frequencies, strict=True):
        grown = np.union1d(levels, np.minimum(levels + weight, ceiling))
        if len(grown) > max_levels:
            return None
        down, up = np.searchsorted(levels, grown), np.searchsorted(levels, grown - weight)
        critical = probability[down] - probability[up]
        caused = np.where(critical > 0, failures * critical, 0.0)
        frequency = q * frequency[down] + (1 - q) * frequency[up] + caused
        probability = probability[up] + q * critical
        levels = grown
    return ShortfallTable(levels, probability, frequency)
