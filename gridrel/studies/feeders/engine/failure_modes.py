"""A load's minimal cut sets: one outage or two, each with the devices that have to stick."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.studies.feeders.engine.equipment import NONE

if TYPE_CHECKING:
    from gridrel.studies.feeders.engine.mesh.pairs import Pairs


class ModeOutage(NamedTuple):
    fault: int
    stuck: tuple[int, ...]
    unit_out: int = NONE
    """The standby unit that is out when the fault calls on it."""


class FailureMode(NamedTuple):
    outages: tuple[ModeOutage, ...]
    """Of two, the one that began first comes first."""
    frequency_per_year: float
    hours_per_year: float
    momentary_per_year: float
    waits_for_repair: bool
    prolonged_per_year: float = 0.0
    """How often it only lengthens an interruption that its second outage causes alone."""


def pair_modes(pairs: "Pairs", is_load: Floats) -> Iterator[FailureMode]:
    stages, impact = pairs.stages, pairs.by_loss(is_load)
    for loss in np.flatnonzero(impact.hours + impact.momentary).tolist():
        first, second = stages.firsts[pairs.first[pairs.pair[loss]]], stages.seconds[pairs.second[pairs.pair[loss]]]
        both_rates = stages.rate_per_year[first.exposure] * stages.rate_per_year[second.exposure]
        for one in stages.faults[first.exposure]:
            for other in stages.faults[second.exposure]:
                share = one.rate_per_year * other.rate_per_year / both_rates
                frequency, hours, momentary = (float(yearly[loss]) * share for yearly in impact)
                outages = ModeOutage(one.fault, ()), ModeOutage(other.fault, other.stuck + second.stuck)
                prolonged = float(pairs.rate_per_year[pairs.pair[loss]]) * share if hours and not frequency else 0.0
                yield FailureMode(outages, frequency, hours, momentary, bool(pairs.waits_for_repair[loss]), prolonged)


def with_needed_units(modes: list[FailureMode], unavailability: Mapping[int, float]) -> list[FailureMode]:
    """Of single outages. A standby unit stays in a mode only if the load is out for longer without it."""
    hours: dict[ModeOutage, float] = defaultdict(float)
    for mode in modes:
        hours[mode.outages[0]] += mode.hours_per_year
    kept = []
    for mode in modes:
        (outage,) = mode.outages
        if outage.unit_out != NONE:
            q, with_unit = unavailability[outage.unit_out], outage._replace(unit_out=NONE)
            if hours[outage] * (1 - q) <= hours[with_unit] * q * (1 + 1e-9):
                kept.append(mode._replace(outages=(with_unit,)))
                continue
        kept.append(mode)
    return kept


def minimal(modes: list[FailureMode]) -> list[FailureMode]:
    """A mode with more stuck devices than the same faults need is added to the mode that has just those."""
    by_faults: dict[tuple[tuple[int, int], ...], list[FailureMode]] = defaultdict(list)
    for mode in sorted(modes, key=lambda mode: (len(mode.outages[-1].stuck), not mode.frequency_per_year)):
        kept = by_faults[tuple((outage.fault, outage.unit_out) for outage in mode.outages)]
        for at, smaller in enumerate(kept):
            # A stuck device that turns a momentary interruption into a sustained one is needed.
            is_as_bad = bool(smaller.hours_per_year) or not mode.hours_per_year
            if is_as_bad and set(smaller.outages[-1].stuck) <= set(mode.outages[-1].stuck):
                kept[at] = FailureMode(
                    smaller.outages,
                    smaller.frequency_per_year + mode.frequency_per_year,
                    smaller.hours_per_year + mode.hours_per_year,
                    smaller.momentary_per_year + mode.momentary_per_year,
                    smaller.waits_for_repair or mode.waits_for_repair,
                    smaller.prolonged_per_year + mode.prolonged_per_year,
                )
                break
        else:
            kept.append(mode)
    return [mode for kept in by_faults.values() for mode in kept]
