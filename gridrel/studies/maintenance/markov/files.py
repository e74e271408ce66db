"""A checked Markov chain from a TOML file, or from the same tables in Python."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gridrel.base import limits
from gridrel.base.io.fields import Place, number
from gridrel.stats.markov import Chain, rate_matrix
from gridrel.studies.maintenance.engine.times import RATE_HOURS, UNIT_HOURS
from gridrel.studies.maintenance.files import entries
from gridrel.studies.maintenance.files.reader import Source, open_source
from gridrel.trees.io.ranges import in_range

_KEYS = ("name", "notes", "states", "initial", "failed", "transitions", "times_hours")
_PACES = (*RATE_HOURS, *(f"mean_{unit}" for unit in UNIT_HOURS))
_EXAMPLE = '{ from = "up", to = "down", rate_per_year = 0.1 }'


def load_chain(source: Source) -> Chain:
    content, whole = open_source(source, "markov")
    entries.table(content, _KEYS, whole, 'states = ["up", "down"]')
    for key, example in (("states", '["up", "down"]'), ("initial", '"up"'), ("transitions", f"[{_EXAMPLE}]")):
        if not content.get(key):
            raise whole.error(f"The chain has no '{key}'", f"Above the first [table], write {key} = {example}")
    states = {name: at for at, name in enumerate(entries.names(content, "states", whole))}
    limits.CHAIN_STATES.check(len(states), whole.file)

    def index(name: str, place: Place) -> int:
        return states[entries.known(name, states, "state", place)]

    rates: dict[tuple[int, int, str], float] = {}
    for count, item in enumerate(entries.items(content["transitions"]), 1):
        place = Place(whole.file, f"transition {count}")
        if isinstance(item, Mapping) and "rate" in item:
            raise place.error("'rate' has no unit", "Write rate_per_hour or rate_per_year")
        entry = entries.table(item, ("from", "to", "label", *_PACES), place, _EXAMPLE)
        if not (key := entries.at_most_one(entry, _PACES, place)) or not {"from", "to"} <= entry.keys():
            raise place.error("It needs 'from', 'to', and a rate or a mean time", f"Write {_EXAMPLE}")
        start, end = (index(entries.text(entry, side, place), place) for side in ("from", "to"))
        place = Place(whole.file, f"transition {count} ('{entry['from']}' to '{entry['to']}')")
        if start == end:
            raise place.error("It leads from a state to itself", "Remove it; only the rates between states are needed")
        if (identity := (start, end, entries.text(entry, "label", place))) in rates:
            raise place.error("It is listed twice", "Remove one, or give each cause its own label to add their rates")
        rates[identity] = _rate(entry[key], key, place)

    initial, failed = np.zeros(len(states)), np.zeros(len(states), dtype=bool)
    place = Place(whole.file, "initial")
    given = content["initial"]
    for name, share in (given if isinstance(given, Mapping) else {entries.text(content, "initial", whole): 1}).items():
        initial[index(str(name), place)] = entries.fraction(share, name, place)
    if abs((total := math.fsum(initial)) - 1) > 1e-9:
        raise place.error(f"The probabilities add up to {total:.10g}", "Make them add up to 1")
    for name in entries.names(content, "failed", whole):
        failed[index(name, Place(whole.file, "failed"))] = True
    return Chain(
        entries.text(content, "name", whole) or Path(whole.file).stem or "chain",
        tuple(states),
        rate_matrix(len(states), [key[0] for key in rates], [key[1] for key in rates], list(rates.values())),
        initial / total,
        failed,
        checked_times(content.get("times_hours", []), whole),
        entries.names(content, "notes", whole),
    )


def checked_times(given: object, place: Place) -> tuple[float, ...]:
    listed = entries.items(
        given.tolist() if isinstance(given, np.ndarray) else list(given) if isinstance(given, range) else given
    )
    times = tuple(in_range(number(hours, "time", place), "time", place) for hours in listed)
    if max(times, default=0) > 1e30:
        raise place.error(f"A time cannot be {max(times):g} hours", "The steady state gives the limit")
    return times


def _rate(value: object, key: str, place: Place) -> float:
    amount = in_range(number(value, key, place), key, place)
    if key in RATE_HOURS:
        rate = amount / RATE_HOURS[key]
    else:
        rate = 1 / amount / UNIT_HOURS[key.removeprefix("mean_")] if amount else math.inf
    if rate and not 1e-100 < rate < 1e30:
        raise place.error(f"'{key}' cannot be {value!r}", "Check its unit, and merge states that take no time")
    return rate
