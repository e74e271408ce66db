"""An OpenDSS model as a Network. docs/importing.md says what becomes of each element."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from gridrel.base.errors import InputError, Problem, some
from gridrel.networks.io.draft import Draft, Row, tidy
from gridrel.networks.io.opendss.elements import Device, ElementReader, SeriesElement, Terminal, bus_of
from gridrel.networks.io.opendss.engine import Engine, private_engine
from gridrel.networks.io.opendss.phases import merge_banks, resolve_loops
from gridrel.networks.io.opendss.script import Script
from gridrel.networks.names import unused_name
from gridrel.networks.network import Network

_SAME_LEVEL = 0.05  # Windings whose voltages differ by less are those of a regulator.


def read_opendss(path: Path, static_generators: str) -> Network:
    """The circuit that a master file defines."""
    draft = Draft(str(path))
    with private_engine(str(path)) as engine:
        script = Script(engine, draft)
        script.follow(path)
        script.report()
        if not script.has_circuit:
            fix = "Give the master file, which has New Circuit"
            raise InputError(Problem("The script defines no circuit", fix, str(path)))
        elements = ElementReader(engine, draft, script.open_devices()).read()
        source_kv = _add_sources(engine, draft)
        _add_generators(engine, draft, static_generators)
        loads = _loads(engine, draft)

    attached = {row["bus"] for row in loads} | {row["bus"] for _, row in draft.rows["generators"]}
    elements = _with_open_points(elements, attached, draft)
    elements, star_points = _with_star_points(merge_banks(elements, draft))
    kv = _voltages(elements, source_kv)
    copies = resolve_loops(elements, list(source_kv), draft)
    _add_loads(loads, elements, draft)
    _drop_substation_temporary_faults(elements, list(source_kv), {row["bus"] for row in loads}, draft)
    ends = [end.bus for element in elements for end in element.terminals]
    others = [row["bus"] for table in ("generators", "loads") for _, row in draft.rows[table]]
    for bus in dict.fromkeys([*source_kv, *ends, *others]):
        original = copies.get(bus, bus)
        x, y = script.coordinates.get(original, (None, None))
        row = {"name": bus, "kind": "node", "kv": kv.get(original), "x": x, "y": y}
        if bus in star_points:
            row |= {"kind": "transformer", **_outage_data(star_points[bus])}
        draft.add("buses", f"bus {bus}", row)
    switch_names: set[str] = set()
    for element in elements:
        _add_branch(element, kv.get(element.terminals[0].bus), switch_names, draft)
    if any(element.rates and element.enabled for element in elements):
        for element in elements:
            if element.rates is None and element.kind != "winding":
                draft.note("Elements without a stated faultrate, which get no outage data from the model", element.name)
    is_master = path.stem.lower() == "master" and path.resolve().parent.name
    return draft.build(path.resolve().parent.name if is_master else path.stem)


def _in_service(engine: Engine, draft: Draft, name: str) -> bool:
    active = engine.dss.CktElement
    if active.Enabled() and not active.IsOpen(1, 0):
        return True
    draft.note("Left out: disabled elements", name)
    return False


def _add_sources(engine: Engine, draft: Draft) -> dict[str, float]:
    """One unlimited infeed for each bus with voltage sources, which may be one for each phase. Gives their kV."""
    source_kv: dict[str, float] = {}
    for name, stated in engine.each("vsource"):
        bus, behind = map(bus_of, engine.dss.CktElement.BusNames())
        if not _in_service(engine, draft, name) or bus in source_kv:
            continue
        if "bus2" in stated and behind != bus:
            draft.warn(f"{name} lies between two buses, and is taken as an infeed at {bus}", "Check that it is one")
        source_kv[bus] = engine.number("basekv") * (math.sqrt(3) if engine.number("phases") == 1 else 1)
        draft.add("generators", name, {"name": name, "bus": bus, "capacity_mw": math.inf})
    return source_kv


def _add_generators(engine: Engine, draft: Draft, static_generators: str) -> None:
    for dss_class, choices in (("generator", ("auto", "all")), ("pvsystem", ("all",))):
        for name, _ in engine.each(dss_class):
            if not _in_service(engine, draft, name):
                continue
            kw = engine.number("kw") if dss_class == "generator" else min(engine.number("pmpp"), engine.number("kva"))
            if kw < 0:
                draft.warn(f"{name} draws {-kw:g} kW, and is left out", "Model it as a Load to count it")
            elif static_generators not in choices:
                draft.note("Left out: generation that counts with --static-generators all", name)
            elif kw == 0:
                draft.note("Left out: generators of 0 kW", name)
            else:
                bus = bus_of(engine.text("bus1"))
                draft.add("generators", name, {"name": name, "bus": bus, "capacity_mw": tidy(kw / 1000)})


def _loads(engine: Engine, draft: Draft) -> list[Row]:
    multiplier, rows = engine.dss.Solution.LoadMult(), []
    if multiplier != 1:
        draft.warn(f"The script sets LoadMult={multiplier:g}, which scales the loads", "Remove it if they are peaks")
    all_disabled = engine.dss.Loads.Count() > 0 and not any(
        engine.dss.CktElement.Enabled() for _ in engine.each("load")
    )
    if all_disabled:
        draft.warn(
            "The script disables every load, as for a fault study; they are counted", "Check that they should be"
        )
    for name, stated in engine.each("load"):
        if not (all_disabled or _in_service(engine, draft, name)):
            continue
        kw = engine.number("kw") * (multiplier if engine.text("status") == "variable" else 1)
        if kw < 0:
            draft.note("Left out: negative loads", name)
            continue
        if "numcust" not in stated:
            draft.note("Loads without NumCust, which count as one customer each, as in OpenDSS", name)
        row = {"name": stated["name"], "bus": bus_of(engine.text("bus1")), "peak_mw": tidy(kw / 1000)}
        rows.append(row | {"customers": stated.get("numcust", 1)})
    return rows


def _add_loads(loads: list[Row], elements: list[SeriesElement], draft: Draft) -> None:
    """Add the loads that have supply in the normal state, as the others are not interrupted by anything."""
    closed = [element for element in elements if not element.is_open]
    live = _reached([row["bus"] for _, row in draft.rows["generators"]], closed)
    if loads and not any(row["bus"] in live for row in loads):
        fix = "Check that the circuit's source is enabled, that its bus1 is on the network, and the open switches"
        raise InputError(Problem("No load is connected to a source", fix, draft.file))
    for row in loads:
        if row["bus"] in live:
            draft.add("loads", f"Load.{row['name']}", row)
    if dead := [row for row in loads if row["bus"] not in live]:
        message = f"Loads of {sum(row['peak_mw'] for row in dead):.4g} MW reach no source and are left out"
        draft.warn(f"{message}: {some(row['name'] for row in dead)}", "Check their buses and the open switches")


def _drop_substation_temporary_faults(
    elements: list[SeriesElement], sources: list[str], load_buses: set[str], draft: Draft
) -> None:
    """Above the feeders' head devices, the model does not say what clears a fault, or whether that recloses.

    `feeders` would make each temporary fault there a sustained outage of every load, which OpenDSS does not.
    """
    unprotected = [
        element
        for element in elements
        if not any(end.is_open or (end.device and end.device.kind != "disconnector") for end in element.terminals)
    ]
    substation = _reached(sources, unprotected)
    if substation & load_buses:  # A feeder has no head device, so its own lines cannot be told from the substation.
        return
    dropped = {}
    for element in unprotected:
        if element.terminals[0].bus in substation and element.rates and element.rates.temporary_per_year:
            dropped[element.name] = element.rates.temporary_per_year
            element.rates = element.rates._replace(temporary_per_year=0)
    if dropped:
        message = f"Temporary faults above the first protective devices ({sum(dropped.values()):.2g} a year)"
        fix = "Add the substation's relay to count them; their permanent faults do count"
        draft.warn(f"{message} are left out, as nothing in the model clears them: {some(dropped)}", fix)


def _reached(starts: list[str], elements: list[SeriesElement]) -> set[str]:
    """The buses that these elements join to any of the starting buses."""
    neighbours, queue, reached = _neighbours(elements), list(starts), set(starts)
    for bus in queue:
        beyond = {far.bus for _, far in neighbours[bus]} - reached
        reached |= beyond
        queue += beyond
    return reached


def _with_open_points(elements: list[SeriesElement], attached: set[str], draft: Draft) -> list[SeriesElement]:
    """Disabled elements between live buses are ties, and so is a line to the dead end '300_open' beside bus '300'."""
    uses = Counter(end.bus for element in elements if element.enabled for end in element.terminals)
    uses.update(attached)
    kept = []
    for element in elements:
        if not element.enabled and not all(uses[end.bus] for end in element.terminals):
            draft.note("Left out: disabled elements", element.name)
            continue
        kept.append(element)
        if not element.enabled:
            draft.note("Disabled elements, taken as normally open ties that never fail", element.name)
            continue
        for end in element.terminals:
            if uses[end.bus] > 1:
                continue
            meant = end.bus.removesuffix("open").rstrip("_-")
            if end.bus.endswith("open") and uses[meant] and all(other.bus != meant for other in element.terminals):
                draft.note("Lines to a dead end named as a bus with '_open', taken as open ties to it", element.name)
                end.bus, end.is_open = meant, True
                end.device = end.device or Device(element.name, "disconnector")
                for other in element.terminals:
                    if other is not end and other.device == end.device:
                        other.device = None
            elif element.kind == "coupler":
                draft.note("Switches to a dead end, which tie to nothing", element.name)
    return kept


def _with_star_points(elements: list[SeriesElement]) -> tuple[list[SeriesElement], dict[str, SeriesElement]]:
    """A transformer on three or more buses becomes a bus that can fail, with a winding to each."""
    branches, star_points = [], {}
    for element in elements:
        if len(element.terminals) == 2:
            branches.append(element)
            continue
        star_points[element.name] = element
        primary = element.terminals[0]
        for number, end in enumerate(element.terminals, 1):
            star = Terminal(element.name, primary.phases, winding_kv=primary.winding_kv)
            kva = element.kva if end is primary else None
            branches.append(SeriesElement(f"{element.name}_w{number}", "winding", [replace(end), star], kva=kva))
    return branches, star_points


def _neighbours(elements: list[SeriesElement]) -> dict[str, list[tuple[Terminal, Terminal]]]:
    """For each bus, the near and far terminals of its elements."""
    neighbours = defaultdict(list)
    for element in elements:
        one, other = element.terminals
        neighbours[one.bus].append((one, other))
        neighbours[other.bus].append((other, one))
    return neighbours


def _voltages(elements: list[SeriesElement], source_kv: dict[str, float]) -> dict[str, float]:
    """Each bus's line-to-line kV, from the source or the winding that feeds it."""
    kv, neighbours, reached = dict(source_kv), _neighbours(elements), list(source_kv)
    for bus in reached:
        for near, far in neighbours[bus]:
            if far.bus in kv:
                continue
            kv[far.bus] = kv[bus]
            if near.winding_kv and far.winding_kv and abs(far.winding_kv / near.winding_kv - 1) > _SAME_LEVEL:
                kv[far.bus] = far.winding_kv
            reached.append(far.bus)
    return {bus: float(f"{level:.4g}") for bus, level in kv.items()}


def _outage_data(element: SeriesElement) -> Row:
    if element.rates is None:
        return {}
    permanent, temporary, hours = element.rates
    row = {"failure_rate_per_year": tidy(permanent), "repair_hours": tidy(hours) if permanent else None}
    return row | ({"temporary_rate_per_year": tidy(temporary)} if temporary else {})


def _add_branch(element: SeriesElement, kv: float | None, switch_names: set[str], draft: Draft) -> None:
    one, other = element.terminals
    row: Row = {"name": element.name, "from_bus": one.bus, "to_bus": other.bus, "kind": element.kind}
    if element.length_km is not None:
        row["length_km"] = tidy(element.length_km)
    if element.kva:
        row["rating_mw"] = tidy(element.kva / 1000)
    elif element.amps and kv:
        row["rating_mw"] = tidy(element.amps * element.phase_count * kv / math.sqrt(3) / 1000)
    if element.code:
        row["std_type"] = element.code
    if element.merged:
        row["note_merged"] = " ".join(element.merged)
    draft.add("branches", element.name, row | _outage_data(element))
    for end in element.terminals:
        if end.device:
            name = unused_name(end.device.name, switch_names)
            switch = {"name": name, "branch": element.name, "bus": end.bus, "kind": end.device.kind}
            switch_flags = {"normally_open": end.is_open, "fuse_saving": end.device.fuse_saving or None}
            draft.add("switches", end.device.name, switch | switch_flags)
