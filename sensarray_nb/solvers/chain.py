"""Dynamic programming over designs, seen as chains of sensors from left to right.

Arrays are shaped (nodes, sensors, sites), with the sites in sweep order. `allowed[., k, i]` says
that the k-th sensor from the left may stand on site i.
"""

import numpy as np

from .._checks import Floats, Indices, Mask
from .packing import zone_room
from .problem import Problem


class Chain:
    """The part of the constraints that binds a sensor to its left neighbour.

    That is all of a spacing on a line, and of unbroken zones that hold one sensor each.
    """

    def __init__(self, problem: Problem, order: Indices) -> None:
        n = len(order)
        before = np.arange(n)  # the left neighbour of site i is one of the first before[i] sites
        for rule, (zone, room) in zip(problem.rules, zone_room(problem), strict=True):
            zone = zone[order]
            starts = np.where(np.append(True, zone[1:] != zone[:-1]), np.arange(n), 0)
            before = np.minimum(before, np.where(room[zone] == 1, np.maximum.accumulate(starts), n))
            if problem.points.ndim == 1:
                x = problem.points[order]
                before = np.minimum(before, np.searchsorted(x, x - rule.spacing, side="right"))
        self._before = np.maximum.accumulate(before)
        after = n - np.searchsorted(self._before, np.arange(n), side="right")
        self._after = after[::-1]  # the same for right neighbours, counted from the right

    def totals(self, scores: Floats, allowed: Mask, combine: np.ufunc) -> Floats:
        """For each sensor and site, combine the summed `scores` of all chains that pass there.

        `np.maximum` gives the best chain's sum, and `np.logaddexp` the log of a total weight.
        """
        own = np.where(allowed, scores[:, None, :], -np.inf)
        left = _reach(own, self._before, combine)
        right = _reach(own[:, ::-1, ::-1], self._after, combine)[:, ::-1, ::-1]
        return left + own + right


def _reach(own: Floats, before: Indices, combine: np.ufunc) -> Floats:
    """The combined score of the sensors to the left of each sensor and site."""
    reach = np.zeros(own.shape)
    running = np.full((len(own), own.shape[2] + 1), -np.inf)
    for k in range(1, own.shape[1]):
        combine.accumulate(reach[:, k - 1] + own[:, k - 1], axis=1, out=running[:, 1:])
        reach[:, k] = running[:, before]
    return reach
