"""Loads with their own profiles, weather years, scheduled maintenance and the error of the load forecast."""

import math

import numpy as np
import pytest
from oracles.composite import CASES, table
from oracles.hourly import STEPS, every_state_and_hour, regional_case

import gridrel
from gridrel import InputError, adequacy

TWO_REGIONS = CASES / "two-regions"


def one_bus(load_pu, maintenance=None):
    """100 MW of load, with a unit of 100 MW that is out a tenth of the time and one of 60 MW that never fails."""
    return gridrel.Network(
        buses=[{"name": "A"}],
        generators=[
            {"name": "BIG", "bus": "A", "capacity_mw": 100, "unavailability": 0.1, "repair_hours": 20},
            {"name": "SMALL", "bus": "A", "capacity_mw": 60, "maintenance": maintenance},
        ],
        loads=[{"name": "TOWN", "bus": "A", "peak_mw": 100}],
        profile=[{"hour": hour, "load_pu": pu} for hour, pu in enumerate(load_pu)],
    )


def assert_sampled_near(result, expected):
    assert (np.abs(table(result) - expected) <= 4 * table(result, "_standard_error") + 1e-5 * expected + 1e-9).all()


def test_two_regions():
    result = adequacy(TWO_REGIONS)
    assert result.accuracy.startswith("Exact")
    assert result.system[["lole_hours", "eens_mwh"]].tolist() == pytest.approx([604.44, 17_257.2], rel=1e-9)


def test_the_peak_is_the_hour_of_the_greatest_total():
    network = gridrel.load(TWO_REGIONS).changed(change={"HOMES": {"peak_mw": 70}})
    # In the second hour 10 + 70 MW are asked for, and in the first 40 + 35 MW.
    result = adequacy(network, flow="none", peak=True)
    expected_mw = [0.002 * 10, 0.002 * 70 + 0.018 * 30]
    assert (result.loads["eens_mwh"] / 8760).tolist() == pytest.approx(expected_mw)
    assert any("hour 2" in line for line in result.assumptions)


@pytest.mark.parametrize("seed", range(12))
def test_generation_alone_against_every_state_and_hour(seed):
    network, load_pu, unit_pu = regional_case(seed, hours=30, maintenance=seed % 2, wind=seed % 3 == 0)
    uncertainty = 0.07 * (seed % 4 > 1)
    expected, days = every_state_and_hour(network, "none", load_pu, unit_pu, uncertainty)
    convolved = adequacy(network, flow="none", load_uncertainty=uncertainty)
    assert convolved.solved_by == "convolution"
    assert table(convolved) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert convolved.system["lole_days"] == pytest.approx(days)
    listed = adequacy(network, flow="none", load_uncertainty=uncertainty, method="enumeration", tolerance=1e-12)
    assert table(listed) == pytest.approx(expected, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("seed", "maintenance", "wind", "uncertainty"),
    [(1, False, False, 0), (2, True, False, 0), (3, False, True, 0.1), (4, True, True, 0)],
)
def test_the_network_against_every_state_and_hour(seed, maintenance, wind, uncertainty):
    network, load_pu, unit_pu = regional_case(seed, maintenance=maintenance, wind=wind)
    expected, _ = every_state_and_hour(network, "dc", load_pu, unit_pu, uncertainty)
    exact = adequacy(network, load_uncertainty=uncertainty, tolerance=1e-12)
    assert table(exact) == pytest.approx(expected, rel=1e-5, abs=1e-9)
    rough = adequacy(network, load_uncertainty=uncertainty, tolerance=0.9)
    assert (table(rough, "_lower") <= expected * (1 + 1e-5) + 1e-9).all()
    assert (expected * (1 - 1e-5) - 1e-9 <= table(rough, "_upper")).all()
    assert_sampled_near(adequacy(network, load_uncertainty=uncertainty, method="sampling"), expected)


@pytest.mark.parametrize("home", ["A", "B"])
def test_an_island_sheds_by_the_profiles_of_its_own_loads(home):
    """With the unit at A, the island B has none."""
    outage = {"unavailability": 0.05, "repair_hours": 10}
    network = gridrel.Network(
        buses=[{"name": "A"}, {"name": "B"}],
        branches=[{"name": "L", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "rating_mw": math.inf} | outage],
        generators=[
            {"name": "G", "bus": "A", "capacity_mw": 99},
            {"name": "H", "bus": home, "capacity_mw": 8} | outage,
        ],
        loads=[
            {"name": "SHOP", "bus": "B", "peak_mw": 10, "priority": 1, "profile": "day"},
            {"name": "LAMPS", "bus": "B", "peak_mw": 5, "priority": 2, "profile": "night"},
        ],
        profile=[{"hour": n, "load_pu": 1, "day": int(n == 0), "night": int(n == 1)} for n in range(3)],
    )
    expected, _ = every_state_and_hour(network, "dc", np.eye(3)[:, :2], np.ones((3, 2)), 0.1)
    result = adequacy(network, method="sampling", load_uncertainty=0.1)
    assert table(result)[:2] == pytest.approx(expected[:2], rel=1e-6)


@pytest.mark.parametrize("lengths", [(8736, 8736), (8760, 8784, 8760)])
def test_figures_are_for_one_of_the_weather_years(lengths):
    # The load is above what the small unit gives for two hours of each day in the first year, and never after it.
    load_pu = np.full(sum(lengths), 0.5)
    load_pu[np.flatnonzero(np.arange(lengths[0]) % 24 >= 22)] = 0.9
    result, days = adequacy(one_bus(load_pu.tolist())), 0.1 * lengths[0] / 24 / len(lengths)
    assert result.system[["lole_days", "lole_hours", "eens_mwh"]].tolist() == pytest.approx([days, 2 * days, 60 * days])
    assert any(f"{len(lengths)} weather years" in line for line in result.assumptions)


@pytest.mark.parametrize(("hours", "peak"), [(0, False), (24, False), (8760, False), (17_520, False), (17_520, True)])
def test_maintenance_comes_once_in_each_year(hours, peak):
    result = adequacy(one_bus([1] * hours, "weeks 10-13"), peak=peak)
    assert result.system["eens_mwh"] == pytest.approx(0.1 * (40 * 8760 + 60 * 4 * 168))


def test_maintenance_needs_a_profile_with_dates():
    with pytest.raises(InputError, match="no dates in a profile of 1,000 hours"):
        adequacy(one_bus([1] * 1000, "week 1"))


@pytest.mark.parametrize(("uncertainty", "days"), [(0.02, "1.451098"), (0.05, "1.911288")])
def test_the_rts_with_an_uncertain_forecast(cli, uncertainty, days):
    document = cli("adequacy", "rts79", "--flow", "none", "--load-uncertainty", uncertainty, "--json").json
    assert f"{document['system']['lole_days']:.6f}" == days


def test_an_uncertain_forecast_is_the_mean_of_seven_studies():
    network, expected = gridrel.load(CASES / "unseen-load"), 0
    for step, weight in STEPS.items():
        change = {f"loads:{load.name}": {"peak_mw": load.peak_mw * (1 + 0.2 * step)} for load in network.loads}
        expected += weight * table(adequacy(network.changed(change=change), method="enumeration", tolerance=1e-12))
    result = adequacy(network, load_uncertainty=0.2, method="enumeration", tolerance=1e-12)
    assert table(result) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", ["enumeration", "sampling"])
def test_a_year_in_which_nearly_every_hour_differs(method):
    network = one_bus(np.random.default_rng(0).uniform(0.3, 1, 8760).tolist())
    found = adequacy(network, load_uncertainty=0.25, method=method)
    expected = table(adequacy(network, load_uncertainty=0.25))
    if method == "sampling":
        assert_sampled_near(found, expected)
    else:
        assert table(found) == pytest.approx(expected)


def test_options_are_compared_under_the_uncertainty():
    comparison = gridrel.compare(TWO_REGIONS, gridrel.Option("Twin", double="LINK"), load_uncertainty=0.1)
    expected = adequacy(TWO_REGIONS, load_uncertainty=0.1).system["eens_mwh"]
    assert comparison.options["ens_mwh"].iloc[0] == pytest.approx(expected)
    assert expected != pytest.approx(17_257.2)


@pytest.mark.parametrize("uncertainty", [-0.01, 2, math.nan, "2%"])
def test_an_impossible_uncertainty(uncertainty):
    with pytest.raises(InputError, match="load uncertainty cannot be"):
        adequacy(TWO_REGIONS, load_uncertainty=uncertainty)
