"""The activity diagram as a matplotlib figure."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon

from gridrel.studies.maintenance.engine.model import MaintenanceModel
from gridrel.studies.maintenance.process_layout import LINE, ActivityShape, Edge, lay_out

_INK = "#27313c"
# The fill, the outline and the radius of the corners.
_BOXES = {
    "lane": ("#f7f8fa", "#d5dae0", 0.0),
    "region": ("none", "#1f7a68", 6.0),
    "activity": ("#e3edf7", "#35618f", 8.0),
    "trigger": ("#fdeee3", "#c2410c", 0.0),
    "state": ("#e4f3ee", "#1f7a68", 0.0),
    "list": ("white", "#a8b0ba", 0.0),
    "bar": (_INK, _INK, 0.0),
}


def plot_process(model: MaintenanceModel) -> Figure:
    diagram = lay_out(model)
    figure = Figure(figsize=(diagram.width / 72, diagram.height / 72))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, diagram.width), ylim=(diagram.height, 0))
    axes.set_axis_off()
    for shape in diagram.shapes:
        _outline(axes, shape)
        _words(axes, shape)
    for edge in diagram.edges:
        _edge(axes, edge)
    return figure


def _outline(axes: Axes, shape: ActivityShape) -> None:
    kind, x, y, width, height, *_ = shape
    middle = y + height / 2
    if kind in _BOXES:
        fill, line, radius = _BOXES[kind]
        style = f"round,pad=0,rounding_size={radius}" if radius else "square,pad=0"
        dashes = "--" if kind == "region" else "-"
        axes.add_patch(FancyBboxPatch((x - width / 2, y), width, height, style, fc=fill, ec=line, lw=0.9, ls=dashes))
    elif kind == "diamond":
        corners = [(x, y), (x + width / 2, middle), (x, y + height), (x - width / 2, middle)]
        axes.add_patch(Polygon(corners, fc="white", ec=_INK, lw=0.9))
    elif kind in ("start", "end"):
        axes.add_patch(Circle((x, middle), width / 2, fc="white", ec=_INK, lw=0.9))
        dot_radius = width / 2 - 3 if kind == "end" else width / 2
        axes.add_patch(Circle((x, middle), dot_radius, fc=_INK, lw=0))


def _words(axes: Axes, shape: ActivityShape) -> None:
    at_left = shape.kind in ("list", "region", "guard", "title")
    inset_x, inset_y = (6, 4.5) if shape.width else (0, 0)  # bare text has no box to keep clear of
    x = shape.x - shape.width / 2 + inset_x if at_left else shape.x
    for at, line in enumerate(shape.lines):
        axes.text(
            x,
            shape.y + inset_y + (at + 0.75) * LINE,
            line,
            color=_INK,
            size=13 if shape.kind == "title" else 8.5,
            weight="bold" if at < shape.bold else "normal",
            ha="left" if at_left else "center",
            parse_math=False,
        )


def _edge(axes: Axes, edge: Edge) -> None:
    axes.plot(*zip(*edge.points, strict=True), color=_INK, linewidth=0.9)
    if edge.arrow:
        # As complex numbers, points turn with the last stretch of the line by a multiplication.
        before, tip = (complex(*point) for point in edge.points[-2:])
        heading = (tip - before) / abs(tip - before)
        corners = (tip, tip - heading * (6 + 2.6j), tip - heading * (6 - 2.6j))
        axes.add_patch(Polygon([(corner.real, corner.imag) for corner in corners], fc=_INK, lw=0, zorder=3))
