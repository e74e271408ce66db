"""A coordination study as a picture or a page."""

import io
from pathlib import Path

from gridrel.base.files import write_atomically
from gridrel.report.coordination import findings, listing
from gridrel.report.coordination_plot import hazard_figure
from gridrel.studies.coordination import Coordination


def save(result: Coordination, path: Path) -> None:
    """The ending chooses the format: .png, .svg or .html."""
    figure, ending = hazard_figure(result), path.suffix.lower()[1:]
    if ending in ("png", "svg"):
        content = io.BytesIO()
        figure.savefig(content, format=ending, dpi=130)
        write_atomically(path, content.getvalue())
        return
    from gridrel.report.plots import as_svg
    from gridrel.report.site.page import Drawing, Grid, Page, Points, Section

    sections = [
        Section("delays", "Least safe delays", [Points(findings(result)), Grid(*listing(result))]),
        Section("hazard", "Hazard against delay", [Drawing(as_svg(figure))]),
        Section("assumptions", "Assumptions", [Points([*result.assumptions, *result.scheme.notes])]),
    ]
    page = Page(result.scheme.name, "Time coordination of distance protection", sections, result.warnings)
    write_atomically(path, page.html())
