"""What a feeder study returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.customer_indices import DEFAULT_CEMI, per
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.faults import PERMANENT, PLANNED, TEMPORARY
from gridrel.studies.feeders.simulation import Simulation, simulate
from gridrel.studies.indices import Groups
from gridrel.studies.results import LoadPointResult
from gridrel.trees import BasicEvent, FaultTree, Gate, Logic

if TYPE_CHECKING:
    from gridrel.studies.report.contents import Contents

EVENTS_IN_TREE = 500
LABELS = {PERMANENT: "{} fails", TEMPORARY: "temporary fault on {}", PLANNED: "planned work on {}"}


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
            SAIDI and ENS. The largest comes first.

        Examples
        --------
        >>> import gridrel
        >>> gridrel.feeders("rbts-bus2").faults("LP1")["name"].head(2).tolist()
        ['S1', 'S2']
        """
        table = self._system_faults() if load is None else self._load_faults(load)
        return table.set_axis(range(1, len(table) + 1))

    def fault_tree(self, load: str) -> FaultTree:
        """The faults that interrupt a load, grouped by how it comes back.

        Parameters
        ----------
        load : str
            A load's name.

        Returns
        -------
        FaultTree
            Each event's probability is the share of the year for which it leaves the load without supply.

        Examples
        --------
        >>> import gridrel
        >>> gridrel.feeders("rbts-bus2").fault_tree("LP1").name
        'LP1'
        """
        faults = self._load_faults(load).query("hours_per_year > 0")
        kept, gates = faults.head(EVENTS_IN_TREE), []
        for way, label in (("repair", "out until the repair"), ("switching", "out until it is switched back")):
            events = tuple(
                BasicEvent(
                    name if cause == PERMANENT else f"{name} ({cause})",
                    hours / HOURS_PER_YEAR,
                    LABELS[cause].format(name),
                )
                for name, cause, hours in kept.loc[
                    kept["restored_by"] == way, ["name", "cause", "hours_per_year"]
                ].to_numpy()
            )
            if events:
                gates.append(Gate(Logic.OR, label, events))
        notes = ["An event's q is the share of the year for which it leaves this load without supply."]
        if len(kept) < len(faults):
            notes.append(f"These are the largest {len(kept)} of {len(faults):,} faults.")
        return FaultTree(
            load, Gate(Logic.OR, f"no supply to {load}", tuple(gates)), tuple(notes), len(kept) == len(faults)
        )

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
    def _fault_names(self) -> pd.DataFrame:
        columns = ["name", "kind", "cause", "failure_rate_per_year", "repair_hours"]
        table = pd.DataFrame([fault[: len(columns)] for fault in self._effects.faults], columns=columns)
        return table.assign(repair_hours=table["repair_hours"].astype(float).replace(math.inf, math.nan))

    def _load_faults(self, name: str) -> pd.DataFrame:
        names = self._indices.loads.index
        if name not in names:
            raise InputError(Problem(f"{self.network.name} has no load '{name}'", suggest(name, names)))
        impact = self._effects.by_fault((names == name).astype(np.float64))
        hours_each = per(impact.hours, impact.interruptions)
        waits = np.isclose(hours_each, self._effects.fault_hours, rtol=1e-9, atol=0)
        table = self._fault_names.assign(
            frequency_per_year=impact.interruptions,
            hours_per_outage=hours_each,
            hours_per_year=impact.hours,
            momentary_per_year=impact.momentary,
            share=per(impact.hours, impact.hours.sum()),
            restored_by=np.where(impact.interruptions == 0, "momentary", np.where(waits, "repair", "switching")),
        )
        return _ranked(table[impact.interruptions + impact.momentary > 0], "hours_per_year")

    def _system_faults(self) -> pd.DataFrame:
        whole, effects = Groups(self.network), self._effects
        customers = effects.by_fault(whole.customers)
        ens_mwh = effects.by_fault(whole.average_mw).hours
        table = self._fault_names.assign(
            saifi=per(customers.interruptions, whole.customers.sum()),
            saidi_hours=per(customers.hours, whole.customers.sum()),
            ens_mwh=ens_mwh,
        )
        by = "ens_mwh" if "saidi_hours" in self.unknown else "saidi_hours"
        return _ranked(table.assign(share=per(table[by].to_numpy(), self.system[by])), by)

    def _summary(self) -> tuple[pd.DataFrame, ...]:
        loads = self.loads[["feeder", "frequency_per_year", "hours_per_outage", "hours_per_year", "ens_mwh"]]
        return loads, self._feeders[["saifi", "saidi_hours", "caidi_hours", "ens_mwh"]], super()._summary()[-1]

    def _report_contents(self) -> "Contents":
        from gridrel.studies.feeders.pages import FeederContents

        return FeederContents(self)


def _ranked(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """In single precision, so that equal figures keep the order of the case."""
    return table.iloc[np.argsort(-table[by].to_numpy(np.float32), kind="stable")]
