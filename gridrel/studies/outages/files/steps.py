"""Restoration in steps: rows that continue one another are one interruption of their customers."""

from collections import defaultdict, deque

import numpy as np
import pandas as pd

from gridrel.base.io.dates import Floats, Mask
from gridrel.studies.outages.files.source import Positions

_SECONDS_PER_EVENT = 2**34  # Over 500 years, so that the times of two events never meet.


def touching(rows: pd.DataFrame) -> Mask:
    """The rows that start when some row ends, or end when one starts. Only these can be steps."""
    start_s = rows["start_s"].to_numpy()
    starts, ends = (pd.Index(np.round(time_s)) for time_s in (start_s, start_s + rows["duration_s"].to_numpy()))
    continuing = starts.isin(ends)
    return np.asarray(continuing | ends.isin(starts[continuing]))


def join_steps(rows: pd.DataFrame, events: Positions) -> tuple[pd.DataFrame, int]:
    """The rows with each customer's steps joined, and how many rows continued another.

    A row that starts just as another of its event ends has customers who were still out. Every other row has
    customers of its own. `events` is negative for a row that cannot be a step.
    """
    start_s, duration_s = rows["start_s"].to_numpy(), rows["duration_s"].to_numpy()
    at = np.flatnonzero((events >= 0) & (duration_s >= 1) & ~np.isnan(start_s))
    at = at[np.bincount(events[at])[events[at]] > 1]
    starts = _event_and_second(events[at], start_s[at])
    ends = _event_and_second(events[at], start_s[at] + duration_s[at])
    continuing = pd.Index(starts).isin(ends)
    if not continuing.any():
        return rows, 0
    linked = np.flatnonzero(continuing | pd.Index(ends).isin(starts))
    linked = linked[np.argsort(starts[linked], kind="stable")]
    at, starts, ends = at[linked], starts[linked], ends[linked]
    parts = [rows[~np.isin(np.arange(len(rows)), at)]]
    # Load is followed apart from customers, as a step need not restore the same share of both.
    for measure, other in (("customers", "kva"), ("kva", "customers")):
        amounts = rows[measure].to_numpy()[at]
        if np.isnan(amounts).all():
            parts[-1] = parts[-1].assign(kva=np.nan)  # only load can be unknown
            continue
        first, last, amount = _cohorts(starts.tolist(), ends.tolist(), amounts.tolist())
        whole_s = start_s[at[last]] + duration_s[at[last]] - start_s[at[first]]
        part = rows.iloc[at[first]].assign(duration_s=whole_s)
        part[measure], part[other] = amount, 0.0
        parts.append(part.assign(customer_s=part["customers"] * whole_s))
    return pd.concat(parts, ignore_index=True), int(continuing.sum())


def _event_and_second(events: Positions, time_s: Floats) -> Positions:
    """One number for each pair, which sorts by event and then by time."""
    return events.astype(np.int64) * _SECONDS_PER_EVENT + np.round(time_s).astype(np.int64)


def _cohorts(starts: list[int], ends: list[int], amounts: list[float]) -> tuple[Positions, Positions, Floats]:
    """The first step, the last step and the size of each group that went out and came back together."""
    out_until: defaultdict[int, deque[tuple[int, int, float]]] = defaultdict(deque)
    for step, (start, end, amount) in enumerate(zip(starts, ends, amounts, strict=True)):
        waiting, leaving = out_until.get(start), out_until[end]
        while waiting and amount > 0:
            first, last, size = waiting.popleft()
            if size > amount:
                waiting.appendleft((first, last, size - amount))
            leaving.append((first, step, min(size, amount)))
            amount -= min(size, amount)
        if amount != 0:
            leaving.append((step, step, amount))
    found = np.array([cohort for cohorts in out_until.values() for cohort in cohorts], dtype=float).reshape(-1, 3)
    return found[:, 0].astype(np.intp), found[:, 1].astype(np.intp), found[:, 2]


def join_overlaps(rows: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The rows with an identified customer's overlapping or touching ones joined, and how many fewer they are."""
    rows = rows.iloc[np.lexsort((rows["start_s"], rows["customer"]))]
    customer, start_s = rows["customer"].to_numpy(), rows["start_s"].to_numpy()
    end_s = start_s + rows["duration_s"].to_numpy()
    out_until_s = pd.Series(end_s).groupby(customer).cummax().to_numpy()
    continuing = np.r_[False, (customer[1:] == customer[:-1]) & (customer[1:] >= 0) & (start_s[1:] <= out_until_s[:-1])]
    if not continuing.any():
        return rows, 0
    first = np.flatnonzero(~continuing)
    joined, is_several = rows.iloc[first], np.diff(first, append=len(rows)) > 1
    whole_s = np.where(is_several, np.maximum.reduceat(end_s, first) - start_s[first], joined["duration_s"])
    customer_s = np.where(is_several, joined["customers"] * whole_s, joined["customer_s"])
    return joined.assign(duration_s=whole_s, customer_s=customer_s), int(continuing.sum())
