"""Run tasks on all cores or on a cluster, and stop them gently at a time limit or on Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from types import FrameType
from typing import Self, TypeVar

import numpy as np

from gridrel.base.cluster import Cluster
from gridrel.base.kernels import Flags, on_compile
from gridrel.base.progress import progress

Task = TypeVar("Task")
Answer = TypeVar("Answer")
Worker = Callable[[Sequence[Task], Flags], list[Answer]]
"""Answers a batch of tasks. Once the flag is set, it gives the best answers that it can at once."""

CTRL_C = "Ctrl-C"
BATCHES_PER_CORE = 16
MAX_BATCH = 128
POLL_S = 0.1


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Run:
    """One computation with one time limit. Use it as a context manager."""

    def __init__(self, time_limit_s: float, scheduler: str | None = None) -> None:
        self._cluster = None if scheduler is None else Cluster(scheduler)
        self.time_limit_s = time_limit_s
        self.stopped_by: str | None = None
        self.stop: Flags = np.zeros(1, np.bool_)
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        if self._cluster:
            self._exits.callback(self._cluster.close)
        self._exits.enter_context(on_compile(_say_compiling))
        self._threads = self._exits.enter_context(ThreadPoolExecutor(core_count()))
        self._exits.callback(self.stop.fill, True)  # or an error would wait for every thread
        if self.time_limit_s < threading.TIMEOUT_MAX:
            timer = threading.Timer(self.time_limit_s, self._halt, [f"the time limit of {self.time_limit_s:g} s"])
            timer.start()
            self._exits.callback(timer.cancel)
        in_charge = threading.current_thread() is threading.main_thread()
        if in_charge and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
            self._exits.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        return self

    def __exit__(self, *raised: object) -> None:
        self._exits.close()

    def map(self, worker: Worker[Task, Answer], tasks: Sequence[Task], description: str) -> list[Answer]:
        """The answer to each task, in order."""
        if not tasks:
            return []
        cores = max(core_count(), self._cluster.core_count() if self._cluster else 0)
        size = max(1, min(MAX_BATCH, len(tasks) // (BATCHES_PER_CORE * cores)))
        batches = [tasks[at : at + size] for at in range(0, len(tasks), size)]
        with progress(description, len(tasks)) as advance:

            def report(done: Iterable[int]) -> None:
                advance(sum(len(batches[number]) for number in done))

            answers = self._cluster.run(worker, batches, self.stop, report) if self._cluster else {}
            here = {
                number: self._threads.submit(worker, batch, self.stop)
                for number, batch in enumerate(batches)
                if number not in answers
            }
            while wait(here.values(), POLL_S).not_done:
                report([*answers, *(number for number, future in here.items() if future.done())])
        answers |= {number: future.result() for number, future in here.items()}
        return [answer for number in range(len(batches)) for answer in answers[number]]

    def _halt(self, reason: str) -> None:
        self.stopped_by = self.stopped_by or reason
        self.stop[0] = True

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if self.stopped_by:
            raise KeyboardInterrupt
        self._halt(CTRL_C)


def _say_compiling() -> None:
    print("Compiling gridrel's kernels. This happens once, and takes about half a minute.", file=sys.stderr)
