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
    environment, answers = dft.DftEnvironment(), []
    environment.model_builder_environment.use_symmetry_reduction = False
    for question, by_modules in ((f'Pmin=? [F<={hours} "failed"]', True), ('Tmin=? [F "failed"]', False)):
        environment.analysis_environment.use_modularisation = by_modules
        answers += dft.analyze_dft(tree, stormpy.parse_properties(question), environment=environment)
    return answers


def run(cases):
    if (folder := case_folder(cases and cases.parent / "trees", "galileo")) is None:
        return
    header("Dynamic trees: unreliability and MTTF, from reading the file", "Tree", "gridrel", "Storm", "To 1e-6")
    totals = np.zeros(2)
    with (folder / "expected.csv").open() as file:
        for line in csv.DictReader(file):
            question = folder / line["file"], float(line["time"])
            (mine, found), (theirs, _) = (in_process(lambda f=f, q=question: f(*q), 1) for f in (own, storm))
            same = all(
                math.isclose(x, float(line[key]), rel_tol=1e-6)
                for x, key in zip(found, ("unreliability", "mttf"), strict=True)
            )
            totals += (mine, theirs)
            row(line["file"], f"{mine:.3f} s", f"{theirs:.3f} s", "agrees" if same else "DIFFERS")
    row("Total", *(f"{each:.2f} s" for each in totals), "met" if totals[0] <= totals[1] else "MISSED")
