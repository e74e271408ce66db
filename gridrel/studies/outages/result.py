"""What a study of an outage log returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from types import MappingProxyType
from typing import TYPE_CHECKING

import pandas as pd

from gridrel.base.errors import InputError, Problem
from gridrel.studies.customer_indices import CUSTOMER_INDICES, Index
from gridrel.studies.outages.engine.major_events import MajorEvents
from gridrel.studies.outages.engine.period import ReportingPeriod
from gridrel.studies.outages.engine.tally import CustomerLimits
from gridrel.studies.results import notes_html, table_html

if TYPE_CHECKING:
    from gridrel.render.plots import Plots

ADDITIVE = ["saifi", "saidi_hours", "asifi", "asidi_hours", "maifi", "maifi_e"]
"""The indices that add up over time, and so have a yearly mean."""


@dataclass(frozen=True, eq=False, repr=False)
class OutageIndices:
    """The indices of IEEE 1366 over one period of a log, as `outages` returns them.

    The result cannot be changed: each table is a copy. In every table, NaN is unknown.

    Attributes
    ----------
    name : str
        The names of the log's files.
    period : named tuple
        Its `first` and `last` days, both included, and its length in `years`.
    system, system_without_major_events : pandas.Series
        The indices over the period, under keys such as ``"saifi"`` and ``"saidi_hours"``.
    per_year : pandas.Series
        The yearly mean of the indices that add up over time.
    totals : pandas.Series
        The customers served and the sums behind SAIFI and SAIDI.
    index_names : mapping
        Each index's title and unit.
    unknown : mapping of str to str
        What each unknown index needs.
    groupings : tuple of str
        The names that `by` takes.
    daily, major_event_days, thresholds : pandas.DataFrame
        Each day's SAIFI and SAIDI, the days above the major event threshold, and each year's threshold.
    limits : named tuple
        The `cemi`, `celid_s_hours` and `celid_t_hours` that were used.
    kva : float
        The mean connected load, or NaN if none was given.
    rows : mapping of str to int
        What became of the log's rows.
    set_aside, doubtful : pandas.DataFrame
        The rows that are in no index, and those that count but deserve a look.
    columns : mapping
        For each table, the heading that each field was read from.
    unused_columns : tuple of str
        The log's other headings.
    assumptions, warnings : tuple of str
        What was assumed in reading the tables, and what may make the indices wrong.

    References
    ----------
    IEEE Std 1366 (2012), IEEE Guide for Electric Power Distribution Reliability Indices.

    Examples
    --------
    >>> import gridrel, pandas as pd
    >>> log = pd.DataFrame({"start": ["2024-01-05", "2024-12-20"], "minutes": [90, 2], "customers": [600, 50]})
    >>> result = gridrel.outages(log, customers=2000)
    >>> float(result.system["caidi_hours"]), result.rows["sustained"], result.rows["momentary"]
    (1.5, 1, 1)
    """

    name: str
    period: ReportingPeriod
    _whole: "pd.Series[float]"
    _ordinary: "pd.Series[float]"
    _groups: Mapping[str, pd.DataFrame]
    _major: MajorEvents
    _set_aside: pd.DataFrame
    _doubtful: pd.DataFrame
    _rows: Mapping[str, int]
    _columns: Mapping[str, Mapping[str, str]]
    _unknown: Mapping[str, str]
    limits: CustomerLimits
    kva: float
    unused_columns: tuple[str, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def system(self) -> "pd.Series[float]":
        """The indices over the whole period, major event days included. NaN is unknown."""
        return self._whole[list(CUSTOMER_INDICES)].rename(self.name)

    @property
    def system_without_major_events(self) -> "pd.Series[float]":
        """The indices over the other days. All are NaN if a year has no major event threshold."""
        return self._ordinary[list(CUSTOMER_INDICES)].rename(self.name)

    @property
    def per_year(self) -> "pd.Series[float]":
        """The yearly mean of the indices that add up over time."""
        return self.system[ADDITIVE] / self.period.years

    @property
    def totals(self) -> "pd.Series[float]":
        """`customers_served`, the period's `hours`, `customer_interruptions` and `customer_hours`."""
        return self._whole.drop(list(CUSTOMER_INDICES)).rename(self.name)

    @property
    def index_names(self) -> Mapping[str, Index]:
        """The title and unit of each index."""
        span = "a year" if self.period.years == 1 else "in the period"
        names = {key: Index(index.title, index.unit_over(span)) for key, index in CUSTOMER_INDICES.items()}
        count, single_hours, total_hours = self.limits
        return names | {
            "cemi": Index(f"CEMI_{count}", names["cemi"].unit.replace(" n ", f" {count} ")),
            "celid_s": Index(names["celid_s"].title, f"{names['celid_s'].unit} ({single_hours:g} h or more)"),
            "celid_t": Index(names["celid_t"].title, f"{names['celid_t'].unit} ({total_hours:g} h or more)"),
        }

    @property
    def unknown(self) -> Mapping[str, str]:
        """Why each unknown index is unknown, and under `major_event_days`, why those are."""
        return MappingProxyType(self._unknown)

    @property
    def rows(self) -> Mapping[str, int]:
        """The rows `read`, as `sustained`, `momentary`, `outside_period`, `filtered_out` and `set_aside`."""
        return MappingProxyType(self._rows)

    @property
    def columns(self) -> Mapping[str, Mapping[str, str]]:
        """For each table, the heading that each field was read from."""
        return MappingProxyType({table: MappingProxyType(fields) for table, fields in self._columns.items()})

    @property
    def groupings(self) -> tuple[str, ...]:
        """What `by` takes."""
        return tuple(self._groups)

    def by(self, grouping: str) -> pd.DataFrame:
        """The indices of each year, month, circuit, cause or other group.

        Parameters
        ----------
        grouping : str
            One of `groupings`.

        Returns
        -------
        pandas.DataFrame
            A row for each group, indexed by name. Where `basis` is ``"own"``, the indices are over the group's own
            customers. Where it is ``"contribution"``, they are over all customers, and add up to the system's.

        Raises
        ------
        InputError
            If the log was not grouped so.

        Examples
        --------
        >>> import gridrel, pandas as pd
        >>> log = pd.DataFrame({"start": "2024-05-05", "hours": 2, "customers": [600, 50], "cause": ["Tree", "Bird"]})
        >>> gridrel.outages(log, customers=2000).by("cause")["saifi"].to_dict()
        {'Tree': 0.3, 'Bird': 0.025}
        """
        if grouping not in self._groups:
            fix = f"Use one of {', '.join(self._groups)}, or name a column in outages(by=...)"
            raise InputError(Problem(f"The log is not grouped by '{grouping}'", fix))
        return self._groups[grouping].copy()

    @property
    def daily(self) -> pd.DataFrame:
        """Each day of the period, with the interruptions that start on it."""
        return self._major.daily.copy()

    @property
    def major_event_days(self) -> pd.DataFrame:
        """The days whose SAIDI is above their year's threshold."""
        return self._major.daily[self._major.is_major].drop(columns="major")

    @property
    def thresholds(self) -> pd.DataFrame:
        """The major event threshold of each calendar or fiscal year, which holds from `first` to `last`.

        `alpha` and `beta` are of the logarithm of SAIDI in minutes.
        """
        return self._major.thresholds.copy()

    @property
    def set_aside(self) -> pd.DataFrame:
        """The rows that are in no index, each with its place and reason."""
        return self._set_aside.copy()

    @property
    def doubtful(self) -> pd.DataFrame:
        """The rows that count, but deserve a look."""
        return self._doubtful.copy()

    @property
    def _column_statements(self) -> tuple[str, ...]:
        """Which columns were used, in words."""
        statements = []
        for table, fields in self.columns.items():
            used = ", ".join(f"{field} = '{heading}'" for field, heading in fields.items())
            statements.append(f"Columns of the {'log' if table == 'log' else f'{table} table'}: {used}.")
        if self.unused_columns:
            statements.append(f"Not used: {', '.join(self.unused_columns)}.")
        return tuple(statements)

    def __repr__(self) -> str:
        return "\n\n".join([f"{self.name}, {self.period}", self._summary().to_string(), "\n".join(self._notes())])

    def _repr_html_(self) -> str:
        return f"<h3>{escape(self.name)}, {self.period}</h3>{table_html(self._summary())}{notes_html(self._notes())}"

    def _summary(self) -> pd.DataFrame:
        names = self.index_names
        columns: dict[str, object] = {"value": self.system}
        if "major_event_days" not in self.unknown:
            columns["without major events"] = self.system_without_major_events
        columns[""] = [self.unknown.get(key, index.unit) for key, index in names.items()]
        return pd.DataFrame(columns).rename(index={key: index.title for key, index in names.items()})

    def _notes(self) -> tuple[str, ...]:
        return (*(f"Warning: {warning}" for warning in self.warnings), *self._column_statements, *self.assumptions)

    def _plots(self, top: int) -> "Plots":
        from gridrel.studies.outages.plots import kinds

        return kinds(self, top)
