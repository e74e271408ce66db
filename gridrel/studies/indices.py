"""Energy, cost, customer and system indices, from any study's load-point unreliabilities and frequencies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gridrel.base.errors import some
from gridrel.base.kernels import Flags, Floats
from gridrel.networks import HOURS_PER_YEAR, Network
from gridrel.networks.arrays import TableArrays
from gridrel.studies.customer_indices import CUSTOMER_INDICES, Index, Totals, customer_indices, per

KWH_PER_MWH = 1000


INDICES = {
    "lolp": Index("LOLP", "share of the time with some load shed"),
    "lole_hours": Index("LOLE", "hours a year"),
    "lole_days": Index("LOLE in days", "days a year, at each day's worst hour"),
    "eens_mwh": Index("EENS", "MWh a year"),
    "lolf_per_year": Index("LOLF", "spells of shedding a year"),
    "unreliability": Index("Unreliability", "weighted by peak MW"),
    "reliability": Index("Reliability", "weighted by peak MW"),
    **CUSTOMER_INDICES,
    "ens_mwh": Index("Energy not supplied", "MWh a year"),
    "aens_kwh": Index("AENS", "kWh not supplied per customer a year"),
    "interruption_cost_per_year": Index("Interruption cost", "a year, in the currency of cost_per_kwh"),
}
"""Every index that a study may give for a system."""
COMMON_INDICES = (
    "unreliability",
    "reliability",
    "saifi",
    "saidi_hours",
    "caidi_hours",
    "asai",
    "ens_mwh",
    "interruption_cost_per_year",
)
HIGHER_IS_BETTER = ("reliability", "asai")


@dataclass(frozen=True)
class Indices:
    loads: pd.DataFrame
    system: pd.DataFrame
    """One row for each index: lower, value, upper."""
    unknown: Mapping[str, str]
    assumptions: tuple[str, ...]
    replicates: Mapping[str, Floats] = field(default_factory=dict)
    """For a sampled result, independent estimates of each index, and as 'loads.NAME' of each column of `loads`."""


class Groups:
    """Loads in named groups, such as feeders, or all in one."""

    def __init__(self, network: Network, names: Sequence[str] | None = None) -> None:
        loads = network._arrays.loads
        numbers, labels = pd.factorize(np.array(["system"] * len(loads) if names is None else names, dtype=object))
        self.names: list[str] = labels.tolist()
        # Loads that already come group by group need no reordering, which would copy every array.
        self._order = np.argsort(numbers, kind="stable") if (np.diff(numbers) < 0).any() else slice(None)
        self._starts = np.searchsorted(numbers[self._order], np.arange(len(labels)))
        self.peak_mw = loads["peak_mw"].copy()
        self.customers = loads["customers"].copy()
        self.average_mw, self.assumptions = average_demand_mw(network)
        self.cost_per_hour = self.average_mw * KWH_PER_MWH * loads["cost_per_kwh"]

    def total(self, values: Floats) -> Floats:
        """Sums by group along the last axis."""
        return np.add.reduceat(values[..., self._order], self._starts, axis=-1)

    def table(self) -> pd.DataFrame:
        sizes = {"loads": self.total(np.ones(len(self.peak_mw))), "customers": self.total(self.customers)}
        table = pd.DataFrame({"name": self.names, **sizes, "peak_mw": self.total(self.peak_mw)}, index=self.names)
        return table.astype({"loads": int, "customers": "Int64"})

    def indices(
        self,
        frequency: Floats,
        hours: Floats,
        momentary: Floats | None = None,
        cemi: int | None = None,
        period_hours: float = HOURS_PER_YEAR,
    ) -> dict[str, Floats]:
        """Each group's indices from its loads' yearly figures. With `cemi`, these are one year's, not averages."""

        def by_customer(values: Floats | Flags) -> Floats:
            return self.total(np.where(self.customers == 0, 0, values) * self.customers)

        totals = Totals(
            customers=self.total(self.customers),
            customer_interruptions=by_customer(frequency),
            customer_hours=by_customer(hours),
            period_hours=period_hours,
            load=self.total(self.peak_mw),
            load_interrupted=self.total(frequency * self.peak_mw),
            load_hours=self.total(hours * self.peak_mw),
            momentary_interruptions=math.nan if momentary is None else by_customer(momentary),
            customers_interrupted=math.nan if cemi is None else by_customer(hours > 0),
            customers_often_interrupted=math.nan if cemi is None else by_customer(frequency >= cemi),
        )
        found, ens_mwh = customer_indices(totals), self.total(hours * self.average_mw)
        unreliability = found["asidi_hours"] / period_hours
        return found | {
            "unreliability": unreliability,
            "reliability": 1 - unreliability,
            "ens_mwh": ens_mwh,
            "aens_kwh": per(ens_mwh * KWH_PER_MWH, np.where(totals.customers, totals.customers, math.nan)),
            "interruption_cost_per_year": self.total(hours * self.cost_per_hour),
        }


def indices(network: Network, unreliability: Floats, frequency: Floats, no_frequency: str) -> Indices:
    """Both arrays have the rows lower, value and upper, and a column for each load. NaN is unknown."""
    loads, whole = network._arrays.loads, Groups(network)
    hours = HOURS_PER_YEAR * unreliability
    found = whole.indices(frequency, hours)
    # CAIDI is least where the hours are least and the interruptions most.
    found["caidi_hours"] = whole.indices(frequency[::-1], hours)["caidi_hours"]
    for key in HIGHER_IS_BETTER:  # their lower bounds come from the upper bounds on the hours
        found[key] = found[key][::-1]
    system = {key: found[key][:, 0] for key in COMMON_INDICES}

    no_customers = _lacking(loads, "customers") or ("" if whole.customers.any() else "no load has any customers")
    reasons = {
        **dict.fromkeys(("unreliability", "reliability"), "every load has a peak of 0 MW"),
        **dict.fromkeys(("saidi_hours", "asai"), no_customers),
        "saifi": no_customers or no_frequency,
        "caidi_hours": no_customers or no_frequency or "no customer is ever interrupted",
        "interruption_cost_per_year": _lacking(loads, "cost_per_kwh"),
    }
    unknown = {key: reasons[key] for key, values in system.items() if math.isnan(values[1])}
    if np.isnan(frequency[1]).any():
        unknown["frequency_per_year"] = no_frequency

    names = loads["name"].tolist()
    table = {
        "name": names,
        "bus": network._arrays.buses["name"][loads["bus"]].tolist(),
        "peak_mw": whole.peak_mw,
        "customers": pd.array(whole.customers, dtype="Int64"),
        "unreliability": unreliability[1],
        "lower": unreliability[0],
        "upper": unreliability[2],
        "frequency_per_year": frequency[1],
        "frequency_lower": frequency[0],
        "frequency_upper": frequency[2],
        "hours_per_year": hours[1],
        "hours_per_outage": per(hours[1], frequency[1]),
        "ens_mwh": hours[1] * whole.average_mw,
        "interruption_cost_per_year": hours[1] * whole.cost_per_hour,
    }
    system_table = pd.DataFrame.from_dict(system, orient="index", columns=["lower", "value", "upper"])
    return Indices(pd.DataFrame(table, index=names), system_table, unknown, whole.assumptions)


def average_demand_mw(network: Network) -> tuple[Floats, tuple[str, ...]]:
    """What each load draws on average, and what had to be assumed to know it."""
    load_factor = math.fsum(network.profile) / len(network.profile) if network.profile else 1.0
    loads = network._arrays.loads
    lacking = np.isnan(loads["average_mw"])
    average_mw = np.where(lacking, load_factor * loads["peak_mw"], loads["average_mw"])
    if not lacking.any():
        return average_mw, ()
    which = "" if lacking.all() else f" for {some(loads['name'][lacking].tolist())}"
    if network.profile:
        assumption = f"Energy not supplied uses the profile's mean load{which}, {load_factor:.1%} of the peak."
    else:
        assumption = f"Energy not supplied uses the peak load{which}, as there is no average_mw or profile."
    return average_mw, (assumption,)


def _lacking(loads: TableArrays, column: str) -> str:
    names = loads["name"][np.isnan(loads[column])].tolist()
    if len(names) == len(loads):
        return f"the loads have no '{column}'"
    return f"'{column}' is blank for {some(names)}" if names else ""
