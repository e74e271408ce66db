"""All that there is to know of a system at one moment, but for how long its clocks have left to run."""

from collections.abc import Iterable
from typing import NamedTuple

from gridrel.studies.maintenance.engine.model import Amounts

Measure = tuple[str, str]
"""What is counted or timed, and of which element."""


class Job(NamedTuple):
    """One run of a process for one component."""

    component: int
    slot: int
    """Tells apart the jobs of one component."""
    process: str
    corrective: bool
    in_charge: bool = True
    """Until it has put the component back in order. What it does after that is background work."""
    outages: int = 0
    held: Amounts = ()
    places: tuple[int, ...] = ()
    """The operations at which it is working, or waiting for a parallel branch."""


class JobRequest(NamedTuple):
    component: int
    slot: int
    operation: int


class Cover(NamedTuple):
    spare: int
    component: int
    in_service: bool


class State(NamedTuple):
    conditions: tuple[str, ...]
    jobs: tuple[Job, ...] = ()
    queue: tuple[JobRequest, ...] = ()
    covers: tuple[Cover, ...] = ()
    uncovered: tuple[int, ...] = ()
    """Components that wait for a spare, the longest first."""
    due: tuple[tuple[int, str], ...] = ()
    """Scheduled processes that wait for other work on their component."""


class Clock(NamedTuple):
    """Runs down to an event: a 'change' of state, the end of 'work' or of a 'switch', or an 'every' or 'age' start."""

    kind: str
    component: int
    number: int = 0
    slot: int = 0
    process: str = ""


def added(held: Amounts, more: Iterable[tuple[str, int]], sign: int) -> Amounts:
    total = dict(held)
    for name, count in more:
        total[name] = total.get(name, 0) + sign * count
    return tuple(sorted(item for item in total.items() if item[1]))
