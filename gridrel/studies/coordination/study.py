"""The least delays at which a remote distance relay's zones 2 and 3 leave a fault to the local relay."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.toml_files import ModelSource
from gridrel.stats.intervals import binomial_interval, likely_hits
from gridrel.studies.coordination.result import Coordination
from gridrel.studies.coordination.scheme import RESET, TIMER, ZONES, Scheme, Subsection, load_scheme
from gridrel.trees.timed.decision import longest_delay
from gridrel.trees.timed.program import TimedProgram
from gridrel.trees.timed.simulation import CONFIDENCE, DECIMALS, DEFAULT_SAMPLES, check_sampling, simulate
from gridrel.trees.timed.times import Time, Values, exact, fixed

DEFAULT_HAZARD = 0.005
_CURVE_POINTS = 240
_FEWEST_HITS = 10


def coordinate(
    source: ModelSource,
    *,
    hazard: float = DEFAULT_HAZARD,
    trim: float = 0.0,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
) -> Coordination:
    """Find the least delays at which a remote distance relay's zones 2 and 3 leave a fault to the local relay.

    Parameters
    ----------
    source : str, path or dict
        The times of the relays and the breaker: a TOML file, or a dict with the same keys. See docs/coordination.md.
    hazard : float, default 0.005
        The accepted probability of a needless remote trip, given a fault. Above 0 and below 0.5.
    trim : float, default 0
        The worst case leaves out this greatest share of each measured or distributed time. Below 0.5.
    samples : int, default 1,000,000
        How many timings to draw for each zone and subsection, where times have distributions.
    seed : int, default 0
        The seed of the draws.

    Returns
    -------
    Coordination
        The delays for the worst case and for the hazard target, and the hazard of the settings in use.

    Raises
    ------
    InputError
        If the scheme is ill-formed, or the samples are too few for the hazard target.

    Notes
    -----
    Each zone and subsection gives a fault tree with time dependencies, as in section 3 of Babczyński et al., *Safety
    and reliability models of time-dependent systems*. The worst case is exact. The delay for the hazard target is a
    sample quantile, with confidence bounds from order statistics.

    Examples
    --------
    >>> float(coordinate("examples/coordination-ranges.toml").zones.loc[2, "worst_case_ms"])
    102.0
    """
    check_sampling(samples, seed)
    if not 0 < hazard < 0.5:
        raise InputError(Problem(f"The hazard target cannot be {hazard:g}", "Give a share below 0.5: 0.005 is 0.5%"))
    if not 0 <= trim < 0.5:
        raise InputError(Problem(f"Cannot trim a share of {trim:g}", "Give a share below 0.5: 0.001 is 0.1%"))
    model = load_scheme(source)
    rows, curves = [], []
    for zone in ZONES:
        reached = [each for each in model.subsections if each.reached_by(zone)]
        is_sampled = any(time.is_random for each in reached for time in each.times_for(zone).values())
        if is_sampled and hazard * samples < _FEWEST_HITS:
            fix = f"Draw at least {math.ceil(_FEWEST_HITS / hazard):,}"
            raise InputError(Problem(f"{samples:,} samples are too few for a hazard of {hazard:g}", fix))
        for subsection in reached:
            worst = longest_delay(TimedProgram(subsection.tree(zone, 0, lambda _, time: time.trimmed(trim))), TIMER)
            row: dict[str, Any] = {"zone": zone, "subsection": subsection.name, "worst_case_ms": worst or 0.0}
            row |= dict.fromkeys(("delay_ms", "lower_ms", "upper_ms"), math.nan)
            row |= dict.fromkeys(("setting_hazard", "setting_lower", "setting_upper"), math.nan)
            if is_sampled:
                durations = _pickup_durations(subsection, zone, samples, seed)
                row |= _for_target(durations, hazard)
                if zone in model.settings_ms:
                    hits = int((durations >= model.settings_ms[zone]).sum())
                    lower, upper = binomial_interval(hits, samples, CONFIDENCE)
                    row |= {"setting_hazard": hits / samples, "setting_lower": lower, "setting_upper": upper}
                curves += [(zone, subsection.name, *point) for point in _curve(durations)]
            rows.append(row)
    subsections = pd.DataFrame(rows)
    zones = pd.DataFrame([_zone(table, model.settings_ms) for _, table in subsections.groupby("zone")])
    zones = zones.set_index("zone")
    curve = pd.DataFrame(curves, columns=["zone", "subsection", "delay_ms", "hazard", "lower", "upper"])
    drawn = samples if zones["delay_ms"].notna().any() else 0
    assumptions = _assumptions(model, trim, drawn, seed)
    warnings = (*model.warnings, *_warnings(model, zones, hazard))
    return Coordination(model, zones, subsections, curve, hazard, trim, drawn, seed, assumptions, warnings)


def _pickup_durations(subsection: Subsection, zone: int, samples: int, seed: int) -> Values:
    """How long the remote zone stays picked up, in rising order. The hazard is that the delay is no longer."""

    def at_worst(key: str, time: Time) -> Time:
        if not time.is_range:
            return time
        return fixed(time.least if key == f"remote_zone{zone}_entry" else time.most)

    program = TimedProgram(subsection.tree(zone, 0, at_worst))
    batches = simulate(program, [program.starts[TIMER], program.starts[RESET]], samples, seed)
    return np.sort(np.round(np.concatenate([reset - entry for entry, reset in batches]), DECIMALS))


def _for_target(durations: Values, hazard: float) -> dict[str, float]:
    """The quantile, between the order statistics that the binomial distribution gives as its confidence bounds."""
    count = len(durations)
    fewest, most = likely_hits(count, hazard, CONFIDENCE)
    allowed = {"delay_ms": math.floor(exact(hazard) * count), "lower_ms": most, "upper_ms": fewest}
    return {key: max(float(durations[max(count - 1 - hits, 0)]), 0.0) for key, hits in allowed.items()}


def _curve(durations: Values) -> list[tuple[float, ...]]:
    """Delay, hazard and its bounds, at ranks that are dense in the tail for a logarithmic axis."""
    count = len(durations)
    ranks = np.r_[np.geomspace(1, count, _CURVE_POINTS), np.linspace(1, count, _CURVE_POINTS // 6)].astype(int)
    delays = np.unique(np.maximum(durations[count - ranks], 0))
    delays = delays[np.isfinite(delays)]
    hits = count - np.searchsorted(durations, delays)
    return [
        (x, k / count, *binomial_interval(k, count, CONFIDENCE))
        for x, k in zip(delays.tolist(), hits.tolist(), strict=True)
    ]


def _zone(table: pd.DataFrame, settings_ms: Mapping[int, float]) -> dict[str, Any]:
    """Every subsection has to be safe, so each figure is the greatest."""
    zone, names = int(table["zone"].iloc[0]), table["subsection"].tolist()
    greatest = table.drop(columns=["zone", "subsection"]).max().to_dict()
    is_sampled = table["delay_ms"].notna().any()
    return {
        "zone": zone,
        "worst_case_ms": greatest["worst_case_ms"],
        "worst_case_subsection": names[table["worst_case_ms"].to_numpy().argmax()],
        **{key: greatest[key] for key in ("delay_ms", "lower_ms", "upper_ms")},
        "subsection": names[table["delay_ms"].to_numpy().argmax()] if is_sampled else None,
        "setting_ms": settings_ms.get(zone, math.nan),
        **{key: greatest[key] for key in ("setting_hazard", "setting_lower", "setting_upper")},
    }


def _assumptions(scheme: Scheme, trim: float, samples: int, seed: int) -> tuple[str, ...]:
    times = [time for each in scheme.subsections for time in each.times.values()]
    lines = [
        "The hazard is a remote trip although the local breaker opens, given one lasting fault in the subsection.",
        "Times vary independently, each listed zone always picks up, and no safety margin is included.",
    ]
    if trim:
        lines.append(f"The worst case leaves out the greatest {100 * trim:g}% of each measured or distributed time.")
    if samples:
        lines.append(f"Bounds are at {CONFIDENCE:.0%} confidence, from {samples:,} draws a subsection (seed {seed}).")
    else:
        lines.append("A delay for a hazard target needs distributions or samples; these times are only ranges.")
    if samples and any(time.is_range for time in times):
        lines.append("A time given only as a range is held at its worse end, so the hazard is an upper bound.")
    if any(time.is_measured for time in times):
        lines.append("Measured samples are taken as the whole distribution: nothing lies beyond them.")
    return tuple(lines)


def _warnings(scheme: Scheme, zones: pd.DataFrame, hazard: float) -> list[str]:
    lines = []
    times = [time for each in scheme.subsections for time in each.times.values()]
    counts = [len(time.distribution.parameters) for time in times if time.distribution and time.is_measured]
    if counts and min(counts) * hazard < 1:
        lines.append(
            f"A time has only {min(counts):,} samples, too few to show a tail of {100 * hazard:g}%. "
            "The bounds cover the simulation's error, not that of the measurements."
        )
    for zone, row in zones.to_dict("index").items():
        needed = "worst_case_ms" if math.isnan(row["delay_ms"]) else "delay_ms"
        if row["setting_ms"] <= row[needed]:
            lines.append(f"Zone {zone} is set to {row['setting_ms']:g} ms, but must exceed {row[needed]:g} ms.")
    if len(zones) == len(ZONES) and (zones[["worst_case_ms", "delay_ms"]].diff().iloc[-1] < 0).any():
        lines.append("Zone 3 needs less delay than zone 2 here. To keep the zones graded, set it above zone 2.")
    return lines
