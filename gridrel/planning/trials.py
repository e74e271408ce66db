"""Study many variants of a network under one progress bar, until done or stopped."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from gridrel.base.errors import InputError
from gridrel.base.parallel import CTRL_C
from gridrel.base.progress import progress
from gridrel.base.words import counted
from gridrel.networks import Network
from gridrel.studies.results import LoadPointResult

StudyFunction = Callable[[Network], LoadPointResult]


class SearchStoppedError(Exception):
    """No further variant is to be studied."""


class Trials:
    """The runs of one study in a comparison or a search. They share a time limit, and one Ctrl-C ends them all."""

    def __init__(self, study: StudyFunction, time_limit_s: float = math.inf) -> None:
        self._study, self._time_limit_s = study, time_limit_s
        self._deadline = time.monotonic() + time_limit_s
        self.stopped_by: str | None = None

    def first(self, network: Network) -> LoadPointResult:
        """Study one network whatever the time, as the base case must be."""
        result = self._study(network)
        if getattr(result, "stopped_by", None) == CTRL_C:
            self.stopped_by = CTRL_C
        return result

    def left_out(self, count: int, noun: str) -> tuple[str, ...]:
        """The note on how many were not reached, if any."""
        return (f"Stopped by {self.stopped_by}, with {counted(count, noun)} not studied.",) if count else ()

    def all(self, networks: Iterable[Network], count: int, description: str) -> list[LoadPointResult]:
        """The results, in order, of as many networks as were reached."""
        results: list[LoadPointResult] = []
        with self.series(count, description) as study:
            results.extend(map(study, networks))
        return results

    @contextmanager
    def series(self, count: int, description: str) -> Iterator[StudyFunction]:
        """Yield a study that shows progress. The block is left early on Ctrl-C or at the time limit."""
        done = 0

        def study(network: Network) -> LoadPointResult:
            nonlocal done
            if time.monotonic() > self._deadline:
                self.stopped_by = self.stopped_by or f"the time limit of {self._time_limit_s:g} s"
            if self.stopped_by:
                raise SearchStoppedError
            try:
                result = self.first(network)
            except InputError as error:
                raise InputError(*(replace(each, file=each.file or network.name) for each in error.problems)) from None
            done += 1
            report(done)
            return result

        with progress(description, count) as report:
            try:
                yield study
            except SearchStoppedError:
                pass
            except KeyboardInterrupt:
                self.stopped_by = CTRL_C
