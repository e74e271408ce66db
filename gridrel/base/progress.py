"""A progress bar on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

QUIET_S = 0.7
LOG_EVERY_S = 10.0

_outer: ContextVar[Callable[[], None] | None] = ContextVar("outer progress", default=None)


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the amount done. Where no bar can be drawn, log a line now and then.

    Within another bar's work, only that bar is shown.
    """
    if (keep_outer_alive := _outer.get()) is not None:
        yield lambda done: keep_outer_alive()
        return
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

    token = _outer.set(lambda: report(int(bar.tasks[0].completed)))
    try:
        yield report
    finally:
        _outer.reset(token)
        if bar.live.is_started:
            bar.stop()
