"""The immutable, validated Network."""

import os
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.io.cells import Cell, as_text
from gridrel.base.io.tables import Columns, RawTable
from gridrel.networks.arrays import NetworkArrays
from gridrel.networks.changes import Additions, Editor, Names, Values, as_plain, as_plain_by_name
from gridrel.networks.components import Branch, Bus, CommonMode, Generator, Load, Switch
from gridrel.networks.schema import COMPONENT_TABLES, SCHEMA, TREE
from gridrel.networks.technologies import warn_of_unfirm_units
from gridrel.networks.uncertain_data import current_assumptions
from gridrel.networks.validation.inputs import TableInput, as_table
from gridrel.networks.validation.outage_data import warn_of_unread_figures
from gridrel.networks.validation.parsing import ParsedTable
from gridrel.networks.validation.records import has_outage_data, no_outage_data, validate
from gridrel.networks.validation.restating import restate
from gridrel.networks.validation.unread_columns import check_columns
from gridrel.networks.validation.usual_ranges import range_warnings

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network:
    """A power network with its outage data.

    Each table is a DataFrame or a list of dicts with the case format's columns. Faulty input raises one
    InputError that lists every fault. Networks are equal when their tables and assumptions are.

    >>> Network(
    ...     buses=[{"name": "A"}, {"name": "B"}],
    ...     branches=[{"name": "L1", "from_bus": "A", "to_bus": "B", "unavailability": 0.001}],
    ...     generators=[{"name": "GRID", "bus": "A", "capacity_mw": float("inf")}],
    ...     loads=[{"name": "TOWN", "bus": "B", "peak_mw": 12}],
    ... )
    <Network 'network': buses 2, branches 1, generators 1, loads 1>
    """

    name: str
    title: str
    credit: str
    profile: tuple[float, ...]
    unit_profiles: Mapping[str, tuple[float, ...]]
    warnings: tuple[str, ...]  # Doubts about the input.
    notes: tuple[str, ...]  # What an importer left out or chose.
    assumptions: tuple[str, ...]  # What every output must repeat.
    has_outage_data: bool
    _tables: dict[str, dict[str, Sequence[Cell]]]  # The cells as given, unknown columns included.
    _arrays: NetworkArrays  # What the engines read. The records are made from it when first asked for.
    _input_warnings: tuple[str, ...]  # They name places in the user's files, and pass on to changed networks.
    _range_warnings: tuple[str, ...]  # They concern this network's figures, wherever those came from.

    def __init__(
        self,
        *,
        buses: TableInput = None,
        branches: TableInput = None,
        generators: TableInput = None,
        loads: TableInput = None,
        switches: TableInput = None,
        common_modes: TableInput = None,
        profile: "TableInput | Iterable[float]" = None,
        name: str = "network",
        title: str = "",
        credit: str = "",
        notes: Iterable[str] = (),
        assumptions: Iterable[str] = (),
    ) -> None:
        given = (buses, branches, generators, loads, switches, common_modes, profile)
        tables = {key: ParsedTable(key, as_table(key, rows)) for key, rows in zip(SCHEMA, given, strict=True)}
        readings = restate(tables)
        check_columns(tables)
        warn_of_unfirm_units(tables["generators"])
        if has_outage_data(tables):  # Without any, the studies refuse the case.
            warn_of_unread_figures(tables[key] for key in COMPONENT_TABLES)
        arrays, unit_profiles = validate(tables, name)
        vars(self).update(
            _arrays=arrays,
            profile=tuple(tables["profile"]["load_pu"]),
            unit_profiles=unit_profiles,
            name=name,
            title=title,
            credit=credit,
            notes=_distinct((*_distinct(notes), *readings)),
            assumptions=_distinct(assumptions),
            _tables={key: table.columns for key, table in tables.items()},
            has_outage_data=has_outage_data(tables),
            _range_warnings=range_warnings(arrays, tables),
        )
        self._set_warnings(warning for table in tables.values() for warning in table.warnings)

    @cached_property
    def buses(self) -> tuple[Bus, ...]:
        """A record for each bus."""
        return self._arrays.records("buses", Bus)

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        """A record for each line, cable, transformer or coupler."""
        return self._arrays.records("branches", Branch)

    @cached_property
    def generators(self) -> tuple[Generator, ...]:
        """A record for each generating unit or grid infeed."""
        return self._arrays.records("generators", Generator)

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """A record for each load point."""
        return self._arrays.records("loads", Load)

    @cached_property
    def switches(self) -> tuple[Switch, ...]:
        """A record for each breaker, recloser, fuse or disconnector."""
        return self._arrays.records("switches", Switch)

    @cached_property
    def common_modes(self) -> tuple[CommonMode, ...]:
        """A record for each group that one cause takes out together."""
        return self._arrays.records("common_modes", CommonMode)

    @property
    def components(self) -> tuple[Bus | Branch | Generator | CommonMode, ...]:
        """All that can have outage data."""
        return (*self.buses, *self.branches, *self.generators, *self.common_modes)

    def columns(self, name: str) -> dict[str, Sequence[Cell]]:
        """The cells of one table by column, as given, with None for a blank."""
        if name not in SCHEMA:
            raise InputError(Problem(f"There is no table '{name}'", suggest(name, SCHEMA)))
        return dict(self._tables[name])

    def rows(self, name: str) -> list[dict[str, Cell]]:
        """One table as new dicts without the blank cells, ready to be edited and made into a Network."""
        columns = self.columns(name)
        return [
            {column: cell for column, cell in zip(columns, cells, strict=True) if cell is not None}
            for cells in zip(*columns.values(), strict=True)
        ]

    def table(self, name: str) -> "pd.DataFrame":
        """One table as a new DataFrame with the columns as given, unknown ones included."""
        import pandas as pd

        frame = pd.DataFrame({column: list(cells) for column, cells in self.columns(name).items()})
        numbers = [key for key, column in SCHEMA[name].items() if column.type == "number" and key in frame]
        return frame.astype(dict.fromkeys(numbers, float))

    def _amended(
        self,
        tables: Mapping[str, Columns],
        *,
        notes: Iterable[str] = (),
        assumptions: Iterable[str] = (),
        warnings: Iterable[str] = (),
    ) -> "Network":
        """A new network with some tables replaced and more to say. Doubts about the new cells go in `warnings`."""
        network = self._rebuilt(tables, notes, assumptions)
        # Validating again repeats the earlier warnings, without their places in the user's files.
        network._set_warnings((*self._input_warnings, *warnings))
        return network

    def changed(
        self,
        *,
        change: Mapping[str, Values] | None = None,
        harden: Mapping[str, float] | None = None,
        double: Names = (),
        add: Additions | None = None,
        remove: Names = (),
        name: str | None = None,
    ) -> "Network":
        """A new network with these changes, made in this order. They name the parts of this network.

        `change` gives new cells by name, and `harden` a factor on the failure rate. `double` copies branches or
        units. `add` gives new rows by table, where `like` names a row to start from.

        >>> from gridrel import load
        >>> load("rbts").changed(double="L9", add={"generators": [{"name": "U12", "like": "U1"}]})
        <Network 'rbts': buses 6, branches 10, generators 12, loads 5>
        """
        network = copy(self)
        change, harden = as_plain_by_name(change), as_plain_by_name(harden)
        double, add, remove = as_plain(double), as_plain(add), as_plain(remove)
        if (change, harden, double, add, remove) != (None, None, (), None, ()):
            editor = Editor(self)
            editor.change({} if change is None else change)
            editor.harden({} if harden is None else harden)
            editor.double(double)
            editor.add({} if add is None else add)
            editor.remove(remove)
            network = self._rebuilt(editor.tables())
            found = network._input_warnings
            repeated = set(self._rebuilt({})._input_warnings if self._input_warnings and found else ())
            network._set_warnings((*self._input_warnings, *(line for line in found if line not in repeated)))
        vars(network)["name"] = name or self.name
        return network

    def _set_warnings(self, input_warnings: Iterable[str]) -> None:
        vars(self)["_input_warnings"] = _distinct(input_warnings)
        vars(self)["warnings"] = (*self._input_warnings, *self._range_warnings)

    def _rebuilt(
        self, tables: Mapping[str, Columns], notes: Iterable[str] = (), assumptions: Iterable[str] = ()
    ) -> "Network":
        arguments: dict[str, Any] = {}
        for key, columns in {**self._tables, **tables}.items():
            size = max(map(len, columns.values()), default=0)
            places = list(map(as_text, columns.get("name", ()))) or range(1, size + 1)
            arguments[key] = RawTable(f"{self.name}, {key}", columns, places)
        network = Network(
            name=self.name,
            title=self.title,
            credit=self.credit,
            notes=(*self.notes, *notes),
            assumptions=(*self.assumptions, *assumptions),
            **arguments,
        )
        vars(network)["assumptions"] = current_assumptions(network.assumptions, network._arrays)
        return network

    def _component_cells(self, column: str) -> dict[tuple[str, str], Any]:
        """The filled cells of a column that every kind of component may have, by table and name."""
        return {
            (table, str(name)): cell
            for table in COMPONENT_TABLES
            if column in (columns := self._tables[table])
            for name, cell in zip(columns.get("name", ()), columns[column], strict=True)
            if cell is not None
        }

    def _require_outage_data(self, *, passing: bool = False) -> None:
        """Raise InputError if no component has outage data, as a study would then have nothing to find.

        Likewise if a tree file is still unread, as its component would pass for perfect.
        With `passing`, temporary faults or planned work are enough.
        """
        if unread := self._component_cells(TREE):
            fix = "Pass the case through gridrel.load, which reads tree files"
            places = ((f"{self.name}, {table}", name) for table, name in unread)
            raise InputError(*(Problem("The tree has not been read", fix, *place, TREE) for place in places))
        if not (self.has_outage_data or (passing and self._arrays.has_temporary_or_planned_outages())):
            raise InputError(no_outage_data(self.name))

    def to_networkx(self) -> "nx.MultiGraph[str]":
        """A graph with a node for each bus and an edge for each branch, which `load` reads back."""
        from gridrel.networks.io.graphs import to_graph

        return to_graph(self)

    def to_pandapower(self) -> Any:
        """A pandapower net, which `load` reads back. Electrical data that the case lacks are placeholders."""
        from gridrel.networks.io.pandapower.writer import to_net

        return to_net(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return self.assumptions == other.assumptions and all(
            self._content(table) == other._content(table) for table in SCHEMA
        )

    def __hash__(self) -> int:
        return hash((self.buses, self.branches, self.generators, self.loads))

    def __repr__(self) -> str:
        tables = {**self._arrays._asdict(), "profile": self.profile}
        sizes = (f"{name} {len(table):,}" for name, table in tables.items() if len(table))
        return f"<Network {self.name!r}: {', '.join(sizes)}>"

    def _content(self, table: str) -> list[dict[str, str]]:
        # As text, because a CSV file cannot tell the number 7 from the text '7' in an unknown column.
        return [{column: as_text(cell) for column, cell in row.items()} for row in self.rows(table)]


# What `load` reads. A pandapower net is a Mapping of tables, and is so named because pandapower is optional.
if TYPE_CHECKING:
    NetworkInput: TypeAlias = Network | str | os.PathLike[str] | nx.Graph[Any] | Mapping[str, Any]
else:  # networkx is slow to import
    NetworkInput = Union[Network, str, os.PathLike[str], "networkx.Graph", Mapping[str, Any]]  # noqa: F821


def _distinct(lines: Iterable[str]) -> tuple[str, ...]:
    return (lines,) if isinstance(lines, str) else tuple(dict.fromkeys(lines))
