"""Every state of a model. Where all times are exponential, they form a Markov chain."""

import math
import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridrel.stats.markov import chains, long_run
from gridrel.studies.maintenance.engine.events import BacklogError, outcomes
from gridrel.studies.maintenance.engine.rules import DOWN, FAILURES, SystemRules
from gridrel.studies.maintenance.engine.state import Measure
from gridrel.studies.maintenance.engine.symmetry import canonical_state, like_components


class StateSpace(NamedTuple):
    rates: chains.Rates
    """Meaningful only if all times are exponential."""
    accruals: list[dict[Measure, float]]
    """For each state, what accrues in an hour there, counts of events included."""
    like: list[list[int]]


class ExactSolution(NamedTuple):
    per_hour: dict[Measure, float]
    states: int
    mttf_hours: float
    relative_error: float


def explore(rules: SystemRules, most_states: int, deadline: float = math.inf) -> StateSpace | None:
    """None if there are too many states. Work that can come to a halt, or never start, is an InputError."""
    like = like_components(rules)
    states, numbers, down = [rules.start], {rules.start: 0}, [rules.is_down(rules.start)]
    sources, targets, rates, accruals = [], [], [], []
    for source, state in enumerate(states):
        if len(states) > most_states or time.monotonic() > deadline:
            return None
        accrual = defaultdict(float, rules.levels(state))
        for clock, speed in rules.clocks(state).items():
            try:
                found = outcomes(rules, state, clock) if speed else []
            except BacklogError:
                return None  # however unlikely, a backlog without limit has no finite chain
            for outcome in found:
                following = canonical_state(outcome.state, like)
                target = numbers.setdefault(following, len(states))
                if target == len(states):  # a new state, which the outer loop will come to
                    states.append(following)
                    down.append(rules.is_down(following))
                rate = speed / rules.time(clock).mean_hours * outcome.probability
                sources.append(source)
                targets.append(target)
                rates.append(rate)
                for measure in outcome.counts:
                    accrual[measure] += rate
                if down[target] and not down[source]:
                    accrual[FAILURES] += rate
        accruals.append(dict(accrual))
    _check_all_used(rules, {measure for accrual in accruals for measure in accrual})
    return StateSpace(chains.rate_matrix(len(states), sources, targets, rates), accruals, like)


def _check_all_used(rules: SystemRules, seen: set[Measure]) -> None:
    model = rules.model
    for name in model.activities:
        if ("starts", name) not in seen:
            fix = "Check the decisions that lead to it, and that its component can fail; or remove it"
            raise model.place("activity", name).error("The activity can never start", fix)
    claimed = {name for what, name in seen if what == "claims"}
    for spare in model.components:
        # Like spares are interchangeable, so a claim of one counts for them all.
        if spare.spare_for and not any(other == spare and other.group in claimed for other in model.components):
            fix = "Remove it, or check that what it stands in for can be out while the earlier spares are too"
            raise model.place("component", spare.group).error("The spare can never be claimed", fix)


def solve(rules: SystemRules, space: StateSpace) -> ExactSolution:
    initial = np.zeros(len(space.accruals))
    initial[0] = 1.0
    probabilities, error = long_run.steady_state(space.rates, initial)
    per_hour: dict[Measure, float] = defaultdict(float)
    for probability, accrual in zip(probabilities.tolist(), space.accruals, strict=True):
        for measure, amount in accrual.items():
            per_hour[measure] += probability * amount
    for members in space.like:
        for what in ("out", "outages"):
            measures = [(what, rules.components[at].name) for at in members]
            per_hour |= dict.fromkeys(measures, sum(per_hour[each] for each in measures) / len(members))
    down = np.array([DOWN in accrual for accrual in space.accruals])
    mttf, mttf_error = long_run.mean_time_to(space.rates, initial, down)
    return ExactSolution(dict(per_hour), len(initial), mttf, max(error, mttf_error))
