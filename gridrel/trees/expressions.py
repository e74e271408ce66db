"""A probability or a figure that is a formula of the time and of uncertain figures, as Open-PSA allows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.stats.distributions import Distribution
from gridrel.trees.events import Amount, Fuzzy, Model, Resolve, Uncertain, nominal
from gridrel.trees.operations import DEVIATES, LAWS, OPERATIONS

Term = float | Uncertain | Model


@dataclass(frozen=True, eq=False, repr=False)
class Expression(Model):
    """One of the `OPERATIONS` or `DEVIATES` with its arguments. Its value is NaN where it has none."""

    operation: str
    arguments: tuple[Term, ...] = ()
    level: Uncertain | None = None
    """For a deviate, where in its distribution a sample lies. Its nominal value is NaN, which stands for the mean."""

    # Parts may be shared, so each expression is equal to itself alone and nothing walks the same part twice.
    __eq__ = object.__eq__
    __hash__ = object.__hash__
    __repr__ = object.__repr__

    @classmethod
    def deviate(cls, operation: str, arguments: tuple[Term, ...], name: str = "") -> "Expression":
        return cls(operation, arguments, Uncertain(Distribution("uniform", (0.0, 1.0)), math.nan, name))

    def at(self, hours: Amount, of: Resolve = nominal) -> Amount:
        values: dict[Expression, Amount] = {}

        def value_of(term: Term) -> Amount:
            if isinstance(term, Expression):
                return values[term]
            return np.asarray(term.at(hours, of) if isinstance(term, Model) else of(term), dtype=float)

        with np.errstate(all="ignore"):
            for part in self.parts:
                found = hours if part.is_mission_time else part._apply([*map(value_of, part.arguments)], of)
                values[part] = np.asarray(found, dtype=float)
        return values[self] + np.zeros(np.shape(hours))

    def _apply(self, arguments: list[Amount], of: Resolve) -> Amount:
        if self.level is not None:
            deviate, level = DEVIATES[self.operation], of(self.level)
            return deviate.mean(*arguments) if np.isnan(level).all() else deviate.quantile(level, *arguments)
        # A comparison would turn an argument without a value into a plain "no".
        needed = arguments[:1] if self.operation == "ite" else arguments
        result = OPERATIONS[self.operation].apply(*arguments)
        for argument in needed:
            result = np.where(np.isnan(argument), math.nan, result)
        return result

    @property
    def is_mission_time(self) -> bool:
        return self.operation == "system-mission-time"

    @cached_property
    def parts(self) -> tuple["Expression", ...]:
        """Every expression within this one once, each after its arguments."""
        inner = (part for term in self.arguments if isinstance(term, Expression) for part in term.parts)
        return (*dict.fromkeys(inner), self)

    @cached_property
    def uncertain(self) -> tuple[Uncertain, ...]:
        found = [] if self.level is None else [self.level]
        for term in self.arguments:
            if isinstance(term, Model):
                found += term.uncertain
            elif isinstance(term, Uncertain):
                found.append(term)
        return tuple(dict.fromkeys(found))

    @cached_property
    def depends_on_time(self) -> bool:
        return self.is_mission_time or any(map(varies_with_time, self.arguments))

    @property
    def holds_fuzzy(self) -> bool:
        terms = (term for part in self.parts for term in part.arguments)
        return any(isinstance(term, Fuzzy) or (isinstance(term, Model) and term.fuzzy) for term in terms)

    @property
    def steady_figures(self) -> list[float] | None:
        """For a law of the mission time whose figures do not change with time, their nominal values."""
        if self.operation not in LAWS or not is_mission_time(self.arguments[-1]):
            return None
        figures = self.arguments[:-1]
        return None if any(map(varies_with_time, figures)) else [point_value(term) for term in figures]


MISSION_TIME = Expression("system-mission-time")


def is_mission_time(term: Term) -> bool:
    return isinstance(term, Expression) and term.is_mission_time


def varies_with_time(term: Term) -> bool:
    return isinstance(term, Model) and term.depends_on_time


def point_value(term: Term) -> float:
    return float(term.at(0.0)) if isinstance(term, Model) else nominal(term)


def combined(operation: str, *arguments: Term) -> Term:
    """The operation on these arguments: a number if they all are."""
    expression = Expression(operation, arguments)
    return point_value(expression) if all(isinstance(term, float) for term in arguments) else expression


def nominal_law(law: Model) -> Model:
    """A law without its share. An expression that is a standard law at its nominal figures becomes that law."""
    whole = law.unscaled
    if isinstance(whole, Expression) and (figures := whole.steady_figures) is not None:
        kind, names = LAWS[whole.operation]
        if len(figures) == len(names):
            return kind(**dict(zip(names, figures, strict=True)))
    return whole
