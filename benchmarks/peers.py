"""The same problems given to Graphillion and SCRAM, with the answers compared."""

import math
import shutil
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

import gridrel as library
from benchmarks.generated import with_perfect_buses
from benchmarks.measure import case_folder, gridrel, header, in_process, process, row

SAMPLE_EVERY = 10


def run(cases):
    if folder := case_folder(cases, "case118"):
        _graphillion(with_perfect_buses(library.load(folder)))
    if shutil.which("scram"):
        _scram()
    else:
        print("\nSkipped: SCRAM is not installed (Debian's package is 'scram').")


def _graphillion(network):
    seconds, result = in_process(lambda: library.assess(network, method="exact"))
    per_load_s = seconds / len(network.loads)
    header("case118 with perfect buses, exactly", "Tool", "Time for each load", "gridrel is faster by", "Difference")
    row(f"gridrel, all {len(network.loads)} loads in {seconds:.2f} s", f"{1000 * per_load_s:.1f} ms", "", "")
    times, differences = [], []
    for load in network.loads[::SAMPLE_EVERY]:
        took, value = _two_terminal(network, load)
        times.append(took)
        differences.append(abs(value - result.loads.loc[load.name, "unreliability"]))
    mean_s = sum(times) / len(times)
    row(
        f"Graphillion, {len(times)} loads", f"{mean_s:.2f} s", f"{mean_s / per_load_s:,.0f}×", f"{max(differences):.0e}"
    )


def _two_terminal(network, load):
    """Join each sufficient unit to one terminal, and merge parallel edges, which Graphillion does not take."""
    from graphillion import GraphSet, Universe

    links = [(branch.from_bus, branch.to_bus, branch.outage) for branch in network.branches]
    links += [(unit.bus, "source", unit.outage) for unit in network.generators if unit.capacity_mw >= load.peak_mw]
    down = {}
    for one, other, outage in links:
        edge = tuple(sorted((one, other)))
        down[edge] = down.get(edge, 1) * outage.unavailability
    started = time.perf_counter()
    Universe.set_universe(list(down))
    reliability = GraphSet.reliability({edge: 1 - q for edge, q in down.items()}, [load.bus, "source"])
    return time.perf_counter() - started, 1 - reliability


def _scram():
    header("RTS-79, against SCRAM on the exported trees", "Task", "SCRAM", "gridrel", "gridrel in Python", "Agreement")
    with tempfile.TemporaryDirectory() as scratch:
        tree, network = Path(scratch) / "tree.xml", library.load("rts79")
        for supply in ("plant", "pooled"):
            seconds, result = in_process(lambda supply=supply: library.assess(network, supply=supply))
            peer_s, worst = 0.0, 0.0
            for name, unreliability in result.loads["unreliability"].items():
                library.save_tree(result.fault_tree(name), tree, overwrite=True)
                # Order 1 spares SCRAM the listing of cut sets, and leaves its probability exact.
                took, found = _run_scram(tree, "--limit-order", 1)
                peer_s, worst = peer_s + took, max(worst, abs(float(found.get("probability")) / unreliability - 1))
            whole = gridrel("assess", "rts79", "--supply", supply).seconds
            row(
                f"17 probabilities, `{supply}`", f"{peer_s:.2f} s", f"{whole:.2f} s", f"{seconds:.2f} s", f"{worst:.0e}"
            )

        result = library.assess(network)
        library.save_tree(result.fault_tree("LOAD9"), tree, overwrite=True)
        peer_s, found = _run_scram(tree, "--limit-order", 47)
        seconds, cut_sets = in_process(lambda: result.cut_sets("LOAD9"), repeats=1)
        theirs = {frozenset(event.get("name") for event in product) for product in found.iter("product")}
        same = theirs == set(map(frozenset, cut_sets["events"]))
        same &= math.isclose(float(found.get("probability")), cut_sets.unreliability, rel_tol=1e-5)
        whole = gridrel("cutsets", "rts79", "--load", "LOAD9", "--json", repeats=1).seconds
        times = (f"{each:.2f} s" for each in (peer_s, whole, seconds))
        row(f"All {len(cut_sets):,} cut sets of LOAD9", *times, "the same sets" if same else "DIFFERENT")


def _run_scram(tree, *options):
    measured = process(["scram", "--bdd", "--probability", "true", *options, tree], repeats=1)
    return measured.seconds, ElementTree.fromstring(measured.output).find("results/sum-of-products")
