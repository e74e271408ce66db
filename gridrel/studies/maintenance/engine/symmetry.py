"""Like components can swap places, so that ten of them in one queue make 11 states and not millions."""

from collections import defaultdict

from gridrel.studies.maintenance.engine.model import OUT
from gridrel.studies.maintenance.engine.rules import SystemRules
from gridrel.studies.maintenance.engine.state import State


def like_components(rules: SystemRules) -> list[list[int]]:
    """Sets whose members behave alike, have the same spares and schedules, and feed the same gates."""
    model = rules.model
    feeds = defaultdict(list)
    for tree in (model.tree, *model.conditions.values()):
        for gate in tree.gates:
            for at, node in enumerate(gate.inputs):
                feeds[node.name].append((id(gate), gate.weights[at] if gate.weights else 1.0))
    sets: list[tuple[object, list[int]]] = []
    for at, component in enumerate(model.components):
        endings = ("", *(f".{state}" for state in (OUT, *component.states)))
        # Spares are claimed in order, so only neighbours in that order can swap.
        run = next((other for other in range(at, -1, -1) if model.components[other] != component), -1)
        traits = (
            component,
            run if component.spare_for else None,
            rules.spares[at],
            [process.name for process in model.scheduled(component)],
            [feeds[component.name + ending] for ending in endings],
        )
        if (members := next((members for other, members in sets if other == traits), None)) is None:
            sets.append((traits, [at]))
        else:
            members.append(at)
    # A spare that is told apart from its neighbours, by the tree or a schedule, also parts those on either side.
    return [
        members
        for _, members in sets
        if len(members) > 1 and (not model.components[members[0]].spare_for or members[-1] - members[0] < len(members))
        if not _order_matters(rules, members[0])
    ]


def _order_matters(rules: SystemRules, at: int) -> bool:
    """The first spare in order is claimed first, which tells once waiting spares can differ from each other."""
    component = rules.components[at]
    return bool(component.spare_for) and (
        len(component.states) - len(component.down) > 1 or bool(rules.model.scheduled(component))
    )


def canonical_state(state: State, sets: list[list[int]]) -> State:
    """The same state, with like components renumbered by what they are doing."""
    if not sets:
        return state
    # A sort key for each component. The leading number only keeps different kinds of entry apart.
    doing: list[list[tuple[object, ...]]] = [[(0, condition)] for condition in state.conditions]
    for position, request in enumerate(state.queue):
        doing[request.component].append((1, position))
    for job in state.jobs:
        doing[job.component].append((2, *job[1:]))
    for position, at in enumerate(state.uncovered):
        doing[at].append((3, position))
    for position, (at, _) in enumerate(state.due):
        doing[at].append((4, position))
    for cover in state.covers:
        doing[cover.component].append((5, cover.in_service, cover.spare))
        doing[cover.spare].append((6, cover.in_service))
    new, conditions = list(range(len(doing))), list(state.conditions)
    for members in sets:
        for place, at in zip(members, sorted(members, key=doing.__getitem__), strict=True):
            new[at], conditions[place] = place, state.conditions[at]
    return State(
        tuple(conditions),
        tuple(sorted(job._replace(component=new[job.component]) for job in state.jobs)),
        tuple(request._replace(component=new[request.component]) for request in state.queue),
        tuple(sorted(each._replace(spare=new[each.spare], component=new[each.component]) for each in state.covers)),
        tuple(new[at] for at in state.uncovered),
        tuple((new[at], process) for at, process in state.due),
    )
