"""What a case records of an unavailability that came from a fault tree."""

import math
import os
import re
from pathlib import Path

from gridrel.networks.arrays import NetworkArrays
from gridrel.networks.schema import MEMBER_SEPARATOR, QUANTILES
from gridrel.networks.validation.parsing import ParsedTable

QUANTILE_SCORES = tuple(step / 4 for step in range(-14, 15))
"""The normal scores at which a tree's distribution is stored, as multiples of the unavailability."""

_FROM_TREE = re.compile(
    r"The unavailability of '(?P<name>.*)', (?P<unavailability>\S+), is the top probability of the fault tree ",
    re.DOTALL,
)
_CHANGED = " It was changed afterwards."


def tree_path(folder: Path, name: str) -> str:
    return str(folder.absolute() / os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser raises for an unknown user)


def read_quantiles(text: str) -> list[float] | None:
    """None if the cell is damaged."""
    try:
        values = [float(part) for part in text.split(MEMBER_SEPARATOR)]
    except ValueError:
        return None
    sound = len(values) == len(QUANTILE_SCORES) and all(0 <= value < math.inf for value in values)
    return values if sound and values == sorted(values) else None


def check_quantiles(*tables: ParsedTable) -> None:
    for table in tables:
        for row, text in enumerate(table.columns.get(QUANTILES, ())):
            if text is not None and read_quantiles(str(text)) is None:
                message = f"These are not the {len(QUANTILE_SCORES)} rising numbers that gridrel writes for a tree"
                table.error(row, QUANTILES, message, "Clear the cell, and give error_factor or unavailability_tree")


def tree_assumption(name: str, unavailability: float, source: str) -> str:
    return f"The unavailability of '{name}', {unavailability:.7g}, is the top probability of the fault tree {source}."


def current_assumptions(lines: tuple[str, ...], arrays: NetworkArrays) -> tuple[str, ...]:
    """Of a component's trees only the last is stated, and not as if it still held after a change."""
    matches = [_FROM_TREE.match(line) for line in lines]
    last = {match["name"]: match for match in matches if match}
    if not last:
        return lines
    unavailability = dict(zip(arrays.of_components("name"), arrays.of_components("unavailability"), strict=True))
    kept = []
    for line, match in zip(lines, matches, strict=True):
        if match is None:
            kept.append(line)
            continue
        now = unavailability.get(match["name"], math.nan)
        if match is last[match["name"]] and not math.isnan(now):
            ending = "" if f"{now:.7g}" == match["unavailability"] else _CHANGED
            kept.append(line.removesuffix(_CHANGED) + ending)
    return tuple(kept)
