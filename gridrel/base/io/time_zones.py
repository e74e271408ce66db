"""Time zones for whole columns. Times are seconds since 1970, on a wall clock or in UTC, and NaN is unknown."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, nearest
from gridrel.base.io.dates import DAY_S, Floats

_EPOCH = datetime(1970, 1, 1)


def find_zone(name: str) -> tzinfo:
    """A zone of the IANA database, or a fixed offset such as +10:00."""
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name, re.IGNORECASE):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(offset if fixed[1] == "+" else -offset)
    names = sorted(available_timezones())
    meant = nearest(name.replace(" ", "_"), names)
    if meant is not None and meant.casefold() == name.replace(" ", "_").casefold():
        if meant not in ("EST", "MST"):
            return ZoneInfo(meant)
        meant = None  # The database's zones of these names have no summer time, which few people mean.
    meant = next((each for each in names if each.casefold().endswith(f"/{name.casefold()}")), meant)
    example = meant if meant is not None and "/" in meant else "America/New_York"
    fix = f"Give --timezone a name such as {example}, or a fixed offset such as +10:00"
    raise InputError(Problem(f"'{name}' does not name a time zone", fix))


def to_utc(wall_s: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Each time by the offset before a clock change, and by the one after it.

    They are equal at most times. The first is the earlier in a repeated hour, and the later in a skipped one.
    """

    def read(fold: int) -> Floats:
        def offset(seconds: float) -> timedelta | None:
            return (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=zone, fold=fold).utcoffset()

        return wall_s - _offsets_s(wall_s, offset)

    return read(0), read(1)


def to_wall(utc_s: Floats, zone: tzinfo) -> Floats:
    def offset(seconds: float) -> timedelta | None:
        return (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=UTC).astimezone(zone).utcoffset()

    return utc_s + _offsets_s(utc_s, offset)


def _offsets_s(times_s: Floats, offset: Callable[[float], timedelta | None]) -> Floats:
    """The zone is asked twice for each day, and for each time only on the days when its clocks change."""

    def ask(times: Floats) -> Floats:
        return np.array([(offset(time) or timedelta()).total_seconds() for time in times.tolist()], dtype=float)

    codes, days = pd.factorize(np.floor(np.nan_to_num(times_s) / DAY_S))
    before, after = ask(days * DAY_S - 1), ask((days + 1) * DAY_S)
    offsets_s: Floats = before[codes]
    changing = (before != after)[codes] & ~np.isnan(times_s)
    offsets_s[changing] = ask(times_s[changing])
    return offsets_s
