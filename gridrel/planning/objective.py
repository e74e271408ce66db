"""The index by which options are judged, and differences that respect the bounds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.kernels import Floats
from gridrel.networks import HOURS_PER_YEAR, Network
from gridrel.studies.indices import INDICES, average_demand_mw
from gridrel.studies.results import LoadPointResult

LOAD_COLUMNS = {
    "unreliability": "unreliability",
    "lole_hours": "lole_hours",
    "saifi": "frequency_per_year",
    "saidi_hours": "hours_per_year",
    "ens_mwh": "ens_mwh",
    "interruption_cost_per_year": "interruption_cost_per_year",
}
"""The system indices that are compared, each with its counterpart for one load. Less is better in all."""
DECISIVE_STANDARD_ERRORS = 3
"""A sampled change within this many of its own standard errors is undecided."""
FEWEST_TOUCHED = 8
"""A change has a standard error of its own only if it shows in this many replicates."""
NOISE = 1e-13
"""Exact figures that differ by less than this share are equal but for rounding."""
BETTER, WORSE, SAME, UNDECIDED, UNKNOWN = "better", "worse", "no change", "undecided", "unknown"


class Interval(NamedTuple):
    """A figure between its bounds."""

    lower: float
    value: float
    upper: float

    def minus(self, base: "Interval") -> "Interval":
        """The change from `base`, with bounds that hold wherever the two figures lie within theirs."""
        exact = self.lower == self.upper and base.lower == base.upper
        if exact and math.isclose(self.value, base.value, rel_tol=NOISE):
            return Interval(0.0, 0.0, 0.0)
        return Interval(self.lower - base.upper, self.value - base.value, self.upper - base.lower)

    @property
    def verdict(self) -> str:
        """What a change of this size means."""
        if math.isnan(self.value):
            return UNKNOWN
        if self.lower <= 0 <= self.upper:
            return SAME if self.lower == self.upper else UNDECIDED
        return BETTER if self.upper < 0 else WORSE


class SampledInterval(Interval):
    """An estimate with its replicates. Shared random numbers cancel in the difference of two, so it is tighter."""

    replicates: Floats

    @classmethod
    def of(cls, interval: Interval, replicates: Floats | None) -> Interval:
        if replicates is None:
            return interval
        sampled = cls(*interval)
        sampled.replicates = replicates
        return sampled

    def minus(self, base: Interval) -> Interval:
        unpaired = super().minus(base)
        if not isinstance(base, SampledInterval):
            return unpaired
        changes = self.replicates - base.replicates
        # A replicate that the change never touched says nothing of its size.
        touched = np.abs(changes - np.median(changes)) > NOISE * np.abs(self.replicates).max()
        if touched.sum() < FEWEST_TOUCHED:
            return unpaired
        margin = DECISIVE_STANDARD_ERRORS * float(changes.std(ddof=1)) / math.sqrt(len(changes))
        return Interval(unpaired.value - margin, unpaired.value, unpaired.value + margin)


def compared(base: LoadPointResult) -> dict[str, str]:
    """The part of LOAD_COLUMNS that this kind of study gives."""
    return {key: column for key, column in LOAD_COLUMNS.items() if key in base.system.index}


def system_interval(result: LoadPointResult, key: str) -> Interval:
    lower, upper = result.system_bounds.loc[[key]].to_numpy()[0].tolist()
    return SampledInterval.of(Interval(lower, float(result.system[key]), upper), result._indices.replicates.get(key))


def load_intervals(result: LoadPointResult, names: Iterable[str], column: str) -> list[Interval]:
    """NaN for a load that the result lacks."""
    names = list(names)
    loads = result._indices.loads.reindex(names)
    values = loads[column].to_numpy(float)
    prefix = {"unreliability": "", "frequency_per_year": "frequency_"}.get(column, f"{column}_")
    if f"{prefix}lower" in loads:
        lower, upper = (loads[prefix + side].to_numpy(float) for side in ("lower", "upper"))
    else:  # it is in proportion to the unreliability
        if_never_out = HOURS_PER_YEAR if column == "hours_per_year" else 0.0
        per_unit = (loads[column] / loads["unreliability"]).fillna(if_never_out)
        lower, upper = (values + per_unit * (loads[side] - loads["unreliability"]) for side in ("lower", "upper"))
    intervals = [Interval(*row) for row in zip(lower.tolist(), values.tolist(), upper.tolist(), strict=True)]
    replicates = result._indices.replicates.get(f"loads.{column}")
    if replicates is None:
        return intervals
    places = result._indices.loads.index.get_indexer(pd.Index(names))
    return [
        SampledInterval.of(each, replicates[:, at] if at >= 0 else None)
        for each, at in zip(intervals, places, strict=True)
    ]


@dataclass(frozen=True)
class Objective:
    """One index, of the system or of one load."""

    by: str = "unreliability"
    load: str | None = None

    def check(self, base: LoadPointResult) -> None:
        """Raise InputError unless the base case has this index."""
        if self.by not in compared(base):
            fix = f"Use one of {', '.join(compared(base))}"
            raise InputError(Problem(f"Options cannot be ranked by '{self.by}'", fix))
        if self.load is not None and self.load not in base.loads.index:
            fix = suggest(self.load, base.loads.index)
            raise InputError(Problem(f"{base.network.name} has no load '{self.load}'", fix))
        if math.isnan(self.of(base).value):
            why = base.unknown.get(self.key, base.unknown.get(self.by, "its data is missing"))
            fix = "Add the data, or rank by another index"
            raise InputError(Problem(f"The {self.title} is unknown, as {why}", fix))

    @property
    def key(self) -> str:
        return self.by if self.load is None else LOAD_COLUMNS[self.by]

    @property
    def title(self) -> str:
        title = INDICES[self.by].title
        if self.load is None:
            return f"system {title if title.isupper() else title.lower()}"
        quantity = {"SAIFI": "frequency", "SAIDI": "hours a year"}.get(title, title.lower())
        return f"{quantity} of {self.load}"

    def of(self, result: LoadPointResult) -> Interval:
        if self.load is None:
            return system_interval(result, self.by)
        return load_intervals(result, [self.load], self.key)[0]

    def weights(self, network: Network) -> dict[str, float]:
        """How much each load's unreliability counts. For SAIFI, that stands in for its frequency."""
        if self.load is not None:
            return {self.load: 1.0}
        weights: Floats = average_demand_mw(network)[0]
        if self.by == "unreliability":
            weights = np.array([load.peak_mw for load in network.loads])
        elif self.by in ("saifi", "saidi_hours"):
            weights = np.array([load.customers for load in network.loads], dtype=float)
        elif self.by == "interruption_cost_per_year":
            weights = weights * np.array([load.cost_per_kwh for load in network.loads], dtype=float)
        return {load.name: weight for load, weight in zip(network.loads, weights.tolist(), strict=True)}
