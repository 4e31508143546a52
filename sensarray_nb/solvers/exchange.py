"""Local search: move one sensor to another site, for as long as that helps."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from .._checks import Floats
from .problem import TIE, Problem


def exchanges(
    problems: Sequence[Problem], chosen: list[int], scales: Floats, deadline: float = np.inf
) -> Iterator[tuple[list[int], float]]:
    """Yield `chosen` and then ever better designs, each with its score.

    The score is the least, over `problems`, of information / scale. The problems differ only in
    their models. Each step takes the best move of one sensor.
    """
    first, n_fixed = problems[0], len(problems[0].fixed)
    values = np.array([problem.information(chosen) for problem in problems])
    score = float(np.min(values / scales))
    yield chosen, score
    columns = [np.empty((first.n_sensors, len(first.points))) for _ in problems]
    stale = dict(enumerate(first.fixed + chosen))
    while chosen:
        for row, index in stale.items():
            for problem, table in zip(problems, columns, strict=True):
                if time.monotonic() > deadline:
                    return
                problem.covariance.column(index, out=table[row])
        moves = [_Moves(p, table, chosen) for p, table in zip(problems, columns, strict=True)]
        best, trial = score * (1 + TIE), None
        for slot in range(len(chosen)):
            if time.monotonic() > deadline:
                break
            free = first.open_after(chosen[:slot] + chosen[slot + 1 :])
            scores = np.where(free, np.inf, -np.inf)
            for move, value, scale in zip(moves, values, scales, strict=True):
                np.minimum(scores, (value + move.change(n_fixed + slot)) / scale, out=scores)
            if (top := scores.max()) > best:
                site = int((scores >= top * (1 - TIE / 2)).argmax())
                best, stale = top * (1 + TIE), {n_fixed + slot: site}
                trial = [*chosen[:slot], site, *chosen[slot + 1 :]]
        if trial is None:
            return
        values = np.array([problem.information(trial) for problem in problems])
        if not np.min(values / scales) > score:  # the promised gain was rounding error
            return
        chosen, score = trial, float(np.min(values / scales))
        yield chosen, score


class _Moves:
    """What moving a sensor to each site would change, by a rank-one downdate."""

    def __init__(self, problem: Problem, columns: Floats, chosen: list[int]) -> None:
        self._noise = problem.noise
        among = columns[:, problem.fixed + chosen] + self._noise * np.eye(len(columns))
        self._inverse = np.linalg.inv(among)
        self._weights = self._inverse @ columns
        known = np.einsum("ij,ij->j", self._weights, columns)
        self._surprise = np.maximum(problem.covariance.diagonal - known, 0) + self._noise

    def change(self, row: int) -> Floats:
        ratio = self._surprise * self._inverse[row, row] + self._weights[row] ** 2
        return np.log(np.maximum(ratio, 1e-300))
