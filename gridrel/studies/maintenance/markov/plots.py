"""A Markov chain's probabilities over time."""

import numpy as np
from matplotlib.figure import Figure

from gridrel.base.words import printable
from gridrel.studies.maintenance.markov.result import MarkovSolution

MOST_STATES = 8


def plot_markov(solution: MarkovSolution) -> Figure:
    """Up to the last time asked for, or else until the chain has about settled. The axes are logarithmic."""
    chain = solution.chain
    leaving = chain.rates.sum(axis=1)
    stays = 1 / leaving[leaving > 0] if leaving.any() else np.ones(1)
    end = max(solution.times_hours, default=0.0) or 5 * float(stays.max())
    times = np.geomspace(min(float(stays.min()) / 10, end / 1000), end, 120)
    states = solution.probabilities(times)
    curves = [{name: states[name] for name in states.max().nlargest(MOST_STATES).index}]
    if chain.failed.any():
        system = solution.over_time(times)
        failures = {"failed at the time": system["unavailability"], "failed at least once": system["unreliability"]}
        curves.insert(0, failures)
    figure = Figure(figsize=(8, 6.4 if chain.failed.any() else 3.8), layout="constrained")
    panels = figure.subplots(len(curves), sharex=True, squeeze=False)[:, 0]
    for axes, named in zip(panels, curves, strict=True):
        lines = [axes.plot(times, curve.where(curve > 0))[0] for curve in named.values()]
        largest = max(float(curve.max()) for curve in named.values())
        axes.set(xscale="log", yscale="log" if largest else "linear", ylabel="Probability", xlim=(times[0], end))
        if largest:
            faintest = min(float(curve.max()) for curve in named.values() if curve.max() > 0)
            axes.set_ylim(max(axes.get_ylim()[0], faintest * 1e-4), min(largest * 3, 1.5))
        axes.spines[["top", "right"]].set_visible(False)
        legend = axes.legend(lines, ["state"] * len(lines), frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        # Set afterwards, as a legend would hide a name that starts with an underscore.
        for text, name in zip(legend.get_texts(), named, strict=True):
            text.set(text=printable(name)[:32], parse_math=False)
    panels[0].set_title(printable(chain.name), loc="left", fontweight="bold", parse_math=False)
    panels[-1].set_xlabel("Hours")
    return figure
