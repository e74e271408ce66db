"""One-line diagram symbols as lines, polygons and circles, which the SVG and the figure both draw."""

import cmath
import math
from typing import Literal, NamedTuple

from gridrel.networks.schema import SWITCH_KINDS

# wire: a conductor; open: a dashed one; stroke: a thin line; hollow and solid: white and inked shapes;
# risk: filled by risk; unit: one unit's share of a plant's ring; faint: what lies outside an excerpt;
# gap: white without an outline, to break a conductor.
Style = Literal["wire", "open", "stroke", "hollow", "solid", "risk", "unit", "faint", "focus", "gap"]
FILLED: tuple[Style, ...] = ("hollow", "solid", "risk", "gap")


class Shape(NamedTuple):
    """A circle round its one point if it has a radius, else a polygon if its style is filled, else a line."""

    style: Style
    points: tuple[complex, ...]
    radius: float = 0.0


def _placed(style: Style, at: complex, turn: complex, *points: complex) -> Shape:
    return Shape(style, tuple(at + turn * point for point in points))


def _box(style: Style, at: complex, turn: complex, long: float, wide: float) -> Shape:
    corner = complex(long, wide)
    return _placed(style, at, turn, corner, corner.conjugate(), -corner, -corner.conjugate())


def busbar(left: complex, right: complex, size: float, style: Style) -> list[Shape]:
    return [_box(style, (left + right) / 2, 1, abs(right - left) / 2, (3.5 if style == "risk" else 2.2) * size)]


def transformer(at: complex, along: complex, size: float, windings: int = 2) -> list[Shape]:
    centres = [at + 4.4 * size * along * cmath.exp(2j * math.pi * turn / windings) for turn in range(windings)]
    styles: tuple[Style, ...] = ("hollow", "stroke")
    return [Shape(style, (centre,), 7 * size) for style in styles for centre in centres]


def load(at: complex, along: complex, size: float) -> list[Shape]:
    return [_placed("risk", at, along * size, 12, -8 + 11j, -8 - 11j)]


def plant(at: complex, size: float) -> list[Shape]:
    wave = (complex(step - 6, -3 * math.sin(step * math.pi / 6)) for step in range(13))
    return [Shape("hollow", (at,), 11 * size), _placed("stroke", at, size, *wave)]


def infeed(at: complex, size: float) -> list[Shape]:
    hatch = ((-10, -10j, 10, 10j, -10), (-10 - 10j, 10 + 10j), (-10 + 10j, 10 - 10j))
    return [_box("hollow", at, size, 10, 10), *(_placed("stroke", at, size, *line) for line in hatch)]


def unit(at: complex, size: float, rank: int, count: int) -> list[Shape]:
    """One of `count` arcs round a plant."""
    steps = max(16 // count, 2)
    turns = ((rank + 0.5 + (step / steps - 0.5) * max(1 - 0.05 * count, 0.6)) / count for step in range(steps + 1))
    return [_placed("unit", at, -14.5j * size, *(cmath.exp(2j * math.pi * turn) for turn in turns))]


def switch(kind: str, is_open: bool, at: complex, along: complex, size: float) -> list[Shape]:
    """Closed switches are inked and open ones hollow. A fuse is the usual box with its wire."""
    turn = along * size
    style: Style = "hollow" if is_open else "solid"
    if kind == "breaker":
        return [_box(style, at, turn, 4.2, 4.2)]
    if kind == "recloser":
        return [Shape("hollow", (at,), 7.5 * size), _box(style, at, turn, 3.4, 3.4)]
    if kind == "fuse":
        return [_box("hollow", at, turn, 6, 3), *([] if is_open else [_placed("stroke", at, turn, -6, 6)])]
    if is_open:
        return [Shape("hollow", (at,), 4.2 * size), _placed("stroke", at, turn, -5 + 7j, 5 - 7j)]
    return [_placed("stroke", at, turn, -3 + 5j, 3 - 5j)]


def bay_switch(kind: str, is_open: bool, at: complex, along: complex) -> list[Shape]:
    """A switch in a station, where there is room for a disconnector's hinge, blade and contact, as in IEC 60617."""
    if kind != "disconnector":
        return switch(kind, is_open, at, along, 1.35 if kind == "breaker" else 1.1)
    blade = _placed("stroke", at, along, 7, -5 + 9j if is_open else -9 + 3.5j)
    contact = _placed("stroke", at, along, -7 - 4.5j, -7 + 4.5j)
    return [_box("gap", at, along, 7, 3), blade, contact, Shape("hollow" if is_open else "solid", (at + 7 * along,), 2)]


def crossing(at: complex) -> list[Shape]:
    """The break in a vertical conductor where it passes a bus without joining it."""
    return [_box("gap", at, 1, 3.5, 7.5)]


def key(*, in_bays: bool = False) -> dict[str, list[Shape]]:
    """Every symbol by its name in the legend, within 18 pixels of the origin across and 12 down."""
    wire = Shape("wire", (-16, 16))
    return {
        "Load": [Shape("stroke", (-11j, 0)), *load(2j, 1j, 0.7)],
        "Load at its bus": [Shape("risk", (0,), 5)],
        "This load": [Shape("focus", (0,), 10.5), *load(0, 1j, 0.5)],
        "Busbar": busbar(-14, 14, 1, "solid"),
        "Bus": [Shape("solid", (0,), 3.2)],
        "Line or cable": [wire],
        "Normally open": [Shape("open", (-16, 16))],
        "Transformer": [wire, *transformer(0, 1, 0.9)],
        "Three-winding transformer": transformer(1j, -1j, 0.85, 3),
        "Plant": plant(0, 0.85),
        "Plant, an arc for each unit": [*plant(0, 0.7), *(arc for rank in range(3) for arc in unit(0, 0.7, rank, 3))],
        "Grid infeed": infeed(0, 0.85),
        **{
            switch_name(kind, is_open): [
                wire,
                *(bay_switch(kind, is_open, 0, 1) if in_bays else switch(kind, is_open, 0, 1, 1)),
            ]
            for kind in SWITCH_KINDS
            for is_open in (False, True)
        },
        "Crossing, not joined": [Shape("wire", (-12j, 12j)), *crossing(0), *busbar(-14, 14, 1, "solid")],
        "Network continues": [Shape("faint", (-14, 14))],
    }


def switch_name(kind: str, is_open: bool) -> str:
    return f"Open {kind}" if is_open else kind.capitalize()
