"""Reads a length of time and its distribution. Every key names its unit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gridrel.base.errors import suggest
from gridrel.base.io.fields import Field, Fields, Place, as_given, items, nonblank, number
from gridrel.stats.distributions import Distribution
from gridrel.stats.spelling import FORMS, TIME_FAMILIES, UNITLESS, from_figures
from gridrel.studies.maintenance.engine.times import RATE_HOURS, UNIT_HOURS, Duration, spelled
from gridrel.studies.maintenance.files import FILE_KEYS

_FORMS = {"fixed": (("fixed",),), **{family: FORMS[family] for family in TIME_FAMILIES}, "samples": (("samples",),)}
_LENGTHS = ("fixed", "mean", "min", "mode", "max", "deviation", "median", "scale", "samples")
_FIGURE_KEYS = (*RATE_HOURS, *UNITLESS, *(f"{stem}_{unit}" for stem in _LENGTHS for unit in UNIT_HOURS))
_EXAMPLE = '{ fixed_hours = 4 }, { mean_hours = 4 } for an exponential time, or { distribution = "weibull", ... }'
_TIME = Fields({"distribution": Field(nonblank, ""), **dict.fromkeys(_FIGURE_KEYS, as_given)}, _EXAMPLE, FILE_KEYS)


def exponential(mean: float) -> Duration:
    return Duration(mean, Distribution("exponential", (mean,)), f"exponential, mean {spelled(mean)}")


def read_time(entry: Any, key: str, outer: Place, *, may_be_zero: bool = False) -> Duration:
    """A time from its table, or from a frozen distribution of scipy.stats, in hours."""
    place = Place(outer.file, f"{outer.element}, {key}")
    try:
        time = _from_scipy(entry, place) if hasattr(entry, "rvs") else _from_table(entry, place)
    except (OverflowError, ZeroDivisionError):
        time = exponential(math.inf)
    if not time.mean_hours < 1e30:
        raise place.error("The time has no finite mean, or one beyond all use", "Check its figures and their units")
    if not time.mean_hours and not may_be_zero:
        raise place.error("The time cannot be zero", "Give one above 0")
    return time


def _from_scipy(law: Any, place: Place) -> Duration:
    if not hasattr(law, "dist") or not law.support()[0] >= 0:
        fix = "Give a frozen distribution without negative values, such as scipy.stats.gamma(2, scale=4)"
        raise place.error("The distribution is not one of times", fix)
    mean = float(law.mean())
    if law.dist.name == "expon" and law.support()[0] == 0:
        return exponential(mean)
    return Duration(mean, law, f"{law.dist.name}, mean {spelled(mean)}")


def _from_table(entry: object, place: Place) -> Duration:
    if not isinstance(entry, Mapping):
        raise place.error(f"{entry!r:.60} gives no unit or distribution", f"Write {_EXAMPLE}")
    if bare := [key for key in entry if key in _LENGTHS]:
        raise place.error(f"'{bare[0]}' has no unit", f"Write {bare[0]}_hours, or _minutes, _days or _years")
    named = _TIME.read(entry, place)["distribution"]
    figures: dict[str, Any] = {}
    for key, value in entry.items():
        if key == "distribution":
            continue
        stem, _, unit = key.rpartition("_")
        if key in RATE_HOURS:
            stem = "mean"
        elif key in UNITLESS:
            stem = key
        if stem in figures:
            raise place.error(f"'{key}' gives the {stem} a second time", "Keep one")
        values = [number(each, key, place) for each in (items(value) if stem == "samples" else [value])]
        may_be_zero = stem in ("fixed", "min", "mode", "samples")
        if not values or min(values) < 0 or not (may_be_zero or min(values)):
            raise place.error(f"'{key}' cannot be {value!r:.60}", f"Give {'0 or more' if may_be_zero else 'above 0'}")
        values = [RATE_HOURS[key] / each if key in RATE_HOURS else each * UNIT_HOURS.get(unit, 1) for each in values]
        figures[stem] = tuple(values) if stem == "samples" else values[0]
    implied = {"fixed": "fixed", "mean": "exponential", "samples": "samples"}.get(" ".join(figures), "")
    kind = named.casefold() or implied
    if not kind:
        raise place.error("The time does not name its distribution", f"Write {_EXAMPLE}")
    if kind not in _FORMS:
        raise place.error(f"There is no distribution '{kind}'", suggest(kind, _FORMS))
    if set(figures) not in map(set, _FORMS[kind]) or (kind != "exponential" and entry.keys() & RATE_HOURS):
        forms = (", ".join(stem if stem in UNITLESS else f"{stem}_hours" for stem in form) for form in _FORMS[kind])
        raise place.error(f"The keys do not fit '{kind}'", f"Give {'; or '.join(forms)}")
    _check_figures(kind, figures, place)
    return _time(kind, figures)


def _check_figures(kind: str, figures: dict[str, Any], place: Place) -> None:
    if "max" in figures:
        least, most = figures["min"], figures["max"]
        if least >= most:
            message = f"The min of {least:g} h is {'above' if least > most else 'the same as'} the max of {most:g} h"
            raise place.error(message, "Give the shorter time as the min, or give fixed_hours")
        mode = figures.get("mode", least)
        if not least <= mode <= most:
            raise place.error(f"The mode of {mode:g} h is outside the range", "Put it between the min and the max")
    # Within this limit, taking negative draws as zero moves the mean by at most 0.013%.
    if kind == "normal" and figures["deviation"] > figures["mean"] / 3 * (1 + 1e-12):
        fix = "Keep the deviation to a third of the mean, or use a lognormal distribution"
        raise place.error("This normal distribution would give many negative times", fix)
    if figures.get("error_factor", 1) < 1:
        raise place.error("'error_factor' is below 1", "Give the 95th percentile over the median")


def _time(kind: str, figures: dict[str, Any]) -> Duration:
    if kind == "fixed":
        return Duration(figures[kind], Distribution("samples", (figures[kind],)), spelled(figures[kind]))
    found = Distribution(kind, figures[kind]) if kind == "samples" else from_figures(kind, figures)
    mean = found.mean
    if kind == "lognormal":
        mean, sigma = figures.get("mean", mean), found.parameters[1]
        found = replace(found, log_median=math.log(mean) - sigma**2 / 2)
    if "max" in figures:
        return Duration(mean, found, f"{kind}, {spelled(figures['min'])} to {spelled(figures['max'])}")
    return Duration(mean, found, f"{kind}, mean {spelled(mean)}")
