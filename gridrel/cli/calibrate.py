"""The command that turns a log of outages into a reliability table."""

from typing import Any

import click

from gridrel.base.io.outputs import PICTURES, output_path
from gridrel.cli import options, outages
from gridrel.cli.options import Case, case_command

_LOG_OPTIONS = (
    *("circuits", "period", "major_threshold_minutes", "only", "exclude", "sheet", "date_order", "duration_unit"),
    *("timezone", "utc", "keep_duplicates", "keep_last"),
)


@case_command
@click.argument("logs", metavar="LOG...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", help="Write the reliability table (.csv or .xlsx), for --reliability.")
@click.option("--plot", metavar="FILE", help="Draw model against history (.png, .svg or .pdf).")
@click.option("--without-major-events", is_flag=True, help="Leave out major event days. So does --major-threshold.")
@click.option(
    "--prior-faults", default=4.0, metavar="N", help="The faults that give a feeder's history half the weight."
)
@click.option(
    "--column",
    metavar="FIELD=HEADING",
    multiple=True,
    help="Where to read component, or a field of 'gridrel outages'. No heading turns the field off. May be repeated.",
)
@click.option(
    "--customers", metavar="N", multiple=True, help="Customers served, or YEAR=N repeated.  [default: CASE's]"
)
@options.switching_hours
@options.overwrite
@options.top
def calibrate(
    case: Case,
    logs: tuple[str, ...],
    output: str | None,
    plot: str | None,
    overwrite: bool,
    top: int,
    as_json: bool,
    **given: Any,
) -> None:
    """Failure rates and repair times from a log of outages.

    LOG is read as by 'gridrel outages', and needs a column that names the failed component, the feeder or both.
    """
    inputs = [case.case, *case.reliability, *logs, *given["circuits"]]
    given = outages.log_settings(given)
    from gridrel.planning.calibration import study, views
    from gridrel.planning.calibration.result import TABLE_ENDINGS
    from gridrel.render import console, documents

    table_path = None if output is None else output_path(output, TABLE_ENDINGS, overwrite, inputs)
    plot_path = None if plot is None else output_path(plot, PICTURES, overwrite, inputs)
    result = study.calibrate(case.network(), logs, **given)
    if table_path:
        result.save(table_path, overwrite=overwrite)
    if plot_path:
        from gridrel.render import pictures, plots

        pictures.save_picture(plots.plot(result, top=top or len(result.feeders)), plot_path)
    written = [name for name in (output, plot) if name]
    if as_json:
        print(documents.dumps(views.document(result) | {"outputs": written}))
    else:
        views.show(result, top)
        for name in written:
            console.say(f"Wrote {name}", wrap=False)
    console.warn(result.warnings)


calibrate.params += [option for option in outages.outages.params if option.name in _LOG_OPTIONS]
