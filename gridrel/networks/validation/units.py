"""The unit that a heading states, and how it converts to a column's own."""

import re
from typing import NamedTuple

from gridrel.base.io.cells import narrow

_SPELLINGS = {
    "second": "s sec secs seconds",
    "minute": "min mins minutes",
    "hour": "h hr hrs hours",
    "day": "d days",
    "week": "wk wks weeks",
    "month": "months",
    "year": "a y yr yrs years annum pa",
    "km": "kms kilometre kilometres kilometer kilometers",
    "m": "metre metres meter meters",
    "mile": "mi miles",
    "ft": "feet foot",
    "%": "pct percent",
    "ohm": "ohms ω",
    "amp": "amps ka",
    **dict.fromkeys(("kft", "w", "kw", "mw", "gw", "kva", "mva", "kvar", "mvar", "kwh", "mwh", "gwh"), ""),
    **dict.fromkeys(("v", "kv", "pu", "100", "1000"), ""),
}
_UNIT_WORDS = {word: unit for unit, others in _SPELLINGS.items() for word in (unit, *others.split())}
# They may stand in a unit, as in 'failures per year' or '1/yr', but do not change it.
_JOINING_WORDS = ("per", "in")
_COUNTING_WORDS = ("1", "f", "occ", "failures", "faults", "outages")

# By the ending of a column's name: its own unit first, and then how each other unit converts to it.
# None marks a related quantity, which no factor converts.
_CONVERSIONS: dict[str, dict[str, str | None]] = {
    "_per_km_year": {
        "km year": "",
        "year km": "",
        "km": "",
        **dict.fromkeys(("100 km year", "100 km", "year 100 km"), "/ 100"),
        **dict.fromkeys(("1000 km year", "1000 km", "year 1000 km"), "/ 1000"),
        **dict.fromkeys(("mile year", "mile", "year mile"), "/ 1.609344"),
        **dict.fromkeys(("100 mile year", "100 mile", "year 100 mile"), "/ 160.9344"),
    },
    "_per_year": {"year": "", "hour": "* 8760", "day": "* 365", "month": "* 12", "100 year": "/ 100", "%": None},
    "_hours": {"hour": "", "second": "/ 3600", "minute": "/ 60", "day": "* 24", "week": "* 168", "year": None},
    "_mw": {"mw": "", "w": "/ 1000000", "kw": "/ 1000", "gw": "* 1000", "kva": None, "mva": None, "amp": None},
    "_mwh": {"mwh": "", "kwh": "/ 1000", "gwh": "* 1000"},
    "_km": {"km": "", "m": "/ 1000", "mile": "* 1.609344", "ft": "* 0.0003048", "kft": "* 0.3048"},
    "_per_kwh": {"kwh": "", "mwh": "/ 1000"},
    "_pu": {"pu": "", "%": None, "ohm": None, "ohm km": None, "mw": None, "kw": None},
    "kv": {"kv": "", "v": "/ 1000"},
    "ability": {"pu": "", "%": None},
    "efficiency": {"pu": "", "%": None},
}


class Heading(NamedTuple):
    """'Repair time (min)' has the words ('repair', 'time') and the unit 'minute'."""

    words: tuple[str, ...]
    unit: str


def split_heading(heading: str) -> Heading:
    """A heading's quantity and unit. Whatever follows a bracket or a slash counts as the unit, known or not."""
    quantity, *bracketed = re.split(r"[(\[/]", narrow(heading), maxsplit=1)
    words = _words(quantity)
    unit = [word for word in _words("".join(bracketed)) if word not in _COUNTING_WORDS]
    while words and (words[-1] in _UNIT_WORDS or words[-1] in _JOINING_WORDS):
        unit.insert(0, words.pop())
    return Heading(tuple(words), " ".join(_UNIT_WORDS.get(word, word) for word in unit if word not in _JOINING_WORDS))


def conversions(column: str) -> dict[str, str | None]:
    """The units in which a column's quantity is met, with the arithmetic that gives its own: {'kw': '/ 1000'}."""
    return next((units for ending, units in _CONVERSIONS.items() if column.endswith(ending)), {})


def converted(value: float, unit: str, column: str) -> float | None:
    """A value in the column's own unit, or None if no factor leads there from `unit`."""
    arithmetic = conversions(column).get(unit)
    if not arithmetic:
        return None if arithmetic is None else value
    operator, factor = arithmetic.split()
    return value * float(factor) if operator == "*" else value / float(factor)


def is_known_unit(unit: str) -> bool:
    return bool(unit) and all(word in _SPELLINGS for word in unit.split())


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z]|k[WV])", " ", text)  # RepairHours, PeakkW
    return re.findall(r"[^\W\d_]+|\d+|%", spaced.casefold().replace("p.u", "pu"))
