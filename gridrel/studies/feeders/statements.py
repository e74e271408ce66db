"""What a feeder study assumes and what it warns of, in plain words."""

import math

import numpy as np

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.networks import HOURS_PER_YEAR, Branch, Bus, Generator
from gridrel.studies.feeders.engine.effects import Effects, Impact
from gridrel.studies.feeders.engine.faults import PLANNED, TEMPORARY
from gridrel.studies.feeders.engine.restoration.standby import is_standby
from gridrel.studies.indices import Groups
from gridrel.studies.statements import never_failing

OVERLAP_MATTERS = 0.02
"""The share of the year out at which leaving out overlapping outages is worth a warning."""


def assumptions(effects: Effects, has_momentary: bool) -> list[str]:
    network, causes = effects.network, {fault.cause for fault in effects.faults}
    lines = [
        *network.assumptions,
        "The nearest protective device above a fault clears it. Loads that switching can reach are back after the "
        "switching time, and the others after the repair time.",
    ]
    if not any(switch.clears_faults and not switch.normally_open for switch in network.switches):
        lines.append("There is no breaker, recloser or fuse, so every fault interrupts all that its source feeds.")
    if blank := sum(s.switching_hours is None and s.remote_switching_hours is None for s in network.switches):
        hours = effects.zones.default_hours
        lines.append(f"Switching is taken to need {hours:g} h at {counted(blank, 'switch')} (--switching-hours).")
    if any(tie.capacity_mw < math.inf for tie in effects.ties.all):
        aim = "customer-hours" if all(load.customers is not None for load in network.loads) else "energy"
        order = ", for each priority in turn" if len({load.priority for load in network.loads}) > 1 else ""
        lines.append(
            "Where a tie or its source is limited, it picks up whole sections whose peak fits, "
            f"chosen to lose the least {aim}{order}."
        )
    elif effects.ties.all:
        lines.append("Ties carry any load, and voltages are not checked.")
    if any(tie.standby is not None for tie in effects.ties.all):
        lines.append("A unit behind a tie that is out when it is needed stays out until the fault is repaired.")
    if has_momentary:
        lines.append("Interruptions of up to five minutes count in MAIFI alone, once for each fault.")
    if has_momentary and TEMPORARY not in causes:
        lines.append("There is no temporary_rate_per_year, so MAIFI holds only permanent faults.")
    if PLANNED in causes:
        lines.append("Planned outages are included. Loads that can be transferred beforehand are not interrupted.")
    if units := effects.walk.ignored_units:
        lines.append(f"Embedded generation restores no load: {some(unit.name for unit in units)}.")
    return [*lines, *never_failing(network, passing=True)]


def warnings(effects: Effects, impact: Impact) -> list[str]:
    names, lines = np.array([each.name for each in effects.network.loads], dtype=object), []
    if not effects.is_supplied.all():
        lines.append(
            f"Nothing supplies {some(names[~effects.is_supplied])} with the normally open switches open, so that "
            "counts as an outage all year."
        )
    if (often := effects.is_supplied & (impact.hours > OVERLAP_MATTERS * HOURS_PER_YEAR)).any():
        lines.append(
            f"Outages add up to over {OVERLAP_MATTERS:.0%} of the year at {some(names[often], 3)}. They would overlap, "
            "so the figures there are too high."
        )
    for source in effects.walk.sources:
        if source.capacity_mw < source.peak_mw * (1 - 1e-10):
            lines.append(
                f"The source at {source.bus} has {source.capacity_mw:g} MW for a peak of {source.peak_mw:g} MW. "
                "The shortfall is not counted."
            )
    return [*lines, *_restoration_warnings(effects)]


def _restoration_warnings(effects: Effects) -> list[str]:
    network, lines = effects.network, []
    if effects.is_unproven.any():
        ens_mwh = effects.by_fault(Groups(network).average_mw).hours
        lines.append(
            f"The best use of the limited ties was too hard to find for {counted(effects.is_unproven.sum(), 'fault')}, "
            f"with {ens_mwh[effects.is_unproven].sum():.3g} of the {ens_mwh.sum():.3g} MWh not supplied. Their figures "
            "are those of a plan that works, and an operator may find a better one."
        )
    if effects.standby_left_out > 1e-6:
        lines.append(
            "The standby units have too many states to list. The least likely, with a probability of "
            f"{effects.standby_left_out:.2g}, count as the loss of them all, so the figures may be too high."
        )
    givers = [
        effects.walk.sources[number] for number in sorted({effects.ties.source_of(t.far) for t in effects.ties.all})
    ]
    if derated := [unit.name for source in givers for unit in source.units if unit.derated_probability]:
        lines.append(f"Transfers take {some(derated)} at full capacity. Only 'gridrel adequacy' counts derated states.")
    parts: list[Bus | Branch] = [*network.buses, *network.branches]
    backup: list[Bus | Branch | Generator] = [
        *(part for part in parts if part.name not in effects.zones.of),
        *(unit for source in givers if not is_standby(source) for unit in source.units),
        *(part for part in network.buses if any(part.name == source.bus for source in givers)),
    ]
    if givers and (often := [p.name for p in backup if p.outage and p.outage.unavailability > OVERLAP_MATTERS]):
        lines.append(
            f"Transfers are taken always to succeed over {some(often)}, which can be out for over "
            f"{OVERLAP_MATTERS:.0%} of the year. The figures may be too low; 'gridrel assess --close-ties' counts that."
        )
    return lines
