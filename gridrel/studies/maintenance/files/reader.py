"""A checked model from a TOML file, or from the same tables in Python."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gridrel.base.errors import some
from gridrel.base.io.fields import Place
from gridrel.base.io.toml_files import read_toml
from gridrel.studies.maintenance.engine.model import (
    Activity,
    Amounts,
    Component,
    Condition,
    MaintenanceModel,
    Process,
    StepGroup,
    walk,
)
from gridrel.studies.maintenance.engine.times import Time
from gridrel.studies.maintenance.files import components as read_components
from gridrel.studies.maintenance.files import entries
from gridrel.studies.maintenance.files.checks import check
from gridrel.studies.maintenance.files.entries import Table
from gridrel.studies.maintenance.files.processes import ProcessReader, amounts
from gridrel.studies.maintenance.files.tree import TreeReader

Source = str | os.PathLike[str] | Table
Counts = int | Mapping[str, int] | None
_KEYS = ("name", "notes", "top", "fail_while_down", "crews", "stores", "components", "activities", "processes", "gates")


def open_source(source: Source, kind: str) -> tuple[Table, Place]:
    """The tables of a file or a mapping, without `kind` and `version`."""
    if isinstance(source, str | os.PathLike):
        fix = 'Define each name once, keep each { ... } on one line, and put names with spaces in "straight quotes"'
        return read_toml(Path(source), kind, fix), Place(str(source))
    if not isinstance(source, Mapping):
        raise Place().error(f"A {type(source).__name__} is not a model", "Give the path of a TOML file, or a dict")
    content = dict(source)
    for key, wanted in (("kind", kind), ("version", 1)):
        if (stated := content.pop(key, wanted)) != wanted:
            raise Place().error(f"'{key}' cannot be {stated!r}", f"Give {wanted!r}, or leave it out")
    return content, Place()


def load_model(source: Source, *, crews: Counts = None, stores: Counts = None) -> MaintenanceModel:
    """`crews` and `stores` replace the model's own counts. A plain number will do where it has only one."""
    content, whole = open_source(source, "maintenance")
    entries.table(content, _KEYS, whole, "[components.NAME]")
    crew_counts, stock = _counts(content, "crew", crews, whole), _counts(content, "store", stores, whole)
    if both := sorted(crew_counts.keys() & stock.keys()):
        raise whole.error(f"'{both[0]}' is both a crew and a store", "Rename one")
    defined = [
        (name, entries.table(entry, read_components.KEYS, place, "rate_per_year = 0.1"), place)
        for name, entry, place in entries.section(content, "components", "component", whole)
    ]
    if not defined:
        raise whole.error("The model has no components", "Start each with a line [components.NAME]")
    groups = read_components.name_groups(defined)
    reader = ProcessReader(content, whole, crew_counts, stock)
    processes, activities = reader.processes(groups), dict(reader.activities)

    # Components with the same plain repair share one process, so that they can be seen to be alike.
    plain: dict[tuple[Time, Amounts], list[str]] = {}
    for name, entry, place in defined:
        if (time := read_components.repair_time(entry, place)) is not None:
            plain.setdefault((time, amounts(entry, "crew", crew_counts, "crew", place)), []).append(name)
    repairs: dict[str, str] = {}
    for (time, needed), repaired in plain.items():
        name = f"repair of {some(repaired, 3)}"
        if name in activities or name in processes:
            raise whole.error(f"The name '{name}' is that of a component's own repair", "Rename the other")
        activities[name] = Activity(name, time, crews=needed)
        processes[name] = Process(name, StepGroup((activities[name],)))
        repairs |= dict.fromkeys(repaired, name)
    components: list[Component] = []
    for name, entry, place in defined:
        on_failure = repairs.get(name) or entries.text(entry, "on_failure", place)
        components += read_components.read_component(name, entry, place, groups, on_failure)
        for started in components[-1].on.values():
            if started not in processes and started in activities:
                processes[started] = Process(started, StepGroup((activities[started],)))
            entries.known(started, processes, "process", place)

    trees = TreeReader(content, whole, components, groups)
    conditions = {
        step.event: trees.under(step.event, Place(whole.file, f"process '{process.name}'"))
        for process in processes.values()
        for step in walk(process.body)
        if isinstance(step, Condition) and step.event
    }
    model = MaintenanceModel(
        entries.text(content, "name", whole) or Path(whole.file).stem or "model",
        tuple(components),
        crew_counts,
        stock,
        activities,
        processes,
        trees.top(conditions),
        conditions,
        entries.switch(content, "fail_while_down", whole, default=True),
        entries.names(content, "notes", whole),
        file=whole.file,
    )
    warnings = check(model)
    if unused := trees.unused([model.tree, *conditions.values()]):
        warnings.append(f"Gates that are defined but not used: {some(unused)}.")
    return replace(model, warnings=tuple(warnings))


def _counts(content: Table, noun: str, wanted: Counts, whole: Place) -> dict[str, int]:
    counts, least = {}, int(noun == "crew")
    for name, entry, place in entries.section(content, f"{noun}s", noun, whole):
        given = entries.table(entry, ("count",), place, "count = 2") if isinstance(entry, Mapping) else {"count": entry}
        counts[name] = _count(given.get("count"), least, place)
    if wanted is None:
        return counts
    if not isinstance(wanted, Mapping):
        if len(counts) != 1:
            fix = f"Name one, as in '{next(iter(counts))}=2'" if counts else f"Define one under [{noun}s]"
            raise whole.error(f"The model has {len(counts)} kinds of {noun}, so a plain number will not do", fix)
        wanted = dict.fromkeys(counts, wanted)
    for name, count in wanted.items():
        counts[entries.known(name, counts, noun, whole)] = _count(count, least, Place(whole.file, f"{noun} '{name}'"))
    return counts


def _count(value: object, least: int, place: Place) -> int:
    if value is None or (least and value == 0):
        raise place.error(
            "There are none, so the activities that need one can never start", "Give a count of 1 or more"
        )
    return entries.whole_number(value, "count", place, least)
