"""The exact moments of a top event's probability.

Given the figures that events share, the events are independent. So those figures are integrated out on a grid, and
each point of the grid is solved on the diagram.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.events import Constant, Uncertain
from gridrel.trees.uncertainty.covariance import Pairs, variances
from gridrel.trees.uncertainty.higher_moments import higher_moments
from gridrel.trees.uncertainty.uncertain_inputs import Inputs

MOST_POINTS = 125_000
MOST_POINTS_PER_FIGURE, FEWEST_POINTS_PER_FIGURE = 4000, 18
MOST_STEPS = 50_000_000
"""Points of the grid, times the nodes and pairs that each visits."""
MOST_CHAIN_STEPS = 500_000_000
"""Points of the grid, times the work of the Markov chains at each."""
MOST_CELLS = 5_000_000
QUADRATURE_TOLERANCE = 1e-5


class Moments(NamedTuple):
    mean: float
    variance: float
    third: float
    fourth: float
    first_order: Floats
    """By source: the variance that it causes alone."""
    total: Floats
    """By source: all the variance in which it has a part. A shared figure's lacks that with independent events."""
    event_means: Floats
    quadrature_error: float | None = None
    """How far a grid moved by half a step changes the mean and variance, relatively. None with closed forms."""


def exact_moments(inputs: Inputs, diagram: Diagram, pairs: Pairs) -> Moments | None:
    """None if too many figures are shared, or if the quadrature does not settle."""
    cases = min(MOST_POINTS, MOST_STEPS // (len(pairs.rows) + len(diagram.low)), MOST_CELLS // (len(inputs.events) + 1))
    cases = min(cases, MOST_CHAIN_STEPS // (inputs.chain_steps + 1))
    points = _points(cases, len(inputs.linked))
    if inputs.linked and points < FEWEST_POINTS_PER_FIGURE:
        return None
    found = _solve(inputs, diagram, pairs, points, 0.0)
    if all(source.event is not None and _has_closed_form(inputs, source.event) for source in inputs.sources):
        return found
    check = _solve(inputs, diagram, pairs, points, 0.5)
    errors = [abs(a - b) / (max(abs(a), abs(b)) or 1.0) for a, b in zip(found[:4], check[:4], strict=True)]
    if not (errors[0] <= QUADRATURE_TOLERANCE and errors[1] <= QUADRATURE_TOLERANCE):
        return None
    # A symmetric distribution's third moment is 0, so it is judged against the spread.
    third_is_settled = abs(found.third - check.third) <= 1e-3 * max(abs(found.third), abs(found.variance) ** 1.5)
    if not (third_is_settled and errors[3] <= 1e-3):
        found = found._replace(third=math.nan, fourth=math.nan)
    return found._replace(quadrature_error=max(errors[:2]))


def _solve(inputs: Inputs, diagram: Diagram, pairs: Pairs, points: int, shift: float) -> Moments:
    linked = [source.figures[0] for source in inputs.linked]
    values, axes = _grid(linked, points, shift)
    weights = reduce(np.multiply.outer, axes, np.ones(()))
    flat = weights.ravel()
    events = np.zeros((4, flat.size, len(inputs.events)))
    events[0] = inputs.nominal
    for event in {event for figure in linked for event in inputs.holders[figure]}:
        events[0, :, event] = inputs.probability(event, values, inputs.is_capped(event))
    alone = [source.event for source in inputs.sources if source.event is not None]
    for event in alone:
        events[:, :, event] = np.array(_event_moments(inputs, event, shift))[:, None]

    means, spreads, totals = variances(diagram, pairs, events[0], events[1], flat)
    mean = float(flat @ means)
    off = means - mean
    third = fourth = math.nan
    if (higher := higher_moments(diagram, events)) is not None:
        third = float(flat @ (higher[0] + 3 * spreads * off + off**3))
        fourth = float(flat @ (higher[1] + 4 * higher[0] * off + 6 * spreads * off**2 + off**4))

    slopes = np.zeros(len(inputs.events))
    for case in np.flatnonzero(flat) if alone else ():
        slopes += flat[case] * diagram.birnbaum(events[0, case])
    first_order, total = list(slopes[alone] ** 2 * events[1, 0, alone]), list(totals[alone])
    on_grid = off.reshape(weights.shape)
    for axis, own in enumerate(axes):
        along = np.moveaxis(on_grid, axis, -1).reshape(-1, points)
        others = weights.sum(axis).ravel()
        first_order.append(own @ (others @ along) ** 2)
        total.append(others @ (along - (along @ own)[:, None]) ** 2 @ own)
    variance = float(flat @ (spreads + off**2))
    return Moments(mean, variance, third, fourth, np.array(first_order), np.array(total), flat @ events[0])


def _has_closed_form(inputs: Inputs, event: int) -> bool:
    return isinstance(inputs.events[event].law.unscaled, Constant) and not inputs.is_capped(event)


def _event_moments(inputs: Inputs, event: int, shift: float) -> list[float]:
    figures = inputs.figures_of[event]
    if _has_closed_form(inputs, event):
        share = float(inputs.probability(event, {figures[0]: np.ones(())}))
        return [moment * share**order for order, moment in enumerate(figures[0].distribution.central_moments(), 1)]
    # The kink where a probability is capped takes many more points than a smooth curve.
    points = MOST_POINTS if event in inputs.excess else _points(MOST_POINTS, len(figures))
    values, axes = _grid(figures, points, shift)
    weights, found = reduce(np.multiply.outer, axes).ravel(), inputs.probability(event, values)
    off = found - (mean := float(weights @ found))
    square = off * off
    return [mean, float(weights @ square), float(weights @ (square * off)), float(weights @ (square * square))]


def _points(cases: int, figures: int) -> int:
    return min(MOST_POINTS_PER_FIGURE, int(cases ** (1 / max(figures, 1)) + 1e-9))


def _grid(figures: Sequence[Uncertain], points: int, shift: float) -> tuple[dict[Uncertain, Floats], list[Floats]]:
    """Each figure's value at every point of their grid, and the weights along each axis."""
    rules = [figure.distribution.quadrature(points, shift) for figure in figures]
    mesh = np.meshgrid(*(values for values, _ in rules), indexing="ij")
    return {figure: axis.ravel() for figure, axis in zip(figures, mesh, strict=True)}, [weights for _, weights in rules]
