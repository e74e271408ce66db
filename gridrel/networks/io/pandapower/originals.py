"""Keeping a case's own cells through a trip into pandapower.

pandapower needs figures that a case may lack, and its JSON files round numbers. So each exported element
remembers, for the cells concerned, what the reader finds there and what the case said. A cell that still
reads the same gets its original back; one that was edited in pandapower keeps the edit.
"""

import json
import math
from contextlib import suppress

from gridrel.base.io.cells import Cell, as_text
from gridrel.networks.io.draft import Row

_ENDS = ("from_bus", "to_bus")


def remember(original: Row, as_read: Row) -> str:
    """The memo from which `restore` turns `as_read` back into `original`."""
    cells = {}
    for column in {**original, **as_read}:
        found, given = as_read.get(column), original.get(column)
        may_be_rounded = isinstance(given, float) and not given.is_integer()
        if column not in _ENDS and (as_text(found) != as_text(given) or may_be_rounded):
            cells[column] = found, given
    # A transformer starts at its high-voltage side, whichever way round the case lists it.
    return json.dumps({"cells": cells, "reversed": original.get("from_bus") != as_read.get("from_bus")})


def restore(row: Row, memo: str) -> None:
    """Put back the cells that have not been edited since the export."""
    with suppress(ValueError, TypeError, KeyError, AttributeError):  # Without its memo, a row stands as read.
        content = json.loads(memo)
        as_read = dict(row)
        if content["reversed"] and isinstance(row.get("shift_degrees"), float):
            row["shift_degrees"] = -row["shift_degrees"]
        for column, (found, given) in content["cells"].items():
            if _unchanged(as_read.get(column), found):
                row[column] = given
                if given is None:
                    del row[column]
        if content["reversed"]:
            row["from_bus"], row["to_bus"] = row["to_bus"], row["from_bus"]


def _unchanged(now: Cell, before: Cell) -> bool:
    if isinstance(before, float) and isinstance(now, int | float):
        return math.isclose(now, before, rel_tol=1e-10, abs_tol=1e-15)  # JSON files keep 15 decimals.
    return as_text(now) == as_text(before) or (now is None and before in (math.inf, -math.inf))
