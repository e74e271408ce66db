"""The probability that a Markov chain without cycles has reached its failed state, at any time.

Uniformisation only adds, so it keeps the digits of a tiny probability. Where the rates are so far apart that it would
take too many steps, the Laplace transform is inverted along Talbot's contour (Trefethen et al., 2006).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.kernels import Floats, Ints, kernel

DOWN = 0
"""The number of the failed state."""
MOST_STEPS = 5000
SETTLED = 1e-30
CONTOUR_POINTS = 28


class AcyclicChain(NamedTuple):
    """The transitions out of state s are `first[s]` up to `first[s + 1]`. All lead to states later in `order`."""

    first: Ints
    target: Ints
    rate: Floats
    order: Ints
    initial: Floats
    leaving: Floats


@kernel
def jumps_needed(means: Floats) -> Floats:
    """Beyond these, a Poisson distribution has no weight that matters."""
    needed: Floats = means + 10 * np.sqrt(means) + 60
    return needed


def failed_by(chain: AcyclicChain, hours: Floats) -> Floats:
    fastest = float(chain.leaving.max()) or 1.0
    jumps = fastest * hours
    needed = jumps_needed(jumps)
    failed, working, is_settled = after_jumps(chain, fastest, int(min(needed.max(initial=0), MOST_STEPS)) + 1)
    by_steps = (needed <= MOST_STEPS) | is_settled
    found = np.empty((2, len(hours)))
    found[:, by_steps] = poisson_mixture(failed, working, jumps[by_steps])
    if not by_steps.all():
        found[:, ~by_steps] = _inverted(chain, hours[~by_steps])
    return np.asarray(np.clip(np.where(found[0] < 0.5, found[0], 1 - found[1]), 0, 1))


@kernel
def after_jumps(chain: AcyclicChain, fastest: float, steps: int) -> tuple[Floats, Floats, bool]:
    """The probability of having failed, and of not having, after each jump of a clock that runs at `fastest`."""
    chance, failed, working = chain.initial.copy(), np.zeros(steps), np.zeros(steps)
    for step in range(steps):
        moving = 0.0
        # Backwards, so that what arrives in a state does not leave it in the same jump.
        for at in range(len(chance) - 1, -1, -1):
            state = chain.order[at]
            if state == DOWN:
                failed[step] = chance[state]
            elif chain.leaving[state] == 0:
                working[step] += chance[state]
            else:
                moving += chance[state]
                for edge in range(chain.first[state], chain.first[state + 1]):
                    chance[chain.target[edge]] += chance[state] * chain.rate[edge] / fastest
                chance[state] *= 1 - chain.leaving[state] / fastest
        if moving < SETTLED:
            return failed[: step + 1], working[: step + 1], True
        working[step] += moving
    return failed, working, False


@kernel
def poisson_mixture(failed: Floats, working: Floats, means: Floats) -> Floats:
    """Weigh the jumps by their Poisson probabilities. Those beyond the last are taken as the last."""
    found, last = np.zeros((2, len(means))), len(failed) - 1
    for at, mean in enumerate(means):
        if mean == 0 or mean - 10 * math.sqrt(mean) > last:
            found[0, at], found[1, at] = failed[last if mean else 0], working[last if mean else 0]
            continue
        start, total = int(max(mean - 10 * math.sqrt(mean), 0)), 0.0
        weight = math.exp(start * math.log(mean) - mean - math.lgamma(start + 1))
        for jump in range(start, int(mean + 10 * math.sqrt(mean)) + 60):
            found[0, at] += weight * failed[min(jump, last)]
            found[1, at] += weight * working[min(jump, last)]
            total += weight
            weight *= mean / (jump + 1)
        found[0, at], found[1, at] = found[0, at] / total, found[1, at] / total
    return found


def _inverted(chain: AcyclicChain, hours: Floats) -> Floats:
    angle = (np.arange(CONTOUR_POINTS // 2) + 0.5) * 2 * np.pi / CONTOUR_POINTS
    contour = CONTOUR_POINTS * (0.5017 * angle / np.tan(0.6407 * angle) - 0.6122 + 0.2645j * angle)
    slope = 0.5017 / np.tan(0.6407 * angle) - 0.5017 * 0.6407 * angle / np.sin(0.6407 * angle) ** 2 + 0.2645j
    forever = _transform(chain, 0j).real
    found = np.tile(forever[:2, None], len(hours))
    for at in np.flatnonzero(hours * chain.leaving[chain.leaving > 0].min() < 200):
        points = contour / hours[at]
        values = np.array([_transform(chain, point) for point in points])
        values[:, :2] /= points[:, None]
        failed, stuck, moving = 2 * (np.exp(contour) * slope @ values).imag / hours[at]
        found[:, at] = failed, stuck + moving
    return found


@kernel
def _transform(chain: AcyclicChain, point: complex) -> NDArray[np.complex128]:
    """The transforms of the flow into the failed state, of that into other final ones, and of the chance of neither."""
    arriving, totals = chain.initial + 0j, np.zeros(3, np.complex128)
    for state in chain.order:
        if chain.leaving[state] == 0:
            totals[0 if state == DOWN else 1] += arriving[state]
            continue
        held = arriving[state] / (point + chain.leaving[state])
        totals[2] += held
        for edge in range(chain.first[state], chain.first[state + 1]):
            arriving[chain.target[edge]] += held * chain.rate[edge]
    return totals
