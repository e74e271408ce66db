"""A laid-out tree as outlines and lettering, which SVG and matplotlib then only have to paint."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gridrel.base.words import counted
from gridrel.render.trees.layout import PITCH, NodeBox, SizeLimit, TreeLayout, lay_out
from gridrel.render.trees.lettering import ems, printable, wrapped
from gridrel.render.trees.series import merge_series
from gridrel.render.trees.symbols import (
    ACCENT,
    BOX_FILL,
    FAINT,
    INK,
    PAPER,
    SYMBOLS,
    condition_of,
    probability_of,
    symbol_of,
)
from gridrel.trees.tree import FaultTree, Gate, Node

# In CSS pixels, with y downwards.
BOX_WIDTH = PITCH - 10
FONT, SMALL_FONT, TITLE_FONT, LINE = 12, 11, 18, 14
STEM = 6
"""From a description box to its symbol."""
UNDER_BOX = 68
"""From a description box to the next level."""
DROP = 15
"""From the line that joins inputs to their boxes."""
MARGIN = 20
MAX_LINES = 5
CAPTION_WIDTH = 860


class PathShape(NamedTuple):
    outline: str
    x: float = 0.0
    y: float = 0.0
    fill: str = "none"
    stroke: str = INK


class Text(NamedTuple):
    """One line, with its baseline at y."""

    text: str
    x: float
    y: float
    size: int = SMALL_FONT
    colour: str = INK
    centred: bool = True
    bold: bool = False


@dataclass
class TreeDrawing:
    title: str
    width: float
    height: float
    shapes: list[PathShape] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def add_symbol(self, key: str, x: float, y: float, number: int = 0) -> None:
        symbol = SYMBOLS[key]
        solid = symbol.fill == ACCENT
        self.shapes.append(PathShape(symbol.outline, x, y, symbol.fill, PAPER if solid else INK))
        if number:
            self.texts.append(Text(str(number), x, y + 23))
        elif symbol.mark:
            self.texts.append(Text(symbol.mark, x, y + 20, FONT, PAPER if solid else INK, bold=True))

    def add_paragraph(self, text: str, size: int, colour: str, bold: bool = False) -> None:
        width = min(self.width - 2 * MARGIN, 1.4 * CAPTION_WIDTH) / (1.1 if bold else 1)
        for line in wrapped(text, width / size, 3 if size == TITLE_FONT else None):
            self.height += size + 4
            self.texts.append(Text(line, MARGIN, self.height, size, colour, centred=False, bold=bold))
        self.height += 4


def description(node: Node) -> list[str]:
    """The lines in a node's description box."""
    return wrapped(node.label, (BOX_WIDTH - 8) / FONT, MAX_LINES)


def box_height(lines: int) -> int:
    return max(lines, 2) * LINE + 8


def draw_sheet(tree: FaultTree, size_limit: SizeLimit, depth: int | None = None) -> TreeDrawing:
    """A drawing that stands alone: with a title, a legend, the tree's notes, and word of what is left out."""
    drawn = merge_series(tree)
    layout = lay_out(drawn, size_limit, depth)
    sheet = TreeDrawing(title_of(tree), max(layout.width, CAPTION_WIDTH) + 2 * MARGIN, MARGIN / 2)
    sheet.add_paragraph(sheet.title, TITLE_FONT, INK, bold=True)
    sheet.add_paragraph(size_of(tree, drawn), FONT, FAINT)
    if not layout.whole:
        sheet.add_paragraph(omission(drawn, layout), FONT, ACCENT, bold=True)
    sheet.height += MARGIN / 2
    _add_tree(sheet, layout)
    _add_legend(sheet, layout)
    for note in tree.notes:
        sheet.add_paragraph(note, SMALL_FONT, FAINT)
    sheet.height += MARGIN
    return sheet


def draw_bare(tree: FaultTree, layout: TreeLayout) -> TreeDrawing:
    """The boxes and symbols alone."""
    drawing = TreeDrawing(title_of(tree), layout.width + MARGIN, MARGIN / 2)
    _add_tree(drawing, layout)
    return drawing


def title_of(tree: FaultTree) -> str:
    return f"Fault tree of {printable(tree.name)}"


def size_of(tree: FaultTree, drawn: FaultTree) -> str:
    size = f"{counted(len(tree.gates), 'gate')} and {counted(len(tree.events), 'basic event')}."
    if drawn is not tree:
        size += f" Merging OR gates in series leaves {counted(len(drawn.gates), 'gate')}."
    return size if tree.complete else f"{size} The tree holds only the leading ways in which the top event occurs."


def omission(tree: FaultTree, layout: TreeLayout) -> str:
    drawn = {box.node for box in layout.boxes}
    gates = sum(isinstance(node, Gate) for node in drawn)
    return (
        f"Only the top part is drawn: {gates:,} of {counted(len(tree.gates), 'gate')} "
        f"and {len(drawn) - gates:,} of {counted(len(tree.events), 'basic event')}."
    )


def _add_tree(drawing: TreeDrawing, layout: TreeLayout) -> None:
    lines = [
        [f"{box.hidden:,} more inputs"] if box.stands_for == "more" else description(box.node) for box in layout.boxes
    ]
    height = box_height(max(map(len, lines)))
    left, top, step = (drawing.width - layout.width) / 2, drawing.height, height + UNDER_BOX
    drawing.shapes.append(PathShape(" ".join(_wires(box, height) for box in layout.boxes), left, top, stroke=FAINT))
    for box, label in zip(layout.boxes, lines, strict=True):
        _add_box(drawing, box, label, left + box.x, top + box.level * step, height)
    drawing.height += layout.levels * step - MARGIN / 2


def _wires(box: NodeBox, height: int) -> str:
    """The lines from a box through its symbol to its inputs."""
    step = height + UNDER_BOX
    foot = box.level * step + height
    parts = [_line(box.x, foot, box.x, foot + (UNDER_BOX - DROP if box.inputs else STEM))]
    rows: dict[int, list[float]] = {box.level + 1: [box.x]} if box.inputs else {}
    for each in box.inputs:
        rows.setdefault(each.level, []).append(each.x)
        parts.append(_line(each.x, each.level * step - DROP, each.x, each.level * step))
    if box.rail is not None:
        rail = box.x + box.rail
        parts.append(_line(rail, min(rows) * step - DROP, rail, max(rows) * step - DROP))
        for row in rows.values():
            row.append(rail)
    parts += (_line(min(row), level * step - DROP, max(row), level * step - DROP) for level, row in rows.items())
    return " ".join(parts)


def _line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f"M {x1:g} {y1:g} L {x2:g} {y2:g}"


def _add_box(drawing: TreeDrawing, box: NodeBox, lines: list[str], x: float, y: float, height: int) -> None:
    key, half, foot = box.stands_for or symbol_of(box.node), BOX_WIDTH // 2, y + height + STEM
    outline = f"M {-half} 0 L {half} 0 L {half} {height} L {-half} {height} Z"
    drawing.shapes.append(PathShape(outline, x, y, BOX_FILL if box.inputs else PAPER, FAINT))
    first = y + (height - LINE * len(lines)) / 2 + LINE - 3
    drawing.texts += (Text(line, x, first + at * LINE, FONT) for at, line in enumerate(lines))
    if box.weight is not None:
        drawing.texts.append(Text(f"{box.weight:g}", x + 4, y - 3, centred=False))
    if box.stands_for:
        drawing.add_symbol(key, x, foot, box.number)
        return
    if box.number:
        drawing.shapes.append(PathShape("M 0 0 L -42 0 L -42 4", x, foot - 2, stroke=FAINT))
        drawing.add_symbol("transfer", x - 42, foot + 2, box.number)
    drawing.add_symbol(key, x, foot)
    if condition := condition_of(box.node):
        drawing.texts.append(Text(condition, x + 18, foot + 13, centred=False))
    if probability := probability_of(box.node):
        drawing.texts.append(Text(probability, x, foot + 36))
    if box.hidden:
        drawing.add_symbol("folded", x + 21, foot + 11)


def _add_legend(sheet: TreeDrawing, layout: TreeLayout) -> None:
    used = {box.stands_for or symbol_of(box.node) for box in layout.boxes}
    if any(box.hidden and not box.stands_for for box in layout.boxes):
        used.add("folded")
    rule = sheet.height + MARGIN / 2
    sheet.shapes.append(PathShape(_line(MARGIN, rule, sheet.width - MARGIN, rule), stroke="#cbd2dc"))
    x, y = float(MARGIN), rule + 12
    for key, symbol in SYMBOLS.items():
        if key in used:
            width = 42 + ems(symbol.meaning) * SMALL_FONT
            if x + width > sheet.width - MARGIN:
                x, y = MARGIN, y + 42
            sheet.add_symbol(key, x + 18, y)
            sheet.texts.append(Text(symbol.meaning, x + 42, y + 20, centred=False))
            x += width + 16
    sheet.height = y + 42
