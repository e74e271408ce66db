"""Outage logs of a million rows, in the forms that cost the most to read."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import against, gridrel, header, row

ROWS = 1_000_000
TARGET_S = 10


def logs(rows=ROWS):
    """Each log's name, table and options. Six years, with storms."""
    random = np.random.default_rng(1366)
    weights = random.lognormal(0, 1, 2191)
    seconds = random.choice(2191, rows, p=weights / weights.sum()) * 86_400 + random.integers(0, 86_400, rows)
    start = pd.Series(np.datetime64("2019-01-01T00:00:00") + np.sort(seconds))
    end = start + pd.to_timedelta(random.lognormal(8, 1, rows).astype(int).clip(max=60_000), unit="s")
    customers = random.lognormal(2, 1.5, rows).astype(int) + 1
    rest = {
        "circuit": random.integers(1000, 4000, rows),
        "event": np.arange(rows),
        "cause": random.choice(["Tree", "Animal", "Equipment, other", "Lightning", "Unknown"], rows),
        "customers": customers,
        "load_kva": customers * 3,
    }
    times = {"date": start.dt.date, "time_off": start.dt.time, "time_on": end.dt.time}
    yield "Date, time off and time on", pd.DataFrame(times | rest), []
    american = {"Start": start.dt.strftime("%m/%d/%Y %I:%M:%S %p"), "End": end.dt.strftime("%m/%d/%Y %I:%M:%S %p")}
    yield "American dates, with a time zone", pd.DataFrame(american | rest), ["--timezone", "America/Chicago"]
    identified = {"customer_id": random.integers(0, 400_000, rows), "start": start, "end": end}
    yield "A row for each customer", pd.DataFrame(identified | {"circuit": rest["circuit"]}), []


def run(_cases):
    header("Outage logs of a million rows", "Log", "Time", "Memory", "Target")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for name, table, options in logs():
            table.to_csv(path, index=False)
            measured = gridrel("outages", path, "--customers", 3_000_000, "--kva", 9_000_000, "--json", *options)
            row(name, f"{measured.seconds:.1f} s", f"{measured.peak_mb:.0f} MB", against(measured.seconds, TARGET_S))
