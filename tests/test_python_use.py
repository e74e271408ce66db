"""What Python programs do with the library: pass iterators and pandas objects, pickle results, and make mistakes."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gridrel
from gridrel import Option

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize(
    "collect", [iter, set, np.array, pd.Series, pd.Index, lambda names: dict.fromkeys(names).keys()]
)
def test_names_in_any_collection(collect):
    network = gridrel.load("rbts")
    expected = network.changed(double=["L9"], remove=["L1"])
    assert network.changed(double=collect(["L9"]), remove=collect(["L1"])) == expected
    option = Option("a", double=collect(["L9"]), remove=collect(["L1"]))
    assert option.applied_to(network) == option.applied_to(network) == expected


def test_changes_from_pandas():
    network = gridrel.load("rbts")
    rows = [{"name": "X", "like": "L9"}, {"name": "Y", "like": "L9", "repair_hours": 3.0}]
    expected = network.changed(add={"branches": rows}, harden={"L1": 0.5}, change={"L2": {"repair_hours": 2.0}})
    for given in (pd.DataFrame(rows), iter(rows)):
        change = pd.DataFrame({"repair_hours": [2.0]}, index=["L2"])
        option = Option("a", add={"branches": given}, harden=pd.Series({"L1": 0.5}), change=change)
        assert option.applied_to(network) == option.applied_to(network) == expected


def test_a_budget_with_iterators():
    def chosen(collect):
        options = [Option(name, cost=1, double=collect([name])) for name in ("L1", "L3", "L9")]
        return gridrel.reinforce("rbts", collect(options), budget=2).options[["name", "objective"]]

    pd.testing.assert_frame_equal(chosen(iter), chosen(list))


@pytest.mark.parametrize("write", ["save", "save_tree", "write_report", "write_comparison"])
def test_writing_the_wrong_thing(write, rbts, tmp_path):
    with pytest.raises(gridrel.InputError, match=f"{write} takes a"):
        getattr(gridrel, write)(rbts.network if write == "write_report" else rbts, tmp_path / "out.xlsx")
    assert not list(tmp_path.iterdir())


def test_trees_is_an_attribute():
    subprocess.run([sys.executable, "-c", "import gridrel; gridrel.trees.fault_tree"], check=True)


RESULTS = {
    "assess": lambda: gridrel.assess("rbts"),
    "adequacy": lambda: gridrel.adequacy("rbts-1989", peak=True),
    "feeders": lambda: gridrel.feeders("rbts-bus2"),
    "simulate": lambda: gridrel.feeders("rbts-bus2").simulate(20),
    "compare": lambda: gridrel.compare("rbts", Option("a", double="L9")),
    "cut sets": lambda: gridrel.assess("rbts").cut_sets("LOAD1"),
    "importance": lambda: gridrel.assess("rbts").importance("LOAD1"),
    "outages": lambda: gridrel.outages(EXAMPLES / "feeder-7075.csv", customers=2000),
    "tree": lambda: gridrel.analyse_tree(EXAMPLES / "protection-single.toml"),
    "dynamic tree": lambda: gridrel.analyse_tree(EXAMPLES / "station-supply.dft", time_hours=100),
    "fuzzy tree": lambda: gridrel.analyse_tree(EXAMPLES / "relay-refusal.toml"),
    "timed": lambda: gridrel.analyse_timed_tree(EXAMPLES / "timed-zone2.toml", samples=1000),
    "coordinate": lambda: gridrel.coordinate(EXAMPLES / "coordination-normal.toml", samples=20_000),
    "maintain": lambda: gridrel.maintain(EXAMPLES / "maintenance-substation.toml", relative_error=0.5),
    "markov": lambda: gridrel.solve_markov(EXAMPLES / "markov-two-lines.toml"),
}


@pytest.mark.parametrize("study", RESULTS)
def test_every_result_can_be_pickled(study):
    result = RESULTS[study]()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
