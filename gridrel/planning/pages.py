"""A comparison of options as one page."""

from os import PathLike

from gridrel.base.errors import require_type
from gridrel.base.io.files import write_atomically
from gridrel.base.io.outputs import PAGES, output_path
from gridrel.base.words import counted
from gridrel.planning import views as text
from gridrel.planning.comparison import Comparison
from gridrel.planning.objective import BETTER, WORSE
from gridrel.render import charts
from gridrel.render.numbers import UNKNOWN, probability
from gridrel.render.page import Block, Cell, Finding, Findings, Grid, Note, Page, Points, Section
from gridrel.studies.assess.views import rows_of

BARS = 20
MATRIX_OPTIONS = 6
MATRIX_LOADS = 500


def write_comparison(comparison: Comparison, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Write a self-contained page with the ranking, a chart, and the change at each load."""
    require_type(comparison, Comparison, "write_comparison", "Give what compare or reinforce returns")
    target, network = output_path(path, PAGES, overwrite), comparison.base.network
    options = comparison.options
    ranking = text.ranking(comparison, options)
    chart = charts.options(comparison, BARS)
    first = [Note(f"The chart has the first {BARS} options.")] * (len(options) - 1 > len(chart.bars))
    changes = text.index_changes(comparison, options)
    sections = [
        Section("findings", "Findings", [Findings([Finding("The result", text.headline(comparison))])]),
        Section("ranking", "Ranking", [chart, *first, f"{ranking.title}.", _grid(ranking)]),
        Section("indices", changes.title, [_grid(changes)]),
    ]
    if costs := text.costs(comparison, options):
        sections.append(Section("costs", costs.title, [_grid(costs)]))
    if len(options) > 1:
        sections.append(Section("loads", "Change at each load", _load_matrix(comparison)))
    sections.append(
        Section("method", "Method and assumptions", [Points([*text.statements(comparison), *network.notes])])
    )
    subtitle = f"{counted(len(options) - 1, 'option')} against {network.title or 'the base case'}"
    page = Page(f"Options for {network.name}", subtitle, sections, [*comparison.warnings, *network.assumptions])
    write_atomically(target, page.html())


def _grid(table: text.TextTable) -> Grid:
    return Grid(table.headers, table.rows, table.text_columns)


def _load_matrix(comparison: Comparison) -> list[Block]:
    options = text.leading(comparison, MATRIX_OPTIONS)["name"].tolist()[1:]
    loads, base = comparison.loads, comparison.base.loads
    moved = [loads.loc[option].reindex(base.index) for option in options]
    largest = base[[]].assign(size=sum(table["unreliability_change"].abs().fillna(0) for table in moved))
    shown = largest.sort_values("size", ascending=False, kind="stable").index[:MATRIX_LOADS]
    rows = []
    for load, *changes in zip(rows_of(base.loc[shown]), *(rows_of(table.loc[shown]) for table in moved), strict=True):
        cells: list[Cell | str] = [load.name, Cell(probability(load.unreliability), load.unreliability)]
        for each in changes:
            verdict = each.unreliability_verdict if isinstance(each.unreliability_verdict, str) else UNKNOWN
            share = each.unreliability_change / load.unreliability if load.unreliability else float("inf")
            tone = {BETTER: charts.GOOD, WORSE: charts.BAD}.get(verdict, charts.DOUBTFUL)
            cells.append(
                Cell(text.relative_change(share, verdict), share if verdict in (BETTER, WORSE) else 0, tone=tone)
            )
        rows.append(cells)
    note = "The change in each load's unreliability"
    note += f", for the first {MATRIX_OPTIONS} options" * (len(options) < len(comparison.results) - 1)
    note += f", at the {len(shown)} of {len(base):,} loads that change most" * (len(shown) < len(base))
    return [f"{note}.", Grid(["Load", "Base case", *options], rows, sortable=True)]
