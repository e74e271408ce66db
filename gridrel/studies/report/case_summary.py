"""The summary of a case, in the terminal and as JSON. It stays clear of the studies, and so of their imports."""

import json
import math
from collections import defaultdict
from dataclasses import asdict

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.networks.summary import Summary
from gridrel.networks.validation.whole_case import no_outage_data
from gridrel.render import console
from gridrel.render.numbers import whole
from gridrel.render.table import Column, Table
from gridrel.version import __version__

MOST_ISLANDS = 20
_TABLES = ("buses", "branches", "generators", "loads", "switches", "common_modes", "storage")


def to_json(summary: Summary) -> str:
    network = summary.network
    document = {
        "version": __version__,
        "case": network.name,
        "title": network.title,
        "counts": {table: len(getattr(network._arrays, table)) for table in _TABLES},
        "profile_hours": len(network.profile),
        "components": [asdict(kind) for kind in summary.components],
        "has_outage_data": network.has_outage_data,
        "peak_mw": summary.peak_mw,
        "capacity_mw": _strict(summary.capacity_mw),
        "customers": summary.customers,
        "loads_without_customers": summary.loads_without_customers,
        "islands": [asdict(island) | {"capacity_mw": _strict(island.capacity_mw)} for island in summary.islands],
        "unsupplied_loads": [asdict(load) for load in summary.unsupplied_loads],
        "open_switches": summary.open_switches,
        "assumptions": network.assumptions,
        "notes": network.notes,
        "warnings": network.warnings,
    }
    return json.dumps(document, allow_nan=False, indent=1)


def show(summary: Summary) -> None:
    network = summary.network
    console.heading(f"{network.name}: {network.title}" if network.title else network.name)
    _totals(summary)
    console.table(_components(summary))
    _islands(summary)
    by_reason = defaultdict(list)
    for load in summary.unsupplied_loads:
        by_reason[load.reason].append(load.name)
    for reason, names in by_reason.items():
        console.say(f"Never supplied ({len(names):,}): {some(names)}. For each, {reason}.", "yellow")
    if not by_reason:
        console.say("Every load can be supplied.")
    if not network.has_outage_data and network._arrays.has_temporary_or_planned_outages():
        console.say("There are only temporary faults and planned work, which 'feeders' alone counts.", "yellow")
    elif not network.has_outage_data:
        console.say(str(no_outage_data("")), "yellow")
    console.notes([*network.assumptions, *network.notes])


def _components(summary: Summary) -> Table:
    columns = [
        Column("kind", "Kind"),
        Column("count", "Count", whole),
        Column("length_km", "km", _amount),
        Column("with_outage_data", "With outage\ndata", whole),
        Column("with_frequency", "With a\nfrequency", whole),
    ]
    return Table(columns, [[getattr(kind, column.key) for column in columns] for kind in summary.components])


def _totals(summary: Summary) -> None:
    network, arrays = summary.network, summary.network._arrays
    customers = "no customer counts" if summary.customers is None else counted(summary.customers, "customer")
    if summary.customers is not None and summary.loads_without_customers:
        customers += f" (no count for {counted(summary.loads_without_customers, 'load')})"
    console.say(f"{counted(len(arrays.loads), 'load')}: {_amount(summary.peak_mw)} MW at peak, {customers}")
    limited = [mw for mw in arrays.generators["capacity_mw"].tolist() if math.isfinite(mw)]
    sources = [f"{counted(len(limited), 'generating unit')}: {_amount(sum(limited))} MW"] if limited else []
    if unlimited := len(arrays.generators) - len(limited):
        sources.append(counted(unlimited, "unlimited infeed"))
    console.say("; ".join(sources) or "No generators")
    if len(stores := arrays.storage):
        power_mw, energy_mwh = _amount(stores["power_mw"].sum()), _amount(stores["energy_mwh"].sum())
        console.say(f"{counted(len(stores), 'store')}: {power_mw} MW and {energy_mwh} MWh, for 'adequacy' alone")
    if len(arrays.switches):
        opened = f" ({some(summary.open_switches)})" if summary.open_switches else ""
        console.say(f"{counted(len(arrays.switches), 'switch')}: {len(summary.open_switches):,} normally open{opened}")
    if network.profile:
        console.say(f"A load profile of {counted(len(network.profile), 'hour')}")


def _islands(summary: Summary) -> None:
    islands = sorted(summary.islands, key=lambda island: island.has_generation or not island.loads)
    dead = sum(not island.has_generation for island in islands)
    console.heading(counted(len(islands), "island") + (f", {dead:,} without generation" if dead else ""))
    columns = [
        Column("bus", "Around bus"),
        Column("buses", "Buses", whole),
        Column("loads", "Loads", whole),
        Column("peak_mw", "Peak MW", _amount),
        Column("capacity_mw", "Generation MW", _amount),
    ]
    rows = [[x.bus, x.buses, x.loads, x.peak_mw, x.capacity_mw if x.has_generation else "none"] for x in islands]
    console.table(Table(columns, rows[:MOST_ISLANDS]))
    if len(islands) > MOST_ISLANDS:
        console.say(f"These are the first {MOST_ISLANDS}; --json lists all.")


def _amount(value: float) -> str:
    if math.isinf(value):
        return "unlimited"
    return whole(value) if value >= 1000 else f"{value:.4g}"


def _strict(capacity_mw: float) -> float | str:
    return "inf" if math.isinf(capacity_mw) else capacity_mw
