"""The command that predicts the indices of feeders and substations."""

from typing import Any

import click
from click.core import ParameterSource

from gridrel.base.errors import InputError, Problem
from gridrel.cli import options
from gridrel.cli.options import Case, case_command

SIMULATION_OPTIONS = ("seed", "failure_times", "outage_times", "cemi", "targets")


@case_command
@click.option("--load", metavar="NAME", help="List the faults that interrupt this load.")
@options.switching_hours
@options.ratings
@click.option("--simulate", "years", type=int, metavar="YEARS", help="Also simulate this many years.")
@options.seed
@click.option(
    "--outage-times",
    default="exponential",
    metavar="SHAPE[:CV]",
    help="Simulated repair and switching times: exponential, weibull, normal or lognormal. "
    "CV is the standard deviation over the mean.",
)
@click.option("--failure-times", default="exponential", metavar="SHAPE[:CV]", help="The same for times between faults.")
@click.option("--cemi", default=3, metavar="N", help="CEMI counts the customers with N or more interruptions.")
@click.option(
    "--target",
    "targets",
    multiple=True,
    metavar="INDEX=LIMIT",
    help="Give the chance of missing this in a year, as in saidi_hours=1.5. May be repeated.",
)
@options.top
def feeders(
    case: Case,
    load: str | None,
    switching_hours: float,
    ratings: bool,
    years: int | None,
    targets: tuple[str, ...],
    top: int,
    as_json: bool,
    **sampling: Any,
) -> None:
    """SAIFI, SAIDI and more for any network, with protection and switching."""
    source_of = click.get_current_context().get_parameter_source
    if years is None and any(source_of(name) is not ParameterSource.DEFAULT for name in SIMULATION_OPTIONS):
        raise InputError(Problem("Targets, times, --seed and --cemi belong to a simulation", "Add --simulate 10000"))
    limits = dict(map(_target, targets))
    network = case.network()
    from gridrel.render import console, documents
    from gridrel.studies.feeders import views
    from gridrel.studies.feeders.study import feeders as study

    result, simulation = study(network, switching_hours=switching_hours, ratings=ratings), None
    if years is not None:
        simulation = result.simulate(years, targets=limits, **sampling)
    if as_json:
        print(documents.dumps(views.document(result, load, simulation)))
    else:
        views.show(result, load, simulation, top)
    console.warn(result.warnings)


def _target(text: str) -> tuple[str, float]:
    key, _, limit = text.partition("=")
    try:
        return key.strip().casefold(), float(limit)
    except ValueError:
        raise InputError(Problem(f"'{text}' is not a target", "Write it as in --target saidi_hours=1.5")) from None
