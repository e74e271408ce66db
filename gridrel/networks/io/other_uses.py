"""Tables and columns of a file that bear one of the format's names, but plainly hold something else.

Other programs give a load a `profile` such as 'H0', and an asset list may have remarks under `maintenance`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from gridrel.base.errors import Problem
from gridrel.base.io.cells import as_text
from gridrel.base.io.tables import RawTable, plain_name
from gridrel.networks.names import unused_name
from gridrel.networks.schema import SCHEMA, required_columns
from gridrel.networks.validation.headings import OWN_COLUMN_PREFIX, known_column
from gridrel.networks.validation.parsing import looks_numeric

NO_STORES = "This was not read as the storage table"
STORES_FIX = f"If it lists stores, give it the columns {', '.join(required_columns('storage'))}"

_SCHEDULE = re.compile(r"(week|hour)s?\s*\d(weeks?|hours?|to|[\d\s,;.–-])*")


def lists_stores(headings: Iterable[object]) -> bool:
    """Whether a table called 'storage' has any of the figures of a store."""
    return any(known_column(str(heading), "storage") in ("power_mw", "energy_mwh") for heading in headings)


def set_aside(tables: Mapping[str, RawTable]) -> dict[str, RawTable]:
    """The tables with such columns renamed, so that they are kept but not read. One cell that fits keeps a column."""
    found = dict(tables)
    units, branches, loads, profile = (
        tables.get(name, RawTable(name)) for name in ("generators", "branches", "loads", "profile")
    )
    if (texts := _texts(units, "maintenance")) and not any(_SCHEDULE.fullmatch(text.casefold()) for text in texts):
        fix = "For scheduled maintenance, write 'weeks 10-13, 40' or 'hours 1000-1500'"
        found["generators"] = _renamed(units, "maintenance", "'{}' is no list of weeks or hours", fix)
    if (texts := _texts(branches, "shift_degrees")) and not any(map(looks_numeric, texts)):
        found["branches"] = _renamed(branches, "shift_degrees", "'{}' is no angle", "Give a phase shift as a number")
    if (texts := _texts(loads, "profile")) and profile.readable:
        series = {plain_name(name) for name in profile.columns} - {"hour"}
        spare = series - {plain_name(name) for name in (*SCHEMA["profile"], *_texts(units, "profile"))}
        is_imported = bool(_texts(loads, "source_table"))
        # Beside a series that nothing follows, a name that fits none is a slip, which validation reports.
        if series.isdisjoint(map(plain_name, texts)) and (is_imported or not spare):
            message = "" if is_imported and not spare else "The profile table has no column '{}'"
            found["loads"] = _renamed(loads, "profile", message, "Add it, with the share of the peak in each hour")
    return found


def _headings(table: RawTable, column: str) -> list[str]:
    return [heading for heading in table.columns if plain_name(heading) == plain_name(column)]


def _texts(table: RawTable, column: str) -> list[str]:
    """The different texts in a column."""
    cells = (cell for heading in _headings(table, column) for cell in table.columns[heading] if cell is not None)
    return list(dict.fromkeys(map(as_text, cells)))


def _renamed(table: RawTable, column: str, message: str, fix: str) -> RawTable:
    """`message` is a warning about the first cell. Without one, the column is known to be another program's."""
    prefix, taken = OWN_COLUMN_PREFIX if message else "source", set(table.columns)
    names = {heading: unused_name(f"{prefix}_{heading}", taken) for heading in _headings(table, column)}
    warnings = []
    if message:
        cells = ((name, row, cell) for name in names for row, cell in enumerate(table.columns[name]))
        heading, row, cell = next(each for each in cells if each[2] is not None)
        message = f"{message.format(as_text(cell))}, so the column is not read, and is kept as '{names[heading]}'"
        warnings.append(str(Problem(message, fix, table.file, table.places[row], heading)))
    columns = {names.get(heading, heading): cells for heading, cells in table.columns.items()}
    return replace(table, columns=columns).with_findings((), warnings)
