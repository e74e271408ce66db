"""Outage data on switches, and active failure rates."""

import math

import pandapower
import pytest

from gridrel import InputError
from gridrel.networks import Network, load, save
from gridrel.networks.summary import summarise

FAILS = {"failure_rate_per_year": 0.04, "repair_hours": 40}
ACTIVE = "active_rate_per_year"
BREAKER = FAILS | {ACTIVE: 0.01, "planned_rate_per_year": 0.5, "planned_hours": 12}


def case(switch=(), branch=(), bus=()):
    return Network(
        buses=[{"name": "A"}, {"name": "B", **dict(bus)}],
        branches=[{"name": "L", "from_bus": "A", "to_bus": "B", **dict(branch)}],
        generators=[{"name": "GRID", "bus": "A", "capacity_mw": math.inf}],
        loads=[{"name": "TOWN", "bus": "B", "peak_mw": 10}],
        switches=[{"name": "CB", "branch": "L", "bus": "A", "kind": "breaker", **dict(switch)}],
    )


def test_a_switch_alone_gives_a_case_outage_data_and_is_counted():
    network = case(BREAKER)
    assert network.has_outage_data
    assert not network.warnings
    assert network.switches[0].outage.unavailability == pytest.approx(1.6 / 8761.6)
    last = summarise(network).components[-1]
    assert (last.kind, last.count, last.with_outage_data, last.with_frequency) == ("breaker", 1, 1, 1)


@pytest.mark.parametrize(("part", "table"), [("switch", "switches"), ("branch", "branches"), ("bus", "buses")])
@pytest.mark.parametrize(
    ("cells", "column", "message"),
    [
        (FAILS | {ACTIVE: 0.05}, ACTIVE, "above its failure rate of 0.04"),
        ({ACTIVE: 0.05}, ACTIVE, "no failure rate"),
        ({ACTIVE: 0.05, "unavailability": 0.001}, ACTIVE, "no failure rate"),
        ({ACTIVE: 0.01, "failure_rate_per_year": 0.04}, "repair_hours", "A failure rate alone"),
        (FAILS | {"planned_rate_per_year": 1}, "planned_hours", "a rate and a duration"),
    ],
)
def test_bad_data_is_one_error_with_its_place(part, table, cells, column, message):
    with pytest.raises(InputError) as caught:
        case(**{part: cells})
    (problem,) = [each for each in caught.value.problems if each.row is not None]
    assert (problem.file, problem.column) == (table, column)
    assert message in problem.message


def test_an_active_rate_may_equal_a_rate_that_is_worked_out():
    branch = case(branch={"failure_rate_per_km_year": 0.7, "length_km": 0.1, "repair_hours": 4, ACTIVE: 0.07}).branches[
        0
    ]
    assert branch.active_rate_per_year == branch.outage.failure_rate_per_year


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ({"failure_rate": 0.1, "mttr": 4}, "looks like the column 'failure_rate_per_year'"),
        ({"maintenance_hours": 4}, "looks like the column 'planned_hours'"),
        ({"unavailability_tree": "breaker.xml"}, "no effect on switches"),
        ({"error_factor": 3}, "no effect on switches"),
        (FAILS | {"active_rate": 0.01}, f"Rename it to '{ACTIVE}'"),
        (FAILS | {"passive_failure_rate": 0.01}, "the rest of the failure rate"),
        ({"failure_rate_per_year": 300, "repair_hours": 1}, "Switch CB has 300 failures a year"),
    ],
)
def test_doubtful_columns_of_switches_are_warnings(cells, warning):
    assert warning in " ".join(case(cells, FAILS).warnings)


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        ({"failure_probability": 0.02}, "trip_failure_probability"),
        ({"failure_rate_per_year": 0.1, "mttr": 4}, "repair_hours"),
    ],
)
def test_a_needed_column_under_another_name_is_an_error(cells, meant):
    with pytest.raises(InputError, match=f"looks like the column '{meant}'"):
        case(cells, FAILS)


@pytest.mark.parametrize("ending", ["", ".xlsx", ".json", ".graphml", "networkx", "pandapower"])
@pytest.mark.parametrize("kind", ["line", "coupler"])
def test_the_columns_survive_every_format(tmp_path, ending, kind):
    network = case(BREAKER, FAILS | {ACTIVE: 0.03, "kind": kind}, FAILS | {ACTIVE: 0})
    if ending in ("networkx", "pandapower"):
        again = load(getattr(network, f"to_{ending}")())
    else:
        save(network, tmp_path / f"case{ending}")
        again = load(tmp_path / f"case{ending}")
    assert (again.switches, again.branches, again.buses) == (network.switches, network.branches, network.buses)


@pytest.mark.parametrize(("columns", "switch_fails"), [(FAILS, False), (BREAKER, True)])
def test_a_pandapower_bus_switch_fails_as_its_coupler_unless_it_has_an_active_rate(columns, switch_fails):
    net = pandapower.create_empty_network()
    one, other = pandapower.create_buses(net, 2, 20)
    pandapower.create_ext_grid(net, one)
    pandapower.create_load(net, other, 1)
    pandapower.create_switch(net, one, other, "b", type="CB", **columns)
    network = load(net)
    assert (bool(network.switches[0].outage), bool(network.branches[0].outage)) == (switch_fails, not switch_fails)


@pytest.mark.parametrize(
    ("changes", "rate", "active"),
    [
        ({"harden": {"CB": 0.5}}, 0.02, 0.005),
        ({"harden": {"CB": 0}}, 0, 0),
        ({"change": {"CB": {"failure_rate_per_year": 0.4}}}, 0.4, 0.1),
        ({"change": {"CB": {"failure_rate_per_year": 0.4, ACTIVE: 0.3}}}, 0.4, 0.3),
        ({"change": {"CB": {"repair_hours": 4}}}, 0.04, 0.01),
        ({"change": {"CB": {"unavailability": 0.2}}}, 54.75, 54.75 / 4),
        ({"double": "L"}, 0.04, 0.01),
    ],
)
def test_a_changed_switch_keeps_its_active_share(changes, rate, active):
    switch = case(BREAKER).changed(**changes).switches[-1]
    assert (switch.outage.failure_rate_per_year, switch.active_rate_per_year) == pytest.approx((rate, active))


def test_a_branch_keeps_its_active_share_with_a_new_length_or_a_reliability_table(tmp_path):
    network = case(branch={"failure_rate_per_km_year": 0.1, "length_km": 4, "repair_hours": 4, ACTIVE: 0.3})
    assert network.changed(change={"L": {"length_km": 2}}).branches[0].active_rate_per_year == pytest.approx(0.15)
    (tmp_path / "data.csv").write_text("name,failure_rate_per_km_year,repair_hours\nL,0.01,5\n")
    assert load(network, reliability=tmp_path / "data.csv").branches[0].active_rate_per_year == pytest.approx(0.03)
