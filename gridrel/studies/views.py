"""What several studies show alike: system indices, cut sets and importance."""

from collections.abc import Mapping

import pandas as pd

from gridrel.render import console
from gridrel.render.charts import Bar, BarChart
from gridrel.render.documents import Document
from gridrel.render.numbers import figure, margin, megawatts, percent, probability, significant, system_index
from gridrel.render.table import Cell, Column, Table, rows_of
from gridrel.studies.results import LoadPointResult

LOAD = Column("name", "Load")
PEAK_MW = Column("peak_mw", "Peak", megawatts, "MW")
ENS_MWH = Column("ens_mwh", "ENS MWh", figure, "a year")
HOURS_PER_YEAR = Column("hours_per_year", "Hours", figure, "a year")
WITHIN = Column("half_gap", "Within\n±", lambda half_gap: probability(half_gap, 2) if half_gap else "exact")
IMPORTANCE_COLUMNS = (
    Column("name", "Component"),
    Column("kind", "Kind"),
    Column("fussell_vesely", "Fussell-\nVesely", figure),
    Column("birnbaum", "Birnbaum", figure),
    Column("criticality", "Criticality", figure),
    Column("raw", "RAW", significant(6)),
    Column("rrw", "RRW", significant(6)),
)


def largest(rows: pd.DataFrame, by: str, top: int) -> pd.DataFrame:
    """The `top` rows with the largest values. If all fit, or `top` is 0, they keep their order."""
    return rows.nlargest(top, by) if 0 < top < len(rows) else rows


def with_half_gap(loads: pd.DataFrame) -> pd.DataFrame:
    """Adds the values of WITHIN: half the gap between the bounds of the unreliability."""
    return loads.assign(half_gap=(loads["upper"] - loads["lower"]) / 2)


def system_table(result: LoadPointResult) -> Table:
    rows = []
    for key, (title, unit) in result.index_names.items():
        value = result.system[key]
        lower, upper = result.system_bounds.loc[[key]].to_numpy()[0]
        shown = Cell(system_index(key, value), value)
        rows.append([title, shown, margin(lower, value, upper), result.unknown.get(key, unit)])
    columns = [Column("index"), Column("value", format=figure), Column("margin", format=str), Column("unit")]
    return Table(columns, rows, "System")


def cut_set_table(cut_sets: pd.DataFrame, empty: str) -> Table:
    """`empty` names the cut set that has no events."""
    columns = [
        Column("rank", "Rank", str),
        Column("events", "Events"),
        Column("probability", "Probability", probability),
        Column("share", "Share", percent),
    ]
    rows = [[x.Index, Cell(", ".join(x.events) or empty, x.events), x.probability, x.share] for x in rows_of(cut_sets)]
    return Table(columns, rows, highlights=cut_sets["events"].tolist())


def show_importance(importance: pd.DataFrame, top: int) -> None:
    shown = importance.head(top) if top else importance
    console.table(Table.of(shown, IMPORTANCE_COLUMNS))
    if len(shown) < len(importance):
        console.say(f"These are the first {top} of {len(importance):,}; --top 0 shows all.")


def load_point_document(result: LoadPointResult) -> Document:
    bounds = result.system_bounds
    return {
        "case": result.network.name,
        "loads": result.loads,
        "system": {**result.system, **bounds.loc["unreliability"].to_dict()},
        "system_bounds": bounds.to_dict("index"),
        "unknown": dict(result.unknown),
        "accuracy": result.accuracy,
        "assumptions": result.assumptions,
        "warnings": result.warnings,
        "notes": result.network.notes,
    }


def worst_loads_chart(loads: pd.DataFrame, top: int, links: Mapping[str, str] | None = None) -> BarChart:
    shown = loads.sort_values("unreliability", ascending=False, kind="stable").head(top)
    bars = [
        Bar(x.name, x.unreliability, probability(x.unreliability, 3), x.lower, x.upper, href=(links or {}).get(x.name))
        for x in rows_of(shown)
    ]
    return BarChart("The least reliable loads", "Unreliability", bars)


def importance_chart(importance: pd.DataFrame, top: int) -> BarChart:
    bars = []
    for x in rows_of(importance[importance["fussell_vesely"] > 0].head(top)):
        # A feeder study's measures have no bounds.
        lower, upper = (100 * getattr(x, f"fussell_vesely_{side}", x.fussell_vesely) for side in ("lower", "upper"))
        bars.append(Bar(x.name, 100 * x.fussell_vesely, percent(x.fussell_vesely), lower, upper))
    axis = "Share of the risk in which it has a part, % (Fussell-Vesely)"
    return BarChart("The components that matter most", axis, bars)


def cut_set_chart(cut_sets: pd.DataFrame, top: int) -> BarChart:
    shown = rows_of(cut_sets.head(top))
    bars = [Bar(" + ".join(x.events) or "(never served)", 100 * x.share, percent(x.share)) for x in shown]
    return BarChart("The likeliest cut sets", "Share of the unreliability, %", bars)
