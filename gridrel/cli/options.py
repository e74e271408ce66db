"""The arguments that commands share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.conventions import state
from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S, DEFAULT_TOLERANCE, Method, Supply

if TYPE_CHECKING:
    from gridrel.networks import Network, StaticGenerators
    from gridrel.planning.configured_study import ConfiguredStudy
    from gridrel.planning.options import Option
    from gridrel.studies.assess.analysis import Analysis
    from gridrel.studies.feeders.result import FeederAssessment

Command = Callable[..., None]
CASE_HELP = (
    "CASE is a bundled case's name (see 'gridrel cases'), "
    "a case folder, or an .xlsx, .xls, .ods, .zip, .json (pandapower), .m or .mat (MATPOWER) or .graphml file. "
    "CGMES, PSS/E (.raw), UCTE (.uct), PowerFactory (.dgs) and XIIDM models need the extra 'powsybl', "
    "and OpenDSS (.dss) models the extra 'opendss'."
)


def _state(_: click.Context, option: click.Parameter, value: str | None) -> None:
    state(**{str(option.name): value})


def seconds_limit(default_s: float, help_text: str) -> Callable[[Command], Command]:
    return click.option("--time-limit", "time_limit_s", default=default_s, metavar="SECONDS", help=help_text)


def row_limit(default: int | None, help_text: str) -> Callable[[Command], Command]:
    return click.option("--top", type=click.IntRange(min=0), default=default, metavar="N", help=help_text)


encoding = click.option(
    "--encoding",
    metavar="NAME",
    callback=_state,
    expose_value=False,
    help="The code page of text files that are not Unicode, such as cp1251 or gbk.",
)
decimal = click.option(
    "--decimal",
    type=click.Choice([".", ","]),
    callback=_state,
    expose_value=False,
    help="The decimal mark, where 1,234 is in doubt.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
units = click.option("--units", is_flag=True, help="Expand each plant into its units.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace what is already there.")
switching_hours = click.option(
    "--switching-hours", default=1.0, help="For feeders: the time of switches that have none of their own."
)
ratings = click.option(
    "--ratings", is_flag=True, help="For feeders: shed what the remaining branches and sources cannot carry."
)
close_ties = click.option("--close-ties", is_flag=True, help="Take normally open switches as closed.")
time_limit = seconds_limit(DEFAULT_TIME_LIMIT_S, "When to settle for the bounds reached so far.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")
flow = click.option(
    "--flow",
    type=click.Choice(["auto", "none", "dc"]),
    default="auto",
    help="For adequacy: generation alone, or DC power flow. 'auto' is dc where there are reactances.",
)
peak = click.option("--peak", is_flag=True, help="For adequacy: the peak load all year, rather than the profile.")
strict_priority = click.option(
    "--strict-priority", is_flag=True, help="For adequacy: serve loads by priority, even if more is shed in total."
)
load_uncertainty = click.option(
    "--load-uncertainty", default=0.0, help="For adequacy: the load forecast's standard deviation, as 0.02 for 2%."
)
relative_error = click.option(
    "--relative-error", default=0.01, help="For sampling: the standard error of LOLP and EENS to reach."
)
seed = click.option("--seed", default=0, help="The seed of the random numbers.")
top = row_limit(30, "The most rows to print; 0 prints all. JSON always has all.")


@dataclass(frozen=True)
class Case:
    """A case, and how it is read."""

    case: str
    reliability: tuple[str, ...]
    static_generators: "StaticGenerators"
    boundary: str | None

    def network(self, other: str | None = None) -> "Network":
        """The case, or another one read in the same way."""
        from gridrel.networks.io.powsybl.files import is_model
        from gridrel.studies.loading import load

        boundary = self.boundary if other is None or (self.boundary and is_model(Path(other))) else None
        source = self.case if other is None else other
        network = load(source, static_generators=self.static_generators, boundary=boundary)
        # Typical figures come last, as they fill what the tables leave open.
        for source in sorted(self.reliability, key=lambda source: source.casefold() == "typical"):
            network = load(network, reliability=source)
        return network


@dataclass(frozen=True)
class Study(Case):
    """A case, and how it is solved."""

    supply: str
    close_ties: bool
    method: str
    tolerance: float
    time_limit_s: float
    scheduler: str | None

    def analysis(self) -> "Analysis":
        network = self.network()  # first, so that a faulty case is reported without the wait for imports
        from gridrel.studies.assess.analysis import Analysis
        from gridrel.studies.settings import Settings

        settings = Settings.of(
            self.supply, self.close_ties, self.method, self.tolerance, self.time_limit_s, self.scheduler
        )
        return Analysis(network, settings)


@dataclass(frozen=True)
class TreeStudy(Study):
    """A case, and which of the two studies with fault trees is made of it."""

    study: str
    switching_hours: float
    ratings: bool

    def __post_init__(self) -> None:
        other = "assess" if self.study == "feeders" else "feeders"
        context = click.get_current_context()
        for option in context.command.params:
            is_given = context.get_parameter_source(str(option.name)) is not ParameterSource.DEFAULT
            if is_given and option.name in _OWN_SETTINGS[other]:
                message = f"The study '{self.study}' has no option {option.opts[0]}"
                raise InputError(Problem(message, f"Leave it out, or use --study {other}"))

    def feeders(self) -> "FeederAssessment":
        network = self.network()
        from gridrel.studies.feeders.study import feeders

        return feeders(network, switching_hours=self.switching_hours, ratings=self.ratings)


_OWN_SETTINGS = {
    "assess": ("supply", "close_ties", "method", "tolerance", "time_limit_s", "scheduler", "units"),
    "feeders": ("switching_hours", "ratings"),
}


@dataclass(frozen=True)
class AnyStudy(Study):
    """A case, and which study is made of it."""

    study: str
    switching_hours: float
    ratings: bool
    flow: str
    peak: bool
    strict_priority: bool
    load_uncertainty: float
    relative_error: float
    seed: int

    def configured(self, network: "Network", options: Sequence["Option"] = ()) -> "ConfiguredStudy":
        """Only the settings that the user gave count, as they say which study is meant."""
        from gridrel.planning.configured_study import configure_study

        source_of = click.get_current_context().get_parameter_source
        not_settings = {"study", *(field.name for field in fields(Case))}
        names = [field.name for field in fields(self) if field.name not in not_settings]
        given = {name: getattr(self, name) for name in names if source_of(name) is not ParameterSource.DEFAULT}
        return configure_study(self.study, network, given, options)


_CASE_OPTIONS = (
    click.option(
        "--reliability",
        metavar="FILE|typical",
        multiple=True,
        help="A table of outage data (see 'gridrel template'), or 'typical' for generic figures. May be repeated.",
    ),
    click.option(
        "--static-generators",
        type=click.Choice(["auto", "all", "none"]),
        default="auto",
        help="Which static, solar and wind generators of an import count as units; 'auto' takes the dispatchable ones.",
    ),
    click.option("--boundary", metavar="PATH", help="The boundary set of a CGMES model."),
)
_SUPPLY = click.option(
    "--supply",
    type=click.Choice([rule.value for rule in Supply]),
    default=Supply.PLANT.value,
    help="What a load must reach: one sufficient plant, enough units anywhere, or any unit.",
)
_TOLERANCE = click.option("--tolerance", default=DEFAULT_TOLERANCE, help="The relative gap between the bounds.")


def _method(*others: str) -> Callable[[Any], Any]:
    choices = click.Choice([*(method.value for method in Method), *others])
    return click.option(
        "--method", type=choices, default=Method.AUTO.value, help="'auto' is exact wherever that is quick."
    )


_STUDY_OPTIONS = (_SUPPLY, close_ties, _method(), _TOLERANCE, time_limit, scheduler)
_ANY_STUDY_OPTIONS = (
    click.option(
        "--study",
        type=click.Choice(["auto", "assess", "feeders", "adequacy"]),
        default="auto",
        help="'auto' takes adequacy where there is a store, feeders for a radial network with protective devices, "
        "and otherwise assess.",
    ),
    *(_SUPPLY, close_ties, _method("enumeration", "sampling", "chronological"), _TOLERANCE, time_limit, scheduler),
    *(switching_hours, ratings, flow, peak, strict_priority, load_uncertainty, relative_error, seed),
)


def case_command(function: Command) -> click.Command:
    """A command whose first parameter is a Case, made from CASE and the options for reading it."""
    return _command(function, Case, _CASE_OPTIONS)


def study_command(function: Command) -> click.Command:
    """A command whose first parameter is a Study, made from CASE and the shared options."""
    return _command(function, Study, (*_CASE_OPTIONS, *_STUDY_OPTIONS))


def tree_study_command(function: Command) -> click.Command:
    """A command whose first parameter is a TreeStudy."""
    study = click.option(
        "--study",
        type=click.Choice(["assess", "feeders"]),
        default="assess",
        help="'feeders' allows for protection and switching; 'assess' asks only whether a path is left.",
    )
    return _command(function, TreeStudy, (*_CASE_OPTIONS, study, *_STUDY_OPTIONS, switching_hours, ratings))


def any_study_command(function: Command) -> click.Command:
    """A command whose first parameter is an AnyStudy."""
    return _command(function, AnyStudy, (*_CASE_OPTIONS, *_ANY_STUDY_OPTIONS))


def _command(function: Command, first: type[Case], shared: tuple[Callable[[Any], Any], ...]) -> click.Command:
    @wraps(function)
    def run(**arguments: Any) -> None:
        function(first(**{field.name: arguments.pop(field.name) for field in fields(first)}), **arguments)

    command = click.command(epilog=CASE_HELP)(run)
    command.params.insert(0, click.Argument(["case"]))
    for option in (*shared, encoding, decimal, as_json):
        option(command)
    return command
