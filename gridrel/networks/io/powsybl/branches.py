"""Lines, transformers, tie lines and boundary lines, with their reactances and ratings."""

import math
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from gridrel.networks.io.draft import BASE_MVA, Row, tidy
from gridrel.networks.io.powsybl.rows import Element, GridRows
from gridrel.networks.io.powsybl.topology import Topology
from gridrel.networks.io.reliability.equipment import NODE
from gridrel.networks.schema import HVDC

_UNRATED = 99999.0  # From here on a limit, in A, MW or MVA, is a placeholder.
_PERMANENT = -1  # The acceptable duration of a permanent limit.
_SIDES = {"NONE": "", "ONE": "1", "TWO": "2", "THREE": "3"}


class _End(NamedTuple):
    bus: Row
    is_open: bool
    rating_mw: float | None


class Branches:
    """Adds the branches. `boundaries` then holds each unpaired boundary line with the bus at its far end."""

    def __init__(self, rows: GridRows, topology: Topology) -> None:
        self._rows, self._topology = rows, topology
        self._limits: dict[tuple[str, str], list[tuple[str, float]]] = defaultdict(list)
        self._with_temporary_limits: set[str] = set()
        self.boundaries: list[tuple[Element, Row]] = []
        for limit in rows.grid.get_loading_limits().reset_index().itertuples():
            if limit.acceptable_duration != _PERMANENT:
                self._with_temporary_limits.add(limit.element_id)
            elif 0 < limit.value < _UNRATED:
                self._limits[limit.element_id, _SIDES[limit.side]].append((limit.type, limit.value))

    def read(self) -> None:
        self._read_lines()
        self._read_two_windings()
        self._read_three_windings()
        self._read_tie_lines()
        self._read_boundary_lines()

    def read_hvdc_lines(self) -> None:
        """A line and its two converter stations are one link."""
        tables = "vsc_converter_stations", "lcc_converter_stations"
        stations = {station.id: station for table in tables for station in self._rows.elements(table)}
        for link in self._rows.elements("hvdc_lines"):
            if ends := self._ends(link, *((stations[link[f"converter_station{side}_id"]], "") for side in "12")):
                self._rows.note("HVDC lines, taken as lossless and controllable in both directions", link)
                # CGMES often gives no limit, and the library then has 0 or the set point.
                rating_mw = link.figure("max_p") or abs(link.figure("target_p") or 0.0)
                if rating_mw:
                    self._add(link, ends, math.nan, {"kind": HVDC}, rated_mva=rating_mw)
                else:
                    self._rows.note("Left out: HVDC lines with neither a limit nor a set point", link)

    def _read_lines(self) -> None:
        for line in self._rows.elements("lines"):
            if ends := self._ends(line, (line, "1"), (line, "2")):
                kind = (
                    "impedance" if self._rows.cim_class(line) in ("EquivalentBranch", "SeriesCompensator") else "line"
                )
                x_pu = line["x"] * BASE_MVA / (ends[0].bus["kv"] * ends[1].bus["kv"])
                self._add(line, ends, x_pu, {"kind": kind, "length_km": self._length_km(line)})

    def _read_two_windings(self) -> None:
        for unit in self._rows.elements("2_windings_transformers"):
            if ends := self._ends(unit, (unit, "1"), (unit, "2")):
                x_pu = _transformer_x_pu(unit["x_at_current_tap"], unit["rho"], ends[0].bus["kv"], ends[1].bus["kv"])
                # The library's angle is a lead, and the case format's a lag.
                cells = {"kind": "transformer", **self._shift(unit, -(unit.figure("alpha") or 0.0))}
                self._add(unit, ends, x_pu, cells, rated_mva=unit.figure("rated_s"))

    def _read_three_windings(self) -> None:
        for unit in self._rows.elements("3_windings_transformers"):
            if not (ends := self._ends(unit, *((unit, side) for side in "123"))):
                continue
            star = _End(self._rows.add("buses", unit, {"kind": "transformer"}), False, None)
            for side, end in zip("123", ends, strict=True):
                ohm, ratio = unit[f"x{side}_at_current_tap"], unit[f"rho{side}"]
                x_pu = _transformer_x_pu(ohm, ratio, end.bus["kv"], unit["rated_u0"])
                cells = {"kind": "winding", "failure_rate_per_year": 0.0}
                cells |= self._shift(unit, unit.figure(f"alpha{side}") or 0.0)  # Its legs run towards the star.
                self._add(unit, [star, end], x_pu, cells, f"_{side}", unit.figure(f"rated_s{side}"))

    def _read_tie_lines(self) -> None:
        """The two halves that meet at a border are one circuit."""
        by_id = {line.id: line for line in self._rows.elements("boundary_lines")}
        for tie in self._rows.elements("tie_lines"):
            halves = [by_id[tie[f"boundary_line{side}_id"]] for side in "12"]
            if ends := self._ends(tie, *((half, "") for half in halves)):
                x_pu = sum(half["x"] for half in halves) * BASE_MVA / (ends[0].bus["kv"] * ends[1].bus["kv"])
                first_km, second_km = map(self._length_km, halves)
                length_km = tidy(first_km + second_km) if first_km and second_km else None
                self._add(tie, ends, x_pu, {"kind": "line", "length_km": length_km})

    def _read_boundary_lines(self) -> None:
        for line in self._rows.elements("boundary_lines"):
            if line["paired"] or not (ends := self._ends(line, (line, ""))):
                continue
            kv = ends[0].bus["kv"]
            far = self._rows.add("buses", line, {"kv": kv, "kind": NODE}, " boundary")
            kind = "transformer" if self._rows.cim_class(line) == "PowerTransformer" else "line"
            cells = {"kind": kind, "length_km": self._length_km(line)}
            self._add(line, [*ends, _End(far, False, None)], line["x"] * BASE_MVA / kv**2, cells)
            self.boundaries.append((line, far))

    def _ends(self, branch: Element, *terminals: tuple[Element, str]) -> list[_End]:
        """A branch's ends, or none if it is out of service."""
        ends = []
        for element, side in terminals:
            if (bus := self._topology.bus(element, side)) is None:
                self._rows.note("Left out: branches with an end on no bus", branch)
                return []
            ratings_mw = [
                math.sqrt(3) * bus["kv"] * value / 1000 if kind == "CURRENT" else value
                for kind, value in self._limits[element.id, side]
            ]
            ends.append(_End(bus, self._topology.is_open(element, side), min(ratings_mw, default=None)))
        if all(self._topology.is_detached(*terminal) for terminal in terminals):
            self._rows.note("Left out: branches that are disconnected at every end", branch)
            return []
        if len(ends) == 2 and ends[0].bus is ends[1].bus:
            self._rows.note("Left out: branches from a bus to itself", branch)
            return []
        if any(element.id in self._with_temporary_limits for element, _ in terminals):
            self._rows.note("Branches rated at their permanent limit, without their temporary ones", branch)
        return ends

    def _add(
        self,
        element: Element,
        ends: list[_End],
        x_pu: float,
        cells: Row,
        suffix: str = "",
        rated_mva: float | None = None,
    ) -> None:
        rating_mw = min((end.rating_mw for end in ends if end.rating_mw), default=rated_mva)
        cells = {
            "from_bus": ends[0].bus["name"],
            "to_bus": ends[1].bus["name"],
            **cells,
            "x_pu": tidy(x_pu) if math.isfinite(x_pu) else None,
            "rating_mw": tidy(rating_mw) if rating_mw and rating_mw < _UNRATED else None,
        }
        branch = self._rows.add("branches", element, cells, suffix)
        for end in ends:
            if end.is_open:
                self._rows.note("Disconnected terminals, read as normally open disconnectors", element)
                switch = {
                    "branch": branch["name"],
                    "bus": end.bus["name"],
                    "kind": "disconnector",
                    "normally_open": True,
                }
                self._rows.add("switches", element, switch, f"{suffix} open end")

    def _length_km(self, line: Element) -> float | None:
        with suppress(KeyError, ValueError):
            length_km = float(self._rows.lengths_km[line.id])
            return length_km if 0 < length_km < math.inf else None
        return None

    def _shift(self, unit: Element, degrees: float) -> Row:
        if not degrees:
            return {}
        self._rows.note("Transformers whose phase shift is held at its stored tap", unit)
        return {"shift_degrees": tidy(math.remainder(degrees, 360))}


def _transformer_x_pu(ohm: float, ratio: float, first_kv: float, second_kv: float) -> float:
    """The reactance in a DC power flow. The library states it on the second side, behind an ideal transformer."""
    ratio_pu = ratio * first_kv / second_kv
    return ohm * BASE_MVA / second_kv**2 / ratio_pu if ratio_pu else math.nan
