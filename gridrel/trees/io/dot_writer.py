"""A fault tree in Graphviz's DOT language."""

from textwrap import wrap

from gridrel.trees.tree import FaultTree, Logic, Node

SHAPES = {Logic.AND: "box", Logic.OR: "box, style=rounded", Logic.THRESHOLD: "box, peripheries=2"}


def to_dot(tree: FaultTree) -> str:
    """A fault tree in Graphviz's DOT language.

    Parameters
    ----------
    tree : FaultTree
        The tree to write.

    Returns
    -------
    str
        A directed graph from each gate to its inputs, with the tree's notes as its caption.

    Examples
    --------
    >>> from gridrel import trees
    >>> tree = trees.fault_tree(trees.any_of(trees.event("relay", probability=0.01), name="top"))
    >>> "n0 -> n1;" in trees.to_dot(tree)
    True
    """
    nodes: list[Node] = [*reversed(tree.gates), *tree.events]
    ids = {node: f"n{number}" for number, node in enumerate(nodes)}
    caption = _quoted(*(line for note in tree.notes for line in wrap(note, 120)))
    lines = [
        f"digraph {_quoted(tree.name)} {{",
        f'  graph [label={caption}, fontname="Helvetica"];',
        '  node [fontname="Helvetica"];',
        "  edge [dir=none];",
    ]
    for gate in reversed(tree.gates):
        label = _quoted(*wrap(gate.label, 24), gate.symbol)
        lines.append(f"  {ids[gate]} [shape={SHAPES.get(gate.logic, 'hexagon')}, label={label}];")
        for at, node in enumerate(gate.inputs):
            weight = f' [label="{gate.weights[at]:g}"]' if gate.weights else ""
            lines.append(f"  {ids[gate]} -> {ids[node]}{weight};")
    for event in tree.events:
        label = _quoted(*wrap(event.label, 24), event._figure)
        lines.append(f"  {ids[event]} [shape=ellipse, label={label}];")
    return "\n".join([*lines, "}", ""])


def _quoted(*lines: str) -> str:
    # Graphviz reads entities even in plain labels.
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
