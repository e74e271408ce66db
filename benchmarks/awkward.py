"""Shapes that strain one method or the other."""

import tempfile
from pathlib import Path

import gridrel as library
from benchmarks.generated import radial_chain, tiled_rts79, with_few_sources, with_perfect_buses
from benchmarks.measure import case_folder, gridrel, header, row


def run(cases):
    runs = [
        (f"RTS-79 tiled {areas} times", tiled_rts79(areas), supply)
        for areas in (3, 10)
        for supply in ("plant", "pooled")
    ]
    runs.append(("A radial chain of 20,000 buses", radial_chain(20_000), "plant"))
    if folder := case_folder(cases, "case9241pegase"):
        pegase = library.load(folder)
        runs.append(("case9241pegase with 25 sources", with_few_sources(pegase, 60), "plant"))
        runs.append(("case9241pegase with perfect buses", with_perfect_buses(pegase), "plant"))
    header("Awkward networks", "Network", "Rule", "Time", "Memory", "Loads at 1e-4", "Largest bound of the rest")
    for title, network, supply in runs:
        with tempfile.TemporaryDirectory() as scratch:
            library.save(network, Path(scratch) / "case")
            measured = gridrel("assess", Path(scratch) / "case", "--supply", supply, "--json", repeats=1)
        loads = measured.json["loads"]
        rest = [load["upper"] for load in loads if not load["converged"]]
        met, largest = f"{len(loads) - len(rest):,} of {len(loads):,}", f"{max(rest):.0e}" if rest else ""
        row(title, supply, f"{measured.seconds:.1f} s", f"{measured.peak_mb:.0f} MB", met, largest)
