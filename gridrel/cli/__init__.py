"""The command line: arguments in, one study, one rendering out. Heavy imports wait until a command runs."""

import io
import sys
from typing import Annotated

import typer

from gridrel.base.errors import InputError
from gridrel.cli import cases, studies
from gridrel.version import __version__

BAD_INPUT = 2

app = typer.Typer(
    help="Power network reliability: load-point fault trees, minimal cut sets and system indices.",
    epilog="Start with: gridrel assess rbts",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (studies.assess, studies.cutsets, studies.importance, cases.export, cases.cases):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gridrel {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Holds the options that come before a command."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page must not lose a whole result
    try:
        app(arguments, prog_name="gridrel")
    except InputError as error:
        from gridrel.report.console import say

        if len(error.problems) > 1:
            say(f"{len(error.problems):,} problems in the input:", "bold red", error=True)
        for problem in error.problems:
            say(f"Error: {problem}", "red", error=True)
        sys.exit(BAD_INPUT)
