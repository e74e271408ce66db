"""How well a top event's probability is known, given how well its events' are (Bamasak and Rushdi, 2015)."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gridrel.base.kernels import Floats
from gridrel.base.words import counted
from gridrel.stats.intervals import percentile, standard_error
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.tree import FaultTree
from gridrel.trees.uncertainty import covariance
from gridrel.trees.uncertainty.moments import Moments, exact_moments
from gridrel.trees.uncertainty.sampling import affordable, check_sampling, redrawn, sample_top
from gridrel.trees.uncertainty.uncertain_inputs import Inputs

PERCENTS = (1, 5, 25, 50, 75, 95, 99)
MOST_SAMPLED_SHARES = 20


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The distribution of a top event's probability."""

    nominal: float
    """The point estimate, with every figure at its nominal value."""
    mean: float
    variance: float
    third_moment: float
    """Central, like the fourth. Both are NaN unless they are exact, which takes a small tree."""
    fourth_moment: float
    exact: bool
    """Whether the mean and the variance are exact rather than sampled."""
    mean_standard_error: float
    variance_standard_error: float
    percentiles: dict[int, float]
    percentile_bounds: dict[int, tuple[float, float]]
    """For each percentile, its 95% confidence interval."""
    shares: pd.DataFrame = field(repr=False)
    """Sobol' indices, largest first: `name`, `first_order` (the share of the variance that it causes alone), `total`
    (with its interactions) and `standard_error` (the larger of the two; 0 if both are exact)."""
    samples: Floats = field(repr=False)
    seed: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(self.variance)


def propagate(
    tree: FaultTree, diagram: Diagram, hours: float | None, *, samples: int = 100_000, seed: int = 0
) -> Uncertainty:
    """The uncertainty of `tree` at a time, from its `diagram`. Without `hours`, at the tree's mission time."""
    check_sampling(samples, seed)
    inputs = Inputs(tree, (tree.mission_hours or 0.0) if hours is None else hours)
    random = np.random.default_rng(seed)
    drawn = sample_top(inputs, diagram, affordable(inputs, diagram, samples), random)
    independent = np.zeros(len(tree.events), bool)
    independent[[source.event for source in inputs.sources if source.event is not None]] = True
    pairs = covariance.find_pairs(diagram, independent)
    moments = None if pairs is None else exact_moments(inputs, diagram, pairs)

    if moments is None:
        squares = (drawn - drawn.mean()) ** 2
        figures = float(drawn.mean()), float(drawn.var(ddof=1)), math.nan, math.nan
        errors = float(standard_error(drawn)), float(standard_error(squares))
        shares = _sampled_shares(inputs, diagram, samples, random)
        notes = _sampled_notes(inputs, too_many_pairs=pairs is None)
    else:
        figures, errors = (moments.mean, max(moments.variance, 0.0), moments.third, moments.fourth), (0.0, 0.0)
        shares = _exact_shares(inputs, diagram, moments, samples, random)
        notes = _exact_notes(inputs, moments)
    fewer = f" (of the {samples:,} asked for, as the tree is large)" if len(drawn) < samples else ""
    notes.append(f"Percentiles are from {len(drawn):,} samples{fewer} with seed {seed}; bounds are 95% intervals.")
    ordered = np.sort(drawn)
    limits = (0.0, 1.0) if inputs.sources else (float(ordered[0]), float(ordered[0]))
    points = {percent: tuple(map(float, percentile(ordered, percent, limits))) for percent in PERCENTS}
    return Uncertainty(
        float(diagram.probability(inputs.nominal[None])[0][0]),
        *figures,
        moments is not None,
        *errors,
        percentiles={percent: point[0] for percent, point in points.items()},
        percentile_bounds={percent: (point[1], point[2]) for percent, point in points.items()},
        shares=shares.sort_values("total", ascending=False, kind="stable", ignore_index=True),
        samples=drawn,
        seed=seed,
        notes=tuple(notes),
        warnings=inputs.warnings(),
    )


def _exact_shares(
    inputs: Inputs, diagram: Diagram, moments: Moments, samples: int, random: np.random.Generator
) -> pd.DataFrame:
    total, error, linked = moments.total.copy(), np.zeros(len(inputs.sources)), len(inputs.linked)
    if 0 < linked < len(inputs.sources):
        count = affordable(inputs, diagram, samples, 2 * linked + 4)
        rows = redrawn(inputs, diagram, inputs.linked, count, random, moments.event_means)
        halves = (rows[2:] - rows[0]) ** 2 / 2
        total[-linked:] += halves.mean(axis=1)
        error[-linked:] = standard_error(halves)
    return _shares([source.name for source in inputs.sources], moments.first_order, total, error, moments.variance)


def _sampled_shares(inputs: Inputs, diagram: Diagram, samples: int, random: np.random.Generator) -> pd.DataFrame:
    """By the estimators of Saltelli and of Jansen, for the sources that lead in a linear approximation."""
    pilot = inputs.rows(inputs.draw(random, 200), 200)
    effect = np.abs(diagram.birnbaum(pilot.mean(axis=0))) * pilot.std(axis=0)
    sources = sorted(inputs.sources, key=lambda x: -effect[inputs.holders[x.figures[0]]].sum())[:MOST_SAMPLED_SHARES]
    rows = redrawn(inputs, diagram, sources, affordable(inputs, diagram, samples, len(sources) + 2), random)
    rows -= rows[:2].mean()
    squares = (rows[:2] ** 2).mean(axis=0)
    variance = float(squares.mean())
    terms = np.array([rows[1] * (rows[2:] - rows[0]), (rows[2:] - rows[0]) ** 2 / 2])
    parts = terms.mean(axis=-1)
    # A share is a ratio of two estimates from the same samples.
    error = standard_error(terms - parts[..., None] / (variance or 1.0) * squares).max(axis=0)
    return _shares([source.name for source in sources], parts[0], parts[1], error, variance)


def _shares(names: list[str], first_order: Floats, total: Floats, error: Floats, variance: float) -> pd.DataFrame:
    columns = {"first_order": first_order, "total": total, "standard_error": error}
    scale = variance if variance > 0 else math.inf
    return pd.DataFrame({"name": names, **{key: np.clip(part / scale, 0, 1) for key, part in columns.items()}})


def _independence(inputs: Inputs) -> str:
    if not inputs.sources:
        return "No event is uncertain, so the probability has no spread. Give an event an error factor to see one."
    shared = sum(len(events) > 1 for events in inputs.holders.values())
    apart = f"; events that share one ({shared:,} in all) take the same value of it" if shared else ""
    return f"The uncertain figures are independent{apart}."


def _exact_notes(inputs: Inputs, moments: Moments) -> list[str]:
    error = moments.quadrature_error
    how = "" if error is None else f", with quadrature that is good to about {max(error, 1e-12):.0e} of each"
    notes = [_independence(inputs), f"The mean and the variance are exact{how}."]
    if any(mass > 0 and not inputs.is_capped(event) for event, mass in inputs.excess.items()):
        notes.append("Moments include any slight tail of a distribution above 1, which weighs most in the higher ones.")
    if math.isnan(moments.third):
        notes.append("The third and fourth moments are beyond the work limit.")
    return notes


def _sampled_notes(inputs: Inputs, too_many_pairs: bool) -> list[str]:
    reason = "the quadrature over the uncertain figures does not settle within the work limit"
    if too_many_pairs:
        reason = f"the diagram has more than {covariance.MOST_PAIRS:,} pairs of nodes"
    notes = [
        _independence(inputs),
        f"The mean, the variance and the shares are sampled, as {reason}. "
        "With long tails, their standard errors tend to be too small.",
    ]
    if len(inputs.sources) > MOST_SAMPLED_SHARES:
        notes.append(
            f"Shares are given for the leading {MOST_SAMPLED_SHARES} of {counted(len(inputs.sources), 'source')}."
        )
    return notes
