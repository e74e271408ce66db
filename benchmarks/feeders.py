"""Radial networks of growing size, the same under meshed substations, and a transmission grid with its breakers."""

import math
import random
import tempfile
from pathlib import Path

import gridrel as library
from benchmarks.measure import against, case_folder, gridrel, header, in_process, row

TARGET_S = 10
MESHED_TARGET_RATIO = 2  # of the radial network's time
GRID_TARGET_S = 30
OPENDSS_TARGET_S = 5
BREAKER = {
    "kind": "breaker",
    "switching_hours": 1,
    "trip_failure_probability": 0.005,
    "failure_rate_per_year": 0.03,
    "active_rate_per_year": 0.02,
    "repair_hours": 25,
    "planned_rate_per_year": 0.2,
    "planned_hours": 12,
}
RUNS = (  # sections, sections on each feeder, with all optional data
    (10_000, 100, False),
    (30_000, 100, False),
    (100_000, 100, False),
    (100_000, 50_000, False),
    (100_000, 100, True),
)


def feeder_tables(sections, length, optional, head_bus):
    """Pairs of feeders with a tie between their ends. Every section has a switch and a load; half are fused spurs."""
    rng = random.Random(1)
    buses, branches, switches, loads = [], [], [], []
    for n in range(sections):
        is_head, is_spur = n % length == 0, n % 2 == 1
        near = head_bus(n) if is_head else f"B{n - 1 if is_spur else n - 2}"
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
    return {"buses": buses, "branches": branches, "switches": switches, "loads": loads}


def network(sections, length, optional):
    """All feeders start at one source."""
    tables = feeder_tables(sections, length, optional, lambda _: "SOURCE")
    tables["buses"].insert(0, {"name": "SOURCE"})
    return library.Network(**tables, generators=[{"name": "GRID", "bus": "SOURCE", "capacity_mw": math.inf}])


def breakers_at_both_ends(name, from_bus, to_bus):
    ends = {"from": from_bus, "to": to_bus}
    return [{"name": f"CB_{name}_{end}", "branch": name, "bus": bus, **BREAKER} for end, bus in ends.items()]


def meshed_network(sections=100_000, substations=100, length=100, optional=False):
    """The same feeders under substations of two transformers, on a ring of lines with an infeed at every tenth."""
    tables = feeder_tables(sections, length, optional, lambda n: f"MV{n * substations // sections}")
    busbar = {"failure_rate_per_year": 0.01, "repair_hours": 6}
    line = {"kind": "line", "failure_rate_per_year": 0.2, "repair_hours": 10}
    transformer = {"kind": "transformer", "failure_rate_per_year": 0.02, "repair_hours": 200}
    transformer |= {"planned_rate_per_year": 0.25, "planned_hours": 48}
    for n in range(substations):
        tables["buses"] += [{"name": f"HV{n}", **busbar}, {"name": f"MV{n}", **busbar}]
        for name, to_bus, data in (
            (f"RING{n}", f"HV{(n + 1) % substations}", line),
            (f"TA{n}", f"MV{n}", transformer),
            (f"TB{n}", f"MV{n}", transformer),
        ):
            tables["branches"].append({"name": name, "from_bus": f"HV{n}", "to_bus": to_bus, **data})
            tables["switches"] += breakers_at_both_ends(name, f"HV{n}", to_bus)
    infeeds = [{"name": f"GRID{n}", "bus": f"HV{n}", "capacity_mw": math.inf} for n in range(0, substations, 10)]
    return library.Network(**tables, generators=infeeds)


def grid_with_breakers(folder):
    """A case with a breaker at each end of each branch. The breakers fail, stick and are maintained."""
    grid = library.load(folder)
    ends = [(branch.name, branch.from_bus, branch.to_bus) for branch in grid.branches]
    return grid.changed(add={"switches": [switch for branch in ends for switch in breakers_at_both_ends(*branch)]})


def measure(case):
    with tempfile.TemporaryDirectory() as folder:
        library.save(case, Path(folder) / "case")
        return gridrel("feeders", Path(folder) / "case", "--json")


def run(cases):
    header("Feeders", "Network", "Time", "Memory", "Target")
    measured = gridrel("feeders", "rbts-bus4", "--json")
    alone, _ = in_process(lambda: library.feeders("rbts-bus4"))
    row("rbts-bus4", f"{measured.seconds:.1f} s ({1000 * alone:.0f} ms in Python)", f"{measured.peak_mb:.0f} MB", "")
    seconds = {}
    for sections, length, optional in RUNS:
        measured = measure(network(sections, length, optional))
        seconds[sections, length, optional] = measured.seconds
        name = f"{sections:,} sections, {length:,} on each feeder{', all optional data' * optional}"
        target = f"{against(measured.seconds, TARGET_S)}; {against(measured.peak_mb, 1000, 'MB')}"
        row(name, f"{measured.seconds:.1f} s", f"{measured.peak_mb:.0f} MB", target if sections == 100_000 else "")

    measured = measure(meshed_network(100_000, 100))
    target = against(measured.seconds, round(MESHED_TARGET_RATIO * seconds[100_000, 100, False], 1))
    row(
        "100,000 sections under 100 meshed substations",
        f"{measured.seconds:.1f} s",
        f"{measured.peak_mb:.0f} MB",
        target,
    )
    if folder := case_folder(cases, "../models/opendss"):
        measured = gridrel("feeders", folder / "protected-8500.dss", "--json")
        name = f"IEEE 8500-node feeder from OpenDSS, SAIFI {measured.json['system']['saifi']:.4f}"
        target = against(measured.seconds, OPENDSS_TARGET_S)
        row(name, f"{measured.seconds:.1f} s", f"{measured.peak_mb:.0f} MB", target)
    if folder := case_folder(cases, "case1354pegase"):
        measured = measure(grid_with_breakers(folder))
        target = against(measured.seconds, GRID_TARGET_S)
        row(
            "case1354pegase, a breaker at each branch end",
            f"{measured.seconds:.1f} s",
            f"{measured.peak_mb:.0f} MB",
            target,
        )
