"""Pairs of outages in the loops: a second, forced outage begins while a first one lasts (Billinton and Allan, 1996)."""

import math
from collections.abc import Hashable, Iterable
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd

from gridrel.base.kernels import Floats, Ints
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.feeders.engine.faults import Fault
from gridrel.studies.feeders.engine.impact import Impact, LoadRanges
from gridrel.studies.feeders.engine.mesh.loops import DeadZones, node_sets
from gridrel.studies.feeders.engine.mesh.pair_losses import EMPTY, LossFinder, ZoneSets
from gridrel.studies.feeders.engine.mesh.pair_search import Footprints, find_pairs
from gridrel.studies.feeders.engine.mesh.stages import OutageStage, Stages
from gridrel.studies.feeders.engine.mesh.third_order import third_order_bounds
from gridrel.studies.feeders.engine.protection import Protection
from gridrel.studies.feeders.engine.ratings.pairs import OverloadingPairs
from gridrel.studies.feeders.engine.ratings.stages import RatedRestoration
from gridrel.studies.feeders.engine.restoration.search import Restoration
from gridrel.studies.feeders.engine.spans import merged, sum_by

THIRD_ORDER_SAMPLES = 60_000
"""For all demands together."""
LEAST_SAMPLES, MOST_SAMPLES = 100, 2000

Key = TypeVar("Key", bound=Hashable)


class Pairs:
    """A pair is a stage of a first outage with a second outage. It has losses, and each loss a set of loads.

    `first`, `second` and `rate_per_year` are by pair. `pair`, `each` and `load_set` are by loss.
    """

    def __init__(
        self,
        faults: list[Fault],
        restoration: Restoration,
        protection: Protection,
        momentary_hours: float,
        rated: RatedRestoration | None = None,
    ) -> None:
        self._zones, self._loops = restoration.zones, restoration.loops
        self.stages = stages = Stages(faults, self._zones, protection, momentary_hours)
        self._sets = ZoneSets()
        self.overloading = OverloadingPairs(rated.ratings, stages, self._loops) if rated else None
        finder = LossFinder(stages, self._sets, restoration, rated)
        table = finder.with_standby_states(self._find())
        self.first, self.second = table["first"].to_numpy(), table["second"].to_numpy()
        first_rate, stage_hours, first_repair = self._figures(stages.firsts)[:, self.first]
        second_rate, switching_hours, second_repair = self._figures(stages.seconds)[:, self.second]
        self.rate_per_year = first_rate * stage_hours / HOURS_PER_YEAR * second_rate * table["chance"].to_numpy()

        self.pair, self.load_set, back_after_hours, is_new = finder.losses(table)
        self.load_sets = LoadRanges.of_zones(self._sets.spans, self._zones)
        self.waits_for_repair = back_after_hours == math.inf
        # The loss ends with whichever comes first: the end of the first outage, or the second's switching or repair.
        one = np.where(self.waits_for_repair, first_repair[self.pair], stage_hours[self.pair])
        other = np.minimum(second_repair[self.pair], np.maximum(switching_hours[self.pair], back_after_hours))
        with np.errstate(divide="ignore"):
            hours = 1 / (1 / one + 1 / other)
        is_sustained = np.minimum(one, other) > momentary_hours
        hours = np.where(is_new, hours, np.maximum(hours - switching_hours[self.pair], 0))
        self.each = Impact(
            (is_sustained & is_new).astype(float),
            np.where(is_sustained, hours, 0.0),
            (~is_sustained & is_new).astype(float),
        )
        """What one occurrence of the pair does to each load of the loss."""
        self._yearly = Impact(*(self.rate_per_year[self.pair] * each for each in self.each))

    def by_load(self) -> Impact:
        return Impact(*(self.load_sets.by_load(self.load_set, yearly) for yearly in self._yearly))

    def by_loss(self, weights: Floats) -> Impact:
        """Each loss's yearly figures, summed over the loads by their weights."""
        weight = self.load_sets.weight_of_sets(weights)[self.load_set]
        return Impact(*(yearly * weight for yearly in self._yearly))

    def by_pair(self, weights: Floats) -> pd.DataFrame:
        """The same for each two faults, by their numbers in `first` and `second`."""
        stages, impact = self.stages, self.by_loss(weights)
        table = pd.DataFrame(impact._asdict()).assign(
            one=np.array([stage.exposure for stage in stages.firsts], dtype=np.int64)[self.first[self.pair]],
            other=np.array([stage.exposure for stage in stages.seconds], dtype=np.int64)[self.second[self.pair]],
        )
        table = table[impact.hours + impact.momentary != 0].groupby(["one", "other"], as_index=False).sum(min_count=1)
        members = [
            (number, each.fault, each.rate_per_year / stages.rate_per_year[number])
            for number, faults in enumerate(stages.faults)
            for each in faults
        ]
        for exposure, fault in (("one", "first"), ("other", "second")):
            table = table.merge(pd.DataFrame(members, columns=[exposure, fault, "share"]), on=exposure)
            table[list(Impact._fields)] = table[list(Impact._fields)].mul(table.pop("share"), axis=0)
        return pd.DataFrame(table.groupby(["first", "second"], as_index=False)[list(Impact._fields)].sum(min_count=1))

    def third_order_hours(self) -> Floats:
        """For each load, the most hours a year that three or more outages at once could add. No tie is counted."""
        loops, firsts = self._loops, self.stages.firsts
        number, footprints = _numbered(stage.dead for stage in firsts)
        rate_per_year, hours, _ = self._figures(firsts)
        unavailability = sum_by(number, rate_per_year * hours / HOURS_PER_YEAR, len(footprints))
        samples = min(max(THIRD_ORDER_SAMPLES // max(len(loops.demand_spans), 1), LEAST_SAMPLES), MOST_SAMPLES)
        bounds = third_order_bounds(loops.graph, loops.state, self._packed(footprints), unavailability, samples)
        demands = LoadRanges.of_zones(loops.demand_spans, self._zones)
        return np.minimum(demands.by_load(np.arange(len(bounds)), bounds), 1.0) * HOURS_PER_YEAR

    def _figures(self, stages: list[OutageStage]) -> Floats:
        """Rows for the stages' rates, hours and repair times."""
        rates = self.stages.rate_per_year
        figures = [(rates[each.exposure] * each.probability, each.hours, each.repair_hours) for each in stages]
        return np.array(figures, dtype=float).reshape(-1, 3).T

    def _find(self) -> pd.DataFrame:
        """The pairs that matter, with the set of zones lost `at_once` and `when_isolated`."""
        firsts, seconds = self.stages.firsts, self.stages.seconds
        at_once = self._losing([stage.dead for stage in firsts], [stage.dead for stage in seconds])
        isolated = self._losing([stage.isolated for stage in firsts], [stage.isolated for stage in seconds])
        if self.overloading and self.overloading.shed:
            isolated = self._with_overloads(isolated, self.overloading)
        table = at_once.rename(columns={"lost": "at_once"}).merge(
            isolated.rename(columns={"lost": "when_isolated"}), how="outer", on=["first", "second"]
        )
        return table.fillna(EMPTY).astype(np.int64)

    def _with_overloads(self, isolated: pd.DataFrame, overloading: OverloadingPairs) -> pd.DataFrame:
        """Where a pair overloads what is left, its set becomes all that is cut off or shed."""
        rows = []
        for (one, other), shed in overloading.shed.items():
            firsts, seconds = overloading.first_stages[one], overloading.second_stages[other]
            lost = self._sets.number(merged(self._loops.cut_off(one | other).out + shed))
            rows += [(first, second, lost) for first in firsts for second in seconds]
        added = pd.DataFrame(rows, columns=["first", "second", "lost"], dtype=np.int64)
        return pd.concat([added, isolated]).drop_duplicates(["first", "second"])

    def _losing(self, firsts: list[DeadZones], seconds: list[DeadZones]) -> pd.DataFrame:
        loops = self._loops
        (first_number, first_kinds), (second_number, second_kinds) = _numbered(firsts), _numbered(seconds)
        keys = np.random.default_rng(0).integers(-(2**63), 2**63, len(loops.demand_spans))
        rows, sets = find_pairs(loops.graph, loops.state, self._packed(first_kinds), self._packed(second_kinds), keys)
        table = pd.DataFrame(rows.reshape(-1, 3), columns=["one", "other", "lost"])
        demands, bounds = sets.members.tolist(), sets.first.tolist()
        numbers = [self._sets.number(loops.spans_of(demands[start:end])) for start, end in pairwise(bounds)]
        table["lost"] = np.array(numbers, dtype=np.int64)[table["lost"].to_numpy()]
        table = table.merge(pd.DataFrame({"one": first_number, "first": np.arange(len(firsts))}), on="one")
        table = table.merge(pd.DataFrame({"other": second_number, "second": np.arange(len(seconds))}), on="other")
        return table[["first", "second", "lost"]]

    def _packed(self, footprints: list[DeadZones]) -> Footprints:
        loops = self._loops
        nodes = list(map(loops.nodes, footprints))
        at_node: list[list[int]] = [[] for _ in loops.graph.distance]
        for number, held in enumerate(nodes):
            for node in held:
                at_node[node].append(number)
        lost = [loops.cut_off(dead).demands for dead in footprints]
        return Footprints(node_sets(nodes), node_sets(lost), node_sets(at_node))


def _numbered(keys: Iterable[Key]) -> tuple[Ints, list[Key]]:
    """The number of each key, and the distinct keys."""
    distinct: dict[Key, int] = {}
    return np.array([distinct.setdefault(key, len(distinct)) for key in keys], dtype=np.int64), list(distinct)
