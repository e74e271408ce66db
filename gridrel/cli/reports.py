"""The command that writes a report."""

from pathlib import Path

import click

from gridrel.base.words import counted
from gridrel.cli.options import AnyStudy, any_study_command, row_limit
from gridrel.version import __version__


@any_study_command
@click.option("-o", "--output", metavar="DIR", help="The folder to write.  [default: the case's name, with -report]")
@row_limit(None, "Write pages for the N least reliable loads; 0 is all.  [default: all of up to 200 loads, or else 30]")
@click.option("--load", "loads", metavar="NAME", multiple=True, help="Write this load's page too. May be repeated.")
@click.option("--overwrite", is_flag=True, help="Also replace files that gridrel did not write, or that were edited.")
def report(
    study: AnyStudy, output: str | None, top: int | None, loads: tuple[str, ...], overwrite: bool, as_json: bool
) -> None:
    """Write a report: an overview, a page for each load, and tables.

    The pages open offline and print well. The tables come as CSV files and as one Excel workbook.
    """
    network = study.network()
    from gridrel.base.parallel import CTRL_C
    from gridrel.render import console, documents
    from gridrel.render.folder import slug
    from gridrel.studies.report.site import check_request, write_report
    from gridrel.studies.views import load_point_document

    folder = Path(output or f"{slug(network.name) or 'gridrel'}-report")
    check_request(network, folder, loads, overwrite)
    configured = study.configured(network)
    result = configured(network)
    if getattr(result, "stopped_by", None) == CTRL_C:  # an earlier report is worth more than a hurried one
        raise click.Abort
    written = write_report(result, folder, top=top, loads=loads, overwrite=overwrite)
    console.warn(written.warnings)
    if as_json:
        document = {
            "version": __version__,
            **configured.settings(),
            "output": str(written.index_page),
            "pages": {name: str(path) for name, path in written.pages.items()},
            "tables": [str(path) for path in written.tables],
            "findings": written.findings,
        }
        print(documents.dumps(document | load_point_document(result)))
        return
    for finding in written.findings:
        console.say(finding)
    console.notes([result.accuracy, *result.assumptions])
    console.say(f"Wrote the report, with {counted(len(written.pages), 'load page')}: {written.index_page}", wrap=False)
