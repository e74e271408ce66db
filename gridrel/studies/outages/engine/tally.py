"""Sums over the records of a period, for the system or for each group, and the indices from them."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.io.dates import Floats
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
    sustained: pd.DataFrame
    operations: pd.DataFrame | None
    identified: pd.DataFrame | None

    def on(self, days: Floats) -> "InterruptionRecords":
        """The records that start on these days."""

        def part(table: pd.DataFrame) -> pd.DataFrame:
            wanted = np.isin(table["day"].to_numpy(int), days.astype(int))
            return table if wanted.all() else table[wanted]

        sustained, operations, identified = self
        return InterruptionRecords(
            part(sustained),
            None if operations is None else part(operations),
            None if identified is None else part(identified),
        )


class Denominators(NamedTuple):
    """What each group's sums are divided by."""

    customers: Floats
    kva: Floats
    hours: Floats


def tally(
    records: InterruptionRecords, grouper: Grouper, denominators: Denominators, limits: CustomerLimits
) -> pd.DataFrame:
    """A row for each group, with its sums and every index."""
    size = len(denominators.customers)

    def sums(table: pd.DataFrame | None, *factors: str) -> Floats:
        if table is None or (groups := grouper(table)) is None:
            return np.full(size, np.nan)
        return np.bincount(groups, reduce(np.multiply, (table[name].to_numpy() for name in factors)), size).astype(
            float
        )

    sustained, operations, identified = records
    totals = Totals(
        customers=denominators.customers,
        customer_interruptions=sums(sustained, "customers"),
        customer_hours=sums(sustained, "customer_s") / 3600,
        period_hours=denominators.hours,
        load=denominators.kva,
        load_interrupted=sums(sustained, "kva"),
        load_hours=sums(sustained, "kva", "duration_s") / 3600,
        momentary_interruptions=sums(operations, "customers", "operations"),
        momentary_events=sums(operations, "customers"),
    )
    found = customer_indices(totals)
    if identified is not None and (groups := grouper(identified)) is not None:
        own = customer_indices(_customer_totals(identified, groups, denominators, limits))
        found |= {key: own[key] for key in PER_CUSTOMER}
    amounts = {"customer_interruptions": totals.customer_interruptions, "customer_hours": totals.customer_hours}
    table = pd.DataFrame({"customers_served": denominators.customers, "hours": denominators.hours, **amounts, **found})
    return table.replace([np.inf, -np.inf], np.nan)


def _customer_totals(
    rows: pd.DataFrame, groups: Positions, denominators: Denominators, limits: CustomerLimits
) -> Totals:
    """Numerators and denominators both come from the identified customers, so that an excerpt is consistent."""
    size, customer = len(denominators.customers), rows["customer"].to_numpy()
    weights, duration_s = rows["customers"].to_numpy(), rows["duration_s"].to_numpy()
    who, keys = pd.factorize(customer.astype(np.int64) * size + groups)
    weight, longest_s = np.zeros((2, len(keys)))
    np.maximum.at(weight, who, weights)
    np.maximum.at(longest_s, who, duration_s)

    def customers(where: object) -> Floats:
        return np.bincount(keys % size, weight * np.asarray(where), size).astype(float)

    return Totals(
        customers=denominators.customers,
        customer_interruptions=np.bincount(groups, weights, size).astype(float),
        customer_hours=np.bincount(groups, rows["customer_s"].to_numpy(), size) / 3600,
        customers_interrupted=customers(True),
        customers_often_interrupted=customers(np.bincount(who) >= limits.cemi),
        customers_with_long_interruption=customers(np.round(longest_s) >= round(limits.celid_s_hours * 3600)),
        customers_with_long_total=customers(
            np.round(np.bincount(who, duration_s)) >= round(limits.celid_t_hours * 3600)
        ),
    )
