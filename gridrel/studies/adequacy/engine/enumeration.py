"""The likeliest states, each solved for every hour, with bounds from the probability that is left out."""

from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.base.parallel import Run
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.adequacy.engine.figures import FREQUENCY, LOLP, SHED_MW, AdequacyFigures, SheddingStates
from gridrel.studies.adequacy.engine.load_levels import Levels, LevelSweep, LevelTask, sweep_levels, total_length
from gridrel.studies.adequacy.engine.shedding.shortcut import conditions_of
from gridrel.studies.adequacy.engine.shedding.solver import SheddingModel
from gridrel.studies.adequacy.engine.system import Outages, System

MOST_STATES = 300_000
MOST_CELLS = 30_000_000
MOST_HOURS = 2_000_000
MOST_LOAD_HOURS = 30_000_000
"""Where each state is solved for many groups of hours: the most of states times groups, and of that times loads."""
HOURS_IN_TASK = 16_384
FIRST_LEFT_OUT = 3e-4
CONDITIONS_IN_TASK = 256
STATES_TO_EXPLAIN = 2000


class States(NamedTuple):
    outages: Flags
    probability: Floats
    left_out: float


def likeliest_states(outages: Outages, cutoff: float, most: int) -> States | None:
    """All that are at least as likely as `cutoff`, or None if there are more than `most`."""
    choices = [np.flatnonzero(outages.component == component) for component in range(len(outages.component_names))]
    normal = outages.normal
    chances = [np.append(normal[own[0]], outages.probability[own]) for own in choices]
    best_rest = np.cumprod([1.0, *(each.max() for each in reversed(chances))])[::-1]
    # Add the components one by one, and drop a partial state once even its likeliest completion is below the cutoff.
    probability, left_out, steps = np.ones(1), 0.0, []
    for at, each in enumerate(chances):
        joint = np.outer(probability, each)
        kept = (joint * best_rest[at + 1] >= cutoff) & (joint > 0)
        probability, left_out = joint[kept], left_out + float(joint[~kept].sum())
        if len(probability) > most:
            return None
        steps.append(np.nonzero(kept))
    # Trace each state back through its choices. Choice 0 is the normal state.
    states, row = np.zeros((len(probability), len(outages.names)), np.bool_), np.arange(len(probability))
    for own, (earlier, choice) in zip(reversed(choices), reversed(steps), strict=True):
        states[:, own], row = choice[row, None] == 1 + np.arange(len(own)), earlier[row]
    return States(states, probability, left_out)


def states_within(system: System, left_out: float, groups_of_hours: int = 1) -> States:
    """Enough to leave out no more than this, or else as many as there is room for."""
    most = min(MOST_STATES, MOST_CELLS // (len(system.outages.names) + system.elements.bus_count))
    if groups_of_hours > 1:
        room = min(MOST_HOURS, MOST_LOAD_HOURS // (len(system.elements.peak_mw) + 1))
        most = min(most, room // groups_of_hours)
    found = States(np.zeros((0, len(system.outages.names)), np.bool_), np.zeros(0), 1.0)
    cutoff = max(left_out, 1e-30)
    while found.left_out > left_out:
        more = likeliest_states(system.outages, cutoff, most)
        if more is None:
            break
        found = more
        cutoff /= min(max(more.left_out / max(left_out, 1e-300), 1.5), 10)
    return found


def enumerate_states(model: SheddingModel, tolerance: float, widest: float, run: Run) -> AdequacyFigures | None:
    """Bounds with a relative gap of `tolerance`, or as near as there is room for. None if that is over `widest`."""
    system, levels = model.system, Levels(model.system.year)
    most_mw = system.elements.peak_mw.sum() * system.year.load_pu.mean()
    states = states_within(system, FIRST_LEFT_OUT, len(levels.lowest))
    if states.left_out > max(FIRST_LEFT_OUT, widest / 100):
        return None
    figures = _evaluate(model, levels, states, run)
    while True:
        # A state that is left out may shed all the load, so the bounds of EENS are wider than those of LOLP.
        share = figures.lower[SHED_MW, -1] / most_mw if most_mw else 1.0
        allowed = tolerance * share
        if figures.left_out <= allowed or run.stopped_by:
            return figures._replace(converged=bool(figures.left_out <= allowed))
        states = states_within(system, allowed if allowed > 0 else figures.left_out / 1000, len(levels.lowest))
        is_full = states.left_out >= figures.left_out
        if (share or is_full) and widest < np.inf and states.left_out > widest * share:
            return None
        if is_full:
            return figures._replace(converged=False)
        figures = min(_evaluate(model, levels, states, run), figures, key=lambda each: each.left_out)


def _evaluate(model: SheddingModel, levels: Levels, states: States, run: Run) -> AdequacyFigures:
    """The lower bounds take the states that are left out to shed nothing, and the upper ones to shed everything."""
    system = model.system
    first, alike = _distinct(system, states.outages)
    weight = np.bincount(alike, states.probability, len(first)).astype(float)
    size = int(np.clip(HOURS_IN_TASK // len(levels.lowest), 1, CONDITIONS_IN_TASK))
    parts = [slice(start, start + size) for start in range(0, len(first), size)]
    tasks = [LevelTask(model, levels, states.outages[first[part]], weight[part]) for part in parts]
    sweep = LevelSweep.joined(run.map(sweep_levels, tasks, "Solving states"), system)

    is_solved = sweep.is_solved[alike]
    probability = np.where(is_solved, states.probability, 0.0)
    left_out = states.left_out + float(states.probability[~is_solved].sum())
    lower = np.zeros((3, sweep.shed_mw.shape[1]))
    lower[LOLP] = weight @ total_length(levels.share_below[sweep.edges])
    lower[SHED_MW] = weight @ sweep.shed_mw
    transitions, missed_flow = _transitions(system, states.outages, probability, alike, levels.share_below[sweep.edges])
    lower[FREQUENCY] = transitions + weight @ sweep.rises * HOURS_PER_YEAR

    demand_mw = np.append(system.mean_demand_mw, system.elements.peak_mw.sum() * system.year.load_pu.mean())
    upper = lower + left_out * np.array([demand_mw > 0, demand_mw, np.zeros_like(demand_mw)])
    if left_out:
        # Where the load varies, a state that is left out may start to shed every other hour.
        hourly_starts = left_out * HOURS_PER_YEAR / 2 if len(levels.values) > 1 else 0.0
        upper[FREQUENCY] += missed_flow + hourly_starts
    for bound in (lower, upper):
        bound[FREQUENCY] *= system.year.hours / HOURS_PER_YEAR
    parts_mw = probability * sweep.shed_mw[alike, -1]
    leading = np.argsort(-parts_mw, kind="stable")[: min(STATES_TO_EXPLAIN, np.count_nonzero(parts_mw))]
    worst_hours = levels.hour[sweep.worst_level[alike[leading]]]
    shedding_states = SheddingStates(states.outages[leading], worst_hours, parts_mw[leading])
    return AdequacyFigures(
        "enumeration",
        lower,
        lower,
        upper,
        converged=False,
        state_count=int(is_solved.sum()),
        program_count=sweep.program_count,
        left_out=left_out,
        binding=sweep.binding,
        shedding_states=shedding_states,
    )


def _distinct(system: System, states: Flags) -> tuple[Ints, Ints]:
    """The first state of each kind, and each one's kind. Those with the same closed branches come together.

    States are alike in every hour if each bus has the same capacity left of each profile.
    """
    elements, capacities_mw = system.elements, []
    for column, only in enumerate(np.eye(system.year.unit_pu.shape[1])):
        conditions = conditions_of(elements, states, np.ones(len(states)), np.tile(only, (len(states), 1)))
        buses = np.unique(elements.unit_bus[elements.unit_profile == column])
        capacities_mw.append(conditions.available_mw[:, buses] if column else conditions.available_mw)
    parts = np.packbits(conditions.closed, axis=1), np.ascontiguousarray(np.hstack(capacities_mw)).view(np.uint8)
    rows = np.ascontiguousarray(np.hstack(parts))
    _, first, alike = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return first, alike


def _transitions(
    system: System, states: Flags, probability: Floats, alike: Ints, edges: Floats
) -> tuple[Floats, float]:
    """How often a failure or repair starts shedding, and a bound on the flow of probability that was not followed.

    Two neighbouring states exchange the same flow either way, so each pair counts once, for the hours in which just
    one of them sheds. This holds also where an outage relieves the network.
    """
    outages = system.outages
    # A state's key is the sum of random marks of its outages, so the state after a repair is found by subtraction.
    marks = np.random.default_rng(0).integers(0, 2**64, len(outages.names), dtype=np.uint64)
    row, outage = np.nonzero(states)
    keys = np.zeros(len(states), np.uint64)
    np.add.at(keys, row, marks[outage])
    order = np.argsort(keys)
    repaired = order[np.searchsorted(keys[order], keys[row] - marks[outage]) % max(len(keys), 1)]
    known = (keys[repaired] == keys[row] - marks[outage]) & (probability[repaired] > 0)
    flow = probability[row] * known * (outages.frequency_per_year / outages.probability)[outage]
    pairs, pair = np.unique(alike[row] * len(edges) + alike[repaired], return_inverse=True)
    pair_flow, transitions = np.bincount(pair, flow, len(pairs)), np.zeros(edges.shape[1])
    for column in range(edges.shape[1]):
        both = np.hstack([edges[pairs // len(edges), column], edges[pairs % len(edges), column]])
        transitions[column] = pair_flow @ total_length(np.sort(both))
    if np.isnan(outages.frequency_per_year).any():
        transitions[:] = np.nan
    return transitions, max(float(outages.frequency_per_year.sum() - flow.sum()), 0.0)
