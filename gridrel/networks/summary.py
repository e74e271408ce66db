"""What a network holds and what is plainly wrong with it, found without solving anything."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gridrel.networks.components import Generator, Load
from gridrel.networks.io.reliability.equipment import FailingPart, list_equipment, list_stores
from gridrel.networks.islands import find_islands
from gridrel.networks.network import Network
from gridrel.networks.validation.outage_data import are_placeholders

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class KindCount:
    """How many components of one kind there are, and how many have outage data and a failure rate."""

    kind: str
    count: int
    with_outage_data: int
    with_frequency: int
    length_km: float | None


@dataclass(frozen=True, slots=True)
class IslandSummary:
    """Buses that are joined while nothing has failed. `bus` is the first of them."""

    bus: str
    buses: int
    loads: int
    peak_mw: float
    generators: int
    capacity_mw: float
    has_generation: bool


@dataclass(frozen=True, slots=True)
class UnsuppliedLoad:
    """A load that is never served under the default supply rule."""

    name: str
    peak_mw: float
    reason: str


@dataclass(frozen=True, slots=True)
class Summary:
    """A network at a glance. `customers` is None unless some load has a count."""

    network: Network
    components: tuple[KindCount, ...]
    peak_mw: float
    capacity_mw: float
    customers: int | None
    loads_without_customers: int
    islands: tuple[IslandSummary, ...]
    unsupplied_loads: tuple[UnsuppliedLoad, ...]
    open_switches: tuple[str, ...]


def summarise(network: Network) -> Summary:
    """Count a network's parts, and find its islands with normally open switches open."""
    opened = [switch for switch in network.switches if switch.normally_open]
    out = always_out_names(network)
    island_of = _island_numbers(network, out | {switch.branch for switch in opened})
    island_if_closed = _island_numbers(network, out) if opened else island_of
    buses: dict[int, list[str]] = defaultdict(list)
    units: dict[int, list[Generator]] = defaultdict(list)
    loads: dict[int, list[Load]] = defaultdict(list)
    for bus in network.buses:
        buses[island_of[bus.name]].append(bus.name)
    for unit in network.generators:
        if unit.capacity_mw > 0 and out.isdisjoint((unit.name, unit.bus)):
            units[island_of[unit.bus]].append(unit)
    for load in network.loads:
        loads[island_of[load.bus]].append(load)

    fed_if_closed = {island_if_closed[unit.bus] for group in units.values() for unit in group}
    islands, unsupplied = [], []
    for number, names in sorted(buses.items(), key=lambda entry: -len(entry[1])):
        plants_mw: dict[str, float] = defaultdict(float)
        for unit in units[number]:
            plants_mw[unit.plant] += unit.capacity_mw
        total_mw, largest_mw = _total(plants_mw.values()), max(plants_mw.values(), default=0.0)
        peak_mw = _total(load.peak_mw for load in loads[number])
        sizes = len(names), len(loads[number]), peak_mw, len(units[number]), total_mw
        islands.append(IslandSummary(names[0], *sizes, has_generation=total_mw > 0))
        for load in loads[number]:
            if reason := _why_unsupplied(load, total_mw, largest_mw, island_if_closed[load.bus] in fed_if_closed):
                unsupplied.append(UnsuppliedLoad(load.name, load.peak_mw, reason))
    customers = [load.customers for load in network.loads if load.customers is not None]
    return Summary(
        network=network,
        components=_count_kinds(network),
        peak_mw=_total(load.peak_mw for load in network.loads),
        capacity_mw=_total(unit.capacity_mw for unit in network.generators),
        customers=sum(customers) if customers else None,
        loads_without_customers=len(network.loads) - len(customers),
        islands=tuple(islands),
        unsupplied_loads=tuple(unsupplied),
        open_switches=tuple(switch.name for switch in opened),
    )


def _count_kinds(network: Network) -> tuple[KindCount, ...]:
    parts = [*list_equipment(network), *list_stores(network)]
    has_lengths = not are_placeholders(part.length_km for part in parts)
    by_kind: dict[str, list[FailingPart]] = defaultdict(list)
    for part in parts:
        by_kind[part.kind].append(part)
    counts = []
    for kind, group in by_kind.items():
        outages = [getattr(network, part.table)[part.row].outage for part in group]
        given = [outage for outage in outages if outage is not None]
        with_frequency = sum(outage.frequency_per_year is not None for outage in given)
        length_km = _total(part.length_km or 0 for part in group) if has_lengths else 0
        counts.append(KindCount(kind, len(group), len(given), with_frequency, length_km or None))
    return (*counts, *_count_switches(network))


def _count_switches(network: Network) -> list[KindCount]:
    """The switches of each kind, unless none has outage data."""
    switches = network._arrays.switches
    has_data, has_frequency = ~np.isnan(switches["unavailability"]), ~np.isnan(switches["frequency_per_year"])
    if not has_data.any():
        return []
    rows_of_kind = {kind: switches["kind"] == kind for kind in dict.fromkeys(switches["kind"])}
    return [
        KindCount(kind, int(rows.sum()), int(has_data[rows].sum()), int(has_frequency[rows].sum()), None)
        for kind, rows in rows_of_kind.items()
    ]


def always_out_names(network: Network) -> set[str]:
    """What has an unavailability of 1, the members of such common modes and the branches of such switches."""
    arrays = network._arrays
    names = set(arrays.of_components("name")[arrays.of_components("unavailability") == 1])
    names.update(arrays.branches["name"][arrays.switches["branch"][arrays.switches["unavailability"] == 1]])
    return names.union(*(mode.members for mode in network.common_modes if mode.name in names))


def _island_numbers(network: Network, out: set[str]) -> dict[str, int]:
    closed = [(b.from_bus, b.to_bus) for b in network.branches if out.isdisjoint((b.name, b.from_bus, b.to_bus))]
    return find_islands([bus.name for bus in network.buses], closed)


def _why_unsupplied(load: Load, total_mw: float, largest_plant_mw: float, fed_if_closed: bool) -> str:
    needed_mw = load.peak_mw * (1 - _ROUNDING)
    if not total_mw:
        return "open switches cut it off (--close-ties closes them)" if fed_if_closed else "no generator is connected"
    if needed_mw > total_mw:
        return "its peak is above all the generation within reach"
    if needed_mw > largest_plant_mw:
        return "its peak is above every plant within reach (--supply pooled lets plants share it)"
    return ""


def _total(values: Iterable[float]) -> float:
    """A sum without the stray last digits of binary fractions: 0.1 + 0.2 is 0.3."""
    return float(f"{math.fsum(values):.12g}")
