"""The index by which options are judged, and differences that respect the bounds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.kernels import Floats
from gridrel.networks import Network
from gridrel.studies.indices import INDICES, average_demand_mw
from gridrel.studies.results import LoadPointResult

LOAD_COLUMNS = {
    "unreliability": "unreliability",
    "saifi": "frequency_per_year",
    "saidi_hours": "hours_per_year",
    "ens_mwh": "ens_mwh",
    "interruption_cost_per_year": "interruption_cost_per_year",
}
"""The system indices that are compared, each with its counterpart for one load. Less is better in all."""
NOISE = 1e-13
"""Exact figures that differ by less than this share are equal but for rounding."""
BETTER, WORSE, SAME, UNDECIDED, UNKNOWN = "better", "worse", "no change", "undecided", "unknown"


class Interval(NamedTuple):
    lower: float
    value: float
    upper: float

    def minus(self, base: "Interval") -> "Interval":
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


def system_interval(result: LoadPointResult, key: str) -> Interval:
    lower, upper = result.system_bounds.loc[[key]].to_numpy()[0].tolist()
    return Interval(lower, float(result.system[key]), upper)


def load_intervals(loads: pd.DataFrame, column: str) -> list[Interval]:
    values = loads[column].to_numpy(float)
    if column in ("unreliability", "frequency_per_year"):
        prefix = "" if column == "unreliability" else "frequency_"
        lower, upper = (loads[prefix + side].to_numpy(float) for side in ("lower", "upper"))
    else:  # the rest are in proportion to the unreliability
        lower, upper = (
            values * (loads[side] / loads["unreliability"]).fillna(1).to_numpy() for side in ("lower", "upper")
        )
    return [Interval(*row) for row in zip(lower.tolist(), values.tolist(), upper.tolist(), strict=True)]


@dataclass(frozen=True)
class Objective:
    """One index, of the system or of one load."""

    by: str = "unreliability"
    load: str | None = None

    def check(self, base: LoadPointResult) -> None:
        if self.by not in LOAD_COLUMNS:
            raise InputError(Problem(f"Options cannot be ranked by '{self.by}'", suggest(self.by, LOAD_COLUMNS)))
        if self.load is not None and self.load not in base.loads.index:
            raise InputError(
                Problem(f"{base.network.name} has no load '{self.load}'", suggest(self.load, base.loads.index))
            )
        if math.isnan(self.of(base).value):
            why = base.unknown.get(self.key, base.unknown.get(self.by, "its data is missing"))
            raise InputError(
                Problem(f"The {self.title} is unknown, as {why}", "Add the data, or rank by another index")
            )

    @property
    def key(self) -> str:
        return self.by if self.load is None else LOAD_COLUMNS[self.by]

    @property
    def title(self) -> str:
        title = INDICES[self.by].title
        if self.load is None:
            return f"system {title if title.isupper() else title.lower()}"
        return f"{ {'SAIFI': 'frequency', 'SAIDI': 'hours a year'}.get(title, title.lower()) } of {self.load}"

    def of(self, result: LoadPointResult) -> Interval:
        if self.load is None:
            return system_interval(result, self.by)
        return load_intervals(result.loads.reindex([self.load]), self.key)[0]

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
