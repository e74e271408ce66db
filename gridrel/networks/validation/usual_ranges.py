"""Warnings about data far outside the usual range for their kind, each with the mix-up that would explain it.

The bounds lie well beyond published surveys and test systems, so that poor equipment alone does not reach them.
docs/case-format.md lists them.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.base.errors import some
from gridrel.networks.arrays import NetworkArrays, TableArrays
from gridrel.networks.validation.parsing import ParsedTable


class _UsualRange(NamedTuple):
    kind: str
    least_rate_per_year: float
    most_rate_per_year: float
    most_repair_hours: float
    most_unavailability: float


_RANGE_FIELDS = np.dtype([(name, object if name == "kind" else float) for name in _UsualRange._fields])
_LINE = _UsualRange("a line", 1e-4, 25, 200, 0.05)
_CABLE = _UsualRange("a cable", 1e-4, 25, 4380, 0.15)
_TRANSFORMER = _UsualRange("a transformer", 1e-4, 3, 17_520, 0.1)
_OTHER_BRANCH = _UsualRange("a branch", 1e-5, 25, 17_520, 0.1)
_BUS = _UsualRange("a bus", 1e-5, 10, 2000, 0.05)
_COMMON_MODE = _UsualRange("a common mode", 0, 25, 17_520, 0.1)
_SWITCH = _UsualRange("a switch", 1e-5, 10, 4380, 0.05)
_UNIT = _UsualRange("a generating unit", 0, 200, 8760, 0.5)
_INFEED = _UsualRange("a grid infeed", 0, 100, 8760, 0.5)
_BY_KIND = {"line": _LINE, "overhead": _LINE, "overhead line": _LINE, "cable": _CABLE, "transformer": _TRANSFORMER}

_LEAST_REPAIR_HOURS = 0.05
_MOST_RATE_PER_KM_YEAR = 1.0
# A forced outage rate typed as a rate gives a unit that hardly ever fails, but has a plant's long repairs.
_LEAST_UNIT_RATE_PER_YEAR, _LEAST_UNIT_UNAVAILABILITY, _PLANT_REPAIR_HOURS = 0.25, 0.005, 12.0
_LEAST_MW_PER_CUSTOMER = 2e-5
_MOST_SWITCHING_HOURS = 12.0
_MOST_TRIP_FAILURE_PROBABILITY = 0.5
_MOST_LOAD_PU = 3.0


class _Check(NamedTuple):
    """The rows that are in doubt, and what to say. Comparisons with a blank (NaN) are false, so blanks pass."""

    rows: NDArray[np.bool_]
    finding: str  # It follows the component's name, and is filled in with the row's figures.
    advice: str


class _Doubt(NamedTuple):
    name: str
    finding: str
    advice: str


def range_warnings(arrays: NetworkArrays, tables: Mapping[str, ParsedTable]) -> tuple[str, ...]:
    """One warning for each kind of doubt, with the figure of its first component and the names of the others."""
    with np.errstate(all="ignore"):
        doubts = [
            *_bus_doubts(arrays.buses, tables["buses"]),
            *_branch_doubts(arrays, tables["branches"]),
            *_unit_doubts(arrays.generators, tables["generators"]),
            *_common_mode_doubts(arrays.common_modes, tables["common_modes"]),
            *_load_doubts(arrays.loads),
            *_switch_doubts(arrays.switches),
            *_switch_outage_doubts(arrays.switches, tables["switches"]),
        ]
    highest = max(tables["profile"]["load_pu"], default=0)
    if highest > _MOST_LOAD_PU:
        advice = "Check whether load_pu is in MW or per cent: it is a share of each load's peak"
        doubts.append(_Doubt("The profile", f"reaches {highest:g} times the peak load", advice))
    by_advice: dict[str, list[_Doubt]] = defaultdict(list)
    for doubt in doubts:
        by_advice[doubt.advice].append(doubt)
    warnings = []
    for first, *others in by_advice.values():
        likewise = f" Likewise {some((other.name for other in others), 3)}." if others else ""
        warnings.append(f"{first.name} {first.finding}.{likewise} {first.advice}.")
    return tuple(warnings)


def _doubts(table: TableArrays, checks: Sequence[_Check], prefix: str = "", **figures: Any) -> Iterator[_Doubt]:
    """The first doubt about each row. `figures` are the columns that the findings quote."""
    for row in np.flatnonzero(np.any([check.rows for check in checks], axis=0)).tolist():
        check = next(check for check in checks if check.rows[row])
        finding = check.finding.format_map({name: values[row] for name, values in figures.items()})
        yield _Doubt(prefix + table["name"][row], finding, check.advice)


def _bus_doubts(buses: TableArrays, given: ParsedTable) -> Iterator[_Doubt]:
    usual = _ranges(len(buses), _BUS, [(buses["kind"] == "transformer", _TRANSFORMER)])
    return _outage_doubts(buses, given, usual)


def _common_mode_doubts(modes: TableArrays, given: ParsedTable) -> Iterator[_Doubt]:
    return _outage_doubts(modes, given, _ranges(len(modes), _COMMON_MODE, []))


def _switch_outage_doubts(switches: TableArrays, given: ParsedTable) -> Iterator[_Doubt]:
    return _outage_doubts(switches, given, _ranges(len(switches), _SWITCH, []), prefix="Switch ")


def _branch_doubts(arrays: NetworkArrays, given: ParsedTable) -> Iterator[_Doubt]:
    branches = arrays.branches
    length_km, per_km = branches["length_km"], branches["failure_rate_per_km_year"]
    by_kind = [(branches["kind"] == kind, usual) for kind, usual in _BY_KIND.items()]
    usual = _ranges(len(branches), _OTHER_BRANCH, by_kind)
    # A short line may fail more seldom, and a long one more often. fmin and fmax pass over a blank length.
    usual["least_rate_per_year"] *= np.fmin(length_km, 1)
    usual["most_rate_per_year"] = np.fmax(usual["most_rate_per_year"], _MOST_RATE_PER_KM_YEAR * length_km)
    kv = arrays.buses["kv"][branches["from_bus"]]
    most_km = np.where((kv > 0) & (kv < 60), np.where(kv < 1, 20, 200), 3000)  # Low, medium and any other voltage.
    too_long = "is {length_km:,.0f} km long, far more than is usual"
    in_metres = "Check whether the length is in metres or feet"
    checks = [
        _Check((length_km > most_km) & (kv > 0), too_long + " at {kv:g} kV", in_metres),
        _Check(length_km > most_km, too_long, in_metres),
        _Check(
            per_km > _MOST_RATE_PER_KM_YEAR,
            "has {per_km:g} failures per km and year, where 0.001 to 0.3 are usual",
            "Check whether the rate is per 100 km, or for the whole length",
        ),
    ]
    return _outage_doubts(branches, given, usual, first=checks, length_km=length_km, kv=kv, per_km=per_km)


def _unit_doubts(units: TableArrays, given: ParsedTable) -> Iterator[_Doubt]:
    is_infeed = np.isinf(units["capacity_mw"]) | (np.array(given["source_table"], dtype=object) == "ext_grid")
    rate = units["failure_rate_per_year"]
    is_rare = (rate > 0) & (rate < _LEAST_UNIT_RATE_PER_YEAR) & (units["unavailability"] < _LEAST_UNIT_UNAVAILABILITY)
    forced_outage_rate = _Check(
        is_rare
        & (units["repair_hours"] >= _PLANT_REPAIR_HOURS)
        & ~is_infeed
        & np.isnan(given.floats("unavailability")),
        "has {rate:.3g} failures a year, where a generating unit usually has 1 to 20",
        "Unless it is a grid infeed, check whether the failure rate is per hour, or is a forced outage rate, "
        "which belongs in the column unavailability",
    )
    return _outage_doubts(units, given, _ranges(len(units), _UNIT, [(is_infeed, _INFEED)]), last=[forced_outage_rate])


def _ranges(size: int, default: _UsualRange, others: Sequence[tuple[NDArray[np.bool_], _UsualRange]]) -> NDArray[Any]:
    """The usual range of each row, as an array with the fields of `_UsualRange`."""
    usual = np.full(size, np.array(default, dtype=_RANGE_FIELDS))
    for rows, other in others:
        usual[rows] = other
    return usual


def _outage_doubts(
    table: TableArrays,
    given: ParsedTable,
    usual: NDArray[Any],
    first: Sequence[_Check] = (),
    last: Sequence[_Check] = (),
    prefix: str = "",
    **figures: Any,
) -> Iterator[_Doubt]:
    """The checks that all components share, between the `first` and the `last` of this table's own."""
    q, rate, hours = table["unavailability"], table["failure_rate_per_year"], table["repair_hours"]
    states_q = ~np.isnan(given.floats("unavailability"))  # Otherwise q just follows from the other two figures.
    is_frequent, is_high = rate > usual["most_rate_per_year"], q > usual["most_unavailability"]
    far_more = ", far more than is usual for {kind}"
    high_q = "has an unavailability of {q:.3g}" + far_more
    high_q_and_rate = "has an unavailability of {q:.3g} and so fails {frequency:,.0f} times a year" + far_more
    mix_up = "a per cent" if given.name == "generators" else "a failure rate per year, or a per cent,"
    availability_typed = "Check whether an availability was typed as the unavailability"
    other_typed = f"Check whether {mix_up} was typed as the unavailability"
    checks = [
        _Check(states_q & is_frequent & (q > 0.8), high_q_and_rate, availability_typed),
        _Check(states_q & is_frequent, high_q_and_rate, other_typed),
        _Check(states_q & (q > 0.8), high_q, availability_typed),
        _Check(states_q & is_high, high_q, other_typed),
        _Check(
            is_frequent,
            "has {rate:,.4g} failures a year" + far_more,
            "Check whether the failure rate is a time to failure, or a rate per 100 km or per 100 years",
        ),
        _Check(
            hours > usual["most_repair_hours"],
            "takes {hours:,.0f} hours to repair, far longer than is usual for {kind}",
            "Check whether the repair time is in minutes, or is a repair rate or a time to failure",
        ),
        _Check(
            hours < _LEAST_REPAIR_HOURS,
            "is repaired in {hours:.3g} hours, far sooner than is usual",
            "Check whether the repair time is in years or days, or is a repair rate",
        ),
        _Check(
            is_high,
            "is out {q:.0%} of the time" + far_more,
            "Check the units of the failure rate and the repair time: per year, and hours",
        ),
        _Check(
            ~states_q & (rate < usual["least_rate_per_year"]),
            "has {rate:.3g} failures a year, far fewer than is usual for {kind}",
            "Check whether the failure rate is per hour, or is an unavailability",
        ),
    ]
    can_fail = (q > 0) & (q < 1)  # Both 0 and 1 are meant: never out, and always.
    checks = [*first, *(_Check(rows & can_fail, finding, advice) for rows, finding, advice in checks), *last]
    figures |= {"q": q, "rate": rate, "hours": hours, "frequency": table["frequency_per_year"], "kind": usual["kind"]}
    return _doubts(table, checks, prefix, **figures)


def _load_doubts(loads: TableArrays) -> Iterator[_Doubt]:
    peak_mw, customers = loads["peak_mw"], loads["customers"]
    # A count of 1 often stands for a whole load point of any size.
    each_mw = np.where((peak_mw > 0) & (customers > 1), peak_mw / customers, np.nan)
    most_mw = np.where(customers >= 100, 0.25, np.where(customers >= 10, 20, 1000))  # A few may be factories.
    finding = "has {peak_mw:g} MW for {customers:,.0f} customers, or {each_kw:,.6g} kW each"
    checks = [
        _Check(each_mw > most_mw, finding, "Check whether the peak is in kW"),
        _Check(
            each_mw < _LEAST_MW_PER_CUSTOMER,
            finding,
            "Check whether the peak is per unit or per customer, or the customers are the system's",
        ),
    ]
    return _doubts(loads, checks, "Load ", peak_mw=peak_mw, customers=customers, each_kw=each_mw * 1000)


def _switch_doubts(switches: TableArrays) -> Iterator[_Doubt]:
    hours = np.fmax(switches["switching_hours"], switches["remote_switching_hours"])
    probability = switches["trip_failure_probability"]
    checks = [
        _Check(
            hours > _MOST_SWITCHING_HOURS,
            "takes {hours:g} hours to operate",
            "Check whether the switching time is in minutes or seconds",
        ),
        _Check(
            (probability > _MOST_TRIP_FAILURE_PROBABILITY) & (probability < 1),
            "fails to trip on {probability:.0%} of faults",
            "Check whether the probability is that of success",
        ),
    ]
    return _doubts(switches, checks, "Switch ", hours=hours, probability=probability)
