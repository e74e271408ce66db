"""Bar charts as data, which pages and matplotlib both draw."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from gridrel.planning.comparison import Comparison
from gridrel.planning.objective import BETTER, WORSE
from gridrel.planning.views import leading, relative_change
from gridrel.render.numbers import percent, probability
from gridrel.studies.assess.views import rows_of

PLAIN, GOOD, BAD, DOUBTFUL = "plain", "good", "bad", "doubtful"
DIRECTIONS = {BETTER: " lower", WORSE: " higher"}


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


def worst_loads(loads: pd.DataFrame, top: int, links: Mapping[str, str] | None = None) -> BarChart:
    shown = loads.sort_values("unreliability", ascending=False, kind="stable").head(top)
    bars = [
        Bar(x.name, x.unreliability, probability(x.unreliability, 3), x.lower, x.upper, href=(links or {}).get(x.name))
        for x in rows_of(shown)
    ]
    return BarChart("The least reliable loads", "Unreliability", bars)


def importance(table: pd.DataFrame, top: int) -> BarChart:
    shown = table[table["fussell_vesely"] > 0].head(top)
    bars = [
        Bar(x.name, *(100 * x.fussell_vesely, percent(x.fussell_vesely)), *(100 * bound for bound in bounds))
        for x in rows_of(shown)
        for bounds in [(x.fussell_vesely_lower, x.fussell_vesely_upper)]
    ]
    axis = "Share of the risk in which it has a part, % (Fussell-Vesely)"
    return BarChart("The components that matter most", axis, bars)


def cut_sets(table: pd.DataFrame, top: int) -> BarChart:
    bars = [
        Bar(" + ".join(x.events) or "(never served)", 100 * x.share, percent(x.share)) for x in rows_of(table[:top])
    ]
    return BarChart("The likeliest cut sets", "Share of the unreliability, %", bars)


def options(comparison: Comparison, top: int) -> BarChart:
    """Improvements point to the right. From a base of zero there are no percentages, so changes are absolute."""
    shown = leading(comparison, top)
    base = shown["objective"].iloc[0]
    scale = -100 / base if base else -1.0
    bars = [
        Bar(
            x.name,
            scale * x.change,
            relative_change(x.relative_change, x.verdict).lstrip("+-") + DIRECTIONS.get(x.verdict, ""),
            scale * x.change_upper,
            scale * x.change_lower,
            {BETTER: GOOD, WORSE: BAD}.get(x.verdict, DOUBTFUL),
        )
        for x in rows_of(shown.iloc[1:])
    ]
    axis = f"Fall in {comparison.objective.title}{', % of the base case' if base else ''}"
    return BarChart("What each option achieves", axis, bars)
