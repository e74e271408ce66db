"""What a feeder study returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.studies.customer_indices import DEFAULT_CEMI
from gridrel.studies.feeders.cut_sets import CutSet, FeederCutSets, ModeNames, cut_set_table, list_cut_sets
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.fault_tables import describe_faults, load_faults, system_faults
from gridrel.studies.feeders.fault_trees import write_tree
from gridrel.studies.feeders.importance import rank_components
from gridrel.studies.feeders.simulation import Simulation, simulate
from gridrel.studies.results import Importance, LoadPointResult
from gridrel.trees import FaultTree

if TYPE_CHECKING:
    from gridrel.studies.report.contents import Contents


@dataclass(frozen=True, eq=False, repr=False)
class FeederAssessment(LoadPointResult):
    """The indices of each load, each feeder and the system, as `feeders` returns them.

    It has all the attributes of a `LoadPointResult`.

    Attributes
    ----------
    switching_hours : float
        The time that was taken for switches without one of their own.

    Examples
    --------
    >>> import gridrel
    >>> gridrel.feeders("rbts-bus2").feeders.index.tolist()
    ['F1', 'F2', 'F3', 'F4']
    """

    switching_hours: float
    _effects: Effects
    _feeders: pd.DataFrame

    @property
    def feeders(self) -> pd.DataFrame:
        """One row for each feeder, with the indices of `system`."""
        return self._feeders.copy()

    def faults(self, load: str | None = None) -> pd.DataFrame:
        """The failure mode and effect table.

        Parameters
        ----------
        load : str, optional
            A load's name. Without it, the table is for the system.

        Returns
        -------
        pandas.DataFrame
            The faults that interrupt the load, with their frequency and hours there, or each fault's part in SAIFI,
            SAIDI and ENS. The largest comes first. In a meshed network the 100 largest pairs of overlapping outages
            have a row each, and the other pairs share one, so that the table adds up to the indices.

        Examples
        --------
        >>> import gridrel
        >>> gridrel.feeders("rbts-bus2").faults("LP1")["name"].head(2).tolist()
        ['S1', 'S2']
        """
        table = self._system_faults() if load is None else self._load_faults(load)
        return table.set_axis(range(1, len(table) + 1))

    def cut_sets(
        self, load: str, *, max_order: int | None = None, min_probability: float | None = None
    ) -> FeederCutSets:
        """List a load's minimal cut sets: one or two outages, with the devices that fail to trip.

        Parameters
        ----------
        load : str
            A load's name.
        max_order : int, optional
            List only cut sets of up to this many events. A stuck device is an event.
        min_probability : float, optional
            List only cut sets that leave the load without supply for at least this share of the year.

        Returns
        -------
        pandas.DataFrame
            `events` names the failure modes, and `components` what they happen to. Each cut set has its `order`,
            `frequency_per_year`, `hours_per_outage`, `hours_per_year`, `momentary_per_year`, `restored_by`,
            `probability` and `share` of the load's hours. The largest comes first. The attribute `complete` says
            whether there are no others, and `omitted_probability` how much those could add.

        Notes
        -----
        The failure modes are the active and passive failures of Billinton and Allan (1996).

        Examples
        --------
        >>> import gridrel
        >>> gridrel.feeders("rbts-bus2").cut_sets("LP1")["events"].head(2).tolist()
        [('S1 fails',), ('S2 fails',)]
        """
        third_order_hours = self._third_order_hours(load)
        return cut_set_table(load, self._cut_sets(load), third_order_hours, max_order, min_probability)

    def importance(self, load: str | None = None) -> Importance:
        """Rank the components and switches by their part in the outages.

        Parameters
        ----------
        load : str, optional
            A load's name. Without it, the measures are of all loads, weighted by their peak MW.

        Returns
        -------
        pandas.DataFrame
            `hours_per_year` and `frequency_per_year` of the cut sets in which each fails, is maintained or sticks.
            `fussell_vesely` and `fussell_vesely_interruptions` are these as shares, and `fussell_vesely_stuck` is the
            share of the hours in which it sticks. `rrw` is the risk reduction worth. The largest comes first.

        Notes
        -----
        The measures are those of Fussell (1975) and Vesely et al. (1983). Birnbaum's measure and the risk achievement
        worth need one failed state for each component, and here a component has several.

        Examples
        --------
        >>> import gridrel
        >>> gridrel.feeders("rbts-bus2").importance("LP1").index[0]
        'S1'
        """
        peak_mw = self._indices.loads["peak_mw"].to_numpy(np.float64)
        if load is not None:
            weights = (np.arange(len(peak_mw)) == self._row(load)).astype(np.float64)
        elif peak_mw.any():
            weights = peak_mw / peak_mw.sum()
        else:
            raise InputError(Problem("Every load has a peak of 0 MW, so none can be weighted", "Name a load"))
        return rank_components(self._effects, weights, load)

    def fault_tree(self, load: str) -> FaultTree:
        """The cut sets that interrupt a load, grouped by how it comes back.

        Parameters
        ----------
        load : str
            A load's name.

        Returns
        -------
        FaultTree
            A cut set of several events is an AND gate. Each cut set's probability is the share of the year for which
            it leaves the load without supply. The tree holds the largest 500.

        Examples
        --------
        >>> import gridrel
        >>> gridrel.feeders("rbts-bus2").fault_tree("LP1").name
        'LP1'
        """
        return write_tree(self._effects, self._mode_names, load, self._cut_sets(load), self._third_order_hours(load))

    def simulate(
        self,
        years: int,
        *,
        seed: int = 0,
        failure_times: str | Mapping[str, object] = "exponential",
        outage_times: str | Mapping[str, object] = "exponential",
        cemi: int = DEFAULT_CEMI,
        targets: Mapping[str, float] | None = None,
    ) -> Simulation:
        """How the indices vary from year to year.

        Parameters
        ----------
        years : int
            How many years to simulate.
        seed : int, default 0
            The same seed gives the same years.
        failure_times, outage_times : str, default 'exponential'
            The distribution of the times between faults, and of their lengths: 'exponential', 'weibull', 'normal' or
            'lognormal', optionally with the standard deviation over the mean, as in 'lognormal:0.8'.
        cemi : int, default 3
            CEMI counts the customers with at least this many interruptions in a year.
        targets : mapping of str to float, optional
            A limit for any index. The result gives the chance that a year misses it.

        Returns
        -------
        Simulation
            The indices of each year, and their mean, standard error, spread and percentiles.

        Notes
        -----
        The method is the sequential Monte Carlo simulation of Billinton and Wang (1999).

        Examples
        --------
        >>> import gridrel
        >>> len(gridrel.feeders("rbts-bus2").simulate(100).years)
        100
        """
        return simulate(self, self._effects, years, seed, failure_times, outage_times, cemi, targets or {})

    @cached_property
    def _described_faults(self) -> pd.DataFrame:
        return describe_faults(self._effects)

    @cached_property
    def _mode_names(self) -> ModeNames:
        return ModeNames(self._effects)

    def _row(self, load: str) -> int:
        names = self._indices.loads.index
        if load not in names:
            raise InputError(Problem(f"{self.network.name} has no load '{load}'", suggest(load, names)))
        return int(np.argmax(names == load))

    def _cut_sets(self, load: str) -> list[CutSet]:
        return list_cut_sets(self._effects, self._mode_names, self._row(load))

    def _third_order_hours(self, load: str) -> float:
        return float(self._effects.third_order_hours[self._row(load)])

    def _load_faults(self, load: str) -> pd.DataFrame:
        pairs = [each for each in self._cut_sets(load) if len(each.outages) == 2] if self._effects.is_meshed else []
        return load_faults(self._effects, self._described_faults, self._row(load), pairs)

    def _system_faults(self) -> pd.DataFrame:
        by = "ens_mwh" if "saidi_hours" in self.unknown else "saidi_hours"
        return system_faults(self._effects, self._described_faults, by, self.system[by])

    def _summary(self) -> tuple[pd.DataFrame, ...]:
        loads = self.loads[["feeder", "frequency_per_year", "hours_per_outage", "hours_per_year", "ens_mwh"]]
        return loads, self._feeders[["saifi", "saidi_hours", "caidi_hours", "ens_mwh"]], super()._summary()[-1]

    def _component_shares(self) -> "pd.Series[float]":
        return self.importance()["fussell_vesely"]

    def _report_contents(self) -> "Contents":
        from gridrel.studies.feeders.pages import FeederContents

        return FeederContents(self)
