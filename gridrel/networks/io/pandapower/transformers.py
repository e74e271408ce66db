"""A transformer's reactance and phase shift, as pandapower's DC power flow takes them.

The reactance is the series element of the π circuit, times each winding's voltage at its tap over that of its bus.
"""

import cmath
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from gridrel.base.io.cells import Cell
from gridrel.networks.io.draft import BASE_MVA
from gridrel.networks.io.pandapower.element import NetElement

# The rows of trafo_characteristic_table, by id_characteristic and step.
TapTable = Mapping[tuple[Cell, Cell], dict[str, Cell]]

SIDES = ("hv", "mv", "lv")
# vk_hv_percent is measured between hv and mv, vk_mv_percent between mv and lv, and vk_lv_percent between lv and hv.
_MEASURED_PAIRS = ("hv", "mv"), ("mv", "lv"), ("lv", "hv")


class Series(NamedTuple):
    """A branch's reactance on 100 MVA, if it is known, and the angle by which its second bus lags its first."""

    x_pu: float | None
    shift_degree: float = 0.0


def at_its_tap(trafo: NetElement, table: TapTable) -> NetElement:
    """The transformer with the impedances, ratio and angle that a characteristic table gives for its tap position."""
    if trafo.flag("tap_dependent_impedance", default=False):
        trafo.note("Tap-dependent impedances given as splines, taken at the nominal tap")
    if not trafo.flag("tap_dependency_table", default=False):
        return trafo
    step = table.get((trafo.cells.get("id_characteristic_table"), trafo.cells.get("tap_pos")))
    if step is None:
        message = "The trafo_characteristic_table has no row for this tap position, so the nameplate data are used"
        trafo.warn("id_characteristic_table", message, "Add the row, or switch tap_dependency_table off")
        return trafo
    figures = {key: cell for key, cell in step.items() if key.startswith("vk") or key in ("voltage_ratio", "angle_deg")}
    return replace(trafo, cells={**trafo.cells, **figures})


def two_windings(trafo: NetElement, hv_kv: float | None, lv_kv: float | None) -> Series:
    """One of the parallel units of a `trafo` between buses of these voltages."""
    hv_tap, lv_tap = _tap(trafo, "hv"), _tap(trafo, "lv")
    shift_degree = trafo.number("shift_degree", 0) + _degrees(hv_tap) - _degrees(lv_tap)
    mva = trafo.number("sn_mva", 0)
    if (leakage := _leakage_pu(trafo, "", mva)) is None:
        return Series(None, shift_degree)
    turns = _off_nominal(trafo, "hv", hv_kv) * _off_nominal(trafo, "lv", lv_kv) * abs(hv_tap * lv_tap)
    return Series(_with_magnetising(trafo, leakage, mva).imag * turns, shift_degree)


def winding(trafo: NetElement, side: str, hv_kv: float | None, kv: float | None) -> Series:
    """One leg of a `trafo3w`'s star equivalent, from the star point to the bus on `side`, which is at `kv`."""
    tap = _tap(trafo, side)
    shift_degree = trafo.number(f"shift_{side}_degree", 0) - _degrees(tap)
    mva = {each: trafo.number(f"sn_{each}_mva", 0) for each in SIDES}
    leakage = 0j
    for first, second in _MEASURED_PAIRS:
        if (between := _leakage_pu(trafo, f"_{first}", min(mva[first], mva[second]))) is None:
            return Series(None, shift_degree)
        leakage += between / 2 if side in (first, second) else -between / 2
    if side == (trafo.text("loss_side") or "hv"):
        leakage = _with_magnetising(trafo, leakage, mva[side])
    # The star point has the voltage of the high-voltage bus, so each leg also has that side's ratio.
    turns = _off_nominal(trafo, side, kv) * _off_nominal(trafo, "hv", hv_kv)
    at_star_point = trafo.flag("tap_at_star_point", default=False)
    return Series(leakage.imag * turns * (1 / abs(tap) if at_star_point and tap else abs(tap)), shift_degree)


def _leakage_pu(trafo: NetElement, infix: str, mva: float) -> complex | None:
    impedance = trafo.optional(f"vk{infix}_percent")
    if impedance is None or not mva:
        return None
    resistance = trafo.number(f"vkr{infix}_percent", 0)
    reactance = math.sqrt(max((impedance - resistance) * (impedance + resistance), 0))
    return complex(resistance, math.copysign(reactance, impedance)) / 100 * BASE_MVA / mva


def _with_magnetising(trafo: NetElement, leakage: complex, mva: float) -> complex:
    """The series impedance of the π circuit that equals the T circuit with its magnetising branch."""
    iron_mw, no_load_mva = trafo.number("pfe_kw", 0) / 1000, trafo.number("i0_percent", 0) / 100 * mva
    no_load_mvar = math.sqrt(max((no_load_mva - iron_mw) * (no_load_mva + iron_mw), 0))
    hv_part = complex(
        leakage.real * trafo.number("leakage_resistance_ratio_hv", 0.5),
        leakage.imag * trafo.number("leakage_reactance_ratio_hv", 0.5),
    )
    return leakage + hv_part * (leakage - hv_part) * complex(iron_mw, -no_load_mvar) / BASE_MVA


def _off_nominal(trafo: NetElement, side: str, bus_kv: float | None) -> float:
    """A winding's rated voltage over that of its bus."""
    rated_kv = trafo.optional(f"vn_{side}_kv")
    return rated_kv / bus_kv if rated_kv and bus_kv else 1.0


def _tap(trafo: NetElement, side: str) -> complex:
    """The factor by which the tap changers on one side multiply that winding's voltage."""
    factor = 1 + 0j
    for changer in ("tap", "tap2"):
        if trafo.text(f"{changer}_side") != side:
            continue
        if changer == "tap" and "voltage_ratio" in trafo.cells:  # From the characteristic table.
            factor *= cmath.rect(trafo.number("voltage_ratio", 1), _radians(trafo, "angle_deg"))
        else:
            factor *= _stepped(trafo, changer)
    return factor


def _stepped(trafo: NetElement, changer: str) -> complex:
    position, neutral = trafo.optional(f"{changer}_pos"), trafo.optional(f"{changer}_neutral")
    if position is None or neutral is None or not math.isfinite(steps := position - neutral):
        return 1
    change = steps * trafo.number(f"{changer}_step_percent", 0) / 100
    step_angle = _radians(trafo, f"{changer}_step_degree")
    changer_type = trafo.text(f"{changer}_changer_type")
    if not changer_type and f"{changer}_phase_shifter" in trafo.cells:  # pandapower 2
        changer_type = "Ideal" if trafo.flag(f"{changer}_phase_shifter", default=False) else "Ratio"
    if changer_type == "Ideal":
        return cmath.rect(1, steps * step_angle if step_angle else 2 * math.asin(max(-1, min(change / 2, 1))))
    if changer_type in ("Ratio", "Symmetrical"):
        return 1 + cmath.rect(change, step_angle)
    return 1  # pandapower 3 ignores a tap changer without a type.


def _radians(trafo: NetElement, column: str) -> float:
    degrees = trafo.number(column, 0)
    return math.radians(degrees) if math.isfinite(degrees) else 0.0


def _degrees(factor: complex) -> float:
    return math.degrees(cmath.phase(factor))
