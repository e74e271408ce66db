"""Text and tables in the terminal. Whatever a user wrote is shown as plain text."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gridrel.base.words import printable

WIDEST_TEXT = 110


def plain(text: str, style: str = "") -> Text:
    """Text without markup, and with control characters spelled out."""
    return Text(printable(text), style)


def say(text: str = "", style: str = "", *, error: bool = False, wrap: bool = True) -> None:
    console = Console(stderr=error)
    # Only a terminal gets line breaks, so that a message in a log can be searched for.
    fold = wrap and console.is_terminal
    console.print(plain(text, style), soft_wrap=not fold, width=min(console.width, WIDEST_TEXT) if fold else None)


def heading(text: str) -> None:
    say(text, "bold")


def notes(lines: Iterable[str]) -> None:
    for line in lines:
        say(line, "dim")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow", error=True)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)) -> None:
    """Numbers are never cut short: a table too wide for the window folds its text columns instead."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_header=any(headers), collapse_padding=True)
    for at, header in enumerate(headers):
        is_text = at in text_columns
        grid.add_column(header, justify="left" if is_text else "right", no_wrap=not is_text, overflow="fold")
    for row in rows:
        grid.add_row(*map(plain, row))
    console = Console()
    measured = console.measure(grid, options=console.options.update_width(10_000))
    fits = console.is_terminal and measured.minimum + 8 * len(text_columns) <= console.width
    (console if fits else Console(width=measured.maximum + len(headers))).print(grid)
