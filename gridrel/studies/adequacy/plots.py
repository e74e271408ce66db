"""When the shedding falls, and how bad a year can be."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridrel.render.charts import BAD, PLAIN
from gridrel.render.plots import COLOURS
from gridrel.studies.adequacy.spread import HOURS_PER_DAY, calendar_note

CURVE_POINTS = 400


def heat_map(timing: pd.DataFrame) -> Figure:
    months = timing["month"].unique()
    eens_mwh = timing["eens_mwh"].to_numpy().reshape(len(months), HOURS_PER_DAY)
    figure = Figure(figsize=(9, 1.6 + 0.24 * max(len(months), 4)), layout="constrained")
    axes = figure.subplots()
    cells = axes.pcolormesh(
        np.ma.masked_equal(eens_mwh, 0), cmap="YlOrRd", vmin=0, vmax=eens_mwh.max() or 1, edgecolor="white", lw=0.5
    )
    scale = figure.colorbar(cells, label="EENS, MWh a year", pad=0.02, aspect=max(2 * len(months), 8))
    if scale.solids is not None:
        scale.solids.set_rasterized(False)  # a page holds no embedded bitmaps
        scale.solids.set_edgecolor("face")
    axes.set_yticks(np.arange(len(months)) + 0.5, months)
    axes.set_xticks(range(0, HOURS_PER_DAY + 1, 3), [f"{hour:02}:00" for hour in range(0, HOURS_PER_DAY + 1, 3)])
    axes.invert_yaxis()
    axes.tick_params(axis="y", length=0)
    axes.set_title("When the risk falls", loc="left", fontweight="bold")
    axes.set_xlabel(f"{calendar_note(timing)} White: no shedding was seen.", fontsize=8)
    return figure


def exceedance_curve(years: pd.DataFrame, spread: pd.DataFrame) -> Figure:
    """The chance that a year's unserved energy reaches each amount."""
    worst_first = np.sort(years["energy_short_mwh"].to_numpy())[::-1]
    with_shedding = int(np.count_nonzero(worst_first))
    ranks = np.unique(np.geomspace(1, max(with_shedding, 1), CURVE_POINTS).round().astype(int))[:with_shedding]
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(worst_first[ranks - 1], 100 * ranks / len(years), color=COLOURS[PLAIN])
    energy = spread.loc["energy_short_mwh"].to_dict()
    marks = (("mean", "mean", "-"), ("p95", "95th percentile", ":"), ("worst_5_percent", "mean of the worst 5%", "--"))
    for key, name, line in marks:
        axes.axvline(energy[key], color=COLOURS[BAD], linestyle=line, linewidth=1, label=name)
    axes.set(xlabel="Energy short in a year, MWh", ylabel="Years with this much or more, %")
    axes.set(xlim=(0, None), ylim=(min(100 / len(years), 1), 100), yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_title(f"Energy short in {len(years):,} simulated years", loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure
