"""The values that the figures of an event may take."""

import math
from collections.abc import Sequence
from dataclasses import fields

from gridrel.base.io.fields import Place, Range, fraction, non_negative, number, positive
from gridrel.stats.distributions import PARAMETERS, Distribution
from gridrel.trees.events import Fuzzy, Model, Uncertain, nominal
from gridrel.trees.expressions import Expression

# Any other figure is 0 or more.
_RANGES = {
    **dict.fromkeys(("probability", "initially", "share", "beta factor", "factor", "dormancy"), fraction),
    **dict.fromkeys(("failure_at_test", "coverage", "bad_restart"), fraction),
    **dict.fromkeys(("scale_hours", "interval_hours", "mission_hours"), positive),
    **dict.fromkeys(("shape", "median", "mean", "alpha", "beta", "scale"), positive),
    "error_factor": Range(lambda x: 1 <= x < math.inf, "Give the 95th percentile over the median, which is 1 or more"),
}


def in_range(value: float, name: str, place: Place) -> float:
    allowed = _RANGES.get(name, non_negative)
    if not allowed.holds(value):
        raise place.bad_value(name, value, allowed.fix)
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
            if isinstance(value, Uncertain) and value.distribution.family == "uniform":
                for end in value.distribution.parameters:
                    in_range(end, field.name, place)
            in_range(nominal(value), field.name, place)


def distribution(kind: str, first: float, second: float, place: Place) -> Uncertain:
    """A beta, gamma or uniform figure, with its mean as the nominal value."""
    if kind != "uniform":
        for name, value in zip(PARAMETERS[kind], (first, second), strict=True):
            in_range(value, name, place)
    elif not first < second:
        raise place.error(f"A uniform distribution cannot run from {first:g} to {second:g}", "Give the lower end first")
    found = Distribution(kind, (first, second))
    return Uncertain(found, found.mean)


def lognormal_of_mean(mean: float, spread: float, place: Place) -> Uncertain:
    median = in_range(mean, "mean", place) * math.exp(-spread * spread / 2)
    return Uncertain(Distribution("lognormal", (in_range(median, "median", place), spread)), mean)


def multiplied(value: Uncertain, factor: float, place: Place) -> Uncertain:
    """An uncertain figure in another unit. The result is a new figure, so a shared one is refused."""
    family = value.distribution.family
    if value.name or family == "beta" or factor <= 0:
        what = f"the shared uncertain parameter '{value.name}'" if value.name else f"a {family} figure"
        message = f"Multiplying {what} by {factor:g} is not supported"
        raise place.error(message, "State the distribution of the product, with rates per hour and times in hours")
    return Uncertain(value.distribution.scaled(factor), value.nominal * factor)
