"""What a reliability table and typical figures give beyond components' outage data."""

import math

import pandapower.networks as examples
import pytest

import gridrel
from gridrel.base.errors import InputError
from gridrel.networks import Network, load
from gridrel.networks.io.reliability.template import save_template, template_columns

LINES = {"kind": "line", "failure_rate_per_km_year": 0.1, "repair_hours": 4}


@pytest.fixture(scope="module")
def feeder():
    """A - 2 km - B - 3 km - C. A load and a switch share their names with components."""
    return Network(
        buses=[{"name": name, "kv": 11} for name in "ABC"],
        branches=[
            {"name": "L1", "from_bus": "A", "to_bus": "B", "length_km": 2},
            {"name": "L2", "from_bus": "B", "to_bus": "C", "length_km": 3},
        ],
        generators=[{"name": "GRID", "bus": "A", "capacity_mw": math.inf}],
        loads=[
            {"name": "B", "bus": "B", "peak_mw": 1.5, "sector": "Homes"},
            {"name": "Mill", "bus": "C", "peak_mw": 0.5},
            {"name": "Pump", "bus": "C", "peak_mw": 0.001},
        ],
        switches=[
            {"name": "CB", "branch": "L1", "bus": "A", "kind": "breaker"},
            {"name": "L2", "branch": "L2", "bus": "B", "kind": "disconnector"},
        ],
    )


def cells(network, table, column):
    return list(network.columns(table)[column])


def test_loads_take_each_figure_from_their_most_specific_row(feeder):
    rows = [
        {"kind": "load", "customers_per_mw": 200, "load_factor": 0.5, "priority": 2},
        {"sector": "homes", "cost_per_kwh": 3},
        {"sector": "industry", "customers": 2, "cost_per_kwh": 20, "priority": 1},
        {"name": "Mill", "sector": "industry", "average_mw": 0.4},
    ]
    network = load(feeder, reliability=rows)
    assert cells(network, "loads", "customers") == [300, 2, 1]
    assert cells(network, "loads", "average_mw") == [0.75, 0.4, 0.0005]
    assert cells(network, "loads", "cost_per_kwh") == [3, 20, None]
    assert cells(network, "loads", "priority") == [2, 1, 2]
    assert network.warnings == ()


def test_switch_data_give_the_indices_worked_out_by_hand(feeder):
    common = [LINES, {"kind": "load", "customers": 1}, {"name": "B", "customers": 8}]
    isolated = gridrel.feeders(load(feeder, reliability=[*common, {"kind": "switch", "switching_hours": 0.5}]))
    assert isolated.system["saifi"] == pytest.approx(0.5)
    assert isolated.system["saidi_hours"] == pytest.approx(0.8 * (0.2 * 4 + 0.3 * 0.5) + 0.2 * 0.5 * 4)
    fuse = [{"name": "L2", "switch_kind": "Fuse"}, {"kind": "fuse", "stuck_probability": 0.1}]
    fused = gridrel.feeders(load(feeder, reliability=common + fuse))
    assert fused.system["saifi"] == pytest.approx(0.8 * (0.2 + 0.1 * 0.3) + 0.2 * 0.5)


def test_a_row_that_changes_a_kind_still_gives_its_other_figures(feeder):
    rows = [
        {"kind": "switch", "switching_hours": 2},
        {"kind": "disconnector", "switch_kind": "breaker", "switching_hours": 0.5},
        {"kind": "breaker", "failure_rate_per_year": 0.01, "repair_hours": 8},
    ]
    network = load(feeder, reliability=rows)
    assert cells(network, "switches", "switching_hours") == [2, 0.5]
    assert cells(network, "switches", "failure_rate_per_year") == [0.01, 0.01]


def test_outage_data_by_name_or_voltage_go_to_components_first(feeder):
    network = load(feeder, reliability=[{"name": name, "unavailability": 0.01} for name in ("L2", "CB")])
    assert cells(network, "branches", "unavailability") == [None, 0.01]
    assert cells(network, "switches", "unavailability") == [0.01, None]
    assert load(feeder, reliability=[{"kv": 11, "unavailability": 0.01}]).switches == feeder.switches


def test_active_temporary_and_planned_rates(feeder):
    rows = [
        LINES | {"active_share": 0.5, "temporary_rate_per_km_year": 1},
        {"name": "L2", "temporary_rate_per_year": 7, "planned_rate_per_year": 1, "planned_hours": 6},
        {"kind": "bus", "failure_rate_per_year": 0.04, "active_rate_per_year": 0.03, "repair_hours": 2},
        {"name": "C", "failure_rate_per_year": 0.004, "repair_hours": 2},
    ]
    network = load(feeder, reliability=rows)
    assert cells(network, "branches", "active_rate_per_year") == pytest.approx([0.1, 0.15])
    assert cells(network, "buses", "active_rate_per_year") == pytest.approx([0.03, 0.03, 0.003])
    assert [branch.temporary_rate_per_year for branch in network.branches] == [2, 7]
    assert cells(network, "branches", "planned_hours") == [None, 6]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"kind": "line", "customers": 5}, "Only loads have this"),
        ({"kind": "load", "switching_hours": 1}, "Only switches have this"),
        ({"kind": "load", "customers": 5, "customers_per_mw": 5}, "both customers and customers_per_mw"),
        ({"kind": "load", "load_factor": 60}, "outside 0 to 1"),
        ({"kind": "load", "customers": 2.5}, "not a whole number"),
        ({"kind": "load", "customers": 5, "planned_rate_per_year": 1, "planned_hours": 1}, "the row selects loads"),
        ({"name": "Mil", "customers": 5}, "No load matches name 'Mil'. The nearest name is 'Mill'"),
        ({"sector": "farms", "customers": 5}, "The sectors are Homes"),
        ({"kind": "switch", "switch_kind": "relay"}, "'relay' is no kind of switch"),
        ({"kind": "fuse", "name": "L2", "switching_hours": 1}, "switch_kind fuse"),
        ({"kind": "generator", "temporary_rate_per_year": 1}, "the row selects generators"),
        ({"kind": "bus", "temporary_rate_per_km_year": 1}, "needs a length"),
        ({"kind": "line", "planned_hours": 1}, "needs a rate and a duration"),
        ({"kind": "line", "active_share": 0.5}, "there is none for L1, L2"),
        (LINES | {"active_rate_per_year": 9}, "above its failure rate"),
    ],
)
def test_faulty_rows_are_refused(feeder, row, message):
    with pytest.raises(InputError, match=message):
        load(feeder, reliability=[row])


def test_doubtful_figures_from_a_table_draw_the_usual_warning(feeder):
    (warning,) = load(feeder, reliability=[{"name": "Mill", "average_mw": 9}]).warnings
    assert "above the peak" in warning


def test_a_template_of_each_part_carries_a_whole_case(tmp_path):
    case = load("rbts-bus2")
    kept = {"name", "bus", "from_bus", "to_bus", "branch", "kind", "kv", "length_km", "peak_mw", "capacity_mw"}
    kept |= {"normally_open", "feeder"}
    tables = ("buses", "branches", "generators", "loads", "switches")
    bare = Network(**{table: case.table(table).filter(items=sorted(kept)) for table in tables})
    save_template(template_columns(case, each=True), tmp_path / "each.csv", overwrite=False)
    filled = load(bare, reliability=tmp_path / "each.csv")
    assert filled.loads == case.loads
    assert filled.switches == case.switches
    assert gridrel.feeders(filled).system["saidi_hours"] == pytest.approx(gridrel.feeders(case).system["saidi_hours"])


def test_typical_counts_one_customer_where_there_is_no_count(feeder):
    counted = load(feeder, reliability=[{"name": "B", "customers": 40}, {"name": "Pump", "customers": 0}])
    network = load(counted, reliability="typical")
    assert cells(network, "loads", "customers") == [40, 1, 0]
    assert "One customer is assumed for each load without a count (1 of 3)" in network.assumptions[0]
    assert gridrel.feeders(network).system["saifi"] == pytest.approx(5 * 0.065)


@pytest.fixture(scope="module")
def multivoltage():
    return load(examples.example_multivoltage())


def test_points_in_a_bay_get_no_busbars_rate(multivoltage):
    network = load(multivoltage, reliability="typical")
    busbars = {"Double Busbar 1", "Double Busbar 2", "Single Busbar", "Bus HV1", "Bus HV2", "Bus HV3", "Bus HV4"}
    assert {bus.name for bus in network.buses if bus.outage and bus.kind != "transformer"} == busbars


def test_typical_points_out_lines_without_breakers(multivoltage):
    assert "No breaker stands between" in load(multivoltage, reliability="typical").notes[-1]
    protected = load(multivoltage, reliability=[{"kind": "disconnector", "kv": 110, "switch_kind": "breaker"}])
    assert "No breaker" not in " ".join(load(protected, reliability="typical").notes)


def test_switch_means_couplers_in_a_table_of_plain_outage_data(multivoltage):
    network = load(multivoltage, reliability=[{"kind": "switch", "unavailability": 1e-4}])
    assert network.switches == multivoltage.switches
    assert "is read as the couplers" in network.warnings[-1]


def test_node_means_any_bus_only_where_nothing_tells_them_apart(feeder, multivoltage):
    rows = [{"kind": "node", "unavailability": 1e-4}]
    assert cells(load(feeder, reliability=rows), "buses", "unavailability") == [1e-4] * 3
    assert {bus.kind for bus in load(multivoltage, reliability=rows).buses if bus.outage} == {"node"}
