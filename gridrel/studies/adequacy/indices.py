"""From the figures of an adequacy study to the indices of each load and the system."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridrel.base.errors import some
from gridrel.base.kernels import Floats
from gridrel.networks import Network
from gridrel.studies.adequacy.engine.figures import FREQUENCY, LOLP, SHED_MW, AdequacyFigures
from gridrel.studies.adequacy.engine.sampling import STANDARD_ERRORS_IN_BOUNDS
from gridrel.studies.adequacy.engine.system import System
from gridrel.studies.customer_indices import per
from gridrel.studies.indices import HIGHER_IS_BETTER, KWH_PER_MWH, Groups, Indices, indices

MEASURES = ("lolp", "lole_hours", "eens_mwh", "lolf_per_year")
SHARES = ("unreliability", "reliability", "asai")


def adequacy_indices(network: Network, system: System, figures: AdequacyFigures) -> Indices:
    """A load's `unreliability` is its LOLP, and an interruption is any spell in which a part of it is shed."""
    hours, whole = system.year.hours, Groups(network)
    cost_per_mwh = KWH_PER_MWH * network._arrays.loads["cost_per_kwh"]

    # Each of these takes a stack of tables of figures, such as the bounds or the replicates, and keeps its first axis.
    def measures(table: Floats) -> dict[str, Floats]:
        values = table[:, LOLP], hours * table[:, LOLP], hours * table[:, SHED_MW], table[:, FREQUENCY]
        return dict(zip(MEASURES, values, strict=True))

    def of_loads(table: Floats) -> dict[str, Floats]:
        own = {key: values[:, :-1] for key, values in measures(table).items()}
        shared = {
            "unreliability": own["lolp"],
            "frequency_per_year": own["lolf_per_year"],
            "hours_per_year": own["lole_hours"],
        }
        return own | shared | {"ens_mwh": own["eens_mwh"], "interruption_cost_per_year": own["eens_mwh"] * cost_per_mwh}

    def of_system(table: Floats) -> dict[str, Floats]:
        own, loads = {key: values[:, -1] for key, values in measures(table).items()}, of_loads(table)
        found = whole.indices(loads["lolf_per_year"], loads["lole_hours"], period_hours=hours)
        shared = {key: values[..., 0] for key, values in found.items()} | {"ens_mwh": own["eens_mwh"]}
        return own | shared | {"interruption_cost_per_year": loads["interruption_cost_per_year"].sum(axis=1)}

    bounds = np.array([figures.lower, figures.value, figures.upper])
    loads, totals = of_loads(bounds), of_system(bounds)
    lacking = [system.outages.names[at] for at in np.flatnonzero(np.isnan(system.outages.frequency_per_year))]
    no_frequency = f"no failure rate, repair_hours or derated_hours is given for {some(lacking, 3)}" if lacking else ""
    found = indices(network, loads["lolp"], loads["lolf_per_year"], no_frequency)

    standard_error = np.full_like(figures.value, np.nan) if figures.standard_error is None else figures.standard_error
    errors = measures(np.array([standard_error]))
    columns = {key: values[1] for key, values in loads.items()}
    for key in (*MEASURES, "ens_mwh", "interruption_cost_per_year"):
        columns |= {f"{key}_lower": loads[key][0], f"{key}_upper": loads[key][2]}
        if key in errors:
            columns[f"{key}_standard_error"] = errors[key][0, :-1]
    columns["hours_per_outage"] = per(columns["lole_hours"], columns["lolf_per_year"])

    keys = ["lolp", "lole_hours", "lole_days", "eens_mwh", "lolf_per_year", *found.system.index]
    totals["lole_days"] = np.full(3, figures.lole_days)
    # The least CAIDI is the least SAIDI over the most SAIFI, and the other way round.
    totals["caidi_hours"] = per(totals["saidi_hours"], np.flip(totals["saifi"]))
    rows = {key: np.flip(totals[key]) if key in HIGHER_IS_BETTER else totals[key] for key in keys}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["lower", "value", "upper"])
    table["standard_error"] = pd.Series({key: values[0, -1] for key, values in errors.items()})
    replicates = {}
    if figures.replicates is not None and figures.unseen is not None:
        replicates = of_system(figures.replicates)
        replicates |= {f"loads.{key}": values for key, values in of_loads(figures.replicates).items()}
        # The loads' errors partly cancel in a sum, so its own spread is the one to give. What no sample met is added.
        with_unseen = of_system(np.array([figures.value, figures.value + figures.unseen]))
        for key in found.system.index.difference(["ens_mwh", "caidi_hours"]):
            value = table.loc[[key], "value"].item()
            with np.errstate(invalid="ignore"):  # Shedding that never ends has an infinite duration.
                margin = STANDARD_ERRORS_IN_BOUNDS * replicates[key].std(ddof=1) / np.sqrt(len(figures.replicates))
            if margin > 1e-9 * value:
                lower, upper = with_unseen[key].min() - margin, with_unseen[key].max() + margin
                table.loc[key, ["lower", "upper"]] = max(lower, 0), min(upper, 1 if key in SHARES else np.inf)
    unknown = dict(found.unknown)
    if lacking:
        unknown["lolf_per_year"] = no_frequency
    if np.isnan(figures.lole_days):
        unknown["lole_days"] = "it comes from the convolution, with --flow none"
        if figures.years is not None:
            unknown["lole_days"] = "it comes from the convolution, and a chronological simulation does not give it"
    return replace(
        found, loads=found.loads.assign(**columns), system=table, unknown=unknown, assumptions=(), replicates=replicates
    )
