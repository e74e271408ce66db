"""Figures of an outage log's indices."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from gridrel.base.words import printable
from gridrel.render import charts
from gridrel.render.numbers import figure as number
from gridrel.render.plots import COLOURS, Plots, bar_figure
from gridrel.studies.outages.engine.groups import CONTRIBUTION, WITHOUT
from gridrel.studies.outages.files.selection import CALENDAR
from gridrel.studies.outages.result import OutageIndices

_MOST_TICKS = 14


def kinds(result: OutageIndices, top: int) -> Plots:
    """Each kind of plot. The first suits the length of the period."""
    names = dict.fromkeys(["year" if result.period.years > 2 else "month", *result.groupings])
    return {name: partial(_groups, result, name, top) for name in names} | {"daily": partial(_daily, result)}


def group_chart(result: OutageIndices, grouping: str, top: int) -> charts.BarChart:
    table = result.by(grouping).dropna(subset="saidi_hours")
    worst = table.nlargest(top, "saidi_hours")["saidi_hours"] * 60
    bars = [charts.Bar(str(name), value, number(value)) for name, value in worst.items()]
    what = "Contribution to the system's SAIDI" if (table["basis"] == CONTRIBUTION).any() else "Own SAIDI"
    of = f", the worst {len(bars)} of {len(table):,}" if len(bars) < len(table) else ""
    return charts.BarChart(f"SAIDI by {grouping}{of}", f"{what}, minutes, {result.period}", bars)


def _groups(result: OutageIndices, grouping: str, top: int) -> Figure:
    if grouping not in CALENDAR:
        return bar_figure(group_chart(result, grouping, top))
    table = result.by(grouping)
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True)
    at, judged = np.arange(len(table)), table[f"saifi{WITHOUT}"].notna().to_numpy()
    for axes, key, scale, label in ((upper, "saidi_hours", 60, "SAIDI, minutes"), (lower, "saifi", 1, "SAIFI")):
        whole, ordinary = (table[column].to_numpy() * scale for column in (key, key + WITHOUT))
        if judged.any():
            axes.bar(at[judged], ordinary[judged], color=COLOURS[charts.PLAIN], label="Ordinary days")
            major = (whole - ordinary)[judged]
            axes.bar(at[judged], major, bottom=ordinary[judged], color=COLOURS[charts.BAD], label="Major event days")
        if not judged.all():
            tone = charts.DOUBTFUL if judged.any() else charts.PLAIN
            axes.bar(at[~judged], whole[~judged], color=COLOURS[tone], label="All days (no threshold)")
        axes.set(ylabel=label, ylim=(0, 1.08 * whole.max() or 1))
        axes.spines[["top", "right"]].set_visible(False)
    step = math.ceil(len(at) / _MOST_TICKS)
    lower.set_xticks(at[::step], table["name"].tolist()[::step], fontsize=8 if grouping == "month" else 10)
    if judged.any():
        figure.legend(*upper.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    _title(upper, f"Interruptions by {grouping}", result)
    return figure


def _daily(result: OutageIndices) -> Figure:
    daily = result.daily
    dates, saidi, major = daily["date"].to_numpy("M8[D]"), daily["saidi_minutes"].to_numpy(), daily["major"].to_numpy()
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    ordinary = (saidi > 0) & ~major
    axes.plot(dates[ordinary], saidi[ordinary], ".", color=COLOURS[charts.PLAIN], markersize=4, label="A day")
    if daily["threshold_minutes"].notna().any():
        axes.plot(dates[major], saidi[major], "o", color=COLOURS[charts.BAD], markersize=5, label="A major event day")
        axes.step(dates, daily["threshold_minutes"], where="post", color="black", linewidth=1, label="Threshold")
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    axes.set(ylabel="SAIDI, minutes", yscale="log" if saidi.any() else "linear", xlim=(dates[0] - 1, dates[-1] + 1))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator(), show_offset=False))  # type: ignore[no-untyped-call]
    axes.spines[["top", "right"]].set_visible(False)
    _title(axes, "Daily SAIDI", result)
    return figure


def _title(axes: Axes, text: str, result: OutageIndices) -> None:
    axes.set_title(text, loc="left", fontweight="bold")
    axes.set_title(printable(f"{result.name[:40]}, {result.period}"), loc="right", fontsize=9, parse_math=False)
