"""From a Network to a pandapower net."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import pandapower as pp
import pandas as pd

from gridrel.networks.components import Branch
from gridrel.networks.io.draft import BASE_MVA, LAYOUT_KEY, Row, layout_of
from gridrel.networks.io.pandapower.columns import case_column
from gridrel.networks.io.pandapower.element import UNRATED
from gridrel.networks.io.pandapower.net_data import CASE_TABLES, from_net
from gridrel.networks.io.pandapower.originals import remember
from gridrel.networks.io.pandapower.reader import read_rows
from gridrel.networks.network import Network
from gridrel.networks.schema import HVDC

# For each element table, the case table and the position of the row behind each of its elements.
_Sources = dict[str, list[tuple[str, int]]]

# Figures that pandapower cannot do without, for a case that lacks them.
_PLACEHOLDER_KV = 110.0
_PLACEHOLDER_LENGTH_KM = 1.0
_PLACEHOLDER_X_PU = 0.01
_PLACEHOLDER_MWH = 1.0

_SWITCH_TYPES = {"breaker": "CB", "disconnector": "DS", "fuse": "fuse", "recloser": "recloser"}
# These go into pandapower's own columns; the others are added beside them.
_TRANSLATED = {
    "buses": ("kv", "x", "y"),
    "branches": ("length_km", "x_pu", "rating_mw", "shift_degrees"),
    "generators": ("capacity_mw",),
    "loads": ("peak_mw",),
    "switches": ("kind", "normally_open"),
    "storage": ("power_mw", "energy_mwh"),
}


def to_net(network: Network) -> Any:
    """A net with an element for each row of the case, and the outage data as extra columns."""
    net = pp.create_empty_network(name=network.name, sn_mva=BASE_MVA)
    sources: _Sources = defaultdict(list)
    buses = {bus.name: index for index, bus in enumerate(network.buses)}
    _add_buses(net, network, sources)
    branches = _add_branches(net, network, buses, sources)
    _add_generators(net, network, buses, sources)
    pp.create_loads(net, [buses[load.bus] for load in network.loads], p_mw=[load.peak_mw for load in network.loads])
    sources["load"] = [("loads", row) for row in range(len(network.loads))]
    for row, store in enumerate(network.storage):
        limits = {"min_p_mw": -store.power_mw, "max_p_mw": store.power_mw}
        pp.create_storage(net, buses[store.bus], 0.0, store.energy_mwh or _PLACEHOLDER_MWH, **limits)
        sources["storage"].append(("storage", row))
    for row, switch in enumerate(network.switches):
        element_type, element = branches[switch.branch]
        closed, label = not switch.normally_open, _SWITCH_TYPES[switch.kind]
        pp.create_switch(net, buses[switch.bus], element, element_type, closed=closed, type=label)
        sources["switch"].append(("switches", row))
    _add_case_columns(net, network, sources)
    net[LAYOUT_KEY] = layout_of(network)
    net.update({table: network.rows(table) for table in CASE_TABLES if getattr(network, table)})
    return net


def to_json(network: Network) -> str:
    """The text of a pandapower JSON file."""
    return str(pp.to_json(to_net(network)))


def _add_buses(net: Any, network: Network, sources: _Sources) -> None:
    levels = Counter(bus.kv for bus in network.buses if bus.kv)
    usual_kv = levels.most_common(1)[0][0] if levels else _PLACEHOLDER_KV
    pp.create_buses(net, len(network.buses), vn_kv=[bus.kv or usual_kv for bus in network.buses])
    net.bus["geo"] = [
        None if bus.x is None or bus.y is None else json.dumps({"coordinates": [bus.x, bus.y], "type": "Point"})
        for bus in network.buses
    ]
    sources["bus"] = [("buses", row) for row in range(len(network.buses))]


def _add_branches(
    net: Any, network: Network, buses: Mapping[str, int], sources: _Sources
) -> dict[str, tuple[str, int]]:
    """Add lines, transformers and DC lines, and return each branch's element type and index."""
    kv = net.bus["vn_kv"].tolist()
    lines: list[Row] = []
    transformers: list[Row] = []
    elements = {}
    switched = {switch.branch for switch in network.switches}
    for row, branch in enumerate(network.branches):
        start, end = buses[branch.from_bus], buses[branch.to_bus]
        if branch.kind == HVDC and branch.name not in switched:  # pandapower has no switch on a dcline.
            rating_mw = _rating_mw(branch)
            pp.create_dcline(
                net, start, end, 0.0, 0.0, 0.0, 1.0, 1.0, max_p_mw=math.nan if rating_mw is None else rating_mw
            )
            sources["dcline"].append(("branches", row))
        elif branch.kind == "transformer" or kv[start] != kv[end] or branch.shift_degrees:
            high, low = (start, end) if kv[start] >= kv[end] else (end, start)
            elements[branch.name] = "t", len(transformers)
            shift_degree = (branch.shift_degrees or 0.0) * (1 if high == start else -1)
            transformers.append(_transformer(branch, high, low, kv) | {"shift_degree": shift_degree})
            sources["trafo"].append(("branches", row))
        else:
            elements[branch.name] = "l", len(lines)
            lines.append(_line(branch, start, end, kv[start]))
            sources["line"].append(("branches", row))
    if lines:
        pp.create_lines_from_parameters(net, **_by_column(lines), r_ohm_per_km=0.0, c_nf_per_km=0.0)
    if transformers:
        pp.create_transformers_from_parameters(
            net, **_by_column(transformers), vkr_percent=0.0, pfe_kw=0.0, i0_percent=0.0
        )
    return elements


def _line(branch: Branch, start: int, end: int, kv: float) -> Row:
    length_km = branch.length_km or _PLACEHOLDER_LENGTH_KM
    rating_mw = _rating_mw(branch)
    return {
        "from_buses": start,
        "to_buses": end,
        "length_km": length_km,
        "x_ohm_per_km": (branch.x_pu or _PLACEHOLDER_X_PU) * kv**2 / BASE_MVA / length_km,
        "max_i_ka": rating_mw / (math.sqrt(3) * kv) if rating_mw else UNRATED,
    }


def _transformer(branch: Branch, high: int, low: int, kv: list[float]) -> Row:
    mva = _rating_mw(branch) or UNRATED
    return {
        "hv_buses": high,
        "lv_buses": low,
        "vn_hv_kv": kv[high],
        "vn_lv_kv": kv[low],
        "sn_mva": mva,
        "vk_percent": 100 * (branch.x_pu or _PLACEHOLDER_X_PU) * mva / BASE_MVA,
    }


def _rating_mw(branch: Branch) -> float | None:
    return None if branch.rating_mw == math.inf else branch.rating_mw


def _by_column(rows: list[Row]) -> dict[str, list[Any]]:
    return {column: [row[column] for row in rows] for column in rows[0]}


def _add_generators(net: Any, network: Network, buses: Mapping[str, int], sources: _Sources) -> None:
    units = []
    for row, generator in enumerate(network.generators):
        if math.isinf(generator.capacity_mw):
            pp.create_ext_grid(net, buses[generator.bus])
            sources["ext_grid"].append(("generators", row))
        else:
            units.append(generator)
            sources["gen"].append(("generators", row))
    if not units:
        return
    # A power flow needs a dispatch and a slack: the units share the peak, and the largest balances it.
    capacities = [unit.capacity_mw for unit in units]
    loading = min(1.0, sum(load.peak_mw for load in network.loads) / (sum(capacities) or 1.0))
    dispatch = [capacity * loading for capacity in capacities]
    pp.create_gens(net, [buses[unit.bus] for unit in units], p_mw=dispatch, max_p_mw=capacities, min_p_mw=0.0)
    if net.ext_grid.empty:
        net.gen.loc[capacities.index(max(capacities)), "slack"] = True


def _add_case_columns(net: Any, network: Network, sources: _Sources) -> None:
    """Put names, outage data and unknown columns on the elements, then the memo that undoes the rest."""
    case_rows = {table: network.rows(table) for table in _TRANSLATED}
    originals = {element: [case_rows[table][row] for table, row in rows] for element, rows in sources.items()}
    for element, rows in originals.items():
        table = sources[element][0][0]
        for column in dict.fromkeys(column for row in rows for column in row):
            if column == "name" or (column not in _TRANSLATED[table] and case_column(column, table)):
                cells = [row.get(column) for row in rows]
                numeric = all(isinstance(cell, float | None) for cell in cells)
                net[element][column] = pd.Series(cells, dtype=float if numeric else object)
    origins = read_rows(from_net(net), "all").origins
    as_read = {(element.table, element.index): row for element, row in origins}
    for element, rows in originals.items():
        net[element][LAYOUT_KEY] = [remember(row, as_read[element, index]) for index, row in enumerate(rows)]
