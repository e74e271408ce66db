"""Common-cause groups, expanded as Open-PSA prescribes: each set of members that can fail together is one event."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from gridrel.base import limits
from gridrel.base.errors import some
from gridrel.trees.events import Fuzzy, Model, Scaled, Unquantified
from gridrel.trees.expressions import Expression, Term, combined, point_value, varies_with_time
from gridrel.trees.io.definitions import CommonCause
from gridrel.trees.io.ranges import check_model, in_range

Shares = dict[int, Term]
"""By the number of members that an event fails, its share of one member's probability."""


class Cause(NamedTuple):
    """An event that fails just these members."""

    members: tuple[str, ...]
    law: Model


def _beta_factor(factors: Sequence[Term], size: int) -> Shares:
    return {1: combined("sub", 1.0, factors[0]), size: factors[0]}


def _multiple_greek_letters(factors: Sequence[Term], size: int) -> Shares:
    shares = {}
    for level, next_factor in enumerate([*factors, 0.0], 1):
        no_further = combined("sub", 1.0, next_factor)
        shares[level] = combined("mul", 1 / math.comb(size - 1, level - 1), *factors[: level - 1], no_further)
    return shares


def _alpha_factor(factors: Sequence[Term], size: int) -> Shares:
    """The form for tests that are not staggered."""
    weighted = [combined("mul", float(level), factor) for level, factor in enumerate(factors, 1)]
    total = combined("add", *weighted)
    return {
        level: combined("div", part, total, float(math.comb(size - 1, level - 1)))
        for level, part in enumerate(weighted, 1)
    }


def _phi_factor(factors: Sequence[Term], size: int) -> Shares:
    return dict(enumerate(factors, 1))


MODELS: dict[str, Callable[[Sequence[Term], int], Shares]] = {
    "beta-factor": _beta_factor,
    "MGL": _multiple_greek_letters,
    "alpha-factor": _alpha_factor,
    "phi-factor": _phi_factor,
}


def checked_factors(group: CommonCause) -> list[Term]:
    factors = [factor() for factor in group.factors]
    for factor in factors:
        if isinstance(factor, Fuzzy | Unquantified) or varies_with_time(factor):
            message = "A common-cause factor that is fuzzy, has no value or depends on time is not supported"
            raise group.place.error(message, "Give a number")
        in_range(point_value(factor), "beta factor" if group.model == "beta-factor" else "factor", group.place)
    if group.model in ("alpha-factor", "phi-factor") and not any(map(point_value, factors)):
        raise group.place.error("All the factors are 0", "Give factors that add up to 1")
    return factors


def causes(group: CommonCause, factors: Sequence[Term], members: Sequence[str], whole: Model) -> Iterator[Cause]:
    """The independent failures first. `whole` is the law of one member, from all causes."""
    shares = MODELS[group.model](factors, len(members))
    if group.model != "beta-factor":
        shares = {level: share for level, share in shares.items() if level == 1 or share != 0}
    limits.TREE_NODES.check(sum(math.comb(len(members), level) for level in shares), group.place.file)
    for level, share in shares.items():
        if isinstance(whole, Unquantified):
            law: Model = whole
        else:
            law = Scaled(whole, share) if isinstance(share, float) else Expression("mul", (share, whole))
            check_model(law, group.place)
        yield from (Cause(together, law) for together in combinations(members, level))


def description(group: CommonCause, name: str, factors: Sequence[Term], members: Sequence[str]) -> str:
    values = [point_value(factor) for factor in factors]
    if group.model == "beta-factor":
        return f"'{name}' is the common cause of {some(members)}: a share of {values[0]:g} of their one probability."
    text = f"The common causes '{name}' of {some(members)} follow the {group.model} model"
    if group.model == "alpha-factor":
        text += ", for tests that are not staggered"
    elif group.model == "phi-factor":
        text += ": each set of members takes the whole factor of its level"
    if group.model != "MGL" and not math.isclose(sum(values), 1, abs_tol=1e-3):
        text += f". Their factors add up to {sum(values):g}, not 1"
    return f"{text}."
