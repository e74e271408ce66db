"""The steady state of a chain, and its mean time to reach given states."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridrel.base.errors import InputError, Problem
from gridrel.stats.markov.chains import (
    MOST_DENSE_STATES,
    Mask,
    Rates,
    Vector,
    absorbing,
    bordered,
    closed_classes,
    reachable,
    without_diagonal,
)

MOST_SPARSE_RATES = 3_000_000
MOST_SWEEPS = 5000
SWEEP_TOLERANCE = 1e-10
_FEW_STATES = 200
_PANEL = 64
_NEGLIGIBLE = 1e-200
_TOO_FAR_APART = Problem(
    "Parts of the chain are so hard to pass between that the rates underflow", "Solve each part as a chain of its own"
)


class Solved(NamedTuple):
    values: Vector
    relative_error: float = 0.0
    """Zero for a direct solution. For an iterated one, an estimate."""


def steady_state(rates: Rates, initial: Vector) -> Solved:
    """The limit of the probabilities. With several closed classes, it depends on `initial`."""
    classes = closed_classes(rates, initial)
    arriving, error = None, 0.0
    if len(classes) > 1:
        passing = reachable(rates, initial > 0)
        passing[np.concatenate(classes)] = False
        hours, error = _hours_within(rates, initial, passing)
        arriving = initial + hours @ rates
    limit, worst = np.zeros(len(initial)), 0.0
    for members in classes:
        within = _stationary(rates[members][:, members]) if len(members) > 1 else Solved(np.ones(1))
        limit[members] = within.values * (1.0 if arriving is None else arriving[members].sum())
        worst = max(worst, within.relative_error)
    return Solved(limit / limit.sum(), error + worst)


def mean_time_to(rates: Rates, initial: Vector, targets: Mask) -> tuple[float, float]:
    """The mean hours until a target is first reached, infinite if it may never be, and the relative error."""
    stopped = absorbing(rates, targets)
    passing = reachable(stopped, initial > 0) & ~targets
    if (passing & ~reachable(stopped.T.tocsr(), targets)).any():
        return math.inf, 0.0
    hours, error = _hours_within(stopped, initial, passing)
    return float(hours.sum()), error


def _hours_within(rates: Rates, initial: Vector, passing: Mask) -> Solved:
    """The mean time in each state before `passing` is left: the steady state of a chain that then starts again."""
    hours = np.zeros(len(initial))
    if not passing.any():
        return Solved(hours)
    rows, share = rates[passing], initial[passing].sum()
    cycle = _stationary(bordered(rows[:, passing], rows @ (1.0 - passing), initial[passing] / share))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        hours[passing] = cycle.values[:-1] / cycle.values[-1] * share
    if not np.isfinite(hours).all():
        raise InputError(Problem("A mean time of the chain is beyond 1e308 hours", "Check the rates and their units"))
    return Solved(hours, 2 * cycle.relative_error)


def _stationary(whole: Rates) -> Solved:
    """Of an irreducible chain, by state reduction (Grassmann, Taksar and Heyman), sparse while that pays."""
    rates = whole / whole.data.max()
    rounds, ties = [], np.random.default_rng(0)
    while (size := rates.shape[0]) > _FEW_STATES and rates.nnz < min(size * size / 10, MOST_SPARSE_RATES):
        leaving = rates.sum(axis=1)
        fill = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=size).astype(float)
        cost = np.where(leaving > _NEGLIGIBLE, fill + ties.random(size), np.inf)
        # States that cost less than all their neighbours are not adjacent, and so can go together.
        gone = np.isfinite(cost)
        sources, targets = rates.nonzero()
        gone[np.where(cost[sources] > cost[targets], sources, targets)] = False
        if gone.sum() < size / 500 or fill[gone].sum() > 4 * MOST_SPARSE_RATES:
            break
        kept = rates[~gone]
        onward = sparse.diags_array(1 / leaving[gone]) @ rates[gone][:, ~gone]
        rounds.append((gone, kept[:, gone], leaving[gone]))
        rates = without_diagonal(kept[:, ~gone] + kept[:, gone] @ onward)
    if size > MOST_DENSE_STATES:
        return _by_sweeps(whole)
    values = _dense_stationary(rates.toarray())
    for gone, into, leaving in reversed(rounds):
        wider = np.empty(len(gone))
        wider[~gone], wider[gone] = values, values @ into / leaving
        values = wider / wider.max()
    return Solved(values / values.sum())


def _dense_stationary(rates: Vector, reordered: bool = False) -> Vector:
    size = len(rates)
    work, leaving = rates.copy(), np.ones(size)
    for start in range(0, size - 1, _PANEL):
        end = min(start + _PANEL, size - 1)
        for state in range(start, end):
            done, rest = slice(start, state), slice(state + 1, size)
            work[state, rest] += work[state, done] @ work[done, rest]
            work[rest, state] += work[rest, done] @ work[done, state]
            leaving[state] = work[state, rest].sum()
            if leaving[state] < _NEGLIGIBLE:
                if reordered:
                    raise InputError(_TOO_FAR_APART)
                # This state outweighs all that are left by more than a float holds, so it has to be the last.
                order = np.r_[size - 1 : state : -1, :state, state]
                return _dense_stationary(rates[np.ix_(order, order)], True)[np.argsort(order)]
            work[state, rest] /= leaving[state]
        work[end:, end:] += work[end:, start:end] @ work[start:end, end:]
    values = np.zeros(size)
    values[-1] = 1.0
    for state in range(size - 2, -1, -1):
        values[state] = values[state + 1 :] @ work[state + 1 :, state] / leaving[state]
        values /= max(values[state], 1.0)
    return values


def _by_sweeps(rates: Rates) -> Solved:
    """Gauss-Seidel from two starts. A slow drift would pass for convergence, but would keep the two apart."""
    size, inflow = rates.shape[0], rates.T.tocsr()
    lower = (sparse.diags_array(rates.sum(axis=1)) - sparse.tril(inflow)).tocsc()
    solve, upper = splu(lower, permc_spec="NATURAL", diag_pivot_thresh=0).solve, sparse.triu(inflow, format="csr")
    values = np.column_stack([np.ones(size), np.random.default_rng(0).random(size) ** 20 + 1e-12])
    values /= values.sum(axis=0)
    for _ in range(MOST_SWEEPS):
        earlier, values = values, solve(upper @ values)
        values = 0.9 * values / values.sum(axis=0) + 0.1 * earlier  # undamped sweeps can go round in a cycle
        gap = np.abs(values[:, 0] - values[:, 1]) + np.abs(values - earlier).max(axis=1)
        if (gap / (values[:, 0] + _NEGLIGIBLE)).max() < SWEEP_TOLERANCE / 100:
            return Solved(values[:, 0].copy(), SWEEP_TOLERANCE)
    message = f"The chain of {size:,} states is too entangled to reduce, and {MOST_SWEEPS:,} sweeps did not settle it"
    raise InputError(Problem(message, "Merge like states, or those between which it moves very fast"))
