"""Sums over the records of a period, for the system or for each group, and the indices from them."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.io.dates import Floats, Mask
from gridrel.studies.customer_indices import Totals, customer_indices
from gridrel.studies.outages.files.source import Positions

Grouper = Callable[[pd.DataFrame], Positions | None]
"""The group of each row of a table, or None if the table does not say."""
PER_CUSTOMER = ("caifi", "ctaidi_hours", "cemi", "celid_s", "celid_t")


class CustomerLimits(NamedTuple):
    """What a customer must reach to count in CEMI and CELID."""

    cemi: int
    celid_s_hours: float
    celid_t_hours: float


class InterruptionRecords(NamedTuple):
    """The sustained interruptions, the momentary events, and the interruptions of identified customers."""

    sustained: pd.DataFrame
    operations: pd.DataFrame | None
    identified: pd.DataFrame | None

    def on(self, days: Floats) -> "InterruptionRecords":
        """The records that start on these days."""
        operations = None if self.operations is None else _on_days(self.operations, days)
        identified = None if self.identified is None else _on_days(self.identified, days)
        return InterruptionRecords(_on_days(self.sustained, days), operations, identified)


class Divisors(NamedTuple):
    """What each group's sums are divided by."""

    customers: Floats
    kva: Floats
    hours: Floats


def tally(records: InterruptionRecords, grouper: Grouper, divisors: Divisors, limits: CustomerLimits) -> pd.DataFrame:
    """A row for each group, with its sums and every index."""
    size = len(divisors.customers)

    def sums(table: pd.DataFrame | None, *factors: str) -> Floats:
        if table is None or (groups := grouper(table)) is None:
            return np.full(size, np.nan)
        products = reduce(np.multiply, (table[name].to_numpy() for name in factors))
        return np.bincount(groups, products, size).astype(float)

    sustained, operations, identified = records
    totals = Totals(
        customers=divisors.customers,
        customer_interruptions=sums(sustained, "customers"),
        customer_hours=sums(sustained, "customer_s") / 3600,
        period_hours=divisors.hours,
        load=divisors.kva,
        load_interrupted=sums(sustained, "kva"),
        load_hours=sums(sustained, "kva", "duration_s") / 3600,
        momentary_interruptions=sums(operations, "customers", "operations"),
        momentary_events=sums(operations, "customers"),
    )
    found = customer_indices(totals)
    if identified is not None and (groups := grouper(identified)) is not None:
        own = customer_indices(_customer_totals(identified, groups, divisors, limits))
        found |= {key: own[key] for key in PER_CUSTOMER}
    amounts = {"customer_interruptions": totals.customer_interruptions, "customer_hours": totals.customer_hours}
    table = pd.DataFrame({"customers_served": divisors.customers, "hours": divisors.hours, **amounts, **found})
    return table.replace([np.inf, -np.inf], np.nan)


def _on_days(table: pd.DataFrame, days: Floats) -> pd.DataFrame:
    wanted = np.isin(table["day"].to_numpy(int), days.astype(int))
    return table if wanted.all() else table[wanted]


def _customer_totals(rows: pd.DataFrame, groups: Positions, divisors: Divisors, limits: CustomerLimits) -> Totals:
    """Numerators and denominators both come from the identified customers, so that an excerpt is consistent."""
    size, customer = len(divisors.customers), rows["customer"].to_numpy()
    weights, duration_s = rows["customers"].to_numpy(), rows["duration_s"].to_numpy()
    # A customer counts once in each group, so the sums are over the pairs of a customer and a group.
    pair, pair_keys = pd.factorize(customer.astype(np.int64) * size + groups)
    weight, longest_s = np.zeros((2, len(pair_keys)))
    np.maximum.at(weight, pair, weights)
    np.maximum.at(longest_s, pair, duration_s)
    interruptions, total_s = np.bincount(pair), np.bincount(pair, duration_s)

    def customers(where: Mask) -> Floats:
        return np.bincount(pair_keys % size, np.where(where, weight, 0.0), size).astype(float)

    return Totals(
        customers=divisors.customers,
        customer_interruptions=np.bincount(groups, weights, size).astype(float),
        customer_hours=np.bincount(groups, rows["customer_s"].to_numpy(), size) / 3600,
        customers_interrupted=customers(interruptions >= 1),
        customers_often_interrupted=customers(interruptions >= limits.cemi),
        customers_with_long_interruption=customers(np.round(longest_s) >= round(limits.celid_s_hours * 3600)),
        customers_with_long_total=customers(np.round(total_s) >= round(limits.celid_t_hours * 3600)),
    )
