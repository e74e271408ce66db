"""Which buses are joined to which."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

BusKey = TypeVar("BusKey", bound=Hashable)


def find_islands(buses: Iterable[BusKey], branches: Iterable[tuple[BusKey, BusKey]]) -> dict[BusKey, int]:
    """The island of each bus, given the two ends of each closed branch. Buses may be names or numbers.

    Islands are numbered from 0 in the order of their first bus. An end that `buses` lacks is added after them.

    >>> find_islands("ABCD", [("D", "A"), ("B", "C")])
    {'A': 0, 'B': 1, 'C': 1, 'D': 0}
    """
    # Imported here, as SciPy is slow to load and most readers do not need it.
    import numpy as np
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    rows = {bus: row for row, bus in enumerate(dict.fromkeys(buses))}
    ends = np.array([rows.setdefault(bus, len(rows)) for branch in branches for bus in branch], dtype=np.intp)
    if not len(ends):
        return rows
    graph = coo_matrix((np.ones(len(ends) // 2), (ends[::2], ends[1::2])), shape=(len(rows), len(rows)))
    _, islands = connected_components(graph, directed=False)
    return dict(zip(rows, islands.tolist(), strict=True))
