"""How likely is the top event of a fault tree, and why?"""

import math
from collections.abc import Iterable
from contextlib import suppress
from os import PathLike

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.parallel import Run
from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.fault_trees.accuracy import Accuracy, module_laws, simulated_accuracy, solved_accuracy, why_inexact
from gridrel.studies.fault_trees.causes import RAISE_LIMITS
from gridrel.studies.fault_trees.result import BATCHES, TreeAnalysis, checked_time
from gridrel.trees import FaultTree
from gridrel.trees.diagrams.bdd import TooLargeError, build_diagram
from gridrel.trees.diagrams.circuit import Circuit
from gridrel.trees.diagrams.frequency import why_no_frequency
from gridrel.trees.diagrams.node_table import BYTES_PER_NODE
from gridrel.trees.dynamic.laws import solve_module
from gridrel.trees.dynamic.modules import static_part
from gridrel.trees.events import Unquantified
from gridrel.trees.io import load_tree
from gridrel.trees.over_time import share_warnings
from gridrel.trees.quantification import check_expressions, why_unquantified

DEFAULT_TIME_LIMIT_S = 100.0
DEFAULT_MEMORY_MB = 4000.0
DEFAULT_MAX_STATES = 500_000
SIMULATION_S = 10.0
ORDER = (
    "Nothing is repaired in a dynamic module. Inputs that fail together count as in order, and a dependent event fails "
    "just after its trigger."
)
INCOMPLETE = (
    "The tree holds only the leading ways to fail, so the true probability is higher and has no upper bound here."
)


def analyse_tree(
    source: FaultTree | str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    time_hours: float | None = None,
    top_event: str | None = None,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    memory_limit_mb: float = DEFAULT_MEMORY_MB,
    max_states: int = DEFAULT_MAX_STATES,
    samples: int = 100_000,
    seed: int = 0,
) -> TreeAnalysis:
    """Find the probability of the top event of a static, dynamic or fuzzy fault tree.

    Parameters
    ----------
    source : FaultTree, str, path or list of paths
        The tree, or its file in TOML, Open-PSA XML or Galileo. Several files make one model.
    time_hours : float, optional
        The time to solve for. By default the tree's mission time, or else a year.
    top_event : str, optional
        The gate to take as the top event, in place of the file's.
    time_limit_s : float, default 100
        The seconds allowed to each stage: the dynamic modules, the decision diagram, and later the cut sets.
    memory_limit_mb : float, default 4,000
        The most memory for a decision diagram.
    max_states : int, default 500,000
        The largest Markov chain for a dynamic module. A larger module is simulated.
    samples : int, default 100,000
        The trials for each simulated module.
    seed : int, default 0
        The seed of any simulation.

    Returns
    -------
    TreeAnalysis
        The probability, with cut sets, importance and figures over time on request.

    Raises
    ------
    InputError
        If the tree is ill-formed, or a limit or the time is out of range.

    Notes
    -----
    The tree is split into independent modules (Dutuit and Rauzy, 1996) and solved exactly as a binary decision diagram
    (Rauzy, 1993), with a Markov chain for each dynamic module. If that outgrows a limit, the probability is simulated
    and has the confidence bounds of Clopper and Pearson (1934).

    Examples
    --------
    >>> from gridrel import assess
    >>> f"{analyse_tree(assess('rbts').fault_tree('LOAD1')).probability:.7e}"
    '3.8922805e-04'
    """
    if not (time_limit_s > 0 and memory_limit_mb >= 1 and max_states >= 1 and samples >= BATCHES and seed >= 0):
        fix = f"Give seconds above 0, at least 1 MB, 1 state and {BATCHES} samples, and a seed of 0 or more"
        raise InputError(Problem("The limits leave no room to work", fix))
    tree = static = load_tree(source, top_event=top_event)
    assumptions = [*tree.notes, ORDER if tree.is_dynamic else "Basic events are independent."]
    hours = tree.mission_hours if time_hours is None else checked_time(time_hours)
    if not (tree.depends_on_time or tree.is_dynamic):
        hours = None
    elif hours is None:
        hours = HOURS_PER_YEAR
        assumptions.append("The time is taken as a year, 8,760 h; --time sets another.")
    if tree.is_fuzzy:
        assumptions.append("The probability is for the modal value of each fuzzy figure, or the middle of its core.")
    limits = time_limit_s, int(min(memory_limit_mb * 1e6 / BYTES_PER_NODE, 2**30))
    diagram, random = None, np.random.default_rng(seed)
    check_expressions(tree, hours or 0.0)
    unquantified = why_unquantified(tree)
    if not (unquantified or why_no_frequency(tree) or all(event.law.depends_on_time for event in tree.events)):
        assumptions.append("In the frequency, an event with a fixed probability is a condition that never begins.")
    if tree.is_dynamic and unquantified:
        static = static_part(tree, lambda module: Unquantified())
        if len(static.events) == 1:
            message = f"{tree.name} is dynamic throughout, so it has no cut sets, and {unquantified}"
            raise InputError(Problem(message, "Give every event a failure rate or a probability"))
    elif tree.is_dynamic:
        with Run(time_limit_s) as run:
            static = static_part(tree, lambda module: solve_module(module, max_states, samples, random, run.stop))
    # The diagram has a time limit of its own, so that a slow module does not cost the rest its exact solution.
    with Run(time_limit_s) as run, suppress(TooLargeError):
        if hours is not None:
            tree = tree.at(hours)
            static = static.at(hours) if tree.is_dynamic else tree
        circuit = Circuit(static)
        diagram = build_diagram(circuit, limits[1], run.stop)
    warnings = [*tree.warnings, *(line for law in module_laws(static) for line in law.packed.warnings)]
    warnings += share_warnings(tree, hours or 0.0)
    if unquantified:
        if diagram is None:
            raise InputError(Problem(f"{tree.name} is too large for its cut sets, and {unquantified}", RAISE_LIMITS))
        warnings.append(f"Only the cut sets are given, as {unquantified}.")
        accuracy = Accuracy(math.nan, math.nan, math.nan, "The cut sets follow from the logic of the tree alone.")
    elif diagram is not None:
        accuracy = solved_accuracy(static, diagram, hours or 0.0, seed)
    else:
        why = run.stopped_by or f"the memory limit of {memory_limit_mb:,g} MB"
        warnings.append(f"The exact solution was stopped by {why}, so there are no cut sets or importance measures.")
        with Run(min(SIMULATION_S, time_limit_s)) as run:
            accuracy = simulated_accuracy(static, circuit, hours or 0.0, seed, run.stop)
    if tree.is_fuzzy and (reason := why_inexact(static, diagram)):
        warnings.append(
            f"There are no alpha-cuts, which need an exact solution: {reason}. The probability and its bounds are for "
            "the modal values alone, and leave out the spread of the fuzzy figures."
        )
    if not (tree.complete or unquantified):
        accuracy = accuracy._replace(upper=math.nan, accuracy=f"{accuracy.accuracy} {INCOMPLETE}")
    return TreeAnalysis(tree, hours, *accuracy, tuple(assumptions), tuple(warnings), static, diagram, limits)
