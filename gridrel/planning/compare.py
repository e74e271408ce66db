"""Which of these options is best?"""

from collections.abc import Callable, Iterable, Iterator, Mapping, ValuesView
from os import PathLike
from pathlib import Path
from typing import Any

from gridrel.base.errors import InputError, Problem
from gridrel.networks import Network
from gridrel.planning.comparison import Comparison
from gridrel.planning.engines import AUTO, Study, choose_engine
from gridrel.planning.objective import Objective
from gridrel.planning.options import BASE_NAME, Economics, Option, OptionFile, checked_networks, read_options
from gridrel.planning.trials import Trials
from gridrel.studies.loading import load


def compare(
    network: object,
    options: object,
    *,
    by: str | None = None,
    load: str | None = None,
    per_cost: bool = False,
    economics: Economics | None = None,
    study: Study = AUTO,
    **settings: Any,
) -> Comparison:
    """Study a base case and each option alike, and rank the options.

    `options` is an Option, a case, the path of a TOML file of options, a list of those, or a mapping from names
    to cases. They are ranked by the fall in the index `by`, of the system or of one `load`, or with `per_cost`
    by that fall for each unit of cost. `study` is 'assess', 'feeders', 'adequacy', 'auto'
    to choose by the base case, or any function that gives a LoadPointResult; `settings` go to it.

    >>> ranking = compare("rbts", [Option("Second L3", double="L3"), Option("Second L9", double="L9")]).options
    >>> ranking["name"].tolist()
    ['base', 'Second L9', 'Second L3']
    """
    base, listed = as_network(network), gather_options(options)
    networks = checked_networks(base, listed.options)
    if per_cost:
        require_costs(listed.options, "A ranking by cost")
    engine = choose_engine(study, base, settings)
    objective, trials = Objective(by or engine.default_index(base), load), Trials(engine)
    base_result = trials.first(base)
    objective.check(base_result)
    results = trials.all(networks, len(networks), "Studying options")
    studied = list(zip(listed.options, results, strict=False))
    notes = trials.left_out(len(networks) - len(results), "option")
    notes += tuple(f"{each.name}: {note}" for each in networks for note in each.notes if note not in base.notes)
    return Comparison(base_result, studied, objective, per_cost, economics or listed.economics, notes=notes)


def as_network(source: object) -> Network:
    """`load`, for functions in which that word names a load point."""
    return load(source)


def gather_options(given: object, read_case: Callable[[Any], Network] = load) -> OptionFile:
    """Options from any of the forms that `compare` takes."""
    if isinstance(given, OptionFile):
        return given
    if type(given) is dict and isinstance(given, Mapping):
        return OptionFile([Option(str(name), case=read_case(case)) for name, case in given.items()], None)
    options: list[Option] = []
    economics: set[Economics] = set()
    sources: Iterable[object] = given if isinstance(given, list | tuple | Iterator | ValuesView) else [given]
    for source in sources:
        if isinstance(source, Option):
            options.append(source)
        elif isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".toml":
            found = read_options(Path(source), read_case)
            options += found.options
            economics.update([found.economics] if found.economics else [])
        else:
            case = read_case(source)
            options.append(Option(_unused(case.name, {BASE_NAME, *(option.name for option in options)}), case=case))
    if not options:
        raise InputError(Problem("There are no options", "Give a TOML file of options, or other cases"))
    if len(economics) > 1:
        raise InputError(Problem("The files of options differ in their [economics]", "Keep it in one of them"))
    return OptionFile(options, next(iter(economics), None))


def require_costs(options: Iterable[Option], purpose: str) -> None:
    lacking = [option for option in options if option.cost is None]
    if lacking:
        raise InputError(
            *(option._problem(f"{purpose} needs its cost", "Add a cost, 0 if it is free") for option in lacking)
        )


def _unused(name: str, taken: set[str]) -> str:
    return next(each for each in (name, *(f"{name} ({n})" for n in range(2, len(taken) + 3))) if each not in taken)
