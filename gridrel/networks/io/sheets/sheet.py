"""One sheet while it is being restated, and its rows that are no components."""

import re
from collections.abc import Collection, Sequence

from gridrel.base.errors import Problem
from gridrel.base.io.cells import Cell, as_text, is_blank
from gridrel.base.io.tables import RawTable, plain_name
from gridrel.networks.io.sheets.vocabulary import Subject
from gridrel.networks.validation.parsing import looks_numeric
from gridrel.networks.validation.units import is_known_unit, split_heading

_MOST_ROWS_IN_FULL = 20
_TOTAL = re.compile("(grand|sub)?totals?|sum")
_FOOTNOTE = re.compile(r"\*|(notes?|source|nb)\s*\d*\s*:", re.IGNORECASE)

_IN_SERVICE = re.compile("(is)?(inservice|inserv|inoperation|inuse|enabled|active|online|energi[sz]ed)(yn|yesno|10)?")
_OUT_OF_SERVICE = re.compile("(is)?(outofservice|oos|disabled|retired|decommissioned)(yn|yesno)?")
_STATUS = re.compile("(service|operating|br|gen|line|unit)?status")
_YES = re.compile("true|yes|y|t|1|x")
_NO = re.compile("false|no|n|f|0")
_IN = re.compile("in|on|inservice|active|online|existing|operating|operational|energi[sz]ed")
_OUT = re.compile("out|off|outofservice|notinservice|oos|inactive|retired|decommissioned|mothballed|planned|future")


class TypedSheet:
    """A sheet's columns, which take the case format's names as they are read, and what there is to say about it."""

    def __init__(self, title: str, subject: Subject, raw: RawTable) -> None:
        self.title, self.raw = title, raw
        self.table, self.kind = subject
        self.columns: dict[str, Sequence[Cell]] = dict(raw.columns)
        self.places = list(raw.places)
        self.headings: dict[str, str] = {}  # As typed, by the column that each was read as.
        self.readings: list[str] = []
        self.notes: list[str] = []
        self.problems = list(raw.problems)
        self.warnings = list(raw.warnings)

    def texts(self, column: str) -> list[str]:
        """A column as text, which is empty for a blank or if there is no such column."""
        return list(map(as_text, self.columns.get(column, [None] * len(self.places))))

    def read_as(self, heading: str, column: str, cells: Sequence[Cell] | None = None, how: str = "") -> None:
        """Put a column of the format in the place of a typed one, and list it unless only the styling differs."""
        cells = self.columns[heading] if cells is None else cells
        self.columns = {(column if name == heading else name): old for name, old in self.columns.items()}
        self.columns[column] = cells
        self.headings[column] = heading
        if how or plain_name(heading) != plain_name(column):
            self.readings.append(f"'{heading}' as {column}" + (f" ({how})" if how else ""))

    def keep_as_note(self, heading: str) -> None:
        """Keep a column that has had its effect, under a name that nothing reads again."""
        self.columns[f"note_{heading}"] = self.columns.pop(heading)

    def ask(self, heading: str, message: str, fix: str, row: int | None = None) -> None:
        """Refuse a column or a cell whose meaning is in doubt."""
        place = self.raw.header_row if row is None else self.places[row]
        self.problems.append(Problem(message, fix, self.raw.file, place, heading))

    def leave_out(self, rows: Collection[int], reason: str) -> None:
        """Take rows out of the case. A note keeps their cells, or just their numbers if they are many."""
        if len(rows) > _MOST_ROWS_IN_FULL:
            numbers = ", ".join(str(self.places[row]) for row in sorted(rows))
            self.notes.append(f"{self.title}: left out, {reason}: rows {numbers}.")
        else:
            for row in sorted(rows):
                filled = [
                    f"{name} {as_text(cells[row])}" for name, cells in self.columns.items() if cells[row] is not None
                ]
                self.notes.append(f"{self.title}: row {self.places[row]} is left out, {reason}: {', '.join(filled)}.")
        self.drop(rows)

    def drop(self, rows: Collection[int]) -> None:
        """Take rows out without a note."""
        kept = sorted(set(range(len(self.places))) - set(rows))
        self.columns = {name: [cells[row] for row in kept] for name, cells in self.columns.items()}
        self.places = [self.places[row] for row in kept]


def read_row_of_units(sheet: TypedSheet) -> None:
    """A row under the header that holds only units, such as MW and h, becomes part of the headings."""
    first = {name: as_text(cells[0]).strip("()[]") for name, cells in sheet.columns.items() if cells}
    units = {name: text for name, text in first.items() if text and not is_blank(text)}
    # A bus may be called A or M, but then the cells under it are not numbers.
    are_units = all(
        is_known_unit(split_heading(f"({unit})").unit)
        and not unit.isdigit()
        and all(is_blank(cell) or looks_numeric(cell) for cell in sheet.columns[name][1:])
        for name, unit in units.items()
    )
    if units and are_units and len(sheet.places) > 1 and len(first) > 1:
        sheet.drop([0])
        units = {name: unit for name, unit in units.items() if not _unit_words(f"({unit})") <= _unit_words(name)}
        sheet.columns = {f"{name} ({units[name]})" if name in units else name: c for name, c in sheet.columns.items()}


def _unit_words(heading: str) -> set[str]:
    return set(split_heading(heading).unit.split())


def leave_out_footer(sheet: TypedSheet, buses: Collection[str]) -> None:
    """Totals and footnotes under a table are no components."""
    footer = []
    for row in reversed(range(len(sheet.places))):
        filled = [cells[row] for cells in sheet.columns.values() if cells[row] is not None]
        first = as_text(filled[0]) if filled else ""
        # A component that is called Total would have its bus filled in.
        has_bus = any(_names_a_bus(sheet.texts(end)[: row + 1], first) for end in ("bus", "from_bus", "to_bus"))
        is_total = _TOTAL.fullmatch(plain_name(first)) and not has_bus and first not in buses
        if not is_total and not (len(filled) == 1 and _FOOTNOTE.match(first)):
            break
        footer.append(row)
    sheet.leave_out(footer, "as a total or footnote")


def _names_a_bus(texts: list[str], label: str) -> bool:
    """Whether the last cell is more than a blank, the row's label, or the sum of the bus numbers above it."""
    *above, last = texts
    is_sum = len(above) > 1 and all(map(str.isdecimal, texts)) and sum(map(float, above)) == float(last)
    return last not in ("", label) and not is_sum


def leave_out_of_service(sheet: TypedSheet) -> set[str]:
    """Take out the rows that are not in service, and give their names.

    A switch is left alone: out of service, it could be open or bypassed.
    """
    names: set[str] = set()
    for heading in [] if sheet.table == "switches" else list(sheet.columns):
        name = plain_name(heading)
        is_status, is_inverse = _STATUS.fullmatch(name), bool(_OUT_OF_SERVICE.fullmatch(name))
        if not (is_status or is_inverse or _IN_SERVICE.fullmatch(name)):
            continue
        words = ["" if is_blank(text) else plain_name(text) or text for text in sheet.texts(heading)]
        states = [_is_in_service(word, is_inverse=is_inverse) for word in words]
        unclear = [row for row, state in enumerate(states) if state is None and words[row]]
        if unclear and not is_status and not all(words[row].isdigit() for row in unclear):  # Digits may be years.
            message = f"'{sheet.texts(heading)[unclear[0]]}' does not say whether the row is in service"
            sheet.ask(heading, message, "Write yes or no", unclear[0])
        elif not is_status and not is_inverse and set(states) == {True, None} and not unclear:
            sheet.ask(heading, "A blank here could mean in service or not", "Write yes or no", states.index(None))
        rows = [row for row, state in enumerate(states) if state is False]
        all_names = sheet.texts("name")
        names.update(all_names[row] for row in rows)
        sheet.leave_out(rows, "as not in service")
        if any(words) and not unclear:  # Otherwise it may say what is open, and is checked with the other columns.
            sheet.readings.append(f"'{heading}' as whether a row is in service")
            sheet.keep_as_note(heading)
    return names - set(sheet.texts("name"))


def _is_in_service(word: str, *, is_inverse: bool) -> bool | None:
    if _YES.fullmatch(word) or _NO.fullmatch(word):
        return bool(_YES.fullmatch(word)) != is_inverse
    if _IN.fullmatch(word) or _OUT.fullmatch(word):
        return bool(_IN.fullmatch(word))
    return None
