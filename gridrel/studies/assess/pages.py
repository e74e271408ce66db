"""What the report of an assessment adds: single points of failure, importance, cut sets and fault trees."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pandas as pd

from gridrel.base.errors import some
from gridrel.base.words import counted, listed
from gridrel.render import charts
from gridrel.render.numbers import UNKNOWN, figure, megawatts, percent, probability
from gridrel.render.page import Beside, Block, Cell, Drawing, Finding, Grid, Note, Section
from gridrel.render.trees.html import tree_html
from gridrel.studies.assess.cut_sets import CutSets
from gridrel.studies.assess.explanation import Explanation
from gridrel.studies.assess.importance import Importance
from gridrel.studies.assess.study import Assessment
from gridrel.studies.assess.views import rows_of
from gridrel.studies.report.contents import BARS, ROWS_ON_PAGE, Contents, first_rows, number, stacked

CUT_SETS_IN_TABLE = 500
MEASURES = {
    "fussell_vesely": "Fussell-Vesely",
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "raw": "RAW",
    "rrw": "RRW",
}
MEANINGS = (
    "Criticality is the share of the unreliability that goes if the component never fails. RAW multiplies the "
    "unreliability while it is out, and RRW divides it if it never fails."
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
        if len(singles := self._singles):
            rows = [
                [
                    *(x.name, x.kind, x.load_names, Cell(megawatts(x.peak_mw), x.peak_mw)),
                    Cell(UNKNOWN) if x.customers is pd.NA else Cell(f"{x.customers:,}", x.customers),
                    number(x.expected_mw),
                ]
                for x in rows_of(singles.head(ROWS_ON_PAGE))
            ]
            headers = ["Component", "Kind", "Cuts off", "Peak MW", "Customers", "MW × probability"]
            blocks: list[Block] = [Grid(headers, rows, (0, 1, 2), sortable=True), *first_rows(len(rows), len(singles))]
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


def leading_components(table: Importance, whole: str) -> list[Finding]:
    ranked = table[table["criticality"] > 0].sort_values("criticality", ascending=False, kind="stable")
    if ranked.empty:
        return []
    first, *others = rows_of(ranked.head(4))
    text = f"If {first.name} never failed, {whole} would fall by {percent(first.criticality, 0)}."
    if others:
        following = listed(f"{x.name} ({percent(x.criticality, 0)})" for x in others)
        text += f" Next, each on its own, {'come' if len(others) > 1 else 'comes'} {following}."
    return [Finding("What matters most", text)]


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


def cut_set_grid(shown: pd.DataFrame, empty: str) -> Grid:
    rows = [
        [str(x.Index), " + ".join(x.events) or empty, probability(x.probability, 3), percent(x.share)]
        for x in rows_of(shown)
    ]
    return Grid(["#", "Out together", "Probability", "Share"], rows, (1,), highlights=shown["events"].tolist())


def _cut_sets(table: CutSets, diagram: Drawing) -> list[Block]:
    grid = cut_set_grid(table.head(ROWS_ON_PAGE), "(never served)")
    total = f"They sum to {probability(table['probability'].sum())}; as they overlap, shares can add up to over 100%."
    first = [f"The first {len(grid.rows)} are shown."] * (len(grid.rows) < len(table))
    return [
        "A cut set is a group of components whose outage cuts the load off. Choose one to see it on the diagram.",
        Beside([grid], [diagram]),
        Note(" ".join([*table.notes, total, *first])),
    ]


def importance_blocks(table: Importance) -> list[Block]:
    relevant = table[table["fussell_vesely"] > 0]
    rows = [
        [x.name, x.kind, *(Cell(figure(getattr(x, key), 5), getattr(x, key)) for key in MEASURES)]
        for x in rows_of(relevant.head(2 * BARS))
    ]
    first = [f"These are the first {len(rows)} of {len(table):,} components."] * (len(rows) < len(table))
    grid = Grid(["Component", "Kind", *MEASURES.values()], rows, (0, 1), sortable=True)
    return [charts.importance(table, BARS), grid, Note(" ".join([*first, MEANINGS, *table.notes]))]
