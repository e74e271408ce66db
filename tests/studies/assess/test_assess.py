"""Small cases with answers in closed form."""

import math

import pytest

import gridrel


def feeder(line=None, units=({"capacity_mw": math.inf},), loads=({},), **tables):
    return gridrel.Network(
        buses=[{"name": "A"}, {"name": "B"}],
        branches=[{"name": "L", "from_bus": "A", "to_bus": "B", **(line or {"unavailability": 0.01})}],
        generators=[{"name": f"U{n}", "bus": "A", **unit} for n, unit in enumerate(units)],
        loads=[{"name": f"P{n}", "bus": "B", "peak_mw": 10, **load} for n, load in enumerate(loads)],
        **tables,
    )


RATED = {"failure_rate_per_year": 2, "repair_hours": 43.8}
Q = 1 / 101


def test_indices_of_one_line():
    loads = [{"customers": 30, "average_mw": 4, "cost_per_kwh": 2}, {"customers": 0, "cost_per_kwh": 1}]
    result = gridrel.assess(feeder(RATED, loads=loads, profile=[0.5, 1]))
    hours = 8760 * Q
    assert result.system.to_dict() == pytest.approx(
        {
            "unreliability": Q,
            "reliability": 1 - Q,
            "saifi": 2 * (1 - Q),
            "saidi_hours": hours,
            "caidi_hours": 43.8,
            "asai": 1 - Q,
            "ens_mwh": hours * (4 + 7.5),
            "interruption_cost_per_year": hours * (8000 + 7500),
        }
    )
    assert any("mean load for P1, 75.0%" in line for line in result.assumptions)


def test_an_index_without_its_data_is_unknown_with_the_reason():
    result = gridrel.assess(feeder(loads=[{"customers": 5}]))
    assert result.system[["saifi", "caidi_hours"]].isna().all()
    assert result.system["saidi_hours"] == pytest.approx(87.6)
    assert "no failure rate or repair time is given for L" in result.unknown["saifi"]
    partly = gridrel.assess(feeder(RATED, loads=[{"customers": 5}, {}]))
    assert math.isnan(partly.system["saidi_hours"])
    assert partly.unknown["saidi_hours"] == "'customers' is blank for P1"


def test_a_missing_rate_costs_only_the_loads_that_depend_on_it():
    network = feeder(units=[{"capacity_mw": 50, **RATED}], loads=[{"bus": "A"}, {}])
    frequency = gridrel.assess(network).loads["frequency_per_year"]
    assert frequency["P0"] == pytest.approx(2 * (1 - Q))
    assert math.isnan(frequency["P1"])


@pytest.mark.parametrize("supply", ["plant", "pooled"])
@pytest.mark.parametrize(
    ("sizes", "peak", "served"),
    [
        ([0.7, 0.1], 0.8, True),
        ([100 / 3] * 3, 100, True),
        ([42.5, 42.4999999], 85, False),
        ([1e-4] * 3, 3e-4, True),
    ],
)
def test_fractional_megawatts(sizes, peak, served, supply):
    units = [{"capacity_mw": size, "unavailability": 0.1} for size in sizes]
    result = gridrel.assess(feeder(units=units, loads=[{"peak_mw": peak, "bus": "A"}]), supply=supply)
    assert result.loads["unreliability"].item() == pytest.approx(1 - 0.9 ** len(sizes) if served else 1)
    assert result.fault_tree("P0", units=True).occurs([]) != served


@pytest.mark.parametrize("supply", ["plant", "pooled"])
def test_a_plant_of_two_hundred_units_is_binomial(supply):
    units = [{"capacity_mw": 2.3, "unavailability": 0.05}] * 200
    result = gridrel.assess(feeder(units=units, loads=[{"peak_mw": 170 * 2.3, "bus": "A"}]), supply=supply)
    expected = sum(math.comb(200, out) * 0.05**out * 0.95 ** (200 - out) for out in range(31, 201))
    assert result.loads["unreliability"].item() == pytest.approx(expected, rel=1e-11)


def test_a_load_larger_than_every_plant_points_to_pooling():
    network = feeder(units=[{"capacity_mw": 6, "plant": "X"}, {"capacity_mw": 6, "plant": "Y"}])
    result = gridrel.assess(network)
    assert result.loads["unreliability"].item() == 1
    assert "--supply pooled" in result.warnings[0]
    assert result.cut_sets("P0")["events"].tolist() == [()]
    assert gridrel.assess(network, supply="pooled").loads["unreliability"].item() == 0.01


def test_ties_are_open_unless_closed():
    network = feeder(switches=[{"name": "S", "branch": "L", "bus": "B", "kind": "breaker", "normally_open": True}])
    assert "--close-ties" in gridrel.assess(network).warnings[0]
    assert gridrel.assess(network, close_ties=True).loads["unreliability"].item() == 0.01


def test_rrw_is_infinite_or_keeps_its_digits():
    assert gridrel.assess(feeder()).importance("P0").loc["L", "rrw"] == math.inf
    nearly = gridrel.assess(feeder(units=[{"capacity_mw": 50, "unavailability": 1e-19}]))
    assert nearly.importance("P0").loc["L", "rrw"] == pytest.approx(1e17, rel=1e-12)


def test_a_result_cannot_be_changed(rbts):
    loads = rbts.loads
    loads["unreliability"] = 0
    assert rbts.loads["unreliability"].min() > 0
    with pytest.raises(AttributeError):
        rbts.accuracy = "guessed"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"supply": "pool"}, "plant, pooled, connected"),
        ({"tolerance": 0}, "1e-4"),
        ({"time_limit_s": -1}, "above 0"),
    ],
)
def test_bad_settings(arguments, message):
    with pytest.raises(gridrel.InputError, match=message):
        gridrel.assess("rbts", **arguments)
