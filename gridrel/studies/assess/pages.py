"""What the report of an assessment adds: single points of failure, importance, cut sets and fault trees."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pandas as pd

from gridrel.base.errors import some
from gridrel.base.words import counted, listed
from gridrel.render.numbers import (
    figure,
    megawatts,
    percent,
    probability,
    whole,
)
from gridrel.render.page import Beside, Block, Drawing, Finding, Note, Section
from gridrel.render.table import Column, Table, rows_of
from gridrel.render.trees.html import tree_html
from gridrel.studies.assess.cut_sets import CutSets
from gridrel.studies.assess.explanation import Explanation
from gridrel.studies.assess.result import Assessment
from gridrel.studies.importance_blocks import importance_blocks, leading_components
from gridrel.studies.report.contents import ROWS_ON_PAGE, Contents, first_rows, stacked
from gridrel.studies.views import (
    PEAK_MW,
    cut_set_table,
)

CUT_SETS_IN_TABLE = 500
SINGLE_POINT_COLUMNS = (
    Column("name", "Component"),
    Column("kind", "Kind"),
    Column("load_names", "Cuts off"),
    PEAK_MW,
    Column("customers", "Customers", whole),
    Column("expected_mw", "MW × probability", figure),
)


class AssessmentContents(Contents):
    result: Assessment

    @contextmanager
    def working(self) -> Iterator[None]:
        self._cut_sets: list[pd.DataFrame] = []
        self._load_importance: list[pd.DataFrame] = []
        self._coverage: list[dict[str, object]] = []
        self._unexplained = 0
        with self.result._analysis.explainer() as self._explainer:
            self._singles = self._explainer.single_points()
            self._importance = self._explainer.system_importance()
            yield
        if self._unexplained:
            pages = counted(self._unexplained, "load page")
            self.warnings.append(f"Stopped by {self._explainer.stopped_by}: no cut sets or fault tree on {pages}.")

    def findings(self) -> list[Finding]:
        findings = [*super().findings(), Finding("Single points of failure", self._single_points_finding())]
        if self._importance is not None:
            findings += leading_components(self._importance, "the system's unreliability")
        return findings

    def _single_points_finding(self) -> str:
        singles, total = self._singles, len(self.loads)
        if singles.empty:
            return (
                "No single failure cuts off a load that is otherwise served." if singles.complete else singles.notes[0]
            )
        exposed = singles.exposed_loads
        if not exposed:
            return " ".join(["No load is cut off by any one failure, other than that of its own bus.", *singles.notes])
        own_buses = set(self.loads["bus"])
        first = rows_of(singles[~singles["name"].isin(own_buses) | (singles["loads"] > self._loads_at(singles))])[0]
        which = some(exposed) if len(exposed) <= 3 else f"{len(exposed):,} of the {total:,} loads"
        which = f"any of the {total:,} loads" if len(exposed) == total > 3 else which
        lost = first.load_names if first.loads <= 2 else counted(first.loads, "load")
        return " ".join(
            [
                f"One failure is enough to cut off {which}, not counting faults on a load's own bus.",
                f"The greatest such risk is {first.name}, which takes out {lost} ({megawatts(first.peak_mw)} MW).",
                *singles.notes,
            ]
        )

    def _loads_at(self, singles: pd.DataFrame) -> "pd.Series[int]":
        return self.loads["bus"].value_counts().reindex(singles.index, fill_value=0)

    def sections(self) -> list[Section]:
        sections = []
        if len(self._singles):
            blocks = first_rows(Table.of(self._singles.head(ROWS_ON_PAGE), SINGLE_POINT_COLUMNS), len(self._singles))
            sections.append(Section("single-points", "Single points of failure", blocks))
        if self._importance is not None:
            weighting = Note("Each load counts by its peak MW.")
            sections.append(Section("importance", "Importance", [*importance_blocks(self._importance), weighting]))
        return sections

    def load_details(self, name: str, links: Mapping[str, str]) -> tuple[list[Finding], list[Section]]:
        if self._explainer.stopped_by:
            self._unexplained += 1
            why = Finding("Why it is lost", f"This was not worked out within {self._explainer.stopped_by}.")
            return [why], super().load_details(name, links)[1]
        found = self._explainer.load(name)
        self._keep(name, found)
        involved = dict.fromkeys(event for events in found.cut_sets["events"][:ROWS_ON_PAGE] for event in events)
        tree_notes = [Note(note) for note in found.tree.notes if note not in self.result.assumptions]
        return [*_likeliest(found.cut_sets), *leading_components(found.importance, "its unreliability")], [
            Section("cut-sets", "Minimal cut sets", _cut_sets(found.cut_sets, self.diagram(links, name, [*involved]))),
            Section("fault-tree", "Fault tree", [*tree_notes, Drawing(tree_html(found.tree), "tree")]),
            Section("importance", "Importance", importance_blocks(found.importance)),
        ]

    def _keep(self, load: str, found: Explanation) -> None:
        cut_sets = found.cut_sets
        kept = pd.DataFrame(cut_sets.head(CUT_SETS_IN_TABLE)).reset_index(names="rank")
        self._cut_sets.append(kept.assign(load=load)[["load", *kept]])
        components = pd.DataFrame(found.importance).query("fussell_vesely > 0").head(ROWS_ON_PAGE)
        self._load_importance.append(components.assign(load=load)[["load", *components]])
        self._coverage.append(
            {
                "load": load,
                "cut_sets": len(kept),
                "complete": cut_sets.complete and len(kept) == len(cut_sets),
                "omitted_probability": cut_sets.omitted_probability + cut_sets["probability"].iloc[len(kept) :].sum(),
            }
        )

    def statements(self) -> list[str]:
        settings = self.result.settings
        chosen = f"The method asked for was '{settings.method}', with a tolerance of {settings.tolerance:g}."
        return [f"{self.result.accuracy} {chosen}", *super().statements()[1:]]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables() | {"single_points": self._singles}
        if self._importance is not None:
            tables["importance"] = self._importance
        if self._coverage:
            tables["cut_sets"] = stacked(self._cut_sets)
            tables["cut_set_coverage"] = pd.DataFrame(self._coverage)
            tables["load_importance"] = stacked(self._load_importance)
        return tables


def _likeliest(table: CutSets) -> list[Finding]:
    if table.empty or not table["order"].iloc[0]:
        return []
    first = rows_of(table.head(1))[0]
    cause = f"{listed(first.events)} out{' together' if first.order > 1 else ''}"
    text = f"The likeliest cause is {cause}, with {percent(first.share, 0)} of the unreliability."
    if singles := [events[0] for events in table["events"] if len(events) == 1]:
        text += f" One failure is enough to cut it off: {some(singles)}."
    elif table.complete:
        text += " No single failure cuts it off."
    return [Finding("Why it is lost", text)]


def _cut_sets(cut_sets: CutSets, diagram: Drawing) -> list[Block]:
    table = cut_set_table(cut_sets.head(ROWS_ON_PAGE), "(never served)")
    total = probability(cut_sets["probability"].sum())
    notes = [*cut_sets.notes, f"They sum to {total}; as they overlap, shares can add up to over 100%."]
    if len(table.rows) < len(cut_sets):
        notes.append(f"The first {len(table.rows)} are shown.")
    return [
        "A cut set is a group of components whose outage cuts the load off. Choose one to see it on the diagram.",
        Beside([table], [diagram]),
        Note(" ".join(notes)),
    ]
