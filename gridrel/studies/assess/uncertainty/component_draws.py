"""Samples of the components' unavailabilities, the same wherever a component is met."""

from functools import lru_cache

import numpy as np

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.kernels import Floats
from gridrel.networks import Network
from gridrel.networks.schema import ERROR_FACTOR, QUANTILES
from gridrel.networks.uncertain_data import QUANTILE_SCORES, read_quantiles
from gridrel.trees.events import Uncertain
from gridrel.trees.uncertainty.uncertain_inputs import REAL_MASS

KEPT_CELLS = 20_000_000


class Draws:
    """A component's random numbers follow from the seed and its name, so two designs share those of common parts."""

    def __init__(self, network: Network, count: int, seed: int) -> None:
        self.count, self._seed = count, seed
        names, given = (network._arrays.of_components(column).tolist() for column in ("name", "unavailability"))
        failing = {
            name: unavailability for name, unavailability in zip(names, given, strict=True) if unavailability > 0
        }
        self.failing = len(failing) + int((network._arrays.switches["unavailability"] > 0).sum())
        factors = {name: factor for (_, name), factor in network._component_cells(ERROR_FACTOR).items()}
        stored = network._component_cells(QUANTILES).items()
        self.from_trees = {name: np.array(read_quantiles(text)) for (_, name), text in stored if name in failing}
        self.lognormal = {
            name: Uncertain.about(failing[name], factor).distribution
            for name, factor in factors.items()
            if name in failing and name not in self.from_trees
        }
        if not (self.lognormal or self.from_trees):
            fix = (
                "Add the column error_factor to the case or to a --reliability table: "
                "3 means that the unavailability is within a factor of 3, nine times in ten"
            )
            raise InputError(Problem("No component that can fail has an error_factor", fix, network.name))
        self.warnings = []
        if idle := [name for name in factors if name not in failing]:
            self.warnings.append(f"The error_factor of what never fails has no effect: {some(idle)}.")
        masses = {name: mass for name, x in self.lognormal.items() if (mass := x.chance_above_one()) > REAL_MASS}
        if masses:
            self.warnings.append(
                f"The unavailability of {some(sorted(masses, key=masses.__getitem__, reverse=True))} has up to "
                f"{max(masses.values()):.2g} of its distribution above 1, which is taken as 1. Check the error_factor."
            )
        self.multiples = lru_cache(KEPT_CELLS // count)(self._multiples)

    def _multiples(self, name: str) -> Floats:
        """Of the given unavailability. The first is 1, for the nominal case, and the samples follow."""
        found = np.ones(self.count + 1)
        if name in self.lognormal or name in self.from_trees:
            key = int.from_bytes(name.encode(errors="surrogatepass"))
            scores = np.random.default_rng([key, self._seed]).standard_normal(self.count)
            if name in self.lognormal:
                _, sigma = self.lognormal[name].parameters
                found[1:] = np.exp(sigma * scores)
            else:
                found[1:] = _at_scores(self.from_trees[name], scores)
        return found


def _at_scores(quantiles: Floats, scores: Floats) -> Floats:
    """Between the stored quantiles, and beyond the last as its final unit of score runs, like a lognormal."""
    logs = np.log(np.maximum(quantiles, 1e-300))
    slope = min(logs[-1] - np.interp(QUANTILE_SCORES[-1] - 1, QUANTILE_SCORES, logs), 10)
    beyond = slope * np.maximum(scores - QUANTILE_SCORES[-1], 0)
    return np.asarray(np.exp(np.interp(scores, QUANTILE_SCORES, logs) + beyond))
