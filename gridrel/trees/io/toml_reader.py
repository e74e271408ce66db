"""Reads gridrel's own format for fault trees."""

from functools import partial
from pathlib import Path

from gridrel.base.io import toml_files
from gridrel.base.io.fields import (
    Faults,
    Field,
    Fields,
    Place,
    as_given,
    number,
    positive,
    section,
    switch,
    text,
    texts,
)
from gridrel.trees.events import Uncertain, Value
from gridrel.trees.io.definitions import CommonCause, Definitions, EventDefinition, Formula, Parameter, Reference
from gridrel.trees.io.event_keys import EVENT_KEYS, Keys, named
from gridrel.trees.io.gate_kinds import GATE_KINDS, HOUSE_KINDS

_NOUNS = {
    "parameters": "parameter",
    "gates": "gate",
    "houses": "house event",
    "events": "event",
    "common_causes": "common cause",
}
_KINDS = tuple(kind for kind in GATE_KINDS if kind not in HOUSE_KINDS)
_FILE_KEYS = ("version", "top", "notes", "complete", "mission_hours", "include")
# Under [events] or [parameters], these would pass for a definition.
_NOT_NAMES = ("mission_hours", "version", "include")
_LABEL = Field(text, "")
_FILE = Fields(
    {
        "version": as_given,
        "name": Field(as_given, ""),
        "top": text,
        "notes": Field(texts, ()),
        "complete": Field(switch, True),
        "mission_hours": positive,
        "include": Field(texts, ()),
        **dict.fromkeys(_NOUNS, as_given),
    }
)
_GATE = Fields({**dict.fromkeys((*_KINDS, "of", "weights"), as_given), "label": _LABEL}, file_keys=_FILE_KEYS)
_HOUSE = Fields({"state": Field(switch, required="Write state = true or false"), "label": _LABEL}, file_keys=_FILE_KEYS)
# An event's figures are read once every file is, as they may name parameters.
_EVENT = Fields({"label": _LABEL, "dormancy": number, **dict.fromkeys(EVENT_KEYS, as_given)}, file_keys=_FILE_KEYS)
_COMMON_CAUSE = Fields(
    {
        "members": Field(texts, required='Write members = ["a", "b"]'),
        "beta": Field(required="Give the beta factor, as in beta = 0.1"),
        "label": _LABEL,
    },
    'members = ["a", "b"] and beta = 0.1',
    _FILE_KEYS,
)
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
    settings = _FILE.read(content, whole)
    model.name = model.name or text(settings["name"], "name", whole)
    model.notes += settings["notes"]
    model.complete &= settings["complete"]
    if settings["top"] is not None:
        model.tops.append(settings["top"])
    if settings["mission_hours"] is not None:
        model.set_mission(settings["mission_hours"], whole)
    faults = Faults()
    for key, noun in _NOUNS.items():
        for name, entry, place in section(content, key, noun, whole, _NOT_NAMES):
            with faults:
                _define(key, name, entry, model, keys, place)
    faults.raise_any()
    return list(settings["include"])


def _define(heading: str, name: str, entry: object, model: Definitions, keys: Keys, place: Place) -> None:
    if heading == "parameters":
        model.parameters.add(Parameter(name, partial(_parameter, keys, name, entry, place), place))
    elif heading == "gates":
        model.nodes.add(read_formula(entry, place, name))
    elif heading == "houses":
        house = _HOUSE.read(entry if isinstance(entry, dict) else {"state": entry}, place)
        model.nodes.add(Formula(str(house["state"]).lower(), [], place, name, house["label"]))
    elif heading == "events":
        table = entry if isinstance(entry, dict) else {"probability": entry}
        event = _EVENT.read(table, place)
        figures = {key: value for key, value in table.items() if key in EVENT_KEYS}
        model.nodes.add(
            EventDefinition(name, event["label"], partial(keys.model, figures, place), place, event["dormancy"])
        )
    else:
        model.common_causes.append(common_cause(name, entry, keys, place))


def common_cause(name: str, entry: object, keys: Keys, place: Place) -> CommonCause:
    group = _COMMON_CAUSE.read(entry, place)
    beta = partial(keys.figure, group["beta"], "beta", place)
    return CommonCause(name, group["label"], tuple(map(Reference, group["members"])), (beta,), place)


def _parameter(keys: Keys, name: str, entry: object, place: Place) -> Value:
    value = keys.figure(entry, name, place)
    return named(value, name) if isinstance(value, Uncertain) and not value.name else value


def read_formula(entry: object, place: Place, name: str = "") -> Formula:
    example = 'Write one such as or = ["a", "b"]'
    if not isinstance(entry, dict):
        raise place.error(f"{entry!r} is not a gate" + ("" if name else " or a name in quotes"), example)
    label = _GATE.read(entry, place)["label"]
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
    formula = Formula(kind, inputs, place, name, label)
    if kind == "cardinality":
        if not isinstance(entry[kind], list) or len(entry[kind]) != 2:
            raise wrong
        formula.threshold, formula.most = (number(value, kind, place) for value in entry[kind])
    elif further:
        formula.threshold = number(entry[kind], kind, place)
    weights = entry.get("weights", [])
    if not isinstance(weights, list):
        raise wrong
    formula.weights = tuple(number(weight, "weights", place) for weight in weights)
    return formula
