"""The arguments that commands share."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S, DEFAULT_TOLERANCE, Method, Supply

if TYPE_CHECKING:
    from gridrel.networks import Network
    from gridrel.studies.assess import Analysis

Command = Callable[..., None]
CASE_HELP = "CASE is a bundled case's name (see 'gridrel cases'), or the path of a case folder or file."

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
units = click.option("--units", is_flag=True, help="Expand each plant into its units.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace what is already there.")
top = click.option(
    "--top",
    type=click.IntRange(min=0),
    default=30,
    metavar="N",
    help="The most rows to print; 0 prints all. JSON always has all.",
)


@dataclass(frozen=True)
class Study:
    """A case, and how it is read and solved."""

    case: str
    supply: str
    close_ties: bool
    method: str
    tolerance: float
    time_limit: float
    scheduler: str | None

    def network(self) -> "Network":
        from gridrel.networks import load

        return load(self.case)

    def analysis(self) -> "Analysis":
        network = self.network()  # first, so that a faulty case is reported without the wait for imports
        from gridrel.studies.assess import Analysis
        from gridrel.studies.settings import Settings

        supply, method = Supply(self.supply), Method(self.method)
        return Analysis(
            network, Settings(supply, self.close_ties, method, self.tolerance, self.time_limit, self.scheduler)
        )


_STUDY_OPTIONS = (
    click.option(
        "--supply",
        type=click.Choice([rule.value for rule in Supply]),
        default=Supply.PLANT.value,
        help="What a load must reach: one sufficient plant, enough units anywhere, or any unit.",
    ),
    click.option("--close-ties", is_flag=True, help="Take normally open switches as closed."),
    click.option(
        "--method",
        type=click.Choice([method.value for method in Method]),
        default=Method.AUTO.value,
        help="'auto' is exact wherever that is quick.",
    ),
    click.option("--tolerance", default=DEFAULT_TOLERANCE, help="The relative gap between the bounds."),
    click.option(
        "--time-limit",
        default=DEFAULT_TIME_LIMIT_S,
        metavar="SECONDS",
        help="When to settle for the bounds reached so far.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster."),
    as_json,
)


def study_command(function: Command) -> click.Command:
    """A command whose first parameter is a Study, made from CASE and the shared options."""

    @wraps(function)
    def run(**arguments: Any) -> None:
        function(Study(**{field.name: arguments.pop(field.name) for field in fields(Study)}), **arguments)

    command = click.command(epilog=CASE_HELP)(run)
    command.params.insert(0, click.Argument(["case"]))
    for option in _STUDY_OPTIONS:
        option(command)
    return command
