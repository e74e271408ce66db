"""Which of a net's buses are mere connection points, and no busbars."""

from collections import Counter

from gridrel.base.io.cells import Cell, as_text
from gridrel.networks.io.pandapower.net_data import NetData
from gridrel.networks.islands import find_islands

_ALWAYS_NODES = ("auxiliary", "m")  # SimBench's point between a switch and its branch, and a cable joint (muff).
_BUSBARS = ("b", "db")
_BRANCH_ENDS = {
    "line": ("from_bus", "to_bus"),
    "impedance": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
}


def connection_points(net: NetData) -> set[Cell]:
    """The indices of the buses that are no busbars.

    Many nets give the type 'n' to whole substations. So such a bus counts only if it lies in a bay: switches alone
    join it to a busbar, and at most one branch ends on it.
    """
    buses = net.tables.get("bus", ())
    types = {as_text(index): as_text(cells.get("type")) for index, cells in buses}
    couplers = [
        (as_text(cells.get("bus")), as_text(cells.get("element")))
        for _, cells in net.tables.get("switch", ())
        if cells.get("et") == "b"
    ]
    yard_of = find_islands(list(types), [ends for ends in couplers if ends[0] in types and ends[1] in types])
    yards_with_busbar = {yard_of[bus] for bus, bus_type in types.items() if bus_type in _BUSBARS}
    branches_at = Counter(
        as_text(cells.get(end))
        for table, ends in _BRANCH_ENDS.items()
        for _, cells in net.tables.get(table, ())
        for end in ends
    )
    found = set()
    for index, _ in buses:
        bus = as_text(index)
        is_in_bay = types[bus] == "n" and yard_of[bus] in yards_with_busbar and branches_at[bus] <= 1
        if is_in_bay or types[bus] in _ALWAYS_NODES:
            found.add(index)
    return found
