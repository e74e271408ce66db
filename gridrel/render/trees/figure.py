"""A fault tree as a matplotlib figure, and as PNG."""

from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from gridrel.render.pictures import picture
from gridrel.render.trees.drawing import PathShape, draw_sheet
from gridrel.render.trees.layout import SizeLimit
from gridrel.trees import FaultTree

FIGURE_LIMIT = SizeLimit(boxes=300, width=3400, levels=30)
PIXELS_PER_INCH, POINTS_PER_PIXEL = 96, 0.75
# The one font that matplotlib always has is wider than those that labels are wrapped for.
FONT, FONT_SCALE = "DejaVu Sans", 0.88
_COMMANDS = {"M": Path.MOVETO, "L": Path.LINETO, "C": Path.CURVE4}


def plot_tree(tree: FaultTree, depth: int | None = None) -> Figure:
    """The tree with its legend and notes, down to `depth`. Too large a tree is drawn in part, and says so."""
    sheet = draw_sheet(tree, FIGURE_LIMIT, depth)
    size = (sheet.width / PIXELS_PER_INCH, sheet.height / PIXELS_PER_INCH)
    figure = Figure(figsize=size, dpi=PIXELS_PER_INCH, facecolor="white")
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, sheet.width), ylim=(sheet.height, 0))
    axes.set_axis_off()
    shapes = PathCollection(
        [_path(shape) for shape in sheet.shapes],
        facecolors=[shape.fill for shape in sheet.shapes],
        edgecolors=[shape.stroke for shape in sheet.shapes],
        linewidths=POINTS_PER_PIXEL,
    )
    axes.add_collection(shapes, autolim=False)
    for text in sheet.texts:
        axes.text(
            text.x,
            text.y,
            text.text,
            color=text.colour,
            family=FONT,
            size=text.size * POINTS_PER_PIXEL * FONT_SCALE,
            weight="bold" if text.bold else "normal",
            ha="center" if text.centred else "left",
            parse_math=False,
            usetex=False,
        )
    return figure


def to_png(tree: FaultTree, depth: int | None = None) -> bytes:
    """The figure at twice a screen's resolution."""
    return picture(plot_tree(tree, depth), ".png", 2 * PIXELS_PER_INCH)


def _path(shape: PathShape) -> Path:
    points, codes = [], []
    code, start = Path.MOVETO, (0.0, 0.0)
    parts = iter(shape.outline.split())
    for part in parts:
        if part in _COMMANDS:
            code = _COMMANDS[part]
            continue
        point = start if part == "Z" else (shape.x + float(part), shape.y + float(next(parts)))
        points.append(point)
        codes.append(Path.CLOSEPOLY if part == "Z" else code)
        if code == Path.MOVETO:
            start = point
    return Path(points, codes)
