"""Whether a timed tree's hazard can occur, and how likely it is."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.toml_files import ModelSource
from gridrel.stats.intervals import binomial_interval
from gridrel.studies.coordination.result import TimedAnalysis
from gridrel.trees.timed.decision import Instant, OutOfTime, find_timing
from gridrel.trees.timed.model import TimedTree
from gridrel.trees.timed.program import Op, TimedProgram
from gridrel.trees.timed.reader import load_timed_tree
from gridrel.trees.timed.simulation import CONFIDENCE, DEFAULT_SAMPLES, check_sampling, simulate

_XOR_CHECK_S = 1.0


def analyse_timed_tree(
    source: ModelSource | TimedTree, *, samples: int = DEFAULT_SAMPLES, seed: int = 0, time_limit_s: float = 60.0
) -> TimedAnalysis:
    """Decide whether the top event of a fault tree with delays and durations can occur, and find how likely it is.

    Parameters
    ----------
    source : str, path, dict or TimedTree
        The tree: a TOML file, or a dict with the same keys. See docs/coordination.md.
    samples : int, default 1,000,000
        How many timings to draw, if every time that varies has a distribution.
    seed : int, default 0
        The seed of the draws.
    time_limit_s : float, default 60
        The seconds after which to leave the decision open, with a warning.

    Returns
    -------
    TimedAnalysis
        The decision, a timing that leads to the top event, and its probability.

    Raises
    ------
    InputError
        If the tree is ill-formed, or a setting is out of range.

    Notes
    -----
    The gates are those of Babczyński et al., *Safety and reliability models of time-dependent systems*. The decision
    is exact over all timings within the ranges. The probability is simulated, and has confidence bounds.

    Examples
    --------
    >>> events = {"dip": {"duration_ms": [20, 80]}}
    >>> analyse_timed_tree({"events": events, "gates": {"trip": {"causal_or": ["dip"], "delay_ms": 81}}}).possible
    False
    """
    check_sampling(samples, seed)
    if not time_limit_s > 0:
        raise InputError(Problem(f"The time limit cannot be {time_limit_s}", "Give a number of seconds above 0"))
    tree = source if isinstance(source, TimedTree) else load_timed_tree(source)
    program, warnings = TimedProgram(tree), list(tree.warnings)
    timing, possible = None, None
    try:
        timing = find_timing(program, program.top, time_limit_s)
        possible = timing is not None
    except OutOfTime:
        warnings.append(f"The decision was given up after {time_limit_s:g} s. Raise the time limit.")
    for name, clash in program.clashes.items():
        with suppress(OutOfTime):
            if find_timing(program, clash, _XOR_CHECK_S) is not None:
                warnings.append(f"Two causes of the XOR gate '{name}' can both occur, and then it has no effect.")

    drawn = 0
    if possible is False:
        figures, method = (0.0, 0.0, 0.0), "No timing within the ranges leads to the hazard, so its probability is 0."
    elif vague := program.unquantified:
        figures = (math.nan,) * 3
        method = f"There is no probability, as there are ranges or choices without a distribution in {some(vague)}."
    elif possible and not any(step.time.is_random or step.op is Op.MAYBE for step in program.steps):
        figures, method = (1.0, 1.0, 1.0), "Every time is fixed, so the hazard is certain."
    else:
        drawn = samples
        hits = sum(int(np.isfinite(starts).sum()) for (starts,) in simulate(program, [program.top], samples, seed))
        figures = (hits / samples, *binomial_interval(hits, samples, CONFIDENCE))
        method = f"The hazard occurred in {hits:,} of {samples:,} draws (seed {seed}); bounds at {CONFIDENCE:.0%}."
        possible = True if hits else possible
    witness = witness_table(tree, program, timing)
    return TimedAnalysis(tree, possible, witness, *figures, drawn, seed, method, tuple(warnings))


def witness_table(tree: TimedTree, program: TimedProgram, timing: list[Instant] | None) -> pd.DataFrame:
    """The events of a timing in order of their start. `delay_ms` is the delay that a causal gate took."""
    rows, columns = [], ["name", "start_ms", "end_ms", "delay_ms", "label"]
    if not timing:
        return pd.DataFrame([], columns=columns)
    instants = [math.inf if instant is None else float(instant) for instant in timing]
    for name, node in tree.nodes.items():
        # Spells that overlap or touch are joined into one.
        spells: list[list[float]] = []
        for start, end in sorted((instants[spell.start], instants[spell.end]) for spell in program.spells[name]):
            if spells and start <= spells[-1][1]:
                spells[-1][1] = max(spells[-1][1], end)
            elif start < math.inf:
                spells.append([start, end])
        for start, end in spells:
            causes = [program.steps[at].inputs[0] for at in program.delays.get(name, ()) if instants[at] == start]
            rows.append((name, start, end, round(start - instants[causes[0]], 9) if causes else math.nan, node.label))
    return pd.DataFrame(rows, columns=columns).sort_values("start_ms", kind="stable", ignore_index=True)
