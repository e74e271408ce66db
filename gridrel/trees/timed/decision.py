"""Decides exactly whether an instant can come, with every time anywhere in its range.

Each step has a point in time. A claim ties the step to its point, and holds in one of a few ways, each a list of
claims about its inputs and of gaps between points. The search branches over the ways. Times are scaled to whole
numbers so finely that a strict inequality can be a gap of 1: no cycle has enough of them to outweigh the data.
"""

import math
import time
from collections import Counter
from collections.abc import Mapping
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from gridrel.trees.timed.constraints import Constraints
from gridrel.trees.timed.program import ORIGIN, Op, TimedProgram
from gridrel.trees.timed.times import exact

Instant = Fraction | None
"""None is never."""


class OutOfTime(Exception):
    """The search was given up."""


class Comes(Enum):
    BY = auto()  # it comes, and no later than its point
    FROM = auto()  # no earlier than its point, or never
    NEVER = auto()


class Claim(NamedTuple):
    comes: Comes
    step: int


class Gap(NamedTuple):
    early: int
    gap: int
    late: int


Way = list[Claim | Gap]


def find_timing(program: TimedProgram, step: int, time_limit_s: float = math.inf) -> list[Instant] | None:
    """Every step's instant in a timing where `step` comes, or None if there is no such timing."""
    search = _TimingSearch(program, {})
    return search.timing() if search.finds(step, time_limit_s) else None


def longest_delay(program: TimedProgram, gate: str) -> float | None:
    """The supremum of a gate's one delay at which the top event can occur, if longer delays are only ever safer.

    None if it cannot occur at all. The supremum is a sum of the other times' ends, so bisection on their grid is exact.
    """
    (step,) = program.delays[gate]
    ends = _ends(program)
    grid = Fraction(1, math.lcm(*(end.denominator for end in ends)))

    def can_occur(steps: int) -> bool:
        # Just short of the grid point, to reach a supremum that is not attained.
        return _TimingSearch(program, {step: max(steps - Fraction(1, 2), Fraction(0)) * grid}).finds(
            program.top, math.inf
        )

    unsafe, safe = 0, int(sum(ends) / grid) + 1
    if not can_occur(unsafe):
        return None
    if can_occur(safe):
        return math.inf
    while safe - unsafe > 1:
        middle = (safe + unsafe) // 2
        unsafe, safe = (middle, safe) if can_occur(middle) else (unsafe, middle)
    return float(unsafe * grid)


def _ends(program: TimedProgram) -> list[Fraction]:
    times = (step.time for step in program.steps if step.op is Op.AFTER)
    return [exact(end) for each in times for end in (each.least, each.most) if end < math.inf]


class _TimingSearch:
    def __init__(self, program: TimedProgram, settings: Mapping[int, Fraction]) -> None:
        self.steps = program.steps
        grid = math.lcm(*(end.denominator for end in (*_ends(program), *settings.values())))
        # The power of ten exceeds the number of steps, and so the strict inequalities in any cycle.
        self.scale: int = grid * 10 ** len(str(len(self.steps) + 1))
        self.ranges: dict[int, tuple[int, int | None]] = {}
        for at, step in enumerate(self.steps):
            if at in settings:
                self.ranges[at] = (int(settings[at] * self.scale),) * 2
            elif step.op is Op.AFTER:
                most = None if step.time.most == math.inf else int(exact(step.time.most) * self.scale)
                self.ranges[at] = (int(exact(step.time.least) * self.scale), most)
        self.never: set[int] = set()
        self.unconditional: set[int] = set()
        """The steps whose condition the ranges alone show to be met."""
        self.ways: dict[Claim, list[Way]] = {}
        self.dead_ends: Counter[Claim] = Counter()
        self.points = Constraints(*self._limits())
        self.claims: dict[Claim, None] = {}

    def _limits(self) -> tuple[list[int], list[int | None]]:
        """Each step's earliest instant, and its latest if it is sure to come. They cut hopeless branches short."""
        least: list[int] = []
        most: list[int | None] = []
        for at, (op, inputs, *_) in enumerate(self.steps):
            lows, highs = [least[x] for x in inputs], [high for x in inputs if (high := most[x]) is not None]
            never = [step in self.never for step in inputs]
            if op in (Op.IF_BY, Op.IF_BEFORE):
                _, early, late = inputs
                strict, early_by, late_by = int(op is Op.IF_BEFORE), most[early], most[late]
                is_never = never[0] or never[1] or (late_by is not None and least[early] + strict > late_by)
                if never[2] or (early_by is not None and early_by + strict <= least[late]):
                    self.unconditional.add(at)
            elif op in (Op.FIRST, Op.NEVER):
                is_never = all(never)
            else:
                is_never = never[0] if op is Op.UNLESS else any(never)
            if is_never:
                self.never.add(at)
                low, high = 0, None
            elif at in self.unconditional:
                low, high = lows[0], most[inputs[0]]
            elif op is Op.AFTER:
                shortest, longest = self.ranges[at]
                low, high = lows[0] + shortest, highs[0] + longest if highs and longest is not None else None
            elif op is Op.FIRST:
                low, high = min(least[x] for x in inputs if x not in self.never), min(highs, default=None)
            elif op is Op.LAST:
                low, high = max(lows), max(highs) if len(highs) == len(inputs) else None
            elif op is Op.ORIGIN:
                low, high = 0, 0
            else:
                low, high = (lows[0] if lows else 0), None
            least.append(low)
            most.append(high)
        return least, most

    def finds(self, step: int, time_limit_s: float) -> bool:
        """Restarts with a rising limit on dead ends, as these show which choices should have come first."""
        deadline, start = time.monotonic() + time_limit_s, self._mark()
        most_dead_ends = 20
        while True:
            found = self._attempt(step, most_dead_ends, deadline)
            if found is not None:
                return found
            self._back(start)
            most_dead_ends += most_dead_ends // 2

    def _attempt(self, step: int, most_dead_ends: int, deadline: float) -> bool | None:
        """A depth-first search. None if it met too many dead ends to finish."""
        branches: list[tuple[tuple[int, int], Way, list[Claim], Claim | None]]
        branches = [(self._mark(), [Claim(Comes.BY, step)], [], None)]
        while branches:
            if most_dead_ends < 0:
                return None
            mark, way, inherited, parent = branches.pop()
            self._back(mark)
            choices = list(inherited)
            if not self._take(way, choices):
                continue
            if not choices:
                return True
            claim, ways = self._most_constrained(choices, deadline)
            choices.remove(claim)
            if not ways:
                most_dead_ends -= 1
                self.dead_ends.update([claim, parent or claim])
            branches += [(self._mark(), each, choices, claim if len(ways) > 1 else parent) for each in reversed(ways)]
        return False

    def _most_constrained(self, choices: list[Claim], deadline: float) -> tuple[Claim, list[Way]]:
        """The choice likeliest to fail, so that a dead end shows before others multiply it."""
        left = []
        for claim in reversed(sorted(choices, key=self.dead_ends.__getitem__)):  # noqa: C413 (newest first in a tie)
            if time.monotonic() > deadline:
                raise OutOfTime
            ways = [way for way in self.ways[claim] if self._is_open(way)]
            if len(ways) < 2:
                return claim, ways
            left.append((claim, ways))
        return min(left, key=lambda each: len(each[1]) / (1 + self.dead_ends[each[0]]))

    def _is_open(self, way: Way) -> bool:
        mark = self._mark()
        is_open = self._take(way, [])
        self._back(mark)
        return is_open

    def _take(self, way: Way, choices: list[Claim]) -> bool:
        """Impose a way and all that follows from it. What can hold in several ways joins `choices`."""
        waiting = list(way)
        while waiting:
            if isinstance(item := waiting.pop(), Gap):
                if not self.points.require(*item):
                    return False
            elif item not in self.claims:
                self.claims[item] = None
                if Claim(Comes.BY, item.step) in self.claims and Claim(Comes.NEVER, item.step) in self.claims:
                    return False
                if item not in self.ways:
                    self.ways[item] = self._ways(*item)
                if not (ways := self.ways[item]):
                    return False
                if len(ways) == 1:
                    waiting += ways[0]
                else:
                    choices.append(item)
        return True

    def _ways(self, comes: Comes, at: int) -> list[Way]:
        """The ways in which a claim can hold: `[]` if it cannot, and `[[]]` if it always does."""
        op, inputs, *_ = self.steps[at]

        def same(step: int, least: int = 0, most: int | None = 0) -> Way:
            """The claim passed on to an input that comes from `least` to `most` earlier."""
            if comes is Comes.BY:
                return [Claim(comes, step), Gap(step, least, at)]
            if comes is Comes.FROM:
                return [] if most is None else [Claim(comes, step), Gap(at, -most, step)]
            return [Claim(comes, step)]

        if at in self.never:
            return [] if comes is Comes.BY else [[]]
        if at in self.unconditional:
            return [same(inputs[0])]
        match op:
            case Op.ORIGIN:
                return [] if comes is Comes.NEVER else [[]]
            case Op.MAYBE if comes is Comes.FROM:
                return [[Claim(Comes.NEVER, at)], [Claim(Comes.BY, at), Gap(at, 0, ORIGIN)]]
            case Op.MAYBE:
                return [[]]
            case Op.AFTER:
                return [same(inputs[0], *self.ranges[at])]
            case Op.FIRST | Op.LAST:
                ways = [same(step) for step in inputs]
                one_is_enough = comes is Comes.BY if op is Op.FIRST else comes is not Comes.BY
                return ways if one_is_enough else [[item for way in ways for item in way]]
        met: Way
        broken: Way
        if op is Op.UNLESS:
            met, broken = [Claim(Comes.NEVER, inputs[1])], [Claim(Comes.BY, inputs[1])]
        else:
            early, late, strict = inputs[1], inputs[2], int(op is Op.IF_BEFORE)
            met = [Claim(Comes.BY, early), Claim(Comes.FROM, late), Gap(early, strict, late)]
            broken = [Claim(Comes.BY, late), Claim(Comes.FROM, early), Gap(late, 1 - strict, early)]
        return [same(inputs[0]) + met] if comes is Comes.BY else [same(inputs[0]), broken]

    def _mark(self) -> tuple[int, int]:
        return self.points.mark(), len(self.claims)

    def _back(self, mark: tuple[int, int]) -> None:
        self.points.back(mark[0])
        while len(self.claims) > mark[1]:
            self.claims.popitem()

    def timing(self) -> list[Instant]:
        """Runs the steps, with each time as near to its point as its range allows."""
        instants: list[int | None] = []
        for at, (op, inputs, *_) in enumerate(self.steps):
            given = [instants[step] for step in inputs]
            come = [instant for instant in given if instant is not None]
            instant: int | None
            if op is Op.ORIGIN or op is Op.MAYBE:
                instant = 0 if op is Op.ORIGIN or Claim(Comes.BY, at) in self.claims else None
            elif op is Op.FIRST:
                instant = min(come, default=None)
            elif op is Op.LAST:
                instant = max(come) if len(come) == len(given) else None
            elif not given or given[0] is None:
                instant = None
            elif op is Op.AFTER:
                least, most = self.ranges[at]
                delay = max(self.points.values[at] - given[0], least)
                instant = given[0] + (delay if most is None else min(delay, most))
            elif op is Op.UNLESS:
                instant = given[0] if given[1] is None else None
            else:
                _, early, late = given
                gap = 1 if op is Op.IF_BEFORE else 0
                is_met = early is not None and (late is None or early + gap <= late)
                instant = given[0] if is_met else None
            instants.append(instant)
        return [None if instant is None else Fraction(instant, self.scale) for instant in instants]
