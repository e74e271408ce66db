"""The failure mode and effect table of a network, in a size close to linear in the network's."""

import math
from array import array
from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from gridrel.base.kernels import Floats, Ints
from gridrel.base.progress import progress
from gridrel.networks import Network
from gridrel.studies.feeders.engine.equipment import NONE, Equipment
from gridrel.studies.feeders.engine.failure_modes import FailureMode, ModeOutage, minimal, pair_modes, with_needed_units
from gridrel.studies.feeders.engine.faults import list_faults
from gridrel.studies.feeders.engine.impact import Impact, LoadRanges
from gridrel.studies.feeders.engine.mesh.loops import Loops
from gridrel.studies.feeders.engine.mesh.pairs import Pairs
from gridrel.studies.feeders.engine.outcomes import Consequences
from gridrel.studies.feeders.engine.protection import Protection
from gridrel.studies.feeders.engine.ratings.check import RatingsCheck, check_ratings, has_ratings
from gridrel.studies.feeders.engine.ratings.shedding import Ratings, with_units_apart
from gridrel.studies.feeders.engine.ratings.stages import RatedRestoration
from gridrel.studies.feeders.engine.ratings.state import State
from gridrel.studies.feeders.engine.restoration.best_plan import restoration_aims
from gridrel.studies.feeders.engine.restoration.search import Restoration
from gridrel.studies.feeders.engine.restoration.ties import Lost, Ties
from gridrel.studies.feeders.engine.spans import expand, sum_by
from gridrel.studies.feeders.engine.walk import walk
from gridrel.studies.feeders.engine.zones import Zones

SUSTAINED, CONTINUED, MOMENTARY = range(3)
MOST_ZONES_SEARCHED = 30_000
"""In all the searches for the best restoration together, which then take about half a minute."""
MOST_PAIRS_SEARCHED = 200
"""For those that need a tie, when ratings are only checked."""


class Effects:
    """Faults that act alike form a group. A group has outcomes, an outcome stages, and a stage ranges of loads.

    `first_outcome` and `first_stage` say where the items of each owner begin. Pairs of outages are in `pairs`.
    """

    def __init__(self, network: Network, switching_hours: float, momentary_hours: float, ratings: bool = False) -> None:
        self.network, self.equipment = network, Equipment(network, switching_hours)
        self.walk = walk(network, self.equipment)
        if ratings:
            self.walk = with_units_apart(self.walk)
        self.zones = Zones(self.equipment, self.walk, separate_loads=ratings)
        self.ties = Ties(self.walk, self.zones)
        self.faults = list_faults(self.walk, self.zones)
        self.rate_per_year = np.array([fault.rate_per_year for fault in self.faults])
        self.fault_hours = np.array([fault.hours for fault in self.faults])
        restoration = Restoration(self.zones, self.ties, Loops(self.zones, self.walk))
        self.protection = protection = Protection(restoration)
        self.ratings = Ratings(self.walk, self.zones) if ratings else None
        rated = RatedRestoration(self.ratings, restoration) if self.ratings and self._has_limits() else None
        consequences = Consequences(restoration, protection, momentary_hours, rated=rated)
        self._tabulate(consequences, momentary_hours, restoration.is_limited)
        if 0 < consequences.search_size <= MOST_ZONES_SEARCHED:
            consequences = Consequences(restoration, protection, momentary_hours, restoration_aims(self.zones), rated)
            self._tabulate(consequences, momentary_hours, restoration.is_limited)
        self.is_supplied = self.zones.of_load != NONE
        self.is_meshed = bool(self.zones.chords)
        self.pairs = Pairs(self.faults, restoration, protection, momentary_hours, rated) if self.is_meshed else None
        self.third_order_hours = self.pairs.third_order_hours() if self.pairs else np.zeros(len(self.is_supplied))
        self.standby_left_out = consequences.standby_left_out
        self._restoration, self._consequences = restoration, consequences

        fault, outcome = expand(self.first_outcome, self.group)
        pair, self._stage = expand(self.first_stage, outcome)
        self._fault, self._outcome = fault[pair], outcome[pair]
        self.unfollowed_per_year = float(self.rate_per_year[fault] @ self._left_out[outcome])
        """How often more devices stick than were followed."""
        rate = (self.rate_per_year[fault] * self.probability[outcome])[pair]
        self._yearly = Impact(*(rate * each for each in self.impact(self._fault, self._stage)))

    def _has_limits(self) -> bool:
        """Besides those of ties and of the sources behind them, which every restoration respects."""
        has_limited_units = any(
            source.is_shared and min(unit.capacity_mw for unit in source.units) < np.inf for source in self.walk.sources
        )
        return has_limited_units or has_ratings(self.equipment)

    def _tabulate(self, consequences: Consequences, momentary_hours: float, is_limited: bool) -> None:
        groups: dict[object, int] = {}
        group, first_outcome, first_stage, first_range = array("q"), array("q", [0]), array("q", [0]), array("q", [0])
        probability, left_out, unproven = array("d"), array("d"), set()
        self._stuck: list[tuple[int, ...]] = []
        self._unit_out = array("q")
        stages, ranges = array("d"), array("q")
        with progress("Tracing faults", len(self.faults)) as report:
            for number, fault in enumerate(self.faults):
                if not number % 1000:
                    report(number)
                # Over limited ties, the best plan depends on how long the fault lasts.
                length = fault.hours if is_limited or fault.lost else fault.hours > momentary_hours
                kind = fault.zones, fault.lost, fault.cause, length, fault.switch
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
                    left_out.append(outcome.left_out)
                    self._stuck.append(outcome.stuck)
                    self._unit_out.append(outcome.unit_out)
                    first_stage.append(len(stages) // 3)
                first_outcome.append(len(probability))
        self.group, self.first_outcome = _ints(group), _ints(first_outcome)
        self.is_unproven = np.isin(self.group, list(unproven))
        """The faults after which a better restoration may exist."""
        self.first_stage = _ints(first_stage)
        self.probability, self._left_out = np.array(probability), np.array(left_out)
        self._role, self._start_hours, self._end_hours = np.array(stages).reshape(-1, 3).T
        self.load_sets = LoadRanges(_ints(first_range), _ints(ranges), self.zones)
        """One for each stage."""

    @cached_property
    def ratings_check(self) -> RatingsCheck:
        """The overloads that a study without ratings passes over."""
        if self.ratings or not (self.is_meshed or self.ties.all) or not has_ratings(self.equipment):
            return RatingsCheck([], 0, 0)
        rated = RatedRestoration(Ratings(self.walk, self.zones), self._restoration)
        toward_ties = self._restoration.toward_ties
        return check_ratings(
            rated.ratings,
            self.faults,
            lambda fault: self._consequences.states(fault, rated),
            toward_ties,
            self._pair_transfers(rated),
        )

    def _pair_transfers(self, rated: RatedRestoration) -> Iterator[tuple[str, State]]:
        """The pairs of outages after which loads are fed over ties, the likeliest first."""
        if not (self.pairs and self.ties.all):
            return
        pairs, stages, seen = self.pairs, self.pairs.stages, set()
        for pair in np.argsort(-pairs.rate_per_year, kind="stable")[:MOST_PAIRS_SEARCHED].tolist():
            both = stages.firsts[pairs.first[pair]], stages.seconds[pairs.second[pair]]
            dead = both[0].isolated | both[1].isolated
            if dead in seen or any(dead == each.isolated for each in both):
                continue
            seen.add(dead)
            state = rated.state(dead, self._restoration.still_out(dead, math.inf, Lost()).out, math.inf, Lost())
            if state.transferred:
                faults = sorted(stages.faults[each.exposure][0].fault for each in both)
                yield " and ".join(self.faults[fault].name for fault in faults) + " together", state

    def impact(self, faults: Ints, stages: Ints) -> Impact:
        """What one occurrence of each fault does to a load in the range of its stage."""
        ends = self.fault_hours[faults]
        hours = np.minimum(ends, self._end_hours[stages]) - np.minimum(ends, self._start_hours[stages])
        roles = self._role[stages]
        return Impact((roles == SUSTAINED).astype(float), hours, (roles == MOMENTARY).astype(float))

    def by_load(self) -> Impact:
        """Each load's yearly figures, from single outages and pairs."""
        singles = Impact(*(self.load_sets.by_load(self._stage, yearly) for yearly in self._yearly))
        return Impact(*np.add(singles, self.pairs.by_load())) if self.pairs else singles

    def by_fault(self, weights: Floats) -> Impact:
        """Each fault's yearly figures on its own, summed over the loads by their weights."""
        weight = self.load_sets.weight_of_sets(weights)[self._stage]
        return Impact(*(sum_by(self._fault, yearly * weight, len(self.faults)) for yearly in self._yearly))

    def failure_modes(self, load: int) -> list[FailureMode]:
        """The minimal cut sets of the load in a row of the case. Their figures add up to the load's."""
        is_load = (np.arange(len(self.is_supplied)) == load).astype(np.float64)
        rows = np.flatnonzero(self.load_sets.weight_of_sets(is_load)[self._stage])
        faults, stages = self._fault[rows], self._stage[rows]
        repair_hours = self.fault_hours[faults]
        waits = (self._start_hours[stages] < repair_hours) & (repair_hours <= self._end_hours[stages])
        figures = zip(*(yearly[rows].tolist() for yearly in self._yearly), waits.tolist(), strict=True)
        modes = [
            FailureMode((ModeOutage(fault, self._stuck[outcome], self._unit_out[outcome]),), *each)
            for fault, outcome, each in zip(faults.tolist(), self._outcome[rows].tolist(), figures, strict=True)
        ]
        modes = with_needed_units(modes, self.unit_unavailability)
        return minimal([*modes, *(pair_modes(self.pairs, is_load) if self.pairs else ())])

    @cached_property
    def unit_unavailability(self) -> dict[int, float]:
        return {unit.part: unit.unavailability for source in self.walk.sources for unit in source.units}

    def zone_names(self, outage: ModeOutage) -> list[str]:
        """The buses, branches and switches that an outage takes out at first."""
        zones, fault = self.zones, self.faults[outage.fault]
        passed = {fault.switch, *outage.stuck} - {NONE}

        def is_passed(switch: int) -> bool:
            if switch < 0:
                return switch != NONE
            return switch in passed or (fault.is_active and not self.equipment.clears_faults[switch])

        dead, pending, switches = set(fault.zones), list(fault.zones), set(passed)
        while pending:
            zone = pending.pop()
            edges = [(zones.parent[zone], zones.switch[zone]), *zones.core_edges.get(zone, ())]
            for other, switch in (*edges, *((child, zones.switch[child]) for child in zones.children(zone))):
                if is_passed(switch):
                    switches.add(switch)
                    if other not in dead:
                        dead.add(other)
                        pending.append(other)
        parts = np.flatnonzero(np.isin(self._zone_of_part, list(dead))).tolist()
        switch_names = self.equipment.arrays.switches["name"]
        return [*(self.equipment.names[part] for part in parts), *(switch_names[x] for x in sorted(switches) if x >= 0)]

    @cached_property
    def _zone_of_part(self) -> Ints:
        return _ints(self.zones.of)


def _ints(values: object) -> Ints:
    return np.array(values, dtype=np.int64)
