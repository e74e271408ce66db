"""The rows that an importer gathers from another program's model, on their way to a Network."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gridrel.base.errors import Problem, some
from gridrel.base.io.cells import to_cell
from gridrel.base.io.tables import RawTable, from_records
from gridrel.networks.about import about_rows, read_about
from gridrel.networks.io.other_uses import set_aside
from gridrel.networks.names import unused_name as unused_name
from gridrel.networks.network import Network
from gridrel.networks.schema import SCHEMA
from gridrel.networks.validation.inputs import as_table

Row = dict[str, Any]

LAYOUT_KEY = "gridrel"
BASE_MVA = 100.0

_MOST_RUNS = 3


def layout_of(network: Network) -> dict[str, Any]:
    """What a graph or a net has no place for: the about table, and the order of rows and columns."""
    return {
        "about": about_rows(network),
        "columns": {table: list(network.columns(table)) for table in SCHEMA},
        "names": {table: list(network.columns(table).get("name", ())) for table in SCHEMA},
    }


class Draft:
    """Case tables in the making. `layout` is what `layout_of` left in the model, if gridrel wrote it."""

    def __init__(self, file: str, layout: Any = None) -> None:
        self.file = file
        self.rows: dict[str, list[tuple[str, Row]]] = {table: [] for table in SCHEMA}
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self.whole_tables: dict[str, object] = {}
        self._layout: Mapping[str, Any] = layout if _is_layout(layout) else {}
        self._notes: dict[str, list[str]] = defaultdict(list)
        if layout is not None and not self._layout:
            message = f"The entry '{LAYOUT_KEY}' is damaged, so the case's credit and assumptions are lost"
            self.warn(message, "Export the case again")

    def add(self, table: str, place: str, row: Row) -> None:
        self.rows[table].append((place, row))

    def error(self, place: str, column: str, message: str, fix: str) -> None:
        self.problems.append(Problem(message, fix, self.file, place, column))

    def warn(self, message: str, fix: str, place: str | None = None, column: str = "") -> None:
        self.warnings.append(str(Problem(message, fix, self.file, place, column)))

    def note(self, what: str, element: str) -> None:
        """Record a choice. All the elements that it concerns share one line."""
        self._notes[what].append(element)

    def stored_columns(self, table: str) -> list[str]:
        """The columns that the table had when gridrel wrote the model."""
        return list(self._layout.get("columns", {}).get(table, ()))

    def build(self, name: str) -> Network:
        """The validated Network."""
        tables = set_aside({table: self._table(table) for table in SCHEMA})
        tables["buses"] = tables["buses"].with_findings(self.problems, self.warnings)
        notes = [f"{what} ({len(names):,}): {_listed(names)}." for what, names in self._notes.items()]
        about, _ = read_about(from_records(self._layout.get("about", []), f"{self.file}, about"), notes)
        arguments: dict[str, Any] = {**about, **tables}
        return Network(name=name, **arguments)

    def _table(self, table: str) -> RawTable:
        if table in self.whole_tables:
            return as_table(table, self.whole_tables[table], f"{self.file}, {table}")
        names = self._layout.get("names", {}).get(table, ())
        order = {to_cell(name): position for position, name in enumerate(names)}
        entries = sorted(self.rows[table], key=lambda entry: order.get(to_cell(entry[1].get("name")), len(order)))
        read = as_table(table, [row for _, row in entries], self.file, [place for place, _ in entries])
        blanks = dict.fromkeys(self.stored_columns(table), (None,) * len(entries))
        return replace(read, columns={**blanks, **read.columns})


def tidy(value: float) -> float:
    """A derived figure without the noise of floating-point arithmetic."""
    return float(f"{value:.12g}") + 0.0  # Adding zero turns -0.0 into 0.0.


def _is_layout(layout: object) -> bool:
    match layout:
        case {"about": list(about), "columns": dict(columns), "names": dict(names)}:
            lists = (*columns.values(), *names.values())
            return all(isinstance(row, Mapping) for row in about) and all(
                isinstance(words, list) and all(isinstance(word, str) for word in words) for words in lists
            )
    return False


def _listed(elements: list[str]) -> str:
    """'sgen 0–10; line 3, 7': every table is named, however many elements there are."""
    runs: dict[str, list[list[int]]] = defaultdict(list)
    others = []
    for element in elements:
        table, _, index = element.rpartition(" ")
        if not (table and index.isdecimal()):
            others.append(element)
        elif runs[table] and runs[table][-1][-1] == int(index) - 1:
            runs[table][-1].append(int(index))
        else:
            runs[table].append([int(index)])
    parts = []
    for table, found in runs.items():
        shown = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in found[:_MOST_RUNS])
        rest = sum(map(len, found[_MOST_RUNS:]))
        parts.append(f"{table} {shown}" + (f" and {rest:,} more" if rest else ""))
    return "; ".join([*parts, some(others, _MOST_RUNS)] if others else parts)
