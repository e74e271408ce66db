"""A fault tree as indented text."""

from collections import Counter, deque

from gridrel.trees.tree import NEVER, BasicEvent, FaultTree, Gate, Node

# Deeper gates are continued below, so that a long radial feeder does not run off the page.
MAX_INDENT = 20


def to_text(tree: FaultTree, depth: int | None = None) -> str:
    """A fault tree as indented text.

    Parameters
    ----------
    tree : FaultTree
        The tree to write.
    depth : int, optional
        How many levels to show below the top event. By default, all.

    Returns
    -------
    str
        One line for each node. A shared gate is numbered and written out once.

    Examples
    --------
    >>> from gridrel import trees
    >>> tree = trees.fault_tree(trees.any_of(trees.event("relay", probability=0.01), name="top"))
    >>> print(trees.to_text(tree))
    top  [OR]
    └─ relay  q = 0.01
    """
    uses = Counter(node for gate in tree.gates for node in gate.inputs)
    numbers: dict[Gate, int] = {}
    lines: list[str] = []
    sections = deque([(tree.top, 0)])
    while sections:
        head, head_level = sections.popleft()
        pending: list[tuple[Node, str, str, int]] = [(head, "", "", head_level)]
        while pending:
            node, lead, indent, level = pending.pop()
            if isinstance(node, BasicEvent):
                lines.append(f"{lead}{node.label}  {node._figure}")
            elif node is NEVER:
                lines.append(f"{lead}always available")
            elif node in numbers and node is not head:
                lines.append(f"{lead}{node.label}  → see #{numbers[node]}")
            elif depth is not None and level >= depth:
                lines.append(f"{lead}{node.label}  [{node.symbol}] …")
            elif level - head_level == MAX_INDENT:
                numbers[node] = len(numbers) + 1
                sections.append((node, level))
                lines.append(f"{lead}{node.label}  → see #{numbers[node]}")
            else:
                if uses[node] > 1:
                    numbers.setdefault(node, len(numbers) + 1)
                mark = f"  #{numbers[node]}" if node in numbers else ""
                lines.append(f"{lead}{node.label}  [{node.symbol}]{mark}")
                for at in reversed(range(len(node.inputs))):
                    joint, rail = ("└─ ", "   ") if at == len(node.inputs) - 1 else ("├─ ", "│  ")
                    weight = f"({node.weights[at]:g}) " if node.weights else ""
                    pending.append((node.inputs[at], indent + joint + weight, indent + rail, level + 1))
        lines.append("")
    return "\n".join([*lines, *tree.notes]).rstrip("\n")
