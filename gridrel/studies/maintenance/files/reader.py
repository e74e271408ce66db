"""A checked model from a TOML file, or from the same tables in Python."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gridrel.base.errors import some
from gridrel.base.io.fields import (
    Field,
    Fields,
    Place,
    TomlTable,
    as_given,
    known,
    names,
    nonblank,
    section,
    switch,
    whole_number,
)
from gridrel.base.io.toml_files import ModelSource, open_source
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
from gridrel.studies.maintenance.engine.times import Duration
from gridrel.studies.maintenance.files import FILE_KEYS
from gridrel.studies.maintenance.files.checks import check
from gridrel.studies.maintenance.files.components import name_groups, plain_repair, read_component, read_entry
from gridrel.studies.maintenance.files.processes import ProcessReader, amounts
from gridrel.studies.maintenance.files.tree import TreeReader

Counts = int | Mapping[str, int] | None
_FILE = Fields(
    {
        "name": nonblank,
        "notes": Field(names, ()),
        "fail_while_down": Field(switch, True),
        **dict.fromkeys(("top", "crews", "stores", "components", "activities", "processes", "gates"), as_given),
    }
)
_COUNT = Fields({"count": as_given}, file_keys=FILE_KEYS)


def load_model(source: ModelSource, *, crews: Counts = None, stores: Counts = None) -> MaintenanceModel:
    """`crews` and `stores` replace the model's own counts. A plain number will do where it has only one."""
    content, whole = open_source(source, "maintenance")
    settings = _FILE.read(content, whole)
    crew_counts, stock = _counts(content, "crew", crews, whole), _counts(content, "store", stores, whole)
    if both := sorted(crew_counts.keys() & stock.keys()):
        raise whole.error(f"'{both[0]}' is both a crew and a store", "Rename one")
    defined = [
        (name, read_entry(entry, place), place)
        for name, entry, place in section(content, "components", "component", whole, FILE_KEYS)
    ]
    if not defined:
        raise whole.error("The model has no components", "Start each with a line [components.NAME]")
    groups = name_groups(defined)
    reader = ProcessReader(content, whole, crew_counts, stock)
    processes, activities = reader.processes(groups), dict(reader.activities)

    # Components with the same plain repair share one process, so that they can be seen to be alike.
    plain: dict[tuple[Duration, Amounts], list[str]] = {}
    for name, entry, place in defined:
        if (time := plain_repair(entry, place)) is not None:
            needed = amounts(entry.get("crew", ()), "crew", place, crew_counts, "crew")
            plain.setdefault((time, needed), []).append(name)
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
        on_failure = repairs.get(name) or entry.get("on_failure", "")
        components += read_component(name, entry, place, groups, on_failure)
        for started in components[-1].on.values():
            if started not in processes and started in activities:
                processes[started] = Process(started, StepGroup((activities[started],)))
            known(started, processes, "process", place)

    trees = TreeReader(content, whole, components, groups)
    conditions = {
        step.event: trees.under(step.event, Place(whole.file, f"process '{process.name}'"))
        for process in processes.values()
        for step in walk(process.body)
        if isinstance(step, Condition) and step.event
    }
    model = MaintenanceModel(
        settings["name"] or Path(whole.file).stem or "model",
        tuple(components),
        crew_counts,
        stock,
        activities,
        processes,
        trees.top(conditions),
        conditions,
        settings["fail_while_down"],
        settings["notes"],
        file=whole.file,
    )
    warnings = check(model)
    if unused := trees.unused([model.tree, *conditions.values()]):
        warnings.append(f"Gates that are defined but not used: {some(unused)}.")
    return replace(model, warnings=tuple(warnings))


def _counts(content: TomlTable, noun: str, wanted: Counts, whole: Place) -> dict[str, int]:
    counts = {}
    least = 1 if noun == "crew" else 0
    for name, entry, place in section(content, f"{noun}s", noun, whole, FILE_KEYS):
        given = _COUNT.read(entry, place)["count"] if isinstance(entry, Mapping) else entry
        counts[name] = _count(given, least, place)
    if wanted is None:
        return counts
    if not isinstance(wanted, Mapping):
        if len(counts) != 1:
            fix = f"Name one, as in '{next(iter(counts))}=2'" if counts else f"Define one under [{noun}s]"
            raise whole.error(f"The model has {len(counts)} kinds of {noun}, so a plain number will not do", fix)
        wanted = dict.fromkeys(counts, wanted)
    for name, count in wanted.items():
        counts[known(name, counts, noun, whole)] = _count(count, least, Place(whole.file, f"{noun} '{name}'"))
    return counts


def _count(value: object, least: int, place: Place) -> int:
    if value is None or (least and value == 0):
        message = "There are none, so the activities that need one can never start"
        raise place.error(message, "Give a count of 1 or more")
    return whole_number(value, "count", place, least)
