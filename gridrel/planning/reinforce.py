"""Where would an investment do the most good?"""

import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from gridrel.base.errors import InputError, Problem
from gridrel.base.words import counted
from gridrel.networks import Network
from gridrel.networks.changes import is_number
from gridrel.planning.budget import BudgetSearch, Choice
from gridrel.planning.compare import as_network, gather_options, require_costs
from gridrel.planning.comparison import Comparison, Selection
from gridrel.planning.engines import AUTO, Engine, Study, choose_engine
from gridrel.planning.objective import UNDECIDED, Interval, Objective
from gridrel.planning.options import BASE_NAME, Economics, Option, checked_networks
from gridrel.planning.trials import Trials
from gridrel.studies.results import LoadPointResult

LARGE_BRANCH_COUNT = 300
CANDIDATES = {"small": 150, "large": 15}
MAX_SETS = {"small": 1000, "large": 60}


def reinforce(
    network: object,
    options: object = None,
    *,
    budget: float | None = None,
    by: str | None = None,
    load: str | None = None,
    kinds: Iterable[str] = (),
    hardening: float = 0.5,
    limit: int | None = None,
    economics: Economics | None = None,
    study: Study = AUTO,
    **settings: Any,
) -> Comparison:
    """Find and rank reinforcements, or pick the best set of costed `options` within a `budget`.

    `kinds` narrows the candidates: 'double' (a branch), 'unit' (add one) and 'harden' (multiply a failure rate by
    `hardening`), or for feeders 'switch', 'fuse', 'recloser', 'tie' and 'harden'. `limit` is how many candidates,
    or sets of options, are studied. The rest is as in `compare`; the time limit also ends the search.

    >>> reinforce("rbts").options["name"].iloc[1]
    'Double L9'
    """
    case = as_network(network)
    engine = choose_engine(study, case, settings)
    objective = Objective(by or engine.default_index(case), load)
    if limit is not None and limit < 1:
        raise InputError(Problem(f"The limit cannot be {limit}", "Give 1 or more"))
    if (options is None) != (budget is None):
        fix = "Give both, or neither to have candidates found; 'compare' ranks options without a budget"
        raise InputError(Problem("A budget and a file of costed options go together", fix))
    size = "large" if len(case.branches) > LARGE_BRANCH_COUNT else "small"
    trials = Trials(engine.quick, engine.time_limit_s)
    if budget is None:
        kinds = [kinds] if isinstance(kinds, str) else list(dict.fromkeys(kinds)) or list(engine.kinds)
        return _rank_candidates(
            case, engine, trials, objective, kinds, hardening, limit or CANDIDATES[size] // engine.cost
        )
    listed = gather_options(options)
    economics = economics or listed.economics
    return _spend(
        case, engine, trials, objective, listed.options, budget, limit or MAX_SETS[size] // engine.cost, economics
    )


def _rank_candidates(
    network: Network,
    engine: Engine,
    trials: Trials,
    objective: Objective,
    kinds: list[str],
    hardening: float,
    limit: int,
) -> Comparison:
    for kind in kinds:
        if kind not in engine.kinds:
            raise InputError(
                Problem(
                    f"The study '{engine.name}' has no kind of candidate '{kind}'",
                    f"Use one of {', '.join(engine.kinds)}",
                )
            )
    if not 0 <= hardening < 1:
        raise InputError(Problem(f"The hardening cannot be {hardening:g}", "Give the share of failures left, below 1"))
    base = trials.first(network)
    objective.check(base)
    if trials.stopped_by:
        return Comparison(base, [], objective, notes=(f"Stopped by {trials.stopped_by}, with no candidate studied.",))
    by_kind = engine.candidates(base, objective, hardening)
    found = [option for turn in zip_longest(*map(by_kind.__getitem__, kinds)) for option in turn if option is not None]
    chosen = found[:limit]
    results = trials.all((option.applied_to(base.network) for option in chosen), len(chosen), "Studying candidates")
    notes = [
        f"All {counted(len(found), 'candidate')} were recomputed, each on its own."
        if len(results) == len(found)
        else f"Screened by importance: {len(results):,} of {counted(len(found), 'candidate')} were recomputed, "
        "each on its own. --limit changes how many.",
        *engine.candidate_notes,
        *([f"Hardening multiplies the failure rate by {hardening:g}."] if "harden" in kinds else []),
        *trials.left_out(len(chosen) - len(results), "candidate"),
    ]
    return Comparison(base, list(zip(chosen, results, strict=False)), objective, notes=tuple(notes))


def _spend(
    network: Network,
    engine: Engine,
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

    # Only the best result is kept, as a large network's is tens of megabytes.
    results: dict[Choice, LoadPointResult] = {frozenset([at]): result for at, result in enumerate(singles)}
    results[frozenset()] = base
    search = BudgetSearch(
        [option.cost or 0.0 for option in options],
        [{at for at, other in enumerate(options) if _conflict(option, other)} for option in options],
        budget,
        {choice: objective.of(result) for choice, result in results.items()},
        max_sets,
    )
    leader: dict[Choice, LoadPointResult] = {}
    with trials.series(max_sets, "Studying sets of options") as study:

        def score(choice: Choice) -> Interval | None:
            try:
                result = study(_combined(network, [options[at] for at in sorted(choice)]))
            except InputError:  # such as one option removing what another doubles, or two that close a loop
                return None
            search.scores[choice] = objective.of(result)
            if search.best() == choice:
                leader.clear()
                leader[choice] = result
            return search.scores[choice]

        search.run(score, all(engine.never_hurts(option, objective) for option in options))

    best = search.best()
    names = tuple(options[at].name for at in sorted(best))
    studied = list(zip(options, singles, strict=False))
    name = " + ".join(names) or BASE_NAME
    if len(best) > 1:
        name += " (together)" * any(option.name == name for option in options)
        studied.append((Option(name, cost=search.cost(best)), leader[best]))
    status, explanation = _standing(search, best, objective, trials.stopped_by)
    selection = Selection(names, name, search.cost(best), budget, status, len(search.scores), explanation)
    return Comparison(base, studied, objective, economics=economics, selection=selection, notes=notes)


def _combined(network: Network, options: Sequence[Option]) -> Network:
    for option in options:
        network = option.applied_to(network)
    return network.changed(name=" + ".join(option.name for option in options))


def _conflict(one: Option, other: Option) -> bool:
    return one is not other and (one.name in other._excluded or other.name in one._excluded)


def _standing(search: BudgetSearch, best: Choice, objective: Objective, stopped_by: str | None) -> tuple[str, str]:
    scores, studied = search.feasible_scores(), counted(len(search.scores), "set")
    if not search.covered:
        why = f"it was stopped by {stopped_by}" if stopped_by else "there are too many to try all; --limit allows more"
        return "heuristic", f"Heuristic: the best of the {studied} studied. A better set may exist, as {why}."
    changes = [score.minus(scores[best]) for choice, score in scores.items() if choice != best]
    doubt = max((-change.lower for change in changes if change.verdict == UNDECIDED), default=-math.inf)
    if doubt > 0:
        return UNDECIDED, (
            f"Undecided: every affordable set is covered, but the bounds allow another to beat this one's "
            f"{objective.title} by up to {doubt:.1e}. A smaller --tolerance may settle it."
        )
    return "proven", f"Proven: no affordable set gives a lower {objective.title} ({studied} studied)."
