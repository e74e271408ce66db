"""Sequential Monte Carlo (Billinton and Li, 1994): years are simulated until the figures are accurate enough."""

import math

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.base.parallel import Run
from gridrel.studies.adequacy.chronological.histories import Histories
from gridrel.studies.adequacy.chronological.stores import Stores
from gridrel.studies.adequacy.chronological.years import Batch, Tally, tally_batches
from gridrel.studies.adequacy.engine.figures import FREQUENCY, LOLP, SHED_MW, AdequacyFigures, SimulatedYears
from gridrel.studies.adequacy.engine.sampling import (
    REPLICATES,
    ROUNDING,
    UNSEEN_EVENTS,
    ControlVariate,
    with_bounds,
)
from gridrel.studies.adequacy.engine.shedding.solver import SheddingModel
from gridrel.studies.adequacy.engine.system import System

CELLS_AT_ONCE = 2**25
MOST_YEARS_AT_ONCE = 2048
FEWEST_BATCHES_IN_ROUND = 4
MOST_BATCHES_IN_ROUND = 256
FEWEST_YEARS = 512
MOST_YEARS = 2**22
MOST_YEARS_WITHOUT_SHEDDING = 2**15
FEWEST_SHORT_YEARS = 50
"""Fewer years with shedding than this are too few to judge a standard error by, or to fit the control variate."""
CONTROL_ROWS = [LOLP, SHED_MW, LOLP]
"""The control variate of each figure. The convolution's frequency counts spells within an hour too, so it is no use."""


def simulate(
    model: SheddingModel,
    stores: Stores,
    control_variate: ControlVariate | None,
    seed: int,
    relative_error: float,
    run: Run,
    years: int | None = None,
) -> AdequacyFigures | None:
    """Until the system's LOLP and EENS have this relative standard error, or else for at least so many `years`.

    None if it was stopped before any batch. The control variate is the same years without network and stores.
    """
    system, histories = model.system, Histories(model.system, stores, seed)
    most_at_once = _most_years_at_once(system, histories)
    least = min(max(most_at_once, REPLICATES), FEWEST_YEARS)
    is_exact = control_variate is not None and not stores.names and system.is_one_bus
    if control_variate is not None and not control_variate.exact[LOLP].any():
        control_variate = None  # the generation alone is never short
    # The chance of a year without shedding has a variance of at most 1/4, so this many years give it that error too.
    first_years = years or min(max(FEWEST_YEARS, 0.25 / relative_error**2), MOST_YEARS)
    total: Tally | None = None
    figures, started, wanted = None, 0, least * math.ceil(first_years / least)
    while wanted > started and not run.stopped_by:
        # Large batches are quicker, as long as there are enough of them to share out.
        size = least
        while size < most_at_once and 2 * size * FEWEST_BATCHES_IN_ROUND <= wanted - started:
            size *= 2
        firsts = range(started, wanted, size)[:MOST_BATCHES_IN_ROUND]
        batches = [
            Batch(model, stores, histories, control_variate, range(first, first + size), min(size, most_at_once))
            for first in firsts
        ]
        started = firsts[-1] + size
        tallies = [tally for tally in run.map(tally_batches, batches, f"Simulating to {started:,} years") if tally]
        if not tallies:
            break
        total = Tally.summed([total, *tallies] if total else tallies)
        figures = _figures(system, histories, total, control_variate, bool(stores.names), is_exact)
        reached = 0.0 if is_exact else _relative_error(figures)
        figures = figures._replace(converged=reached <= relative_error and figures.state_count >= first_years)
        if started >= wanted and years is None and not figures.converged:
            # The error falls with the square root of the number of years.
            growth = min(max(1.1 * min(reached / relative_error, 10) ** 2, 1.25), 4)
            most_years = MOST_YEARS if total.of_years[:, 0].any() else MOST_YEARS_WITHOUT_SHEDDING
            wanted = min(math.ceil(started * growth), most_years)
    return figures


def _most_years_at_once(system: System, histories: Histories) -> int:
    """A power of two, which depends only on the case, so that the batches are the same on any machine."""
    spells = 1 + min(2 * histories.components.frequency_per_hour.sum(), 1) * histories.hours
    # A case that sheds load all year has a figure for each load in each hour.
    cells = max(spells * system.size, histories.hours * len(system.elements.peak_mw) / 4)
    return min(int(2 ** max(int(math.log2(CELLS_AT_ONCE / cells)), 0)), MOST_YEARS_AT_ONCE)


def _relative_error(figures: AdequacyFigures) -> float:
    """The larger of those of the system's LOLP and EENS."""
    assert figures.standard_error is not None
    assert figures.years is not None
    values = figures.value[:2, -1]
    if np.count_nonzero(figures.years.hours_short) < FEWEST_SHORT_YEARS or not values.all():
        return math.inf
    return float((figures.standard_error[:2, -1] / values).max())


def _control_coefficients(total: Tally, has_stores: bool) -> Floats:
    """For each figure, how much of the control variate's error to take off.

    It is the slope of the system's years against the control's. The loads share it, so their energies still add up.
    """
    own, control = total.of_years[:, 0], total.of_years[:, 1, CONTROL_ROWS]
    slope = np.zeros(3)
    if np.count_nonzero(own[:, LOLP] * control[:, LOLP]) >= FEWEST_SHORT_YEARS:
        deviation = control - control.mean(axis=0)
        squares = (deviation**2).sum(axis=0)
        np.divide((deviation * own).sum(axis=0), squares, out=slope, where=squares > ROUNDING * len(own))
    if not has_stores:
        slope[[LOLP, SHED_MW]] = 1.0  # the network only adds to what the generation alone sheds
    return slope


def _figures(
    system: System,
    histories: Histories,
    total: Tally,
    control_variate: ControlVariate | None,
    has_stores: bool,
    is_exact: bool,
) -> AdequacyFigures:
    count, hours = len(total.of_years), histories.hours
    means = total.sums / (count / REPLICATES)
    replicates = means[:, 0]
    if control_variate is not None:
        control_error = means[:, 1, CONTROL_ROWS] - hours * control_variate.exact[CONTROL_ROWS]
        correction = _control_coefficients(total, has_stores)[:, None] * control_error
        if has_stores:
            correction *= replicates.any(axis=0)  # or a load that the stores always save would be left with noise
        replicates = replicates - correction
    to_figures = np.array([[1 / hours], [1 / hours], [system.year.hours / hours]])
    replicates = replicates * to_figures
    value = np.maximum(replicates.mean(axis=0), 0)
    error = np.sqrt(replicates.var(axis=0, ddof=1) / REPLICATES + (ROUNDING * value) ** 2)
    unseen = _unseen(system, histories, total) * to_figures
    if is_exact:
        unseen[[LOLP, SHED_MW]] = 0.0
    lower, value, upper = with_bounds(value, error, unseen, least=0.0)
    return AdequacyFigures(
        "chronological",
        lower,
        value,
        upper,
        converged=False,
        state_count=count,
        program_count=total.program_count,
        replicates=replicates,
        standard_error=error,
        unseen=unseen,
        binding=total.binding / (count * hours),
        shedding_states=total.shedding_states._replace(shed_mw=total.shedding_states.shed_mw / (count * hours)),
        years=_record(total),
        unsettled_share=total.unsettled_count / count,
    )


def _unseen(system: System, histories: Histories, total: Tally) -> Floats:
    """The hours, MWh and events a year that could come from outages which no year met.

    Each is taken to shed a whole load, for the system its largest, and to last as long as the mean outage.
    """
    components, peak_mw = histories.components, system.elements.peak_mw
    per_hour = components.frequency_per_hour.sum()
    event_hours = np.clip(components.probability.sum() / per_hour if per_hour else np.inf, 1, histories.hours)
    load_mw = np.append(peak_mw, peak_mw.max(initial=0)) * system.year.load_pu.mean()
    events = np.where(load_mw > 0, UNSEEN_EVENTS / len(total.of_years), 0.0)
    return np.array([events * event_hours, events * event_hours * load_mw, events])


def _record(total: Tally) -> SimulatedYears:
    own, (occurrences, hours_short, shed_mwh) = total.of_years[:, 0], total.by_hour
    occurrences = np.maximum(occurrences, 1)
    longest = np.flatnonzero(total.event_lengths).max(initial=0)
    return SimulatedYears(
        hours_short=own[:, LOLP].copy(),
        energy_short_mwh=own[:, SHED_MW].copy(),
        events=own[:, FREQUENCY].copy(),
        event_lengths=total.event_lengths[: longest + 1],
        lolp_by_hour=hours_short / occurrences,
        shed_mw_by_hour=shed_mwh / occurrences,
    )
