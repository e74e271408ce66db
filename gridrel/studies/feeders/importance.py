"""Which components and switches matter most under protection and switching."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.base.progress import progress
from gridrel.studies.customer_indices import per
from gridrel.studies.feeders.cut_sets import unordered_modes
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.failure_modes import ModeOutage
from gridrel.studies.results import Importance

MEANINGS = (
    "Fussell-Vesely is the share of the hours without supply, or of the interruptions, in which a component has a "
    "part: by failing, by being maintained or by sticking. A cut set counts for each of its components."
)


class Contribution(NamedTuple):
    outages: tuple[ModeOutage, ...]
    interruptions: float
    hours: float


def rank_components(effects: Effects, weights: Floats, load: str | None) -> Importance:
    """`weights` has one for each load, and they add up to 1."""
    switches, stuck_probability = effects.network._arrays.switches["name"].tolist(), effects.equipment.stuck_probability
    kinds = {fault.name: fault.kind for fault in effects.faults}
    for name, kind, probability in zip(switches, effects.equipment.switch_kind, stuck_probability, strict=True):
        if probability > 0:
            kinds.setdefault(name, kind)

    hours: dict[str, float] = defaultdict(float)
    interruptions: dict[str, float] = defaultdict(float)
    stuck_hours: dict[str, float] = defaultdict(float)
    total_hours = total_interruptions = 0.0
    for each in _contributions(effects, weights):
        total_hours += each.hours
        total_interruptions += each.interruptions
        stuck = {switches[switch] for outage in each.outages for switch in outage.stuck}
        for name in stuck | {effects.faults[outage.fault].name for outage in each.outages}:
            hours[name] += each.hours
            interruptions[name] += each.interruptions
        for name in stuck:
            stuck_hours[name] += each.hours

    # In single precision, so that twins such as parallel transformers keep the order of the case.
    names = sorted(kinds, key=lambda name: -float(np.float32(hours[name])))
    own_hours, own_interruptions, own_stuck_hours = (
        np.array([figures[name] for name in names]) for figures in (hours, interruptions, stuck_hours)
    )
    hours_left = total_hours - own_hours
    hours_left[hours_left < 1e-12 * total_hours] = 0.0  # only rounding is left
    table = Importance(
        {
            "name": names,
            "kind": [kinds[name] for name in names],
            "fussell_vesely": per(own_hours, total_hours),
            "fussell_vesely_interruptions": per(own_interruptions, total_interruptions),
            "fussell_vesely_stuck": per(own_stuck_hours, total_hours),
            "rrw": per(total_hours, hours_left),
            "hours_per_year": own_hours,
            "frequency_per_year": own_interruptions,
        },
        index=names,
    )
    table.load = load
    notes = [MEANINGS, "RRW divides the hours if its cut sets are taken away."]
    if weights[~effects.is_supplied].any():
        notes.append("The hours of a load that reaches no source are left out.")
    if not total_hours:
        notes.append("No outage causes any hours without supply, so the shares of them are unknown.")
    table.notes = tuple(notes)
    return table


def _contributions(effects: Effects, weights: Floats) -> Iterator[Contribution]:
    if any(effects.equipment.stuck_probability):
        # Only a load's own failure modes say which devices stick.
        rows = np.flatnonzero(weights * effects.is_supplied).tolist()
        with progress("Listing cut sets", len(rows)) as report:
            for done, row in enumerate(rows):
                report(done)
                weight = float(weights[row])
                for mode in unordered_modes(effects, row):
                    yield Contribution(mode.outages, weight * mode.frequency_per_year, weight * mode.hours_per_year)
        return
    singles = effects.by_fault(weights)
    for fault, figures in enumerate(zip(singles.interruptions.tolist(), singles.hours.tolist(), strict=True)):
        yield Contribution((ModeOutage(fault, ()),), *figures)
    if effects.pairs:
        pairs = effects.pairs.by_pair(weights)
        columns = (pairs[key].tolist() for key in ("first", "second", "interruptions", "hours"))
        for first, second, interruptions, hours in zip(*columns, strict=True):
            yield Contribution((ModeOutage(first, ()), ModeOutage(second, ())), interruptions, hours)
