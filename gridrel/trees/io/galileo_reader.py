"""Reads the Galileo format for dynamic fault trees (Sullivan et al., 1999). Rates are taken as per hour."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from gridrel.base import limits
from gridrel.base.errors import suggest
from gridrel.base.io.fields import Place
from gridrel.base.io.files import decode, read_bytes
from gridrel.trees.io.definitions import Definitions, EventDefinition, Formula, Reference
from gridrel.trees.io.event_keys import Keys

_COMMENT_OR_NAME = re.compile(r'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"', re.DOTALL)
_TOKEN = re.compile(r'//[^\n]*|/\*.*?\*/|"[^"\n]*"|;|=|<=|(?:[^\s;="/<]|<(?!=)|/(?![/*]))+|\S', re.DOTALL)
_GATES = {
    **{kind: kind for kind in ("and", "or", "pand", "por", "seq", "mutex", "fdep", "pdep")},
    "pand-incl": "pand",
    "por-incl": "por",
    "csp": "cold_spare",
    "hsp": "hot_spare",
    **dict.fromkeys(("wsp", "spare"), "warm_spare"),
}
_KEYS = {"lambda": "rate_per_hour", "prob": "probability", "repair": "repair_rate_per_hour", "shape": "shape"}
_WITHOUT_EFFECT = {"cov": 1, "res": 0, "repl": 1, "phases": 1}
_ATTRIBUTES = (*_KEYS, "dorm", "rate", *_WITHOUT_EFFECT)


def read_galileo(path: Path, model: Definitions, keys: Keys) -> list[str]:
    text, warnings = decode(read_bytes(path), str(path))
    model.notes += warnings
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    limits.TREE_NODES.check(_COMMENT_OR_NAME.sub("", text).count(";") - 1, str(path))  # One names the top.
    statements = list(_statements(text, str(path)))
    defined = {words[0].strip('"') for _, words in statements}
    for line, words in statements:
        name = words[0].strip('"')
        place = Place(str(path), f"line {line}, '{name}'")
        if words[0].casefold() == "toplevel" and len(words) == 2:
            model.tops.append(words[1].strip('"'))
        elif len(words) == 1 and words[0].casefold() != "toplevel":
            model.nodes.add(EventDefinition(name, "", partial(keys.model, {}, place), place))
        elif words[2:3] == ["="] and words[1].casefold() != "pdep":
            model.nodes.add(_event(name, words[1:], keys, place, model.warnings))
        else:
            model.nodes.add(_gate(name, words[1:], place, defined))
    return []


def _statements(text: str, file: str) -> Iterator[tuple[int, list[str]]]:
    words: list[str] = []
    line, counted = 1, 0
    for match in _TOKEN.finditer(text):
        if not words:
            line, counted = line + text.count("\n", counted, match.start()), match.start()
        if match[0] in ('"', "/") or match[0].startswith(("“", "”")):
            raise Place(file, f"line {line}").error("A name or comment is not closed", 'Use straight quotes, as in "A"')
        if match[0] == ";" and words:
            yield line, words
            words = []
        elif not match[0].startswith(("//", "/*", ";")):
            words.append(match[0])
    if words:
        raise Place(file, f"line {line}").error("The statement does not end", "End it with a semicolon")


def _gate(name: str, words: list[str], place: Place, defined: set[str]) -> Formula:
    kind, names = "".join(words[:1]).casefold(), words[1:]
    if kind in ("pand", "por") and names[:1] == ["<="]:  # Inclusive, as these gates are anyway.
        names = names[1:]
    vote = re.fullmatch(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})", kind)
    if kind not in _GATES and not vote:
        raise place.error(f"The gate '{kind}' is not supported", f"Use one of {', '.join(_GATES)}, or such as 2of3")
    probability = 0.0
    if kind == "pdep":
        if len(names) < 2 or names[0] != "=":
            raise place.error("The dependency has no probability", 'Write it as in pdep=0.3 "trigger" "dependent"')
        probability, names = _number("pdep", names[1], place), names[2:]
    if "=" in names or any(word.casefold() in _GATES and word not in defined for word in names):
        raise place.error("Two statements run together", "End each with a semicolon")
    inputs: list[Formula | Reference] = [Reference(word.strip('"')) for word in names]
    if vote is None:
        return Formula(_GATES[kind], inputs, place, name, threshold=probability)
    if vote[2] and int(vote[2]) != len(inputs):
        raise place.error(f"The gate {kind} has {len(inputs)} inputs", "Correct the gate or its inputs")
    return Formula("atleast", inputs, place, name, threshold=int(vote[1] or vote[3]))


def _event(name: str, words: list[str], keys: Keys, place: Place, warnings: list[str]) -> EventDefinition:
    if len(words) % 3 or set(words[1::3]) != {"="}:
        raise place.error(
            "The attributes cannot be read", "Write them as in lambda=0.5 dorm=0.3, and end with a semicolon"
        )
    given: dict[str, float] = {}
    for key, text in zip(map(str.casefold, words[::3]), words[2::3], strict=True):
        if key not in _ATTRIBUTES or key in given:
            problem = "is given twice" if key in given else "is not supported"
            raise place.error(f"The attribute '{key}' {problem}", suggest(key, set(_ATTRIBUTES) - set(given)))
        given[key] = _number(key, text, place)
        if key in _WITHOUT_EFFECT and given[key] != _WITHOUT_EFFECT[key]:
            raise place.error(f"The attribute {key}={text} is not supported", f"Only {key}={_WITHOUT_EFFECT[key]} is")
    figures = {_KEYS[key]: value for key, value in given.items() if key in _KEYS}
    if given.get("repair") == 0:  # It is not repaired.
        del figures["repair_rate_per_hour"]
    if "rate" in given:
        figures["scale_hours"] = 1 / given["rate"] if given["rate"] else 0.0
        if given["rate"] != 1:
            warnings.append(
                f"The Weibull event '{name}' has rate={given['rate']:g}, which is read as a scale of 1/rate = "
                f"{figures['scale_hours']:g} h. Storm reads it as a scale of {given['rate']:g} h. If that is meant, "
                f"write rate={figures['scale_hours']:.12g} here, or give scale_hours in a TOML file."
            )
    return EventDefinition(name, "", partial(keys.model, figures, place), place, given.get("dorm"))


def _number(key: str, text: str, place: Place) -> float:
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        raise place.error(f"{key} cannot be '{text}'", "Give a number such as 0.5 or 2e-5")
    return float(text)
