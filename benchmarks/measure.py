"""Time the installed command as a whole process, and print the figures as Markdown rows."""

import json
import statistics
import subprocess
import sys
import time
from typing import NamedTuple

GRIDREL = [sys.executable, "-m", "gridrel"]
# A child's peak memory starts at that of its parent, so a small process has to start it.
LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
code = subprocess.call(sys.argv[1:], stderr=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(code)
"""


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
        done = subprocess.run(
            [sys.executable, "-c", LAUNCHER, *map(str, command)], capture_output=True, text=True, check=True
        )
        seconds, peak_kb = map(float, done.stderr.split())
        runs.append(Measured(seconds, peak_kb / 1024, done.stdout))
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
