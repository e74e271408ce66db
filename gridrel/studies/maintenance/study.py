"""How available a system is in the long run, given how it is maintained."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from gridrel.base.errors import InputError, Problem, some, suggest
from gridrel.base.io.fields import Place, number, whole_number
from gridrel.base.io.toml_files import ModelSource
from gridrel.base.words import counted
from gridrel.stats.intervals import poisson_interval
from gridrel.studies.maintenance.engine import exact as chains
from gridrel.studies.maintenance.engine.model import MaintenanceModel
from gridrel.studies.maintenance.engine.rules import DOWN, FAILURES, HOURS, UP, SystemRules
from gridrel.studies.maintenance.engine.simulation import CONFIDENCE, FEWEST_FAILURES, REPLICATIONS, Sample, simulate
from gridrel.studies.maintenance.engine.state import Measure
from gridrel.studies.maintenance.engine.times import HOURS_PER_YEAR, spelled
from gridrel.studies.maintenance.files.reader import Counts, load_model
from gridrel.studies.maintenance.result import BoundedFigure, LongRunFigures, Maintenance

METHODS = ("auto", "exact", "simulation")
_STATES_TO_CHECK = 2000


class Ratio(NamedTuple):
    """A figure, as one measure of an element over the hours or over another of its measures."""

    above: str
    below: str = HOURS[0]
    scale: float = 1.0
    most: float = math.inf


_SYSTEM = {
    "unavailability": Ratio(DOWN[0], most=1.0),
    "availability": Ratio(UP[0], most=1.0),
    "frequency_per_year": Ratio(FAILURES[0], scale=HOURS_PER_YEAR),
    "hours_per_year": Ratio(DOWN[0], scale=HOURS_PER_YEAR, most=HOURS_PER_YEAR),
    "mean_down_hours": Ratio(DOWN[0], FAILURES[0]),
    "mean_up_hours": Ratio(UP[0], FAILURES[0]),
}
# The mean wait is by Little's law.
_QUEUE = {
    "requests_per_year": Ratio("requests", scale=HOURS_PER_YEAR),
    "mean_queue": Ratio("waiting"),
    "mean_wait_hours": Ratio("waiting", "requests"),
}
_CREW = {"utilisation": Ratio("busy", most=1.0), **_QUEUE}
_STORE = {"mean_stock": Ratio("stock"), "empty_probability": Ratio("empty", most=1.0), **_QUEUE}
_COMPONENT = {"unavailability": Ratio("out", most=1.0), "frequency_per_year": Ratio("outages", scale=HOURS_PER_YEAR)}
_ACTIVITY = {"starts_per_year": Ratio("starts", scale=HOURS_PER_YEAR)}


def maintain(
    source: ModelSource,
    *,
    crews: Counts = None,
    stores: Counts = None,
    method: str = "auto",
    seed: int = 0,
    relative_error: float = 0.02,
    time_limit_s: float = 30.0,
    max_states: int = 20_000,
) -> Maintenance:
    """Find the long-run availability of a system with crews, spares and inspections.

    Parameters
    ----------
    source : str, path or dict
        The maintenance model: a TOML file, or a dict with the same keys. See docs/maintenance.md.
    crews : int or dict of str to int, optional
        Numbers of crews by name, in place of the model's. A plain number will do if it has one kind of crew.
    stores : int or dict of str to int, optional
        The same for the stocks of spare parts.
    method : {"auto", "exact", "simulation"}, default "auto"
        "auto" simulates, and also solves exactly if every time is exponential.
    seed : int, default 0
        The seed of the simulation.
    relative_error : float, default 0.02
        The simulation stops once half the width of the 95% intervals of unavailability and failure frequency is
        within this share of their values.
    time_limit_s : float, default 30
        The seconds after which to settle for the intervals reached so far, with a warning.
    max_states : int, default 20,000
        The largest Markov chain to build.

    Returns
    -------
    Maintenance
        The figures of the system, and of its crews, stores, components and activities.

    Raises
    ------
    InputError
        If the model is ill-formed or can deadlock, or if "exact" is asked of a model that cannot be solved exactly.

    Notes
    -----
    The model is that of the reliability-enhanced activity diagrams in Babczyński et al., *Safety and reliability models
    of time-dependent systems*. The exact solution is the steady state of its Markov chain. The simulation runs 30
    independent replications and discards the warm-up of each. Mean waits follow from queue lengths (Little, 1961).

    Examples
    --------
    >>> pump = {"rate_per_hour": 0.01, "repair_hours": 25}
    >>> round(maintain({"top": "pump", "components": {"pump": pump}}, method="exact").unavailability, 12)
    0.2
    """
    place = Place()
    if method not in METHODS:
        raise place.error(f"There is no method '{method}'", suggest(str(method), METHODS))
    if not 0 < number(relative_error, "relative error", place) < 1:
        raise place.error(f"The relative error cannot be {relative_error:g}", "Give a share such as 0.02")
    if not number(time_limit_s, "time limit", place) > 0:
        raise place.error(f"The time limit cannot be {time_limit_s:g}", "Give seconds, above 0")
    seed, max_states = whole_number(seed, "seed", place, 0), whole_number(max_states, "max states", place, 1)
    loaded, started = load_model(source, crews=crews, stores=stores), time.monotonic()
    rules, warnings = SystemRules(loaded), list(loaded.warnings)
    if rules.is_down(rules.start):
        warnings.append("The system is down while all is new. A name in the tree means that the component is out.")

    not_exponential = dict.fromkeys(
        owner for owner, each in loaded.times() if each.mean_hours and not each.is_exponential
    )
    obstacle = "only simulation was asked for" if method == "simulation" else ""
    if not_exponential:
        obstacle = f"times are not exponential in {some(not_exponential, 3)}"
    # Even a model that will only be simulated is explored a little, to find deadlocks and work that never starts.
    deadline = started + time_limit_s * (1.0 if method == "exact" else 0.5)
    space = chains.explore(rules, _STATES_TO_CHECK if obstacle else max_states, deadline)
    if space is None and not obstacle:
        is_late = time.monotonic() > deadline
        obstacle = "its states were not all found in time" if is_late else f"it has more than {max_states:,} states"
    if obstacle and method == "exact":
        fix = "Simulate it" if not_exponential else "Simulate it, or raise --max-states and --time-limit"
        raise InputError(Problem(f"The model cannot be solved exactly: {obstacle}", fix, loaded.file))
    exact = None if obstacle or space is None else _exact(loaded, chains.solve(rules, space))
    can_fail = space is None or any(FAILURES in accrual for accrual in space.accruals)
    if not can_fail:
        warnings.append("In no state that it can reach does the system go from up to down. Check the tree.")

    simulated = None
    if method != "exact":
        left = max(time_limit_s - (time.monotonic() - started), time_limit_s / 2)
        if (sample := simulate(rules, seed, relative_error, left, can_fail)) is not None:
            simulated = _simulated(loaded, sample, seed)
            warnings += _sampling_warnings(loaded, sample, relative_error) if can_fail else ()
        elif exact is None:
            raise InputError(Problem("The simulation did not get past its warm-up", "Raise --time-limit", loaded.file))
        else:
            warnings.append("The simulation did not get past its warm-up within the time limit.")
    return Maintenance(loaded, exact, simulated, obstacle, _assumptions(loaded), tuple(warnings))


def _figures(
    model: MaintenanceModel,
    estimate: Callable[[Measure, Measure], BoundedFigure],
    accuracy: str,
    details: Mapping[str, float],
) -> LongRunFigures:
    def figure(ratio: Ratio, name: str) -> BoundedFigure:
        found = estimate((ratio.above, name), HOURS if ratio.below == HOURS[0] else (ratio.below, name))
        return BoundedFigure(*(min(max(each * ratio.scale, 0.0), ratio.most) for each in found))

    def table(names: Iterable[str], ratios: Mapping[str, Ratio]) -> pd.DataFrame:
        rows = [[name, *(each for ratio in ratios.values() for each in figure(ratio, name))] for name in names]
        frame = pd.DataFrame(rows, columns=["name", *(key + end for key in ratios for end in ("", "_lower", "_upper"))])
        if isinstance(names, Mapping):
            frame.insert(1, "count", list(names.values()))
        return frame

    return LongRunFigures(
        {key: figure(ratio, "") for key, ratio in _SYSTEM.items()},
        table(model.crews, _CREW),
        table(model.stores, _STORE),
        table([component.name for component in model.components], _COMPONENT),
        table(list(model.activities), _ACTIVITY),
        accuracy,
        details,
    )


def _exact(model: MaintenanceModel, solution: chains.ExactSolution) -> LongRunFigures:
    error = solution.relative_error

    def estimate(above: Measure, below: Measure) -> BoundedFigure:
        top, bottom = (solution.per_hour.get(measure, 0.0) for measure in (above, below))
        undefined = math.inf if top else math.nan
        value = top / bottom if bottom else undefined
        return BoundedFigure(value, value * (1 - 2 * error), value * (1 + 2 * error))

    how = f"by iteration, to about {error:.0e}" if error else "directly"
    method = f"Exact: a Markov chain of {counted(solution.states, 'state')}, queue order included, solved {how}."
    return _figures(model, estimate, method, {"states": solution.states, "mttf_hours": solution.mttf_hours})


def _simulated(model: MaintenanceModel, sample: Sample, seed: int) -> LongRunFigures:
    hours, failures = sample.total(HOURS), int(sample.total(FAILURES))

    def estimate(above: Measure, below: Measure) -> BoundedFigure:
        value, half = sample.ratio(above, below)
        if above[0] in ("failures", "outages", "starts", "requests") and (count := sample.total(above)) < REPLICATIONS:
            # Too few for Student's interval, which would have no width at all for none. So rare a count is Poisson.
            lower, upper = poisson_interval(count, CONFIDENCE)
            return BoundedFigure(value, lower / hours, upper / hours)
        if above == UP and not sample.total(DOWN):
            return BoundedFigure(value, math.nan, value)
        # What was never seen, or seen once, has no spread from which to bound it.
        if not value or (below == FAILURES and failures < 2):
            return BoundedFigure(value, 0.0, math.nan)
        return BoundedFigure(value, value - half, value + half)

    method = (
        f"Simulated on SimPy with seed {seed}: {REPLICATIONS} replications of {spelled(hours / REPLICATIONS)}, each "
        f"after a warm-up of {spelled(sample.warm_up_hours)}, with {counted(failures, 'system failure')}. "
        f"Intervals are for {CONFIDENCE:.0%} confidence."
    )
    details = {"seed": seed, "confidence": CONFIDENCE, "replications": REPLICATIONS, "hours": hours}
    details |= {"warm_up_hours": sample.warm_up_hours, "failures": failures, "converged": sample.converged}
    return _figures(model, estimate, method, details)


def _sampling_warnings(model: MaintenanceModel, sample: Sample, relative_error: float) -> list[str]:
    warnings, failures = [], int(sample.total(FAILURES))
    if failures < FEWEST_FAILURES:
        warnings.append(
            f"The simulation saw {counted(failures, 'system failure')}, too few for its intervals to be trusted. "
            "Raise --time-limit."
        )
    elif not sample.converged:
        reached = max(half / value for value, half in (sample.ratio(measure, HOURS) for measure in (DOWN, FAILURES)))
        if reached > relative_error:
            warnings.append(
                f"The simulation stopped at ±{reached:.2%}, and ±{relative_error:.2%} would take about "
                f"{math.ceil((reached / relative_error) ** 2):,} times as long. Raise --time-limit or --relative-error."
            )
    if not sample.warmed_up:
        warnings.append("The warm-up was short beside the model's longest times, so the new start may still show.")
    changes = [
        f"{each.group}: {change.source} to {change.target}" for each in model.components for change in each.changes
    ]
    measures = [*(("starts", name) for name in model.activities), *(("changes", name) for name in changes)]
    if rare := [measure[1] for measure in dict.fromkeys(measures) if sample.total(measure) < 10]:
        warnings.append(f"Seen fewer than 10 times, so the intervals may miss their effect: {some(rare)}.")
    return warnings


def _assumptions(model: MaintenanceModel) -> tuple[str, ...]:
    failing = "whether or not the system is up" if model.fail_while_down else "only while the system is up"
    lines = [
        "Figures are long-run averages, and count planned outages too.",
        f"Components fail independently, {failing}, and are as good as new once back in their first state.",
    ]
    if model.crews:
        lines.append(
            "Crews work at all hours, by priority and then first come, first served, and finish what they start."
        )
    if any(component.spare_for for component in model.components):
        lines.append("A spare goes back to standby as soon as the component that it stands in for returns.")
    if any(process.components for process in model.processes.values()):
        lines.append("Scheduled work gives way to a repair of its component, and is skipped if due during one.")
    return (*lines, *model.notes)
