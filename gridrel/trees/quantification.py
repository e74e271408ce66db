"""Whether the events of a tree have probabilities, and what to say where they do not."""

import math

import numpy as np

from gridrel.base.errors import InputError, Problem, some
from gridrel.trees.events import Amount, Uncertain, Unquantified, Value
from gridrel.trees.expressions import Expression
from gridrel.trees.tree import FaultTree

TRIAL_SAMPLES = 10_000


def why_unquantified(tree: FaultTree) -> str:
    """Empty if every event has a probability."""
    missing = {event.name: law for event in tree.events if isinstance(law := event.law.unscaled, Unquantified)}
    if not missing:
        return ""
    reasons = dict.fromkeys(law.reason for law in missing.values() if law.reason)
    return f"there is no probability for {some(missing)}" + (f" ({'; '.join(reasons)})" if reasons else "")


def check_expressions(tree: FaultTree, hours: float) -> None:
    """An expression such as λt is a probability only for a while."""
    problems = []
    for event in tree.events:
        if isinstance(law := event.law.unscaled, Expression) and not 0 <= (value := float(law.at(hours))) <= 1:
            found = "has no value" if math.isnan(value) else f"is {value:g}, which is no probability"
            fix = "Correct it, or choose a mission time at which it holds"
            problems.append(Problem(f"At {hours:,g} h its expression {found}", fix, row=f"event '{event.name}'"))
    if problems:
        raise InputError(*problems[:20])


def sampling_warnings(tree: FaultTree, hours: float) -> list[str]:
    """Where an expression of uncertain figures strays outside 0 to 1. One that then has no value is refused."""
    random, warnings = np.random.default_rng(0), []
    samples: dict[Uncertain, Amount] = {}

    def sampled(value: Value) -> Amount:
        return samples[value] if isinstance(value, Uncertain) else value

    for event in tree.events:
        if not isinstance(law := event.law.unscaled, Expression):
            continue
        samples = {figure: figure.distribution.draw(random, TRIAL_SAMPLES) for figure in law.uncertain}
        values = np.asarray(law.at(hours, sampled))
        if np.isnan(values).any():
            message = "Its expression has no value for some values of its uncertain figures"
            raise InputError(Problem(message, "Narrow their distributions", row=f"event '{event.name}'"))
        if outside := float(np.mean((values < 0) | (values > 1))):
            warnings.append(
                f"The probability of {event.name} has about {outside:.2g} of its distribution outside 0 to 1. Samples "
                "and moments take such values as 0 or 1. Narrow the distribution."
            )
    return warnings
