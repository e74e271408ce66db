"""Runs a timed tree on many draws at once."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from numbers import Integral

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.trees.timed.program import Op, TimedProgram
from gridrel.trees.timed.times import Values

CONFIDENCE = 0.95
DEFAULT_SAMPLES = 1_000_000
DECIMALS = 9
"""Sums are rounded, so that times which tie as decimals tie here too."""
_BATCH, _MOST_VALUES, _MOST_SAMPLES = 100_000, 20_000_000, 100_000_000


def check_sampling(samples: int, seed: int) -> None:
    if not isinstance(samples, Integral) or not 1 <= samples <= _MOST_SAMPLES:
        raise InputError(
            Problem(f"Cannot draw {samples!r} samples", f"Give a whole number from 1 to {_MOST_SAMPLES:,}")
        )
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(Problem(f"The seed cannot be {seed!r}", "Give a whole number, 0 or more"))


def simulate(program: TimedProgram, wanted: Sequence[int], samples: int, seed: int) -> Iterator[list[Values]]:
    """The instants of the `wanted` steps, a batch at a time. No step may be unquantified."""
    assert not program.unquantified
    random = np.random.default_rng(seed)
    batch = max(min(_BATCH, _MOST_VALUES // len(program.steps)), 1)
    for done in range(0, samples, batch):
        count = min(batch, samples - done)
        instants: list[Values] = []
        for step in program.steps:
            given = [instants[at] for at in step.inputs]
            match step.op:
                case Op.ORIGIN | Op.NEVER:
                    instant = np.full(count, 0.0 if step.op is Op.ORIGIN else math.inf)
                case Op.MAYBE:
                    instant = np.where(random.random(count) < (step.probability or 0), 0.0, math.inf)
                case Op.AFTER:
                    delay = step.time.quantiles(random.random(count)) if step.time.is_random else step.time.least
                    instant = np.round(given[0] + delay, DECIMALS)
                case Op.FIRST | Op.LAST:
                    instant = reduce(np.minimum if step.op is Op.FIRST else np.maximum, given)
                case Op.UNLESS:
                    instant = np.where(given[1] == math.inf, given[0], math.inf)
                case _:
                    is_met = given[1] <= given[2] if step.op is Op.IF_BY else given[1] < given[2]
                    instant = np.where(is_met, given[0], math.inf)
            instants.append(instant)
        yield [instants[at] for at in wanted]
