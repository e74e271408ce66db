"""Figures 3 and 4 of Bamasak and Rushdi (2015): the top event's variance against the error factor.

    python examples/variance_plots.py [variance.png]

The curves take the tabulated medians at several percentages: the breaker's alone on the left, and all on the right.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from gridrel import analyse_tree
from gridrel.trees import all_of, any_of, event, fault_tree

MEDIANS = {"breaker": 300e-6, "CT": 30e-6, "battery": 50e-6, "wiring": 64e-6, "relay A": 290e-6, "relay B": 290e-6}
PERCENTAGES = (100, 80, 60, 40, 20)


def variance(uncertain: list[str], error_factor: float, scale: float) -> float:
    if error_factor == 1:
        return 0.0
    events = [
        event(name, probability=scale * median, error_factor=error_factor)
        if name in uncertain
        else event(name, probability=median)
        for name, median in MEDIANS.items()
    ]
    tree = fault_tree(any_of(*events[:4], all_of(*events[4:])))
    return analyse_tree(tree).uncertainty(samples=100).variance


def main(path: str = "variance.png") -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    factors = np.arange(1, 21)
    panels = {"The breaker alone is uncertain": ["breaker"], "Every event is uncertain": list(MEDIANS)}
    for axes, (title, uncertain) in zip(figure.subplots(1, 2, sharey=True), panels.items(), strict=True):
        for percentage in PERCENTAGES:
            axes.plot(factors, [variance(uncertain, f, percentage / 100) for f in factors], label=f"{percentage}%")
        axes.set(title=title, xlabel="Error factor", ylabel="Variance of the top event's probability")
        axes.set_xticks([1, 5, 10, 15, 20])
        axes.legend(title="Of the tabulated median", frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:2])
