"""Bar charts as data, which pages and matplotlib both draw."""

import math
from typing import NamedTuple

PLAIN, GOOD, BAD, DOUBTFUL = "plain", "good", "bad", "doubtful"


class Bar(NamedTuple):
    label: str
    value: float
    text: str
    lower: float = math.nan
    upper: float = math.nan
    tone: str = PLAIN
    href: str | None = None


class BarChart(NamedTuple):
    title: str
    axis: str
    bars: list[Bar]

    @property
    def extent(self) -> tuple[float, float]:
        """The least and the greatest value to draw, with zero between them."""
        values = [x for bar in self.bars for x in (bar.value, bar.lower, bar.upper) if math.isfinite(x)]
        least, most = min([0.0, *values]), max([0.0, *values])
        return least, most if most > least else 1.0
