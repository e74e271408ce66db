"""Who is out after a fault on a radial feeder, and for how long?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, some, suggest
from gridrel.base.words import counted
from gridrel.networks import HOURS_PER_YEAR, Branch, Bus, Generator
from gridrel.networks.changes import is_number
from gridrel.studies.customer_indices import DEFAULT_CEMI, SUSTAINED_AFTER_S, per
from gridrel.studies.feeders.engine.effects import Effects, Impact
from gridrel.studies.feeders.engine.faults import PERMANENT, PLANNED, TEMPORARY
from gridrel.studies.feeders.engine.standby import is_standby
from gridrel.studies.feeders.simulation import Simulation, simulate
from gridrel.studies.indices import INDICES, Groups, indices
from gridrel.studies.loading import load
from gridrel.studies.results import LoadPointResult
from gridrel.studies.statements import never_failing
from gridrel.trees import BasicEvent, FaultTree, Gate, Logic

DEFAULT_SWITCHING_HOURS = 1.0
OVERLAP_MATTERS = 0.02
"""The share of the year out at which leaving out overlapping outages is worth a warning."""
EXTRA_INDICES = ("asifi", "asidi_hours", "maifi", "aens_kwh")
STATION_KINDS = ("transformer", "winding", "coupler")
EVENTS_IN_TREE = 500
LABELS = {PERMANENT: "{} fails", TEMPORARY: "temporary fault on {}", PLANNED: "planned work on {}"}
METHOD = (
    "Failure mode and effect analysis, one fault at a time: exact, except that outages which overlap are counted in "
    "full, and that ties, unlike standby units, are taken to be available."
)


@dataclass(frozen=True, eq=False, repr=False)
class FeederAssessment(LoadPointResult):
    """The indices of each load, each feeder and the system."""

    switching_hours: float
    _effects: Effects
    _feeders: pd.DataFrame

    @property
    def feeders(self) -> pd.DataFrame:
        """One row for each feeder, with the indices of `system`."""
        return self._feeders.copy()

    def faults(self, load: str | None = None) -> pd.DataFrame:
        """The faults that interrupt a load, by falling hours a year; or each fault's part in the system's indices."""
        table = self._system_faults() if load is None else self._load_faults(load)
        return table.set_axis(range(1, len(table) + 1))

    def fault_tree(self, load: str) -> FaultTree:
        """The faults that interrupt a load, by how it comes back. Each has the share of the year that it costs."""
        faults = self._load_faults(load).query("hours_per_year > 0")
        kept, gates = faults.head(EVENTS_IN_TREE), []
        for way, label in (("repair", "out until the repair"), ("switching", "out until it is switched back")):
            events = tuple(
                BasicEvent(
                    name if cause == PERMANENT else f"{name} ({cause})",
                    hours / HOURS_PER_YEAR,
                    LABELS[cause].format(name),
                )
                for name, cause, hours in kept.loc[
                    kept["restored_by"] == way, ["name", "cause", "hours_per_year"]
                ].to_numpy()
            )
            gates += [Gate(Logic.OR, label, events)] * bool(events)
        notes = ["An event's q is the share of the year for which it leaves this load without supply."]
        notes += [f"These are the largest {len(kept)} of {len(faults):,} faults."] * (len(kept) < len(faults))
        return FaultTree(
            load, Gate(Logic.OR, f"no supply to {load}", tuple(gates)), tuple(notes), len(kept) == len(faults)
        )

    def simulate(
        self,
        years: int,
        *,
        seed: int = 0,
        failure_times: str = "exponential",
        outage_times: str = "exponential",
        cemi: int = DEFAULT_CEMI,
        targets: Mapping[str, float] | None = None,
    ) -> Simulation:
        """How the indices vary from year to year.

        Times are 'exponential', 'weibull', 'normal' or 'lognormal', optionally with the standard deviation over the
        mean, as in 'lognormal:0.8'. `targets` gives a limit for any index, and the result the chance of missing it.
        """
        return simulate(self, self._effects, years, seed, failure_times, outage_times, cemi, targets or {})

    @cached_property
    def _fault_names(self) -> pd.DataFrame:
        columns = ["name", "kind", "cause", "failure_rate_per_year", "repair_hours"]
        table = pd.DataFrame([fault[: len(columns)] for fault in self._effects.faults], columns=columns)
        return table.assign(repair_hours=table["repair_hours"].astype(float).replace(math.inf, math.nan))

    def _load_faults(self, name: str) -> pd.DataFrame:
        names = self._indices.loads.index
        if name not in names:
            raise InputError(Problem(f"{self.network.name} has no load '{name}'", suggest(name, names)))
        impact = self._effects.by_fault((names == name).astype(np.float64))
        hours_each = per(impact.hours, impact.interruptions)
        waits = np.isclose(hours_each, self._effects.fault_hours, rtol=1e-9, atol=0)
        table = self._fault_names.assign(
            frequency_per_year=impact.interruptions,
            hours_per_outage=hours_each,
            hours_per_year=impact.hours,
            momentary_per_year=impact.momentary,
            share=per(impact.hours, impact.hours.sum()),
            restored_by=np.where(impact.interruptions == 0, "momentary", np.where(waits, "repair", "switching")),
        )
        return _ranked(table[impact.interruptions + impact.momentary > 0], "hours_per_year")

    def _system_faults(self) -> pd.DataFrame:
        whole, effects = Groups(self.network), self._effects
        customers = effects.by_fault(whole.customers)
        ens_mwh = effects.by_fault(whole.average_mw).hours
        table = self._fault_names.assign(
            saifi=per(customers.interruptions, whole.customers.sum()),
            saidi_hours=per(customers.hours, whole.customers.sum()),
            ens_mwh=ens_mwh,
        )
        by = "ens_mwh" if "saidi_hours" in self.unknown else "saidi_hours"
        return _ranked(table.assign(share=per(table[by].to_numpy(), self.system[by])), by)

    def _summary(self) -> tuple[pd.DataFrame, ...]:
        loads = self.loads[["feeder", "frequency_per_year", "hours_per_outage", "hours_per_year", "ens_mwh"]]
        return loads, self._feeders[["saifi", "saidi_hours", "caidi_hours", "ens_mwh"]], super()._summary()[-1]


def feeders(network: object, *, switching_hours: float = DEFAULT_SWITCHING_HOURS) -> FeederAssessment:
    """Study a radially operated network with its protection and switching, after Billinton and Allan (1996).

    `switching_hours` is for the switches that have no time of their own.

    >>> round(feeders("rbts-bus2").system["saidi_hours"].item(), 6)
    0.765575
    """
    if not (is_number(switching_hours) and 0 <= switching_hours < math.inf):
        raise InputError(Problem(f"The switching time cannot be {switching_hours!r}", "Give hours, 0 or more"))
    case = load(network)
    case._require_outage_data(passing=True)
    effects = Effects(case, switching_hours, SUSTAINED_AFTER_S / 3600)
    impact = effects.by_load()
    _refuse_more_than_a_year(effects, impact)
    has_momentary = bool(impact.momentary.any()) or any(fault.cause == TEMPORARY for fault in effects.faults)
    hours = np.where(effects.is_supplied, impact.hours, HOURS_PER_YEAR)
    impact = Impact(impact.interruptions, hours, impact.momentary + (0 if has_momentary else math.nan))

    found = indices(case, np.tile(hours / HOURS_PER_YEAR, (3, 1)), np.tile(impact.interruptions, (3, 1)), "")
    derived = feeder_of_buses(effects) if any(each.feeder is None for each in case.loads) else {}
    names = [each.feeder or derived.get(each.bus, "not supplied") for each in case.loads]
    extra = Groups(case).indices(*impact)
    system = pd.concat(
        [found.system, pd.DataFrame({key: extra[key].repeat(3) for key in EXTRA_INDICES}, found.system.columns).T]
    )
    no_customers = found.unknown.get("saidi_hours")
    reasons = dict.fromkeys(("asifi", "asidi_hours"), found.unknown.get("unreliability", ""))
    reasons |= {"aens_kwh": no_customers or "", "maifi": no_customers or "there is no temporary_rate_per_year"}
    found = replace(
        found,
        loads=found.loads.assign(feeder=names, momentary_per_year=impact.momentary),
        system=system.loc[[key for key in INDICES if key in system.index]],
        unknown={**found.unknown, **{key: reasons[key] for key in EXTRA_INDICES if np.isnan(extra[key][0])}},
    )
    groups = Groups(case, names)
    by_feeder = groups.indices(*impact)
    return FeederAssessment(
        network=case,
        _indices=found,
        accuracy=METHOD,
        assumptions=(*_assumptions(effects, has_momentary), *found.assumptions),
        warnings=(*case.warnings, *_warnings(effects, impact)),
        switching_hours=switching_hours,
        _effects=effects,
        _feeders=groups.table().assign(**{key: by_feeder[key] for key in found.system.index}),
    )


def feeder_of_buses(effects: Effects) -> dict[str, str]:
    """The first line with a breaker on the way to each bus, or else the first line, or else the source's bus."""
    guarded = {s.branch for s in effects.network.switches if s.kind == "breaker" and not s.normally_open}
    of_bus: dict[str, tuple[int, str]] = {}
    for source in effects.walk.sources:
        of_bus[source.bus] = 0, source.bus
        for branch, near, far in source.steps:
            rank = 0 if branch.kind in STATION_KINDS else 1 + (branch.name in guarded)
            if far is not None and rank > of_bus[near][0]:
                of_bus[far] = rank, branch.name
            elif far is not None:
                of_bus[far] = of_bus[near]
    return {bus: name for bus, (_, name) in of_bus.items()}


def _refuse_more_than_a_year(effects: Effects, impact: Impact) -> None:
    if impact.hours.max(initial=0.0) <= HOURS_PER_YEAR:
        return
    worst = int(impact.hours.argmax())
    hours = effects.by_fault((np.arange(len(impact.hours)) == worst).astype(np.float64)).hours
    causes = [
        f"{effects.faults[number].name} ({effects.faults[number].rate_per_year:g} a year, {hours[number]:,.0f} h)"
        for number in np.argsort(-hours, kind="stable")
        if hours[number] > 0
    ]
    name = effects.network.loads[worst].name
    message = f"Outages at {name} add up to {impact.hours[worst]:,.0f} h, which is over a year: {some(causes, 3)}"
    fix = "Check that rates are per year and times in hours. If they are right, 'gridrel assess' allows for overlaps"
    raise InputError(Problem(message, fix))


def _ranked(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """In single precision, so that equal figures keep the order of the case."""
    return table.iloc[np.argsort(-table[by].to_numpy(np.float32), kind="stable")]


def _assumptions(effects: Effects, has_momentary: bool) -> list[str]:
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


def _warnings(effects: Effects, impact: Impact) -> list[str]:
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
