"""The failure mode and effect tables: a row for each single outage, and for the largest pairs of outages."""

import math

import numpy as np
import pandas as pd

from gridrel.base.words import counted
from gridrel.studies.customer_indices import per
from gridrel.studies.feeders.cut_sets import MOMENTARY, REPAIR, SWITCHING, CutSet, in_table_order
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.faults import PLANNED
from gridrel.studies.feeders.fault_trees import fault_name
from gridrel.studies.indices import Groups

MOST_PAIRS = 100
PAIR, OVERLAP = "pair", "overlap"
"""The kind and the cause in a pair's row."""


def describe_faults(effects: Effects) -> pd.DataFrame:
    columns = ["name", "kind", "cause", "failure_rate_per_year", "repair_hours"]
    table = pd.DataFrame([fault[: len(columns)] for fault in effects.faults], columns=columns)
    return table.assign(repair_hours=table["repair_hours"].astype(float).replace(math.inf, math.nan))


def load_faults(effects: Effects, described: pd.DataFrame, load_row: int, pair_cut_sets: list[CutSet]) -> pd.DataFrame:
    weights = (np.arange(len(effects.is_supplied)) == load_row).astype(np.float64)
    impact = effects.by_fault(weights)
    hours_each = per(impact.hours, impact.interruptions)
    waits = np.isclose(hours_each, effects.fault_hours, rtol=1e-9, atol=0)
    table = described.assign(
        frequency_per_year=impact.interruptions,
        hours_per_outage=hours_each,
        hours_per_year=impact.hours,
        momentary_per_year=impact.momentary,
        share=math.nan,
        restored_by=np.where(impact.interruptions == 0, MOMENTARY, np.where(waits, REPAIR, SWITCHING)),
    )[impact.interruptions + impact.momentary > 0]
    total_hours = impact.hours.sum()
    if pair_cut_sets:
        pairs = _load_pairs(effects, pair_cut_sets)
        table, total_hours = _joined(table, pairs), total_hours + pairs["hours_per_year"].sum()
    return _ranked(table.assign(share=per(table["hours_per_year"].to_numpy(), total_hours)), "hours_per_year")


def _load_pairs(effects: Effects, cut_sets: list[CutSet]) -> pd.DataFrame:
    """The cut sets come largest first, so the first of each pair says how the load mostly comes back."""
    figures = ["frequency_per_year", "hours_per_year", "momentary_per_year"]
    faults = pd.DataFrame([in_table_order(effects, each.outages) for each in cut_sets], columns=["first", "second"])
    rows = pd.DataFrame(cut_sets).join(faults)
    by_pair = rows.groupby(["first", "second"])
    pairs = by_pair[figures].sum().assign(restored_by=by_pair["restored_by"].first())
    pairs = _largest_pairs(effects, pairs, "hours_per_year").fillna({"restored_by": ""})
    hours_each = per(pairs["hours_per_year"].to_numpy(), pairs["frequency_per_year"].to_numpy())
    return pairs.assign(hours_per_outage=hours_each)


def system_faults(effects: Effects, described: pd.DataFrame, by: str, total: float) -> pd.DataFrame:
    """`by` is the index to rank by, and `total` the system's figure for it."""
    whole = Groups(effects.network)
    customers = effects.by_fault(whole.customers)
    table = described.assign(
        saifi=per(customers.interruptions, whole.customers.sum()),
        saidi_hours=per(customers.hours, whole.customers.sum()),
        ens_mwh=effects.by_fault(whole.average_mw).hours,
    )
    if effects.pairs:
        of_customers = _unordered(effects, effects.pairs.by_pair(np.nan_to_num(whole.customers)))
        pairs = pd.DataFrame(
            {
                "saifi": of_customers["interruptions"],
                "saidi_hours": of_customers["hours"],
                "ens_mwh": _unordered(effects, effects.pairs.by_pair(whole.average_mw))["hours"],
            }
        ).fillna(0.0)
        pairs = _largest_pairs(effects, pairs[pairs.any(axis="columns")], by)
        for index in ("saifi", "saidi_hours"):
            pairs[index] = per(pairs[index].to_numpy(), whole.customers.sum())
        table = _joined(table, pairs)
    return _ranked(table.assign(share=per(table[by].to_numpy(), total)), by)


def _unordered(effects: Effects, pairs: pd.DataFrame) -> pd.DataFrame:
    """The two orders of a forced pair are added up. Planned work always comes first."""
    first, second = pairs["first"].to_numpy(np.int64), pairs["second"].to_numpy(np.int64)
    is_planned = np.array([fault.cause == PLANNED for fault in effects.faults], dtype=bool)
    swap = (first > second) & ~is_planned[first]
    ordered = pairs.assign(first=np.where(swap, second, first), second=np.where(swap, first, second))
    return ordered.groupby(["first", "second"]).sum()


def _largest_pairs(effects: Effects, pairs: pd.DataFrame, by: str) -> pd.DataFrame:
    """Names the largest, which are indexed by their two faults, and sums up the rest in one row."""
    ranked = _ranked(pairs, by)
    rows, rest = ranked.head(MOST_PAIRS), ranked.iloc[MOST_PAIRS:]
    names = [
        " + ".join(fault_name(effects.faults[fault].name, effects.faults[fault].cause) for fault in faults)
        for faults in rows.index
    ]
    if len(rest):
        rows = _joined(rows, rest.sum(numeric_only=True).to_frame().T)
        names.append(counted(len(rest), "other pair"))
    return rows.assign(name=names, kind=PAIR, cause=OVERLAP)


def _joined(table: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    parts = [part for part in (table, more) if len(part)] or [table]
    return pd.concat(parts, ignore_index=True).reindex(columns=table.columns)


def _ranked(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """In single precision, so that equal figures keep the order of the case."""
    return table.iloc[np.argsort(-table[by].to_numpy(np.float32), kind="stable")]
