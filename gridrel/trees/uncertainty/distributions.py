"""Samples, quadrature points and tails of an uncertain figure."""

import math

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.trees.events import Uncertain

WIDEST_SCORE = 7.5
"""A normal variable is this many deviations above its mean less than once in 10^13."""


def varies(figure: Uncertain) -> bool:
    if figure.distribution == "lognormal":
        return figure.first > 0 and figure.second > 0
    return figure.distribution != "uniform" or figure.first != figure.second


def draw(figure: Uncertain, random: np.random.Generator, count: int) -> Floats:
    if figure.distribution == "lognormal":
        return figure.first * np.exp(figure.second * random.standard_normal(count))
    if figure.distribution == "beta":
        return random.beta(figure.first, figure.second, count)
    if figure.distribution == "gamma":
        return random.gamma(figure.first, figure.second, count)
    return random.uniform(figure.first, figure.second, count)


def quadrature(figure: Uncertain, points: int, shift: float) -> tuple[Floats, Floats]:
    """Values and weights at evenly spaced normal scores, moved by `shift` steps.

    For a smooth integrand the error of this rule falls exponentially with the number of points.
    """
    # The weight of a lognormal's fourth power lies 4ξ further out.
    beyond = {"lognormal": min(4 * figure.second, 25), "gamma": 2.0}.get(figure.distribution, 0.0)
    scores, step = np.linspace(-WIDEST_SCORE, WIDEST_SCORE + beyond, points, retstep=True)
    scores += shift * step
    weights = np.exp(-(scores**2) / 2)
    return _at_scores(figure, scores), weights / weights.sum()


def central_moments(figure: Uncertain) -> tuple[float, float, float, float]:
    """The mean, and the second to fourth central moments."""
    a, b = figure.first, figure.second
    if figure.distribution == "lognormal":
        mean, w = a * math.exp(b * b / 2), math.expm1(b * b)
        return mean, mean**2 * w, mean**3 * w**2 * (w + 3), mean**4 * w**2 * (3 + w * (16 + w * (15 + w * (6 + w))))
    if figure.distribution == "gamma":
        return a * b, a * b**2, 2 * a * b**3, 3 * a * (a + 2) * b**4
    if figure.distribution == "uniform":
        return (a + b) / 2, (b - a) ** 2 / 12, 0.0, (b - a) ** 4 / 80
    n = a + b
    variance = a * b / (n * n * (n + 1))
    fourth = 3 * variance * (a * b * (n - 6) + 2 * n * n) / (n * n * (n + 2) * (n + 3))
    return a / n, variance, 2 * variance * (b - a) / (n * (n + 2)), fourth


def mass_above(figure: Uncertain, limit: float) -> float:
    a, b = figure.first, figure.second
    if not varies(figure):
        return float(a > limit)
    if figure.distribution == "lognormal":
        return math.erfc(math.log(limit / a) / b / math.sqrt(2)) / 2
    if figure.distribution == "gamma":
        from scipy.special import gammaincc

        return float(gammaincc(a, limit / b))
    return max(b - max(limit, a), 0) / (b - a) if figure.distribution == "uniform" else 0.0


def _at_scores(figure: Uncertain, scores: Floats) -> Floats:
    a, b = figure.first, figure.second
    if figure.distribution == "lognormal":
        return a * np.exp(b * scores)
    from scipy import special

    tail = special.ndtr(-np.abs(scores))  # the nearer one, which keeps its digits
    if figure.distribution == "gamma":
        return b * np.where(scores < 0, special.gammaincinv(a, tail), special.gammainccinv(a, tail))
    if figure.distribution == "beta":
        return np.where(scores < 0, special.betaincinv(a, b, tail), 1 - special.betaincinv(b, a, tail))
    return np.where(scores < 0, a + (b - a) * tail, b - (b - a) * tail)
