"""From a pandapower net's elements to the case format's rows."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Literal

from gridrel.base.cells import Cell, as_text
from gridrel.base.errors import InputError, Problem
from gridrel.networks.draft import LAYOUT_KEY, Draft, Row, unused_name
from gridrel.networks.network import Network
from gridrel.networks.pandapower_io.columns import case_column
from gridrel.networks.pandapower_io.element import Element
from gridrel.networks.pandapower_io.net_data import NetData, old_format
from gridrel.networks.pandapower_io.originals import restore
from gridrel.networks.schema import SCHEMA

StaticGenerators = Literal["auto", "all", "none"]

_BRANCH_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
}
_SWITCHED_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_SWITCH_KINDS = {"cb": "breaker", "breaker": "breaker", "recloser": "recloser", "fuse": "fuse"}
_LOAD_TABLES = ("load", "asymmetric_load", "motor", "ward", "xward")
_WEATHER_DEPENDENT = re.compile(r"\b(pv|wp|wt)\b|solar|wind|photovolt", re.IGNORECASE)
_LEFT_OUT = {
    "Left out: storage, whose energy is limited": ("storage",),
    "Left out: DC lines, which cannot energise an island": ("dcline",),
    "Left out: the DC grid and its converters": (
        "bus_dc", "line_dc", "load_dc", "source_dc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc",
    ),
    "Left out: shunts and compensators, which carry no supply": ("shunt", "svc", "ssc"),
}  # fmt: skip
_SOURCE_TABLES = ("ext_grid", "gen", "sgen", "asymmetric_sgen")
_KNOWN_TABLES = frozenset(("bus", "trafo3w", "switch", "measurement")).union(
    _BRANCH_ENDS, _LOAD_TABLES, _SOURCE_TABLES, *_LEFT_OUT.values()
)
_MOST_CIRCUITS = 1000


def read_net(net: NetData, static_generators: StaticGenerators) -> Network:
    """The network in a pandapower net. Its notes say what was left out or chosen."""
    if any(
        "p_kw" in cells and "p_mw" not in cells for table in ("load", "gen") for _, cells in net.tables.get(table, ())
    ):
        raise InputError(old_format(net.file))
    reader = NetReader(net, static_generators)
    reader.read()
    for element, row in reader.origins:
        if LAYOUT_KEY in element.cells:
            restore(row, element.text(LAYOUT_KEY))
    return reader.draft.build(net.name)


def _kv(bus: Row) -> float | None:
    return bus["kv"] if isinstance(bus["kv"], int | float) else None


class NetReader:
    """Fills `draft` with rows, and `origins` with the element behind each."""

    def __init__(self, net: NetData, static_generators: StaticGenerators) -> None:
        self.draft = Draft(net.file, net.layout)
        self.origins: list[tuple[Element, Row]] = []
        self._net = net
        self._static_generators = static_generators
        self._indices = {table: {index for index, _ in rows} for table, rows in net.tables.items()}
        self._buses: dict[Cell, Row] = {}
        self._circuits: dict[tuple[str, Cell], list[Row]] = {}
        self._name_counts = {
            table: Counter(as_text(cells.get("name")) for _, cells in rows) for table, rows in net.tables.items()
        }
        components: set[str] = set()
        self._taken = dict.fromkeys(("buses", "branches", "generators"), components)
        self._taken.update(loads=set(), switches=set())

    def read(self) -> None:
        self.draft.whole_tables.update(self._net.case_tables)
        self.draft.warnings.extend(self._net.warnings)
        self._read_buses()
        self._read_branches()
        self._read_three_winding_transformers()
        self._read_generators()
        self._read_loads()
        self._read_switches()
        self._read_the_rest()

    def _read_the_rest(self) -> None:
        for what, tables in _LEFT_OUT.items():
            for element in self._in_service(*tables):
                if element.text("control_mode_ac") != "slack":
                    self.draft.note(what, element.place)
                elif ends := self._ends(element, "bus"):  # It energises its AC island, in pandapower too.
                    self.draft.note("Converters in slack mode, taken as unlimited infeeds", element.place)
                    self._add("generators", element, {"bus": ends[0]["name"], "capacity_mw": math.inf})
        for table, rows in self._net.tables.items():
            if table not in _KNOWN_TABLES and any(column.endswith("bus") for column in rows[0][1]):
                for element in self._in_service(table):
                    self.draft.note("Left out: elements of a kind that gridrel does not know", element.place)

    def _in_service(self, *tables: str) -> Iterator[Element]:
        for table in tables:
            seen = set()
            for index, cells in self._net.tables.get(table, ()):
                element = Element(table, index, cells, self.draft)
                if index in seen:
                    self.draft.error(element.place, "", "The index appears twice", "Give each row its own")
                elif element.flag("in_service", default=True):
                    yield element
                else:
                    self.draft.note("Left out: elements that are out of service", element.place)
                seen.add(index)

    def _refers(self, element: Element, column: str, table: str) -> bool:
        """Whether a column holds an index of `table`; if not, that is reported."""
        if element.cells.get(column) in self._indices.get(table, ()):
            return True
        message = f"There is no {table} with the index '{element.text(column)}'"
        self.draft.error(element.place, column, message, f"Use an index of the {table} table")
        return False

    def _ends(self, element: Element, *columns: str) -> list[Row]:
        """The buses that an element stands on, or none if any of them is missing or out of service."""
        valid = [self._refers(element, column, "bus") for column in columns]
        if not all(valid):
            return []
        if any(element.cells[column] not in self._buses for column in columns):
            self.draft.note("Left out: elements at a bus that is out of service", element.place)
            return []
        return [self._buses[element.cells[column]] for column in columns]

    def _name(self, element: Element, table: str, suffix: str) -> str:
        given, origin = element.text("name"), element.place.replace(" ", "_")
        taken = self._taken[table]
        if not given:
            return unused_name(origin + suffix, taken)
        if self._name_counts[element.table][given] > 1 or given + suffix in taken:
            self.draft.note("Repeated names, told apart by table and index", element.place)
            return unused_name(f"{given}_{origin}{suffix}", taken)
        return unused_name(given + suffix, taken)

    def _add(self, table: str, element: Element, derived: Row, suffix: str = "", *, own: Row | None = None) -> Row:
        """Add a row. The user's columns on the element (or `own` of them) override the derived ones."""
        row = {"name": self._name(element, table, suffix), **derived}
        for heading, cell in (element.cells if own is None else own).items():
            if (column := case_column(heading, table)) is not None:
                row[column] = cell
        row.update(source_table=element.table, source_index=element.index)
        # The name by which a reliability table finds all of an element's circuits, or all that share a name.
        if row["name"] != (source_name := element.text("name") or element.place.replace(" ", "_")):
            row["source_name"] = source_name
        if "std_type" in element.cells:
            row["std_type"] = element.cells["std_type"]
        self.draft.add(table, element.place, row)
        self.origins.append((element, row))
        return row

    def _read_buses(self) -> None:
        positions = dict(self._net.tables.get("bus_geodata", ()))  # Where pandapower 2 keeps them.
        for bus in self._in_service("bus"):
            position = bus.position() or {axis: positions.get(bus.index, {}).get(axis) for axis in "xy"}
            derived = {"kv": bus.optional("vn_kv"), **(position if None not in position.values() else {})}
            self._buses[bus.index] = self._add("buses", bus, derived)

    def _read_branches(self) -> None:
        for element in self._in_service(*_BRANCH_ENDS):
            if not (ends := self._ends(element, *_BRANCH_ENDS[element.table])):
                continue
            count = element.number("parallel", 1)
            if not (1 <= count <= _MOST_CIRCUITS and count == int(count)):
                fix = f"Give a whole number from 1 to {_MOST_CIRCUITS}"
                self.draft.error(element.place, "parallel", f"{count:g} is not a number of circuits", fix)
                count = 1
            if count > 1:
                self.draft.note("Parallel circuits, each a branch with the element's outage data", element.place)
            derived = {"from_bus": ends[0]["name"], "to_bus": ends[1]["name"], **element.circuit(*map(_kv, ends))}
            self._circuits[element.table, element.index] = [
                self._add("branches", element, derived, f"_c{circuit}" if count > 1 else "")
                for circuit in range(1, int(count) + 1)
            ]

    def _read_three_winding_transformers(self) -> None:
        for element in self._in_service("trafo3w"):
            star = self._add("buses", element, {"kind": "transformer"})
            windings = self._circuits[element.table, element.index] = []
            for side in ("hv", "mv", "lv"):
                if not self._refers(element, f"{side}_bus", "bus"):
                    continue
                if (bus := self._buses.get(element.cells[f"{side}_bus"])) is None:
                    self.draft.note("Left out: windings at a bus that is out of service", f"{element.place} {side}")
                    continue
                derived = {"from_bus": star["name"], "to_bus": bus["name"], **element.winding(side, _kv(bus))}
                derived["failure_rate_per_year"] = 0.0
                windings.append(self._add("branches", element, derived, f"_{side}", own={}))

    def _read_generators(self) -> None:
        for element in self._in_service(*_SOURCE_TABLES):
            static = element.table.endswith("sgen")
            if not (ends := self._ends(element, "bus")) or (static and not self._counts(element)):
                continue
            capacity_mw = self._capacity_mw(element)
            if capacity_mw is not None and capacity_mw < 0:
                self.draft.note("Left out: generators with negative power", element.place)
                continue
            if static:
                what = f"Static generators counted as units (--static-generators {self._static_generators})"
                self.draft.note(what, element.place)
            elif element.table == "gen" and not (element.flag("slack", default=False) or LAYOUT_KEY in element.cells):
                self.draft.note("Generators that are no slack, but are taken to hold up an island", element.place)
            self._add("generators", element, {"bus": ends[0]["name"], "capacity_mw": capacity_mw})

    def _counts(self, static: Element) -> bool:
        """Whether a static generator is a unit that can supply a load by itself."""
        choice = self._static_generators
        dispatchable = "capacity_mw" in static.cells or (
            static.flag("controllable", default=False) and not _WEATHER_DEPENDENT.search(static.text("type"))
        )
        if choice == "all" or (choice == "auto" and dispatchable):
            return True
        reason = " that are not dispatchable" if choice == "auto" else ""
        self.draft.note(f"Left out: static generators{reason} (--static-generators {choice})", static.place)
        return False

    def _capacity_mw(self, source: Element) -> float | None:
        if "capacity_mw" in source.cells:
            return None  # The user's own column follows.
        if (limit_mw := source.limit_mw()) is not None:
            if limit_mw == 0 and source.table == "ext_grid" and LAYOUT_KEY not in source.cells:
                message, fix = "A limit of 0 MW lets the infeed supply nothing", "Give its limit, or NaN for none"
                self.draft.warnings.append(str(Problem(message, fix, self.draft.file, source.place, "max_p_mw")))
            return limit_mw
        if source.table == "ext_grid" or source.flag("slack", default=False):
            self.draft.note("Infeeds without max_p_mw, taken as unlimited", source.place)
            return math.inf
        self.draft.note("Generators without max_p_mw, whose capacity is taken as their output", source.place)
        return source.power_mw()

    def _read_loads(self) -> None:
        for element in self._in_service(*_LOAD_TABLES):
            if not (ends := self._ends(element, "bus")):
                continue
            peak_mw = None
            if "peak_mw" not in element.cells:
                if (peak_mw := element.power_mw()) < 0:
                    self.draft.note("Left out: negative loads, which are injections", element.place)
                    continue
                if element.number("scaling", 1) != 1:
                    self.draft.note("Loads whose peak is their power times their scaling", element.place)
            if element.table.endswith("ward"):
                self.draft.note("Ward equivalents read as loads, not as sources", element.place)
            self._add("loads", element, {"bus": ends[0]["name"], "peak_mw": peak_mw})

    def _read_switches(self) -> None:
        for element in self._in_service("switch"):
            target = element.text("et")
            if target == "b":
                self._read_coupler(element)
            elif target not in _SWITCHED_TABLES:
                self.draft.error(element.place, "et", f"'{target}' is no element type", "Use b, l, t or t3")
            elif self._refers(element, "element", _SWITCHED_TABLES[target]):
                self._read_branch_switch(element, _SWITCHED_TABLES[target])

    def _read_coupler(self, switch: Element) -> None:
        if ends := self._ends(switch, "bus", "element"):
            # The coupler is what can fail, so it takes the outage data.
            own = {key: cell for key, cell in switch.cells.items() if key in SCHEMA["switches"]}
            rest = {key: cell for key, cell in switch.cells.items() if key not in own}
            derived = {"from_bus": ends[0]["name"], "to_bus": ends[1]["name"], "kind": "coupler"}
            coupler = self._add("branches", switch, derived, own=rest)
            self._add_switch(switch, coupler, ends[0], "", own)

    def _read_branch_switch(self, switch: Element, table: str) -> None:
        circuits = self._circuits.get((table, switch.cells["element"]))
        if circuits is None:
            self.draft.note("Left out: switches of branches that are left out", switch.place)
        elif ends := self._ends(switch, "bus"):
            if table == "trafo3w":  # Only the winding at its bus; with none there, validation says so.
                circuits = [row for row in circuits if row["to_bus"] == ends[0]["name"]] or circuits[:1]
            for number, circuit in enumerate(circuits, 1):
                self._add_switch(switch, circuit, ends[0], f"_c{number}" if len(circuits) > 1 else "", None)

    def _add_switch(self, switch: Element, branch: Row, bus: Row, suffix: str, own: Row | None) -> None:
        is_open = not switch.flag("closed", default=True)
        kind = _SWITCH_KINDS.get(switch.text("type").casefold(), "disconnector")
        derived = {"branch": branch["name"], "bus": bus["name"], "kind": kind, "normally_open": is_open}
        self._add("switches", switch, derived, suffix, own=own)
