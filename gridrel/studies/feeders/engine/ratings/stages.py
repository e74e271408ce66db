"""The stages of a restoration, with the loads that ratings keep out added to each."""

import math
from collections.abc import Callable, Iterator

from gridrel.studies.feeders.engine.ratings.shedding import Ratings
from gridrel.studies.feeders.engine.ratings.state import State
from gridrel.studies.feeders.engine.restoration.search import Isolation, Restoration
from gridrel.studies.feeders.engine.restoration.ties import Lost
from gridrel.studies.feeders.engine.spans import Span, holds, merged, without

Stages = list[tuple[float, list[Span]]]
"""When each ends, and the zones that are out in it."""
IsolationAt = Callable[[float], tuple[Isolation, float]]
"""What is dead at some time, and when that next changes."""


class RatedRestoration:
    def __init__(self, ratings: Ratings, restoration: Restoration) -> None:
        self.ratings, self._restoration = ratings, restoration

    def dark(self, isolation: Isolation) -> list[Span]:
        """The zones that reach no source without a tie."""
        if isinstance(isolation, tuple):
            return self._restoration.beyond(isolation)
        return self._restoration.loops.cut_off(isolation).dark

    def out_without_ties(self, isolation: Isolation, lost: Lost) -> list[Span]:
        dark = self.dark(isolation)
        return merged(self._restoration.beyond(isolation) + self.ratings.shed(dark, dark, 0.0, lost, None))

    def state(self, isolation: Isolation, out: list[Span], hours: float, lost: Lost) -> State:
        return State.of(out, self._parted(isolation, out) or self.dark(isolation), hours, lost)

    def _parted(self, isolation: Isolation, out: list[Span]) -> list[Span]:
        """The dark zones and those whose own units are too small, if the plan feeds the latter over a tie."""
        if isinstance(isolation, tuple):
            return []
        cut_off, grid = self._restoration.loops.cut_off(isolation), self.ratings.grid
        if not without(without(cut_off.out, cut_off.dark), out):
            return []
        buses = grid.equipment.arrays.loads["bus"][grid.loads_in(without(cut_off.unsupplied, out))]
        needs_own_units = any(holds(out, grid.zones.of[bus]) for bus in buses.tolist())
        return [] if needs_own_units else cut_off.unsupplied

    def _shed(
        self, isolation: Isolation, out: list[Span], hours: float, lost: Lost, may_shed: list[Span] | None
    ) -> list[Span]:
        """An area is parted from its own units where the ties serve all the loads that those do, and more."""
        shed = self.ratings.shed(out, self.dark(isolation), hours, lost, may_shed)
        if shed and (parted := self._parted(isolation, out)):
            shed_if_parted = self.ratings.shed(out, parted, hours, lost, may_shed)
            if not without(shed_if_parted, merged(out + shed)):
                return shed_if_parted
        return shed

    def states(self, stages: Stages, isolation_at: IsolationAt, hours: float, lost: Lost) -> Iterator[State]:
        """One for each of the stages, of which the first begins at `hours`."""
        for end, out in stages:
            yield self.state(isolation_at(hours)[0], out, hours, lost)
            hours = end

    def rated(self, stages: Stages, isolation_at: IsolationAt, hours: float, lost: Lost) -> Stages:
        """A stage is divided wherever a further switch may bring shed loads back."""
        rated: Stages = []
        for end, out in stages:
            while not rated or hours < end:
                isolation, next_hours = isolation_at(hours)
                dark = self.dark(isolation)
                shed = self._shed(isolation, out, hours, lost, rated[-1][1] if rated else None)
                if shed and out != dark:
                    next_hours = min(next_hours, self.ratings.next_switching_hours(dark, hours))
                hours = min(end, next_hours)
                rated.append((hours, merged(out + shed)))
        return rated

    def still_out(self, isolation: Isolation, out: list[Span], hours: float) -> tuple[list[Span], float]:
        """The zones out while a pair of outages is isolated, and when that may next change."""
        dark = self.dark(isolation)
        shed = self._shed(isolation, out, hours, Lost(), self.out_without_ties(isolation, Lost()))
        return merged(out + shed), self.ratings.next_switching_hours(dark, hours) if shed and out != dark else math.inf
