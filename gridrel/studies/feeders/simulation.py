"""How a feeder study's indices vary from year to year."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.kernels import Floats
from gridrel.base.progress import progress
from gridrel.networks import HOURS_PER_YEAR
from gridrel.networks.changes import is_number
from gridrel.stats.renewal import RandomFactor
from gridrel.studies.customer_indices import per
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.years import simulate_years
from gridrel.studies.indices import HIGHER_IS_BETTER, INDICES, Groups
from gridrel.studies.results import LoadPointResult, notes_html, table_html

if TYPE_CHECKING:
    from gridrel.render.plots import Plots

SIMULATED = ("caifi", "ctaidi_hours", "cemi")
PERCENTILES = (5, 50, 95, 99)
MOST_YEARS = 1_000_000
MOST_FEEDER_YEARS = 4_000_000
BATCHES = 40


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    years: pd.DataFrame
    """The system's indices in each simulated year."""
    system: pd.DataFrame
    """Each index's `mean` with its `standard_error`, spread and percentiles, and `chance_of_missing` its `target`."""
    feeders: pd.DataFrame
    """The same for each feeder, indexed by feeder and index."""
    loads: pd.DataFrame
    seed: int
    cemi: int
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([repr(self.system), *self.notes])

    def _repr_html_(self) -> str:
        return table_html(self.system) + notes_html(self.notes)

    def _plots(self, top: int) -> "Plots":
        from gridrel.studies.feeders.plots import histograms

        return histograms(self)


def simulate(
    result: LoadPointResult,
    effects: Effects,
    years: int,
    seed: int,
    failure_times: str | Mapping[str, object],
    outage_times: str | Mapping[str, object],
    cemi: int,
    targets: Mapping[str, float],
) -> Simulation:
    keys = [key for key in INDICES if key in result.system.index or key in SIMULATED]
    _check(years, seed, cemi, targets, keys)
    failures, durations = RandomFactor.of(failure_times), RandomFactor.of(outage_times)
    whole, groups = Groups(result.network), Groups(result.network, result.loads["feeder"].tolist())
    with_feeders = years * len(groups.names) <= MOST_FEEDER_YEARS

    system: list[dict[str, Floats]] = []
    feeders: list[dict[str, Floats]] = []
    sums, done = np.zeros((5, len(effects.is_supplied))), 0
    with progress("Simulating years", years) as report:
        for interruptions, hours, momentary in simulate_years(effects, years, failures, durations, seed):
            hours[:, ~effects.is_supplied] = HOURS_PER_YEAR
            if "maifi" in result.unknown:
                momentary[:] = math.nan
            system.append(whole.indices(interruptions, hours, momentary, cemi))
            if with_feeders:
                feeders.append(groups.indices(interruptions, hours, momentary, cemi))
            sums += [x.sum(axis=0) for x in (interruptions, interruptions**2, hours, hours**2, hours == 0)]
            done += len(hours)
            report(done)

    independent = failures.family == "exponential"
    yearly = {key: np.concatenate([part[key] for part in system]) for key in keys}
    notes = [
        f"{years:,} simulated years, seed {seed}. Times between faults are {failures}. The repair and switching times "
        f"of a fault share one random factor, which is {durations}.",
        f"CEMI is the share of customers with {cemi} or more interruptions. CAIDI, CAIFI and CTAIDI are over the years "
        "with an interruption, and their means are the long-run ratios.",
    ]
    by_feeder = {}
    if with_feeders:
        by_feeder = {key: np.concatenate([part[key] for part in feeders]) for key in keys}
    else:
        notes.append(f"Feeders are summarised only up to {MOST_FEEDER_YEARS:,} feeder-years.")
    mean_count, count_square, mean_hours, hours_square, untouched = sums / years
    loads = {
        "name": result.loads["name"],
        "frequency_per_year": mean_count,
        "frequency_deviation": np.sqrt(np.maximum(count_square - mean_count**2, 0) * years / (years - 1)),
        "hours_per_year": mean_hours,
        "hours_deviation": np.sqrt(np.maximum(hours_square - mean_hours**2, 0) * years / (years - 1)),
        "chance_of_no_interruption": untouched,
    }
    return Simulation(
        years=pd.DataFrame({key: values[:, 0] for key, values in yearly.items()}, index=range(1, years + 1)),
        system=_summary(yearly, ["system"], targets, independent).droplevel(0),
        feeders=_summary(by_feeder, groups.names, targets, independent),
        loads=pd.DataFrame(loads),
        seed=seed,
        cemi=cemi,
        notes=tuple(notes),
    )


def _check(years: object, seed: object, cemi: object, targets: Mapping[str, float], keys: list[str]) -> None:
    problems = []
    for name, value, least, most in (
        ("years", years, 2, MOST_YEARS),
        ("seed", seed, 0, 2**63),
        ("cemi", cemi, 1, 1000),
    ):
        if not (isinstance(value, Integral) and least <= int(value) <= most):
            problems.append(Problem(f"The {name} cannot be {value!r}", f"Give a whole number from {least} to {most:,}"))
    for key, target in targets.items():
        if key not in keys:
            problems.append(Problem(f"There is no index '{key}' to set a target for", suggest(key, keys)))
        elif not is_number(target):
            problems.append(Problem(f"The target for {key} cannot be {target!r}", "Give a number"))
    if problems:
        raise InputError(*problems)


def _summary(
    yearly: Mapping[str, Floats], names: list[str], targets: Mapping[str, float], independent: bool
) -> pd.DataFrame:
    tables = {}
    for key, values in yearly.items():
        # A ratio is infinite in a year without an interruption, if some load is never supplied.
        frame, target = pd.DataFrame(values, columns=names).replace(math.inf, math.nan), targets.get(key, math.nan)
        missed = (frame < target if key in HIGHER_IS_BETTER else frame > target).astype(float)
        missed = missed.loc[:, frame.notna().any() & (key in targets)]
        # The long-run value of a ratio weighs each year by its denominator.
        weights = pd.DataFrame(_denominator(yearly, key), columns=names).fillna(0)
        mean = (frame * weights).sum(min_count=1) / weights.sum()
        residuals = ((frame - mean) * weights / weights.mean()).fillna(mean.where(mean.isna(), 0.0))
        tables[key] = pd.DataFrame(
            {
                "mean": mean,
                "standard_error": _standard_error(residuals, independent),
                "standard_deviation": frame.std(),
                **{f"p{share}": frame.quantile(share / 100) for share in PERCENTILES},
                "target": target,
                "chance_of_missing": missed.mean(),
                "chance_standard_error": _standard_error(missed, independent),
            },
            index=names,
        )
    if not tables:
        return pd.DataFrame(index=pd.MultiIndex.from_arrays([[], []], names=["feeder", "index"]))
    return pd.concat(tables, names=["index", "feeder"]).swaplevel().loc[names]


def _standard_error(yearly: pd.DataFrame, independent: bool) -> "pd.Series[float]":
    """Where faults are not memoryless, neighbouring years are related, so long batches of years are compared."""
    samples = yearly if independent else yearly.groupby(np.arange(len(yearly)) * BATCHES // len(yearly)).mean()
    return samples.sem()


def _denominator(yearly: Mapping[str, Floats], key: str) -> Floats:
    if key in ("caifi", "ctaidi_hours"):
        return per(yearly["saifi"], yearly["caifi"])
    return yearly["saifi"] if key == "caidi_hours" else np.ones(yearly[key].shape)
