"""Which statements of a .m file MATLAB would run."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from gridrel.networks.io.matpower.matlab import NotDataError

# "maybe" covers a loop, and a branch whose condition cannot be worked out.
Runs = Literal["yes", "no", "maybe"]

_KEYWORD = re.compile(
    r"(if|elseif|else|for|parfor|while|switch|case|otherwise|try|catch|end(?:if|for|while|switch|_try_catch)?)\b(.*)",
    re.DOTALL,
)
_ASSIGNS = re.compile(r"(?<![=~!<>])=(?!=)")


@dataclass(slots=True)
class _ControlBlock:
    place: str
    runs: Runs
    later_branches_run: Runs


class ControlFlow:
    """The blocks that are open. `holds` gives the truth of a condition, or raises NotDataError."""

    def __init__(self, holds: Callable[[str], bool]) -> None:
        self._holds = holds
        self._blocks: list[_ControlBlock] = []

    @property
    def runs(self) -> Runs:
        """Whether a statement at this point is run."""
        return self._blocks[-1].runs if self._blocks else "yes"

    @property
    def open_block(self) -> str | None:
        """Where the innermost block starts."""
        return self._blocks[-1].place if self._blocks else None

    def follow(self, statement: str, place: str) -> str:
        """Follow the keyword that a statement starts with, if any, and return the plain statement that is left."""
        if not (match := _KEYWORD.fullmatch(statement)):
            return statement
        keyword, rest = match[1], match[2].strip()
        if keyword.startswith("end"):
            del self._blocks[-1:]  # With none open, it ends the function.
            return rest
        if keyword == "if":
            self._blocks.append(_ControlBlock(place, "no", later_branches_run=self.runs))
        elif keyword in ("for", "parfor", "while", "switch", "try"):
            self._blocks.append(_ControlBlock(place, "no" if self.runs == "no" else "maybe", later_branches_run="no"))
        elif not self._blocks:
            raise NotDataError(statement)
        if keyword in ("if", "elseif", "else"):
            self._enter_branch(self._blocks[-1], "1" if keyword == "else" else rest)
        if keyword in ("else", "otherwise", "try"):
            return self.follow(rest, place)
        is_for = keyword in ("for", "parfor")
        # With more assignments than a loop's own, a statement follows without a comma, and its start is unclear.
        if len(_ASSIGNS.findall(rest)) > (1 if is_for else 0):
            raise NotDataError(statement)
        return rest.lstrip("( ") if is_for else ""  # The loop's variable is assigned.

    def _enter_branch(self, block: _ControlBlock, condition: str) -> None:
        block.runs = block.later_branches_run
        if block.runs != "yes":
            return
        try:
            holds = self._holds(condition)
        except NotDataError:
            block.runs = block.later_branches_run = "maybe"
        else:
            block.runs, block.later_branches_run = ("yes", "no") if holds else ("no", "yes")
