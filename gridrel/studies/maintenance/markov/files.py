"""A checked Markov chain from a TOML file, or from the same tables in Python."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gridrel.base import limits
from gridrel.base.io.fields import (
    Field,
    Fields,
    Place,
    as_given,
    at_most_one,
    fraction,
    items,
    known,
    names,
    non_negative,
    nonblank,
    text,
)
from gridrel.base.io.toml_files import ModelSource, open_source
from gridrel.stats.markov.chains import Chain, rate_matrix
from gridrel.studies.maintenance.engine.times import RATE_HOURS, UNIT_HOURS
from gridrel.studies.maintenance.files import FILE_KEYS

_RATE_KEYS = (*RATE_HOURS, *(f"mean_{unit}" for unit in UNIT_HOURS))
_EXAMPLE = '{ from = "up", to = "down", rate_per_year = 0.1 }'
_FILE = Fields(
    {
        "name": nonblank,
        **dict.fromkeys(("notes", "states", "failed"), Field(names, ())),
        **dict.fromkeys(("initial", "transitions", "times_hours"), Field(as_given, ())),
    }
)
_TRANSITION = Fields(
    {"from": nonblank, "to": nonblank, "label": Field(text, ""), **dict.fromkeys(_RATE_KEYS, as_given)},
    _EXAMPLE,
    FILE_KEYS,
)


def load_chain(source: ModelSource) -> Chain:
    tables, whole = open_source(source, "markov")
    content = _FILE.read(tables, whole)
    for key, example in (("states", '["up", "down"]'), ("initial", '"up"'), ("transitions", f"[{_EXAMPLE}]")):
        if not content[key]:
            raise whole.error(f"The chain has no '{key}'", f"Above the first [table], write {key} = {example}")
    states = {name: at for at, name in enumerate(content["states"])}
    limits.CHAIN_STATES.check(len(states), whole.file)

    def index(name: str, place: Place) -> int:
        return states[known(name, states, "state", place)]

    rates: dict[tuple[int, int, str], float] = {}
    for count, table in enumerate(items(content["transitions"]), 1):
        place = Place(whole.file, f"transition {count}")
        if isinstance(table, Mapping) and "rate" in table:
            raise place.error("'rate' has no unit", "Write rate_per_hour or rate_per_year")
        entry = _TRANSITION.read(table, place)
        key = at_most_one(table, _RATE_KEYS, place)
        if not (key and entry["from"] and entry["to"]):
            raise place.error("It needs 'from', 'to', and a rate or a mean time", f"Write {_EXAMPLE}")
        start, end = index(entry["from"], place), index(entry["to"], place)
        place = Place(whole.file, f"transition {count} ('{entry['from']}' to '{entry['to']}')")
        if start == end:
            raise place.error("It leads from a state to itself", "Remove it; only the rates between states are needed")
        if (start, end, entry["label"]) in rates:
            raise place.error("It is listed twice", "Remove one, or give each cause its own label to add their rates")
        rates[start, end, entry["label"]] = _rate(entry[key], key, place)

    initial, failed = np.zeros(len(states)), np.zeros(len(states), dtype=bool)
    place = Place(whole.file, "initial")
    given = content["initial"]
    shares = given if isinstance(given, Mapping) else {nonblank(given, "initial", whole): 1}
    for name, share in shares.items():
        initial[index(str(name), place)] = fraction(share, name, place)
    if abs((total := math.fsum(initial)) - 1) > 1e-9:
        raise place.error(f"The probabilities add up to {total:.10g}", "Make them add up to 1")
    for name in content["failed"]:
        failed[index(name, Place(whole.file, "failed"))] = True
    return Chain(
        content["name"] or Path(whole.file).stem or "chain",
        tuple(states),
        rate_matrix(len(states), [key[0] for key in rates], [key[1] for key in rates], list(rates.values())),
        initial / total,
        failed,
        checked_times(content["times_hours"], whole),
        content["notes"],
    )


def checked_times(given: object, place: Place) -> tuple[float, ...]:
    if isinstance(given, np.ndarray | range):
        given = np.asarray(given).tolist()
    times = tuple(non_negative(hours, "time", place) for hours in items(given))
    if max(times, default=0) > 1e30:
        raise place.error(f"A time cannot be {max(times):g} hours", "The steady state gives the limit")
    return times


def _rate(value: object, key: str, place: Place) -> float:
    amount = non_negative(value, key, place)
    if key in RATE_HOURS:
        rate = amount / RATE_HOURS[key]
    else:
        rate = 1 / amount / UNIT_HOURS[key.removeprefix("mean_")] if amount else math.inf
    if rate and not 1e-100 < rate < 1e30:
        raise place.error(f"'{key}' cannot be {value!r}", "Check its unit, and merge states that take no time")
    return rate
