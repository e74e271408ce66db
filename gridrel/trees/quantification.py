"""Whether the events of a tree have probabilities, and what to say where they do not."""

import math

from gridrel.base.errors import InputError, Problem, some
from gridrel.trees.events import Unquantified
from gridrel.trees.expressions import Expression
from gridrel.trees.tree import FaultTree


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
            fix = "Correct it, or give a time at which it holds with --time"
            problems.append(Problem(f"At {hours:,g} h its expression {found}", fix, row=f"event '{event.name}'"))
    if problems:
        raise InputError(*problems[:20])
