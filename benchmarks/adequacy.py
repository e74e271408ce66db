"""Adequacy, beside one SciPy linear program for each sampled state, and with storage beside assetra."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import gridrel as library
from benchmarks import assetra_peer
from benchmarks.measure import against, gridrel, header, in_process, row
from gridrel.studies.adequacy.engine.shedding.solver import SheddingModel
from gridrel.studies.adequacy.engine.system import build_system

STORE = {"name": "Battery", "bus": "BUS3", "power_mw": 100, "energy_mwh": 400, "efficiency": 0.85}
RELATIVE_ERROR = 0.01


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

    storage()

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


def storage():
    header("RTS-79 with a store, to 1% of EENS", "Tool", "Time", "Years", "EENS, MWh", "Standard error", "Target")
    network, seconds = library.load("rts79").changed(add={"storage": [STORE]}), {}
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "rts79-store"
        library.save(network, case)
        for flow, target_s in (("none", 5), ("dc", 30)):
            measured = gridrel("adequacy", case, "--flow", flow, "--relative-error", RELATIVE_ERROR, "--json")
            found, seconds[flow] = measured.json, measured.seconds
            eens_mwh, error_mwh = found["system"]["eens_mwh"], found["system"]["eens_mwh_standard_error"]
            figures = f"{found['simulated_years']:,}", f"{eens_mwh:.1f}", f"{error_mwh / eens_mwh:.2%}"
            row(f"gridrel, `--flow {flow}`", f"{measured.seconds:.1f} s", *figures, against(measured.seconds, target_s))

    units = [(unit.capacity_mw, unit.outage.unavailability) for unit in network.generators]
    load_mw = sum(load.peak_mw for load in network.loads) * np.asarray(network.profile)
    with warnings.catch_warnings(action="ignore"):
        peer_seconds, energy_mwh = assetra_peer.simulate(units, load_mw, STORE, RELATIVE_ERROR)
    error = assetra_peer.standard_error(energy_mwh) / energy_mwh.mean()
    figures = f"{len(energy_mwh):,}", f"{energy_mwh.mean():.1f}", f"{error:.2%}"
    verdict = f"gridrel is quicker, {'met' if seconds['none'] < peer_seconds else 'MISSED'}"
    row("assetra, without its start", f"{peer_seconds:.1f} s", *figures, verdict)
    print("\nassetra has no network, and draws each hour afresh, so its store covers more and its EENS is lower.")


def _rates(name, figures, seconds, baseline):
    rate, share = figures.state_count / seconds, figures.program_count / figures.state_count
    row(name, f"{rate:,.0f}", f"{baseline:,.0f}", f"{rate / baseline:,.0f}", f"{share:.2%} of the states")
