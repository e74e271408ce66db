"""Integrals of a static tree's probability over time."""

import math
from collections.abc import Callable

import numpy as np

from gridrel.base.errors import some
from gridrel.base.kernels import Floats
from gridrel.trees.events import Model, Repairable, Scaled, Tested, Weibull, nominal
from gridrel.trees.expressions import Expression, is_mission_time, nominal_law, point_value, varies_with_time
from gridrel.trees.operations import COMPARISONS, periodic_test_of
from gridrel.trees.quantification import why_unquantified
from gridrel.trees.tree import BasicEvent, FaultTree

Curve = Callable[[Floats], Floats]
FOREVER_HOURS = 1e100
MOST_INTERVALS = 5000
MOST_PIECES = 100_000
MOST_HALVINGS = 40
ACCURACY = 1e-9
SMALL_PROBABILITY = 0.05


def why_no_mttf(tree: FaultTree) -> str:
    if reason := why_unquantified(tree):
        return reason
    if not tree.depends_on_time:
        return "no event depends on time"
    laws = [nominal_law(event.law) for event in tree.events if event.law.depends_on_time]
    if any(isinstance(law, Repairable | Tested) for law in laws):
        return "some events are repaired or tested"
    if any(isinstance(law, Expression) for law in laws):
        return "some events are an expression of the time, which need not hold for a whole life"
    if tree.has_negation:
        return "with negation, the top event can go away again"
    if _shared(tree):
        return (
            "some events are a share of a probability, as in a common-cause group, which does not hold for a whole life"
        )
    return ""


def share_warnings(tree: FaultTree, hours: float) -> list[str]:
    """Splitting a probability by a beta factor is close to splitting the rate only while the probability is small."""
    names = [event.name for event in _shared(tree) if event.law.unscaled.at(hours) > SMALL_PROBABILITY]
    warning = (
        f"At {hours:,g} h, {some(names, 3)} take a share of a probability that is over {SMALL_PROBABILITY:g}. For a "
        "common cause, that understates the risk: give it an event of its own with beta times the rate, and leave "
        "the members the rest."
    )
    return [warning] if names else []


def _shared(tree: FaultTree) -> list[BasicEvent]:
    return [x for x in tree.events if isinstance(x.law, Scaled) and x.law.depends_on_time]


def mean_life_hours(survival: Curve) -> float:
    """The integral of a falling curve, by the trapezoid rule in ln t, whose error falls exponentially."""
    coarse = np.exp(np.arange(-40, math.log(FOREVER_HOURS), 2.0))
    parts = coarse * survival(coarse)
    if parts[-1] > 0 or not parts.any():
        return math.inf if parts[-1] > 0 else 0.0
    matter = np.log(coarse[parts > 1e-15 * parts.max()])
    start, end, step, total = matter[0] - 2, matter[-1] + 2, 2.0, 2 * float(parts.sum())
    while step > 1e-3:
        hours = np.exp(np.arange(start + step / 2, end, step))
        earlier, total, step = total, (total + step * float(hours @ survival(hours))) / 2, step / 2
        if abs(total - earlier) < ACCURACY * total and step < 0.2:
            break
    return total


def mean_over(tree: FaultTree, curve: Curve, hours: float) -> float:
    """By Gauss's rule between the jumps, halving each piece until it settles. NaN if that cannot be done."""
    if not hours:
        return float(curve(np.zeros(1))[0])
    edges = [hours * np.append(0.5 ** np.arange(30), np.linspace(0, 1, 17))]
    for law in {event.law.unscaled for event in tree.events}:
        if (jumps := _jumps(law, hours)) is None:
            return math.nan
        edges.append(jumps[(jumps > 0) & (jumps < hours)])
    limits = np.unique(np.concatenate(edges))
    starts, widths = limits[:-1], np.diff(limits)
    has_expressions = any(isinstance(event.law.unscaled, Expression) for event in tree.events)
    if len(starts) > (MOST_PIECES if has_expressions else MOST_INTERVALS):
        return math.nan
    whole = _integrals(curve, starts, widths)
    if not has_expressions:  # The standard laws are smooth between these edges.
        return float(whole.sum() / hours)

    settled, tolerance = 0.0, ACCURACY * whole.sum() / len(whole)
    for _ in range(MOST_HALVINGS):
        starts, widths = np.append(starts, starts + widths / 2), np.tile(widths / 2, 2)
        halves = _integrals(curve, starts, widths)
        is_settled = np.tile(np.abs(halves.reshape(2, -1).sum(axis=0) - whole) <= tolerance, 2)
        settled += float(halves[is_settled].sum())
        starts, widths, whole = starts[~is_settled], widths[~is_settled], halves[~is_settled]
        if not len(whole):
            return settled / hours
        if len(whole) > MOST_PIECES or np.isnan(whole).any():
            break
    return math.nan


def _integrals(curve: Curve, starts: Floats, widths: Floats) -> Floats:
    places, weights = np.polynomial.legendre.leggauss(8)
    values = curve((starts[:, None] + widths[:, None] * (places + 1) / 2).ravel()).reshape(len(widths), -1)
    return np.asarray(widths * (values @ weights) / 2)


def _jumps(law: Model, hours: float) -> Floats | None:
    """The times at which a law jumps or turns sharply. None if they are too many, or not known."""
    if isinstance(law, Tested):
        return _tests(law.first_test_hours, law.interval_hours, hours)
    if isinstance(law, Weibull):
        return np.array([nominal(law.shift_hours)])
    found: list[Floats | None] = [np.zeros(0)]
    for part in law.parts if isinstance(law, Expression) else ():
        found += [_jumps(term.unscaled, hours) for term in part.arguments if isinstance(term, Tested | Weibull)]
        if part.depends_on_time:
            found.append(_own_jumps(part, hours))
    known = [times for times in found if times is not None]
    return np.concatenate(known) if len(known) == len(found) else None


def _own_jumps(part: Expression, hours: float) -> Floats | None:
    if part.operation == "periodic-test":
        if (figures := part.steady_figures) is None:
            return None
        if len(figures) == 3:
            return _jumps(nominal_law(part), hours)
        test = periodic_test_of(*figures)
        starts = _tests(float(test.first_test_hours), float(test.interval_hours), hours)
        # The repairs that follow a test may be over within a tiny part of the interval.
        repairs = np.array([0, 1, 4, 16, 32]) / (test.repair_rate_per_hour or math.inf)
        return None if starts is None else np.add.outer(starts, np.append(0, test.test_hours + repairs)).ravel()
    if part.operation in COMPARISONS:
        is_plain = all(is_mission_time(term) or not varies_with_time(term) for term in part.arguments)
        return np.array([point_value(term) for term in part.arguments]) if is_plain else None
    return None if part.operation in ("mod", "ceil", "floor") else np.zeros(0)


def _tests(first_hours: float, interval_hours: float, hours: float) -> Floats | None:
    return None if hours / interval_hours > MOST_INTERVALS else np.arange(first_hours, hours, interval_hours)
