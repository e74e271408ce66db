"""Transmission grids at full size."""

import csv

import gridrel as library
from benchmarks.measure import against, case_folder, gridrel, header, in_process, row

RUNS = (  # case, supply rule, tolerance, target in seconds
    ("case118", "plant", 1e-4, None),
    ("case118", "pooled", 1e-4, None),
    ("case1354pegase", "plant", 1e-6, 4),
    ("case1354pegase", "pooled", 1e-6, 4),
    ("case9241pegase", "plant", 1e-4, 10),
    ("case9241pegase", "pooled", 1e-4, 20),
)
REFERENCE_ROUNDING = 5e-13
"""The reference bounds are printed to 13 digits, rounded to nearest."""


def run(cases):
    folders = {name: case_folder(cases, name) for name in dict.fromkeys(name for name, *_ in RUNS)}
    if not all(folders.values()):
        return
    header(
        "Every load of a large grid", "Case", "Rule", "Tolerance", "Time", "Memory", "Target", "Overlap the reference"
    )
    for name, supply, tolerance, target_s in RUNS:
        measured = gridrel("assess", folders[name], "--supply", supply, "--tolerance", tolerance, "--json")
        if not measured.json["converged"]:
            raise SystemExit(f"{name} did not reach the tolerance")
        target = against(measured.seconds, target_s) if target_s else ""
        overlap = _overlap(measured.json["loads"], cases.parent / "expected" / f"{name}-{supply}.csv")
        row(
            name, supply, f"{tolerance:.0e}", f"{measured.seconds:.1f} s", f"{measured.peak_mb:.0f} MB", target, overlap
        )

    header("Growth, without start-up and reading", "Case", "Loads", "Time", "For each load")
    for name in ("case1354pegase", "case9241pegase"):
        network = library.load(folders[name])
        seconds, _ = in_process(lambda network=network: library.assess(network))
        row(name, f"{len(network.loads):,}", f"{seconds:.2f} s", f"{1000 * seconds / len(network.loads):.2f} ms")

    header("Other questions on case9241pegase", "Command", "Time")
    for command in ("importance", "cutsets --load LP0"):
        verb, *options = command.split()
        row(f"`{command}`", f"{gridrel(verb, folders['case9241pegase'], *options, repeats=1).seconds:.1f} s")


def _overlap(loads, reference):
    if not reference.exists():
        return "no reference"
    with reference.open() as file:
        bounds = {line["name"]: (float(line["lower"]), float(line["upper"])) for line in csv.DictReader(file)}
    count = sum(
        load["lower"] <= bounds[load["name"]][1] * (1 + REFERENCE_ROUNDING)
        and load["upper"] >= bounds[load["name"]][0] * (1 - REFERENCE_ROUNDING)
        for load in loads
    )
    return f"{count:,} of {len(bounds):,}"
