"""Standard errors and confidence intervals of sampled figures."""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

PERCENTILE_TAIL = 0.025
"""The chance that a percentile lies beyond each of its bounds."""


def standard_error(samples: Floats) -> Floats:
    """Of the mean along the last axis. The first sample is subtracted, so that equal samples give exactly 0."""
    return np.asarray((samples - samples[..., :1]).std(axis=-1, ddof=1) / math.sqrt(samples.shape[-1]))


def binomial_interval(hits: int, trials: int, confidence: float, peers: int = 1) -> tuple[float, float]:
    """Bounds on a probability (Clopper and Pearson, 1934), which also hold for few hits or none.

    They are widened to hold for `peers` estimates at once (Bonferroni).
    """
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2 / peers
    lower = betaincinv(hits, trials - hits + 1, tail) if hits else 0.0
    upper = betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1.0
    return float(lower), float(upper)


def poisson_interval(count: float, confidence: float) -> tuple[float, float]:
    """Bounds on the mean of a Poisson count (Garwood, 1936)."""
    from scipy.special import gammaincinv

    tail = (1 - confidence) / 2
    lower = gammaincinv(count, tail) if count else 0.0
    return float(lower), float(gammaincinv(count + 1, 1 - tail))


def ratio_interval(numerators: Floats, denominators: Floats, confidence: float) -> tuple[float, float]:
    """The ratio of two totals over independent replications, and half the width of its Student interval."""
    from scipy.special import stdtrit

    if not denominators.any():
        return math.nan, math.nan
    ratio, count = float(numerators.sum() / denominators.sum()), len(numerators)
    error = np.std(numerators - ratio * denominators, ddof=1) / denominators.mean() / math.sqrt(count)
    return ratio, float(stdtrit(count - 1, (1 + confidence) / 2) * error)


def likely_hits(trials: int, probability: float, confidence: float) -> tuple[int, int]:
    """The fewest and the most hits to expect. As ranks among sorted samples, they bound a quantile."""
    from scipy.special import bdtrik

    tail = (1 - confidence) / 2
    return int(bdtrik(tail, trials, probability)), math.ceil(bdtrik(1 - tail, trials, probability))


def percentile(
    ordered: Floats, percent: float, limits: tuple[float, float] = (math.nan, math.nan)
) -> tuple[Floats, Floats, Floats]:
    """From samples sorted along the last axis: the estimate, and the order statistics that hold it 95 times in 100.

    Where the samples are too few to bound it, the bound is the quantity's own limit.
    """
    from scipy.special import bdtr

    count, share = ordered.shape[-1], percent / 100
    place = share * (count - 1)
    below, above = ordered[..., math.floor(place)], ordered[..., math.ceil(place)]

    def chance_of_at_most(samples_below: int) -> float:
        """The number of samples below the true percentile is binomial."""
        return float(bdtr(samples_below, count, share))

    low_rank = bisect_left(range(count), PERCENTILE_TAIL, key=chance_of_at_most) - 1
    high_rank = bisect_left(range(count), 1 - PERCENTILE_TAIL, key=chance_of_at_most)
    lower = ordered[..., low_rank] if low_rank >= 0 else np.full_like(below, limits[0])
    upper = ordered[..., high_rank] if high_rank < count else np.full_like(below, limits[1])
    return below + (above - below) * (place % 1), lower, upper


def mean_time_interval(times: Floats, confidence: float) -> tuple[float, float]:
    """Bounds on the mean of positive times. They are exact for exponential times (Epstein and Sobel, 1953).

    Times that spread more than exponential ones count as fewer, which widens the bounds.
    """
    from scipy.special import gammaincinv

    mean, tail = float(times.mean()), (1 - confidence) / 2
    shape = len(times) / max(1.0, float(times.var()) / mean**2)
    return mean * shape / float(gammaincinv(shape, 1 - tail)), mean * shape / float(gammaincinv(shape, tail))
