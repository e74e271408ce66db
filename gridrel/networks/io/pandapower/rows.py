"""The case rows that a net's elements become: their names, their buses and the user's own columns."""

from collections import Counter
from collections.abc import Collection, Iterator

from gridrel.base.io.cells import Cell, as_text
from gridrel.networks.io.draft import Draft, Row, unused_name
from gridrel.networks.io.pandapower.columns import case_column
from gridrel.networks.io.pandapower.element import NetElement
from gridrel.networks.io.pandapower.net_data import NetData
from gridrel.networks.schema import SCHEMA

# These change a result, and their names do not show that they were meant for gridrel.
_NOTED_COLUMNS = ("kind", "kv", "plant", "priority")


class NetRows:
    """Fills `draft` with rows, and `origins` with the element behind each.

    `foreign` holds the (element table, column) pairs that share a name with a case column but mean something else.
    """

    def __init__(self, net: NetData, foreign: Collection[tuple[str, str]] = ()) -> None:
        self.net = net
        self.draft = Draft(net.file, net.layout)
        self.origins: list[tuple[NetElement, Row]] = []
        self.buses: dict[Cell, Row] = {}  # Those in service, by index.
        self.circuits: dict[tuple[str, Cell], list[Row]] = {}  # Each element's branches, by table and index.
        self._foreign = foreign
        self._indices = {table: {index for index, _ in rows} for table, rows in net.tables.items()}
        self._name_counts = {
            table: Counter(as_text(cells.get("name")) for _, cells in rows) for table, rows in net.tables.items()
        }
        components: set[str] = set()  # Buses, branches and generators must not share a name.
        self._taken = dict.fromkeys(("buses", "branches", "generators"), components)
        self._taken.update(loads=set(), switches=set(), storage=set())

    def elements(self, *tables: str) -> Iterator[NetElement]:
        for table in tables:
            seen = set()
            for index, cells in self.net.tables.get(table, ()):
                element = NetElement(table, index, cells, self.draft)
                if index in seen:
                    self.draft.error(element.place, "", "The index appears twice", "Give each row its own")
                else:
                    yield element
                seen.add(index)

    def in_service(self, *tables: str) -> Iterator[NetElement]:
        for element in self.elements(*tables):
            if element.flag("in_service", default=True):
                yield element
            else:
                element.note("Left out: elements that are out of service")

    def refers(self, element: NetElement, column: str, table: str) -> bool:
        """Whether a column holds an index of `table`; if not, that is reported."""
        if element.cells.get(column) in self._indices.get(table, ()):
            return True
        message = f"There is no {table} with the index '{element.text(column)}'"
        self.draft.error(element.place, column, message, f"Use an index of the {table} table")
        return False

    def ends(self, element: NetElement, *columns: str) -> list[Row]:
        """The buses that an element stands on, or none if any of them is missing or out of service."""
        valid = [self.refers(element, column, "bus") for column in columns]
        if not all(valid):
            return []
        if any(element.cells[column] not in self.buses for column in columns):
            element.note("Left out: elements at a bus that is out of service")
            return []
        return [self.buses[element.cells[column]] for column in columns]

    def add(self, table: str, element: NetElement, derived: Row, suffix: str = "", *, own: Row | None = None) -> Row:
        """Add a row. The user's columns on the element (or `own` of them) override the derived ones."""
        row = {"name": self._name(element, table, suffix), **derived}
        for heading, cell in (element.cells if own is None else own).items():
            if (column := case_column(heading, table)) is None:
                continue
            if (element.table, column) in self._foreign:
                column = f"source_{column}"
            elif column in _NOTED_COLUMNS and column in SCHEMA[table] and not element.is_exported:
                element.note(f"The column '{heading}' is read as the case format's {column}")
            row[column] = cell
        row.update(source_table=element.table, source_index=element.index)
        # The name by which a reliability table finds all of an element's circuits, or all that share a name.
        source_name = element.text("name") or element.place.replace(" ", "_")
        if row["name"] != source_name:
            row["source_name"] = source_name
        if "std_type" in element.cells:
            row["std_type"] = element.cells["std_type"]
        self.draft.add(table, element.place, row)
        self.origins.append((element, row))
        return row

    def _name(self, element: NetElement, table: str, suffix: str) -> str:
        given, origin = element.text("name"), element.place.replace(" ", "_")
        taken = self._taken[table]
        if not given:
            return unused_name(origin + suffix, taken)
        if self._name_counts[element.table][given] > 1 or given + suffix in taken:
            element.note("Repeated names, told apart by table and index")
            return unused_name(f"{given}_{origin}{suffix}", taken)
        return unused_name(given + suffix, taken)


def kv_of(bus: Row) -> float | None:
    """A bus row's voltage, unless it is blank, 0 or no number."""
    return bus["kv"] if isinstance(bus["kv"], int | float) and bus["kv"] else None
