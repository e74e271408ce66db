"""Ranges against closed forms and against whole assessments of sampled networks; trees as components."""

import math
import shutil
from pathlib import Path

import pytest

import gridrel
from gridrel import InputError, networks
from gridrel.planning.options import read_options
from gridrel.studies.assess.uncertainty import stage_samples
from gridrel.studies.assess.uncertainty.component_draws import Draws
from gridrel.studies.assess.uncertainty.ranges import find_ranges

EXAMPLES = Path(__file__).parents[3] / "examples"
SINGLE = 4.4403424e-4


def rough(case, factor=3):
    network = gridrel.load(case)
    return network.changed(change={x.name: {"error_factor": factor} for x in network.components if x.outage})


def line(**cells):
    return gridrel.Network(
        buses=[{"name": "A"}, {"name": "B"}],
        branches=[{"name": "L", "from_bus": "A", "to_bus": "B", **cells}],
        generators=[{"name": "G", "bus": "A", "capacity_mw": 10}],
        loads=[{"name": name, "bus": "B", "peak_mw": 1, "customers": 1} for name in "XY"],
    )


def test_one_line_is_lognormal_and_loads_share_its_draws():
    found = gridrel.assess(line(unavailability=1e-3, repair_hours=10, error_factor=3)).uncertainty(samples=40_000)
    for row in (found.loads.loc["X"], found.system.loc["unreliability"]):
        assert list(row[["p5", "p50", "p95"]]) == pytest.approx([1e-3 / 3, 1e-3, 3e-3], rel=0.03)
        assert abs(row["mean"] - 1e-3 * math.exp((math.log(3) / 1.645) ** 2 / 2)) < 4 * row["mean_standard_error"]
    assert list(found.system.loc["caidi_hours", ["p5", "p95"]]) == pytest.approx([10, 10])


@pytest.mark.parametrize(
    ("case", "supply"), [("rbts", "plant"), ("rbts", "pooled"), ("rbts", "connected"), ("rbts-bus2", "plant")]
)
def test_each_sample_is_an_assessment_of_the_drawn_network(case, supply):
    network = rough(case, 2)
    found, draws = gridrel.assess(network, supply=supply).uncertainty(samples=100, seed=4), Draws(network, 100, 4)
    assert set(found.loads["method"]) == {"diagram"}
    change = {}
    for part in network.components:
        if part.outage and (q := part.outage.unavailability):
            hours = 8760 * q / part.outage.frequency_per_year
            change[part.name] = {"unavailability": q * draws.multiples(part.name)[8], "repair_hours": hours}
    expected = gridrel.assess(network.changed(change=change), supply=supply).system
    for key, value in found.system_samples.iloc[7].items():
        assert value == pytest.approx(expected[key], rel=1e-6)


def test_leading_cut_sets_agree_with_the_diagram(monkeypatch):
    result = gridrel.assess(rough("rbts"))
    whole = result.uncertainty(samples=1000)
    monkeypatch.setattr(stage_samples, "MOST_GATES", 0)
    monkeypatch.setattr(stage_samples, "MOST_CUT_SETS", 30)
    found = result.uncertainty(samples=1000)
    assert "cut sets" in set(found.loads["method"]) and "leading cut sets" in found.notes[-1]
    assert list(found.loads["p95"]) == pytest.approx(list(whole.loads["p95"]), rel=0.05)


def test_a_stopped_run_says_what_it_left_out():

    with gridrel.assess(rough("rbts"))._analysis.solver(units=True) as solver:
        solver.run.stop[0], solver.run.stopped_by = True, "Ctrl-C"
        found = find_ranges(solver, 100, 0)
    assert set(found.loads["method"]) == {"incomplete"} and "Stopped by Ctrl-C" in found.warnings[-1]


def test_refusals():
    with pytest.raises(InputError, match="has an error_factor"):
        gridrel.assess("rbts").uncertainty()
    with pytest.raises(InputError, match=r"error_factor: 0\.5 is below 1"):
        line(unavailability=0.1, error_factor=0.5)
    with pytest.raises(InputError, match="Clear the cell"):
        line(unavailability=0.1, uncertainty_quantiles="1|2")
    with pytest.raises(InputError, match=r"L, column unavailability_tree: .*missing\.toml"):
        gridrel.load(line(unavailability_tree="missing.toml"))


def test_the_command_with_factors_from_a_table(cli):
    table = EXAMPLES / "error-factors.csv"
    assert gridrel.load("rbts", reliability=table).components == gridrel.load("rbts").components
    arguments = "assess", "rbts", "--reliability", str(table), "--uncertainty", "--samples", "500"
    found = cli(*arguments, "--json").json
    saifi = found["uncertainty"]["system"]["saifi"]
    assert saifi["p5"] < saifi["nominal"] == pytest.approx(found["system"]["saifi"])
    assert "Uncertainty of the system" in cli(*arguments).out
    assert "without --uncertainty" in cli("assess", "rbts", "--seed", "1").err


@pytest.mark.parametrize("name", ["saved", "saved.xlsx", "saved.graphml"])
def test_a_saved_case_needs_its_tree_no_longer(tmp_path, name):
    shutil.copytree(EXAMPLES / "substation", tmp_path / "case")
    tree = Path(shutil.copy(EXAMPLES / "protection-single.toml", tmp_path))
    network = gridrel.load(tmp_path / "case")
    outage = network.buses[1].outage
    assert (outage.unavailability, outage.repair_hours) == pytest.approx((SINGLE, 4), rel=1e-7)
    gridrel.save(network, tmp_path / name)
    tree.unlink()
    assert gridrel.load(tmp_path / name) == network


def test_a_trees_uncertainty_reaches_the_range():
    result = gridrel.assess(line(unavailability_tree=str(EXAMPLES / "protection-single.toml")))
    row = result.uncertainty(samples=100_000).loads.loc["X"]
    assert abs(row["mean"] - 5.549802e-4) < 4 * row["mean_standard_error"]
    assert row["mean_standard_error"] ** 2 * 100_000 == pytest.approx(8.556949e-8, rel=0.06)


def test_an_option_replaces_the_tree_and_its_assumption():
    base = gridrel.load(EXAMPLES / "substation")

    better = read_options(EXAMPLES / "substation-options.toml").options[0].applied_to(base)
    channel = 1 - (1 - 30e-6) * (1 - 50e-6) * (1 - 64e-6) * (1 - 290e-6)
    outage = better.buses[1].outage
    assert (outage.unavailability, outage.repair_hours) == pytest.approx((3e-4 + (1 - 3e-4) * channel**2, 4))
    assert "redundant" in better.assumptions[-1] and "single" not in str(better.assumptions)
    assert better.changed(harden={"SUBSTATION": 0.5}).assumptions[-1].endswith("changed afterwards.")


@pytest.mark.parametrize("study", [gridrel.assess, gridrel.feeders, gridrel.adequacy])
def test_no_study_takes_an_unread_tree_as_perfect(study):
    with pytest.raises(InputError, match="unavailability_tree"):
        study(networks.load(line(unavailability_tree="missing.toml")))
