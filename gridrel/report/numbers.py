"""Numbers as people read them."""

import math

UNKNOWN = "unknown"


def probability(value: float, digits: int = 5) -> str:
    if not math.isfinite(value) or value in (0, 1):
        return figure(value)
    return f"{value:.{digits - 1}e}"


def figure(value: float, digits: int = 4) -> str:
    """About `digits` significant digits, in plain notation where that is short."""
    if math.isnan(value):
        return UNKNOWN
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value in (0, 1):
        return f"{abs(value):g}"
    if not 1e-3 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def percent(share: float) -> str:
    if math.isnan(share):
        return UNKNOWN
    return "<0.001%" if 0 < abs(share) < 1e-5 else f"{share:.3%}" if abs(share) < 1e-3 else f"{share:.2%}"


def system_index(key: str, value: float) -> str:
    if key == "unreliability":
        return probability(value, 8)
    if key in ("reliability", "asai") and 0 < value < 1:
        return f"{value:.{min(max(8, 3 - math.floor(math.log10(1 - value))), 16)}f}"
    return figure(value, 7)
