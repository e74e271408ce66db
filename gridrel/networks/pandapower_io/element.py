"""One pandapower element, and the case format's figures that follow from its own."""

import cmath
import json
import math
from contextlib import suppress
from dataclasses import dataclass

from gridrel.base.cells import Cell, CellError, as_flag, as_number, as_text
from gridrel.networks.draft import BASE_MVA, Draft, tidy

UNRATED = 99999.0  # What pandapower's converters write, in kA, MVA or kVA, for a branch without a limit.
_NO_LIMIT_MW = 1e9  # What pandapower writes for a source without a limit.


@dataclass(slots=True)
class Element:
    """A row of an element table. Cells that cannot be read are reported to `draft`."""

    table: str
    index: Cell
    cells: dict[str, Cell]
    draft: Draft

    @property
    def place(self) -> str:
        return f"{self.table} {as_text(self.index)}"

    def text(self, column: str) -> str:
        return as_text(self.cells.get(column))

    def flag(self, column: str, *, default: bool) -> bool:
        try:
            value = as_flag(self.cells.get(column))
        except CellError as error:
            self.draft.error(self.place, column, error.message, error.fix)
            return default
        return default if value is None else value

    def optional(self, column: str) -> float | None:
        try:
            return as_number(self.cells.get(column))
        except CellError as error:
            self.draft.error(self.place, column, error.message, error.fix)
            return None

    def number(self, column: str, default: float | None = None) -> float:
        """A figure that must be there unless it has a default. After an error, 0 stands in for it."""
        value = self.optional(column)
        if value is None and default is None and column not in self.cells:
            self.draft.error(self.place, column, "The cell is empty", "Fill it in")
        return (default or 0.0) if value is None else value

    def power_mw(self) -> float:
        """The active power that a load draws or a generator gives."""
        if self.table in ("ward", "xward"):
            return tidy(self.number("ps_mw") + self.number("pz_mw", 0))
        if self.table == "motor":
            efficiency = self.number("efficiency_percent", 100) or 100
            power = self.number("pn_mech_mw") * self.number("loading_percent", 100) / efficiency
        elif self.table.startswith("asymmetric"):
            power = sum(self.number(f"p_{phase}_mw", 0) for phase in "abc")
        else:
            power = self.number("p_mw")
        return tidy(power * self.number("scaling", 1))

    def limit_mw(self) -> float | None:
        limit = self.optional("max_p_mw")
        return None if limit is None or limit >= _NO_LIMIT_MW else tidy(limit)

    def position(self) -> dict[str, Cell]:
        """A bus's x and y, from its GeoJSON point."""
        with suppress(ValueError, TypeError, KeyError):
            x, y, *_ = json.loads(self.text("geo"))["coordinates"]
            return {"x": float(x), "y": float(y)}
        return {}

    def circuit(self, kv: float | None, other_kv: float | None) -> dict[str, Cell]:
        """The kind, reactance and rating of one circuit of a branch element whose first bus is at `kv`."""
        derating = self.number("df", 1)
        if self.table == "line":
            ohm, current_ka = self.optional("x_ohm_per_km"), self.optional("max_i_ka")
            kind = "cable" if self.text("type") == "cs" else "line"
            x_pu = ohm * self.number("length_km", 1) * BASE_MVA / kv**2 if kv and ohm is not None else None
            rating = math.sqrt(3) * kv * current_ka * derating if kv and current_ka else None
        elif self.table == "trafo":
            kind, mva = "transformer", self.optional("sn_mva")
            x_pu, rating = (
                (self._leakage_pu("", mva), mva * derating * (mva != UNRATED / 1000)) if mva else (None, None)
            )
            x_pu = x_pu and x_pu * self._turns("hv", kv) * self._turns("lv", other_kv) * self._magnetising(x_pu, mva)
        else:
            kind, mva, reactance = self.table, self.optional("sn_mva"), self.optional("xft_pu")
            x_pu, rating = reactance * BASE_MVA / mva if mva and reactance is not None else None, None
        return _figures(kind, x_pu, rating)

    def winding(self, side: str, kv: float | None) -> dict[str, Cell]:
        """One leg of a three-winding transformer's star equivalent."""
        mva = {winding: self.optional(f"sn_{winding}_mva") or 0.0 for winding in ("hv", "mv", "lv")}
        # vk_hv is measured between hv and mv, vk_mv between mv and lv, and vk_lv between lv and hv.
        pairs = ("hv", "mv"), ("mv", "lv"), ("lv", "hv")
        legs = []
        for first, second in pairs:
            between = self._leakage_pu(f"_{first}", min(mva[first], mva[second]))
            if between is not None:
                legs.append(between / 2 if side in (first, second) else -between / 2)
        return _figures("winding", sum(legs) * self._turns(side, kv) if len(legs) == len(pairs) else None, mva[side])

    def _magnetising(self, x_pu: float, mva: float | None) -> float:
        """The factor on the reactance when the T circuit, with its magnetising branch, is turned into a π."""
        return 1 + x_pu * (mva or 0) / BASE_MVA * abs(self.number("i0_percent", 0)) / 100 / 4

    def _turns(self, side: str, bus_kv: float | None) -> float:
        """A winding's voltage at its tap over that of its bus. DC power flow takes it as a factor on the reactance."""
        ratio = (self.optional(f"vn_{side}_kv") or bus_kv or 1) / bus_kv if bus_kv else 1.0
        # pandapower 3 ignores a tap that has no type; earlier versions have no such column.
        is_ideal = self.text("tap_changer_type") == "Ideal" or self.flag("tap_phase_shifter", default=False)
        is_untyped = "tap_phase_shifter" not in self.cells and not self.text("tap_changer_type")
        if self.text("tap_side") != side or is_ideal or is_untyped:
            return ratio
        neutral = self.number("tap_neutral", 0)
        step = (self.number("tap_pos", neutral) - neutral) * self.number("tap_step_percent", 0) / 100
        return ratio * abs(1 + cmath.rect(step, math.radians(self.number("tap_step_degree", 0))))

    def _leakage_pu(self, side: str, mva: float) -> float | None:
        impedance = self.optional(f"vk{side}_percent")
        if impedance is None or not mva:
            return None
        reactance = math.sqrt(max(impedance**2 - self.number(f"vkr{side}_percent", 0) ** 2, 0))
        return math.copysign(reactance, impedance) / 100 * BASE_MVA / mva


def _figures(kind: str, x_pu: float | None, rating_mw: float | None) -> dict[str, Cell]:
    return {
        "kind": kind,
        "x_pu": tidy(x_pu) if x_pu is not None and math.isfinite(x_pu) else None,
        "rating_mw": tidy(rating_mw) if rating_mw and rating_mw < UNRATED else None,
    }
