"""The indices of the whole period, and by year, month, circuit, cause or any other column."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridrel.base.io.dates import Floats
from gridrel.studies.customer_indices import per
from gridrel.studies.outages.engine.major_events import MajorEvents
from gridrel.studies.outages.engine.tally import (
    PER_CUSTOMER,
    CustomerLimits,
    Divisors,
    Grouper,
    InterruptionRecords,
    tally,
)
from gridrel.studies.outages.files.selection import GROUP
from gridrel.studies.outages.files.served import look_up
from gridrel.studies.outages.files.source import Positions, name_key

OWN, CONTRIBUTION = "own", "contribution"
WITHOUT = "_without_major_events"


@dataclass(frozen=True)
class PeriodIndices:
    """The records of a period, and what is served on each of its days."""

    records: InterruptionRecords
    days: Floats
    daily: Divisors
    major: MajorEvents
    limits: CustomerLimits

    @cached_property
    def system(self) -> tuple["pd.Series[float]", "pd.Series[float]"]:
        """With major event days, and without."""
        whole, ordinary = self._by_days(np.zeros(len(self.days), dtype=np.intp))
        return whole.iloc[0], ordinary.iloc[0]

    def by_calendar(self, unit: str) -> pd.DataFrame:
        dates = self.days.astype(int).astype("M8[D]").astype("M8[Y]" if unit == "year" else "M8[M]")
        names, codes = np.unique(dates, return_inverse=True)
        table = _side_by_side(names.astype(str).tolist(), OWN, *self._by_days(codes))
        major_days = np.bincount(codes, np.where(self.major.is_judged, self.major.is_major, np.nan))
        return table.assign(major_event_days=pd.array(major_days, dtype="Int64"))

    def by_label(self, name: str, served: pd.DataFrame | None) -> pd.DataFrame:
        """Each group's own indices if its customers are given, and otherwise its part of the system's."""
        column = GROUP + name
        tables = [table for table in self.records if table is not None and column in table]
        seen = [table[column].unique().tolist() for table in tables]
        if served is not None:  # A circuit with no outage has indices too.
            seen.append(served.index.tolist())
        # The log's spelling is the one shown, so it is entered last.
        spellings = {name_key(label): label for labels in reversed(seen) for label in labels}
        keys = pd.Index(sorted(spellings), dtype=object)
        names = pd.Index([spellings[key] for key in keys], dtype=object)

        def grouper(table: pd.DataFrame) -> Positions | None:
            if column not in table:
                return None
            labels = table[column].cat
            groups: Positions = keys.get_indexer(labels.categories.map(name_key))[labels.codes.to_numpy()]
            return groups

        whole, ordinary = self.system
        customers, kva = (np.full(len(names), amounts.mean()) for amounts in (self.daily.customers, self.daily.kva))
        if served is not None:
            customers, kva = look_up(served, names)
        divisors = Divisors(customers, kva, np.full(len(names), whole["hours"]))
        found, without = self._both(grouper, divisors, np.full(len(names), ordinary["hours"]))
        if served is None:
            found[["customers_served", "asai", *PER_CUSTOMER]] = np.nan  # These do not add up over groups.
        table = _side_by_side(list(names), CONTRIBUTION if served is None else OWN, found, without)
        return table.sort_values("customer_hours", ascending=False, kind="stable")

    @cached_property
    def _ordinary(self) -> InterruptionRecords:
        return self.records.on(self.days[~self.major.is_major])

    def _by_days(self, codes: Positions) -> tuple[pd.DataFrame, pd.DataFrame]:
        def grouper(table: pd.DataFrame) -> Positions:
            groups: Positions = codes[(table["day"].to_numpy() - self.days[0]).astype(int)]
            return groups

        customers, kva, hours = (np.bincount(codes, amounts).astype(float) for amounts in self.daily)
        hours_if_ordinary = np.where(self.major.is_major, 0.0, self.daily.hours)
        ordinary_hours = np.where(self.major.is_judged, hours_if_ordinary, np.nan)
        divisors = Divisors(customers / np.bincount(codes), kva / np.bincount(codes), hours)
        return self._both(grouper, divisors, np.bincount(codes, ordinary_hours).astype(float))

    def _both(self, grouper: Grouper, divisors: Divisors, ordinary_hours: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`ordinary_hours` is NaN for a group with days that could not be judged."""
        whole = tally(self.records, grouper, divisors, self.limits)
        if np.isnan(ordinary_hours).all():
            return whole, whole * np.nan
        ordinary = tally(self._ordinary, grouper, divisors._replace(hours=ordinary_hours), self.limits)
        ordinary.loc[np.isnan(ordinary_hours)] = np.nan
        return whole, ordinary


def _side_by_side(names: list[str], basis: str, whole: pd.DataFrame, ordinary: pd.DataFrame) -> pd.DataFrame:
    table = whole.join(ordinary[["saifi", "saidi_hours", "caidi_hours"]].add_suffix(WITHOUT))
    table.insert(0, "name", names)
    table.insert(1, "basis", basis)
    table.insert(6, "share_of_customer_hours", per(whole["customer_hours"].to_numpy(), whole["customer_hours"].sum()))
    return table.set_axis(pd.Index(names, dtype=object))
