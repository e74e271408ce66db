"""A component whose failures stay hidden until a periodic test, where the test and the repair take time.

It is a Markov chain of three states, whose moves differ between the test and the rest of each interval.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridrel.trees.events import Amount

WORKING, FAILED, IN_REPAIR = range(3)
Moves = NDArray[np.float64]
"""The last two axes hold the probability of going from each state to each state."""


class PeriodicTest(NamedTuple):
    """The figures of Open-PSA's `periodic-test`, in its order. Each may be an array."""

    rate_per_hour: Amount
    rate_in_test_per_hour: Amount
    repair_rate_per_hour: Amount
    interval_hours: Amount
    first_test_hours: Amount
    failure_at_test: Amount
    test_hours: Amount
    available_in_test: Amount
    coverage: Amount
    """The probability that a test finds a failure."""
    bad_restart: Amount
    """The probability that a repair leaves the component failed."""

    @classmethod
    def instant(cls, rate: Amount, repair_rate: Amount, interval: Amount, first_test: Amount) -> "PeriodicTest":
        """A test that takes no time, does no harm and finds every failure."""
        return cls(rate, 0.0, repair_rate, interval, first_test, 0.0, 0.0, 1.0, 1.0, 0.0)

    def unavailability(self, hours: Amount) -> Amount:
        since_first = np.maximum(np.subtract(hours, self.first_test_hours), 0)
        intervals = np.floor(np.round(since_first / self.interval_hours, 9))
        since_test = np.maximum(since_first - intervals * self.interval_hours, 0)
        in_test = np.minimum(since_test, self.test_hours)

        whole_interval = self._test(self.test_hours) @ self._service(self.interval_hours - self.test_hours)
        to_last_test = self._service(self.first_test_hours) @ _power(whole_interval, intervals)
        state = (to_last_test @ self._test(in_test) @ self._service(since_test - in_test))[..., WORKING, :]
        # A component that works but is taken out for the test counts as unavailable too.
        is_taken_out = (since_test <= self.test_hours) & np.equal(self.available_in_test, 0)
        taken_out = is_taken_out * to_last_test[..., WORKING, WORKING] * (1 - self._fails_in_test(in_test))
        untested = -np.expm1(-np.multiply(self.rate_per_hour, hours))
        return np.where(since_first > 0, state[..., FAILED] + state[..., IN_REPAIR] + taken_out, untested)

    def _service(self, hours: Amount) -> Moves:
        fails = -np.expm1(-np.multiply(self.rate_per_hour, hours))
        return _moves((1 - fails, fails, 0.0), (0.0, 1.0, 0.0), self._from_repair(hours))

    def _test(self, hours: Amount) -> Moves:
        """A component that is in repair is not tested."""
        fails, missed = self._fails_in_test(hours), 1 - self.coverage
        from_working = (1 - fails, fails * missed, fails * self.coverage)
        return _moves(from_working, (0.0, missed, self.coverage), self._from_repair(hours))

    def _fails_in_test(self, hours: Amount) -> Amount:
        later = -np.expm1(-np.multiply(self.rate_in_test_per_hour, hours))
        return self.failure_at_test + (1 - self.failure_at_test) * later

    def _from_repair(self, hours: Amount) -> tuple[Amount, Amount, Amount]:
        from scipy.special import exprel

        failures, repairs = np.multiply(self.rate_per_hour, hours), np.multiply(self.repair_rate_per_hour, hours)
        # Repaired and not failed again, in a form that also holds where the two rates are equal.
        lasts = repairs * np.exp(-np.minimum(failures, repairs)) * exprel(-np.abs(repairs - failures))
        working = (1 - self.bad_restart) * lasts
        return working, np.maximum(-np.expm1(-repairs) - working, 0), np.exp(-repairs)


def _moves(*rows: tuple[Amount, Amount, Amount]) -> Moves:
    cells = np.stack(np.broadcast_arrays(*(cell for row in rows for cell in row)), axis=-1)
    return cells.reshape(*cells.shape[:-1], 3, 3)


def _power(moves: Moves, counts: Amount) -> Moves:
    """By repeated squaring, as each time has its own count."""
    result, left = np.eye(3), np.where(np.isfinite(counts), counts, 0)
    while np.any(left > 0):
        result = np.where((left % 2 == 1)[..., None, None], result @ moves, result)
        moves, left = moves @ moves, np.asarray(left // 2)
    return result
