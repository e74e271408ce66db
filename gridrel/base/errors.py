"""Errors that name the place and the fix."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True, slots=True)
class Problem:
    """One fault in the input. Its text names the place, the fault and the fix.

    Parameters
    ----------
    message : str
        What is wrong.
    fix : str, optional
        What to do about it.
    file : str, optional
        The file, sheet or table.
    row : int or str, optional
        The row as a spreadsheet counts it, or an element of a model, such as ``"line 3"``.
    column : str, optional
        The column's heading.

    Examples
    --------
    >>> print(Problem("There is no bus 'B9'", "Add it", "loads.csv", 4, "bus"))
    loads.csv, row 4, column bus: There is no bus 'B9'. Add it.
    """

    message: str
    fix: str = ""
    file: str = ""
    row: int | str | None = None
    column: str = ""

    def __str__(self) -> str:
        row = f"row {self.row}" if isinstance(self.row, int) else self.row
        place = ", ".join(part for part in (self.file, row, self.column and f"column {self.column}") if part)
        message = self.message
        if len(message) > 1000:  # It quotes a value that is far too long.
            message = f"{message[:200]} ... {message[-200:]}"
        text = f"{message}. {self.fix}." if self.fix else f"{message}."
        return f"{place}: {text}" if place else text


class InputError(ValueError):
    """Input that gridrel cannot use.

    Parameters
    ----------
    *problems : Problem
        Every fault that was found. They are kept in the attribute `problems`, and the text has a line for each.

    Examples
    --------
    >>> import gridrel
    >>> try:
    ...     gridrel.load("rbst")
    ... except gridrel.InputError as error:
    ...     print(error.problems[0].fix)
    The nearest bundled case is 'rbts'
    """

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that a mistyped one most likely meant."""
    folded = {other.casefold(): other for other in known}
    matches = get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A fix for an unknown name: the nearest known one, or the first few."""
    names = list(known)
    if (match := nearest(name, names)) is not None:
        return f"The nearest name is '{match}'"
    if not names:
        return "There is none to choose from"
    return f"Use one of {some(names)}"


def some(names: Iterable[str], most: int = 5, total: int = 0) -> str:
    """A short list for a message: 'A, B and 3 more'. Give the `total` if `names` are just the first."""
    listed = list(names)
    shown = ", ".join(listed[:most])
    more = max(total, len(listed)) - len(listed[:most])
    return f"{shown} and {more:,} more" if more else shown


def require_type(given: object, kind: type, function: str, fix: str) -> None:
    """Refuse the wrong thing as an argument of a public function, before it fails somewhere inside."""
    if not isinstance(given, kind):
        raise InputError(Problem(f"{function} takes a {kind.__name__}, and was given: {type(given).__name__}", fix))
