"""What a calibration returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from os import PathLike
from typing import TYPE_CHECKING

import pandas as pd

from gridrel.base.io.outputs import output_path
from gridrel.base.io.tables import from_frame
from gridrel.networks import Network
from gridrel.networks.io.reliability.template import save_template
from gridrel.studies.results import notes_html, table_html

if TYPE_CHECKING:
    from gridrel.render.plots import Plots

TABLE_ENDINGS = (".csv", ".xlsx")


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A model set against its history, as `calibrate` returns it. Each table is a copy, and NaN is unknown.

    Attributes
    ----------
    name : str
        The case and the log.
    network : Network
        The case with the new figures.
    years : float
        The time observed, without any days that were left out.
    table, groups, feeders, system, unmatched : pandas.DataFrame or Series
        The reliability table, the estimates, model against history, and the rows that do not fit the model.
    left_out : mapping of str to int
        How many of the log's rows are no faults of the period, for each reason.
    assumptions, warnings : tuple of str
        What was assumed, and what may make the figures wrong.

    Examples
    --------
    >>> import gridrel, pandas as pd
    >>> log = pd.DataFrame({"start": ["2024-05-05 10:00"], "hours": 4, "customers": 210, "component": "S2"})
    >>> gridrel.calibrate("rbts-bus2", log).table[["kind", "repair_hours"]].to_numpy().tolist()
    [['line', 4.0]]
    """

    name: str
    network: Network
    years: float
    left_out: Mapping[str, int]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _table: pd.DataFrame
    _groups: pd.DataFrame
    _feeders: pd.DataFrame
    _unmatched: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """The reliability table, which `load` takes as `reliability`."""
        return self._table.copy()

    @property
    def groups(self) -> pd.DataFrame:
        """Each kind, voltage and standard type, with its `rate` and `repair_hours` and their 95% intervals."""
        return self._groups.copy()

    @property
    def feeders(self) -> pd.DataFrame:
        """Each feeder's yearly SAIFI and SAIDI without planned work: in history, and in the model before and after."""
        return self._feeders.copy()

    @property
    def system(self) -> "pd.Series[float]":
        """The indices of `feeders`, over all those that the log covers."""
        covered = self._feeders.dropna(subset="history_saifi")
        indices = covered.filter(regex="saifi|saidi")
        return indices.mul(covered["customers"] / covered["customers"].sum(), axis="index").sum(min_count=1)

    @property
    def unmatched(self) -> pd.DataFrame:
        """The rows that do not fit the model, each with its place, the `reason`, and what it is still `used_for`."""
        return self._unmatched.copy()

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the reliability table, for `--reliability`.

        Parameters
        ----------
        path : str or path
            A name that ends in .csv or .xlsx.
        overwrite : bool, default False
            Whether to replace a file that is there.
        """
        columns = from_frame(self._table, self.name).columns
        save_template(columns, output_path(path, TABLE_ENDINGS, overwrite), overwrite=overwrite)

    def __repr__(self) -> str:
        return "\n\n".join([self.name, self._summary().to_string(), "\n".join(self._notes())])

    def _repr_html_(self) -> str:
        return f"<h3>{escape(self.name)}</h3>{table_html(self._summary())}{notes_html(self._notes())}"

    def _summary(self) -> pd.DataFrame:
        return self._feeders.filter(regex="faults|saifi|saidi")

    def _notes(self) -> tuple[str, ...]:
        return (*(f"Warning: {warning}" for warning in self.warnings), *self.assumptions)

    def _plots(self, top: int) -> "Plots":
        from gridrel.planning.calibration.plots import model_against_history

        return {"feeders": lambda: model_against_history(self._feeders, self.name, top)}
