"""The numerical expressions of Open-PSA MEF."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from statistics import NormalDist, fmean
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gridrel.trees.events import Constant, Exponential, Model, Repairable, Scaled, Tested, Uncertain, Value, Weibull
from gridrel.trees.files.definitions import Definitions, Figure, MissionTime, Place, Reference
from gridrel.trees.files.ranges import check_model, distribution, in_range, lognormal_of_mean, multiplied
from gridrel.trees.files.xml_text import attribute, check, number_in, truth_in, unsupported


class Operation(NamedTuple):
    apply: Callable[..., float]
    arguments: int | None = 1
    """None for one or more."""


def _folded(step: Callable[[float, float], float]) -> Operation:
    return Operation(lambda *values: reduce(step, values), None)


_FUNCTIONS = ("acos", "asin", "atan", "cos", "sin", "tan", "cosh", "sinh", "tanh", "exp", "log", "log10", "sqrt")
_ARITHMETIC = {
    "add": _folded(operator.add),
    "sub": _folded(operator.sub),
    "mul": _folded(operator.mul),
    "div": _folded(operator.truediv),
    "min": _folded(min),
    "max": _folded(max),
    "mean": Operation(lambda *values: fmean(values), None),
    "neg": Operation(operator.neg),
    "abs": Operation(abs),
    "pow": Operation(math.pow, 2),
    "mod": Operation(math.fmod, 2),
    "pi": Operation(lambda: math.pi, 0),
    **{name: Operation(getattr(math, name)) for name in (*_FUNCTIONS, "ceil", "floor")},
}
# The model, and its fields in the order of the arguments. The time follows them.
LAWS: dict[str, tuple[type[Model], tuple[str, ...]]] = {
    "exponential": (Exponential, ("rate_per_hour",)),
    "Weibull": (Weibull, ("scale_hours", "shape", "shift_hours")),
    "GLM": (Repairable, ("initially", "rate_per_hour", "repair_rate_per_hour")),
    "periodic-test": (Tested, ("rate_per_hour", "interval_hours", "first_test_hours")),
}
_DEVIATES = ("lognormal-deviate", "beta-deviate", "gamma-deviate", "uniform-deviate")
_KNOWN = ("float", "int", "bool", "parameter", "system-mission-time", *LAWS, *_DEVIATES, *_ARITHMETIC)
_PLAIN_UNITS = ("hours", "hours-1", "float", "int", "bool", "demands")


def check_unit(element: Element, place: Place) -> None:
    """Other programs take a unit as a remark, so converting it and ignoring it could both be wrong."""
    if (unit := element.get("unit", "hours")) not in _PLAIN_UNITS:
        raise place.error(f"The unit '{unit}' is not supported", "State the figure in hours or hours-1")


def probability(element: Element, model: Definitions, scope: str, place: Place) -> Model:
    value = evaluate(element, model, scope, place)
    if isinstance(value, MissionTime):
        raise place.error("The mission time is not a probability", "Use it as the last argument of <exponential>")
    return value if isinstance(value, Model) else Constant(value)


def evaluate(element: Element, model: Definitions, scope: str, place: Place) -> Figure:
    tag = element.tag
    if tag in ("float", "int"):
        check(element, place, "value", leaf=True)
        return number_in(element, "value", place)
    if tag == "bool":
        return float(truth_in(element, place))
    if tag == "parameter":
        check(element, place, "name", "unit", leaf=True)
        check_unit(element, place)
        return model.value(Reference(attribute(element, "name", place), scope=scope), place)
    if tag == "system-mission-time":
        check(element, place, "unit", leaf=True)
        check_unit(element, place)
        return MissionTime()
    if tag not in _KNOWN:
        raise unsupported(element, _KNOWN, place)
    check(element, place)
    values = [evaluate(child, model, scope, place) for child in element]
    try:
        if tag in LAWS:
            return _law(tag, values, place)
        if tag in _DEVIATES:
            return _deviate(tag, _numbers(tag, values, place), place)
        return _arithmetic(tag, values, place)
    except ArithmeticError as error:
        raise place.error(f"<{tag}> has no value ({error})", "Check its arguments") from None


def _expect(tag: str, values: Sequence[Figure], count: int, place: Place) -> None:
    if len(values) != count:
        raise place.error(f"<{tag}> with {len(values)} arguments is not supported", f"Give it {count}")


def _numbers(tag: str, values: Sequence[Figure], place: Place) -> list[float]:
    numbers = [value for value in values if isinstance(value, float)]
    if len(numbers) < len(values):
        message = f"<{tag}> of a figure that is uncertain or depends on time is not supported"
        raise place.error(message, "Give it plain numbers")
    return numbers


def _arithmetic(tag: str, values: list[Figure], place: Place) -> Figure:
    operation = _ARITHMETIC[tag]
    _expect(tag, values, max(len(values), 1) if operation.arguments is None else operation.arguments, place)
    varying = [value for value in values if isinstance(value, Uncertain | Model)]
    if len(varying) == 1 and (tag == "mul" or (tag == "div" and values[0] is varying[0])):
        whole = varying[0]
        factor = math.prod(_numbers(tag, [value for value in values if value is not whole], place))
        factor = factor if tag == "mul" else 1 / factor
        if isinstance(whole, Model):
            return Scaled(whole, factor)
        if whole.name or whole.distribution == "beta":
            return Scaled(Constant(whole), factor)
        return multiplied(whole, factor, place)
    numbers = _numbers(tag, values, place)
    try:
        result = float(operation.apply(*numbers))
    except ValueError:
        result = math.nan
    if not math.isfinite(result):
        raise place.error(f"<{tag}> of {', '.join(map(str, numbers))} has no value", "Check its arguments")
    return result


def _law(tag: str, values: list[Figure], place: Place) -> Figure:
    kind, names = LAWS[tag]
    _expect(tag, values, len(names) + 1, place)
    if kind is Exponential and isinstance(values[0], MissionTime):
        values.reverse()  # Only their product matters.
    figures: dict[str, Value] = {}
    for name, value in zip(names, values, strict=False):
        if not isinstance(value, float | Uncertain):
            message = f"A '{name}' of <{tag}> that depends on time, or is a multiple of an uncertain parameter,"
            raise place.error(f"{message} is not supported", "Give a number, a deviate or a parameter")
        figures[name] = value
    if kind is Tested:
        _numbers(tag, values[1:3], place)
    law, hours = kind(**figures), values[-1]
    check_model(law, place)
    if isinstance(hours, MissionTime):
        return law
    if law.uncertain or not isinstance(hours, float):
        message = f"<{tag}> that is uncertain and has a time of its own is not supported"
        raise place.error(message, "Make <system-mission-time/> its last argument")
    return float(law.at(in_range(hours, "time", place)))


def _deviate(tag: str, values: list[float], place: Place) -> Value:
    if tag == "lognormal-deviate" and len(values) != 2:
        _expect(tag, values, 3, place)
        mean, error_factor, level = values
        if not 0.5 < level < 1:
            raise place.error(f"The level of <{tag}> cannot be {level:g}", "Give one between 0.5 and 1, such as 0.95")
        spread = math.log(in_range(error_factor, "error_factor", place)) / NormalDist().inv_cdf(level)
        return lognormal_of_mean(mean, spread, place) if spread else mean
    _expect(tag, values, 2, place)
    if tag != "lognormal-deviate":
        return distribution(tag.removesuffix("-deviate"), values[0], values[1], place)
    mu, sigma = values[0], in_range(values[1], "sigma", place)
    if mu > 0 and mu < 1 < sigma:
        message = f"<{tag}> with two arguments takes mu and sigma, but these look like a mean and an error factor"
        raise place.error(message, "Add the level, 0.95, as a third argument")
    return Uncertain("lognormal", in_range(math.exp(mu), "median", place), sigma, math.exp(mu + sigma**2 / 2))
