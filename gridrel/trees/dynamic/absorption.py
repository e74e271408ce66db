"""The Markov chain of a dynamic module, for given rates of its events or for many samples of them."""

import numpy as np

from gridrel.base.kernels import Floats, kernel
from gridrel.stats.markov.acyclic import MOST_STEPS, AcyclicChain, after_jumps, failed_by, jumps_needed, poisson_mixture
from gridrel.trees.dynamic.exploration import Transitions


def failed_in_samples(moves: Transitions, rates: Floats, start_chances: Floats, hours: float) -> Floats:
    """The probability at one time, for each row of event rates and of the chances of the starting states."""
    found = _failed_by_jumps(moves, rates, start_chances, hours)
    for row in np.flatnonzero(np.isnan(found)):
        found[row] = failed_by(make_chain(moves, rates[row], start_chances[row]), np.array([hours]))[0]
    return np.clip(found, 0, 1)


@kernel
def make_chain(moves: Transitions, event_rates: Floats, start_chances: Floats) -> AcyclicChain:
    rate, initial, leaving = np.empty(len(moves.event)), np.zeros(len(moves.order)), np.zeros(len(moves.order))
    for start in range(len(moves.starts)):
        initial[moves.starts[start]] += start_chances[start]
    for state in range(len(moves.order)):
        for edge in range(moves.first[state], moves.first[state + 1]):
            rate[edge] = event_rates[moves.event[edge]] * moves.share[edge]
            leaving[state] += rate[edge]
    return AcyclicChain(moves.first, moves.target, rate, moves.order, initial, leaving)


@kernel
def _failed_by_jumps(moves: Transitions, rates: Floats, start_chances: Floats, hours: float) -> Floats:
    """NaN for the rows that take too many jumps."""
    found = np.full(len(rates), np.nan)
    for row in range(len(rates)):
        chain = make_chain(moves, rates[row], start_chances[row])
        fastest = chain.leaving.max() or 1.0
        jumps = np.full(1, fastest * hours)
        needed = jumps_needed(jumps)[0]
        failed, working, is_settled = after_jumps(chain, fastest, int(min(needed, MOST_STEPS)) + 1)
        if needed <= MOST_STEPS or is_settled:
            found[row] = poisson_mixture(failed, working, jumps)[0, 0]
    return found
