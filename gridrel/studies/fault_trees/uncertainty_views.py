"""A tree's uncertainty as a table, as JSON and as a figure."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gridrel.render.numbers import percent, probability
from gridrel.render.table import Column, Table
from gridrel.trees.uncertainty.propagation import Uncertainty

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHOWN_PERCENTILES = {5: "5th percentile", 50: "Median", 95: "95th percentile"}
COLOUR, PALE = "#2b6a9b", "#a9c8e0"


def summary(result: Uncertainty, top: int = 5) -> Table:
    """Labels and their texts, with the `top` shares of the variance. The notes are not among them."""

    def moment(value: float, error: float) -> str:
        if result.exact:
            return f"{probability(value, 7)} (exact)"
        return f"{probability(value, 4)} ± {probability(error, 2)} (standard error)"

    found = [
        ["Mean", moment(result.mean, result.mean_standard_error)],
        ["Variance", moment(result.variance, result.variance_standard_error)],
        ["Standard deviation", probability(result.standard_deviation, 7 if result.exact else 3)],
    ]
    for label, value in (("Third", result.third_moment), ("Fourth", result.fourth_moment)):
        if not math.isnan(value):
            found.append([f"{label} central moment", probability(value, 4)])
    for point, label in SHOWN_PERCENTILES.items():
        lower, upper = (probability(bound, 4) for bound in result.percentile_bounds[point])
        found.append([label, f"{probability(result.percentiles[point], 4)} (sampled: {lower} to {upper})"])
    for share in result.shares.head(top).to_dict("records"):
        doubt = f" ± {percent(share['standard_error'])}" if share["standard_error"] else ""
        text = f"{percent(share['first_order'])} alone, {percent(share['total'])}{doubt} with interactions"
        found.append([f"Variance from {share['name']}", text])
    return Table([Column("figure"), Column("value")], found)


def document(result: Uncertainty) -> dict[str, Any]:
    """Plain values, with None for what is unknown."""
    keys = ("nominal", "mean", "variance", "standard_deviation", "third_moment", "fourth_moment")
    moments = {key: getattr(result, key) for key in keys}
    return {
        **{key: value if math.isfinite(value) else None for key, value in moments.items()},
        "exact": result.exact,
        "mean_standard_error": result.mean_standard_error,
        "variance_standard_error": result.variance_standard_error,
        "percentiles": {str(point): value for point, value in result.percentiles.items()},
        "percentile_bounds": {str(point): list(bounds) for point, bounds in result.percentile_bounds.items()},
        "shares": result.shares.to_dict("records"),
        "samples": len(result.samples),
        "seed": result.seed,
        "notes": list(result.notes),
        "warnings": list(result.warnings),
    }


def plot_uncertainty(result: Uncertainty, top: int = 10) -> "Figure":
    """A histogram of the top event's probability, beside the leading shares of its variance."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(10, 4), layout="constrained")
    spread, shares = figure.subplots(1, 2)
    least, most = float(result.samples.min()), float(result.samples.max())
    if most - least > 1e-9 * most:
        wide = most > 20 * least > 0
        edges = (np.geomspace if wide else np.linspace)(least, most, 61)
        spread.hist(result.samples, edges.tolist(), color=PALE)
        spread.set_xscale("log" if wide else "linear")
    spread.axvspan(result.percentiles[5], result.percentiles[95], color="0.93", zorder=0, label="5% to 95%")
    for label, value, style in (("Nominal", result.nominal, ":"), ("Mean", result.mean, "-")):
        spread.axvline(value, color=COLOUR, linestyle=style, label=f"{label} {probability(value, 3)}")
    spread.set(title="The top event's probability", xlabel="Probability", ylabel="Samples")
    spread.legend(frameon=False)

    shown = result.shares.head(top).iloc[::-1]
    places = np.arange(len(shown))
    shares.barh(places, shown["total"], color=PALE, label="With interactions")
    shares.barh(places, shown["first_order"], color=COLOUR, height=0.5, label="Alone")
    shares.set_yticks(places, shown["name"].tolist(), parse_math=False)
    shares.xaxis.set_major_formatter(PercentFormatter(1))
    shares.set(title="Where the variance comes from", xlabel="Share of the variance", xlim=(0, 1))
    shares.legend(frameon=False, loc="lower right")
    for axes in (spread, shares):
        axes.spines[["top", "right"]].set_visible(False)
    return figure
