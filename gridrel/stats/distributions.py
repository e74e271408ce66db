"""The probability distribution of a time, a rate or a probability.

The formulas call `scipy.special`, on which `scipy.stats` is built, because importing `scipy.stats` would slow the start
of every command. The tests hold each formula to `scipy.stats`.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

PARAMETERS = {
    "exponential": ("mean",),
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
    "normal": ("mean", "deviation"),
    "lognormal": ("median", "sigma"),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "beta": ("alpha", "beta"),
}
WIDEST_SCORE = 7.5
"""A normal variable is this many deviations above its mean less than once in 10^13."""


@dataclass(frozen=True, slots=True)
class Distribution:
    """One of the families in `PARAMETERS` with its parameters in that order, or 'samples', each equally likely."""

    family: str
    parameters: tuple[float, ...]
    log_median: float | None = field(default=None, repr=False)
    """If set, a lognormal is drawn as exp(log_median + sigma z). The last digit of a seeded draw depends on it."""

    @property
    def varies(self) -> bool:
        if self.family == "lognormal":
            return min(self.parameters) > 0
        if self.family in ("uniform", "triangular", "samples"):
            return min(self.parameters) < max(self.parameters)
        return True

    @property
    def mean(self) -> float:
        match self.family, self.parameters:
            case "exponential" | "normal", (mean, *_):
                return mean
            case "lognormal", (median, sigma):
                return median * math.exp(sigma**2 / 2)
            case "weibull", (shape, scale):
                return scale * math.gamma(1 + 1 / shape)
            case "gamma", (shape, scale):
                return shape * scale
            case "beta", (alpha, beta):
                return alpha / (alpha + beta)
        return float(np.mean(self.parameters))  # of the samples, or of the corners of a uniform or triangular one

    def scaled(self, factor: float) -> "Distribution":
        """The distribution of `factor` times the variable. A beta distribution has no scale."""
        named = zip(PARAMETERS[self.family], self.parameters, strict=True)
        return Distribution(self.family, tuple(x if name in ("shape", "sigma") else x * factor for name, x in named))

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        match self.family, self.parameters:
            case "samples", samples:
                return random.choice(samples, count)
            case "lognormal", (_, sigma) if self.log_median is not None:
                return random.lognormal(self.log_median, sigma, count)
            case "lognormal", (median, sigma):
                return median * np.exp(sigma * random.standard_normal(count))
            case "weibull", (shape, scale):
                return scale * random.weibull(shape, count)
        # NumPy has the other families under the same names, with the same parameters.
        return np.asarray(getattr(random, self.family)(*self.parameters, size=count))

    def share_below(self, value: float) -> float:
        """The cumulative distribution function."""
        from scipy import special

        match self.family, self.parameters:
            case "normal", (mean, deviation):
                return float(special.ndtr((value - mean) / deviation))
            case _ if value <= 0 or value == math.inf:
                return float(value > 0)
            case "lognormal", (median, sigma):
                return float(special.ndtr(math.log(value / median) / sigma))
            case "exponential", (mean,):
                return -math.expm1(-value / mean)
            case "weibull", (shape, scale):
                return -math.expm1(-math.exp(min(shape * math.log(value / scale), 700)))
            case "gamma", (shape, scale):
                return float(special.gammainc(shape, value / scale))
            case "uniform" | "triangular", (least, *_, most) if not least < value < most:
                return float(value >= most)
            case "uniform", (least, most):
                return (value - least) / (most - least)
            case "triangular", (least, mode, most) if value < mode:
                return (value - least) ** 2 / ((most - least) * (mode - least))
            case "triangular", (least, mode, most):
                return 1 - (most - value) ** 2 / ((most - least) * (most - mode))
        raise NotImplementedError(self.family)

    def quantiles(self, shares: Floats) -> Floats:
        """The inverse of `share_below`, for shares from 0 to just below 1."""
        from scipy import special

        match self.family, self.parameters:
            case "samples", samples:
                values = np.sort(samples).take((shares * len(samples)).astype(np.intp))
            case "normal", (mean, deviation):
                values = mean + deviation * special.ndtri(shares)
            case "lognormal", (median, sigma):
                values = median * np.exp(sigma * special.ndtri(shares))
            case "exponential", (mean,):
                values = -mean * np.log1p(-shares)
            case "weibull", (shape, scale):
                values = scale * np.power(-np.log1p(-shares), 1 / shape)
            case "gamma", (shape, scale):
                values = scale * special.gammaincinv(shape, shares)
            case "beta", (alpha, beta):
                values = special.betaincinv(alpha, beta, shares)
            case "uniform", (least, most):
                values = least + shares * (most - least)
            case _:
                least, mode, most = self.parameters
                width = most - least
                rising = least + np.sqrt(shares * width * (mode - least))
                falling = most - np.sqrt((1 - shares) * width * (most - mode))
                values = np.where(shares * width < mode - least, rising, falling)
        return np.asarray(values, dtype=np.float64)

    # The rest serves uncertain probabilities and rates, which are lognormal, gamma, beta or uniform.

    def chance_above_one(self) -> float:
        """How often a probability with this distribution would exceed 1. A small chance keeps its digits."""
        match self.family, self.parameters:
            case _ if not self.varies:
                return float(self.parameters[0] > 1)
            case "lognormal", (median, sigma):
                return math.erfc(math.log(1 / median) / sigma / math.sqrt(2)) / 2
            case "gamma", (shape, scale):
                from scipy.special import gammaincc

                return float(gammaincc(shape, 1 / scale))
            case "uniform", (least, most):
                return max(most - max(1, least), 0) / (most - least)
        return 0.0

    def central_moments(self) -> tuple[float, float, float, float]:
        """The mean, and the second to fourth central moments."""
        a, b = self.parameters
        if self.family == "lognormal":
            mean, w = a * math.exp(b * b / 2), math.expm1(b * b)
            kurtosis = 3 + w * (16 + w * (15 + w * (6 + w)))
            return mean, mean**2 * w, mean**3 * w**2 * (w + 3), mean**4 * w**2 * kurtosis
        if self.family == "gamma":
            return a * b, a * b**2, 2 * a * b**3, 3 * a * (a + 2) * b**4
        if self.family == "uniform":
            return (a + b) / 2, (b - a) ** 2 / 12, 0.0, (b - a) ** 4 / 80
        n = a + b
        variance = a * b / (n * n * (n + 1))
        fourth = 3 * variance * (a * b * (n - 6) + 2 * n * n) / (n * n * (n + 2) * (n + 3))
        return a / n, variance, 2 * variance * (b - a) / (n * (n + 2)), fourth

    def quadrature(self, points: int, shift: float) -> tuple[Floats, Floats]:
        """Values and weights at evenly spaced normal scores, moved by `shift` steps.

        For a smooth integrand the error of this rule falls exponentially with the number of points.
        """
        # The weight of a lognormal's fourth power lies four sigma further out.
        beyond = {"lognormal": min(4 * self.parameters[1], 25), "gamma": 2.0}.get(self.family, 0.0)
        scores, step = np.linspace(-WIDEST_SCORE, WIDEST_SCORE + beyond, points, retstep=True)
        scores += shift * step
        weights = np.exp(-(scores**2) / 2)
        return self._at_scores(scores), weights / weights.sum()

    def _at_scores(self, scores: Floats) -> Floats:
        a, b = self.parameters
        if self.family == "lognormal":
            return a * np.exp(b * scores)
        from scipy import special

        tail = special.ndtr(-np.abs(scores))  # the nearer one, which keeps its digits
        if self.family == "gamma":
            upper = b * special.gammainccinv(a, tail)
        elif self.family == "beta":
            upper = 1 - special.betaincinv(b, a, tail)
        else:
            upper = b - (b - a) * tail
        return np.where(scores < 0, self.quantiles(tail), upper)
