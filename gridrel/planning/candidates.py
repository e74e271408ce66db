"""Reinforcements that could help, the likeliest first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import TypeVar

from gridrel.ftgen.importance import removable_risk
from gridrel.networks import Branch, Bus, CommonMode, Generator, Network
from gridrel.planning.objective import Objective
from gridrel.planning.options import Option
from gridrel.studies.adequacy.result import Adequacy
from gridrel.studies.assess.analysis import Analysis

KINDS = ("double", "unit", "harden")
NOTES = (
    "Of components that are alike, the first stands for all. A doubled branch shares no common mode with its twin.",
)

Part = TypeVar("Part", Branch, Generator)


def fault_tree_risk(analysis: Analysis, objective: Objective) -> dict[str, float]:
    """How much of the objective each component would remove if it never failed."""
    with analysis.solver(units=True, thrifty=True) as solver:
        return removable_risk(solver, objective.weights(analysis.network))


def adequacy_risk(base: Adequacy) -> dict[str, float]:
    """The EENS of the contingencies that hold each component. Any other that can fail comes after them."""
    sizes = {unit.name: min(unit.capacity_mw, 1e6) for unit in base.network.generators}
    failing = base.network.components if base.flow == "dc" else base.network.generators
    # A negligible risk to start from, which only puts the others in order of their expected capacity on outage.
    risk = {part.name: 1e-15 * sizes.get(part.name, 1) * part.outage.unavailability for part in failing if part.outage}
    for outages, eens_mwh in base.contingencies[["outages", "eens_mwh"]].to_numpy():
        for name in risk.keys() & outages:
            risk[name] += eens_mwh
    return risk


def find_candidates(
    network: Network, risk: Mapping[str, float], hardening: float, congestion: Mapping[str, float] | None = None
) -> dict[str, list[Option]]:
    """Each kind in the order of the `risk` that a perfect component would remove, or that its rating causes."""
    exposure = defaultdict(float, risk)
    for name, energy_mwh in (congestion or {}).items():
        exposure[name] += energy_mwh
    # What a common mode takes out is also worth a second circuit that does not share it.
    for mode in network.common_modes:
        for member in mode.members:
            exposure[member] += risk.get(mode.name, 0.0)

    branches = [b for b in _without_twins(network, network.branches) if b.kind != "winding"]
    units = list(_without_twins(network, network.generators))
    transformers = [bus.name for bus in network.buses if bus.kind == "transformer"]
    # A load may share a component's name, so each is named with its table.
    tables: dict[str, Iterable[Bus | Branch | Generator | CommonMode]]
    tables = {"buses": network.buses, "branches": branches, "generators": units, "common_modes": network.common_modes}
    places = {part.name: f"{table}:{part.name}" for table, parts in tables.items() for part in parts}
    return {
        "double": [
            Option(f"Double {name}", double=name)
            for name in _by_risk(chain((b.name for b in branches), transformers), exposure)
        ],
        # A unit that matters to no load today may, doubled, make its plant large enough for one.
        "unit": [
            Option(_another(unit), double=unit.name)
            for unit in sorted(units, key=lambda unit: (-exposure.get(unit.name, 0.0), -unit.capacity_mw))
            if unit.capacity_mw > 0 and (unit.outage or unit.capacity_mw < float("inf"))
        ],
        "harden": [Option(f"Harden {name}", harden={places[name]: hardening}) for name in _by_risk(places, risk)],
    }


def _by_risk(names: Iterable[str], risk: Mapping[str, float]) -> list[str]:
    return sorted((name for name in names if risk.get(name, 0.0) > 0), key=lambda name: -risk[name])


def _another(unit: Generator) -> str:
    if unit.capacity_mw == float("inf"):
        return f"Another infeed like {unit.name}"
    name = f"Another {unit.capacity_mw:g} MW unit like {unit.name}"
    return name if unit.plant == unit.name else f"{name} in {unit.plant}"


def _without_twins(network: Network, parts: Iterable[Part]) -> Iterator[Part]:
    """The first of each group of parts that are alike, as they would all give the same answer."""
    opened = {switch.branch for switch in network.switches if switch.normally_open}
    modes = defaultdict(list)
    for mode in network.common_modes:
        for member in mode.members:
            modes[member].append(mode.name)
    seen = set()
    for part in parts:
        place = frozenset((part.from_bus, part.to_bus)) if isinstance(part, Branch) else (part.plant, part.capacity_mw)
        electrical = (part.x_pu, part.rating_mw) if isinstance(part, Branch) else (part.profile, part.derated_mw)
        shift = (part.from_bus, part.shift_degrees) if isinstance(part, Branch) and part.shift_degrees else None
        likeness = place, part.outage, electrical, shift, tuple(modes[part.name]), part.name in opened
        if likeness not in seen:
            seen.add(likeness)
            yield part
