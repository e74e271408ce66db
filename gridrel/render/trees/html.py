"""A fault tree for a page: a drawing of its top, and the data from which assets/tree.js folds and unfolds it."""

import json
from html import escape

from gridrel.render.trees import drawing, layout
from gridrel.render.trees.lettering import printable
from gridrel.render.trees.series import merge_series
from gridrel.render.trees.svg import svg_of
from gridrel.render.trees.symbols import SYMBOLS, condition_of, probability_of, symbol_of
from gridrel.trees import BasicEvent, FaultTree
from gridrel.trees.tree import Node

OPENING_LIMIT = layout.SizeLimit(boxes=60, width=1240, levels=7)
CONTROLS = {
    "expand": "Expand all",
    "collapse": "Collapse",
    "reset": "Reset",
    "out": "Zoom out",
    "in": "Zoom in",
    "fit": "Fit",
}


def tree_html(tree: FaultTree) -> str:
    """A `<figure class="tree">`, for a page that has tree.css and tree.js. The tree's notes are left to the page."""
    drawn = merge_series(tree)
    opening = layout.lay_out(drawn, OPENING_LIMIT)
    buttons = "".join(f'<button type="button" data-action="{key}">{name}</button>' for key, name in CONTROLS.items())
    omission = "" if opening.whole else drawing.omission(drawn, opening)
    # No "<" is left that could end the script element or open a comment in it.
    data = json.dumps(_data(drawn, opening), separators=(",", ":")).replace("<", "\\u003c")
    return (
        '<figure class="tree">'
        f'<div class="tree-controls" hidden>{buttons}<span>Click a gate to fold or unfold it.</span></div>'
        f'<div class="tree-frame">{svg_of(drawing.draw_bare(tree, opening))}</div>'
        f'<figcaption><p>{drawing.size_of(tree, drawn)} <span class="tree-omission" role="status">{omission}</span></p>'
        f'<ul class="tree-legend">{_legend(drawn, opening)}</ul></figcaption>'
        f'<script type="application/json" class="tree-data">{data}</script></figure>'
    )


def _data(tree: FaultTree, opening: layout.TreeLayout) -> dict[str, object]:
    nodes: list[Node] = [*reversed(tree.gates), *tree.events]
    ids = {node: number for number, node in enumerate(nodes)}
    lines = [drawing.description(node) for node in nodes]
    return {
        "nodes": [_node(node, label, ids) for node, label in zip(nodes, lines, strict=True)],
        "open": [
            (ids[box.node], sum(each.stands_for != "more" for each in box.inputs))
            for box in opening.boxes
            if box.inputs
        ],
        "symbols": {key: symbol._asdict() for key, symbol in SYMBOLS.items()},
        "sizes": {
            "pitch": layout.PITCH,
            "rail": layout.RAIL,
            "row": layout.ROW,
            "wideRow": layout.WIDE_ROW,
            "page": layout.PAGE,
            "boxWidth": drawing.BOX_WIDTH,
            "line": drawing.LINE,
            "stem": drawing.STEM,
            "underBox": drawing.UNDER_BOX,
            "drop": drawing.DROP,
            "margin": drawing.MARGIN / 2,
        },
    }


def _node(node: Node, lines: list[str], ids: dict[Node, int]) -> dict[str, object]:
    entry: dict[str, object] = {"symbol": symbol_of(node), "lines": lines}
    if " ".join(lines) != node.label:
        entry["label"] = printable(node.label)
    if isinstance(node, BasicEvent):
        return entry | {"name": node.name, "probability": probability_of(node)}
    entry["inputs"] = [ids[each] for each in node.inputs]
    if node.weights:
        entry["weights"] = [f"{weight:g}" for weight in node.weights]
    if condition := condition_of(node):
        entry["condition"] = condition
    return entry


def _legend(tree: FaultTree, opening: layout.TreeLayout) -> str:
    """Every symbol that unfolding can bring into view."""
    used = {*map(symbol_of, tree.gates), *map(symbol_of, tree.events[:1])}
    developed = [
        node for gate in tree.gates for node in gate.inputs if not isinstance(node, BasicEvent) and node.inputs
    ]
    if developed:
        used.add("folded")
    if len(set(developed)) < len(developed):
        used.add("transfer")
    in_full = {box.node for box in opening.boxes if box.inputs and box.inputs[-1].stands_for != "more"}
    if any(len(gate.inputs) > layout.PAGE + 1 and gate not in in_full for gate in tree.gates):
        used.add("more")
    items = []
    for key, symbol in SYMBOLS.items():
        if key in used:
            icon = drawing.TreeDrawing(symbol.meaning, 38, 36)
            icon.add_symbol(key, 19, 1)
            items.append(f'<li><span aria-hidden="true">{svg_of(icon)}</span>{escape(symbol.meaning)}</li>')
    return "".join(items)
