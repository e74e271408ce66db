"""The long-run figures of a maintained system."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from gridrel.studies.maintenance.engine.model import MaintenanceModel

if TYPE_CHECKING:
    from gridrel.render.plots import Plots


class BoundedFigure(NamedTuple):
    """A figure with its 95% confidence interval, or with the error of the solver if it is exact."""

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
    """The long-run figures of a maintained system, as `maintain` returns them.

    Its properties are the exact figures where there are any, and otherwise the simulated. In the tables, each figure
    has columns `_lower` and `_upper` beside it.

    Attributes
    ----------
    model : MaintenanceModel
        The checked model.
    exact, simulated : LongRunFigures or None
        What each method found, if it was used. Their `system` holds each system figure as (value, lower, upper).
    not_exact_because : str
        Why `exact` is None, or else empty.
    assumptions, warnings : tuple of str
        What the figures rest on, and what may be wrong with the model or the run.

    Examples
    --------
    >>> from gridrel import maintain
    >>> pump = {"rate_per_hour": 0.01, "repair_hours": 25, "crew": "fitters"}
    >>> result = maintain({"top": "pump", "crews": {"fitters": 1}, "components": {"pump": pump}}, method="exact")
    >>> round(result.frequency_per_year, 2), result.crews["utilisation"].round(3).tolist()
    (70.08, [0.2])
    """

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
        """The share of time for which the system is down, planned outages included."""
        return self._best.system["unavailability"].value

    @property
    def availability(self) -> float:
        """The share of time for which the system is up."""
        return self._best.system["availability"].value

    @property
    def frequency_per_year(self) -> float:
        """How often the system goes from up to down."""
        return self._best.system["frequency_per_year"].value

    @property
    def crews(self) -> pd.DataFrame:
        """By crew: `count`, `utilisation`, `requests_per_year`, `mean_queue` and `mean_wait_hours`."""
        return self._best.crews

    @property
    def stores(self) -> pd.DataFrame:
        """By store: `count`, `mean_stock`, `empty_probability`, and its queue as for a crew."""
        return self._best.stores

    @property
    def components(self) -> pd.DataFrame:
        """By component: `unavailability` and `frequency_per_year` of its own outages."""
        return self._best.components

    @property
    def activities(self) -> pd.DataFrame:
        """By activity: `starts_per_year`."""
        return self._best.activities

    @property
    def accuracy(self) -> str:
        """How the figures were found, in words."""
        return self._best.accuracy

    def __repr__(self) -> str:
        value, lower, upper = self._best.system["unavailability"]
        accuracy = "exact" if self.exact else f"{lower:.3g} to {upper:.3g}"
        return f"<Maintenance of {self.model.name}: unavailability {value:.6g} ({accuracy})>"

    def _plots(self, top: int) -> "Plots":
        from gridrel.studies.maintenance.process_figure import plot_process

        return {"process": lambda: plot_process(self.model)}
