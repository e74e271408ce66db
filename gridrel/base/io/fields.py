"""Reads the keys of a TOML table, or of the same table written in Python, from a declaration of its fields.

A reader is any function `(value, key, place)` that returns the checked value or raises InputError. `Fields` gives
each key of a table its reader, and reports all the faults of the table in one error.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

from gridrel.base.errors import InputError, Problem, nearest, suggest

TomlTable = Mapping[str, Any]
_MOST_PROBLEMS = 100
_MOVE_UP = "Move it above the first [table]"


class Place(NamedTuple):
    """Where a fault is: the file, and an element in it such as "gate 'top'"."""

    file: str = ""
    element: str | None = None

    def error(self, message: str, fix: str) -> InputError:
        return InputError(Problem(message, fix, self.file, self.element))

    def bad_value(self, key: str, value: object, fix: str) -> InputError:
        return self.error(f"'{key}' cannot be {value!r}", fix)

    def refuse_unknown(self, keys: Iterable[str], known: Iterable[str]) -> None:
        allowed = list(known)
        if unknown := [str(key) for key in keys if key not in allowed]:
            raise InputError(*(Problem(f"There is no key '{key}'", suggest(key, allowed), *self) for key in unknown))


class Faults:
    """Keeps the problems of each `with faults:` block that fails, so that one error can report them all.

    It gives up at a hundred, as a large file with the same slip throughout would bury the reader.
    """

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, InputError):
            self.problems += error.problems
            if len(self.problems) >= _MOST_PROBLEMS:
                self.raise_any()
        return isinstance(error, InputError)

    def raise_any(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems)) from None


Reader = Callable[[Any, str, Place], Any]


def as_given(value: Any, key: str, place: Place) -> Any:
    """The reader of a field that its user checks later."""
    return value


def number(value: object, key: str, place: Place) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not -1e308 < float(value) < 1e308:
        raise place.bad_value(key, value, "Give a finite number such as 3e-4, without quotes")
    return float(value)


@dataclass(frozen=True)
class Range:
    """The reader of a number for which `holds` is true."""

    holds: Callable[[float], bool]
    fix: str

    def __call__(self, value: object, key: str, place: Place) -> float:
        found = number(value, key, place)
        if not self.holds(found):
            raise place.bad_value(key, value, self.fix)
        return found


fraction = Range(lambda x: 0 <= x <= 1, "Give a number from 0 to 1")
positive = Range(lambda x: 0 < x < math.inf, "Give a number above 0")
non_negative = Range(lambda x: 0 <= x < math.inf, "Give a number, 0 or more")


def whole_number(value: object, key: str, place: Place, least: int = 0) -> int:
    found = number(value, key, place)
    if not found.is_integer() or found < least:
        raise place.bad_value(key, value, f"Give a whole number, {least} or more")
    return int(found)


def switch(value: object, key: str, place: Place) -> bool:
    if not isinstance(value, bool):
        raise place.bad_value(key, value, "Write true or false, without quotes")
    return value


def text(value: object, key: str, place: Place) -> str:
    if not isinstance(value, str):
        raise place.bad_value(key, value, "Give text in quotes")
    return value


def nonblank(value: object, key: str, place: Place) -> str:
    found = text(value, key, place)
    if not found.strip():
        raise place.bad_value(key, value, "Give text in quotes")
    return found


def items(value: object) -> list[Any]:
    """One thing may stand for a list of it."""
    return list(value) if isinstance(value, list | tuple) else [value]


def texts(value: object, key: str, place: Place) -> tuple[str, ...]:
    return tuple(text(item, key, place) for item in items(value))


def names(value: object, key: str, place: Place) -> tuple[str, ...]:
    """Texts of which none is blank or listed twice."""
    seen: dict[str, None] = {}
    for item in items(value):
        if nonblank(item, key, place) in seen:
            raise place.error(f"'{key}' lists '{item}' twice", "List it once")
        seen[item] = None
    return tuple(seen)


def known(name: str, among: Collection[str], noun: str, place: Place) -> str:
    """A name that must be defined elsewhere in the model."""
    if name not in among:
        raise place.error(f"The {noun} '{name}' is not defined", suggest(name, among))
    return name


def at_most_one(table: TomlTable, keys: Iterable[str], place: Place) -> str:
    """Which of the keys is given, or "" if none is."""
    given = [key for key in keys if key in table]
    if len(given) > 1:
        raise place.error(f"'{given[0]}' and '{given[1]}' cannot both be given", "Keep one")
    return given[0] if given else ""


def section(
    content: TomlTable, key: str, noun: str, whole: Place, file_keys: Collection[str] = ()
) -> list[tuple[str, Any, Place]]:
    """The name, value and place of each [key.NAME]. A plain value under one of the `file_keys` is misplaced."""
    entries = content.get(key, {})
    if not isinstance(entries, Mapping):
        raise whole.error(f"'{key}' is not a table of names", f"Start each {noun} with a line [{key}.NAME]")
    for name, entry in entries.items():
        if not isinstance(name, str) or not name.strip():
            raise whole.error(f"One of the {key} is named {name!r}", "Give it a name in text")
        if name in file_keys and not isinstance(entry, Mapping):
            raise whole.error(f"'{name}' belongs to the whole file, not to [{key}]", _MOVE_UP)
    return [(name, entry, Place(whole.file, f"{noun} '{name}'")) for name, entry in entries.items()]


class Field(NamedTuple):
    read: Reader = as_given
    default: Any = None
    required: str = ""
    """The fix to show if the field is missing. Without one, it is optional."""
    units: Collection[str] = ()
    """The endings of which the key must have one, as "ms" in `delay_ms`. The reader is given the whole key."""


class Fields:
    """The fields of one kind of table, by name. A plain reader stands for an optional field whose default is None.

    `example` shows how to write the table. `file_keys` belong at the top of the file; TOML puts them into the last
    table if they are written below one.

    >>> relay = Fields({"delay": Field(positive, units=("ms", "s")), "blocked": Field(switch, False)})
    >>> relay.read({"delay_ms": 40}, Place())
    {'delay': 40.0, 'blocked': False}
    """

    def __init__(
        self, fields: Mapping[str, Field | Reader], example: str = "key = value", file_keys: Collection[str] = ()
    ) -> None:
        self._fields = {name: each if isinstance(each, Field) else Field(each) for name, each in fields.items()}
        self._spellings = {name: unit_keys(name, field.units) or [name] for name, field in self._fields.items()}
        self._names = {key: name for name, keys in self._spellings.items() for key in keys}
        self._example = example
        self._file_keys = file_keys

    def read(self, table: object, place: Place) -> dict[str, Any]:
        """The value or default of every field, in the order declared."""
        if not isinstance(table, Mapping):
            raise place.error(f"{table!r:.60} is not a table of keys", f"Write {self._example}")
        faults = Faults()
        unknown = [str(key) for key in table if key not in self._names]
        for key in unknown:
            with faults:
                self._refuse(key, place)
        # A field that is only mistyped is not reported as missing too.
        mistyped = {self._names.get(nearest(key, self._names) or "") for key in unknown if key not in self._file_keys}
        given = {self._names.get(key) for key in table}
        values = {}
        for name, field in self._fields.items():
            values[name] = field.default
            if name in given:
                with faults:
                    key = at_most_one(table, self._spellings[name], place)
                    values[name] = field.read(table[key], key, place)
            elif field.required and name not in mistyped:
                faults.problems.append(Problem(f"'{name}' is missing", field.required, *place))
        faults.raise_any()
        return values

    def _refuse(self, key: str, place: Place) -> None:
        if key in self._spellings:
            raise place.error(f"'{key}' has no unit", f"Write one of {', '.join(self._spellings[key])}")
        if key in self._file_keys:
            raise place.error(f"'{key}' belongs to the whole file", _MOVE_UP)
        raise place.error(f"There is no key '{key}'", suggest(key, self._names))


def unit_keys(name: str, units: Iterable[str]) -> list[str]:
    return [f"{name}_{unit}" for unit in units]
