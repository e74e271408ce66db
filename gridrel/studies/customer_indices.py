"""The indices of IEEE 1366, defined once for predicted, simulated and logged interruptions."""

import math
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.networks import HOURS_PER_YEAR

SUSTAINED_AFTER_S = 300
"""An interruption is sustained if it lasts longer than this, and otherwise momentary."""
DEFAULT_CEMI = 3

Amount = float | Floats


class Index(NamedTuple):
    title: str
    unit: str
    """With `{period}` where the index grows with the time that it covers."""

    def unit_over(self, period: str = "a year") -> str:
        return self.unit.format(period=period)


CUSTOMER_INDICES = {
    "saifi": Index("SAIFI", "interruptions per customer {period}"),
    "saidi_hours": Index("SAIDI", "hours per customer {period}"),
    "caidi_hours": Index("CAIDI", "hours per interruption"),
    "asai": Index("ASAI", "share of customer hours served"),
    "asifi": Index("ASIFI", "interruptions {period}, weighted by load"),
    "asidi_hours": Index("ASIDI", "hours {period}, weighted by load"),
    "maifi": Index("MAIFI", "momentary interruptions per customer {period}"),
    "maifi_e": Index("MAIFI_E", "momentary events per customer {period}"),
    "caifi": Index("CAIFI", "interruptions per interrupted customer {period}"),
    "ctaidi_hours": Index("CTAIDI", "hours per interrupted customer {period}"),
    "cemi": Index("CEMI", "share of customers with n or more interruptions"),
    "celid_s": Index("CELID-s", "share of customers with one long interruption"),
    "celid_t": Index("CELID-t", "share of customers with a long time out in all"),
}


class Totals(NamedTuple):
    """Sums over a period: numbers, or arrays with one for each feeder, year or bound. NaN is unknown."""

    customers: Amount
    customer_interruptions: Amount
    customer_hours: Amount
    period_hours: Amount = HOURS_PER_YEAR
    load: Amount = math.nan
    """Connected kVA, or any other measure of load that the next two share."""
    load_interrupted: Amount = math.nan
    load_hours: Amount = math.nan
    momentary_interruptions: Amount = math.nan
    momentary_events: Amount = math.nan
    customers_interrupted: Amount = math.nan
    """Each customer counts once, here and below."""
    customers_often_interrupted: Amount = math.nan
    customers_with_long_interruption: Amount = math.nan
    customers_with_long_total: Amount = math.nan


def customer_indices(totals: Totals) -> dict[str, Floats]:
    """Every index of CUSTOMER_INDICES. One that lacks its data, or has nothing to divide by, is NaN."""
    saidi_hours = per(totals.customer_hours, totals.customers)
    return {
        "saifi": per(totals.customer_interruptions, totals.customers),
        "saidi_hours": saidi_hours,
        "caidi_hours": per(totals.customer_hours, totals.customer_interruptions),
        "asai": 1 - per(saidi_hours, totals.period_hours),
        "asifi": per(totals.load_interrupted, totals.load),
        "asidi_hours": per(totals.load_hours, totals.load),
        "maifi": per(totals.momentary_interruptions, totals.customers),
        "maifi_e": per(totals.momentary_events, totals.customers),
        "caifi": per(totals.customer_interruptions, totals.customers_interrupted),
        "ctaidi_hours": per(totals.customer_hours, totals.customers_interrupted),
        "cemi": per(totals.customers_often_interrupted, totals.customers),
        "celid_s": per(totals.customers_with_long_interruption, totals.customers),
        "celid_t": per(totals.customers_with_long_total, totals.customers),
    }


def per(amount: Amount, base: Amount) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.divide(amount, base), dtype=float)
