"""A maintenance study as tables and as JSON."""

import math
from typing import Any, NamedTuple

from gridrel.base.words import counted
from gridrel.render import console
from gridrel.render.numbers import figure, system_index
from gridrel.studies.maintenance.result import BoundedFigure, LongRunFigures, Maintenance
from gridrel.version import __version__

TITLES = {
    "unavailability": "Unavailability",
    "availability": "Availability",
    "frequency_per_year": "Failures a year",
    "hours_per_year": "Hours down a year",
    "mean_down_hours": "Mean time down, h",
    "mean_up_hours": "Mean time up, h",
    "utilisation": "Share of time busy",
    "requests_per_year": "Requests a year",
    "mean_queue": "Mean queue",
    "mean_wait_hours": "Mean wait, h",
    "mean_stock": "Mean stock",
    "empty_probability": "Share of time empty",
    "starts_per_year": "Starts a year",
}
_TABLES = ("crews", "stores", "components", "activities")


class Table(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[str]]


def document(result: Maintenance) -> dict[str, Any]:
    _, lower, upper = result._best.system["unavailability"]
    return {
        "version": __version__,
        "name": result.model.name,
        "method": "exact" if result.exact else "simulation",
        "lower": lower,
        "upper": upper,
        **_figures(result._best),
        "exact": result.exact and _figures(result.exact) | dict(result.exact.details),
        "simulated": result.simulated and _figures(result.simulated) | dict(result.simulated.details),
        "accuracy": " ".join(methods(result)),
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def _figures(figures: LongRunFigures) -> dict[str, Any]:
    system = {
        key + ending: value
        for key, estimate in figures.system.items()
        for ending, value in zip(("", "_lower", "_upper"), estimate, strict=True)
    }
    return system | {key: getattr(figures, key) for key in _TABLES}


def methods(result: Maintenance) -> list[str]:
    lines = [figures.accuracy for figures in (result.exact, result.simulated) if figures]
    return lines + ([] if result.exact else [f"Not solved exactly, as {result.not_exact_because}."])


def size(result: Maintenance) -> str:
    model = result.model
    return f"{counted(len(model.components), 'component')}, {counted(sum(model.crews.values()), 'crew')}"


def tables(result: Maintenance, top: int = 0) -> list[Table]:
    exact, simulated = result.exact, result.simulated
    headers = ["Exact"] * bool(exact) + ["Simulated", "95% interval"] * bool(simulated)

    def cells(key: str, estimates: list[BoundedFigure]) -> list[str]:
        row = [number(key, estimates[0].value, 6)] if exact else []
        return row + ([number(key, estimates[-1].value, 4), _interval(key, estimates[-1])] if simulated else [])

    found = [figures for figures in (exact, simulated) if figures]
    rows = [[TITLES[key], *cells(key, [each.system[key] for each in found])] for key in result._best.system]
    if exact:
        rows.append(
            ["First failure from new, mean h", figure(exact.details["mttf_hours"], 6), *[""] * (len(headers) - 1)]
        )
    made = [Table("System", ["System", *headers], rows)]
    for kind in _TABLES:
        records = [getattr(each, kind).to_dict("records") for each in found]
        keys = [key for key in getattr(result._best, kind) if key in TITLES]
        rows = []
        for versions in list(zip(*records, strict=True))[: top or None]:
            name = versions[0]["name"] + (f" ({versions[0]['count']})" if "count" in versions[0] else "")
            for key in keys:
                estimates = [BoundedFigure(each[key], each[f"{key}_lower"], each[f"{key}_upper"]) for each in versions]
                title = "Outages a year" if key == "frequency_per_year" else TITLES[key]
                rows.append([f"{name}: {title[0].lower()}{title[1:]}", *cells(key, estimates)])
        if 0 < top < len(records[0]):
            rows.append([f"and {len(records[0]) - top:,} more", *[""] * len(headers)])
        if rows:
            made.append(Table(kind.capitalize(), [kind.capitalize(), *headers], rows))
    return made


def number(key: str, value: float, digits: int) -> str:
    return system_index("reliability", value) if key == "availability" and value > 0.9 else figure(value, digits)


def _interval(key: str, estimate: BoundedFigure) -> str:
    if math.isnan(estimate.lower) or math.isnan(estimate.upper):
        return "none seen" if estimate.value == 0 else "unknown"
    return f"{number(key, estimate.lower, 4)} to {number(key, estimate.upper, 4)}"


def show(result: Maintenance, top: int) -> None:
    console.heading(f"{result.model.name}: {size(result)}")
    for table in tables(result, top):
        console.table(table.headers, table.rows)
    console.notes([*methods(result), *result.assumptions])
