"""Numbers as people read them."""

import math
from collections.abc import Callable
from functools import partial
from numbers import Real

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


def significant(digits: int) -> Callable[[float], str]:
    """`figure` with this many digits, as the format of a column."""
    return partial(figure, digits=digits)


def whole(count: object) -> str:
    """A count, with its thousands set apart."""
    return f"{count:,.0f}" if isinstance(count, Real) and not math.isnan(count) else UNKNOWN


def margin(lower: float, value: float, upper: float) -> str:
    """How far the bounds are from the value, as "± 0.02". It is empty if they differ by rounding at most."""
    doubt = max(upper - value, value - lower) if lower < upper and value < math.inf else 0.0
    return f"± {figure(doubt, 2)}" if doubt > 1e-9 * value else ""


def percent(share: float, decimals: int = 2) -> str:
    """With more decimals where the share would otherwise pass for nothing or for all."""
    if math.isnan(share):
        return UNKNOWN
    if 0.01 <= abs(share) <= 0.99:
        return f"{share:.{decimals}%}"
    if 0 < abs(share) < 1e-5:
        return "<0.001%"
    return f"{share:.3%}" if abs(share) < 1e-3 else f"{share:.2%}"


def system_index(key: str, value: float) -> str:
    if key in ("unreliability", "lolp"):
        return probability(value, 8)
    if key in ("reliability", "asai") and 0 < value < 1:
        decimals = 3 - math.floor(math.log10(1 - value))  # four digits beyond the leading nines
        return f"{value:.{min(max(8, decimals), 16)}f}"
    return figure(value, 7)


def megawatts(value: float) -> str:
    return f"{value:.4g}" if value < 1000 else figure(value)


def duration(hours: float) -> str:
    """In the unit that suits it."""
    for unit, per_hour in (("hours", 1), ("minutes", 60), ("seconds", 3600)):
        amount = hours * per_hour
        if amount >= 1:
            return f"{figure(amount, 3 if amount >= 10 else 2)} {unit.removesuffix('s') if amount == 1 else unit}"
    return "less than a second" if hours else "none"
