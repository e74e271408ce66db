"""The probabilities of a chain's states over time, by uniformisation (Jensen, 1953) or by integration."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gridrel.base.errors import InputError, Problem
from gridrel.stats.markov.chains import (
    MOST_DENSE_STATES,
    Rates,
    Vector,
    bordered,
)

MOST_OPERATIONS = 2e10
"""Of sparse arithmetic, for a solution over time: about half a minute."""
_MOST_JUMPS = 400.0


class Course(NamedTuple):
    probabilities: Vector
    """A row for each time."""
    accrued: Vector
    """The integral of the expected reward up to each time."""
    method: str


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
    slopes = bordered(rates - sparse.diags_array(rates.sum(axis=1)), reward, np.zeros(size)).T.tocsc()
    integrate: Any = solve_ivp
    span, start = (0.0, times[-1]), np.append(initial, 0.0)
    found = integrate(lambda _, now: slopes @ now, span, start, "BDF", times, jac=slopes, rtol=1e-9, atol=1e-20)
    if not found.success:
        raise InputError(Problem(f"The chain could not be followed for {times[-1]:g} h", "Ask for earlier times"))
    method = "implicit integration (BDF), with each step to a relative 1e-9; probabilities below 1e-14 lose digits"
    return Course(np.clip(found.y[:size].T, 0, 1), np.maximum(found.y[size], 0), method)
