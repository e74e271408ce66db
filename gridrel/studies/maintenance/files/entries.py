"""Checked values from the tables of a file, or from the same tables written in Python."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from gridrel.base.errors import suggest
from gridrel.base.io.fields import Place, number

Table = Mapping[str, Any]
_OF_THE_FILE = ("kind", "version", "top", "notes", "fail_while_down", "initial", "failed", "times_hours")


def table(entry: object, known: Iterable[str], place: Place, example: str) -> Table:
    if not isinstance(entry, Mapping) or not all(isinstance(key, str) for key in entry):
        raise place.error(f"{entry!r:.60} is not a table of keys", f"Write {example}")
    allowed = list(known)
    for key in entry:
        if key in _OF_THE_FILE and key not in allowed and place.element:
            raise place.error(f"'{key}' belongs to the whole file", "Move it above the first [table]")
    place.refuse_unknown(entry, allowed)
    return entry


def section(content: Table, key: str, noun: str, whole: Place) -> list[tuple[str, Any, Place]]:
    if not isinstance(entries := content.get(key, {}), Mapping):
        raise whole.error(f"'{key}' is not a table of names", f"Start each {noun} with a line [{key}.NAME]")
    for name, entry in entries.items():
        if not isinstance(name, str) or not name.strip():
            raise whole.error(f"The name of a {noun} cannot be {name!r}", "Give it a name")
        if name in _OF_THE_FILE and not isinstance(entry, Mapping):
            raise whole.error(f"'{name}' belongs to the whole file, not to [{key}]", "Move it above the first [table]")
    return [(name, entry, Place(whole.file, f"{noun} '{name}'")) for name, entry in entries.items()]


def text(entry: Table, key: str, place: Place) -> str:
    if not isinstance(value := entry.get(key, ""), str) or (key in entry and key != "label" and not value.strip()):
        raise place.error(f"'{key}' cannot be {value!r:.60}", "Give text in quotes")
    return value


def items(value: object) -> list[Any]:
    """One thing may stand for a list of it."""
    return list(value) if isinstance(value, list | tuple) else [value]


def names(entry: Table, key: str, place: Place) -> tuple[str, ...]:
    seen: dict[str, None] = {}
    for item in items(entry.get(key, [])):
        if text({key: item}, key, place) in seen:
            raise place.error(f"'{key}' lists '{item}' twice", "List it once")
        seen[item] = None
    return tuple(seen)


def known(name: str, among: Collection[str], noun: str, place: Place) -> str:
    if name not in among:
        raise place.error(f"The {noun} '{name}' is not defined", suggest(name, among))
    return name


def switch(entry: Table, key: str, place: Place, default: bool = False) -> bool:
    if not isinstance(value := entry.get(key, default), bool):
        raise place.error(f"'{key}' cannot be {value!r}", "Write true or false, without quotes")
    return value


def whole_number(value: object, key: str, place: Place, least: int) -> int:
    if (found := number(value, key, place)) != int(found) or found < least:
        raise place.error(f"'{key}' cannot be {value!r}", f"Give a whole number, {least} or more")
    return int(found)


def fraction(value: object, key: str, place: Place) -> float:
    if not 0 <= (found := number(value, key, place)) <= 1:
        raise place.error(f"'{key}' cannot be {value!r}", "Give a number from 0 to 1")
    return found


def at_most_one(entry: Table, keys: Iterable[str], place: Place) -> str:
    """Which of the keys is given, if any."""
    given = [key for key in keys if key in entry]
    if len(given) > 1:
        raise place.error(f"'{given[0]}' and '{given[1]}' cannot both be given", "Keep one")
    return given[0] if given else ""
