"""Results written back onto the pandapower net or the networkx graph that a network came from."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.cells import Cell, as_text
from gridrel.networks.io.graphs import RESULT_ATTRIBUTES, names_in_graph
from gridrel.networks.io.pandapower.net_data import from_net
from gridrel.networks.io.pandapower.reader import read_rows

TABLE_PREFIX = "res_reliability_"
AT_A_BUS = {"unreliability": "max", "frequency_per_year": "max", "hours_per_year": "max", "ens_mwh": "sum"}
"""A bus takes the figures of its least reliable load, and the energy of all."""

Element = tuple[str, Cell]


def annotate(model: Any, loads: pd.DataFrame, shares: "pd.Series[float]", system: "pd.Series[float]") -> None:
    """`loads` has each load's figures and `bus`, and `shares` each component's Fussell-Vesely importance."""
    by_bus = loads.groupby("bus")
    buses = pd.DataFrame({key: by_bus[key].agg(how) for key, how in AT_A_BUS.items()})
    buses = buses.where(by_bus[list(AT_A_BUS)].count() > 0)  # a sum of unknowns is unknown
    if isinstance(model, Mapping) and hasattr(model.get("bus"), "columns"):
        _onto_net(model, loads, buses, shares, system)
    elif hasattr(model, "is_multigraph"):
        _onto_graph(model, loads, buses, shares, system)
    else:
        message = f"Results cannot be written onto a value of type {type(model).__name__}"
        raise InputError(Problem(message, "Give the pandapower net or the networkx graph that was studied"))


def _onto_net(
    net: Any, loads: pd.DataFrame, buses: pd.DataFrame, shares: "pd.Series[float]", system: "pd.Series[float]"
) -> None:
    elements, bus_of_load = _elements(net)
    _require_same_loads(loads, bus_of_load)
    components = {**elements["switches"], **elements["generators"], **elements["branches"], **elements["buses"]}
    parts = (
        _by_element(loads.drop(columns="bus"), elements["loads"]),
        _by_element(buses, elements["buses"]),
        # An element with several circuits or windings takes the largest of their shares.
        _by_element(shares.sort_values(ascending=False).to_frame("fussell_vesely"), components),
    )
    tables: dict[str, pd.DataFrame] = {}
    for part in parts:
        for name, figures in part.items():
            tables[name] = tables.get(name, pd.DataFrame(index=net[name].index)).join(figures)
    for key in [key for key in net if str(key).startswith(TABLE_PREFIX)]:  # those of an earlier study
        del net[key]
    for name, table in tables.items():
        net[TABLE_PREFIX + name] = table
    net[TABLE_PREFIX + "system"] = system.to_frame("value")


def _elements(net: Any) -> tuple[dict[str, dict[str, Element]], dict[str, str]]:
    """For each table of the case, the element behind each name; and the bus of each load."""
    elements: dict[str, dict[str, Element]] = {}
    bus_of_load: dict[str, str] = {}
    for rows in (read_rows(from_net(net), "all"), read_rows(from_net(net), "auto")):
        origin_of = {id(row): (element.table, element.index) for element, row in rows.origins}
        for table in ("buses", "branches", "generators", "loads", "switches"):
            found = {
                as_text(row["name"]): origin_of[id(row)] for _, row in rows.draft.rows[table] if id(row) in origin_of
            }
            elements.setdefault(table, {}).update(found)
        bus_of_load |= {as_text(row["name"]): as_text(row["bus"]) for _, row in rows.draft.rows["loads"]}
    return elements, bus_of_load


def _by_element(figures: pd.DataFrame, element_of: Mapping[str, Element]) -> dict[str, pd.DataFrame]:
    """For each of the net's tables, the figures by element index. Of an element's rows, the first is taken."""
    names: dict[str, dict[Cell, str]] = {}
    for name in (name for name in figures.index if name in element_of):
        table, index = element_of[name]
        names.setdefault(table, {}).setdefault(index, name)
    return {table: figures.loc[list(at.values())].set_axis(list(at)) for table, at in names.items()}


def _onto_graph(
    graph: Any, loads: pd.DataFrame, buses: pd.DataFrame, shares: "pd.Series[float]", system: "pd.Series[float]"
) -> None:
    nodes, edges, bus_of_load = names_in_graph(graph)
    _require_same_loads(loads, bus_of_load)
    figures = buses.join(shares.rename("fussell_vesely"), how="outer").add_prefix("res_").to_dict("index")
    for name, attributes in (*nodes, *edges):
        for key in RESULT_ATTRIBUTES:
            attributes.pop(key, None)
        attributes.update({key: value for key, value in figures.get(name, {}).items() if pd.notna(value)})
    for key in [key for key in graph.graph if str(key).startswith("res_system_")]:
        del graph.graph[key]
    graph.graph.update(system.dropna().add_prefix("res_system_").to_dict())


def _require_same_loads(loads: pd.DataFrame, bus_of_load: Mapping[str, str]) -> None:
    if missing := [str(name) for name, bus in loads["bus"].items() if bus_of_load.get(str(name)) != bus]:
        message = f"This is not the model that was studied: it does not have {some(missing, 3)} at the same bus"
        raise InputError(Problem(message, "Give the net or graph that the network was loaded from, unchanged"))
