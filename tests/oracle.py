"""Slow, direct versions of what the package computes. Nothing here calls its numerics."""

from itertools import combinations
from pathlib import Path

import numpy as np

import sensarray_nb as sa

ROOT = Path(__file__).resolve().parents[1]


def sensing(model, positions):
    a = 2 * np.asarray(positions, float).reshape(-1, model.prior.ndim) / model.wavelength
    axes = [
        np.sinc(np.arange(size) - size // 2 + a[:, [i]])
        for i, size in enumerate(model.prior.variances.shape)
    ]
    return (
        axes[0] if len(axes) == 1 else np.array([np.kron(*row) for row in zip(*axes, strict=True)])
    )


def covariance(model, positions):
    k = sensing(model, positions)
    return k * model.prior.variances.ravel() @ k.T


def information(model, positions):
    c = covariance(model, positions)
    return np.linalg.slogdet(np.eye(len(c)) + c / model.noise_variance)[1]


def greedy(model, sites, n):
    """Algorithm 1, by a determinant for every candidate. Returns indices."""
    matrix = np.eye(len(sites)) + covariance(model, sites) / model.noise_variance
    chosen = []
    for _ in range(n):
        trials = np.array([[*chosen, i] for i in range(len(sites))])
        values = np.linalg.slogdet(matrix[trials[:, :, None], trials[:, None, :]])[1]
        values[chosen] = -np.inf
        chosen.append(int(np.argmax(values >= values.max() - 1e-9)))
    return chosen


def closest(positions):
    points = np.asarray(positions).reshape(len(positions), -1)
    return min((np.linalg.norm(p - q) for p, q in combinations(points, 2)), default=np.inf)


class Case:
    """A small seeded problem: a lopsided prior, irregular sites, and rules of the given kinds."""

    def __init__(self, seed, kinds=(), ndim=1):
        self.rng = rng = np.random.default_rng(seed)
        self.wavelength = wavelength = 10 ** rng.uniform(-2, 1)
        self.model = self.another_model(ndim)
        count, self.n = rng.integers(7, 13), int(rng.integers(2, 6))
        shape = (count,) if ndim == 1 else (count, 2)
        self.sites = wavelength * rng.uniform(-1, 1, shape)
        self.fixed, self.zones, self.spacing = self.sites[:0], [], 0.0
        if "fixed" in kinds:
            self.fixed = self.sites[:1] + 1e-6 * wavelength  # off the sites, and in site 0's zone
        for _ in range(kinds.count("partition")):
            labels = np.unique(rng.integers(0, 5, count), return_inverse=True)[1]
            capacity = rng.integers(0, 3, labels.max() + 1)
            capacity[labels[0]] = max(capacity[labels[0]], 1)
            self.zones.append((labels, capacity))
        if "bins" in kinds:
            labels = np.unique(np.floor(3 * self.sites / wavelength), return_inverse=True)[1]
            self.zones.append((labels, rng.integers(1, 3, labels.max() + 1)))
        rules = [sa.Partition(*zone) for zone in self.zones]
        if "spacing" in kinds:
            self.spacing = wavelength * rng.uniform(0.1, 0.5) * ndim
            rules.append(sa.MinSpacing(self.spacing))
        self.options = {"constraints": rules, "fixed": self.fixed}

    def another_model(self, ndim=1):
        variances = self.rng.random(9 if ndim == 1 else (5, 7)) ** 3
        return sa.Model(sa.Prior(variances), 10 ** self.rng.uniform(-3, 1), self.wavelength)

    def positions(self, chosen):
        return np.concatenate([self.fixed, self.sites[list(chosen)]])

    def allows(self, chosen):
        counted = [0] * len(self.fixed) + list(chosen)
        return closest(self.positions(chosen)) >= self.spacing and all(
            np.all(np.bincount(labels[counted], minlength=len(capacity)) <= capacity)
            for labels, capacity in self.zones
        )

    def designs(self):
        choices = combinations(range(len(self.sites)), self.n - len(self.fixed))
        return [self.positions(chosen) for chosen in choices if self.allows(chosen)]

    def solve(self, solver, **options):
        return solver(self.model, self.sites, self.n, **self.options, **options)

    def check(self, design):
        """The design is whole and feasible, and its record is true."""
        chosen = design.indices[design.indices >= 0]
        assert len(design.positions) == self.n == len(set(chosen)) + len(self.fixed)
        assert self.allows(chosen)
        assert sorted(design.positions.tolist()) == sorted(self.positions(chosen).tolist())
        assert np.isclose(design.information, information(design.model, design.positions), 1e-9)
