"""Warnings about data far outside the usual range for their kind, each with the mix-up that would explain it.

The bounds lie well beyond published surveys and test systems, so that poor equipment alone does not reach them.
docs/case-format.md lists them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from gridrel.base.errors import some
from gridrel.base.io.cells import Cell
from gridrel.networks.components import Branch, Bus, CommonMode, Generator, Load, Outage, Switch

if TYPE_CHECKING:
    from gridrel.networks.network import Network


class _Range(NamedTuple):
    kind: str
    least_rate_per_year: float
    most_rate_per_year: float
    most_repair_hours: float
    most_unavailability: float


_LINE = _Range("a line", 1e-4, 25, 200, 0.05)
_CABLE = _Range("a cable", 1e-4, 25, 4380, 0.15)
_TRANSFORMER = _Range("a transformer", 1e-4, 3, 17_520, 0.1)
_OTHER_BRANCH = _Range("a branch", 1e-5, 25, 17_520, 0.1)
_BUS = _Range("a bus", 1e-5, 10, 2000, 0.05)
_COMMON_MODE = _Range("a common mode", 0, 25, 17_520, 0.1)
_UNIT = _Range("a generating unit", 0, 200, 8760, 0.5)
_INFEED = _Range("a grid infeed", 0, 100, 8760, 0.5)
_BY_KIND = {"line": _LINE, "overhead": _LINE, "overhead line": _LINE, "cable": _CABLE, "transformer": _TRANSFORMER}

_LEAST_REPAIR_HOURS = 0.05
_MOST_RATE_PER_KM_YEAR = 1.0
_MOST_LENGTH_KM = ((1.0, 20.0), (60.0, 200.0), (math.inf, 3000.0))  # Each for the lines below a voltage in kV.
# A forced outage rate typed as a rate gives a unit that hardly ever fails, but has a plant's long repairs.
_LEAST_UNIT_RATE_PER_YEAR, _LEAST_UNIT_UNAVAILABILITY, _PLANT_REPAIR_HOURS = 0.25, 0.005, 12.0
_MOST_MW_PER_CUSTOMER = ((100, 0.25), (10, 20.0), (1, 1000.0))  # Each from a number of customers upwards.
_LEAST_MW_PER_CUSTOMER = 2e-5
_MOST_SWITCHING_HOURS = 12.0
_MOST_TRIP_FAILURE_PROBABILITY = 0.5
_MOST_LOAD_PU = 3.0


class _Doubt(NamedTuple):
    finding: str  # It follows the component's name.
    advice: str


def range_warnings(network: "Network") -> tuple[str, ...]:
    """One warning for each kind of doubt, with the figure of its first component and the names of the others."""
    found: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, doubt in _doubts(network):
        found[doubt.advice].append((name, doubt.finding))
    warnings = []
    for advice, ((name, finding), *others) in found.items():
        likewise = f" Likewise {some((other for other, _ in others), 3)}." if others else ""
        warnings.append(f"{name} {finding}.{likewise} {advice}.")
    return tuple(warnings)


def _doubts(network: "Network") -> Iterator[tuple[str, _Doubt]]:
    per_km = network._component_cells("failure_rate_per_km_year")
    stated = network._component_cells("unavailability")
    origins = network._component_cells("source_table")
    kv = {bus.name: bus.kv for bus in network.buses}
    doubts: list[tuple[str, _Doubt | None]] = []
    for bus in network.buses:
        usual = _TRANSFORMER if bus.kind == "transformer" else _BUS
        doubts.append((bus.name, _outage_doubt(bus, usual, ("buses", bus.name) in stated)))
    for branch in network.branches:
        key = "branches", branch.name
        doubt = _length_doubt(branch, kv[branch.from_bus]) or _rate_per_km_doubt(per_km.get(key))
        doubts.append((branch.name, doubt or _outage_doubt(branch, _branch_range(branch), key in stated)))
    for unit in network.generators:
        key = "generators", unit.name
        is_infeed = math.isinf(unit.capacity_mw) or origins.get(key) == "ext_grid"
        doubt = _outage_doubt(unit, _INFEED if is_infeed else _UNIT, key in stated)
        if doubt is None and unit.outage and not is_infeed and key not in stated:
            doubt = _forced_outage_rate_doubt(unit.outage)
        doubts.append((unit.name, doubt))
    for mode in network.common_modes:
        doubts.append((mode.name, _outage_doubt(mode, _COMMON_MODE, ("common_modes", mode.name) in stated)))
    doubts += [(f"Load {load.name}", _load_doubt(load)) for load in network.loads]
    doubts += [(f"Switch {switch.name}", _switch_doubt(switch)) for switch in network.switches]
    if (highest := max(network.profile, default=0)) > _MOST_LOAD_PU:
        advice = "Check whether load_pu is in MW or per cent: it is a share of each load's peak"
        doubts.append(("The profile", _Doubt(f"reaches {highest:g} times the peak load", advice)))
    return ((name, doubt) for name, doubt in doubts if doubt)


def _branch_range(branch: Branch) -> _Range:
    usual = _BY_KIND.get(branch.kind or "", _OTHER_BRANCH)
    if branch.length_km is None:
        return usual
    return usual._replace(
        least_rate_per_year=usual.least_rate_per_year * min(branch.length_km, 1),
        most_rate_per_year=max(usual.most_rate_per_year, _MOST_RATE_PER_KM_YEAR * branch.length_km),
    )


def _outage_doubt(part: Bus | Branch | Generator | CommonMode, usual: _Range, states_q: bool) -> _Doubt | None:
    """`states_q` says that the unavailability was given, and does not just follow from the other two figures."""
    if part.outage is None or part.outage.unavailability in (0, 1):  # Both are meant: never out, and always.
        return None
    q, rate, hours = part.outage.unavailability, part.outage.failure_rate_per_year, part.outage.repair_hours
    is_frequent = rate is not None and rate > usual.most_rate_per_year
    if states_q and (is_frequent or q > usual.most_unavailability):
        finding = f"has an unavailability of {q:.3g}"
        finding += f" and so fails {part.outage.frequency_per_year:,.0f} times a year" if is_frequent else ""
        mix_up = "a per cent" if isinstance(part, Generator) else "a failure rate per year, or a per cent,"
        advice = f"Check whether {'an availability' if q > 0.8 else mix_up} was typed as the unavailability"
        return _Doubt(f"{finding}, far more than is usual for {usual.kind}", advice)
    if is_frequent:
        advice = "Check whether the failure rate is a time to failure, or a rate per 100 km or per 100 years"
        return _Doubt(f"has {rate:,.4g} failures a year, far more than is usual for {usual.kind}", advice)
    if hours is not None and hours > usual.most_repair_hours:
        advice = "Check whether the repair time is in minutes, or is a repair rate or a time to failure"
        return _Doubt(f"takes {hours:,.0f} hours to repair, far longer than is usual for {usual.kind}", advice)
    if hours is not None and hours < _LEAST_REPAIR_HOURS:
        advice = "Check whether the repair time is in years or days, or is a repair rate"
        return _Doubt(f"is repaired in {hours:.3g} hours, far sooner than is usual", advice)
    if q > usual.most_unavailability:
        advice = "Check the units of the failure rate and the repair time: per year, and hours"
        return _Doubt(f"is out {q:.0%} of the time, far more than is usual for {usual.kind}", advice)
    if rate is not None and not states_q and rate < usual.least_rate_per_year:
        advice = "Check whether the failure rate is per hour, or is an unavailability"
        return _Doubt(f"has {rate:.3g} failures a year, far fewer than is usual for {usual.kind}", advice)
    return None


def _forced_outage_rate_doubt(outage: Outage) -> _Doubt | None:
    rate, hours = outage.failure_rate_per_year or 0, outage.repair_hours or 0
    is_rare = 0 < rate < _LEAST_UNIT_RATE_PER_YEAR and outage.unavailability < _LEAST_UNIT_UNAVAILABILITY
    if not is_rare or hours < _PLANT_REPAIR_HOURS:
        return None
    finding = f"has {rate:.3g} failures a year, where a generating unit usually has 1 to 20"
    advice = (
        "Unless it is a grid infeed, check whether the failure rate is per hour, or is a forced outage rate, "
        "which belongs in the column unavailability"
    )
    return _Doubt(finding, advice)


def _rate_per_km_doubt(rate: Cell) -> _Doubt | None:
    if not isinstance(rate, float) or rate <= _MOST_RATE_PER_KM_YEAR:
        return None
    finding = f"has {rate:g} failures per km and year, where 0.001 to 0.3 are usual"
    return _Doubt(finding, "Check whether the rate is per 100 km, or for the whole length")


def _length_doubt(branch: Branch, kv: float | None) -> _Doubt | None:
    most_km = next(km for below_kv, km in _MOST_LENGTH_KM if (kv or math.inf) < below_kv or math.isinf(below_kv))
    if branch.length_km is None or branch.length_km <= most_km:
        return None
    finding = f"is {branch.length_km:,.0f} km long, far more than is usual" + (f" at {kv:g} kV" if kv else "")
    return _Doubt(finding, "Check whether the length is in metres or feet")


def _load_doubt(load: Load) -> _Doubt | None:
    if not (load.customers and load.peak_mw) or load.customers < 0:
        return None
    each_mw = load.peak_mw / load.customers
    finding = f"has {load.peak_mw:g} MW for {load.customers:,} customers, or {each_mw * 1000:,.6g} kW each"
    if each_mw > next(mw for customers, mw in _MOST_MW_PER_CUSTOMER if load.customers >= customers):
        return _Doubt(finding, "Check whether the peak is in kW")
    if each_mw < _LEAST_MW_PER_CUSTOMER:
        return _Doubt(finding, "Check whether the peak is per unit or per customer, or the customers are the system's")
    return None


def _switch_doubt(switch: Switch) -> _Doubt | None:
    if (hours := max(switch.switching_hours or 0, switch.remote_switching_hours or 0)) > _MOST_SWITCHING_HOURS:
        return _Doubt(f"takes {hours:g} hours to operate", "Check whether the switching time is in minutes or seconds")
    if _MOST_TRIP_FAILURE_PROBABILITY < (chance := switch.trip_failure_probability or 0) < 1:
        advice = "Check whether the probability is that of success"
        return _Doubt(f"fails to trip on {chance:.0%} of faults", advice)
    return None
