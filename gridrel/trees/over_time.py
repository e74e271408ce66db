"""Integrals of a static tree's probability over time."""

import math
from collections.abc import Callable

import numpy as np

from gridrel.base.errors import some
from gridrel.base.kernels import Floats
from gridrel.trees.events import Constant, Repairable, Scaled, Tested
from gridrel.trees.tree import BasicEvent, FaultTree

Curve = Callable[[Floats], Floats]
FOREVER_HOURS = 1e100
MOST_INTERVALS = 5000
ACCURACY = 1e-9
SMALL_PROBABILITY = 0.05


def why_no_mttf(tree: FaultTree) -> str:
    if not tree.depends_on_time:
        return "no event depends on time"
    if any(isinstance(event.law.unscaled, Repairable | Tested) for event in tree.events):
        return "some events are repaired or tested"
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
    return [x for x in tree.events if isinstance(x.law, Scaled) and not isinstance(x.law.unscaled, Constant)]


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
    """By Gauss's rule between the tests. NaN if there are too many of them."""
    edges = [hours * np.append(0.5 ** np.arange(30), np.linspace(0, 1, 17))]
    for law in {event.law.unscaled for event in tree.events if not isinstance(event.law.unscaled, Constant)}:
        if isinstance(law, Tested):
            if hours / law.interval_hours > MOST_INTERVALS:
                return math.nan
            edges.append(np.arange(law.first_test_hours, hours, law.interval_hours))
    limits = np.unique(np.concatenate(edges))
    if not hours or len(limits) > MOST_INTERVALS:
        return math.nan if hours else float(curve(limits)[0])
    places, weights = np.polynomial.legendre.leggauss(8)
    widths = np.diff(limits)
    values = curve((limits[:-1, None] + widths[:, None] * (places + 1) / 2).ravel()).reshape(len(widths), -1)
    return float(widths @ values @ weights / 2 / hours)
