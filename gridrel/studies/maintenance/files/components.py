"""Reads components: their states, how they fail, and what stands in for them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from gridrel.base import limits
from gridrel.base.io.fields import (
    Field,
    Fields,
    Place,
    TomlTable,
    as_given,
    at_most_one,
    fraction,
    items,
    known,
    names,
    nonblank,
    number,
    text,
    whole_number,
)
from gridrel.studies.maintenance.engine.model import OUT, Change, Component
from gridrel.studies.maintenance.engine.times import RATE_HOURS, Duration
from gridrel.studies.maintenance.files import FILE_KEYS
from gridrel.studies.maintenance.files.durations import read_time

Groups = Mapping[str, tuple[str, ...]]
"""The components that each name stands for."""

_REPAIR_KEYS = ("repair", "repair_hours", "repair_rate_per_hour", "repair_rate_per_year")
_SPARE_KEYS = ("spare_for", "standby", "dormancy", "switch", "fails_to_start")
_DORMANCY = {"cold": 0.0, "hot": 1.0}
_TRANSITION_EXAMPLE = 'transitions = [{ from = "working", to = "failed", rate_per_year = 0.1 }]'


def _repair_time(value: object, key: str, place: Place) -> Duration:
    """A plain number is an exponential time, as in a tree file."""
    time_key = "mean_hours" if key == "repair_hours" else key.removeprefix("repair_")
    return read_time(value if key == "repair" else {time_key: value}, key, place)


def _processes_by_state(value: object, key: str, place: Place) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise place.bad_value(key, value, 'Write on = { worn = "overhaul" }')
    return {str(state): nonblank(process, state, place) for state, process in value.items()}


_COMPONENT = Fields(
    {
        "label": Field(text, ""),
        "count": partial(whole_number, least=1),
        "states": names,
        "down": names,
        "transitions": as_given,
        "crew": as_given,
        "on_failure": nonblank,
        "on": Field(_processes_by_state, {}),
        "priority": Field(number, 0.0),
        "spare_for": names,
        "life": read_time,
        **dict.fromkeys(RATE_HOURS, as_given),
        **dict.fromkeys(_REPAIR_KEYS, _repair_time),
        "standby": nonblank,
        "dormancy": fraction,
        "switch": partial(read_time, may_be_zero=True),
        "fails_to_start": fraction,
    },
    "rate_per_year = 0.1",
    FILE_KEYS,
)
_TRANSITION = Fields(
    {"from": nonblank, "to": nonblank, **dict.fromkeys(("time", *RATE_HOURS), as_given)}, _TRANSITION_EXAMPLE, FILE_KEYS
)


def read_entry(table: Any, place: Place) -> TomlTable:
    """The checked keys of a component. One that has no default is there only if it was given."""
    return {key: value for key, value in _COMPONENT.read(table, place).items() if key in table or value is not None}


def name_groups(defined: list[tuple[str, TomlTable, Place]]) -> Groups:
    groups: dict[str, tuple[str, ...]] = {}
    total = 0
    for name, entry, place in defined:
        count = entry.get("count", 1)
        if count > limits.COPIES.most:
            raise place.error(f"'count' cannot be {count:,}", f"Give at most {limits.COPIES.most:,}")
        total += count
        limits.MAINTAINED.check(total, *place)
        copies = tuple(f"{name} {at}" for at in range(1, count + 1)) if "count" in entry else ()
        for each, meant in {name: copies or (name,), **{copy: (copy,) for copy in copies}}.items():
            if each in groups:
                raise place.error(f"The name '{each}' is taken, as 'count' numbers its copies", "Rename one")
            groups[each] = meant
    return groups


def members(listed: Iterable[str], key: str, groups: Groups, place: Place) -> tuple[str, ...]:
    """The components that the names stand for. None may come twice."""
    return names([each for name in listed for each in groups[known(name, groups, "component", place)]], key, place)


def plain_repair(entry: TomlTable, place: Place) -> Duration | None:
    """The time of a repair that is one activity, and not a process."""
    key = at_most_one(entry, (*_REPAIR_KEYS, "on_failure"), place)
    if key not in _REPAIR_KEYS and "crew" in entry:
        raise place.error("'crew' goes with a repair time", "Add repair_hours, or name the crew in the activities")
    return entry[key] if key in _REPAIR_KEYS else None


def read_component(name: str, entry: TomlTable, place: Place, groups: Groups, on_failure: str) -> list[Component]:
    states = entry.get("states") or ("working", "failed")
    down = entry.get("down", ("failed",) if "failed" in states else ())
    if OUT in states:
        raise place.error(f"A state cannot be called '{OUT}', which in the tree means any outage", "Rename it")
    if not down:
        raise place.error("No state is one in which it is down", 'List them, as in down = ["failed"]')
    for state in down:
        known(state, states, "state", place)
    if states[0] in down:
        raise place.error(f"It would start down, in '{states[0]}'", "List first the state in which it is as new")
    on = {known(state, states, "state", place): process for state, process in entry["on"].items()}
    if states[0] in on:
        raise place.error(f"No process can start on '{states[0]}', the first state", "Schedule it with 'at_age'")
    if on_failure:
        if on.keys() >= set(down):
            raise place.error("'on' already has a process for each down state", "Remove that, or the other repair")
        on = dict.fromkeys(down, on_failure) | on
    changes = _changes(entry, states, down, place)
    component = Component(name, name, entry["label"], states, down, changes, on, entry["priority"])
    component = _as_spare(component, entry, groups, place)
    return [replace(component, name=copy) for copy in groups[name]]


def _changes(entry: TomlTable, states: tuple[str, ...], down: tuple[str, ...], place: Place) -> tuple[Change, ...]:
    key = at_most_one(entry, ("life", *RATE_HOURS, "transitions"), place)
    if not key:
        raise place.error("Nothing says how it fails", "Give rate_per_year, rate_per_hour, life or transitions")
    if key == "transitions":
        return tuple(_transition(table, states, place) for table in items(entry[key]))
    if len(states) != 2 or len(down) != 1:
        raise place.error(f"'{key}' does not say between which states it acts", "List 'transitions' instead")
    if key in RATE_HOURS and number(entry[key], key, place) == 0:
        return ()
    life = entry[key] if key == "life" else read_time({key: entry[key]}, key, place)
    return (Change(states[0], down[0], life),)


def _transition(table: Any, states: tuple[str, ...], place: Place) -> Change:
    entry = _TRANSITION.read(table, place)
    key = at_most_one(table, ("time", *RATE_HOURS), place)
    if not (key and entry["from"] and entry["to"]):
        raise place.error("A transition needs 'from', 'to', and a time or a rate", f"Write {_TRANSITION_EXAMPLE}")
    source, target = (known(entry[end], states, "state", place) for end in ("from", "to"))
    if source == target:
        raise place.error(f"A transition leads from '{source}' to itself", "Correct one end")
    time = entry[key] if key == "time" else {key: entry[key]}
    return Change(source, target, read_time(time, f"'{source}' to '{target}'", place))


def _as_spare(component: Component, entry: TomlTable, groups: Groups, place: Place) -> Component:
    served = members(entry.get("spare_for", ()), "spare_for", groups, place)
    if not served:
        if given := [key for key in _SPARE_KEYS if key in entry]:
            message = f"It has '{given[0]}', but is a spare that nothing can claim"
            raise place.error(message, 'Name what it stands in for, as in spare_for = ["T1"]')
        return component
    standby, fails = entry.get("standby"), entry.get("fails_to_start", 0.0)
    if standby not in ("cold", "warm", "hot"):
        raise place.error("The spare does not say how it waits", 'Give standby = "cold", "warm" or "hot"')
    if (standby == "warm") != ("dormancy" in entry):
        fix = 'Write standby = "warm" and dormancy = 0.2, the pace at which it ages while it waits'
        raise place.error("A warm spare has a 'dormancy', and no other does", fix)
    if fails == 1:
        raise place.error("The spare always fails to start, so it cannot be claimed", "Give a probability below 1")
    if fails and len(component.down) > 1 and "failed" not in component.down:
        raise place.error("It is unclear which state a failed start leads to", "Call that down state 'failed'")
    dormancy = entry["dormancy"] if standby == "warm" else _DORMANCY[standby]
    delay = entry["switch"] if "switch" in entry and entry["switch"].mean_hours else None
    return replace(component, spare_for=served, dormancy=dormancy, switch=delay, fails_to_start=fails)
