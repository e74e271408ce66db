"""Maintenance studies and Markov chains as pages and pictures."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from gridrel.base.io.outputs import PICTURES
from gridrel.render.page import Drawing, Page, Points, Section
from gridrel.render.pictures import as_svg, picture
from gridrel.render.table import Table
from gridrel.studies.maintenance import views as maintenance
from gridrel.studies.maintenance.markov import views as markov
from gridrel.studies.maintenance.markov.plots import plot_markov
from gridrel.studies.maintenance.markov.result import MarkovSolution
from gridrel.studies.maintenance.process_figure import plot_process
from gridrel.studies.maintenance.result import Maintenance

_MOST_PAGE_ROWS = 500


def maintenance_file(result: Maintenance, ending: str) -> str | bytes:
    figure = plot_process(result.model)
    if ending in PICTURES:
        return picture(figure, ending)
    notes = [*maintenance.methods(result), *result.assumptions]
    sections = _sections(maintenance.tables(result), "Process", figure, notes)
    return Page(result.model.name, maintenance.size(result), sections, result.warnings).html()


def markov_file(solution: MarkovSolution, ending: str) -> str | bytes:
    figure = plot_markov(solution)
    if ending in PICTURES:
        return picture(figure, ending)
    notes = [solution.accuracy, *solution.assumptions]
    sections = _sections(markov.tables(solution, _MOST_PAGE_ROWS), "Plot", figure, notes)
    return Page(solution.chain.name, markov.size(solution), sections, solution.warnings).html()


def _sections(tables: Sequence[Table], title: str, figure: Figure, notes: Sequence[str]) -> list[Section]:
    sections = [Section(each.title.lower().replace(" ", "-"), each.title, [each]) for each in tables]
    sections.insert(1, Section(title.lower(), title, [Drawing(as_svg(figure))]))
    return [*sections, Section("method", "Method and assumptions", [Points(notes)])]
