"""The operations of Open-PSA's expressions, by their names there. All take numbers or arrays."""

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from gridrel.trees.events import Amount, Exponential, Model, Repairable, Tested, Weibull
from gridrel.trees.periodic_test import PeriodicTest


class Operation(NamedTuple):
    apply: Callable[..., Amount]
    counts: tuple[int, ...] = (1,)
    """The numbers of arguments that it takes. Empty for one or more."""


class Deviate(NamedTuple):
    mean: Callable[..., Amount]
    quantile: Callable[..., Amount]
    """Takes a level from 0 to 1, and then the arguments."""


# The model, and its fields in the order of the arguments. The time follows them.
LAWS: dict[str, tuple[type[Model], tuple[str, ...]]] = {
    "exponential": (Exponential, ("rate_per_hour",)),
    "Weibull": (Weibull, ("scale_hours", "shape", "shift_hours")),
    "GLM": (Repairable, ("initially", "rate_per_hour", "repair_rate_per_hour")),
    "periodic-test": (Tested, ("rate_per_hour", "interval_hours", "first_test_hours")),
}


def periodic_test_of(*figures: Amount) -> PeriodicTest:
    """From the arguments of the two long forms, without the time."""
    return PeriodicTest.instant(*figures) if len(figures) == 4 else PeriodicTest(*figures)


def _law(name: str, *counts: int) -> Operation:
    kind, fields = LAWS[name]

    def apply(*values: Amount) -> Amount:
        *figures, hours = values
        if len(figures) > len(fields):
            return periodic_test_of(*figures).unavailability(hours)
        return kind(**dict(zip(fields, figures, strict=True))).at(hours)

    return Operation(apply, counts)


def _folded(step: Callable[[Amount, Amount], Amount]) -> Operation:
    return Operation(lambda *values: reduce(step, values), ())


COMPARISONS = {
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
}
_AS_IN_NUMPY = ("abs", "cos", "sin", "tan", "cosh", "sinh", "tanh", "exp", "log", "log10", "sqrt", "ceil", "floor")
OPERATIONS: dict[str, Operation] = {
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": Operation(lambda *values: sum(values) / len(values), ()),
    "neg": Operation(np.negative),
    "pow": Operation(np.power, (2,)),
    "mod": Operation(np.fmod, (2,)),
    "pi": Operation(lambda: math.pi, (0,)),
    **{name: Operation(getattr(np, name)) for name in _AS_IN_NUMPY},
    **{f"a{name}": Operation(getattr(np, f"arc{name}")) for name in ("cos", "sin", "tan")},
    **{name: Operation(compare, (2,)) for name, compare in COMPARISONS.items()},
    "not": Operation(np.logical_not),
    "and": Operation(lambda *values: reduce(np.logical_and, values, True), ()),
    "or": Operation(lambda *values: reduce(np.logical_or, values, False), ()),
    "ite": Operation(np.where, (3,)),
    "exponential": _law("exponential", 2),
    "Weibull": _law("Weibull", 4),
    "GLM": _law("GLM", 4),
    "periodic-test": _law("periodic-test", 4, 5, 11),
}


def _special(name: str, *arguments: Amount) -> Amount:
    from scipy import special  # slow to import

    return np.asarray(getattr(special, name)(*arguments))


def _lognormal_mean(*arguments: Amount) -> Amount:
    return arguments[0] if len(arguments) == 3 else np.exp(arguments[0] + arguments[1] ** 2 / 2)


def _lognormal_quantile(level: Amount, *arguments: Amount) -> Amount:
    """The arguments are mu and sigma, or the mean, the error factor and its level."""
    sigma = np.log(arguments[1]) / _special("ndtri", arguments[2]) if len(arguments) == 3 else arguments[1]
    return _lognormal_mean(*arguments) * np.exp(sigma * _special("ndtri", level) - sigma**2 / 2)


def _histogram_mean(*arguments: Amount) -> Amount:
    """The arguments are the lower end, and then each bin's upper end and weight."""
    ends, weights = (arguments[0], *arguments[1::2]), arguments[2::2]
    middles = [(ends[at] + ends[at + 1]) / 2 for at in range(len(weights))]
    return sum(middle * weight for middle, weight in zip(middles, weights, strict=True)) / sum(weights)


def _histogram_quantile(level: Amount, *arguments: Amount) -> Amount:
    ends, weights = (arguments[0], *arguments[1::2]), arguments[2::2]
    value, weight_left = ends[0], level * sum(weights)
    for at, weight in enumerate(weights):
        part_of_bin = np.where(weight_left >= weight, 1, np.maximum(np.divide(weight_left, weight), 0))
        value, weight_left = value + part_of_bin * (ends[at + 1] - ends[at]), weight_left - weight
    return value


DEVIATES: dict[str, Deviate] = {
    "uniform-deviate": Deviate(lambda low, high: (low + high) / 2, lambda level, low, high: low + level * (high - low)),
    "normal-deviate": Deviate(lambda mean, _: mean, lambda level, mean, sigma: mean + sigma * _special("ndtri", level)),
    "lognormal-deviate": Deviate(_lognormal_mean, _lognormal_quantile),
    "gamma-deviate": Deviate(np.multiply, lambda level, shape, scale: scale * _special("gammaincinv", shape, level)),
    "beta-deviate": Deviate(lambda a, b: a / (a + b), lambda level, a, b: _special("betaincinv", a, b, level)),
    "histogram": Deviate(_histogram_mean, _histogram_quantile),
}
