"""The peak load carrying capability: the largest peak at which an index of the system meets a limit."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem
from gridrel.base.words import counted
from gridrel.studies.adequacy.load_search import PRECISION, Excess, LoadSearch, Study, total_peak_mw, with_higher_peak
from gridrel.studies.results import LoadPointResult

RISING_INDICES = ("lolp", "lole_hours", "lole_days", "eens_mwh", "saidi_hours", "interruption_cost_per_year")
FREQUENCIES = ("lolf_per_year", "saifi")
"""They fall again at high loads, where the spells of shedding run together."""
ROUNDING = 1e-12

LimitInput = str | Mapping[str, float]
"""'lole_days=0.1', or {'lole_days': 0.1}."""


class Limit(NamedTuple):
    key: str
    most: float


class Capability(NamedTuple):
    """The largest sum of the loads' peaks at which the system's index `by` is at most `limit`."""

    by: str
    limit: float
    mw: float
    """0 if no peak meets the limit, inf if any does, and NaN if the search was stopped too soon to tell."""
    lower_mw: float
    upper_mw: float
    present_peak_mw: float
    runs: int
    stopped_by: str | None

    @property
    def finding(self) -> str:
        """The result, in a sentence or two."""
        limit = f"{self.by} of at most {self.limit:g}"
        if math.isnan(self.mw):
            known = f"at least {in_mw(self.lower_mw)}" if self.lower_mw else "unknown"
            known = f"below {in_mw(self.upper_mw)}" if self.upper_mw < math.inf else known
            return f"The capability for {limit} was not found in time. It is {known}."
        if self.mw == 0:
            doubt = f"up to {in_mw(self.upper_mw)}" if self.upper_mw < math.inf else "any peak"
            words = f"No peak meets {limit}: outages exceed that even with next to no load."
            return words if self.upper_mw < self.present_peak_mw / 1000 else f"{words} The bounds allow {doubt}."
        if self.mw == math.inf:
            return f"Any peak meets {limit}, as far as the search goes: a thousand times the present peak."
        lower, upper, spare_mw = in_mw(self.lower_mw), in_mw(self.upper_mw), self.mw - self.present_peak_mw
        bounds = f" (between {lower} and {upper})" if self.upper_mw < math.inf else f" (at least {lower})"
        if self.upper_mw - self.lower_mw < 2 * PRECISION * self.present_peak_mw or lower == upper:
            bounds = ""
        return (
            f"The capability is {in_mw(self.mw)}{bounds}: the largest peak with {limit}. That is "
            f"{in_mw(abs(spare_mw))} {'below' if spare_mw < 0 else 'above'} the present {in_mw(self.present_peak_mw)}."
        )

    @property
    def assumption(self) -> str:
        return (
            f"The capability is the sum of the loads' peaks, all scaled by one factor, from "
            f"{counted(self.runs, 'further run')} of the study. The other figures are those of the present peak."
        )


def in_mw(power_mw: float) -> str:
    if math.isinf(power_mw):
        return "no limit"
    return f"{power_mw:,.2f} MW" if abs(power_mw) >= 1 else f"{round(power_mw, 4):.3g} MW"


def read_limit(given: LimitInput) -> Limit:
    example = "Give one index and its limit, as in lole_days=0.1"
    if isinstance(given, str) and given.count("=") == 1:
        key, text = (part.strip() for part in given.split("="))
        try:
            most: object = float(text)
        except ValueError:
            most = text
    elif isinstance(given, Mapping) and len(given) == 1:
        ((key, most),) = given.items()
    else:
        raise InputError(Problem(f"The capability cannot be sought for {given!r}", example))
    if key not in RISING_INDICES:
        why = "it does not keep rising with the load" if key in FREQUENCIES else "it is not one of the indices for that"
        fix = f"Use one of {', '.join(RISING_INDICES)}"
        raise InputError(Problem(f"The capability cannot be judged by '{key}', as {why}", fix))
    if isinstance(most, bool) or not isinstance(most, Real) or not 0 <= float(most) < math.inf:
        raise InputError(Problem(f"The limit of {key} cannot be {most!r}", "Give a number, 0 or more, such as 0.1"))
    return Limit(key, float(most))


def find_capability(
    study: Study, present: LoadPointResult, limit: Limit, time_limit_s: float, spent_s: float
) -> Capability:
    """`present` is the study of the case as it is, which took `spent_s` of the time."""

    def excess(result: LoadPointResult) -> Excess:
        if math.isnan(result.system[limit.key]):
            why = result.unknown.get(limit.key, "its data is missing")
            message = f"The capability cannot be judged by {limit.key}, which is unknown here: {why}"
            raise InputError(Problem(message, "Use lole_hours or eens_mwh"))
        lower, upper = result.system_bounds.loc[[limit.key]].to_numpy()[0].tolist()
        figures = lower, float(result.system[limit.key]), upper
        return Excess(*(0.0 if math.isclose(x, limit.most, rel_tol=ROUNDING) else x - limit.most for x in figures))

    search = LoadSearch(study, present, with_higher_peak, excess, limit.most)
    added, peak_mw = search.run("Seeking the capability", time_limit_s, spent_s), total_peak_mw(present.network)
    mw, lower_mw, upper_mw = (
        0.0 if x == -math.inf else peak_mw + x for x in (added.mw, added.lower_mw, added.upper_mw)
    )
    return Capability(limit.key, limit.most, mw, lower_mw, upper_mw, peak_mw, added.runs, added.stopped_by)
