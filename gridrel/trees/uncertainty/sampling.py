"""Samples of a top event's probability, and what is estimated from them."""

from collections.abc import Iterator, Sequence
from numbers import Integral

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Floats
from gridrel.trees.diagrams.diagram import Diagram
from gridrel.trees.uncertainty.uncertain_inputs import Inputs, Source

FEWEST_SAMPLES, MOST_SAMPLES = 100, 100_000_000
MOST_STEPS = 1_000_000_000
"""Samples times nodes: a few seconds."""
STEPS_PER_EVENT = 10
CELLS_AT_ONCE = 4_000_000


def check_sampling(samples: int, seed: int) -> None:
    if not isinstance(samples, Integral) or not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
        fix = f"Give a whole number from {FEWEST_SAMPLES} to {MOST_SAMPLES:,}"
        raise InputError(Problem(f"The number of samples cannot be {samples!r}", fix))
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(Problem(f"The seed cannot be {seed!r}", "Give a whole number, 0 or more"))


def affordable(inputs: Inputs, diagram: Diagram, samples: int, passes: int = 1) -> int:
    steps = passes * (len(diagram.low) + STEPS_PER_EVENT * len(inputs.events) + inputs.chain_steps)
    return min(samples, max(MOST_STEPS // steps, FEWEST_SAMPLES))


def sample_top(inputs: Inputs, diagram: Diagram, count: int, random: np.random.Generator) -> Floats:
    batches = (inputs.rows(inputs.draw(random, size), size) for size in _batches(inputs, count))
    return np.concatenate([diagram.probability(rows)[0] for rows in batches])


def redrawn(
    inputs: Inputs,
    diagram: Diagram,
    sources: Sequence[Source],
    count: int,
    random: np.random.Generator,
    event_means: Floats | None = None,
) -> Floats:
    """Rows of samples: two independent ones, then for each source the first with that source as in the second.

    With `event_means`, each sample is less what it would be with the independent events at their means.
    """
    alone = [source.event for source in inputs.sources if source.event is not None]

    def top(rows: Floats) -> Floats:
        found = diagram.probability(rows)[0]
        if event_means is None:
            return found
        settled = rows.copy()
        settled[:, alone] = event_means[alone]
        return found - diagram.probability(settled)[0]

    batches = []
    for size in _batches(inputs, count):
        first, second = inputs.draw(random, size), inputs.draw(random, size)
        rows = inputs.rows(first, size)
        mixed = (inputs.redone(rows, first | {x: second[x] for x in each.figures}, each.figures) for each in sources)
        batches.append([top(rows), top(inputs.rows(second, size)), *map(top, mixed)])
    return np.concatenate(batches, axis=1)


def _batches(inputs: Inputs, count: int) -> Iterator[int]:
    size = max(CELLS_AT_ONCE // (len(inputs.events) + 1), 1)
    return (min(size, count - start) for start in range(0, count, size))
