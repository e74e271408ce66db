"""How well are a network's indices known, given how well its components' unavailabilities are?"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gridrel.base.errors import some
from gridrel.base.kernels import Floats
from gridrel.base.progress import progress
from gridrel.base.words import counted
from gridrel.ftgen.model import Stage, SupplyModel, feeder_stage
from gridrel.ftgen.solver import Solution, Solver
from gridrel.networks import HOURS_PER_YEAR
from gridrel.stats.intervals import percentile, standard_error
from gridrel.studies.assess.uncertainty.component_draws import Draws
from gridrel.studies.assess.uncertainty.stage_samples import StageJob, StageSampler, StageSamples
from gridrel.studies.indices import COMMON_INDICES, Groups
from gridrel.trees.uncertainty.sampling import FEWEST_SAMPLES, check_sampling

PERCENTS = (5, 50, 95)
MOST_CELLS = 20_000_000
"""Samples times loads and stages, which keeps the memory under about 1 GB."""
DOUBTFUL_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Ranges:
    """Both tables have `name`, `nominal`, `mean`, `mean_standard_error`, and the percentiles `p5`, `p50` and `p95`.

    Each percentile has its 95% confidence interval, as in `p5_lower` and `p5_upper`.
    """

    loads: pd.DataFrame = field(repr=False)
    """Of each load's unreliability. `method` is 'diagram', 'cut sets' or 'incomplete', and `left_out` is the largest
    share of the nominal unreliability that was not sampled."""
    system: pd.DataFrame
    """Of each index that is known."""
    system_samples: pd.DataFrame = field(repr=False)
    seed: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    stopped_by: str | None


def find_ranges(solver: Solver, samples: int, seed: int) -> Ranges:
    """`solver` must have the units expanded. Every load sees the same draws, so the system's range is right."""
    check_sampling(samples, seed)
    model, loads = solver.model, solver.model.loads
    size = len(loads) + len(model.buses_feeding(loads))
    draws = Draws(model.network, min(samples, max(MOST_CELLS // size, FEWEST_SAMPLES)), seed)
    # The nominal figures only scale the leading cut sets, so they must not use up the time.
    solution = replace(solver, max_rounds=2).solve(loads)
    of_root = {solution.roots[load.name]: load for load in loads}
    sampler = StageSampler(model, draws)
    stages: dict[Stage, StageSamples] = {}
    with progress("Sampling", len(solution.stages)) as advance:
        # The least reliable first, so that a time limit leaves out what matters least.
        for stage, solved in sorted(solution.stages.items(), key=lambda pair: -pair[1].estimate.upper):
            stages[stage] = sampler.sample(StageJob(stage, solved, of_root.get(stage)), solver.run.stop)
            advance(len(stages))
    joined = _join(model, solution, stages)
    figures = np.stack([np.broadcast_to(each.figures, (2, draws.count + 1)) for each in joined], axis=1)
    left_out = np.minimum([each.left_out for each in joined] / np.maximum(figures[0, :, 0], 1e-300), 1.0)
    unsampled = {
        stage: each._replace(whole=each.whole or each.figures.shape[1] > 1, figures=each.figures[:, :1])
        for stage, each in stages.items()
    }
    methods = [
        "diagram" if each.whole else "cut sets" if reached.whole else "incomplete"
        for each, reached in zip(joined, _join(model, solution, unsampled), strict=True)
    ]
    table = _summary([load.name for load in loads], figures[0]).assign(method=methods, left_out=left_out)

    found = Groups(model.network).indices(figures[1].T, HOURS_PER_YEAR * figures[0].T)
    system = {key: found[key][:, 0] for key in COMMON_INDICES if not np.isnan(found[key]).any()}
    stopped_by = solver.run.stopped_by if set(methods) != {"diagram"} else None
    return Ranges(
        table,
        _summary(list(system), np.array(list(system.values()))),
        pd.DataFrame({key: values[1:] for key, values in system.items()}),
        seed,
        _notes(draws, table, samples, seed),
        (*draws.warnings, *_warnings(table, stopped_by)),
        stopped_by,
    )


def _join(model: SupplyModel, solution: Solution, stages: Mapping[Stage, StageSamples]) -> list[StageSamples]:
    """For each load, its stages in series."""
    nothing = StageSamples(np.zeros((2, 1)))
    of_bus: dict[int, StageSamples] = {}
    for bus in solution.feeders:
        of_bus[bus] = _in_series(stages[feeder_stage(bus)], of_bus.get(model.feeding_bus(bus), nothing))
    return [_in_series(of_bus.get(load.bus, nothing), stages[solution.roots[load.name]]) for load in model.loads]


def _in_series(one: StageSamples, other: StageSamples) -> StageSamples:
    (q, f), (other_q, other_f) = one.figures, other.figures
    frequency = np.where(other_q < 1, f * (1 - other_q), 0) + np.where(q < 1, other_f * (1 - q), 0)
    figures = np.array([q + (1 - q) * other_q, frequency])
    return StageSamples(figures, one.left_out + other.left_out, one.whole and other.whole)


def _summary(names: list[str], values: Floats) -> pd.DataFrame:
    """Each row of `values` holds the nominal figure, then the samples."""
    values = values if names else np.zeros((0, FEWEST_SAMPLES))
    ordered = np.sort(values[:, 1:], axis=1)
    columns = {"nominal": values[:, 0], "mean": ordered.mean(axis=1), "mean_standard_error": standard_error(ordered)}
    for percent in PERCENTS:
        keys = f"p{percent}", f"p{percent}_lower", f"p{percent}_upper"
        columns |= zip(keys, percentile(ordered, percent), strict=True)
    return pd.DataFrame({"name": names, **columns}, index=names)


def _notes(draws: Draws, loads: pd.DataFrame, asked: int, seed: int) -> tuple[str, ...]:
    fewer = f" (of the {asked:,} asked for, as the network is large)" if draws.count < asked else ""
    notes = [
        f"Ranges are from {draws.count:,} samples{fewer} with seed {seed}. They show how well the long-run averages "
        "are known, not how years differ.",
        f"Uncertain: {len(draws.lognormal) + len(draws.from_trees):,} of {counted(draws.failing, 'component')} that "
        "can fail, each independently and with its repair time kept. Errors that components have in common would "
        "widen the ranges.",
    ]
    if draws.lognormal:
        notes.append("With an error factor, the unavailability is lognormal and the given figure is its median.")
    if draws.from_trees:
        notes.append(f"Distributed as the sampled top event of a fault tree: {some(draws.from_trees)}.")
    if len(leading := loads[loads["method"] == "cut sets"]):
        notes.append(
            f"For {counted(len(leading), 'load')} the tree is too large, so the leading cut sets are sampled. The "
            f"others, at most {leading['left_out'].max():.2g} of the nominal unreliability, are taken to move in "
            "proportion, which tends to understate the upper end."
        )
    return tuple(notes)


def _warnings(loads: pd.DataFrame, stopped_by: str | None) -> list[str]:
    warnings = []
    if len(names := loads["name"][loads["method"] == "incomplete"]):
        warnings.append(
            f"{f'Stopped by {stopped_by}' if stopped_by else 'Out of room to search'}: part of the supply to "
            f"{some(names, 3)} is held at its nominal figure, so those ranges and the system's are too narrow."
        )
    if len(names := loads["name"][(loads["method"] == "cut sets") & (loads["left_out"] > DOUBTFUL_SHARE)]):
        warnings.append(
            f"The sampled cut sets may leave out over {DOUBTFUL_SHARE:.0%} of the unreliability of {some(names, 3)}, "
            "so those ranges are rough."
        )
    return warnings
