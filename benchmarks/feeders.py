"""Radial networks of growing size."""

import math
import random
import tempfile
from pathlib import Path

import gridrel as library
from benchmarks.measure import against, gridrel, header, in_process, row

TARGET_S = 10
RUNS = (  # sections, sections on each feeder, with all optional data
    (10_000, 100, False),
    (30_000, 100, False),
    (100_000, 100, False),
    (100_000, 50_000, False),
    (100_000, 100, True),
)


def network(sections, length, optional):
    """Pairs of feeders with a tie between their ends. Every section has a switch and a load; half are fused spurs."""
    rng = random.Random(1)
    buses, branches, switches, loads = [{"name": "SOURCE"}], [], [], []
    for n in range(sections):
        is_head, is_spur = n % length == 0, n % 2 == 1
        near = "SOURCE" if is_head else f"B{n - 1 if is_spur else n - 2}"
        outage = {"failure_rate_per_year": 0.001, "repair_hours": 5} | (
            {"temporary_rate_per_year": 0.003} if optional else {}
        )
        kind = (
            "breaker" if is_head else "fuse" if is_spur else "recloser" if optional and n % 40 == 0 else "disconnector"
        )
        switch = {"name": f"S{n}", "branch": f"L{n}", "bus": near, "kind": kind, "switching_hours": 1}
        if optional:
            switch |= {"switching_hours": rng.choice([0.05, 0.5, 1, 1, 1, 2])}
            switch |= {"trip_failure_probability": 0.02} if kind != "disconnector" else {}
        buses.append({"name": f"B{n}"})
        branches.append({"name": f"L{n}", "from_bus": near, "to_bus": f"B{n}", **outage})
        switches.append(switch)
        loads.append({"name": f"P{n}", "bus": f"B{n}", "peak_mw": 0.1, "customers": 20})
    for n in range(length - 2, sections - length, 2 * length):
        branches.append({"name": f"T{n}", "from_bus": f"B{n}", "to_bus": f"B{n + length}", "failure_rate_per_year": 0})
        tie = {"name": f"O{n}", "branch": f"T{n}", "bus": f"B{n}", "kind": "disconnector", "normally_open": True}
        switches.append(tie | ({"transfer_mw": 0.05 * length} if optional else {}))
    infeed = {"name": "GRID", "bus": "SOURCE", "capacity_mw": math.inf}
    return library.Network(buses=buses, branches=branches, switches=switches, loads=loads, generators=[infeed])


def run(cases):
    header("Feeders", "Network", "Time", "Memory", "Target")
    measured = gridrel("feeders", "rbts-bus4", "--json")
    alone, _ = in_process(lambda: library.feeders("rbts-bus4"))
    row("rbts-bus4", f"{measured.seconds:.1f} s ({1000 * alone:.0f} ms in Python)", f"{measured.peak_mb:.0f} MB", "")
    for sections, length, optional in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            library.save(network(sections, length, optional), Path(folder) / "case")
            measured = gridrel("feeders", Path(folder) / "case", "--json")
        name = f"{sections:,} sections, {length:,} on each feeder{', all optional data' * optional}"
        target = f"{against(measured.seconds, TARGET_S)}; {against(measured.peak_mb, 1000, 'MB')}"
        row(name, f"{measured.seconds:.1f} s", f"{measured.peak_mb:.0f} MB", target if sections == 100_000 else "")
