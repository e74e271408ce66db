"""The long-run figures of a maintained system."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from gridrel.studies.maintenance.engine.model import MaintenanceModel


class BoundedFigure(NamedTuple):
    value: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class LongRunFigures:
    """What one method found. In the tables, each figure has columns `_lower` and `_upper` beside it."""

    system: Mapping[str, BoundedFigure]
    crews: pd.DataFrame
    stores: pd.DataFrame
    components: pd.DataFrame
    activities: pd.DataFrame
    accuracy: str
    details: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Maintenance:
    """The long-run figures. Its own are the exact ones where there are any, and otherwise the simulated."""

    model: MaintenanceModel
    exact: LongRunFigures | None
    simulated: LongRunFigures | None
    not_exact_because: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def _best(self) -> LongRunFigures:
        figures = self.exact or self.simulated
        assert figures is not None
        return figures

    @property
    def unavailability(self) -> float:
        return self._best.system["unavailability"].value

    @property
    def availability(self) -> float:
        return self._best.system["availability"].value

    @property
    def frequency_per_year(self) -> float:
        return self._best.system["frequency_per_year"].value

    @property
    def crews(self) -> pd.DataFrame:
        return self._best.crews

    @property
    def stores(self) -> pd.DataFrame:
        return self._best.stores

    @property
    def components(self) -> pd.DataFrame:
        return self._best.components

    @property
    def activities(self) -> pd.DataFrame:
        return self._best.activities

    @property
    def accuracy(self) -> str:
        return self._best.accuracy

    def __repr__(self) -> str:
        value, lower, upper = self._best.system["unavailability"]
        accuracy = "exact" if self.exact else f"{lower:.3g} to {upper:.3g}"
        return f"<Maintenance of {self.model.name}: unavailability {value:.6g} ({accuracy})>"
