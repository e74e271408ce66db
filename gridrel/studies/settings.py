"""The choices behind an assessment."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from gridrel.base.errors import InputError, Problem
from gridrel.ftgen.rules import Method, Supply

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

    def __post_init__(self) -> None:
        if not SMALLEST_TOLERANCE <= self.tolerance < 1:
            fix = f"Give a relative gap from {SMALLEST_TOLERANCE:g} to below 1, such as 1e-4"
            raise InputError(Problem(f"The tolerance cannot be {self.tolerance:g}", fix))
        if not self.time_limit_s > 0:
            fix = "Give seconds above 0, or inf for no limit"
            raise InputError(Problem(f"The time limit cannot be {self.time_limit_s:g}", fix))


def choose(choices: type[Choice], value: str, what: str) -> Choice:
    try:
        return choices(value)
    except ValueError:
        raise InputError(Problem(f"There is no {what} '{value}'", f"Use one of {', '.join(choices)}")) from None
