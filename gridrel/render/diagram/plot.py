"""A scene as a matplotlib figure, on which one unit of the scene is one pixel at 100 dots an inch."""

import math
from collections.abc import Collection, Iterable

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from gridrel.base.words import drawable
from gridrel.render.diagram.labels import FONT_SIZE, text_width
from gridrel.render.diagram.scale import COLOURS
from gridrel.render.diagram.scene import Scene
from gridrel.render.diagram.symbols import FILLED, Shape

POINTS = 0.72  # In a pixel.
INK, WIRE, HIGHLIGHT = "#232b35", "#5d6875", "#0a5be0"
# Outline, fill and width of each style, as in assets/diagram.css.
LOOKS = {
    "wire": (WIRE, "none", 1.5),
    "open": (WIRE, "none", 1.5),
    "stroke": (INK, "none", 1.2),
    "hollow": (INK, "white", 1.2),
    "solid": (INK, INK, 0.6),
    "risk": (INK, "", 0.9),
    "unit": (WIRE, "none", 2.2),
    "faint": ("#8d97a3", "none", 1.8),
    "gap": ("none", "white", 0.0),
    "focus": (INK, "none", 2.0),
}
DASHES = {"open": (0, (4, 3)), "faint": (0, (1, 2))}
ALIGNMENTS = {-1: "right", 0: "center", 1: "left"}  # By the side of a label.

Mark = tuple[Shape, str | None, bool]  # A shape, its risk colour and whether it is highlighted.


def plotted(scene: Scene, caption: str, highlighted: Collection[str]) -> Figure:
    figure = Figure(dpi=100, facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    marks = [
        (shape, element.colour, element.kind != "load" and element.name in highlighted)
        for element in scene.elements
        for shape in element.shapes
    ]
    _draw(axes, marks, scene.pen)
    halo = [withStroke(linewidth=2.2, foreground="white")]
    for label in scene.labels:
        is_highlighted = label.kind != "load" and label.name in highlighted
        for rank, line in enumerate(label.lines):
            _write(
                axes,
                complex(label.x, label.baseline(rank)),
                line,
                FONT_SIZE[label.kind],
                horizontalalignment=ALIGNMENTS[label.side],
                color=HIGHLIGHT if is_highlighted else WIRE if label.kind == "branch" else INK,
                fontweight="bold" if label.kind == "load" and not rank else "normal",
                path_effects=halo,
            )
    height = _legend(axes, scene, caption)
    axes.set(xlim=(0, scene.width), ylim=(height, 0), aspect="equal")
    figure.set_size_inches(scene.width / 100, height / 100)
    return figure


def _write(axes: Axes, at: complex, text: str, size: float, **look: object) -> None:
    axes.text(at.real, at.imag, drawable(text), fontsize=size * POINTS, parse_math=False, usetex=False).set(**look)


def _draw(axes: Axes, marks: Iterable[Mark], pen: float) -> None:
    paths, edges, faces, widths, dashes = [], [], [], [], []
    for (style, points, radius), colour, is_highlighted in marks:
        corners = [(point.real, point.imag) for point in points]
        if radius:
            paths.append(Path.circle(corners[0], radius))
        else:
            paths.append(Path([*corners, corners[0]], closed=True) if style in FILLED else Path(corners))
        edge, face, width = LOOKS[style]
        edges.append(HIGHLIGHT if is_highlighted and style != "gap" else edge)
        faces.append(HIGHLIGHT if is_highlighted and style == "solid" else face or colour or "white")
        widths.append(POINTS * (width + 2 if is_highlighted else width * pen))
        dashes.append(DASHES.get(style, "solid"))
    collection = PathCollection(paths, edgecolors=edges, facecolors=faces, linewidths=widths, linestyles=dashes)
    axes.add_collection(collection, autolim=False)


def _legend(axes: Axes, scene: Scene, caption: str) -> float:
    """Draw the scale, the symbols and the caption under the network, and return the height of it all."""
    top, ticks = scene.height, scene.scale.ticks
    _write(axes, complex(40, top + 12), scene.scale.title(scene.quantity), 12, fontweight="bold", color=INK)
    if ticks:
        for step, colour in enumerate(COLOURS):
            axes.fill_between([40 + 5 * step, 45.5 + 5 * step], top + 20, top + 32, color=colour, linewidth=0)
    for rank, tick in enumerate(ticks):
        x = 40 + 5 * len(COLOURS) * rank / (len(ticks) - 1)
        _write(axes, complex(x, top + 47), tick, 11, horizontalalignment="center", color=INK)
    marks: list[Mark] = []
    at = complex(430, top + 30)
    for name, shapes, fill in scene.key:
        width = math.ceil(48 + text_width(name, 11))
        if at.real + width > scene.width:
            at = complex(430, at.imag + 26)
        marks += [(shape._replace(points=tuple(at + point for point in shape.points)), fill, False) for shape in shapes]
        _write(axes, at + 22 + 4j, name, 11, color=INK)
        at += width
    _draw(axes, marks, 1)
    bottom = max(top + 60, at.imag + 20)
    if caption:
        _write(axes, complex(40, bottom + 12), caption, 11, color=WIRE)
    return bottom + (24 if caption else 0)
