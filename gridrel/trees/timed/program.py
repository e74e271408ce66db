"""The meaning of the gates: a tree as steps that each give an instant, which is infinite if it never comes.

The decision and the simulation both run these steps, so they cannot differ on what a gate means. Each free time
belongs to one step, which is why the decision needs only difference constraints.
"""

import math
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from itertools import pairwise, product
from typing import NamedTuple

from gridrel.base.io.fields import Place
from gridrel.trees.timed.model import TimedEvent, TimedGate, TimedTree
from gridrel.trees.timed.times import AT_ONCE, FOR_EVER, Time

ORIGIN, NEVER = 0, 1
MOST_SPELLS = 128


class Op(Enum):
    ORIGIN = auto()
    NEVER = auto()
    MAYBE = auto()  # the origin, or never
    AFTER = auto()  # its input plus a time
    FIRST = auto()
    LAST = auto()
    IF_BY = auto()  # the first input, if the second is not later than the third
    IF_BEFORE = auto()  # the first input, if the second is earlier than the third
    UNLESS = auto()  # the first input, if the second never comes


class TimedStep(NamedTuple):
    op: Op
    inputs: tuple[int, ...] = ()
    time: Time = AT_ONCE
    probability: float | None = None
    owner: str = ""


class Spell(NamedTuple):
    """An interval in which an event holds, as the steps at which it starts and ends. Both instants belong to it."""

    start: int
    end: int


class TimedProgram:
    """`spells` of a generalisation gate may overlap: the event holds during any of them."""

    def __init__(self, tree: TimedTree) -> None:
        self.steps = [TimedStep(Op.ORIGIN), TimedStep(Op.NEVER)]
        self.spells: dict[str, list[Spell]] = {}
        self.starts: dict[str, int] = {}
        self.delays: dict[str, list[int]] = {}
        self.clashes: dict[str, int] = {}
        """For each XOR gate, the instant by which two of its causes have occurred."""
        self._known: dict[TimedStep, int] = {}
        self._file = tree.file
        for name, node in tree.nodes.items():
            self._name = name
            if isinstance(node, TimedGate) and not node.delays:
                spells = self._generalisation(node)
            else:
                start = self._event(node) if isinstance(node, TimedEvent) else self._effect(node)
                spells = [Spell(start, NEVER if node.duration == FOR_EVER else self._after(start, node.duration))]
            self.spells[name] = spells
            self.starts[name] = self._first(spell.start for spell in spells)
        self.top = self.starts[tree.top]

    @property
    def unquantified(self) -> list[str]:
        """The events and gates with a range or a choice whose probabilities are not given."""
        vague = (s for s in self.steps if s.time.is_range or (s.op is Op.MAYBE and s.probability is None))
        return list(dict.fromkeys(step.owner for step in vague))

    def _event(self, event: TimedEvent) -> int:
        if event.probability == 0:
            return NEVER
        return self._after(ORIGIN if event.probability == 1 else self._maybe(event.probability), event.start)

    def _generalisation(self, gate: TimedGate) -> list[Spell]:
        if gate.kind == "or":
            spells = list(dict.fromkeys(spell for name in gate.inputs for spell in self.spells[name]))
        else:
            spells = []
            for together in self._combinations([self.spells[name] for name in gate.inputs]):
                start, end = self._last(x.start for x in together), self._first(x.end for x in together)
                start = self._if(start, start, end)
                spells.append(Spell(start, self._last([start, end])))
        lasting = [spell.start for spell in spells if spell.end == NEVER]
        return [x for x in spells if x.end != NEVER] + ([Spell(self._first(lasting), NEVER)] if lasting else [])

    def _effect(self, gate: TimedGate) -> int:
        # With one fixed delay, counting again from within a spell only gives a later effect, so it need not be barred.
        once = gate.kind == "causal_priority_and" or any(delay.least < delay.most for delay in gate.delays)
        causes = [
            self._unbroken(name, once) if gate.overlap else [Spell(self.starts[name], NEVER)] for name in gate.inputs
        ]
        if gate.kind in ("causal_and", "causal_priority_and"):
            return self._first(self._follows(each, gate.delays[0], gate) for each in self._combinations(causes))
        effects = [
            self._first(self._follows([spell], delay, gate) for spell in spells)
            for spells, delay in zip(causes, gate.delays, strict=True)
        ]
        earliest = self._first(effects)
        if len(effects) > 1 and gate.kind == "causal_xor":
            starts = [self.starts[name] for name in gate.inputs]
            clash = self._first(self._last([starts[at], self._first(starts[:at])]) for at in range(1, len(starts)))
            self.clashes[self._name] = clash
            return self._shared(Op.UNLESS, earliest, clash)
        if len(effects) > 1 and not gate.earliest:
            chosen = self._first(self._last([effect, self._maybe(None)]) for effect in effects)
            return self._first([chosen, self._shared(Op.UNLESS, earliest, chosen)])
        return earliest

    def _follows(self, causes: Sequence[Spell], delay: Time, gate: TimedGate) -> int:
        effect = self._after(self._last(cause.start for cause in causes), delay)
        self.delays.setdefault(self._name, []).append(effect)
        effect = self._if(effect, effect, self._first(cause.end for cause in causes))
        if gate.kind == "causal_priority_and":
            for one, other in pairwise(causes):
                effect = self._if(effect, one.start, other.start, strict=gate.strict)
        return effect

    def _unbroken(self, name: str, once: bool) -> list[Spell]:
        """An event's spells, with those that meet joined. If `once`, one that starts within another never starts."""
        spells = self.spells[name]
        if len(spells) == 1:
            return spells
        self._combinations([spells])  # Only for its limit on their number.
        breaks = [
            self._last(
                self._first([self._if(end, end, other.start, strict=True), self._if(end, other.end, end)])
                for other in spells
            )
            for _, end in spells
        ]
        joined = []
        for at, (start, own_end) in enumerate(spells):
            fresh = (
                self._first(
                    [self._if(start, start, x.start, strict=k < at), self._if(start, x.end, start, strict=True)]
                )
                for k, x in enumerate(spells)
                if k != at
            )
            # Its own end is never the later, but saying so spares the decision from proving that over and over.
            end = self._last([own_end, self._first(self._if(end, start, end) for end in breaks)])
            joined.append(Spell(self._last(fresh) if once else start, end))
        return joined

    def _combinations(self, choices: Sequence[Sequence[Spell]]) -> Iterable[tuple[Spell, ...]]:
        if (count := math.prod(map(len, choices))) > MOST_SPELLS:
            raise Place(self._file, f"gate '{self._name}'").error(
                f"Its inputs can coincide in {count:,} ways, and the limit is {MOST_SPELLS}",
                "Where only an input's first start matters, make that input a causal_or",
            )
        return product(*choices)

    def _maybe(self, probability: float | None) -> int:
        self.steps.append(TimedStep(Op.MAYBE, probability=probability, owner=self._name))
        return len(self.steps) - 1

    def _after(self, instant: int, time: Time) -> int:
        self.steps.append(TimedStep(Op.AFTER, (instant,), time, owner=self._name))
        return len(self.steps) - 1

    def _first(self, instants: Iterable[int]) -> int:
        inputs = sorted(set(instants) - {NEVER}) or [NEVER]
        return inputs[0] if len(inputs) == 1 else self._shared(Op.FIRST, *inputs)

    def _last(self, instants: Iterable[int]) -> int:
        inputs = sorted(set(instants))
        if NEVER in inputs:
            return NEVER
        return inputs[0] if len(inputs) == 1 else self._shared(Op.LAST, *inputs)

    def _if(self, instant: int, early: int, late: int, *, strict: bool = False) -> int:
        """Whenever `instant` comes, `early` or `late` must too: the decision never compares two infinities."""
        if instant == NEVER or early == NEVER or (early == late and strict):
            return NEVER
        if late in (NEVER, early):
            return instant
        return self._shared(Op.IF_BEFORE if strict else Op.IF_BY, instant, early, late)

    def _shared(self, op: Op, *inputs: int) -> int:
        step = TimedStep(op, inputs)
        if step not in self._known:
            self._known[step] = len(self.steps)
            self.steps.append(step)
        return self._known[step]
