"""What a feeder study assumes and what it warns of, in plain words."""

import math
from collections.abc import Iterator

import numpy as np

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.faults import PLANNED, TEMPORARY
from gridrel.studies.feeders.engine.impact import Impact
from gridrel.studies.feeders.engine.ratings import statements as on_ratings
from gridrel.studies.feeders.engine.restoration.standby import is_standby
from gridrel.studies.indices import Groups
from gridrel.studies.statements import left_to_adequacy, never_failing

OVERLAP_MATTERS = 0.02
"""The share of the year out at which leaving out overlapping outages is worth a warning."""
NEGLIGIBLE_PER_YEAR = 1e-9
THIRD_ORDER_MATTERS = 0.05
"""The share of a load's hours at which what three outages at once could add is worth a warning."""


def method(effects: Effects, impact: Impact) -> str:
    if not effects.is_meshed:
        return (
            "Failure mode and effect analysis, one fault at a time: exact, except that outages which overlap are "
            "counted in full, and that ties, unlike standby units, are taken to be available."
        )
    return (
        "Failure mode and effect analysis of each outage, and of each pair within a loop. Three or more at once "
        f"could add up to {effects.third_order_hours.max(initial=0.0):.2g} h a year at a load, by a sampled estimate "
        "plus three standard errors. Ties, unlike standby units, are taken to be available."
    )


def assumptions(effects: Effects, has_momentary: bool) -> list[str]:
    network, causes = effects.network, {fault.cause for fault in effects.faults}
    switches, loads = network._arrays.switches, network._arrays.loads
    lines = [
        *network.assumptions,
        (
            "A fault spreads until it meets a protective device on every path."
            if effects.is_meshed
            else "The nearest protective device above a fault clears it."
        )
        + " Loads that switching can reach are back after the switching time, and the others after the repair time.",
        *_mesh_assumptions(effects),
        *left_to_adequacy(network),
    ]
    if not _has_protection(effects) and not any(source.has_loop for source in effects.walk.sources):
        lines.append("There is no breaker, recloser or fuse, so every fault interrupts all that its source feeds.")
    if blank := int((np.isnan(switches["switching_hours"]) & np.isnan(switches["remote_switching_hours"])).sum()):
        hours = effects.equipment.default_hours
        lines.append(f"Switching is taken to need {hours:g} h at {counted(blank, 'switch')} (--switching-hours).")
    if any(tie.capacity_mw < math.inf for tie in effects.ties.all):
        aim = "energy" if np.isnan(loads["customers"]).any() else "customer-hours"
        order = ", for each priority in turn" if len(np.unique(loads["priority"])) > 1 else ""
        lines.append(
            "Where a tie or its source is limited, it picks up whole sections whose peak fits, "
            f"chosen to lose the least {aim}{order}."
        )
    elif effects.ties.all and not effects.ratings:
        lines.append("Ties carry any load, and voltages are not checked.")
    lines += [on_ratings.SHEDDING] if effects.ratings else on_ratings.unchecked(effects.ratings_check)
    if any(tie.standby is not None for tie in effects.ties.all):
        lines.append("A unit behind a tie that is out when it is needed stays out until the fault is repaired.")
    if has_momentary:
        lines.append("Interruptions of up to five minutes count in MAIFI alone, once for each fault.")
    if has_momentary and TEMPORARY not in causes:
        lines.append("There is no temporary_rate_per_year, so MAIFI holds only permanent faults.")
    if TEMPORARY in causes and not (switches["kind"] == "recloser").any():
        lines.append(
            "There is no recloser, so a temporary fault lasts until its breaker or fuse is reset. "
            "Give a breaker that recloses the kind 'recloser'."
        )
    if PLANNED in causes:
        lines.append("Planned outages are included. Loads that can be transferred beforehand are not interrupted.")
    if units := effects.walk.ignored_units:
        lines.append(
            f"Embedded generation restores no load: {some(effects.equipment.names[unit.part] for unit in units)}."
        )
    return [*lines, *never_failing(network, temporary_or_planned=True)]


def _has_protection(effects: Effects) -> bool:
    switches = effects.equipment.arrays.switches
    return bool(((switches["kind"] != "disconnector") & ~switches["normally_open"]).any())


def _mesh_assumptions(effects: Effects) -> Iterator[str]:
    if not effects.is_meshed:
        return
    yield (
        "In a pair, the second fault has the protection zone that it would have alone, and devices stick only for it. "
        "Planned work is never started into another outage."
    )
    if effects.unfollowed_per_year > NEGLIGIBLE_PER_YEAR:
        yield (
            f"Up to {effects.protection.most_stuck} stuck devices are followed for a fault in a loop. More stick "
            f"{effects.unfollowed_per_year:.2g} times a year in the whole network."
        )
    if not effects.ratings and any(each.is_shared and each.capacity_mw < math.inf for each in effects.walk.sources):
        yield (
            "A load is served if the units that it reaches cover its own peak together. A source behind a tie "
            "has to cover it alone. Loads do not compete for the units; 'gridrel adequacy' studies that."
        )


def _mesh_warnings(effects: Effects, impact: Impact) -> Iterator[str]:
    if not _has_protection(effects) and any(source.has_loop for source in effects.walk.sources):
        yield (
            "The network is meshed but has no breaker, recloser or fuse, so every fault is taken to trip its sources. "
            "Add them to the switches table, or use 'gridrel assess', which takes protection to be perfect."
        )
    added_hours = effects.third_order_hours
    matters = np.flatnonzero(added_hours > THIRD_ORDER_MATTERS * impact.hours)
    if len(matters):
        matters = matters[np.argsort(-added_hours[matters], kind="stable")]
        names, worst = effects.equipment.arrays.loads["name"], matters[0]
        yield (
            f"Three or more outages at once are left out, and could add over {THIRD_ORDER_MATTERS:.0%} to the hours at "
            f"{some(names[matters], 3)}: up to {added_hours[worst]:.2g} h a year to the {impact.hours[worst]:.2g} h at "
            f"{names[worst]}. 'gridrel assess' counts every order, without protection."
        )


def warnings(effects: Effects, impact: Impact) -> list[str]:
    names, lines = effects.equipment.arrays.loads["name"], []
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
                f"The source at {effects.equipment.names[source.bus]} has {source.capacity_mw:g} MW for a peak of "
                f"{source.peak_mw:g} MW. The shortfall is not counted."
            )
    return [*lines, *_mesh_warnings(effects, impact), *_restoration_warnings(effects), *_rating_warnings(effects)]


def _rating_warnings(effects: Effects) -> list[str]:
    if effects.ratings:
        return on_ratings.shedding_warnings(effects.ratings, effects.pairs.overloading if effects.pairs else None)
    return on_ratings.overload_warnings(effects.ratings_check, effects.equipment)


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
    equipment = effects.equipment
    is_derated = equipment.arrays.generators["derated_probability"] > 0
    units = [unit.part for source in givers for unit in source.units]
    if derated := [equipment.names[part] for part in units if is_derated[part - equipment.first_unit]]:
        lines.append(f"Transfers take {some(derated)} at full capacity. Only 'gridrel adequacy' counts derated states.")
    backup = [
        *(part for part in range(equipment.first_unit) if effects.zones.of[part] == NONE),
        *(unit.part for source in givers if not is_standby(source) for unit in source.units),
        *sorted(source.bus for source in givers),
    ]
    unavailability = equipment.arrays.of_components("unavailability")
    often = [equipment.names[part] for part in backup if unavailability[part] > OVERLAP_MATTERS]
    if givers and often:
        lines.append(
            f"Transfers are taken always to succeed over {some(often)}, which can be out for over "
            f"{OVERLAP_MATTERS:.0%} of the year. The figures may be too low; 'gridrel assess --close-ties' counts that."
        )
    return lines
