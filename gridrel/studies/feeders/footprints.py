"""What an outage log would show of each component's permanent faults, if the model were right."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridrel.base.kernels import Floats
from gridrel.studies.feeders.engine.faults import PASSIVE, PERMANENT, PLANNED, TEMPORARY
from gridrel.studies.feeders.engine.spans import expand, sum_by
from gridrel.studies.feeders.result import FeederAssessment


class Footprints(NamedTuple):
    """Each table has a row for each component that can fail, by name, except `feeders`."""

    components: pd.DataFrame
    """`rate_per_year`, `repair_hours`, the share of faults that interrupt a customer (`logged_share`), and the share
    after which one waits for the repair (`waiting_share`)."""
    interruptions: pd.DataFrame
    """Customer interruptions a year, with a column for each feeder."""
    repair_customer_hours: "pd.Series[float]"
    """The customer hours a year that grow in proportion to the repair time."""
    feeders: pd.DataFrame
    """`customers`, and their `interruptions` and `hours` a year without planned work."""
    has_sustained_temporary_faults: bool


def footprints(result: FeederAssessment) -> Footprints:
    """Every load must have its number of customers."""
    effects, loads = result._effects, result._indices.loads
    customers = loads["customers"].to_numpy(np.float64)
    causes = np.array([fault.cause for fault in effects.faults], dtype=object)
    is_wanted = np.isin(causes, [PERMANENT, PASSIVE]) & np.array([fault.part >= 0 for fault in effects.faults], bool)
    names = pd.Index([fault.name for fault in effects.faults], dtype=object)[is_wanted]

    def by_component(of_faults: Floats) -> "pd.Series[float]":
        """A component's active and passive failures are added up."""
        return pd.Series(of_faults[is_wanted], names).groupby(level=0, sort=False).sum()

    fault, outcome = expand(effects.first_outcome, effects.group)
    case, stage = expand(effects.first_stage, outcome)
    case_rate = effects.rate_per_year[fault] * effects.probability[outcome]
    customers_out = effects.load_sets.weight_of_sets(customers)[stage]
    interrupted = customers_out * effects.impact(fault[case], stage).interruptions
    waiting = customers_out * np.isinf(effects._end_hours[stage])

    def yearly(of_cases: Floats) -> "pd.Series[float]":
        return by_component(sum_by(fault, case_rate * of_cases, len(effects.faults)))

    rate = by_component(effects.rate_per_year)
    components = pd.DataFrame({"rate_per_year": rate})
    components["repair_hours"] = pd.Series(effects.fault_hours[is_wanted], names).groupby(level=0).max()
    for column, of_stages in (("logged_share", interrupted), ("waiting_share", waiting)):
        components[column] = yearly((sum_by(case, of_stages, len(fault)) > 0).astype(np.float64)) / rate

    interruptions, totals = {}, {}
    for feeder in result.feeders.index:
        weights = customers * (loads["feeder"] == feeder).to_numpy() * effects.is_supplied
        if not weights.any():
            continue
        impact = effects.by_fault(weights)
        interruptions[feeder] = by_component(impact.interruptions)
        totals[feeder] = {
            "customers": weights.sum(),
            "interruptions": weights @ loads["frequency_per_year"] - impact.interruptions[causes == PLANNED].sum(),
            "hours": weights @ loads["hours_per_year"] - impact.hours[causes == PLANNED].sum(),
        }
    return Footprints(
        components,
        pd.DataFrame(interruptions, components.index),
        yearly(sum_by(case, waiting, len(fault))) * components["repair_hours"],
        pd.DataFrame.from_dict(totals, orient="index"),
        bool(effects.by_fault(customers).interruptions[causes == TEMPORARY].any()),
    )
