"""A solved Markov chain as tables and as JSON."""

from typing import Any

from gridrel.base.words import counted
from gridrel.render import console
from gridrel.render.numbers import figure
from gridrel.studies.maintenance.markov.result import MarkovSolution
from gridrel.studies.maintenance.views import TITLES, Table, number
from gridrel.version import __version__

_STEADY = ("unavailability", "availability", "frequency_per_year", "mean_down_hours", "mean_up_hours")
_OVER_TIME = {
    "unavailability": "Unavailability",
    "mean_unavailability": "Its mean so far",
    "unreliability": "Failed at least once",
    "frequency_per_year": "Failures a year",
}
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
    chain, made = solution.chain, []
    if chain.failed.any():
        rows = [[TITLES[key], number(key, getattr(solution, key), 7)] for key in _STEADY]
        made.append(
            Table(
                "Steady state",
                ["Steady state", ""],
                [*rows, ["MTTF from the start, h", figure(solution.mttf_hours, 7)]],
            )
        )
    if chain.failed.any() and solution.times_hours:
        values = solution.over_time()[list(_OVER_TIME)].to_numpy()
        rows = [
            [f"{hours:,.10g}", *(figure(value, 7) for value in row)]
            for hours, row in zip(solution.times_hours, values, strict=True)
        ]
        made.append(Table("Over time", ["Hours", *_OVER_TIME.values()], rows))
    times, columns = (
        solution.times_hours[-_MOST_TIME_COLUMNS:],
        solution.probabilities().to_numpy()[-_MOST_TIME_COLUMNS:],
    )
    steady, shown = solution.steady_state.to_numpy(), list(range(len(chain.states)))
    if 0 < top < len(shown):
        shown = sorted(shown, key=lambda at: -steady[at])[:top]
    rows = [
        [
            chain.states[at] + " (failed)" * bool(chain.failed[at]),
            *(figure(p, 7) for p in (*columns[:, at], steady[at])),
        ]
        for at in shown
    ]
    first = "State" if len(shown) == len(steady) else f"The {len(shown)} likeliest states"
    return [*made, Table("States", [first, *(f"At {hours:,.10g} h" for hours in times), "Steady state"], rows)]


def show(solution: MarkovSolution, top: int) -> None:
    console.heading(f"{solution.chain.name}: {size(solution)}")
    for table in tables(solution, top):
        console.table(table.headers, table.rows)
    console.notes([solution.accuracy, *solution.assumptions])
