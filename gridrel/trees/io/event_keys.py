"""Events from keys and values, as TOML files and the Python API give them."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

from gridrel.base.io.fields import Place, number
from gridrel.stats.spelling import fits, read_distribution
from gridrel.trees.events import (
    Z_95,
    Constant,
    Exponential,
    Fuzzy,
    Model,
    Repairable,
    Scaled,
    Tested,
    Uncertain,
    Unquantified,
    Value,
    Weibull,
)
from gridrel.trees.io.definitions import Definitions, Reference
from gridrel.trees.io.ranges import distribution, fuzzy, in_range, lognormal_of_mean, multiplied

HOURS_PER_YEAR = 8760.0


class EventKind(NamedTuple):
    """The keys are the model's fields. `error_factor` belongs to the first."""

    make: Callable[..., Model]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()


def _tested(rate_per_hour: Value, interval_hours: float, first_test_hours: float | None = None) -> Model:
    return Tested(rate_per_hour, interval_hours, interval_hours if first_test_hours is None else first_test_hours)


EVENT_KINDS: dict[str, EventKind] = {
    "constant": EventKind(Constant, ("probability",)),
    "exponential": EventKind(Exponential, ("rate_per_hour",)),
    "repairable": EventKind(Repairable, ("rate_per_hour", "repair_rate_per_hour"), ("initially",)),
    "tested": EventKind(_tested, ("rate_per_hour", "interval_hours"), ("first_test_hours",)),
    "Weibull": EventKind(Weibull, ("scale_hours", "shape"), ("shift_hours",)),
}
_FIELDS = tuple(dict.fromkeys(key for kind in EVENT_KINDS.values() for key in kind.required + kind.optional))
# Keys in other units: the field that each stands for, and the factor to it.
_UNITS = {
    "rate_per_year": ("rate_per_hour", 1 / HOURS_PER_YEAR),
    "repair_rate_per_year": ("repair_rate_per_hour", 1 / HOURS_PER_YEAR),
    **{key.replace("_hours", "_years"): (key, HOURS_PER_YEAR) for key in _FIELDS if key.endswith("_hours")},
}
EVENT_KEYS = (*_FIELDS, *_UNITS, "repair_hours", "error_factor", "share")
DISTRIBUTION_KEYS = {"beta": ("alpha", "beta"), "gamma": ("shape", "scale"), "uniform": ("low", "high")}
_CERTAIN = ("interval_hours", "first_test_hours", "repair_hours", "share", "error_factor")

# The unit in which each uncertain figure was first used, and its converted twin. It outlives a `Keys`, as events
# made one by one in Python share figures too.
_CONVERTED: WeakKeyDictionary[Uncertain, tuple[float, Uncertain | None]] = WeakKeyDictionary()


class Keys:
    """Reads the figures of one model."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions

    def model(self, keys: Mapping[str, object], place: Place) -> Model:
        place.refuse_unknown(keys, EVENT_KEYS)
        if not keys:
            return Unquantified()
        given = {key: self.figure(value, key, place) for key, value in keys.items()}
        certain: dict[str, float] = {}
        for key, value in given.items():
            must_be_certain = key.replace("_years", "_hours") in _CERTAIN
            if must_be_certain and isinstance(value, Fuzzy) and key != "repair_hours":
                raise place.error(f"A fuzzy '{key}' is not supported", "Give a number")
            if not isinstance(value, Uncertain):
                certain[key] = in_range(value, key, place)
            elif must_be_certain:
                hint = ", or an uncertain repair_rate_per_hour" if key == "repair_hours" else ""
                raise place.error(f"An uncertain '{key}' is not supported", f"Give a number{hint}")
        figures: dict[str, Value] = {}
        for key, value in given.items():
            field, factor = _UNITS.get(key, (key, 1.0))
            if key == "repair_hours":
                shortest = value.corners[0] if isinstance(value, Fuzzy) else certain[key]
                if shortest == 0:
                    raise place.error("'repair_hours' cannot be 0", "Give the mean time to repair")
                field = "repair_rate_per_hour"
                value = value.reciprocal() if isinstance(value, Fuzzy) else 1 / certain[key]
            if field in figures:
                raise place.error(f"'{key}' repeats a figure that is given in another unit", "Keep one of the two")
            if field in _FIELDS:
                figures[field] = _in_unit(value, factor, place)
        kind = _kind(set(figures), list(keys), place)
        if "error_factor" in certain:
            median = figures[kind.required[0]]
            if isinstance(median, Uncertain | Fuzzy):
                raise place.error("The figure is uncertain already", "Remove error_factor")
            figures[kind.required[0]] = _about(median, certain["error_factor"], place)
        model = kind.make(**figures)
        return Scaled(model, certain["share"]) if "share" in certain else model

    def figure(self, value: object, key: str, place: Place) -> Value:
        """A number, the name of a parameter, or a table that describes a distribution."""
        if isinstance(value, Uncertain | Fuzzy):
            return value
        if isinstance(value, list | tuple):
            return fuzzy(value, key, place)
        if isinstance(value, Mapping):
            return uncertain_figure(value, place)
        if not isinstance(value, str) or (value[:1].isdigit() and value not in self._definitions.parameters.by_name):
            return number(value, key, place)
        found = self._definitions.value(Reference(value), place)
        if not isinstance(found, float | Uncertain):
            raise place.error(f"The parameter '{value}' cannot be used as '{key}'", "Name a number or a distribution")
        return found


def _in_unit(value: Value, factor: float, place: Place) -> Value:
    """A shared figure is converted once, so that it stays shared."""
    if isinstance(value, Fuzzy):
        return value if factor == 1 else Fuzzy.of(tuple(corner * factor for corner in value.corners), value.key)
    if not isinstance(value, Uncertain):
        return value * factor
    if value not in _CONVERTED:
        twin = None if factor == 1 else named(multiplied(named(value, ""), factor, place), value.name)
        _CONVERTED[value] = factor, twin
    first_factor, twin = _CONVERTED[value]
    if first_factor != factor:
        raise place.error(f"The uncertain parameter '{value.name}' is used in two units", "Use it in one")
    return twin or value


def named(value: Uncertain, name: str) -> Uncertain:
    return Uncertain(value.distribution, value.nominal, name)


def uncertain_figure(table: Mapping[str, object], place: Place) -> Value:
    kind = table.get("distribution", "lognormal")
    if not isinstance(kind, str) or kind not in ("lognormal", *DISTRIBUTION_KEYS):
        raise place.error(f"The distribution {kind!r} is not supported", "Use lognormal, beta, gamma or uniform")
    wanted = DISTRIBUTION_KEYS.get(kind, ("mean" if "mean" in table else "median", "error_factor"))
    given = {key: figure for key, figure in table.items() if key not in ("distribution", "nominal")}
    value: Value
    if given.keys() == set(wanted):
        first, second = (number(table[key], key, place) for key in wanted)
        if kind != "lognormal":
            value = distribution(kind, first, second, place)
        elif "mean" in table:
            value = lognormal_of_mean(first, math.log(in_range(second, "error_factor", place)) / Z_95, place)
        else:
            value = _about(first, second, place)
    elif fits(kind, given):
        found = read_distribution({"distribution": kind, **given}, [kind], place)
        value = Uncertain(found, found.parameters[0] if "median" in given else found.mean)
    else:
        fix = f"Give {' and '.join(wanted)}" + ("" if "distribution" in table else ", or name another distribution")
        raise place.error(f"A {kind} distribution cannot be made of {', '.join(given) or 'no figures'}", fix)
    if "nominal" in table:
        point = number(table["nominal"], "nominal", place)
        if not isinstance(value, Uncertain):
            raise place.error("A figure with an error factor of 1 has no other nominal value", "Remove 'nominal'")
        return Uncertain(value.distribution, point)
    return value


def _about(median: float, error_factor: float, place: Place) -> Value:
    if in_range(error_factor, "error_factor", place) == 1:
        return median
    return Uncertain.about(in_range(median, "median", place), error_factor)


def _kind(fields: set[str], keys: list[str], place: Place) -> EventKind:
    fitting = [kind for kind in EVENT_KINDS.values() if fields <= {*kind.required, *kind.optional}]
    for kind in fitting:
        if fields >= set(kind.required):
            return kind
    if not fields:
        raise place.error("The event has no probability", "Give probability, rate_per_hour or rate_per_year")
    if fitting:
        missing = [key for key in fitting[0].required if key not in fields]
        raise place.error(f"The event is incomplete with {', '.join(keys)}", f"Add {' and '.join(missing)}")
    kinds = "; ".join(f"{name}: {', '.join(kind.required)}" for name, kind in EVENT_KINDS.items())
    raise place.error(f"The keys {', '.join(keys)} do not go together", f"Keep those of one kind ({kinds})")
