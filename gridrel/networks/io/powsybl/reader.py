"""From a model that pypowsybl reads to a Network."""

import os
from pathlib import Path
from typing import Any

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.archives import stored_file
from gridrel.networks.io.pandapower.injections import StaticGenerators
from gridrel.networks.io.powsybl import injections
from gridrel.networks.io.powsybl.branches import Branches
from gridrel.networks.io.powsybl.dgs import add_dgs_facts
from gridrel.networks.io.powsybl.files import ModelFiles, read_files
from gridrel.networks.io.powsybl.library import BOUNDARY_FIX, parse
from gridrel.networks.io.powsybl.rows import GridRows
from gridrel.networks.io.powsybl.topology import Topology, read_switches
from gridrel.networks.network import Network

# CIM classes that carry no supply, or that the library keeps under another form.
_PASSIVE_WORDS = ("Shunt", "Ground", "StaticVar", "Petersen", "Junction", "Busbar", "SurgeArrester", "Converter")


def read_model(path: Path, static_generators: StaticGenerators, boundary: str | os.PathLike[str] | None) -> Network:
    """The network in a CGMES, PSS/E, UCTE, DGS or XIIDM model. Its notes say what was left out or chosen."""
    files = read_files(path, None if boundary is None else Path(os.path.expanduser(boundary)))  # noqa: PTH111
    grid, remarks = parse(files)
    rows = GridRows(grid, files.place, files.cgmes)
    rows.draft.warnings += files.warnings
    if remarks:
        message = f"pypowsybl passed over or changed some of the data: {some(f'«{line}»' for line in remarks)}"
        rows.draft.warn(message, "Check that these do not matter to the supply")
    if files.cgmes:
        _check_cgmes(rows, files)
    elif "model.dgs" in files.contents:
        add_dgs_facts(rows, files.contents["model.dgs"].decode())
    elif files.format.startswith("PSS/E"):
        for line in rows.elements("lines"):
            rows.note("Left out: the lengths of lines, which pypowsybl does not keep", line)
    return _build(rows, path.resolve().name if path.is_dir() else stored_file(path).name.stem, static_generators)


def read_grid(grid: Any, static_generators: StaticGenerators) -> Network:
    """The network in a pypowsybl Network, in its working variant."""
    per_unit, grid.per_unit = grid.per_unit, False
    try:
        return _build(GridRows(grid, "pypowsybl network"), grid.name or grid.id, static_generators)
    finally:
        grid.per_unit = per_unit


def _build(rows: GridRows, name: str, static_generators: StaticGenerators) -> Network:
    topology = Topology(rows)
    branches = Branches(rows, topology)
    branches.read()
    injections.read_generators(rows, topology, static_generators)
    injections.read_loads(rows, topology, static_generators)
    injections.read_boundaries(rows, branches.boundaries)
    branches.read_hvdc_lines()
    injections.report_the_rest(rows)
    read_switches(rows, topology)
    draft = rows.draft
    if not draft.rows["loads"] and not draft.problems:
        fix = "Check that the file is complete. " + " ".join(draft.warnings)
        raise InputError(Problem("The model has no connected load", fix.strip().rstrip("."), draft.file))
    if len(draft.rows["buses"]) > 1 and not draft.rows["branches"]:
        raise InputError(Problem("The model has no branch between its buses", "Check that it is complete", draft.file))
    capacity_mw = sum(unit["capacity_mw"] for _, unit in draft.rows["generators"])
    peak_mw = sum(load["peak_mw"] for _, load in draft.rows["loads"])
    if capacity_mw < peak_mw:
        message = f"The load of {peak_mw:,.5g} MW is more than the firm capacity of {capacity_mw:,.5g} MW"
        draft.warn(message, "See the notes for the sources that were left out")
    return draft.build(name)


def _check_cgmes(rows: GridRows, files: ModelFiles) -> None:
    """Say what the files lack, and what they hold that the library did not read."""
    draft = rows.draft
    if files.lacks_boundary:
        message = "The model needs a boundary file: the exchanges and equipment at its border are missing"
        draft.warn(message, BOUNDARY_FIX)
    if not any(file.is_steady_state for file in files.cgmes):
        draft.warn("There is no SSH profile, which holds the loads' power and the switches' states", "Add its file")
    read = {*rows.grid.get_identifiables().index, *rows.grid.get_aliases()["alias"]}
    lost = [
        f"{file.classes[key]} {file.names.get(key, key)}"
        for file in files.cgmes
        if not file.is_boundary
        for key in sorted((file.equipment & file.classes.keys()) - read)
        # An EquivalentInjection at the border becomes part of its boundary line.
        if not any(word in file.classes[key] for word in (*_PASSIVE_WORDS, "EquivalentInjection"))
    ]
    if lost:
        fix = "Check that each has its terminals and the attributes that CGMES requires"
        draft.warn(f"pypowsybl did not read this equipment, so it is left out: {some(lost)}", fix)
