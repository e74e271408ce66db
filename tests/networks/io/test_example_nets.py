"""pandapower's example networks, from loading to results."""

from collections import defaultdict
from functools import cache

import pandapower as pp
import pandapower.networks as examples
import pytest
from pandapower.topology import unsupplied_buses

import gridrel

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@cache
def example(name):
    return getattr(examples, name)()


@pytest.mark.parametrize(
    ("name", "loads"),
    [("example_multivoltage", 27), ("mv_oberrhein", 147), ("lv_schutterwald", 1506), ("create_cigre_network_mv", 18)],
)
def test_they_are_assessed_from_python_and_from_json(name, loads, tmp_path, cli):
    result = gridrel.assess(gridrel.load(example(name), reliability="typical"))
    assert len(result.loads) == loads
    assert result.loads["unreliability"].between(1e-7, 1e-2).all()
    assert all(warning.startswith("Protection is left out") for warning in result.warnings)
    pp.to_json(example(name), str(tmp_path / "net.json"))
    document = cli("assess", tmp_path / "net.json", "--reliability", "typical", "--json").json
    assert [row["unreliability"] for row in document["loads"]] == pytest.approx(result.loads["unreliability"].tolist())


def test_single_outages_cut_off_the_same_loads_as_in_pandapower():
    net = example("mv_oberrhein")
    network = gridrel.load(net, reliability=[{"kind": "branch", "unavailability": 1e-3}])
    result = gridrel.assess(network)
    cut_off = defaultdict(set)
    for load in network.rows("loads"):
        for (event,) in result.cut_sets(load["name"], max_order=1)["events"]:
            cut_off[event].add(load["source_index"])
    assert len(network.branches) == len(net.line) + len(net.trafo)
    for branch in network.rows("branches"):
        table, index = net[branch["source_table"]], branch["source_index"]
        table.loc[index, "in_service"] = False
        expected = set(net.load.index[net.load["bus"].isin(unsupplied_buses(net))])
        table.loc[index, "in_service"] = True
        assert cut_off[branch["name"]] == expected, branch["name"]
    assert sum(map(bool, cut_off.values())) > 150


def test_the_33_bus_feeder_fails_only_by_its_lines():
    result = gridrel.feeders(gridrel.load(example("case33bw"), reliability="typical"))
    assert result.loads["hours_per_year"].tolist() == pytest.approx([32 * 0.75 * 0.065 * 5] * 32)


@pytest.mark.filterwarnings("ignore")
def test_a_slack_with_a_token_limit_of_zero():
    network = gridrel.load(examples.case4gs())
    assert max(unit.capacity_mw for unit in network.generators) == float("inf")
    assert any("taken as no limit" in line for line in network.warnings)
