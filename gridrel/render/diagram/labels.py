"""Free space on the page: where symbols and names can go without covering each other."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from gridrel.base.words import drawable

CELL = 2.0
LONGEST_NAME = 24
LINE_HEIGHT = 1.2
FONT_SIZE = {"load": 12.0, "bus": 11.0, "plant": 11.0, "branch": 10.5, "switch": 10.5, "unit": 10.5}
# In ems, of bold DejaVu Sans, than which the usual system fonts are narrower.
WIDTHS = {
    **dict.fromkeys("ABCDGHKNOQRUVXZ&#+<=>~^", 0.85),
    **dict.fromkeys("iIjJl.,:;'|!/ -", 0.42),
    **dict.fromkeys("frt()[]_", 0.5),
    **dict.fromkeys("mwMW@%", 1.1),
}


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def about(cls, centre: complex, across: float, down: float) -> "Box":
        return cls(centre.real - across, centre.imag - down, centre.real + across, centre.imag + down)

    @property
    def centre(self) -> complex:
        return complex(self.left + self.right, self.top + self.bottom) / 2


class Label(NamedTuple):
    kind: str
    name: str
    lines: tuple[str, ...]
    box: Box
    side: int  # -1 left of what it names, 1 right of it, 0 above or below. The text keeps to the near edge.

    @property
    def x(self) -> float:
        return {-1: self.box.right, 0: self.box.centre.real, 1: self.box.left}[self.side]

    def baseline(self, line: int) -> float:
        return self.box.top + FONT_SIZE[self.kind] * (LINE_HEIGHT * line + 0.95)


def shortened(name: str) -> str:
    """One short line. The end is kept as well, since that is where long names tend to differ."""
    text = " ".join(drawable(name).split())
    return text if len(text) <= LONGEST_NAME else f"{text[: LONGEST_NAME - 9]}…{text[-8:]}"


def text_width(text: str, font_size: float, bold: bool = False) -> float:
    ems = sum(WIDTHS.get(letter, 0.72) if letter.isascii() else _non_ascii_width(letter) for letter in text)
    return ems * font_size * (1 if bold else 0.92)


def _non_ascii_width(letter: str) -> float:
    plain = unicodedata.normalize("NFD", letter)[0]
    return WIDTHS.get(plain, 0.72) if plain.isascii() else 1.2


class Occupancy:
    """A raster of what is taken: by symbols and names, which are never covered, and by lines, which may be."""

    def __init__(self, width: float, height: float) -> None:
        self._width, self._height = width, height
        shape = (int(height / CELL) + 1, int(width / CELL) + 1)
        self._taken, self._lines = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)

    def _cells(self, box: Box) -> tuple[slice, slice]:
        left, top, right, bottom = (max(int(edge / CELL), 0) for edge in box)
        return slice(top, bottom + 1), slice(left, right + 1)

    def take(self, box: Box) -> None:
        self._taken[self._cells(box)] = True

    def add_lines(self, routes: Iterable[Sequence[complex]]) -> None:
        """Mark the cells under these routes, by sampling each straight stretch once a cell."""
        stretches = np.array([pair for route in routes for pair in pairwise(route)], dtype=complex).reshape(-1, 2)
        start, way = stretches[:, 0], stretches[:, 1] - stretches[:, 0]
        steps = (np.abs(way) / CELL).astype(int) + 1
        owner = np.repeat(np.arange(len(steps)), steps)
        shares = (np.arange(len(owner)) - (steps.cumsum() - steps)[owner]) / steps[owner]
        cells = (start[owner] + way[owner] * shares) / CELL
        rows, columns = self._lines.shape
        self._lines[cells.imag.astype(int).clip(0, rows - 1), cells.real.astype(int).clip(0, columns - 1)] = True

    def _is_on_page(self, box: Box) -> bool:
        return box.left >= 0 and box.top >= 0 and box.right <= self._width and box.bottom <= self._height

    def is_free(self, box: Box) -> bool:
        return not self._taken[self._cells(box)].any()

    def crowding(self, box: Box) -> float:
        cells = self._cells(box)
        covered = 2 * np.count_nonzero(self._taken[cells]) + 3 * np.count_nonzero(self._lines[cells])
        return float(covered) if self._is_on_page(box) else math.inf

    def label(
        self, kind: str, name: str, lines: tuple[str, ...], beside: Sequence[Box], *, over_lines: int
    ) -> Label | None:
        """Put a name next to one of these boxes, where it covers fewest line cells and at most `over_lines`."""
        font_size = FONT_SIZE[kind]
        across = max(text_width(line, font_size, kind == "load" and not rank) for rank, line in enumerate(lines)) / 2
        down = len(lines) * font_size * LINE_HEIGHT / 2
        best, fewest = None, over_lines + 1
        for box, (side, level) in product(beside, _LABEL_POSITIONS):
            gap = CELL + 0.1
            x = {-1: box.left - gap - across, 0: box.centre.real, 1: box.right + gap + across}[side]
            y = box.centre.imag + level * ((box.bottom - box.top) / 2 + down + (-1 if side else gap))
            spot = Box.about(complex(x, y), across, down)
            cells = self._cells(spot)
            if not self._is_on_page(spot) or self._taken[cells].any():
                continue
            covered = int(np.count_nonzero(self._lines[cells]))
            if covered < fewest:
                best, fewest = Label(kind, name, lines, spot, side), covered
            if not covered:
                break
        if best:
            self.take(best.box)
        return best


# Best first, as (side, level): -1 is left or above, and 1 is right or below.
_LABEL_POSITIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, -1), (1, 1), (-1, 1))
