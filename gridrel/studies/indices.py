"""Energy, cost, customer and system indices, from any study's load-point unreliabilities and frequencies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridrel.base.errors import some
from gridrel.base.kernels import Floats
from gridrel.networks import HOURS_PER_YEAR, Load, Network
from gridrel.studies.customer_indices import CUSTOMER_INDICES, Index, Totals, customer_indices

KWH_PER_MWH = 1000


INDICES = {
    "unreliability": Index("Unreliability", "weighted by peak MW"),
    "reliability": Index("Reliability", "weighted by peak MW"),
    **CUSTOMER_INDICES,
    "ens_mwh": Index("Energy not supplied", "MWh a year"),
    "aens_kwh": Index("AENS", "kWh not supplied per customer a year"),
    "interruption_cost_per_year": Index("Interruption cost", "a year, in the currency of cost_per_kwh"),
}
"""Every index that a study may give for a system."""


@dataclass(frozen=True)
class Indices:
    loads: pd.DataFrame
    system: pd.DataFrame
    """One row for each index: lower, value, upper."""
    unknown: Mapping[str, str]
    assumptions: tuple[str, ...]


def indices(network: Network, unreliability: Floats, frequency: Floats, no_frequency: str) -> Indices:
    """Both arrays have the rows lower, value and upper, and a column for each load. NaN is unknown."""
    loads = network.loads
    peak_mw = np.array([load.peak_mw for load in loads])
    customers = np.array([load.customers for load in loads], dtype=float)
    average_mw, assumptions = average_demand_mw(network)
    hours = HOURS_PER_YEAR * unreliability
    ens_mwh = hours * average_mw
    cost = ens_mwh * KWH_PER_MWH * np.array([load.cost_per_kwh for load in loads], dtype=float)

    with np.errstate(divide="ignore", invalid="ignore"):
        weighted = unreliability @ peak_mw / peak_mw.sum()
        interruptions = np.where(customers == 0, 0, frequency) @ customers
        found = customer_indices(Totals(customers.sum(), interruptions, hours @ customers))
        # CAIDI is least where the hours are least and the interruptions most.
        crossed = customer_indices(Totals(customers.sum(), interruptions[::-1], hours @ customers))
        system = {
            "unreliability": weighted,
            "reliability": 1 - weighted[::-1],
            "saifi": found["saifi"],
            "saidi_hours": found["saidi_hours"],
            "caidi_hours": crossed["caidi_hours"],
            "asai": found["asai"][::-1],
            "ens_mwh": ens_mwh.sum(axis=1),
            "interruption_cost_per_year": cost.sum(axis=1),
        }
        hours_per_outage = hours[1] / frequency[1]

    no_customers = _lacking(loads, "customers") or ("" if customers.any() else "no load has any customers")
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

    names = [load.name for load in loads]
    table = {
        "name": names,
        "bus": [load.bus for load in loads],
        "peak_mw": peak_mw,
        "customers": pd.array([load.customers for load in loads], dtype="Int64"),
        "unreliability": unreliability[1],
        "lower": unreliability[0],
        "upper": unreliability[2],
        "frequency_per_year": frequency[1],
        "frequency_lower": frequency[0],
        "frequency_upper": frequency[2],
        "hours_per_year": hours[1],
        "hours_per_outage": hours_per_outage,
        "ens_mwh": ens_mwh[1],
        "interruption_cost_per_year": cost[1],
    }
    system_table = pd.DataFrame.from_dict(system, orient="index", columns=["lower", "value", "upper"])
    return Indices(pd.DataFrame(table, index=names), system_table, unknown, assumptions)


def average_demand_mw(network: Network) -> tuple[Floats, tuple[str, ...]]:
    """What each load draws on average, and what had to be assumed to know it."""
    load_factor = math.fsum(network.profile) / len(network.profile) if network.profile else 1.0
    average_mw = [load_factor * x.peak_mw if x.average_mw is None else x.average_mw for x in network.loads]
    lacking = [load.name for load in network.loads if load.average_mw is None]
    if not lacking:
        return np.array(average_mw), ()
    which = "" if len(lacking) == len(network.loads) else f" for {some(lacking)}"
    if network.profile:
        assumption = f"Energy not supplied uses the profile's mean load{which}, {load_factor:.1%} of the peak."
    else:
        assumption = f"Energy not supplied uses the peak load{which}, as there is no average_mw or profile."
    return np.array(average_mw), (assumption,)


def _lacking(loads: Sequence[Load], column: str) -> str:
    names = [load.name for load in loads if getattr(load, column) is None]
    if len(names) == len(loads):
        return f"the loads have no '{column}'"
    return f"'{column}' is blank for {some(names)}" if names else ""
