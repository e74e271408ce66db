"""What follows at once when a clock runs out."""

from collections import deque
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem
from gridrel.base.words import listed
from gridrel.studies.maintenance.engine.flow import Action
from gridrel.studies.maintenance.engine.rules import SystemRules
from gridrel.studies.maintenance.engine.state import Clock, Cover, Job, JobRequest, Measure, State, added

MOST_JOBS_PER_COMPONENT = 200
_MOST_OPERATIONS = 20_000
_MOST_OUTCOMES = 5000


class BacklogError(InputError):
    """Background work arrives faster than it is done."""


class EventOutcome(NamedTuple):
    probability: float
    state: State
    counts: list[Measure]
    restarted: set[Clock]


class _UndecidedError(Exception):
    def __init__(self, probabilities: tuple[float, ...]) -> None:
        self.probabilities = probabilities


def outcomes(rules: SystemRules, state: State, clock: Clock) -> list[EventOutcome]:
    """Every way in which the event can turn out. It is played again from the start for each choice that it meets."""
    found: list[EventOutcome] = []
    untried: list[tuple[float, tuple[int, ...]]] = [(1.0, ())]
    while untried:
        probability, choices = untried.pop()
        event = _EventPlayer(rules, state, choices)
        try:
            found.append(EventOutcome(probability, event.play(clock), event.counts, event.restarted))
        except _UndecidedError as choice:
            untried += [(probability * p, (*choices, at)) for at, p in enumerate(choice.probabilities) if p]
        if len(found) + len(untried) > _MOST_OUTCOMES or len(choices) > 100:
            raise _endless(rules, clock.component)
    return found


def _endless(rules: SystemRules, component: int) -> InputError:
    place = rules.model.place("component", rules.components[component].group)
    return place.error("Its processes go on and on without any time passing", "Give one of their activities a time")


class _EventPlayer:
    def __init__(self, rules: SystemRules, state: State, choices: tuple[int, ...]) -> None:
        self.rules, self.before, self.choices = rules, state, iter(choices)
        self.conditions, self.queue, self.due = list(state.conditions), list(state.queue), list(state.due)
        self.jobs = {(job.component, job.slot): job for job in state.jobs}
        self.covers, self.uncovered = list(state.covers), list(state.uncovered)
        self.moving: deque[JobRequest] = deque()
        self.counts: list[Measure] = []
        self.restarted: set[Clock] = set()

    def play(self, clock: Clock) -> State:
        rules = self.rules
        self.restarted.add(clock)
        self._begin(clock)
        # Work moves on as far as it can before crews are shared out, so that its next request competes for them.
        for _ in range(_MOST_OPERATIONS):
            if self.moving:
                self._operate(self.moving.popleft())
            elif not (self._start_due() or self._serve() or self._cover()):
                break
        else:
            raise _endless(rules, clock.component)
        jobs = tuple(sorted(self.jobs.values()))
        if self.queue and not any(rules.operations[place].do is Action.WORK for job in jobs for place in job.places):
            raise self._deadlock()
        newly_out = rules.out(self.conditions, jobs) - rules.out(self.before.conditions, self.before.jobs)
        self.counts += [("outages", rules.components[at].name) for at in sorted(newly_out)]
        covers = tuple(sorted(self.covers))
        return State(tuple(self.conditions), jobs, tuple(self.queue), covers, tuple(self.uncovered), tuple(self.due))

    def _begin(self, clock: Clock) -> None:
        at = clock.component
        if clock.kind == "change":
            component = self.rules.components[at]
            source, target, _ = component.changes[clock.number]
            self.counts.append(("changes", f"{component.group}: {source} to {target}"))
            self._enter(at, target, displaces=source in component.down and target not in component.down)
        elif clock.kind == "work":
            job = self.jobs[at, clock.slot]
            self.jobs[at, clock.slot] = job._replace(places=tuple(p for p in job.places if p != clock.number))
            self.moving.append(JobRequest(at, clock.slot, self.rules.operations[clock.number].onward[0]))
        elif clock.kind == "switch":
            self.covers = [cover._replace(in_service=True) if cover.spare == at else cover for cover in self.covers]
        elif (at, clock.process) not in self.due:
            busy = self._in_charge(at)
            if busy is None or not (busy.process == clock.process or (busy.corrective and clock.kind == "every")):
                self.due.append((at, clock.process))

    def _in_charge(self, at: int) -> Job | None:
        return next((job for job in self.jobs.values() if job.component == at and job.in_charge), None)

    def _enter(self, at: int, condition: str, *, displaces: bool) -> None:
        """`displaces` if the change leaves the job in charge with nothing to do."""
        component = self.rules.components[at]
        self.conditions[at] = condition
        self.restarted.update(self.rules.renewed_by(at, condition))
        if condition == component.states[0]:
            processes = self.rules.model.processes
            self.due = [each for each in self.due if each[0] != at or processes[each[1]].at_age is None]
        process, busy = component.on.get(condition), self._in_charge(at)
        if busy is not None and busy.corrective and busy.process == process:
            return  # it has got worse, but the same work is already in hand
        if busy is not None and (process or (displaces and busy.corrective)):
            key = (at, busy.slot)
            del self.jobs[key]
            self.queue = [request for request in self.queue if request[:2] != key]
            self.moving = deque(request for request in self.moving if request[:2] != key)
        if process:
            self._start(at, process, corrective=True)

    def _start(self, at: int, process: str, *, corrective: bool) -> None:
        slot = next((slot for slot in range(MOST_JOBS_PER_COMPONENT) if (at, slot) not in self.jobs), None)
        if slot is None:
            message = f"Work piles up: {MOST_JOBS_PER_COMPONENT} runs are unfinished for one component"
            place = self.rules.model.place("process", process)
            raise BacklogError(Problem(message, "Add crews, or shorten the steps that follow 'sets'", *place))
        self.jobs[at, slot] = Job(at, slot, process, corrective)
        flow = self.rules.flow
        self.moving.append(JobRequest(at, slot, (flow.corrective if corrective else flow.scheduled)[process]))

    def _operate(self, request: JobRequest) -> None:
        at, slot, place = request
        operation, job = self.rules.operations[place], self.jobs[at, slot]
        onward = operation.onward
        match operation.do:
            case Action.END:
                del self.jobs[at, slot]
                return
            case Action.CLAIM:
                self.counts += [("requests", name) for name, _ in operation.amounts]
                self.queue, onward = sorted([*self.queue, request], key=self.rules.rank), ()
            case Action.RELEASE:
                job = job._replace(held=added(job.held, operation.amounts, -1))
            case Action.WORK:
                self.counts.append(("starts", operation.name))
                if self.rules.model.activities[operation.name].time.mean_hours:
                    self.restarted.add(Clock("work", at, place, slot))
                    job, onward = job._replace(places=tuple(sorted((*job.places, place)))), ()
            case Action.SWITCH_OUT | Action.SWITCH_IN:
                job = job._replace(outages=job.outages + (1 if operation.do is Action.SWITCH_OUT else -1))
            case Action.JOIN if job.places.count(place) + 1 < operation.branches:
                job, onward = job._replace(places=tuple(sorted((*job.places, place)))), ()
            case Action.JOIN:
                job = job._replace(places=tuple(other for other in job.places if other != place))
            case Action.CHANCE:
                onward = (onward[self._choose(operation.probabilities)],)
            case Action.ASK:
                assert operation.condition is not None
                holds = self.conditions[at] in operation.condition.states or self._holds(operation.condition.event)
                onward = (onward[0 if holds else 1],)
            case Action.SET:
                component = self.rules.components[at]
                condition = operation.name or component.states[0]
                if condition not in component.down or condition in component.on:
                    job = self.jobs[at, slot] = job._replace(in_charge=False)
                self._enter(at, condition, displaces=condition not in component.down)
        self.jobs[at, slot] = job
        self.moving.extend(JobRequest(at, slot, following) for following in onward)

    def _choose(self, probabilities: tuple[float, ...]) -> int:
        if (choice := next(self.choices, None)) is None:
            raise _UndecidedError(probabilities)
        return choice

    def _holds(self, event: str) -> bool:
        if not event:
            return False
        while self._cover():
            pass
        events = self.rules.events(self.conditions, self.rules.out(self.conditions, self.jobs.values()), self.covers)
        return self.rules.model.conditions[event].occurs(events)

    def _start_due(self) -> bool:
        for at, process in self.due:
            if self._in_charge(at) is None:
                self.due.remove((at, process))
                self._start(at, process, corrective=False)
                return True
        return False

    def _serve(self) -> bool:
        """Grant the first request that lacks nothing. Return whether there was one."""
        if not self.queue:
            return False
        for request, short in self.rules.shortages(self.queue, self.rules.free(self.jobs.values())):
            if not short:
                at, slot, place = request
                claim, job = self.rules.operations[place], self.jobs[at, slot]
                self.queue.remove(request)
                self.jobs[at, slot] = job._replace(held=added(job.held, claim.amounts, 1))
                self.moving.append(JobRequest(at, slot, claim.onward[0]))
                return True
        return False

    def _cover(self) -> bool:
        """Send back the spares that are done or broken, and claim one. Return whether one was claimed."""
        spares = self.rules.spares
        if not any(spares):
            return False
        out = self.rules.out(self.conditions, self.jobs.values())
        self.covers = [cover for cover in self.covers if cover.component in out and cover.spare not in out]
        wanting = {at for at in out if spares[at]} - {cover.component for cover in self.covers}
        self.uncovered = [at for at in self.uncovered if at in wanting] + sorted(wanting.difference(self.uncovered))
        taken = out.union(cover.spare for cover in self.covers)
        for at in self.uncovered:
            if (chosen := next((spare for spare in spares[at] if spare not in taken), None)) is not None:
                spare = self.rules.components[chosen]
                self.counts.append(("claims", spare.group))
                if spare.fails_to_start and self._choose((1 - spare.fails_to_start, spare.fails_to_start)) == 1:
                    self._enter(chosen, "failed" if "failed" in spare.down else spare.down[0], displaces=False)
                else:
                    self.covers.append(Cover(chosen, at, spare.switch is None))
                    self.restarted.add(Clock("switch", chosen))
                return True
        return False

    def _deadlock(self) -> InputError:
        model = self.rules.model
        waits = []
        for request, short in self.rules.shortages(self.queue, self.rules.free(self.jobs.values())):
            job = self.jobs[request.component, request.slot]
            holding = [f"'{name}'" for name, count in job.held if count > 0]
            waits.append(
                f"'{self.rules.operations[request.operation].name or job.process}' waits for '{short[0]}'"
                + (f" while its process holds {listed(holding)}" if holding else "")
            )
        place = model.place("process", self.jobs[self.queue[0][:2]].process)
        fix = "Stock the store, claim crews together or in one order, and hold no crew while waiting for a part"
        return place.error(f"Work can come to a halt and never start again: {listed(dict.fromkeys(waits))}", fix)
