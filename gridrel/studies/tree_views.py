"""A load's fault tree in the terminal and as JSON, whichever study wrote it."""

from dataclasses import asdict
from pathlib import Path

from gridrel.render import console
from gridrel.render.documents import Document
from gridrel.trees import FaultTree, Gate, to_text

WHOLE_TREE_GATES = 300
LARGE_TREE_DEPTH = 5


def show_fault_tree(tree: FaultTree, depth: int | None) -> None:
    cut = depth is None and len(tree.gates) > WHOLE_TREE_GATES and tree.complete
    for line in to_text(FaultTree(tree.name, tree.top), LARGE_TREE_DEPTH if cut else depth).split("\n"):
        console.say(line, wrap=False)
    console.say()
    if cut:
        console.say(f"The tree has {len(tree.gates):,} gates. --depth shows more levels, and -o writes it whole.")
    console.notes(tree.notes)


def tree_document(tree: FaultTree, output: Path | None) -> Document:
    """What was written, or without a file, the tree itself."""
    document: Document = {
        "complete": tree.complete,
        "output": output and str(output),
        "gate_count": len(tree.gates),
        "event_count": len(tree.events),
    }
    if output is None:
        numbers = {gate: number for number, gate in enumerate(reversed(tree.gates))}
        document["events"] = [asdict(event) for event in tree.events]
        document["gates"] = [
            {
                "label": gate.label,
                "logic": gate.logic,
                "inputs": [numbers[node] if isinstance(node, Gate) else node.name for node in gate.inputs],
                **({"weights": gate.weights, "threshold": gate.threshold} if gate.weights else {}),
            }
            for gate in numbers
        ]
    return document
