"""The rows of a table while they are read: each is kept, or set aside with its reason."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridrel.base.errors import InputError, Problem, some, suggest
from gridrel.base.io.cells import Cell, as_text
from gridrel.base.io.dates import Mask
from gridrel.base.io.tables import Columns, RawTable, plain_name
from gridrel.base.words import counted
from gridrel.studies.outages.files.reading import LOG, ReadOptions, Remarks

Positions = NDArray[np.intp]
BLANK_LABEL = "(blank)"
MOST_PROBLEMS = 10


def name_key(name: str) -> str:
    """A name without its capitals and spacing, or the .0 that a spreadsheet adds to 7075."""
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(unicodedata.normalize("NFKC", name).casefold().split()))


class SourceTable:
    """One table, or several with the same headings end to end."""

    def __init__(self, tables: Sequence[RawTable], role: str, reading: ReadOptions, remarks: Remarks) -> None:
        self.tables, self.role, self.reading, self.remarks = tables, role, reading, remarks
        self.file = some([table.file for table in tables], 3)
        self.columns = _joined(tables)
        self.size = sum(len(table.places) for table in tables)
        self.kept = np.ones(self.size, dtype=bool)
        self.filtered = 0
        """How many rows --only and --exclude left out."""
        self.fields: dict[str, str] = {}
        """The heading that each field is read from."""
        self.questions: dict[str, InputError] = {}
        """For each field whose column is missing or in doubt, what the user must settle."""
        self._distinct: dict[str, tuple[Positions, list[Cell]]] = {}
        remarks.warnings += [warning for table in tables for warning in table.warnings]
        if not self.size:
            raise self.error("The table has no rows", "Give one with a header, and a row for each record")

    def check_layout(self) -> None:
        """Raise the reader's problems, except for a repeated heading that no field needs."""
        problems = [
            problem
            for table in self.tables
            for problem in table.problems
            if problem.row != table.header_row or problem.column in self.fields.values()
        ]
        if problems:
            raise InputError(*problems[:MOST_PROBLEMS])

    @contextmanager
    def asking_about(self, field: str) -> Iterator[None]:
        """Keep an InputError among the `questions`, and carry on."""
        try:
            yield
        except InputError as error:
            self.questions[field] = error

    def heading(self, name: str) -> str | None:
        """The heading that a user's spelling of it means."""
        alike = (heading for heading in self.columns if plain_name(heading) == plain_name(name))
        return name if name in self.columns else next(alike, None)

    def required_heading(self, name: str, flag: str) -> str:
        if (heading := self.heading(name)) is None:
            raise self.error(f"There is no column '{name}' for {flag}", suggest(name, self.columns))
        return heading

    def flag(self, field: str, heading: str = "HEADING") -> str:
        """The flag that reads a field from a column."""
        setting = f"{field}={heading}" if self.role == LOG else f"{self.role}.{field}={heading}"
        return f'--column "{setting}"' if re.search(r"[^\w=.+/-]", setting) else f"--column {setting}"

    def distinct(self, heading: str) -> tuple[Positions, list[Cell]]:
        """A column as codes into its distinct cells, so that each is parsed once. Blanks get -1, the last cell."""
        if heading not in self._distinct:
            codes, cells = pd.factorize(np.fromiter(self.columns[heading], object, self.size))
            self._distinct[heading] = codes, [*cells.tolist(), None]
        return self._distinct[heading]

    @cached_property
    def has_event_for_each_row(self) -> bool:
        """Whether no two rows share an event, which spares a long log the search for duplicates and steps."""
        return "event" in self.fields and len(set(self.columns[self.fields["event"]])) == self.size

    def labels(self, heading: str) -> pd.Categorical:
        """A column of names. Spellings with one `name_key` are one name, shown as it first appears."""
        codes, cells = self.distinct(heading)
        texts = np.array([as_text(cell) or BLANK_LABEL for cell in cells], dtype=object)
        merged = pd.factorize(np.array([*map(name_key, texts)], dtype=object))[0]
        return pd.Categorical.from_codes(merged[codes], pd.Index(texts[np.unique(merged, return_index=True)[1]]))

    def set_aside(self, rows: Mask, reason: str, *headings: str) -> None:
        """Take rows out of the study. One that is out already keeps its first reason."""
        if (at := np.flatnonzero(rows & self.kept)).size:
            self.remarks.set_aside.append(self._listing(at, reason, headings))
            self.kept[at] = False

    def doubt(self, rows: Mask, reason: str, outcome: str, *headings: str) -> None:
        """Keep rows, but list them and warn."""
        if (at := np.flatnonzero(rows & self.kept)).size:
            self.remarks.doubtful.append(self._listing(at, reason, headings))
            self.warn(f"{counted(at.size, 'row')} with {reason} ({self.name_rows(at)})", outcome)

    def headings_of(self, *fields: str) -> list[str]:
        """The headings of those of these fields that the table has."""
        return [self.fields[field] for field in fields if field in self.fields]

    def assume(self, statement: str) -> None:
        self.remarks.assumptions.append(statement)

    def warn(self, message: str, fix: str = "") -> None:
        self.remarks.warnings.append(str(Problem(message, fix, self.file)))

    def name_rows(self, at: Positions) -> str:
        """'row 4, row 9 and 12 more'."""
        files, rows = self._places(at[:3])
        places = [f"row {row}" if isinstance(row, int) else row for row in rows]
        if len(self.tables) > 1:
            places = [f"{file} {place}" for file, place in zip(files, places, strict=True)]
        return some(places, 3, at.size)

    def error(self, message: str, fix: str, at: int | None = None, heading: str = "") -> InputError:
        if at is None:
            return InputError(Problem(message, fix, self.file, None, heading))
        (file,), (row,) = self._places(np.array([at]))
        return InputError(Problem(message, fix, file, row, heading))

    def _places(self, at: Positions) -> tuple[list[str], list[int | str]]:
        starts = np.cumsum([0, *(len(table.places) for table in self.tables)])
        owners = np.searchsorted(starts, at, side="right") - 1
        tables = [self.tables[owner] for owner in owners.tolist()]
        rows = [table.places[row] for table, row in zip(tables, (at - starts[owners]).tolist(), strict=True)]
        return [table.file for table in tables], rows

    def _listing(self, at: Positions, reason: str, headings: Sequence[str]) -> pd.DataFrame:
        files, rows = self._places(at)
        shown = [(heading, self.columns[heading]) for heading in dict.fromkeys(headings) if heading]
        cells = [
            "; ".join(f"{heading}: {as_text(column[row]) or BLANK_LABEL}" for heading, column in shown)
            for row in at.tolist()
        ]
        listing = {"table": self.role, "file": files, "row": rows, "reason": reason, "cells": cells}
        return pd.DataFrame(listing, index=at)


def _joined(tables: Sequence[RawTable]) -> Columns:
    first, *others = [table for table in tables if table.places] or tables
    if not others:
        return first.columns
    plain = [{plain_name(heading): cells for heading, cells in table.columns.items()} for table in (first, *others)]
    for table, columns in zip(others, plain[1:], strict=True):
        if different := sorted(columns.keys() ^ plain[0].keys()):
            message = f"The columns are not those of {first.file} ({some(different)})"
            raise InputError(Problem(message, "Give tables with the same headings", table.file))
    return {name: list(chain.from_iterable(each[plain_name(name)] for each in plain)) for name in first.columns}
