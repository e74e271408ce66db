"""What outages do to loads, and sets of loads as ranges over which such figures are summed."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats, Ints
from gridrel.studies.feeders.engine.spans import Span, add_over, sum_by
from gridrel.studies.feeders.engine.zones import Zones


class Impact(NamedTuple):
    interruptions: Floats
    hours: Floats
    momentary: Floats


class LoadRanges:
    """Set s has the ranges first[s] to first[s + 1] − 1. They count the loads in the order of their zones."""

    def __init__(self, first: Ints, zone_spans: Ints, zones: Zones) -> None:
        self.first = first
        self.start, self.end = np.array(zones.first_load, dtype=np.int64)[zone_spans.reshape(-1, 2).T]
        self._order = zones.load_order
        self.place = np.argsort(self._order)
        """Where each load of the network is in that order."""
        self._count = len(first) - 1
        self._set = np.repeat(np.arange(self._count), np.diff(first))

    @classmethod
    def of_zones(cls, sets: Sequence[Sequence[Span]], zones: Zones) -> "LoadRanges":
        return cls(np.cumsum([0, *map(len, sets)]), np.fromiter(chain(*chain(*sets)), np.int64), zones)

    def by_load(self, sets: Ints, amounts: Floats) -> Floats:
        """For each load, the sum of the amounts whose set holds it."""
        of_range = sum_by(sets, amounts, self._count)[self._set]
        return add_over(self.start, self.end, of_range, len(self.place))[self.place]

    def weight_of_sets(self, weights: Floats) -> Floats:
        """For each set, the sum of its loads' weights. An unknown weight spoils them all."""
        before = np.concatenate([[0], np.cumsum(weights[self._order])])
        in_range = before[self.end] - before[self.start]
        if np.isnan(before[-1]):
            in_range = np.full(len(in_range), math.nan)
        return sum_by(self._set, in_range, self._count)
