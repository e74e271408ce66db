"""Reads a timed tree from TOML, or from a dict with the same keys."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from gridrel.base.errors import some
from gridrel.base.io.fields import (
    Faults,
    Field,
    Fields,
    Place,
    as_given,
    fraction,
    known,
    names,
    section,
    switch,
    text,
    texts,
    unit_keys,
)
from gridrel.base.io.toml_files import ModelSource, open_source
from gridrel.trees.timed.model import CAUSAL, GENERALISATIONS, TimedEvent, TimedGate, TimedTree
from gridrel.trees.timed.time_keys import UNITS, TimeReader
from gridrel.trees.timed.times import AT_ONCE, FOR_EVER, Time

_FILE = Fields(
    {"name": Field(text, ""), "top": Field(text, ""), "notes": Field(texts, ()), "events": as_given, "gates": as_given}
)
_KINDS = (*GENERALISATIONS, *CAUSAL)
_CAUSAL_KEYS = ("overlap", *unit_keys("delay", UNITS), *unit_keys("duration", UNITS))
_FURTHER_KEYS = {
    "causal_or": (*_CAUSAL_KEYS, "earliest", *unit_keys("delays", UNITS)),
    "causal_xor": (*_CAUSAL_KEYS, *unit_keys("delays", UNITS)),
    "causal_and": _CAUSAL_KEYS,
    "causal_priority_and": (*_CAUSAL_KEYS, "strict"),
}


def load_timed_tree(source: ModelSource) -> TimedTree:
    content, whole = open_source(source, "timed")
    settings, times = _FILE.read(content, whole), TimeReader(whole)
    nodes: dict[str, TimedEvent | TimedGate] = {}
    faults = Faults()
    for key, noun, read in (("events", "event", _event), ("gates", "gate", _gate)):
        for name, entry, place in section(content, key, noun, whole):
            with faults:
                if name in nodes:
                    raise place.error(f"'{name}' is both an event and a gate", "Rename or remove one")
                nodes[name] = read(entry, times, place)
    faults.raise_any()

    inputs = {name: node.inputs for name, node in nodes.items() if isinstance(node, TimedGate)}
    for name, causes in inputs.items():
        for cause in causes:
            known(cause, nodes, "input", Place(whole.file, f"gate '{name}'"))
    order = _in_order(inputs, whole)
    top = known(settings["top"] or _only_top(inputs, whole), nodes, "top event", whole)
    needed = {top}
    for name in reversed(order):
        if name in needed:
            needed.update(inputs.get(name, ()))
    if unused := [name for name in nodes if name not in needed]:
        times.warnings.append(f"The top event does not depend on {some(unused)}.")
    ordered = {name: nodes[name] for name in (*order, top) if name in needed}
    name = settings["name"] or Path(whole.file).stem or top
    return TimedTree(name, top, ordered, whole.file, settings["notes"], tuple(dict.fromkeys(times.warnings)))


def _in_order(inputs: Mapping[str, tuple[str, ...]], whole: Place) -> list[str]:
    try:
        return list(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        loop = " → ".join(reversed(error.args[1]))
        raise whole.error(f"The gates form a cycle: {loop}", "Remove one of these inputs") from None


def _only_top(inputs: Mapping[str, tuple[str, ...]], whole: Place) -> str:
    """The one gate that is an input of no other."""
    if not inputs:
        raise whole.error("The model has no gates", "Start each with a line [gates.NAME]")
    used = {cause for causes in inputs.values() for cause in causes}
    tops = [name for name in inputs if name not in used]
    if len(tops) > 1:
        raise whole.error(f"Any of {some(tops)} could be the top event", f'Write top = "{tops[0]}" above the tables')
    return tops[0]


def _event(entry: Any, times: TimeReader, place: Place) -> TimedEvent:
    fields = {
        "label": Field(text, ""),
        "probability": Field(fraction, 1.0),
        "optional": Field(switch, False),
        "start": times.field(AT_ONCE),
        "duration": times.field(FOR_EVER, endless=True),
    }
    given = Fields(fields, "its keys under a line [events.NAME]").read(entry, place)
    if "optional" in entry and "probability" in entry:
        raise place.error("The event has both 'optional' and 'probability'", "Keep the probability if it is known")
    probability = None if given["optional"] else given["probability"]
    return TimedEvent(given["start"], given["duration"], probability, given["label"])


def _gate(entry: Any, times: TimeReader, place: Place) -> TimedGate:
    def by_input(value: object, key: str, _: Place) -> dict[str, Time]:
        # By name, as a list of two delays would look like a range.
        kind = _kind(entry, place)
        inputs = names(entry[kind], kind, place)
        if not isinstance(value, Mapping) or set(value) != set(inputs):
            form = ", ".join(f"{name} = ..." for name in inputs)
            raise place.error(f"'{key}' does not give one delay for each input", f"Write {key} = {{ {form} }}")
        return {x: times.time(value[x], key, Place(place.file, f"{place.element}, input '{x}'")) for x in inputs}

    fields = {
        **dict.fromkeys(_KINDS, Field(names)),
        "label": Field(text, ""),
        "overlap": Field(switch, True),
        "strict": Field(switch, False),
        "earliest": Field(switch, True),
        "delay": times.field(),
        "delays": Field(by_input, units=UNITS),
        "duration": times.field(FOR_EVER, endless=True),
    }
    given = Fields(fields, "its keys under a line [gates.NAME]").read(entry, place)
    kind = _kind(entry, place)
    inputs = given[kind]
    if not inputs:
        raise place.error("The gate has no inputs", "Name at least one")
    if given["delay"] and given["delays"]:
        raise place.error("The gate has both 'delay' and 'delays'", "Keep one")
    if kind in GENERALISATIONS:
        delays = []
    elif given["delays"]:
        delays = list(given["delays"].values())
    elif kind in ("causal_or", "causal_xor"):
        delays = [given["delay"] or AT_ONCE] * len(inputs)
    else:
        delays = [given["delay"] or AT_ONCE]
    options = {key: given[key] for key in ("duration", "overlap", "strict", "earliest", "label")}
    return TimedGate(kind, inputs, tuple(delays), **options)


def _kind(entry: Mapping[str, Any], place: Place) -> str:
    """The gate's logic, which the other keys must fit."""
    kinds = [key for key in entry if key in _KINDS]
    if len(kinds) != 1:
        message = f"The gate has several kinds of logic: {', '.join(kinds)}" if kinds else "The gate has no logic"
        raise place.error(message, f'Give it one of {", ".join(_KINDS)}, as in causal_or = ["a", "b"]')
    kind = kinds[0]
    for key in entry:
        takers = [other for other in CAUSAL if key in _FURTHER_KEYS[other]]
        if takers and kind not in takers:
            raise place.error(f"'{key}' does not go with '{kind}'", f"Remove it, or use {' or '.join(takers)}")
    return kind
