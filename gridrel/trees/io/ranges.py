"""The values that the figures of an event may take."""

import math
from collections.abc import Sequence
from dataclasses import fields

from gridrel.base.io.fields import Place, number
from gridrel.trees.events import Fuzzy, Model, Uncertain, nominal
from gridrel.trees.expressions import Expression

_FRACTIONS = (
    *("probability", "initially", "share", "beta factor", "factor", "dormancy"),
    *("failure_at_test", "coverage", "bad_restart"),
)
_POSITIVE = ("scale_hours", "shape", "interval_hours", "mission_hours", "median", "mean", "alpha", "beta", "scale")


def in_range(value: float, name: str, place: Place) -> float:
    if name in _FRACTIONS:
        fits, fix = 0 <= value <= 1, "Give a number from 0 to 1"
    elif name in _POSITIVE:
        fits, fix = 0 < value < math.inf, "Give a number above 0"
    elif name == "error_factor":
        fits, fix = 1 <= value < math.inf, "Give the 95th percentile over the median, which is 1 or more"
    else:
        fits, fix = 0 <= value < math.inf, "Give a number, 0 or more"
    if not fits:
        raise place.error(f"'{name}' cannot be {value!r}", fix)
    return value


def fuzzy(values: Sequence[object], name: str, place: Place) -> Fuzzy:
    corners = [number(value, name, place) for value in values]
    if len(corners) not in (3, 4) or corners != sorted(corners) or corners[0] < 0:
        fix = "Give [lower, modal, upper], or four corners, from 0 up and in rising order"
        raise place.error(f"'{name}' cannot be the fuzzy number {corners}", fix)
    return Fuzzy.of((*corners[:2], *corners[-2:]))


def check_model(model: Model, place: Place) -> None:
    if isinstance(model, Expression):  # Its figures are checked as it is read.
        if model.holds_fuzzy:
            raise place.error("A fuzzy figure within an expression is not supported", "Give a number or a distribution")
        return
    for field in fields(model):
        value = getattr(model, field.name)
        if isinstance(value, Fuzzy):
            in_range(value.corners[0], field.name, place)
            in_range(value.corners[-1], field.name, place)
        elif isinstance(value, Model):
            check_model(value, place)
        elif isinstance(value, Uncertain | float | int):
            if isinstance(value, Uncertain) and value.distribution == "uniform":
                in_range(value.first, field.name, place)
                in_range(value.second, field.name, place)
            in_range(nominal(value), field.name, place)


def distribution(kind: str, first: float, second: float, place: Place) -> Uncertain:
    """A beta, gamma or uniform figure, with its mean as the nominal value."""
    if kind == "beta":
        alpha, beta = in_range(first, "alpha", place), in_range(second, "beta", place)
        return Uncertain("beta", alpha, beta, alpha / (alpha + beta))
    if kind == "gamma":
        shape, scale = in_range(first, "shape", place), in_range(second, "scale", place)
        return Uncertain("gamma", shape, scale, shape * scale)
    if not first < second:
        raise place.error(f"A uniform distribution cannot run from {first:g} to {second:g}", "Give the lower end first")
    return Uncertain("uniform", first, second, (first + second) / 2)


def lognormal_of_mean(mean: float, spread: float, place: Place) -> Uncertain:
    median = in_range(mean, "mean", place) * math.exp(-spread * spread / 2)
    return Uncertain("lognormal", in_range(median, "median", place), spread, mean)


def multiplied(value: Uncertain, factor: float, place: Place) -> Uncertain:
    """An uncertain figure in another unit. The result is a new figure, so a shared one is refused."""
    if value.name or value.distribution == "beta" or factor <= 0:
        what = f"the shared uncertain parameter '{value.name}'" if value.name else f"a {value.distribution} figure"
        message = f"Multiplying {what} by {factor:g} is not supported"
        raise place.error(message, "State the distribution of the product, with rates per hour and times in hours")
    first = value.first * (1 if value.distribution == "gamma" else factor)
    second = value.second * (1 if value.distribution == "lognormal" else factor)
    return Uncertain(value.distribution, first, second, value.nominal * factor)


def mean_of(value: Uncertain) -> float:
    if value.distribution == "lognormal":
        return value.first * math.exp(value.second**2 / 2)
    return distribution(value.distribution, value.first, value.second, Place()).nominal
