"""Only the sum of the phase shifts round a loop drives a flow.

So the shift of a radial transformer, or the same vector group on all those between two voltages, changes nothing.
"""

import heapq

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints

ROUNDING_DEGREES = 1e-9


def loop_shifts_degrees(from_bus: Ints, to_bus: Ints, shift_degrees: Floats, is_solid: Flags) -> Floats:
    """Shifts that give the same flows in every state: none on a spanning tree, and each loop's sum on its last branch.

    The tree takes the branches without impedance first, so one of them keeps a shift only if its whole loop has none.
    """
    if not shift_degrees.any():
        return shift_degrees
    # For each bus, its branches: whether they have impedance, the far bus, and what they add to the angle.
    near: dict[int, list[tuple[bool, int, float]]] = {}
    for one, other, shift, solid in zip(from_bus.tolist(), to_bus.tolist(), shift_degrees, is_solid, strict=True):
        near.setdefault(one, []).append((not solid, other, -shift))
        near.setdefault(other, []).append((not solid, one, shift))
    angle = np.full(max(near) + 1, np.nan)
    for root in near:
        waiting = [(False, root, 0.0)]
        while waiting:
            _, bus, reached = heapq.heappop(waiting)
            if np.isnan(angle[bus]):
                angle[bus] = reached
                for has_impedance, other, step in near[bus]:
                    heapq.heappush(waiting, (has_impedance, other, reached + step))
    left = shift_degrees - (angle[from_bus] - angle[to_bus])
    left -= 360 * np.round(left / 360)
    return np.where(np.abs(left) > ROUNDING_DEGREES, left, 0.0)
