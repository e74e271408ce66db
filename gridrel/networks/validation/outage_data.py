"""Completing each component's outage data by q = λr / (8760 + λr)."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gridrel.base.errors import Problem, some
from gridrel.networks.arrays import Floats
from gridrel.networks.components import HOURS_PER_YEAR
from gridrel.networks.schema import OUTAGE_COLUMNS, TREE
from gridrel.networks.validation.parsing import ParsedTable

PLACEHOLDER_LENGTHS = (
    "Rates per km are used, but every line is 1 km long, which looks like a placeholder",
    "Give the true lengths, or failure_rate_per_year",
)

_MISMATCH_TOLERANCE = 0.1
_FEWEST_PLACEHOLDERS = 3


def read_outages(table: ParsedTable) -> dict[str, Floats]:
    """The completed outage columns. They are NaN in a row that has no outage data, or faulty ones."""
    rates = read_rates(table, "failure_rate")
    unavailability, rate, hours = table.floats("unavailability"), np.array(rates, float), table.floats("repair_hours")
    # A rate with a repair time cannot be at fault, and nor can a row without any figure.
    for row in np.flatnonzero(~np.isnan(unavailability) | (np.isnan(rate) != np.isnan(hours))).tolist():
        if not (table.problems and table.is_faulty(row, *OUTAGE_COLUMNS)):
            check_outage(table, row, table["unavailability"][row], rates[row], table["repair_hours"][row])
    _complete(unavailability, rate, hours, has_tree=np.array(trees(table), dtype=bool))
    if table.problems:
        unavailability[[row for row in range(table.size) if table.is_faulty(row, *OUTAGE_COLUMNS)]] = np.nan
    rate[np.isnan(unavailability)] = hours[np.isnan(unavailability)] = np.nan
    never_changes = (unavailability == 1) | ((unavailability == 0) & np.isnan(rate))
    with np.errstate(invalid="ignore"):
        frequency = np.where(never_changes, 0.0, rate * (1 - unavailability))
    return {
        "unavailability": unavailability,
        "failure_rate_per_year": rate,
        "repair_hours": hours,
        "frequency_per_year": frequency,
    }


def trees(table: ParsedTable) -> Sequence[str | None]:
    """Each row's tree file. A switch or a store can have none, so there a column of that name is the user's own."""
    return table.blank if table.name in ("switches", "storage") else table[TREE]


def _complete(unavailability: Floats, rate: Floats, hours: Floats, *, has_tree: NDArray[np.bool_]) -> None:
    """Fill in, in place, each figure that follows from the other two."""
    with np.errstate(all="ignore"):
        implied = np.where(np.isinf(rate * hours), 1.0, rate * hours / (HOURS_PER_YEAR + rate * hours))
        # At q = 1 the third figure would be infinite.
        rate_times_hours = np.where(unavailability < 1, HOURS_PER_YEAR * unavailability / (1 - unavailability), np.nan)
        np.divide(rate_times_hours, rate, out=hours, where=np.isnan(hours) & (rate > 0))
        np.divide(rate_times_hours, hours, out=rate, where=np.isnan(rate) & (hours > 0))
    np.copyto(unavailability, implied, where=np.isnan(unavailability))
    never_fails = np.isnan(unavailability) & (rate == 0) & ~has_tree  # A tree will give the second figure.
    unavailability[never_fails] = rate[never_fails] = 0.0


def warn_of_unread_figures(tables: Iterable[ParsedTable]) -> None:
    """The last guard, for outage data under headings that resemble nothing, as in another language."""
    for table in tables:
        if not any(any(table[column]) for column in (*OUTAGE_COLUMNS, TREE)) and (unread := table.unread_figures()):
            message = f"The table gives no outage data, and its figures under {some(unread)} are not read"
            fix = "If they are outage data, convert them to unavailability, failure_rate_per_year or repair_hours"
            table.warnings.append(str(Problem(message, f"{fix}; if not, start their names with note_", table.raw.file)))


def are_placeholders(lengths_km: Iterable[float | None]) -> bool:
    """Whether all lengths are 1 km, as in the nets that pandapower converted from per-unit cases."""
    given = [length for length in lengths_km if length]
    return len(given) >= _FEWEST_PLACEHOLDERS and set(given) == {1}


def read_rates(table: ParsedTable, stem: str) -> list[float | None]:
    """A yearly rate, from its own column or from that per km."""
    yearly, column = f"{stem}_per_year", f"{stem}_per_km_year"
    rates: list[float | None] = list(table[yearly])
    if table.name != "branches" or column not in table.columns:
        return rates
    if any(table[column]) and any(table["source_table"]) and are_placeholders(table["length_km"]):
        table.warnings.append(str(Problem(*PLACEHOLDER_LENGTHS, table.raw.file)))
    for row, (per_km, length_km) in enumerate(zip(table[column], table["length_km"], strict=True)):
        if per_km is None:
            continue
        if length_km is None and per_km > 0:
            if table.is_faulty(row, "length_km"):
                table.skip(row, column)
            else:
                fix = f"Fill in length_km, or give {yearly} instead"
                table.error(row, column, "A rate per km needs the branch's length", fix)
            continue
        rate = per_km * (length_km or 0.0)
        if (given := rates[row]) is None:
            rates[row] = rate
        elif not math.isclose(given, rate, rel_tol=0.01):
            message = f"The rate per km gives {rate:.4g} failures a year, but {yearly} is {given:g}"
            table.error(row, column, message, "Keep one of the two")
    return rates


def check_outage(
    table: ParsedTable, row: int, unavailability: float | None, rate: float | None, hours: float | None
) -> None:
    """Report to `table` if a row's figures are too few, or disagree."""
    if unavailability is None:
        if trees(table)[row]:  # The tree will give the second figure.
            return
        if rate and hours is None:
            fix = "Give repair_hours or unavailability as well"
            table.error(row, "repair_hours", "A failure rate alone does not give an unavailability", fix)
        elif rate is None and hours is not None:
            fix = "Give failure_rate_per_year or unavailability as well"
            if table.name == "switches":
                table.warn(row, "repair_hours", "With a repair time alone, the switch never fails", fix)
            else:
                table.error(row, "failure_rate_per_year", "A repair time alone does not give an unavailability", fix)
    elif unavailability > 0 and 0 in (rate, hours):
        other = "failure rate" if rate == 0 else "repair time"
        message = f"An unavailability of {unavailability:g} contradicts a {other} of 0"
        table.error(row, "unavailability", message, "Correct one of the two, or leave it empty")
    elif rate is not None and hours is not None:
        implied = 1.0 if math.isinf(rate * hours) else rate * hours / (HOURS_PER_YEAR + rate * hours)
        if abs(unavailability - implied) > _MISMATCH_TOLERANCE * implied:
            message = (
                f"{table['name'][row] or 'The row'} has unavailability {unavailability:g}, but its failure rate and "
                f"repair time give {implied:.3g}, a mismatch of over {_MISMATCH_TOLERANCE:.0%}"
            )
            fix = "The unavailability and the rate are used as given; check all three"
            table.warn(row, "unavailability", message, fix)
