"""A network's uncertainty ranges in the terminal and as JSON."""

from typing import Any

from gridrel.render import console
from gridrel.render.numbers import figure, probability, system_index
from gridrel.studies.assess.uncertainty.ranges import PERCENTS, Ranges
from gridrel.studies.indices import HIGHER_IS_BETTER, INDICES

MARKS = {"diagram": "", "cut sets": " (cut sets)", "incomplete": " (incomplete)"}
HEADERS = ("Nominal", "Mean", "Standard\nerror", "5%", "50%", "95%", "Percentiles\nwithin ±")


def show_ranges(ranges: Ranges, top: int) -> None:
    loads = ranges.loads
    shown = loads.nlargest(top, "mean") if 0 < top < len(loads) else loads
    console.say()
    console.heading("Uncertainty of each load's unreliability")
    rows = [[row["name"] + MARKS[row["method"]], *_cells("unreliability", row)] for row in shown.to_dict("records")]
    console.table(["Load", *HEADERS], rows)
    if len(shown) < len(loads):
        console.say(f"These are the {top} loads with the highest mean; --top 0 shows all.")
        console.say()
    console.heading("Uncertainty of the system's indices")
    rows = [[INDICES[row["name"]][0], *_cells(row["name"], row)] for row in ranges.system.to_dict("records")]
    console.table(["Index", *HEADERS], rows)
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


def _cells(index: str, row: dict[Any, Any]) -> list[str]:
    def text(column: str) -> str:
        if index in HIGHER_IS_BETTER:
            return system_index(index, row[column])
        return probability(row[column], 3) if index == "unreliability" else figure(row[column], 3)

    doubt = max(
        abs(row[f"p{percent}_{end}"] - row[f"p{percent}"]) for percent in PERCENTS for end in ("lower", "upper")
    )
    points = [text(f"p{percent}") for percent in PERCENTS]
    return [text("nominal"), text("mean"), figure(row["mean_standard_error"], 2), *points, figure(doubt, 2)]
