"""A calibration in the terminal and as JSON."""

import math

import pandas as pd

from gridrel.planning.calibration.result import Calibration
from gridrel.render import console
from gridrel.render.documents import Document
from gridrel.render.numbers import whole
from gridrel.render.table import Column, Table, known_columns
from gridrel.version import __version__


def _figure(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:,.0f}" if value >= 1000 else f"{value:#.3g}".rstrip(".")


_GROUPS = (
    Column("kind", "Kind"),
    Column("kv", "kV", _figure),
    Column("std_type", "Type"),
    Column("faults", "Faults", whole),
    Column("per", "Rate per"),
    Column("model_rate", "Rate", _figure, "before"),
    Column("rate", "Rate", _figure, "found"),
    Column("rate_interval", "95%", str, "interval"),
    Column("repair_hours", "Repair", _figure, "hours"),
    Column("repair_hours_interval", "95%", str, "interval"),
    Column("error_factor", "Error", _figure, "factor"),
)
_FEEDERS = (
    Column("name", "Feeder"),
    Column("faults", "Faults", whole),
    *(
        Column(f"{stage}_{key}", title, _figure, stage)
        for key, title in (("saifi", "SAIFI"), ("saidi_hours", "SAIDI h"))
        for stage in ("history", "before", "after")
    ),
    Column("credibility", "Credibility", _figure),
    Column("rate_factor", "Rate", _figure, "factor"),
    Column("repair_factor", "Repair", _figure, "factor"),
)
_UNMATCHED = (
    *(Column(key, key.capitalize()) for key in ("file", "row", "component", "feeder", "reason")),
    Column("used_for", "Used for"),
)


def document(result: Calibration) -> Document:
    return {
        "version": __version__,
        "name": result.name,
        "years": result.years,
        "system": result.system.to_dict(),
        **{key: getattr(result, key) for key in ("feeders", "groups", "table", "unmatched", "left_out")},
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }


def show(result: Calibration, top: int) -> None:
    console.heading(result.name)
    groups = result.groups
    groups["per"] = ["km-year" if per_km else "year" for per_km in groups["per_km"]]
    groups["std_type"] = [std_type or None for std_type in groups["std_type"]]
    for key in ("rate", "repair_hours"):
        bounds = zip(groups[f"{key}_lower"], groups[f"{key}_upper"], strict=True)
        groups[f"{key}_interval"] = ["-" if math.isnan(high) else f"{low:.3g} to {high:.3g}" for low, high in bounds]
    console.titled(_table(groups, _GROUPS, "Components", top))
    feeders = _table(result.feeders, _FEEDERS, "Model against history, a year and without planned work", top)
    system = {"name": "System", **result.system.to_dict()}
    console.titled(feeders._replace(rows=[*feeders.rows, [system.get(column.key) for column in feeders.columns]]))
    console.titled(_table(result.unmatched, _UNMATCHED, "Rows that do not match the model", top))
    console.notes(result.assumptions)


def _table(frame: pd.DataFrame, columns: tuple[Column, ...], title: str, top: int) -> Table:
    notes = [f"The first {top:,} of {len(frame):,}; --top 0 prints all."] if 0 < top < len(frame) else []
    return Table.of(frame.head(top or len(frame)), known_columns(frame, columns), title, notes)
