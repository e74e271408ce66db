"""Change one outage figure of a row, and let the others follow.

Writing a new failure rate beside an old unavailability would change nothing, as the unavailability stands as given.
"""

from collections.abc import Mapping
from typing import Any

from gridrel.networks.components import HOURS_PER_YEAR
from gridrel.networks.schema import ACTIVE_RATE, ERROR_FACTOR, OUTAGE_COLUMNS, QUANTILES, TREE

Row = dict[str, Any]
Q, RATE, HOURS, RATE_PER_KM = "unavailability", "failure_rate_per_year", "repair_hours", "failure_rate_per_km_year"


class IncompleteOutageError(Exception):
    """The row lacks the figure that would have to be kept."""


def with_values(row: Row, values: Mapping[str, Any]) -> Row:
    """A new row. One new figure keeps the repair time, or else the rate; two replace all the outage data."""
    given = {column: values[column] for column in OUTAGE_COLUMNS if column in values}
    if "length_km" in values and RATE_PER_KM in row and RATE not in given:
        given.setdefault(RATE_PER_KM, row[RATE_PER_KM])
    changed = {**row, **values}
    if QUANTILES not in values and (Q in values or ERROR_FACTOR in values):
        changed.pop(QUANTILES, None)  # they described the tree that gave the old figure
    if given:
        changed = {column: cell for column, cell in changed.items() if column not in OUTAGE_COLUMNS} | given
        if len(given) == 1 and None not in given.values() and has_outage_data(row) and not values.get(TREE):
            changed |= _kept_figures(row, changed)
        if ACTIVE_RATE in row and ACTIVE_RATE not in values:
            changed[ACTIVE_RATE] = following_active_rate(row, changed)
    return {column: cell for column, cell in changed.items() if cell is not None}


def hardened(row: Row, factor: float) -> Row:
    """A row that fails `factor` times as often."""
    rate, _ = _rate_and_hours(row)
    if not rate:
        return {**row, Q: _scaled(row.get(Q, 0), factor)}
    return with_values(row, {RATE_PER_KM: row[RATE_PER_KM] * factor} if RATE_PER_KM in row else {RATE: rate * factor})


def following_active_rate(old: Row, new: Row) -> float | None:
    """The active rate that is the same share of the new row's failure rate as it was of the old row's."""
    active: float = old[ACTIVE_RATE]
    old_rate, _ = _rate_and_hours(old)
    new_rate, _ = _rate_and_hours({column: cell for column, cell in new.items() if cell is not None})
    if not old_rate or new_rate == old_rate or (new_rate is None and new.get(TREE)):
        return active
    return None if new_rate is None else new_rate * (active / old_rate)


def has_outage_data(row: Row) -> bool:
    return not row.keys().isdisjoint(OUTAGE_COLUMNS)


def _kept_figures(old: Row, new: Row) -> Row:
    rate, hours = _rate_and_hours(old)
    if Q in new:
        if hours:
            return {HOURS: hours}
        return {RATE: rate} if rate else {}
    if _rate(new) == 0:
        return {HOURS: hours}
    if rate is None or hours is None:
        raise IncompleteOutageError
    old_rate = {RATE_PER_KM: old[RATE_PER_KM]} if RATE_PER_KM in old else {RATE: rate}
    kept = old_rate if HOURS in new else {HOURS: hours}
    if Q in old and old[Q] < 1 and rate * hours > 0:
        # Scaled rather than derived afresh, or a rounded unavailability would jump at the smallest change.
        new_rate, new_hours = _rate_and_hours(new | kept)
        kept[Q] = _scaled(old[Q], (new_rate or 0) * (new_hours or 0) / (rate * hours))
    return kept


def _rate(row: Row) -> float | None:
    rate: float | None = row[RATE_PER_KM] * (row.get("length_km") or 0) if RATE_PER_KM in row else row.get(RATE)
    return rate


def _rate_and_hours(row: Row) -> tuple[float | None, float | None]:
    rate, hours = _rate(row), row.get(HOURS)
    if row.get(Q, 1) < 1:
        product = HOURS_PER_YEAR * row[Q] / (1 - row[Q])
        if rate is None and hours:
            rate = product / hours
        elif hours is None and rate:
            hours = product / rate
    return rate, hours


def _scaled(unavailability: float, factor: float) -> float:
    """The unavailability when λr is `factor` times as large."""
    if factor == 0:  # At q = 1 the formula would be 0 / 0.
        return factor
    return unavailability * factor / (1 - unavailability + unavailability * factor)
