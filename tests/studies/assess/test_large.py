"""Networks too large to enumerate: closed forms, and the two methods against each other."""

import os
import signal
import threading

import numpy as np
import pytest
from shapes import mesh, ring

import gridrel
from gridrel.ftgen import stage_solver


def test_a_long_radial_chain():
    count, q = 3000, 1e-5
    network = gridrel.Network(
        buses=[{"name": f"B{n}"} for n in range(count)],
        branches=[
            {"name": f"L{n}", "from_bus": f"B{n - 1}", "to_bus": f"B{n}", "unavailability": q, "repair_hours": 4}
            for n in range(1, count)
        ],
        generators=[{"name": "GRID", "bus": "B0", "capacity_mw": 9}],
        loads=[{"name": f"P{n}", "bus": f"B{n}", "peak_mw": 1} for n in range(count)],
    )
    result, lines = gridrel.assess(network), np.arange(count)
    assert result.loads["unreliability"].to_numpy() == pytest.approx(-np.expm1(lines * np.log1p(-q)), rel=1e-10)
    frequency = lines * (8760 * q / 4) * (1 - q) ** (lines - 1)
    assert result.loads["frequency_per_year"].to_numpy() == pytest.approx(frequency, rel=1e-10)
    assert len(result.cut_sets("P2999")) == len(result.fault_tree("P2999").events) == 2999
    assert result.importance().index[0] == "L1"


@pytest.mark.parametrize("method", ["auto", "bounded"])
def test_a_long_ring(method):
    count, q = 400, 1e-5
    loads = gridrel.assess(ring(count, q), method=method).loads
    one_way = np.arange(0, count, 50)
    expected = np.expm1(one_way * np.log1p(-q)) * np.expm1((count - one_way) * np.log1p(-q))
    assert (loads["lower"] * (1 - 1e-11) <= expected).all()
    assert (loads["upper"] * (1 + 1e-11) >= expected).all()
    assert loads["converged"].all()


@pytest.mark.parametrize("supply", ["plant", "pooled"])
def test_the_bounds_of_rts79_contain_its_reference_values(reference, supply):
    expected = reference(f"rts79-{supply}").set_index("name")
    loads = gridrel.assess("rts79", supply=supply, method="bounded").loads
    assert ((loads["lower"] <= expected["upper"]) & (loads["upper"] >= expected["lower"])).all()
    assert (loads["upper"] <= loads["lower"] * (1 + 1e-4)).all()


def test_the_methods_agree_on_a_mesh_with_distant_sources():
    network = mesh(4, 40, 3e-4, bus_q=1e-4, every=53)
    exact, bounded = (gridrel.assess(network, method=method) for method in ("exact", "bounded"))
    assert set(exact.loads["method"]) == {"exact"}
    assert set(bounded.loads["method"]) == {"bounded"}
    assert exact.loads["unreliability"].between(bounded.loads["lower"], bounded.loads["upper"]).all()
    frequency = exact.loads["frequency_per_year"]
    assert frequency.between(bounded.loads["frequency_lower"], bounded.loads["frequency_upper"]).all()
    assert bounded.loads["frequency_per_year"].tolist() == pytest.approx(frequency.tolist(), rel=1e-3)
    truth, bounds = exact.importance(), bounded.importance()
    for measure in ("birnbaum", "criticality", "raw", "rrw"):
        lower, upper = (bounds.loc[truth.index, f"{measure}_{side}"] for side in ("lower", "upper"))
        assert truth[measure].between(lower * (1 - 1e-9), upper * (1 + 1e-9)).all()


def test_loads_that_pose_the_same_problem_are_solved_once(monkeypatch, rbts):
    solved, solve = [], stage_solver._solve
    monkeypatch.setattr(stage_solver, "_solve", lambda task, *rest: solved.append(task) or solve(task, *rest))
    tables = {name: rbts.network.rows(name) for name in ("buses", "branches", "generators")}
    loads = [{"name": f"P{n}", "bus": f"BUS{5 + n % 2}", "peak_mw": 15.1 + n / 10} for n in range(40)]
    gridrel.assess(gridrel.Network(**tables, loads=loads))
    assert len(solved) == 2  # the way from BUS5 to BUS6, and 20 MW at BUS5


def assert_stopped_with_valid_bounds(result, reason):
    truth = gridrel.assess(result.network, method="exact").loads["unreliability"]
    assert reason in result.stopped_by
    assert any(reason in warning for warning in result.warnings)
    assert not result.loads["converged"].all()
    assert truth.between(result.loads["lower"], result.loads["upper"]).all()


def test_the_time_limit_gives_the_bounds_so_far():
    result = gridrel.assess(mesh(6, 30, 0.2, every=31), method="bounded", time_limit_s=0.3)
    assert_stopped_with_valid_bounds(result, "time limit of 0.3 s")
    assert "stopped by the time limit" in result.cut_sets("P93", min_probability=0).notes[0]
    assert "Stopped by the time limit" in result.importance().notes[0]


def test_ctrl_c_gives_the_bounds_so_far(monkeypatch):
    solve, once = stage_solver._solve, threading.Lock()

    def interrupt(*arguments):
        if once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        return solve(*arguments)

    monkeypatch.setattr(stage_solver, "_solve", interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        result = gridrel.assess(mesh(6, 30, 0.2, every=31), method="bounded")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert_stopped_with_valid_bounds(result, "Ctrl-C")


def test_a_network_too_wide_for_the_exact_method_gets_bounds_and_a_warning():
    result = gridrel.assess(mesh(16, 16, 1e-3, bus_q=1e-4, every=50), method="exact")
    assert result.loads["converged"].all()
    assert "too wide" in result.warnings[0]


def test_a_tree_too_large_is_written_from_its_leading_cut_sets():
    result = gridrel.assess(mesh(16, 16, 1e-3, bus_q=1e-4, every=50))
    tree = result.fault_tree("P50")
    assert not tree.complete
    assert "leading cut sets" in tree.notes[0]
    assert tree.occurs({"B50"})
    assert tree.occurs({"B0", "B255"})
    assert not tree.occurs({"B0", "B34", "B49", "B51"})
