"""A fault tree's binary decision diagram, as arrays that are evaluated in one pass."""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats, Ints, inner_kernel, kernel

FALSE, TRUE = 0, 1


class Diagram(NamedTuple):
    """Node u tests `variable[u]`, and leads to `high[u]` if that is true and `low[u]` if not. Both are below u.

    Nodes 0 and 1 are false and true. Variable v is the event `tree.events[event[v]]`, or if that is −1, a module: a
    subtree that shares no event with the rest, whose own diagram starts at `module_root[v]`. A module's nodes come
    before every node that tests it, and it is false while nothing has failed. Along any path, variables rise. An event
    that the top does not depend on may have no variable.
    """

    variable: Ints
    low: Ints
    high: Ints
    event: Ints
    module_root: Ints
    top: int

    def probability(self, event_probabilities: Floats) -> tuple[Floats, Floats]:
        """For each row of probabilities, that of the top event and that of its absence. Each keeps all its digits."""
        return _evaluate(self, np.ascontiguousarray(event_probabilities, dtype=np.float64))

    def values(self, event_probabilities: Floats) -> Floats:
        """The probability of every node."""
        return _values(self, np.ascontiguousarray(event_probabilities, dtype=np.float64))

    def birnbaum(self, event_probabilities: Floats) -> Floats:
        """The derivative of the top event's probability by each event's."""
        return _slopes(self, np.ascontiguousarray(event_probabilities, dtype=np.float64))


@inner_kernel
def _chances(diagram: Diagram, node: int, events: Floats, occurs: Floats, absent: Floats) -> tuple[float, float]:
    variable = diagram.variable[node]
    if diagram.event[variable] >= 0:
        return events[diagram.event[variable]], 1 - events[diagram.event[variable]]
    return occurs[diagram.module_root[variable]], absent[diagram.module_root[variable]]


@inner_kernel
def _fill(diagram: Diagram, events: Floats, occurs: Floats, absent: Floats) -> None:
    occurs[FALSE], occurs[TRUE], absent[FALSE], absent[TRUE] = 0.0, 1.0, 1.0, 0.0
    for node in range(2, len(occurs)):
        yes, no = _chances(diagram, node, events, occurs, absent)
        occurs[node] = yes * occurs[diagram.high[node]] + no * occurs[diagram.low[node]]
        absent[node] = yes * absent[diagram.high[node]] + no * absent[diagram.low[node]]


@kernel
def _evaluate(diagram: Diagram, rows: Floats) -> tuple[Floats, Floats]:
    occurs, absent = np.empty(len(diagram.low)), np.empty(len(diagram.low))
    top, rest = np.empty(len(rows)), np.empty(len(rows))
    for row in range(len(rows)):
        _fill(diagram, rows[row], occurs, absent)
        top[row], rest[row] = min(occurs[diagram.top], 1.0), min(absent[diagram.top], 1.0)
    return top, rest


@kernel
def _values(diagram: Diagram, events: Floats) -> Floats:
    occurs = np.empty(len(diagram.low))
    _fill(diagram, events, occurs, np.empty(len(occurs)))
    return occurs


@kernel
def _slopes(diagram: Diagram, events: Floats) -> Floats:
    occurs, absent, reach = np.empty(len(diagram.low)), np.empty(len(diagram.low)), np.zeros(len(diagram.low))
    slopes = np.zeros(len(events))
    _fill(diagram, events, occurs, absent)
    reach[diagram.top] = 1.0
    for node in range(len(reach) - 1, 1, -1):
        high, low, variable = diagram.high[node], diagram.low[node], diagram.variable[node]
        yes, no = _chances(diagram, node, events, occurs, absent)
        reach[high] += reach[node] * yes
        reach[low] += reach[node] * no
        slope = reach[node] * (occurs[high] - occurs[low] if occurs[high] < 0.5 else absent[low] - absent[high])
        if diagram.event[variable] >= 0:
            slopes[diagram.event[variable]] += slope
        else:
            reach[diagram.module_root[variable]] += slope
    return slopes
