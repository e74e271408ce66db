"""Against closed forms."""

import numpy as np
import pytest

from gridrel.stats.markov.chains import rate_matrix
from gridrel.stats.markov.long_run import mean_time_to, steady_state


def test_a_chain_that_may_start_failed_has_only_a_share_of_the_mean_time():
    rates = rate_matrix(2, [0], [1], [0.1])
    hours, _ = mean_time_to(rates, np.array([0.25, 0.75]), np.array([False, True]))
    assert hours == pytest.approx(0.25 / 0.1)


def test_a_chain_that_may_start_in_a_final_state():
    rates = rate_matrix(3, [0, 0], [1, 2], [1.0, 3.0])
    assert steady_state(rates, np.array([0.4, 0.6, 0])).values == pytest.approx([0, 0.7, 0.3])
