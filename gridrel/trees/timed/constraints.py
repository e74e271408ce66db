"""Difference constraints on whole numbers, added one at a time and taken back in reverse."""

from collections import deque


class Constraints:
    """`values` is always the least solution. An upper limit of None is no limit."""

    def __init__(self, least: list[int], most: list[int | None]) -> None:
        self.values, self._most = list(least), most
        self._edges: list[list[tuple[int, int]]] = [[] for _ in least]
        # What to undo: a point and its earlier value, or None for an edge that was added there.
        self._trail: list[tuple[int, int | None]] = []

    def require(self, early: int, gap: int, late: int) -> bool:
        """Add early + gap ≤ late. After False, the caller must go `back`."""
        self._edges[early].append((late, gap))
        self._trail.append((early, None))
        values, queue = self.values, deque([early])
        while queue:
            point = queue.popleft()
            for other, distance in self._edges[point]:
                value = values[point] + distance
                if value > values[other]:
                    most = self._most[other]
                    # Any new cycle runs through the new edge, so it shows by pushing that edge's own start.
                    if other == early or (most is not None and value > most):
                        return False
                    self._trail.append((other, values[other]))
                    values[other] = value
                    queue.append(other)
        return True

    def mark(self) -> int:
        return len(self._trail)

    def back(self, mark: int) -> None:
        while len(self._trail) > mark:
            point, value = self._trail.pop()
            if value is None:
                self._edges[point].pop()
            else:
                self.values[point] = value
