"""The commands for maintenance processes and Markov chains."""

from pathlib import Path
from typing import Any

import click

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.files import write_atomically
from gridrel.base.io.outputs import PAGES, PICTURES, output_path
from gridrel.cli import options


@click.command
@click.argument("file", metavar="FILE")
@click.option("--crews", multiple=True, metavar="[NAME=]N", help="Try another number of crews. May be repeated.")
@click.option("--stores", multiple=True, metavar="[NAME=]N", help="Try another stock of spare parts.")
@click.option(
    "--method",
    type=click.Choice(["auto", "exact", "simulation"]),
    default="auto",
    help="'auto' simulates, and also solves exactly where every time is exponential.",
)
@click.option("--relative-error", default=0.02, help="Half the width of the 95% intervals to reach, as a share.")
@options.seconds_limit(30.0, "When to settle for the intervals reached so far.")
@click.option("--max-states", default=20_000, metavar="N", help="The largest Markov chain to build.")
@options.seed
@options.top
@click.option("-o", "--output", metavar="FILE", help="Write a page (.html), or draw the process (.svg, .png).")
@options.overwrite
@options.encoding
@options.as_json
def maintain(
    file: str,
    crews: tuple[str, ...],
    stores: tuple[str, ...],
    top: int,
    output: str | None,
    overwrite: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Find the availability of a system with crews, spares and inspections.

    FILE is a maintenance model in TOML.
    """
    path, crew_counts, stock = _output(output, overwrite), _counts(crews, "--crews"), _counts(stores, "--stores")
    from gridrel.studies.maintenance.study import maintain as study

    result = study(file, crews=crew_counts, stores=stock, **settings)
    from gridrel.render import console, documents
    from gridrel.studies.maintenance import views

    if path is not None:
        from gridrel.studies.maintenance.pages import maintenance_file

        write_atomically(path, maintenance_file(result, path.suffix.lower()))
    if as_json:
        print(documents.dumps(views.document(result) | {"output": output}))
    else:
        views.show(result, top)
        if path is not None:
            console.say(f"Wrote {path}")
    console.warn(result.warnings)


@click.command
@click.argument("file", metavar="FILE")
@click.option(
    "--time", "times", type=float, multiple=True, metavar="HOURS", help="A time to solve for. May be repeated."
)
@options.top
@click.option("-o", "--output", metavar="FILE", help="Write a page (.html), or a plot over time (.svg, .png).")
@options.overwrite
@options.encoding
@options.as_json
def markov(file: str, times: tuple[float, ...], top: int, output: str | None, overwrite: bool, as_json: bool) -> None:
    """Solve a Markov chain of your own, over time and in steady state.

    FILE is TOML.
    """
    path = _output(output, overwrite)
    from gridrel.studies.maintenance.markov.study import solve_markov

    solution = solve_markov(file, times_hours=times or None)
    from gridrel.render import console, documents
    from gridrel.studies.maintenance.markov import views

    if path is not None:
        from gridrel.studies.maintenance.pages import markov_file

        write_atomically(path, markov_file(solution, path.suffix.lower()))
    if as_json:
        print(documents.dumps(views.document(solution) | {"output": output}))
    else:
        views.show(solution, top)
        if path is not None:
            console.say(f"Wrote {path}")
    console.warn(solution.warnings)


def _output(output: str | None, overwrite: bool) -> Path | None:
    return None if output is None else output_path(output, (*PAGES, *PICTURES), overwrite)


def _counts(given: tuple[str, ...], option: str) -> int | dict[str, int] | None:
    counts: dict[str, int] = {}
    for each in given:
        name, _, count = (part.strip() for part in each.rpartition("="))
        if not count.isdecimal():
            raise InputError(Problem(f"{option} cannot be '{each}'", "Give a whole number, or NAME=N"))
        if name in counts or (not name and len(given) > 1):
            raise InputError(
                Problem(f"{option} gives more than one count for the same name", "Give each as NAME=N, once")
            )
        counts[name] = int(count)
    return counts.get("", counts or None)
