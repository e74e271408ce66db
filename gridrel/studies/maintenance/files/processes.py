"""Reads activities, and the processes that are made of them."""

import math
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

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
    section,
    switch,
    text,
    whole_number,
)
from gridrel.studies.maintenance.engine.model import (
    Activity,
    Amounts,
    Condition,
    Decision,
    Parallel,
    Process,
    Repeat,
    SetState,
    Step,
    StepGroup,
    Steps,
)
from gridrel.studies.maintenance.files import FILE_KEYS
from gridrel.studies.maintenance.files.components import Groups, members
from gridrel.studies.maintenance.files.durations import read_time

# Each kind of step, and the keys that may go with it.
_STEP_KEYS = {
    "parallel": (),
    "decide": (),
    "if": ("then", "else"),
    "if_down": ("then", "else"),
    "repeat": ("probability",),
    "sets": (),
    "steps": ("crew", "outage", "priority"),
}
_STEP_EXAMPLE = 'the name of an activity, or a table such as { parallel = ["a", "b"] }'
_DECISION_EXAMPLE = 'decide = [{ probability = 0.8, steps = ["a"] }, { probability = 0.2, steps = [] }]'
_BRANCH = Fields({"probability": fraction, "steps": as_given}, _DECISION_EXAMPLE, FILE_KEYS)
_time_or_zero = partial(read_time, may_be_zero=True)


def amounts(value: object, key: str, place: Place, among: Collection[str], noun: str) -> Amounts:
    """One of each name in a list, or as many as a table says."""
    counts = value if isinstance(value, Mapping) else dict.fromkeys(names(value, key, place), 1)
    return tuple(
        (known(str(name), among, noun, place), whole_number(count, name, place, 1)) for name, count in counts.items()
    )


class ProcessReader:
    def __init__(self, content: TomlTable, whole: Place, crews: Collection[str], stores: Collection[str]) -> None:
        label, steps = Field(text, ""), Field(as_given, ())
        parts = Field(partial(amounts, among=stores, noun="store"), ())
        crew = Field(partial(amounts, among=crews, noun="crew"), ())
        needs = {"crew": crew, "outage": Field(switch, False), "priority": Field(number)}
        activity = {"time": Field(_time_or_zero), "label": label, "takes": parts, "gives": parts}
        activity |= {"sets": Field(nonblank, ""), **needs}
        process = {"steps": steps, "label": label, "for": Field(names, ()), **needs}
        process |= {"every": Field(read_time), "first": Field(_time_or_zero), "at_age": Field(read_time)}
        step = dict.fromkeys(("parallel", "decide", "repeat", "steps", "then", "else"), steps)
        step |= {"if": Field(names, ()), "if_down": Field(nonblank, ""), "sets": Field(nonblank)}
        step |= {"probability": Field(number, 0.0), **needs}
        self._step_fields = Fields(step, _STEP_EXAMPLE, FILE_KEYS)

        self.activities: dict[str, Activity] = {}
        for name, table, place in section(content, "activities", "activity", whole, FILE_KEYS):
            entry = Fields(activity, "time = { mean_hours = 4 }", FILE_KEYS).read(table, place)
            if entry["time"] is None:
                raise place.error("The activity has no time", "Add time = { mean_hours = 4 }, or { fixed_hours = 0 }")
            self.activities[name] = Activity(name, crews=entry.pop("crew"), **entry)
        self._entries = {
            name: (Fields(process, 'steps = ["a", "b"]', FILE_KEYS).read(table, place), place)
            for name, table, place in section(content, "processes", "process", whole, FILE_KEYS)
        }
        self._open: list[str] = []  # the processes being read, each a step of the one before

    def processes(self, groups: Groups) -> dict[str, Process]:
        found = {}
        for name, (entry, place) in self._entries.items():
            if name in self.activities:
                raise place.error(f"An activity is also called '{name}'", "Rename one")
            times = {key: entry[key] for key in ("every", "first", "at_age") if entry[key] is not None}
            if bool(at_most_one(times, ("every", "at_age"), place)) != bool(entry["for"]):
                fix = 'Give both for = ["T1"] and every = { fixed_days = 30 } (or at_age), or neither'
                raise place.error("The schedule is incomplete", fix)
            if "first" in times and "every" not in times:
                raise place.error("'first' has no meaning without 'every'", "Add 'every', or remove it")
            served = members(entry["for"], "for", groups, place)
            found[name] = Process(name, self._body(name), entry["label"], served, **times)
        return found

    def _body(self, name: str) -> StepGroup:
        entry, place = self._entries[name]
        if name in self._open:
            loop = " → ".join([*self._open[self._open.index(name) :], name])
            raise place.error(f"The processes form a cycle: {loop}", "Use { repeat = [...], probability = 0.1 }")
        self._open.append(name)
        body = self._group(entry, place, name)
        self._open.pop()
        return body

    def _group(self, entry: TomlTable, place: Place, name: str = "") -> StepGroup:
        steps = self._steps(entry["steps"], place)
        if not steps:
            raise place.error("There are no steps", 'List them, as in steps = ["travel", "repair"]')
        return StepGroup(steps, entry["crew"], entry["outage"], entry["priority"], name)

    def _steps(self, given: object, place: Place) -> Steps:
        return tuple(self._step(item, place) for item in items(given))

    def _step(self, given: Any, place: Place) -> Step:
        if isinstance(given, str):
            known(given, [*self.activities, *self._entries], "activity or process", place)
            return self.activities.get(given) or self._body(given)
        entry = self._step_fields.read(given, place)
        kind = at_most_one(given, _STEP_KEYS, place)
        if not kind:
            raise place.error("A step does not say what it is", f"Give it one of {', '.join(_STEP_KEYS)}")
        if stray := sorted(given.keys() - {kind, *_STEP_KEYS[kind]}):
            raise place.error(f"'{stray[0]}' does not go with '{kind}'", "Move it to a step of its own, or remove it")
        if kind == "steps":
            return self._group(entry, place)
        if kind == "sets":
            return SetState(entry[kind])
        if kind == "decide":
            return self._decision(entry[kind], place)
        if kind == "parallel":
            branches = tuple(self._steps(branch, place) for branch in items(entry[kind]))
            if len(branches) < 2 or not all(branches):
                raise place.error("'parallel' needs two branches or more", 'Write parallel = ["a", ["b", "c"]]')
            return Parallel(branches)
        if kind == "repeat":
            if not 0 < entry["probability"] < 1:
                raise place.error("'repeat' needs the probability of another round", "Give one above 0 and below 1")
            return Repeat(self._steps(entry[kind], place), entry["probability"])
        then, otherwise = (self._steps(entry[key], place) for key in ("then", "else"))
        if not (entry[kind] and (then or otherwise)):
            fix = f'Write {{ {kind} = "NAME", then = [...], else = [...] }}'
            raise place.error(f"An '{kind}' decides nothing", fix)
        return Condition(entry["if"], entry["if_down"], (then, otherwise))

    def _decision(self, given: object, place: Place) -> Decision:
        choices = [_BRANCH.read(table, place) for table in items(given)]
        if any(None in choice.values() for choice in choices):
            raise place.error("Each branch of a decision needs a probability and steps", f"Write {_DECISION_EXAMPLE}")
        chances = [choice["probability"] for choice in choices]
        if abs((total := math.fsum(chances)) - 1) > 1e-9:
            fix = "Make them add up to 1; a branch that does nothing has steps = []"
            raise place.error(f"The probabilities of a decision add up to {total:.10g}", fix)
        branches = tuple(self._steps(choice["steps"], place) for choice in choices)
        return Decision(tuple(chance / total for chance in chances), branches)
