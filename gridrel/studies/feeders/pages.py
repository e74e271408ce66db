"""What the report of a feeder study adds: the feeders, and the faults behind each figure."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import pandas as pd

from gridrel.base.words import counted, listed
from gridrel.render.charts import Bar, BarChart
from gridrel.render.numbers import (
    duration,
    figure,
    percent,
)
from gridrel.render.page import Beside, Block, Drawing, Finding, Note, Section
from gridrel.render.table import rows_of
from gridrel.render.trees.html import tree_html
from gridrel.studies.feeders import cut_set_views, views
from gridrel.studies.feeders.cut_sets import NEVER_SERVED, REPAIR, CutSet, cut_set_table
from gridrel.studies.feeders.fault_tables import OVERLAP
from gridrel.studies.feeders.fault_trees import basic_events, write_tree
from gridrel.studies.feeders.result import FeederAssessment
from gridrel.studies.report.contents import BARS, ROWS_ON_PAGE, Contents, first_rows, stacked
from gridrel.studies.results import Importance
from gridrel.studies.views import importance_chart
from gridrel.trees import BasicEvent, Gate

FAULTS_IN_TABLE = 500
MOST_FEEDERS = 1000
MOST_HIGHLIGHTED = 1000
COMPONENTS_ON_PAGE = 20


class FeederContents(Contents):
    result: FeederAssessment
    risk_title = "Hours without supply a year"

    def __init__(self, result: FeederAssessment) -> None:
        super().__init__(result)
        self._load_faults: list[pd.DataFrame] = []
        self._load_cut_sets: list[pd.DataFrame] = []
        self._index = "ENS" if "saidi_hours" in result.unknown else "SAIDI"

    @property
    def risks(self) -> "pd.Series[float]":
        return self.loads["hours_per_year"]

    @cached_property
    def _faults(self) -> pd.DataFrame:
        return self.result.faults()

    def findings(self) -> list[Finding]:
        findings, feeders = super().findings(), self.result.feeders
        by = "asidi_hours" if self._index == "ENS" else "saidi_hours"
        if len(feeders) > 1 and feeders[by].max() > 0:
            worst, whose = feeders.nlargest(1, by).iloc[0], "its load is" if self._index == "ENS" else "a customer is"
            words = f"{worst['name']} is the worst of the {len(feeders):,} feeders: "
            words += f"{whose} out for {figure(worst[by], 3)} hours"
            findings.append(
                Finding("The worst feeder", f"{words} a year, against {figure(self.result.system[by], 3)} overall.")
            )
        if leading := rows_of(self._faults[self._faults["share"] > 0].head(3)):
            shares = listed(f"{views.row_name(x.name, x.cause)} ({percent(x.share, 0)})" for x in leading)
            words = f"The largest parts of {self._index} come from {shares}."
            if overlapping := self._faults.loc[self._faults["cause"] == OVERLAP, "share"].sum():
                words += f" Two outages at a time cause {percent(overlapping, 0)} of it."
            else:
                words = f"Every interruption has a single cause. {words}"
            findings.append(Finding("What matters most", words))
        return findings

    def sections(self) -> list[Section]:
        feeders, faults = self.result.feeders, self._faults
        feeder_blocks = first_rows(views.feeder_table(feeders.head(MOST_FEEDERS)), len(feeders))
        fault_blocks = first_rows(views.system_fault_table(faults.head(ROWS_ON_PAGE)), len(faults))
        return [
            Section("feeders", "Feeders", feeder_blocks),
            Section("faults", "Faults", [_chart(faults, f"Share of {self._index}, %"), *fault_blocks]),
        ]

    def load_details(self, name: str, links: Mapping[str, str]) -> tuple[list[Finding], list[Section]]:
        result = self.result
        cut_sets = result._cut_sets(name)
        if cut_sets in ([], [NEVER_SERVED]):
            return super().load_details(name, links)
        third_order_hours = result._third_order_hours(name)
        table = cut_set_table(name, cut_sets, third_order_hours)
        for sheet, rows in ((self._load_faults, result.faults(name)), (self._load_cut_sets, table)):
            sheet.append(rows.head(FAULTS_IN_TABLE).assign(load=name)[["load", *rows]])

        shown = cut_sets[:ROWS_ON_PAGE]
        involved = list(dict.fromkeys(component for each in shown for component in each.components))
        listing = cut_set_views.cut_set_table(table.head(ROWS_ON_PAGE), narrow=True)
        listing = listing._replace(highlights=[self._highlights(each, rank) for rank, each in enumerate(shown, 1)])
        notes = [*table.notes, *([f"The largest {len(shown)} are shown."] if len(shown) < len(cut_sets) else [])]
        blocks: list[Block] = [
            "Each row is a way in which the load is cut off. Choose one to see its protection zone on the diagram.",
            Beside([listing], [self.diagram(links, name, involved)]),
            Note(" ".join(notes)),
        ]
        tree = write_tree(result._effects, result._mode_names, name, cut_sets, third_order_hours)
        drawing = Drawing(tree_html(replace(tree, top=_with_page_names(tree.top))), "tree")
        return _why(table), [
            Section("cut-sets", "Minimal cut sets", blocks),
            Section("fault-tree", "Fault tree", [Note(" ".join(tree.notes)), drawing]),
            Section("importance", "Importance", _importance(result.importance(name))),
        ]

    def _highlights(self, cut_set: CutSet, rank: int) -> list[str]:
        """Its events in the tree, and in the diagram its components and the zones that its outages take out."""
        effects = self.result._effects
        events = basic_events(effects, self.result._mode_names, cut_set, rank) if cut_set.hours_per_year else ()
        zones = [name for outage in cut_set.outages for name in effects.zone_names(outage)]
        return list(dict.fromkeys([*map(_page_name, events), *cut_set.components, *zones]))[:MOST_HIGHLIGHTED]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables() | {"feeders": self.result.feeders, "faults": self._faults}
        tables["loads"] = views.loads_with_third_order(self.result)
        if self._load_faults:
            tables |= {"load_faults": stacked(self._load_faults), "cut_sets": stacked(self._load_cut_sets)}
        return tables


def _page_name(event: BasicEvent) -> str:
    """Unlike its component's name, so that a zone on the diagram does not light up other faults in the tree."""
    return f"event: {event.name}"


def _with_page_names(gate: Gate) -> Gate:
    inputs = (_with_page_names(x) if isinstance(x, Gate) else replace(x, name=_page_name(x)) for x in gate.inputs)
    return replace(gate, inputs=tuple(inputs))


def _importance(importance: Importance) -> list[Block]:
    shown = importance[importance["fussell_vesely"] > 0].head(COMPONENTS_ON_PAGE)
    table = cut_set_views.importance_table(shown).with_sorting()
    return [importance_chart(importance, BARS), table, Note(" ".join(importance.notes))]


def _chart(faults: pd.DataFrame, axis: str) -> BarChart:
    leading = rows_of(faults[faults["share"] > 0].head(BARS))
    return BarChart(
        "Faults", axis, [Bar(views.row_name(x.name, x.cause), 100 * x.share, percent(x.share)) for x in leading]
    )


def _why(cut_sets: pd.DataFrame) -> list[Finding]:
    sustained = cut_sets[cut_sets["hours_per_year"] > 0]
    if sustained.empty:
        return []
    first, waiting = rows_of(sustained.head(1))[0], sustained[sustained["restored_by"] == REPAIR]
    cause = f"The largest cause, with {percent(first.share, 0)} of the time, is this: {', '.join(first.events)}."
    if first.frequency_per_year:
        cause += f" That makes {figure(first.frequency_per_year, 2)} outages a year"
        cause += f", of {duration(first.hours_per_outage)} each."
    restoration = (
        f"Of the {counted(len(sustained), 'cut set')} that can interrupt it, "
        f"switching gets round {len(sustained) - len(waiting):,}. "
        f"Waiting for repairs makes up {percent(waiting['share'].sum(), 0)} of its time without supply."
    )
    return [Finding("Why it is lost", cause), Finding("How it comes back", restoration)]
