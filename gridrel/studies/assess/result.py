"""The result of an assessment."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from gridrel.studies.assess.analysis import DEFAULT_SAMPLES, Analysis
from gridrel.studies.assess.cut_sets import CutSets
from gridrel.studies.assess.fault_trees import MAX_GATES
from gridrel.studies.assess.single_points import SinglePoints
from gridrel.studies.results import Importance, LoadPointResult
from gridrel.studies.settings import Settings
from gridrel.trees import FaultTree

if TYPE_CHECKING:
    import pandas as pd

    from gridrel.studies.assess.uncertainty.ranges import Ranges
    from gridrel.studies.report.contents import Contents


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(LoadPointResult):
    """What `assess` returns. Cut sets, importance and fault trees are worked out on request.

    Attributes
    ----------
    settings : Settings
        The `supply`, `close_ties`, `method`, `tolerance`, `time_limit_s` and `scheduler` that were used.
    stopped_by : str or None
        Ctrl-C, or the time limit if it came before every load met the tolerance.

    See Also
    --------
    LoadPointResult : `loads`, `system`, `system_bounds` and the statements that every such result has.

    Examples
    --------
    >>> import gridrel
    >>> result = gridrel.assess("rbts")
    >>> result.loads["unreliability"].idxmax(), result.accuracy
    ('LOAD5', 'Every unreliability is exact.')
    """

    settings: Settings
    stopped_by: str | None
    _analysis: Analysis

    def cut_sets(
        self, load: str, *, max_order: int | None = None, min_probability: float | None = None, units: bool = False
    ) -> CutSets:
        """List a load's minimal cut sets: all of them where that is feasible, and otherwise the leading ones.

        Parameters
        ----------
        load : str
            The load's name.
        max_order : int, optional
            List only cut sets of up to this many events.
        min_probability : float, optional
            List only cut sets at least this likely. 0 asks for all, however long that takes within the time limit.
        units : bool, default False
            Take each generating unit as an event, rather than each plant.

        Returns
        -------
        DataFrame
            `events`, `order`, `probability` and `share` of the unreliability, likeliest first. The attribute
            `complete` says whether there are no others, and `omitted_probability` bounds what is left out.

        Examples
        --------
        >>> import gridrel
        >>> gridrel.assess("rbts").cut_sets("LOAD1", max_order=1)["events"].tolist()
        [('BUS3',)]
        """
        return self._analysis.cut_sets(load, max_order=max_order, min_probability=min_probability, units=units)

    def importance(self, load: str | None = None, *, units: bool = False) -> Importance:
        """Rank the components that have outage data by how much they matter.

        Parameters
        ----------
        load : str, optional
            The load's name. Without it, the measures are of all loads, weighted by their peak MW.
        units : bool, default False
            Take each generating unit as an event, rather than each plant.

        Returns
        -------
        DataFrame
            `fussell_vesely`, `birnbaum`, `criticality`, `raw` (risk achievement worth) and `rrw` (risk reduction
            worth), by falling Fussell-Vesely. Each has a `_lower` and an `_upper` column.

        Notes
        -----
        The measures are those of Birnbaum (1969), Fussell (1975) and Vesely et al. (1983).

        Examples
        --------
        >>> import gridrel
        >>> gridrel.assess("rbts").importance("LOAD1").index[0]
        'BUS3'
        """
        return self._analysis.importance(load, units=units)

    def fault_tree(self, load: str, *, units: bool = False, max_gates: int = MAX_GATES) -> FaultTree:
        """Write out a load's fault tree, in the manner of Budiman and Rushdi (2021).

        Parameters
        ----------
        load : str
            The load's name.
        units : bool, default False
            Make each plant a threshold gate over its units, rather than one event.
        max_gates : int, default 50000
            If the meshed parts need more gates, the tree is written from the leading cut sets, and its notes say so.

        Returns
        -------
        FaultTree
            The tree whose top event is the loss of supply to the load.

        Examples
        --------
        >>> import gridrel
        >>> tree = gridrel.assess("rbts").fault_tree("LOAD1")
        >>> "BUS3" in [event.name for event in tree.events]
        True
        """
        return self._analysis.fault_tree(load, units=units, max_gates=max_gates)

    def single_points(self) -> SinglePoints:
        """Find the components whose failure alone cuts off a load.

        Returns
        -------
        DataFrame
            The `loads`, `peak_mw` and `customers` that each cuts off, by falling `expected_mw` (MW times
            probability). The attribute `exposed_loads` names the loads with such a point other than their own bus.

        Examples
        --------
        >>> import gridrel
        >>> gridrel.assess("rbts").single_points().loc["L9", "load_names"]
        'LOAD5'
        """
        return self._analysis.single_points()

    def uncertainty(self, *, samples: int = DEFAULT_SAMPLES, seed: int = 0) -> "Ranges":
        """Find how well the indices are known, by Monte Carlo sampling of the components' error factors.

        Parameters
        ----------
        samples : int, default 10000
            The number of samples. A very large network gets fewer, and the notes say so.
        seed : int, default 0
            The seed of the random numbers.

        Returns
        -------
        Ranges
            The tables `loads` and `system`, with `nominal`, `mean` and the percentiles `p5`, `p50` and `p95`.

        Raises
        ------
        InputError
            If no component that can fail has an `error_factor`.

        Examples
        --------
        >>> import gridrel
        >>> case = gridrel.load("rbts").changed(change={"L9": {"error_factor": 3}})
        >>> load = gridrel.assess(case).uncertainty(samples=200).loads.loc["LOAD5"]
        >>> bool(load["p5"] < load["nominal"] < load["p95"])
        True
        """
        return self._analysis.uncertainty(samples=samples, seed=seed)

    def _component_shares(self) -> "pd.Series[float]":
        return self.importance()["fussell_vesely"]

    def _report_contents(self) -> "Contents":
        from gridrel.studies.assess.pages import AssessmentContents

        return AssessmentContents(self)
