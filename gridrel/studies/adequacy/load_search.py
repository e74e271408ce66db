"""The most load at which an index stays within a limit, from whole studies of a network with changed loads.

An index rises with the load, often in steps. The search steps out until the limit lies between two studies, and narrows
that bracket by Brent's method. Its bounds are loads that were studied: one at which the whole of the index's own bounds
is within the limit, and one at which it is beyond. So they are as firm as the study's, whatever its method.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, Protocol

import numpy as np

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.cells import Cell
from gridrel.base.parallel import CTRL_C
from gridrel.base.progress import progress
from gridrel.networks import Network
from gridrel.studies.results import LoadPointResult

MOST_RUNS = 60
FIRST_STEP = 0.04
PRECISION = 5e-7
PRECISION_IF_INEXACT = 1e-4
LEAST_PEAK = 1e-4
MOST_PEAK = 1000.0
"""These five are shares of the present peak."""
NEAR_ENOUGH = 1 / 3
"""An inexact index has reached the limit within this share of its bounds: one standard error, if it is sampled."""
OVERSHOOT = 1.3
"""A step goes this much further than its estimate, so that one study is usually enough to pass the mark."""


class Study(Protocol):
    def __call__(self, network: Network, /, *, time_limit_s: float) -> LoadPointResult: ...


class Excess(NamedTuple):
    """An index less its limit, between bounds."""

    lower: float
    value: float
    upper: float


class AddedLoad(NamedTuple):
    """The most that can be added to the peak, in MW. It is -inf if no load meets the limit and inf if all do, and NaN
    if the search was stopped before it had passed the limit."""

    lower_mw: float
    mw: float
    upper_mw: float
    runs: int = 0
    stopped_by: str | None = None


def total_peak_mw(network: Network) -> float:
    peak_mw = float(network._arrays.loads["peak_mw"].sum())
    if not peak_mw:
        raise InputError(Problem("The loads cannot be raised by their peaks, as all are 0 MW", "Fill in peak_mw"))
    return peak_mw


def with_higher_peak(network: Network, added_mw: float) -> Network:
    """Every load grows by the same factor, and keeps the shape of its profile."""
    return network._amended({"loads": _scaled_loads(network, 1 + added_mw / total_peak_mw(network))})


def with_flat_load(network: Network, added_mw: float) -> Network:
    """The same load is added in every hour, shared among the loads by their peaks. No load falls below zero."""
    share = added_mw / total_peak_mw(network)
    loads, profile = _scaled_loads(network, 1 + share), network.columns("profile")

    def flattened(series: tuple[float, ...]) -> list[Cell]:
        """peak * series + peak * share, as a share of the new peak."""
        return list(np.maximum((np.array(series) + share) / (1 + share), 0).tolist())

    if "load_pu" in profile:
        profile["load_pu"] = flattened(network.profile)
    # A unit may follow the same column as a load, so the loads get columns of their own.
    names = network._arrays.loads["profile"].tolist()
    renamed = {name: f"{name} with added load" for name in names if name is not None}
    profile |= {new: flattened(network.unit_profiles[name]) for name, new in renamed.items()}
    if renamed:
        loads["profile"] = [renamed.get(name) for name in names]
    return network._amended({"loads": loads, "profile": profile})


def _scaled_loads(network: Network, factor: float) -> dict[str, list[Cell]]:
    loads = {column: list(cells) for column, cells in network.columns("loads").items()}
    return loads | {"peak_mw": (factor * network._arrays.loads["peak_mw"]).tolist()}


class _SearchEndedError(Exception):
    """No further study is to be made in this stage of the search."""


class LoadSearch:
    """`changed` adds so many MW to a network, and `excess` judges its result. `present` is that with none added."""

    def __init__(
        self,
        study: Study,
        present: LoadPointResult,
        changed: Callable[[Network, float], Network],
        excess: Callable[[LoadPointResult], Excess],
        limit: float,
    ) -> None:
        self._study, self._network, self._changed, self._excess = study, present.network, changed, excess
        self._limit, self._peak_mw = limit, total_peak_mw(present.network)
        self._least_mw, self._most_mw = (LEAST_PEAK - 1) * self._peak_mw, (MOST_PEAK - 1) * self._peak_mw
        self._found = {0.0: excess(present)}
        self._is_exact = _is_exact(present)
        self._stopped_by = CTRL_C if getattr(present, "stopped_by", None) == CTRL_C else None

    def run(self, description: str, time_limit_s: float, spent_s: float = 0.0) -> AddedLoad:
        self._time_limit = f"the time limit of {time_limit_s:g} s"
        self._deadline = time.monotonic() + time_limit_s - spent_s
        with progress(f"{description}, in at most {MOST_RUNS} runs", MOST_RUNS) as self._report:
            try:
                for stage in (self._bracket, self._narrow, self._bound):
                    with suppress(_SearchEndedError):
                        stage()
            except KeyboardInterrupt:
                self._stopped_by = CTRL_C
        lower_mw, upper_mw = self._bounds()
        added_mw = float(np.clip(self._estimate(), lower_mw, upper_mw))
        return AddedLoad(lower_mw, added_mw, upper_mw, len(self._found) - 1, self._stopped_by)

    def _at(self, added_mw: float) -> Excess:
        if added_mw in self._found:
            return self._found[added_mw]
        left_s = self._deadline - time.monotonic()
        if left_s <= 0:
            self._stopped_by = self._stopped_by or self._time_limit
        if len(self._found) > MOST_RUNS:
            self._stopped_by = self._stopped_by or f"the limit of {MOST_RUNS} runs"
        if self._stopped_by:
            raise _SearchEndedError
        try:
            result = self._study(self._changed(self._network, added_mw), time_limit_s=left_s)
        except InputError as error:
            # A study that is stopped before it has any figure says so by an error.
            if time.monotonic() < self._deadline and CTRL_C not in str(error):
                raise
            self._stopped_by = CTRL_C if CTRL_C in str(error) else self._time_limit
            raise _SearchEndedError from None
        if stopped_by := getattr(result, "stopped_by", None):
            self._stopped_by = CTRL_C if stopped_by == CTRL_C else self._time_limit
        self._is_exact &= _is_exact(result)
        self._found[added_mw] = self._excess(result)
        self._report(len(self._found) - 1)
        return self._found[added_mw]

    def _height(self, added_mw: float) -> float:
        """Above zero if the limit is exceeded, and otherwise below. Risk grows about exponentially with the load, so
        the logarithm is nearly a straight line."""
        excess = self._at(added_mw).value
        height = math.log1p(max(excess / self._limit, 1e-6 - 1)) if self._limit else float(np.sign(excess))
        return height or -1e-12

    def _ends(self) -> tuple[float, float]:
        """The least load that exceeds the limit, after the greatest below it that does not."""
        above = min((mw for mw, excess in self._found.items() if excess.value > 0), default=math.inf)
        return max((mw for mw in self._found if mw < above), default=-math.inf), above

    def _bounds(self) -> tuple[float, float]:
        upper = min((mw for mw, excess in self._found.items() if excess.lower > 0), default=math.inf)
        within = (mw for mw, excess in self._found.items() if excess.upper <= 0 and mw < upper)
        return max(within, default=-math.inf), upper

    def _estimate(self) -> float:
        below, above = self._ends()
        if above == self._least_mw:
            return -math.inf
        if below == self._most_mw:
            return math.inf
        if math.isinf(above - below):
            return math.nan
        if self._is_exact and not self._stopped_by:
            return below
        low, high = self._height(below), self._height(above)
        return below + (above - below) * low / (low - high)

    def _bracket(self) -> None:
        direction = 1 if self._height(0.0) < 0 else -1
        last_mw, step_mw = 0.0, FIRST_STEP * self._peak_mw
        while self._least_mw < last_mw < self._most_mw:
            next_mw = min(max(last_mw + direction * step_mw, self._least_mw), self._most_mw)
            before, after = -direction * self._height(last_mw), -direction * self._height(next_mw)
            if after < 0:
                return
            steps_to_go = OVERSHOOT * after / (before - after) if after < before else math.inf
            last_mw, step_mw = next_mw, step_mw * min(max(steps_to_go, 0.5), 3)

    def _narrow(self) -> None:
        from scipy.optimize import brentq

        def height(added_mw: float) -> float:
            is_new, (lower, value, upper) = added_mw not in self._found, self._at(added_mw)
            # The nearer bound, as the upper one may also allow for what no sample met.
            if is_new and abs(value) < NEAR_ENOUGH * (min(value - lower, upper - value) or upper - lower):
                raise _SearchEndedError
            return self._height(added_mw)

        below, above = self._ends()
        if math.isfinite(above - below):
            brentq(height, below, above, xtol=self._precision_mw)

    @property
    def _precision_mw(self) -> float:
        return self._peak_mw * (PRECISION if self._is_exact else PRECISION_IF_INEXACT)

    def _bound(self) -> None:
        """Study a load to either side of the estimate, far enough from it for the index's bounds to clear the limit."""
        centre_mw, (lower_mw, upper_mw) = self._estimate(), self._bounds()
        if self._is_exact or not math.isfinite(centre_mw):
            return
        near = self._found[min(self._found, key=lambda mw: abs(mw - centre_mw))]
        # The slope is that towards the nearer bound, as the studies in between differ mostly by their errors.
        bound_mw = min(lower_mw, upper_mw, key=lambda mw: abs(mw - centre_mw))
        has_slope = math.isfinite(bound_mw) and bound_mw != centre_mw
        rise_per_mw = self._limit * self._height(bound_mw) / (bound_mw - centre_mw) if has_slope else 0.0
        for side, direction, margin in ((0, -1, near.upper - near.value), (1, 1, near.value - near.lower)):
            step_mw = OVERSHOOT * margin / rise_per_mw if rise_per_mw > 0 else FIRST_STEP * self._peak_mw
            step_mw = min(max(step_mw, self._precision_mw), self._peak_mw)
            while abs(self._bounds()[side] - centre_mw) > OVERSHOOT * step_mw:
                next_mw = min(max(centre_mw + direction * step_mw, self._least_mw), self._most_mw)
                self._at(next_mw)
                if next_mw in (self._least_mw, self._most_mw):
                    break
                step_mw *= 2


def _is_exact(result: LoadPointResult) -> bool:
    lower, upper = result.system_bounds.loc[["eens_mwh"]].to_numpy()[0]
    return bool(lower == upper)
