"""A solved Markov chain as tables and as JSON."""

from typing import Any

from gridrel.base.words import counted
from gridrel.render import console
from gridrel.render.numbers import significant
from gridrel.render.table import Column, Table
from gridrel.studies.maintenance.markov.result import MarkovSolution
from gridrel.studies.maintenance.views import TITLES, figure_cell
from gridrel.version import __version__

_STEADY = ("unavailability", "availability", "frequency_per_year", "mean_down_hours", "mean_up_hours")
_seven_digits = significant(7)
_OVER_TIME = (
    Column("time", "Hours"),
    Column("unavailability", "Unavailability", _seven_digits),
    Column("mean_unavailability", "Its mean so far", _seven_digits),
    Column("unreliability", "Failed at least once", _seven_digits),
    Column("frequency_per_year", "Failures a year", _seven_digits),
)
_MOST_TIME_COLUMNS = 5


def document(solution: MarkovSolution) -> dict[str, Any]:
    chain = solution.chain
    rows = solution.over_time().reset_index().to_dict("records")
    states = solution.probabilities().to_dict("records")
    return {
        "version": __version__,
        "name": chain.name,
        **{key: getattr(solution, key) for key in _STEADY},
        "mttf": solution.mttf_hours,
        "states": [
            {"name": name, "failed": bool(failed), "initial": float(initial), "steady_state": steady}
            for name, failed, initial, steady in zip(
                chain.states, chain.failed, chain.initial, solution.steady_state, strict=True
            )
        ],
        "over_time": [row | {"probabilities": each} for row, each in zip(rows, states, strict=True)],
        "relative_error": solution.relative_error,
        "accuracy": solution.accuracy,
        "assumptions": solution.assumptions,
        "warnings": solution.warnings,
    }


def size(solution: MarkovSolution) -> str:
    return f"{counted(len(solution.chain.states), 'state')}, {counted(solution.chain.rates.nnz, 'transition')}"


def tables(solution: MarkovSolution, top: int = 0) -> list[Table]:
    if not solution.chain.failed.any():
        return [_states(solution, top)]
    rows: list[list[object]] = [[TITLES[key], figure_cell(key, getattr(solution, key), 7)] for key in _STEADY]
    rows.append(["MTTF from the start, h", solution.mttf_hours])
    made = [Table([Column("figure", "Steady state"), Column("value", format=_seven_digits)], rows, "Steady state")]
    if solution.times_hours:
        times = [f"{hours:,.10g}" for hours in solution.times_hours]
        made.append(Table.of(solution.over_time().assign(time=times), _OVER_TIME, "Over time"))
    return [*made, _states(solution, top)]


def _states(solution: MarkovSolution, top: int) -> Table:
    """The probabilities of the `top` likeliest states, at the last few times and in the steady state."""
    chain, steady = solution.chain, solution.steady_state.to_numpy()
    shown, heading = list(range(len(steady))), "State"
    if 0 < top < len(shown):
        shown, heading = sorted(shown, key=lambda at: -steady[at])[:top], f"The {top} likeliest states"
    latest = solution.probabilities().tail(_MOST_TIME_COLUMNS)
    columns = [Column("name", heading)]
    columns += [Column(f"at_{hours}", f"At {hours:,.10g} h", _seven_digits) for hours in latest.index]
    columns.append(Column("steady_state", "Steady state", _seven_digits))
    names = [f"{name} (failed)" if failed else name for name, failed in zip(chain.states, chain.failed, strict=True)]
    values = latest.to_numpy()
    return Table(columns, [[names[at], *values[:, at], steady[at]] for at in shown], "States")


def show(solution: MarkovSolution, top: int) -> None:
    console.heading(f"{solution.chain.name}: {size(solution)}")
    for table in tables(solution, top):
        console.table(table)
    console.notes([solution.accuracy, *solution.assumptions])
