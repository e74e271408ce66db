"""Whether 01/02/2024 is in January or February: proved by the table's other dates, or asked."""

from collections.abc import Mapping

import numpy as np

from gridrel.base.io.dates import DateParts
from gridrel.studies.outages.files.columns import headings
from gridrel.studies.outages.files.source import SourceTable

_WORDS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


def settle_order(source: SourceTable, columns: Mapping[str, DateParts]) -> str:
    """The order of the numbers in all the date columns of a table."""
    ambiguous = {heading: written for heading, written in columns.items() if written.either_order.any()}
    if not ambiguous:
        return "dmy"
    stated = next(filter(None, [source.reading.date_order, *map(headings.date_order, ambiguous)]), None)
    order = stated or _order_shown_by_dates(source, ambiguous)
    heading, written = next(iter(ambiguous.items()))
    example = source.columns[heading][int(np.argmax(written.either_order))]
    source.assume(f"Dates such as '{example}' are read as {_WORDS[order]}.")
    return order


def _order_shown_by_dates(source: SourceTable, columns: Mapping[str, DateParts]) -> str:
    marks = set().union(*(written.marks for written in columns.values()))
    days = {
        order: np.concatenate(
            [np.where(each.either_order, each.days(order, source.reading.year), np.nan) for each in columns.values()]
        )
        for order in _WORDS
    }
    real = {order: ~np.isnan(values) for order, values in days.items()}
    usual = real["dmy"] | real["mdy"]
    # Most of 17/03/23 and its like could have the year first, but hardly anyone means that unless with dashes.
    may_be_year_first = "-" in marks or real["ymd"].sum() > usual.sum()
    orders = ["dmy", "mdy", "ymd"] if may_be_year_first else ["dmy", "mdy"]
    readable = np.any([real[order] for order in orders], axis=0)
    fitting = [order for order in orders if real[order][readable].all()]

    def cell(at: np.intp) -> tuple[str, int, str]:
        column, row = divmod(int(at), source.size)
        heading = list(columns)[column]
        return str(source.columns[heading][row]), row, heading

    if not fitting:
        best = max(orders, key=lambda order: real[order].sum())
        odd = np.argmax(readable & ~real[best])
        other = next(order for order in orders if real[order][odd])
        text, row, heading = cell(odd)
        usual_text = cell(np.argmax(real[best] & ~real[other]))[0]
        message = f"The dates are in two orders: '{text}' is {_WORDS[other]}, but '{usual_text}' is {_WORDS[best]}"
        raise source.error(message, f"Mend them, or set the odd ones aside with --date-order {best}", row, heading)
    if marks == {"."} and "dmy" in fitting:  # No country puts the month first with dots.
        return "dmy"
    first, *others = fitting
    for other in others:
        if (differing := readable & (days[first] != days[other])).any():
            text, row, heading = cell(np.argmax(differing))
            message = f"'{text}' can be {_WORDS[first]} or {_WORDS[other]}, and no other date settles it"
            raise source.error(message, f"Give --date-order {first} or --date-order {other}", row, heading)
    return first
