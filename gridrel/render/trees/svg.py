"""A fault tree as SVG."""

from html import escape

from gridrel.render.trees.drawing import PathShape, Text, TreeDrawing, draw_sheet
from gridrel.render.trees.layout import SizeLimit
from gridrel.render.trees.symbols import PAPER
from gridrel.trees.tree import FaultTree

FILE_LIMIT = SizeLimit(boxes=2500, width=20_000, levels=150)
NOTEBOOK_LIMIT = SizeLimit(boxes=120, width=1400, levels=10)
# Labels are wrapped to the widths that these fonts share.
FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"


def to_svg(tree: FaultTree, depth: int | None = None) -> str:
    """Draw a fault tree with its legend and notes, in the symbols of NUREG-0492 (Vesely et al., 1981).

    Parameters
    ----------
    tree : FaultTree
        The tree to draw. Too large a tree is drawn in part, and the drawing says so.
    depth : int, optional
        The levels of gates to open. By default, as many as fit.

    Returns
    -------
    str
        An SVG document.

    Examples
    --------
    >>> from gridrel import load_tree
    >>> "Both relays fail" in to_svg(load_tree("examples/protection-single.toml"))
    True
    """
    return svg_of(draw_sheet(tree, FILE_LIMIT, depth)) + "\n"


def notebook_svg(tree: FaultTree) -> str:
    """As much of the tree as fits a screen."""
    return svg_of(draw_sheet(tree, NOTEBOOK_LIMIT, None))


def svg_of(drawing: TreeDrawing) -> str:
    width, height = f"{drawing.width:g}", f"{drawing.height:g}"
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="{FONTS}" role="img">',
            f"<title>{escape(drawing.title)}</title>",
            f'<rect width="{width}" height="{height}" fill="{PAPER}"/>',
            *map(_path, drawing.shapes),
            *map(_text, drawing.texts),
            "</svg>",
        ]
    )


def _path(shape: PathShape) -> str:
    place = f"translate({shape.x:g} {shape.y:g})"
    return f'<path transform="{place}" d="{shape.outline}" fill="{shape.fill}" stroke="{shape.stroke}"/>'


def _text(text: Text) -> str:
    style = f'font-size="{text.size}" fill="{text.colour}"'
    if text.centred:
        style += ' text-anchor="middle"'
    if text.bold:
        style += ' font-weight="bold"'
    return f'<text x="{text.x:g}" y="{text.y:g}" {style}>{escape(text.text)}</text>'
