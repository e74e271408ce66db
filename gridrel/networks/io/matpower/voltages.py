"""Telling real base voltages from placeholders. A power flow in per unit never uses them, so many cases have none."""

import math

from gridrel.networks.io.draft import Draft
from gridrel.networks.io.matpower.case_data import Entries

_PLACEHOLDERS_KV = (0.0, 1.0)
_SMALLEST_TRANSMISSION_LOAD_MW = 50.0
_HIGHEST_KV = 1200.0


def voltages_kv(buses: list[Entries], draft: Draft) -> dict[float, float | None]:
    """The voltage for each BASE_KV of the case, or None where that is a placeholder."""
    levels: dict[float, float | None] = {bus["BASE_KV"]: bus["BASE_KV"] or None for bus in buses}
    load_mw = sum(bus["PD"] for bus in buses if bus["BASE_KV"] in _PLACEHOLDERS_KV and bus["PD"] > 0)
    if load_mw >= _SMALLEST_TRANSMISSION_LOAD_MW:
        levels[1.0] = None
    elif set(levels) == {0.0}:
        message = f"No bus has a voltage, so typical outage data treat this {load_mw:.6g} MW network as transmission"
        draft.warn(message, "Fill in BASE_KV")
    elif set(levels) == {1.0}:
        message = "Every bus has 1 kV, which may be a placeholder; typical outage data treat it as distribution"
        draft.warn(message, "Check BASE_KV")
    known = [kv for kv in levels.values() if kv]
    if known and max(known) > _HIGHEST_KV:
        draft.warn(f"A BASE_KV of {max(known):,g} is above any real voltage", "Give it in kV, not in volts")
    elif known and all(map(_is_phase_to_neutral, known)):
        message = "The voltages seem to be from phase to neutral, so the powers may be those of one phase"
        draft.warn(message, "If so, multiply every MW and MWh of the results by 3")
    return levels


def _is_phase_to_neutral(kv: float) -> bool:
    """Whether a voltage is a round figure divided by √3."""
    between_phases_kv = kv * math.sqrt(3)
    return math.isclose(between_phases_kv, round(between_phases_kv, 1), rel_tol=1e-6)
