"""The best set of options within a budget. Each set is studied as a whole, so interactions count."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice

from gridrel.planning.objective import BETTER, Interval

Choice = frozenset[int]
"""The numbers of the options that are built together."""
Score = Callable[[Choice], Interval | None]
"""The objective with a set of options built, or None if they cannot be built together."""

MAX_LISTED = 200_000


class SetLimitError(Exception):
    """As many sets have been studied as were allowed."""


class BudgetSearch:
    """`scores` starts with the empty set and the single options, and gains each set that is studied."""

    def __init__(
        self,
        costs: Sequence[float],
        conflicts: Sequence[set[int]],
        budget: float,
        scores: dict[Choice, Interval | None],
        max_sets: int,
    ) -> None:
        self._costs, self._conflicts, self._budget, self._sets_left = costs, conflicts, budget, max_sets
        self.scores = scores
        self.covered = False
        """Whether every affordable set was studied, or is part of a larger one that was."""

    def cost(self, choice: Choice) -> float:
        return math.fsum(self._costs[option] for option in choice)

    def allows(self, choice: Choice) -> bool:
        affordable = self.cost(choice) <= self._budget * (1 + 1e-12)
        return affordable and all(self._conflicts[option].isdisjoint(choice) for option in choice)

    def feasible_scores(self) -> dict[Choice, Interval]:
        return {choice: s for choice, s in self.scores.items() if s and not math.isnan(s.value) and self.allows(choice)}

    def best(self) -> Choice:
        """The best set so far, and the cheapest of those that are equally good."""
        scores = self.feasible_scores()
        least = min(scores.values(), key=lambda score: score.value)
        equal = [choice for choice, score in scores.items() if score.minus(least).value == 0]
        return min(equal, key=lambda choice: (self.cost(choice), len(choice), sorted(choice)))

    def run(self, score: Score, more_never_hurts: bool) -> None:
        """Cover every affordable set if the limit allows, or else improve a greedy choice by exchanges."""
        self._score = score
        needed = self._sets_to_cover(more_never_hurts)
        with suppress(SetLimitError):
            if needed is None or sum(choice not in self.scores for choice in needed) > self._sets_left:
                self._greedy()
                self._exchange()
                return
            while needed:
                choice = needed.pop()
                new = choice not in self.scores
                if self._study(choice) is None and more_never_hurts and new:
                    # It cannot be built, so it does not stand for the sets within it.
                    needed += [choice - {option} for option in choice]
            self.covered = True
            self._sets_left += len(self._costs) ** 2  # enough to drop the useless options, whatever the limit
            self._drop_useless_options()

    def _study(self, choice: Choice) -> Interval | None:
        if choice not in self.scores:
            if not self._sets_left:
                raise SetLimitError
            self._sets_left -= 1
            self.scores[choice] = self._score(choice)
        return self.scores[choice]

    def _value(self, choice: Choice) -> float:
        score = self._study(choice)
        return math.inf if score is None else score.value

    def _sets_to_cover(self, more_never_hurts: bool) -> list[Choice] | None:
        """Every affordable set, or just those to which nothing can be added. None if they are too many to list."""
        everything = frozenset(range(len(self._costs)))
        if more_never_hurts and self.allows(everything):
            return [everything]
        sets = list(islice(self._affordable(frozenset(), 0), MAX_LISTED))
        if len(sets) == MAX_LISTED:
            return None
        if not more_never_hurts:
            return sets
        within_larger = {choice - {option} for choice in sets for option in choice}
        return [choice for choice in sets if choice not in within_larger]

    def _affordable(self, choice: Choice, first: int) -> Iterator[Choice]:
        yield choice
        for option in range(first, len(self._costs)):
            if self.allows(choice | {option}):
                yield from self._affordable(choice | {option}, option + 1)

    def _drop_useless_options(self) -> None:
        """Leave out options that add nothing to the rest."""
        previous, best = None, self.best()
        while best != previous:
            for option in best:
                self._study(best - {option})
            previous, best = best, self.best()

    def _greedy(self) -> None:
        """Add the option with the most gain for its cost, checking each gain afresh before it is taken."""
        chosen: Choice = frozenset()

        def gain_per_cost(option: int) -> float:
            gain = self._value(chosen) - self._value(chosen | {option})
            if self._costs[option]:
                return gain / self._costs[option]
            return math.inf if gain > 0 else 0.0

        ratios = {option: gain_per_cost(option) for option in range(len(self._costs))}
        # One set filled by the gains alone comes first, in case there is room to study little more.
        filled = chosen
        for option in sorted(ratios, key=lambda option: -ratios[option]):
            if ratios[option] > 0 and self.allows(filled | {option}):
                filled |= {option}
        self._study(filled)
        while True:
            ratios = {option: ratio for option, ratio in ratios.items() if ratio > 0 and self.allows(chosen | {option})}
            if not ratios:
                return
            option = max(ratios, key=ratios.__getitem__)
            ratios[option] = gain_per_cost(option)
            if ratios[option] > 0 and ratios[option] == max(ratios.values()):
                chosen |= {option}
                del ratios[option]

    def _exchange(self) -> None:
        """Swap up to two options for up to two others, for as long as that helps."""
        while True:
            self._drop_useless_options()
            best = self.best()
            current = self.feasible_scores()[best]
            scores = (self._study(choice) for choice in self._neighbours(best))
            if not any(score and score.minus(current).verdict == BETTER for score in scores):
                return

    def _neighbours(self, choice: Choice) -> Iterator[Choice]:
        others = [option for option in range(len(self._costs)) if option not in choice]
        for taken_out, put_in in ((0, 1), (1, 1), (0, 2), (1, 2), (2, 1), (2, 2)):
            for out in combinations(sorted(choice), taken_out):
                for extra in combinations(others, put_in):
                    other = choice.difference(out).union(extra)
                    if self.allows(other):
                        yield other
