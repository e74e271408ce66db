"""What studies return."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.kernels import Floats
from gridrel.networks import Network
from gridrel.studies.customer_indices import Index
from gridrel.studies.indices import INDICES, Indices, indices

SHOWN_ROWS = 40


class NotedTable(pd.DataFrame):
    """A DataFrame that shows its `notes` below its rows. A part of it is a plain DataFrame."""

    _metadata: ClassVar[list[str]] = ["notes"]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([repr(pd.DataFrame(self)), *self.notes])

    def _repr_html_(self) -> str:
        return table_html(self) + notes_html(self.notes)


class Importance(NotedTable):
    """Measures by component, by falling Fussell-Vesely. Each has a `_lower` and an `_upper` column."""

    _metadata: ClassVar[list[str]] = [*NotedTable._metadata, "load"]
    load: str | None


@dataclass(frozen=True, eq=False, repr=False)
class LoadPointResult:
    """Indices for each load and for the system. Any study that gives them can be compared and reported."""

    network: Network
    _indices: Indices
    accuracy: str
    """How the figures were computed, and how accurate they are."""
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def from_loads(
        cls, network: Network, loads: pd.DataFrame, *, accuracy: str, assumptions: Iterable[str] = ()
    ) -> "LoadPointResult":
        """The result of a study of your own, from a table indexed by load name.

        It needs the column `unreliability`. `frequency_per_year` is optional, and so are the bounds `lower`,
        `upper`, `frequency_lower` and `frequency_upper`.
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
        """One row for each load, indexed by name. NaN is unknown."""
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
        return self._indices.system[["lower", "upper"]].copy()

    @property
    def unknown(self) -> Mapping[str, str]:
        """Why each unknown index is unknown."""
        return MappingProxyType(self._indices.unknown)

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


def table_html(table: pd.DataFrame) -> str:
    return pd.DataFrame(table).to_html(max_rows=SHOWN_ROWS, float_format="{:.5g}".format, na_rep="unknown")


def notes_html(notes: tuple[str, ...]) -> str:
    return "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
