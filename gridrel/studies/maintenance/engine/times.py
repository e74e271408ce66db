"""Lengths of time and their distributions. Every key names its unit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridrel.base.errors import suggest
from gridrel.base.io.fields import Place, number
from gridrel.studies.maintenance.files import entries

HOURS_PER_YEAR = 8760.0
UNIT_HOURS = {"minutes": 1 / 60, "hours": 1.0, "days": 24.0, "years": HOURS_PER_YEAR}
RATE_HOURS = {"rate_per_hour": 1.0, "rate_per_day": 24.0, "rate_per_year": HOURS_PER_YEAR}
Draw = Callable[[np.random.Generator, int], NDArray[np.float64]]

_FORMS: dict[str, tuple[tuple[str, ...], ...]] = {
    "fixed": (("fixed",),),
    "exponential": (("mean",),),
    "uniform": (("min", "max"),),
    "triangular": (("min", "mode", "max"),),
    "normal": (("mean", "deviation"),),
    "lognormal": (("mean", "deviation"), ("median", "sigma"), ("median", "error_factor")),
    "weibull": (("shape", "scale"), ("shape", "mean")),
    "gamma": (("shape", "mean"), ("shape", "scale")),
    "samples": (("samples",),),
}
_PURE = ("shape", "sigma", "error_factor")
_LENGTHS = ("fixed", "mean", "min", "mode", "max", "deviation", "median", "scale", "samples")
_KEYS = ("distribution", *RATE_HOURS, *_PURE, *(f"{stem}_{unit}" for stem in _LENGTHS for unit in UNIT_HOURS))
_EXAMPLE = '{ fixed_hours = 4 }, { mean_hours = 4 } for an exponential time, or { distribution = "weibull", ... }'
_Z_95 = 1.6448536269514722


@dataclass(frozen=True)
class Time:
    distribution: str
    mean_hours: float
    figures: tuple[object, ...]
    words: str = field(compare=False)
    draw: Draw = field(compare=False, repr=False)

    @property
    def is_exponential(self) -> bool:
        return self.distribution == "exponential"


def spelled(hours: float) -> str:
    if hours >= HOURS_PER_YEAR:
        return f"{hours / HOURS_PER_YEAR:.4g} year{'s' * (hours != HOURS_PER_YEAR)}"
    return f"{hours / 24:g} days" if hours > 48 and hours % 24 == 0 else f"{hours:.4g} h"


def exponential(mean: float) -> Time:
    return Time("exponential", mean, (), f"exponential, mean {spelled(mean)}", partial(_draw, "exponential", (mean,)))


def read_time(entry: Any, key: str, outer: Place, *, may_be_zero: bool = False) -> Time:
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


def _from_scipy(law: Any, place: Place) -> Time:
    if not hasattr(law, "dist") or not law.support()[0] >= 0:
        fix = "Give a frozen distribution without negative values, such as scipy.stats.gamma(2, scale=4)"
        raise place.error("The distribution is not one of times", fix)
    mean = float(law.mean())
    if law.dist.name == "expon" and law.support()[0] == 0:
        return exponential(mean)
    words = f"{law.dist.name}, mean {spelled(mean)}"
    return Time("scipy", mean, (id(law),), words, partial(_draw_scipy, law))


def _from_table(entry: object, place: Place) -> Time:
    if not isinstance(entry, Mapping):
        raise place.error(f"{entry!r:.60} gives no unit or distribution", f"Write {_EXAMPLE}")
    if bare := [key for key in entry if key in _LENGTHS]:
        raise place.error(f"'{bare[0]}' has no unit", f"Write {bare[0]}_hours, or _minutes, _days or _years")
    given = entries.table(entry, _KEYS, place, _EXAMPLE)
    figures: dict[str, Any] = {}
    for key, value in given.items():
        if key == "distribution":
            continue
        stem, _, unit = ("mean", "", "") if key in RATE_HOURS else (key, "", "") if key in _PURE else key.partition("_")
        if stem in figures:
            raise place.error(f"'{key}' gives the {stem} a second time", "Keep one")
        values = [number(each, key, place) for each in (entries.items(value) if stem == "samples" else [value])]
        may_be_zero = stem in ("fixed", "min", "mode", "samples")
        if not values or min(values) < 0 or not (may_be_zero or min(values)):
            raise place.error(f"'{key}' cannot be {value!r:.60}", f"Give {'0 or more' if may_be_zero else 'above 0'}")
        values = [RATE_HOURS[key] / each if key in RATE_HOURS else each * UNIT_HOURS.get(unit, 1) for each in values]
        figures[stem] = tuple(values) if stem == "samples" else values[0]
    implied = {"fixed": "fixed", "mean": "exponential", "samples": "samples"}.get(" ".join(figures), "")
    if not (kind := entries.text(given, "distribution", place).casefold() or implied):
        raise place.error("The time does not name its distribution", f"Write {_EXAMPLE}")
    if kind not in _FORMS:
        raise place.error(f"There is no distribution '{kind}'", suggest(kind, _FORMS))
    if set(figures) not in map(set, _FORMS[kind]) or (kind != "exponential" and given.keys() & RATE_HOURS):
        forms = (", ".join(stem if stem in _PURE else f"{stem}_hours" for stem in form) for form in _FORMS[kind])
        raise place.error(f"The keys do not fit '{kind}'", f"Give {'; or '.join(forms)}")
    if kind == "exponential":
        return exponential(figures["mean"])
    mean, draw = _law(kind, figures, place)
    words = f"{kind}, mean {spelled(mean)}"
    if kind == "fixed":
        words = spelled(mean)
    elif "max" in figures:
        words = f"{kind}, {spelled(figures['min'])} to {spelled(figures['max'])}"
    return Time(kind, mean, tuple(sorted(figures.items())), words, draw)


def _law(kind: str, figures: dict[str, Any], place: Place) -> tuple[float, Draw]:
    """The mean, and how to draw."""
    if kind in ("fixed", "samples"):
        values = np.array(figures[kind], ndmin=1)
        return float(values.mean()), partial(_draw, "choice", (values,))
    if kind in ("uniform", "triangular"):
        least, most = figures["min"], figures["max"]
        if least >= most:
            message = f"The min of {least:g} h is {'above' if least > most else 'the same as'} the max of {most:g} h"
            raise place.error(message, "Give the shorter time as the min, or give fixed_hours")
        if kind == "uniform":
            return (least + most) / 2, partial(_draw, "uniform", (least, most))
        if not least <= (mode := figures["mode"]) <= most:
            raise place.error(f"The mode of {mode:g} h is outside the range", "Put it between the min and the max")
        return (least + mode + most) / 3, partial(_draw, "triangular", (least, mode, most))
    if kind == "normal":
        mean, deviation = figures["mean"], figures["deviation"]
        # Within this limit, taking negative draws as zero moves the mean by at most 0.013%.
        if deviation > mean / 3 * (1 + 1e-12):
            fix = "Keep the deviation to a third of the mean, or use a lognormal distribution"
            raise place.error("This normal distribution would give many negative times", fix)
        return mean, partial(_draw, "normal", (mean, deviation))
    if kind == "lognormal":
        if figures.get("error_factor", 1) < 1:
            raise place.error("'error_factor' is below 1", "Give the 95th percentile over the median")
        if "mean" in figures:
            sigma = math.sqrt(math.log1p((figures["deviation"] / figures["mean"]) ** 2))
        else:
            sigma = figures.get("sigma") or math.log(figures["error_factor"]) / _Z_95
        mean = figures.get("mean") or figures["median"] * math.exp(sigma**2 / 2)
        return mean, partial(_draw, "lognormal", (math.log(mean) - sigma**2 / 2, sigma))
    shape = figures["shape"]
    stretch = shape if kind == "gamma" else math.gamma(1 + 1 / shape)
    scale = figures.get("scale") or figures["mean"] / stretch
    if kind == "gamma":
        return scale * stretch, partial(_draw, "gamma", (shape, scale))
    return scale * stretch, partial(_draw, "weibull", (shape,), scale=scale)


# These are named functions, as a result that holds a lambda cannot be pickled.
def _draw(
    method: str, figures: tuple[Any, ...], rng: np.random.Generator, count: int, scale: float = 1.0
) -> NDArray[np.float64]:
    hours: NDArray[np.float64] = scale * np.maximum(getattr(rng, method)(*figures, size=count), 0.0)
    return hours


def _draw_scipy(law: Any, rng: np.random.Generator, count: int) -> NDArray[np.float64]:
    return np.asarray(law.rvs(count, random_state=rng), dtype=float)
