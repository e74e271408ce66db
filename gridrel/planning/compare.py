"""Which of these options is best?"""

from collections.abc import Callable, Iterable, Iterator, Mapping, ValuesView
from os import PathLike
from pathlib import Path
from typing import Any

from gridrel.base.errors import InputError, Problem
from gridrel.networks import Network, NetworkInput
from gridrel.planning.capacity_credit import check_objective, find_credits
from gridrel.planning.comparison import Comparison
from gridrel.planning.configured_study import AUTO, AdequacyStudy, StudyInput, configure_study
from gridrel.planning.objective import Objective
from gridrel.planning.options import BASE_NAME, Economics, Option, OptionFile, checked_networks, read_options
from gridrel.planning.trials import Trials
from gridrel.studies.loading import load as load_network

OptionsInput = Option | NetworkInput | Iterable[Option | NetworkInput] | Mapping[str, NetworkInput] | OptionFile
"""An option, a whole case, the path of a TOML file of options, a list of those, or cases by name."""


def compare(
    network: NetworkInput,
    options: OptionsInput,
    *,
    by: str | None = None,
    load: str | None = None,
    per_cost: bool = False,
    economics: Economics | None = None,
    study: StudyInput = AUTO,
    capacity_credit: bool = False,
    **settings: Any,
) -> Comparison:
    """Study a base case and each option alike, and rank the options.

    Parameters
    ----------
    network : NetworkInput
        The base case: anything that `gridrel.load` takes.
    options : Option, NetworkInput, path, list or dict
        An Option, a whole case, the path of a TOML file of options, a list of those, or a dict from names to cases.
    by : str, optional
        The index to lower: 'unreliability', 'saifi', 'saidi_hours', 'ens_mwh', 'interruption_cost_per_year' or, for
        adequacy, 'lole_hours'. By default it is unreliability for 'assess', energy not supplied for 'adequacy', and
        SAIDI for 'feeders' (energy not supplied if customers are not counted).
    load : str, optional
        Judge by this load's index, rather than the system's.
    per_cost : bool
        Rank by the fall in the index for each unit of cost. Every option then needs a cost.
    economics : Economics, optional
        The life and discount rate for present values, in place of those in a file of options.
    study : str or callable
        'assess', 'feeders', 'adequacy', 'auto' to choose by the base case and the settings, or any function from a
        Network to a LoadPointResult. 'auto' takes adequacy if the base case or an option has a store.
    capacity_credit : bool
        For adequacy: also find each option's `capacity_credit_mw`, the flat added load with which it has the base
        case's index (the effective load carrying capability of Garver, 1966). Each takes several runs of the study.
    **settings
        Passed to the study, such as `supply` or `flow`.

    Returns
    -------
    Comparison
        The options by rank, with the change in each index, its bounds, and the benefit against the cost.

    Notes
    -----
    An option is better or worse only if the bounds of its change exclude zero. Sampled studies use common random
    numbers for all options. The benefit is the fall in the customers' interruption cost, as in the reliability worth
    assessment of Billinton and Allan (1996).

    Examples
    --------
    >>> ranking = compare("rbts", [Option("Second L3", double="L3"), Option("Second L9", double="L9")]).options
    >>> ranking["name"].tolist()
    ['base', 'Second L9', 'Second L3']
    """
    base, listed = load_network(network), gather_options(options)
    networks = checked_networks(base, listed.options)
    if per_cost:
        require_costs(listed.options, "A ranking by cost")
    if capacity_credit and study == AUTO:
        study = AdequacyStudy.name
    configured = configure_study(study, base, settings, listed.options)
    objective, trials = Objective(by or configured.default_index(base), load), Trials(configured)
    if capacity_credit:
        if not isinstance(configured, AdequacyStudy):
            raise InputError(Problem(f"The study '{configured.name}' gives no capacity credit", "Use --study adequacy"))
        check_objective(objective)
    base_result = trials.first(base)
    objective.check(base_result)
    results = trials.all(networks, len(networks), "Studying options")
    studied = list(zip(listed.options, results, strict=False))
    notes = trials.left_out(len(networks) - len(results), "option")
    notes += tuple(f"{each.name}: {note}" for each in networks for note in each.notes if note not in base.notes)
    credits = None
    if capacity_credit and isinstance(configured, AdequacyStudy):
        named = [(option.name, result) for option, result in studied]
        credits = find_credits(
            configured.within, base_result, named, objective, configured.time_limit_s, trials.stopped_by
        )
        notes += credits.notes
        if configured.settings().get("load_uncertainty"):
            notes += (
                "The added load has the forecast's error too, so even a perfect unit gets less than its capacity.",
            )
    economics = economics or listed.economics
    return Comparison(base_result, studied, objective, per_cost, economics, notes=notes, _credits=credits)


def gather_options(given: OptionsInput, read_case: Callable[[Any], Network] = load_network) -> OptionFile:
    """Options from any of the forms that `compare` takes."""
    if isinstance(given, OptionFile):
        return given
    if type(given) is dict:  # other mappings, such as a pandapower net, are cases themselves
        return OptionFile([Option(str(name), case=read_case(case)) for name, case in given.items()], None)
    options: list[Option] = []
    economics: set[Economics] = set()
    sources: Iterable[Any] = given if isinstance(given, list | tuple | Iterator | ValuesView) else [given]
    for source in sources:
        if isinstance(source, Option):
            options.append(source)
        elif isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".toml":
            found = read_options(Path(source), read_case)
            options += found.options
            if found.economics:
                economics.add(found.economics)
        else:
            case = read_case(source)
            options.append(
                Option(_unused_name(case.name, {BASE_NAME, *(option.name for option in options)}), case=case)
            )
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


def _unused_name(name: str, taken: set[str]) -> str:
    unused, number = name, 1
    while unused in taken:
        number += 1
        unused = f"{name} ({number})"
    return unused
