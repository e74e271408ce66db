"""Maintenance studies and Markov chains as pages and pictures."""

import io
from collections.abc import Sequence

from matplotlib import rc_context
from matplotlib.figure import Figure

from gridrel.report import maintenance, markov
from gridrel.report.markov_plot import plot_markov
from gridrel.report.process_figure import plot_process
from gridrel.report.site.page import Drawing, Grid, Page, Points, Section
from gridrel.studies.maintenance import Maintenance
from gridrel.studies.markov import MarkovSolution

_MOST_PIXELS = 8000
_MOST_PAGE_ROWS = 500


def maintenance_file(result: Maintenance, ending: str) -> str | bytes:
    figure = plot_process(result.model)
    if ending in (".svg", ".png"):
        return _picture(figure, ending)
    notes = [*maintenance.methods(result), *result.assumptions]
    sections = _sections(maintenance.tables(result), "Process", figure, notes)
    return Page(result.model.name, maintenance.size(result), sections, result.warnings).html()


def markov_file(solution: MarkovSolution, ending: str) -> str | bytes:
    figure = plot_markov(solution)
    if ending in (".svg", ".png"):
        return _picture(figure, ending)
    notes = [solution.method, *solution.assumptions]
    sections = _sections(markov.tables(solution, _MOST_PAGE_ROWS), "Plot", figure, notes)
    return Page(solution.chain.name, markov.size(solution), sections, solution.warnings).html()


def _sections(tables: Sequence[maintenance.Table], title: str, figure: Figure, notes: Sequence[str]) -> list[Section]:
    svg = _picture(figure, ".svg").decode()
    svg = svg[svg.index("<svg") :].replace("<svg", '<svg style="max-width:100%;height:auto"', 1)
    sections = [
        Section(each.title.lower().replace(" ", "-"), each.title, [Grid(each.headers, each.rows)]) for each in tables
    ]
    sections.insert(1, Section(title.lower(), title, [Drawing(f"<figure>{svg}</figure>")]))
    return [*sections, Section("method", "Method and assumptions", [Points(notes)])]


def _picture(figure: Figure, ending: str) -> bytes:
    content = io.BytesIO()
    if ending == ".png":
        figure.savefig(content, format="png", dpi=min(130, _MOST_PIXELS / max(figure.get_size_inches())))
    else:
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "gridrel"}):
            figure.savefig(content, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return content.getvalue()
