"""Importance measures of a weighted sum of load unreliabilities, with bounds."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.ftgen.cut_sets import Request, cut_tasks, unite_cut_sets
from gridrel.ftgen.estimate import SupplyEstimate
from gridrel.ftgen.model import Stage, SupplyModel, feeder_stage
from gridrel.ftgen.solver import Solution, Solver

LOWER, VALUE, UPPER = range(3)
"""The rows of every array here; the columns are the model's events."""
FULL_LISTING_WORK = 10_000_000
DOMINANT = 0.9
"""Above this criticality, U − q·Birnbaum loses too many digits, so RRW is solved for directly."""


def importance(solver: Solver, weights: Mapping[str, float]) -> dict[str, Floats]:
    """Each measure of Σ weight · unreliability, over the loads named in `weights`."""
    model = solver.model
    loads = [model.load(name) for name in weights]
    solution = replace(solver, wants_slopes=True).solve(loads)
    total = _weighted_unreliability(solution, weights)
    divisor = total[::-1, None]  # a ratio is least where what it is divided by is most
    birnbaum, drop, rise = _sensitivities(model, solution, weights)
    in_cut_set = _in_failed_cut_set(solver, solution, weights)
    # A critical event lies in a failed cut set, and one in a failed cut set is down while the load is lost.
    probability = np.array([event.probability for event in model.events])
    in_cut_set[UPPER] = np.fmin(in_cut_set[UPPER], probability * (total[UPPER] + rise[UPPER]))
    inexact = in_cut_set[LOWER] < in_cut_set[UPPER]
    in_cut_set[LOWER, inexact] = np.maximum(in_cut_set[LOWER], drop[LOWER])[inexact]

    with np.errstate(divide="ignore", invalid="ignore"):
        criticality = _ordered(np.minimum(drop / divisor, 1))
        rrw = 1 / (1 - criticality)
        for event in np.flatnonzero(criticality[VALUE] > DOMINANT):
            without = replace(solver, perfect_event=int(event)).solve(loads)
            rrw[:, event] = np.maximum(total / _weighted_unreliability(without, weights)[::-1], 1)
        return {
            "fussell_vesely": _ordered(np.minimum(in_cut_set / divisor, 1)),
            "birnbaum": _ordered(birnbaum),
            "criticality": criticality,
            "raw": _ordered(1 + rise / divisor, least=1),
            "rrw": _ordered(rrw, least=1),
        }


def removable_risk(solver: Solver, weights: Mapping[str, float]) -> dict[str, float]:
    """How far Σ weight · unreliability falls if each event never happens."""
    model = solver.model
    solution = replace(solver, wants_slopes=True).solve([model.load(name) for name in weights])
    drop = _sensitivities(model, solution, weights)[1][VALUE]
    return {event.name: risk for event, risk in zip(model.events, drop.tolist(), strict=True)}


def _ordered(measure: Floats, least: float = 0) -> Floats:
    """Mend what rounding, or 0/0 in one bound alone, did to lower ≤ value ≤ upper."""
    measure[LOWER] = np.where(measure[LOWER] > measure[UPPER], measure[UPPER], measure[LOWER])
    measure[UPPER] = np.where(np.isnan(measure[UPPER]), measure[VALUE], measure[UPPER])
    measure[LOWER, np.isnan(measure[LOWER]) & ~np.isnan(measure[UPPER])] = least
    measure[VALUE] = np.clip(measure[VALUE], measure[LOWER], measure[UPPER])
    return measure


def _bounds(estimate: SupplyEstimate) -> Floats:
    return np.array([estimate.lower, estimate.unreliability, estimate.upper])


def _survival(estimate: SupplyEstimate) -> Floats:
    """Bounds on the probability that the supply is up."""
    return 1 - _bounds(estimate)[::-1]


def _weighted_unreliability(solution: Solution, weights: Mapping[str, float]) -> Floats:
    return sum((weight * _bounds(solution.loads[name]) for name, weight in weights.items()), np.zeros(3))


def _stage_weights(model: SupplyModel, solution: Solution, weights: Mapping[str, float]) -> dict[Stage, Floats]:
    """The derivative of the weighted sum by each stage's unreliability: the chance that the rest is up."""
    of_stage: dict[Stage, Floats] = defaultdict(lambda: np.zeros(3))
    below: dict[int, Floats] = defaultdict(lambda: np.zeros(3))
    for name, weight in weights.items():
        bus, root = model.load(name).bus, solution.roots[name]
        of_stage[root] += weight * _survival(solution.feeders.get(bus, SupplyEstimate()))
        below[bus] += weight * _survival(solution.stages[root].estimate)
    for bus in reversed(list(solution.feeders)):
        stage, above = feeder_stage(bus), model.feeding_bus(bus)
        of_stage[stage] = below[bus] * _survival(solution.feeders.get(above, SupplyEstimate()))
        below[above] += below[bus] * _survival(solution.stages[stage].estimate)
    return of_stage


def _sensitivities(
    model: SupplyModel, solution: Solution, weights: Mapping[str, float]
) -> tuple[Floats, Floats, Floats]:
    """Birnbaum importance, the drop when an event never happens, and the rise when it is certain."""
    birnbaum, drop, rise = np.zeros((3, 3, len(model.events)))
    block_gaps: dict[int, float] = defaultdict(float)
    for stage, weight in _stage_weights(model, solution, weights).items():
        slopes, gap = solution.stages[stage].slopes, solution.stages[stage].estimate.gap
        assert slopes is not None
        # The gap itself is added below, to every event of the block at once.
        weighted = weight[:, None] * np.array([slopes.least, slopes.value, np.maximum(slopes.most - gap, 0)])
        birnbaum[:, slopes.events] += weighted
        drop[:, slopes.events] += weighted * slopes.probability
        rise[:, slopes.events] += weighted * (1 - slopes.probability)
        if gap:
            block_gaps[model.topology.home[stage.bus]] += weight[UPPER] * gap
    for number, gap in block_gaps.items():
        block = model.block(number)
        birnbaum[UPPER, block.events] += gap
        drop[UPPER, block.events] += gap * np.fmin(block.probability, 1)
        rise[UPPER, block.events] += gap
    return birnbaum, drop, rise


def _in_failed_cut_set(solver: Solver, solution: Solution, weights: Mapping[str, float]) -> Floats:
    """The weighted probability that some minimal cut set containing each event has failed."""
    model = solver.model
    roots = len(set(solution.roots.values()))
    request = Request(solver.tolerance, full_work=FULL_LISTING_WORK // roots if roots < 100 else 0)
    answers = solver.run.map(unite_cut_sets, cut_tasks(model, solution.stages, request), "Weighing cut sets")
    unions = dict(zip(solution.stages, answers, strict=True))

    of_stage: dict[Stage, float] = defaultdict(float)
    below: dict[int, float] = defaultdict(float)
    for name, weight in weights.items():
        if not unions[solution.roots[name]].never_served:
            of_stage[solution.roots[name]] += weight
            below[model.load(name).bus] += weight
    for bus in reversed(list(solution.feeders)):
        of_stage[feeder_stage(bus)] = below[bus]
        below[model.feeding_bus(bus)] += below[bus]

    total = np.zeros((3, len(model.events)))
    omitted: dict[int, float] = defaultdict(float)
    for stage, weight in of_stage.items():
        union = unions[stage]
        total[:, union.events] += weight * np.array([union.lower, (union.lower + union.upper) / 2, union.upper])
        omitted[model.topology.home[stage.bus]] += weight * union.omitted
    for number, mass in omitted.items():
        total[UPPER, model.block(number).events] += mass
    return total
