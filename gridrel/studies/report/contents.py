"""What a report says of any result with load-point indices. A study with more to say extends it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import pandas as pd

from gridrel.base.words import counted
from gridrel.planning.views import TextTable
from gridrel.render import charts
from gridrel.render.diagram import Diagram
from gridrel.render.numbers import UNKNOWN, duration, figure, margin, megawatts, percent, probability, system_index
from gridrel.render.page import Block, Cell, Drawing, Finding, Grid, Note, Section, Tile
from gridrel.studies.assess.views import rows_of
from gridrel.studies.indices import INDICES
from gridrel.studies.results import LoadPointResult

MOST_ROWS = 5000
ROWS_ON_PAGE = 50
BARS = 10
FIGURES = {
    "frequency_per_year": "Interruptions a year",
    "hours_per_year": "Hours a year",
    "hours_per_outage": "Hours each",
    "ens_mwh": "ENS MWh a year",
    "interruption_cost_per_year": "Cost a year",
}


class Contents:
    risk_title = "Unreliability"
    outage_words = "without supply"

    def __init__(self, result: LoadPointResult) -> None:
        self.result, self.network = result, result.network
        self.loads = result.loads.sort_values("unreliability", ascending=False, kind="stable")
        self.warnings = list(result.warnings)

    @cached_property
    def _diagram(self) -> Diagram:
        return Diagram(self.network)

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
            shown = system_index(key, value) if key in ("reliability", "asai") else figure(value, 5)
            shown = probability(value) if key in ("unreliability", "lolp") else shown
            tiles.append(Tile(title, shown, result.unknown.get(key, _within(lower, value, upper) + unit)))
        return tiles

    def load_table(self, links: Mapping[str, str]) -> list[Block]:
        shown = self.loads.head(MOST_ROWS)
        keys = [key for key in FIGURES if shown[key].notna().any()]
        bounded, has_customers = bool((shown["lower"] < shown["upper"]).any()), bool(shown["customers"].notna().any())
        rows = []
        for load in rows_of(shown):
            doubt = (load.upper - load.lower) / 2
            customers = Cell(UNKNOWN) if load.customers is pd.NA else Cell(f"{load.customers:,}", load.customers)
            rows.append(
                [
                    *(
                        Cell(load.name, href=links.get(load.name)),
                        load.bus,
                        Cell(megawatts(load.peak_mw), load.peak_mw),
                    ),
                    *[customers] * has_customers,
                    Cell(probability(load.unreliability), load.unreliability),
                    *[Cell(probability(doubt, 2) if doubt else "exact", doubt)] * bounded,
                    *(number(getattr(load, key)) for key in keys),
                ]
            )
        headers = ["Load", "Bus", "Peak MW", *["Customers"] * has_customers, "Unreliability", *["Within ±"] * bounded]
        blocks: list[Block] = [Grid([*headers, *map(FIGURES.__getitem__, keys)], rows, (0, 1), sortable=True)]
        if len(shown) < len(self.loads):
            blocks.append(Note(f"These are the worst {len(shown):,} of {len(self.loads):,}; the tables hold all."))
        return [charts.worst_loads(self.loads, BARS, links), *blocks] if len(shown) > BARS else blocks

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
            Tile("Customers", *((UNKNOWN, "not given") if load.customers is pd.NA else (f"{load.customers:,}", ""))),
        ]

    def load_details(self, name: str, links: Mapping[str, str]) -> tuple[list[Finding], list[Section]]:
        """What a load's page has besides its indices."""
        return [], [Section("network", "Network", [self.diagram(links, name)])]

    def statements(self) -> list[str]:
        return [self.result.accuracy, *self.result.assumptions, *self.network.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        result = self.result
        system = pd.DataFrame({"index": result.system.index, "value": result.system}).join(result.system_bounds)
        system["unit"] = [INDICES[key].unit_over() for key in system.index]
        system["why_unknown"] = [result.unknown.get(key) for key in system.index]
        return {"loads": result.loads, "system": system}


def number(value: float, digits: int = 4) -> Cell:
    return Cell(figure(value, digits), value)


def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def first_rows(shown: int, total: int) -> list[Note]:
    return [Note(f"These are the first {shown} of {total:,}; the tables hold all.")] * (shown < total)


def sortable(table: TextTable) -> Grid:
    def cell(text: str) -> Cell:
        try:
            return Cell(text, float(text.strip("<%").replace(",", "")))
        except ValueError:
            return Cell(text)

    return Grid(table.headers, [list(map(cell, row)) for row in table.rows], table.text_columns, sortable=True)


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
