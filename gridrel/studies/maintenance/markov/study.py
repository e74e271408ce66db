"""A user's own Markov chain, over time and in the long run."""

import math

import numpy as np
import pandas as pd

from gridrel.base.errors import some
from gridrel.base.io.fields import Place
from gridrel.stats import markov
from gridrel.studies.maintenance.engine.times import HOURS_PER_YEAR
from gridrel.studies.maintenance.files.reader import Source
from gridrel.studies.maintenance.markov.files import checked_times, load_chain
from gridrel.studies.maintenance.markov.result import Hours, MarkovSolution, failure_rates


def solve_markov(source: Source, *, times_hours: Hours | None = None) -> MarkovSolution:
    """Solve a continuous-time Markov chain: a TOML file, or a dict with the same keys.

    >>> steps = [{"from": "up", "to": "down", "rate_per_hour": 0.01}, {"from": "down", "to": "up", "mean_hours": 25}]
    >>> solved = solve_markov({"states": ["up", "down"], "initial": "up", "failed": "down", "transitions": steps})
    >>> round(solved.unavailability, 12), round(solved.mttf_hours, 9)
    (0.2, 100.0)
    """
    loaded = load_chain(source)
    times = loaded.times_hours if times_hours is None else checked_times(times_hours, Place())
    rates, initial, failed = loaded.rates, loaded.initial, loaded.failed
    limit, error = markov.steady_state(rates, initial)
    down = up = frequency = mttf = math.nan
    if failed.any():
        mttf, mttf_error = markov.mean_time_to(rates, initial, failed)
        down, up = (min(float(limit @ states), 1.0) for states in (failed, ~failed))
        frequency = float(limit @ failure_rates(loaded)) * HOURS_PER_YEAR
        error = max(error, mttf_error)

    names = np.array(loaded.states, dtype=object)
    assumptions, warnings = ["Rates are constant, and a year has 8,760 hours."], []
    classes = markov.closed_classes(rates, initial)
    if len(classes) > 1:
        assumptions.append(f"The chain can end in {len(classes):,} separate sets of states, so its start matters.")
    if final := [names[members[0]] for members in classes if len(members) == 1]:
        assumptions.append(f"Never left once entered: {some(final)}.")
    if len(lost := names[~markov.reachable(rates, initial > 0)]):
        warnings.append(f"These states cannot be reached from the initial ones: {some(lost)}.")
    if not failed.any():
        warnings.append("No state is listed as 'failed', so there is no availability or MTTF.")
    steady = pd.Series(limit, pd.Index(loaded.states, name="name"), name="probability")
    return MarkovSolution(
        loaded, times, steady, down, up, frequency, mttf, error, (*assumptions, *loaded.notes), tuple(warnings)
    )
