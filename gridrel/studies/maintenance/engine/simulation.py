"""Independent replications on SimPy, lengthened together until the figures are precise enough.

What an event does in a state is worked out once and kept, so that most events only start and stop clocks.
"""

import math
import time
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import simpy

from gridrel.base.progress import progress
from gridrel.stats.intervals import ratio_interval
from gridrel.studies.maintenance.engine.events import outcomes
from gridrel.studies.maintenance.engine.model import MaintenanceModel
from gridrel.studies.maintenance.engine.rules import DOWN, FAILURES, HOURS, SystemRules
from gridrel.studies.maintenance.engine.state import Clock, Measure, State
from gridrel.studies.maintenance.engine.times import Draw

REPLICATIONS = 30
CONFIDENCE = 0.95
FEWEST_FAILURES = 200
"""With fewer, a narrow interval may be luck."""
_GROWTH = 1.4
_MOST_KEPT_STATES = 30_000
_LONGEST_HOURS = 1e13
Totals = dict[Measure, float]


class Sample(NamedTuple):
    replications: list[Totals]
    """What each gathered after its warm-up."""
    warm_up_hours: float
    warmed_up: bool
    converged: bool
    events: int

    def total(self, measure: Measure) -> float:
        return math.fsum(each.get(measure, 0.0) for each in self.replications)

    def ratio(self, above: Measure, below: Measure) -> tuple[float, float]:
        """The ratio of two totals, and half the width of its confidence interval."""
        tops, bottoms = (np.array([each.get(key, 0.0) for each in self.replications]) for key in (above, below))
        return ratio_interval(tops, bottoms, CONFIDENCE)


class _OutOfTimeError(Exception):
    pass


@dataclass(eq=False, slots=True)
class _Node:
    state: State
    speeds: dict[int, float]
    levels: Totals
    down: bool
    moves: dict[int, tuple[list[float], list["_Move"]]] = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class _Move:
    target: _Node
    stopped: list[int]
    started: list[tuple[int, float]]
    rescaled: list[tuple[int, float, float]]
    """Clocks that go on at another speed, with the old and the new."""
    counts: list[Measure]


class _StateCache:
    """The states and moves met so far, and the random numbers, for all replications."""

    def __init__(self, rules: SystemRules, seed: int, deadline: float) -> None:
        self.rules, self.deadline, self.events = rules, deadline, 0
        self.random = np.random.default_rng(seed)
        self.uniforms = self._stream(lambda rng, count: rng.random(count))
        self.clocks: list[Clock] = []
        self.draws: list[Iterator[float]] = []
        self._numbers: dict[Clock, int] = {}
        self._nodes: dict[State, _Node] = {}

    def _stream(self, draw: Draw) -> Iterator[float]:
        while True:
            yield from draw(self.random, 256).tolist()

    def _number(self, clock: Clock) -> int:
        if clock not in self._numbers:
            self._numbers[clock] = len(self.clocks)
            self.clocks.append(clock)
            self.draws.append(self._stream(self.rules.time(clock).draw))
        return self._numbers[clock]

    def node(self, state: State) -> _Node:
        if (node := self._nodes.get(state)) is None:
            if len(self._nodes) > _MOST_KEPT_STATES:
                for old in self._nodes.values():
                    old.moves.clear()
                self._nodes.clear()
            speeds = {self._number(clock): speed for clock, speed in self.rules.clocks(state).items()}
            levels = self.rules.levels(state)
            node = self._nodes[state] = _Node(state, speeds, levels, DOWN in levels)
        return node

    def moves(self, node: _Node, clock: int) -> tuple[list[float], list[_Move]]:
        found, moves = outcomes(self.rules, node.state, self.clocks[clock]), []
        for outcome in found:
            target = self.node(outcome.state)
            restarted = {self._numbers.get(each) for each in outcome.restarted}
            kept = {each for each in node.speeds if each in target.speeds and each not in restarted}
            stopped = [each for each in node.speeds if each not in kept and each != clock]
            started = [(each, speed) for each, speed in target.speeds.items() if each not in kept]
            rescaled = [
                (c, old, target.speeds[c]) for c, old in node.speeds.items() if c in kept and old != target.speeds[c]
            ]
            moves.append(_Move(target, stopped, started, rescaled, outcome.counts))
        node.moves[clock] = (list(accumulate(outcome.probability for outcome in found))[:-1], moves)
        return node.moves[clock]


class _Replication:
    def __init__(self, cache: _StateCache) -> None:
        self.cache, self.environment = cache, simpy.Environment()
        self.node = cache.node(cache.rules.start)
        self.since, self.was_down, self.failures = 0.0, self.node.down, 0
        self.timeouts: dict[int, simpy.Timeout | None] = {}
        self.readings: dict[int, float] = {}
        """When a running clock runs out, or what a stopped one has left."""
        self.hours: defaultdict[_Node, float] = defaultdict(float)
        self.taken: defaultdict[_Move, int] = defaultdict(int)
        self.totals: defaultdict[Measure, float] = defaultdict(float)
        self.stages: list[Totals] = []
        for clock, speed in self.node.speeds.items():
            process = cache.rules.model.processes.get(cache.clocks[clock].process)
            first = process.first if process else None
            self._start_clock(
                clock, float(first.draw(cache.random, 1)[0]) if first else next(cache.draws[clock]), speed
            )

    def run(self, until: float) -> None:
        self.environment.run(until)
        self._accrue(until)
        self._gather()
        self.stages.append(dict(self.totals) | {FAILURES: self.failures})
        self.totals.clear()
        self.failures = 0

    def after(self, stages: int) -> Totals:
        totals: Counter[Measure] = Counter()
        for stage in self.stages[stages:]:
            totals.update(stage)
        return dict(totals)

    def _gather(self) -> None:
        for node, hours in self.hours.items():
            for measure, level in node.levels.items():
                self.totals[measure] += hours * level
        for move, count in self.taken.items():
            for measure in move.counts:
                self.totals[measure] += count
        self.hours.clear()
        self.taken.clear()

    def _start_clock(self, clock: int, hours: float, speed: float) -> None:
        if speed:
            timeout: Any = simpy.Timeout(self.environment, hours / speed, clock)
            timeout.callbacks.append(self._clock_expired)
            self.timeouts[clock], self.readings[clock] = timeout, self.since + hours / speed
        else:
            self.timeouts[clock], self.readings[clock] = None, hours

    def _accrue(self, now: float) -> None:
        # A state between two events of one instant, give or take rounding, is neither a failure nor a recovery.
        if (hours := now - self.since) > now * 1e-15:
            node = self.node
            self.hours[node] += hours
            if node.down is not self.was_down:
                self.was_down = node.down
                self.failures += node.down
        self.since = now

    def _clock_expired(self, timeout: Any) -> None:
        clock, cache = timeout.value, self.cache
        if self.timeouts[clock] is not timeout:
            return  # SimPy cannot withdraw a timeout, so one that was stopped is ignored
        self._accrue(self.environment.now)
        limits, moves = self.node.moves.get(clock) or cache.moves(self.node, clock)
        move = moves[bisect(limits, next(cache.uniforms))] if limits else moves[0]
        self.node = move.target
        self.taken[move] += 1
        for each in move.stopped:
            self.timeouts[each] = None
        for each, old, new in move.rescaled:
            hours_left = max(self.readings[each] - self.since, 0.0) * old if old else self.readings[each]
            self._start_clock(each, hours_left, new)
        for each, speed in move.started:
            self._start_clock(each, next(cache.draws[each]), speed)
        cache.events += 1
        if cache.events % 256 == 0:
            if time.monotonic() > cache.deadline:
                raise _OutOfTimeError
            if len(self.hours) > _MOST_KEPT_STATES:
                self._gather()


def memory_hours(model: MaintenanceModel) -> float:
    """About how long the system remembers that it started new. A plain exponential life remembers nothing."""
    spans = [math.fsum(activity.time.mean_hours for activity in model.activities.values())]
    for component in model.components:
        has_memory = len(component.states) - len(component.down) > 1
        lives = [
            change.time.mean_hours
            for change in component.changes
            if not change.time.is_exponential
            or change.source in component.down
            or (has_memory and change.target not in component.down)
        ]
        spans.append(math.fsum(lives) + (component.switch.mean_hours if component.switch else 0.0))
    for process in model.processes.values():
        spans += [time.mean_hours for time in (process.every, process.first, process.at_age) if time]
    return max(spans)


def simulate(
    rules: SystemRules, seed: int, relative_error: float, time_limit_s: float, can_fail: bool
) -> Sample | None:
    """None if the time limit allows nothing past the warm-up."""
    model, started = rules.model, time.monotonic()
    cache = _StateCache(rules, seed, started + time_limit_s)
    replications = [_Replication(cache) for _ in range(REPLICATIONS)]
    period = max((each.every.mean_hours for each in model.processes.values() if each.every), default=0.0)
    needed = 5 * memory_hours(model)
    ends: list[float] = []
    horizon = max(3 * period, min((each.mean_hours for _, each in model.times() if each.mean_hours), default=1.0))
    sample = None
    with progress("Simulating, seconds", math.ceil(time_limit_s)) as report:
        while not ends or horizon < _LONGEST_HOURS:
            try:
                for replication in replications:
                    # Ending at one point of a fixed schedule would bias every replication in the same way.
                    replication.run(horizon + period * next(cache.uniforms))
                    report(int(time.monotonic() - started))
            except _OutOfTimeError:
                break
            ends.append(horizon)
            horizon *= _GROWTH
            if len(ends) < 2:
                continue
            # The warm-up is the first eighth of the run, or up to a half where the model's memory needs it.
            dropped = max(1, bisect(ends, max(ends[-1] / 8, min(needed * _GROWTH, ends[-1] / 2))))
            kept = [replication.after(dropped) for replication in replications]
            sample = Sample(kept, ends[dropped - 1], ends[dropped - 1] >= needed, False, cache.events)
            if sample.warmed_up and _is_precise(sample, relative_error, can_fail):
                return sample._replace(converged=True)
    return sample


def _is_precise(sample: Sample, relative_error: float, can_fail: bool) -> bool:
    if not can_fail:
        return sample.events > 50_000
    figures = (sample.ratio(measure, HOURS) for measure in (DOWN, FAILURES))
    return sample.total(FAILURES) >= FEWEST_FAILURES and all(half <= relative_error * value for value, half in figures)
