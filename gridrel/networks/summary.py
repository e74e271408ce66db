"""What a network holds and what is plainly wrong with it, found without solving anything."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from gridrel.networks.components import Generator, Load
from gridrel.networks.io.reliability.equipment import list_equipment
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
class Island:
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
    islands: tuple[Island, ...]
    unsupplied_loads: tuple[UnsuppliedLoad, ...]
    open_switches: tuple[str, ...]


def summarise(network: Network) -> Summary:
    """Count a network's parts, and find its islands with normally open switches open."""
    opened = [switch for switch in network.switches if switch.normally_open]
    out = _always_out(network)
    island_of = _island_numbers(network, out | {switch.branch for switch in opened})
    joined_of = _island_numbers(network, out) if opened else island_of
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

    fed_if_closed = {joined_of[unit.bus] for group in units.values() for unit in group}
    islands, unsupplied = [], []
    for number, names in sorted(buses.items(), key=lambda entry: -len(entry[1])):
        plants_mw: dict[str, float] = defaultdict(float)
        for unit in units[number]:
            plants_mw[unit.plant] += unit.capacity_mw
        total_mw, largest_mw = _total(plants_mw.values()), max(plants_mw.values(), default=0.0)
        peak_mw = _total(load.peak_mw for load in loads[number])
        islands.append(
            Island(names[0], len(names), len(loads[number]), peak_mw, len(units[number]), total_mw, total_mw > 0)
        )
        for load in loads[number]:
            if reason := _why_unsupplied(load, total_mw, largest_mw, joined_of[load.bus] in fed_if_closed):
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
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    lengths_km: dict[str, list[float]] = defaultdict(list)
    parts = list_equipment(network)
    has_lengths = not are_placeholders(part.length_km for part in parts)
    for part in parts:
        outage = getattr(network, part.table)[part.row].outage
        counts[part.kind].update(
            all=1, data=int(outage is not None), rate=int(outage is not None and outage.frequency_per_year is not None)
        )
        if has_lengths and part.length_km is not None:
            lengths_km[part.kind].append(part.length_km)
    return tuple(
        KindCount(kind, count["all"], count["data"], count["rate"], _total(lengths_km[kind]) or None)
        for kind, count in counts.items()
    )


def _always_out(network: Network) -> set[str]:
    tables = network.buses, network.branches, network.generators, network.common_modes
    names = {part.name for table in tables for part in table if part.outage and part.outage.unavailability == 1}
    return names.union(*(mode.members for mode in network.common_modes if mode.name in names))


def _island_numbers(network: Network, out: set[str]) -> dict[str, int]:
    import networkx as nx

    graph: nx.Graph[str] = nx.empty_graph([bus.name for bus in network.buses])
    graph.add_edges_from(
        (b.from_bus, b.to_bus) for b in network.branches if out.isdisjoint((b.name, b.from_bus, b.to_bus))
    )
    return {bus: number for number, buses in enumerate(nx.connected_components(graph)) for bus in buses}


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
    return float(f"{math.fsum(values):.12g}")
