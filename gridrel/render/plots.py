"""Results as matplotlib figures. A result says which plots it has, in its method `_plots`."""

import math
from collections.abc import Callable
from typing import Protocol, runtime_checkable

from matplotlib.figure import Figure

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.words import printable
from gridrel.render import charts
from gridrel.render.pictures import picture
from gridrel.trees import FaultTree

Plots = dict[str, Callable[[], Figure]]
"""What draws each kind of plot. The first is the default."""

COLOURS = {charts.PLAIN: "#35618f", charts.GOOD: "#1f7a68", charts.BAD: "#c2410c", charts.DOUBTFUL: "#a8b0ba"}
LONGEST_LABEL = 48


@runtime_checkable
class Plottable(Protocol):
    """A result that has plots."""

    def _plots(self, top: int) -> Plots: ...


def plot(subject: Plottable | FaultTree, kind: str | None = None, *, top: int = 15) -> Figure:
    """A figure of a result, a table of cut sets or importance, a fault tree or a comparison.

    Parameters
    ----------
    subject : result, table or FaultTree
        What a study, `compare` or `reinforce` returns, a whole table of cut sets or importance, or a fault tree.
    kind : str, optional
        Which plot, where there are several. A result for load points has 'loads' (the default) and 'network' (the
        diagram, coloured by risk). A chronological adequacy study adds 'timing' (by month and hour of the day) and
        'years'. The indices of an outage log have 'daily' and each of their groupings, such as 'month' and 'cause'.
        A tree's analysis has 'time', and 'fuzzy' if it is. For a simulation, it is an index.
    top : int
        The most bars in a bar chart.

    Returns
    -------
    matplotlib.figure.Figure
        It shows itself in a notebook, and `savefig` writes it.

    Examples
    --------
    >>> from gridrel import assess
    >>> plot(assess("rbts").importance("LOAD1")).axes[0].get_yticklabels()[0].get_text()
    'BUS3'
    """
    if top < 1:
        raise InputError(Problem(f"A plot cannot have {top} bars", "Give 1 or more"))
    kinds = _kinds(subject, top)
    if kind is not None and kind not in kinds:
        raise InputError(Problem(f"A {type(subject).__name__} has no plot '{kind}'", suggest(kind, kinds)))
    figure = kinds[kind or next(iter(kinds))]()
    # A notebook shows a figure by itself only once pyplot has been imported.
    vars(figure)["_repr_png_"] = lambda: picture(figure, ".png", figure.dpi)
    return figure


def _kinds(subject: object, top: int) -> Plots:
    if isinstance(subject, FaultTree):
        from gridrel.render.trees.figure import plot_tree

        return {"tree": lambda: plot_tree(subject)}
    if isinstance(subject, Plottable) and not isinstance(subject, type):
        return subject._plots(top)
    fix = "Give a result, a comparison, a fault tree, or a whole table of cut sets or importance"
    raise InputError(Problem(f"A {type(subject).__name__} cannot be plotted", fix))


def bar_figure(chart: charts.BarChart) -> Figure:
    figure = Figure(figsize=(8, 1.3 + 0.3 * max(len(chart.bars), 2)), layout="constrained")
    axes = figure.subplots()
    for at, bar in enumerate(chart.bars):
        value = bar.value if math.isfinite(bar.value) else 0.0
        axes.barh(at, value, color=COLOURS[bar.tone], height=0.68)
        if bar.lower < bar.upper:
            axes.hlines(at, bar.lower, bar.upper, color="black", linewidth=1)
        end = max(0.0, value, bar.upper if math.isfinite(bar.upper) else 0.0)
        axes.annotate(bar.text, (end, at), (4, 0), textcoords="offset points", va="center", fontsize=9)
    axes.set_yticks(range(len(chart.bars)), [_label(bar.label) for bar in chart.bars], parse_math=False)
    least, most = chart.extent
    axes.set(xlim=(least * 1.03, most + 0.14 * (most - least)), ylim=(max(len(chart.bars), 1) - 0.4, -0.6))
    axes.set_xlabel(printable(chart.axis), parse_math=False)
    axes.set_title(printable(chart.title), loc="left", fontweight="bold", parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    return figure


def _label(text: str) -> str:
    text = printable(text)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"
