"""Against scipy.stats and closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from gridrel.stats.intervals import binomial_interval, poisson_interval, ratio_interval, standard_error


@pytest.mark.parametrize("hits", [0, 7, 50])
@pytest.mark.parametrize(("peers", "confidence_of_each"), [(1, 0.95), (5, 0.99)])
def test_binomial_bounds_share_their_risk_among_peers(hits, peers, confidence_of_each):
    expected = stats.binomtest(hits, 50).proportion_ci(confidence_of_each)
    assert binomial_interval(hits, 50, 0.95, peers) == pytest.approx(tuple(expected))


def test_poisson_bounds_leave_each_tail_its_share():
    lower, upper = poisson_interval(4, 0.9)
    assert (stats.poisson.sf(3, lower), stats.poisson.cdf(4, upper)) == pytest.approx((0.05, 0.05))
    assert poisson_interval(0, 0.9) == pytest.approx((0, math.log(20)))


def test_a_ratio_with_equal_denominators_has_the_interval_of_a_mean():
    values = np.array([3.0, 5, 4, 9])
    ratio, half = ratio_interval(values, np.full(4, 2.0), 0.95)
    assert (ratio - half, ratio + half) == pytest.approx(tuple(stats.ttest_1samp(values / 2, 0).confidence_interval()))
    assert standard_error(values) == pytest.approx(stats.sem(values))
