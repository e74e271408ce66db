"""A tree's probability over time, and its fuzzy probability."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridrel.base.errors import InputError, Problem
from gridrel.base.words import printable
from gridrel.studies.fault_trees.result import TreeAnalysis

BLUE = "#35618f"
BAND_TIMES = 17


def over_time(analysis: TreeAnalysis) -> Figure:
    analysis._require_probabilities("probability to plot")
    if not analysis.time_hours:
        message = f"{analysis.tree.name} has no span of time to plot"
        raise InputError(Problem(message, "Plot its importance or its tree"))
    curve = analysis.over_time(np.linspace(0, analysis.time_hours, 401))
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(curve.index, curve, color=BLUE)
    axes.set(xlabel="Hours", ylabel="Probability", xlim=(0, analysis.time_hours), ylim=(0, None))
    _finish(axes, analysis.tree.top.label + ("" if analysis.exact else " (simulated)"))
    return figure


def fuzzy(analysis: TreeAnalysis) -> Figure:
    """The membership function and, where there is time, the reliability band."""
    figure = Figure(figsize=(10 if analysis.time_hours else 6, 3.8), layout="constrained")
    membership, *others = figure.subplots(1, 2 if analysis.time_hours else 1, squeeze=False)[0]
    cuts = analysis.alpha_cuts()
    outline = [*cuts["lower"], *cuts["upper"][::-1]], [*cuts["alpha"], *cuts["alpha"][::-1]]
    membership.fill(*outline, color=BLUE, alpha=0.15)
    membership.plot(*outline, color=BLUE)
    when = f" at {analysis.time_hours:,g} h" if analysis.time_hours else ""
    membership.set(xlabel=f"Probability{when}", ylabel="Membership", ylim=(0, 1.05))
    _finish(membership, analysis.tree.top.label)
    for band in others:
        hours = np.linspace(0, analysis.time_hours or 0, BAND_TIMES)
        ends = 1 - np.array([analysis.alpha_cuts((0, 0.5, 1), time_hours=each)[["lower", "upper"]] for each in hours])
        for at, (alpha, shade) in enumerate(((0, 0.15), (0.5, 0.3), (1, 1))):
            band.fill_between(hours, ends[:, at, 0], ends[:, at, 1], color=BLUE, alpha=shade, label=f"alpha = {alpha}")
        band.set(xlabel="Hours", ylabel="Reliability", xlim=(0, hours[-1]))
        band.legend(frameon=False)
        _finish(band, "Fuzzy reliability")
    return figure


def _finish(axes: Axes, title: str) -> None:
    axes.set_title(printable(title)[:60], loc="left", fontweight="bold", parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
