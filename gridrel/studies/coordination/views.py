"""Timed trees and relay coordination, for the terminal and as JSON."""

import math
from typing import Any

from gridrel.render import console, numbers
from gridrel.render.table import Column, Table
from gridrel.studies.coordination.result import Coordination, TimedAnalysis
from gridrel.trees.timed.simulation import CONFIDENCE
from gridrel.version import __version__


def timed_document(analysis: TimedAnalysis) -> dict[str, Any]:
    keys = ("possible", "witness", "probability", "lower", "upper", "samples", "seed", "assumptions", "warnings")
    return {
        "version": __version__,
        "name": analysis.tree.name,
        "top": analysis.tree.top,
        **{key: getattr(analysis, key) for key in keys},
        "confidence": CONFIDENCE,
        "accuracy": analysis.accuracy,
        "notes": analysis.tree.notes,
    }


def show_timed(analysis: TimedAnalysis) -> None:
    console.heading(analysis.tree.name)
    verdict = {True: "can occur", False: "cannot occur", None: "is undecided"}[analysis.possible]
    console.say(f"The top event '{analysis.tree.top}' {verdict}.")
    if analysis.samples:
        value, lower, upper = (
            numbers.probability(x, 4) for x in (analysis.probability, analysis.lower, analysis.upper)
        )
        console.say(f"Its probability is {value} ({lower} to {upper}).")
    if len(analysis.witness):
        console.say("One timing that leads to it (events not listed do not occur):")
        columns = [
            Column("name", "Event"),
            Column("start_ms", "Start, ms", _instant),
            Column("end_ms", "End, ms", _instant),
            Column("delay_ms", "Gate's delay, ms", _instant),
            Column("label"),
        ]
        console.table(Table.of(analysis.witness, columns))
    console.notes([analysis.accuracy, *analysis.assumptions, *analysis.tree.notes])


def document(result: Coordination) -> dict[str, Any]:
    keys = ("subsections", "curves", "hazard", "trim", "samples", "seed", "assumptions", "warnings")
    return {
        "version": __version__,
        "name": result.scheme.name,
        "zones": result.zones.reset_index(),
        **{key: getattr(result, key) for key in keys},
        "confidence": CONFIDENCE,
        "notes": result.scheme.notes,
    }


def show(result: Coordination) -> None:
    console.heading(result.scheme.name)
    for line in findings(result):
        console.say(line)
    console.table(subsection_table(result))
    console.notes([*result.assumptions, *result.scheme.notes])


def target(result: Coordination) -> str:
    return f"{100 * result.hazard:g}%"


def findings(result: Coordination) -> list[str]:
    lines, case = [], "trimmed worst case" if result.trim else "worst case"
    for zone, row in result.zones.to_dict("index").items():
        start, worst = f"Zone {zone}, {case}:", row["worst_case_ms"]
        if worst == math.inf:
            lines.append(f"{start} no delay is safe, as a time has no upper end. Give it a max, or trim its tail.")
        else:
            lines.append(
                f"{start} the delay must exceed {rounded_up(worst)} ms (subsection {row['worst_case_subsection']})."
            )
        if not math.isnan(row["delay_ms"]):
            lines.append(
                f"Zone {zone}, hazard of {target(result)}: the delay must exceed {row['delay_ms']:.2f} ms "
                f"({_bounds(row)}; subsection {row['subsection']})."
            )
        if not math.isnan(setting := row["setting_ms"]):
            line = f"Zone {zone}, as set to {setting:g} ms: {'safe' if setting > worst else 'unsafe'} in the {case}"
            if not math.isnan(row["setting_hazard"]):
                value, lower, upper = (
                    numbers.probability(row[f"setting_{x}"], 3) for x in ("hazard", "lower", "upper")
                )
                line += f"; the hazard is {value} ({lower} to {upper})"
            lines.append(f"{line}.")
    return lines


def subsection_table(result: Coordination) -> Table:
    frame = result.subsections
    columns = [
        Column("zone", "Zone"),
        Column("subsection", "Subsection"),
        Column("worst_case_ms", "Worst case, ms", rounded_up),
    ]
    if result.samples:
        columns += [Column("delay_ms", f"For {target(result)}, ms", _delay), Column("bounds", "Bounds, ms", str)]
        bounds = ["" if math.isnan(row["delay_ms"]) else _bounds(row) for row in frame.to_dict("records")]
        frame = frame.assign(bounds=bounds)
    return Table.of(frame, columns)


def _delay(delay_ms: float) -> str:
    return "" if math.isnan(delay_ms) else f"{delay_ms:.2f}"


def _bounds(row: dict[Any, Any]) -> str:
    return f"{row['lower_ms']:.2f} to {row['upper_ms']:.2f}"


def rounded_up(delay_ms: float) -> str:
    """So that the figure shown is safe."""
    return "unbounded" if delay_ms == math.inf else f"{math.ceil(round(delay_ms * 1000, 6)) / 1000:.12g}"


def _instant(time_ms: float) -> str:
    if math.isnan(time_ms):
        return ""
    return "never" if time_ms == math.inf else f"{time_ms:,.15g}"
