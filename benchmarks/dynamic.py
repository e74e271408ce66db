"""The Galileo trees beside Storm. They are read from trees/galileo beside CASES."""

import csv
import math

import numpy as np

import gridrel as library
from benchmarks.measure import case_folder, header, in_process, row


def own(path, hours):
    analysis = library.analyse_tree(path, time_hours=hours)
    return analysis.probability, analysis.mttf_hours


def storm(path, hours):
    """Without symmetry reduction, which changes FTPP's answer. Its modules serve the probability, but not the MTTF."""
    import stormpy
    from stormpy import dft

    tree = dft.load_dft_galileo_file(str(path))
    tree = dft.prepare_for_analysis(tree)
    questions = (f'P=? [F<={hours} "failed"]', True), ('T=? [F "failed"]', False)
    return [
        dft.analyze_dft(
            tree, [stormpy.parse_properties(text)[0].raw_formula], symred=False, allow_modularisation=split
        )[0]
        for text, split in questions
    ]


def run(cases):
    if (folder := case_folder(cases and cases.parent / "trees", "galileo")) is None:
        return
    header("Dynamic trees: unreliability and MTTF, from reading the file", "Tree", "gridrel", "Storm", "To 1e-6")
    totals = np.zeros(2)
    with (folder / "expected.csv").open() as file:
        for line in csv.DictReader(file):
            question = folder / line["file"], float(line["time"])
            (mine, found), (theirs, _) = (in_process(lambda f=f, q=question: f(*q)) for f in (own, storm))
            same = all(
                math.isclose(x, float(line[key]), rel_tol=1e-6)
                for x, key in zip(found, ("unreliability", "mttf"), strict=True)
            )
            totals += (mine, theirs)
            row(line["file"], f"{mine:.3f} s", f"{theirs:.3f} s", "agrees" if same else "DIFFERS")
    row("Total", *(f"{each:.2f} s" for each in totals), "met" if totals[0] <= totals[1] else "MISSED")
