"""The choices behind an assessment. Other studies check their tolerance and time limit here too."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from gridrel.base.errors import InputError, Problem
from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S, DEFAULT_TOLERANCE, Method, Supply

SMALLEST_TOLERANCE = 1e-12

Choice = TypeVar("Choice", bound=StrEnum)


@dataclass(frozen=True)
class Settings:
    supply: Supply
    close_ties: bool
    method: Method
    tolerance: float
    time_limit_s: float
    scheduler: str | None = None

    @classmethod
    def of(
        cls,
        supply: str = Supply.PLANT,
        close_ties: bool = False,
        method: str = Method.AUTO,
        tolerance: float = DEFAULT_TOLERANCE,
        time_limit_s: float = DEFAULT_TIME_LIMIT_S,
        scheduler: str | None = None,
    ) -> "Settings":
        rule = _choose(Supply, supply, "supply rule")
        return cls(rule, close_ties, _choose(Method, method, "method"), tolerance, time_limit_s, scheduler)

    def __post_init__(self) -> None:
        if not SMALLEST_TOLERANCE <= self.tolerance < 1:
            fix = f"Give a relative gap from {SMALLEST_TOLERANCE:g} to below 1, such as 1e-4"
            raise InputError(Problem(f"The tolerance cannot be {self.tolerance:g}", fix))
        if not self.time_limit_s > 0:
            fix = "Give seconds above 0, or inf for no limit"
            raise InputError(Problem(f"The time limit cannot be {self.time_limit_s:g}", fix))


def _choose(choices: type[Choice], value: str, what: str) -> Choice:
    try:
        return choices(value)
    except ValueError:
        raise InputError(Problem(f"There is no {what} '{value}'", f"Use one of {', '.join(choices)}")) from None
