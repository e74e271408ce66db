"""The events that take a part of a network out."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem, some
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.restoration.ties import Lost
from gridrel.studies.feeders.engine.walk import Walk
from gridrel.studies.feeders.engine.zones import Zones

PERMANENT, TEMPORARY = "permanent", "temporary"
"""Short circuits, which protection has to clear. They are the active failures."""
PASSIVE, PLANNED = "passive", "planned"
"""The part opens or is taken out, and nothing trips."""
NOTHING_LOST = Lost()


class Fault(NamedTuple):
    name: str
    kind: str
    cause: str
    rate_per_year: float
    hours: float
    """The repair or the work. It is infinite for a temporary fault, which ends when the device is reset."""
    zones: tuple[int, ...]
    lost: Lost = NOTHING_LOST
    part: int = NONE
    """Its position in `Network.components`, unless it is a switch."""
    switch: int = NONE

    @property
    def is_active(self) -> bool:
        return self.cause in (PERMANENT, TEMPORARY)


def list_faults(walked: Walk, zones: Zones) -> list[Fault]:
    """Those on energised parts. A unit counts only if the source falls short of its peak without it."""
    arrays, names = zones.equipment.arrays, zones.equipment.names
    source_of = {unit.part: source for source in walked.sources for unit in source.units}
    unavailability, rate_per_year, repair_hours = (
        arrays.of_components(column).tolist() for column in ("unavailability", "failure_rate_per_year", "repair_hours")
    )
    active_rate = [*arrays.buses["active_rate_per_year"].tolist(), *arrays.branches["active_rate_per_year"].tolist()]
    faults: list[Fault] = []
    incomplete = []

    def zones_of(members: Collection[int]) -> tuple[int, ...]:
        def matters(part: int) -> bool:
            if part not in source_of or source_of[part].is_shared:
                return zones.of[part] != NONE
            left_mw = source_of[part].left_mw(members)
            return not left_mw or left_mw < source_of[part].peak_mw * (1 - 1e-10)

        return tuple(sorted({zones.of[part] for part in members if matters(part)}))

    def add_permanent(part: int, kind: str, where: tuple[int, ...], lost: Lost = NOTHING_LOST) -> None:
        if not where or not (unavailability[part] > 0 or rate_per_year[part] > 0):
            return
        if math.isnan(rate_per_year[part]) or math.isnan(repair_hours[part]):
            incomplete.append(names[part])
        else:
            fault = Fault(names[part], kind, PERMANENT, rate_per_year[part], repair_hours[part], where, lost, part)
            faults.extend(_by_mode(fault, active_rate[part]) if part < len(active_rate) else [fault])

    for noun, table, first in (("bus", arrays.buses, 0), ("branch", arrays.branches, len(arrays.buses))):
        columns = ("kind", "temporary_rate_per_year", "planned_rate_per_year", "planned_hours")
        rows = zip(*(table[column].tolist() for column in columns), strict=True)
        for part, (kind, temporary_rate, planned_rate, planned_hours) in enumerate(rows, first):
            if zones.of[part] == NONE:
                continue
            where = (zones.of[part],)
            add_permanent(part, kind or noun, where)
            if temporary_rate > 0:
                faults.append(Fault(names[part], kind or noun, TEMPORARY, temporary_rate, math.inf, where, part=part))
            if planned_rate > 0 and planned_hours > 0:
                faults.append(Fault(names[part], kind or noun, PLANNED, planned_rate, planned_hours, where, part=part))
    for part in sorted(source_of):
        if source_of[part].has_loads:  # a standby unit's outage interrupts nobody
            add_permanent(part, "unit", zones_of([part]))
    for part, members in enumerate(arrays.common_modes["members"], zones.equipment.first_mode):
        lost = Lost(member for member in members.tolist() if member in source_of or zones.of[member] == NONE)
        add_permanent(part, "common mode", zones_of(members.tolist()), lost)
    if incomplete:
        message = f"The feeder study needs a failure rate and a repair time, and has neither for {some(incomplete)}"
        raise InputError(Problem(message, "Add failure_rate_per_year or repair_hours, or use 'gridrel assess'"))
    return [*faults, *_switch_faults(zones)]


def _by_mode(fault: Fault, active_rate_per_year: float) -> list[Fault]:
    """All failures are active, unless a smaller active rate is given."""
    if not active_rate_per_year < fault.rate_per_year:
        return [fault]
    passive = fault._replace(cause=PASSIVE, rate_per_year=fault.rate_per_year - active_rate_per_year)
    return [fault._replace(rate_per_year=active_rate_per_year), passive] if active_rate_per_year else [passive]


def _switch_faults(zones: Zones) -> Iterator[Fault]:
    equipment, table = zones.equipment, zones.equipment.arrays.switches
    columns = "failure_rate_per_year", "active_rate_per_year", "repair_hours", "planned_rate_per_year", "planned_hours"
    for switch in sorted(equipment.failing_switches):
        rate, active_rate, repair_hours, planned_rate, planned_hours = (float(table[each][switch]) for each in columns)
        name, kind = table["name"][switch], equipment.switch_kind[switch]
        fault = Fault(name, kind, PERMANENT, rate, repair_hours, (), switch=switch)
        modes = _by_mode(fault, active_rate) if rate > 0 else []
        if planned_rate > 0 and planned_hours > 0:
            modes.append(fault._replace(cause=PLANNED, rate_per_year=planned_rate, hours=planned_hours))
        if switch in zones.of_switch:
            yield from (mode._replace(zones=(zones.of_switch[switch],)) for mode in modes)
        elif table["normally_open"][switch]:
            # It carries nothing, so it matters only while its short circuit holds both sides out.
            branch = equipment.first_branch + int(table["branch"][switch])
            sides = tuple(sorted({zones.of[branch], zones.of[table["bus"][switch]]} - {NONE}))
            hours = min(repair_hours, equipment.switch_hours[switch])
            for mode in (mode for mode in modes if mode.is_active and sides):
                yield mode._replace(zones=sides, hours=hours, lost=Lost([branch]))
