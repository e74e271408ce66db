"""What a report says of any result with load-point indices. A study with more to say extends it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridrel.base.words import counted
from gridrel.render.diagram import NetworkDiagram
from gridrel.render.numbers import (
    duration,
    figure,
    margin,
    megawatts,
    percent,
    probability,
    system_index,
    whole,
)
from gridrel.render.page import Block, Drawing, Finding, Note, Section, Tile
from gridrel.render.table import Cell, Column, Table, known_columns, rows_of
from gridrel.studies.indices import INDICES
from gridrel.studies.results import LoadPointResult
from gridrel.studies.views import (
    ENS_MWH,
    HOURS_PER_YEAR,
    LOAD,
    PEAK_MW,
    WITHIN,
    with_half_gap,
    worst_loads_chart,
)

MOST_ROWS = 5000
ROWS_ON_PAGE = 50
BARS = 10
FIGURE_COLUMNS = (
    Column("frequency_per_year", "Interruptions", figure, "a year"),
    HOURS_PER_YEAR,
    Column("hours_per_outage", "Hours each", figure),
    ENS_MWH,
    Column("interruption_cost_per_year", "Cost", figure, "a year"),
)


class Contents:
    """A result gives its own with `_report_contents`, and `write_report` lays the parts out as pages."""

    risk_title = "Unreliability"
    outage_words = "without supply"

    def __init__(self, result: LoadPointResult) -> None:
        self.result, self.network = result, result.network
        self.loads = result.loads.sort_values("unreliability", ascending=False, kind="stable")
        self.warnings = list(result.warnings)

    @cached_property
    def _diagram(self) -> NetworkDiagram:
        return NetworkDiagram(self.network)

    @property
    def risks(self) -> "pd.Series[float]":
        """What colours the diagram."""
        return self.loads["unreliability"]

    @cached_property
    def _risk(self) -> dict[str, float]:
        return dict(zip(self.loads["name"], self.risks, strict=True))

    def diagram(self, links: Mapping[str, str], focus: str | None = None, involved: Sequence[str] = ()) -> Drawing:
        html = self._diagram.html(self._risk, quantity=self.risk_title, focus=focus, involved=involved, links=links)
        return Drawing(html, "diagram")

    @contextmanager
    def working(self) -> Iterator[None]:
        """The loads' details are asked for within this, and the overview's after it."""
        yield

    def findings(self) -> list[Finding]:
        worst, *others = rows_of(self.loads.head(3))
        if not worst.upper:
            return [Finding("The worst loads", "With this outage data, no load is ever without supply.")]
        text = f"{worst.name} is the least reliable load: it is {outage_phrase(worst, self.outage_words)}."
        if others:
            following = " and ".join(f"{x.name} ({duration(x.hours_per_year)})" for x in others)
            text += f" Next {'come' if len(others) > 1 else 'comes'} {following}."
        if others and (total_mwh := self.result.system["ens_mwh"]) > 0:
            most = rows_of(self.loads.nlargest(1, "ens_mwh"))[0]
            text += f" {most.name} loses the most energy, {percent(most.ens_mwh / total_mwh, 0)} of the total."
        return [Finding("The worst loads", text)]

    def system_tiles(self) -> list[Tile]:
        result, tiles = self.result, []
        for key, (title, unit) in result.index_names.items():
            value, (lower, upper) = result.system[key], result.system_bounds.loc[[key]].to_numpy()[0]
            if key in ("unreliability", "lolp"):
                shown = probability(value)
            elif key in ("reliability", "asai"):
                shown = system_index(key, value)
            else:
                shown = figure(value, 5)
            tiles.append(Tile(title, shown, result.unknown.get(key, _within(lower, value, upper) + unit)))
        return tiles

    def load_table(self, links: Mapping[str, str]) -> list[Block]:
        shown = self.loads.head(MOST_ROWS)
        columns = [LOAD, Column("bus", "Bus"), PEAK_MW]
        columns += known_columns(shown, [Column("customers", "Customers", whole)])
        columns.append(Column("unreliability", "Unreliability", probability))
        if (shown["lower"] < shown["upper"]).any():
            columns.append(WITHIN)
        columns += known_columns(shown, FIGURE_COLUMNS)
        names = np.array([Cell(name, name, links.get(name)) for name in shown["name"]])
        blocks: list[Block] = [Table.of(with_half_gap(shown).assign(name=names), columns).with_sorting()]
        if len(shown) < len(self.loads):
            blocks.append(Note(f"These are the worst {len(shown):,} of {len(self.loads):,}; the tables hold all."))
        return [worst_loads_chart(self.loads, BARS, links), *blocks] if len(shown) > BARS else blocks

    def sections(self) -> list[Section]:
        """What follows the table of loads in the overview."""
        return []

    def load_findings(self, load: Any) -> list[Finding]:
        text = f"{load.name} is {outage_phrase(load, self.outage_words)}."
        if load.ens_mwh >= 1e-3:
            text += f" That leaves {figure(load.ens_mwh, 3)} MWh a year unserved."
        if len(self.loads) > 1:
            worse = int((self.loads["lower"] > load.upper * (1 + 1e-12)).sum())
            others = f"{worse:,} of the {counted(len(self.loads), 'load')} {'is' if worse == 1 else 'are'}"
            text += f" {others if worse else 'No other load is'} less reliable."
        return [Finding("How reliable it is", text)]

    def load_tiles(self, load: Any) -> list[Tile]:
        unknown = self.result.unknown
        no_frequency = unknown.get("frequency_per_year", "it is never interrupted")
        accuracy = _within(load.lower, load.unreliability, load.upper) + f"share of the time {self.outage_words}"
        frequency = _within(load.frequency_lower, load.frequency_per_year, load.frequency_upper) + "a year"
        figures = (
            ("Interruptions", load.frequency_per_year, frequency, no_frequency),
            (f"Time {self.outage_words}", load.hours_per_year, "hours a year", ""),
            ("Mean outage", load.hours_per_outage, "hours per interruption", no_frequency),
            ("Energy not supplied", load.ens_mwh, "MWh a year", ""),
            ("Interruption cost", load.interruption_cost_per_year, "a year", "the load has no 'cost_per_kwh'"),
        )
        return [
            Tile("Unreliability", probability(load.unreliability), accuracy),
            *(Tile(title, figure(x), why if pd.isna(x) else unit) for title, x, unit, why in figures),
            Tile("Peak load", megawatts(load.peak_mw), "MW"),
            Tile("Customers", whole(load.customers), "not given" if load.customers is pd.NA else ""),
        ]

    def load_details(self, name: str, links: Mapping[str, str]) -> tuple[list[Finding], list[Section]]:
        """What a load's page has besides its indices."""
        return [], [Section("network", "Network", [self.diagram(links, name)])]

    def statements(self) -> list[str]:
        return [self.result.accuracy, *self.result.assumptions, *self.network.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The sheets of the workbook, by name."""
        result = self.result
        system = pd.DataFrame({"index": result.system.index, "value": result.system}).join(result.system_bounds)
        system["unit"] = [INDICES[key].unit_over() for key in system.index]
        system["why_unknown"] = [result.unknown.get(key) for key in system.index]
        return {"loads": result.loads, "system": system}


def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def first_rows(table: Table, total: int) -> list[Block]:
    """A table to sort, with a note if it holds only the first of `total` rows."""
    if len(table.rows) == total:
        return [table.with_sorting()]
    return [table.with_sorting(), Note(f"These are the first {len(table.rows)} of {total:,}; the tables hold all.")]


def outage_phrase(load: Any, words: str) -> str:
    if load.unreliability in (0, 1):
        return f"{'always' if load.unreliability else 'never'} {words}"
    phrase = f"{words} for {duration(load.hours_per_year)} a year"
    if load.frequency_per_year >= 0.5:
        return f"{phrase}, in {figure(load.frequency_per_year, 2)} interruptions"
    if 0 < load.frequency_per_year < 1e-5:
        return f"{phrase}, with less than one interruption in 100,000 years"
    if load.frequency_per_year > 0:
        return f"{phrase}, with an interruption every {figure(1 / load.frequency_per_year, 2)} years"
    return phrase


def _within(lower: float, value: float, upper: float) -> str:
    text = margin(lower, value, upper)
    return f"{text}, " if text else ""
