"""The stages of a restoration, with the loads that ratings keep out added to each."""

import math
from collections.abc import Callable, Iterator

from gridrel.studies.feeders.engine.ratings.shedding import Ratings
from gridrel.studies.feeders.engine.ratings.state import State
from gridrel.studies.feeders.engine.restoration.search import Isolation, Restoration
from gridrel.studies.feeders.engine.restoration.ties import Lost
from gridrel.studies.feeders.engine.spans import Span, merged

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

    def states(self, stages: Stages, isolation_at: IsolationAt, hours: float, lost: Lost) -> Iterator[State]:
        """One for each of the stages, of which the first begins at `hours`."""
        for end, out in stages:
            yield State.of(out, self.dark(isolation_at(hours)[0]), hours, lost)
            hours = end

    def rated(self, stages: Stages, isolation_at: IsolationAt, hours: float, lost: Lost) -> Stages:
        """A stage is divided wherever a further switch may bring shed loads back."""
        rated: Stages = []
        for end, out in stages:
            while not rated or hours < end:
                isolation, next_hours = isolation_at(hours)
                dark = self.dark(isolation)
                shed = self.ratings.shed(out, dark, hours, lost, rated[-1][1] if rated else None)
                if shed and out != dark:
                    next_hours = min(next_hours, self.ratings.next_switching_hours(dark, hours))
                hours = min(end, next_hours)
                rated.append((hours, merged(out + shed)))
        return rated

    def still_out(self, isolation: Isolation, out: list[Span], hours: float) -> tuple[list[Span], float]:
        """The zones out while a pair of outages is isolated, and when that may next change."""
        dark = self.dark(isolation)
        shed = self.ratings.shed(out, dark, hours, Lost(), self.out_without_ties(isolation, Lost()))
        return merged(out + shed), self.ratings.next_switching_hours(dark, hours) if shed and out != dark else math.inf
