"""Warnings about figures that few utilities have, each with the misreading that usually causes it."""

import numpy as np
import pandas as pd

from gridrel.base.io.dates import Floats
from gridrel.base.words import counted
from gridrel.studies.customer_indices import SUSTAINED_AFTER_S
from gridrel.studies.outages.files.columns.candidates import is_estimate, unused
from gridrel.studies.outages.files.columns.count_columns import is_vague
from gridrel.studies.outages.files.columns.evidence import sample
from gridrel.studies.outages.files.source import SourceTable
from gridrel.studies.outages.files.timing import Timing

_MOST_USUAL_SAIFI = 30
_LEAST_USUAL_SAIFI = 0.01
_MOST_USUAL_SAIDI_HOURS = 100
_MOST_USUAL_CAIDI_HOURS = 24
_FEWEST_ROWS_TO_JUDGE = 20
_ROWS_OF_A_WHOLE_LOG = 200
_QUARTER_HOUR_S = 900


def check_rows(source: SourceTable, timing: Timing, customers: Floats, served: float) -> None:
    """Warn where most of a log's rows point to a wrong column or unit."""
    if source.kept.any():
        _check_durations(source, timing.duration_s[source.kept])
        _check_ends(source, timing)
        _check_counts(source, customers[source.kept], served)


def index_warnings(whole: "pd.Series[float]", years: float, rows: int) -> list[str]:
    """`whole` has the period's indices. A period of under a year is not scaled up, as it may be one storm."""
    saifi, saidi_hours = whole["saifi"] / max(years, 1), whole["saidi_hours"] / max(years, 1)
    found = []
    if saifi > _MOST_USUAL_SAIFI:
        found.append(
            f"SAIFI is {saifi:,.0f} a year, where 0.2 to 5 is usual. Check --customers, that the count is of customers "
            "interrupted, and that no outage is in several rows."
        )
    elif 0 < whole["saifi"] / years < _LEAST_USUAL_SAIFI and rows >= _ROWS_OF_A_WHOLE_LOG:
        found.append(
            f"SAIFI is {whole['saifi'] / years:.2g} a year, where 0.2 to 5 is usual. Check --customers, and that the "
            "log is of the whole system."
        )
    if whole["caidi_hours"] > _MOST_USUAL_CAIDI_HOURS:
        found.append(
            f"CAIDI is {whole['caidi_hours']:,.0f} hours, where 1 to 5 is usual without great storms. Check the unit "
            "of the durations, the order of day and month, and that the end is the time of restoration."
        )
    elif saidi_hours > _MOST_USUAL_SAIDI_HOURS and not found:
        found.append(
            f"SAIDI is {saidi_hours:,.0f} hours a year, where 0.2 to 10 is usual without great storms. Check "
            "--customers, the unit of the durations, and that no outage is in several rows."
        )
    return found


def _check_durations(source: SourceTable, duration_s: Floats) -> None:
    fields = source.fields
    heading = fields.get("end") or fields.get("duration") or fields["customer_minutes"]
    instant, brief = int((duration_s == 0).sum()), int((duration_s <= SUSTAINED_AFTER_S).sum())
    of_all = f"of {counted(len(duration_s), 'row')}"
    if "operations" in fields:  # Such a log is meant to have many momentary rows.
        return
    if instant > 0.25 * len(duration_s):
        fix = f"They are in no sustained index. Check that '{heading}' was filled in at restoration"
        source.warn(f"The outage ends as it starts in {instant:,} {of_all}", fix)
    elif brief > 0.75 * len(duration_s):
        what = "is the time of restoration" if "end" in fields else "is in the unit that was taken"
        fix = f"They are in no sustained index. Check that '{heading}' {what}"
        source.warn(f"The outage lasts five minutes or less in {brief:,} {of_all}", fix)


def _check_ends(source: SourceTable, timing: Timing) -> None:
    """Outage maps often show the estimated restoration under a heading that does not say so."""
    if (heading := source.fields.get("end") or source.fields.get("duration")) is None:
        return
    outcome = "The indices of duration are then of forecasts, and not of what happened"
    if is_estimate(source, heading):
        source.warn(f"'{heading}' seems to be an estimate", outcome)
        return
    ends = sample(source, heading)
    for other in unused(source):
        if is_estimate(source, other):
            same = [end == estimate for end, estimate in zip(ends, sample(source, other), strict=True) if end]
            if len(same) > 1 and np.mean(same) > 0.9:
                source.warn(f"'{heading}' repeats '{other}', so it may be an estimate too", outcome)
                return
    start_s = timing.time_of_day_s[source.kept]
    if "end" in source.fields and len(start_s) >= _FEWEST_ROWS_TO_JUDGE:
        end_s = start_s + timing.duration_s[source.kept]
        if _share_on_quarter_hours(end_s) > 0.8 and _share_on_quarter_hours(start_s) < 0.4:
            source.warn(f"'{heading}' is mostly on a quarter hour, unlike the start, so it may be an estimate", outcome)


def _share_on_quarter_hours(times_s: Floats) -> float:
    return float((times_s[:: max(1, len(times_s) // 10_000)] % _QUARTER_HOUR_S == 0).mean())


def _check_counts(source: SourceTable, customers: Floats, served: float) -> None:
    if (heading := source.fields.get("customers")) is None:
        return
    fix = f"If another column has the customers interrupted, name it with {source.flag('customers')}"
    if (empty := int((customers == 0).sum())) > 0.5 * len(customers):
        source.warn(f"'{heading}' is 0 in {empty:,} of {counted(len(customers), 'row')}", fix)
    if not is_vague(heading) or "customers" in source.reading.columns_of(source.role):
        return
    if len(customers) > 1 and (customers == served).all():
        source.warn(f"'{heading}' is all the customers served in every row, and counts as interrupted", fix)
    elif "circuit" in source.fields and _is_size_of_circuit(source, customers, served):
        source.warn(f"'{heading}' looks like each circuit's customers served, and counts as interrupted", fix)
    elif "total" in heading.casefold():
        source.assume(f"'{heading}' counts the customers interrupted, and not those served.")


def _is_size_of_circuit(source: SourceTable, customers: Floats, served: float) -> bool:
    """Whether each circuit has one count throughout, and that is seen many times or they add up to the system."""
    circuits = source.distinct(source.fields["circuit"])[0][source.kept]
    sizes = np.zeros(circuits.max() + 2)  # A blank circuit, -1, gets the last place.
    sizes[circuits] = customers
    if (sizes[circuits] != customers).any() or customers.max() <= 1:
        return False
    repeats = len(customers) - np.count_nonzero(sizes)
    return bool(repeats >= _FEWEST_ROWS_TO_JUDGE / 4 or (len(customers) > 1 and abs(sizes.sum() / served - 1) < 0.02))
