"""Lines, transformers and series elements as branches, with their reactances and ratings."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gridrel.networks.io.draft import BASE_MVA, Row, tidy
from gridrel.networks.io.pandapower.element import UNRATED, NetElement
from gridrel.networks.io.pandapower.rows import NetRows, kv_of
from gridrel.networks.io.pandapower.transformers import SIDES, Series, TapTable, at_its_tap, two_windings, winding
from gridrel.networks.schema import HVDC

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "tcsc": ("from_bus", "to_bus"),
}
_MOST_CIRCUITS = 1000
_VECTOR_GROUP_DEGREES = 30
_SAME_ANGLE_DEGREES = 1e-6


class Shift(NamedTuple):
    """The angle by which a branch's `to_bus` lags its `from_bus`."""

    element: NetElement
    degrees: float


def read_branches(rows: NetRows) -> dict[str, Shift]:
    """Add every branch but the couplers, and return the phase shifts by branch name."""
    taps = {
        (cells.get("id_characteristic"), cells.get("step")): cells
        for _, cells in rows.net.tables.get("trafo_characteristic_table", ())
    }
    return {
        row["name"]: Shift(element, series.shift_degree)
        for element, row, series in (*_read_two_ended(rows, taps), *_read_three_windings(rows, taps))
        if series.shift_degree and math.isfinite(series.shift_degree)
    }


def read_dc_lines(rows: NetRows) -> None:
    """Add each `dcline` as a link that may carry its limit either way."""
    for link in rows.in_service("dcline"):
        if not (ends := rows.ends(link, "from_bus", "to_bus")):
            continue
        rating_mw = link.limit_mw()
        if not link.is_exported:
            link.note("DC lines, taken as lossless and controllable in both directions")
            if "max_p_mw" not in link.cells and "rating_mw" not in link.cells:
                link.note("DC lines without max_p_mw, whose rating is taken as their p_mw")
                rating_mw = link.number("p_mw", 0)
        derived = {"from_bus": ends[0]["name"], "to_bus": ends[1]["name"], "kind": HVDC}
        rows.add("branches", link, derived | {"rating_mw": rating_mw and abs(rating_mw)})


def add_phase_shifts(rows: NetRows, shifts: dict[str, Shift]) -> None:
    """Give each branch the part of its shift that drives a flow. A case that gridrel wrote keeps its own."""
    branches = {row["name"]: row for _, row in rows.draft.rows["branches"]}
    if any(shift.element.is_exported for shift in shifts.values()):
        driving = {name: shift.degrees for name, shift in shifts.items()}
    else:
        driving = _uncancelled(branches, shifts) if shifts else {}
    for name, degrees in driving.items():
        branches[name].setdefault("shift_degrees", tidy(math.remainder(degrees, 360)))
        if not shifts[name].element.is_exported:
            shifts[name].element.note("Transformers whose phase shifts in a loop are held at their stored tap")


def _uncancelled(branches: dict[str, Row], shifts: dict[str, Shift]) -> dict[str, float]:
    """What is left of the shifts round each loop. The rest only turns the buses' angles, whatever is out."""
    import networkx as nx

    graph: nx.MultiGraph[str] = nx.MultiGraph()
    for name, row in branches.items():
        # The spanning tree prefers plain branches, then vector groups, so that a phase shifter closes its loop.
        weight = 0
        if name in shifts:
            weight = 1 if shifts[name].degrees % _VECTOR_GROUP_DEGREES == 0 else 2
        graph.add_edge(row["from_bus"], row["to_bus"], name, weight=weight)
    tree = nx.minimum_spanning_tree(graph)
    lag = {min(island): 0.0 for island in nx.connected_components(tree)}
    for near, far, name in nx.edge_bfs(tree, list(lag)):
        degrees = shifts[name].degrees if name in shifts else 0.0
        lag[far] = lag[near] + (degrees if branches[name]["from_bus"] == near else -degrees)
    driving = {}
    for name, shift in shifts.items():
        mismatch = lag[branches[name]["from_bus"]] + shift.degrees - lag[branches[name]["to_bus"]]
        if abs(math.remainder(mismatch, 360)) > _SAME_ANGLE_DEGREES:
            driving[name] = mismatch
    return driving


def reactance_pu(ohm: float | None, kv: float | None) -> float | None:
    """Ohms as per unit on 100 MVA."""
    return ohm * BASE_MVA / kv / kv if kv and ohm is not None else None


def current_limit_mw(current_ka: float | None, kv: float | None) -> float | None:
    """What a rated current carries at nominal voltage and unity power factor."""
    return math.sqrt(3) * kv * current_ka if kv and current_ka else None


def figures(x_pu: float | None, rating_mw: float | None) -> Row:
    """A branch's electrical cells. A placeholder rating is left blank."""
    return {
        "x_pu": tidy(x_pu) if x_pu is not None and math.isfinite(x_pu) else None,
        "rating_mw": tidy(rating_mw) if rating_mw and rating_mw < UNRATED else None,
    }


def _read_two_ended(rows: NetRows, taps: TapTable) -> Iterator[tuple[NetElement, Row, Series]]:
    for element in rows.in_service(*_ENDS):
        if not (ends := rows.ends(element, *_ENDS[element.table])):
            continue
        kv, other_kv = map(kv_of, ends)
        kind, rating_mw = element.table, None
        if element.table == "line":
            kind = "cable" if element.words("type") & {"cs", "cable"} else "line"
            ohm_per_km = element.optional("x_ohm_per_km")
            series = Series(reactance_pu(ohm_per_km and ohm_per_km * element.number("length_km", 1), kv))
            rating_mw = _usable_mw(element, current_limit_mw(element.optional("max_i_ka"), kv))
        elif element.table == "trafo":
            kind, series = "transformer", two_windings(at_its_tap(element, taps), kv, other_kv)
            rating_mw = _usable_mw(element, element.optional("sn_mva"))
        elif element.table == "tcsc":
            series = Series(reactance_pu(_tcsc_ohm(element), kv))
        else:
            series = Series(_impedance_pu(element))
        derived = {"from_bus": ends[0]["name"], "to_bus": ends[1]["name"], "kind": kind}
        derived |= figures(series.x_pu, rating_mw)
        count = _circuit_count(element)
        circuits = rows.circuits[element.table, element.index] = []
        for number in range(1, count + 1):
            circuits.append(rows.add("branches", element, derived, f"_c{number}" if count > 1 else ""))
            yield element, circuits[-1], series


def _read_three_windings(rows: NetRows, taps: TapTable) -> Iterator[tuple[NetElement, Row, Series]]:
    for element in rows.in_service("trafo3w"):
        star = rows.add("buses", element, {"kind": "transformer"})
        windings = rows.circuits[element.table, element.index] = []
        tapped = at_its_tap(element, taps)
        hv_bus = rows.buses.get(element.cells.get("hv_bus"))
        hv_kv = kv_of(hv_bus) if hv_bus else None
        share = _usable_share(element)
        for side in SIDES:
            if not rows.refers(element, f"{side}_bus", "bus"):
                continue
            if (bus := rows.buses.get(element.cells[f"{side}_bus"])) is None:
                rows.draft.note("Left out: windings at a bus that is out of service", f"{element.place} {side}")
                continue
            series = winding(tapped, side, hv_kv, kv_of(bus))
            derived = {"from_bus": star["name"], "to_bus": bus["name"], "kind": "winding"}
            derived |= figures(series.x_pu, (element.optional(f"sn_{side}_mva") or 0) * share)
            derived["failure_rate_per_year"] = 0.0
            windings.append(rows.add("branches", element, derived, f"_{side}", own={}))
            yield element, windings[-1], series


def _circuit_count(element: NetElement) -> int:
    count = element.number("parallel", 1)
    if not (1 <= count <= _MOST_CIRCUITS and count == int(count)):
        fix = f"Give a whole number from 1 to {_MOST_CIRCUITS}"
        element.draft.error(element.place, "parallel", f"{count:g} is not a number of circuits", fix)
        return 1
    if count > 1:
        element.note("Parallel circuits, each a branch with the element's outage data")
    return int(count)


def _usable_mw(element: NetElement, nameplate_mw: float | None) -> float | None:
    if not nameplate_mw or nameplate_mw >= UNRATED or nameplate_mw == UNRATED / 1000:
        return None
    return nameplate_mw * element.number("df", 1) * _usable_share(element)


def _usable_share(element: NetElement) -> float:
    percent = element.number("max_loading_percent", 100) or 100  # To pandapower, 0 is no constraint.
    if percent != 100:
        element.note("Ratings scaled by max_loading_percent")
    return percent / 100


def _impedance_pu(element: NetElement) -> float | None:
    mva, x_pu = element.optional("sn_mva"), element.optional("xft_pu")
    element.note("Impedances, whose sn_mva is taken as a base and not as a rating")
    if element.optional("xtf_pu") not in (None, x_pu):
        element.note("Impedances that differ by direction, taken as xft_pu")
    return x_pu * BASE_MVA / mva if mva and x_pu is not None else None


def _tcsc_ohm(element: NetElement) -> float | None:
    """The reactance of a capacitor in parallel with a thyristor-controlled reactor, at the stored firing angle."""
    reactor_ohm, capacitor_ohm = element.optional("x_l_ohm"), element.optional("x_cvar_ohm")
    degrees = element.optional("thyristor_firing_angle_degree")
    if not reactor_ohm or not capacitor_ohm or degrees is None or not math.isfinite(degrees):
        return None
    if element.flag("controllable", default=False):
        element.note("Series compensators held at their stored firing angle")
    angle = math.radians(degrees)
    susceptance = (2 * (math.pi - angle) + math.sin(2 * angle)) / (math.pi * reactor_ohm) + 1 / capacitor_ohm
    return 1 / susceptance if susceptance else None
