"""Capacities and demands as integers, so that fractional megawatts add and compare safely."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from gridrel.base.kernels import Ints
from gridrel.ftgen.rules import Supply
from gridrel.networks.components import Generator, Outage
from gridrel.trees.threshold import ShortfallTable, shortfall_table
from gridrel.trees.tree import SLACK_ONE_IN

MAX_PLANT_LEVELS = 200_000
MAX_DEMAND_LEVELS = 4096


class Capacities:
    """The integer scale of one network under one supply rule."""

    def __init__(self, supply: Supply, largest_peak_mw: float) -> None:
        self._counts_units = supply is Supply.CONNECTED or largest_peak_mw == 0
        self._largest_mw = largest_peak_mw
        self._digits = 0 if self._counts_units else 17 - math.ceil(math.log10(largest_peak_mw))
        self.ceiling = self.of(math.inf)

    def of(self, capacity_mw: float) -> int:
        """A capacity. More than the largest load asks for makes no difference, so it is cut there."""
        if self._counts_units:
            return int(capacity_mw > 0)
        scaled = round(Decimal(repr(float(min(capacity_mw, self._largest_mw)))).scaleb(self._digits))
        return max(scaled, int(capacity_mw > 0))

    def demand(self, peak_mw: float) -> int:
        """The least capacity that serves a load. Even a load of 0 MW needs a unit."""
        scaled = self.of(peak_mw)
        return max(scaled - scaled // SLACK_ONE_IN, 1)

    def table(self, units: Sequence[Generator], max_levels: int = MAX_PLANT_LEVELS) -> ShortfallTable | None:
        data = [outage_figures(unit.outage) for unit in units]
        weights = [self.of(unit.capacity_mw) for unit in units]
        return shortfall_table(weights, [q for q, _ in data], [f for _, f in data], self.ceiling, max_levels)

    def levels(self, groups: Sequence[Sequence[Generator]]) -> Ints | None:
        """Every sum that some group of units can have, or None if there are too many.

        Demands between the same two sums pose the same problem.
        """
        found = [np.array([self.ceiling] + [self.of(g[0].capacity_mw) for g in groups if len(g) == 1])]
        for group in groups:
            if len(group) > 1:
                if (table := self.table(group, MAX_DEMAND_LEVELS)) is None:
                    return None
                found.append(table.levels)
        return np.unique(np.concatenate(found))


def outage_figures(outage: Outage | None, blank: float = 0.0) -> tuple[float, float]:
    """Unavailability and failures a year, with NaN for an unknown frequency. Without outage data both are `blank`."""
    if outage is None:
        return blank, blank
    frequency = outage.frequency_per_year
    return outage.unavailability, math.nan if frequency is None else frequency
