"""The failure mode and effect table of a radial network, in a size close to linear in the network's."""

import math
from array import array
from itertools import chain
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats, Ints
from gridrel.base.progress import progress
from gridrel.networks import Network
from gridrel.studies.feeders.engine.equipment import Equipment
from gridrel.studies.feeders.engine.faults import list_faults
from gridrel.studies.feeders.engine.outcomes import Consequences
from gridrel.studies.feeders.engine.restoration.best_plan import restoration_aims
from gridrel.studies.feeders.engine.restoration.search import Restoration
from gridrel.studies.feeders.engine.restoration.ties import Ties
from gridrel.studies.feeders.engine.spans import add_over, expand, sum_by
from gridrel.studies.feeders.engine.walk import walk
from gridrel.studies.feeders.engine.zones import Zones

SUSTAINED, CONTINUED, MOMENTARY = range(3)
MOST_ZONES_SEARCHED = 30_000
"""In all the searches for the best restoration together, which then take about half a minute."""


class Impact(NamedTuple):
    interruptions: Floats
    hours: Floats
    momentary: Floats


class Effects:
    """Faults that act alike form a group. A group has outcomes, an outcome stages, and a stage ranges of loads.

    `first_outcome`, `first_stage` and `first_range` say where the items of each owner begin.
    """

    def __init__(self, network: Network, switching_hours: float, momentary_hours: float) -> None:
        self.network, self.equipment = network, Equipment(network, switching_hours)
        self.walk = walk(network, self.equipment)
        self.zones = Zones(self.equipment, self.walk)
        self.ties = Ties(self.walk, self.zones)
        self.faults = list_faults(self.walk, self.zones)
        self.rate_per_year = np.array([fault.rate_per_year for fault in self.faults])
        self.fault_hours = np.array([fault.hours for fault in self.faults])
        self.place = np.argsort(self.zones.load_order)
        """Where each load of the network is in the order that ranges count."""
        self.is_supplied = self.place < self.zones.first_load[-1]
        restoration = Restoration(self.zones, self.ties)
        consequences = Consequences(restoration, momentary_hours)
        self._tabulate(consequences, momentary_hours, restoration.is_limited)
        if 0 < consequences.search_size <= MOST_ZONES_SEARCHED:
            consequences = Consequences(restoration, momentary_hours, restoration_aims(self.zones))
            self._tabulate(consequences, momentary_hours, restoration.is_limited)
        self.standby_left_out = consequences.standby_left_out

        fault, outcome = expand(self.first_outcome, self.group)
        pair, self._stage = expand(self.first_stage, outcome)
        self._fault = fault[pair]
        rate = (self.rate_per_year[fault] * self.probability[outcome])[pair]
        self._yearly = Impact(*(rate * each for each in self.impact(self._fault, self._stage)))
        self._range_stage = np.repeat(np.arange(len(self._role)), np.diff(self.first_range))

    def _tabulate(self, consequences: Consequences, momentary_hours: float, is_limited: bool) -> None:
        groups: dict[object, int] = {}
        group, first_outcome, first_stage, first_range = array("q"), array("q", [0]), array("q", [0]), array("q", [0])
        probability, unproven = array("d"), set()
        stages, ranges = array("d"), array("q")
        with progress("Tracing faults", len(self.faults)) as report:
            for number, fault in enumerate(self.faults):
                if not number % 1000:
                    report(number)
                # Over limited ties, the best plan depends on how long the fault lasts.
                length = fault.hours if is_limited or fault.lost else fault.hours > momentary_hours
                kind = fault.zones, fault.lost, fault.cause, length
                group.append(groups.setdefault(kind, len(groups)))
                if group[-1] < len(first_outcome) - 1:
                    continue
                for outcome in consequences.of(fault):
                    role, start = SUSTAINED, 0.0
                    for end, spans in outcome.stages:
                        stages.extend((role, start, end))
                        ranges.extend(chain(*spans))
                        first_range.append(len(ranges) // 2)
                        role, start = CONTINUED, end
                    if outcome.momentary:
                        stages.extend((MOMENTARY, 0.0, 0.0))
                        ranges.extend(chain(*outcome.momentary))
                        first_range.append(len(ranges) // 2)
                    if not outcome.is_proven:
                        unproven.add(group[-1])
                    probability.append(outcome.probability)
                    first_stage.append(len(stages) // 3)
                first_outcome.append(len(probability))
        self.group, self.first_outcome = _ints(group), _ints(first_outcome)
        self.is_unproven = np.isin(self.group, list(unproven))
        """The faults after which a better restoration may exist."""
        self.first_stage, self.first_range = _ints(first_stage), _ints(first_range)
        self.probability = np.array(probability)
        self._role, self._start_hours, self._end_hours = np.array(stages).reshape(-1, 3).T
        self.range_start, self.range_end = _ints(self.zones.first_load)[_ints(ranges).reshape(-1, 2).T]

    def impact(self, faults: Ints, stages: Ints) -> Impact:
        """What one occurrence of each fault does to a load in the range of its stage."""
        ends = self.fault_hours[faults]
        hours = np.minimum(ends, self._end_hours[stages]) - np.minimum(ends, self._start_hours[stages])
        roles = self._role[stages]
        return Impact((roles == SUSTAINED).astype(float), hours, (roles == MOMENTARY).astype(float))

    def by_load(self) -> Impact:
        """Each load's yearly figures."""

        def spread(yearly: Floats) -> Floats:
            amounts = sum_by(self._stage, yearly, len(self._role))[self._range_stage]
            return add_over(self.range_start, self.range_end, amounts, len(self.place))[self.place]

        return Impact(*map(spread, self._yearly))

    def by_fault(self, weights: Floats) -> Impact:
        """Each fault's yearly figures, summed over the loads by their weights. An unknown weight spoils them all."""
        before = np.concatenate([[0], np.cumsum(weights[self.zones.load_order])])
        in_range = before[self.range_end] - before[self.range_start]
        if np.isnan(before[-1]):
            in_range = np.full(len(in_range), math.nan)
        weight = sum_by(self._range_stage, in_range, len(self._role))[self._stage]
        return Impact(*(sum_by(self._fault, yearly * weight, len(self.faults)) for yearly in self._yearly))


def _ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)
