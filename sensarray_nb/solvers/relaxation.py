"""The factorisation bound of maximum-entropy sampling (survey: arXiv:2507.05066)."""

import time

import numpy as np

from .._checks import Floats, Indices
from .problem import Cholesky, Problem

_MAX_RANK = 400
_MAX_FACTOR = 20_000_000  # numbers in the factor


class Relaxation:
    """A concave function of weights z on the sites that equals the information on 0/1 weights.

    Write the covariance given the fixed sensors as (F Fᵀ + E) σ_w², by pivoted Cholesky. Take the
    eigenvalues μ of Σ z_i f_i f_iᵀ, keep the largest, spread the rest evenly over the remaining
    of the N places, and add up log(1 + μ). The dropped part E adds at most Σ z_i E_ii, which is
    included, so that the bound holds at any rank.
    """

    def __init__(self, problem: Problem, order: Indices, deadline: float) -> None:
        self.n, noise = problem.n_free, problem.model.noise_variance
        rank = min(_MAX_RANK, _MAX_FACTOR // len(problem.points), len(order))
        state = Cholesky(problem, room=rank)
        start, enough = state.rank, max(1e-9 * noise / self.n, 10 * problem.rounding)
        while state.rank < start + rank and time.monotonic() < deadline:
            pivot = int(order[state.residual[order].argmax()])
            if state.residual[pivot] < enough:
                break
            state.add(pivot, noiseless=True)
        self.features = np.zeros((len(order), max(state.rank - start, self.n)))
        self.features[:, : state.rank - start] = state.factor[start : state.rank, order].T
        self.features /= np.sqrt(noise)
        self.dropped = (np.maximum(state.residual[order], 0) + problem.rounding) / noise
        self.base = problem.information([])

    def tangent(self, z: Floats) -> tuple[Floats, Floats]:
        """For each row of weights, a constant and a slope for each site.

        No design is worth more than the constant plus the slopes of its sites, whatever z is.
        """
        mu, vectors = np.linalg.eigh((self.features.T * z[:, None, :]) @ self.features)
        mu, vectors = np.maximum(mu[:, ::-1], 0), vectors[:, :, ::-1]
        means = np.cumsum(mu[:, ::-1], axis=1)[:, ::-1][:, : self.n] / np.arange(self.n, 0, -1)
        kept = np.argmax(means >= mu[:, : self.n], axis=1)[:, None]
        levels = np.where(np.arange(mu.shape[1]) < kept, mu, np.take_along_axis(means, kept, 1))
        slopes = ((self.features @ vectors) ** 2 @ (1 / (1 + levels))[:, :, None])[:, :, 0]
        top = levels[:, : self.n]
        return self.base + np.sum(np.log1p(top) - top / (1 + top), axis=1), slopes + self.dropped

    def ceilings(self, designs: Indices) -> Floats:
        """The function at 0/1 weights: just above the information of each row of sites."""
        rows = self.features[designs]
        mu = np.maximum(np.linalg.eigvalsh(rows @ rows.transpose(0, 2, 1)), 0)
        return self.base + np.log1p(mu).sum(axis=1) + self.dropped[designs].sum(axis=1)
