"""A progress bar on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

QUIET_S = 0.7
LOG_EVERY_S = 10.0


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the amount done. Where no bar can be drawn, log a line now and then."""
    started = logged = time.monotonic()
    console = Console(stderr=True)
    columns = TextColumn(description, markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(description, total=total)

    def report(done: int) -> None:
        nonlocal logged
        now = time.monotonic()
        bar.update(task, completed=done)
        if not console.is_interactive:
            if done and now - logged > LOG_EVERY_S:
                logged = now
                print(f"{description}: {done:,} of {total:,}", file=sys.stderr)
        elif now - started > QUIET_S:
            bar.start()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
