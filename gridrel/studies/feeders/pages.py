"""What the report of a feeder study adds: the feeders, and the faults behind each figure."""

from collections.abc import Mapping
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
from gridrel.studies.feeders import views
from gridrel.studies.feeders.result import FeederAssessment
from gridrel.studies.report.contents import BARS, ROWS_ON_PAGE, Contents, first_rows, stacked

FAULTS_IN_TABLE = 500
MOST_FEEDERS = 1000


class FeederContents(Contents):
    result: FeederAssessment
    risk_title = "Hours without supply a year"

    def __init__(self, result: FeederAssessment) -> None:
        super().__init__(result)
        self._load_faults: list[pd.DataFrame] = []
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
            shares = listed(f"{views.fault_name(x.name, x.cause)} ({percent(x.share, 0)})" for x in leading)
            words = f"Every interruption has a single cause. The largest parts of {self._index} come from {shares}."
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
        faults = pd.DataFrame(self.result.faults(name))
        if faults.empty:
            return super().load_details(name, links)
        self._load_faults.append(faults.head(FAULTS_IN_TABLE).assign(load=name)[["load", *faults]])
        shown = faults.head(ROWS_ON_PAGE)
        blocks: list[Block] = [
            "Each of these is a cut set on its own. Choose one to see it on the diagram.",
            Beside([views.load_fault_table(name, shown)], [self.diagram(links, name, shown["name"].tolist())]),
        ]
        if len(shown) < len(faults):
            blocks.append(Note(f"These are the largest {len(shown)} of {len(faults):,}."))
        tree = self.result.fault_tree(name)
        return _why(faults), [
            Section("cut-sets", "Contributing faults", blocks),
            Section("fault-tree", "Fault tree", [*map(Note, tree.notes), Drawing(tree_html(tree), "tree")]),
            Section("importance", "Importance", [_chart(faults, "Share of the time without supply, %")]),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables() | {"feeders": self.result.feeders, "faults": self._faults}
        return tables | ({"load_faults": stacked(self._load_faults)} if self._load_faults else {})


def _chart(faults: pd.DataFrame, axis: str) -> BarChart:
    leading = rows_of(faults[faults["share"] > 0].head(BARS))
    return BarChart(
        "Faults", axis, [Bar(views.fault_name(x.name, x.cause), 100 * x.share, percent(x.share)) for x in leading]
    )


def _why(faults: pd.DataFrame) -> list[Finding]:
    sustained = faults[faults["hours_per_year"] > 0]
    if sustained.empty:
        return []
    first, waiting = rows_of(sustained.head(1))[0], sustained[sustained["restored_by"] == "repair"]
    cause = (
        f"The largest cause is {views.fault_name(first.name, first.cause)}, "
        f"with {percent(first.share, 0)} of the time: "
        f"{figure(first.frequency_per_year, 2)} outages a year, of {duration(first.hours_per_outage)} each."
    )
    restoration = (
        f"Of the {counted(len(sustained), 'fault')} that can interrupt it, "
        f"switching gets round {len(sustained) - len(waiting):,}. "
        f"Waiting for repairs makes up {percent(waiting['share'].sum(), 0)} of its time without supply."
    )
    return [Finding("Why it is lost", cause), Finding("How it comes back", restoration)]
