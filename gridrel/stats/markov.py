"""Continuous-time Markov chains, over time and in the long run.

Rates are per hour, as a matrix without a diagonal. The direct methods only add, multiply and divide numbers that are
not negative, so a probability of 1e-100 has as many digits as one of 0.5, however far apart the rates are.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import splu

from gridrel.base.errors import InputError, Problem

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Rates: TypeAlias = Any
"""A square `scipy.sparse.csr_array`."""

MOST_DENSE_STATES = 4000
MOST_SPARSE_RATES = 3_000_000
MOST_SWEEPS = 5000
SWEEP_TOLERANCE = 1e-10
MOST_OPERATIONS = 2e10
"""Of sparse arithmetic, for a solution over time: about half a minute."""
_FEW_STATES = 200
_PANEL = 64
_NEGLIGIBLE = 1e-200
_MOST_JUMPS = 400.0
_TOO_FAR_APART = Problem(
    "Parts of the chain are so hard to pass between that the rates underflow", "Solve each part as a chain of its own"
)


class Solved(NamedTuple):
    values: Vector
    relative_error: float = 0.0
    """Zero for a direct solution. For an iterated one, an estimate."""


class Course(NamedTuple):
    probabilities: Vector
    """A row for each time."""
    accrued: Vector
    """The integral of the expected reward up to each time."""
    method: str


@dataclass(frozen=True, eq=False)
class Chain:
    name: str
    states: tuple[str, ...]
    rates: Rates
    initial: Vector
    failed: Mask
    times_hours: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()


def rate_matrix(size: int, sources: Sequence[int], targets: Sequence[int], rates: Sequence[float]) -> Rates:
    """Rates between the same states add up, and those from a state to itself are dropped."""
    places = (np.asarray(sources, dtype=np.int32), np.asarray(targets, dtype=np.int32))
    return _without_diagonal(sparse.coo_array((np.asarray(rates, dtype=float), places), shape=(size, size)))


def absorbing(rates: Rates, states: Mask) -> Rates:
    """The same chain, with no way out of `states`."""
    return _without_diagonal(sparse.diags_array(1.0 - states) @ rates)


def reachable(rates: Rates, starts: Mask) -> Mask:
    size = len(starts)
    with_source = _bordered(rates, np.zeros(size), starts.astype(float))
    found = np.zeros(size + 1, dtype=bool)
    found[breadth_first_order(with_source, size, return_predecessors=False)] = True
    return found[:size]


def closed_classes(rates: Rates, initial: Vector) -> list[NDArray[np.intp]]:
    """The sets of states that the chain can end up in, and never leaves."""
    count, classes = connected_components(rates, connection="strong")
    sources, targets = rates.nonzero()
    closed = np.ones(count, dtype=bool)
    closed[classes[sources[classes[sources] != classes[targets]]]] = False
    members = np.flatnonzero(closed[classes] & reachable(rates, initial > 0))
    members = members[np.argsort(classes[members], kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(classes[members])) + 1)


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


def over_time(rates: Rates, initial: Vector, hours: Sequence[float] | Vector, reward: Vector) -> Course:
    """The probabilities at each of `hours`, by whichever method is the least work."""
    times, back = np.unique(np.asarray(hours, dtype=float), return_inverse=True)
    size, fastest = len(initial), float(rates.sum(axis=1).max())
    if not (fastest and len(times) and times[-1]):
        return Course(np.tile(initial, (len(back), 1)), times[back] * (initial @ reward), "no arithmetic")
    jumps = fastest * float(times[-1])
    stepping = (2 * jumps + 30 * len(times)) * (rates.nnz + 5 * size + 20_000)
    squaring = (math.log2(jumps + 1) + 15) * size**3 / 20
    if size <= MOST_DENSE_STATES and squaring < min(stepping, 4 * MOST_OPERATIONS):
        course = _by_squaring(_Uniformised(rates, fastest), initial, times, reward)
    elif stepping <= MOST_OPERATIONS:
        course = _by_stepping(_Uniformised(rates, fastest), initial, times, reward)
    else:
        course = _by_integration(rates, initial, times, reward)
    return Course(course.probabilities[back], course.accrued[back], course.method)


def _without_diagonal(matrix: Any) -> Rates:
    entries = matrix.tocoo()
    kept = (entries.row != entries.col) & (entries.data > 0)
    return sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), shape=entries.shape)


def _bordered(rates: Rates, into: Vector, out_of: Vector) -> Rates:
    """The chain with one more state, the last."""
    blocks: Any = [[rates, sparse.csr_array(into[:, None])], [sparse.csr_array(out_of[None, :]), None]]
    return sparse.block_array(blocks, format="csr")


def _hours_within(rates: Rates, initial: Vector, passing: Mask) -> Solved:
    """The mean time in each state before `passing` is left: the steady state of a chain that then starts again."""
    hours = np.zeros(len(initial))
    if not passing.any():
        return Solved(hours)
    rows, share = rates[passing], initial[passing].sum()
    cycle = _stationary(_bordered(rows[:, passing], rows @ (1.0 - passing), initial[passing] / share))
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
        rates = _without_diagonal(kept[:, ~gone] + kept[:, gone] @ onward)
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


class _Uniformised:
    """The chain as jumps at one rate, some of which go nowhere."""

    def __init__(self, rates: Rates, fastest: float) -> None:
        self.rate = fastest * 1.02  # the slack keeps the digits of the chance to stay
        self.jump = (rates / self.rate + sparse.diags_array(1 - rates.sum(axis=1) / self.rate)).T.tocsr()

    def advance(self, start: Vector, hours: float, reward: Vector) -> tuple[Vector, Any]:
        """Each column of `start` after `hours`, and its reward. Terms are added until none changes any state."""
        mean = self.rate * hours
        weight, count = math.exp(-mean), 0
        total = weight * start
        gathered = accrued = np.zeros(start.shape[1:])
        while True:
            count += 1
            weight *= mean / count
            gathered = gathered + reward @ start
            start = self.jump @ start
            term = weight * start
            total += term
            accrued = accrued + weight * gathered
            if count > mean and weight < 1e-17 and (term <= 1e-17 * total).all():
                return total / total.sum(axis=0), accrued / self.rate


def _by_stepping(chain: _Uniformised, initial: Vector, times: Vector, reward: Vector) -> Course:
    rows, accrued, now, total = [], [], initial, 0.0
    for span in np.diff(times, prepend=0.0):
        pieces = math.ceil(chain.rate * span / _MOST_JUMPS)
        for _ in range(pieces):
            now, more = chain.advance(now, span / pieces, reward)
            total += more
        rows.append(now)
        accrued.append(total)
    return Course(np.array(rows), np.array(accrued), "uniformisation, exact but for rounding")


def _by_squaring(chain: _Uniformised, initial: Vector, times: Vector, reward: Vector) -> Course:
    """Each time is a short remainder and a sum of spans that double, so the work grows with its logarithm."""
    span = 2.0 ** math.floor(math.log2(0.25 / chain.rate))
    spans, remainders = np.divmod(times, span)
    starts = [chain.advance(initial, remainder, reward) for remainder in remainders]
    now, accrued = np.array([start for start, _ in starts]).T, np.array([more for _, more in starts])
    passage, gain = chain.advance(np.eye(len(initial)), span, reward)
    while spans.any():
        odd, spans = spans % 2 == 1, spans // 2
        accrued[odd] += gain @ now[:, odd]
        now[:, odd] = passage @ now[:, odd]
        gain, passage = gain + gain @ passage, passage @ passage
        passage /= passage.sum(axis=0)  # or rounding would double with each squaring
    return Course(now.T, accrued, "uniformisation and squaring, exact but for rounding")


def _by_integration(rates: Rates, initial: Vector, times: Vector, reward: Vector) -> Course:
    from scipy.integrate import solve_ivp

    size = len(initial)
    slopes = _bordered(rates - sparse.diags_array(rates.sum(axis=1)), reward, np.zeros(size)).T.tocsc()
    integrate: Any = solve_ivp
    span, start = (0.0, times[-1]), np.append(initial, 0.0)
    found = integrate(lambda _, now: slopes @ now, span, start, "BDF", times, jac=slopes, rtol=1e-9, atol=1e-20)
    if not found.success:
        raise InputError(Problem(f"The chain could not be followed for {times[-1]:g} h", "Ask for earlier times"))
    method = "implicit integration (BDF), with each step to a relative 1e-9; probabilities below 1e-14 lose digits"
    return Course(np.clip(found.y[:size].T, 0, 1), np.maximum(found.y[size], 0), method)
