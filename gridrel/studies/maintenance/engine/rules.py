"""The meaning of a model: which clocks run in a state, and what is measured there.

The model is a generalised semi-Markov process (Glynn, 1989). Each event that can come next has a clock, which runs down
at a speed that depends on the state: a warm spare ages slowly, and a component that is switched out not at all.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from gridrel.studies.maintenance.engine.flow import Action, Flow
from gridrel.studies.maintenance.engine.model import OUT, MaintenanceModel
from gridrel.studies.maintenance.engine.state import Clock, Cover, Job, JobRequest, Measure, State
from gridrel.studies.maintenance.engine.times import Duration

HOURS: Measure = ("hours", "")
DOWN: Measure = ("down", "")
UP: Measure = ("up", "")
FAILURES: Measure = ("failures", "")


class SystemRules:
    def __init__(self, model: MaintenanceModel) -> None:
        self.model, self.components = model, model.components
        self.flow = Flow(model)
        self.operations = self.flow.operations
        self.counts = {**model.crews, **model.stores}
        self.start = State(tuple(component.states[0] for component in model.components))
        self.spares = [
            [at for at, spare in enumerate(model.components) if component.name in spare.spare_for]
            for component in model.components
        ]
        self._schedules = [
            [Clock("every" if each.every else "age", at, process=each.name) for each in model.scheduled(component)]
            for at, component in enumerate(model.components)
        ]
        self._changes = [
            {
                state: [
                    Clock("change", at, number) for number, each in enumerate(component.changes) if each.source == state
                ]
                for state in component.states
            }
            for at, component in enumerate(model.components)
        ]
        # Hidden failures: down states that start no process and do not end by themselves.
        self._hidden = [
            set(component.down).difference(
                component.on, (each.source for each in component.changes if each.target not in component.down)
            )
            for component in model.components
        ]
        self._named = {event.name for tree in (model.tree, *model.conditions.values()) for event in tree.events}
        self._occurs = lru_cache(100_000)(model.tree.occurs)
        # The order between requests that share nothing does not matter, and would multiply the states.
        self._queue_of = {name: at for at, name in enumerate(self.counts)}
        for operation in self.operations:
            joined = {self._queue_of[name] for name, _ in operation.amounts if operation.do is Action.CLAIM}
            self._queue_of = {name: min(joined) if queue in joined else queue for name, queue in self._queue_of.items()}

    def rank(self, request: JobRequest) -> tuple[int, float]:
        """Requests of equal rank are served in the order in which they came."""
        claim = self.operations[request.operation]
        priority = self.components[request.component].priority if claim.priority is None else claim.priority
        return self._queue_of[claim.amounts[0][0]], -priority

    def out(self, conditions: Sequence[str], jobs: Iterable[Job]) -> set[int]:
        """The components that are down, or switched out for work."""
        down = {at for at, component in enumerate(self.components) if conditions[at] in component.down}
        return down.union(job.component for job in jobs if job.outages)

    def free(self, jobs: Iterable[Job]) -> dict[str, int]:
        free = dict(self.counts)
        for job in jobs:
            for name, count in job.held:
                free[name] -= count
        return free

    def shortages(self, queue: Iterable[JobRequest], free: dict[str, int]) -> Iterator[tuple[JobRequest, list[str]]]:
        """What each request waits for. None may pass an earlier one that is short of the same thing."""
        reserved: set[str] = set()
        for request in queue:
            needs = self.operations[request.operation].amounts
            short = [name for name, count in needs if free[name] < count or name in reserved]
            reserved.update(short)
            yield request, short

    def events(self, conditions: Sequence[str], out: set[int], covers: Iterable[Cover]) -> frozenset[str]:
        """The basic events that hold."""
        covered = {cover.component for cover in covers if cover.in_service}
        names = [f"{each.name}.{state}" for each, state in zip(self.components, conditions, strict=True)]
        names += [f"{self.components[at].name}.{OUT}" for at in out]
        names += [self.components[at].name for at in out - covered]
        return frozenset(self._named.intersection(names))

    def is_down(self, state: State) -> bool:
        return self._occurs(self.events(state.conditions, self.out(state.conditions, state.jobs), state.covers))

    def clocks(self, state: State) -> dict[Clock, float]:
        """The speed of each clock. At zero it is stopped, but keeps its reading."""
        speeds: dict[Clock, float] = {}
        resting = not self.model.fail_while_down and self.is_down(state)
        switched_out = {job.component for job in state.jobs if job.outages}
        serving = {cover.spare for cover in state.covers if cover.in_service}
        for at, (component, condition) in enumerate(zip(self.components, state.conditions, strict=True)):
            is_up = condition not in component.down
            speed = 1.0 if at in serving or not is_up else component.dormancy
            if is_up and (resting or at in switched_out):
                speed = 0.0
            for clock in self._changes[at][condition]:
                speeds[clock] = speed
            for clock in self._schedules[at]:
                # Nobody knows of a hidden failure, so the age at which work is due still comes.
                if clock.kind == "every" or condition in self._hidden[at]:
                    speeds[clock] = 1.0
                else:
                    speeds[clock] = speed if is_up else 0.0
        for job in state.jobs:
            for place in job.places:
                if self.operations[place].do is Action.WORK:
                    speeds[Clock("work", job.component, place, job.slot)] = 1.0
        return speeds | {Clock("switch", cover.spare): 1.0 for cover in state.covers if not cover.in_service}

    def renewed_by(self, at: int, condition: str) -> list[Clock]:
        """The clocks that start afresh when a component enters a state."""
        ages = [clock for clock in self._schedules[at] if clock.kind == "age"]
        return self._changes[at][condition] + (ages if condition == self.components[at].states[0] else [])

    def time(self, clock: Clock) -> Duration:
        if clock.kind == "change":
            return self.components[clock.component].changes[clock.number].time
        if clock.kind == "work":
            return self.model.activities[self.operations[clock.number].name].time
        process = self.model.processes.get(clock.process)
        time = (process.every or process.at_age) if process else self.components[clock.component].switch
        assert time is not None
        return time

    def levels(self, state: State) -> dict[Measure, float]:
        """What accrues for each hour in the state."""
        levels = {HOURS: 1.0, DOWN if self.is_down(state) else UP: 1.0}
        for at in self.out(state.conditions, state.jobs):
            levels["out", self.components[at].name] = 1.0
        free = self.free(state.jobs)
        for name, count in self.model.crews.items():
            levels["busy", name] = (count - free[name]) / count
        for name in self.model.stores:
            levels["stock", name], levels["empty", name] = max(free[name], 0), float(free[name] <= 0)
        for _, short in self.shortages(state.queue, free):
            for name in short:
                levels["waiting", name] = levels.get(("waiting", name), 0.0) + 1
        return levels
