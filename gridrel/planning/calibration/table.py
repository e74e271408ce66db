"""New figures as the rows of a reliability table."""

import pandas as pd

from gridrel.base.io.cells import Cell
from gridrel.networks.io.reliability.equipment import FailingPart
from gridrel.planning.calibration.groups import RATE, RATE_PER_KM, REPAIR, Group, NewFigures

_COLUMNS = ["kind", "kv", "std_type", "name", RATE, RATE_PER_KM, REPAIR, "error_factor", "note"]


def reliability_table(groups: dict[Group, list[FailingPart]], figures: NewFigures) -> pd.DataFrame:
    """One row for a group whose members agree, unless it would select others too; otherwise a row for each."""
    rows: list[dict[str, Cell]] = []
    for group, members in groups.items():
        cells = [figures.get(part.name) for part in members]
        others = (part for other, parts in groups.items() if other != group for part in parts)
        if cells[0] and all(each == cells[0] for each in cells) and not any(_selects(group, part) for part in others):
            rows.append({"kind": group.kind, "kv": group.kv, "std_type": group.std_type or None, **cells[0]})
        else:
            rows += [{"kind": group.kind, "name": p.name, **figures[p.name]} for p in members if p.name in figures]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    for column in (RATE, RATE_PER_KM, REPAIR, "error_factor"):
        table[column] = [float(f"{value:.6g}") for value in table[column]]
    return table


def _selects(group: Group, part: FailingPart) -> bool:
    std_type = group.std_type.casefold().split()
    return (
        group.kind in part.kinds and group.kv in (None, part.kv) and std_type in ([], part.std_type.casefold().split())
    )
