"""Reads a timed tree from TOML, or from a dict with the same keys."""

import os
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from gridrel.base.errors import InputError, Problem, some, suggest
from gridrel.base.io.fields import Place, number
from gridrel.base.io.toml_files import read_toml
from gridrel.trees.io.ranges import in_range
from gridrel.trees.timed.model import CAUSAL, GENERALISATIONS, TimedEvent, TimedGate, TimedTree
from gridrel.trees.timed.time_keys import TimeKeys, refuse_unknown, with_units
from gridrel.trees.timed.times import AT_ONCE, FOR_EVER, Time

Source = str | os.PathLike[str] | Mapping[str, Any]
_KINDS = (*GENERALISATIONS, *CAUSAL)
_CAUSAL_KEYS = ("overlap", *with_units("delay", "duration"))
_FURTHER_KEYS = {
    "causal_or": (*_CAUSAL_KEYS, "earliest", *with_units("delays")),
    "causal_xor": (*_CAUSAL_KEYS, *with_units("delays")),
    "causal_and": _CAUSAL_KEYS,
    "causal_priority_and": (*_CAUSAL_KEYS, "strict"),
}


def open_model(source: Source, kind: str) -> tuple[Mapping[str, Any], Place, TimeKeys]:
    """A model's content, its place, and the reader of its times."""
    if isinstance(source, Mapping):
        stated = {"kind": kind, "version": 1}
        return {key: x for key, x in source.items() if key not in stated or x != stated[key]}, Place(), TimeKeys(Path())
    if not isinstance(source, str | os.PathLike):
        raise InputError(Problem(f"A {type(source).__name__} is not a model", "Give a TOML file's path, or a dict"))
    path = Path(source)
    content = read_toml(path, kind, "Define each name once, and put text in straight quotes")
    return content, Place(str(path)), TimeKeys(path.parent)


def load_timed_tree(source: Source) -> TimedTree:
    content, whole, keys = open_model(source, "timed")
    whole.refuse_unknown(content, ("name", "top", "notes", "events", "gates"))
    nodes: dict[str, TimedEvent | TimedGate] = {
        name: _event(entry, keys, place) for name, entry, place in section(content, "events", "event", whole)
    }
    inputs: dict[str, tuple[str, ...]] = {}
    for name, entry, place in section(content, "gates", "gate", whole):
        if name in nodes:
            raise place.error(f"'{name}' is both an event and a gate", "Rename or remove one")
        nodes[name] = gate = _gate(entry, keys, place)
        inputs[name] = gate.inputs
    for name, causes in inputs.items():
        for cause in causes:
            if cause not in nodes:
                place = Place(whole.file, f"gate '{name}'")
                raise place.error(f"The input '{cause}' is not defined", suggest(cause, nodes))
    top = _top(text(content, "top", whole), nodes, inputs, whole)
    order = _in_order(inputs, whole)
    needed = {top}
    for name in reversed(order):
        needed.update(inputs.get(name, ()) if name in needed else ())
    if unused := [name for name in nodes if name not in needed]:
        keys.warnings.append(f"The top event does not depend on {some(unused)}.")
    ordered = {name: nodes[name] for name in (*order, top) if name in needed}
    name = text(content, "name", whole) or Path(whole.file).stem or top
    return TimedTree(name, top, ordered, whole.file, notes(content, whole), tuple(dict.fromkeys(keys.warnings)))


def section(content: Mapping[str, Any], key: str, noun: str, whole: Place) -> list[tuple[str, Any, Place]]:
    if not isinstance(entries := content.get(key, {}), Mapping):
        raise whole.error(f"'{key}' is not a table of names", f"Start each {noun} with a line [{key}.NAME]")
    for name, entry in entries.items():
        if not isinstance(name, str) or not name.strip():
            raise whole.error(f"One of the {key} is named {name!r}", "Give it a name in text")
        if not isinstance(entry, Mapping):
            raise whole.error(f"The {noun} '{name}' cannot be {entry!r}", f"Put its keys under a line [{key}.{name}]")
    return [(name, entry, Place(whole.file, f"{noun} '{name}'")) for name, entry in entries.items()]


def text(table: Mapping[str, Any], key: str, place: Place) -> str:
    if not isinstance(value := table.get(key, ""), str):
        raise place.error(f"'{key}' cannot be {value!r}", "Give text in quotes")
    return value


def notes(content: Mapping[str, Any], whole: Place) -> tuple[str, ...]:
    return _texts(content.get("notes", []), "notes", whole)


def _texts(value: object, key: str, place: Place) -> tuple[str, ...]:
    return tuple(text({key: item}, key, place) for item in (value if isinstance(value, list | tuple) else [value]))


def _switch(table: Mapping[str, Any], key: str, default: bool, place: Place) -> bool:
    if not isinstance(value := table.get(key, default), bool):
        raise place.error(f"'{key}' cannot be {value!r}", "Write true or false, without quotes")
    return value


def _in_order(inputs: Mapping[str, tuple[str, ...]], whole: Place) -> list[str]:
    try:
        return list(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        loop = " → ".join(reversed(error.args[1]))
        raise whole.error(f"The gates form a cycle: {loop}", "Remove one of these inputs") from None


def _top(top: str, nodes: Mapping[str, object], inputs: Mapping[str, tuple[str, ...]], whole: Place) -> str:
    if top:
        if top not in nodes:
            raise whole.error(f"The top event '{top}' is not defined", suggest(top, nodes))
        return top
    if not inputs:
        raise whole.error("The model has no gates", "Start each with a line [gates.NAME]")
    _in_order(inputs, whole)
    used = {cause for causes in inputs.values() for cause in causes}
    if len(tops := [name for name in inputs if name not in used]) > 1:
        raise whole.error(f"Any of {some(tops)} could be the top event", f'Write top = "{tops[0]}" above the tables')
    return tops[0]


def _event(entry: Mapping[str, Any], keys: TimeKeys, place: Place) -> TimedEvent:
    refuse_unknown(entry, ("label", "probability", "optional"), ("start", "duration"), place)
    if "optional" in entry and "probability" in entry:
        raise place.error("The event has both 'optional' and 'probability'", "Keep the probability if it is known")
    probability = in_range(number(entry.get("probability", 1), "probability", place), "probability", place)
    return TimedEvent(
        keys.read(entry, "start", place) or AT_ONCE,
        keys.read(entry, "duration", place, endless=True) or FOR_EVER,
        None if _switch(entry, "optional", False, place) else probability,
        text(entry, "label", place),
    )


def _gate(entry: Mapping[str, Any], keys: TimeKeys, place: Place) -> TimedGate:
    refuse_unknown(entry, (*_KINDS, "label", "overlap", "strict", "earliest"), ("delay", "delays", "duration"), place)
    kinds = [key for key in entry if key in _KINDS]
    if len(kinds) != 1:
        message = f"The gate has several kinds of logic: {', '.join(kinds)}" if kinds else "The gate has no logic"
        raise place.error(message, f'Give it one of {", ".join(_KINDS)}, as in causal_or = ["a", "b"]')
    kind = kinds[0]
    for key in entry:
        if key not in (kind, "label", *_FURTHER_KEYS.get(kind, ())):
            takers = " or ".join(other for other in CAUSAL if key in _FURTHER_KEYS[other])
            raise place.error(f"'{key}' does not go with '{kind}'", f"Remove it, or use {takers}")
    inputs = _texts(entry[kind], kind, place)
    if not inputs:
        raise place.error("The gate has no inputs", "Name at least one")
    if twice := [name for at, name in enumerate(inputs) if name in inputs[:at]]:
        raise place.error(f"The input '{twice[0]}' is listed twice", "List it once")
    return TimedGate(
        kind,
        inputs,
        _delays(entry, kind, inputs, keys, place),
        keys.read(entry, "duration", place, endless=True) or FOR_EVER,
        _switch(entry, "overlap", True, place),
        _switch(entry, "strict", False, place),
        _switch(entry, "earliest", True, place),
        text(entry, "label", place),
    )


def _delays(
    entry: Mapping[str, Any], kind: str, inputs: tuple[str, ...], keys: TimeKeys, place: Place
) -> tuple[Time, ...]:
    if kind in GENERALISATIONS:
        return ()
    common = keys.read(entry, "delay", place)
    if (key := keys.key(entry, "delays", place)) is None:
        return (common or AT_ONCE,) * (len(inputs) if kind in ("causal_or", "causal_xor") else 1)
    if common is not None:
        raise place.error(f"The gate has both a delay and '{key}'", "Keep one")
    # By name, as a list of two delays would look like a range.
    if not isinstance(delays := entry[key], Mapping) or set(delays) != set(inputs):
        form = ", ".join(f"{name} = ..." for name in inputs)
        raise place.error(f"'{key}' does not give one delay for each input", f"Write {key} = {{ {form} }}")
    return tuple(keys.time(delays[name], key, Place(place.file, f"{place.element}, input '{name}'")) for name in inputs)
