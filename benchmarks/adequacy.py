"""Adequacy, beside one SciPy linear program for each sampled state."""

import time
import warnings

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import gridrel as library
from benchmarks.measure import against, gridrel, header, in_process, row
from gridrel.studies.adequacy.engine.shedding.solver import SheddingModel
from gridrel.studies.adequacy.engine.system import build_system


def baseline_states_per_s(network, count):
    """Plain sampling, with the sparse matrix built once and only its rows and bounds chosen for each state."""
    model, random = SheddingModel.of(build_system(network, True, False, False)[0]), np.random.default_rng(0)
    system, grid = model.system, model.system.elements
    buses, branches = sparse.eye_array(grid.bus_count).tocsr(), sparse.diags_array(grid.x_pu)
    ends = buses[grid.from_bus] - buses[grid.to_bus]
    matrix = sparse.block_array([[buses[grid.load_bus].T, buses, -ends.T, None], [None, None, branches, -ends]]).tocsr()
    cost = np.arange(matrix.shape[1]) < len(grid.peak_mw)
    states = random.random((count, len(system.outages.names))) < system.outages.probability
    conditions = model.conditions(states, random.integers(len(system.year.load_pu), size=count))
    started = time.perf_counter()
    for closed, available_mw, load_pu in zip(*conditions[:3], strict=True):
        rows, limit_mw = np.append(np.ones(grid.bus_count, bool), closed), np.where(closed, grid.rating_mw, 0)
        upper = np.concatenate([grid.peak_mw * load_pu, available_mw, limit_mw, np.full(grid.bus_count, np.inf)])
        lower = np.concatenate([0 * grid.peak_mw, 0 * available_mw, -limit_mw, np.full(grid.bus_count, -np.inf)])
        drawn_mw = np.bincount(grid.load_bus, grid.peak_mw * load_pu, rows.sum())
        linprog(cost, A_eq=matrix[rows], b_eq=drawn_mw, bounds=np.column_stack([lower, upper]))
    return count / (time.perf_counter() - started)


def run(cases):
    header("Adequacy", "Command", "Time", "Method", "Target")
    for command in ("rts79 --flow none", "rbts-1989 --peak", "rbts-1989", "rts79 --peak", "rts79"):
        measured = gridrel("adequacy", *command.split(), "--json")
        target = against(measured.seconds, 20) if command == "rts79" else ""
        row(f"`adequacy {command}`", f"{measured.seconds:.1f} s", measured.json["accuracy"], target)

    header("States a second", "Case", "gridrel, two cores", "linprog, one core", "Ratio", "Linear programs")
    network = library.load("rts79")
    seconds, result = in_process(lambda: library.adequacy(network, relative_error=0.002))
    _rates("rts79, hourly", result._figures, seconds, baseline_states_per_s(network, 500))

    import pandapower.networks

    with warnings.catch_warnings(action="ignore"):
        network = library.load(pandapower.networks.case1354pegase(), reliability="typical")
    started = time.perf_counter()
    result = library.adequacy(network, relative_error=0.5)
    _rates(
        "case1354pegase, at peak", result._figures, time.perf_counter() - started, baseline_states_per_s(network, 10)
    )
    print(f"\ncase1354pegase, with typical outage data. {result.accuracy}")


def _rates(name, figures, seconds, baseline):
    rate, share = figures.state_count / seconds, figures.program_count / figures.state_count
    row(name, f"{rate:,.0f}", f"{baseline:,.0f}", f"{rate / baseline:,.0f}", f"{share:.2%} of the states")
