"""A network's components, described by what a reliability table can select them by."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gridrel.base.io.cells import Cell, as_text
from gridrel.base.io.tables import plain_name
from gridrel.base.words import counted
from gridrel.networks.network import Network
from gridrel.networks.outage_changes import following_active_rate
from gridrel.networks.schema import ACTIVE_RATE, HVDC, OUTAGE_COLUMNS, SCHEMA

Figures = Mapping[str, Cell]

# Each kind, with the other words for it.
_KINDS = {
    "bus": "buses busbar",
    "node": "nodes auxiliary_node connection_point",
    "branch": "branches",
    "line": "lines",
    "cable": "cables",
    "transformer": "transformers",
    "trafo": "trafos",
    "trafo3w": "",
    "impedance": "",
    "tcsc": "",
    "hvdc": "dcline dc_line hvdc_link",
    "coupler": "couplers switch switches",
    "generator": "generators unit units",
    "gen": "gens",
    "sgen": "sgens static_generator",
    "ext_grid": "infeed grid external_grid",
    "common_mode": "common_modes",
    "breaker": "breakers circuit_breaker",
    "recloser": "reclosers",
    "fuse": "fuses",
    "disconnector": "disconnectors",
    "load": "loads",
    "store": "stores storage",
}
KINDS = (*_KINDS, "switch")
NODE = "node"  # The kind of a bus that is a mere connection point, and no busbar.
_SPELLINGS = {plain_name(word): kind for kind, others in _KINDS.items() for word in (kind, *others.split())}
_BRANCH_FAMILIES = {"cable": ("line",), "trafo": ("transformer",), "trafo3w": ("transformer",)}


class FailingPart(NamedTuple):
    """A component, switch or load. `kinds` run from the widest to the narrowest: branch, line, cable."""

    table: str
    row: int
    name: str
    kinds: tuple[str, ...]
    kv: float | None  # A transformer's highest.
    length_km: float | None
    std_type: str
    source_table: str
    source_index: str
    source_name: str
    figures: Figures
    own_kind: str  # What the case's `kind` column says.
    sector: str = ""  # A load's.

    @property
    def kind(self) -> str:
        """The narrowest kind, in gridrel's words where it has one."""
        return {"trafo": "transformer", "gen": "generator"}.get(self.kinds[-1], self.kinds[-1])


def kind_word(text: str) -> str:
    """The one spelling of a kind. A kind of the user's own is only put in lower case."""
    return _SPELLINGS.get(plain_name(text), text.casefold())


def list_equipment(network: Network) -> list[FailingPart]:
    """Every bus, branch, unit and common mode. A three-winding transformer counts once, without its windings."""
    kv = {bus.name: bus.kv for bus in network.buses}
    star_kv: dict[str, float] = {}
    for branch in network.branches:
        if branch.kind == "winding":
            ends = branch.from_bus, branch.to_bus
            for end in ends:
                star_kv[end] = max(star_kv.get(end, 0.0), *(kv[other] or 0.0 for other in ends))
    found = []
    for table in ("buses", "branches", "generators", "common_modes"):
        for position, row in enumerate(network.rows(table)):
            name, source = as_text(row["name"]), as_text(row.get("source_table"))
            own = kind_word(as_text(row.get("kind")))
            buses = [name] if table == "buses" else [row[end] for end in ("from_bus", "to_bus", "bus") if end in row]
            levels = {level for bus in buses if (level := kv.get(as_text(bus)))}
            length_km = None
            if table == "buses" and own == "transformer":
                kinds = ["branch", "transformer", "trafo3w"]
                levels = levels or {star_kv.get(name, 0.0)}
            elif table == "branches":
                if own == "winding":
                    continue
                kinds = _branch_kinds(own, source, transforms=len(levels) > 1)
                length_km = None if "transformer" in kinds else network.branches[position].length_km
            elif table == "generators":
                kinds = ["generator", _unit_kind(source, network.generators[position].capacity_mw), own]
            else:
                kinds = [kind_word(table), own]
            part = FailingPart(
                table=table,
                row=position,
                name=name,
                kinds=tuple(dict.fromkeys(filter(None, kinds))),
                kv=max(levels, default=None) or None,
                length_km=length_km,
                std_type=as_text(row.get("std_type")),
                source_table=source,
                source_index=as_text(row.get("source_index")),
                source_name=as_text(row.get("source_name")),
                figures={column: row[column] for column in outage_columns(table) if column in row},
                own_kind=own,
            )
            found.append(part)
    return found


def list_switches_and_loads(network: Network) -> list[FailingPart]:
    """Every switch and load, at the voltage of its bus. Their names may also be those of components."""
    kv = {bus.name: bus.kv for bus in network.buses}
    found = []
    for table in ("switches", "loads"):
        for position, row in enumerate(network.rows(table)):
            own = as_text(row.get("kind")).casefold()
            is_switch = table == "switches"
            part = FailingPart(
                table=table,
                row=position,
                name=as_text(row["name"]),
                kinds=("switch", own) if is_switch else ("load",),
                kv=kv[as_text(row["bus"])] or None,
                length_km=None,
                std_type=as_text(row.get("std_type")),
                source_table=as_text(row.get("source_table")),
                source_index=as_text(row.get("source_index")),
                source_name=as_text(row.get("source_name")),
                figures={column: row[column] for column in outage_columns(table) if is_switch and column in row},
                own_kind=own,
                sector="" if is_switch else as_text(row.get("sector")),
            )
            found.append(part)
    return found


def list_stores(network: Network) -> list[FailingPart]:
    """Every store, at the voltage of its bus. Their names may also be those of components."""
    kv = {bus.name: bus.kv for bus in network.buses} if network.storage else {}
    found = []
    for position, row in enumerate(network.rows("storage")):
        own = kind_word(as_text(row.get("kind")))
        part = FailingPart(
            table="storage",
            row=position,
            name=as_text(row["name"]),
            kinds=tuple(dict.fromkeys(filter(None, ("store", own)))),
            kv=kv[as_text(row["bus"])] or None,
            length_km=None,
            std_type=as_text(row.get("std_type")),
            source_table=as_text(row.get("source_table")),
            source_index=as_text(row.get("source_index")),
            source_name=as_text(row.get("source_name")),
            figures={column: row[column] for column in outage_columns("storage") if column in row},
            own_kind=own,
        )
        found.append(part)
    return found


def outage_columns(table: str) -> tuple[str, ...]:
    """The outage data that a table's rows can have."""
    return tuple(column for column in OUTAGE_COLUMNS if table == "branches" or "_km_" not in column)


def with_figures(
    network: Network,
    chosen: Iterable[tuple[FailingPart, Figures]],
    *,
    notes: Iterable[str] = (),
    assumptions: Iterable[str] = (),
    warnings: Iterable[str] = (),
) -> Network:
    """The network with these components' outage data replaced as a whole. An active rate keeps its share."""
    tables: dict[str, dict[str, list[Cell]]] = {}
    for part, figures in chosen:
        if part.table not in tables:
            tables[part.table] = {column: list(cells) for column, cells in network.columns(part.table).items()}
        columns = tables[part.table]
        if ACTIVE_RATE in SCHEMA[part.table] and ACTIVE_RATE in columns and columns[ACTIVE_RATE][part.row]:
            old = {column: cells[part.row] for column, cells in columns.items() if cells[part.row] is not None}
            new = {"length_km": old.get("length_km"), **figures}
            columns[ACTIVE_RATE][part.row] = following_active_rate(old, new)
        for column in outage_columns(part.table):
            if column in figures and column not in columns:
                columns[column] = [None] * len(columns["name"])
            if column in columns:
                columns[column][part.row] = figures.get(column)
    return network._amended(tables, notes=notes, assumptions=assumptions, warnings=warnings)


def count_by_kind(parts: Iterable[FailingPart]) -> str:
    """'33 lines, 5 transformers'."""
    nouns = Counter("HVDC link" if part.kind == HVDC else part.kind for part in parts)
    return ", ".join(counted(count, noun) for noun, count in nouns.items())


def _branch_kinds(own: str, source: str, *, transforms: bool) -> list[str]:
    own = own or ("transformer" if transforms else "line")
    kinds = ["branch"]
    for kind in (source if source in ("line", "trafo") else "", "trafo" if own == "transformer" else own):
        kinds += [*_BRANCH_FAMILIES.get(kind, ()), kind]
    return kinds


def _unit_kind(source: str, capacity_mw: float) -> str:
    if source in ("ext_grid", "gen", "sgen", "asymmetric_sgen"):
        return source.removeprefix("asymmetric_")
    return "ext_grid" if math.isinf(capacity_mw) else "gen"
