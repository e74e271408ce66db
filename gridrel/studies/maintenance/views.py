"""A maintenance study as tables and as JSON."""

import math
from typing import Any

from gridrel.base.words import counted
from gridrel.render import console
from gridrel.render.numbers import figure, significant, system_index
from gridrel.render.table import Cell, Column, Table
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
    return lines if result.exact else [*lines, f"Not solved exactly, as {result.not_exact_because}."]


def size(result: Maintenance) -> str:
    model = result.model
    return f"{counted(len(model.components), 'component')}, {counted(sum(model.crews.values()), 'crew')}"


def tables(result: Maintenance, top: int = 0) -> list[Table]:
    """The system's figures and then those of its parts, with the exact beside the simulated."""
    exact, simulated = result.exact, result.simulated
    found = [figures for figures in (exact, simulated) if figures]
    columns = [Column("exact", "Exact", significant(6))] if exact else []
    if simulated:
        columns += [Column("simulated", "Simulated", figure), Column("interval", "95% interval", str)]

    def cells(key: str, by_method: list[BoundedFigure]) -> list[Cell | str]:
        row: list[Cell | str] = [figure_cell(key, by_method[0].value, 6)] if exact else []
        if simulated:
            row += [figure_cell(key, by_method[-1].value, 4), _interval(key, by_method[-1])]
        return row

    rows: list[list[object]] = [
        [TITLES[key], *cells(key, [each.system[key] for each in found])] for key in result._best.system
    ]
    if exact:
        rows.append(["First failure from new, mean h", exact.details["mttf_hours"], *(None for _ in columns[1:])])
    made = [Table([Column("figure", "System"), *columns], rows, "System")]
    for kind in _TABLES:
        elements = list(zip(*(getattr(each, kind).to_dict("records") for each in found), strict=True))
        keys = [key for key in getattr(result._best, kind) if key in TITLES]
        rows = []
        for versions in elements[: top or None]:
            name = versions[0]["name"] + (f" ({versions[0]['count']})" if "count" in versions[0] else "")
            for key in keys:
                by_method = [BoundedFigure(each[key], each[f"{key}_lower"], each[f"{key}_upper"]) for each in versions]
                title = "Outages a year" if key == "frequency_per_year" else TITLES[key]
                rows.append([f"{name}: {title[0].lower()}{title[1:]}", *cells(key, by_method)])
        if 0 < top < len(elements):
            rows.append([f"and {len(elements) - top:,} more", *(None for _ in columns)])
        if rows:
            made.append(Table([Column("figure", kind.capitalize()), *columns], rows, kind.capitalize()))
    return made


def figure_cell(key: str, value: float, digits: int) -> Cell:
    """An availability near 1 gets enough decimals to tell it from 1."""
    is_near_one = key == "availability" and value > 0.9
    return Cell(system_index("reliability", value) if is_near_one else figure(value, digits), value)


def _interval(key: str, estimate: BoundedFigure) -> str:
    if math.isnan(estimate.lower) or math.isnan(estimate.upper):
        return "none seen" if estimate.value == 0 else "unknown"
    return f"{figure_cell(key, estimate.lower, 4).text} to {figure_cell(key, estimate.upper, 4).text}"


def show(result: Maintenance, top: int) -> None:
    console.heading(f"{result.model.name}: {size(result)}")
    for table in tables(result, top):
        console.table(table)
    console.notes([*methods(result), *result.assumptions])
