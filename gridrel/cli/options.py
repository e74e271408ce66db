"""The arguments that commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S, DEFAULT_TOLERANCE, Method, Supply

if TYPE_CHECKING:
    from gridrel.networks import Network
    from gridrel.studies.assess import Analysis

MODEL, ACCURACY = "Model", "Accuracy and time"

Case = Annotated[
    str,
    typer.Argument(metavar="CASE", help="A bundled case's name, or the path of a case folder or file."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Units = Annotated[bool, typer.Option("--units", help="Expand each plant into its units.")]
Top = Annotated[int, typer.Option(min=0, help="The most rows to print; 0 prints all. JSON always has all.")]
DEFAULT_TOP = 30


@dataclass(frozen=True)
class Study:
    """How a case is read and solved."""

    supply: Annotated[
        Supply,
        typer.Option(
            help="What a load must reach: one sufficient plant, enough units anywhere, or any unit.",
            rich_help_panel=MODEL,
        ),
    ] = Supply.PLANT
    close_ties: Annotated[
        bool,
        typer.Option("--close-ties", help="Take normally open switches as closed.", rich_help_panel=MODEL),
    ] = False
    method: Annotated[
        Method, typer.Option(help="By default, exact wherever that is quick.", rich_help_panel=ACCURACY)
    ] = Method.AUTO
    tolerance: Annotated[
        float, typer.Option(help="The relative gap between lower and upper bound.", rich_help_panel=ACCURACY)
    ] = DEFAULT_TOLERANCE
    time_limit: Annotated[
        float,
        typer.Option(
            metavar="SECONDS", help="When to settle for the bounds reached so far.", rich_help_panel=ACCURACY
        ),
    ] = DEFAULT_TIME_LIMIT_S

    def network(self, case: str) -> "Network":
        from gridrel.networks import load

        return load(case)

    def analysis(self, case: str) -> "Analysis":
        from gridrel.studies.assess import Analysis
        from gridrel.studies.settings import Settings

        settings = Settings(self.supply, self.close_ties, self.method, self.tolerance, self.time_limit)
        return Analysis(self.network(case), settings)


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the fields of a command's first parameter, a dataclass, into options of the command."""
    first, *own = inspect.signature(command).parameters.values()
    shared = inspect.signature(first.annotation).parameters

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(first.annotation(**{name: arguments.pop(name) for name in shared}), **arguments)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
