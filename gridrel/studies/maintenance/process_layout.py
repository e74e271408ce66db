"""A maintenance model laid out as an activity diagram, with a lane for each process. Lengths are in points."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gridrel.base.errors import some
from gridrel.base.words import printable
from gridrel.studies.maintenance.engine.model import (
    Activity,
    Amounts,
    Component,
    Condition,
    Decision,
    MaintenanceModel,
    Parallel,
    Process,
    Repeat,
    SetState,
    Step,
    StepGroup,
)
from gridrel.trees.tree import Gate, Node

LINE = 11.5
_LETTER = 5.3
_GAP = 18.0
_WIDEST_ROW = 1000.0
_MOST_TREE_LINES = 40


class ActivityShape(NamedTuple):
    """`x` is its middle and `y` its top. The first `bold` lines are its title."""

    kind: str
    x: float
    y: float
    width: float
    height: float
    lines: tuple[str, ...] = ()
    bold: int = 0


class Edge(NamedTuple):
    points: tuple[tuple[float, float], ...]
    arrow: bool = True


@dataclass
class Piece:
    """Entered at (0, 0) and left at (0, height)."""

    width: float = 0.0
    height: float = 0.0
    shapes: list[ActivityShape] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)

    def put(self, other: "Piece", x: float, y: float) -> None:
        self.shapes += [shape._replace(x=shape.x + x, y=shape.y + y) for shape in other.shapes]
        self.edges += [edge._replace(points=tuple((a + x, b + y) for a, b in edge.points)) for edge in other.edges]


def lay_out(model: MaintenanceModel) -> Piece:
    """The whole diagram, from (0, 0) at its top left."""
    lanes = [_process(model, process) for process in model.started]
    groups = {component.group: component for component in model.components}.values()
    if notes := [_component(model, each) for each in groups if each.spare_for or len(each.states) > 2]:
        lanes += [
            _lane("States and spares", _stack(notes[at : at + 5], joined=False)) for at in range(0, len(notes), 5)
        ]
    lines = list(_tree(model.tree.top, 0))
    lines = lines if len(lines) <= _MOST_TREE_LINES else [*lines[:_MOST_TREE_LINES], "…"]
    shared = [f"crew {name}: {count}" for name, count in model.crews.items()]
    shared += [f"store {name}: {count}" for name, count in model.stores.items()]
    boxes = [_list("Down when", lines), *([_list("Shared", shared)] if shared else [])]
    lanes.append(_lane("System", _stack(boxes, joined=False)))
    rows: list[list[Piece]] = [[]]
    for lane in lanes:
        if rows[-1] and sum(each.width for each in rows[-1]) + lane.width > _WIDEST_ROW:
            rows.append([])
        rows[-1].append(lane)
    whole = Piece(
        len(model.name[:80]) * 8.5, 36.0, [ActivityShape("title", 8, 8, 0, 0, (printable(model.name)[:80],), 1)]
    )
    for row in rows:
        left, height = 8.0, max(lane.height for lane in row)
        for lane in row:
            lane.shapes[0] = lane.shapes[0]._replace(height=height)
            whole.put(lane, left + lane.width / 2, whole.height)
            left += lane.width + 8
        whole.width, whole.height = max(whole.width, left), whole.height + height + 8
    return whole


def _wrapped(text: str, letters: int = 32) -> list[str]:
    return textwrap.wrap(printable(text), letters, max_lines=4, placeholder="…")


def _box(kind: str, title: str, *details: str) -> Piece:
    head = _wrapped(title, 28)
    lines = (*head, *(line for detail in details for line in _wrapped(detail)))
    letters = max((len(line) * (1.13 if at < len(head) else 1) for at, line in enumerate(lines)), default=0)
    width, height = letters * _LETTER + 18, len(lines) * LINE + 9
    return Piece(width, height, [ActivityShape(kind, 0, 0, width, height, lines, len(head))])


def _list(title: str, lines: Sequence[str]) -> Piece:
    shown = (title, *(text if len(text) < 60 else text[:58] + "…" for text in map(printable, lines)))
    width, height = max(map(len, shown)) * _LETTER + 22, len(shown) * LINE + 9
    return Piece(width, height, [ActivityShape("list", 0, 0, width, height, shown, 1)])


def _mark(kind: str, size: float = 12.0) -> Piece:
    return Piece(size, size, [ActivityShape(kind, 0, 0, size, size)])


def _stack(pieces: Sequence[Piece], *, joined: bool = True) -> Piece:
    whole = Piece(max((piece.width for piece in pieces), default=0.0))
    for at, piece in enumerate(pieces):
        if at:
            whole.edges += [Edge(((0, whole.height), (0, whole.height + _GAP)))] if joined else []
            whole.height += _GAP
        whole.put(piece, 0, whole.height)
        whole.height += piece.height
    return whole


def _lane(title: str, content: Piece) -> Piece:
    head = _box("lane", title)
    lane = Piece(max(content.width, head.width) + 24, head.height + content.height + 20)
    lane.shapes.append(head.shapes[0]._replace(width=lane.width))
    lane.put(content, 0, head.height + 6)
    return lane


def _amounts(amounts: Amounts) -> str:
    return ", ".join(name if count == 1 else f"{count} × {name}" for name, count in amounts)


def _needs(step: Activity | StepGroup) -> list[str]:
    lines = [f"crew: {_amounts(step.crews)}"] if step.crews else []
    if step.outage:
        lines.append("out of service")
    return lines + ([] if step.priority is None else [f"priority {step.priority:g}"])


def _steps(steps: Sequence[Step]) -> Piece:
    return _stack([_step(step) for step in steps])


def _step(step: Step) -> Piece:
    match step:
        case Activity():
            moves = [
                f"{verb}: {_amounts(each)}" for verb, each in (("takes", step.takes), ("gives", step.gives)) if each
            ]
            box = _box("activity", step.label or step.name, step.time.words, *_needs(step), *moves)
            return _stack([box, _box("state", "", f"becomes {step.sets}")]) if step.sets else box
        case SetState():
            return _box("state", "", f"becomes {step.state}")
        case StepGroup():
            return _region(step)
        case Parallel():
            return _branches([_steps(branch) for branch in step.branches], ())
        case Decision():
            return _branches([_steps(branch) for branch in step.branches], [f"{p:.4g}" for p in step.probabilities])
        case Condition():
            guard = f"{step.event} holds" if step.event else " or ".join(step.states)
            return _branches([_steps(branch) for branch in step.branches], [guard, "else"])
        case Repeat():
            loop = _stack([_mark("diamond", 16), _steps(step.steps), _mark("diamond", 16)])
            side, low = max(loop.width / 2 + 12, 80), loop.height - 8
            loop.edges.append(Edge(((8, low), (side, low), (side, 8), (8, 8))))
            loop.shapes.append(ActivityShape("guard", 12, low + 1, 0, 0, (f"[again: {step.probability:.3g}]",)))
            loop.width = 2 * side + 4
            return loop


def _region(block: StepGroup) -> Piece:
    inner = _steps(block.steps)
    if not (needs := _needs(block)):
        return inner
    lines = tuple(line for need in needs for line in _wrapped(need, 20))
    top = len(lines) * LINE + 12
    whole = Piece(max(inner.width + 20, 2 * max(map(len, lines)) * _LETTER + 20), top + inner.height + 10)
    whole.shapes.append(ActivityShape("region", 0, 0, whole.width, whole.height, lines))
    whole.edges += [Edge(((0, 0), (0, top))), Edge(((0, top + inner.height), (0, whole.height)), arrow=False)]
    whole.put(inner, 0, top)
    return whole


def _branches(pieces: Sequence[Piece], guards: Sequence[str]) -> Piece:
    """Side by side: between diamonds if they have guards, and otherwise between bars."""
    labels = [tuple(_wrapped(f"[{guard}]", 18)) for guard in guards] or [()] * len(pieces)
    widths = [
        max(piece.width, 2 * max(map(len, label), default=0) * _LETTER + 6) + 14
        for piece, label in zip(pieces, labels, strict=True)
    ]
    top = 30 + max(map(len, labels)) * LINE
    bottom = top + max(piece.height for piece in pieces) + _GAP
    whole, left = Piece(sum(widths), bottom + (22 if guards else 4)), -sum(widths) / 2
    for piece, width, label in zip(pieces, widths, labels, strict=True):
        x, left = left + width / 2, left + width
        whole.put(piece, x, top)
        start = ((0, 16), (0, 22), (x, 22)) if guards else ((x, 4),)
        end = ((x, bottom - 4), (0, bottom - 4), (0, bottom + 6)) if guards else ((x, bottom),)
        whole.edges += [Edge((*start, (x, top)), bool(piece.height)), Edge(((x, top + piece.height), *end))]
        whole.shapes.append(ActivityShape("guard", x + 4, 24, 0, 0, label))
    if guards:
        whole.shapes += [ActivityShape("diamond", 0, y, 16, 16) for y in (0, bottom + 6)]
    else:
        whole.shapes += [ActivityShape("bar", 0, y, whole.width - 14, 4) for y in (0, bottom)]
    return whole


def _called(model: MaintenanceModel, component: Component) -> str:
    count = sum(other.group == component.group for other in model.components)
    return (component.label or component.group) + (f" (×{count})" if count > 1 else "")


def _process(model: MaintenanceModel, process: Process) -> Piece:
    causes, firsts = [], []
    for component in {each.group: each for each in model.components}.values():
        for state in (state for state, name in component.on.items() if name == process.name):
            lives = [change.time.words for change in component.changes if change.target == state]
            causes.append(f"{_called(model, component)} {state}" + (f": {lives[0]}" if len(lives) == 1 else ""))
            firsts.append(component.states[0])
    if len(causes) > 6:
        causes[5:] = [f"and {len(causes) - 5:,} more"]
    if (time := process.every or process.at_age) is not None:
        causes.append(
            f"{'every' if process.every else 'at the age of'} {time.words}, for {some(process.components, 4)}"
        )
    pieces = [_mark("start"), _box("trigger", "When", *causes), _step(process.body)]
    if firsts and not process.sets_state:
        pieces.append(_box("state", "", f"becomes {' or '.join(dict.fromkeys(firsts))}"))
    return _lane(process.label or process.name, _stack([*pieces, _mark("end", 14)]))


def _component(model: MaintenanceModel, component: Component) -> Piece:
    lines = [f"{change.source} → {change.target}: {change.time.words}" for change in component.changes]
    if component.spare_for:
        standby = {0.0: "cold", 1.0: "hot"}.get(component.dormancy, f"warm ({component.dormancy:g})")
        lines.append(f"{standby} spare for {some(component.spare_for, 4)}")
        lines += [f"switched in after {component.switch.words}"] if component.switch else []
        lines += [f"fails to start: {component.fails_to_start:g}"] if component.fails_to_start else []
    return _list(printable(_called(model, component))[:40], lines)


def _tree(node: Node, depth: int) -> Iterator[str]:
    indent = "· " * depth
    if not isinstance(node, Gate):
        yield indent + node.name
    elif depth > 6:
        yield f"{indent}{node.name or node.symbol} …"
    else:
        yield indent + node.symbol + (f" ({node.name})" if node.name else "")
        for below in node.inputs:
            yield from _tree(below, depth + 1)
