"""The Aralia trees beside SCRAM, and the diagram kernel beside oxidd. They are read from trees/aralia beside CASES."""

import csv
import shutil
import subprocess
import time

import numpy as np

import gridrel as library
from benchmarks.measure import case_folder, gridrel, header, in_process, row
from gridrel.trees.diagrams.bdd import Build
from gridrel.trees.diagrams.circuit import Circuit
from gridrel.trees.diagrams.program import AND, OR, TEST, orders, plan

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]
SCRAM_LIMIT_S = 20


def scram_seconds(path):
    started = time.perf_counter()
    try:
        subprocess.run([*SCRAM, path], check=True, stdout=subprocess.DEVNULL, timeout=SCRAM_LIMIT_S)
    except subprocess.TimeoutExpired:
        return None
    return time.perf_counter() - started


def run(cases):
    if (folder := case_folder(cases and cases.parent / "trees", "aralia")) is None or not shutil.which("scram"):
        return
    with (folder / "expected.csv").open() as file:
        expected = list(csv.DictReader(file))
    header("Aralia trees", "Tree", "gridrel", "SCRAM", "Probability", "Cut sets to order 3")
    totals = np.zeros(2)
    for line in (line for line in expected if line["probability"]):
        path = folder / f"{line['tree']}.xml"
        seconds, analysis = in_process(lambda path=path: library.analyse_tree(path), repeats=1)
        totals += (times := (seconds, scram_seconds(path) or SCRAM_LIMIT_S))
        count, wanted = analysis.cut_sets(max_order=3, top=1).total, line["cut_sets_to_order_3"]
        same = f"{analysis.probability:.6g}" == f"{float(line['probability']):.6g}"
        checks = "agrees" if same else "DIFFERS", f"{count:,}{' DIFFERS' * (wanted not in ('', str(count)))}"
        row(line["tree"], *(f"{each:.3f} s" for each in times), *checks)
    row("Total", *(f"{each:.2f} s" for each in totals), "met" if totals[0] < totals[1] else "MISSED", "")
    start_up = gridrel("tree", folder / "chinese.xml", "--brief")
    print(f"\nStart-up, as a whole run on the smallest tree: {start_up.seconds:.2f} s")

    header("The hard ones, as whole processes", "Tree", "gridrel", "Memory", "SCRAM", "Probability", "Method")
    for name in (line["tree"] for line in expected if not line["probability"]):
        measured, theirs = (
            gridrel("tree", folder / f"{name}.xml", "--brief", "--json", repeats=1),
            scram_seconds(folder / f"{name}.xml"),
        )
        found, peer = measured.json, f"{theirs:.1f} s" if theirs else f"over {SCRAM_LIMIT_S} s"
        value = f"{found['probability']:.7g}" + (
            "" if found["exact"] else f" ({found['lower']:.3g} to {found['upper']:.3g})"
        )
        row(name, f"{measured.seconds:.1f} s", f"{measured.peak_mb:.0f} MB", peer, value, found["accuracy"])
    beside_oxidd(folder / "edfpa14q.xml")


def beside_oxidd(path):
    from oxidd.bdd import BDDManager

    circuit = Circuit(library.load_tree(path))
    chosen = plan(circuit, next(orders(circuit)))

    def own():
        build = Build(chosen.program, 2**26)
        build.advance(10**12, np.zeros(1, np.bool_))
        return build.result()

    started, manager = time.perf_counter(), BDDManager(2**23, 2**20, 1)
    manager.add_vars(len(chosen.event))
    results = [manager.false(), manager.true()]
    for operation, one, other in chosen.program.steps.tolist():
        if operation in (AND, OR):
            results.append(results[one] & results[other] if operation == AND else results[one] | results[other])
        else:
            results.append(manager.var(one) if operation == TEST else manager.not_var(one))
    built, seen, pending = time.perf_counter(), set(), [results[at] for at in chosen.program.outputs]
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            pending += node.cofactors() or ()
    header(f"The same steps for {path.stem}", "gridrel, built and as arrays", "oxidd, built", "oxidd, walked")
    row(f"{in_process(own)[0]:.3f} s", f"{built - started:.3f} s", f"{time.perf_counter() - built:.3f} s")
