"""Open-PSA's operations on figures that have been read: checked, and put as a standard law wherever one says the same.

A standard law has closed forms, a mean life and a place in TOML files, which a general expression lacks.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist

from gridrel.base.errors import InputError
from gridrel.base.io.fields import Place
from gridrel.stats.distributions import Distribution
from gridrel.trees.events import Constant, Exponential, Model, Scaled, Uncertain, Unquantified
from gridrel.trees.expressions import (
    MISSION_TIME,
    Expression,
    Term,
    combined,
    is_mission_time,
    point_value,
    varies_with_time,
)
from gridrel.trees.io.ranges import check_model, distribution, in_range, lognormal_of_mean, multiplied
from gridrel.trees.operations import DEVIATES, LAWS, OPERATIONS, periodic_test_of


def operation(tag: str, values: Sequence[Term], place: Place) -> Term:
    """The result of the element `tag` with these arguments."""
    for value in values:
        if isinstance(value, Unquantified):
            return value
    if tag in DEVIATES:
        return _deviate(tag, values, place)
    tag = "GLM" if (tag, len(values)) == ("exponential", 4) else tag  # The standard has both names.
    if OPERATIONS[tag].counts or not values:  # Without stated counts, it takes one argument or more.
        expect(tag, len(values), OPERATIONS[tag].counts or (1,), place)
    result = _law(tag, values, place) if tag in LAWS else _arithmetic(tag, values, place)
    if isinstance(result, float) and not math.isfinite(result):
        raise place.error(f"<{tag}> of {', '.join(map(str, values))} has no value", "Check its arguments")
    return result


def as_probability(value: Term, place: Place) -> Model:
    """The law of an event whose probability is `value`."""
    if is_mission_time(value):
        raise place.error("The mission time is not a probability", "Use it as the last argument of <exponential>")
    if not isinstance(value, Model):
        return Constant(value)
    whole, factor = _as_multiple(value)
    if whole is not value and 0 <= factor <= 1 and not isinstance(whole, float | Expression):
        share = Scaled(whole if isinstance(whole, Model) else Constant(whole), factor)
        try:
            check_model(share, place)
        except InputError:  # Only the product is a probability.
            pass
        else:
            return share
    if not (value.depends_on_time or isinstance(value, Unquantified)):
        in_range(point_value(value), "probability", place)
    return value


def expect(tag: str, count: int, allowed: Sequence[int], place: Place) -> None:
    if count not in allowed:
        raise place.error(f"<{tag}> cannot have {count} arguments", f"Give it {' or '.join(map(str, allowed))}")


def _as_multiple(term: Term) -> tuple[Term, float]:
    """What the term is a plain multiple of, and the factor."""
    if not isinstance(term, Expression) or term.operation not in ("neg", "mul", "div"):
        return term, 1.0
    varying = [each for each in term.arguments if not isinstance(each, float)]
    factor = math.prod(each for each in term.arguments if isinstance(each, float))
    if len(varying) != 1 or (term.operation == "div" and (term.arguments[0] is not varying[0] or not factor)):
        return term, 1.0
    whole, inner = _as_multiple(varying[0])
    if term.operation == "div":
        return whole, inner / factor
    return whole, inner * (-1.0 if term.operation == "neg" else factor)


def _arithmetic(tag: str, values: Sequence[Term], place: Place) -> Term:
    result = combined(tag, *values)
    whole, factor = _as_multiple(result)
    is_written_here = whole in values  # so that nothing else shares it, unless it has a name
    if (
        isinstance(whole, Uncertain)
        and is_written_here
        and not whole.name
        and whole.distribution.family != "beta"
        and factor > 0
    ):
        return multiplied(whole, factor, place)
    if tag == "sub" and len(values) == 2 and values[0] == 1:
        survival = values[1]
        if isinstance(survival, Expression) and survival.operation == "exp":
            whole, factor = _as_multiple(survival.arguments[0])
            if is_mission_time(whole) and factor <= 0:  # 1 − exp(−λt), written out
                return Exponential(abs(factor))
    return result


def _law(tag: str, values: Sequence[Term], place: Place) -> Term:
    kind, names = LAWS[tag]
    *figures, hours = values
    if kind is Exponential:  # Only the product of the two matters.
        if varies_with_time(figures[0]) and not varies_with_time(hours):
            figures, hours = [hours], figures[0]
        whole, factor = _as_multiple(hours)
        if is_mission_time(whole) and whole is not hours:
            figures, hours = [_arithmetic("mul", (figures[0], factor), place)], MISSION_TIME
    if not varies_with_time(hours):
        in_range(point_value(hours), "time", place)
    if len(figures) > len(names):
        _check_periodic_test(figures, place)
        return combined(tag, *figures, hours)

    given = dict(zip(names, figures, strict=True))
    for name, value in given.items():
        if not varies_with_time(value):
            in_range(point_value(value), name, place)
    has_uncertain_tests = tag == "periodic-test" and not all(isinstance(value, float) for value in figures[1:])
    if is_mission_time(hours) and not has_uncertain_tests and not any(isinstance(x, Model) for x in figures):
        return kind(**given)
    return combined(tag, *figures, hours)


def _check_periodic_test(figures: Sequence[Term], place: Place) -> None:
    if any(map(varies_with_time, figures)):
        raise place.error(
            "The figures of this <periodic-test> depend on time", "Use the time only as its last argument"
        )
    test = periodic_test_of(*map(point_value, figures))
    for name, value in test._asdict().items():
        in_range(value, name, place)
    if test.test_hours > test.interval_hours:
        raise place.error("The test lasts longer than the interval between tests", "Check the order of the arguments")


def _deviate(tag: str, values: Sequence[Term], place: Place) -> Term:
    if tag != "histogram":
        expect(tag, len(values), (2, 3) if tag == "lognormal-deviate" else (2,), place)
    if not any(map(varies_with_time, values)):
        standard = _standard_deviate(tag, [point_value(value) for value in values], place)
        if standard is not None and all(isinstance(value, float) for value in values):
            return standard
    return Expression.deviate(tag, tuple(values))


def _standard_deviate(tag: str, values: list[float], place: Place) -> float | Uncertain | None:
    """Checks the arguments. None for a distribution that `Uncertain` does not have."""
    if tag == "histogram":
        ends, weights = [values[0], *values[1::2]], values[2::2]
        if any(low >= high for low, high in pairwise(ends)) or min(weights) < 0 or not any(weights):
            raise place.error("The bins of <histogram> are not valid", "Give rising ends, and weights of 0 or more")
        return None
    if tag == "normal-deviate":
        return None if in_range(values[1], "sigma", place) else values[0]
    if tag != "lognormal-deviate":
        return distribution(tag.removesuffix("-deviate"), values[0], values[1], place)
    if len(values) == 3:
        mean, error_factor, level = values
        if not 0.5 < level < 1:
            raise place.error(f"The level of <{tag}> cannot be {level:g}", "Give one between 0.5 and 1, such as 0.95")
        spread = math.log(in_range(error_factor, "error_factor", place)) / NormalDist().inv_cdf(level)
        return lognormal_of_mean(mean, spread, place) if spread else mean
    mu, sigma = values[0], in_range(values[1], "sigma", place)
    if 0 < mu < 1 < sigma:
        message = f"<{tag}> with two arguments takes mu and sigma, but these look like a mean and an error factor"
        raise place.error(message, "Add the level, 0.95, as a third argument")
    median = in_range(math.exp(mu), "median", place)
    return Uncertain(Distribution("lognormal", (median, sigma)), math.exp(mu + sigma**2 / 2))
