"""How reliable is the supply to each load, and why?"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gridrel.base.errors import some
from gridrel.base.parallel import CTRL_C
from gridrel.base.words import counted
from gridrel.ftgen.cut_sets import CutSum, Request, cut_tasks, sum_cut_sets
from gridrel.ftgen.model import feeder_stage
from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S, DEFAULT_TOLERANCE, Method, Supply
from gridrel.ftgen.solver import NEGLIGIBLE, Solution, Solver
from gridrel.networks import NetworkInput
from gridrel.studies import statements
from gridrel.studies.assess.analysis import Analysis
from gridrel.studies.assess.result import Assessment
from gridrel.studies.indices import indices
from gridrel.studies.loading import load
from gridrel.studies.settings import Settings

if TYPE_CHECKING:
    pass

RARE_EVENT_WORK = 3_000_000


def assess(
    network: NetworkInput,
    *,
    supply: str = Supply.PLANT,
    close_ties: bool = False,
    method: str = Method.AUTO,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    scheduler: str | None = None,
) -> Assessment:
    """Find how often, and for how much of the time, each load is cut off from supply.

    Each load's fault tree follows from the network's connections. Components fail independently, apart from common
    modes, and a switch that fails opens its branch. Line ratings are ignored (see `adequacy`), and so are protection
    and switching (see `feeders`).

    Parameters
    ----------
    network : Network, str, path, pandapower net or networkx graph
        The network, or anything that `load` reads. It needs outage data.
    supply : {'plant', 'pooled', 'connected'}, default 'plant'
        What a load has to reach: one plant whose available units cover its peak, available units anywhere that
        together cover it, or any available unit.
    close_ties : bool, default False
        Take normally open switches as closed.
    method : {'auto', 'exact', 'bounded'}, default 'auto'
        How probabilities are computed. 'auto' is exact where that is cheap, and otherwise gives guaranteed bounds.
    tolerance : float, default 1e-4
        The relative gap that bounds must reach.
    time_limit_s : float, default 300
        Seconds after which the bounds reached so far are returned, as they are on Ctrl-C.
    scheduler : str, optional
        The address of a Dask scheduler to do the work.

    Returns
    -------
    Assessment
        The indices of each load and of the system. It gives cut sets, importance and fault trees on request.

    Raises
    ------
    InputError
        If the network or a setting is not valid, or no component has outage data.

    Notes
    -----
    Trees are generated in the manner of Budiman and Rushdi (2021). The exact method is the decision diagram of Hardy,
    Lucet and Limnios (2007), and the bounded one the path decomposition of Dotson and Gobien (1979).

    Examples
    --------
    >>> round(assess("rbts").system["saifi"].item(), 6)
    0.484225
    """
    settings = Settings.of(supply, close_ties, method, tolerance, time_limit_s, scheduler)
    return run_assessment(Analysis(load(network), settings))


def run_assessment(analysis: Analysis, thrifty: bool = False) -> Assessment:
    """Solve every load. With `thrifty`, little is spent beyond the tolerance, and nothing on rare-event sums."""
    with analysis.solver(thrifty=thrifty) as solver:
        solution = solver.solve(solver.model.loads)
        stopped_by = solver.run.stopped_by
        return _assessment(analysis, solution, _rare_event_sums(solver, solution), stopped_by)


def _assessment(analysis: Analysis, solution: Solution, sums: list[CutSum], stopped_by: str | None) -> Assessment:
    estimates = solution.loads.values()
    unreliability = np.array([(e.lower, e.unreliability, e.upper) for e in estimates]).T
    frequency = np.array([(e.frequency_lower, e.frequency, e.frequency_upper) for e in estimates]).T
    found = indices(analysis.network, unreliability, frequency, statements.why_no_frequency(analysis.model()))
    gaps = np.array([estimate.gap / estimate.upper if estimate.gap else 0.0 for estimate in estimates])
    converged = np.array([e.gap <= analysis.settings.tolerance * e.lower * (1 + 1e-9) for e in estimates])
    loads = found.loads.assign(
        rare_event_sum=[each.total for each in sums],
        rare_event_complete=[each.complete for each in sums],
        method=np.where(gaps == 0, Method.EXACT.value, Method.BOUNDED.value),
        converged=converged,
    )

    accuracy = "Every unreliability is exact."
    if gaps.any():
        accuracy = (
            f"Guaranteed bounds for {counted(int((gaps > 0).sum()), 'load')} of {len(gaps):,}. "
            f"The widest relative gap is {gaps.max():.1e}, and the figures are midpoints."
        )
    warnings = list(analysis.warnings())
    if not converged.all():
        negligible = loads["upper"][~converged].max() < 2 * NEGLIGIBLE
        reason = f"Below {2 * NEGLIGIBLE:g} the work is limited" if negligible else "Out of room to search"
        warnings.append(
            f"{f'Stopped by {stopped_by}' if stopped_by else reason}: "
            f"{counted(int((~converged).sum()), 'load')} did not reach the tolerance "
            f"({some(loads['name'][~converged], 3)}). Their bounds hold, but are wider."
        )
    elif analysis.settings.method is Method.EXACT and gaps.any():
        warnings.append("The network is too wide for the exact method, so the bounded one was used.")
    return Assessment(
        network=analysis.network,
        _indices=replace(found, loads=loads),
        accuracy=accuracy,
        assumptions=(*analysis.assumptions, *found.assumptions),
        warnings=tuple(warnings),
        settings=analysis.settings,
        stopped_by=stopped_by if stopped_by == CTRL_C or not converged.all() else None,
        _analysis=analysis,
    )


def _rare_event_sums(solver: Solver, solution: Solution) -> list[CutSum]:
    """The sum over each load's minimal cut sets: over the leading ones, where there are many."""
    model, unknown = solver.model, CutSum(np.nan, False)
    if solver.run.stopped_by or solver.thrifty:
        return [unknown] * len(solution.loads)
    stages = {stage: solved for stage, solved in solution.stages.items() if solved.finished}
    tasks = cut_tasks(model, stages, Request(solver.tolerance, RARE_EVENT_WORK))
    of_stage = dict.fromkeys(solution.stages, unknown)
    of_stage.update(zip(stages, solver.run.map(sum_cut_sets, tasks, "Summing cut sets"), strict=True))
    nothing = CutSum(0.0, True)
    of_bus: dict[int, CutSum] = {}
    for bus in solution.feeders:
        of_bus[bus] = of_stage[feeder_stage(bus)].in_series(of_bus.get(model.feeding_bus(bus), nothing))
    return [
        of_bus.get(model.load(name).bus, nothing).in_series(of_stage[root]) for name, root in solution.roots.items()
    ]
