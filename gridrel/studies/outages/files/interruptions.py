"""A log, or a list of interrupted customers, as a table of interruptions."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.cells import is_blank
from gridrel.base.io.dates import DAY_S, Floats, Mask
from gridrel.base.io.durations import UNIT_S
from gridrel.base.io.tables import plain_name
from gridrel.base.words import counted
from gridrel.studies.customer_indices import SUSTAINED_AFTER_S
from gridrel.studies.outages.engine import plausibility
from gridrel.studies.outages.files import amounts, repeats, selection
from gridrel.studies.outages.files.columns.choice import ask_questions, choose_columns, require
from gridrel.studies.outages.files.columns.count_columns import count_advice
from gridrel.studies.outages.files.columns.headings import time_unit
from gridrel.studies.outages.files.columns.time_columns import end_advice
from gridrel.studies.outages.files.identities import identify
from gridrel.studies.outages.files.operations import operation_counts
from gridrel.studies.outages.files.reading import INTERRUPTED, LOG
from gridrel.studies.outages.files.source import SourceTable
from gridrel.studies.outages.files.steps import join_overlaps, join_steps, touching
from gridrel.studies.outages.files.timing import ROUNDING_S, read_date_columns, read_timing

_LONGEST_LIKELY_DAYS = 30


class Interruptions(NamedTuple):
    """Each table has `day`, `customers`, its groups' labels, and `at`, the position of the row in its source."""

    sustained: pd.DataFrame
    """With `duration_s`, `customer_s`, `kva`, and `customer` where customers are identified."""
    momentary: pd.DataFrame
    """With `operations` where the log counts them."""
    row_days: Floats
    """The day of each row that was kept."""
    row_is_sustained: Mask


def is_sustained(duration_s: Floats) -> Mask:
    """To the nearest second, so that a spreadsheet's rounding cannot tip five minutes over."""
    return np.round(duration_s) > SUSTAINED_AFTER_S


def read_interruptions(source: SourceTable, most_customers: float) -> Interruptions:
    """An InputError has all that the user must settle about the table, and not just the first thing."""
    choose_columns(source)
    _require_columns(source)
    try:
        ask_questions(source)
        return _interruptions(source, most_customers)
    except InputError as error:
        raise InputError(*dict.fromkeys([*error.problems, *_problems_in_cells(source)])) from None


def _require_columns(source: SourceTable) -> None:
    require(source, "the start", "start")
    if source.fields.keys().isdisjoint(("end", "duration", "customer_minutes")):
        hint = ". A table of device operations goes with --operations" if "operations" in source.fields else ""
        require(source, "the end or the duration", "end", "duration", fix=end_advice(source), hint=hint)
    if source.role == INTERRUPTED:
        require(source, "the customer", "customer")
    else:
        require(source, "the customers interrupted", "customers", "customer", fix=count_advice(source))


def _problems_in_cells(source: SourceTable) -> list[Problem]:
    """What is in doubt about the dates, durations and numbers, each looked at on its own."""
    fields = source.fields
    checks: list[Callable[[], object]] = [partial(read_date_columns, source)]
    if "duration" in fields and "end" not in {*fields, *source.questions}:
        checks.append(partial(amounts.durations_s, source, fields["duration"], needed=True))
    if "customers" in fields:
        checks.append(partial(amounts.counts, source, fields["customers"]))
    problems: list[Problem] = []
    for check in checks:
        try:
            check()
        except InputError as error:
            problems += error.problems
    return problems


def _interruptions(source: SourceTable, most_customers: float) -> Interruptions:
    fields = source.fields
    selection.apply_filters(source)
    timing = read_timing(source)
    day, start_s, duration_s, open_ended = timing.day, timing.start_s, timing.duration_s, timing.open_ended

    customers, uncounted = amounts.counts(source, fields["customers"]) if "customers" in fields else (None, None)
    identities = identify(source, customers)
    if customers is None or uncounted is None:
        assert identities is not None
        customers, uncounted = identities.counts, identities.counts == 0
    logged_s = _logged_customer_s(source)
    if logged_s is not None and fields.keys().isdisjoint(("end", "duration")):
        duration_s, open_ended = logged_s / np.maximum(customers, 1), np.isnan(logged_s)
        source.assume(f"A duration is '{fields['customer_minutes']}' over the customers.")
    operations = None
    if "operations" in fields:
        operations, locked_out = operation_counts(source)
        reclosed = open_ended & (operations > 0) & ~locked_out
        if "lockout" in fields:  # Without it, a row with no end may as well be an outage that is still open.
            duration_s, open_ended = np.where(reclosed, 0, duration_s), open_ended & ~reclosed

    span = source.headings_of("start_date", "start", "end_date", "end", "duration")
    count = fields.get("customers") or fields["customer"]
    source.set_aside(open_ended, "no end", *span)
    source.set_aside(uncounted, "no count", count)
    source.set_aside(np.isnan(customers), "unreadable count", count)
    source.set_aside(np.isnan(duration_s), "unreadable end", *span)
    source.set_aside(duration_s < 0, "end before start", *span)
    timing = timing._replace(duration_s=duration_s)
    if source.reading.keep_last and source.role == LOG:
        repeats.keep_last_rows(source, timing, customers)
    values_read = [day, start_s, duration_s, customers]
    if identities is not None:
        values_read.append(source.distinct(fields["customer"])[0].astype(float))
    selection.set_aside_duplicates(source, *values_read)
    if source.role == LOG:
        if not source.reading.keep_last and identities is None:  # A named customer's overlapping rows are joined.
            repeats.warn_of_repeats(source, timing, customers)
        plausibility.check_rows(source, timing, customers, most_customers)
    source.doubt(customers > most_customers, "more customers than are served", "They count; check --customers", count)
    too_long = duration_s > _LONGEST_LIKELY_DAYS * DAY_S
    source.doubt(too_long, f"a duration of over {_LONGEST_LIKELY_DAYS} days", "It counts; check the dates", *span)

    customer_s = _customer_s(source, customers, duration_s, logged_s)
    kva = amounts.kva(source)
    columns: dict[str, Any] = {"at": np.arange(source.size), "day": day, "start_s": start_s, "duration_s": duration_s}
    columns |= {"customers": customers, "customer_s": customer_s, "kva": np.where(kva >= 0, kva, np.nan)}
    if operations is not None:
        columns["operations"] = np.where(np.isnan(operations), 1, operations)
    columns |= selection.group_labels(source)
    selection.finish(source)
    rows = pd.DataFrame({name: column[source.kept] for name, column in columns.items()}, copy=False)
    if identities is not None:
        rows, joined = join_overlaps(identities.spread(rows))
        if joined:
            fewer = counted(joined, "row")
            source.assume(f"A customer's rows that overlap or touch are one interruption ({fewer} joined).")
    elif "event" in fields:
        rows = _with_steps_joined(source, rows)
    sustained = is_sustained(rows["duration_s"].to_numpy())
    kept = source.kept
    return Interruptions(rows[sustained], rows[~sustained], day[kept], is_sustained(duration_s[kept]))


def _logged_customer_s(source: SourceTable) -> Floats | None:
    if (heading := source.fields.get("customer_minutes")) is None:
        return None
    unit = time_unit(heading) or ("hours" if plain_name(heading).endswith("chi") else "minutes")
    return amounts.numbers(source, heading).values * UNIT_S[unit]


def _customer_s(source: SourceTable, customers: Floats, duration_s: Floats, logged_s: Floats | None) -> Floats:
    """Customers times duration, unless the log's own customer minutes show that some came back sooner."""
    product_s = customers * duration_s
    if logged_s is None:
        return product_s
    heading, rounding_s = source.fields["customer_minutes"], ROUNDING_S * np.maximum(customers, 1)
    compared = source.kept & is_sustained(duration_s) & (logged_s > 0)
    fewer, more = compared & (logged_s < product_s - rounding_s), compared & (logged_s > product_s + rounding_s)
    # A column that seldom agrees is in another unit, or has been divided by the customers served.
    is_given = "customer_minutes" in source.reading.columns_of(source.role)
    if not is_given and (fewer | more).sum() > 0.75 * compared.sum():
        fix = f"If it allows for restoration in steps, give {source.flag('customer_minutes', heading)}"
        source.warn(f"'{heading}' is seldom customers times duration, and is not used", fix)
        del source.fields["customer_minutes"]
        return product_s
    source.doubt(more, "more customer minutes than customers times duration", "The product counts", heading)
    if fewer.any():
        source.assume(
            f"'{heading}' counts where it is less than customers times duration, as after restoration in steps "
            f"({counted(int(fewer.sum()), 'row')}); {source.flag('customer_minutes', '')} turns that off."
        )
    return np.where(fewer, logged_s, product_s)


def _with_steps_joined(source: SourceTable, rows: pd.DataFrame) -> pd.DataFrame:
    can_join = np.zeros(len(rows), dtype=bool)
    if not source.has_event_for_each_row:
        can_join = touching(rows) & (rows["customer_s"] == rows["customers"] * rows["duration_s"]).to_numpy()
    event = source.columns[source.fields["event"]]
    circuit = source.columns[source.fields["circuit"]] if "circuit" in source.fields else event
    numbers: dict[object, int] = {}
    events = np.full(len(rows), -1)
    events[can_join] = [
        -1 if is_blank(event[at]) else numbers.setdefault((event[at], circuit[at]), len(numbers))
        for at in rows["at"].to_numpy()[can_join].tolist()
    ]
    rows, joined = join_steps(rows, events)
    source.assume(
        "Rows of one event have different customers, except that one which starts just as another ends has those "
        f"still out, who are not interrupted again ({counted(joined, 'row')})."
        if joined
        else "Each row has customers of its own, also where an event is restored in several steps."
    )
    return rows
