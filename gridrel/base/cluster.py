"""Run batches of tasks on a Dask cluster. Whatever the cluster cannot finish is left to this machine."""

import pickle
import sys
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.kernels import Flags
from gridrel.base.words import counted
from gridrel.version import __version__

CONNECT_S = 10
WITHOUT_WORKERS_S = 10.0
GRACE_S = 3.0
"""How long a stopped run waits for the bounds that the workers have reached."""
POLL_S = 0.05


class Cluster:
    """A connection to a Dask scheduler whose workers all have this version of gridrel."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            fix = "Install gridrel with its 'cluster' extra: pip install '.[cluster]'"
            raise InputError(Problem("A scheduler needs Dask, which is not installed", fix)) from None
        try:
            self._client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            fix = "Start one with 'dask scheduler', and give the address that it prints"
            raise InputError(Problem(f"No Dask scheduler answers at '{address}'", fix)) from error
        self._given_up = False
        self._stop_name = f"gridrel-stop-{uuid.uuid4()}"
        self._stop_event = distributed.Event(self._stop_name, self._client)
        self._lost = (CancelledError, OSError)
        self._check_versions()

    def _check_versions(self) -> None:
        answers = self._client.run(_version, on_error="return").values()
        # A worker that is lost just now has no say, and one without gridrel has no version.
        versions = {"none" if isinstance(each, ImportError) else each for each in answers}
        if other := {each for each in versions if isinstance(each, str)} - {__version__}:
            self.close()
            fix = f"Install gridrel {__version__} on every worker"
            raise InputError(Problem(f"A worker has another version of gridrel ({', '.join(sorted(other))})", fix))

    def close(self) -> None:
        with suppress(*self._lost):
            if self._client.status == "running":
                self._stop_event.set()  # frees the workers of anything still running
        self._client.close()

    def core_count(self) -> int:
        with suppress(*self._lost):
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        return 0

    def run(
        self, worker: Callable[..., Any], batches: Sequence[Any], stop: Flags, report: Callable[[set[int]], None]
    ) -> dict[int, Any]:
        """The answers, by batch number, that arrive.

        Dask repeats the batches of a worker that is lost. A batch that fails is left to this machine, which either
        answers it or raises its real error.
        """
        answers: dict[int, Any] = {}
        if stop[0] or self._given_up:
            return answers
        pending = dict.fromkeys(range(len(batches)))
        with suppress(*self._lost):
            for number, batch in enumerate(batches):
                # Pickled here, as Dask would search every nested list for futures.
                packed = pickle.dumps((worker, batch))
                pending[number] = self._client.submit(_answer, packed, self._stop_name, __version__, pure=False)
            self._collect(pending, answers, stop, report)
        if pending:
            self._given_up = True
            if not stop[0]:
                print("The cluster is not answering, so the rest runs on this machine.", file=sys.stderr)
        elif failed := len(batches) - len(answers):
            print(f"This machine repeats what failed on the cluster: {counted(failed, 'batch')}.", file=sys.stderr)
        return answers

    def _collect(
        self, pending: dict[int, Any], answers: dict[int, Any], stop: Flags, report: Callable[[set[int]], None]
    ) -> None:
        deadline, stopping = time.monotonic() + WITHOUT_WORKERS_S, False
        while pending and time.monotonic() < deadline:
            for number in [number for number, future in pending.items() if future.done()]:
                if pending[number].status == "error":
                    self._check_versions()  # the worker may have joined since the last check
                    del pending[number]
                    continue
                with suppress(TimeoutError):  # its worker was lost just now, and it will be repeated
                    answers[number] = pickle.loads(pending[number].result(timeout=1))
                    del pending[number]
            report(set(answers))
            if not stopping and stop[0]:
                deadline, stopping = time.monotonic() + GRACE_S, True
                self._stop_event.set()
            elif not stopping and self.core_count():
                deadline = time.monotonic() + WITHOUT_WORKERS_S
            time.sleep(POLL_S)


def _version() -> str:
    return __version__


def _answer(packed: bytes, stop_name: str, version: str) -> bytes:
    """On a worker: answer one batch, while a second thread watches for the run being stopped."""
    from distributed import Event, get_client

    if version != _version():
        raise RuntimeError(f"This worker has gridrel {_version()}, and the batch is for {version}")
    stop, finished = np.zeros(1, np.bool_), threading.Event()
    stop_event = Event(stop_name, get_client())

    def watch() -> None:
        while not finished.wait(0.2):
            stop[0] = stop_event.is_set()

    stop[0] = stop_event.is_set()
    threading.Thread(target=watch, daemon=True).start()
    try:
        worker, batch = pickle.loads(packed)
        return pickle.dumps(worker(batch, stop))
    finally:
        finished.set()
