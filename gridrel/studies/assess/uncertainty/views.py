"""A network's uncertainty ranges in the terminal and as JSON."""

from typing import Any

from gridrel.render import console
from gridrel.render.numbers import (
    figure,
    probability,
    significant,
    system_index,
)
from gridrel.render.table import Cell, Column, Table
from gridrel.studies.assess.uncertainty.ranges import PERCENTS, Ranges
from gridrel.studies.indices import HIGHER_IS_BETTER, INDICES
from gridrel.studies.views import (
    LOAD,
    largest,
)

MARKS = {"diagram": "", "cut sets": " (cut sets)", "incomplete": " (incomplete)"}
COLUMNS = (
    Column("nominal", "Nominal", figure),
    Column("mean", "Mean", figure),
    Column("mean_standard_error", "Standard\nerror", significant(2)),
    *(Column(f"p{level}", f"{level}%", figure) for level in PERCENTS),
    Column("percentile_margin", "Percentiles\nwithin ±", significant(2)),
)


def show_ranges(ranges: Ranges, top: int) -> None:
    shown = largest(ranges.loads, "mean", top)
    console.say()
    console.heading("Uncertainty of each load's unreliability")
    rows = [[row["name"] + MARKS[row["method"]], *_values("unreliability", row)] for row in shown.to_dict("records")]
    console.table(Table([LOAD, *COLUMNS], rows))
    if len(shown) < len(ranges.loads):
        console.say(f"These are the {top} loads with the highest mean; --top 0 shows all.")
        console.say()
    console.heading("Uncertainty of the system's indices")
    rows = [[INDICES[row["name"]].title, *_values(row["name"], row)] for row in ranges.system.to_dict("records")]
    console.table(Table([Column("name", "Index"), *COLUMNS], rows))
    console.notes(["The last column is the widest of the three percentiles' 95% confidence intervals.", *ranges.notes])


def ranges_document(ranges: Ranges) -> dict[str, Any]:
    return {
        "loads": ranges.loads.to_dict("records"),
        "system": ranges.system.drop(columns="name").to_dict("index"),
        "samples": len(ranges.system_samples),
        "seed": ranges.seed,
        "notes": ranges.notes,
        "warnings": ranges.warnings,
        "stopped_by": ranges.stopped_by,
    }


def _values(index: str, row: dict[Any, Any]) -> list[Cell | float]:
    def cell(key: str) -> Cell:
        value = row[key]
        if index in HIGHER_IS_BETTER:
            return Cell(system_index(index, value), value)
        return Cell(probability(value, 3) if index == "unreliability" else figure(value, 3), value)

    keys = [f"p{level}" for level in PERCENTS]
    widest = max(abs(row[f"{key}_{end}"] - row[key]) for key in keys for end in ("lower", "upper"))
    return [cell("nominal"), cell("mean"), row["mean_standard_error"], *map(cell, keys), widest]
