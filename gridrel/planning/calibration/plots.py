"""Model against history, for each feeder."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridrel.base.words import printable
from gridrel.render.charts import DOUBTFUL, GOOD, PLAIN
from gridrel.render.plots import COLOURS, LONGEST_LABEL

_BARS = (("before", "Model before", DOUBTFUL), ("history", "History", PLAIN), ("after", "Model after", GOOD))
_PANELS = (("saifi", "SAIFI, interruptions a year"), ("saidi_hours", "SAIDI, hours a year"))


def model_against_history(feeders: pd.DataFrame, title: str, top: int) -> Figure:
    """Of many feeders, those with the most customer hours in their history."""
    shown = feeders
    if len(feeders) > top:
        shown = feeders.loc[(feeders["history_saidi_hours"] * feeders["customers"]).nlargest(top).index]
        title += f" (the worst {len(shown)} of {len(feeders):,} feeders)"
    figure = Figure(figsize=(9, 1.6 + 0.55 * max(len(shown), 2)), layout="constrained")
    panels, places = figure.subplots(1, 2, sharey=True), np.arange(len(shown))
    for axes, (index, axis) in zip(panels, _PANELS, strict=True):
        for offset, (stage, label, tone) in enumerate(_BARS, -1):
            axes.barh(places + 0.27 * offset, shown[f"{stage}_{index}"], 0.25, color=COLOURS[tone], label=label)
        axes.set_xlabel(axis)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(axis="y", length=0)
    panels[0].set_yticks(places, [printable(name)[:LONGEST_LABEL] for name in shown.index], parse_math=False)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(printable(title), x=0.01, ha="left", fontweight="bold", parse_math=False)
    return figure
