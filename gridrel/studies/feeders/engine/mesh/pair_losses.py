"""Who is out after each pair of outages, and what brings them back.

Many pairs lose the same zones. So sets of zones are numbered, and each operation on them is done once.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.studies.feeders.engine.mesh.loops import DeadZones
from gridrel.studies.feeders.engine.mesh.stages import NOTHING, Stages
from gridrel.studies.feeders.engine.ratings.stages import RatedRestoration
from gridrel.studies.feeders.engine.restoration.search import Restoration
from gridrel.studies.feeders.engine.restoration.standby import standby_states
from gridrel.studies.feeders.engine.restoration.ties import Lost
from gridrel.studies.feeders.engine.spans import Span, without

EMPTY = 0


class ZoneSets:
    """Distinct sets of zones, by number."""

    def __init__(self) -> None:
        self.spans: list[Sequence[Span]] = [()]
        self._number_of: dict[tuple[Span, ...], int] = {(): EMPTY}

    def number(self, spans: Iterable[Span]) -> int:
        key = tuple(spans)
        if key not in self._number_of:
            self._number_of[key] = len(self.spans)
            self.spans.append(key)
        return self._number_of[key]

    def without(self, sets: Ints, holes: Ints) -> Ints:
        """Each set without its hole."""
        left, rows = sets.copy(), np.flatnonzero((sets != EMPTY) & (holes != EMPTY))
        count = len(self.spans)
        position, cases = pd.factorize(sets[rows] * count + holes[rows])
        found = [self.number(without(self.spans[case // count], self.spans[case % count])) for case in cases.tolist()]
        left[rows] = np.array(found, dtype=np.int64)[position]
        return left


class PairLosses(NamedTuple):
    """One entry for each way in which a pair leaves some zones out."""

    pair: Ints
    zone_set: Ints
    back_after_hours: Floats
    """The least switching time that they need, or infinity if they wait for the first repair."""
    is_new: Flags
    """False where the second outage alone would interrupt them too, so that the pair only prolongs it."""


class LossFinder:
    """A pair counts for the loads that are served during the first outage, beyond what the second does alone."""

    def __init__(
        self, stages: Stages, sets: ZoneSets, restoration: Restoration, rated: RatedRestoration | None
    ) -> None:
        self._stages, self._sets, self._restoration, self._rated = stages, sets, restoration, rated
        self._units_out: dict[Lost, int] = {NOTHING: 0}
        """The states of the standby units, by number."""

    def with_standby_states(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """A row for each state of the standby units that a pair calls on, with its `chance` and its `units_out`."""
        routes = self._restoration.routes
        if all(tie.standby is None for tie in routes.all):
            return pairs.assign(chance=1.0, units_out=0)
        rows = []
        for row, (first, second, lost) in enumerate(pairs[["first", "second", "when_isolated"]].to_numpy().tolist()):
            called_on: set[int] = set()
            dead = self._stages.firsts[first].isolated | self._stages.seconds[second].isolated
            for hours in (self._stages.seconds[second].hours, math.inf) if lost != EMPTY else ():
                called_on |= self._restoration.still_out(dead, hours, NOTHING).standby
            for units, chance in standby_states([routes.sources[each] for each in sorted(called_on)], NOTHING)[0]:
                rows.append((row, chance, self._units_out.setdefault(units, len(self._units_out))))
        states = pd.DataFrame(rows, columns=["row", "chance", "units_out"]).astype({"row": int, "chance": float})
        return pairs.iloc[states["row"]].reset_index(drop=True).join(states[["chance", "units_out"]])

    def losses(self, pairs: pd.DataFrame) -> PairLosses:
        """`pairs` has the stages `first` and `second`, and the sets lost `at_once` and `when_isolated`."""
        columns = zip(*self._each_kind(pairs), strict=True)
        pair, zone_set, back_after_hours, is_new = map(np.concatenate, columns)
        order = np.argsort(pair, kind="stable")
        return PairLosses(pair[order], zone_set[order], back_after_hours[order], is_new[order])

    def _each_kind(self, pairs: pd.DataFrame) -> Iterator[PairLosses]:
        stages, minus = self._stages, self._sets.without
        first, second = pairs["first"].to_numpy(), pairs["second"].to_numpy()
        out_in_first = self._out(first, lambda number: stages.firsts[number].dead)
        out_in_second = self._out(second, lambda number: stages.seconds[number].dead)
        sustained_in_second = self._out(second, lambda number: stages.seconds[number].sustained)
        out_until_repair = self._out(second, lambda number: stages.seconds[number].isolated)

        def of_kind(zone_sets: Ints, hours: Floats, is_new: bool = True) -> PairLosses:
            rows = np.flatnonzero(zone_sets != EMPTY)
            return PairLosses(rows, zone_sets[rows], hours[rows], np.full(len(rows), is_new))

        waiting = minus(minus(pairs["when_isolated"].to_numpy(), out_in_first), out_until_repair)
        interrupted = minus(minus(pairs["at_once"].to_numpy(), out_in_first), out_in_second)
        yield of_kind(minus(interrupted, waiting), np.zeros(len(pairs)))

        hours = np.array([stage.hours for stage in stages.seconds], dtype=float)[second]
        while self._restoration.routes.all and (is_open := (waiting != EMPTY) & (hours < math.inf)).any():
            still_out, next_hours = waiting.copy(), hours.copy()
            still_out[is_open], next_hours[is_open] = self._after_ties(pairs[is_open], hours[is_open])
            restored = minus(waiting, still_out)
            yield of_kind(minus(restored, sustained_in_second), hours)
            waiting, hours = minus(waiting, restored), next_hours

        until_repair, newly_out = np.full(len(pairs), math.inf), minus(waiting, sustained_in_second)
        yield of_kind(newly_out, until_repair)
        yield of_kind(minus(waiting, newly_out), until_repair, is_new=False)

    def _out(self, stages: Ints, dead_of: Callable[[int], DeadZones]) -> Ints:
        """For each stage, the zones that are not served without a tie."""
        position, distinct = pd.factorize(stages)
        found = []
        for dead in map(dead_of, distinct.tolist()):
            out = self._rated.out_without_ties(dead, NOTHING) if self._rated else self._restoration.beyond(dead)
            found.append(self._sets.number(out))
        return np.array(found, dtype=np.int64)[position]

    def _after_ties(self, pairs: pd.DataFrame, hours: Floats) -> tuple[list[int], list[float]]:
        """What is still out with both outages isolated and the ties closed that can be, and when that may change."""
        known: dict[tuple[DeadZones, DeadZones, float, int], tuple[int, float]] = {}
        found = []
        units_out = list(self._units_out)
        columns = (pairs[column].tolist() for column in ("first", "second", "units_out"))
        for one, other, state, time in zip(*columns, hours.tolist(), strict=True):
            key = self._stages.firsts[one].isolated, self._stages.seconds[other].isolated, time, state
            if key not in known:
                dead = key[0] | key[1]
                out, next_hours, *_ = self._restoration.still_out(dead, time, units_out[state])
                if self._rated:
                    out, rated_hours = self._rated.still_out(dead, out, time)
                    next_hours = min(next_hours, rated_hours)
                known[key] = self._sets.number(out), next_hours
            found.append(known[key])
        return [number for number, _ in found], [next_hours for _, next_hours in found]
