"""A chain as a sparse matrix of rates without a diagonal, and which of its states lead to which."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Rates: TypeAlias = Any
"""A square `scipy.sparse.csr_array`."""

MOST_DENSE_STATES = 4000


@dataclass(frozen=True, eq=False)
class Chain:
    name: str
    states: tuple[str, ...]
    rates: Rates
    initial: Vector
    failed: Mask
    times_hours: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()


def rate_matrix(size: int, sources: Sequence[int], targets: Sequence[int], rates: Sequence[float]) -> Rates:
    """Rates between the same states add up, and those from a state to itself are dropped."""
    places = (np.asarray(sources, dtype=np.int32), np.asarray(targets, dtype=np.int32))
    return without_diagonal(sparse.coo_array((np.asarray(rates, dtype=float), places), shape=(size, size)))


def absorbing(rates: Rates, states: Mask) -> Rates:
    """The same chain, with no way out of `states`."""
    return without_diagonal(sparse.diags_array(1.0 - states) @ rates)


def reachable(rates: Rates, starts: Mask) -> Mask:
    size = len(starts)
    with_source = bordered(rates, np.zeros(size), starts.astype(float))
    found = np.zeros(size + 1, dtype=bool)
    found[breadth_first_order(with_source, size, return_predecessors=False)] = True
    return found[:size]


def closed_classes(rates: Rates, initial: Vector) -> list[NDArray[np.intp]]:
    """The sets of states that the chain can end up in, and never leaves."""
    count, classes = connected_components(rates, connection="strong")
    sources, targets = rates.nonzero()
    closed = np.ones(count, dtype=bool)
    closed[classes[sources[classes[sources] != classes[targets]]]] = False
    members = np.flatnonzero(closed[classes] & reachable(rates, initial > 0))
    members = members[np.argsort(classes[members], kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(classes[members])) + 1)


def without_diagonal(matrix: Any) -> Rates:
    entries = matrix.tocoo()
    kept = (entries.row != entries.col) & (entries.data > 0)
    return sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), shape=entries.shape)


def bordered(rates: Rates, into: Vector, out_of: Vector) -> Rates:
    """The chain with one more state, the last."""
    blocks: Any = [[rates, sparse.csr_array(into[:, None])], [sparse.csr_array(out_of[None, :]), None]]
    return sparse.block_array(blocks, format="csr")
