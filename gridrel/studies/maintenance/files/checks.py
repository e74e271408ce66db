"""What makes a model ill-formed, as far as that shows without running it."""

from collections.abc import Iterable

from gridrel.base.errors import some, suggest
from gridrel.base.io.fields import Place
from gridrel.studies.maintenance.engine.model import (
    Activity,
    Component,
    Condition,
    Decision,
    MaintenanceModel,
    Parallel,
    Process,
    Repeat,
    Step,
    StepGroup,
    inner_steps,
    state_set_by,
    walk,
)


def check(model: MaintenanceModel) -> list[str]:
    """Raise InputError for a fault, and return warnings of what may be one."""
    _check_use(model)
    for process in model.started:
        place = model.place("process", process.name)
        _check_crews(model, process.body, {}, place)
        for store in model.stores:
            if (balances := _balances([process.body], store, place)) != {0}:
                fault = "runs out for good" if min(balances) < 0 else "grows without end"
                fix = "On every path, give back as many as are taken, with an activity that orders or refurbishes one"
                raise place.error(f"The store '{store}' {fault}", fix)
        for step in walk(process.body):
            if isinstance(step, Repeat) and not _takes_time(step.steps):
                raise place.error("A 'repeat' can go round in no time", "Put an activity that takes time on every path")
    for component in model.components:
        _check_states(model, component)
    _check_spares(model)
    return _warnings(model)


def _check_use(model: MaintenanceModel) -> None:
    steps = list(walk(*(process.body for process in model.started)))
    blocks = [step for step in steps if isinstance(step, Activity | StepGroup)]
    used = {step.name for step in blocks} | {process.name for process in model.started}
    for name in model.processes:
        if name not in used:
            fix = "Name it in a component's 'on_failure', or give it 'for' and 'every', or remove it"
            raise model.place("process", name).error("The process can never start", fix)
    for name in model.activities:
        if name not in used:
            fix = "List it in the steps of a process, or remove it"
            raise model.place("activity", name).error("The activity can never start, as no process has it", fix)
    needed = {name for step in blocks for name, _ in step.crews}
    needed |= {name for step in steps if isinstance(step, Activity) for name, _ in step.takes}
    for noun, key, names in (("crew", "crew", model.crews), ("store", "takes", model.stores)):
        for name in names:
            if name not in needed:
                fix = f'Add {key} = "{name}" where it is needed, or remove it'
                raise model.place(noun, name).error(f"Nothing ever claims the {noun}", fix)


def _check_crews(model: MaintenanceModel, step: Step, held: dict[str, int], place: Place) -> dict[str, int]:
    """Return how many of each crew the step names at once."""
    own = dict(step.crews) if isinstance(step, Activity | StepGroup) else {}
    for name, count in own.items():
        if count > model.crews[name]:
            where = model.place("activity", step.name) if isinstance(step, Activity) else place
            message = f"It can never start: it needs {count} of the crew '{name}', which has {model.crews[name]}"
            raise where.error(message, "Ask for fewer, or raise the crew's count")
    held = held | {name: max(count, held.get(name, 0)) for name, count in own.items()}
    branches = (step.steps,) if isinstance(step, StepGroup | Repeat) else getattr(step, "branches", ())
    needs = [_most(_check_crews(model, inner, held, place) for inner in branch) for branch in branches]
    if not isinstance(step, Parallel):
        return _most([own, *needs])
    for name, count in held.items():
        wanted = [need[name] for need in needs if name in need]
        if len(wanted) > 1 and sum(wanted) > count:
            message = f"Parallel branches need {sum(wanted)} of the crew '{name}', while {count} is held for them all"
            raise place.error(message, "Hold more, or name the crew only in the activities")
    return {name: sum(need.get(name, 0) for need in needs) for name in _most(needs)}


def _most(needs: Iterable[dict[str, int]]) -> dict[str, int]:
    most: dict[str, int] = {}
    for need in needs:
        most |= {name: max(count, most.get(name, 0)) for name, count in need.items()}
    return most


def _balances(steps: Iterable[Step], store: str, place: Place) -> set[int]:
    """By how much the steps can change the stock."""
    totals = {0}
    for step in steps:
        if isinstance(step, Activity):
            changes = {dict(step.gives).get(store, 0) - dict(step.takes).get(store, 0)}
        elif isinstance(step, Decision | Condition):
            changes = {change for branch in step.branches for change in _balances(branch, store, place)}
        else:
            changes = _balances(inner_steps(step), store, place)
        if isinstance(step, Repeat) and changes != {0}:
            fix = "Give back within the 'repeat' what it takes"
            raise place.error(f"Each round of a 'repeat' changes the stock of '{store}'", fix)
        totals = {total + change for total in totals for change in changes}
    return totals


def _takes_time(steps: Iterable[Step]) -> bool:
    """Whether every path does."""
    for step in steps:
        if isinstance(step, Activity):
            takes = step.time.mean_hours > 0
        elif isinstance(step, Decision | Condition):
            takes = all(map(_takes_time, step.branches))
        else:
            takes = _takes_time(inner_steps(step))
        if takes:
            return True
    return False


def _check_states(model: MaintenanceModel, component: Component) -> None:
    place, scheduled = model.place("component", component.group), model.scheduled(component)
    processes = [*scheduled, *(model.processes[name] for name in component.on.values())]
    for process in processes:
        for step in walk(process.body):
            for state in step.states if isinstance(step, Condition) else filter(None, [state_set_by(step)]):
                if state not in component.states:
                    message = f"The component '{component.group}' has no state '{state}'"
                    raise model.place("process", process.name).error(message, suggest(state, component.states))
    reached = {component.states[0], *(component.down if component.fails_to_start else ())}
    for _ in component.states:
        reached |= {change.target for change in component.changes if change.source in reached}
        triggered = [model.processes[name] for state, name in component.on.items() if state in reached]
        for process in scheduled + triggered:
            reached |= set(filter(None, map(state_set_by, walk(process.body))))
    if len(component.states) > 2 and (lost := [state for state in component.states if state not in reached]):
        raise place.error(f"Nothing leads to the state '{lost[0]}'", "Add a transition to it, or remove it")

    def has_way_out(state: str) -> bool:
        by_itself = any(change.source == state for change in component.changes)
        return by_itself or any(_end_states([process.body], {state}, component) != {state} for process in scheduled)

    left_in = {change.target for change in component.changes} | set(component.down if component.fails_to_start else ())
    for process in scheduled:
        left_in |= _end_states([process.body], {component.states[0]}, component)
    for state in component.down:
        if state in left_in and state not in component.on and not has_way_out(state):
            fix = "Give repair_hours or on_failure, or schedule an inspection with a step that 'sets' it working"
            raise place.error(f"Once in '{state}', it is never repaired", fix)
    for state, name in component.on.items():
        process = model.processes[name]
        ends = _end_states([process.body], {state}, component) if process.sets_state else set()
        if stuck := [end for end in component.down if end in ends and not has_way_out(end)]:
            message = f"One path leaves '{component.group}' in '{stuck[0]}' for good"
            raise model.place("process", name).error(message, f'Put sets = "{component.states[0]}" on every path')


def _end_states(steps: Iterable[Step], states: set[str], component: Component) -> set[str]:
    """The states in which the steps can leave a component, other than by handing it to another process."""
    for step in steps:
        if state := state_set_by(step):
            states = {state} - component.on.keys() if states else set()
        elif isinstance(step, Condition) and step.states:
            then, otherwise = step.branches
            matching = states & set(step.states)
            states = _end_states(then, matching, component) | _end_states(otherwise, states - matching, component)
        elif isinstance(step, Decision | Condition):
            states = {end for branch in step.branches for end in _end_states(branch, states, component)}
        else:
            states = _end_states(inner_steps(step), states, component)
    return states


def _check_spares(model: MaintenanceModel) -> None:
    spares = {component.name for component in model.components if component.spare_for}
    for component in model.components:
        if chained := [name for name in component.spare_for if name in spares]:
            message = f"The spare cannot be claimed by '{chained[0]}', which is a spare itself"
            fix = "Name the components in service; they claim their spares in the order of the file"
            raise model.place("component", component.group).error(message, fix)


def _warnings(model: MaintenanceModel) -> list[str]:
    warnings, events = [], {event.name for event in model.tree.events}
    seen = {
        component.name
        for component in model.components
        if events & {component.name, *(f"{component.name}.{state}" for state in (*component.states, "out"))}
    }
    for component in model.components:
        if component.spare_for and not events & {component.name, *component.spare_for} and component.name not in seen:
            warnings.append(f"The spare '{component.name}' stands in for nothing that the tree names plainly.")
    if idle := [each.name for each in model.components if each.name not in seen and not each.spare_for]:
        warnings.append(f"Not in the tree, so they only compete for crews and spares: {some(idle)}.")
    if model.crews and (free := [process.name for process in model.started if not _needs_crew(process)]):
        warnings.append(f"These name no crew, so they never wait for one: {some(free)}.")
    if without_effect := [process.name for process in model.started if process.components and not process.sets_state]:
        warnings.append(
            f"These have no step that 'sets' a state, so they renew and repair nothing: {some(without_effect)}."
        )
    return warnings


def _needs_crew(process: Process) -> bool:
    return any(step.crews for step in walk(process.body) if isinstance(step, Activity | StepGroup))
