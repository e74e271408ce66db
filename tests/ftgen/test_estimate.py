"""Stages in series, against figures worked out by hand."""

import pytest

from gridrel.ftgen.estimate import SupplyEstimate


def test_a_stage_interrupts_least_often_when_the_other_is_down_most():
    both = SupplyEstimate(0.1, 0.3, 2, 1, 3).in_series(SupplyEstimate(0.4, 0.6, 20, 10, 30))
    assert (both.lower, both.upper) == pytest.approx((1 - 0.9 * 0.6, 1 - 0.7 * 0.4))
    assert both.frequency == pytest.approx(2 * 0.5 + 20 * 0.8)
    assert (both.frequency_lower, both.frequency_upper) == pytest.approx((1 * 0.4 + 10 * 0.7, 3 * 0.6 + 30 * 0.9))
