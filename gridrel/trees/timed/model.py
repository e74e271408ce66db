"""A fault tree whose events start and end."""

from collections.abc import Mapping
from dataclasses import dataclass

from gridrel.trees.timed.times import AT_ONCE, FOR_EVER, Time

GENERALISATIONS = ("or", "and")
CAUSAL = ("causal_or", "causal_xor", "causal_and", "causal_priority_and")


@dataclass(frozen=True, slots=True)
class TimedEvent:
    """`probability` is None for an event that may or may not occur."""

    start: Time = AT_ONCE
    duration: Time = FOR_EVER
    probability: float | None = 1.0
    label: str = ""


@dataclass(frozen=True, slots=True)
class TimedGate:
    """A causal OR or XOR has a delay for each input, a causal AND has one, and a generalisation has none."""

    kind: str
    inputs: tuple[str, ...]
    delays: tuple[Time, ...] = ()
    duration: Time = FOR_EVER
    overlap: bool = True
    strict: bool = False
    earliest: bool = True
    label: str = ""


@dataclass(frozen=True, slots=True)
class TimedTree:
    """`nodes` holds what the top event depends on, each after its inputs."""

    name: str
    top: str
    nodes: Mapping[str, TimedEvent | TimedGate]
    file: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
