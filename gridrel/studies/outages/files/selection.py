"""Which rows of a table take part: filters, duplicates, and the labels that group them."""

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.io.cells import as_text, to_cell
from gridrel.base.io.dates import Floats
from gridrel.base.words import counted, listed
from gridrel.studies.outages.files.reading import FIELDS, LOG
from gridrel.studies.outages.files.source import BLANK_LABEL, MOST_PROBLEMS, SourceTable, name_key

CALENDAR = ("year", "month")
GROUP = "by "
"""Starts the name of a column of labels, which keeps a user's headings apart from the study's own columns."""


def apply_filters(source: SourceTable) -> None:
    """Leave out the rows that --only and --exclude ask to, and count them."""
    for flag, filters in (("--only", source.reading.only), ("--exclude", source.reading.exclude)):
        for name, values in filters.items():
            heading = source.fields.get(name) or source.required_heading(name, flag)
            labels = source.labels(heading)
            folded = labels.categories.map(name_key)
            texts = [as_text(to_cell(value)) or BLANK_LABEL for value in values]
            for text in texts:
                if source.role == LOG and name_key(text) not in folded:
                    fix = suggest(text, labels.categories[:1000])
                    raise source.error(f"No row has '{text}', which {flag} names", fix, heading=heading)
            matching = folded.isin([name_key(text) for text in texts])[labels.codes]
            unwanted = source.kept & (~matching if flag == "--only" else matching)
            source.kept &= ~unwanted
            which = f"{'is not' if flag == '--only' else 'is'} {' or '.join(texts)}"
            left_out = counted(int(unwanted.sum()), "row")
            source.assume(f"Left out of {source.file}: {left_out} whose '{heading}' {which}.")
    source.filtered = int((~source.kept).sum())


def set_aside_duplicates(source: SourceTable, *values: Floats) -> None:
    """A duplicate repeats an earlier row in every column. `values` were read from the rows, and narrow the search."""
    if source.reading.keep_duplicates or source.has_event_for_each_row:
        return
    at = np.flatnonzero(source.kept)
    hashes = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(each[at] for each in values))), index=False)
    at = at[hashes.duplicated(keep=False).to_numpy()]
    positions = at.tolist()
    cells = pd.DataFrame({name: [column[row] for row in positions] for name, column in source.columns.items()})
    if at.size:
        repeats = np.zeros(source.size, dtype=bool)
        repeats[at] = cells.duplicated()
        source.set_aside(repeats, "duplicate", *source.fields.values())


def group_labels(source: SourceTable) -> dict[str, pd.Categorical]:
    """The labels for each grouping that the table can serve."""
    labels = {}
    for name in dict.fromkeys(("circuit", "cause", *source.reading.by)):
        if name in CALENDAR:
            continue
        is_asked = name in source.reading.by
        heading = source.fields.get(name) or (source.heading(name) if is_asked else None)
        if heading:
            labels[GROUP + name] = source.labels(heading)
        elif source.role == LOG and is_asked:
            fix = f"Name it with {source.flag(name)}" if name in FIELDS[LOG] else suggest(name, source.columns)
            raise source.error(f"There is no column for --by {name}", fix)
    return labels


def finish(source: SourceTable) -> None:
    """Record the columns that were used, and refuse a table that was mostly unreadable."""
    order = [field for field in FIELDS[source.role] if field in source.fields]
    source.remarks.columns[source.role] = {field: source.fields[field] for field in order}
    lists = [rows for rows in source.remarks.set_aside if rows["table"].iloc[0] == source.role]
    if not lists:
        if not source.kept.any() and source.role == LOG:
            raise source.error("The filters leave no rows", "Check --only and --exclude")
        return
    rows = pd.concat(lists).sort_index()
    unreadable = rows[rows["reason"].str.startswith("unreadable")]
    if not source.kept.any() or len(unreadable) > max(source.kept.sum(), 2):
        shown = (unreadable if len(unreadable) else rows)[: MOST_PROBLEMS // 2].to_numpy().tolist()
        message = f"Too few rows can be used: {source.kept.sum():,} of {source.size - source.filtered:,}"
        used = listed(f"{field} from '{source.fields[field]}'" for field in order)
        summary = Problem(message, f"It read {used}; mend the cells, or choose with --column", source.file)
        examples = [Problem(f"{why.capitalize()} ({cells})", "", file, row) for _, file, row, why, cells in shown]
        raise InputError(summary, *examples)
    reasons = listed(f"{count:,} {reason}" for reason, count in rows["reason"].value_counts(sort=False).items())
    source.warn(f"Set aside, and in no index: {len(rows):,} of {counted(source.size, 'row')} ({reasons})")
