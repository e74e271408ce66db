"""Choose the part of a tree to draw, and place it on a grid of levels.

The page lays a tree out again as it is folded, so render/assets/tree.js follows `unfold` and `place`.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from gridrel.trees.tree import FaultTree, Gate, Node

PITCH = 136
"""The width of a description box with the gap beside it."""
RAIL = 10
"""The room for the line that joins several rows of inputs."""
ROW = 7
"""The boxes in a row, if a gate has more inputs than this."""
WIDE_ROW = 24
"""The width in boxes beyond which even a few inputs go on several rows."""
PAGE = 12
"""The inputs that an unfolded gate shows at the least."""

# The left and right edge of a subtree on each of its levels, from the centre of its top.
Contour = list[tuple[float, float]]


class SizeLimit(NamedTuple):
    """The most that a drawing may take."""

    boxes: int
    width: float
    levels: int


@dataclass(eq=False)
class NodeBox:
    """One appearance of a node. `stands_for` is "transfer" or "more" if it only refers to the gate."""

    node: Node
    depth: int = 0
    weight: float | None = None
    stands_for: str = ""
    hidden: int = 0
    """The inputs that are left out here."""
    number: int = 0
    """Joins a shared gate and its transfers."""
    inputs: list["NodeBox"] = field(default_factory=list, repr=False)
    x: float = 0.0
    level: int = 0
    rail: float | None = None
    """How far to the side the line runs that joins the rows of inputs."""


class TreeLayout(NamedTuple):
    boxes: list[NodeBox]
    """Each before its inputs."""
    width: float
    levels: int

    @property
    def whole(self) -> bool:
        return not any(box.hidden for box in self.boxes)


def lay_out(tree: FaultTree, size_limit: SizeLimit, depth: int | None = None) -> TreeLayout:
    """The tree down to `depth` if there is room, and otherwise as much of its top as fits."""

    def fits(layout: TreeLayout) -> bool:
        return layout.width <= size_limit.width and layout.levels <= size_limit.levels

    depth = size_limit.levels - 1 if depth is None else max(1, min(depth, size_limit.levels - 1))
    boxes = unfold(tree.top, size_limit.boxes, depth, paged=False)
    within_budget = len(boxes) <= size_limit.boxes and all(box.depth == depth for box in boxes if box.hidden)
    if within_budget and fits(layout := place(boxes)):
        return layout
    # Bisect for the largest number of boxes that fits.
    best, low, high = place(unfold(tree.top, 0, depth)), 0, size_limit.boxes
    while low < high:
        budget = (low + high + 1) // 2
        layout = place(unfold(tree.top, budget, depth))
        if fits(layout):
            best, low = layout, budget
        else:
            high = budget - 1
    return best


def unfold(top: Gate, budget: int, depth: int, paged: bool = True) -> list[NodeBox]:
    """Open gates level by level, up to `budget` boxes. A shared gate is drawn where it is first met."""
    boxes = [NodeBox(top)]
    first_boxes: dict[Gate, NodeBox] = {}
    numbers = 0
    for box in boxes:
        gate = box.node
        if not isinstance(gate, Gate) or not gate.inputs or box.stands_for:
            continue
        first = first_boxes.setdefault(gate, box)
        if first.hidden:
            box.hidden = first.hidden
            continue
        if first is not box:
            if not first.number:
                numbers += 1
                first.number = numbers
            box.stands_for, box.number = "transfer", first.number
            continue
        shown = _inputs_to_show(gate, budget - len(boxes) - 1) if paged else len(gate.inputs)
        left_out = len(gate.inputs) - shown
        needed = shown + 1 if left_out else shown  # one more box says what is left out
        if box.depth >= depth or (box.depth > 0 and len(boxes) + needed > budget):
            box.hidden = len(gate.inputs)
            continue
        box.inputs = [
            NodeBox(gate.inputs[i], box.depth + 1, gate.weights[i] if gate.weights else None) for i in range(shown)
        ]
        if left_out:
            box.inputs.append(NodeBox(gate, box.depth + 1, stands_for="more", hidden=left_out))
        boxes += box.inputs
    return boxes


def _inputs_to_show(gate: Gate, budget: int) -> int:
    """How many inputs to show, leaving room to open each: a cut set says little while it is folded."""
    shown = 0
    for node in gate.inputs:
        budget -= 1 + (min(len(node.inputs), PAGE) if isinstance(node, Gate) else 0)
        if budget < 0 and shown >= PAGE:
            break
        shown += 1
    return shown if shown + 1 < len(gate.inputs) else len(gate.inputs)


def place(boxes: list[NodeBox]) -> TreeLayout:
    """Centre each gate over its inputs, with subtrees as close as their contours allow."""
    contours: dict[NodeBox, Contour] = {}
    for box in reversed(boxes):
        below = [(each, contours.pop(each)) for each in box.inputs]
        contours[box] = [(-PITCH / 2, PITCH / 2), *_place_inputs(box, below)]
    contour = contours[boxes[0]]
    left, right = _extent(contour)
    boxes[0].x = -left
    for box in boxes:
        for each in box.inputs:
            each.x += box.x
            each.level += box.level
    return TreeLayout(boxes, right - left, len(contour))


def _place_inputs(gate: NodeBox, inputs: list[tuple[NodeBox, Contour]]) -> Contour:
    """Place inputs relative to their gate, and return their joint contour."""
    if not inputs:
        return []
    widths = [right - left for left, right in (_extent(contour) for _, contour in inputs)]
    area = sum(width * len(contour) for width, (_, contour) in zip(widths, inputs, strict=True))
    limit = max((ROW if len(inputs) > ROW else WIDE_ROW) * PITCH, math.sqrt(area * PITCH), *widths)
    rows: list[list[tuple[NodeBox, Contour]]] = [[]]
    used = 0.0
    for each, width in zip(inputs, widths, strict=True):
        if used + width > limit:
            rows.append([])
            used = 0.0
        rows[-1].append(each)
        used += width
    if len(rows) == 1:
        return _place_row(inputs, 1)
    levels, width = 0, 0.0
    for row in rows:
        contour = _place_row(row, levels + 1)
        left, right = _extent(contour)
        for box, _ in row:
            box.x -= left
        levels, width = levels + len(contour), max(width, right - left)
    for box, _ in inputs:
        box.x -= width / 2
    gate.rail = -width / 2 - RAIL / 2
    return [(-width / 2 - RAIL, width / 2)] * levels


def _place_row(row: list[tuple[NodeBox, Contour]], level: int) -> Contour:
    joint: Contour = []
    for box, contour in row:
        box.level = level
        box.x = max((taken[1] - edges[0] for taken, edges in zip(joint, contour, strict=False)), default=0.0)
        joint[: len(contour)] = [
            (joint[at][0] if at < len(joint) else left + box.x, right + box.x)
            for at, (left, right) in enumerate(contour)
        ]
    middle = row[-1][0].x / 2
    for box, _ in row:
        box.x -= middle
    return [(left - middle, right - middle) for left, right in joint]


def _extent(contour: Contour) -> tuple[float, float]:
    return min(left for left, _ in contour), max(right for _, right in contour)
