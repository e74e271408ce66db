"""The parts of a page, and their rendering as one self-contained HTML file. All text is escaped."""

import json
import math
import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from gridrel.base.words import printable
from gridrel.render.charts import BarChart
from gridrel.render.table import Cell, Table
from gridrel.version import __version__


class Tile(NamedTuple):
    title: str
    value: str
    detail: str


class Finding(NamedTuple):
    title: str
    text: str


class Tiles(NamedTuple):
    tiles: Sequence[Tile]


class Findings(NamedTuple):
    findings: Sequence[Finding]


class Note(NamedTuple):
    text: str


class Points(NamedTuple):
    points: Sequence[Cell | str]


class Drawing(NamedTuple):
    """Markup whose text is already escaped, with the style sheet and script that it needs."""

    html: str
    asset: str = ""


class Beside(NamedTuple):
    left: Sequence["Block"]
    right: Sequence["Block"]


Block = str | Note | Points | Table | Tiles | Findings | BarChart | Drawing | Beside


class Section(NamedTuple):
    key: str
    title: str
    blocks: Sequence[Block]


class Page(NamedTuple):
    title: str
    subtitle: str
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    back: Cell | None = None

    def html(self) -> str:
        assets = ["page", *sorted({name for section in self.sections for name in _assets(section.blocks)})]
        return (
            _environment()
            .get_template("page.html")
            .render(
                page=self,
                styles=Markup("\n".join(_asset(f"{name}.css") for name in assets)),
                scripts=[Markup(_asset(f"{name}.js")) for name in assets],
                version=__version__,
                today=date.today().isoformat(),
            )
        )


def _assets(blocks: Sequence[Block]) -> set[str]:
    nested = [_assets([*block.left, *block.right]) for block in blocks if isinstance(block, Beside)]
    return {block.asset for block in blocks if isinstance(block, Drawing) and block.asset}.union(*nested)


@cache
def _asset(name: str) -> str:
    return (files("gridrel.render") / "assets" / name).read_text("utf-8")


def _span(chart_extent: tuple[float, float], one: float, other: float) -> str:
    """Where a stretch of values lies along a chart's axis."""
    least, most = chart_extent
    start, end = (100 * (x - least) / (most - least) if math.isfinite(x) else 0 for x in sorted((one, other)))
    return f"left:{start:.2f}%;width:{max(end - start, 0):.2f}%"


def _whole_numbers(text: str) -> Markup:
    """A browser would break a line at the minus of 4.4e-04."""
    return Markup(re.sub(r"\b[\d.]{1,20}e-\d+", r'<span class="whole">\g<0></span>', str(escape(printable(text)))))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("gridrel.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "names": json.dumps, "span": _span}
    environment.filters["whole_numbers"] = _whole_numbers
    return environment
