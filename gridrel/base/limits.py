"""The limits on input, all well above real use. docs/limits.md states them."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from gridrel.base.errors import InputError, Problem


class Limit(NamedTuple):
    """The most of something that is read, and what to do about an input that has more."""

    most: int
    unit: str
    fix: str

    def problem(self, file: str, row: int | str | None = None) -> Problem:
        return Problem(f"This is over the limit of {self.most:,} {self.unit}", self.fix, file, row)

    def check(self, amount: int, file: str, row: int | str | None = None) -> None:
        if amount > self.most:
            raise InputError(self.problem(file, row))


_STRAY = "Remove what is not needed, such as stray cells far below or to the right of the data"

FILE_BYTES = Limit(1_000_000_000, "bytes in a file", "Check that it is the right file; a log may be given in parts")
TOML_BYTES = Limit(50_000_000, "bytes in a TOML file", "Check that it is the right file; a tree may include others")
UNPACKED_BYTES = Limit(1_000_000_000, "bytes when unpacked", "Save only what is needed, or use CSV files")
WORKBOOK_CELLS = Limit(50_000_000, "cells in a workbook, with the blank ones before them", _STRAY)
ROWS = Limit(10_000_000, "rows in a table", "Remove the rows that are not needed; a log may be given in parts")
COLUMNS = Limit(20_000, "columns in a table", "Check the file's line ends, and remove the columns that are not needed")
CELLS = Limit(100_000_000, "cells in a table, with the blank ones", _STRAY)
NESTING = Limit(200, "levels of nesting", "Where parts are nested too deeply, give inner ones names of their own")
MEF_NESTING = NESTING._replace(most=100_000)  # Its formulas are read without recursion.
INCLUDES = Limit(50, "levels of included files", "Include them all from the first file")
MODEL_BYTES = Limit(1_000_000_000, "bytes in all the files of a model", "Study the network in parts")
MODEL_FILES = Limit(20_000, "files read for one model", "Check for files that are redirected to many times")
CASE_ROWS = Limit(2_000_000, "rows in one table of a case", "Study the network in parts")
TREE_NODES = Limit(2_000_000, "gates and events in a fault tree", "Solve independent parts on their own")
COPIES = Limit(1000, "copies of a component", "Give a smaller 'count'")
MAINTAINED = Limit(20_000, "components in a maintenance model", "Model the parts that share no crew on their own")
CHAIN_STATES = Limit(1_000_000, "states in a Markov chain", "Merge the states that are alike")


def _members(value: object) -> Iterable[object]:
    if isinstance(value, dict):
        return value.values()
    return value if isinstance(value, list) else ()


def check_nesting(
    root: object, file: str, inside: Callable[[Any], Iterable[object]] = _members, limit: Limit = NESTING
) -> None:
    """Refuse a parsed document so deep that its reader would overflow the stack. For XML, `inside` is `iter`."""
    level = [root]
    for _ in range(limit.most):
        level = [inner for outer in level for inner in inside(outer)]
        if not level:
            return
    raise InputError(limit.problem(file))
