from itertools import permutations

import pandapower as pp
import pandapower.networks as examples
import pandas as pd
import pytest

from gridrel.base.errors import InputError
from gridrel.networks import load

CABLE, OVERHEAD = "NA2XS2Y 1x95 RM/25 12/20 kV", "149-AL1/24-ST1A 110.0"


@pytest.fixture(scope="module")
def grid():
    net = pp.create_empty_network()
    pp.create_buses(net, 5, vn_kv=[110, 110, 20, 20, 10])
    pp.create_ext_grid(net, 0)
    pp.create_gen(net, 1, 120)
    pp.create_line(net, 0, 1, 30, OVERHEAD, name="North", parallel=2)
    pp.create_line(net, 2, 3, 2, CABLE, name="Town")
    pp.create_transformer(net, 1, 2, "25 MVA 110/20 kV", name="T")
    pp.create_transformer3w(net, 1, 3, 4, "63/25/38 MVA 110/20/10 kV", name="T3")
    pp.create_switch(net, 2, 3, "b", name="Tie")
    pp.create_bus(net, 10, name="Old  Mill")
    pp.create_load(net, 3, 1)
    return load(net)


def failing(network):
    parts = (*network.buses, *network.branches, *network.generators)
    return {part.name: part.outage for part in parts if part.outage and part.outage.unavailability}


@pytest.mark.parametrize(
    ("selectors", "names"),
    [
        ({"kind": "Lines"}, "North_c1 North_c2 Town"),
        ({"element": "cable"}, "Town"),
        ({"kind": "transformer", "kv": 110}, "T T3"),
        ({"kind": "trafo"}, "T"),
        ({"kind": "trafo3w", "index": 0}, "T3"),
        ({"kind": "bus", "vn_kv": 110}, "bus_0 bus_1"),
        ({"kind": "switch"}, "Tie"),
        ({"kind": "generator"}, "ext_grid_0 gen_0"),
        ({"kind": "gen"}, "gen_0"),
        ({"kind": "ext_grid"}, "ext_grid_0"),
        ({"Standard type": CABLE.lower()}, "Town"),
        ({"name": "North"}, "North_c1 North_c2"),
        ({"name": "North_c2"}, "North_c2"),
        ({"element": "line", "index": 1}, "Town"),
    ],
)
def test_what_a_row_selects(grid, selectors, names):
    network = load(grid, reliability=pd.DataFrame([{**selectors, "unavailability": 1e-3}]))
    assert set(failing(network)) == set(names.split())
    assert network.warnings == ()


def test_the_kind_of_space_in_a_name_does_not_matter(grid):
    assert list(failing(load(grid, reliability=[{"name": "Old\xa0Mill", "unavailability": 0.1}]))) == ["Old  Mill"]


def test_the_most_specific_row_wins_wherever_it_stands(grid):
    ladder = [
        {"kind": "branch"},
        {"kind": "line"},
        {"kind": "branch", "kv": 110},
        {"std_type": OVERHEAD},
        {"name": "North"},
        {"kind": "line", "index": 0},
        {"name": "North_c1"},
    ]
    for first, second in permutations(range(len(ladder)), 2):
        rows = [{**ladder[step], "unavailability": (step + 1) / 10} for step in (first, second)]
        assert failing(load(grid, reliability=rows))["North_c1"].unavailability == (max(first, second) + 1) / 10


def test_a_row_replaces_the_own_data_as_a_whole_and_says_so():
    network = load("rbts", reliability=[{"name": "L1", "failure_rate_per_km_year": 0.04, "repair_hours": 20}])
    assert network.branches[0].outage.unavailability == pytest.approx(60 / 8820)
    assert network.branches[1:] == load("rbts").branches[1:]
    assert "replace the case's own for 1 component (L1)" in network.notes[0]


def test_rows_that_match_nothing_are_reported(grid):
    rows = [{"name": name, "unavailability": 0.1} for name in ("Town", "Twon")]
    (warning,) = load(grid, reliability=rows).warnings
    assert "row 2: No component matches name 'Twon'. The nearest name is 'Town'" in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kind,unavailability\nline,0.1\nline,0.2", "row 3: The row is as specific as row 2"),
        ("kind,name,index,unavailability\n,Town,,0.1\nline,,1,0.2", "row 3: The row is as specific as row 2"),
        ("kind,unavailability\nlien,0.1", "nearest name is 'line'"),
        ("kind,unavailability\nload,0.1", "Loads do not fail"),
        ("kind,unavailability\n,0.1", "does not say what it is for"),
        ("kind,unavailability\nline,", "No row has outage data"),
        ("kind,kv,unavailability\nline,33,0.1", "The levels are 20, 110 kV"),
        ("kind,zone,unavailability\nline,A,0.1", "row 1, column zone"),
        ("kind,lambda,repair_hours\nline,1,5", "Rename it to 'failure_rate_per_year'"),
        ("kind,failure_rate_per_km_year\nline,1", "row 2, column repair_hours"),
        ("kind,failure_rate_per_km_year,repair_hours\nbranch,1,5", "needs a length, and there is none for T3, T, Tie"),
        ("index,unavailability\n0,0.1", "An index needs a kind"),
        ("kind,index,unavailability\ngenerator,0,0.1", r"more than one table \(ext_grid, gen\)"),
    ],
)
def test_faults_name_their_place(grid, tmp_path, text, message):
    (tmp_path / "outages.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        load(grid, reliability=tmp_path / "outages.csv")


def test_typical_figures_fill_only_the_gaps(grid):
    own = load(grid, reliability=[{"name": "North_c1", "failure_rate_per_year": 7, "repair_hours": 1}])
    network = load(own, reliability="typical")
    rates = {name: round(outage.failure_rate_per_year, 3) for name, outage in failing(network).items()}
    assert rates == {
        "bus_0": 0.263,
        "bus_1": 0.263,
        "T": 0.02,
        "T3": 0.02,
        "North_c1": 7,
        "North_c2": 0.6,
        "Town": 0.13,
        "gen_0": 9.13,
    }
    assert "assumed" in network.assumptions[0]
    assert load("rbts", reliability="typical").components == load("rbts").components


def test_placeholder_lengths_are_not_taken_for_real_ones():
    case9 = load(examples.case9())
    typical = load(case9, reliability="typical")
    assert {branch.outage.failure_rate_per_year for branch in typical.branches} == {1}
    assert "placeholder" in typical.assumptions[0]
    (warning,) = load(case9, reliability=[{"kind": "line", "failure_rate_per_km_year": 1, "repair_hours": 5}]).warnings
    assert "placeholder" in warning
