"""Results as matplotlib figures."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from gridrel.base.errors import InputError, Problem
from gridrel.planning.comparison import Comparison
from gridrel.render import charts
from gridrel.render.diagram import Diagram
from gridrel.render.plots import COLOURS, bar_figure, plot  # noqa: F401
from gridrel.render.trees.figure import plot_tree
from gridrel.studies.assess.cut_sets import CutSets
from gridrel.studies.assess.importance import Importance
from gridrel.studies.coordination.plots import hazard_figure
from gridrel.studies.coordination.study import Coordination
from gridrel.studies.fault_trees import plots as tree_plots
from gridrel.studies.fault_trees.causes import TreeCutSets
from gridrel.studies.fault_trees.study import TreeAnalysis
from gridrel.studies.feeders.simulation import Simulation
from gridrel.studies.indices import INDICES
from gridrel.studies.maintenance.markov.plots import plot_markov
from gridrel.studies.maintenance.markov.study import MarkovSolution
from gridrel.studies.maintenance.process_figure import plot_process
from gridrel.studies.maintenance.study import Maintenance
from gridrel.studies.outages import plots as outage_plots
from gridrel.studies.outages.result import OutageIndices
from gridrel.studies.results import LoadPointResult
from gridrel.trees import FaultTree


def _kinds(subject: Any, top: int) -> dict[str, Callable[[], Figure]]:
    match subject:
        case LoadPointResult():
            return {
                "loads": lambda: bar_figure(charts.worst_loads(subject.loads, top)),
                "network": lambda: Diagram(subject.network).figure(_risk(subject)),
            }
        case Simulation():
            keys = sorted(subject.system["mean"].dropna().index, key=lambda key: key != "saidi_hours")
            return {key: partial(_histogram, subject, key) for key in keys}
        case Importance():
            return {"importance": lambda: bar_figure(charts.importance(subject, top))}
        case TreeAnalysis():
            fuzzy = {"fuzzy": lambda: tree_plots.fuzzy(subject)} if subject.tree.is_fuzzy and subject.exact else {}
            return {**fuzzy, "time": lambda: tree_plots.over_time(subject)}
        case CutSets() | TreeCutSets():
            return {"cut_sets": lambda: bar_figure(charts.cut_sets(subject, top))}
        case Comparison():
            return {"options": lambda: bar_figure(charts.options(subject, top))}
        case OutageIndices():
            return outage_plots.kinds(subject, top)
        case Coordination():
            return {"hazard": lambda: hazard_figure(subject)}
        case Maintenance():
            return {"process": lambda: plot_process(subject.model)}
        case MarkovSolution():
            return {"time": lambda: plot_markov(subject)}
        case FaultTree():
            return {"tree": lambda: plot_tree(subject)}
    fix = "Give a result, a comparison, a fault tree, or a whole table of cut sets or importance"
    raise InputError(Problem(f"A {type(subject).__name__} cannot be plotted", fix))


def _histogram(simulation: Simulation, key: str) -> Figure:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes, values, summary = figure.subplots(), simulation.years[key].dropna(), simulation.system.loc[key]
    axes.hist(values, 50, weights=[100 / len(simulation.years)] * len(values), color=COLOURS[charts.PLAIN])
    for column, name, line in (("mean", "mean", "-"), ("p95", "95th percentile", ":"), ("target", "target", "--")):
        if math.isfinite(value := float(summary.to_dict()[column])):
            axes.axvline(value, color=COLOURS[charts.BAD], linestyle=line, label=f"{name}, {value:.6g}")
    axes.set(xlabel=f"{INDICES[key].title}, {INDICES[key].unit_over()}", ylabel="Share of the years, %")
    axes.set_title(f"{INDICES[key].title} in {len(simulation.years):,} simulated years", loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure


def _risk(result: LoadPointResult) -> dict[str, float]:
    return dict(zip(result.loads["name"], result.loads["unreliability"], strict=True))
