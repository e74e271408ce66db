"""Reads activities, and the processes that are made of them."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from gridrel.base.io.fields import Place, number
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
from gridrel.studies.maintenance.engine.times import read_time
from gridrel.studies.maintenance.files import entries
from gridrel.studies.maintenance.files.components import Groups, members
from gridrel.studies.maintenance.files.entries import Table

_BLOCK_KEYS = ("crew", "outage", "priority")
_ACTIVITY_KEYS = ("time", "label", "takes", "gives", "sets", *_BLOCK_KEYS)
_PROCESS_KEYS = ("steps", "label", "for", "every", "first", "at_age", *_BLOCK_KEYS)
_STEP_KEYS = {
    "parallel": (),
    "decide": (),
    "if": ("then", "else"),
    "if_down": ("then", "else"),
    "repeat": ("probability",),
    "sets": (),
    "steps": _BLOCK_KEYS,
}
_STEP_EXAMPLE = 'the name of an activity, or a table such as { parallel = ["a", "b"] }'


def amounts(entry: Table, key: str, among: Collection[str], noun: str, place: Place) -> Amounts:
    """One of each name in a list, or as many as a table says."""
    given = entry.get(key, [])
    counts = given if isinstance(given, Mapping) else dict.fromkeys(entries.names(entry, key, place), 1)
    return tuple(
        (entries.known(str(name), among, noun, place), entries.whole_number(count, name, place, 1))
        for name, count in counts.items()
    )


class ProcessReader:
    def __init__(self, content: Table, whole: Place, crews: Collection[str], stores: Collection[str]) -> None:
        self._crews, self._stores = crews, stores
        self.activities = {
            name: self._activity(name, entry, place)
            for name, entry, place in entries.section(content, "activities", "activity", whole)
        }
        self._entries = {
            name: (entries.table(entry, _PROCESS_KEYS, place, 'steps = ["a", "b"]'), place)
            for name, entry, place in entries.section(content, "processes", "process", whole)
        }
        self._open: list[str] = []

    def processes(self, groups: Groups) -> dict[str, Process]:
        found = {}
        for name, (entry, place) in self._entries.items():
            if name in self.activities:
                raise place.error(f"An activity is also called '{name}'", "Rename one")
            if bool(entries.at_most_one(entry, ("every", "at_age"), place)) != bool(entry.get("for")):
                fix = 'Give both for = ["T1"] and every = { fixed_days = 30 } (or at_age), or neither'
                raise place.error("The schedule is incomplete", fix)
            if "first" in entry and "every" not in entry:
                raise place.error("'first' has no meaning without 'every'", "Add 'every', or remove it")
            every, first, at_age = (
                read_time(entry[key], key, place, may_be_zero=key == "first") if key in entry else None
                for key in ("every", "first", "at_age")
            )
            label, served = entries.text(entry, "label", place), members(entry, "for", groups, place)
            found[name] = Process(name, self._body(name), label, served, every, first, at_age)
        return found

    def _activity(self, name: str, given: object, place: Place) -> Activity:
        entry = entries.table(given, _ACTIVITY_KEYS, place, "time = { mean_hours = 4 }")
        if "time" not in entry:
            raise place.error("The activity has no time", "Add time = { mean_hours = 4 }, or { fixed_hours = 0 }")
        return Activity(
            name,
            read_time(entry["time"], "time", place, may_be_zero=True),
            entries.text(entry, "label", place),
            amounts(entry, "crew", self._crews, "crew", place),
            amounts(entry, "takes", self._stores, "store", place),
            amounts(entry, "gives", self._stores, "store", place),
            entries.switch(entry, "outage", place),
            entries.text(entry, "sets", place),
            _priority(entry, place),
        )

    def _body(self, name: str) -> StepGroup:
        entry, place = self._entries[name]
        if name in self._open:
            loop = " → ".join([*self._open[self._open.index(name) :], name])
            raise place.error(f"The processes form a cycle: {loop}", "Use { repeat = [...], probability = 0.1 }")
        self._open.append(name)
        body = self._block(entry, place, name)
        self._open.pop()
        return body

    def _block(self, entry: Table, place: Place, name: str = "") -> StepGroup:
        if not (steps := self._steps(entry.get("steps", []), place)):
            raise place.error("There are no steps", 'List them, as in steps = ["travel", "repair"]')
        crews = amounts(entry, "crew", self._crews, "crew", place)
        return StepGroup(steps, crews, entries.switch(entry, "outage", place), _priority(entry, place), name)

    def _steps(self, given: object, place: Place) -> Steps:
        return tuple(self._step(item, place) for item in entries.items(given))

    def _step(self, given: Any, place: Place) -> Step:
        if isinstance(given, str):
            entries.known(given, [*self.activities, *self._entries], "activity or process", place)
            return self.activities.get(given) or self._body(given)
        allowed = (*_STEP_KEYS, *(key for keys in _STEP_KEYS.values() for key in keys))
        entry = entries.table(given, allowed, place, _STEP_EXAMPLE)
        if not (kind := entries.at_most_one(entry, _STEP_KEYS, place)):
            raise place.error("A step does not say what it is", f"Give it one of {', '.join(_STEP_KEYS)}")
        if stray := sorted(entry.keys() - {kind, *_STEP_KEYS[kind]}):
            raise place.error(f"'{stray[0]}' does not go with '{kind}'", "Move it to a step of its own, or remove it")
        if kind == "steps":
            return self._block(entry, place)
        if kind == "sets":
            return SetState(entries.text(entry, kind, place))
        if kind == "decide":
            return self._decision(entry[kind], place)
        if kind == "parallel":
            branches = tuple(self._steps(branch, place) for branch in entries.items(entry[kind]))
            if len(branches) < 2 or not all(branches):
                raise place.error("'parallel' needs two branches or more", 'Write parallel = ["a", ["b", "c"]]')
            return Parallel(branches)
        if kind == "repeat":
            if not 0 < (again := number(entry.get("probability", 0), "probability", place)) < 1:
                raise place.error("'repeat' needs the probability of another round", "Give one above 0 and below 1")
            return Repeat(self._steps(entry[kind], place), again)
        then, otherwise = (self._steps(entry.get(key, []), place) for key in ("then", "else"))
        if not (entry[kind] and (then or otherwise)):
            raise place.error(
                f"An '{kind}' decides nothing", f'Write {{ {kind} = "NAME", then = [...], else = [...] }}'
            )
        return Condition(entries.names(entry, "if", place), entries.text(entry, "if_down", place), (then, otherwise))

    def _decision(self, given: object, place: Place) -> Decision:
        example = 'decide = [{ probability = 0.8, steps = ["a"] }, { probability = 0.2, steps = [] }]'
        choices = [entries.table(item, ("probability", "steps"), place, example) for item in entries.items(given)]
        if not all(len(choice) == 2 for choice in choices):
            raise place.error("Each branch of a decision needs a probability and steps", f"Write {example}")
        chances = [entries.fraction(choice["probability"], "probability", place) for choice in choices]
        if abs((total := math.fsum(chances)) - 1) > 1e-9:
            fix = "Make them add up to 1; a branch that does nothing has steps = []"
            raise place.error(f"The probabilities of a decision add up to {total:.10g}", fix)
        branches = tuple(self._steps(choice["steps"], place) for choice in choices)
        return Decision(tuple(chance / total for chance in chances), branches)


def _priority(entry: Table, place: Place) -> float | None:
    return number(entry["priority"], "priority", place) if "priority" in entry else None
