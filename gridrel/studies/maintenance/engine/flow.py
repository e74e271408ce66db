"""Processes as one graph of small operations, along which the work on a component moves."""

from dataclasses import dataclass
from enum import Enum, auto

from gridrel.studies.maintenance.engine.model import (
    Activity,
    Amounts,
    Condition,
    Decision,
    MaintenanceModel,
    Parallel,
    Repeat,
    SetState,
    Step,
    StepGroup,
    Steps,
)


class Action(Enum):
    CLAIM = auto()
    RELEASE = auto()
    WORK = auto()
    SWITCH_OUT = auto()
    SWITCH_IN = auto()
    SET = auto()
    FORK = auto()
    JOIN = auto()
    CHANCE = auto()
    ASK = auto()
    END = auto()


@dataclass
class FlowOperation:
    do: Action
    onward: tuple[int, ...] = ()
    name: str = ""
    """The activity that works or claims, or the state that is set; an empty one is the component's first."""
    amounts: Amounts = ()
    priority: float | None = None
    probabilities: tuple[float, ...] = ()
    condition: Condition | None = None
    branches: int = 0


class Flow:
    """Built backwards: each step is given the operation that follows it, and returns its own first."""

    def __init__(self, model: MaintenanceModel) -> None:
        self.operations = [FlowOperation(Action.END)]
        self.scheduled = {each.name: self._step(each.body, 0, {}, None) for each in model.started if each.components}
        self.corrective = {
            each.name: self._step(each.body, 0 if each.sets_state else self._add(Action.SET, 0), {}, None)
            for each in model.started
        }

    def _add(self, do: Action, *onward: int, name: str = "", amounts: Amounts = ()) -> int:
        self.operations.append(FlowOperation(do, onward, name, amounts))
        return len(self.operations) - 1

    def _steps(self, steps: Steps, after: int, held: dict[str, int], priority: float | None) -> int:
        for step in reversed(steps):
            after = self._step(step, after, held, priority)
        return after

    def _step(self, step: Step, after: int, held: dict[str, int], priority: float | None) -> int:
        match step:
            case Activity() | StepGroup():
                return self._with_crews(step, after, held, priority if step.priority is None else step.priority)
            case SetState():
                return self._add(Action.SET, after, name=step.state)
            case Parallel():
                join = self._add(Action.JOIN, after)
                self.operations[join].branches = len(step.branches)
                return self._add(Action.FORK, *(self._steps(branch, join, held, priority) for branch in step.branches))
            case Repeat():
                again = self._add(Action.CHANCE)
                first = self._steps(step.steps, again, held, priority)
                self.operations[again].onward = (first, after)
                self.operations[again].probabilities = (step.probability, 1 - step.probability)
                return first
        starts = [self._steps(branch, after, held, priority) for branch in step.branches]
        if isinstance(step, Decision):
            self.operations.append(FlowOperation(Action.CHANCE, tuple(starts), probabilities=step.probabilities))
        else:
            self.operations.append(FlowOperation(Action.ASK, tuple(starts), condition=step))
        return len(self.operations) - 1

    def _with_crews(self, step: Activity | StepGroup, after: int, held: dict[str, int], priority: float | None) -> int:
        # A crew that is already on the job is not called again.
        more = tuple((name, count - held.get(name, 0)) for name, count in step.crews if count > held.get(name, 0))
        takes, gives = (step.takes, step.gives) if isinstance(step, Activity) else ((), ())
        if step.outage:
            after = self._add(Action.SWITCH_IN, after)
        if isinstance(step, Activity) and step.sets:
            after = self._add(Action.SET, after, name=step.sets)
        if more + gives:
            after = self._add(Action.RELEASE, after, amounts=more + gives)
        if isinstance(step, Activity):
            after = self._add(Action.WORK, after, name=step.name)
        else:
            within = held | {name: held.get(name, 0) + count for name, count in more}
            after = self._steps(step.steps, after, within, priority)
        if step.outage:
            after = self._add(Action.SWITCH_OUT, after)
        if more + takes:
            after = self._add(Action.CLAIM, after, name=step.name, amounts=more + takes)
            self.operations[after].priority = priority
        return after
