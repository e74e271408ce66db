"""The command that studies loads competing for generation, over lines with limits."""

from typing import Any

import click

from gridrel.cli import options
from gridrel.cli.options import Case, case_command
from gridrel.ftgen.rules import DEFAULT_TOLERANCE


@case_command
@options.flow
@options.peak
@options.close_ties
@options.strict_priority
@options.load_uncertainty
@click.option(
    "--method",
    type=click.Choice(["auto", "enumeration", "sampling", "chronological"]),
    default="auto",
    help="'auto' takes the first of convolution, enumeration and sampling that is accurate enough. With stores it "
    "takes 'chronological', which simulates years hour by hour and also gives the spread between them.",
)
@click.option("--tolerance", default=DEFAULT_TOLERANCE, help="For enumeration: the relative gap between the bounds.")
@click.option(
    "--capability", metavar="INDEX=LIMIT", help="Also find the largest peak that meets a limit, such as lole_days=0.1."
)
@options.relative_error
@options.seed
@options.time_limit
@options.scheduler
@options.top
def adequacy(case: Case, top: int, as_json: bool, **settings: Any) -> None:
    """LOLP, LOLE and EENS, with loads competing and line ratings."""
    network = case.network()
    from gridrel.render import console, documents
    from gridrel.studies.adequacy import views
    from gridrel.studies.adequacy.study import adequacy as study

    result = study(network, **settings)
    if as_json:
        print(documents.dumps(views.document(result)))
    else:
        views.show(result, top)
    console.warn(result.warnings)
