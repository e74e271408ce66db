"""A user's own Markov chain, over time and in the long run."""

import math

import numpy as np
import pandas as pd

from gridrel.base.errors import some
from gridrel.base.io.fields import Place
from gridrel.base.io.toml_files import ModelSource
from gridrel.stats.markov import chains, long_run
from gridrel.studies.maintenance.engine.times import HOURS_PER_YEAR
from gridrel.studies.maintenance.markov.files import checked_times, load_chain
from gridrel.studies.maintenance.markov.result import Hours, MarkovSolution, failure_rates


def solve_markov(source: ModelSource, *, times_hours: Hours | None = None) -> MarkovSolution:
    """Solve a continuous-time Markov chain, in the steady state and over time.

    Parameters
    ----------
    source : str, path or dict
        The chain: a TOML file, or a dict with the same keys. See docs/maintenance.md.
    times_hours : float or sequence of float, optional
        The times to solve for, in place of those in the file.

    Returns
    -------
    MarkovSolution
        The steady state, the MTTF, and the probabilities over time.

    Raises
    ------
    InputError
        If the chain is ill-formed, or a time is negative.

    Notes
    -----
    The steady state and the MTTF are found by state reduction (Grassmann, Taksar and Heyman, 1985), which never
    subtracts, so that small probabilities keep their digits. Too large a chain is solved by iteration. The result's
    `accuracy` names the methods used.

    Examples
    --------
    >>> steps = [{"from": "up", "to": "down", "rate_per_hour": 0.01}, {"from": "down", "to": "up", "mean_hours": 25}]
    >>> solved = solve_markov({"states": ["up", "down"], "initial": "up", "failed": "down", "transitions": steps})
    >>> round(solved.unavailability, 12), round(solved.mttf_hours, 9)
    (0.2, 100.0)
    """
    loaded = load_chain(source)
    times = loaded.times_hours if times_hours is None else checked_times(times_hours, Place())
    rates, initial, failed = loaded.rates, loaded.initial, loaded.failed
    limit, error = long_run.steady_state(rates, initial)
    down = up = frequency = mttf = math.nan
    if failed.any():
        mttf, mttf_error = long_run.mean_time_to(rates, initial, failed)
        down, up = (min(float(limit @ states), 1.0) for states in (failed, ~failed))
        frequency = float(limit @ failure_rates(loaded)) * HOURS_PER_YEAR
        error = max(error, mttf_error)

    names = np.array(loaded.states, dtype=object)
    assumptions, warnings = ["Rates are constant, and a year has 8,760 hours."], []
    classes = chains.closed_classes(rates, initial)
    if len(classes) > 1:
        assumptions.append(f"The chain can end in {len(classes):,} separate sets of states, so its start matters.")
    if final := [names[members[0]] for members in classes if len(members) == 1]:
        assumptions.append(f"Never left once entered: {some(final)}.")
    if len(lost := names[~chains.reachable(rates, initial > 0)]):
        warnings.append(f"These states cannot be reached from the initial ones: {some(lost)}.")
    if not failed.any():
        warnings.append("No state is listed as 'failed', so there is no availability or MTTF.")
    steady = pd.Series(limit, pd.Index(loaded.states, name="name"), name="probability")
    return MarkovSolution(
        loaded, times, steady, down, up, frequency, mttf, error, (*assumptions, *loaded.notes), tuple(warnings)
    )
