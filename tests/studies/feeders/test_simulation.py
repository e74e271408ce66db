import math

import numpy as np
import pytest

import gridrel
from gridrel import InputError, feeders
from gridrel.stats.renewal import RandomFactor

SHAPES = ["exponential", "weibull:0.6", "normal", "lognormal:0.8"]


@pytest.fixture(scope="module")
def one_line():
    return feeders(
        gridrel.Network(
            buses=[{"name": "A"}, {"name": "B"}],
            branches=[{"name": "L", "from_bus": "A", "to_bus": "B", "failure_rate_per_year": 2, "repair_hours": 3}],
            generators=[{"name": "G", "bus": "A", "capacity_mw": math.inf}],
            loads=[{"name": "P", "bus": "B", "peak_mw": 1, "customers": 5}],
        )
    )


def within_three_errors(table, expected):
    keys = [key for key, value in expected.items() if key in table.index and not math.isnan(value)]
    assert len(keys) >= 3
    return all(abs(table.loc[key, "mean"] - expected[key]) <= 3 * table.loc[key, "standard_error"] for key in keys)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("case", ["rbts-bus2", "rbts-bus4"])
def test_means_agree_with_the_analysis(case, shape):
    result = feeders(case)
    simulation = result.simulate(20_000, failure_times=shape, outage_times=shape)
    assert within_three_errors(simulation.system, result.system)
    assert within_three_errors(simulation.feeders.loc["F1"], result.feeders.iloc[0, 4:])


def test_with_all_the_optional_data():
    changes = {
        "F_S2": {"trip_failure_probability": 0.4},
        "B_S1": {"kind": "recloser"},
        "S4": {"temporary_rate_per_year": 2, "planned_rate_per_year": 0.2, "planned_hours": 6},
        "D_S18_from": {"remote_switching_hours": 0.2},
        "NO_TIE2": {"transfer_mw": 2},
    }
    result = feeders(gridrel.load("rbts-bus2").changed(change=changes))
    assert within_three_errors(result.simulate(20_000).system, result.system)


def test_against_the_poisson_distribution(one_line):
    system = one_line.simulate(40_000, cemi=3, targets={"saifi": 1}).system
    none = math.exp(-2)
    assert within_three_errors(system, {"caifi": 2 / (1 - none), "ctaidi_hours": 6 / (1 - none), "cemi": 1 - 5 * none})
    assert system.loc["saifi", "chance_of_missing"] == pytest.approx(1 - 3 * none, abs=3 * 0.0025)
    assert system.loc["saidi_hours", "standard_deviation"] == pytest.approx(math.sqrt(2 * 2 * 3**2), rel=0.03)


@pytest.mark.parametrize("shape", SHAPES)
def test_times_have_their_mean_and_spread(shape):
    times, random = RandomFactor.of(shape), np.random.default_rng(1)
    drawn = times.draw(random, 400_000)
    assert (drawn.mean(), drawn.std()) == pytest.approx((1, times.variation), rel=0.01)
    assert times.draw(random, 400_000, under_way=True).mean() == pytest.approx(1 + times.variation**2, rel=0.01)


def test_a_seed_repeats(one_line):
    assert one_line.simulate(50, seed=4).years.equals(one_line.simulate(50, seed=4).years)
    assert not one_line.simulate(50, seed=4).years.equals(one_line.simulate(50, seed=5).years)
    assert sum(bar.get_height() for bar in gridrel.plot(one_line.simulate(50)).axes[0].patches) == pytest.approx(100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 1}, "years cannot"),
        ({"outage_times": "weibul"}, "'weibull'"),
        ({"failure_times": "normal:2"}, "cannot vary"),
        ({"targets": {"saidi": 1}}, "no index 'saidi'"),
    ],
)
def test_faulty_requests(one_line, arguments, message):
    with pytest.raises(InputError, match=message):
        one_line.simulate(**{"years": 10} | arguments)
