"""The spread of an index over simulated years."""

import math
from functools import partial

from matplotlib.figure import Figure

from gridrel.render.charts import BAD, PLAIN
from gridrel.render.plots import COLOURS, Plots
from gridrel.studies.feeders.simulation import Simulation
from gridrel.studies.indices import INDICES


def histograms(simulation: Simulation) -> Plots:
    """One for each known index, with SAIDI first."""
    keys = sorted(simulation.system["mean"].dropna().index, key=lambda key: key != "saidi_hours")
    return {key: partial(_histogram, simulation, key) for key in keys}


def _histogram(simulation: Simulation, key: str) -> Figure:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes, values, summary = figure.subplots(), simulation.years[key].dropna(), simulation.system.loc[key]
    axes.hist(values, 50, weights=[100 / len(simulation.years)] * len(values), color=COLOURS[PLAIN])
    for column, name, line in (("mean", "mean", "-"), ("p95", "95th percentile", ":"), ("target", "target", "--")):
        if math.isfinite(value := float(summary.to_dict()[column])):
            axes.axvline(value, color=COLOURS[BAD], linestyle=line, label=f"{name}, {value:.6g}")
    axes.set(xlabel=f"{INDICES[key].title}, {INDICES[key].unit_over()}", ylabel="Share of the years, %")
    axes.set_title(f"{INDICES[key].title} in {len(simulation.years):,} simulated years", loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure
