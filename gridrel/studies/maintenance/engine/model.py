"""A maintenance model: components, the crews and stores that they share, and the processes that look after them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gridrel.base.io.fields import Place
from gridrel.studies.maintenance.engine.times import Duration
from gridrel.trees.tree import FaultTree

Amounts = tuple[tuple[str, int], ...]
Steps = tuple["Step", ...]
OUT = "out"
"""In the tree, `NAME.out` is a component's own outage, whether or not a spare stands in."""


@dataclass(frozen=True)
class Activity:
    name: str
    time: Duration
    label: str = ""
    crews: Amounts = ()
    takes: Amounts = ()
    gives: Amounts = ()
    outage: bool = False
    sets: str = ""
    priority: float | None = None


@dataclass(frozen=True)
class StepGroup:
    """Steps in sequence, for all of which the crews stay and any outage lasts."""

    steps: Steps
    crews: Amounts = ()
    outage: bool = False
    priority: float | None = None
    name: str = ""


@dataclass(frozen=True)
class Parallel:
    branches: tuple[Steps, ...]


@dataclass(frozen=True)
class Decision:
    probabilities: tuple[float, ...]
    branches: tuple[Steps, ...]


@dataclass(frozen=True)
class Condition:
    """The first branch if the component is in one of `states`, or if the tree's `event` holds; else the second."""

    states: tuple[str, ...]
    event: str
    branches: tuple[Steps, Steps]


@dataclass(frozen=True)
class Repeat:
    """Done once, and after each time again with `probability`."""

    steps: Steps
    probability: float


@dataclass(frozen=True)
class SetState:
    state: str


Step = Activity | StepGroup | Parallel | Decision | Condition | Repeat | SetState


def inner_steps(step: Step) -> Steps:
    """The steps directly within a step, of all its branches."""
    if isinstance(step, Parallel | Decision | Condition):
        return tuple(inner for branch in step.branches for inner in branch)
    return step.steps if isinstance(step, StepGroup | Repeat) else ()


def walk(*steps: Step) -> Iterator[Step]:
    """The steps and all within them."""
    for step in steps:
        yield step
        yield from walk(*inner_steps(step))


def state_set_by(step: Step) -> str:
    if isinstance(step, Activity):
        return step.sets
    return step.state if isinstance(step, SetState) else ""


@dataclass(frozen=True)
class Process:
    name: str
    body: StepGroup
    label: str = ""
    components: tuple[str, ...] = ()
    """Those for which it is scheduled."""
    every: Duration | None = None
    first: Duration | None = None
    at_age: Duration | None = None

    @property
    def sets_state(self) -> bool:
        return any(map(state_set_by, walk(self.body)))


class Change(NamedTuple):
    """What happens to a component by itself."""

    source: str
    target: str
    time: Duration


@dataclass(frozen=True)
class Component:
    """Two are equal if they behave alike."""

    name: str = field(compare=False)
    group: str = field(compare=False)
    """The name under which it was defined, which those made by `count` share."""
    label: str = field(compare=False)
    states: tuple[str, ...]
    """It starts in the first, which is as good as new."""
    down: tuple[str, ...]
    changes: tuple[Change, ...]
    on: Mapping[str, str]
    """The process that starts on entering a state."""
    priority: float = 0.0
    spare_for: tuple[str, ...] = ()
    dormancy: float = 1.0
    switch: Duration | None = None
    fails_to_start: float = 0.0


@dataclass(frozen=True, eq=False)
class MaintenanceModel:
    name: str
    components: tuple[Component, ...]
    crews: Mapping[str, int]
    stores: Mapping[str, int]
    activities: Mapping[str, Activity]
    processes: Mapping[str, Process]
    tree: FaultTree
    conditions: Mapping[str, FaultTree]
    """What the processes' decisions ask about."""
    fail_while_down: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    file: str = ""

    def place(self, noun: str, name: str) -> Place:
        return Place(self.file, f"{noun} '{name}'")

    def scheduled(self, component: Component) -> list[Process]:
        return [process for process in self.processes.values() if component.name in process.components]

    @property
    def started(self) -> list[Process]:
        """The processes that start by themselves, rather than as a step of another."""
        called_for = {name for component in self.components for name in component.on.values()}
        return [process for process in self.processes.values() if process.components or process.name in called_for]

    def times(self) -> Iterator[tuple[str, Duration]]:
        """Every time that bears on the long run, and whose it is."""
        for component in self.components:
            for time in (*(change.time for change in component.changes), component.switch):
                if time is not None:
                    yield f"component '{component.group}'", time
        yield from ((f"activity '{name}'", activity.time) for name, activity in self.activities.items())
        for name, process in self.processes.items():
            yield from ((f"process '{name}'", time) for time in (process.every, process.at_age) if time is not None)
