"""The library's tables as elements, and the case rows that those become."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from gridrel.networks.io.draft import Draft, Row, unused_name
from gridrel.networks.io.powsybl.xml_files import XmlFile

_TERMINALS = {
    "switches": ("1", "2"),
    "lines": ("1", "2"),
    "2_windings_transformers": ("1", "2"),
    "3_windings_transformers": ("1", "2", "3"),
    "generators": ("",),
    "loads": ("",),
}


@dataclass(slots=True)
class Element:
    """A row of one of pypowsybl's tables."""

    table: str
    id: str
    label: str  # Its name, or its id where it has none.
    cells: Mapping[str, Any]

    def __getitem__(self, column: str) -> Any:
        return self.cells[column]

    def level_id(self, side: str) -> str:
        """The voltage level of a terminal. A `side` is '' or the terminal's number."""
        return str(self.cells.get(f"voltage_level{side}_id") or self.cells["voltage_level_id"])

    def figure(self, column: str) -> float | None:
        value = float(self.cells[column])
        return None if math.isnan(value) else value


class GridRows:
    """Fills `draft` from a pypowsybl network. `cgmes` are the files that it came from, if they are CGMES."""

    def __init__(self, grid: Any, place: str, cgmes: Sequence[XmlFile] = ()) -> None:
        self.grid = grid
        self.draft = Draft(place)
        self.cgmes = cgmes
        self.lengths_km = {key: length for file in cgmes for key, length in file.lengths_km.items()}
        self.classes: dict[str, str] = {}  # These two, and the lengths, are by id.
        self.load_scaling: dict[str, float] = {}
        self._tables: dict[str, list[Element]] = {}
        self._label_counts: dict[str, Counter[str]] = {}
        components: set[str] = set()  # Buses, branches and generators must not share a name.
        self._taken = dict.fromkeys(("buses", "branches", "generators"), components)
        self._taken.update(loads=set(), switches=set())

    def elements(self, table: str) -> list[Element]:
        if table not in self._tables:
            frame = getattr(self.grid, f"get_{table}")(all_attributes=True)
            self._tables[table] = [
                Element(table, key, " ".join((cells.get("name", "").strip() or key).split()), cells)
                for key, cells in zip(frame.index, frame.to_dict("records"), strict=True)
            ]
            self._label_counts[table] = Counter(element.label for element in self._tables[table])
        return self._tables[table]

    def named_nodes(self) -> dict[tuple[str, int], Element]:
        """CGMES's ConnectivityNodes by voltage level and number. The library keeps only the ids of their terminals."""
        node_ids = {terminal: node for file in self.cgmes for terminal, node in file.terminal_nodes.items()}
        if not node_ids:
            return {}
        names = {key: name for file in self.cgmes for key, name in file.names.items()}
        terminals = {(alias.Index, alias.alias_type): alias.alias for alias in self.grid.get_aliases().itertuples()}
        nodes = {}
        for table, sides in _TERMINALS.items():
            for element, side in product(self.elements(table), sides):
                node_id = node_ids.get(terminals.get((element.id, f"CGMES.Terminal{side or 1}"), ""), "")
                if label := " ".join(names.get(node_id, "").split()):
                    place = element.level_id(side), element[f"node{side}"]
                    nodes[place] = Element("connectivity_nodes", node_id, label, {})
        self._label_counts["connectivity_nodes"] = Counter({x.id: x.label for x in nodes.values()}.values())
        return nodes

    def note(self, what: str, element: Element) -> None:
        self.draft.note(what, f"'{element.label}'")

    def add(self, table: str, element: Element, cells: Row, suffix: str = "") -> Row:
        """Add a row, named as its element. The id tells apart the elements that share a name."""
        wanted, taken = element.label + suffix, self._taken[table]
        if self._label_counts[element.table][element.label] > 1 or wanted in taken:
            self.note("Repeated names, told apart by their id or a number", element)
            if element.label != element.id:
                wanted = f"{element.label} ({element.id.strip()}){suffix}"
        row = {"name": unused_name(wanted, taken), **cells, "source_table": element.table, "source_index": element.id}
        if row["name"] != element.label:
            row["source_name"] = element.label
        self.draft.add(table, f"{element.table} '{element.label}'", row)
        return row

    def cim_class(self, element: Element) -> str:
        """The class that an element has in CGMES, or '' if its file does not say."""
        return str(element.cells.get("CGMES.originalClass") or self.classes.get(element.id, ""))
