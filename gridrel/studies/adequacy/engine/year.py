"""The hours of a study: what each load asks for and each unit can give in them, and the error of the load forecast."""

from numbers import Real
from typing import NamedTuple

import numpy as np

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.base.words import counted
from gridrel.networks import HOURS_PER_YEAR, Network
from gridrel.networks.maintenance_hours import out_hours

YEAR_HOURS = range(8736, 8785)
STEP_DEVIATIONS = (0, -1, 1, -2, 2, -3, 3)
STEP_PROBABILITIES = (0.382, 0.242, 0.242, 0.061, 0.061, 0.006, 0.006)
"""The normal distribution in seven steps (Billinton and Allan, 1996). The forecast itself comes first."""


class Year(NamedTuple):
    """The profile's hours, which may span several weather years.

    With load uncertainty they are gone through once for each step of the forecast's error. So an hour's number is
    `step * hour_count + row`, and the numbers below `hour_count` are those of the forecast itself.
    """

    load_pu: Floats
    """The total demand in each hour of the forecast, as a share of the sum of the loads' peaks."""
    unit_pu: Floats
    """A row for each hour, and a column for each profile with each maintenance schedule. Firm units have column 0."""
    hours: float
    """The length of one year, to which all figures are scaled."""
    loads_pu: Floats
    """A row for each hour, and a column for each profile that some load follows."""
    year_starts: Ints
    """The first row of each weather year."""
    step_factor: Floats
    step_probability: Floats
    is_firm: Flags
    """For each column of `unit_pu`, whether its units give their whole capacity whenever they are not maintained."""

    @property
    def has_unit_profiles(self) -> bool:
        """Whether some unit's capacity changes with the hour, by its profile or by maintenance."""
        return bool(self.unit_pu.shape[1] > 1)

    @property
    def has_load_profiles(self) -> bool:
        """Whether the loads differ in their profiles."""
        return bool(self.loads_pu.shape[1] > 1)

    @property
    def hour_count(self) -> int:
        return len(self.load_pu)

    @property
    def all_hours(self) -> Ints:
        """The numbers of the hours of every step."""
        return np.arange(len(self.step_factor) * self.hour_count)

    @property
    def hour_weights(self) -> Floats:
        """For each of `all_hours`, the probability of its step."""
        return np.repeat(self.step_probability, self.hour_count)

    @property
    def day_starts(self) -> Ints:
        ends = [*self.year_starts[1:], self.hour_count]
        return np.concatenate([np.arange(start, end, 24) for start, end in zip(self.year_starts, ends, strict=True)])

    def load_pu_at(self, hours: Ints) -> Floats:
        return np.asarray(self.load_pu[hours % self.hour_count] * self.step_factor[hours // self.hour_count])

    def loads_pu_at(self, hours: Ints) -> Floats:
        return np.asarray(self.loads_pu[hours % self.hour_count] * self.step_factor[hours // self.hour_count, None])

    def unit_pu_at(self, hours: Ints) -> Floats:
        return self.unit_pu[hours % self.hour_count]

    def next_hours(self, hours: Ints) -> Ints:
        """The profile repeats, and keeps its step of the forecast's error."""
        return np.asarray(hours - hours % self.hour_count + (hours + 1) % self.hour_count)


class Profiles(NamedTuple):
    """A year, with the column of it that each load and each unit follows."""

    year: Year
    of_loads: Ints
    of_units: Ints


def build_year(network: Network, peak: bool, load_uncertainty: float, notes: list[str]) -> Profiles:
    """Adds what was assumed to `notes`."""
    _check_uncertainty(load_uncertainty)
    count = len(network.profile)
    year_starts = _year_starts(count)
    is_whole_years = YEAR_HOURS[0] <= count / len(year_starts) <= YEAR_HOURS[-1]
    load_pu, loads_pu, of_loads = _load_profiles(network)
    notes.append(_load_note(network, peak, len(year_starts) if is_whole_years else 0, int(load_pu.argmax())))
    names: list[str | None] = [None, *_unit_profile_names(network)]
    unit_pu = np.column_stack([np.ones(len(load_pu)), *(network.unit_profiles[name] for name in names if name)])
    of_units = np.array([names.index(name) for name in network._arrays.generators["profile"]], dtype=np.int64)

    has_no_profile = of_units == 0
    rows = np.arange(1 if peak and len(names) == 1 else len(load_pu))
    if any(_schedules(network)):
        if not is_whole_years or len(rows) == 1:
            rows, year_starts = _repeated_for_a_year(len(rows), network), year_starts[:1]
        unit_pu, of_units = _with_maintenance(network, unit_pu[rows], of_units, year_starts, notes)
    else:
        unit_pu, year_starts = unit_pu[rows], year_starts[: len(rows)]
    if peak and any(_own_profiles(network)):
        rows = np.full(len(rows), load_pu.argmax())
    elif peak:
        load_pu, loads_pu = np.ones_like(load_pu), np.ones_like(loads_pu)

    factor, probability = np.ones(1), np.ones(1)
    if load_uncertainty:
        factor, probability = 1 + load_uncertainty * np.array(STEP_DEVIATIONS), np.array(STEP_PROBABILITIES)
        notes.append(
            f"The load forecast has a normal error with a standard deviation of {100 * load_uncertainty:g}%, in seven "
            "steps. All loads err together, and by the same share all year."
        )
    hours = count / len(year_starts) if is_whole_years and not peak else HOURS_PER_YEAR
    is_firm = np.isin(np.arange(unit_pu.shape[1]), [0, *of_units[has_no_profile]])
    year = Year(load_pu[rows], unit_pu, hours, loads_pu[rows], year_starts, factor, probability, is_firm)
    return Profiles(year, of_loads, of_units)


def _check_uncertainty(deviation: object) -> None:
    """From a third on, the lowest step would leave no load."""
    if not isinstance(deviation, Real) or not 0 <= float(deviation) < 1 / max(STEP_DEVIATIONS):
        fix = "Give the standard deviation as a share from 0 to below a third, such as 0.02 for 2%"
        raise InputError(Problem(f"The load uncertainty cannot be {deviation!r}", fix))


def _own_profiles(network: Network) -> list[str | None]:
    return list(network._arrays.loads["profile"])


def _schedules(network: Network) -> list[str | None]:
    return list(network._arrays.generators["maintenance"])


def _unit_profile_names(network: Network) -> list[str]:
    """The table's series, without those that only loads follow."""
    only_for_loads = set(_own_profiles(network)).difference(network._arrays.generators["profile"])
    return [name for name in network.unit_profiles if name not in only_for_loads]


def _year_starts(count: int) -> Ints:
    """Years of unequal length, as with a leap year among them, each start at the nearest midnight."""
    years = max(round(count / HOURS_PER_YEAR), 1)
    if not YEAR_HOURS[0] * years <= count <= YEAR_HOURS[-1] * years:
        return np.zeros(1, np.int64)
    starts = np.arange(years) * count / years
    return (starts if count % years == 0 and count % 24 else 24 * np.round(starts / 24)).astype(np.int64)


def _load_profiles(network: Network) -> tuple[Floats, Floats, Ints]:
    """The total as a share of the sum of the peaks, the series that loads follow, and each load's column."""
    own, peak_mw = _own_profiles(network), network._arrays.loads["peak_mw"]
    shared = np.array(network.profile) if len(network.profile) else np.ones(1)
    names = list(dict.fromkeys(own)) or [None]
    loads_pu = np.column_stack([network.unit_profiles[name] if name else shared for name in names]).astype(float)
    of_loads = np.array([names.index(name) for name in own], dtype=np.int64)
    if len(names) == 1 or not peak_mw.any():
        return loads_pu[:, 0].copy(), loads_pu, of_loads
    return loads_pu @ np.bincount(of_loads, peak_mw) / peak_mw.sum(), loads_pu, of_loads


def _load_note(network: Network, peak: bool, years: int, peak_hour: int) -> str:
    count, own = len(network.profile), _own_profiles(network)
    if peak or not count:
        units = " Units follow their profiles." if _unit_profile_names(network) else ""
        if any(own):
            return f"Every load stays all year, 8,760 h, as in hour {peak_hour + 1:,}, of the greatest total.{units}"
        return f"Every load is at its peak all year, 8,760 h.{units}"
    who = "All loads follow the case's profile."
    if any(own):
        who = "Each load follows the profile that it names" + ("." if all(own) else ", or else load_pu.")
    if years > 1:
        return f"{who} Its {count:,} hours are {years} weather years, equally likely, and figures are for one year."
    return f"{who} A year is its {count:,} hours{'' if years else ', scaled to 8,760 h,'} and repeats."


def _repeated_for_a_year(count: int, network: Network) -> Ints:
    """The rows of a short profile, such as a day or a week, over and over, so that maintenance has its dates."""
    lengths = [hours for hours in YEAR_HOURS if hours % count == 0]
    if not lengths:
        raise InputError(
            Problem(
                f"Scheduled maintenance has no dates in a profile of {count:,} hours",
                "Give whole years of 8,736 to 8,784 hours, or a period that fits into one, such as a day or a week",
                network.name,
            )
        )
    return np.arange(min(lengths, key=lambda hours: abs(hours - HOURS_PER_YEAR))) % count


def _with_maintenance(
    network: Network, unit_pu: Floats, of_units: Ints, year_starts: Ints, notes: list[str]
) -> tuple[Floats, Ints]:
    """A unit with a schedule follows a column of its own: its profile, with 0 while it is out, in every year."""
    lengths = np.diff(year_starts, append=len(unit_pu)).tolist()
    columns, of_units, names = list(unit_pu.T), of_units.copy(), []
    column_of: dict[tuple[int, bytes], int] = {}
    for unit, text in enumerate(_schedules(network)):
        if text:
            is_out: Flags = np.concatenate([out_hours(text, hours) for hours in lengths])
            key = int(of_units[unit]), is_out.tobytes()
            if key not in column_of:
                column_of[key] = len(columns)
                columns.append(np.where(is_out, 0.0, unit_pu[:, of_units[unit]]))
            of_units[unit] = column_of[key]
            names.append(network._arrays.generators["name"][unit])
    notes.append(f"Out for scheduled maintenance each year: {counted(len(names), 'unit')} ({some(names, 3)}).")
    return np.column_stack(columns), of_units
