"""A comparison of options as one page, or as a workbook."""

from os import PathLike

from gridrel.base.errors import require_type
from gridrel.base.io.files import write_atomically
from gridrel.base.io.outputs import PAGES, output_path
from gridrel.base.words import counted
from gridrel.planning import views
from gridrel.planning.comparison import Comparison
from gridrel.planning.objective import BETTER, WORSE
from gridrel.render import charts
from gridrel.render.numbers import (
    UNKNOWN,
    percent,
    probability,
)
from gridrel.render.page import Block, Finding, Findings, Note, Page, Points, Section
from gridrel.render.sheets import WORKBOOK, table_files
from gridrel.render.table import Cell, Column, Table, rows_of
from gridrel.studies.views import (
    LOAD,
)

ENDINGS = (*PAGES, ".xlsx")
BARS = 20
MATRIX_OPTIONS = 6
MATRIX_LOADS = 500


def write_comparison(comparison: Comparison, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Write a self-contained page with the ranking, a chart, and the change at each load.

    Parameters
    ----------
    comparison : Comparison
        What `compare` or `reinforce` returns.
    path : str or path
        The .html file to write, or an .xlsx workbook with the tables `options` and `loads` and the notes.
    overwrite : bool
        Replace the file if it exists.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from gridrel import Option, compare
    >>> comparison = compare("rbts", [Option("Second line to BUS6", double=["L9"])])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = pathlib.Path(folder, "options.html")
    ...     write_comparison(comparison, page)
    ...     "Second line to BUS6 ranks first" in page.read_text("utf-8")
    True
    """
    require_type(comparison, Comparison, "write_comparison", "Give what compare or reinforce returns")
    target, network = output_path(path, ENDINGS, overwrite), comparison.base.network
    if target.suffix.lower() not in PAGES:
        write_atomically(target, _workbook(comparison))
        return
    options = comparison.options
    ranking = views.ranking(comparison, options)
    chart = views.options_chart(comparison, BARS)
    chart_notes = [Note(f"The chart has the first {BARS} options.")] if len(options) - 1 > len(chart.bars) else []
    changes, costs = views.index_changes(comparison, options), views.costs(comparison, options)
    sections = [
        Section("findings", "Findings", [Findings([Finding("The result", views.headline(comparison))])]),
        Section("ranking", "Ranking", [chart, *chart_notes, f"{ranking.title}.", ranking]),
        Section("indices", changes.title, [changes]),
    ]
    if (credits := views.capacity_credits(options)).rows:
        sections.insert(2, Section("credits", credits.title, [credits]))
    if costs.rows:
        sections.append(Section("costs", costs.title, [costs]))
    if len(options) > 1:
        sections.append(Section("loads", "Change at each load", _load_matrix(comparison)))
    sections.append(
        Section("method", "Method and assumptions", [Points([*views.statements(comparison), *network.notes])])
    )
    subtitle = f"{counted(len(options) - 1, 'option')} against {network.title or 'the base case'}"
    page = Page(f"Options for {network.name}", subtitle, sections, [*comparison.warnings, *network.assumptions])
    write_atomically(target, page.html())


def _workbook(comparison: Comparison) -> str | bytes:
    lines = [views.headline(comparison), *comparison.warnings, *views.statements(comparison)]
    loads = comparison.loads.reset_index("option")
    notes = Table([Column("note")], [[line] for line in lines])
    return table_files({"options": comparison.options, "loads": loads, "notes": notes})[WORKBOOK]


def _load_matrix(comparison: Comparison) -> list[Block]:
    options = views.leading(comparison, MATRIX_OPTIONS)["name"].tolist()[1:]
    loads, base = comparison.loads, comparison.base.loads
    moved = [loads.loc[option].reindex(base.index) for option in options]
    largest = base[[]].assign(size=sum(table["unreliability_change"].abs().fillna(0) for table in moved))
    shown = largest.sort_values("size", ascending=False, kind="stable").index[:MATRIX_LOADS]
    rows = []
    for load, *changes in zip(rows_of(base.loc[shown]), *(rows_of(table.loc[shown]) for table in moved), strict=True):
        cells = [load.name, load.unreliability]
        for each in changes:
            verdict = each.unreliability_verdict if isinstance(each.unreliability_verdict, str) else UNKNOWN
            share = each.unreliability_change / load.unreliability if load.unreliability else float("inf")
            tone = views.TONES.get(verdict, charts.DOUBTFUL)
            cells.append(
                Cell(views.relative_change(share, verdict), share if verdict in (BETTER, WORSE) else 0, tone=tone)
            )
        rows.append(cells)
    note = "The change in each load's unreliability"
    if len(options) < len(comparison.results) - 1:
        note += f", for the first {MATRIX_OPTIONS} options"
    if len(shown) < len(base):
        note += f", at the {len(shown)} of {len(base):,} loads that change most"
    columns = [LOAD, Column("unreliability", "Base case", probability), *(Column(x, x, percent) for x in options)]
    return [f"{note}.", Table(columns, rows).with_sorting()]
