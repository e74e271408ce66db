"""Where would an investment do the most good?"""

import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from gridrel.base.errors import InputError, Problem
from gridrel.base.words import counted
from gridrel.networks import Network, NetworkInput
from gridrel.networks.changes import is_number
from gridrel.planning.budget import BudgetSearch, Choice
from gridrel.planning.compare import OptionsInput, gather_options, require_costs
from gridrel.planning.comparison import Comparison, Selection
from gridrel.planning.configured_study import AUTO, ConfiguredStudy, StudyInput, configure_study
from gridrel.planning.objective import UNDECIDED, Interval, Objective
from gridrel.planning.options import BASE_NAME, Economics, Option, checked_networks
from gridrel.planning.trials import Trials
from gridrel.studies.feeders.candidates.measures import Assumed
from gridrel.studies.loading import load as load_network
from gridrel.studies.results import LoadPointResult

LARGE_BRANCH_COUNT = 300
CANDIDATES = {"small": 150, "large": 15}
MAX_SETS = {"small": 1000, "large": 60}


def reinforce(
    network: NetworkInput,
    options: "OptionsInput | None" = None,
    *,
    budget: float | None = None,
    by: str | None = None,
    load: str | None = None,
    kinds: Iterable[str] = (),
    hardening: float = 0.5,
    remote_hours: float = 0.05,
    spare_hours: float = 24.0,
    limit: int | None = None,
    economics: Economics | None = None,
    study: StudyInput = AUTO,
    **settings: Any,
) -> Comparison:
    """Find and rank reinforcements, or pick the best set of costed `options` within a `budget`.

    Parameters
    ----------
    network : NetworkInput
        The base case: anything that `gridrel.load` takes.
    options : Option, path or list, optional
        Options with costs, or the path of a TOML file of them. They go together with a `budget`. Without both,
        candidates are found from the base case.
    budget : float, optional
        The most that the chosen options may cost together.
    by : str, optional
        The index to lower: 'unreliability', 'saifi', 'saidi_hours', 'ens_mwh', 'interruption_cost_per_year' or, for
        adequacy, 'lole_hours'. By default it is unreliability for 'assess', energy not supplied for 'adequacy', and
        SAIDI for 'feeders' (energy not supplied if customers are not counted).
    load : str, optional
        Judge by this load's index, rather than the system's.
    kinds : iterable of str
        The kinds of candidate, by default all: 'double' (a branch), 'unit' (add one) and 'harden', or for feeders
        'switch', 'fuse', 'recloser', 'tie', 'harden', 'section' (a bus-section breaker), 'breaker' (in place of a
        disconnector), 'remote' (control) and 'spare' (transformer).
    hardening : float
        What 'harden' multiplies a failure rate by, from 0 to below 1.
    remote_hours : float
        The time in which 'remote' operates a switch.
    spare_hours : float
        The time in which 'spare' replaces a failed transformer.
    limit : int, optional
        How many candidates, or sets of options, are studied. The default depends on the network's size and the study.
    economics : Economics, optional
        The life and discount rate for present values, in place of those in a file of options.
    study : str or callable
        'assess', 'feeders', 'adequacy', 'auto' to choose by the base case and the settings, or any function from a
        Network to a LoadPointResult.
    **settings
        Passed to the study, such as `supply` or `flow`. Its `time_limit_s` also ends the search.

    Returns
    -------
    Comparison
        The candidates or options by rank. With a budget, its `selection` is the best set and says if that is proven.

    Notes
    -----
    Candidates are screened by the risk that a perfect component would remove, its improvement potential (Rausand and
    Høyland, 2004), and each is then studied in full. Within a budget, every affordable set is covered if `limit`
    allows. Otherwise a greedy choice is improved by exchanges.

    Examples
    --------
    >>> reinforce("rbts").options["name"].iloc[1]
    'Double L9'
    """
    case = load_network(network)
    listed = None if options is None else gather_options(options)
    configured = configure_study(study, case, settings, listed.options if listed else ())
    objective = Objective(by or configured.default_index(case), load)
    if limit is not None and limit < 1:
        raise InputError(Problem(f"The limit cannot be {limit}", "Give 1 or more"))
    if (options is None) != (budget is None):
        fix = "Give both, or neither to have candidates found; 'compare' ranks options without a budget"
        raise InputError(Problem("A budget and a file of costed options go together", fix))
    size = "large" if len(case.branches) > LARGE_BRANCH_COUNT else "small"
    trials = Trials(configured.quick, configured.time_limit_s)
    if listed is None or budget is None:
        kinds = [kinds] if isinstance(kinds, str) else list(dict.fromkeys(kinds))
        groups = [configured.kinds] if limit else configured.kind_groups
        limit = limit or CANDIDATES[size] // configured.relative_effort
        assumed = Assumed(hardening, remote_hours, spare_hours)
        return _rank_candidates(case, configured, trials, objective, kinds or configured.kinds, assumed, groups, limit)
    economics = economics or listed.economics
    limit = limit or MAX_SETS[size] // configured.relative_effort
    return _best_within_budget(case, configured, trials, objective, listed.options, budget, limit, economics)


def _rank_candidates(
    network: Network,
    configured: ConfiguredStudy,
    trials: Trials,
    objective: Objective,
    kinds: list[str],
    assumed: Assumed,
    groups: Iterable[Sequence[str]],
    limit: int,
) -> Comparison:
    """Up to `limit` candidates are studied from each of the `groups` of kinds."""
    for kind in kinds:
        if kind not in configured.kinds:
            fix = f"Use one of {', '.join(configured.kinds)}"
            raise InputError(Problem(f"The study '{configured.name}' has no kind of candidate '{kind}'", fix))
    _check(assumed)
    base = trials.first(network)
    objective.check(base)
    if trials.stopped_by:
        return Comparison(base, [], objective, notes=(f"Stopped by {trials.stopped_by}, with no candidate studied.",))
    by_kind = configured.candidates(base, objective, assumed)

    def by_turns(group: Sequence[str]) -> list[Option]:
        """The kinds take turns, so that a limit keeps the likeliest of each."""
        turns = zip_longest(*(by_kind[kind] for kind in kinds if kind in group))
        return [option for turn in turns for option in turn if option is not None]

    found = by_turns(kinds)
    kept = {id(option) for group in groups for option in by_turns(group)[:limit]}
    chosen = [option for option in found if id(option) in kept]
    results = trials.all((option.applied_to(base.network) for option in chosen), len(chosen), "Studying candidates")
    total = counted(len(found), "candidate")
    if len(results) == len(found):
        notes = [f"All {total} were recomputed, each on its own."]
    else:
        recomputed = f"{len(results):,} of {total} were recomputed, each on its own"
        notes = [f"Screened by importance: {recomputed}. --limit changes how many."]
    if lacking := [kind for kind in kinds if not by_kind[kind]]:
        notes.append(f"No candidate was found of these kinds: {', '.join(lacking)}.")
    notes += configured.candidate_notes([kind for kind in kinds if by_kind[kind]], assumed)
    if "harden" in kinds:
        notes.append(f"Hardening multiplies the failure rate by {assumed.hardening:g}.")
    notes += trials.left_out(len(chosen) - len(results), "candidate")
    return Comparison(base, list(zip(chosen, results, strict=False)), objective, notes=tuple(notes))


def _check(assumed: Assumed) -> None:
    if not (is_number(assumed.hardening) and 0 <= assumed.hardening < 1):
        fix = "Give the share of failures left, below 1"
        raise InputError(Problem(f"The hardening cannot be {assumed.hardening!r}", fix))
    if not (is_number(assumed.remote_hours) and 0 <= assumed.remote_hours < math.inf):
        fix = "Give hours, 0 or more"
        raise InputError(Problem(f"The time of remote switching cannot be {assumed.remote_hours!r}", fix))
    if not (is_number(assumed.spare_hours) and 0 < assumed.spare_hours < math.inf):
        raise InputError(Problem(f"The time to fit a spare cannot be {assumed.spare_hours!r}", "Give hours, above 0"))


def _best_within_budget(
    network: Network,
    configured: ConfiguredStudy,
    trials: Trials,
    objective: Objective,
    options: list[Option],
    budget: float,
    max_sets: int,
    economics: Economics | None,
) -> Comparison:
    if not (is_number(budget) and budget >= 0):
        raise InputError(Problem(f"The budget cannot be {budget!r}", "Give 0 or more"))
    networks = checked_networks(network, options)
    require_costs(options, "A budget")
    if whole := [option for option in options if option.case is not None]:
        fix = "Describe it as changes, or use 'compare'"
        raise InputError(*(option._problem("A whole case cannot be combined with options", fix) for option in whole))
    base = trials.first(network)
    objective.check(base)
    singles = trials.all(networks, len(networks), "Studying options")
    notes = trials.left_out(len(options) - len(singles), "option")

    results: dict[Choice, LoadPointResult] = {frozenset([at]): result for at, result in enumerate(singles)}
    results[frozenset()] = base
    search = BudgetSearch(
        [option.cost or 0.0 for option in options],
        [{at for at, other in enumerate(options) if _conflict(option, other)} for option in options],
        budget,
        {choice: objective.of(result) for choice, result in results.items()},
        max_sets,
    )
    # Of the sets' results only the best is kept, as a large network's is tens of megabytes.
    best_result: dict[Choice, LoadPointResult] = {}
    with trials.series(max_sets, "Studying sets of options") as study:

        def score(choice: Choice) -> Interval | None:
            try:
                result = study(_combined(network, [options[at] for at in sorted(choice)]))
            except InputError:  # such as one option removing what another doubles
                return None
            search.scores[choice] = objective.of(result)
            if search.best() == choice:
                best_result.clear()
                best_result[choice] = result
            return search.scores[choice]

        search.run(score, all(configured.never_hurts(option, objective) for option in options))

    best = search.best()
    names = tuple(options[at].name for at in sorted(best))
    studied = list(zip(options, singles, strict=False))
    name = " + ".join(names) or BASE_NAME
    if len(best) > 1:
        if any(option.name == name for option in options):
            name += " (together)"
        studied.append((Option(name, cost=search.cost(best)), best_result[best]))
    status, explanation = _proof_status(search, best, objective, trials.stopped_by)
    selection = Selection(names, name, search.cost(best), budget, status, len(search.scores), explanation)
    return Comparison(base, studied, objective, economics=economics, selection=selection, notes=notes)


def _combined(network: Network, options: Sequence[Option]) -> Network:
    for option in options:
        network = option.applied_to(network)
    return network.changed(name=" + ".join(option.name for option in options))


def _conflict(one: Option, other: Option) -> bool:
    return one is not other and (one.name in other._excluded or other.name in one._excluded)


def _proof_status(search: BudgetSearch, best: Choice, objective: Objective, stopped_by: str | None) -> tuple[str, str]:
    """Whether the best set is 'proven', 'heuristic' or 'undecided', and the sentence that says why."""
    scores, studied = search.feasible_scores(), counted(len(search.scores), "set")
    if not search.covered:
        why = f"it was stopped by {stopped_by}" if stopped_by else "there are too many to try all; --limit allows more"
        return "heuristic", f"Heuristic: the best of the {studied} studied. A better set may exist, as {why}."
    changes = [score.minus(scores[best]) for choice, score in scores.items() if choice != best]
    possible_gain = max((-change.lower for change in changes if change.verdict == UNDECIDED), default=-math.inf)
    if possible_gain > 0:
        return UNDECIDED, (
            f"Undecided: every affordable set is covered, but the bounds allow another to beat this one's "
            f"{objective.title} by up to {possible_gain:.1e}. A smaller --tolerance may settle it."
        )
    return "proven", f"Proven: no affordable set gives a lower {objective.title} ({studied} studied)."
