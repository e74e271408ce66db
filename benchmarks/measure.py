"""Time the installed command as a whole process, and print the figures as Markdown rows."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

GRIDREL = [sys.executable, "-m", "gridrel"]


class Measured(NamedTuple):
    seconds: float
    peak_mb: float
    output: str

    @property
    def json(self):
        return json.loads(self.output)


def process(command, repeats=3):
    """The run with the median wall time."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            started = time.perf_counter()
            child = subprocess.Popen([str(part) for part in command], stdout=output, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - started
            child.returncode = os.waitstatus_to_exitcode(status)
            if child.returncode:
                raise subprocess.CalledProcessError(child.returncode, command)
            output.seek(0)
            runs.append(Measured(seconds, usage.ru_maxrss / 1024, output.read()))
    return statistics.median_low(runs)


def gridrel(*arguments, repeats=3):
    return process([*GRIDREL, *arguments], repeats)


def in_process(function, repeats=3):
    """The median time of a call, after one that loads the kernels, and its result."""
    result, times = function(), []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


def case_folder(cases, name):
    """The folder of a case that is not bundled, or None with a word on why not."""
    if cases is not None and (cases / name).is_dir():
        return cases / name
    print(f"\nSkipped: {name} needs a folder of cases (make benchmark CASES=FOLDER).")
    return None


def header(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def against(value, target, unit="s"):
    return f"{target:g} {unit}, {'met' if value <= target else 'MISSED'}"
