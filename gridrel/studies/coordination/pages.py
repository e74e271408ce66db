"""A coordination study as a picture or a page."""

from pathlib import Path

from gridrel.base.io.files import write_atomically
from gridrel.base.io.outputs import PICTURES
from gridrel.render.pictures import as_svg, save_picture
from gridrel.studies.coordination.plots import hazard_figure
from gridrel.studies.coordination.result import Coordination
from gridrel.studies.coordination.views import findings, subsection_table


def save(result: Coordination, path: Path) -> None:
    """The ending chooses the format."""
    figure = hazard_figure(result)
    if path.suffix.lower() in PICTURES:
        save_picture(figure, path)
        return
    from gridrel.render.page import Drawing, Page, Points, Section

    sections = [
        Section("delays", "Least safe delays", [Points(findings(result)), subsection_table(result)]),
        Section("hazard", "Hazard against delay", [Drawing(as_svg(figure))]),
        Section("assumptions", "Assumptions", [Points([*result.assumptions, *result.scheme.notes])]),
    ]
    page = Page(result.scheme.name, "Time coordination of distance protection", sections, result.warnings)
    write_atomically(path, page.html())
