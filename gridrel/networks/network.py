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
from gridrel.networks.components import Branch, Bus, CommonMode, Generator, Load, Store, Switch
from gridrel.networks.schema import COMPONENT_TABLES, SCHEMA, TREE
from gridrel.networks.technologies import warn_of_unfirm_units
from gridrel.networks.uncertain_data import current_assumptions
from gridrel.networks.validation.inputs import TableInput, as_rows, as_table
from gridrel.networks.validation.outage_data import warn_of_unread_figures
from gridrel.networks.validation.parsing import ParsedTable
from gridrel.networks.validation.restating import restate
from gridrel.networks.validation.unread_columns import check_columns
from gridrel.networks.validation.usual_ranges import range_warnings
from gridrel.networks.validation.whole_case import has_outage_data, no_outage_data, validate

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network:
    """A power network with its outage data.

    Each table is a DataFrame or a list of dicts with the case format's columns. Faulty input raises one
    InputError that lists every fault. A network cannot be edited, but `changed` makes a new one. Networks are
    equal when their tables and assumptions are.

    Parameters
    ----------
    buses, branches, generators, loads : DataFrame or list of dict
        The main tables, with the columns of docs/case-format.md.
    switches, common_modes : DataFrame or list of dict, optional
        The switchgear, and the groups of components that fail together.
    profile : DataFrame, list of dict or list of float, optional
        The load in each hour as a share of the peak, and any columns that a unit's or load's `profile` names.
    name : str
        What messages and results call the network.
    title, credit : str
        A longer description, and where the data come from.
    notes : iterable of str
        What was left out or chosen in preparing the data.
    assumptions : iterable of str
        Statements that every result must repeat.
    storage : DataFrame or list of dict, optional
        Batteries and other stores of energy.

    Attributes
    ----------
    profile : tuple of float
        The hourly load as a share of the peak. It is empty if the case has no profile.
    unit_profiles : mapping of str to tuple of float
        The hourly share of a unit's capacity or of a load's peak, by the name in its `profile`.
    warnings : tuple of str
        Doubts about the input.
    has_outage_data : bool
        Whether any component or switch has data on permanent faults.

    Raises
    ------
    InputError
        With the table, row, column and fix of every fault.

    Examples
    --------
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
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    assumptions: tuple[str, ...]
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
        storage: TableInput = None,
    ) -> None:
        given = (buses, branches, generators, loads, switches, common_modes, profile, storage)
        tables = {key: ParsedTable(key, as_table(key, rows)) for key, rows in zip(SCHEMA, given, strict=True)}
        readings = restate(tables)
        check_columns(tables)
        warn_of_unfirm_units(tables["generators"])
        can_fail = has_outage_data(tables)
        if can_fail:  # Without any, the studies refuse the case.
            warn_of_unread_figures(tables[key] for key in COMPONENT_TABLES)
        arrays, unit_profiles = validate(tables, name)
        vars(self).update(  # A frozen dataclass refuses plain assignment.
            _arrays=arrays,
            profile=tuple(tables["profile"]["load_pu"]),
            unit_profiles=unit_profiles,
            name=name,
            title=title,
            credit=credit,
            notes=_distinct((*_distinct(notes), *readings)),
            assumptions=_distinct(assumptions),
            _tables={key: table.columns for key, table in tables.items()},
            has_outage_data=can_fail,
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

    @cached_property
    def storage(self) -> tuple[Store, ...]:
        """A record for each battery or other store of energy."""
        return self._arrays.records("storage", Store)

    @property
    def components(self) -> tuple[Bus | Branch | Generator | CommonMode, ...]:
        """The buses, branches, units and common modes, in that order. They share one set of names."""
        return (*self.buses, *self.branches, *self.generators, *self.common_modes)

    def columns(self, name: str) -> dict[str, Sequence[Cell]]:
        """The cells of one table by column, as given.

        Parameters
        ----------
        name : str
            'buses', 'branches', 'generators', 'loads', 'switches', 'common_modes', 'profile' or 'storage'.

        Returns
        -------
        dict of str to sequence
            The cells of each column, with None for a blank.

        Examples
        --------
        >>> from gridrel import load
        >>> load("rbts").columns("branches")["name"][:3]
        ('L1', 'L2', 'L3')
        """
        if name not in SCHEMA:
            raise InputError(Problem(f"There is no table '{name}'", suggest(name, SCHEMA)))
        return dict(self._tables[name])

    def rows(self, name: str) -> list[dict[str, Cell]]:
        """One table by row, ready to be edited and made into a Network.

        Parameters
        ----------
        name : str
            The table, as for `columns`.

        Returns
        -------
        list of dict
            A new dict for each row, without its blank cells.

        Examples
        --------
        >>> from gridrel import load
        >>> load("rbts").rows("loads")[0]["peak_mw"]
        85.0
        """
        return as_rows(self.columns(name))

    def table(self, name: str) -> "pd.DataFrame":
        """One table as a DataFrame.

        Parameters
        ----------
        name : str
            The table, as for `columns`.

        Returns
        -------
        DataFrame
            A new frame with the columns as given, unknown ones included.

        Examples
        --------
        >>> from gridrel import load
        >>> float(load("rbts").table("loads")["peak_mw"].sum())
        185.0
        """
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

        Parameters
        ----------
        change : mapping, optional
            New cells by name, as in ``{"L9": {"repair_hours": 5}}``. The other outage figures follow a new one,
            and an active rate keeps its share of the failure rate.
            A plant's name stands for all its units, and 'loads:X' names the table where a name is in two.
        harden : mapping of str to float, optional
            By name, the share of a component's or switch's failures that is left, from 0 to 1.
        double : str or iterable of str
            Branches, units, stores or three-winding transformers to copy. A branch's switches are copied with it.
        add : mapping, optional
            New rows by table. In a row, `like` names an existing row to start from.
        remove : str or iterable of str
            Parts to remove. A bus takes its branches along, and a branch its switches.
        name : str, optional
            The name of the new network, by default that of this one.

        Returns
        -------
        Network
            The changed network, validated afresh.

        Raises
        ------
        InputError
            If a change names no part of the network, or leaves it faulty.

        Examples
        --------
        >>> from gridrel import load
        >>> load("rbts").changed(double="L9", add={"generators": [{"name": "U12", "like": "U1"}]})
        <Network 'rbts': buses 6, branches 10, generators 12, loads 5>
        """
        network = copy(self)
        change, harden = as_plain_by_name(change), as_plain_by_name(harden)
        double, add, remove = as_plain(double), as_plain(add), as_plain(remove)
        if (change, harden, double, add, remove) != (None, None, (), None, ()):
            editor = Editor(self.name, self._tables, self._arrays.generators["plant"])
            editor.change({} if change is None else change)
            editor.harden({} if harden is None else harden)
            editor.double(double)
            editor.add({} if add is None else add)
            editor.remove(remove)
            network = self._rebuilt(editor.tables())
            # This network's own doubts come up again without their places in the user's files, so leave those out.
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
        """A network validated afresh with some tables replaced. Its faults are placed by the rows' names."""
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

    def _require_outage_data(self, *, temporary_or_planned: bool = False) -> None:
        """Raise InputError if no component has outage data, as a study would then have nothing to find.

        Likewise if a tree file is still unread, as its component would pass for perfect.
        With `temporary_or_planned`, temporary faults or planned work are enough.
        """
        if unread := self._component_cells(TREE):
            fix = "Pass the case through gridrel.load, which reads tree files"
            places = ((f"{self.name}, {table}", name) for table, name in unread)
            raise InputError(*(Problem("The tree has not been read", fix, *place, TREE) for place in places))
        if temporary_or_planned and self._arrays.has_temporary_or_planned_outages():
            return
        if not self.has_outage_data:
            raise InputError(no_outage_data(self.name))

    def to_networkx(self) -> "nx.MultiGraph[str]":
        """The network as a graph, which `load` reads back.

        Returns
        -------
        networkx.MultiGraph
            A node for each bus and an edge for each branch.

        Examples
        --------
        >>> from gridrel import load
        >>> load("rbts").to_networkx().number_of_edges()
        9
        """
        from gridrel.networks.io.graphs import to_graph

        return to_graph(self)

    def to_pandapower(self) -> Any:
        """The network as a pandapower net, which `load` reads back. This needs pandapower.

        Returns
        -------
        pandapowerNet
            Electrical data that the case lacks are placeholders.

        Examples
        --------
        >>> from gridrel import load
        >>> len(load("rbts").to_pandapower().bus)
        6
        """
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
