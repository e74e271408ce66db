"""The events that take a part of a radial network out."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem, some
from gridrel.networks import Branch, Bus, CommonMode, Generator, Network
from gridrel.studies.feeders.engine.restoration.ties import Lost
from gridrel.studies.feeders.engine.walk import Walk
from gridrel.studies.feeders.engine.zones import Zones

PERMANENT, TEMPORARY, PLANNED = "permanent", "temporary", "planned"


class Fault(NamedTuple):
    name: str
    kind: str
    cause: str
    rate_per_year: float
    hours: float
    """The repair or the work. It is infinite for a temporary fault, which ends when the device is reset."""
    zones: tuple[int, ...]
    lost: Lost = Lost()


def list_faults(network: Network, walked: Walk, zones: Zones) -> list[Fault]:
    """Those on energised parts. A unit counts only if the source falls short of its peak without it."""
    source_of = {unit.name: source for source in walked.sources for unit in source.units}

    def zones_of(members: Collection[str]) -> tuple[int, ...]:
        def matters(name: str) -> bool:
            if (source := source_of.get(name)) is None:
                return name in zones.of
            left_mw = source.left_mw(members)
            return not left_mw or left_mw < source.peak_mw * (1 - 1e-10)

        return tuple(sorted({zones.of[name] for name in members if matters(name)}))

    faults, incomplete = [], []

    def add_permanent(part: Bus | Branch | Generator | CommonMode, kind: str, where: tuple[int, ...]) -> None:
        if (outage := part.outage) is None or not where or not (outage.unavailability or outage.failure_rate_per_year):
            return
        if outage.failure_rate_per_year is None or outage.repair_hours is None:
            incomplete.append(part.name)
        else:
            members = part.members if isinstance(part, CommonMode) else ()
            lost = Lost(name for name in members if name in source_of or name not in zones.of)
            faults.append(
                Fault(part.name, kind, PERMANENT, outage.failure_rate_per_year, outage.repair_hours, where, lost)
            )

    tables: dict[str, Iterable[Bus | Branch]] = {"bus": network.buses, "branch": network.branches}
    for noun, parts in tables.items():
        for part in parts:
            if (zone := zones.of.get(part.name)) is not None:
                kind, where = part.kind or noun, (zone,)
                add_permanent(part, kind, where)
                if part.temporary_rate_per_year:
                    faults.append(Fault(part.name, kind, TEMPORARY, part.temporary_rate_per_year, float("inf"), where))
                if part.planned_rate_per_year and part.planned_hours:
                    faults.append(
                        Fault(part.name, kind, PLANNED, part.planned_rate_per_year, part.planned_hours, where)
                    )
    for unit in network.generators:
        if unit.name in source_of and source_of[unit.name].has_loads:  # a standby unit's outage interrupts nobody
            add_permanent(unit, "unit", zones_of([unit.name]))
    for mode in network.common_modes:
        add_permanent(mode, "common mode", zones_of(mode.members))
    if incomplete:
        message = f"The feeder study needs a failure rate and a repair time, and has neither for {some(incomplete)}"
        raise InputError(Problem(message, "Add failure_rate_per_year or repair_hours, or use 'gridrel assess'"))
    return faults
