"""A load's minimal cut sets under protection and switching, named by their failure modes."""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.words import counted
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.failure_modes import FailureMode, ModeOutage, minimal
from gridrel.studies.feeders.engine.faults import PASSIVE, PERMANENT, PLANNED, TEMPORARY
from gridrel.studies.results import CutSetTable

MODE_WORDS = {
    PERMANENT: "active fault on {}",
    PASSIVE: "passive failure of {}",
    TEMPORARY: "temporary fault on {}",
    PLANNED: "{} in maintenance",
}
REPAIR, SWITCHING, MOMENTARY = "repair", "switching", "momentary"


class CutSet(NamedTuple):
    """One or two outages with the devices that stick, and what they do to one load. Planned work comes first."""

    outages: tuple[ModeOutage, ...]
    events: tuple[str, ...]
    components: tuple[str, ...]
    frequency_per_year: float
    hours_per_year: float
    momentary_per_year: float
    restored_by: str
    prolonged_per_year: float = 0.0

    @property
    def probability(self) -> float:
        return self.hours_per_year / HOURS_PER_YEAR

    @property
    def hours_per_outage(self) -> float:
        """Over all its occurrences, with those that only lengthen an interruption."""
        occurrences_per_year = self.frequency_per_year + self.prolonged_per_year
        return self.hours_per_year / occurrences_per_year if occurrences_per_year else math.nan


NEVER_SERVED = CutSet((), (), (), 0.0, HOURS_PER_YEAR, 0.0, "")


class FeederCutSets(CutSetTable):
    """Minimal cut sets, with the most hours first. Their frequencies and hours add up to the load's."""

    _metadata: ClassVar[list[str]] = [
        *CutSetTable._metadata,
        *("load", "unreliability", "complete", "max_order", "min_probability", "omitted_probability"),
    ]
    load: str
    unreliability: float
    complete: bool
    """False if a limit left some out, or if three overlapping outages can cut the load off."""
    max_order: int | None
    min_probability: float
    omitted_probability: float
    """That of the cut sets which a limit left out, and what three or more overlapping outages could add."""


class ModeNames:
    """The words for the events of cut sets."""

    def __init__(self, effects: Effects) -> None:
        self.faults, self._parts = effects.faults, effects.equipment.names
        self.switches: list[str] = effects.network._arrays.switches["name"].tolist()
        self._fail_passively = {fault.name for fault in self.faults if fault.cause == PASSIVE}

    def outage(self, outage: ModeOutage) -> str:
        """A fault is called active only where that matters: a device sticks, or there are passive failures too."""
        fault = self.faults[outage.fault]
        if fault.cause == PERMANENT and not outage.stuck and fault.name not in self._fail_passively:
            return f"{fault.name} fails"
        return MODE_WORDS[fault.cause].format(fault.name)

    def stuck(self, switch: int) -> str:
        return f"{self.switches[switch]} stuck"

    def units(self, outages: tuple[ModeOutage, ...]) -> dict[int, str]:
        """The standby units that are out, by part."""
        return {outage.unit_out: self._parts[outage.unit_out] for outage in outages if outage.unit_out != NONE}

    def events(self, outages: tuple[ModeOutage, ...]) -> tuple[str, ...]:
        words = (word for outage in outages for word in (self.outage(outage), *map(self.stuck, outage.stuck)))
        return tuple(dict.fromkeys([*words, *(f"{unit} out" for unit in self.units(outages).values())]))

    def components(self, outages: tuple[ModeOutage, ...]) -> tuple[str, ...]:
        names = []
        for outage in outages:
            names += [self.faults[outage.fault].name, *(self.switches[switch] for switch in outage.stuck)]
        return tuple(dict.fromkeys([*names, *self.units(outages).values()]))


def list_cut_sets(effects: Effects, names: ModeNames, load_row: int) -> list[CutSet]:
    """The most hours first."""
    if not effects.is_supplied[load_row]:
        return [NEVER_SERVED]
    cut_sets = [
        CutSet(
            mode.outages,
            names.events(mode.outages),
            names.components(mode.outages),
            mode.frequency_per_year,
            mode.hours_per_year,
            mode.momentary_per_year,
            _restored_by(mode),
            mode.prolonged_per_year,
        )
        for mode in unordered_modes(effects, load_row)
    ]
    # In single precision, so that equal figures keep the order of the case.
    return sorted(cut_sets, key=lambda each: (-float(np.float32(each.hours_per_year)), each.outages))


def unordered_modes(effects: Effects, load_row: int) -> list[FailureMode]:
    """A load's failure modes, in which "A fails, then B" and "B fails, then A" are one."""
    singles, pairs = [], []
    orders: dict[tuple[int, int, frozenset[int]], FailureMode] = {}
    for mode in sorted(effects.failure_modes(load_row), key=lambda mode: -mode.hours_per_year):
        if len(mode.outages) == 1:
            singles.append(mode)
            continue
        first, second = in_table_order(effects, mode.outages)
        stuck = mode.outages[-1].stuck
        # The order with the most hours says on which of the two faults the devices stick.
        orders.setdefault((first, second, frozenset(stuck)), mode)
        pairs.append(mode._replace(outages=(ModeOutage(first, ()), ModeOutage(second, stuck))))
    merged = []
    for mode in minimal(pairs):
        first_outage, (second, stuck, _) = mode.outages
        largest = orders[first_outage.fault, second, frozenset(stuck)]
        outages = largest.outages if stuck else mode.outages
        merged.append(mode._replace(outages=outages, waits_for_repair=largest.waits_for_repair))
    return [*singles, *merged]


def in_table_order(effects: Effects, outages: tuple[ModeOutage, ...]) -> list[int]:
    """Their faults, with planned work first and otherwise in the order of the case."""
    return sorted((each.fault for each in outages), key=lambda fault: (effects.faults[fault].cause != PLANNED, fault))


def _restored_by(mode: FailureMode) -> str:
    if not (mode.hours_per_year or mode.frequency_per_year):
        return MOMENTARY
    return REPAIR if mode.waits_for_repair else SWITCHING


def cut_set_table(
    load: str,
    cut_sets: list[CutSet],
    third_order_hours: float,
    max_order: int | None = None,
    min_probability: float | None = None,
) -> FeederCutSets:
    if max_order is not None and max_order < 1:
        raise InputError(Problem(f"The largest order cannot be {max_order}", "Give 1 or more"))
    if min_probability is not None and not 0 <= min_probability <= 1:
        raise InputError(Problem(f"The least probability cannot be {min_probability:g}", "Give 0 to 1"))
    kept: list[CutSet] = []
    left_out: list[CutSet] = []
    for each in cut_sets:
        is_wanted = len(each.events) <= (max_order or math.inf) and each.probability >= (min_probability or 0.0)
        (kept if is_wanted else left_out).append(each)
    unreliability = math.fsum(each.probability for each in cut_sets)
    figures = ("frequency_per_year", "hours_per_outage", "hours_per_year", "momentary_per_year")
    table = FeederCutSets(
        {
            "events": [each.events for each in kept],
            "order": [len(each.events) for each in kept],
            "probability": [each.probability for each in kept],
            "share": [each.probability / unreliability if unreliability else math.nan for each in kept],
            **{key: [getattr(each, key) for each in kept] for key in (*figures, "restored_by", "components")},
        },
        index=range(1, len(kept) + 1),
    )
    table.load, table.unreliability = load, unreliability
    table.max_order, table.min_probability = max_order, min_probability or 0.0
    table.complete = not left_out and not third_order_hours
    left_out_hours = math.fsum(each.hours_per_year for each in left_out)
    table.omitted_probability = (left_out_hours + third_order_hours) / HOURS_PER_YEAR

    scope = " of one or two outages" if third_order_hours else ""
    notes = [f"{load} has {counted(len(cut_sets), 'minimal cut set')}{scope}."]
    if left_out:
        notes.append(f"The limits leave out {len(left_out):,} of them, with {left_out_hours:.3g} hours a year.")
    if third_order_hours:
        notes.append(third_order_note(third_order_hours))
    table.notes = tuple(notes)
    return table


def third_order_note(hours: float) -> str:
    return f"Three or more overlapping outages are left out, and could add {hours:.2g} hours a year."
