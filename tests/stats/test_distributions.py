"""Against scipy.stats, and the one spelling in each place that takes it."""

import math

import numpy as np
import pytest
from scipy import stats

from gridrel import InputError, trees
from gridrel.base.io.fields import Place
from gridrel.stats.renewal import RandomFactor
from gridrel.stats.spelling import FORMS, read_distribution
from gridrel.trees.timed.time_keys import TimeReader

CASES = [
    ("exponential", {"mean": 4}, stats.expon(scale=4)),
    ("uniform", {"min": 1, "max": 4}, stats.uniform(1, 3)),
    ("triangular", {"min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
    ("normal", {"mean": 30, "deviation": 3}, stats.norm(30, 3)),
    ("lognormal", {"median": 2, "sigma": 0.5}, stats.lognorm(0.5, scale=2)),
    ("lognormal", {"mean": 5, "deviation": 3.75}, stats.lognorm(math.sqrt(2 * math.log(1.25)), scale=4)),
    ("lognormal", {"median": 2, "error_factor": 3}, stats.lognorm(math.log(3) / stats.norm.ppf(0.95), scale=2)),
    ("weibull", {"shape": 2, "mean": 3}, stats.weibull_min(2, scale=6 / math.sqrt(math.pi))),
    ("gamma", {"shape": 2, "mean": 6}, stats.gamma(2, scale=3)),
    ("beta", {"alpha": 2, "beta": 5}, stats.beta(2, 5)),
]
SHARES = np.array([0.01, 0.2, 0.5, 0.99])


@pytest.mark.parametrize(("family", "keys", "expected"), CASES)
def test_each_family_is_that_of_scipy(family, keys, expected):
    found = read_distribution({"distribution": family, **keys}, FORMS, Place())
    assert found.mean == pytest.approx(expected.mean())
    assert found.quantiles(SHARES) == pytest.approx(expected.ppf(SHARES))
    assert stats.kstest(found.draw(np.random.default_rng(1), 5000), expected.cdf).pvalue > 1e-3
    if family != "beta":
        assert [found.share_below(x) for x in expected.ppf(SHARES)] == pytest.approx(SHARES)


@pytest.mark.parametrize(("family", "keys", "expected"), CASES[:-1])
def test_timed_trees_take_the_spelling_in_the_unit_of_their_key(family, keys, expected):
    time = TimeReader(Place()).time({"distribution": family, **keys}, "delay_s", Place())
    assert time.quantiles(SHARES) == pytest.approx(1000 * expected.ppf(SHARES))


def test_events_take_the_spelling():
    event = trees.event("a", probability={"distribution": "gamma", "shape": 2, "mean": 0.01})
    assert event.probability == pytest.approx(0.01)
    assert event.law.uncertain[0].distribution.parameters == pytest.approx((2, 0.005))


def test_feeders_take_the_spelling_with_a_mean_of_one():
    rayleigh = RandomFactor.of('{ distribution = "weibull", shape = 2, mean = 1 }')
    assert rayleigh.variation == pytest.approx(math.sqrt(4 / math.pi - 1))
    assert RandomFactor.of({"distribution": "lognormal", "mean": 1, "deviation": 0.8}) == ("lognormal", 0.8)
    with pytest.raises(InputError, match="mean cannot be 4"):
        RandomFactor.of({"distribution": "exponential", "mean": 4})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"distribution": "gama"}, "no distribution 'gama'"),
        ({"distribution": "gamma", "shape": 2}, "do not fit"),
        ({"distribution": "gamma", "shape": 0, "mean": 1}, "'shape' cannot be 0"),
        ({"distribution": "triangular", "min": 1, "mode": 5, "max": 3}, "rising"),
        ({"distribution": "lognormal", "median": 1, "sigma": 99}, "no finite mean"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        read_distribution(table, FORMS, Place())
