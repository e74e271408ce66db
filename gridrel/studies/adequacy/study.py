"""Is there enough generation for all loads together, and can the network carry it?"""

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.parallel import CTRL_C, Run
from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S, DEFAULT_TOLERANCE
from gridrel.networks import Network, NetworkInput
from gridrel.studies.adequacy.capability import LimitInput, find_capability, in_mw, read_limit
from gridrel.studies.adequacy.chronological.simulation import simulate
from gridrel.studies.adequacy.chronological.stores import stores_of
from gridrel.studies.adequacy.engine.convolution import TableTooLargeError, convolve
from gridrel.studies.adequacy.engine.enumeration import enumerate_states
from gridrel.studies.adequacy.engine.figures import AdequacyFigures
from gridrel.studies.adequacy.engine.sampling import STANDARD_ERRORS_IN_BOUNDS, ControlVariate, sample
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, SheddingModel
from gridrel.studies.adequacy.engine.system import System, build_system, has_flow_data
from gridrel.studies.adequacy.indices import adequacy_indices
from gridrel.studies.adequacy.result import Adequacy
from gridrel.studies.loading import load
from gridrel.studies.settings import Settings
from gridrel.studies.statements import never_failing, protection_warnings, switches_in_series

FLOWS = ("auto", "none", "dc")
METHODS = ("auto", "enumeration", "sampling", "chronological")
DEFAULT_RELATIVE_ERROR = 0.01
CONVOLUTION_WORK = 6e9
CONTROL_VARIATE_WORK = 1e8
"""The most steps of a convolution: where it is the answer, and where it only serves as a control variate."""


def adequacy(
    network: NetworkInput,
    *,
    flow: str = "auto",
    peak: bool = False,
    close_ties: bool = False,
    method: str = "auto",
    tolerance: float = DEFAULT_TOLERANCE,
    relative_error: float = DEFAULT_RELATIVE_ERROR,
    seed: int = 0,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    scheduler: str | None = None,
    strict_priority: bool = False,
    load_uncertainty: float = 0.0,
    capability: LimitInput | None = None,
) -> Adequacy:
    """The load that has to be shed, with loads competing for generation.

    Parameters
    ----------
    network : NetworkInput
        Anything that `gridrel.load` takes.
    flow : {'auto', 'none', 'dc'}
        'none' for generation alone, 'dc' for DC power flow, or 'auto' for 'dc' where there are reactances.
    peak : bool
        Hold every load at its peak all year, rather than follow the profile. Where loads have their own profiles,
        that is the hour of the greatest total.
    close_ties : bool
        Count normally open branches as closed.
    method : {'auto', 'enumeration', 'sampling', 'chronological'}
        'auto' takes the first of convolution, enumeration and sampling that is accurate enough. For a case with
        stores it takes 'chronological', which simulates years hour by hour and also gives the spread between them.
    tolerance : float
        For enumeration: the relative gap between the system's bounds.
    relative_error : float
        For sampling and simulation: the standard error to reach, as a share of the system's LOLP and EENS.
    seed : int
        The same seed gives the same samples.
    time_limit_s : float
        When to settle for the bounds reached so far.
    scheduler : str, optional
        The address of a Dask cluster to do the work.
    strict_priority : bool
        Serve each priority as fully as the network allows before the next, even if more is shed in total. Otherwise
        the least total comes first, and priority only chooses among the ways to reach it.
    load_uncertainty : float
        The standard deviation of the load forecast's error, as a share such as 0.02. The error is normal, in seven
        steps, and holds for all loads and a whole year.
    capability : str or dict, optional
        An index and its limit, as 'lole_days=0.1' or {'lole_days': 0.1}. The result then has `capability_mw`, the
        largest sum of the loads' peaks that meets it. The time limit holds for the whole search.

    Returns
    -------
    Adequacy
        The indices of each load and the system, with their bounds.

    Notes
    -----
    Generation alone is studied by a capacity outage probability table (Billinton and Allan, 1996). With the network,
    each state sheds the least load that DC power flow allows, and the states are enumerated or drawn by non-sequential
    Monte Carlo (Billinton and Li, 1994), with importance sampling and the generation alone as a control variate.
    The chronological method is sequential Monte Carlo (the same book), in which outages last and stores run empty.

    Examples
    --------
    >>> round(adequacy("rts79", flow="none").system["lole_hours"].item(), 5)
    9.39418
    """
    if capability is not None:
        return _with_capability(**locals())  # the arguments, all of which hold for each run of the search
    _check(flow, method, relative_error, seed)
    Settings.of(tolerance=tolerance, time_limit_s=time_limit_s)
    case = load(network)
    case._require_outage_data()
    has_flows = flow == "dc" or (flow == "auto" and has_flow_data(case))
    system, notes = build_system(case, has_flows, peak, close_ties, strict_priority, load_uncertainty)
    # Wind and sun make nearly every hour a case of its own. Where all loads share a profile, that is left to sampling.
    may_enumerate = method == "enumeration" or system.year.is_firm.all() or system.year.has_load_profiles
    stores = stores_of(case, system)
    if stores.names and method not in ("auto", "chronological"):
        problem = f"The method '{method}' has no order of hours, so it cannot follow a store ({some(stores.names, 3)})"
        raise InputError(Problem(problem, "Use the method 'auto' or 'chronological'", case.name))
    is_chronological = method == "chronological" or bool(stores.names)

    with Run(time_limit_s, scheduler) as run:
        model, units_only = (
            SheddingModel.of(system),
            build_system(case, False, peak, close_ties, load_uncertainty=load_uncertainty)[0],
        )
        intact_mw = _intact_shedding_mw(model)
        exact = None
        only_controls = has_flows or is_chronological
        if only_controls or method == "auto":
            with suppress(TableTooLargeError):
                exact = convolve(units_only, CONTROL_VARIATE_WORK if only_controls else CONVOLUTION_WORK)
        figures = None if only_controls else exact
        if is_chronological:
            figures = simulate(model, stores, _control_variate(system, units_only, exact), seed, relative_error, run)
        elif figures is None and method != "sampling" and may_enumerate:
            widest_gap = np.inf if method == "enumeration" else max(tolerance, relative_error)
            figures = enumerate_states(model, tolerance, widest_gap, run)
        if figures is None and not is_chronological:
            figures = sample(model, _control_variate(system, units_only, exact), seed, relative_error, run)
    if figures is None and is_chronological:
        fix = "Allow more time, or try --flow none. 'gridrel feeders' and 'gridrel assess' are quicker, without storage"
        raise InputError(Problem(f"Stopped by {run.stopped_by} before the first batch of years was done", fix))
    if figures is None:
        raise InputError(Problem(f"Stopped by {run.stopped_by} before any state was solved", "Allow more time"))

    warnings = [*case.warnings, *protection_warnings(case)]
    if intact_mw:
        fix = "Only the stores can cover that." if stores.names else "Check capacities and ratings."
        warnings.append(f"Even with nothing out, {intact_mw:,.4g} MW is shed at the peak. {fix}")
    warnings += _loop_flow_warnings(model)
    if figures.unsettled_share:
        warnings.append(
            f"In {figures.unsettled_share:.1%} of the years the stores neither filled nor emptied for so long that "
            "their steady state was not found. Those years start with too little charge, so the figures may be high."
        )
    if not figures.converged:
        why = f"Stopped by {run.stopped_by}" if run.stopped_by else "Out of room to go further"
        if is_chronological and not run.stopped_by and not figures.value.any():
            why = f"No load was shed in {figures.state_count:,} simulated years"
        warnings.append(f"{why}: the accuracy asked for was not reached. The bounds show what was.")
    return Adequacy(
        network=case,
        _indices=adequacy_indices(case, system, figures),
        accuracy=_accuracy(figures, seed),
        assumptions=(*case.assumptions, *_scope(case, has_flows, flow), *notes, *stores.assumptions),
        warnings=tuple(warnings),
        flow="dc" if has_flows else "none",
        solved_by=figures.method,
        seed=None if figures.replicates is None else seed,
        converged=figures.converged,
        stopped_by=run.stopped_by if run.stopped_by == CTRL_C or not figures.converged else None,
        _close_ties=close_ties,
        _model=model,
        _figures=figures,
        _generation_only=exact,
    )


def _with_capability(network: NetworkInput, capability: LimitInput, **settings: Any) -> Adequacy:
    limit, started = read_limit(capability), time.monotonic()
    result = adequacy(network, **settings)
    spent_s = time.monotonic() - started
    found = find_capability(partial(adequacy, **settings), result, limit, settings["time_limit_s"], spent_s)
    assumptions, warnings = [*result.assumptions, found.assumption], list(result.warnings)
    highest_pu = float(result._model.system.year.load_pu.max())
    if abs(highest_pu - 1) > 1e-6 and 0 < found.mw < np.inf:
        assumptions.append(f"At the capability, the greatest total load of any hour is {in_mw(highest_pu * found.mw)}.")
    if found.stopped_by:
        warnings.append(f"The search for the capability was stopped by {found.stopped_by}. Its bounds are wider.")
    return replace(
        result,
        capability=found,
        assumptions=tuple(assumptions),
        warnings=tuple(warnings),
        stopped_by=result.stopped_by or found.stopped_by,
    )


def _check(flow: str, method: str, relative_error: float, seed: object) -> None:
    problems = [
        Problem(f"Adequacy has no {what} '{value}'", f"Use one of {', '.join(choices)}")
        for what, value, choices in (("flow", flow, FLOWS), ("method", method, METHODS))
        if value not in choices
    ]
    if not 0 < relative_error < 1:
        fix = "Give a share, such as 0.01 for 1%"
        problems.append(Problem(f"The relative error cannot be {relative_error:g}", fix))
    if not isinstance(seed, Integral):
        problems.append(Problem(f"The seed cannot be {seed!r}", "Give a whole number"))
    if problems:
        raise InputError(*problems)


def _intact_shedding_mw(model: SheddingModel) -> float:
    """What is shed at the peak with nothing out."""
    intact = model.intact(hour=int(model.system.year.load_pu.argmax()))
    return float(Shedder(model, np.zeros(1, np.bool_)).shed(intact).shed_mw.sum())


def _loop_flow_warnings(model: SheddingModel) -> list[str]:
    """A loop flow is hardest to hold at the least load, which leaves the least flow to set against it."""
    if not model.system.has_shifts:
        return []
    intact = model.intact(hour=int(model.system.year.load_pu.argmin()))
    if not Shedder(model, np.zeros(1, np.bool_)).shed(intact).islands_unshifted.any():
        return []
    return [
        "Even with nothing out, the loop flow of the phase shifts exceeds a rating at the least load, whatever the "
        "dispatch. They are set to zero wherever that is so. Check the size and sign of shift_degrees."
    ]


def _control_variate(system: System, units_only: System, exact: AdequacyFigures | None) -> ControlVariate | None:
    if exact is None:
        return None
    column = {name: at for at, name in enumerate(system.outages.names)}
    columns = np.array([column[name] for name in units_only.outages.names], dtype=np.int64)
    return ControlVariate(SheddingModel.of(units_only), columns, exact.value)


def _accuracy(figures: AdequacyFigures, seed: int) -> str:
    if figures.method == "convolution":
        return "Exact, by convolution of the units' capacities."
    if figures.standard_error is None:
        if not figures.left_out:
            return f"Exact, from all {figures.state_count:,} states."
        return (
            f"Guaranteed bounds from the {figures.state_count:,} likeliest states, which leave out a probability of "
            f"{figures.left_out:.1e}. The figures are the lower bounds, which lie much the nearer."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        lolp, eens = figures.standard_error[:2, -1] / figures.value[:2, -1]
    reached = "rests on no event"
    if np.isfinite(eens):
        reached = f"is {lolp:.2%} of the system's LOLP and {eens:.2%} of its EENS"
    done, noun = ("Sampled", "states") if figures.years is None else ("Simulated hour by hour", "years")
    return (
        f"{done}: {figures.state_count:,} {noun}, seed {seed}. The standard error {reached}. "
        f"Bounds are {STANDARD_ERRORS_IN_BOUNDS} standard errors, and the upper ones also allow for outages that no "
        "sample met. They are not guaranteed."
    )


def _scope(network: Network, has_flows: bool, flow: str) -> list[str]:
    if has_flows:
        return [
            "Each state has DC power flow, free redispatch and shedding to keep within the ratings. Losses, "
            "voltages and least outputs are ignored.",
            *switches_in_series(network),
            *never_failing(network),
        ]
    why = ", as the case has no reactances" if flow == "auto" else ""
    return [f"Generation against total load: the network and its outages are ignored{why}."]
