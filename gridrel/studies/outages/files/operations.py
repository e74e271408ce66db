"""Operations of breakers and reclosers, which give the momentary indices."""

import numpy as np
import pandas as pd

from gridrel.base.errors import some
from gridrel.base.io.dates import Floats, Mask
from gridrel.base.words import counted
from gridrel.studies.customer_indices import SUSTAINED_AFTER_S
from gridrel.studies.outages.files import amounts, selection
from gridrel.studies.outages.files.columns.choice import ask_questions, choose_columns, require
from gridrel.studies.outages.files.served import look_up
from gridrel.studies.outages.files.source import SourceTable
from gridrel.studies.outages.files.timing import read_timing


def operation_counts(source: SourceTable) -> tuple[Floats, Mask]:
    """Each row's operations, or NaN if it is blank, and whether they ended in a lockout."""
    found = {}
    for field in ("operations", "lockout"):
        found[field] = np.full(source.size, np.nan)
        if heading := source.fields.get(field):
            found[field], blank = amounts.counts(source, heading)
            source.set_aside(np.isnan(found[field]) & ~blank, "unreadable operations", heading)
    return found["operations"], (found["operations"] >= found["lockout"]) & (found["lockout"] > 0)


def read_operations(source: SourceTable, devices: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each momentary event, with its `day`, `operations`, `customers` and labels."""
    choose_columns(source)
    fields = source.fields
    require(source, "the time", "start")
    require(source, "the operations or the device", "operations", "device")
    if devices is None:
        hint = ", or give each device's customers with --devices"
        require(source, "the customers behind each device", "customers", hint=hint)
    else:
        require(source, "the device", "device")
    ask_questions(source)
    selection.apply_filters(source)
    timing = read_timing(source)
    day, start_s = timing.day, timing.start_s
    operations, locked_out = operation_counts(source)
    if "operations" in fields:
        source.set_aside(np.isnan(operations), "no operations", fields["operations"])
    customers = _customers(source, devices)
    selection.set_aside_duplicates(source, day, start_s, customers)
    if "operations" in fields:
        source.assume("Each row of device operations is one momentary event.")
    else:
        operations, locked_out = _sequences(source, start_s)
    locked = counted(int((locked_out & source.kept).sum()), "sequence")
    source.assume(
        f"Operations that reach lockout are part of a sustained interruption, not of MAIFI or MAIFI_E ({locked})."
        if "lockout" in fields
        else "No column gives the operations to lockout, so every operation counts as momentary."
    )
    columns = {"day": day, "operations": operations, "customers": customers, **selection.group_labels(source)}
    selection.finish(source)
    return pd.DataFrame(columns)[source.kept & ~locked_out & (operations > 0)]


def _customers(source: SourceTable, devices: pd.DataFrame | None) -> Floats:
    customers = np.full(source.size, np.nan)
    if heading := source.fields.get("customers"):
        customers = amounts.counts(source, heading).values
    if devices is not None:
        names = source.labels(source.fields["device"])
        customers = np.where(np.isnan(customers), look_up(devices, names.categories)[0][names.codes], customers)
        if (missing := np.isnan(customers) & source.kept).any():
            message = f"The customers behind {some(dict.fromkeys(names[missing]))} are not known"
            raise source.error(message, "Add them to --devices", int(np.argmax(missing)), source.fields["device"])
    source.set_aside(np.isnan(customers), "no count", heading or "")
    return customers


def _sequences(source: SourceTable, start_s: Floats) -> tuple[Floats, Mask]:
    """With a row for each operation: the operations of each event on its first row, and whether it locked out."""
    source.set_aside(np.isnan(start_s), "no time of day", source.fields["start"])
    devices = source.distinct(source.fields["device"])[0]
    at = np.flatnonzero(source.kept)
    at = at[np.lexsort((start_s[at], devices[at]))]
    firsts, first, event_device, event_s = [], 0, None, 0.0
    for row, device, time_s in zip(at.tolist(), devices[at].tolist(), start_s[at].tolist(), strict=True):
        if device != event_device or time_s - event_s > SUSTAINED_AFTER_S:
            first, event_device, event_s = row, device, time_s
        firsts.append(first)
    source.assume(
        "Each row of device operations is one operation; a device's operations within five minutes of the first are "
        "one momentary event."
    )
    operations = np.bincount(np.array(firsts, dtype=int), minlength=source.size).astype(float)
    limits = amounts.counts(source, source.fields["lockout"]).values if "lockout" in source.fields else np.nan
    return operations, (operations >= limits) & (operations > 0)
