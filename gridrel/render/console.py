"""Text and tables in the terminal. Whatever a user wrote is shown as plain text."""

from collections.abc import Iterable

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from gridrel.base.words import printable
from gridrel.render.table import Table

WIDEST_TEXT = 110
NARROWEST_TEXT_COLUMN = 8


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


def titled(content: Table) -> None:
    """A table with its title and notes. One without rows is left out."""
    if not content.rows:
        return
    if content.title:
        heading(content.title)
    table(content)
    if content.notes:
        notes(content.notes)
        say()


def table(content: Table) -> None:
    """Numbers are never cut short: a table too wide for the window folds its text columns instead."""
    columns = content.columns
    has_headings = any(column.label for column in columns)
    grid = rich.table.Table(box=box.SIMPLE_HEAD, pad_edge=False, show_header=has_headings, collapse_padding=True)
    for column in columns:
        is_text = column.is_text
        grid.add_column(column.label, justify="left" if is_text else "right", no_wrap=not is_text, overflow="fold")
    for row in content.texts():
        grid.add_row(*map(plain, row))
    console = Console()
    measured = console.measure(grid, options=console.options.update_width(10_000))
    least_width = measured.minimum + NARROWEST_TEXT_COLUMN * sum(column.is_text for column in columns)
    if not console.is_terminal or console.width < least_width:
        console = Console(width=measured.maximum + len(columns))
    console.print(grid)
