"""Reads components: their states, how they fail, and what stands in for them."""

from collections.abc import Mapping
from dataclasses import replace

from gridrel.base import limits
from gridrel.base.io.fields import Place, number
from gridrel.studies.maintenance.engine.model import OUT, Change, Component
from gridrel.studies.maintenance.engine.times import RATE_HOURS, Time, read_time
from gridrel.studies.maintenance.files import entries
from gridrel.studies.maintenance.files.entries import Table

Groups = Mapping[str, tuple[str, ...]]
"""The components that each name stands for."""

REPAIR_KEYS = ("repair", "repair_hours", "repair_rate_per_hour", "repair_rate_per_year")
_LIFE_KEYS = ("life", *RATE_HOURS)
_SPARE_KEYS = ("standby", "dormancy", "switch", "fails_to_start")
KEYS = (
    *("label", "count", "states", "down", "transitions", "crew", "on_failure", "on", "priority", "spare_for"),
    *(_LIFE_KEYS + REPAIR_KEYS + _SPARE_KEYS),
)
_DORMANCY = {"cold": 0.0, "hot": 1.0}


def name_groups(defined: list[tuple[str, Table, Place]]) -> Groups:
    groups: dict[str, tuple[str, ...]] = {}
    total = 0
    for name, entry, place in defined:
        if (count := entries.whole_number(entry.get("count", 1), "count", place, 1)) > limits.COPIES.most:
            raise place.error(f"'count' cannot be {count:,}", f"Give at most {limits.COPIES.most:,}")
        total += count
        limits.MAINTAINED.check(total, *place)
        copies = tuple(f"{name} {at}" for at in range(1, count + 1)) if "count" in entry else ()
        for each, meant in {name: copies or (name,), **{copy: (copy,) for copy in copies}}.items():
            if each in groups:
                raise place.error(f"The name '{each}' is taken, as 'count' numbers its copies", "Rename one")
            groups[each] = meant
    return groups


def members(entry: Table, key: str, groups: Groups, place: Place) -> tuple[str, ...]:
    listed = (groups[entries.known(name, groups, "component", place)] for name in entries.names(entry, key, place))
    return entries.names({key: [name for group in listed for name in group]}, key, place)


def repair_time(entry: Table, place: Place) -> Time | None:
    """The time of a repair that is one activity. A plain number is an exponential time, as in a tree file."""
    if (key := entries.at_most_one(entry, (*REPAIR_KEYS, "on_failure"), place)) not in REPAIR_KEYS:
        if "crew" in entry:
            raise place.error("'crew' goes with a repair time", "Add repair_hours, or name the crew in the activities")
        return None
    inner = "mean_hours" if key == "repair_hours" else key.removeprefix("repair_")
    return read_time(entry[key] if key == "repair" else {inner: entry[key]}, key, place)


def read_component(name: str, entry: Table, place: Place, groups: Groups, on_failure: str) -> list[Component]:
    states = entries.names(entry, "states", place) or ("working", "failed")
    down = entries.names(entry, "down", place) if "down" in entry or "failed" not in states else ("failed",)
    if OUT in states:
        raise place.error(f"A state cannot be called '{OUT}', which in the tree means any outage", "Rename it")
    if not down:
        raise place.error("No state is one in which it is down", 'List them, as in down = ["failed"]')
    for state in down:
        entries.known(state, states, "state", place)
    if states[0] in down:
        raise place.error(f"It would start down, in '{states[0]}'", "List first the state in which it is as new")
    if not isinstance(given := entry.get("on", {}), Mapping):
        raise place.error(f"'on' cannot be {given!r:.60}", 'Write on = { worn = "overhaul" }')
    on = {entries.known(str(state), states, "state", place): entries.text(given, state, place) for state in given}
    if states[0] in on:
        raise place.error(f"No process can start on '{states[0]}', the first state", "Schedule it with 'at_age'")
    if on_failure:
        if on.keys() >= set(down):
            raise place.error("'on' already has a process for each down state", "Remove that, or the other repair")
        on = dict.fromkeys(down, on_failure) | on
    label, priority = entries.text(entry, "label", place), number(entry.get("priority", 0), "priority", place)
    component = Component(name, name, label, states, down, _changes(entry, states, down, place), on, priority)
    component = _as_spare(component, entry, groups, place)
    return [replace(component, name=copy) for copy in groups[name]]


def _changes(entry: Table, states: tuple[str, ...], down: tuple[str, ...], place: Place) -> tuple[Change, ...]:
    changes = []
    if key := entries.at_most_one(entry, (*_LIFE_KEYS, "transitions"), place):
        if key != "transitions" and (len(states) != 2 or len(down) != 1):
            raise place.error(f"'{key}' does not say between which states it acts", "List 'transitions' instead")
        if key != "transitions" and not (key in RATE_HOURS and number(entry[key], key, place) == 0):
            time = read_time(entry[key] if key == "life" else {key: entry[key]}, key, place)
            changes.append(Change(states[0], down[0], time))
    else:
        raise place.error("Nothing says how it fails", "Give rate_per_year, rate_per_hour, life or transitions")
    example = 'transitions = [{ from = "working", to = "failed", rate_per_year = 0.1 }]'
    for item in entries.items(entry.get("transitions", [])):
        change = entries.table(item, ("from", "to", "time", *RATE_HOURS), place, example)
        if not (key := entries.at_most_one(change, ("time", *RATE_HOURS), place)) or len(change) < 3:
            raise place.error("A transition needs 'from', 'to', and a time or a rate", f"Write {example}")
        source, target = (
            entries.known(entries.text(change, end, place), states, "state", place) for end in ("from", "to")
        )
        if source == target:
            raise place.error(f"A transition leads from '{source}' to itself", "Correct one end")
        time = read_time(change[key] if key == "time" else {key: change[key]}, f"'{source}' to '{target}'", place)
        changes.append(Change(source, target, time))
    return tuple(changes)


def _as_spare(component: Component, entry: Table, groups: Groups, place: Place) -> Component:
    if not (served := members(entry, "spare_for", groups, place)):
        if given := [key for key in ("spare_for", *_SPARE_KEYS) if key in entry]:
            message = f"It has '{given[0]}', but is a spare that nothing can claim"
            raise place.error(message, 'Name what it stands in for, as in spare_for = ["T1"]')
        return component
    if (standby := entries.text(entry, "standby", place)) not in ("cold", "warm", "hot"):
        raise place.error("The spare does not say how it waits", 'Give standby = "cold", "warm" or "hot"')
    if (standby == "warm") != ("dormancy" in entry):
        fix = 'Write standby = "warm" and dormancy = 0.2, the pace at which it ages while it waits'
        raise place.error("A warm spare has a 'dormancy', and no other does", fix)
    if (fails := entries.fraction(entry.get("fails_to_start", 0), "fails_to_start", place)) == 1:
        raise place.error("The spare always fails to start, so it cannot be claimed", "Give a probability below 1")
    if fails and len(component.down) > 1 and "failed" not in component.down:
        raise place.error("It is unclear which state a failed start leads to", "Call that down state 'failed'")
    dormancy = entries.fraction(entry.get("dormancy", _DORMANCY.get(standby)), "dormancy", place)
    time = read_time(entry["switch"], "switch", place, may_be_zero=True) if "switch" in entry else None
    switch = time if time is not None and time.mean_hours else None
    return replace(component, spare_for=served, dormancy=dormancy, switch=switch, fails_to_start=fails)
