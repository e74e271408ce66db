"""A state's shedding in every hour, from a few of the load levels.

The optimum is convex in the load level. So if the shedding at one level lies on the line between that at two others,
it follows that line all the way between them.

Phase shifts break this only at a level below which an island's shifts are set to zero, so those levels are found too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.studies.adequacy.engine.figures import with_system
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, Shedding, SheddingModel, StoppedError
from gridrel.studies.adequacy.engine.system import SHORT_MW, System
from gridrel.studies.adequacy.engine.year import Year

STRAIGHT_MW = 1e-7
SAME_MARGINAL_VALUE = 1e-3
LEVELS_IN_PIECE = 8784


class Levels:
    """The distinct hours of a year, at all steps of the forecast.

    The hours of a group differ only in a factor on all loads, and stand together, rising. Where all loads share a
    profile and no unit's capacity varies, there is one group.
    """

    def __init__(self, year: Year) -> None:
        load_pu, group = year.load_pu_at(year.all_hours), np.tile(_groups(year), len(year.step_factor))
        values, of_value = np.unique(load_pu, return_inverse=True)
        _, self.hour, of_hour = np.unique(group * len(values) + of_value, return_index=True, return_inverse=True)
        self.values, group = load_pu[self.hour], group[self.hour]
        self.lowest = np.flatnonzero(np.diff(group, prepend=-1))
        self.highest = np.append(self.lowest[1:], len(group)) - 1
        # The groups side by side on one axis, so that one interpolation serves them all.
        self.position = self.values + group * (values[-1] + 1)
        counts = np.bincount(of_hour, year.hour_weights)
        self.share = counts / year.hour_count
        self.share_below = np.concatenate([[0], np.cumsum(counts)]) / year.hour_count
        self._of_hour, self._step_probability = of_hour.reshape(-1, year.hour_count), year.step_probability

    def mean(self, each_mw: Floats, first: int) -> float:
        """The year's mean of what is shed at the levels from `first` on, with nothing at the others."""
        # In pieces, as BLAS starts threads for a long product, and they get in the way of the other tasks.
        share, pieces = self.share[first : first + len(each_mw)], range(0, len(each_mw), LEVELS_IN_PIECE)
        return float(sum(each_mw[at : at + LEVELS_IN_PIECE] @ share[at : at + LEVELS_IN_PIECE] for at in pieces))

    def share_starting(self, sheds: Flags) -> float:
        """The share of the hours that are at one of these levels, and follow one that is not."""
        hourly = sheds[self._of_hour]
        return float(self._step_probability @ np.mean(hourly & ~np.roll(hourly, 1, axis=1), axis=1))


def _groups(year: Year) -> Ints:
    """Each hour's. They rise with the load, so that those in which a state sheds tend to be neighbours."""
    if not year.has_load_profiles and not year.has_unit_profiles:
        return np.zeros(year.hour_count, np.int64)
    rows = np.column_stack([year.load_pu, year.loads_pu, year.unit_pu]) if year.has_load_profiles else year.unit_pu
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel()


class LevelTask(NamedTuple):
    model: SheddingModel
    levels: Levels
    states: Flags
    probability: Floats


class LevelSweep(NamedTuple):
    """For each state and each load or the system: the mean shedding, the share of hours that start some, and the
    levels at which it starts and ends in turn."""

    shed_mw: Floats
    rises: Floats
    edges: Ints
    worst_level: Ints
    """For each state that sheds, the level at which it sheds most."""
    is_solved: Flags
    binding: Floats
    program_count: int

    @classmethod
    def empty(cls, count: int, system: System, edge_count: int = 2) -> "LevelSweep":
        shape = count, len(system.elements.peak_mw) + 1
        edges, binding = np.zeros((*shape, edge_count), np.int64), np.zeros((3, len(system.branch_names)))
        worst_level, is_solved = np.zeros(count, np.int64), np.zeros(count, np.bool_)
        return cls(np.zeros(shape), np.zeros(shape), edges, worst_level, is_solved, binding, 0)

    @classmethod
    def joined(cls, parts: list["LevelSweep"], system: System) -> "LevelSweep":
        parts = [cls.empty(0, system), *parts]
        width = max(part.edges.shape[2] for part in parts)
        edges = np.concatenate([np.pad(p.edges, ((0, 0), (0, 0), (0, width - p.edges.shape[2]))) for p in parts])
        shed_mw = np.concatenate([part.shed_mw for part in parts])
        rises = np.concatenate([part.rises for part in parts])
        worst_level = np.concatenate([part.worst_level for part in parts])
        is_solved = np.concatenate([part.is_solved for part in parts])
        binding = np.sum([part.binding for part in parts], axis=0)
        return cls(shed_mw, rises, edges, worst_level, is_solved, binding, sum(part.program_count for part in parts))


def total_length(edges: Floats) -> Floats:
    """The sum of the lengths from each start to its end. They alternate along the last axis."""
    return np.asarray((edges[..., 1::2] - edges[..., ::2]).sum(axis=-1))


def sweep_levels(tasks: Sequence[LevelTask], stop: Flags) -> list[LevelSweep]:
    sweeps = []
    for task in tasks:
        try:
            sweeps.append(_sweep(task, Shedder(task.model, stop)))
        except StoppedError:
            sweeps.append(LevelSweep.empty(len(task.probability), task.model.system))
    return sweeps


class _Breakpoints(NamedTuple):
    state: Ints
    level: Ints
    shedding: Shedding


def _find_breakpoints(task: LevelTask, shedder: Shedder) -> _Breakpoints:
    """By state and level. Between two of a state's, its shedding is linear and its marginal values are constant."""
    levels, values = task.levels, task.levels.values
    found: list[tuple[np.ndarray, ...]] = []

    def solve(state: Ints, level: Ints) -> Floats:
        """A row for each state: the shedding of each load, the marginal value of each rating, and islands unshifted."""
        conditions = task.model.conditions(task.states[state], levels.hour[level])
        shedding = shedder.shed(conditions, with_marginal_values=True)
        found.append((state, level, *shedding))
        return np.column_stack([shedding.shed_mw, shedding.marginal_value, shedding.islands_unshifted])

    loads = len(task.model.system.elements.peak_mw)
    state = np.repeat(np.arange(len(task.states)), len(levels.lowest))
    low, high = np.tile(levels.lowest, len(task.states)), np.tile(levels.highest, len(task.states))
    high_mw = solve(state, high)
    # What is served in full at the peak can be scaled down to any other hour, but a phase shift's flow cannot.
    may_shed = (high_mw[:, :loads].any(axis=1) | task.model.system.has_shifts) & (high > low)
    is_served = ~may_shed & (high > low)
    found.append((state[is_served], low[is_served], *(each[is_served] for each in found[0][2:])))
    state, low, high, high_mw = state[may_shed], low[may_shed], high[may_shed], high_mw[may_shed]
    low_mw = solve(state, low)
    while True:
        sheds = high_mw[:, :loads].any(axis=1) | low_mw[:, :loads].any(axis=1)
        to_halve = (high - low > 1) & (sheds | (low_mw[:, -1] != high_mw[:, -1]))
        if not to_halve.any():
            break
        state, low, high, low_mw, high_mw = (each[to_halve] for each in (state, low, high, low_mw, high_mw))
        middle = (low + high) // 2
        middle_mw = solve(state, middle)
        along = (values[middle] - values[low]) / (values[high] - values[low])
        off_line = np.abs(low_mw + along[:, None] * (high_mw - low_mw) - middle_mw)
        # The marginal value of a rating can jump at the very end of a straight piece.
        bent = (off_line[:, :loads] > STRAIGHT_MW).any(axis=1) | (off_line[:, loads:] > SAME_MARGINAL_VALUE).any(axis=1)
        bent |= low_mw[:, -1] != high_mw[:, -1]
        state = np.tile(state[bent], 2)
        low, high = np.append(low[bent], middle[bent]), np.append(middle[bent], high[bent])
        low_mw, high_mw = np.vstack([low_mw[bent], middle_mw[bent]]), np.vstack([middle_mw[bent], high_mw[bent]])
    state, level, *shedding = (np.concatenate(each) for each in zip(*found, strict=True))
    order = np.lexsort((level, state))
    return _Breakpoints(state[order], level[order], Shedding(*shedding).rows(order))


def _sweep(task: LevelTask, shedder: Shedder) -> LevelSweep:
    levels, breakpoints = task.levels, _find_breakpoints(task, shedder)
    sweep = LevelSweep.empty(len(task.probability), task.model.system)
    shed_mw = with_system(breakpoints.shedding.shed_mw)
    first = np.searchsorted(breakpoints.state, np.arange(len(task.probability) + 1))
    edges: dict[tuple[int, int], Ints] = {}
    rises: dict[bytes, float] = {}
    for state in np.unique(breakpoints.state[shed_mw[:, -1] > 0]).tolist():
        own = slice(first[state], first[state + 1])
        sweep.worst_level[state] = breakpoints.level[own][shed_mw[own, -1].argmax()]
        for column in np.flatnonzero(shed_mw[own].any(axis=0)).tolist():
            level, known_mw = breakpoints.level[own], shed_mw[own, column]
            # Most states shed only at high levels, so the pieces below the first that sheds are skipped.
            lowest = int(level[max(int((known_mw > 0).argmax()) - 1, 0)]) // LEVELS_IN_PIECE * LEVELS_IN_PIECE
            each_mw = np.interp(levels.position[lowest:], levels.position[level], known_mw)
            sheds = each_mw > SHORT_MW / 1000
            edges[state, column] = turns = lowest + np.flatnonzero(np.diff(sheds, prepend=False, append=False))
            key = turns.tobytes()
            if key not in rises:
                rises[key] = levels.share_starting(np.pad(sheds, (lowest, 0)))
            sweep.shed_mw[state, column], sweep.rises[state, column] = levels.mean(each_mw, lowest), rises[key]
        shedding = breakpoints.shedding.rows(own)
        if shedding.marginal_value.any() or shedding.joint_marginal_value.any():
            # The ends of a straight piece share their marginal values, so each stands for the levels nearest to it.
            level = breakpoints.level[own]
            limits = np.concatenate([[0], (level[:-1] + level[1:]) // 2 + 1, [len(levels.values)]])
            share = task.probability[state] * np.diff(levels.share_below[limits])
            sweep.binding[:] += shedding.binding(share)
    table = np.zeros((*sweep.shed_mw.shape, max([2, *map(len, edges.values())])), np.int64)
    for (state, column), turns in edges.items():
        table[state, column, : len(turns)] = turns
    return sweep._replace(edges=table, is_solved=np.ones_like(sweep.is_solved), program_count=shedder.program_count)
