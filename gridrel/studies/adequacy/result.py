"""The result of an adequacy study."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridrel.base.errors import some
from gridrel.base.parallel import Run
from gridrel.studies.adequacy.capability import Capability
from gridrel.studies.adequacy.engine.contingencies import find_contingencies
from gridrel.studies.adequacy.engine.figures import SHED_MW, AdequacyFigures
from gridrel.studies.adequacy.engine.shedding.solver import SheddingModel, StoppedError
from gridrel.studies.adequacy.indices import MEASURES, adequacy_indices
from gridrel.studies.adequacy.spread import chance_without_shedding, spread_table, timing_table, year_table
from gridrel.studies.assess.result import Assessment
from gridrel.studies.assess.study import assess
from gridrel.studies.results import LoadPointResult, NotedTable

if TYPE_CHECKING:
    from gridrel.render.plots import Plots
    from gridrel.studies.report.contents import Contents

CONTINGENCY_TIME_LIMIT_S = 60.0


@dataclass(frozen=True, eq=False, repr=False)
class Adequacy(LoadPointResult):
    """LOLP, LOLE, EENS and the frequency of loss of load, for each load and the system. `adequacy` returns it.

    Attributes
    ----------
    flow : str
        'dc' if the network was studied by DC power flow, or 'none' for generation alone.
    solved_by : str
        'convolution', 'enumeration', 'sampling' or 'chronological'.
    seed : int or None
        That of the samples, or None if nothing was sampled.
    converged : bool
        Whether the accuracy that was asked for was reached.
    stopped_by : str or None
        What ended the study early: Ctrl-C or the time limit.
    capability : Capability or None
        If it was asked for: the largest peak `mw` that meets the limit, between `lower_mw` and `upper_mw`, and the
        `finding` in words.

    See Also
    --------
    LoadPointResult : `loads`, `system`, `system_bounds` and the statements that every such result has.

    Examples
    --------
    >>> from gridrel import adequacy
    >>> result = adequacy("rbts-1989", flow="none")
    >>> result.solved_by, round(result.system["lole_hours"].item(), 4)
    ('convolution', 1.0916)
    """

    flow: str
    solved_by: str
    seed: int | None
    converged: bool
    stopped_by: str | None
    _close_ties: bool
    _model: SheddingModel
    _figures: AdequacyFigures
    _generation_only: AdequacyFigures | None
    capability: Capability | None = None

    @property
    def capability_mw(self) -> float | None:
        """The largest peak that meets the limit: 0 if none does, and inf if any. None unless it was asked for."""
        return None if self.capability is None else self.capability.mw

    @property
    def standard_errors(self) -> "pd.Series[float]":
        """Those of the system's `lolp`, `lole_hours`, `eens_mwh` and `lolf_per_year`. NaN unless they are sampled."""
        return self._indices.system.loc[list(MEASURES), "standard_error"].copy()

    @property
    def contingencies(self) -> NotedTable:
        """The sets of `outages` behind the shedding, with their `eens_mwh`, `share` and the `loads` that they hit.

        The largest comes first. They are worked out when first asked for.
        """
        rows, notes = self._contingencies
        table = NotedTable(rows.copy())
        table.notes = notes
        return table

    @property
    def binding_branches(self) -> pd.DataFrame:
        """The branches whose rating adds to the shedding, and for how many `hours_per_year`.

        `mwh_per_mw` is the energy a year that one MW more of that rating alone saves. `mwh_per_mw_together` is the
        saving if the branches that limit the flow with it, such as its twin circuit, each get one MW more too.
        """
        system, binding = self._model.system, self._figures.binding
        if binding is None:
            binding = np.zeros((3, len(system.branch_names)))
        table = pd.DataFrame({"name": system.branch_names, "rating_mw": system.elements.rating_mw}, system.branch_names)
        table[["hours_per_year", "mwh_per_mw", "mwh_per_mw_together"]] = binding.T * system.year.hours
        return table.query("hours_per_year > 0").sort_values("mwh_per_mw_together", ascending=False, kind="stable")

    @property
    def generation_only(self) -> pd.DataFrame | None:
        """Each load's four indices without the network, or None unless they were quick to work out exactly."""
        if self._generation_only is None:
            return None
        return adequacy_indices(self.network, self._model.system, self._generation_only).loads[list(MEASURES)]

    @property
    def years(self) -> pd.DataFrame | None:
        """The system's `hours_short`, `energy_short_mwh` and `events` in each year. None unless chronological.

        An event is a run of hours with shedding, and counts in the year in which it starts.
        """
        return None if self._figures.years is None else year_table(self._figures.years)

    @property
    def chance_without_shedding(self) -> float | None:
        """The share of the simulated years in which no load is shed. None unless chronological."""
        return None if self._figures.years is None else chance_without_shedding(self._figures.years)[0]

    @property
    def spread(self) -> pd.DataFrame | None:
        """How the simulated years differ. None unless chronological.

        The rows are the columns of `years`, and `event_hours` for the length of an event. The columns are `mean`,
        the percentiles `p50`, `p90`, `p95` and `p99`, and `worst_5_percent`, the mean of the worst 5%. Each has a
        `_standard_error`, which is NaN for `event_hours`.
        """
        return None if self._figures.years is None else spread_table(self._figures.years)

    @property
    def timing(self) -> pd.DataFrame | None:
        """The system's `lole_hours` and `eens_mwh` by `month` and `hour` of the day, 0 to 23.

        Each year of the profile is taken to start at 00:00 on 1 January. A profile of some days has the one month
        'All year'. It is None unless the study was chronological, with a profile of whole days or years.
        """
        years, profile = self._figures.years, self._model.system.year
        return None if years is None else timing_table(years, profile.hours, profile.year_starts)

    def _plots(self, top: int) -> "Plots":
        from gridrel.studies.adequacy.plots import exceedance_curve, heat_map

        plots, years, spread, timing = super()._plots(top), self.years, self.spread, self.timing
        if timing is not None:
            plots["timing"] = lambda: heat_map(timing)
        if years is not None and spread is not None:
            plots["years"] = lambda: exceedance_curve(years, spread)
        return plots

    @property
    def _headline_indices(self) -> list[str]:
        days = [] if "lole_days" in self.unknown else ["lole_days"]
        customers = [] if "saidi_hours" in self.unknown else ["saifi", "saidi_hours"]
        return ["lolp", "lole_hours", *days, "eens_mwh", "lolf_per_year", *customers, "interruption_cost_per_year"]

    def _fault_tree_assessment(self) -> Assessment:
        """The same network as `assess` sees it."""
        return assess(self.network, close_ties=self._close_ties)

    @cached_property
    def _contingencies(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        states, found, notes = self._figures.shedding_states, [], []
        total_mw = self._figures.value[SHED_MW, -1]
        if states is not None and len(states.hours):
            with Run(CONTINGENCY_TIME_LIMIT_S) as run, suppress(StoppedError):
                found = find_contingencies(self._model, states, run.stop)
            if not found:
                notes.append(f"Stopped by {run.stopped_by} before the contingencies were named.")
            elif self.seed is not None:
                total_mw = states.shed_mw.sum()
                notes.append("The contingencies' shares are rough, as they come from some of the sampled states.")
        rows = [
            (
                tuple(self._model.system.outages.names[outage] for outage in each.outages),
                each.shed_mw / total_mw * self.system["eens_mwh"],
                each.shed_mw / total_mw,
                some((self.network.loads[number].name for number in each.loads), 3),
            )
            for each in found
        ]
        return pd.DataFrame(rows, range(1, len(rows) + 1), ["outages", "eens_mwh", "share", "loads"]), tuple(notes)

    def _summary(self) -> tuple[pd.DataFrame, ...]:
        return self.loads[list(MEASURES)], super()._summary()[-1]

    def _notes(self) -> tuple[str, ...]:
        return (self.capability.finding, *super()._notes()) if self.capability else super()._notes()

    def _report_contents(self) -> "Contents":
        from gridrel.studies.adequacy.pages import AdequacyContents

        return AdequacyContents(self)
