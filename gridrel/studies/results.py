"""What studies return."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.kernels import Floats
from gridrel.networks import Network
from gridrel.studies.customer_indices import Index
from gridrel.studies.indices import INDICES, Indices, indices

if TYPE_CHECKING:
    from gridrel.render.plots import Plots
    from gridrel.studies.report.contents import Contents

SHOWN_ROWS = 40


class NotedTable(pd.DataFrame):
    """A DataFrame that shows its `notes` below its rows. A part of it is a plain DataFrame."""

    _metadata: ClassVar[list[str]] = ["notes"]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([repr(pd.DataFrame(self)), *self.notes])

    def _repr_html_(self) -> str:
        return table_html(self) + notes_html(self.notes)


class CutSetTable(NotedTable):
    """Minimal cut sets, likeliest first, of a load or of a fault tree."""

    def _plots(self, top: int) -> "Plots":
        from gridrel.render.plots import bar_figure
        from gridrel.studies.views import cut_set_chart

        return {"cut_sets": lambda: bar_figure(cut_set_chart(self, top))}


class Importance(NotedTable):
    """Measures by component, by falling Fussell-Vesely. One with bounds has a `_lower` and an `_upper` column."""

    _metadata: ClassVar[list[str]] = [*NotedTable._metadata, "load"]
    load: str | None

    def _plots(self, top: int) -> "Plots":
        from gridrel.render.plots import bar_figure
        from gridrel.studies.views import importance_chart

        return {"importance": lambda: bar_figure(importance_chart(self, top))}


@dataclass(frozen=True, eq=False, repr=False)
class LoadPointResult:
    """Indices for each load and for the system. Any study that gives them can be compared and reported.

    Attributes
    ----------
    network : Network
        The network that was studied.
    accuracy : str
        How the figures were computed, and how accurate they are.
    assumptions : tuple of str
        What the study took for granted or left out.
    warnings : tuple of str
        Doubts about the input or the figures.

    Notes
    -----
    The customer indices are those of IEEE Std 1366 (2012).

    Examples
    --------
    >>> import gridrel
    >>> round(gridrel.assess("rbts").system["saidi_hours"].item(), 2)
    4.85
    """

    network: Network
    _indices: Indices
    accuracy: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def from_loads(
        cls, network: Network, loads: pd.DataFrame, *, accuracy: str, assumptions: Iterable[str] = ()
    ) -> "LoadPointResult":
        """Make the result of a study of your own from its figures for each load.

        Parameters
        ----------
        network : Network
            The network that was studied.
        loads : DataFrame
            One row for each load, indexed by name. It needs the column `unreliability`. `frequency_per_year` is
            optional, and so are the bounds `lower`, `upper`, `frequency_lower` and `frequency_upper`.
        accuracy : str
            A sentence on how the figures were computed.
        assumptions : iterable of str, optional
            What the study took for granted.

        Returns
        -------
        LoadPointResult
            With the energy, cost, customer and system indices worked out.

        Raises
        ------
        InputError
            If a load has no unreliability from 0 to 1.

        Examples
        --------
        >>> import gridrel
        >>> import pandas as pd
        >>> network = gridrel.load("rbts")
        >>> table = pd.DataFrame({"unreliability": 0.001}, index=[load.name for load in network.loads])
        >>> result = gridrel.LoadPointResult.from_loads(network, table, accuracy="A guess.")
        >>> round(result.system["saidi_hours"].item(), 2)
        8.76
        """
        names = [load.name for load in network.loads]
        given = loads.reindex(names)
        if "unreliability" not in given or not given["unreliability"].between(0, 1).all():
            fix = f"Give each of {some(names)} a row with an 'unreliability' from 0 to 1"
            raise InputError(Problem("The table does not cover every load", fix))

        def with_bounds(lower: str, value: str, upper: str) -> Floats:
            values = given.get(value, np.full(len(names), np.nan))
            return np.array([given.get(lower, values), values, given.get(upper, values)], dtype=float)

        unreliability = with_bounds("lower", "unreliability", "upper")
        frequency = with_bounds("frequency_lower", "frequency_per_year", "frequency_upper")
        found = indices(network, unreliability, frequency, "the study gives no frequency")
        stated = (*network.assumptions, *assumptions, *found.assumptions)
        return LoadPointResult(network, found, accuracy, stated, network.warnings)

    @property
    def loads(self) -> pd.DataFrame:
        """A DataFrame with one row for each load, indexed by name. NaN is unknown.

        It has `unreliability` between `lower` and `upper`, `frequency_per_year` between `frequency_lower` and
        `frequency_upper`, `hours_per_year`, `hours_per_outage`, `ens_mwh` and `interruption_cost_per_year`.
        """
        return self._indices.loads.copy()

    @property
    def system(self) -> "pd.Series[float]":
        """The system indices. NaN is unknown, and `unknown` says why."""
        return self._indices.system["value"].rename(self.network.name).copy()

    @property
    def index_names(self) -> Mapping[str, Index]:
        """The title and unit of each system index."""
        return {key: Index(INDICES[key].title, INDICES[key].unit_over()) for key in self._headline_indices}

    @property
    def _headline_indices(self) -> list[str]:
        """Those that a summary shows."""
        return self._indices.system.index.tolist()

    @property
    def system_bounds(self) -> pd.DataFrame:
        """A DataFrame with the `lower` and `upper` bound of each system index."""
        return self._indices.system[["lower", "upper"]].copy()

    @property
    def unknown(self) -> Mapping[str, str]:
        """Why each unknown index is unknown."""
        return MappingProxyType(self._indices.unknown)

    def write_to(self, model: Any) -> None:
        """Write the results onto the pandapower net or networkx graph that was studied.

        A net gets the tables `res_reliability_load`, `res_reliability_bus`, `res_reliability_line` and so on, by
        element index, and `res_reliability_system`. A graph gets attributes that begin with `res_`. Those of an earlier
        study are replaced, and nothing else is changed.

        Parameters
        ----------
        model : pandapower net or networkx graph
            The model that the network was loaded from, or was made into.

        Raises
        ------
        InputError
            If the model does not have the study's loads at their buses.

        Examples
        --------
        >>> import gridrel
        >>> graph = gridrel.load("rbts").to_networkx()
        >>> gridrel.assess(graph).write_to(graph)
        >>> round(graph.nodes["BUS6"]["res_hours_per_year"], 2)
        14.91
        """
        from gridrel.networks.io.annotate import annotate

        annotate(model, self.loads.drop(columns="name"), self._component_shares(), self.system)

    def _component_shares(self) -> "pd.Series[float]":
        """Each component's Fussell-Vesely importance for the system, where the study gives it."""
        return pd.Series(dtype=float)

    def __repr__(self) -> str:
        return "\n\n".join([*map(repr, self._summary()), "\n".join(self._notes())])

    def _repr_html_(self) -> str:
        tables = "".join(table_html(table) for table in self._summary())
        return f"<h3>{escape(self.network.name)}</h3>{tables}{notes_html(self._notes())}"

    def _summary(self) -> tuple[pd.DataFrame, ...]:
        system: dict[str, Any] = {
            title: ("unknown", self.unknown[key]) if key in self.unknown else (f"{self.system[key]:.8g}", unit)
            for key, (title, unit) in self.index_names.items()
        }
        columns = ["unreliability", "lower", "upper", "frequency_per_year", "hours_per_year", "ens_mwh"]
        return self.loads[columns], pd.DataFrame.from_dict(system, orient="index", columns=["value", ""])

    def _notes(self) -> tuple[str, ...]:
        return (*(f"Warning: {warning}" for warning in self.warnings), self.accuracy, *self.assumptions)

    def _plots(self, top: int) -> "Plots":
        from gridrel.render.diagram import NetworkDiagram
        from gridrel.render.plots import bar_figure
        from gridrel.studies.views import worst_loads_chart

        loads = self.loads
        risk = dict(zip(loads["name"], loads["unreliability"], strict=True))
        return {
            "loads": lambda: bar_figure(worst_loads_chart(loads, top)),
            "network": lambda: NetworkDiagram(self.network).figure(risk),
        }

    def _report_contents(self) -> "Contents":
        from gridrel.studies.report.contents import Contents

        return Contents(self)


def table_html(table: pd.DataFrame) -> str:
    return pd.DataFrame(table).to_html(max_rows=SHOWN_ROWS, float_format="{:.5g}".format, na_rep="unknown")


def notes_html(notes: tuple[str, ...]) -> str:
    return "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
