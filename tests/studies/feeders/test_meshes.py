"""Loops, substations and several sources, against reference values, a plain search and Markov states."""

import math
from pathlib import Path

import pandas as pd
import pytest
from oracles.switched import Search, markov_states, random_case, read_case

import gridrel
from gridrel import feeders

TESTS = Path(__file__).parents[2]
EXAMPLES = TESTS.parent / "examples"
EXPECTED = pd.read_csv(TESTS / "reference" / "switched-loads.csv", index_col=["case", "name"])
FIGURES = ["frequency_per_year", "hours_per_year"]
OVERLAPS = ["overlap_frequency_per_year", "overlap_hours_per_year"]
SEEDS = range(25)


def from_pairs(result):
    """Each load's interruptions, hours and momentary interruptions a year from overlapping outages."""
    pairs = result._effects.pairs
    return pd.DataFrame(dict(enumerate(pairs.by_load() if pairs else [0.0] * 3)), index=result.loads.index)


def parallel_lines(count, rate_per_year, repair_hours):
    names, outage = (
        [f"L{n}" for n in range(count)],
        {"failure_rate_per_year": rate_per_year, "repair_hours": repair_hours},
    )
    return {
        "buses": [{"name": "A"}, {"name": "B"}],
        "branches": [{"name": name, "from_bus": "A", "to_bus": "B", **outage} for name in names],
        "switches": [
            {"name": name + bus, "branch": name, "bus": bus, "kind": "breaker"} for name in names for bus in "AB"
        ],
        "generators": [{"name": "GRID", "bus": "A", "capacity_mw": math.inf}],
        "loads": [{"name": "TOWN", "bus": "B", "peak_mw": 1, "customers": 1}],
    }


def without_maintenance(layout):
    return {
        table: [{column: cell for column, cell in row.items() if not column.startswith("planned")} for row in rows]
        for table, rows in read_case(EXAMPLES / "busbars" / layout).items()
    }


@pytest.mark.parametrize("case", EXPECTED.index.unique("case"))
def test_the_reference_values(case):
    expected, result = EXPECTED.loc[case], feeders(EXAMPLES / case)
    assert result.loads.index.tolist() == expected.index.tolist()
    assert result.loads[FIGURES].to_numpy() == pytest.approx(expected[FIGURES].to_numpy(), rel=0.01)
    assert from_pairs(result)[[0, 1]].to_numpy() == pytest.approx(expected[OVERLAPS].to_numpy(), rel=0.01)


@pytest.mark.parametrize("case", [case for case in EXPECTED.index.unique("case") if case.startswith("busbars")])
def test_the_search_gives_the_reference_values(case):
    search = Search(read_case(EXAMPLES / case))
    found = [*search.totals("TOWN"), search.overlap_frequency["TOWN"], search.overlap_hours["TOWN"]]
    assert found == pytest.approx(EXPECTED.loc[case, "TOWN"].tolist(), rel=2e-4)


def test_one_command_ranks_the_five_layouts(cli):
    folder = EXAMPLES / "busbars"
    outcome = cli("compare", folder / "single-bus", folder / "layouts.toml", "--study", "feeders", "--by", "saifi")
    assert outcome.code == 0, outcome.err
    results = gridrel.compare(folder / "single-bus", folder / "layouts.toml", study="feeders").results
    ranked = ["Breaker and a half", "Ring bus", "Double breaker", "Sectionalised bus", "base"]
    assert sorted(results, key=lambda name: results[name].system["saifi"]) == ranked
    assert sorted(ranked[:-1], key=outcome.out.index) == ranked[:-1]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [{}, {"units": True}, {"several_places": True}], ids=["infeeds", "units", "places"])
def test_outages_and_pairs_against_a_search_of_the_whole_graph(kind, seed):
    case = random_case(seed, **kind)
    search, result = Search(case), feeders(gridrel.Network(**case))
    for name, load in result.loads.iterrows():
        assert load[FIGURES].tolist() == pytest.approx(search.totals(name), rel=1e-7), name


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("temporary", [False, True])
def test_single_outages_with_mixed_switching_times(temporary, seed):
    case = random_case(seed, times=(0.05, 0.5, 1, 2, 6), temporary=temporary)
    search, result = Search(case), feeders(gridrel.Network(**case))
    alone = result.loads[[*FIGURES, "momentary_per_year"]].fillna(0) - from_pairs(result).to_numpy()
    for name, load in alone.iterrows():
        expected = [search.frequency[name], search.hours[name], search.momentary[name]]
        assert load.tolist() == pytest.approx(expected, rel=1e-7, abs=1e-9), name


@pytest.mark.parametrize("layout", ["single-bus", "sectionalised", "ring"])
def test_layouts_against_their_markov_states(layout):
    case = without_maintenance(layout)
    frequency, hours_by_order = markov_states(case, "TOWN")
    load = feeders(gridrel.Network(**case)).loads.loc["TOWN"]
    assert load[FIGURES].tolist() == pytest.approx([frequency, sum(hours_by_order)], rel=0.002)


def test_two_parallel_lines():
    result = feeders(gridrel.Network(**parallel_lines(2, 0.5, 10)))
    frequency = 0.5 * 0.5 * (10 + 10) / 8760
    assert result.loads.loc["TOWN", FIGURES].tolist() == pytest.approx([frequency, frequency * 5])
    assert result._effects.third_order_hours[0] < 0.01 * frequency * 5


def test_a_pair_adds_nothing_where_a_common_mode_trips_the_feeder_anyway():
    case = parallel_lines(2, 0.5, 10)
    case["buses"] += [{"name": "C"}, {"name": "D"}]
    case["branches"] += [{"name": "F1", "from_bus": "B", "to_bus": "C"}, {"name": "F2", "from_bus": "C", "to_bus": "D"}]
    case["switches"] += [
        {"name": "FUSE", "branch": "F1", "bus": "B", "kind": "fuse"},
        {"name": "LINK", "branch": "F2", "bus": "C", "kind": "disconnector"},
    ]
    case["loads"].append({"name": "FARM", "bus": "C", "peak_mw": 1, "customers": 1})
    case["common_modes"] = [{"name": "POLE", "members": "L0|F2", "failure_rate_per_year": 0.2, "repair_hours": 10}]
    search, loads = Search(case), feeders(gridrel.Network(**case)).loads
    assert search.overlap_frequency["FARM"] < search.overlap_frequency["TOWN"]
    assert loads.loc["FARM", FIGURES].tolist() == pytest.approx(search.totals("FARM"), rel=1e-7)


def test_the_third_order_of_three_parallel_lines():
    case = parallel_lines(3, 0.5, 100)
    result, hours = feeders(gridrel.Network(**case)), (0.5 * 100 / 8760) ** 3 * 8760
    assert sum(markov_states(case, "TOWN")[1]) == pytest.approx(hours, rel=0.02)
    assert result.loads.loc["TOWN", "hours_per_year"] == 0
    assert hours * (1 - 1e-9) <= result._effects.third_order_hours[0] < 1.1 * hours
    assert any("Three or more outages" in warning for warning in result.warnings)


@pytest.mark.parametrize("layout", ["sectionalised", "ring"])
def test_the_third_order_covers_what_markov_states_add(layout):
    """With a line past the station, and perfect buses and breakers, it takes three outages to lose the load."""
    case = without_maintenance(layout)
    for row in case["buses"] + case["switches"]:
        for column in ("failure_rate_per_year", "active_rate_per_year", "repair_hours", "trip_failure_probability"):
            row.pop(column, None)
    case["branches"].append(
        {"name": "L3", "from_bus": "GRID1", "to_bus": "MV", "failure_rate_per_year": 0.4, "repair_hours": 30}
    )
    case["switches"] += [{"name": f"L3{bus}", "branch": "L3", "bus": bus, "kind": "breaker"} for bus in ("GRID1", "MV")]
    result = feeders(gridrel.Network(**case))
    left_out = sum(markov_states(case, "TOWN", most_out=5)[1]) - result.loads.loc["TOWN", "hours_per_year"]
    assert 0 < left_out <= result._effects.third_order_hours[0] < 1.5 * left_out


@pytest.mark.parametrize("case", ["busbars/breaker-and-a-half", "meshed-town", "parallel lines"])
def test_simulated_means_agree_with_the_analysis(case):
    result = feeders(gridrel.Network(**parallel_lines(2, 2, 40)) if case == "parallel lines" else EXAMPLES / case)
    simulated = result.simulate(100_000, seed=1).system
    for index in ("saifi", "saidi_hours", "ens_mwh"):
        mean, standard_error = simulated.loc[index, ["mean", "standard_error"]]
        assert standard_error < 0.25 * result.system[index]
        assert abs(mean - result.system[index]) < 4 * standard_error
