"""The command line: arguments in, one study, one rendering out. Heavy imports wait until a command runs."""

import atexit
import gc
import io
import sys
from contextvars import copy_context

import click

from gridrel.base.errors import InputError
from gridrel.cli import (
    adequacy,
    assess,
    calibrate,
    cases,
    coordination,
    feeders,
    maintenance,
    outages,
    reinforcements,
    reports,
    trees,
)
from gridrel.version import __version__

OUT_OF_MEMORY, BAD_INPUT = 1, 2


@click.group(
    commands=[
        assess.assess,
        assess.cutsets,
        assess.importance,
        adequacy.adequacy,
        feeders.feeders,
        outages.outages,
        calibrate.calibrate,
        reports.report,
        reinforcements.compare,
        reinforcements.reinforce,
        trees.tree,
        coordination.timed,
        coordination.coordinate,
        maintenance.maintain,
        maintenance.markov,
        cases.check,
        cases.template,
        cases.export,
        cases.cases,
    ],
    epilog="Start with: gridrel assess rbts",
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(__version__, message="gridrel %(version)s")
def app() -> None:
    """Power network reliability: load-point fault trees, minimal cut sets and system indices."""


def run(arguments: list[str] | None = None) -> None:
    try:
        # In a context of its own, so that --encoding and --decimal end with the run.
        copy_context().run(app, arguments, prog_name="gridrel")
    except MemoryError as error:
        error.__traceback__ = None  # Frees what the study held.
        fix = "Give it more, or try a smaller model, fewer samples or a shorter --time-limit"
        click.echo(f"Error: gridrel ran out of memory. {fix}.", err=True)
        sys.exit(OUT_OF_MEMORY)
    except InputError as error:
        from gridrel.render.console import say

        if len(error.problems) > 1:
            say(f"{len(error.problems):,} problems in the input:", "bold red", error=True)
        for problem in error.problems:
            say(f"Error: {problem}", "red", error=True)
        sys.exit(BAD_INPUT)


def main() -> None:
    """The `gridrel` program."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page must not lose a whole result
    # pandas and Numba load many objects that last the whole run. Collecting among them, as they load and again at
    # exit, would add a third to the time of a small study.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    run()
