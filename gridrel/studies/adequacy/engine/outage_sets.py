"""Which of many sets of outages are present in which of many states."""

import numpy as np

from gridrel.base.kernels import Flags, Ints
from gridrel.studies.adequacy.engine.system import OutageSet


def as_rows(sets: list[OutageSet]) -> Ints:
    """A row for each set, none of them empty. A short one repeats its first outage to fill the row."""
    order = max(map(len, sets), default=1)
    return np.array([each + each[:1] * (order - len(each)) for each in sets], dtype=np.int64).reshape(-1, order)


def all_present(states: Flags, sets: Ints) -> Flags:
    """For each row of `sets` and each state, whether all its outages are present."""
    return np.asarray(np.ascontiguousarray(states.T)[sets].all(axis=1))
