import subprocess
import sys

import pytest

from gridrel import Network, save


@pytest.fixture
def broken(tmp_path):
    """No outage data, and a load for each reason why nothing can supply one."""
    network = Network(
        buses=[{"name": name} for name in "ABCD"],
        branches=[{"name": ends, "from_bus": ends[0], "to_bus": ends[1]} for ends in ("AB", "BC")],
        generators=[{"name": f"G{bus}", "bus": bus, "capacity_mw": 10} for bus in "AB"],
        loads=[
            {"name": "served", "bus": "B", "peak_mw": 10, "customers": 40},
            {"name": "large", "bus": "B", "peak_mw": 15},
            {"name": "huge", "bus": "B", "peak_mw": 25},
            {"name": "tied", "bus": "C", "peak_mw": 1},
            {"name": "alone", "bus": "D", "peak_mw": 2},
        ],
        switches=[{"name": "tie", "branch": "BC", "bus": "C", "kind": "disconnector", "normally_open": True}],
    )
    save(network, tmp_path / "broken")
    return tmp_path / "broken"


def test_check_counts_what_was_read(cli):
    document = cli("check", "rbts", "--json").json
    assert (document["peak_mw"], document["capacity_mw"], document["unsupplied_loads"]) == (185, 240, [])
    coverage = [(row["kind"], row["count"], row["with_outage_data"]) for row in document["components"]]
    assert coverage == [("bus", 6, 6), ("line", 9, 9), ("generator", 11, 11)]


def test_check_finds_islands_and_the_loads_that_assess_never_serves(cli, broken):
    document = cli("check", broken, "--json").json
    assert [(row["buses"], row["has_generation"]) for row in document["islands"]] == [(2, True), (1, False), (1, False)]
    assert (document["open_switches"], document["has_outage_data"], document["customers"]) == (["tie"], False, 40)
    assessed = cli("assess", broken, "--reliability", "typical", "--json").json["loads"]
    never = [load["name"] for load in assessed if load["unreliability"] == 1]
    assert [load["name"] for load in document["unsupplied_loads"]] == never == ["large", "huge", "tied", "alone"]
    shown = cli("check", broken).out
    for words in ("2 without generation", "--supply pooled", "--close-ties", "no generator", "--reliability typical"):
        assert words in shown


def test_check_needs_no_kernels():
    script = (
        "import sys, gridrel.cli as c; c.app(['check', 'rbts'], standalone_mode=False); print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith("False\n")
