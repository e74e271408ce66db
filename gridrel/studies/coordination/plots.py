"""Hazard against delay."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridrel.base.words import printable
from gridrel.studies.coordination.result import Coordination
from gridrel.studies.coordination.views import rounded_up, target

_COLOURS = ("#35618f", "#1f7a68", "#8a5fa8", "#b08900", "#5b6470", "#b5487a")
_LIMIT = "#c2410c"


def hazard_figure(result: Coordination) -> Figure:
    """A panel for each zone, and a line for each subsection."""
    figure = Figure(figsize=(9, 0.4 + 3.4 * len(result.zones)), layout="constrained")
    figure.suptitle(printable(result.scheme.name), x=0.01, ha="left", fontweight="bold", parse_math=False)
    colours = {each.name: _COLOURS[at % len(_COLOURS)] for at, each in enumerate(result.scheme.subsections)}
    panels = figure.subplots(len(result.zones), squeeze=False)[:, 0]
    for axes, zone in zip(panels, result.zones.index, strict=True):
        row = result.zones.loc[zone].to_dict()
        if math.isnan(row["delay_ms"]):
            _possibility(axes, result, zone, colours)
        else:
            _probability(axes, result, zone, colours)
            label = f"{target(result)} at {row['delay_ms']:.2f} ms"
            axes.plot(row["delay_ms"], result.hazard, "o", color=_LIMIT, label=label)
        worst = "trimmed worst case" if result.trim else "worst case"
        for key, name, line in (("worst_case_ms", worst, "--"), ("setting_ms", "setting", "-.")):
            if math.isfinite(row[key]):
                label = f"{name}, {rounded_up(row[key])} ms"
                axes.axvline(row[key], color="black", linestyle=line, linewidth=1, label=label)
        axes.set_xlabel(f"Remote zone {zone} delay, ms")
        axes.spines[["top", "right"]].set_visible(False)
        for entry in axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1)).get_texts():
            entry.set_parse_math(False)
    return figure


def _probability(axes: Axes, result: Coordination, zone: int, colours: dict[str, str]) -> None:
    floor = 1 / result.samples
    for name, curve in result.curves[result.curves["zone"] == zone].groupby("subsection", sort=False):
        delays, colour = curve["delay_ms"].tolist(), colours[str(name)]
        # Beyond the longest draw the estimate is 0, which is off the scale.
        axes.plot([*delays, delays[-1]], [*curve["hazard"], floor], color=colour, label=_label(str(name)))
        axes.fill_between(delays, curve["lower"], curve["upper"], color=colour, alpha=0.2, linewidth=0)
    axes.axhline(result.hazard, color=_LIMIT, linestyle=":", linewidth=1)
    axes.set(yscale="log", ylim=(floor, 1.5), ylabel="Hazard, given a fault")


def _possibility(axes: Axes, result: Coordination, zone: int, colours: dict[str, str]) -> None:
    """Ranges alone say only where the hazard can occur."""
    rows = result.subsections[result.subsections["zone"] == zone].to_dict("records")
    end = 1.25 * max([1.0, *(row["worst_case_ms"] for row in rows if row["worst_case_ms"] < math.inf)])
    for row in rows:
        name, worst = row["subsection"], row["worst_case_ms"]
        delays, possible = ([0, worst, worst, end], [1, 1, 0, 0]) if worst < end else ([0, end], [1, 1])
        axes.plot(delays, possible, color=colours[name], label=_label(name))
    axes.set_yticks([0, 1], ["impossible", "possible"])
    axes.set(ylabel="Hazard", ylim=(-0.1, 1.1))


def _label(subsection: str) -> str:
    return f"subsection {printable(subsection)[:30]}"
