"""Reads gridrel's own format for fault trees."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from gridrel.base.io import toml_files
from gridrel.base.io.fields import Place, number
from gridrel.trees.events import Uncertain, Value
from gridrel.trees.io.definitions import CommonCause, Definitions, Event, Formula, Parameter, Reference
from gridrel.trees.io.event_keys import EVENT_KEYS, Keys, named
from gridrel.trees.io.gate_kinds import GATE_KINDS, HOUSE_KINDS
from gridrel.trees.io.ranges import in_range

_SETTINGS = ("version", "name", "top", "notes", "complete", "mission_hours", "include")
_SECTIONS = ("gates", "events", "houses", "parameters", "common_causes")
_KINDS = tuple(kind for kind in GATE_KINDS if kind not in HOUSE_KINDS)
# Gates that need more than a list of inputs.
_FURTHER_KEYS = {"atleast": ("of",), "cardinality": ("of",), "pdep": ("of",), "threshold": ("of", "weights")}
_EXAMPLES = {
    "atleast": 'atleast = 2, of = ["a", "b", "c"]',
    "cardinality": 'cardinality = [1, 2], of = ["a", "b", "c"]',
    "pdep": 'pdep = 0.3, of = ["trigger", "dependent"]',
    "threshold": 'threshold = 100, of = ["a", "b"], weights = [60, 80]',
}


def read_toml(path: Path, model: Definitions, keys: Keys) -> list[str]:
    """Add a file's definitions to `model`, and return the files that it includes."""
    whole = Place(str(path))
    fix = 'Define each name once, and put names with spaces or dots in straight quotes, as in [events."relay A"]'
    content = toml_files.read_toml(path, "tree", fix)
    whole.refuse_unknown(content, _SETTINGS + _SECTIONS)
    model.name = model.name or _text(content, "name", whole)
    model.tops += [_text(content, "top", whole)] if "top" in content else []
    model.notes += _texts(content, "notes", whole)
    model.complete &= _switch(content.get("complete", True), "complete", whole)
    if "mission_hours" in content:
        hours = number(content["mission_hours"], "mission_hours", whole)
        model.set_mission(in_range(hours, "mission_hours", whole), whole)

    for name, entry, place in _section(content, "parameters", "parameter", whole):
        model.parameters.add(Parameter(name, partial(_parameter, keys, name, entry, place), place))
    for name, entry, place in _section(content, "gates", "gate", whole):
        model.nodes.add(read_formula(entry, place, name))
    for name, entry, place in _section(content, "houses", "house event", whole):
        table = entry if isinstance(entry, dict) else {"state": entry}
        place.refuse_unknown(table, ("state", "label"))
        state = _switch(table.get("state"), "state", place)
        model.nodes.add(Formula(str(state).lower(), [], place, name, _text(table, "label", place)))
    for name, entry, place in _section(content, "events", "event", whole):
        table = entry if isinstance(entry, dict) else {"probability": entry}
        _refuse_unknown(table, ("label", "dormancy", *EVENT_KEYS), place)
        figures = {key: value for key, value in table.items() if key not in ("label", "dormancy")}
        dormancy = number(table["dormancy"], "dormancy", place) if "dormancy" in table else None
        model.nodes.add(Event(name, _text(table, "label", place), partial(keys.model, figures, place), place, dormancy))
    for name, entry, place in _section(content, "common_causes", "common cause", whole):
        model.common_causes.append(common_cause(name, entry, keys, place))
    return _texts(content, "include", whole)


def common_cause(name: str, entry: object, keys: Keys, place: Place) -> CommonCause:
    if isinstance(entry, Mapping):
        _refuse_unknown(entry, ("members", "beta", "label"), place)
    if not isinstance(entry, Mapping) or not {"members", "beta"} <= entry.keys():
        raise place.error("The group needs members and a beta factor", 'Write members = ["a", "b"] and beta = 0.1')
    members = tuple(map(Reference, _texts(entry, "members", place)))
    beta = partial(keys.figure, entry["beta"], "beta", place)
    return CommonCause(name, _text(entry, "label", place), members, (beta,), place)


def _section(content: Mapping[str, Any], key: str, noun: str, whole: Place) -> list[tuple[str, Any, Place]]:
    if not isinstance(entries := content.get(key, {}), dict):
        raise whole.error(f"'{key}' is not a table of names", f"Start each {noun} with a line [{key}.NAME]")
    for setting in ("mission_hours", "version", "include"):
        # Under [events] or [parameters], a misplaced setting would pass for a definition.
        if not isinstance(entries.get(setting, {}), dict):
            raise whole.error(
                f"'{setting}' belongs to the whole file, not to [{key}]", "Move it above the first [table]"
            )
    if any(not name.strip() for name in entries):
        raise whole.error(f"One of the {key} has an empty name", "Give it a name")
    return [(name, entry, Place(whole.file, f"{noun} '{name}'")) for name, entry in entries.items()]


def _refuse_unknown(table: Mapping[str, object], known: tuple[str, ...], place: Place) -> None:
    for key in table:
        if key in _SETTINGS and key != "name":
            raise place.error(f"'{key}' belongs to the whole file", "Move it above the first [table]")
    place.refuse_unknown(table, known)


def _parameter(keys: Keys, name: str, entry: object, place: Place) -> Value:
    value = keys.figure(entry, name, place)
    return named(value, name) if isinstance(value, Uncertain) and not value.name else value


def read_formula(entry: object, place: Place, name: str = "") -> Formula:
    example = 'Write one such as or = ["a", "b"]'
    if not isinstance(entry, dict):
        raise place.error(f"{entry!r} is not a gate" + ("" if name else " or a name in quotes"), example)
    _refuse_unknown(entry, (*_KINDS, "of", "weights", "label"), place)
    kinds = [key for key in entry if key in _KINDS]
    if len(kinds) != 1:
        message = f"The gate has several kinds of logic: {', '.join(kinds)}" if kinds else "The gate has no logic"
        raise place.error(message, 'Give it one, and nest others as in or = ["a", { and = ["b", "c"] }]')
    kind = kinds[0]
    further = _FURTHER_KEYS.get(kind, ())
    wrong = place.error(f"The keys do not fit '{kind}'", "Write " + _EXAMPLES.get(kind, f'just {kind} = ["a", "b"]'))
    if entry.keys() - {kind, "label"} != set(further):
        raise wrong
    listed = entry["of" if further else kind]
    inputs: list[Formula | Reference] = [
        Reference(item) if isinstance(item, str) else read_formula(item, place)
        for item in (listed if isinstance(listed, list) else [listed])
    ]
    formula = Formula(kind, inputs, place, name, _text(entry, "label", place))
    if kind == "cardinality":
        if not isinstance(entry[kind], list) or len(entry[kind]) != 2:
            raise wrong
        formula.threshold, formula.most = (number(value, kind, place) for value in entry[kind])
    elif further:
        formula.threshold = number(entry[kind], kind, place)
    if not isinstance(weights := entry.get("weights", []), list):
        raise wrong
    formula.weights = tuple(number(weight, "weights", place) for weight in weights)
    return formula


def _text(table: Mapping[str, object], key: str, place: Place) -> str:
    if not isinstance(value := table.get(key, ""), str):
        raise place.error(f"'{key}' cannot be {value!r}", "Give text in quotes")
    return value


def _texts(table: Mapping[str, object], key: str, place: Place) -> list[str]:
    value = table.get(key, [])
    return [_text({key: item}, key, place) for item in (value if isinstance(value, list | tuple) else [value])]


def _switch(value: object, key: str, place: Place) -> bool:
    if not isinstance(value, bool):
        raise place.error(f"'{key}' cannot be {value!r}", "Write true or false, without quotes")
    return value
